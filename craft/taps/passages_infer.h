/* The step of passages.c for lanes whose MAC addresses the topology lacks, as where no hello was captured. */
#pragma once

#include "craft/taps/passages.h"

/* Fills in the receivers, and the passages that have no `from` as far as it can. */
void passages_infer(const Passages *passages);
