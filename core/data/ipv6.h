/* The IPv6 header and its extension chain (RFC 8200). */
#pragma once

#include "core/codepoints.h"
#include "core/cursor.h"
#include "core/numbers.h"

enum { BIER_MAX_EXTENSION_HEADERS = 64 };

typedef struct {
    const uint8_t *source, *destination;
    uint32_t flow_label;
    uint16_t payload_length;
    uint8_t traffic_class, next_header, hop_limit;
} BierIpv6Header;

static inline void bier_ipv6_write(uint8_t *p, const BierIpv6Header *ip)
{
    bier_put32(p, 6U << 28 | (uint32_t)ip->traffic_class << 20 | ip->flow_label);
    bier_put16(p + 4, ip->payload_length);
    p[6] = ip->next_header;
    p[7] = ip->hop_limit;
    memcpy(p + 8, ip->source, 16);
    memcpy(p + 24, ip->destination, 16);
}

/* Kinds of extension header, as flags. */
typedef enum {
    BIER_EXT_OPTIONS = 1, /* Hop-by-Hop or Destination */
    BIER_EXT_ROUTING = 2,
    BIER_EXT_FRAGMENT = 4,
    BIER_EXT_AH = 8,
} BierExtension;

typedef enum {
    BIER_CHAIN_COMPLETE, /* `upper` and `rest` are valid */
    BIER_CHAIN_LATER_FRAGMENT,
    BIER_CHAIN_CUT,
    BIER_CHAIN_OVERRUN,
    BIER_CHAIN_TOO_LONG,
} BierChainEnd;

typedef struct {
    uint32_t offset, size;
    uint32_t id;
    bool more;
} BierFragment;

typedef struct {
    BierIpv6Header header;
    uint32_t offset;
    bool length_overruns; /* the Payload Length promises more than the frame has */

    /* The first BIER option, if `option_offset` is not 0, and the header that holds it. */
    uint32_t option_offset, holder_offset, holder_size;
    uint8_t holder_type, holder_next;

    /* The headers before that holder (all, without one) and after it: counts and BierExtension. */
    uint8_t count_before, kinds_before, kinds_after;
    uint8_t second_header; /* the Next Header of the first extension header */
    bool segments_left;    /* in a Routing header before the holder */
    BierFragment fragment;

    BierChainEnd end;
    uint8_t upper;
    BierCursor rest;
} BierIpv6;

/* False if there is no whole IPv6 header at the cursor. */
bool bier_ipv6_parse(BierCursor at, const BierCodePoints *cp, BierIpv6 *ip);

/* The size of the extension header of this type whose first two bytes are at `p`, or 0 if the
 * type is no extension header that can be stepped over. */
uint32_t bier_ipv6_extension_size(uint8_t type, const uint8_t *p);

/* The offset of the first BIER option in the options header at the cursor, or 0. */
uint32_t bier_ipv6_find_option(BierCursor header, const BierCodePoints *cp);

static inline bool bier_ipv6_is_fragmented(const BierIpv6 *ip)
{
    return ip->fragment.more || ip->fragment.offset != 0;
}
