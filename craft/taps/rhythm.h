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
    bool follows; /* the lane had the packet before, with other bits or hops */
    bool goes_on; /* it had more, with these or others */
} Beats;

typedef struct {
    Beats upstream, downstream;
} BeatPair;

typedef struct {
    const GArray *pairs;                     /* BeatPair */
    Interval upstream_span, downstream_span; /* in which each lane was captured */
    Interval likely, possible;               /* delays; one that is only possible must fit far better */
    bool ordered;                            /* a router lies between the lanes */
} RhythmSearch;

/* Adds a Timing for each packet that matches at the best delay, if any fits. */
void rhythm_match(const RhythmSearch *search, GArray *timings);
