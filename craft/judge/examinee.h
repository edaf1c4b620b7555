/* One router under judgement, for as long as its tables stay the same: what is known of it, and what its verdicts must
 * remember. */
#pragma once

#include "craft/journeys/window.h"
#include "craft/judge/ledger.h"
#include "craft/tables/entries.h"

/* What all examinees of one time have in common. */
typedef struct {
    const Trust *trust;
    const Epochs *epochs; /* NULL if the topology holds at all times */
    guint epoch;
    Ledger *ledger;
} Setting;

/* What is kept about one neighbour. */
typedef struct {
    Way *out, *in, *far;
    const char *why[SIGHT_OBSCURED + 1];
} Port;

typedef struct {
    const char *name; /* interned */
    Setting setting;
    Observation *observation;
    Expectations *expectations;
    Pairing *pairing;  /* of the present slice */
    bool glimpsed;     /* one link of it is captured, which says too little to call it judged */
    const char *doubt; /* about all its entries at all times, or NULL */
    GPtrArray *ways;   /* Neighbour: all that any table has; NULL until needed */
    Pool ecmp_flows;
    GArray *ecmp_paths;
    bool diagnosed; /* its fault has been reported as one of the whole run */

    /* Private. */
    Site *site;
    GHashTable *doubts, *ports;
} Examinee;

/* Takes the observation, whose watches must have been found; and the site, which may be NULL. */
Examinee *examinee_new(Observation *observation, Site *site, Setting setting);
void examinee_free(Examinee *examinee);

/* For NULL: the hosts, and senders that are not known. */
Port *examinee_port(const Examinee *examinee, const Router *neighbour);

/* How far the entries for some bits are in doubt at one time. */
typedef struct {
    DoubtLevel level; /* the highest short of DOUBT_CHANGING */
    const char *why;
    const char *why_changing; /* NULL if none is */
    uint8_t changing[BIER_MAX_BITSTRING];
} Standing;

void examinee_weigh(const Examinee *examinee, const Table *table, const uint8_t *bits, Moment time, Standing *standing);

/* Whether a copy that is not seen on its way to a neighbour cannot have taken another. */
bool examinee_is_sure_of_way(const Examinee *examinee, DoubtLevel level, const Neighbour *to, Moment time);

/* Whether it sent nothing on any captured link, against its habit. */
bool examinee_is_down(const Examinee *examinee, Moment time);
