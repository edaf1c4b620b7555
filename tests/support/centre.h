/* A router R among its neighbours, and the captures of a run through it. */
#pragma once

#include "tests/support/device.h"
#include "tests/support/network.h"

/* R has a choice of paths to 6 and 7, two sets, local ranges, and a neighbour with only MPLS. */
void write_topology(const char *encap);

static const char *const encaps[] = {"bierv6", "bierin6", "eth", "mpls"};

typedef struct {
    const char *name;
    Device device;
} Right;

static const Right right[] = {
    {"first-path", {.hash = 0}},
    {"other-hash", {.hash = 40503, .lenient = true}},
    {"hash-for-each-bit", {.hash = 2246822519U, .hashes_each_bit = true, .reorders = true}},
    {"tidy", {.hash = 977, .clears_ignored_fields = true, .routes_payload = true}},
    {"noisy-wire", {.hash = 668265263, .noisy_wire = true, .reorders = true, .lenient = true}},
};

#define VERIFY "biercraft verify -t t.yaml --at R -r in.pcap "

void write_run(const char *encap);
