/* Tests a device by joining its IGP. docs/igp.md describes the steps. */
#pragma once

#include "craft/live/tester.h"
#include "craft/speaker/speaker.h"

typedef struct {
    SpeakerOptions speaker;
    BierCodePoints cp;
    bool bierv6;              /* the device's non-MPLS ranges stand for that */
    const Topology *topology; /* to play; NULL to make one up */
    const Router *device;     /* in that */
    SuitePlan plan;           /* without its senders */
    TesterPace pace;
    uint64_t patience; /* nanoseconds, for each thing that the device must do */
    bool allows_strangers;
    const char *folder;
    const char *const *command;      /* its words, without a folder or a choice of cases */
    void (*say)(const Notes *lines); /* at once */
} LabOptions;

/* The ports must be open; with a topology, they must be bound to the device's neighbours in it. Leaves a suite and
 * its captures in the folder. However it ends, it withdraws what it has advertised. */
bool lab_run(const LabOptions *options, Ports *ports, GError **error);
