/* The text of the networks that are played around a device. Their prefixes are for documentation (RFC 5737, 3849). */
#pragma once

#include "core/topology/topology.h"

typedef struct {
    const GPtrArray *neighbours; /* their names, one for each port */
    const Topology *known;       /* what the device's database has; NULL before it is known */
    const Router *device;        /* in that */
    const char *device_name;
    Notes *notes;
} Invention;

/* Without `known`, only the neighbours, and without BIER. Otherwise they have the device's sub-domains, and behind
 * them are BFERs at both ends of every set, and one with two equal paths. */
GString *invent_network(const Invention *v);

/* The routers with which the changes are made. They have no BIER until a change gives them a BFR-id. */
typedef struct {
    const char *first, *second; /* neighbours; the second may be NULL */
    BierEncap encap;
    BierSet set;
    uint32_t count;
} Spares;

#define SPARE_NAME "spare-%u"
#define SPARE_DUAL "spare-dual" /* linked to both neighbours; all others to the first */

enum { SPARE_FAR = 60000 }; /* a metric that no path takes by choice */

GString *invent_spares(const Topology *played, const Topology *known, const Spares *spares);
