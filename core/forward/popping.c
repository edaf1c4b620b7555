#include "core/forward/popping.h"

#include "core/data/writing.h"

static const uint8_t *bierv6_source(const Forwarder *f, const BierPacket *packet, const Bift *bift)
{
    const Router *bfir = topology_bfr(f->topology, bift->set.sd, packet->header.bfir_id);
    return packet->encap == BIER_ENCAP_V6 ? packet->ip.header.source
           : bfir && bfir->prefix.size    ? bfir->prefix.bytes
                                          : NULL;
}

bool popping_can_carry(const Forwarder *f, const BierPacket *packet, const Bift *bift, const Carriage *carriage)
{
    BierPayload type = packet->payload_type;
    uint8_t number;
    if (carriage->popping == POPPING_OPTION)
        return bierv6_source(f, packet, bift) && bier_payload_next_header(type, &f->topology->cp, &number);
    return type == BIER_PAYLOAD_IPV4 || type == BIER_PAYLOAD_IPV6 || type == BIER_PAYLOAD_MPLS;
}

uint32_t popping_length(const BierPacket *packet, const Carriage *carriage)
{
    uint32_t tunnel = carriage->tunnel == TUNNEL_IPV6    ? BIER_IPV6_SIZE
                      : carriage->tunnel == TUNNEL_LABEL ? BIER_LABEL_SIZE
                                                         : 0;
    return BIER_ETHERNET_SIZE + tunnel + bier_cursor_left(&packet->payload);
}

static uint8_t *put_ipv6(const Emission *e, uint8_t *out)
{
    const BierPacket *packet = &e->frame->packet;
    const Router *to = e->copy->adjacency->neighbour.router;
    BierIpv6Header ip = {.source = e->forwarder->router->prefix.bytes,
                         .destination = to->prefix.bytes,
                         .flow_label = packet->header.entropy,
                         .payload_length = (uint16_t)bier_cursor_left(&packet->payload),
                         .hop_limit = UINT8_MAX};
    if (e->copy->carriage->popping == POPPING_OPTION) {
        bool kept = packet->encap == BIER_ENCAP_V6;
        ip.source = bierv6_source(e->forwarder, packet, e->decision->bift);
        ip.destination = router_membership(to, e->decision->bift->set.sd)->end_bier.bytes;
        ip.flow_label = kept ? packet->ip.header.flow_label : 0;
        ip.traffic_class = kept ? packet->ip.header.traffic_class : 0;
        ip.hop_limit = e->decision->hops;
    }
    /* A bare Ethernet frame, which Next Header 97 would not be without the option to say so. */
    bier_payload_next_header(packet->payload_type, &e->forwarder->topology->cp, &ip.next_header);
    ip.next_header = ip.next_header == BIER_IP_ETHERIP ? BIER_IP_ETHERNET : ip.next_header;
    bier_ipv6_write(out, &ip);
    return out + BIER_IPV6_SIZE;
}

void popping_render(const Emission *e, uint8_t *out)
{
    const BierPacket *packet = &e->frame->packet;
    const Neighbour *to = &e->copy->adjacency->neighbour;
    Tunnel tunnel = e->copy->carriage->tunnel;
    uint16_t type = tunnel == TUNNEL_IPV6 ? BIER_ETHERTYPE_IPV6 : BIER_ETHERTYPE_MPLS;
    BierMac destination = writing_payload_mac(packet->payload_type, packet->payload);
    if (tunnel == TUNNEL_NONE)
        bier_payload_ethertype(packet->payload_type, &type);
    if (tunnel != TUNNEL_NONE || packet->payload_type == BIER_PAYLOAD_MPLS ||
        bier_mac_is(&writing_broadcast_mac, destination.bytes))
        destination = to->peer->mac;
    out = put_tagged_ethernet(out, destination.bytes, to->local->mac.bytes, to->local->vlan, type);
    if (tunnel == TUNNEL_IPV6)
        out = put_ipv6(e, out);
    else if (tunnel == TUNNEL_LABEL)
        out = put_word(
            out, bier_label_word(to->router->node_label, 0, packet->payload_type != BIER_PAYLOAD_MPLS, UINT8_MAX));
    if (bier_cursor_visible(&packet->payload))
        memcpy(out, packet->payload.data + packet->payload.pos, bier_cursor_visible(&packet->payload));
}
