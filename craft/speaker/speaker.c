#include "craft/speaker/speaker.h"

#include "craft/speaker/entry.h"
#include "craft/speaker/isis.h"
#include "craft/speaker/ospf.h"

enum {
    FORGET_AFTER = 60 * SECOND, /* a purge */
    BUSY_TICK = 4,
    IDLE_TICK = 100,
    SMALLEST_MTU = 576,
};

static void circuit_free(gpointer data)
{
    Circuit *c = data;
    g_ptr_array_unref(c->peers);
    g_ptr_array_unref(c->overheard);
    reassembly_free(c->reassembly);
    backlog_clear(&c->backlog);
    g_hash_table_unref(c->mentions);
    g_hash_table_unref(c->wanted);
    g_clear_pointer(&c->last_hello, g_bytes_unref);
    g_free(c);
}

Speaker *speaker_new(const SpeakerOptions *options)
{
    Speaker *s = g_new(Speaker, 1);
    *s = (Speaker){.options = *options,
                   .protocol = options->igp == BIER_IGP_ISIS ? &isis_protocol : &ospf_protocol,
                   .circuits = g_ptr_array_new_with_free_func(circuit_free),
                   .store = store_new(),
                   .played = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL),
                   .placed = !options->follows,
                   .unit_auth = options->auth};
    return s;
}

void speaker_free(Speaker *s)
{
    g_ptr_array_unref(s->circuits);
    store_clear(&s->store);
    g_hash_table_unref(s->played);
    explicit_bzero(&s->options, sizeof s->options);
    g_free(s);
}

static void emit(void *context, const uint8_t *frame, uint32_t size)
{
    Circuit *c = context;
    if (c->in_hello) {
        g_clear_pointer(&c->last_hello, g_bytes_unref);
        c->last_hello = g_bytes_new(frame, size);
    }
    c->speaker->options.emit(c->speaker->options.context, c->number, frame, size);
}

static void describe_silence(Circuit *c)
{
    BierIgp igp = c->speaker->options.igp;
    g_autoptr(GString) text = g_string_new(NULL);
    for (BierIgp other = 0; other < BIER_IGP_COUNT; other++) {
        if (c->other_igps >> other & 1)
            g_string_append_printf(text, "%s%s", text->len ? " and " : "", bier_igp_titles[other]);
    }
    if (text->len)
        g_string_prepend(text, text_lasting("there are no hellos of %s, only of ", bier_igp_titles[igp]));
    else
        g_string_append(
            text, "no hellos were heard. Check the cable, and that the IGP is enabled, and not passive, on that port");
    if (igp == BIER_IGP_ISIS)
        g_string_append_printf(text, ". Hellos that are padded beyond our port's MTU of %u do not arrive",
                               c->options.mtu);
    g_strlcpy(c->silence, text->str, sizeof c->silence);
}

uint32_t speaker_add_circuit(Speaker *s, const CircuitOptions *options)
{
    Circuit *c = g_new(Circuit, 1);
    uint32_t number = s->circuits->len;
    bool v3 = s->options.igp == BIER_IGP_OSPFV3;
    uint16_t interval = s->options.interval ? s->options.interval : USUAL_INTERVAL;
    *c = (Circuit){.speaker = s,
                   .number = number,
                   .options = *options,
                   .framer = {s->options.igp,
                              options->router,
                              {options->mac, options->link_local, options->vlan},
                              MAX(options->mtu, SMALLEST_MTU),
                              s->options.area,
                              .sink = {emit, c}},
                   .hello = {.router = options->router,
                             .lan = options->lan,
                             .circuit = number + 1,
                             .interval = interval,
                             .hold = 4U * interval,
                             .mask = options->mask,
                             .link_local = options->link_local,
                             .options = OSPF_OPTION_E | (v3 ? OSPFV3_OPTION_V6 | OSPFV3_OPTION_R : 0U)},
                   .peers = g_ptr_array_new_with_free_func(peer_free),
                   .reassembly = reassembly_new(NULL, NULL),
                   .auth = s->options.secret.size ? s->options.auth : (AuthMode){0},
                   .mentions = g_hash_table_new(NULL, NULL),
                   .wanted = g_hash_table_new(NULL, NULL)};
    c->framer.instance = (uint8_t)(MAX(s->options.instance, 1) - 1);
    c->overheard = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    c->mute = s->options.follows;
    if (s->options.follows) /* a router of the user's has the address that the user gave it */
        c->claims[CLAIM_LINK_LOCAL] = claim_start(options->link_local);
    describe_silence(c);
    g_ptr_array_add(s->circuits, c);
    return number;
}

/* Ages are differences of instants, so one that is a moment behind the last must not count as earlier. */
static Instant advance(Speaker *s, Instant now)
{
    s->latest = MAX(s->latest, now);
    return s->latest;
}

/* ---- Frames ---- */

static bool answer_discovery(Circuit *c, const Frame *frame)
{
    Discovery asked;
    if (!discovery_parse(frame, &asked) || asked.sender.vlan != c->framer.host.vlan)
        return false;
    if (!bier_mac_is(&c->options.mac, asked.sender.mac.bytes) &&
        !bier_mac_is(&c->options.other_mac, asked.sender.mac.bytes))
        entry_note_discovery(c, &asked);
    if (c->mute || !asked.question ||
        !(asked.target.size == 4 ? c->options.ipv4 && bier_get32(asked.target.bytes) == c->options.ipv4
                                 : bier_address_equal(&asked.target, &c->options.link_local) ||
                                       bier_address_equal(&asked.target, &c->framer.host.address)))
        return false;
    uint8_t answer[DISCOVERY_MAX_SIZE] = {0};
    uint32_t size = discovery_answer(answer, &(Host){c->options.mac, asked.target, asked.sender.vlan}, &asked.sender);
    c->framer.sink.emit(c->framer.sink.context, answer, size);
    return true;
}

static bool is_for(const Circuit *c, const BierLink *link)
{
    const uint8_t *to = link->destination;
    bool any_vlan = c->speaker->options.follows && !c->heard && !c->options.vlan;
    return to && (to[0] & 1 || bier_mac_is(&c->options.mac, to) || bier_mac_is(&c->options.other_mac, to)) &&
           !bier_mac_is(&c->options.mac, link->source) && (any_vlan || link->vlan == c->framer.host.vlan);
}

bool speaker_receive(Speaker *s, uint32_t number, const Frame *frame, Instant now)
{
    const BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    Circuit *c = circuit_at(s, number);
    BierFrame view;
    now = advance(s, now);
    frame_parse(frame, &cp, &view);
    if ((view.kind != BIER_FRAME_ISIS && view.kind != BIER_FRAME_OSPF) || view.tunnelled)
        return view.kind != BIER_FRAME_DATA && !c->shut && answer_discovery(c, frame);
    if (c->shut || !is_for(c, &view.link))
        return true;
    BierIgp igp = view.kind == BIER_FRAME_ISIS ? BIER_IGP_ISIS
                  : view.ip_source.size == 4   ? BIER_IGP_OSPFV2
                                               : BIER_IGP_OSPFV3;
    if (igp != s->options.igp) {
        c->other_igps |= (uint8_t)(1U << igp);
        describe_silence(c);
        return true;
    }
    BierHello hello = {0};
    bool is_hello = (igp == BIER_IGP_ISIS ? bier_isis_hello : bier_ospf_hello)(view.igp, &hello);
    if (is_hello)
        entry_note_voice(c, &hello, frame);
    else if (c->mute)
        return true;
    Fragment fragment;
    Frame whole;
    uint32_t largest;
    if (igp != BIER_IGP_ISIS && fragment_find(&view.link, &fragment)) {
        if (!reassembly_add(c->reassembly, frame, &view.link, &fragment, &whole, &largest))
            return true;
        frame = &whole;
        frame_parse(frame, &cp, &view);
    }
    if ((view.kind == BIER_FRAME_ISIS || view.kind == BIER_FRAME_OSPF) && view.link.source &&
        !bier_cursor_is_cut(&view.igp))
        s->protocol->receive(c, frame, &view, now);
    return true;
}

/* ---- Time ---- */

static bool is_awaited(const Speaker *s, const Unit *unit)
{
    for (guint i = 0; i < s->circuits->len; i++) {
        const Circuit *c = circuit_at(s, i);
        for (guint j = 0; j < c->peers->len; j++) {
            if (backlog_has(&c->backlog, unit) || backlog_has(&peer_at(c, j)->backlog, unit) || peer_at(c, j)->summary)
                return true;
        }
    }
    return false;
}

static void age_units(Speaker *s, Instant now)
{
    g_autoptr(GPtrArray) units = store_list(&s->store);
    for (guint i = 0; i < units->len; i++) {
        Unit *unit = units->pdata[i];
        uint16_t lifetime = unit_version(unit, now).lifetime;
        if (lifetime == 0 && now - unit->since >= FORGET_AFTER && !is_awaited(s, unit)) {
            g_clear_pointer(&unit->bytes, g_byte_array_unref);
            unit_reclaim(s, unit, now);
        } else if (unit->contested || (lifetime && unit->content && lifetime <= s->protocol->refresh_lifetime)) {
            unit_reclaim(s, unit, now);
        } else if (lifetime == 1) {
            s->protocol->issue(s, unit, unit->version.sequence, now);
        }
    }
}

static void send_hello(Circuit *c, Instant now)
{
    c->in_hello = true;
    c->speaker->protocol->send_hello(c, now);
    c->in_hello = false;
    c->next_hello = now + (circuit_is_up(c) ? MAX(c->hello.interval, 1U) * (Instant)SECOND : SECOND);
}

/* Returns whether there was one. */
static bool drop_peers(Circuit *c, Instant before)
{
    guint count = c->peers->len;
    for (guint i = count; i > 0; i--) {
        if (peer_at(c, i - 1)->deadline > before)
            continue;
        peer_set_state(c, peer_at(c, i - 1), PEER_INIT);
        g_ptr_array_remove_index(c->peers, i - 1);
    }
    return c->peers->len < count;
}

static bool circuit_is_quiet(const Circuit *c)
{
    bool quiet = backlog_is_empty(&c->backlog);
    for (guint i = 0; i < c->peers->len; i++)
        quiet &= backlog_is_empty(&peer_at(c, i)->backlog);
    return quiet;
}

/* The next may be a whole interval away. */
static void answer_overheard(Circuit *c, Instant now)
{
    g_autoptr(GPtrArray) hellos = c->overheard;
    c->overheard = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    for (guint i = 0; i < hellos->len; i++) {
        uint32_t size = (uint32_t)g_bytes_get_size(hellos->pdata[i]);
        speaker_receive(c->speaker, c->number,
                        &(Frame){g_bytes_get_data(hellos->pdata[i], NULL), size, size, .link = BIER_LINK_ETHERNET},
                        now);
    }
}

static bool has_fresh(const Circuit *c)
{
    bool any = c->gap || c->backlog.fresh.length > 0;
    for (guint i = 0; i < c->peers->len; i++)
        any |= peer_at(c, i)->backlog.fresh.length > 0;
    return any;
}

Instant speaker_tick(Speaker *s, Instant now)
{
    bool busy = false;
    now = advance(s, now);
    if (now >= s->next_aging) {
        s->next_aging = now + SECOND;
        age_units(s, now);
    }
    entry_tick(s, now);
    for (guint i = 0; i < s->circuits->len; i++) {
        Circuit *c = circuit_at(s, i);
        if (!c->mute && c->overheard->len)
            answer_overheard(c, now);
        if (c->mute)
            continue;
        c->gap = circuit_is_quiet(c) ? 0 : c->gap;
        if (drop_peers(c, now)) {
            circuit_complain(c, "the neighbour's hellos stopped");
            s->protocol->peers_changed(c, now);
        }
        if (now >= c->next_hello)
            send_hello(c, now);
        s->protocol->tick(c, now);
        busy |= has_fresh(c);
    }
    return now + (busy ? BUSY_TICK : IDLE_TICK);
}

/* ---- Our own ---- */

void speaker_originate(Speaker *s, uint64_t router, const GPtrArray *units, Instant now)
{
    g_autoptr(GHashTable) kept = g_hash_table_new(NULL, NULL);
    now = advance(s, now);
    g_hash_table_add(s->played, g_memdup2(&router, sizeof router));
    for (guint i = 0; units && i < units->len; i++) {
        Unit *unit = store_get(&s->store, s->protocol->key_of(s, g_bytes_get_data(units->pdata[i], NULL)));
        if (unit && g_hash_table_add(kept, unit))
            unit_originate(s, unit, g_bytes_ref(units->pdata[i]), now);
    }
    const GPtrArray *all = g_hash_table_lookup(s->store.by_origin, &router);
    for (guint i = 0; all && i < all->len; i++) {
        Unit *unit = all->pdata[i];
        if (!g_hash_table_contains(kept, unit) && !(unit->key.link && unit->content))
            unit_originate(s, unit, NULL, now);
    }
}

void speaker_withdraw(Speaker *s, Instant now)
{
    g_autoptr(GPtrArray) units = store_list(&s->store);
    for (guint i = 0; i < units->len; i++) {
        if (((const Unit *)units->pdata[i])->content)
            unit_originate(s, units->pdata[i], NULL, advance(s, now));
    }
}

void speaker_shut(Speaker *s, uint32_t number, bool shut, Instant now)
{
    Circuit *c = circuit_at(s, number);
    if (c->shut == shut)
        return;
    now = advance(s, now);
    c->shut = shut;
    c->next_hello = 0;
    if (shut && drop_peers(c, UINT64_MAX) && !c->mute) {
        s->protocol->peers_changed(c, now);
        send_hello(c, now);
    }
}

/* ---- Questions ---- */

bool speaker_is_quiet(const Speaker *s)
{
    bool quiet = true;
    for (guint i = 0; i < s->circuits->len; i++)
        quiet &= circuit_is_quiet(circuit_at(s, i));
    return quiet;
}

void speaker_attachment(const Speaker *s, uint32_t number, Attachment *at)
{
    const Circuit *c = circuit_at(s, number);
    *at = (Attachment){.metric = at->metric,
                       .circuit = c->hello.circuit,
                       .address = c->options.ipv4,
                       .mask = c->hello.mask,
                       .members = at->members};
    g_array_set_size(at->members, 0);
    g_array_append_val(at->members, c->options.router);
    for (guint i = 0; i < c->peers->len; i++) {
        if (peer_at(c, i)->state == PEER_FULL)
            g_array_append_val(at->members, peer_at(c, i)->hello.router);
    }
    if (circuit_is_up(c))
        s->protocol->attach(c, at);
}

bool speaker_is_synchronised(const Speaker *s, uint32_t number)
{
    const Circuit *c = circuit_at(s, number);
    g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    Attachment at = {.members = members};
    speaker_attachment(s, number, &at);
    return at.up && (s->options.igp != BIER_IGP_ISIS || (c->summarised && g_hash_table_size(c->wanted) == 0));
}

bool speaker_is_at_odds(const Speaker *s, uint32_t number)
{
    return circuit_at(s, number)->trouble[0];
}

bool speaker_has_heard(const Speaker *s, uint32_t number)
{
    return circuit_at(s, number)->heard;
}

bool speaker_is_listening(const Speaker *s)
{
    bool any_mute = false;
    for (guint i = 0; i < s->circuits->len; i++) {
        if (!circuit_at(s, i)->heard || circuit_at(s, i)->barred)
            return false;
        any_mute |= circuit_at(s, i)->mute && !circuit_at(s, i)->peers->len;
    }
    return any_mute;
}

bool speaker_hears_two(const Speaker *s, uint32_t number, uint64_t routers[2])
{
    memcpy(routers, circuit_at(s, number)->voices, 2 * sizeof *routers);
    return circuit_at(s, number)->voice_count > 1;
}

const char *speaker_trouble(const Speaker *s, uint32_t number)
{
    const Circuit *c = circuit_at(s, number);
    PeerState best = PEER_INIT;
    for (guint i = 0; i < c->peers->len; i++)
        best = MAX(best, peer_at(c, i)->state);
    if (c->trouble[0])
        return c->trouble;
    if (c->mute && c->heard)
        return entry_obstacle(c);
    if (c->peers->len == 0)
        return c->silence;
    if (best == PEER_INIT)
        return "the neighbour's hellos do not list us. Its log may say why it refuses ours";
    if (best == PEER_TWO_WAY)
        return "the neighbour hears us, but has elected no designated router yet";
    if (best == PEER_EX_START && !c->hello.lan)
        return "the neighbour hears us, but does not answer our database description. On a LAN, it does so only "
               "after its dead interval";
    if (best == PEER_FULL && c->speaker->options.igp != BIER_IGP_ISIS)
        return "the neighbour's next hello is to tell whether the link is a LAN, and who its designated router is";
    return best < PEER_FULL ? "the exchange of databases has not finished"
                            : "the neighbour has not sent its whole database";
}

GArray *speaker_adjacents(const Speaker *s, uint32_t number)
{
    const Circuit *c = circuit_at(s, number);
    GArray *adjacents = g_array_new(FALSE, FALSE, sizeof(Adjacent));
    for (guint i = 0; i < c->peers->len; i++) {
        if (peer_at(c, i)->state != PEER_INIT)
            g_array_append_vals(adjacents, &(Adjacent){peer_at(c, i)->hello.router, peer_at(c, i)->host.mac}, 1);
    }
    return adjacents;
}

typedef struct {
    OnKnown *on_known;
    void *context;
    uint32_t circuit;
} Recount;

static void recount_frame(void *context, const uint8_t *frame, uint32_t size)
{
    const Recount *r = context;
    r->on_known(r->context, r->circuit, frame, size);
}

static void recount_hello(Recount *r, GBytes *hello)
{
    if (hello)
        recount_frame(r, g_bytes_get_data(hello, NULL), (uint32_t)g_bytes_get_size(hello));
}

void speaker_recount(const Speaker *s, const GArray *except, OnKnown *on_known, void *context)
{
    Recount r = {on_known, context, 0};
    for (; r.circuit < s->circuits->len; r.circuit++) {
        const Circuit *c = circuit_at(s, r.circuit);
        recount_hello(&r, c->peers->len ? c->last_hello : NULL);
        for (guint i = 0; i < c->peers->len; i++)
            recount_hello(&r, peer_at(c, i)->last_hello);
    }
    g_autoptr(GPtrArray) all = store_list(&s->store);
    g_autoptr(GPtrArray) units = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    for (guint i = 0; i < all->len; i++) {
        const Unit *unit = all->pdata[i];
        bool wanted = unit->version.lifetime;
        for (guint j = 0; except && j < except->len; j++)
            wanted &= unit->key.origin != g_array_index(except, uint64_t, j);
        if (wanted)
            g_ptr_array_add(units, g_bytes_new_static(unit->bytes->data, unit->bytes->len));
    }
    /* From nobody, so that they show no one's address. */
    Framer nobody = {.igp = s->options.igp, .mtu = UINT16_MAX, .area = s->options.area, .sink = {recount_frame, &r}};
    framing_units(&nobody, units);
}

uint64_t speaker_adjacency_changes(const Speaker *s)
{
    return s->adjacency_changes;
}

uint64_t speaker_changes(const Speaker *s)
{
    return s->changes + s->adjacency_changes;
}

const Realm *speaker_realm(const Speaker *s)
{
    return &s->options.realm;
}

uint32_t speaker_reserve(const Speaker *s)
{
    const Secret *secret = unit_secret_of(s);
    return secret->size ? MAX(auth_isis_size(secret, (AuthMode){.kind = AUTH_SHA512}),
                              auth_isis_size(secret, (AuthMode){.kind = AUTH_CLEARTEXT}))
                        : 0;
}
