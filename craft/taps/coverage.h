/* Which links the captures show, in which direction, and when. Nobody tells us, so only a frame that was captured
 * on a link is evidence for it. */
#pragma once

#include "craft/taps/observe.h"

/* When frames with one Headers were first and last seen. */
typedef struct {
    Moment first, last;
} Interval;

/* By Headers id. Free it. */
Interval *headers_intervals(const Recording *recording);

typedef struct Taps Taps;

Taps *taps_find(const Recording *recording, const Interval *intervals, const Topology *topology);
void taps_free(Taps *taps);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Taps, taps_free)

/* Of the frames from one end of a link to another. */
Watch taps_watch(const Taps *taps, const End *from, const End *to);

/* The Ends that have a MAC address; or NULL. */
const GPtrArray *taps_ends_with(const Taps *taps, const uint8_t *mac);
