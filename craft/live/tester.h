/* Plays all neighbours of a device: sends a suite's inputs, and captures every port. */
#pragma once

#include "craft/live/ports.h"
#include "craft/suite/suite.h"

typedef struct {
    double rate;     /* frames per second */
    uint64_t settle; /* nanoseconds of quiet that end the run */
} TesterPace;

/* Reads the inputs from `folder`, and writes the captures into its `observed` folder. */
bool tester_run(const Suite *suite, const Topology *topology, Ports *ports, TesterPace pace, const char *folder,
                Notes *notes, GError **error);
