#include "craft/advertise/ospf_update.h"

#include "core/checksum.h"
#include "core/data/ipv6.h"
#include "core/igp/numbers.h"
#include "craft/build/headers.h"

enum {
    MTU = 1500,
    FRAGMENT_SIZE = 1448, /* fits behind the IPv6 and Fragment headers */
    MAX_LSAS_SIZE = 1400,
    MAX_LSA_SIZE = 65000,
    V2_OPTIONS = 0x42, /* opaque and external LSAs */
};

#define INITIAL_SEQUENCE 0x80000001U

static const uint8_t all_routers_v4[] = {224, 0, 0, 5};
static const uint8_t all_routers_v6[16] = {0xFF, 0x02, [15] = 5};

/* Returns the end of the IP headers. */
static uint8_t *put_headers(const OspfUpdate *u, uint8_t *out, uint32_t offset, uint32_t size, bool more)
{
    const uint8_t *group = u->v3 ? all_routers_v6 : all_routers_v4;
    out = put_ethernet(out, group_mac(group, u->v3 ? 16 : 4).bytes, u->router->mac.bytes,
                       u->v3 ? BIER_ETHERTYPE_IPV6 : BIER_ETHERTYPE_IPV4);
    if (!u->v3) {
        uint8_t source[4];
        bier_put32(source, u->router_id);
        return put_ipv4(out, &(Ipv4Header){source, group, BIER_IPV4_SIZE + size, BIER_IP_OSPF, 1, u->packet_id,
                                           (uint16_t)(offset / 8 | (more ? 0x2000 : 0))});
    }
    bool fragment = offset || more;
    bier_ipv6_write(out, &(BierIpv6Header){u->router->link_local.bytes, group, 0, (uint16_t)(size + (fragment ? 8 : 0)),
                                           0, fragment ? BIER_IP_FRAGMENT : BIER_IP_OSPF, 1});
    out += BIER_IPV6_SIZE;
    return fragment ? put_word(put_word(out, (uint32_t)BIER_IP_OSPF << 24 | offset | more), u->packet_id) : out;
}

void ospf_flush(OspfUpdate *u)
{
    if (u->lsa_count == 0)
        return;
    g_autoptr(GByteArray) packet = g_byte_array_new();
    uint32_t header_size = u->v3 ? OSPFV3_HEADER_SIZE : OSPFV2_HEADER_SIZE;
    uint32_t size = header_size + 4 + u->lsas->len;
    append_number(packet, (u->v3 ? 3U : 2U) << 24 | OSPF_UPDATE << 16 | size, 4);
    append_number(packet, u->router_id, 4);
    while (packet->len < header_size) /* the backbone area, and no authentication */
        append_number(packet, 0, 4);
    append_number(packet, u->lsa_count, 4);
    g_byte_array_append(packet, u->lsas->data, u->lsas->len);

    uint8_t frame[BIER_ETHERNET_SIZE + MTU];
    put_headers(u, frame, 0, size, false);
    if (u->v3)
        bier_upper_checksum_set(frame + BIER_ETHERNET_SIZE, BIER_IP_OSPF, packet->data, size, 12);
    else
        bier_put16(packet->data + 12, bier_sum_finish(bier_sum(0, packet->data, size)));
    u->packet_id++;
    for (uint32_t offset = 0; offset < size; offset += FRAGMENT_SIZE) {
        uint32_t part = MIN(size - offset, FRAGMENT_SIZE);
        uint8_t *out = put_headers(u, frame, offset, part, offset + part < size);
        memcpy(out, packet->data + offset, part);
        u->sink.emit(u->sink.context, u->router, frame, (uint32_t)(out - frame) + part);
    }
    g_byte_array_set_size(u->lsas, 0);
    u->lsa_count = 0;
}

void ospf_add_lsa(OspfUpdate *u, uint16_t type, uint32_t id, GByteArray *body)
{
    uint32_t size = OSPF_LSA_HEADER_SIZE + body->len;
    if (u->lsas->len + size > MAX_LSAS_SIZE)
        ospf_flush(u);
    u->too_large |= size > MAX_LSA_SIZE;
    if (!u->too_large) {
        guint start = u->lsas->len;
        append_number(u->lsas, 1U << 16 | (u->v3 ? 0U : V2_OPTIONS << 8) | type, 4); /* age 1 */
        append_number(u->lsas, (uint64_t)id << 32 | u->router_id, 8);
        append_number(u->lsas, (uint64_t)INITIAL_SEQUENCE << 32 | size, 8);
        g_byte_array_append(u->lsas, body->data, body->len);
        bier_fletcher_set(u->lsas->data + start + 2, size - 2, 14);
        u->lsa_count++;
    }
    g_byte_array_set_size(body, 0);
}
