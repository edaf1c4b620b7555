/* Finds out, by sending packets through the device, whether its tables are those of a view. It is no verdict: it
 * only tells when to ask for one. */
#pragma once

#include "craft/lab/stage.h"

/* What to send. */
typedef struct {
    const View *view;
    const Neighbour *sender;          /* NULL if nothing can be sent */
    const Bift *bift;                 /* NULL for all that have entries */
    uint8_t bits[BIER_MAX_BITSTRING]; /* for that one */
} Probes;

typedef struct {
    /* Called at the start, and whenever the database has changed. */
    bool (*plan)(void *context, Probes *probes, GError **error);
    void *context;
    const char *what; /* is waited for */
} Probing;

typedef struct {
    int64_t took;     /* nanoseconds until the answers were right for good; -1 if they never were */
    bool at_once;     /* none was wrong before that */
    bool unconfirmed; /* they were right before all that we flooded was acknowledged */
    uint64_t ways;    /* a hash of the last, which tells equal-cost ways apart */
} Answers;

/* Until the answers are right and all that we have flooded is acknowledged, or else for the whole patience. */
bool probe_until_right(Stage *stage, const Probing *probing, Answers *answers, GError **error);

/* The same, and then calls `send`. If the tables turn out to have changed meanwhile, it does so again. */
bool probe_and_send(Stage *stage, const Probing *probing,
                    bool (*send)(void *context, const Answers *answers, GError **error), GError **error);
