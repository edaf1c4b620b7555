/* Finds the delay between two lanes whose packets cannot be told apart, from their spacing alone. */
#pragma once

#include "craft/taps/times.h"

/* One packet's times on two lanes, each by its own clock. */
typedef struct {
    Moment upstream, downstream;
} Timing;

/* When one lane had equal packets, in order. */
typedef struct {
    const Moment *times;
    uint32_t count;
    bool goes_on; /* there were more */
} Beats;

typedef struct {
    Beats upstream, downstream;
} BeatPair;

/* Appends the Timings of the packets that match at the likeliest of the `delays`. The spans are those in which each
 * lane was captured. */
void rhythm_match(const GArray *pairs, Interval upstream_span, Interval downstream_span, Interval delays,
                  GArray *timings);
