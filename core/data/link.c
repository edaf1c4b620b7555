#include "core/data/link.h"

#include "core/data/payload.h"
#include "core/numbers.h"

enum {
    COOKED_LLC = 4,
    COOKED_OUTGOING = 4,
};

static const BierLinkType supported[] = {
    BIER_LINK_ETHERNET, BIER_LINK_NULL,   BIER_LINK_PPP,  BIER_LINK_PPP_HDLC, BIER_LINK_RAW,       BIER_LINK_CISCO_HDLC,
    BIER_LINK_LOOP,     BIER_LINK_COOKED, BIER_LINK_IPV4, BIER_LINK_IPV6,     BIER_LINK_COOKED_V2,
};

BierLinkType bier_link_type_mapped(int number, int (*map)(int link_type))
{
    for (size_t i = 0; i < sizeof supported / sizeof *supported; i++) {
        if ((map ? map((int)supported[i]) : (int)supported[i]) == number)
            return supported[i];
    }
    return BIER_LINK_UNSUPPORTED;
}

BierLinkType bier_link_type(uint16_t number)
{
    return number == 12 || number == 14 ? BIER_LINK_RAW : bier_link_type_mapped(number, NULL);
}

static uint16_t read_llc(BierCursor *at)
{
    const uint8_t *p = bier_cursor_take(at, 3);
    if (p && p[0] == 0xFE && p[1] == 0xFE)
        return BIER_ETHERTYPE_OSI;
    if (p && p[0] == 0xAA && p[1] == 0xAA && (p = bier_cursor_take(at, 5)) && bier_get24(p) == 0)
        return bier_get16(p + 3);
    return 0;
}

static uint16_t read_type(BierLink *link, uint16_t type)
{
    BierCursor *at = &link->at;
    uint32_t tag = at->pos;
    for (type = bier_skip_vlans(at, type); tag < at->pos; tag += BIER_VLAN_TAG_SIZE) {
        uint32_t id = bier_get16(at->data + tag) & BIER_VLAN_MASK;
        if (id) /* 0 only carries a priority */
            link->vlan = (link->vlan & BIER_VLAN_MASK) << BIER_VLAN_BITS | id;
    }
    return (type != 0 && type < BIER_FIRST_ETHERTYPE) || type == BIER_ETHERTYPE_JUMBO_LLC ? read_llc(at) : type;
}

static uint16_t read_ip(const BierCursor *at)
{
    uint16_t type;
    bier_payload_ethertype(bier_payload_sniff(at), &type);
    return type;
}

static uint16_t read_cisco_hdlc(BierCursor *at)
{
    const uint8_t *p = bier_cursor_take(at, 4);
    if (!p)
        return 0;
    uint16_t type = bier_get16(p + 2);
    /* Cisco pads OSI with one byte, and others leave it out. */
    if (type == BIER_ETHERTYPE_OSI && (p = bier_cursor_peek(at, 2)) && (p[0] != 0x83 || p[1] == 0x83))
        bier_cursor_skip(at, 1);
    return type;
}

static uint16_t read_ppp(BierCursor *at)
{
    const uint8_t *p = bier_cursor_peek(at, 2);
    if (p && (p[0] == 0x0F || p[0] == 0x8F) && p[1] == 0)
        return read_cisco_hdlc(at);
    if (p && p[0] == 0xFF && p[1] == 0x03)
        bier_cursor_skip(at, 2);
    if (!(p = bier_cursor_peek(at, 2)))
        return 0;
    bool compressed = p[0] & 1;
    bier_cursor_skip(at, compressed ? 1 : 2);
    switch (compressed ? p[0] : bier_get16(p)) {
    case 0x21:
        return BIER_ETHERTYPE_IPV4;
    case 0x23:
        return BIER_ETHERTYPE_OSI;
    case 0x57:
        return BIER_ETHERTYPE_IPV6;
    case 0x281:
        return BIER_ETHERTYPE_MPLS;
    case 0x283:
        return BIER_ETHERTYPE_MPLS_UPSTREAM;
    default:
        return 0;
    }
}

static uint16_t read_cooked(BierLink *link, bool v2)
{
    const uint8_t *p = bier_cursor_take(&link->at, v2 ? 20 : 16);
    if (!p)
        return 0;
    if ((v2 ? p[11] : bier_get16(p + 4)) == BIER_MAC_SIZE)
        link->source = p + (v2 ? 12 : 6);
    link->direction = (v2 ? p[10] : bier_get16(p)) == COOKED_OUTGOING ? BIER_DIRECTION_OUT : BIER_DIRECTION_IN;
    link->interface = v2 ? bier_get32(p + 4) : 0;
    uint16_t type = bier_get16(v2 ? p : p + 14);
    return type == COOKED_LLC ? read_llc(&link->at) : read_type(link, type);
}

static uint16_t read_link(BierLinkType type, BierLink *link)
{
    const uint8_t *p;
    switch (type) {
    case BIER_LINK_ETHERNET:
        if (!(p = bier_cursor_take(&link->at, BIER_ETHERNET_SIZE)))
            return 0;
        link->destination = p;
        link->source = p + BIER_MAC_SIZE;
        return read_type(link, bier_get16(p + 12));
    case BIER_LINK_NULL:
    case BIER_LINK_LOOP:
        /* The address family's number and byte order differ between systems. */
        return bier_cursor_take(&link->at, 4) ? read_ip(&link->at) : 0;
    case BIER_LINK_RAW:
    case BIER_LINK_IPV4:
    case BIER_LINK_IPV6:
        return read_ip(&link->at);
    case BIER_LINK_PPP:
    case BIER_LINK_PPP_HDLC:
        return read_ppp(&link->at);
    case BIER_LINK_CISCO_HDLC:
        return read_cisco_hdlc(&link->at);
    case BIER_LINK_COOKED:
    case BIER_LINK_COOKED_V2:
        return read_cooked(link, type == BIER_LINK_COOKED_V2);
    default:
        return 0;
    }
}

void bier_link_parse(BierLinkType type, BierCursor at, BierLink *link)
{
    *link = (BierLink){.at = at};
    link->ethertype = read_link(type, link);
}

bool bier_is_routers_frame(BierCursor at)
{
    BierLink link;
    bier_link_parse(BIER_LINK_ETHERNET, at, &link);
    const uint8_t *p = bier_cursor_peek(&link.at, 5);
    if (!p || !link.source || link.source[0] & 1)
        return false;
    switch (link.ethertype) {
    case BIER_ETHERTYPE_OSI:
        return p[0] == 0x83 && p[2] == 1;
    case BIER_ETHERTYPE_IPV4:
    case BIER_ETHERTYPE_IPV6:
        return bier_payload_sniff(&link.at) == bier_payload_of_ethertype(link.ethertype);
    default:
        return link.ethertype == BIER_ETHERTYPE_MPLS || link.ethertype == BIER_ETHERTYPE_BIER;
    }
}
