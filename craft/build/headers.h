/* Writers of ordinary headers. Each returns the byte after what it wrote. libnet has builders for
 * these, but they allocate for each packet, and miscompute checksums behind extension headers. */
#pragma once

#include "core/address.h"
#include "core/data/payload.h"

extern const BierMac broadcast_mac;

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

typedef struct {
    const uint8_t *source, *destination;
    uint32_t total_length;
    uint8_t protocol, ttl;
    uint16_t id, fragment; /* the second with its flags, as on the wire */
} Ipv4Header;

uint8_t *put_ipv4(uint8_t *out, const Ipv4Header *ip);

/* The MAC address of an IPv4 or IPv6 group. */
BierMac group_mac(const uint8_t *group, uint8_t size);

/* Where a payload goes on a host's link: to its group, or else to everyone. */
BierMac payload_mac(BierPayload type, BierCursor at);
