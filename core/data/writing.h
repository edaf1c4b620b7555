/* Writers of ordinary headers. Each returns the byte after what it wrote. libnet has builders for
 * these, but they allocate for each packet, and miscompute checksums behind extension headers. */
#pragma once

#include "core/address.h"
#include "core/data/link.h"
#include "core/data/payload.h"

extern const BierMac writing_broadcast_mac;

static inline uint8_t *put_word(uint8_t *out, uint32_t value)
{
    bier_put32(out, value);
    return out + 4;
}

static inline uint8_t *put_ethernet(uint8_t *out, const uint8_t *destination, const uint8_t *source, uint32_t type)
{
    memcpy(out, destination, BIER_MAC_SIZE);
    memcpy(out + BIER_MAC_SIZE, source, BIER_MAC_SIZE);
    bier_put16(out + 12, type);
    return out + BIER_ETHERNET_SIZE;
}

/* The same, with the tags of a link's end. */
static inline uint8_t *put_tagged_ethernet(uint8_t *out, const uint8_t *destination, const uint8_t *source,
                                           BierVlan vlan, uint32_t type)
{
    out = put_ethernet(out, destination, source, type) - 2;
    if (vlan > BIER_VLAN_MASK)
        out = put_word(out, (uint32_t)BIER_ETHERTYPE_QINQ << 16 | vlan >> BIER_VLAN_BITS);
    if (vlan)
        out = put_word(out, (uint32_t)BIER_ETHERTYPE_VLAN << 16 | (vlan & BIER_VLAN_MASK));
    bier_put16(out, type);
    return out + 2;
}

typedef struct {
    const uint8_t *source, *destination;
    uint32_t total_length;
    uint8_t protocol, ttl;
    uint16_t id, fragment; /* the second with its flags, as on the wire */
} Ipv4Header;

uint8_t *put_ipv4(uint8_t *out, const Ipv4Header *ip);

/* The MAC address of an IPv4 or IPv6 group. */
BierMac writing_group_mac(const uint8_t *group, uint8_t size);

/* Where a payload goes on a host's link: to its group, or else to everyone. */
BierMac writing_payload_mac(BierPayload type, BierCursor at);

/* Fills the room before the `size` bytes of a BIER packet with IP and UDP headers, and their checksums. The
 * addresses are of one family. The packet must be there already, unless it is `cut`. */
void put_udp_around(uint8_t *ip, const BierAddress *source, const BierAddress *destination, uint32_t port,
                    uint32_t entropy, uint32_t size, bool cut);

static inline uint32_t udp_headers_size(const BierAddress *address)
{
    return (address->size == 4 ? BIER_IPV4_SIZE : BIER_IPV6_SIZE) + (uint32_t)BIER_UDP_SIZE;
}
