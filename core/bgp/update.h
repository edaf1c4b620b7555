/* What an UPDATE message says about BIER, with the rules that it can break by itself. Offsets are in the message. */
#pragma once

#include "core/bgp/attribute.h"
#include "core/bgp/nlri.h"

/* The PMSI Tunnel attribute (RFC 6514 5, RFC 8556 2). */
typedef struct {
    BierSpan span; /* of size 0 if the message has none */
    uint32_t value;
    uint8_t flags, type;
    uint32_t label_field; /* all 24 bits */
    bool readable;        /* it is BIER's, and has the rest */
    uint8_t sd;
    uint16_t bfr_id;
    BierAddress prefix;
} BierPmsi;

/* A list of routes. */
typedef struct {
    BierCursor at;
    BierFamily family;
    bool withdrawn;
} BierNlriList;

enum { BIER_UPDATE_LISTS = 4 };

/* Counted by reference. */
typedef struct {
    uint64_t frame; /* that completed it */
    const uint8_t *bytes;
    uint32_t size;
    BierNlriList lists[BIER_UPDATE_LISTS]; /* withdrawals first */
    bool void_routes;                      /* treat-as-withdraw (RFC 7606) */

    BierBgpAttribute bier;
    BierPmsi pmsi;
    bool has_vni;        /* the PMSI label field is a VNI */
    uint64_t targets;    /* the same for the same set of Route Targets */
    BierAddress service; /* from the Prefix-SID attribute */
    uint32_t service_offset;

    GArray *routes;   /* BierNlri: those announced that the attributes are about */
    GArray *findings; /* BierBgpFinding */
} BierUpdate;

/* NULL if the message is too malformed to hold routes. It has no `routes` yet, and points into `bytes`. */
BierUpdate *bier_update_parse(const uint8_t *bytes, uint32_t size, const BierCodePoints *cp);

/* Adds an announced route if it concerns BIER, and checks the attributes against it. */
bool bier_update_add_route(BierUpdate *update, const BierNlri *route);

/* Gives it its own copy of the bytes. Its lists are then gone. */
void bier_update_keep(BierUpdate *update);
BierUpdate *bier_update_ref(BierUpdate *update);
void bier_update_unref(BierUpdate *update);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(BierUpdate, bier_update_unref)

/* Whether there is anything of BIER's to show. */
bool bier_update_has_bier(const BierUpdate *update);

/* What a finding says: the values and the route, and in a message the rule before them. Free it. */
char *bier_update_detail(const BierUpdate *update, const BierBgpFinding *finding);
char *bier_update_message(const BierUpdate *update, const BierBgpFinding *finding);

static inline bool bier_pmsi_is_bier(const BierPmsi *pmsi)
{
    return pmsi->span.size && pmsi->type == PMSI_BIER;
}

/* RFC 6514 5: the high 20 bits. */
static inline uint32_t bier_update_label(const BierUpdate *update)
{
    return update->has_vni ? update->pmsi.label_field : update->pmsi.label_field >> 4;
}

static inline const BierNlri *bier_update_route(const BierUpdate *update, guint index)
{
    return &g_array_index(update->routes, BierNlri, index);
}
