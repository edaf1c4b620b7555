/* Frames that are missing one after the other. A mirror that is full, or a capture that pauses, loses them so. */
#pragma once

#include "craft/taps/times.h"

/* Zeroed, it has none. */
typedef struct {
    uint64_t count;
    uint64_t most_frames;
    Moment longest;

    /* Private: of the present run. */
    uint64_t frames;
    Moment start;
} Runs;

static inline void runs_add(Runs *runs, Moment time)
{
    runs->count += !runs->frames;
    runs->start = runs->frames++ ? runs->start : time;
    runs->most_frames = MAX(runs->most_frames, runs->frames);
    runs->longest = MAX(runs->longest, time - runs->start);
}

/* For a frame that is there. */
static inline void runs_end(Runs *runs)
{
    runs->frames = 0;
}

static inline Runs runs_sum(Runs a, Runs b)
{
    return (Runs){.count = a.count + b.count,
                  .most_frames = MAX(a.most_frames, b.most_frames),
                  .longest = MAX(a.longest, b.longest)};
}
