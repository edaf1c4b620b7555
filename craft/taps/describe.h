/* What the captures show, in a few sentences. */
#pragma once

#include "craft/taps/passages.h"

/* Adds sentences that last. `passages` is NULL if the links are not known. */
void taps_describe(const Taps *taps, const Passages *passages, GPtrArray *sentences);
