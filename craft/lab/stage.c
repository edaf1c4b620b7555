#include "craft/lab/stage.h"

#include "core/topology/splice.h"
#include "craft/live/signals.h"

static void drop_cast(Stage *s)
{
    g_clear_pointer(&s->names, g_hash_table_unref);
    g_clear_pointer(&s->parts, g_free);
    g_clear_pointer(&s->layout, layout_free);
    g_clear_pointer(&s->played, topology_free);
}

void stage_clear(Stage *s)
{
    g_clear_pointer(&s->player, player_free);
    g_clear_pointer(&s->announcer.notes, g_ptr_array_unref);
    drop_cast(s);
    g_free(s->device_name);
}

static void keep_one_range(const Stage *s, Announcement *one)
{
    for (uint32_t i = 0; i < one->range_count; i++) {
        if (one->ranges[i].bsl_code == bier_code_of_bsl(s->set.bsl, false) &&
            one->ranges[i].mpls == (s->encap == BIER_ENCAP_MPLS)) {
            one->ranges[0] = one->ranges[i];
            one->range_count = 1;
        }
    }
}

static void amend(void *context, const Router *router, GArray *announcements)
{
    const Stage *s = context;
    const Part *part = &s->parts[router->index];
    for (guint i = announcements->len; i > 0; i--) {
        Announcement *one = &g_array_index(announcements, Announcement, i - 1);
        for (uint32_t j = 0; j < one->range_count; j++)
            one->ranges[j].first = (one->ranges[j].first + part->shift) & BIER_MAX_ID;
        if (one->sd == s->set.sd && part->bfr_id)
            one->bfr_id = part->bfr_id;
        if (part->hidden || (part->one_range && one->sd != s->set.sd))
            g_array_remove_index(announcements, i - 1);
        else if (part->one_range)
            keep_one_range(s, one);
    }
}

/* The end that is in the same place among its router's. */
static const End *same_end(const Topology *topology, const End *end)
{
    const Router *router = topology_router(topology, end->router->name, NULL);
    uint32_t place = 0;
    while (end->router->ends.at[place] != end)
        place++;
    return router->ends.at[place];
}

bool stage_cast(Stage *s, GBytes *text, const char *stand_in, GError **error)
{
    Topology *topology = topology_parse(text, "the played network", error);
    if (!topology)
        return false;
    for (guint i = 0; i < s->player->seats->len; i++)
        player_seat_at(s->player, i)->end = same_end(topology, player_seat_at(s->player, i)->end);
    drop_cast(s);
    topology->cp = s->cp;
    s->played = topology;
    s->stand_in = topology_router(topology, stand_in, NULL);
    s->parts = g_new0(Part, topology->routers.count);
    s->layout = layout_new(topology, s->player->igp);
    s->names = g_hash_table_new(g_int64_hash, g_int64_equal);
    layout_avoid_real_ids(s->layout);
    s->layout->silent[s->stand_in->index] = true;
    for (uint32_t i = 0; i < s->stand_in->ends.count; i++) {
        const Link *link = s->stand_in->ends.at[i]->link;
        for (uint32_t j = 0; j < link->ends.count; j++) /* until a seat says otherwise */
            attachment_of(s->layout, &link->ends.at[j])->up = false;
    }
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        if (i != s->stand_in->index)
            g_hash_table_insert(s->names, &s->layout->ids[i], (gpointer)topology->routers.at[i].name);
    }
    s->announcer.topology = topology;
    s->announcer.igp = s->player->igp;
    s->announcer.layout = s->layout;
    s->announcer.offender = NULL;
    s->announcer.notes = s->announcer.notes ? s->announcer.notes : notes_new();
    s->announcer.hostname_prefix = SUITE_HOSTNAME_PREFIX;
    s->announcer.amend = amend;
    s->announcer.context = s;
    return true;
}

bool stage_advertise(Stage *s, GError **error)
{
    g_ptr_array_set_size(s->announcer.notes, 0);
    return player_advertise(s->player, &s->announcer, error);
}

static Port *port_toward(void *context, const Neighbour *neighbour)
{
    const Player *player = context;
    for (guint i = 0; i < player->seats->len; i++) {
        if (g_str_equal(player_seat_at(player, i)->end->router->name, neighbour->peer->router->name))
            return player_seat_at(player, i)->port;
    }
    return NULL;
}

bool stage_view(Stage *s, const GArray *except, View *view, Notes *notes, GError **error)
{
    g_autoptr(GPtrArray) discarded = notes_new();
    g_autoptr(Survey) survey = player_survey(s->player, &s->cp, except);
    g_hash_table_insert(s->names, &s->device, s->device_name);
    LearnOptions options = {
        .igp = (int)s->player->igp, .scope = LEARN_ANY, .bierv6 = s->bierv6, .names = s->names, .step = BIER_LSDB_END};
    g_autoptr(GString) text = learn_topology(survey, &options, notes ? notes : discarded, NULL, error);
    if (text && s->given)
        splice_local_settings(text, s->given_device, s->given);
    g_autoptr(Topology) topology = text ? learn_load(text, error) : NULL;
    const Router *device = topology ? topology_router(topology, s->device_name, NULL) : NULL;
    if (!device)
        return fail(error, "the device's own %s has not come", s->player->igp == BIER_IGP_ISIS ? "LSP" : "LSA");
    Forwarder *forwarder = forwarder_new(topology, device);
    ports_rebind(s->ports, forwarder, port_toward, s->player);
    stage_view_clear(view);
    *view = (View){g_steal_pointer(&topology), device, forwarder};
    return true;
}

void stage_view_clear(View *view)
{
    g_clear_pointer(&view->forwarder, forwarder_free);
    g_clear_pointer(&view->topology, topology_free);
}

bool stage_pause(const Stage *s, uint64_t nanoseconds, GError **error)
{
    for (uint64_t now = live_clock_now(), end = now + nanoseconds; now < end && !signals_stop_requested();
         now = live_clock_now()) {
        signals_take_report_request();
        ports_poll(s->ports, end - now, NULL, NULL);
    }
    return !signals_stop_requested() || fail(error, "interrupted; nothing is judged");
}
