/* The topology at each time. An epoch lasts from one change of the database to the next. */
#pragma once

#include "core/forward/domain.h"
#include "craft/learn/learn.h"
#include "craft/tables/history.h"
#include "craft/tables/trust.h"

typedef struct {
    Moment from, until; /* the second is the next one's first */
    Interval change;    /* that began it, which may be several in quick succession */
    uint64_t step;      /* of the survey, whose database holds */
    bool barren;        /* it has been loaded, and gave no topology */

    /* While it is loaded. */
    bool loaded;
    const Topology *topology; /* NULL if none can be learned */
    Domain *domain;
    Trust trust;
    LearnReport report;
    Topology *learned;
} Epoch;

typedef struct {
    const Recording *recording;
    const History *history;
    const Topology *given; /* NULL to learn them */
    LearnOptions learning;
    GArray *all;
    guint usual; /* the one with the most traffic, which stays loaded */
} Epochs;

/* The notes are those of learning the usual one. If that fails, so does this, unless nothing advertises BIER. */
Epochs *epochs_new(const Recording *recording, const History *history, const Topology *given, LearnOptions learning,
                   Notes *notes, GError **error);
void epochs_free(Epochs *epochs);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Epochs, epochs_free)

guint epochs_find(const Epochs *epochs, Moment time);
const Epoch *epochs_load(const Epochs *epochs, guint index);

/* Lets go of the topologies that have no bearing on an epoch's, unless there are few. */
void epochs_keep_around(const Epochs *epochs, guint index);
/* Whether they are so few that this unloads none. */
bool epochs_stay_loaded(const Epochs *epochs);

static inline Epoch *epoch_at(const Epochs *epochs, guint index)
{
    return &g_array_index(epochs->all, Epoch, index);
}
