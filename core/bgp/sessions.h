/* Follows the BGP sessions of a capture: from TCP segments to the routes that hold. Frames must come in order. */
#pragma once

#include "core/bgp/channel.h"

BierBgp *bier_bgp_new(void);
void bier_bgp_free(BierBgp *bgp);

/* BGP is what has port 179, or begins with its marker. BMP is known likewise. */
void bier_bgp_add(BierBgp *bgp, const BierBgpInput *input);

/* The MAC address for a frame's segment: only a packet with a usual first TTL can be taken for a neighbour's. */
const uint8_t *bier_bgp_frame_mac(const BierFrame *frame);

/* The sessions that come from a MAC address, as a list of BierFeed. */
const GSList *bier_bgp_feeds_from(const BierBgp *bgp, const uint8_t *mac);

/* Of the directions in which some message could not be read: the capture lacks or cuts segments. */
uint32_t bier_bgp_incomplete(const BierBgp *bgp);
