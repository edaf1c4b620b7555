/* Variants of the RFC 8279 sample. */
#pragma once

#include "tests/support/capture.h"

const char *rules_of(const char *flags, const char *capture);

/* A suite must pass against what the forwarder makes of it, and have these cases. */
const char *run_suite(const char *topology);

void write_variant(const char *first_lines);
