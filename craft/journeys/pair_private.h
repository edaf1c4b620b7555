/* What the steps of pairing share: inputs that still lack copies, and outputs that still lack an input. */
#pragma once

#include "craft/expect/compare.h"
#include "craft/journeys/pair.h"

enum { MOST_TRIES = 256 }; /* of candidates for one frame, which keeps the work linear */

typedef struct {
    uint32_t input;
    uint32_t entropy, set;
    uint32_t lacks; /* bits that no copy has carried yet */
    bool lacks_delivery;
} OpenInput;

typedef struct {
    uint32_t output;
    bool taken;
    uint32_t entropy, set;
    uint32_t lowest, bits, likeness, headers, rest;
    uint32_t run_end, run_next; /* of the outputs that are just like it: in the first of them */
} OpenOutput;

/* For each bit, how many inputs are known not to lack it. */
typedef struct {
    uint32_t passed[BIER_MAX_BSL + 1];
} Cursors;

/* Inputs and outputs that may belong together, sorted. */
typedef struct {
    Pairing *pairing;
    const Expectations *x;
    const Observation *o;
    BitStrings lacking;
    Cursors cursors;
    GArray *input_room, *output_room;
    bool hidden;         /* some output may come from an input that is not among them */
    bool repeats;        /* their payload is not enough to tell a packet by */
    Moment spacing;      /* the least between two of them that are not one packet */
    bool circling;       /* the packet came several times, with different hops left */
    GHashTable *blurred; /* entropies of which some payload is cut */
    OpenInput *inputs;
    size_t input_count;
    OpenOutput *outputs;
    size_t output_count;
} Group;

void group_add_input(Group *g, uint32_t number);
void group_add_output(Group *g, uint32_t number);

/* Sorts what was added, and forgets the group before. */
void group_open(Group *g, GCompareFunc group_output_order);

/* By what a search can ask for; by all that matters; and by entropy and time. */
int group_output_search_order(const OpenOutput *x, const OpenOutput *y);
int group_output_order(const void *a, const void *b);
int group_output_arrival(const void *a, const void *b);

static inline const Seen *seen_input(const Group *g, const OpenInput *input)
{
    return input_at(g->o, input->input);
}

static inline const Seen *seen_output(const Group *g, const OpenOutput *output)
{
    return output_at(g->o, output->output);
}

static inline Paired *paired(const Group *g, const OpenInput *input)
{
    return &g->pairing->inputs[input->input];
}

static inline Demand demand_of(const Group *g, const OpenInput *input)
{
    return duty_of(g->x, seen_input(g, input))->demand;
}

static inline const Table *table_of(const Group *g, const OpenInput *input)
{
    return duty_of(g->x, seen_input(g, input))->table;
}

static inline bool is_open_delivery(const Group *g, const OpenOutput *output)
{
    return !output->taken && is_delivery(g->o, seen_output(g, output));
}

static inline bool is_open_copy(const Group *g, const OpenOutput *output)
{
    return !output->taken && !is_delivery(g->o, seen_output(g, output));
}

static inline void attach(Pairing *pairing, uint32_t input, uint32_t output)
{
    pairing->next[output] = pairing->inputs[input].first;
    pairing->inputs[input].first = output;
}

/* NULL if it lacks none. */
const uint8_t *group_lacking_bits(const Group *g, const OpenInput *input);

/* NULL unless it has a BitString of this length. */
const uint8_t *group_output_bits(const Group *g, const OpenOutput *output, uint32_t bsl);
size_t group_first_output_from(const Group *g, const OpenOutput *wanted);

/* The end of the inputs that have the entropy and set of inputs[from]. */
size_t group_flow_end(const Group *g, size_t from);

/* The first in inputs[from, to) that lacks the bit. `from` must never go back. */
OpenInput *group_first_lacking(Group *g, size_t from, size_t to, uint32_t bit);

/* Whether the router has chosen to forward it, or had no choice. */
bool group_is_committed(const Group *g, uint32_t input);

/* Whether it lacks bits that had to leave, and could only by ports that lost nothing. */
bool group_lacks_visibly(const Group *g, const OpenInput *input);

void group_supply(Group *g, OpenInput *input, const uint8_t *bits);
void group_assign(Group *g, OpenInput *input, OpenOutput *output);

/* A hash of all that a copy keeps, if its router changes no more than it must. Never 0. */
uint32_t group_likeness(const Group *g, const Seen *seen, uint8_t hops);

/* ---- pair_kin.c ---- */

/* Whether a copy could have been made from an input, going by its set, its bits and its hops. */
bool pair_is_akin(const Expectations *x, const Seen *input, const Seen *copy);

/* Gives each output to the one input that it can be from, and returns true; or does nothing, if any has no such input.
 * `twins` leads from `head` to the other inputs with its payload. */
bool pair_kin(Pairing *pairing, uint32_t head, const uint32_t *twins, const GArray *outputs);

/* ---- The steps for a group, in order ---- */

void pair_exact(Group *g);
void pair_other_lengths(Group *g);

/* Packets that only cross the router come out as they went in. */
void pair_crossing(Group *g);

/* An input that may be dropped takes any copy that fits it. If another such input, or a hidden one, may have caused
 * that copy, then it is not known to have been forwarded at all. */
void pair_doubt_choices(const Group *g);
void pair_doubt_paths(const Group *g);
void pair_share_own_deliveries(Group *g);
void pair_balance_ecmp(Group *g);

/* Gives each copy to an input that it is akin to, and that lacks its bits. */
void pair_adopt_kin(Group *g);

/* Gives each copy to the first input with its entropy (or, without `by_entropy`, to the first at all) that still
 * lacks one of its bits. */
void pair_adopt_copies(Group *g, bool by_entropy);

/* Leaves a copy open if it is more likely that of an input which the captures lack. */
void blame_rest(Group *g);

/* For outputs whose payload is no input's. An input without a readable payload is known by its entropy alone. */
void pair_adopt_deliveries(Group *g);
void blame_unreadable(Group *g);

/* Whether the bits of a copy to this neighbour follow from the input's alone. */
bool pair_is_fixed(const Table *table, const Adjacency *adjacency);

/* ---- pair_imposed.c, pair_time.c ---- */

/* Moves the copies of plain inputs from the strays to `own`, and groups those. */
void pair_imposed(Pairing *pairing, GArray *own);

/* How long after an input a copy like this one is nearly always seen. */
Interval pair_usual_delay(const Observation *o, const Seen *input, const Seen *output);

/* And how long at all, if equal inputs are at least `spacing` apart. A later copy may be that of one which was missed.
 */
Interval pair_longest_delay(const Observation *o, Moment spacing);

/* A copy that fits exactly, and that no other input has taken, may have waited longer than any that was measured. */
typedef enum {
    LATENESS_NONE,
    LATENESS_LIKELY, /* by how much the router's delay is seen to vary */
    LATENESS_ANY,
} Lateness;

Interval pair_latest_delay(const Observation *o, Moment spacing, Lateness lateness);

/* Opens, one after the other, a group for each run of `outputs` that follow each other closely, with the `inputs` that
 * come at most `delay` before them. Both are arrays of numbers, in order. */
void pair_by_time(Group *g, const GArray *inputs, const GArray *outputs, Interval delay, void (*share)(Group *g));

/* ---- pair_popped.c ---- */

void pair_popped(Pairing *pairing);
