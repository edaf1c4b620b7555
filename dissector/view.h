/* From epan's buffers to the core's view of a data packet. */
#pragma once

#include "core/data/frame.h"
#include "dissector/database.h"
#include "dissector/signalling.h"

typedef struct {
    tvbuff_t *tvb;  /* the whole data source, since BIER may start before a dissector's buffer */
    uint32_t shift; /* an offset in `packet`, less this, is one in `tvb` */
    BierPacket packet;
    BierResolution resolution;
    const char *receiver;   /* by the topology or BGP, or NULL */
    uint64_t advertised_in; /* the frame, if BGP resolved it */
    const VpnAnswer *vpn;   /* set when it is drawn; NULL for none */
    bool owned;             /* its BIFT-id is known to be BIER's there */
    guint depth;            /* of the BIER headers around it */
} View;

/* A cursor over the buffer, with offsets that count from the start of its data source. */
BierCursor view_cursor(tvbuff_t *tvb);

const uint8_t *view_mac(const address *link_address);

/* Parses the captured frame, which `tvb` holds; or, under a wrapper that core/ does not know, the Ethernet frame that
 * Wireshark found last. False if there is neither. */
bool view_parse_frame(tvbuff_t *tvb, const packet_info *pinfo, BierFrame *frame);

/* Parses a header that starts at the cursor, which is over `tvb`. */
void view_parse(View *view, tvbuff_t *tvb, BierCursor at, BierEncap encap, packet_info *pinfo);

/* Parses the IPv6 packet in which `tvb` is a header of this type. False if it is not BIER. */
bool view_parse_ipv6(View *view, tvbuff_t *tvb, uint8_t type, const ws_ip6 *ip, bool forced, packet_info *pinfo);

/* Whether to show it as BIER without being told to: by its looks, or by a known id. */
bool view_is_bier(const View *view);

/* Sets `vpn`. Call it once for a packet, since it counts as one of its flow. */
void view_find_vpn(View *view, packet_info *pinfo);

/* The name of the router with this BFR-id in the packet's sub-domain, or NULL. It lasts as long as the frame. */
const char *view_bfr_name(const View *view, packet_info *pinfo, uint32_t bfr_id);

static inline int view_offset(const View *view, uint32_t offset)
{
    return (int)(offset - view->shift);
}

/* The bytes under one of the packet's cursors. */
tvbuff_t *view_subset(const View *view, const BierCursor *at);

/* As much of a span as the buffer holds. */
int view_captured_size(tvbuff_t *tvb, int offset, uint32_t size);
