#include "core/data/writing.h"

#include "core/checksum.h"
#include "core/data/ipv6.h"

const BierMac writing_broadcast_mac = {{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}};

uint8_t *put_ipv4(uint8_t *out, const Ipv4Header *ip)
{
    bier_put32(out, 0x45000000 | (ip->total_length & 0xFFFF));
    bier_put32(out + 4, (uint32_t)ip->id << 16 | ip->fragment);
    bier_put32(out + 8, (uint32_t)ip->ttl << 24 | (uint32_t)ip->protocol << 16);
    memcpy(out + 12, ip->source, 4);
    memcpy(out + 16, ip->destination, 4);
    bier_put16(out + 10, bier_sum_finish(bier_sum(0, out, BIER_IPV4_SIZE)));
    return out + BIER_IPV4_SIZE;
}

void put_udp_around(uint8_t *ip, const BierAddress *source, const BierAddress *destination, uint32_t port,
                    uint32_t entropy, uint32_t size, bool cut)
{
    const uint32_t dynamic_ports = 0xC000;
    uint32_t length = BIER_UDP_SIZE + size;
    uint8_t *udp = ip + udp_headers_size(source) - BIER_UDP_SIZE;
    if (source->size == 4)
        put_ipv4(ip, &(Ipv4Header){.source = source->bytes,
                                   .destination = destination->bytes,
                                   .total_length = BIER_IPV4_SIZE + length,
                                   .protocol = BIER_IP_UDP,
                                   .ttl = UINT8_MAX,
                                   .id = 0,
                                   .fragment = 0});
    else
        bier_ipv6_write(ip, &(BierIpv6Header){.source = source->bytes,
                                              .destination = destination->bytes,
                                              .flow_label = 0,
                                              .payload_length = (uint16_t)length,
                                              .traffic_class = 0,
                                              .next_header = BIER_IP_UDP,
                                              .hop_limit = UINT8_MAX});
    /* The source port spreads flows over the underlay's paths, as in RFC 7510. */
    put_word(put_word(udp, (dynamic_ports | (entropy & 0x3FFF)) << 16 | port), length << 16);
    if (source->size == 16 && !cut)
        bier_upper_checksum_set(ip, BIER_IP_UDP, udp, length, 6);
}

BierMac writing_group_mac(const uint8_t *group, uint8_t size)
{
    if (size == 4)
        return (BierMac){{0x01, 0x00, 0x5E, group[1] & 0x7F, group[2], group[3]}};
    return (BierMac){{0x33, 0x33, group[12], group[13], group[14], group[15]}};
}

BierMac writing_payload_mac(BierPayload type, BierCursor at)
{
    const uint8_t *p;
    if (type == BIER_PAYLOAD_IPV4 && (p = bier_cursor_peek(&at, BIER_IPV4_SIZE)) && p[16] >> 4 == 0xE)
        return writing_group_mac(p + 16, 4);
    if (type == BIER_PAYLOAD_IPV6 && (p = bier_cursor_peek(&at, BIER_IPV6_SIZE)) && bier_ipv6_is_multicast(p + 24))
        return writing_group_mac(p + 24, 16);
    return writing_broadcast_mac;
}
