#include "craft/live/discovery.h"

#include "core/checksum.h"
#include "craft/build/headers.h"

enum {
    SOLICITATION = 135,
    ADVERTISEMENT = 136,
    MESSAGE_SIZE = 24,
    OPTION_SIZE = 8,
    TARGET_ADDRESS_OPTION = 0x0201,
    ROUTER_AND_OVERRIDE = 0xA0,
    SOLICITED = 0x40,
    ICMP_OFFSET = BIER_ETHERNET_SIZE + BIER_IPV6_SIZE,
};

const uint8_t *discovery_target(const Frame *frame)
{
    BierCursor at = frame_cursor(frame);
    const uint8_t *p = bier_cursor_peek(&at, ICMP_OFFSET + MESSAGE_SIZE);
    if (!p || bier_get16(p + 12) != BIER_ETHERTYPE_IPV6)
        return NULL;
    const uint8_t *ip = p + BIER_ETHERNET_SIZE;
    bool valid = ip[6] == BIER_IP_ICMPV6 && ip[7] == UINT8_MAX && bier_get16(p + ICMP_OFFSET) == SOLICITATION << 8;
    return valid ? p + ICMP_OFFSET + 8 : NULL;
}

void discovery_answer(const Frame *solicitation, const BierMac *mac, Port *port)
{
    static const uint8_t unspecified[16];
    const uint8_t *asker = solicitation->data + BIER_ETHERNET_SIZE + 8;
    const uint8_t *target = discovery_target(solicitation);
    /* A probe for duplicates most likely comes from the stack that shares the address with us. */
    if (!target || memcmp(asker, unspecified, sizeof unspecified) == 0)
        return;
    const uint16_t size = MESSAGE_SIZE + OPTION_SIZE;
    uint8_t *frame = transmitter_add(port->transmitter, ICMP_OFFSET + size, solicitation->number);
    uint8_t *ip = put_ethernet(frame, solicitation->data + BIER_MAC_SIZE, mac->bytes, BIER_ETHERTYPE_IPV6);
    bier_ipv6_write(ip, &(BierIpv6Header){target, asker, 0, size, 0, BIER_IP_ICMPV6, UINT8_MAX});
    uint8_t *icmp = ip + BIER_IPV6_SIZE;
    memcpy(put_word(put_word(icmp, (uint32_t)ADVERTISEMENT << 24), (uint32_t)(ROUTER_AND_OVERRIDE | SOLICITED) << 24),
           target, 16);
    bier_put16(icmp + MESSAGE_SIZE, TARGET_ADDRESS_OPTION);
    memcpy(icmp + MESSAGE_SIZE + 2, mac->bytes, BIER_MAC_SIZE);
    bier_upper_checksum_set(ip, BIER_IP_ICMPV6, icmp, size, 2);
}
