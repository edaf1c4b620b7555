/* Whether the copies that are absent from a link look as if they took a member of a bundle that was not captured. A
 * bundle keeps each flow to one member, so such flows are absent altogether; or, where captures that did not start or
 * end together were merged, until or from some time. */
#pragma once

#include "craft/base/pool.h"
#include "craft/taps/times.h"

/* What a hash over the members may go by, and what else a faulty router may. */
typedef struct {
    Moment time;
    uint32_t entropy, set, size;
    const uint8_t *bits;
    uint32_t bits_size;
} Traits;

/* Zeroed, it is empty. */
typedef struct {
    bool lone_member; /* LACP shows a bundle, and one member of it */
    bool ragged;      /* its capture does not show all links for the same time */

    /* Private. */
    bool overflowed, patchy;
    Pool keys;
    GArray *flows;
    const char *whole_excuse, *edge_excuse;
} Bundle;

void bundle_clear(Bundle *bundle);

/* In order of time. */
void bundle_count(Bundle *bundle, const Traits *traits, bool seen);

/* After the last. Returns how many of the absent copies have an excuse. */
uint64_t bundle_close(Bundle *bundle);

/* Whether all packets with some entropy are absent. */
bool bundle_lacks_flows(const Bundle *bundle);

/* For one of the absent copies, in words; or NULL. */
const char *bundle_excuse(const Bundle *bundle, const Traits *traits);
