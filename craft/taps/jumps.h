/* Finds the times at which two captures are out of step, as after one's clock was set. Clocks are corrected by a line,
 * so nothing pairs then, and no absence means anything. */
#pragma once

#include "craft/taps/clocks.h"

/* Adds to `out_of_step`, in corrected time. Returns by how much, or 0 if the crossing shows no jump. */
Moment jumps_find(const Crossing *crossing, const Clocks *clocks, Stretches *out_of_step);
