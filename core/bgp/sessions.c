#include "core/bgp/sessions.h"

#include "core/bgp/bmp.h"

enum {
    TCP_SIZE = 20,
    TCP_FIN = 0x01,
    TCP_SYN = 0x02,
    TCP_RST = 0x04,
    TCP_PSH = 0x08,
    TCP_ACK = 0x10,
    IPV4_ADDRESSES_OFFSET = 12,
    IPV4_TTL_OFFSET = 8,
    IPV6_ADDRESSES_OFFSET = 8,
    IPV6_HOP_LIMIT_OFFSET = 7,
};

/* One direction. */
typedef struct {
    BierEnds ends;
    BierChannel *channel; /* NULL in BMP, which has one for each peer */
    BierStream *stream;
    uint32_t first_sequence; /* if `began` */
    uint32_t next;           /* the sequence number after all that it is known to have sent */
    uint32_t window;         /* that its receiver offered last, without scaling */
    bool began, has_data, was_incomplete, has_mac;
} Connection;

typedef struct {
    uint16_t source_port, destination_port;
    uint32_t sequence, acknowledged;
    uint16_t window;
    uint8_t flags;
    BierEnds ends;
    BierCursor payload;
} Segment;

static void connection_free(gpointer data)
{
    Connection *c = data;
    bier_stream_free(c->stream);
    g_free(c);
}

BierBgp *bier_bgp_new(void)
{
    BierBgp *bgp = g_new0(BierBgp, 1);
    bier_rib_init(&bgp->rib);
    bgp->prefixes = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, NULL);
    bgp->connections = g_hash_table_new_full(bier_ends_hash, bier_ends_equal, connection_free, NULL);
    bgp->channels = g_hash_table_new_full(bier_ends_hash, bier_ends_equal, g_free, NULL);
    bgp->latest = g_hash_table_new_full(bier_ends_hash, bier_ends_equal, g_free, NULL);
    bgp->neighbours =
        g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, (GDestroyNotify)g_slist_free);
    bgp->next_expiry = INT64_MAX;
    return bgp;
}

void bier_bgp_free(BierBgp *bgp)
{
    GHashTableIter all;
    g_hash_table_iter_init(&all, bgp->channels);
    for (gpointer channel; g_hash_table_iter_next(&all, &channel, NULL);)
        bier_channel_reset(bgp, channel);
    g_hash_table_unref(bgp->connections);
    g_hash_table_unref(bgp->channels);
    g_hash_table_unref(bgp->latest);
    g_hash_table_unref(bgp->neighbours);
    g_hash_table_unref(bgp->prefixes);
    bier_rib_clear(&bgp->rib);
    g_free(bgp);
}

static bool read_segment(const BierTcp *tcp, Segment *s)
{
    BierCursor at = tcp->at;
    const uint8_t *p = bier_cursor_peek(&at, TCP_SIZE);
    if (!p || p[12] >> 4 < TCP_SIZE / 4 || !bier_cursor_skip(&at, (p[12] >> 4) * 4U))
        return false;
    *s = (Segment){.source_port = bier_get16(p),
                   .destination_port = bier_get16(p + 2),
                   .sequence = bier_get32(p + 4),
                   .acknowledged = bier_get32(p + 8),
                   .flags = p[13],
                   .window = bier_get16(p + 14),
                   .ends = {.source = bier_address(tcp->addresses, tcp->address_size),
                            .destination = bier_address(tcp->addresses + tcp->address_size, tcp->address_size),
                            .ports = {p[0], p[1], p[2], p[3]}},
                   .payload = at};
    return true;
}

static bool has_port(const Segment *s, const BierCodePoints *cp, uint16_t port)
{
    return bier_usual_port(cp, true, s->source_port) == port || bier_usual_port(cp, true, s->destination_port) == port;
}

/* NULL if it is neither BGP nor BMP, as far as this segment shows. */
static const BierFraming *framing_of(const Segment *s, const BierCodePoints *cp)
{
    uint32_t size = bier_cursor_visible(&s->payload);
    const uint8_t *bytes = size ? s->payload.data + s->payload.pos : NULL;
    if (has_port(s, cp, BIER_PORT_OF_NOTHING))
        return NULL;
    if (has_port(s, cp, BGP_PORT) || bier_bgp_framing.size_at(bytes, size))
        return &bier_bgp_framing;
    return has_port(s, cp, BMP_USUAL_PORT) || bier_bmp_is_unmistakable(bytes, size) ? &bier_bmp_framing : NULL;
}

static Connection *find_connection(BierBgp *bgp, const Segment *s, const BierCodePoints *cp)
{
    const BierFraming *framing = framing_of(s, cp);
    Connection *c = framing || bgp->has_odd_ports ? g_hash_table_lookup(bgp->connections, &s->ends) : NULL;
    if (c || !framing || bier_cursor_left(&s->payload) == 0)
        return c;
    BierChannel *channel = framing == &bier_bgp_framing ? bier_channel_get(bgp, &s->ends) : NULL;
    bgp->overflowed |= g_hash_table_size(bgp->connections) == BIER_BGP_MAX_CONNECTIONS;
    if (bgp->overflowed)
        return NULL;
    bgp->has_odd_ports |= !has_port(s, cp, BGP_PORT);
    c = g_new(Connection, 1);
    *c = (Connection){.ends = s->ends,
                      .channel = channel,
                      .stream = bier_stream_new(s->sequence, framing),
                      .next = s->sequence,
                      .window = UINT16_MAX};
    g_hash_table_add(bgp->connections, c);
    return c;
}

/* The same addresses and ports serve a new connection. */
static void restart(BierBgp *bgp, Connection *c, uint32_t sequence)
{
    if (c->channel)
        bier_channel_reset(bgp, c->channel);
    c->was_incomplete |= bier_stream_is_incomplete(c->stream);
    bier_stream_free(c->stream);
    c->stream = bier_stream_new(sequence, c->channel ? &bier_bgp_framing : &bier_bmp_framing);
    c->first_sequence = sequence;
    c->next = sequence + 1;
    c->began = true;
}

static void note_neighbour(const BierBgp *bgp, Connection *c, const uint8_t *mac)
{
    BierAddress key = bier_address(mac, BIER_MAC_SIZE);
    gpointer stored = NULL;
    gpointer feeds = NULL;
    if (!g_hash_table_steal_extended(bgp->neighbours, &key, &stored, &feeds))
        stored = g_memdup2(&key, sizeof key);
    g_hash_table_insert(bgp->neighbours, stored, g_slist_prepend(feeds, &c->channel->feed));
    c->has_mac = true;
}

static void note_sent(Connection *c, uint32_t next)
{
    c->next = (int32_t)(next - c->next) > 0 ? next : c->next;
}

/* It tells of data that the capture may have lost. */
static void note_acknowledgment(const BierBgp *bgp, const Segment *s)
{
    if ((s->flags & (TCP_ACK | TCP_RST | TCP_SYN)) != TCP_ACK || g_hash_table_size(bgp->connections) == 0)
        return;
    BierEnds ends = bier_ends_reversed(&s->ends);
    Connection *back = g_hash_table_lookup(bgp->connections, &ends);
    if (back) {
        note_sent(back, s->acknowledged);
        back->window = s->window;
    }
}

/* RFC 9293 3.10.7.4: the receiver takes no notice of any other FIN or RST. */
static bool is_in_window(const Connection *c, const Segment *s)
{
    return s->sequence + bier_cursor_left(&s->payload) - c->next <= MAX(c->window, 1U);
}

/* RFC 9293 3.8.4: its byte is garbage, in the place of the last one sent. */
static bool is_keep_alive(const Connection *c, const Segment *s)
{
    return bier_cursor_left(&s->payload) == 1 && !(s->flags & TCP_PSH) && (!c->has_data || s->sequence != c->next) &&
           !(c->began && s->sequence == c->first_sequence + 1);
}

static void take_bgp(void *arrival, const BierStreamMessage *message)
{
    bier_channel_take(arrival, message);
}

static void take_data(BierBgp *bgp, Connection *c, const Segment *s, const BierBgpInput *input)
{
    const BierCursor *at = &s->payload;
    BierArrival arrival = {.bgp = bgp,
                           .channel = c->channel,
                           .input = input,
                           .position = bier_stream_position(c->stream, s->sequence),
                           .payload = *at};
    c->has_data = true;
    c->was_incomplete |= bier_cursor_visible(at) < bier_cursor_left(at);
    note_sent(c, s->sequence + bier_cursor_left(at));
    if (bier_cursor_visible(at))
        bier_stream_add(c->stream, arrival.position, at->data + at->pos, bier_cursor_visible(at),
                        c->channel ? take_bgp : bier_bmp_take, &arrival);
}

void bier_bgp_add(BierBgp *bgp, const BierBgpInput *input)
{
    Segment s;
    if (!read_segment(&input->tcp, &s))
        return;
    note_acknowledgment(bgp, &s);
    Connection *c = find_connection(bgp, &s, input->cp);
    if (!c)
        return;
    if (s.flags & TCP_SYN && !(c->began && c->first_sequence == s.sequence))
        restart(bgp, c, s.sequence);
    if (input->mac && c->channel && !c->has_mac)
        note_neighbour(bgp, c, input->mac);
    bool has_data = bier_cursor_left(&s.payload) && !(s.flags & (TCP_RST | TCP_SYN)) && !is_keep_alive(c, &s);
    bool closes = s.flags & (TCP_FIN | TCP_RST) && is_in_window(c, &s);
    if (has_data && c->channel)
        bier_channel_hear(bgp, c->channel, input->seconds);
    bier_bgp_advance(bgp, input->seconds);
    if (has_data)
        take_data(bgp, c, &s, input);
    if (has_data && c->channel) /* which may have got its hold time */
        bier_channel_hear(bgp, c->channel, input->seconds);
    if (closes && c->channel)
        bier_channel_end(bgp, c->channel);
}

const uint8_t *bier_bgp_frame_mac(const BierFrame *frame)
{
    bool ipv4 = frame->tcp.address_size == 4;
    const uint8_t *ip = frame->tcp.addresses - (ipv4 ? IPV4_ADDRESSES_OFFSET : IPV6_ADDRESSES_OFFSET);
    uint8_t ttl = ip[ipv4 ? IPV4_TTL_OFFSET : IPV6_HOP_LIMIT_OFFSET];
    bool plain = frame->link.source && ip == frame->link.at.data + frame->link.at.pos;
    return plain && (ttl == 1 || ttl == 64 || ttl == UINT8_MAX) ? frame->link.source : NULL;
}

const GSList *bier_bgp_feeds_from(const BierBgp *bgp, const uint8_t *mac)
{
    BierAddress key = bier_address(mac, BIER_MAC_SIZE);
    return g_hash_table_lookup(bgp->neighbours, &key);
}

uint32_t bier_bgp_incomplete(const BierBgp *bgp)
{
    uint32_t count = bgp->overflowed;
    GHashTableIter all;
    g_hash_table_iter_init(&all, bgp->connections);
    for (gpointer data; g_hash_table_iter_next(&all, &data, NULL);) {
        const Connection *c = data;
        count += c->was_incomplete || bier_stream_is_incomplete(c->stream);
    }
    return count;
}
