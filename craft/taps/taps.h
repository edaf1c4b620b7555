/* What the captures are like, whatever the network: which files belong together, their clocks, the delays between
 * them, which of them have every frame twice, and which miss beats. It is measured once. */
#pragma once

#include "craft/taps/lapses.h"

/* How long after one lane a packet is seen on another, in corrected time. */
typedef struct {
    uint32_t upstream, downstream;
    uint8_t steps; /* hops; if 0, the two are in either order */
    uint32_t packets;
    Interval usual, longest; /* most packets with some room, and all that were sampled */
    Moment median;
    bool by_rhythm; /* so that it may be wrong by a multiple of the traffic's period */
} Lag;

typedef struct {
    const Recording *recording;
    uint32_t *series;  /* by capture: the first file of its rotation */
    Lanes lanes;       /* with those of rotated files joined, and in corrected time */
    uint32_t *lane_of; /* by Headers id */
    Clocks clocks;
    Stretches *out_of_step; /* when the clock of some capture had jumped, so that nothing can be judged */
    Moment jump;
    GArray *lags;

    /* Private. */
    Pool lag_index;
    GArray *lapses;
} Taps;

Taps *taps_new(const Recording *recording);
void taps_free(Taps *taps);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Taps, taps_free)

/* Measures clocks, lags and lapses. It is for real traffic: the times of replayed captures mean nothing. */
void taps_measure(Taps *taps);

/* NULL if no sampled packet was on both. */
const Lag *taps_lag(const Taps *taps, uint32_t upstream, uint32_t downstream);

/* Of a lane's point; NULL unless they were measured. */
const Lapses *taps_lapses(const Taps *taps, Point point);

/* Those of all points together. */
Misses taps_misses(const Taps *taps);

/* Of a frame that was not recorded. */
Moment taps_correct(const Taps *taps, Point point, const BierMac *source, Time time);

/* Of the frames with some Headers, in corrected time. */
Interval taps_headers_span(const Taps *taps, uint32_t headers);

/* Of all frames of a capture, and of the files that are rotated with it. */
Interval taps_span(const Taps *taps, uint32_t capture);

/* The frames that the files say were lost at a lane's point. */
uint64_t taps_drops(const Taps *taps, Point point);

/* "a.pcap", or "a.pcap (12 files)". It lasts as long as the process. */
const char *taps_series_name(const Taps *taps, uint32_t series);

static inline bool taps_are_out_of_step(const Taps *taps, Moment time)
{
    return taps->jump && stretches_touch(taps->out_of_step, interval_at(time));
}

static inline const Lane *taps_lane(const Taps *taps, uint32_t headers)
{
    return lane_at(&taps->lanes, taps->lane_of[headers]);
}

static inline const Lag *taps_lag_either_way(const Taps *taps, uint32_t a, uint32_t b)
{
    const Lag *lag = taps_lag(taps, a, b);
    return lag ? lag : taps_lag(taps, b, a);
}

/* Every delay that it allows. */
static inline Interval lag_band(const Lag *lag)
{
    return interval_hull(lag->usual, lag->longest);
}

static inline const Lag *lag_at(const Taps *taps, guint index)
{
    return &g_array_index(taps->lags, Lag, index);
}
