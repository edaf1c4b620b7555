/* What the captures show, in a few sentences. */
#pragma once

#include "craft/taps/passages.h"

/* The routers at a lane's two ends, by their interned labels. */
typedef struct {
    const char *from; /* NULL if it is not known */
    const char *to;   /* NULL on a LAN */
} LaneEnds;

/* Fills in those that one topology tells. */
void taps_name_lanes(const Passages *passages, LaneEnds *by_lane);

/* Adds sentences that last. */
void taps_describe(const Taps *taps, const LaneEnds *by_lane, GPtrArray *sentences);
