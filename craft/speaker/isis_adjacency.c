/* Hellos and adjacencies. */
#include "craft/advertise/announce.h"
#include "craft/advertise/hellos.h"
#include "craft/speaker/entry.h"
#include "craft/speaker/isis.h"

enum { GUESS_PATIENCE = 12 }; /* hellos */

/* Calls for the first TLV of a type, and then the next. */
static bool next_tlv(BierCursor *at, uint8_t type, BierCursor *value)
{
    for (const uint8_t *p; (p = bier_cursor_take(at, 2)) && bier_cursor_split(at, p[1], value);) {
        if (p[0] == type)
            return true;
    }
    return false;
}

/* ---- Sending ---- */

static void pad(GByteArray *pdu, uint32_t size)
{
    static const uint8_t zeros[UINT8_MAX];
    while (pdu->len + 2 <= size) {
        uint32_t length = MIN(size - pdu->len - 2, UINT8_MAX);
        length -= size - pdu->len - 2 - length == 1; /* one byte alone cannot be filled */
        tlv_append_number(pdu, ISIS_TLV_PADDING << 8 | length, 2);
        g_byte_array_append(pdu, zeros, length);
    }
}

static void send_hello(Circuit *c, Instant now G_GNUC_UNUSED)
{
    const Speaker *s = c->speaker;
    g_autoptr(GArray) heard = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    g_autoptr(GByteArray) pdu = g_byte_array_new();
    /* A hello has no mask. If the guess that suits a /30 is refused, the link may be a /31. */
    if (c->guesses && !c->guess.conflicts && !c->shut && c->peers->len && !circuit_is_up(c) &&
        ++c->guesses % GUESS_PATIENCE == 0 && peer_at(c, 0)->hello.ipv4.size) {
        uint32_t theirs = bier_get32(peer_at(c, 0)->hello.ipv4.bytes);
        entry_guess_ipv4(c, theirs, c->guesses / GUESS_PATIENCE % 2 ? UINT32_MAX - 1 : 0, 0);
        return;
    }
    BierHello hello = c->hello;
    hello.state = c->peers->len == 0 ? ISIS_STATE_DOWN : circuit_is_up(c) ? ISIS_STATE_UP : ISIS_STATE_INITIALIZING;
    hello.hold = c->shut ? 1 : hello.hold;
    hello.ipv4.size = c->options.ipv4 ? 4 : 0;
    bier_put32(hello.ipv4.bytes, c->options.ipv4);
    if (!hello.designated.circuit)
        hello.designated = (BierVertex){hello.router, hello.circuit, true};
    for (guint i = 0; i < c->peers->len; i++) {
        uint64_t name = hello.lan ? bier_get48(peer_at(c, i)->host.mac.bytes) : peer_at(c, i)->hello.router;
        g_array_append_val(heard, name);
        hello.far_circuit = peer_at(c, i)->hello.circuit;
    }
    hello_write(pdu, &c->framer, &s->options.realm, &hello, heard);
    pad(pdu, MAX(isis_room(c), c->padded_size) - auth_isis_size(&s->options.secret, c->auth));
    auth_sign_isis(&s->options.secret, c->auth, pdu);
    framing_isis(&c->framer, isis_group_of(c), pdu->data, pdu->len);
}

/* ---- Receiving ---- */

static bool shares_area(const Realm *realm, const BierHello *hello)
{
    BierCursor at = hello->tlvs;
    for (BierCursor areas; next_tlv(&at, ISIS_TLV_AREAS, &areas);) {
        const uint8_t *theirs;
        for (const uint8_t *size; (size = bier_cursor_take(&areas, 1)) && (theirs = bier_cursor_take(&areas, *size));) {
            for (uint32_t ours = 0; ours < realm->areas_size; ours += 1U + realm->areas[ours]) {
                if (realm->areas[ours] == *size && ours + 1U + *size <= realm->areas_size &&
                    memcmp(realm->areas + ours + 1, theirs, *size) == 0)
                    return true;
            }
        }
    }
    return false;
}

/* The first of a TLV's value, as in 49.0001. Free it. */
static char *area_text(const uint8_t *areas, uint32_t size)
{
    GString *text = g_string_new(size && areas[0] ? NULL : "none");
    for (uint32_t i = 1; i < size && i <= areas[0]; i++)
        g_string_append_printf(text, "%s%02x", i % 2 ? "" : ".", areas[i]);
    return g_string_free(text, FALSE);
}

static void complain_of_areas(Circuit *c, const BierHello *hello)
{
    const Realm *realm = &c->speaker->options.realm;
    BierCursor at = hello->tlvs;
    BierCursor value;
    uint32_t size = next_tlv(&at, ISIS_TLV_AREAS, &value) ? bier_cursor_visible(&value) : 0;
    g_autofree char *theirs = area_text(size ? bier_cursor_peek(&value, size) : NULL, size);
    g_autofree char *ours = area_text(realm->areas, realm->areas_size);
    circuit_complain(c,
                     "the area differs, which level 1 does not allow: the neighbour has %s, and we have %s; see --area",
                     theirs, ours);
}

static void take_realm(Speaker *s, const BierHello *hello)
{
    Realm *realm = &s->options.realm;
    BierCursor at = hello->tlvs;
    BierCursor value;
    realm->level = s->options.level ? s->options.level : hello->levels == 1 ? 1 : 2;
    uint32_t size = next_tlv(&at, ISIS_TLV_AREAS, &value) ? bier_cursor_visible(&value) : 0;
    if (size && size <= sizeof realm->areas) {
        memcpy(realm->areas, bier_cursor_peek(&value, size), size);
        realm->areas_size = (uint8_t)size;
    }
    s->placed = true;
}

static void take_topologies(Speaker *s, const BierHello *hello)
{
    BierCursor at = hello->tlvs;
    for (BierCursor value; next_tlv(&at, ISIS_TLV_TOPOLOGIES, &value);) {
        for (const uint8_t *p; (p = bier_cursor_take(&value, 2));)
            realm_add_topology(&s->options.realm, bier_get16(p) & ISIS_MT_MASK);
    }
}

static bool fits(Circuit *c, const BierHello *hello)
{
    Speaker *s = c->speaker;
    if (!s->placed)
        take_realm(s, hello);
    uint8_t level = s->options.realm.level;
    if (!(hello->levels & level))
        circuit_complain(c, "the level differs: the neighbour has %u, and we have %u; see --level", hello->levels,
                         level);
    else if (hello->lan && hello->pdu_type != (level == 1 ? ISIS_L1_HELLO : ISIS_L2_HELLO))
        return false;
    else if (hello->router == c->options.router)
        circuit_complain(c, "the neighbour has our system id, %s",
                         bier_igp_router_text(BIER_IGP_ISIS, hello->router).text);
    else if (level == 1 && !shares_area(&s->options.realm, hello))
        complain_of_areas(c, hello);
    else if (hello->lan != c->hello.lan && !(s->options.follows && c->peers->len == 0))
        circuit_complain(c, "the link type differs: the neighbour has %s, and we have %s; see --lan",
                         hello->lan ? "a LAN" : "point-to-point", hello->lan ? "point-to-point" : "a LAN");
    else
        return true;
    return false;
}

static void follow(Circuit *c, const BierHello *hello, BierVlan vlan, uint32_t size)
{
    const uint32_t hellos_per_hold = 3;
    take_topologies(c->speaker, hello);
    c->heard = true;
    c->heard_designated = hello->lan && hello->designated.router == hello->router && hello->neighbours.data;
    c->framer.host.vlan = vlan;
    c->hello.lan = hello->lan;
    c->hello.hold = MAX(hello->hold, hellos_per_hold);
    c->hello.interval = (uint16_t)MIN(c->hello.hold / hellos_per_hold, USUAL_INTERVAL);
    c->padded_size = MIN(size, c->framer.mtu - 3);
    if (hello->ipv4.size && !c->options.ipv4) {
        uint32_t others = 0;
        for (guint i = 0; i < c->number; i++)
            others += (circuit_at(c->speaker, i)->options.ipv4 ^ bier_get32(hello->ipv4.bytes)) < 0x100 && hello->lan &&
                      bier_mac_is(&circuit_at(c->speaker, i)->options.other_mac, c->options.other_mac.bytes);
        entry_guess_ipv4(c, bier_get32(hello->ipv4.bytes), 0, others);
        c->guesses = others == 0;
    }
}

/* ISO 10589 8.4.5. Our priority is 0, so we win only against others of ours. */
static void elect(Circuit *c)
{
    uint64_t best = bier_get48(c->options.mac.bytes);
    BierVertex designated = {c->options.router, c->hello.circuit, true};
    for (guint i = 0; i < c->peers->len; i++) {
        const Peer *peer = peer_at(c, i);
        uint64_t rank = (uint64_t)peer->hello.priority << 48 | bier_get48(peer->host.mac.bytes);
        if (peer->state == PEER_FULL && rank > best) {
            best = rank;
            designated = peer->hello.designated.router == peer->hello.router ? peer->hello.designated : (BierVertex){0};
        }
    }
    if (!circuit_is_up(c))
        designated = (BierVertex){0};
    c->speaker->adjacency_changes +=
        designated.router != c->hello.designated.router || designated.circuit != c->hello.designated.circuit;
    c->hello.designated = designated;
}

static void peers_changed(Circuit *c, Instant now)
{
    if (c->hello.lan)
        elect(c);
    c->next_hello = now;
    if (circuit_is_up(c))
        return;
    backlog_clear(&c->backlog);
    g_hash_table_remove_all(c->mentions);
    g_hash_table_remove_all(c->wanted);
    c->summarised = false;
    c->last_lsp = c->last_csnp = 0;
}

static bool lists_us(const Circuit *c, const BierHello *hello)
{
    BierCursor at = hello->tlvs;
    for (BierCursor macs; next_tlv(&at, ISIS_TLV_LAN_NEIGHBOURS, &macs);) {
        for (const uint8_t *mac; (mac = bier_cursor_take(&macs, BIER_MAC_SIZE));) {
            if (bier_mac_is(&c->options.mac, mac))
                return true;
        }
    }
    return false;
}

/* RFC 5303 3.3. A neighbour that is up with us, whom we have just met, must start again. */
static bool is_two_way(const Circuit *c, const BierHello *hello, bool known)
{
    uint64_t named;
    if (hello->lan)
        return lists_us(c, hello);
    if (!hello->has_state)
        return true;
    if (bier_hello_neighbour(hello, &named) && named != c->options.router)
        return false;
    return hello->state == ISIS_STATE_INITIALIZING || (hello->state == ISIS_STATE_UP && known);
}

static void receive_hello(Circuit *c, const Frame *frame, const BierFrame *view, const BierHello *hello, uint32_t size,
                          Instant now)
{
    if (c->peers->len == 0)
        follow(c, hello, view->link.vlan, size);
    if (c->mute)
        return;
    Peer *peer = circuit_find_peer(c, hello->router);
    if (!peer && !hello->lan && c->peers->len) {
        circuit_complain(c, "two routers send hellos on this point-to-point link");
        return;
    }
    if (!peer && !hello->lan && hello->has_state && hello->state == ISIS_STATE_UP) {
        c->next_hello = MIN(c->next_hello, now + SECOND / 10);
        return;
    }
    bool known = peer != NULL;
    if (!peer && !(peer = circuit_add_peer(c)))
        return;
    PeerState state = is_two_way(c, hello, known) ? PEER_FULL : PEER_INIT;
    bool changed = !known || state != peer->state;
    peer_note_hello(peer, hello, frame, now);
    memcpy(peer->host.mac.bytes, view->link.source, BIER_MAC_SIZE);
    peer_set_state(c, peer, state);
    if (changed) {
        peers_changed(c, now);
        c->next_csnp = now;
    } else if (hello->lan) {
        elect(c);
    }
}

static bool is_from_adjacent(const Circuit *c, const uint8_t *mac)
{
    for (guint i = 0; i < c->peers->len; i++) {
        if (peer_at(c, i)->state == PEER_FULL && (!c->hello.lan || bier_mac_is(&peer_at(c, i)->host.mac, mac)))
            return true;
    }
    return false;
}

/* Routers authenticate hellos, LSPs and sequence number PDUs each by a setting of its own. */
static bool admits_unit(Circuit *c, bool valid, AuthMode mode, bool is_lsp)
{
    Speaker *s = c->speaker;
    if (!valid) {
        circuit_complain(c,
                         "the key for LSPs differs: the neighbour's hellos are right, but its %s (%s) do not match %s",
                         is_lsp ? "LSPs" : "sequence number PDUs", auth_kind_text(mode.kind),
                         s->options.unit_secret.size ? "--lsp-key-file" : "ours; give their key with --lsp-key-file");
        return false;
    }
    if (is_lsp)
        c->trouble[0] = '\0';
    if (mode.kind != AUTH_NONE) {
        s->unit_auth = mode;
        s->units_are_signed |= is_lsp;
    } else if (is_lsp && !s->units_are_signed && s->options.auth.kind == AUTH_NONE) {
        s->unit_auth = mode;
    }
    return mode.kind != AUTH_NONE || !is_lsp || !s->units_are_signed;
}

static void receive(Circuit *c, const Frame *frame, const BierFrame *view, Instant now)
{
    Speaker *s = c->speaker;
    uint8_t type = bier_isis_pdu_type(&view->igp);
    const uint8_t *pdu = bier_cursor_peek(&view->igp, bier_isis_length_offset(type) + 2);
    uint32_t size = pdu ? bier_get16(pdu + bier_isis_length_offset(type)) : 0;
    bool is_lsp = type == ISIS_L1_LSP || type == ISIS_L2_LSP;
    if (!type || size < (is_lsp ? ISIS_LSP_HEADER_SIZE : ISIS_PSNP_HEADER_SIZE) || !bier_cursor_peek(&view->igp, size))
        return;
    AuthMode mode;
    BierHello hello;
    bool is_hello = bier_isis_hello(view->igp, &hello);
    bool valid = auth_check_isis(is_hello ? &s->options.secret : unit_secret_of(s), pdu, size, &mode);
    bool level_1 = s->options.realm.level == 1;
    if (is_hello) {
        if (!fits(c, &hello) || !circuit_admits(c, valid, mode, true))
            return;
        if (!c->heard && !s->units_are_signed && (mode.kind != AUTH_NONE || !s->options.unit_secret.size))
            s->unit_auth = mode;
        receive_hello(c, frame, view, &hello, size, now);
    } else if (type == (level_1 ? ISIS_L1_LSP : ISIS_L2_LSP)) {
        if (is_from_adjacent(c, view->link.source) && admits_unit(c, valid, mode, true))
            isis_receive_lsp(c, pdu, size, now);
    } else if (type == (level_1 ? ISIS_L1_CSNP : ISIS_L2_CSNP) || type == (level_1 ? ISIS_L1_PSNP : ISIS_L2_PSNP)) {
        if (is_from_adjacent(c, view->link.source) && admits_unit(c, valid, mode, false))
            isis_receive_snp(c, pdu, size, now);
    }
}

static void attach(const Circuit *c, Attachment *at)
{
    at->far = c->hello.lan ? c->hello.designated : (BierVertex){peer_at(c, 0)->hello.router, 0, false};
    at->up = !c->hello.lan || c->hello.designated.circuit;
    at->designated = isis_is_designated(c);
}

/* An LSP lives for 1199 s. */
const Protocol isis_protocol = {.receive = receive,
                                .tick = isis_tick,
                                .send_hello = send_hello,
                                .peers_changed = peers_changed,
                                .attach = attach,
                                .key_of = isis_key_of,
                                .issue = isis_issue,
                                .first_sequence = 1,
                                .last_sequence = UINT32_MAX,
                                .refresh_lifetime = 300};
