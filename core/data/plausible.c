/* Telling BIER from the other users of an MPLS label stack, of experimental protocol 253, or of a UDP port. */
#include "core/bitstring.h"

#include "core/data/packet.h"
#include "core/inlining.h"

/* Whether an IP packet of the promised kind starts where a BitString of `bsl` bits would end,
 * and fills the rest. Chance does not produce that. */
static bool payload_confirms(const BierPacket *packet, uint32_t bsl)
{
    BierCursor at = packet->at;
    if (!bier_cursor_skip(&at, BIER_HEADER_SIZE + bsl / 8))
        return false;
    BierCursor ip = at;
    return bier_payload_find_ip(packet->payload_type, &ip) && at.end - ip.end <= BIER_ETHERNET_MIN_FRAME;
}

BIER_OUT_OF_LINE static bool any_length_confirms(const BierPacket *packet)
{
    for (uint32_t bsl = BIER_MIN_BSL; bsl <= BIER_MAX_BSL; bsl *= 2) {
        if (payload_confirms(packet, bsl))
            return true;
    }
    return false;
}

/* Goes by the six bytes up to the BSL, all of which must be as a conformant sender writes them. */
static bool stump_is_plausible(const BierPacket *packet, const BierCodePoints *cp)
{
    const uint8_t *p = bier_cursor_peek(&packet->at, 6);
    if (!p || !bier_bsl_of_code(p[5] >> 4, cp->vpp))
        return false;
    if (packet->encap == BIER_ENCAP_MPLS) {
        /* A pseudowire frame that the capture cut so early looks just the same. */
        return !packet->cut && p[2] & 1 && p[4] == BIER_MPLS_NIBBLE << 4;
    }
    return (p[2] & 0xF) == 1 && p[4] == 0;
}

static bool has_one_oddity_at_most(const BierPacket *packet)
{
    BierRuleSet odd = BIER_FINDING(HDR_TRUNCATED) | BIER_FINDING(HDR_VERSION) | BIER_FINDING(HDR_BSL_INVALID) |
                      BIER_FINDING(HDR_RSV_NONZERO) | BIER_FINDING(HDR_TC_NONZERO) | BIER_FINDING(HDR_S_CLEAR) |
                      BIER_FINDING(HDR_NIBBLE_NONZERO) | BIER_FINDING(HDR_PROTO_UNKNOWN) |
                      BIER_FINDING(MPLS_DSCP_NONZERO);
    odd &= packet->findings;
    return (odd & (odd - 1)) == 0;
}

/* An Ethernet pseudowire without a control word starts with a MAC address, which may begin with 5. */
static bool mpls_is_plausible(const BierPacket *packet)
{
    if (packet->header.nibble != BIER_MPLS_NIBBLE)
        return false;
    if (!packet->header.s) /* any label of a stack may look like the start of a header */
        return packet->findings == BIER_FINDING(MPLS_S_CLEAR) && payload_confirms(packet, packet->bsl);
    if (packet->bsl ? payload_confirms(packet, packet->bsl) : any_length_confirms(packet))
        return true;

    BierCursor frame = packet->at;
    bier_cursor_skip(&frame, BIER_LABEL_SIZE);
    const uint8_t *p = bier_cursor_peek(&frame, BIER_ETHERNET_SIZE + 2);
    if (!p && bier_cursor_is_cut(&frame))
        return false;
    bool llc = p && bier_get16(p + 12) >= 3 && p[14] == p[15] && p[14] != 0 &&
               BIER_ETHERNET_SIZE + (uint32_t)bier_get16(p + 12) <= bier_cursor_left(&frame);
    return !llc && !bier_looks_like_ethernet(&frame) && packet->header.version == 0 && packet->bsl &&
           has_one_oddity_at_most(packet);
}

bool bier_packet_is_plausible(const BierPacket *packet, const BierCodePoints *cp)
{
    if (packet->encap == BIER_ENCAP_V6 || packet->encap == BIER_ENCAP_ETH)
        return true;
    if (!packet->has_header)
        return stump_is_plausible(packet, cp);
    if (packet->encap == BIER_ENCAP_MPLS)
        return mpls_is_plausible(packet);
    /* Random bytes show at most one oddity about once in 10,000 tries. */
    return has_one_oddity_at_most(packet) || any_length_confirms(packet);
}
