/* Router B of samples/rfc8279.yaml as a device under test. Its ports inA, inC, inE and inH are cabled to outA and so
 * on. */
#pragma once

#include "craft/live/igp_router.h"
#include "tests/support/wire.h"

#define PORTS "--port outA outC outE --host outH -o run"

/* Lets `suite --igp` say how it is getting on. */
void expect_progress(void);

/* Writes t.yaml too. False if the test is skipped. */
bool cable(const char *encap);

/* It says hello every second. */
GPid start_b(const char *igp, const char *flags);

/* The same in a process of this program, for the sake of the hooks. The options need only those, and the IGP. */
GPid fork_b(IgpRouterOptions options);

/* What a cable does to the frames on it. */
typedef struct {
    guint delay;      /* milliseconds, for all */
    guint update_gap; /* milliseconds between LSPs or updates toward the device, which queue */
    guint burst;      /* of those, after which the rest is dropped until a pause of 50 ms; 0 for any */
    bool dead_to_bier;
} Cable;

/* Makes `ours` a new interface, which leads to the interface `cabled` through such a cable. */
GPid relay(const char *ours, const char *cabled, Cable habits);
