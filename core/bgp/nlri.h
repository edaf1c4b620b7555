/* The routes of an UPDATE: prefixes, and those of MVPN (RFC 6514 4) and EVPN (RFC 7432 7, RFC 9572 3) about tunnels. */
#pragma once

#include "core/address.h"
#include "core/bgp/numbers.h"
#include "core/cursor.h"

typedef struct {
    uint16_t afi;
    uint8_t safi;
} BierFamily;

/* 0 to 8 for a family that BIER uses, or -1. */
int bier_family_index(BierFamily family);

static inline bool bier_family_is_vpn(BierFamily family)
{
    return family.safi == BGP_SAFI_MVPN || family.safi == BGP_SAFI_EVPN;
}

typedef enum {
    BIER_ROUTE_OTHER,
    BIER_ROUTE_PREFIX,
    BIER_ROUTE_INCLUSIVE, /* I-PMSI A-D, or IMET */
    BIER_ROUTE_SELECTIVE, /* S-PMSI A-D */
    BIER_ROUTE_LEAF,
} BierRouteKind;

/* What a tunnel is for. Hashed and compared as bytes. */
typedef struct {
    uint8_t rd[BGP_RD_SIZE];
    uint8_t tag[4];
    uint8_t afi;
    bool selective;
    BierAddress ingress, source, group; /* of size 0 for a wildcard */
} BierFlowKey;

typedef struct {
    BierRouteKind kind;
    BierFamily family;
    BierSpan span; /* without the path's identifier */
    uint32_t path;
    BierPrefix prefix;
    BierFlowKey flow; /* of a leaf: the one that it joins */
    BierAddress leaf;
} BierNlri;

typedef enum { BIER_PATHS_UNKNOWN, BIER_PATHS_ABSENT, BIER_PATHS_PRESENT } BierPaths;

/* Whether each route of the list has an ADD-PATH identifier (RFC 7911), by which reading makes sense. */
BierPaths bier_nlri_guess_paths(BierCursor list, BierFamily family, bool withdrawn);

/* False at the end of the list, or with the cursor short of it if the rest is malformed. */
bool bier_nlri_next(BierCursor *list, BierFamily family, BierPaths paths, bool withdrawn, BierNlri *route);

typedef struct {
    char text[240];
} BierRouteText;

/* "65000:1" */
BierAddressText bier_rd_text(const uint8_t *rd);

/* "MVPN S-PMSI 65000:1 (*, 232.1.1.1) of 10.0.0.1" */
BierRouteText bier_nlri_text(const BierNlri *route);
