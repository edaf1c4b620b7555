/* What judge.c shares with the files that judge bits and the router's own packets. */
#pragma once

#include "craft/expect/compare.h"
#include "craft/judge/judge.h"

/* The verdict on one packet, while it is being made. */
typedef struct {
    Sitting *sitting;
    Examinee *examinee;
    const Pairing *pairing;
    const Expectations *x;
    const Observation *o;
    const Trust *trust;
    bool silent; /* the router sent nothing at all */

    Result result;
    const char *hindrance; /* why a port that was captured would not show a copy; or NULL */
    bool contested;
    const Paired *presumed; /* the input's, if its failures rest on presuming whose a copy is; otherwise NULL */
    Caveat caveat;          /* about the absence that judgement_misses() last weighed */
    Standing standing;
    const Neighbour *dead_link; /* on which a copy was lost while it was down; or NULL */
    Expectation expected;
    const Seen *input;      /* NULL for a packet that the router imposed */
    const uint8_t *carried; /* the bits that it came with */
    const Seen *first;      /* the input, with or without BIER, or else the first output */
    const GArray *popped;   /* of this input, or NULL */
    bool blurred;
    bool complete;                         /* `expected` and `outputs` are those of the whole packet, */
    uint8_t si;                            /* or of this set of it, as in a Finding */
    GPtrArray *outputs;                    /* Seen, in the captures' order */
    GPtrArray *settled;                    /* Seen: those, and any that are judged with them */
    GPtrArray *served;                     /* the Router of each copy so far */
    uint8_t left[BIER_MAX_BITSTRING];      /* bits that went to a right neighbour */
    uint8_t accounted[BIER_MAX_BITSTRING]; /* and those that a finding has named */
} Judgement;

/* ---- judgement.c ---- */

/* `first` is the input, or else the first output. */
void judgement_begin(Judgement *j, About about, const Seen *first);
void judgement_end(Judgement *j);
void judgement_withhold(Judgement *j, const char *why);
bool judgement_has_failure(const Judgement *j);

/* Marks an output as one that has had its verdict with this packet. */
void judgement_settle(Judgement *j, const Seen *output);

/* Gives a result that is not the examinee's. */
void judgement_give(const Judgement *j, const Result *result);

/* Gives a result of its own, about loss between two routers, which is the fault of neither. */
void judgement_blame_link(const Judgement *j, const Router *from, const Router *to, Verdict verdict,
                          const char *actual);

static inline Finding *report(Judgement *j, Fault fault, const Seen *output, const Router *to, const char *expected,
                              const char *actual)
{
    return finding_about(j->o, j->result.findings, fault, output, to, expected, actual);
}

/* ---- judge_sight.c ---- */

/* Whether the captures would show a copy to the neighbour, or with NULL a delivery. If not, the result will say why. */
bool judgement_shows(Judgement *j, const Neighbour *to);

/* A pass could have failed. So the packet is judged only as far as the copies that are there would have been missed. */
void judge_sight(Judgement *j);

/* Whether the absence of a copy with these bits, or with NULL of a delivery, is more than the captures' own loss. */
bool judgement_misses(Judgement *j, const Neighbour *to, const uint8_t *bits);

/* Whether taps beyond a router would show what it made of some of these bits, so that it could be told from what it
 * made of other packets. */
bool judgement_sees_beyond(const Judgement *j, const Router *router, const uint8_t *bits);

/* ---- judge_link.c ---- */

/* False if the input never reached the router, or may not have. Then it has had its result. */
bool judge_arrival(Judgement *j);

/* ---- judge_strays.c ---- */

void judge_strays(Judgement *j, const char *diagnosis);

/* ---- judge_bits.c ---- */

/* Starts on the copies of one set, for which `expected` and `outputs` are filled in. */
void judge_copies_begin(Judgement *j);
void judge_copy(Judgement *j, const Seen *copy);

/* After the last copy. */
void judge_absence(Judgement *j);

void judge_put_bfr_ids(char *text, size_t size, const uint8_t *bits, BierSet set);

/* ---- judge_popped.c ---- */

/* After the input's copies. */
void judge_popped(Judgement *j);

/* ---- judge_scene.c ---- */

Scene *judgement_describe(const Result *result, const Finding *finding);

/* ---- judge_imposed.c ---- */

void judge_imposed(Judgement *j, const OwnPacket *packet, const char *diagnosis);

/* ---- diagnose.c ---- */

/* The one cause that leaves nothing to judge, or NULL. If it is the router's fault, `findings` gets that. */
const char *diagnose_device(const Pairing *pairing, const Trust *trust, GArray *findings);

bool diagnose_sent_nothing(const Pairing *pairing);

/* Whether something had to come out for an input, and by a port that would show it. */
bool diagnose_is_owed(const Pairing *pairing, const Seen *input);
