/* Synchronising databases with a new neighbour (RFC 2328 10.6 to 10.9). */
#include "craft/advertise/announce.h"
#include "craft/speaker/ospf.h"

enum {
    FLAG_MASTER = 1,
    FLAG_MORE = 2,
    FLAG_INITIAL = 4,
    FLAGS = 7,
    REQUEST_SIZE = 12,
};

typedef struct {
    uint32_t options, sequence;
    uint16_t mtu;
    uint8_t flags;
} Description;

static void resend_description(Circuit *c, Peer *peer, Instant now)
{
    g_autoptr(GByteArray) packet =
        g_byte_array_append(g_byte_array_new(), peer->last_description->data, peer->last_description->len);
    ospf_send(c, peer, packet, now);
    peer->resend = now + OSPF_RETRANSMIT;
}

static void send_description(Circuit *c, Peer *peer, Instant now)
{
    bool v3 = is_v3(c->speaker);
    bool initial = peer->state == PEER_EX_START;
    g_clear_pointer(&peer->last_description, g_byte_array_unref);
    GByteArray *packet = peer->last_description = g_byte_array_new();
    framing_ospf_begin(&c->framer, packet, OSPF_DESCRIPTION);
    tlv_append_number(packet, ospf_options(c), v3 ? 4 : 0);
    tlv_append_number(packet, MIN(c->framer.mtu, UINT16_MAX), 2);
    tlv_append_number(packet, v3 ? 0 : ospf_options(c) | OSPFV2_OPTION_O, 1);
    guint flags_at = packet->len;
    tlv_append_number(packet, peer->description_sequence, 5);
    while (!initial && peer->summarised < peer->summary->len &&
           packet->len + OSPF_LSA_HEADER_SIZE + OSPF_OVERHEAD <= c->framer.mtu)
        ospf_append_header(packet, peer->summary->pdata[peer->summarised++], now);
    peer->has_more = initial || peer->summarised < peer->summary->len;
    packet->data[flags_at] =
        (uint8_t)(initial * FLAG_INITIAL | peer->has_more * FLAG_MORE | peer->master * FLAG_MASTER);
    resend_description(c, peer, now);
}

void ospf_start_exchange(Circuit *c, Peer *peer, Instant now)
{
    peer_forget_exchange(peer);
    peer_set_state(c, peer, PEER_EX_START);
    peer->master = true;
    peer->description_sequence = c->speaker->options.epoch + (uint32_t)now;
    send_description(c, peer, now);
}

static void list_summary(const Circuit *c, Peer *peer)
{
    g_autoptr(GPtrArray) all = store_list(&c->speaker->store);
    peer->summary = g_ptr_array_new();
    for (guint i = 0; i < all->len; i++) {
        Unit *unit = all->pdata[i];
        if (ospf_concerns(c, peer, unit) && unit->version.lifetime)
            g_ptr_array_add(peer->summary, unit);
    }
}

static bool negotiate(Circuit *c, Peer *peer, const Description *d, bool empty)
{
    if (d->flags == FLAGS && empty && peer->hello.router > c->options.router)
        peer->master = false;
    else if (d->flags & (FLAG_INITIAL | FLAG_MASTER) || d->sequence != peer->description_sequence ||
             peer->hello.router > c->options.router)
        return false;
    peer->opaque = d->options & OSPFV2_OPTION_O;
    peer_set_state(c, peer, PEER_EXCHANGE);
    list_summary(c, peer);
    return true;
}

static void note_headers(const Circuit *c, const Peer *peer, BierCursor body, Instant now)
{
    for (const uint8_t *header; (header = bier_cursor_take(&body, OSPF_LSA_HEADER_SIZE));) {
        Version version = ospf_header_version(header);
        Unit *unit = store_get(&c->speaker->store, ospf_header_key(c, header));
        if (unit && (unit->bytes ? unit_version_compare(c->framer.igp, version, unit_version(unit, now)) > 0
                                 : version.lifetime > 0))
            g_hash_table_insert(peer->wanted, unit, g_memdup2(&version, sizeof version));
    }
}

static void accept_description(Circuit *c, Peer *peer, const Description *d, BierCursor body, Instant now)
{
    peer->described = true;
    peer->last_flags = d->flags;
    peer->last_sequence = d->sequence;
    note_headers(c, peer, body, now);
    peer->description_sequence = d->sequence + peer->master;
    bool done = peer->master && !peer->has_more && !(d->flags & FLAG_MORE);
    if (!done)
        send_description(c, peer, now);
    if (done || (!peer->master && !peer->has_more && !(d->flags & FLAG_MORE))) {
        g_clear_pointer(&peer->summary, g_ptr_array_unref);
        peer_set_state(c, peer, PEER_LOADING);
    }
}

void ospf_receive_description(Circuit *c, Peer *peer, BierCursor body, Instant now)
{
    bool v3 = is_v3(c->speaker);
    const uint8_t *p = bier_cursor_take(&body, v3 ? 12 : 8);
    if (!p)
        return;
    const uint8_t *fields = v3 ? p + 4 : p;
    Description d = {v3 ? bier_get24(p + 1) : p[2], bier_get32(fields + 4), bier_get16(fields), fields[3] & FLAGS};
    if (d.mtu > c->options.mtu) {
        circuit_complain(c, "the MTU differs: the neighbour has %u, and our interface %u", d.mtu, c->options.mtu);
        return;
    }
    bool smaller = d.mtu >= 576 && d.mtu < c->framer.mtu;
    if (smaller) /* it would refuse ours */
        c->framer.mtu = d.mtu;
    if (peer->state == PEER_EX_START) {
        if (negotiate(c, peer, &d, bier_cursor_left(&body) == 0))
            accept_description(c, peer, &d, body, now);
        else if (d.flags & FLAG_INITIAL) /* it may not have been ready for our first */
            send_description(c, peer, now);
        return;
    }
    if (peer->described && d.flags == peer->last_flags && d.sequence == peer->last_sequence) {
        if (!peer->master)
            resend_description(c, peer, now);
    } else if (peer->state == PEER_EXCHANGE && (d.flags & (FLAG_INITIAL | FLAG_MASTER)) == !peer->master &&
               d.sequence == peer->description_sequence + !peer->master) {
        accept_description(c, peer, &d, body, now);
    } else {
        ospf_start_exchange(c, peer, now);
    }
}

static void send_request(Circuit *c, Peer *peer, Instant now)
{
    g_autoptr(GByteArray) packet = g_byte_array_new();
    GHashTableIter iter;
    const Unit *unit;
    framing_ospf_begin(&c->framer, packet, OSPF_REQUEST);
    peer->awaited = 0;
    for (g_hash_table_iter_init(&iter, peer->wanted); packet->len + REQUEST_SIZE + OSPF_OVERHEAD <= c->framer.mtu &&
                                                      g_hash_table_iter_next(&iter, (gpointer *)&unit, NULL);
         peer->awaited++) {
        tlv_append_number(packet, unit->key.id, 8);
        tlv_append_number(packet, unit->key.origin, 4);
    }
    ospf_send(c, peer, packet, now);
    peer->resend = now + OSPF_RETRANSMIT;
}

void ospf_tick_exchange(Circuit *c, Peer *peer, Instant now)
{
    if (peer->state == PEER_LOADING && g_hash_table_size(peer->wanted) == 0)
        peer_set_state(c, peer, PEER_FULL);
    else if (peer->state == PEER_LOADING && (peer->awaited == 0 || now >= peer->resend))
        send_request(c, peer, now);
    else if ((peer->state == PEER_EX_START || peer->state == PEER_EXCHANGE) && peer->master && now >= peer->resend)
        resend_description(c, peer, now);
}
