/* The BIER routes that hold now, on every captured session, and the ways to find them. */
#pragma once

#include "core/bgp/update.h"

/* One direction of a session. */
typedef struct {
    BierAddress sender, receiver;
    BierAddress identifier; /* the sender's, if its OPEN was captured */
    GHashTable *routes;     /* private */
} BierFeed;

typedef struct {
    BierUpdate *update;
    BierNlri nlri;
    const BierFeed *feed;
    uint64_t position; /* of its message in the stream */
    GArray *places;    /* private */
} BierBgpRoute;

typedef enum {
    BIER_BY_PREFIX,   /* BierAddress */
    BIER_BY_BFR_ID,   /* uint32_t: bier_rib_bfr_key() */
    BIER_BY_ID_BLOCK, /* uint32_t: bier_rib_block_key() */
    BIER_BY_LABEL,    /* uint64_t: bier_rib_label_key() */
    BIER_BY_SERVICE,  /* BierAddress */
    BIER_BY_FLOW,     /* BierFlowKey; routes of tunnels */
    BIER_BY_JOINED,   /* BierFlowKey; leaves */
    BIER_BY_COUNT,
} BierRibIndex;

typedef struct {
    GHashTable *indexes[BIER_BY_COUNT];
    GHashTable *joined;  /* BierAddress: each ingress router for which a leaf was ever captured */
    uint64_t generation; /* changes with the routes */
} BierRib;

void bier_rib_init(BierRib *rib);

/* Drop the feeds first. */
void bier_rib_clear(BierRib *rib);

/* The feed's route with the same NLRI and path, or NULL. `bytes` are those of the NLRI's message. */
const BierBgpRoute *bier_rib_find(const BierFeed *feed, const BierNlri *nlri, const uint8_t *bytes);
const BierBgpRoute *bier_rib_add(BierRib *rib, BierFeed *feed, BierUpdate *update, const BierNlri *nlri,
                                 uint64_t position);
void bier_rib_remove(BierRib *rib, BierFeed *feed, const BierNlri *nlri, const uint8_t *bytes);
void bier_rib_drop_feed(BierRib *rib, BierFeed *feed);

/* What names a route within a feed. */
GBytes *bier_rib_route_key(const BierNlri *nlri, const uint8_t *bytes);

/* A list of BierBgpRoute, oldest first. */
const GList *bier_rib_lookup(const BierRib *rib, BierRibIndex index, const void *key);

static inline uint32_t bier_rib_bfr_key(uint8_t sd, uint32_t bfr_id)
{
    return bfr_id << 8 | sd;
}

static inline uint32_t bier_rib_block_key(bool mpls, uint32_t id)
{
    return id >> 8 << 1 | mpls;
}

static inline uint64_t bier_rib_label_key(uint16_t bfir_id, uint32_t label, bool vni)
{
    return (uint64_t)bfir_id << 32 | (uint64_t)vni << 24 | label;
}

/* Whose ids a range of a route holds. freeRtr puts in its own at each hop, and has no Nexthop to say so. */
const BierAddress *bier_route_range_owner(const BierBgpRoute *route, const BierBgpRange *range);

/* The route's usable BIER TLV for a sub-domain, or NULL. */
const BierBgpTlv *bier_route_tlv(const BierBgpRoute *route, uint8_t sd);
