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

/* The longest that overlaps the interval; or INTERVAL_NEVER. */
Interval silences_longest_at(const Silences *silences, Interval interval);
