/* Which link each lane is on, and in which direction. */
#pragma once

#include "core/forward/domain.h"
#include "craft/taps/taps.h"

typedef struct {
    const End *from;        /* NULL if nothing tells */
    const End *to;          /* NULL for a group, or if its address is not known */
    bool inferred;          /* from what the frames hold, as their MAC addresses do not tell */
    const Router *receiver; /* of a lane of BIER: to whom most of it is addressed; or NULL */
} Passage;

typedef struct {
    const Taps *taps;
    const Topology *topology;
    Domain *domain;
    GHashTable *names;
    Passage *by_lane;
    GHashTable *ends; /* private */
} Passages;

/* `names` has routers' names by their ids in the IGP, and may be NULL. */
Passages *passages_find(const Taps *taps, const Topology *topology, Domain *domain, GHashTable *names);
void passages_free(Passages *passages);

/* The Ends that have a MAC address; or NULL. */
const GPtrArray *passages_ends_with(const Passages *passages, const uint8_t *mac);

/* By its id in the IGP; or NULL. */
static inline const Router *passages_router_with_id(const Passages *passages, uint64_t id)
{
    const char *name = passages->names ? g_hash_table_lookup(passages->names, &id) : NULL;
    return name ? g_hash_table_lookup(passages->topology->by_name, name) : NULL;
}

static inline const Passage *passage_of(const Passages *passages, uint32_t headers)
{
    return &passages->by_lane[passages->taps->lane_of[headers]];
}
