/* Hellos, the election, and who becomes adjacent (RFC 2328 9 and 10). */
#include "craft/advertise/announce.h"
#include "craft/advertise/hellos.h"
#include "craft/speaker/entry.h"
#include "craft/speaker/ospf.h"

#define FIRST_SEQUENCE 0x80000001U

enum { AREA_OPTIONS = OSPF_OPTION_E | OSPF_OPTION_N };

/* RFC 5340 4.4.3.8: neighbours take our link-local address from it. */
static void originate_link_lsa(Circuit *c, Instant now)
{
    GByteArray *lsa = g_byte_array_new();
    tlv_append_number(lsa, (uint64_t)(1 << 16 | OSPFV3_LINK_LSA) << 32 | c->hello.circuit, 8);
    tlv_append_number(lsa, c->options.router << 32, 8);
    tlv_append_number(lsa, OSPF_LSA_HEADER_SIZE + 24, 4);
    tlv_append_number(lsa, (uint32_t)c->hello.priority << 24 | c->hello.options, 4);
    g_byte_array_append(lsa, c->options.link_local.bytes, 16);
    tlv_append_number(lsa, 0, 4);
    Unit *unit = store_get(&c->speaker->store, ospf_header_key(c, lsa->data));
    g_autoptr(GBytes) content = g_byte_array_free_to_bytes(lsa);
    if (unit)
        unit_originate(c->speaker, unit, g_steal_pointer(&content), now);
}

static void send_hello(Circuit *c, Instant now)
{
    g_autoptr(GArray) heard = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    g_autoptr(GByteArray) packet = g_byte_array_new();
    const Host all = framing_ospf_group(c->framer.igp, false);
    BierHello hello = c->hello;
    hello.options = ospf_options(c);
    for (guint i = 0; i < c->peers->len; i++)
        g_array_append_val(heard, peer_at(c, i)->hello.router);
    hello_write(packet, &c->framer, NULL, &hello, heard);
    ospf_send_to(c, &all, packet, now);
}

/* ---- The election ---- */

typedef struct {
    uint32_t name, designated, backup;
    uint64_t rank;
} Candidate;

static GArray *list_candidates(const Circuit *c)
{
    GArray *all = g_array_new(FALSE, FALSE, sizeof(Candidate));
    for (guint i = 0; i <= c->peers->len; i++) {
        const Peer *peer = i < c->peers->len ? peer_at(c, i) : NULL;
        const BierHello *hello = peer ? &peer->hello : &c->hello;
        Candidate one = {peer ? ospf_name_of(c, peer) : ospf_own_name(c), (uint32_t)hello->designated.router,
                         hello->backup, (uint64_t)hello->priority << 32 | hello->router};
        if (hello->priority && (!peer || peer->state >= PEER_TWO_WAY))
            g_array_append_val(all, one);
    }
    return all;
}

/* 9.4, steps 2 and 3. */
static void count_votes(Circuit *c)
{
    g_autoptr(GArray) all = list_candidates(c);
    Candidate designated = {0};
    Candidate backup = {0};
    for (guint i = 0; i < all->len; i++) {
        Candidate one = g_array_index(all, Candidate, i);
        Candidate *office = one.designated == one.name ? &designated : &backup;
        one.rank |= (uint64_t)(office == &backup && one.backup == one.name) << 40;
        *office = one.rank > office->rank ? one : *office;
    }
    c->hello.designated.router = designated.rank ? designated.name : backup.name;
    c->hello.backup = backup.name;
}

static bool should_be_adjacent(const Circuit *c, const Peer *peer)
{
    uint32_t names[] = {ospf_own_name(c), ospf_name_of(c, peer)};
    for (size_t i = 0; i < G_N_ELEMENTS(names) && c->hello.lan; i++) {
        if (names[i] == c->hello.designated.router || names[i] == c->hello.backup)
            return true;
    }
    /* A hello does not say that its link is point-to-point. On a LAN without a designated router yet, the neighbour
     * takes no notice of our beginning. */
    return !c->hello.lan;
}

static void peers_changed(Circuit *c, Instant now)
{
    const BierHello before = c->hello;
    for (int round = 0; round < 2 && c->hello.lan; round++)
        count_votes(c);
    if (before.designated.router != c->hello.designated.router || before.backup != c->hello.backup) {
        c->speaker->adjacency_changes++;
        c->next_hello = now;
    }
    for (guint i = 0; i < c->peers->len; i++) {
        Peer *peer = peer_at(c, i);
        if (peer->state == PEER_TWO_WAY && should_be_adjacent(c, peer)) {
            ospf_start_exchange(c, peer, now);
        } else if (peer->state > PEER_TWO_WAY && !should_be_adjacent(c, peer)) {
            peer_forget_exchange(peer);
            peer_set_state(c, peer, PEER_TWO_WAY);
        }
    }
}

/* A neighbour with priority 0 that begins no exchange may be on a LAN, and wait for a designated router. So we offer
 * to be that, which a point-to-point link ignores. Its first hello after the exchange has begun tells which it is. */
static bool is_offering(const Circuit *c)
{
    return !c->hello.lan && c->hello.designated.router;
}

/* OSPFv2 names a LAN by its designated router's address, which ports without one of their own share. */
static bool name_is_taken(const Circuit *c)
{
    const Speaker *s = c->speaker;
    for (guint i = 0; i < s->circuits->len && !is_v3(s); i++) {
        if (circuit_at(s, i)->hello.priority && ospf_own_name(circuit_at(s, i)) == ospf_own_name(c))
            return true;
    }
    return false;
}

static void volunteer(Circuit *c, Instant now)
{
    bool needed = c->peers->len && !c->hello.priority && !name_is_taken(c);
    for (guint i = 0; i < c->peers->len; i++) {
        const Peer *peer = peer_at(c, i);
        bool stuck = c->hello.lan ? peer->state == PEER_TWO_WAY : peer->state == PEER_EX_START && now >= peer->resend;
        needed &= stuck && !peer->hello.priority && !peer->hello.designated.router;
    }
    if (!needed)
        return;
    c->hello.priority = 1;
    c->hello.designated.router = c->hello.lan ? 0 : ospf_own_name(c);
    c->next_hello = now;
    peers_changed(c, now);
}

static void take_link_type(Circuit *c, const Peer *peer)
{
    if (c->hello.lan || !(peer->hello.lan || (is_offering(c) && peer->state >= PEER_EXCHANGE)))
        return;
    c->speaker->adjacency_changes++;
    c->hello.lan = peer->hello.lan;
    if (!c->hello.lan) {
        c->hello.designated.router = c->hello.priority = 0;
        c->next_hello = 0;
    }
}

/* ---- Receiving ---- */

static void follow(Circuit *c, const BierHello *hello, const BierFrame *view)
{
    bool v3 = is_v3(c->speaker);
    c->heard = true;
    c->framer.host.vlan = view->link.vlan;
    c->hello.interval = hello->interval;
    c->hello.hold = hello->hold;
    uint32_t taken = AREA_OPTIONS | (v3 ? (uint32_t)OSPFV3_OPTION_AF : 0);
    c->hello.options = (c->hello.options & ~taken) | (hello->options & taken);
    /* A router that speaks from a global address, against RFC 5340 2.5, hears only from its subnet. */
    if (v3 && !bier_ipv6_is_link_local(view->ip_source.bytes))
        entry_guess_ipv6(c, &view->ip_source);
    if (v3 || c->options.ipv4 || !hello->mask || hello->mask == UINT32_MAX)
        return;
    uint32_t theirs = bier_get32(view->ip_source.bytes);
    uint32_t others = 0;
    for (guint i = 0; i < c->number; i++)
        others += ((circuit_at(c->speaker, i)->options.ipv4 ^ theirs) & hello->mask) == 0;
    /* Two of ours may meet on one LAN. */
    uint32_t spread = ~hello->mask >= 0xFF && !c->speaker->options.follows ? (uint32_t)(c->options.router % 64) : 0;
    entry_guess_ipv4(c, theirs, hello->mask, others + spread);
    c->hello.mask = hello->mask;
}

static bool hello_fits(Circuit *c, const BierHello *hello)
{
    if (hello->interval != c->hello.interval || hello->hold != c->hello.hold)
        circuit_complain(c, "the timers differ: a neighbour has %u s and %u s, and another %u s and %u s",
                         hello->interval, hello->hold, c->hello.interval, c->hello.hold);
    else if (hello->lan && hello->mask && c->hello.mask && hello->mask != c->hello.mask)
        circuit_complain(c, "the mask differs: the neighbour has /%d, and we have /%d", __builtin_popcount(hello->mask),
                         __builtin_popcount(c->hello.mask));
    else
        return true;
    return false;
}

static bool lists_us(const Circuit *c, BierCursor at)
{
    for (const uint8_t *p; (p = bier_cursor_take(&at, 4));) {
        if (bier_get32(p) == c->options.router)
            return true;
    }
    return false;
}

static void receive_hello(Circuit *c, const Frame *frame, const BierFrame *view, Instant now)
{
    BierHello hello;
    if (!bier_ospf_hello(view->igp, &hello))
        return;
    if (c->peers->len == 0)
        follow(c, &hello, view);
    if (c->mute)
        return;
    Peer *peer = circuit_find_peer(c, hello.router);
    if (!hello_fits(c, &hello))
        return;
    if (!peer)
        c->next_hello = now;
    if (!peer && !(peer = circuit_add_peer(c)))
        return;
    peer_note_hello(peer, &hello, frame, now);
    peer->host.address = view->ip_source;
    memcpy(peer->host.mac.bytes, view->link.source, BIER_MAC_SIZE);
    take_link_type(c, peer);
    if (!lists_us(c, hello.neighbours)) {
        c->next_hello = MIN(c->next_hello, now + SECOND / 10);
        peer_forget_exchange(peer);
        peer_set_state(c, peer, PEER_INIT);
    } else if (peer->state == PEER_INIT) {
        peer_set_state(c, peer, PEER_TWO_WAY);
    }
    if (is_v3(c->speaker) && !circuit_is_up(c))
        originate_link_lsa(c, now);
    peers_changed(c, now);
}

/* A link may have several, so this is no trouble once ours is heard. */
static bool refuse_instance(Circuit *c, uint8_t instance)
{
    g_snprintf(c->silence, sizeof c->silence,
               "the instance differs: the neighbour has %u, and we have %u; see --instance", instance,
               c->framer.instance);
    return false;
}

static bool header_fits(Circuit *c, const uint8_t *p)
{
    Speaker *s = c->speaker;
    uint32_t area = bier_get32(p + 8);
    bool other_instance = is_v3(s) && s->options.instance && p[14] != c->framer.instance;
    if (!s->placed && p[1] == OSPF_HELLO && !other_instance) {
        s->placed = true;
        s->options.area = area;
    }
    c->framer.area = s->options.area;
    if (is_v3(s) && s->options.follows && !s->options.instance && !c->heard)
        c->framer.instance = p[14];
    if (is_v3(s) && p[14] != c->framer.instance)
        return refuse_instance(c, p[14]);
    if (area != s->options.area)
        circuit_complain(c, "the area differs: the neighbour has %s, and we have %s; see --area",
                         bier_igp_router_text(BIER_IGP_OSPFV2, area).text,
                         bier_igp_router_text(BIER_IGP_OSPFV2, s->options.area).text);
    else if (bier_get32(p + 4) == c->options.router)
        circuit_complain(c, "the neighbour has our router id, %s",
                         bier_igp_router_text(BIER_IGP_OSPFV2, c->options.router).text);
    else
        return true;
    return false;
}

static void receive_from(Circuit *c, Peer *peer, uint8_t type, BierCursor body, Instant now)
{
    if (type == OSPF_DESCRIPTION && peer->state <= PEER_TWO_WAY) {
        peer_set_state(c, peer, PEER_TWO_WAY);
        if (!c->hello.lan)
            ospf_start_exchange(c, peer, now);
        else
            peers_changed(c, now);
    }
    if (type == OSPF_DESCRIPTION && peer->state >= PEER_EX_START)
        ospf_receive_description(c, peer, body, now);
    else if (peer->state < PEER_EXCHANGE)
        return;
    else if (type == OSPF_UPDATE)
        ospf_receive_update(c, peer, body, now);
    else if (type == OSPF_ACKNOWLEDGMENT)
        ospf_receive_acknowledgment(c, peer, body, now);
    else if (!ospf_receive_request(c, peer, body, now))
        ospf_start_exchange(c, peer, now);
}

static void receive(Circuit *c, const Frame *frame, const BierFrame *view, Instant now)
{
    const Speaker *s = c->speaker;
    uint32_t header_size = is_v3(s) ? OSPFV3_HEADER_SIZE : OSPFV2_HEADER_SIZE;
    uint32_t size = bier_cursor_left(&view->igp);
    const uint8_t *p = bier_cursor_peek(&view->igp, MAX(size, header_size));
    if (!p || p[0] != (is_v3(s) ? 3 : 2) || p[1] < OSPF_HELLO || p[1] > OSPF_ACKNOWLEDGMENT ||
        bier_get16(p + 2) < header_size || bier_get16(p + 2) > size)
        return;
    AuthMode mode;
    uint64_t sequence;
    bool valid = auth_check_ospf(&s->options.secret, p, size, &view->ip_source, &mode, &sequence);
    if (!circuit_admits(c, valid, mode, p[1] == OSPF_HELLO) || !header_fits(c, p))
        return;
    Peer *peer = circuit_find_peer(c, bier_get32(p + 4));
    if (peer && sequence < peer->auth_sequences[p[1]])
        return; /* a replay */
    if (peer)
        peer->auth_sequences[p[1]] = sequence;
    BierCursor body = view->igp;
    bier_cursor_limit(&body, bier_get16(p + 2));
    bier_cursor_skip(&body, header_size);
    if (p[1] == OSPF_HELLO)
        receive_hello(c, frame, view, now);
    else if (peer)
        receive_from(c, peer, p[1], body, now);
}

static void tick(Circuit *c, Instant now)
{
    volunteer(c, now);
    for (guint i = 0; i < c->peers->len; i++) {
        ospf_tick_exchange(c, peer_at(c, i), now);
        ospf_send_backlog(c, peer_at(c, i), now);
    }
}

static void attach(const Circuit *c, Attachment *at)
{
    bool v3 = is_v3(c->speaker);
    at->up = at->designated = ospf_is_designated(c);
    at->far = (BierVertex){ospf_own_name(c), v3 ? c->hello.circuit : 0, true};
    if (c->hello.lan && !v3)
        at->address = ospf_own_name(c);
    for (guint i = 0; i < c->peers->len && !at->up && !is_offering(c); i++) {
        const Peer *peer = peer_at(c, i);
        at->up = peer->state == PEER_FULL && (!c->hello.lan || ospf_name_of(c, peer) == c->hello.designated.router);
        at->far =
            (BierVertex){c->hello.lan ? ospf_name_of(c, peer) : peer->hello.router, peer->hello.circuit, c->hello.lan};
    }
}

const Protocol ospf_protocol = {.receive = receive,
                                .tick = tick,
                                .send_hello = send_hello,
                                .peers_changed = peers_changed,
                                .attach = attach,
                                .key_of = ospf_key_of,
                                .issue = ospf_issue,
                                .first_sequence = FIRST_SEQUENCE,
                                .last_sequence = INT32_MAX,
                                .refresh_lifetime = OSPF_MAX_AGE / 2};
