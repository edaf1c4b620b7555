#include "craft/taps/fingerprint.h"

#include <glib.h>

#include "core/numbers.h"
#include "craft/base/pool.h"

enum { LONGEST_WRAPPING = 64 }; /* a payload cut before this may have an IP packet further on */

static Fingerprint of_opaque(BierCursor at, uint32_t limit)
{
    const uint8_t *p = at.data + MIN(at.pos, at.captured);
    uint32_t size = bier_cursor_visible(&at);
    Fingerprint print = {.visible = FINGERPRINT_WHOLE};
    if (bier_cursor_is_cut(&at))
        print.visible = size < LONGEST_WRAPPING ? 0 : size;
    while (size > 0 && p[size - 1] == 0)
        size--;
    uint32_t keyed = MIN(size, limit);
    while (keyed > 0 && p[keyed - 1] == 0)
        keyed--;
    print.key = keyed ? hash_bytes(p, keyed, 0) : 0;
    print.rest = (uint32_t)hash_bytes(p + keyed, size - keyed, 0);
    return print;
}

static Reach reach_of(const uint8_t *ip, uint32_t size)
{
    bool ipv6 = ip[0] >> 4 == 6;
    const uint8_t *group = ip + (ipv6 ? 24 : 16);
    if (size < (ipv6 ? 26 : BIER_IPV4_SIZE) || (ipv6 ? group[0] != 0xFF : group[0] >> 4 != 0xE))
        return REACH_UNICAST;
    if (ipv6 ? (group[1] & 0xF) <= 2 : bier_get24(group) == 0xE00000)
        return REACH_LINK;
    return ip[ipv6 ? 7 : 8] <= 1 ? REACH_EXPIRED : REACH_GROUP;
}

static Fingerprint of_unwrapped(BierPayload type, BierCursor at, uint32_t limit)
{
    enum { HEAD = 12 };
    static const uint8_t lasting[2][HEAD] = {
        {0xFF, 0x00, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, 0xFF, 0x00, 0x00},
        {0xF0, 0x0F, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, 0xFF, 0xFF, 0xFF, 0xFF},
    };
    BierCursor ip = at;
    const uint8_t *p = bier_payload_find_ip(type, &ip) ? bier_cursor_peek(&ip, HEAD) : NULL;
    if (!p)
        return of_opaque(at, limit);

    bool ipv6 = p[0] >> 4 == 6;
    uint32_t size = bier_cursor_visible(&ip);
    uint32_t keyed = MAX(MIN(size, limit), HEAD);
    uint8_t head[HEAD];
    for (size_t i = 0; i < HEAD; i++)
        head[i] = p[i] & lasting[ipv6][i];
    uint64_t rest = hash_bytes(at.data + at.pos, ip.pos - at.pos + HEAD, 0);
    return (Fingerprint){
        .key = limit ? hash_bytes(p + HEAD, keyed - HEAD, hash_bytes(head, HEAD, 0)) : 0,
        .rest = (uint32_t)((keyed < size ? hash_bytes(p + keyed, size - keyed, rest) : rest) >> 32),
        .trailer = at.end - ip.end,
        .visible = bier_cursor_is_cut(&ip) ? size : FINGERPRINT_WHOLE,
        .reach = reach_of(p, size),
        .is_udp = p[ipv6 ? 6 : 9] == BIER_IP_UDP,
        .ip = p,
        .ip_size = size,
    };
}

Fingerprint fingerprint_take(BierPayload type, BierCursor at, uint32_t limit)
{
    uint32_t start = MIN(at.pos, at.captured);
    type = bier_payload_unwrap(type, &at);
    Fingerprint print = of_unwrapped(type, at, limit);
    if (MIN(at.pos, at.captured) > start)
        print.wrapping = (uint32_t)(hash_bytes(at.data + start, MIN(at.pos, at.captured) - start, 0) >> 32);
    return print;
}
