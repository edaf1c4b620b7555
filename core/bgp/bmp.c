#include "core/bgp/bmp.h"

enum {
    VERSION = 3,
    HEADER_SIZE = 6,
    PEER_END = HEADER_SIZE + 42,
    PEER_UP_OPENS = PEER_END + 20,
    HIGHEST_PEER_TYPE = 3,
    FLAG_IPV6 = 0x80,
    FLAG_OUTGOING = 0x10,
};

enum { ROUTE_MONITORING, STATISTICS, PEER_DOWN, PEER_UP, INITIATION, TERMINATION, ROUTE_MIRRORING };

static bool has_peer(uint8_t type)
{
    return type != INITIATION && type != TERMINATION;
}

static bool may_begin(const uint8_t *p, uint32_t size)
{
    return size <= HEADER_SIZE && (size < 1 || p[0] == VERSION) && (size < 2 || p[1] == 0);
}

static uint32_t size_at(const uint8_t *p, uint32_t size)
{
    if (size < HEADER_SIZE || p[0] != VERSION || p[5] > ROUTE_MIRRORING)
        return 0;
    uint32_t length = bier_get32(p + 1);
    bool fits = length >= (has_peer(p[5]) ? PEER_END : HEADER_SIZE) && length <= BIER_STREAM_LONGEST;
    return fits && (!has_peer(p[5]) || size == HEADER_SIZE || p[HEADER_SIZE] <= HIGHEST_PEER_TYPE) ? length : 0;
}

const BierFraming bier_bmp_framing = {size_at, may_begin};

/* The size of a whole BGP message at that offset, or 0. */
static uint32_t bgp_size_at(const uint8_t *p, uint32_t size, uint32_t offset)
{
    uint32_t length = offset < size ? bier_bgp_framing.size_at(p + offset, size - offset) : 0;
    return length && length <= size - offset ? length : 0;
}

bool bier_bmp_is_unmistakable(const uint8_t *p, uint32_t size)
{
    uint32_t length = size_at(p, size);
    if (!length)
        return false;
    uint32_t offset = p[5] == PEER_UP ? PEER_UP_OPENS : PEER_END;
    if (p[5] != INITIATION)
        return size > offset && bier_bgp_framing.size_at(p + offset, size - offset);
    uint32_t at = HEADER_SIZE;
    while (at + 4 <= MIN(size, length))
        at += 4U + bier_get16(p + at + 2);
    return at == length && length > HEADER_SIZE;
}

/* From the peer to the monitored router, which goes by the address that it reports from. */
static BierEnds ends_of(const BierArrival *a, const uint8_t *peer)
{
    const uint8_t *address = peer + 10;
    BierEnds ends = {.source = peer[1] & FLAG_IPV6 && peer[0] != HIGHEST_PEER_TYPE ? bier_address(address, 16)
                                                                                   : bier_address(address + 12, 4),
                     .destination = bier_address(a->input->tcp.addresses, a->input->tcp.address_size),
                     .instance = {1, peer[0]}};
    memcpy(ends.instance + 2, peer + 2, BGP_RD_SIZE);
    return ends;
}

/* Returns its size, or 0. */
static uint32_t pass_on(BierArrival arrival, BierChannel *channel, const BierStreamMessage *message, uint32_t offset)
{
    uint32_t size = bgp_size_at(message->bytes, message->size, offset);
    arrival.channel = channel;
    if (size)
        bier_channel_take(
            &arrival, &(BierStreamMessage){message->bytes + offset, size, message->position + offset, message->early});
    return size;
}

void bier_bmp_take(void *context, const BierStreamMessage *message)
{
    const BierArrival *a = context;
    uint8_t type = message->bytes[HEADER_SIZE - 1];
    if (type != ROUTE_MONITORING && type != PEER_UP && type != PEER_DOWN)
        return;
    const uint8_t *peer = message->bytes + HEADER_SIZE;
    BierEnds inward = ends_of(a, peer);
    BierEnds outward = bier_ends_reversed(&inward);
    BierChannel *in = bier_channel_get(a->bgp, &inward);
    BierChannel *out = bier_channel_get(a->bgp, &outward);
    if (!in || !out)
        return;
    if (type == PEER_DOWN) {
        bier_channel_end(a->bgp, in);
    } else if (type == PEER_UP) {
        bier_channel_reset(a->bgp, in);
        bier_channel_reset(a->bgp, out);
        pass_on(*a, in, message, PEER_UP_OPENS + pass_on(*a, out, message, PEER_UP_OPENS));
    } else {
        pass_on(*a, peer[1] & FLAG_OUTGOING ? out : in, message, PEER_END);
    }
}
