/* What the taps lose, as far as that shows without following a packet. */
#pragma once

#include "craft/taps/clocks.h"

/* Of one point of capture. */
typedef struct {
    Misses misses;     /* of its pulses; or of the frames that it should have twice, if that is worse */
    Stretches *stalls; /* its silences in which a beat is missing, in corrected time */
    bool ragged;       /* its lanes of BIER do not start or end together, as if it was merged from several captures */
} Lapses;

/* Returns Lapses by the lanes' `point_index`. */
GArray *lapses_find(const Lanes *lanes, const Clocks *clocks);
