/* The advertisement database through time: when it changed, and when it was not known. */
#pragma once

#include "craft/tables/doubt.h"
#include "craft/taps/taps.h"

/* A step of the survey that changed a link or a BIER advertisement which was known before. */
typedef struct {
    Moment time;
    uint64_t step;
} Change;

typedef struct {
    GArray *changes;
    GArray *doubts;     /* RouterDoubt */
    Stretches *traffic; /* in which BIER was seen */
    Moment settle;      /* how long after a change routers may still be following it */
    Interval captured;  /* from the first LSP or LSA to the last */
    bool apart;         /* some were not seen while the traffic was watched */
    bool has_printed;
} History;

/* Sets the survey's steps to corrected time, and finishes it. `on_step` is as for survey_finish(). */
History *history_new(const Taps *taps, Moment settle, OnStep *on_step, void *context);
void history_free(History *history);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(History, history_free)

/* In which routers may be following a change. They may start before its advertisement is seen. */
static inline Interval history_unsettled(const History *history, Interval change)
{
    return (Interval){change.from - MIN(history->settle, SECOND), change.until + history->settle - 1};
}

const char *history_unsettled_text(const History *history);

/* A sentence on the database's age; NULL if it was captured with the traffic. */
const char *history_describe_age(const History *history);
