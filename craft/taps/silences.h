/* The longest times in which one point of capture has no frame at all. */
#pragma once

#include "craft/taps/times.h"

typedef struct {
    Interval span; /* of its frames */
    Stretches *longest;
    Moment shortest; /* that is kept, which rises to keep them few */
} Silences;

Silences *silences_new(void);
void silences_free(Silences *silences);

/* Private. */
void silences_end_at(Silences *silences, Moment time);

static inline void silences_add_frame(Silences *silences, Moment time)
{
    if (time - silences->span.until >= silences->shortest)
        silences_end_at(silences, time);
    silences->span.until = MAX(silences->span.until, time);
}

/* For the next file of a rotation. */
void silences_append(Silences *silences, const Silences *later);

/* Adds to `found` the longest that overlap the interval, leaving out those that are far shorter than another. */
void silences_find(const Silences *silences, Interval interval, Stretches *found);
