#include "craft/live/igp_router.h"

#include "core/topology/splice.h"
#include "craft/live/router.h"
#include "craft/live/signals.h"

enum { CALM = NANOSECONDS / 50 }; /* for the rest of a burst of changes */

typedef struct {
    Topology *topology;
    Forwarder *forwarder;
} Tables;

/* The texts are interned. */
typedef struct {
    const char *present, *told;
    uint64_t since;
    bool told_down;
} CircuitState;

typedef struct {
    const IgpRouterOptions *options;
    Player *player;
    GHashTable *names;
    Tables tables, last_tables;
    GString *text; /* of the last topology that was tried */
    uint64_t changes;
    uint64_t due, cost; /* of the next computation, or 0; and of the last */
    uint64_t next_word;
    GArray *states; /* CircuitState */
    Notes *news;
    bool dialect_told;
} Member;

static void tables_clear(Tables *tables)
{
    g_clear_pointer(&tables->forwarder, forwarder_free);
    g_clear_pointer(&tables->topology, topology_free);
}

static Port *port_toward(void *context, const Neighbour *neighbour)
{
    const Player *player = context;
    Port *found = NULL;
    for (guint i = 0; i < player->seats->len; i++) {
        g_autoptr(GArray) adjacents = speaker_adjacents(player->speaker, i);
        const Seat *seat = player_seat_at(player, i);
        for (guint j = 0; j < adjacents->len; j++) {
            if (bier_mac_is(&g_array_index(adjacents, Adjacent, j).mac, neighbour->peer->mac.bytes) &&
                (!found || (bier_mac_is(&seat->end->mac, neighbour->local->mac.bytes) &&
                            seat->end->vlan == neighbour->local->vlan)))
                found = seat->port;
        }
    }
    return found;
}

/* We read both dialects, but the neighbours do not. */
static void note_dialect(Member *m, const Survey *survey)
{
    const BierCodePoints *cp = &m->options->topology->cp;
    unsigned bier = bier_code_point_info[BIER_CP_OSPFV2_BIER].draft;
    unsigned mpls = bier_code_point_info[BIER_CP_OSPFV2_MPLS].draft;
    if (m->dialect_told || !bier_lsdb_has_dialect(survey->scan->db) || cp->value[BIER_CP_OSPFV3_BIER] == bier)
        return;
    m->dialect_told = true;
    notes_add(
        m->news,
        "the OSPFv3 sub-TLV types of BIER differ: other routers have %u and %u, as freeRtr does, and we have %u and %u. "
        "They will send us no BIER; give --%s %u --%s %u",
        bier, mpls, cp->value[BIER_CP_OSPFV3_BIER], cp->value[BIER_CP_OSPFV3_MPLS],
        bier_code_point_info[BIER_CP_OSPFV3_BIER].name, bier, bier_code_point_info[BIER_CP_OSPFV3_MPLS].name, mpls);
}

/* NULL if they have not changed, or after an error. */
static Forwarder *compute_tables(Member *m, GError **error)
{
    const IgpRouterOptions *options = m->options;
    g_autoptr(Survey) survey = player_survey(m->player, &options->topology->cp, NULL);
    g_autoptr(GPtrArray) notes = notes_new();
    note_dialect(m, survey);
    bool bierv6 = router_has_encap(options->router, BIER_ENCAP_V6);
    LearnOptions learning = {.igp = (int)options->speaker.igp,
                             .scope = LEARN_ANY,
                             .bierv6 = bierv6,
                             .local = options->topology,
                             .names = m->names,
                             .step = BIER_LSDB_END};
    g_autoptr(GString) text = learn_topology(survey, &learning, notes, NULL, error);
    if (!text)
        return NULL;
    splice_local_settings(text, options->router, options->topology);
    if (options->distort)
        options->distort(options->context, survey, text);
    if (g_string_equal(text, m->text))
        return NULL;
    g_string_assign(m->text, text->str);
    g_autoptr(Topology) topology = learn_load(text, error);
    Router *router = topology ? topology_router(topology, options->router->name, error) : NULL;
    if (!router)
        return NULL;
    router->policy.ecmp = options->router->policy.ecmp;
    router->policy.lenient = options->router->policy.lenient;
    tables_clear(&m->last_tables);
    m->last_tables = m->tables;
    m->tables.forwarder = forwarder_new(topology, router);
    m->tables.topology = g_steal_pointer(&topology);
    ports_rebind(m->player->ports, m->tables.forwarder, port_toward, m->player);
    return m->tables.forwarder;
}

/* A state that only passes is not worth a line. */
static void tell_of_circuits(const Member *m, uint64_t now, Notes *lines)
{
    const uint64_t lasting = 12 * (uint64_t)NANOSECONDS; /* more than the usual hello interval */
    const Speaker *speaker = m->player->speaker;
    for (guint i = 0; i < m->states->len; i++) {
        CircuitState *state = &g_array_index(m->states, CircuitState, i);
        bool up = speaker_is_synchronised(speaker, i);
        const char *text = g_intern_string(up ? "the adjacency is up" : speaker_trouble(speaker, i));
        state->since = text == state->present ? state->since : now;
        state->present = text;
        bool was_up = state->told && !state->told_down;
        if (text == state->told || !(up || was_up || speaker_is_at_odds(speaker, i) || now - state->since >= lasting))
            continue;
        notes_add(lines, "%s: %s%s", player_seat_at(m->player, i)->port->interface, up ? "" : "no adjacency: ", text);
        state->told = text;
        state->told_down = !up;
    }
}

/* A large network gets at most half of the time for its tables. */
static Forwarder *update(void *context)
{
    Member *m = context;
    uint64_t now = live_clock_now();
    if (m->options->meddle && !m->options->meddle(m->options->context, m->player))
        return NULL;
    if (!m->due && m->changes != speaker_changes(m->player->speaker))
        m->due = now + CALM + m->cost;
    if (now < (m->due ? m->due : m->next_word))
        return NULL;
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) lines = notes_new();
    Forwarder *forwarder = NULL;
    if (m->due) {
        m->changes = speaker_changes(m->player->speaker);
        forwarder = compute_tables(m, &error);
        m->cost = live_clock_now() - now;
        m->due = 0;
    }
    m->next_word = now + NANOSECONDS / 10;
    tell_of_circuits(m, now, lines);
    for (; m->news->len; g_ptr_array_remove_index(m->news, 0))
        notes_add(lines, "%s", (const char *)m->news->pdata[0]);
    if (error)
        notes_add(lines, "the tables stay as they were: %s", error->message);
    m->options->say(lines);
    return forwarder;
}

static void take_seats(const IgpRouterOptions *options, Player *player, const Layout *layout)
{
    const Router *router = options->router;
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const End *end = router->ends.at[i];
        Port *port = NULL;
        for (guint j = 0; j < player->ports->neighbours->len && !port; j++) {
            const Neighbour *neighbour = &g_array_index(player->ports->neighbours, Neighbour, j);
            port = neighbour->local == end ? player->ports->to[neighbour->router->index] : NULL;
        }
        attachment_of(layout, end)->up = false;
        if (port && !end->link->external)
            player_seat(player, port, end, layout->ids[router->index], options->lan || link_is_lan(end->link));
    }
}

bool igp_router_run(const IgpRouterOptions *options, Ports *ports, Files *files, Output *log, GError **error)
{
    const Topology *topology = options->topology;
    g_autoptr(Layout) layout = layout_new(topology, options->speaker.igp);
    g_autoptr(GPtrArray) notes = notes_new();
    SpeakerOptions speaker = options->speaker;
    layout_avoid_real_ids(layout);
    for (uint32_t i = 0; i < topology->routers.count; i++)
        layout->silent[i] = i != options->router->index;
    for (uint16_t i = 0; i < layout->realm.topology_count; i++)
        realm_add_topology(&speaker.realm, layout->realm.topologies[i]);
    speaker.transit = true;
    Announcer announcer = {.topology = topology,
                           .igp = speaker.igp,
                           .layout = layout,
                           .standard_only = options->standard_only,
                           .notes = notes};
    g_autoptr(GHashTable) names = g_hash_table_new(g_int64_hash, g_int64_equal);
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GArray) states = g_array_new(FALSE, TRUE, sizeof(CircuitState));
    g_autoptr(GPtrArray) news = notes_new();
    g_autoptr(Player) player = player_new(ports, speaker, NULL);
    g_hash_table_insert(names, &layout->ids[options->router->index], (gpointer)options->router->name);
    take_seats(options, player, layout);
    g_array_set_size(states, player->seats->len);
    Member member = {
        .options = options, .player = player, .names = names, .text = text, .states = states, .news = news};
    Forwarder *forwarder = player_advertise(player, &announcer, error) ? compute_tables(&member, error) : NULL;
    options->say(notes);
    if (forwarder)
        router_run(forwarder, &(TableSource){update, &member}, ports, files, log, options->say);
    player_leave(player);
    tables_clear(&member.tables);
    tables_clear(&member.last_tables);
    return forwarder != NULL;
}
