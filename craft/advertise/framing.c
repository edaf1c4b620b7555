#include "craft/advertise/framing.h"

#include "core/checksum.h"
#include "core/data/ipv6.h"
#include "core/data/writing.h"
#include "core/igp/numbers.h"
#include "craft/advertise/announce.h"

enum {
    LINK_HEADER_ROOM = BIER_ETHERNET_SIZE + 2 * BIER_VLAN_TAG_SIZE,
    LLC_SIZE = 3,
    ETHERTYPE_JUMBO_LLC = 0x8870,
    FRAGMENT_HEADER_SIZE = 8,
    MAX_LSAS_SIZE = 1400,
};

const BierMac framing_isis_groups[3] = {{{0x09, 0x00, 0x2B, 0x00, 0x00, 0x05}},
                                        {{0x01, 0x80, 0xC2, 0x00, 0x00, 0x14}},
                                        {{0x01, 0x80, 0xC2, 0x00, 0x00, 0x15}}};

void framing_isis_begin(GByteArray *pdu, uint8_t type, uint8_t header_size)
{
    const uint8_t common[] = {ISIS_DISCRIMINATOR, header_size, 1, 0, type, 1, 0, 0};
    g_byte_array_append(g_byte_array_set_size(pdu, 0), common, sizeof common);
}

void framing_isis_set_length(GByteArray *pdu)
{
    bier_put16(pdu->data + bier_isis_length_offset(pdu->data[ISIS_TYPE_OFFSET]), pdu->len);
}

void framing_isis(const Framer *f, const BierMac *to, const uint8_t *pdu, uint32_t size)
{
    static const uint8_t llc[LLC_SIZE] = {0xFE, 0xFE, 0x03};
    g_autofree uint8_t *frame = g_malloc(LINK_HEADER_ROOM + LLC_SIZE + size);
    uint8_t *out =
        put_tagged_ethernet(frame, to->bytes, f->host.mac.bytes, f->host.vlan,
                            LLC_SIZE + size <= BIER_MAX_802_3_LENGTH ? LLC_SIZE + size : ETHERTYPE_JUMBO_LLC);
    memcpy(out, llc, LLC_SIZE);
    memcpy(out + LLC_SIZE, pdu, size);
    f->sink.emit(f->sink.context, frame, (uint32_t)(out - frame) + LLC_SIZE + size);
}

Host framing_ospf_group(BierIgp igp, bool designated)
{
    const uint8_t v4[] = {224, 0, 0, designated ? 6 : 5};
    const uint8_t v6[16] = {0xFF, 0x02, [15] = designated ? 6 : 5};
    BierAddress group = igp == BIER_IGP_OSPFV3 ? bier_address(v6, 16) : bier_address(v4, 4);
    return (Host){writing_group_mac(group.bytes, group.size), group, 0};
}

void framing_ospf_begin(const Framer *f, GByteArray *packet, uint8_t type)
{
    bool v3 = f->igp == BIER_IGP_OSPFV3;
    tlv_append_number(g_byte_array_set_size(packet, 0), (v3 ? 3U : 2U) << 24 | (uint32_t)type << 16, 4);
    tlv_append_number(packet, f->router << 32 | f->area, 8);
    tlv_append_number(packet, v3 ? (uint32_t)f->instance << 8 : 0, 4);
    if (!v3)
        tlv_append_number(packet, 0, 8);
}

void framing_ospf_end(const Framer *f, GByteArray *packet, const Host *to)
{
    uint8_t ip[BIER_IPV6_SIZE];
    bier_put16(packet->data + 2, packet->len);
    bier_put16(packet->data + OSPF_CHECKSUM_OFFSET, 0);
    if (f->igp == BIER_IGP_OSPFV2) {
        bier_put16(packet->data + OSPF_CHECKSUM_OFFSET, bier_sum_finish(bier_sum(0, packet->data, packet->len)));
        return;
    }
    bier_ipv6_write(ip, &(BierIpv6Header){.source = f->host.address.bytes,
                                          .destination = to->address.bytes,
                                          .flow_label = 0,
                                          .payload_length = 0,
                                          .traffic_class = 0,
                                          .next_header = BIER_IP_OSPF,
                                          .hop_limit = 1});
    bier_upper_checksum_set(ip, BIER_IP_OSPF, packet->data, packet->len, OSPF_CHECKSUM_OFFSET);
}

/* Returns the end of the IP headers. */
static uint8_t *put_headers(const Framer *f, const Host *to, uint8_t *out, uint32_t offset, uint32_t size, bool more)
{
    bool v3 = f->igp == BIER_IGP_OSPFV3;
    out = put_tagged_ethernet(out, to->mac.bytes, f->host.mac.bytes, f->host.vlan,
                              v3 ? BIER_ETHERTYPE_IPV6 : BIER_ETHERTYPE_IPV4);
    if (!v3)
        return put_ipv4(out, &(Ipv4Header){.source = f->host.address.bytes,
                                           .destination = to->address.bytes,
                                           .total_length = BIER_IPV4_SIZE + size,
                                           .protocol = BIER_IP_OSPF,
                                           .ttl = 1,
                                           .id = f->packet_id,
                                           .fragment = (uint16_t)(offset / 8 | (more ? 0x2000 : 0))});
    bool fragment = offset || more;
    bier_ipv6_write(out, &(BierIpv6Header){.source = f->host.address.bytes,
                                           .destination = to->address.bytes,
                                           .flow_label = 0,
                                           .payload_length = (uint16_t)(size + (fragment ? FRAGMENT_HEADER_SIZE : 0)),
                                           .traffic_class = 0,
                                           .next_header = fragment ? BIER_IP_FRAGMENT : BIER_IP_OSPF,
                                           .hop_limit = 1});
    out += BIER_IPV6_SIZE;
    return fragment ? put_word(put_word(out, (uint32_t)BIER_IP_OSPF << 24 | offset | more), f->packet_id) : out;
}

void framing_ospf(Framer *f, const Host *to, const GByteArray *packet)
{
    uint32_t room = (f->mtu - BIER_IPV6_SIZE - FRAGMENT_HEADER_SIZE) & ~7U;
    g_autofree uint8_t *frame = g_malloc(LINK_HEADER_ROOM + f->mtu);
    f->packet_id++;
    for (uint32_t offset = 0; offset < packet->len; offset += room) {
        uint32_t part = MIN(packet->len - offset, room);
        uint8_t *out = put_headers(f, to, frame, offset, part, offset + part < packet->len);
        memcpy(out, packet->data + offset, part);
        f->sink.emit(f->sink.context, frame, (uint32_t)(out - frame) + part);
    }
}

void framing_units(Framer *f, const GPtrArray *units)
{
    const Host all = framing_ospf_group(f->igp, false);
    g_autoptr(GByteArray) packet = g_byte_array_new();
    for (guint next = 0; next < units->len;) {
        gsize size;
        const uint8_t *unit = g_bytes_get_data(units->pdata[next], &size);
        if (f->igp == BIER_IGP_ISIS) {
            framing_isis(f, &framing_isis_groups[unit[ISIS_TYPE_OFFSET] == ISIS_L1_LSP ? 1 : 2], unit, (uint32_t)size);
            next++;
            continue;
        }
        framing_ospf_begin(f, packet, OSPF_UPDATE);
        guint count_at = packet->len;
        guint first = next;
        tlv_append_number(packet, 0, 4);
        for (gsize used = 0;
             next < units->len && (!used || used + g_bytes_get_size(units->pdata[next]) <= MAX_LSAS_SIZE);
             used += size) {
            unit = g_bytes_get_data(units->pdata[next++], &size);
            g_byte_array_append(packet, unit, (guint)size);
        }
        bier_put32(packet->data + count_at, next - first);
        framing_ospf_end(f, packet, &all);
        framing_ospf(f, &all, packet);
    }
}
