/* What BGP says about a data packet: the meaning of its BIFT-id, its VPN, and whether its bits are those that were
 * asked for. Answers are by the routes that hold now, so ask as the frames come. */
#pragma once

#include "core/bgp/sessions.h"
#include "core/bgp/tracking.h"

typedef struct BierExplainer BierExplainer;

BierExplainer *bier_explainer_new(const BierBgp *bgp);
void bier_explainer_free(BierExplainer *explainer);

typedef struct {
    BierResolvedBy by; /* not, ambiguous, by the receiver or by agreement */
    BierSet set;
    uint64_t frame;       /* of the advertisement */
    BierAddress receiver; /* of size 0 if unknown */
    bool unknown;         /* the receiver's own ranges lack the id */
} BierBgpMeaning;

/* `mac` is as for bier_lsdb_resolve(). */
BierBgpMeaning bier_bgp_resolve(BierExplainer *explainer, const BierPacket *packet, const uint8_t *mac);

/* For a packet that the IGP has not resolved by its receiver: adds the findings that follow. True if it replaced the
 * resolution. */
bool bier_bgp_apply(const BierBgpMeaning *meaning, BierPacket *packet, BierResolution *resolution);

/* The BFR-prefix that has a BFR-id, or NULL. */
const BierAddress *bier_bgp_bfr(const BierBgp *bgp, uint8_t sd, uint32_t bfr_id);

typedef struct {
    uint64_t frame; /* that signalled the tunnel; 0 for no VPN */
    uint8_t rd[BGP_RD_SIZE];
    bool low_label; /* it matches only if the label is read from the field's low bits */
} BierVpn;

/* Finds the packet's VPN, and gives `on_note` what is amiss. */
BierVpn bier_bgp_find_vpn(BierExplainer *explainer, const BierCopy *copy, BierOnNote *on_note, void *context);
