#include "core/data/payload.h"

#include <glib.h>
#include <zlib.h>

#include "core/data/header.h"
#include "core/numbers.h"

enum { VPP_PROTO_IPV6 = 5 };

const char *const bier_payload_titles[BIER_PAYLOAD_COUNT] = {
    "unknown", "MPLS",         "MPLS, upstream-assigned", "Ethernet", "IPv4", "OAM", "IPv6", "VXLAN", "NVGRE",
    "Geneve",  "SRv6 Service", "IPv6 upper layer",
};

BierPayload bier_payload_of_proto(uint8_t proto, const BierCodePoints *cp)
{
    if (proto != 0 && proto == cp->value[BIER_CP_SRV6_PROTO])
        return BIER_PAYLOAD_SRV6;
    if (cp->vpp && proto >= VPP_PROTO_IPV6)
        return proto == VPP_PROTO_IPV6 ? BIER_PAYLOAD_IPV6 : BIER_PAYLOAD_UNKNOWN;
    return proto <= BIER_PAYLOAD_GENEVE ? (BierPayload)proto : BIER_PAYLOAD_UNKNOWN;
}

bool bier_payload_proto(BierPayload payload, const BierCodePoints *cp, uint8_t *proto)
{
    if (payload == BIER_PAYLOAD_SRV6)
        *proto = (uint8_t)cp->value[BIER_CP_SRV6_PROTO];
    else if (payload == BIER_PAYLOAD_IPV6 && cp->vpp)
        *proto = VPP_PROTO_IPV6;
    else
        *proto = (uint8_t)payload;
    return payload != BIER_PAYLOAD_UNKNOWN && bier_payload_of_proto(*proto, cp) == payload;
}

/* BIERv6 -04 3.1. Writers take the first row that fits, but revision -10 has no EtherIP. */
static const struct {
    uint8_t next_header;
    BierPayload payload;
} next_headers[] = {
    {BIER_IP_IPV4, BIER_PAYLOAD_IPV4},        {BIER_IP_IPV6, BIER_PAYLOAD_IPV6},
    {BIER_IP_ETHERIP, BIER_PAYLOAD_ETHERNET}, {BIER_IP_ETHERNET, BIER_PAYLOAD_ETHERNET},
    {BIER_IP_MPLS, BIER_PAYLOAD_MPLS},        {BIER_IP_ICMPV6, BIER_PAYLOAD_OAM},
};

BierPayload bier_payload_of_next_header(uint8_t next_header)
{
    for (size_t i = 0; i < G_N_ELEMENTS(next_headers); i++) {
        if (next_headers[i].next_header == next_header)
            return next_headers[i].payload;
    }
    return BIER_PAYLOAD_NEXT_HEADER;
}

bool bier_payload_next_header(BierPayload payload, const BierCodePoints *cp, uint8_t *next_header)
{
    for (size_t i = 0; i < G_N_ELEMENTS(next_headers); i++) {
        if (next_headers[i].payload == payload &&
            !(next_headers[i].next_header == BIER_IP_ETHERIP && bier_is_revision_10(cp))) {
            *next_header = next_headers[i].next_header;
            return true;
        }
    }
    return false;
}

static const uint16_t ethertypes[BIER_PAYLOAD_COUNT] = {
    [BIER_PAYLOAD_MPLS] = BIER_ETHERTYPE_MPLS,        [BIER_PAYLOAD_MPLS_UPSTREAM] = BIER_ETHERTYPE_MPLS_UPSTREAM,
    [BIER_PAYLOAD_ETHERNET] = BIER_ETHERTYPE_BRIDGED, [BIER_PAYLOAD_IPV4] = BIER_ETHERTYPE_IPV4,
    [BIER_PAYLOAD_IPV6] = BIER_ETHERTYPE_IPV6,
};

BierPayload bier_payload_of_ethertype(uint32_t ethertype)
{
    for (size_t i = 0; i < BIER_PAYLOAD_COUNT; i++) {
        if (ethertypes[i] == ethertype)
            return (BierPayload)i;
    }
    return BIER_PAYLOAD_UNKNOWN;
}

bool bier_payload_ethertype(BierPayload payload, uint16_t *ethertype)
{
    *ethertype = ethertypes[payload];
    return *ethertype != 0;
}

BierPayload bier_payload_sniff(const BierCursor *at)
{
    const uint8_t *p = bier_cursor_peek(at, 1);
    if (p && p[0] >> 4 == 4)
        return BIER_PAYLOAD_IPV4;
    return p && p[0] >> 4 == 6 ? BIER_PAYLOAD_IPV6 : BIER_PAYLOAD_UNKNOWN;
}

static bool is_vlan(uint16_t ethertype)
{
    return ethertype == BIER_ETHERTYPE_VLAN || ethertype == BIER_ETHERTYPE_QINQ || ethertype == BIER_ETHERTYPE_OLD_QINQ;
}

uint16_t bier_skip_vlans(BierCursor *at, uint16_t ethertype)
{
    while (is_vlan(ethertype)) {
        const uint8_t *tag = bier_cursor_take(at, 4);
        ethertype = tag ? bier_get16(tag + 2) : 0;
    }
    return ethertype;
}

bool bier_skip_to_bottom_label(BierCursor *at)
{
    for (const uint8_t *entry; (entry = bier_cursor_peek(at, BIER_LABEL_SIZE));) {
        if (entry[2] & 1)
            return true;
        bier_cursor_skip(at, BIER_LABEL_SIZE);
    }
    return false;
}

bool bier_next_tunnel_label(BierCursor *at, uint32_t end, uint32_t *label)
{
    for (const uint8_t *entry; at->pos < end && (entry = bier_cursor_take(at, BIER_LABEL_SIZE));) {
        *label = bier_get32(entry) >> 12;
        if (*label == BIER_LABEL_ENTROPY_INDICATOR && at->pos < end)
            bier_cursor_skip(at, BIER_LABEL_SIZE);
        else if (*label != BIER_LABEL_IPV4_NULL && *label != BIER_LABEL_IPV6_NULL)
            return true;
    }
    return false;
}

bool bier_skip_to_open_label(BierCursor *at)
{
    for (const uint8_t *entry; (entry = bier_cursor_peek(at, BIER_LABEL_SIZE + 1)) && !(entry[2] & 1);) {
        if (entry[BIER_LABEL_SIZE] >> 4 == BIER_MPLS_NIBBLE)
            return true;
        bier_cursor_skip(at, BIER_LABEL_SIZE);
    }
    return false;
}

bool bier_looks_like_ethernet(const BierCursor *at)
{
    const uint8_t *p = bier_cursor_peek(at, BIER_ETHERNET_SIZE);
    if (!p)
        return false;
    uint16_t type = bier_get16(p + 12);
    /* 0x88xx holds MPLS, PPPoE, LLDP, PTP and most other link protocols. */
    return type == BIER_ETHERTYPE_IPV4 || type == BIER_ETHERTYPE_ARP || type == BIER_ETHERTYPE_IPV6 ||
           type == BIER_ETHERTYPE_BIER || is_vlan(type) || type >> 8 == 0x88;
}

BierPayload bier_payload_unwrap(BierPayload payload, BierCursor *at)
{
    const uint8_t *p;
    switch (payload) {
    case BIER_PAYLOAD_VXLAN:
    case BIER_PAYLOAD_NVGRE:
        return bier_cursor_take(at, 8) ? BIER_PAYLOAD_ETHERNET : BIER_PAYLOAD_UNKNOWN;
    case BIER_PAYLOAD_GENEVE:
        p = bier_cursor_take(at, 8);
        if (!p || !bier_cursor_skip(at, (p[0] & 0x3FU) * 4))
            return BIER_PAYLOAD_UNKNOWN;
        return bier_payload_of_ethertype(bier_get16(p + 2));
    case BIER_PAYLOAD_SRV6:
        /* Only the SID's owner knows its service, so go by the look of what follows. */
        if (!bier_cursor_take(at, BIER_SID_SIZE))
            return BIER_PAYLOAD_UNKNOWN;
        payload = bier_payload_sniff(at);
        return payload == BIER_PAYLOAD_UNKNOWN ? BIER_PAYLOAD_ETHERNET : payload;
    default:
        return payload;
    }
}

bool bier_payload_find_ip(BierPayload payload, BierCursor *at)
{
    BierCursor c = *at;
    payload = bier_payload_unwrap(payload, &c);
    if (payload == BIER_PAYLOAD_ETHERNET) {
        const uint8_t *p = bier_cursor_take(&c, BIER_ETHERNET_SIZE);
        payload = bier_payload_of_ethertype(p ? bier_skip_vlans(&c, bier_get16(p + 12)) : 0);
    }
    if ((payload == BIER_PAYLOAD_MPLS || payload == BIER_PAYLOAD_MPLS_UPSTREAM) && bier_skip_to_bottom_label(&c) &&
        bier_cursor_skip(&c, BIER_LABEL_SIZE))
        payload = bier_payload_sniff(&c);

    const uint8_t *ip = bier_cursor_peek(&c, 6);
    if (!ip || payload == BIER_PAYLOAD_UNKNOWN || payload != bier_payload_sniff(&c))
        return false;
    uint32_t length = payload == BIER_PAYLOAD_IPV4 ? bier_get16(ip + 2) : BIER_IPV6_SIZE + (uint32_t)bier_get16(ip + 4);
    if (length < BIER_IPV4_SIZE || !bier_cursor_limit(&c, length))
        return false;
    *at = c;
    return true;
}

static bool ends_with_fcs(const BierCursor *at, uint32_t frame)
{
    if (bier_cursor_is_cut(at) || bier_cursor_left(at) < BIER_FCS_SIZE)
        return false;
    uint32_t end = at->end - BIER_FCS_SIZE;
    uint32_t fcs = bier_get32(at->data + end);
    return crc32(0, at->data + frame, end - frame) == GUINT32_SWAP_LE_BE(fcs);
}

void bier_payload_trim(BierPayload payload, BierCursor *at, uint32_t frame)
{
    const uint32_t largest_padded = BIER_ETHERNET_MIN_FRAME + 2 * 4 + BIER_FCS_SIZE;
    BierCursor ip = *at;
    if (!bier_payload_find_ip(payload, &ip)) {
        if (ends_with_fcs(at, frame))
            bier_cursor_limit(at, bier_cursor_left(at) - BIER_FCS_SIZE);
    } else if (ip.end < at->end) {
        /* A carried Ethernet frame may have padding of its own, which is payload. */
        bool bare = ip.pos == at->pos;
        if (at->end - frame <= largest_padded || (bare && at->end - ip.end == BIER_FCS_SIZE))
            bier_cursor_limit(at, ip.end - at->pos);
        else if (ends_with_fcs(at, frame))
            bier_cursor_limit(at, bier_cursor_left(at) - BIER_FCS_SIZE);
    }
}
