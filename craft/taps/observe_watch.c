/* What the captures can show of one router's ports, and how long the router takes. */
#include "craft/taps/observe_private.h"

/* What a router is allowed before it has been seen to take longer. */
#define UNMEASURED_DELAY ((Interval){-MILLISECOND, 100 * MILLISECOND})

static void widen(Watch **watch, const Watch *other)
{
    *watch = *watch ? *watch : watch_new();
    watch_widen(*watch, other);
}

static void narrow(Watch **watch, const Watch *other)
{
    *watch = *watch ? *watch : watch_new_whole();
    watch_narrow(*watch, other);
}

/* ---- As the user has said ---- */

static Watch *watch_capture(const Observation *o, uint32_t capture, bool whole)
{
    Watch *watch = watch_new();
    watch->captured = true;
    watch->whole = whole;
    watch->drops = extent_drops(&o->recording->extents[capture]);
    for (uint32_t id = 1; id <= o->taps->lanes.points.count; id++) {
        const Point *point = pool_item(&o->taps->lanes.points, id);
        if (point->capture == o->taps->series[capture])
            watch_note_lapses(watch, taps_lapses(o->taps, *point));
    }
    stretches_add(watch->stretches, o->timed && o->two_way[capture] ? taps_span(o->taps, capture) : INTERVAL_ALWAYS, 0);
    return watch;
}

static void watch_as_told(Observation *o)
{
    const Captures *captures = o->recording->captures;
    g_autoptr(Watch) all = watch_new();
    for (guint i = 0; i < captures->list->len; i++) {
        const Capture *capture = capture_at(captures, i);
        /* In a replay nothing measures the loss, so any is taken to have hit the frame that is missing. */
        bool partial =
            extent_is_partial(&o->recording->extents[i]) || (!o->timed && extent_drops(&o->recording->extents[i]) > 0);
        o->lossy[i] |= capture->kind != CAPTURE_INPUT && (capture->dropped || partial);
        o->inputs_hidden |= capture_has_inputs(capture->kind) && partial;
        g_autoptr(Watch) in = watch_capture(o, i, !partial);
        g_autoptr(Watch) out = watch_capture(o, i, !o->lossy[i] && (capture->kind == CAPTURE_PORT || !o->undirected));
        if (capture_has_inputs(capture->kind))
            widen(&o->arrivals, in);
        if (capture->kind == CAPTURE_PORT)
            widen(&o->ports[capture->port->index], out);
        else if (capture->kind != CAPTURE_INPUT)
            widen(capture->kind == CAPTURE_DELIVERED ? &o->deliveries : &all, out);
    }
    o->all_ports = all->captured;
    for (guint i = 0; i < o->site->neighbours->len; i++) {
        const Router *router = g_array_index(o->site->neighbours, Neighbour, i).router;
        Watch **port = &o->ports[router->index];
        if (all->captured && (!*port || !(*port)->whole || all->whole)) {
            g_clear_pointer(port, watch_free);
            widen(port, all);
        }
        o->captured_neighbours += *port != NULL;
    }
    for (guint i = 0; i < o->site->neighbours->len; i++) {
        const Neighbour *neighbour = &g_array_index(o->site->neighbours, Neighbour, i);
        if (neighbour->router->bier)
            narrow(&o->every_port, observation_watch(o, neighbour));
    }
    o->has_host_port = o->deliveries != NULL;
    if (!o->has_host_port)
        widen(&o->deliveries, all);
    widen(&o->feeds, o->arrivals ? o->arrivals : o->nothing);
}

/* ---- As found ---- */

/* Where no address shows a link to be captured, the frames of a router that was named do. */
static void watch_by_copies(const Observation *o, const Router *peer, Watch *watch)
{
    Interval span = INTERVAL_NEVER;
    for (const Place *place = o->places; place < o->places + o->place_count; place++) {
        if (place->role == ROLE_COPY && place->to == peer)
            span = interval_hull(span, taps_headers_span(o->taps, place->headers));
    }
    if (span.from > span.until)
        return;
    watch->captured = watch->carries_bier = true;
    stretches_add(watch->stretches, span, 0);
}

static void obscure(const Observation *o, const Router *peer, Watch *watch)
{
    watch->whole &= !o->undirected;
    for (guint i = 0; i < o->unreadable->len; i++) {
        uint32_t id = g_array_index(o->unreadable, uint32_t, i);
        const Passage *passage = passage_of(o->scope.passages, id);
        bool counted = passage->from && headers_at(o->recording, id)->kind == SEEN_HIDDEN;
        if (!counted && (!passage->to || passage->to->router == peer))
            stretches_add(watch->obscured, taps_headers_span(o->taps, id), 0);
    }
}

static void note_withdrawals(const Observation *o, const Router *peer, Watch *watch)
{
    const char *own = g_intern_string(o->site->router->name);
    const char *other = g_intern_string(peer->name);
    for (guint i = 0; i < o->scope.withdrawals->len; i++) {
        const Withdrawal *w = &g_array_index(o->scope.withdrawals, Withdrawal, i);
        if ((w->ends[0] == own && w->ends[1] == other) || (w->ends[0] == other && w->ends[1] == own))
            watch_note_withdrawal(watch, w->time);
    }
}

static void watch_link(Observation *o, const End *peer)
{
    const End *local = link_end_of(peer->link, o->site->router);
    g_autoptr(Watch) out = coverage_watch(o->scope.coverage, local, peer);
    g_autoptr(Watch) in = coverage_watch(o->scope.coverage, peer, local);
    g_autoptr(GArray) alive = stretches_new();
    stretches_add(alive, (Interval){-MOMENT_MAX, coverage_last_heard(o->scope.coverage, o->site->router)}, 0);
    stretches_intersect(out->stretches, alive);
    if (!out->captured && o->scope.named)
        watch_by_copies(o, peer->router, out);
    obscure(o, peer->router, out);
    narrow(&o->ports[peer->router->index], out); /* a copy may take any of parallel links */
    narrow(&o->every_port, out);
    if (in->captured)
        narrow(&o->sources[peer->router->index], in);
    if (in->captured || !peer->link->external)
        narrow(&o->arrivals, in);
    if (in->carries_bier)
        narrow(&o->feeds, in);
}

static void watch_channels(Observation *o)
{
    o->channels = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    for (const Place *place = o->places; place < o->places + o->place_count; place++) {
        uint32_t channel = place->role == ROLE_DELIVERY ? headers_at(o->recording, place->headers)->channel : 0;
        if (!channel)
            continue;
        Interval span = taps_headers_span(o->taps, place->headers);
        const Interval *known = g_hash_table_lookup(o->channels, GUINT_TO_POINTER(channel));
        span = known ? interval_hull(span, *known) : span;
        g_hash_table_insert(o->channels, GUINT_TO_POINTER(channel), g_memdup2(&span, sizeof span));
        o->deliveries = o->deliveries ? o->deliveries : watch_new_whole();
        o->deliveries->drops =
            MAX(o->deliveries->drops, taps_drops(o->taps, taps_lane(o->taps, place->headers)->key.point));
    }
}

static Interval find_unknown_links(const Observation *o)
{
    const Moment hello_interval = 10 * SECOND;
    Interval span = INTERVAL_NEVER;
    for (uint32_t id = 1; id <= lanes_count(&o->taps->lanes); id++) {
        const Lane *lane = lane_at(&o->taps->lanes, id);
        if (lane->key.kind == LANE_HELLO && !o->scope.passages->by_lane[id].from &&
            passages_router_with_id(o->scope.passages, lane->key.router) == o->site->router)
            span = interval_hull(
                span, (Interval){lane_span(lane).from - hello_interval, lane_span(lane).until + hello_interval});
    }
    return span;
}

static void watch_as_found(Observation *o)
{
    const GPtrArray *peers = o->site->peers;
    g_autoptr(GHashTable) shown = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < peers->len; i++)
        watch_link(o, peers->pdata[i]);
    for (guint i = 0; i < peers->len; i++) {
        const Router *peer = ((const End *)peers->pdata[i])->router;
        note_withdrawals(o, peer, o->ports[peer->index]);
        if (o->ports[peer->index]->stretches->len || o->ports[peer->index]->activity || o->sources[peer->index])
            g_hash_table_add(shown, (gpointer)peer);
    }
    o->captured_neighbours = g_hash_table_size(shown);
    o->unknown_links = find_unknown_links(o);
    watch_channels(o);
}

/* ---- Time ---- */

static Delay measure_delay(const Observation *o)
{
    if (!o->timed)
        return (Delay){.usual = INTERVAL_ALWAYS, .due = {0, 0}};
    g_autofree uint8_t *roles = g_new0(uint8_t, lanes_count(&o->taps->lanes) + 1);
    for (uint32_t i = 1; i < o->place_count; i++)
        roles[o->taps->lane_of[o->places[i].headers]] |= (uint8_t)(1U << o->places[i].role);
    const uint32_t enough = 3;
    Delay delay = {.usual = INTERVAL_NEVER, .due = INTERVAL_NEVER};
    bool sure = false;
    for (guint i = 0; i < o->taps->lags->len; i++) {
        const Lag *lag = lag_at(o->taps, i);
        if (lag->steps != 1 || !(roles[lag->upstream] >> ROLE_INPUT & 1) || !(roles[lag->downstream] >> ROLE_COPY & 1))
            continue;
        Interval band = lag_band(lag);
        delay.usual = interval_hull(delay.usual, band);
        band.until += interval_length(lag->longest) + MILLISECOND;
        delay.due = interval_hull(delay.due, band);
        sure |= !lag->by_rhythm && lag->packets >= enough;
        delay.slowest = !delay.slowest || lag->median > delay.slowest->median ? lag : delay.slowest;
    }
    if (!delay.slowest)
        delay.usual = UNMEASURED_DELAY;
    if (!sure)
        delay.due = interval_hull(delay.due, UNMEASURED_DELAY);
    return delay;
}

/* ---- The whole ---- */

void observation_find_watches(Observation *o)
{
    o->nothing = watch_new();
    (observation_is_by_link(o) ? watch_as_found : watch_as_told)(o);
    Watch **const watches[] = {&o->every_port, &o->arrivals, &o->feeds, &o->deliveries};
    for (size_t i = 0; i < G_N_ELEMENTS(watches); i++)
        *watches[i] = *watches[i] ? *watches[i] : watch_new();
    o->delay = measure_delay(o);
    observe_likenesses(o);
}

const Watch *observation_watch(const Observation *o, const Neighbour *neighbour)
{
    if (neighbour->hops > 1 && observation_is_by_link(o))
        return o->every_port;
    const Watch *own = o->ports[neighbour->router->index];
    own = own ? own : o->ports[neighbour->peer->router->index];
    return own ? own : o->nothing;
}

bool observation_shows_all_ports(const Observation *o, Moment input)
{
    return watch_sight(o->every_port, interval_after(input, o->delay.due)) == SIGHT_CLEAR;
}

bool observation_may_hide_input(const Observation *o, const Seen *copy)
{
    return o->inputs_hidden || watch_sight(o->arrivals, observation_origin(o, copy)) != SIGHT_CLEAR;
}
