#include "core/forward/render.h"

#include "core/checksum.h"
#include "core/data/writing.h"
#include "core/forward/popping.h"
#include "core/inlining.h"

enum {
    OPTION_OVERHEAD = 4, /* the Destination Options header's two bytes, and the option's */
    GRE_SIZE = 4,
    ICMP_SIZE = 8,
    TUNNEL_HOP_LIMIT = 64,
};

static bool stays_bierv6(const BierPacket *packet, BierEncap encap)
{
    return packet->encap == BIER_ENCAP_V6 && encap == BIER_ENCAP_V6;
}

static bool translates_payload(const BierPacket *packet, BierEncap encap)
{
    return (packet->encap == BIER_ENCAP_V6) != (encap == BIER_ENCAP_V6);
}

bool render_can_translate(const Forwarder *f, const BierPacket *packet, const Bift *bift, BierEncap encap)
{
    uint8_t number;
    if (!translates_payload(packet, encap))
        return true;
    if (packet->encap == BIER_ENCAP_V6)
        return bier_payload_proto(packet->payload_type, &f->topology->cp, &number);
    const Router *bfir = topology_bfr(f->topology, bift->set.sd, packet->header.bfir_id);
    return bfir && bfir->prefix.size && bier_payload_next_header(packet->payload_type, &f->topology->cp, &number);
}

uint32_t render_copy_length(const BierPacket *packet, const Carriage *carriage)
{
    static const uint32_t encap_sizes[BIER_ENCAP_COUNT] = {
        [BIER_ENCAP_V6] = BIER_IPV6_SIZE + OPTION_OVERHEAD, [BIER_ENCAP_IN6] = BIER_IPV6_SIZE};
    static const uint32_t tunnel_sizes[] = {[TUNNEL_LABEL] = BIER_LABEL_SIZE,
                                            [TUNNEL_IPV6] = BIER_IPV6_SIZE,
                                            [TUNNEL_GRE] = BIER_IPV4_SIZE + GRE_SIZE,
                                            [TUNNEL_UDP4] = BIER_IPV4_SIZE + BIER_UDP_SIZE,
                                            [TUNNEL_UDP6] = BIER_IPV6_SIZE + BIER_UDP_SIZE};
    if (carriage->popping)
        return popping_length(packet, carriage);
    if (stays_bierv6(packet, carriage->encap))
        return BIER_ETHERNET_SIZE + packet->payload.end - packet->ip.offset;
    return BIER_ETHERNET_SIZE + tunnel_sizes[carriage->tunnel] + encap_sizes[carriage->encap] + BIER_HEADER_SIZE +
           packet->bsl / 8U + bier_cursor_left(&packet->payload);
}

static const uint8_t *bierv6_destination(const Emission *e)
{
    const Neighbour *to = &e->copy->adjacency->neighbour;
    /* -01 4. On a LAN the group would reach the wrong routers too (-01 3.2). */
    if (e->forwarder->router->policy.multicast_addressing && to->router->policy.multicast_addressing && to->hops == 1 &&
        to->local->link->ends.count == 2)
        return bier_realm_group.bytes;
    return router_membership(to->router, e->decision->bift->set.sd)->end_bier.bytes;
}

static uint8_t *put_link(const Emission *e, uint8_t *out, uint32_t ethertype, const uint8_t *ipv6_destination)
{
    const Neighbour *to = &e->copy->adjacency->neighbour;
    BierMac destination = to->peer->mac;
    if (ipv6_destination && bier_ipv6_is_multicast(ipv6_destination))
        destination = writing_group_mac(ipv6_destination, 16);
    return put_tagged_ethernet(out, destination.bytes, to->local->mac.bytes, to->local->vlan, ethertype);
}

static void put_bytes(uint8_t *out, const BierCursor *at)
{
    if (bier_cursor_visible(at))
        memcpy(out, at->data + at->pos, bier_cursor_visible(at));
}

/* What a counter of the packet becomes. At the BFIR it stays. */
static uint8_t lowered(const Emission *e, uint8_t counter)
{
    return (uint8_t)(counter - (bier_packet_hops(&e->frame->packet) - e->decision->hops));
}

/* BIERv6 -04 4: four things change, and all else stays. In -10 the TTL is a fifth. */
static void render_bierv6_copy(const Emission *e, uint8_t *out)
{
    const BierPacket *packet = &e->frame->packet;
    const uint8_t *destination = bierv6_destination(e);
    uint8_t *ip = put_link(e, out, BIER_ETHERTYPE_IPV6, destination);
    memcpy(ip, packet->at.data + packet->ip.offset, packet->payload.captured - packet->ip.offset);
    ip[7] = lowered(e, packet->ip.header.hop_limit);
    memcpy(ip + 24, destination, 16);
    uint8_t *header = ip + (packet->at.pos - packet->ip.offset);
    bier_put32(header, e->copy->carriage->bift_id << 12 | (bier_get32(header) & 0xFFF));
    if (packet->two_counters)
        header[3] = lowered(e, packet->header.ttl);
    bier_bits_copy(header + BIER_HEADER_SIZE, e->copy->bits, packet->bsl / 8U);
}

static uint8_t traffic_class(const BierPacket *packet, BierEncap encap)
{
    bool in_ipv6 = bier_encap_is_ipv6(packet->encap);
    uint8_t own =
        (uint8_t)(packet->encap == BIER_ENCAP_V6 || packet->encap == BIER_ENCAP_MPLS ? 0 : packet->header.dscp << 2);
    return in_ipv6 && (packet->encap == encap || own == 0) ? packet->ip.header.traffic_class : own;
}

static BierHeader translated_header(const Emission *e)
{
    const BierPacket *packet = &e->frame->packet;
    BierEncap encap = e->copy->carriage->encap;
    BierHeader h = packet->header;
    h.bift_id = e->copy->carriage->bift_id;
    h.ttl = encap == BIER_ENCAP_V6 && !bier_is_revision_10(packet->cp) ? 0
            : packet->two_counters                                     ? lowered(e, h.ttl)
                                                                       : e->decision->hops;
    h.tc = h.rsv = 0;
    h.s = 1;
    h.nibble = encap == BIER_ENCAP_MPLS ? BIER_MPLS_NIBBLE : 0;
    h.dscp = encap == BIER_ENCAP_V6 || encap == BIER_ENCAP_MPLS ? 0 : traffic_class(packet, encap) >> 2;
    if (encap == BIER_ENCAP_V6)
        h.proto = 0;
    else if (packet->encap == BIER_ENCAP_V6)
        bier_payload_proto(packet->payload_type, &e->forwarder->topology->cp, &h.proto);
    return h;
}

static uint8_t *put_new_ipv6(const Emission *e, uint8_t *out)
{
    const BierPacket *packet = &e->frame->packet;
    const Topology *topology = e->forwarder->topology;
    const Neighbour *to = &e->copy->adjacency->neighbour;
    BierEncap encap = e->copy->carriage->encap;
    BierIpv6Header ip = {
        .source = e->forwarder->router->prefix.bytes,
        .destination = to->router->prefix.bytes,
        .flow_label = packet->header.entropy,
        .payload_length = (uint16_t)(e->copy->length - BIER_ETHERNET_SIZE - BIER_IPV6_SIZE),
        .traffic_class = traffic_class(packet, encap),
        .next_header = encap == BIER_ENCAP_MPLS ? BIER_IP_MPLS : (uint8_t)topology->cp.value[BIER_CP_NEXT_HEADER],
        .hop_limit = to->hops > TUNNEL_HOP_LIMIT ? UINT8_MAX : TUNNEL_HOP_LIMIT,
    };
    if (encap == BIER_ENCAP_V6) {
        ip.source = topology_bfr(topology, e->decision->bift->set.sd, packet->header.bfir_id)->prefix.bytes;
        ip.destination = bierv6_destination(e);
        ip.flow_label = 0;
        ip.next_header = BIER_IP_DESTINATION;
        ip.hop_limit = e->decision->hops;
    } else if (to->hops == 1) { /* BIERin6 -02 2 */
        ip.source = to->local->link_local.bytes;
        ip.destination = to->peer->link_local.bytes;
        ip.hop_limit = 1;
    }
    out = put_link(e, out, BIER_ETHERTYPE_IPV6, ip.destination);
    bier_ipv6_write(out, &ip);
    out += BIER_IPV6_SIZE;
    if (encap != BIER_ENCAP_V6)
        return out;
    uint32_t option_length = BIER_HEADER_SIZE + packet->bsl / 8U;
    bier_payload_next_header(packet->payload_type, &topology->cp, &out[0]);
    out[1] = (uint8_t)((option_length + OPTION_OVERHEAD) / 8 - 1);
    out[2] = (uint8_t)topology->cp.value[BIER_CP_OPTION_TYPE];
    out[3] = (uint8_t)option_length;
    return out + OPTION_OVERHEAD;
}

static const BierAddress *udp_address(const Carriage *carriage, const Router *router)
{
    return carriage->tunnel == TUNNEL_UDP4 ? &router->ipv4_prefix : &router->prefix;
}

BIER_OUT_OF_LINE static void finish_udp(const Emission *e, uint8_t *header)
{
    const BierPacket *packet = &e->frame->packet;
    const BierAddress *source = udp_address(e->copy->carriage, e->forwarder->router);
    put_udp_around(header - udp_headers_size(source), source,
                   udp_address(e->copy->carriage, e->copy->adjacency->neighbour.router),
                   e->forwarder->topology->cp.value[BIER_CP_UDP_PORT], packet->header.entropy,
                   BIER_HEADER_SIZE + packet->bsl / 8U + bier_cursor_left(&packet->payload), e->captured < e->length);
}

/* Everything before the BIER header. */
static uint8_t *put_outer_headers(const Emission *e, uint8_t *out)
{
    const Carriage *carriage = e->copy->carriage;
    const Router *to = e->copy->adjacency->neighbour.router;
    if (bier_encap_is_ipv6(carriage->encap) || carriage->tunnel == TUNNEL_IPV6)
        return put_new_ipv6(e, out);
    if (carriage->encap == BIER_ENCAP_UDP) /* the rest is filled in last, for its checksum */
        return put_link(e, out, carriage->tunnel == TUNNEL_UDP4 ? BIER_ETHERTYPE_IPV4 : BIER_ETHERTYPE_IPV6, NULL) +
               udp_headers_size(udp_address(carriage, to));
    uint32_t type =
        carriage->encap == BIER_ENCAP_MPLS ? BIER_ETHERTYPE_MPLS : e->forwarder->topology->cp.value[BIER_CP_ETHERTYPE];
    if (carriage->tunnel == TUNNEL_GRE) {
        Ipv4Header ip = {.source = e->forwarder->router->ipv4_prefix.bytes,
                         .destination = to->ipv4_prefix.bytes,
                         .total_length = e->copy->length - BIER_ETHERNET_SIZE,
                         .protocol = BIER_IP_GRE,
                         .ttl = UINT8_MAX,
                         .id = 0,
                         .fragment = 0};
        return put_word(put_ipv4(put_link(e, out, BIER_ETHERTYPE_IPV4, NULL), &ip), type);
    }
    out = put_link(e, out, type, NULL);
    /* RFC 8279 6.9: the tunnel has a large TTL of its own. */
    return carriage->tunnel == TUNNEL_LABEL ? put_word(out, bier_label_word(to->node_label, 0, 0, UINT8_MAX)) : out;
}

static void render_copy(const Emission *e, uint8_t *out)
{
    const BierPacket *packet = &e->frame->packet;
    if (e->copy->carriage->popping) {
        popping_render(e, out);
        return;
    }
    if (stays_bierv6(packet, e->copy->carriage->encap)) {
        render_bierv6_copy(e, out);
        return;
    }
    out = put_outer_headers(e, out);
    if (e->copy->carriage->encap == packet->encap) {
        /* Fields that a receiver must ignore pass unchanged. */
        const BierHeader *h = &packet->header;
        uint32_t word = bier_label_word(e->copy->carriage->bift_id, h->tc, h->s, e->decision->hops);
        memcpy(put_word(out, word), packet->bitstring - 8, 8);
    } else {
        BierHeader header = translated_header(e);
        bier_header_write(out, &header);
    }
    bier_bits_copy(out + BIER_HEADER_SIZE, e->copy->bits, packet->bsl / 8U);
    put_bytes(out + BIER_HEADER_SIZE + packet->bsl / 8, &packet->payload);
    if (e->copy->carriage->encap == BIER_ENCAP_UDP)
        finish_udp(e, out);
}

/* What is delivered: the payload, and the size of the headers that it needs in front. */
typedef struct {
    BierCursor at;
    BierPayload type;
    uint32_t front;
} Delivery;

static Delivery delivery_of(const BierPacket *packet)
{
    Delivery d = {.at = packet->payload};
    d.type = bier_payload_unwrap(packet->payload_type, &d.at);
    /* A fragment, ESP or ICMPv6 means nothing without the IPv6 header that it came under. */
    bool upper_layer = d.type == BIER_PAYLOAD_NEXT_HEADER || d.type == BIER_PAYLOAD_OAM;
    if (d.type != BIER_PAYLOAD_ETHERNET)
        d.front = BIER_ETHERNET_SIZE + (upper_layer ? BIER_IPV6_SIZE : 0);
    return d;
}

BIER_OUT_OF_LINE static void render_delivery(const Emission *e, uint8_t *out)
{
    const BierPacket *packet = &e->frame->packet;
    const uint8_t *own = e->forwarder->router->mac.bytes;
    Delivery d = delivery_of(packet);
    if (d.front > BIER_ETHERNET_SIZE) {
        BierIpv6Header ip = packet->ip.header;
        ip.next_header = packet->ip.holder_next;
        ip.payload_length = (uint16_t)bier_cursor_left(&d.at);
        bier_ipv6_write(put_ethernet(out, own, own, BIER_ETHERTYPE_IPV6), &ip);
    } else if (d.front) {
        uint16_t ethertype;
        bier_payload_ethertype(d.type, &ethertype);
        put_ethernet(out, writing_payload_mac(d.type, d.at).bytes, own, ethertype);
    }
    put_bytes(out + d.front, &d.at);
}

static uint32_t quote_size(const BierIpv6 *ip)
{
    return MIN(ip->rest.end - ip->offset, BIER_IPV6_MIN_MTU - BIER_IPV6_SIZE - ICMP_SIZE);
}

bool render_may_send_icmp(const BierFrame *frame, Icmp icmp)
{
    const BierIpv6 *ip = &frame->packet.ip;
    const uint8_t *inner =
        ip->end == BIER_CHAIN_COMPLETE && ip->upper == BIER_IP_ICMPV6 ? bier_cursor_peek(&ip->rest, 1) : NULL;
    bool to_group =
        bier_ipv6_is_multicast(ip->header.destination) || (frame->link.destination && frame->link.destination[0] & 1);
    return (bier_ipv6_is_routable(ip->header.source) || bier_ipv6_is_link_local(ip->header.source)) &&
           (!to_group || icmp.type == BIER_ICMP_TOO_BIG) && !(inner && *inner < BIER_ICMP_FIRST_INFORMATIONAL) &&
           ip->offset + quote_size(ip) <= ip->rest.captured;
}

BIER_OUT_OF_LINE static void render_icmp(const Emission *e, uint8_t *out)
{
    const BierIpv6 *about = &e->frame->packet.ip;
    const BierLink *link = &e->frame->link;
    const Router *router = e->forwarder->router;
    const End *local = e->from ? link_end_of(e->from->link, router) : NULL;
    const uint8_t *own = forwarder_has_mac(e->forwarder, link->destination)
                             ? link->destination
                             : (local ? &local->mac : &router->mac)->bytes;
    uint8_t *ip = put_tagged_ethernet(out, link->source ? link->source : writing_broadcast_mac.bytes, own, link->vlan,
                                      BIER_ETHERTYPE_IPV6);

    uint32_t size = ICMP_SIZE + quote_size(about);
    const uint8_t *source =
        bier_ipv6_is_multicast(about->header.destination) ? router->prefix.bytes : about->header.destination;
    bier_ipv6_write(ip, &(BierIpv6Header){.source = source,
                                          .destination = about->header.source,
                                          .flow_label = 0,
                                          .payload_length = (uint16_t)size,
                                          .traffic_class = 0,
                                          .next_header = BIER_IP_ICMPV6,
                                          .hop_limit = 64});
    uint8_t *icmp = ip + BIER_IPV6_SIZE;
    icmp[0] = e->decision->icmp.type;
    icmp[1] = e->decision->icmp.code;
    memcpy(put_word(icmp + 4, e->decision->icmp.value), about->rest.data + about->offset, size - ICMP_SIZE);
    bier_upper_checksum_set(ip, BIER_IP_ICMPV6, icmp, size, 2);
}

void render_measure(Emission *e)
{
    const BierPacket *packet = &e->frame->packet;
    const BierCursor *payload = &packet->payload;
    if (e->kind == EMIT_COPY) {
        bool whole = stays_bierv6(packet, e->copy->carriage->encap) && !e->copy->carriage->popping;
        e->length = e->copy->length + BIER_VLAN_TAG_SIZE * bier_vlan_count(e->copy->adjacency->neighbour.local->vlan);
        e->captured = e->length - (whole ? payload->end - payload->captured
                                         : bier_cursor_left(payload) - bier_cursor_visible(payload));
    } else if (e->kind == EMIT_DELIVERY) {
        Delivery d = delivery_of(packet);
        e->length = d.front + bier_cursor_left(&d.at);
        e->captured = d.front + bier_cursor_visible(&d.at);
    } else {
        e->captured = e->length = BIER_ETHERNET_SIZE + BIER_VLAN_TAG_SIZE * bier_vlan_count(e->frame->link.vlan) +
                                  BIER_IPV6_SIZE + ICMP_SIZE + quote_size(&packet->ip);
    }
}

void render_emission(const Emission *e, uint8_t *out)
{
    if (e->kind == EMIT_COPY)
        render_copy(e, out);
    else if (e->kind == EMIT_DELIVERY)
        render_delivery(e, out);
    else
        render_icmp(e, out);
}
