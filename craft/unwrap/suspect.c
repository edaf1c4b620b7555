#include "craft/unwrap/suspect.h"

#include "core/igp/igp.h"
#include "craft/base/pool.h"
#include "craft/unwrap/ipfix.h"

#include "core/base/text.h"

enum {
    ETHERTYPE_MACSEC = 0x88E5,
    MACSEC_ENCRYPTED = 0x08,
    PORT_ESP = 4500,
    PORT_SFLOW = 6343,
    LONGEST_UNKNOWN_HEADER = 64,
};

/* Protocols that carry no frames. The last two Ethertypes are for experiments. */
static const uint16_t end_ethertypes[] = {0,      0x0806, 0x0842, 0x22EA, 0x22F0, 0x22F4, 0x6002, 0x6003, 0x8035,
                                          0x8808, 0x8809, 0x8863, 0x888E, 0x8899, 0x88CC, 0x88E1, 0x88EE, 0x88F5,
                                          0x88F6, 0x88F7, 0x8902, 0x9000, 0x9998, 0x88B5, 0x88B6};
static const uint16_t end_protocols[] = {1, 2, 33, 46, 58, 59, 88, 89, 103, 112, 132, 135, 136, 253, 254};

/* Where core/ or Wireshark looks for frames by default. */
static const uint16_t mirror_ports[] = {
    434,   /* Mobile IP */
    1701,  /* L2TP */
    2055,  /* NetFlow, with frame sections */
    2152,  /* GTP-U */
    2268,  /* AMT */
    3386,  /* GTP' */
    3544,  /* Teredo */
    4341,  /* LISP */
    4739,  /* IPFIX */
    4754,  /* GRE in UDP */
    4789,  /* VXLAN */
    4790,  /* VXLAN-GPE */
    5072,  /* AYIYA */
    5247,  /* CAPWAP */
    6081,  /* Geneve */
    6343,  /* sFlow */
    6635,  /* MPLS in UDP */
    8472,  /* OTV, and Linux's old VXLAN */
    9996,  /* NetFlow */
    12222, /* LWAPP */
    30030, /* Juniper's packet mirror */
    37008, /* TZSP */
};
static const uint16_t stream_ports[] = {4739, 6633, 6653}; /* IPFIX and OpenFlow */

static bool is_among(const uint16_t *list, size_t count, uint32_t value)
{
    for (size_t i = 0; i < count; i++) {
        if (list[i] == value)
            return true;
    }
    return false;
}
#define IS_AMONG(list, value) is_among(list, G_N_ELEMENTS(list), value)

/* An Ethertype and a header alone turn up in random data. A length that fits does not. */
static bool carries_ip(const BierPacket *packet)
{
    BierCursor ip = packet->payload;
    return packet->has_payload && bier_payload_find_ip(packet->payload_type, &ip) &&
           packet->payload.end - ip.end <= BIER_FCS_SIZE;
}

static bool is_bier_frame(BierLinkType link, BierCursor at, const BierCodePoints *cp)
{
    BierFrame view;
    bier_frame_parse(link, at, cp, &view);
    const uint8_t *ospf = view.kind == BIER_FRAME_OSPF ? bier_cursor_peek(&view.igp, 4) : NULL;
    if (view.kind == BIER_FRAME_ISIS)
        return bier_isis_pdu_type(&view.igp) != 0;
    if (view.kind != BIER_FRAME_DATA)
        return ospf && link != BIER_LINK_RAW && (ospf[0] == 2 || ospf[0] == 3) &&
               bier_get16(ospf + 2) <= bier_cursor_left(&view.igp);
    return bier_encap_is_ipv6(view.packet.encap) ? !view.packet.ip.length_overruns : carries_ip(&view.packet);
}

static bool is_bier_header(BierCursor at, const BierCodePoints *cp)
{
    BierPacket packet;
    bier_packet_parse(at, BIER_ENCAP_ETH, cp, &packet);
    return carries_ip(&packet);
}

static bool may_be_framed(const uint8_t *p)
{
    uint16_t type = bier_get16(p + 12);
    return type == BIER_ETHERTYPE_IPV6 || type == BIER_ETHERTYPE_MPLS || type == BIER_ETHERTYPE_VLAN ||
           type == BIER_ETHERTYPE_QINQ || type == BIER_ETHERTYPE_BIER || type == BIER_ETHERTYPE_IPV4 ||
           bier_get16(p + BIER_ETHERNET_SIZE) == BIER_ETHERTYPE_OSI;
}

/* The length of a short header of any kind that an Ethernet frame with BIER or an IGP follows, or -1. */
static int find_shim(BierCursor at, const BierCodePoints *cp)
{
    const uint8_t *p;
    for (int skipped = 0; skipped <= LONGEST_UNKNOWN_HEADER && (p = bier_cursor_peek(&at, BIER_IPV6_SIZE));
         skipped++, at.pos++) {
        if (may_be_framed(p) && is_bier_frame(BIER_LINK_ETHERNET, at, cp))
            return skipped;
    }
    return -1;
}

/* Whether such a frame follows such a header; or BIER does, by itself or in IPv6. */
static bool shows_bier(BierCursor at, const BierCodePoints *cp)
{
    if (find_shim(at, cp) >= 0)
        return true;
    const uint8_t *p;
    for (int skipped = 0; skipped <= LONGEST_UNKNOWN_HEADER && (p = bier_cursor_peek(&at, BIER_IPV6_SIZE));
         skipped++, at.pos++) {
        bool bare = p[0] >> 4 == 6 && BIER_IPV6_SIZE + (uint32_t)bier_get16(p + 4) == bier_cursor_left(&at);
        bool header = p[2] & 1 && (p[4] == 0 || p[4] == BIER_MPLS_NIBBLE << 4);
        if ((bare && is_bier_frame(BIER_LINK_RAW, at, cp)) || (header && is_bier_header(at, cp)))
            return true;
    }
    return false;
}

/* Whether BIER, perhaps in IP or under labels, stands here with no header before it. */
static bool is_mistyped_frame(BierCursor at, const BierCodePoints *cp)
{
    BierFrame view;
    bier_frame_parse(BIER_LINK_RAW, at, cp, &view);
    if (view.kind == BIER_FRAME_DATA || !bier_skip_to_bottom_label(&at))
        return view.kind == BIER_FRAME_DATA;
    bier_packet_parse(at, BIER_ENCAP_ETH, cp, &view.packet);
    if (view.packet.has_payload && !(view.packet.findings & ~BIER_FINDING(HDR_NIBBLE_NONZERO)))
        return true;
    bier_cursor_skip(&at, BIER_LABEL_SIZE);
    return is_bier_frame(BIER_LINK_RAW, at, cp);
}

static SuspectKind named(Suspect *s, SuspectKind kind, const char *what)
{
    s->what = what;
    return kind;
}

static SuspectKind numbered(Suspect *s, SuspectKind kind, const char *what, uint32_t number)
{
    s->style = s->type == 0 ? NUMBER_HEX : NUMBER_DECIMAL;
    s->number = number;
    return named(s, kind, what);
}

static SuspectKind suspect_link(Suspect *s, const BierCodePoints *cp)
{
    uint16_t type = s->link.ethertype;
    const uint8_t *p = bier_cursor_peek(&s->at, 1);
    if (type == ETHERTYPE_MACSEC && p && *p & MACSEC_ENCRYPTED)
        return named(s, SUSPECT_SEALED, "encrypted MACsec");
    s->mistyped = is_mistyped_frame(s->at, cp);
    if (!IS_AMONG(end_ethertypes, type))
        return numbered(s, SUSPECT_WRAPPER, "Ethertype", type);
    BierCursor rest = s->at;
    /* The Ethertype of a tagged frame's content may stand right behind the tag. */
    rest.pos = s->link.destination ? (uint32_t)(s->link.destination - rest.data) + 1 : rest.pos;
    if (!shows_bier(rest, cp))
        return SUSPECT_NOT;
    return type ? numbered(s, SUSPECT_WRAPPER, "Ethertype", type) : named(s, SUSPECT_WRAPPER, "an unknown link header");
}

static SuspectKind suspect_labels(Suspect *s, const BierCodePoints *cp)
{
    BierCursor rest = s->at;
    if (!bier_skip_to_bottom_label(&rest) || !bier_cursor_skip(&rest, BIER_LABEL_SIZE))
        return SUSPECT_NOT;
    if (shows_bier(rest, cp))
        return named(s, SUSPECT_WRAPPER, "an MPLS pseudowire");
    return bier_looks_like_ethernet(&rest) ? SUSPECT_UNLIKELY : SUSPECT_NOT;
}

/* Version 5, and an agent's address. */
static bool is_sflow(const BierCursor *at)
{
    const uint8_t *p = bier_cursor_peek(at, 8);
    return p && bier_get32(p) == 5 && (bier_get32(p + 4) == 1 || bier_get32(p + 4) == 2);
}

static uint64_t route_of(const Suspect *s, uint16_t port)
{
    bool ipv6 = s->type == BIER_ETHERTYPE_IPV6;
    return hash_bytes(s->at.data + s->at.pos + (ipv6 ? 8 : 12), ipv6 ? 32 : 8, port);
}

static SuspectKind suspect_udp(Suspect *s, BierCursor rest, bool to_group, const BierCodePoints *cp)
{
    const uint8_t *p = bier_cursor_take(&rest, BIER_UDP_SIZE);
    if (!p || to_group)
        return SUSPECT_NOT;
    uint16_t port = bier_get16(p + 2);
    const BierPortUse *use = bier_port_use(cp, false, port);
    const uint8_t *spi = bier_cursor_peek(&rest, 4);
    s->usual_port = use ? use->usual : is_sflow(&rest) ? PORT_SFLOW : port;
    if (use && use->usual == BIER_PORT_OF_NOTHING)
        return SUSPECT_NOT;
    if (s->usual_port == PORT_ESP && spi && bier_get32(spi) != 0)
        return named(s, SUSPECT_SEALED, "IPsec ESP");
    s->datagram = rest;
    s->route = route_of(s, port);
    s->shim = use && use->shim >= 0 ? use->shim : find_shim(rest, cp);
    if (use && use->usual == BIER_PORT_OF_ETHERNET)
        return SUSPECT_SHIM;
    if (ipfix_is_message(rest))
        return named(s, SUSPECT_IPFIX, "IPFIX records without a template, or without a frame's start");
    bool from_mirror_port = IS_AMONG(mirror_ports, bier_get16(p));
    if (s->shim >= 0 && !from_mirror_port && !IS_AMONG(mirror_ports, s->usual_port))
        return SUSPECT_SHIM;
    if (IS_AMONG(mirror_ports, s->usual_port) || shows_bier(rest, cp))
        return numbered(s, SUSPECT_WRAPPER, "UDP port", port);
    return from_mirror_port ? SUSPECT_UNLIKELY : SUSPECT_NOT;
}

/* What an IP packet carries. */
typedef struct {
    uint8_t protocol;
    BierCursor rest;
    bool to_group; /* or to a neighbour on the link: no mirror sends there */
} Carried;

static bool find_carried(const Suspect *s, const BierCodePoints *cp, Carried *carried)
{
    BierIpv6 ip;
    if (s->type == BIER_ETHERTYPE_IPV6) {
        if (!bier_ipv6_parse(s->at, cp, &ip) || ip.end != BIER_CHAIN_COMPLETE || bier_ipv6_is_fragmented(&ip))
            return false;
        *carried = (Carried){ip.upper, ip.rest,
                             bier_ipv6_is_multicast(ip.header.destination) ||
                                 (ip.upper == BIER_IP_ESP && bier_ipv6_is_link_local(ip.header.destination))};
        return true;
    }
    const uint8_t *p = bier_cursor_peek(&s->at, BIER_IPV4_SIZE);
    if (!p || p[0] >> 4 != 4 || bier_get16(p + 6) & 0x3FFF)
        return false;
    *carried = (Carried){p[9], s->at, p[16] >= 224};
    if (bier_get16(p + 2))
        bier_cursor_limit(&carried->rest, bier_get16(p + 2));
    return bier_cursor_skip(&carried->rest, (p[0] & 0xFU) * 4);
}

static SuspectKind suspect_ip(Suspect *s, const BierCodePoints *cp)
{
    Carried c;
    if (!find_carried(s, cp, &c) || IS_AMONG(end_protocols, c.protocol) ||
        bier_code_point_is(cp, BIER_CP_NEXT_HEADER, c.protocol))
        return SUSPECT_NOT;
    const uint8_t *p = bier_cursor_peek(&c.rest, 4);
    switch (c.protocol) {
    case BIER_IP_UDP:
        return suspect_udp(s, c.rest, c.to_group, cp);
    case BIER_IP_TCP:
        return p && (IS_AMONG(stream_ports, bier_get16(p)) || IS_AMONG(stream_ports, bier_get16(p + 2)))
                   ? SUSPECT_UNLIKELY
                   : SUSPECT_NOT;
    case BIER_IP_ESP:
        return c.to_group ? SUSPECT_NOT : named(s, SUSPECT_SEALED, "IPsec ESP");
    case BIER_IP_GRE:
        if (!p || bier_get16(p + 2) == 0) /* a keepalive */
            return SUSPECT_NOT;
        s->style = NUMBER_HEX;
        s->number = bier_get16(p + 2);
        return named(s, SUSPECT_WRAPPER, "GRE protocol");
    default:
        return c.to_group ? SUSPECT_NOT : numbered(s, SUSPECT_WRAPPER, "IP protocol", c.protocol);
    }
}

bool suspect_is_tunnel(const Fragment *f, const BierCodePoints *cp)
{
    const uint8_t *udp = f->part.offset == 0 ? bier_cursor_peek(&f->data, 4) : NULL;
    if (f->protocol == BIER_IP_UDP)
        return udp && (IS_AMONG(mirror_ports, bier_usual_port(cp, false, bier_get16(udp + 2))) ||
                       bier_usual_port(cp, false, bier_get16(udp + 2)) == BIER_PORT_OF_ETHERNET ||
                       bier_code_point_is(cp, BIER_CP_UDP_PORT, bier_get16(udp + 2)));
    return f->protocol == BIER_IP_GRE || f->protocol == BIER_IP_MPLS ||
           (f->address_size == 16 && bier_code_point_is(cp, BIER_CP_NEXT_HEADER, f->protocol));
}

/* Fragments behind a BIER option are its payload, and those before one a violation. Those to a group are payloads. */
static bool is_outer_fragment(const BierLastLayer *last, const BierCodePoints *cp, Suspect *s)
{
    BierIpv6 ip;
    s->link.ethertype = last->type;
    s->link.at = last->at;
    if (last->ip_count != 1 || !fragment_find(&s->link, &s->fragment) ||
        (last->type == BIER_ETHERTYPE_IPV6 && bier_ipv6_parse(last->at, cp, &ip) && ip.option_offset))
        return false;
    const Fragment *f = &s->fragment;
    const uint8_t *destination = f->addresses + f->address_size;
    if (f->address_size == 4 ? destination[0] >= 224 : bier_ipv6_is_multicast(destination))
        return false;
    return suspect_is_tunnel(f, cp) || (!IS_AMONG(end_protocols, f->protocol) && f->protocol != BIER_IP_DESTINATION);
}

static SuspectKind find_kind(const Frame *frame, const BierCodePoints *cp, Suspect *s)
{
    BierLastLayer last;
    bier_frame_last_layer(frame->link, frame_cursor(frame), cp, &last);
    s->link = last.link;
    s->style = NUMBER_NONE;
    s->mistyped = false;
    s->datagram = (BierCursor){0};
    s->shim = -1;
    if (is_outer_fragment(&last, cp, s))
        return SUSPECT_FRAGMENT;
    s->link = last.link;
    bool labelled = last.type == BIER_ETHERTYPE_MPLS || last.type == BIER_ETHERTYPE_MPLS_UPSTREAM;
    if (last.kind != BIER_FRAME_OTHER && last.kind != BIER_FRAME_IPV6 &&
        !(labelled && last.kind == BIER_FRAME_CANDIDATE))
        return SUSPECT_NOT;
    s->type = labelled ? BIER_ETHERTYPE_MPLS : last.ip_type;
    s->at = labelled || !last.ip_type ? last.at : last.ip;
    return labelled ? suspect_labels(s, cp) : last.ip_type ? suspect_ip(s, cp) : suspect_link(s, cp);
}

SuspectKind suspect_frame(const Frame *frame, const BierCodePoints *cp, Suspect *suspect)
{
    return suspect->kind = find_kind(frame, cp, suspect);
}

const char *suspect_name(const Suspect *s)
{
    if (s->style == NUMBER_NONE)
        return s->what;
    return text_lasting(s->style == NUMBER_HEX ? "%s 0x%04x" : "%s %u", s->what, s->number);
}
