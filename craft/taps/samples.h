/* A bounded sample of the packets that two lanes both show, from which their clocks and the delay between them are
 * measured. It needs no topology: a frame is downstream of one with the same payload, more hops, and all its bits. */
#pragma once

#include "craft/taps/recording.h"
#include "craft/taps/rhythm.h"

typedef struct {
    uint32_t upstream, downstream; /* lanes; in either order if `steps` is 0 */
    uint8_t steps;                 /* the fewest hops between them */
    GArray *timings;
    bool by_rhythm; /* their payloads are all alike, so packets were matched by their spacing alone */
    uint32_t twice; /* packets that the upstream lane has twice, and the other once */
    uint32_t packets;
} Crossing;

/* `lane_of` gives the lane of each Headers id among `lanes`. Returns an array of Crossing. */
GArray *samples_find_crossings(const Recording *recording, const Lanes *lanes, const uint32_t *lane_of);
