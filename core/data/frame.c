#include "core/data/frame.h"

#include <glib.h>

#include "core/inlining.h"

enum {
    ETHERTYPE_ERSPAN_2 = 0x88BE,
    ETHERTYPE_ERSPAN_3 = 0x22EB,
    ETHERTYPE_BACKBONE = 0x88E7, /* IEEE 802.1ah, whose inner MAC addresses Wireshark does not hand on */
    ERSPAN_TRUNCATED = 0x04,
    GRE_OSI = 0x00FE,
    PORT_VXLAN = 4789,
    PORT_GENEVE = 6081,
    PORT_MPLS = 6635,
    TYPE_BIER_IN_UDP = 1, /* no Ethertype is so low */
};

/* One step inward: what stands at the cursor. Type 0 ends the walk. */
typedef struct {
    uint16_t type;
    BierCursor at;
    BierAddress tunnel_end;
    bool sliced;
    bool is_payload; /* of a BIER packet, whose labels are the service's */
} Layer;

static uint16_t ethertype_of(BierPayload payload)
{
    uint16_t type;
    bier_payload_ethertype(payload, &type);
    return type;
}

/* A mirror that slices frames says so, but not by how much. */
static uint16_t open_erspan(Layer *layer, uint32_t size)
{
    const uint8_t *p = bier_cursor_take(&layer->at, size);
    if (!p)
        return 0;
    if (size == 12 && p[11] & 1)
        bier_cursor_skip(&layer->at, 8);
    layer->sliced = p[2] & ERSPAN_TRUNCATED;
    if (layer->sliced)
        layer->at.end += UINT16_MAX;
    return BIER_ETHERTYPE_BRIDGED;
}

static uint16_t open_gre(Layer *layer)
{
    BierCursor *at = &layer->at;
    const uint8_t *p = bier_cursor_take(at, 4);
    if (!p || (p[1] & 7) != 0)
        return 0;
    bool sequenced = p[0] & 0x10;
    bier_cursor_skip(at, (p[0] & 0xC0 ? 4U : 0) + (p[0] & 0x20 ? 4U : 0) + (sequenced ? 4U : 0));
    uint16_t type = bier_get16(p + 2);
    switch (type) {
    case ETHERTYPE_ERSPAN_2: /* without a sequence number it is type I, which has no header */
        return sequenced ? open_erspan(layer, 8) : BIER_ETHERTYPE_BRIDGED;
    case ETHERTYPE_ERSPAN_3:
        return open_erspan(layer, 12);
    case GRE_OSI:
        return BIER_ETHERTYPE_OSI;
    default:
        return type;
    }
}

static uint16_t open_udp(BierCursor *at, const BierCodePoints *cp)
{
    const uint8_t *p = bier_cursor_take(at, BIER_UDP_SIZE);
    uint16_t port = p ? bier_usual_port(cp, false, bier_get16(p + 2)) : 0;
    if (p && bier_code_point_is(cp, BIER_CP_UDP_PORT, port)) {
        uint32_t length = bier_get16(p + 4);
        return length >= BIER_UDP_SIZE && bier_cursor_limit(at, length - BIER_UDP_SIZE) ? TYPE_BIER_IN_UDP : 0;
    }
    switch (port) {
    case PORT_VXLAN:
        return ethertype_of(bier_payload_unwrap(BIER_PAYLOAD_VXLAN, at));
    case PORT_GENEVE:
        return ethertype_of(bier_payload_unwrap(BIER_PAYLOAD_GENEVE, at));
    case PORT_MPLS:
        return BIER_ETHERTYPE_MPLS;
    default:
        return 0;
    }
}

static uint16_t open_tunnel(uint8_t protocol, Layer *layer, const BierCodePoints *cp)
{
    BierCursor *at = &layer->at;
    if (protocol == BIER_IP_GRE)
        return open_gre(layer);
    if (protocol == BIER_IP_UDP)
        return open_udp(at, cp);
    if (protocol == BIER_IP_ETHERIP)
        bier_cursor_skip(at, 2);
    return ethertype_of(bier_payload_of_next_header(protocol));
}

static BierFrameKind nothing_at(const BierCursor *at, uint32_t needed)
{
    return bier_cursor_is_cut(at) && !bier_cursor_peek(at, needed) ? BIER_FRAME_CUT : BIER_FRAME_OTHER;
}

/* What an IP header carries: OSPF, or perhaps a tunnel. */
static void enter_ip(BierFrame *frame, Layer *layer, uint8_t protocol, const uint8_t *addresses, uint8_t size,
                     const BierCodePoints *cp)
{
    if (protocol == BIER_IP_OSPF) {
        frame->kind = BIER_FRAME_OSPF;
        frame->igp = layer->at;
        frame->ip_source = bier_address(addresses, size);
    } else if (frame->fragment.offset == 0 && !frame->fragment.more) {
        if (protocol == BIER_IP_TCP)
            frame->tcp = (BierTcp){addresses, size, layer->at};
        layer->type = open_tunnel(protocol, layer, cp);
        layer->tunnel_end = bier_address(addresses + size, size);
    }
}

static void step_ipv4(BierFrame *frame, Layer *layer, const BierCodePoints *cp)
{
    BierCursor *at = &layer->at;
    const uint8_t *p = bier_cursor_peek(at, BIER_IPV4_SIZE);
    frame->kind = nothing_at(at, BIER_IPV4_SIZE);
    if (!p || p[0] >> 4 != 4 || (p[0] & 0xF) < 5)
        return;
    if (bier_get16(p + 2) != 0) /* 0 is segmentation offload */
        bier_cursor_limit(at, bier_get16(p + 2));
    bier_cursor_skip(at, (p[0] & 0xFU) * 4);
    uint8_t protocol = p[9];
    const uint8_t *ah = protocol == BIER_IP_AH ? bier_cursor_peek(at, 2) : NULL;
    if (ah) {
        bier_cursor_skip(at, bier_ipv6_extension_size(BIER_IP_AH, ah));
        protocol = ah[0];
    }
    frame->fragment =
        (BierFragment){(bier_get16(p + 6) & 0x1FFFU) * 8, bier_cursor_left(at), bier_get16(p + 4), p[6] & 0x20};
    enter_ip(frame, layer, protocol, p + 12, 4, cp);
}

static void step_ipv6(BierFrame *frame, Layer *layer, const BierCodePoints *cp)
{
    const BierIpv6 *ip = &frame->packet.ip;
    if (!bier_ipv6_parse(layer->at, cp, &frame->packet.ip)) {
        frame->kind = nothing_at(&layer->at, BIER_IPV6_SIZE);
    } else if (bier_packet_parse_ipv6(cp, false, &frame->packet)) {
        frame->kind = bier_packet_is_plausible(&frame->packet, cp) ? BIER_FRAME_DATA : BIER_FRAME_CANDIDATE;
    } else if (ip->end == BIER_CHAIN_CUT) {
        frame->kind = BIER_FRAME_CUT;
    } else if (ip->end == BIER_CHAIN_TOO_LONG) {
        frame->kind = BIER_FRAME_TOO_DEEP;
    } else {
        frame->kind = BIER_FRAME_IPV6;
        frame->fragment = ip->fragment;
        layer->at = ip->rest;
        if (ip->end != BIER_CHAIN_OVERRUN)
            enter_ip(frame, layer, ip->upper, ip->header.source, 16, cp);
    }
}

/* An IP payload tells where a sliced packet ended. Otherwise all that is known is that it went on. */
BIER_OUT_OF_LINE static void guess_end(BierPacket *packet, const BierCodePoints *cp)
{
    BierCursor at = packet->at;
    BierCursor ip = packet->payload;
    bool known = packet->has_payload && bier_payload_find_ip(packet->payload_type, &ip);
    bier_cursor_limit(&at,
                      (known ? ip.end : MAX(at.captured, at.pos + BIER_HEADER_SIZE + packet->bsl / 8U) + 1) - at.pos);
    bier_packet_parse(at, packet->encap, cp, packet);
}

/* The header itself, in an encapsulation that has no length field. */
static void step_bier(BierFrame *frame, const Layer *layer, BierEncap encap, const BierCodePoints *cp)
{
    BierPacket *packet = &frame->packet;
    bier_packet_parse(layer->at, encap, cp, packet);
    if (layer->sliced)
        guess_end(packet, cp);
    if (packet->has_payload && frame->link.destination && !layer->tunnel_end.size)
        bier_payload_trim(packet->payload_type, &packet->payload, (uint32_t)(frame->link.destination - layer->at.data));
    frame->kind = bier_packet_is_plausible(packet, cp) ? BIER_FRAME_DATA : BIER_FRAME_CANDIDATE;
}

/* The layer stands on the label to try, in a stack that starts at `top`. */
static void step_label(BierFrame *frame, const Layer *layer, uint32_t top, uint16_t type, const BierCodePoints *cp)
{
    BierCursor above = layer->at;
    above.pos = top;
    frame->tunnelled = layer->at.pos != frame->link.at.pos;
    frame->tunnel_label = 0;
    for (uint32_t label; bier_next_tunnel_label(&above, layer->at.pos, &label);)
        frame->tunnel_label = label;
    step_bier(frame, layer, BIER_ENCAP_MPLS, cp);
    if (type == BIER_ETHERTYPE_MPLS_UPSTREAM && layer->at.pos == top)
        frame->packet.findings |= BIER_FINDING(MPLS_ETHERTYPE);
}

BIER_OUT_OF_LINE static bool step_open_label(BierFrame *frame, Layer layer, uint16_t type, const BierCodePoints *cp)
{
    uint32_t top = layer.at.pos;
    if (!bier_skip_to_open_label(&layer.at))
        return false;
    BierFrame open = *frame;
    step_label(&open, &layer, top, type, cp);
    if (open.kind == BIER_FRAME_DATA)
        *frame = open;
    return open.kind == BIER_FRAME_DATA;
}

/* Nothing says what follows a label stack, and a MAC address may begin like IP or like a control word. */
static uint16_t open_labelled(BierCursor *at)
{
    const uint32_t control_word_size = 4;
    BierCursor ip = *at;
    BierCursor behind = *at;
    const uint8_t *first = bier_cursor_take(&behind, control_word_size);
    if (!first || (bier_payload_find_ip(bier_payload_sniff(at), &ip) && at->end - ip.end <= BIER_FCS_SIZE))
        return ethertype_of(bier_payload_sniff(at));
    if (bier_is_routers_frame(*at))
        return BIER_ETHERTYPE_BRIDGED;
    if (first[0] >> 4 != 0)
        return ethertype_of(bier_payload_sniff(at));
    *at = behind;
    return bier_looks_like_ethernet(at) || bier_is_routers_frame(*at) ? BIER_ETHERTYPE_BRIDGED : 0;
}

static void step_mpls(BierFrame *frame, Layer *layer, uint16_t type, const BierCodePoints *cp)
{
    uint32_t top = layer->at.pos;
    const uint8_t *first = bier_cursor_peek(&layer->at, BIER_LABEL_SIZE);
    bool is_payload = layer->is_payload;
    layer->is_payload = false;
    if (first && !(first[2] & 1) && !is_payload && step_open_label(frame, *layer, type, cp))
        return;
    if (!bier_skip_to_bottom_label(&layer->at)) {
        frame->kind = nothing_at(&layer->at, BIER_LABEL_SIZE);
        return;
    }
    if (!is_payload)
        step_label(frame, layer, top, type, cp);
    if (frame->kind == BIER_FRAME_DATA)
        return;
    bier_cursor_skip(&layer->at, BIER_LABEL_SIZE);
    layer->type = open_labelled(&layer->at);
}

/* Classifies the layer, and moves it inward if there may be more. */
static void step(BierFrame *frame, Layer *layer, const BierCodePoints *cp)
{
    uint16_t type = layer->type;
    layer->type = 0;
    frame->kind = BIER_FRAME_OTHER;
    frame->tunnel_end = layer->tunnel_end;
    frame->tunnel_label = 0;
    frame->tcp.addresses = NULL;
    frame->sliced = layer->sliced;
    frame->tunnelled = layer->at.pos != frame->link.at.pos;
    if (type == BIER_ETHERTYPE_IPV6) {
        step_ipv6(frame, layer, cp);
    } else if (type == BIER_ETHERTYPE_MPLS || type == BIER_ETHERTYPE_MPLS_UPSTREAM) {
        step_mpls(frame, layer, type, cp);
    } else if (type == BIER_ETHERTYPE_IPV4) {
        step_ipv4(frame, layer, cp);
    } else if (bier_code_point_is(cp, BIER_CP_ETHERTYPE, type)) {
        step_bier(frame, layer, BIER_ENCAP_ETH, cp);
    } else if (type == TYPE_BIER_IN_UDP && layer->tunnel_end.size) {
        step_bier(frame, layer, BIER_ENCAP_UDP, cp);
    } else if (type == BIER_ETHERTYPE_BRIDGED) {
        bier_link_parse(BIER_LINK_ETHERNET, layer->at, &frame->link);
        *layer = (Layer){.type = frame->link.ethertype,
                         .at = frame->link.at,
                         .tunnel_end = {0},
                         .sliced = layer->sliced,
                         .is_payload = false};
    } else if (type == ETHERTYPE_BACKBONE) {
        layer->type = bier_cursor_take(&layer->at, 4) ? BIER_ETHERTYPE_BRIDGED : 0;
    } else if (type == BIER_ETHERTYPE_OSI) {
        frame->kind = BIER_FRAME_ISIS;
        frame->igp = layer->at;
    } else if (type == 0) {
        frame->kind = nothing_at(&layer->at, BIER_ETHERNET_SIZE);
    }
}

/* An outer IPv6 header or label stays the answer unless something of ours is inside. */
BIER_OUT_OF_LINE static void walk_tunnels(BierFrame *frame, Layer layer, const BierCodePoints *cp)
{
    for (int depth = 0; layer.type != 0; depth++) {
        if (depth == BIER_MAX_TUNNELS) {
            frame->kind = BIER_FRAME_TOO_DEEP;
            return;
        }
        BierFrame inner = *frame;
        bool bridged = layer.type == BIER_ETHERTYPE_BRIDGED;
        step(&inner, &layer, cp);
        bool vague =
            inner.kind == BIER_FRAME_OTHER || inner.kind == BIER_FRAME_IPV6 || inner.kind == BIER_FRAME_CANDIDATE;
        bool labelled = inner.kind == BIER_FRAME_CANDIDATE && frame->kind == BIER_FRAME_IPV6;
        if (!vague || labelled || frame->kind == BIER_FRAME_OTHER || (bridged && frame->kind != BIER_FRAME_CANDIDATE))
            *frame = inner;
        else
            frame->link = inner.link;
        frame->tcp = inner.tcp;
    }
}

static void walk(BierFrame *frame, Layer layer, const BierCodePoints *cp)
{
    step(frame, &layer, cp);
    if (layer.type != 0)
        walk_tunnels(frame, layer, cp);
}

BIER_PACKET_PATH void bier_frame_parse(BierLinkType type, BierCursor at, const BierCodePoints *cp, BierFrame *frame)
{
    bier_link_parse(type, at, &frame->link);
    walk(frame,
         (Layer){.type = frame->link.ethertype,
                 .at = bier_cursor_copy(&frame->link.at),
                 .tunnel_end = {0},
                 .sliced = false,
                 .is_payload = false},
         cp);
}

BIER_OUT_OF_LINE BIER_PACKET_PATH void bier_frame_last_layer(BierLinkType type, BierCursor at, const BierCodePoints *cp,
                                                             BierLastLayer *last)
{
    BierFrame frame;
    bier_link_parse(type, at, &frame.link);
    Layer layer = {.type = frame.link.ethertype, .at = frame.link.at};
    last->ip_type = last->ip_count = 0;
    int depth = 0;
    do {
        uint16_t outer = last->type = layer.type;
        last->at = layer.at;
        step(&frame, &layer, cp);
        if (outer == BIER_ETHERTYPE_BRIDGED) {
            last->type = last->ip_type = last->ip_count = 0;
            last->at = layer.at;
        } else if (outer == BIER_ETHERTYPE_IPV4 || outer == BIER_ETHERTYPE_IPV6) {
            last->ip_type = outer;
            last->ip = last->at;
            last->ip_count++;
        }
    } while (layer.type != 0 && depth++ < BIER_MAX_TUNNELS);
    last->kind = layer.type != 0 ? BIER_FRAME_TOO_DEEP : frame.kind;
    last->link = frame.link;
}

bool bier_frame_with_open_label(const BierFrame *frame, const BierCodePoints *cp, BierFrame *candidate)
{
    Layer layer = {.at = frame->link.at};
    if (frame->link.ethertype != BIER_ETHERTYPE_MPLS || !bier_skip_to_open_label(&layer.at))
        return false;
    *candidate = (BierFrame){.link = frame->link};
    step_label(candidate, &layer, frame->link.at.pos, BIER_ETHERTYPE_MPLS, cp);
    return candidate->packet.has_header;
}

void bier_frame_descend(BierFrame *frame, const BierCodePoints *cp)
{
    const BierPacket *packet = &frame->packet;
    Layer layer = {.at = packet->payload};
    if (packet->has_payload)
        layer.type = ethertype_of(bier_payload_unwrap(packet->payload_type, &layer.at));
    layer.is_payload = layer.type == BIER_ETHERTYPE_MPLS || layer.type == BIER_ETHERTYPE_MPLS_UPSTREAM;
    frame->kind = BIER_FRAME_OTHER;
    frame->link = (BierLink){0};
    frame->tcp.addresses = NULL;
    if (layer.type != 0)
        walk(frame, layer, cp);
}
