/* What the tests of files share. */
#pragma once

#include <zlib.h>

#include "tests/support/capture.h"

#define IN "vectors/forward/bierin6/in.pcap"
#define FORWARD "biercraft forward -t vectors/forward/bierin6/topology.yaml --at B "

typedef struct {
    const char *name, *command;
} Variant;
