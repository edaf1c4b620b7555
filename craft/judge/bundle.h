/* Whether the copies that are absent from a link look as if they took a member of a bundle that was not captured. A
 * bundle keeps each flow to one member, so such flows are absent altogether. */
#pragma once

#include "craft/base/pool.h"

#include <glib.h>
#include <stdbool.h>

/* What a hash over the members may go by, and what else a faulty router may. */
typedef struct {
    uint32_t entropy, set, size;
    const uint8_t *bits;
    uint32_t bits_size;
} Traits;

/* Zeroed, it is empty. */
typedef struct {
    bool lone_member; /* LACP shows a bundle, and one member of it */
    bool ruled_out;
    Pool keys;
    GArray *flows;
} Bundle;

void bundle_clear(Bundle *bundle);
void bundle_count(Bundle *bundle, const Traits *traits, bool seen);

/* Whether all packets with some entropy are absent. */
bool bundle_lacks_flows(const Bundle *bundle);

/* In words; NULL if they do not. */
const char *bundle_excuse(const Bundle *bundle);
