/* Passes the captures through the examinees of each time: once, or twice where the captures' own loss must first be
 * measured. docs/verdicts.md has the rules. */
#pragma once

#include "craft/judge/judge.h"
#include "craft/tables/planes.h"

typedef struct {
    void (*on_slice)(void *context, const Window *window, Roster *roster, const Plane *plane);
    void *context;
} Onlooker;

/* The last four may be NULL. Without `on_result`, frames are paired and not judged. */
typedef struct {
    const Taps *taps;
    bool timed;
    bool may_defer; /* a docket will do for the results, which spares the second pass if the captures lose nothing */
    Ledger *ledger;
    void *context;
    Roster *(*roster_at)(void *context, Moment time); /* a new one */
    OnResult *on_result;
    void (*on_start)(void *context);                                       /* of each pass */
    void (*on_slice)(void *context, const Window *window, Roster *roster); /* after its verdicts */
    OnLeaving *on_leaving;
} Hearing;

/* Closes the ledger. */
bool hearing_run(const Hearing *hearing, GError **error);
