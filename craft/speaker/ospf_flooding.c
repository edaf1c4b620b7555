/* Updates and acknowledgments (RFC 2328 13). */
#include "core/checksum.h"
#include "craft/advertise/announce.h"
#include "craft/speaker/ospf.h"

enum {
    AGE_MASK = 0x7FFF, /* without DoNotAge */
    SEQUENCE_OFFSET = 12,
    LENGTH_OFFSET = 18,
    V3_SCOPE_MASK = 0x6000,
    V3_LAST_KNOWN_FUNCTION = 9,
};

/* Its lower half, which is all that OSPFv2 sends, rises with every packet. RFC 2328 D.5.3 lets it repeat, and RFC 7166
 * takes both halves as one number, but FRR drops a packet unless the lower half has risen. It also keeps up with a
 * clock, so that a later run starts above this one. */
static uint64_t next_auth_sequence(Speaker *s, Instant now)
{
    const uint64_t per_second = 64;
    s->started = s->started ? s->started : now;
    uint64_t clock = ((uint64_t)s->options.epoch << 32) + (s->options.epoch + (now - s->started) / SECOND) * per_second;
    s->auth_sequence = MAX(s->auth_sequence, clock) + 1;
    return s->auth_sequence;
}

void ospf_send_to(Circuit *c, const Host *to, GByteArray *packet, Instant now)
{
    Speaker *s = c->speaker;
    if (!is_v3(s)) {
        c->framer.host.address.size = 4;
        bier_put32(c->framer.host.address.bytes, ospf_own_name(c));
    }
    auth_sign_ospf(&s->options.secret, c->auth, next_auth_sequence(s, now), &c->framer, packet, to);
    framing_ospf(&c->framer, to, packet);
}

void ospf_send(Circuit *c, const Peer *peer, GByteArray *packet, Instant now)
{
    bool other = c->hello.lan && !ospf_is_designated(c) && c->hello.backup != ospf_own_name(c);
    const Host group = framing_ospf_group(c->framer.igp, other);
    ospf_send_to(c, peer && c->hello.lan ? &peer->host : &group, packet, now);
}

/* ---- LSAs ---- */

static UnitKey ospf_key_on(const Circuit *c, uint32_t type, uint32_t id, uint32_t origin)
{
    bool unknown = !(type & OSPFV3_FLOOD_IF_UNKNOWN) && (type & OSPFV3_FUNCTION_MASK) > V3_LAST_KNOWN_FUNCTION;
    bool local = is_v3(c->speaker) ? unknown || !(type & V3_SCOPE_MASK) : type == OSPFV2_LINK_OPAQUE_LSA;
    return (UnitKey){(uint64_t)type << 32 | id, origin, local ? c->number + 1 : 0};
}

UnitKey ospf_header_key(const Circuit *c, const uint8_t *p)
{
    return ospf_key_on(c, is_v3(c->speaker) ? bier_get16(p + 2) : p[3], bier_get32(p + 4), bier_get32(p + 8));
}

UnitKey ospf_key_of(const Speaker *s, const uint8_t *p)
{
    return (UnitKey){(uint64_t)(is_v3(s) ? bier_get16(p + 2) : p[3]) << 32 | bier_get32(p + 4), bier_get32(p + 8), 0};
}

Version ospf_header_version(const uint8_t *p)
{
    return (Version){bier_get32(p + SEQUENCE_OFFSET), bier_get16(p + 16),
                     (uint16_t)(OSPF_MAX_AGE - MIN(bier_get16(p) & AGE_MASK, OSPF_MAX_AGE))};
}

static void append_part(GByteArray *packet, const Unit *unit, guint size, Instant now)
{
    tlv_append_number(packet, OSPF_MAX_AGE - (uint32_t)unit_version(unit, now).lifetime, 2);
    g_byte_array_append(packet, unit->bytes->data + 2, size - 2);
}

void ospf_append_header(GByteArray *packet, const Unit *unit, Instant now)
{
    append_part(packet, unit, OSPF_LSA_HEADER_SIZE, now);
}

bool ospf_concerns(const Circuit *c, const Peer *peer, const Unit *unit)
{
    bool opaque = !is_v3(c->speaker) && unit->key.id >> 32 >= OSPFV2_LINK_OPAQUE_LSA;
    return (!unit->key.link || unit->key.link == c->number + 1) && (!opaque || peer->opaque);
}

/* Returns whether the neighbour has asked for nothing newer. */
static bool satisfy(Peer *peer, const Unit *unit, Instant now)
{
    const Version *wanted = g_hash_table_lookup(peer->wanted, unit);
    int order = wanted ? unit_version_compare(BIER_IGP_OSPFV2, unit_version(unit, now), *wanted) : 1;
    if (wanted && order >= 0) {
        g_hash_table_remove(peer->wanted, unit);
        peer->awaited -= peer->awaited > 0;
    }
    return order > 0;
}

/* 13.3. `from` is NULL for one of ours. */
static void flood(const Speaker *s, Unit *unit, const Circuit *arrival, const Peer *from, Instant now)
{
    for (guint i = 0; i < s->circuits->len; i++) {
        const Circuit *c = circuit_at(s, i);
        bool passed_on = !from || (c == arrival ? ospf_is_designated(c) : s->options.transit);
        for (guint j = 0; j < c->peers->len; j++) {
            Peer *peer = peer_at(c, j);
            backlog_remove(&peer->backlog, unit);
            bool lacks = satisfy(peer, unit, now) && peer->state >= PEER_EXCHANGE && ospf_concerns(c, peer, unit);
            if (lacks && passed_on && from != peer_at(c, j))
                backlog_add(&peer->backlog, unit);
        }
    }
}

void ospf_issue(Speaker *s, Unit *unit, uint32_t sequence, Instant now)
{
    gsize size = unit->content ? g_bytes_get_size(unit->content) : unit->bytes->len;
    g_autofree uint8_t *lsa =
        g_memdup2(unit->content ? g_bytes_get_data(unit->content, NULL) : unit->bytes->data, size);
    bier_put32(lsa + SEQUENCE_OFFSET, sequence);
    bier_fletcher_set(lsa + 2, size - 2, 14);
    if (!unit->content)
        bier_put16(lsa, OSPF_MAX_AGE);
    unit_install(s, unit, lsa, (uint32_t)size, ospf_header_version(lsa), now);
    flood(s, unit, NULL, NULL, now);
}

/* ---- Sending ---- */

typedef struct {
    Circuit *circuit;
    const Peer *peer;
    GByteArray *packet;
    uint32_t count;
} Update;

static void update_send(Update *u, Instant now)
{
    if (u->count) {
        bier_put32(u->packet->data + (is_v3(u->circuit->speaker) ? OSPFV3_HEADER_SIZE : OSPFV2_HEADER_SIZE), u->count);
        ospf_send(u->circuit, u->peer, u->packet, now);
    }
    u->count = 0;
}

static bool update_has_room(const Update *u, const Unit *unit)
{
    return u->count && u->packet->len + unit->bytes->len + OSPF_OVERHEAD <= u->circuit->framer.mtu;
}

static void update_add(Update *u, const Unit *unit, Instant now)
{
    if (!update_has_room(u, unit)) {
        update_send(u, now);
        framing_ospf_begin(&u->circuit->framer, u->packet, OSPF_UPDATE);
        tlv_append_number(u->packet, 0, 4);
    }
    append_part(u->packet, unit, unit->bytes->len, now);
    u->count++;
}

void ospf_send_backlog(Circuit *c, Peer *peer, Instant now)
{
    if (!backlog_peek(&peer->backlog, now))
        return;
    const Instant per_packet = 16; /* LSAs, roughly */
    if (backlog_repeats(&peer->backlog))
        circuit_slow_down(c, &peer->backlog, per_packet * OSPF_RETRANSMIT / 2);
    g_autoptr(GByteArray) packet = g_byte_array_new();
    Update update = {c, peer, packet, 0};
    for (Unit *unit; (unit = backlog_peek(&peer->backlog, now)) &&
                     (update_has_room(&update, unit) || circuit_take_token(c, now));) {
        update_add(&update, unit, now);
        backlog_defer(&peer->backlog, unit, now + OSPF_RETRANSMIT);
    }
    update_send(&update, now);
}

/* ---- Receiving ---- */

bool ospf_receive_request(Circuit *c, const Peer *peer, BierCursor body, Instant now)
{
    g_autoptr(GByteArray) packet = g_byte_array_new();
    Update update = {c, peer, packet, 0};
    for (const uint8_t *p; (p = bier_cursor_take(&body, 12));) {
        const Unit *unit =
            store_find(&c->speaker->store, ospf_key_on(c, bier_get16(p + 2), bier_get32(p + 4), bier_get32(p + 8)));
        if (!unit)
            return false;
        update_add(&update, unit, now);
    }
    update_send(&update, now);
    return true;
}

/* Returns whether to acknowledge it. */
static bool receive_lsa(Circuit *c, Peer *peer, const uint8_t *lsa, uint32_t size, Update *answer, Instant now)
{
    Speaker *s = c->speaker;
    Version version = ospf_header_version(lsa);
    Unit *unit = bier_fletcher_is_valid(lsa + 2, size - 2) ? store_get(&s->store, ospf_header_key(c, lsa)) : NULL;
    if (!unit)
        return false;
    if (g_hash_table_remove(peer->wanted, unit))
        peer->awaited -= peer->awaited > 0;
    /* Some routers flood an LSA of one link on all of them. To purge it here would purge it there. */
    if (unit->key.link && !unit->content && g_hash_table_contains(s->played, &unit->key.origin))
        return true;
    int order = unit->bytes ? unit_version_compare(s->options.igp, version, unit_version(unit, now)) : 1;
    if (order > 0) {
        unit_install(s, unit, lsa, size, version, now);
        if (!unit_reclaim(s, unit, now))
            flood(s, unit, c, peer, now);
    } else if (order == 0) {
        backlog_remove(&peer->backlog, unit);
    } else if (!backlog_has(&peer->backlog, unit)) {
        update_add(answer, unit, now);
    }
    return order >= 0 || !unit->version.lifetime;
}

void ospf_receive_update(Circuit *c, Peer *peer, BierCursor body, Instant now)
{
    g_autoptr(GByteArray) packet = g_byte_array_new();
    g_autoptr(GByteArray) acknowledgment = g_byte_array_new();
    Update answer = {c, peer, packet, 0};
    framing_ospf_begin(&c->framer, acknowledgment, OSPF_ACKNOWLEDGMENT);
    guint empty = acknowledgment->len;
    bier_cursor_skip(&body, 4);
    for (const uint8_t *lsa; (lsa = bier_cursor_peek(&body, OSPF_LSA_HEADER_SIZE));) {
        uint32_t size = bier_get16(lsa + LENGTH_OFFSET);
        if (size < OSPF_LSA_HEADER_SIZE || !bier_cursor_take(&body, size))
            break;
        if (receive_lsa(c, peer, lsa, size, &answer, now))
            g_byte_array_append(acknowledgment, lsa, OSPF_LSA_HEADER_SIZE);
    }
    if (acknowledgment->len > empty)
        ospf_send(c, NULL, acknowledgment, now);
    update_send(&answer, now);
}

void ospf_receive_acknowledgment(const Circuit *c, Peer *peer, BierCursor body, Instant now)
{
    for (const uint8_t *header; (header = bier_cursor_take(&body, OSPF_LSA_HEADER_SIZE));) {
        const Unit *unit = store_find(&c->speaker->store, ospf_header_key(c, header));
        if (unit && unit_version_compare(c->framer.igp, ospf_header_version(header), unit_version(unit, now)) == 0)
            backlog_remove(&peer->backlog, unit);
    }
}
