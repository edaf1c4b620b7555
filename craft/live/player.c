#include "craft/live/player.h"

#include "craft/advertise/advertise.h"
#include "craft/base/terminal.h"
#include "craft/live/signals.h"

enum { MILLISECOND = 1000000 };

static Instant now(void)
{
    return live_clock_now() / MILLISECOND;
}

static void record(Player *p, const Port *port, const uint8_t *frame, uint32_t size)
{
    guint interface = 0;
    if (!p->record || !g_ptr_array_find(p->ports->all, port, &interface))
        return;
    p->recorded++;
    gint64 time = g_get_real_time();
    Record header = {.time = {time / G_USEC_PER_SEC, (uint32_t)(time % G_USEC_PER_SEC) * 1000, false},
                     .captured = size,
                     .length = size,
                     .interface = interface,
                     .comment = NULL};
    auth_conceal(memcpy(writer_add(p->record, &header), frame, size), size);
}

static void emit(void *context, uint32_t circuit, const uint8_t *frame, uint32_t size)
{
    Player *p = context;
    port_send(player_seat_at(p, circuit)->port, frame, size);
    record(p, player_seat_at(p, circuit)->port, frame, size);
}

static void originate(void *context, const Router *router, GPtrArray *units)
{
    const Player *p = context;
    uint64_t id = p->announcer->layout->ids[router->index];
    g_hash_table_add(p->advertised, g_memdup2(&id, sizeof id));
    speaker_originate(p->speaker, id, units, now());
}

static void update_attachments(Player *p)
{
    Realm *realm = &p->announcer->layout->realm;
    const Realm own = *realm;
    *realm = *speaker_realm(p->speaker);
    for (uint16_t i = 0; i < own.topology_count; i++)
        realm_add_topology(realm, own.topologies[i]);
    p->adjacency_changes = speaker_adjacency_changes(p->speaker);
    for (guint i = 0; i < p->seats->len; i++)
        speaker_attachment(p->speaker, i, attachment_of(p->announcer->layout, player_seat_at(p, i)->end));
}

static bool take(void *context, Port *port, const Frame *frame)
{
    Player *p = context;
    bool taken = false;
    for (guint i = 0; i < p->seats->len; i++) {
        if (player_seat_at(p, i)->port == port)
            taken |= speaker_receive(p->speaker, i, frame, now());
    }
    if (taken)
        record(p, port, frame->data, frame->captured);
    return taken;
}

static uint64_t tick(void *context)
{
    Player *p = context;
    Instant time = now();
    Instant next = speaker_tick(p->speaker, time);
    if (p->announcer && p->adjacency_changes != speaker_adjacency_changes(p->speaker)) {
        update_attachments(p);
        for (guint i = 0; i < p->seats->len; i++)
            advertise_router(p->announcer, player_seat_at(p, i)->end->router, (UnitSink){originate, p}, NULL);
        next = speaker_tick(p->speaker, time);
    }
    return (next - time) * MILLISECOND;
}

Player *player_new(Ports *ports, SpeakerOptions options, Writer *writer)
{
    Player *p = g_new(Player, 1);
    options.epoch = (uint32_t)(g_get_real_time() / G_USEC_PER_SEC);
    options.emit = emit;
    options.context = p;
    *p = (Player){.ports = ports,
                  .speaker = speaker_new(&options),
                  .igp = options.igp,
                  .seats = g_array_new(FALSE, FALSE, sizeof(Seat)),
                  .advertised = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL),
                  .record = writer};
    for (guint i = 0; writer && i < ports->all->len; i++)
        writer_add_interface(writer, ((const Port *)ports->all->pdata[i])->interface);
    ports->companion = (Companion){take, tick, p};
    return p;
}

void player_seat(Player *p, Port *port, const End *end, uint64_t router, bool lan)
{
    CircuitOptions options = {.router = router,
                              .mac = end->mac,
                              .other_mac = *transmitter_mac(port->transmitter),
                              .vlan = end->vlan,
                              .link_local = end->link_local,
                              .mtu = transmitter_mtu(port->transmitter),
                              .lan = lan};
    bool shared = false;
    for (guint i = 0; i < p->seats->len; i++)
        shared |= player_seat_at(p, i)->port == port;
    if (!shared && !end->mac_given && transmitter_hears_only_own_mac(port->transmitter))
        options.mac = options.other_mac;
    if (!shared)
        options.ipv4 = transmitter_ipv4(port->transmitter, &options.mask);
    speaker_add_circuit(p->speaker, &options);
    g_array_append_vals(p->seats, &(Seat){port, end}, 1);
}

bool player_advertise(Player *p, Announcer *announcer, GError **error)
{
    g_autoptr(GHashTable) before = g_steal_pointer(&p->advertised);
    p->advertised = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    p->announcer = announcer;
    announcer->reserve = speaker_reserve(p->speaker);
    update_attachments(p);
    if (!advertise_igp(announcer, (UnitSink){originate, p}, error))
        return false;
    GHashTableIter iter;
    const uint64_t *id;
    for (g_hash_table_iter_init(&iter, before); g_hash_table_iter_next(&iter, (gpointer *)&id, NULL);) {
        if (!g_hash_table_contains(p->advertised, id))
            speaker_originate(p->speaker, *id, NULL, now());
    }
    return true;
}

typedef struct {
    Survey *survey;
    uint64_t frames;
} Surveying;

static void survey_known(void *context, uint32_t circuit, const uint8_t *bytes, uint32_t size)
{
    Surveying *s = context;
    Frame frame = {.data = bytes,
                   .captured = size,
                   .length = size,
                   .link = BIER_LINK_ETHERNET,
                   .number = ++s->frames,
                   .interface_number = circuit};
    BierFrame view;
    frame_parse(&frame, &s->survey->scan->cp, &view);
    survey_frame(s->survey, 0, &frame, &view);
}

Survey *player_survey(const Player *p, const BierCodePoints *cp, const GArray *except)
{
    Surveying surveying = {survey_new(cp), 0};
    survey_add_capture(surveying.survey, "the database");
    speaker_recount(p->speaker, except, survey_known, &surveying);
    survey_finish(surveying.survey, NULL, NULL);
    return surveying.survey;
}

/* A request to stop must not cut this short. */
static void poll_until(const Player *p, Instant end, bool or_quiet)
{
    while (now() < end && !(or_quiet && speaker_is_quiet(p->speaker))) {
        if (ports_poll(p->ports, 0, NULL, NULL) == 0)
            g_usleep(1000);
    }
}

void player_leave(Player *p)
{
    const Instant worth_a_line = 3000;
    const Instant patience = 6000;
    const Instant last_words = 100;
    if (p->leaving)
        return;
    p->leaving = true;
    p->announcer = NULL;
    speaker_withdraw(p->speaker, now());
    poll_until(p, now() + worth_a_line, true);
    if (!speaker_is_quiet(p->speaker))
        terminal_say("waiting for the neighbours to acknowledge our withdrawal");
    poll_until(p, now() + patience + g_hash_table_size(p->advertised), true);
    poll_until(p, now() + last_words, false);
    for (guint i = 0; i < p->seats->len; i++)
        speaker_shut(p->speaker, i, true, now());
    ports_poll(p->ports, 0, NULL, NULL);
    p->ports->companion = (Companion){0};
}

void player_free(Player *p)
{
    player_leave(p);
    speaker_free(p->speaker);
    g_array_unref(p->seats);
    g_hash_table_unref(p->advertised);
    g_free(p);
}
