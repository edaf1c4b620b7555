/* What the tests of the forwarder and of the simulator share. */
#pragma once

#include "tests/support/capture.h"
#include "tests/support/network.h"

/* The network of RFC 8279 figure 1, with more settings for B and more lines at the end. */
void write_figure(const char *at_b, const char *rest);
