#include "craft/speaker/circuit.h"

void circuit_complain(Circuit *c, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_vsnprintf(c->trouble, sizeof c->trouble, format, args);
    va_end(args);
}

bool circuit_admits(Circuit *c, bool valid, AuthMode mode, bool is_hello)
{
    const SpeakerOptions *options = &c->speaker->options;
    if (!valid && !options->secret.size)
        circuit_complain(c, "the neighbour uses authentication (%s); give the key with --key-file",
                         auth_kind_text(mode.kind));
    else if (!valid)
        circuit_complain(c, "the key differs: the neighbour's authentication (%s) does not match ours",
                         auth_kind_text(mode.kind));
    else if (c->auth.kind != AUTH_NONE && mode.kind != c->auth.kind)
        circuit_complain(c, "the authentication differs: the neighbour has %s, and we have %s",
                         auth_kind_text(mode.kind), auth_kind_text(c->auth.kind));
    else if (is_hello)
        c->auth = mode;
    return valid && mode.kind == c->auth.kind;
}

bool circuit_take_token(Circuit *c, Instant now)
{
    Instant gap = MAX(c->gap, 1);
    c->tokens = (uint32_t)MIN(c->tokens + (now - c->refilled) / gap, c->gap > 1 ? 1 : BURST);
    c->refilled = now - (now - c->refilled) % gap;
    if (c->tokens == 0)
        return false;
    c->tokens--;
    return true;
}

void circuit_slow_down(Circuit *c, const Backlog *backlog, Instant over)
{
    const Instant longest = 200;
    if (!c->gap)
        c->gap = CLAMP(over / MAX(backlog->fresh.length + backlog->sent.length, 1), 1, longest);
}

/* ---- Neighbours ---- */

Peer *circuit_find_peer(const Circuit *c, uint64_t router)
{
    for (guint i = 0; i < c->peers->len; i++) {
        if (peer_at(c, i)->hello.router == router)
            return peer_at(c, i);
    }
    return NULL;
}

Peer *circuit_add_peer(Circuit *c)
{
    if (c->peers->len == MAX_PEERS)
        return NULL;
    Peer *peer = g_new0(Peer, 1);
    peer->wanted = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    g_ptr_array_add(c->peers, peer);
    return peer;
}

void peer_note_hello(Peer *peer, const BierHello *hello, const Frame *frame, Instant now)
{
    peer->hello = *hello;
    peer->hello.neighbours = peer->hello.tlvs = (BierCursor){0};
    peer->deadline = now + (Instant)hello->hold * SECOND;
    g_clear_pointer(&peer->last_hello, g_bytes_unref);
    peer->last_hello = g_bytes_new(frame->data, frame->captured);
}

void peer_set_state(Circuit *c, Peer *peer, PeerState state)
{
    c->speaker->adjacency_changes += (peer->state == PEER_FULL) != (state == PEER_FULL);
    if (state == PEER_FULL && peer->state != PEER_FULL)
        c->trouble[0] = '\0';
    peer->state = state;
}

void peer_forget_exchange(Peer *peer)
{
    g_clear_pointer(&peer->last_description, g_byte_array_unref);
    g_clear_pointer(&peer->summary, g_ptr_array_unref);
    g_hash_table_remove_all(peer->wanted);
    backlog_clear(&peer->backlog);
    peer->described = false;
    peer->awaited = peer->summarised = 0;
}

void peer_free(gpointer data)
{
    Peer *peer = data;
    peer_forget_exchange(peer);
    g_hash_table_unref(peer->wanted);
    g_clear_pointer(&peer->last_hello, g_bytes_unref);
    g_free(peer);
}

bool circuit_is_up(const Circuit *c)
{
    for (guint i = 0; i < c->peers->len; i++) {
        if (peer_at(c, i)->state == PEER_FULL)
            return true;
    }
    return false;
}

/* ---- Units ---- */

void unit_install(Speaker *s, Unit *unit, const uint8_t *bytes, uint32_t size, Version version, Instant now)
{
    GByteArray *copy = g_byte_array_append(g_byte_array_sized_new(size), bytes, size);
    g_clear_pointer(&unit->bytes, g_byte_array_unref);
    unit->bytes = copy;
    unit->version = version;
    unit->since = now;
    s->changes++;
}

/* At the last sequence number it is purged, and starts again when it has been forgotten. */
static void reissue(Speaker *s, Unit *unit, Instant now)
{
    unit->contested = false;
    const Protocol *protocol = s->protocol;
    uint32_t sequence = unit->version.sequence;
    if (sequence != protocol->last_sequence) {
        /* A purge gets a new number too, as some routers compare nothing else. */
        protocol->issue(s, unit, sequence ? sequence + 1 + (sequence == UINT32_MAX) : protocol->first_sequence, now);
    } else if (!unit->bytes) {
        protocol->issue(s, unit, protocol->first_sequence, now);
    } else if (unit->version.lifetime) {
        GBytes *content = g_steal_pointer(&unit->content);
        protocol->issue(s, unit, sequence, now);
        unit->content = content;
    }
}

/* ISO 10589 7.3.16.1; RFC 2328 13.4. */
bool unit_reclaim(Speaker *s, Unit *unit, Instant now)
{
    unit->contested = false;
    if (!unit->content && !(unit->version.lifetime && g_hash_table_contains(s->played, &unit->key.origin)))
        return false;
    /* A router that claims it too must not cause a storm. */
    unit->contested = now < unit->next_reclaim;
    if (!unit->contested) {
        unit->next_reclaim = now + SECOND;
        reissue(s, unit, now);
    }
    return true;
}

void unit_originate(Speaker *s, Unit *unit, GBytes *content, Instant now)
{
    g_autoptr(GBytes) old = unit->content;
    unit->content = content;
    if (content ? !old || !g_bytes_equal(old, content) : unit->bytes && unit->version.lifetime)
        reissue(s, unit, now);
}
