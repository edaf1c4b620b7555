/* Tells which files are the parts of one capture, as tcpdump -C and dumpcap -b write them. */
#pragma once

#include "craft/taps/recording.h"

/* For each capture, the index of the first file of its series. Free it. */
uint32_t *rotation_find_series(const Recording *recording);
