#include "core/data/ipv6.h"

#include "core/data/header.h"

static uint8_t extension_kind(uint8_t type)
{
    switch (type) {
    case BIER_IP_HOP_BY_HOP:
    case BIER_IP_DESTINATION:
        return BIER_EXT_OPTIONS;
    case BIER_IP_ROUTING:
        return BIER_EXT_ROUTING;
    case BIER_IP_FRAGMENT:
        return BIER_EXT_FRAGMENT;
    case BIER_IP_AH:
        return BIER_EXT_AH;
    default:
        return 0;
    }
}

uint32_t bier_ipv6_extension_size(uint8_t type, const uint8_t *p)
{
    if (type == BIER_IP_FRAGMENT)
        return 8;
    if (type == BIER_IP_AH)
        return (p[1] + 2U) * 4;
    return extension_kind(type) ? (p[1] + 1U) * 8 : 0;
}

uint32_t bier_ipv6_find_option(BierCursor header, const BierCodePoints *cp)
{
    const uint8_t *p = bier_cursor_peek(&header, 2);
    if (!p)
        return 0;
    bier_cursor_limit(&header, bier_ipv6_extension_size(BIER_IP_DESTINATION, p));
    bier_cursor_skip(&header, 2);
    while ((p = bier_cursor_take(&header, 1))) {
        if (p[0] == 0) /* Pad1 has no length */
            continue;
        if (bier_code_point_is(cp, BIER_CP_OPTION_TYPE, p[0]))
            return header.pos - 1;
        if (!(p = bier_cursor_take(&header, 1)))
            break;
        bier_cursor_skip(&header, p[0]);
    }
    return 0;
}

static BierChainEnd missing(const BierCursor *at, uint32_t size)
{
    return size <= bier_cursor_left(at) ? BIER_CHAIN_CUT : BIER_CHAIN_OVERRUN;
}

static void note_header(BierIpv6 *ip, const uint8_t *p, uint32_t size, const BierCodePoints *cp)
{
    uint8_t kind = extension_kind(ip->upper);
    if (ip->option_offset) {
        ip->kinds_after |= kind;
    } else if (kind == BIER_EXT_OPTIONS && (ip->option_offset = bier_ipv6_find_option(ip->rest, cp))) {
        ip->holder_offset = ip->rest.pos;
        ip->holder_size = size;
        ip->holder_type = ip->upper;
        ip->holder_next = p[0];
    } else {
        ip->count_before++;
        ip->kinds_before |= kind;
        if (kind == BIER_EXT_ROUTING && (p = bier_cursor_peek(&ip->rest, 4)) && p[3])
            ip->segments_left = true;
    }
}

static BierChainEnd walk_chain(BierIpv6 *ip, const BierCodePoints *cp)
{
    BierCursor *at = &ip->rest;
    for (uint32_t count = 0; extension_kind(ip->upper); count++) {
        if (count == BIER_MAX_EXTENSION_HEADERS)
            return BIER_CHAIN_TOO_LONG;
        uint32_t needed = ip->upper == BIER_IP_FRAGMENT ? 8 : 2;
        const uint8_t *p = bier_cursor_peek(at, needed);
        if (!p)
            return missing(at, needed);
        uint32_t size = bier_ipv6_extension_size(ip->upper, p);
        if (count == 0)
            ip->second_header = p[0];
        note_header(ip, p, size, cp);
        /* An options header that the capture cut may hide the BIER option. */
        if (!ip->option_offset && !bier_cursor_peek(at, size))
            return bier_cursor_is_cut(at) ? BIER_CHAIN_CUT : BIER_CHAIN_OVERRUN;
        if (!bier_cursor_skip(at, size))
            return BIER_CHAIN_OVERRUN;
        if (ip->upper == BIER_IP_FRAGMENT)
            ip->fragment =
                (BierFragment){bier_get16(p + 2) & 0xFFF8U, bier_cursor_left(at), bier_get32(p + 4), p[3] & 1};
        ip->upper = p[0];
        if (ip->fragment.offset)
            return BIER_CHAIN_LATER_FRAGMENT;
    }
    return BIER_CHAIN_COMPLETE;
}

bool bier_ipv6_parse(BierCursor at, const BierCodePoints *cp, BierIpv6 *ip)
{
    const uint8_t *p = bier_cursor_take(&at, BIER_IPV6_SIZE);
    if (!p || p[0] >> 4 != 6)
        return false;
    *ip = (BierIpv6){
        .header = {.source = p + 8,
                   .destination = p + 24,
                   .flow_label = bier_get32(p) & BIER_MAX_ENTROPY,
                   .payload_length = bier_get16(p + 4),
                   .traffic_class = (uint8_t)(bier_get16(p) >> 4),
                   .next_header = p[6],
                   .hop_limit = p[7]},
        .offset = at.pos - BIER_IPV6_SIZE,
        .upper = p[6],
        .rest = at,
    };
    ip->length_overruns = !bier_cursor_limit(&ip->rest, ip->header.payload_length);
    ip->end = walk_chain(ip, cp);
    return true;
}
