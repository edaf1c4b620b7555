/* Sets the lanes' clocks against each other. A router's delay and a clock's offset look alike, so only what cannot be
 * a delay is corrected: a copy before its input, one that is seconds late, or one frame at two times. */
#pragma once

#include "craft/taps/samples.h"

#define LONGEST_DELAY (1500 * MILLISECOND)

/* What to add to a time: `offset`, and `rate` for each microsecond since the origin. */
typedef struct {
    double offset, rate;
} Clock;

typedef struct {
    Moment origin;
    Clock *by_lane; /* NULL if none needs correcting */
} Clocks;

Clocks clocks_find(const Lanes *lanes, const GArray *crossings);

static inline Moment clocks_correct(const Clocks *clocks, uint32_t lane, Moment time)
{
    if (!clocks->by_lane)
        return time;
    const Clock *clock = &clocks->by_lane[lane];
    return time + (Moment)(clock->offset + clock->rate * (double)(time - clocks->origin));
}

void clocks_correct_stretches(const Clocks *clocks, uint32_t lane, Stretches *stretches);

static inline bool clock_is_corrected(const Clocks *clocks, uint32_t lane)
{
    return clocks->by_lane && (clocks->by_lane[lane].offset != 0 || clocks->by_lane[lane].rate != 0);
}
