#include "craft/flows/waypoints.h"

#include "craft/judge/outlook.h"

/* How long a packet may take from one tap to the next, where that was not measured. */
#define TRANSIT ((Interval){0, 100 * MILLISECOND})

/* Without a topology: where some bits of a lane have been seen next. */
typedef struct {
    uint32_t headers;
    uint8_t bits[BIER_MAX_BITSTRING];
} Onward;

static const Recording *recording_of(const Waypoints *w)
{
    return w->roster->taps->recording;
}

static uint64_t key_of_id(const Headers *h, uint32_t bift_id)
{
    return hash_bytes(h->destination_mac, BIER_MAC_SIZE, (uint64_t)h->bsl << 32 | bift_id);
}

Waypoints *waypoints_new(Roster *roster, Totals *totals)
{
    Waypoints *w = g_new(Waypoints, 1);
    *w = (Waypoints){.roster = roster,
                     .totals = totals,
                     .by_headers = g_new0(Waypoint, roster->taps->recording->headers.count + 1),
                     .doubts = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, (GDestroyNotify)g_array_unref),
                     .used_ids = {.item_size = sizeof(uint64_t)}};
    for (uint32_t id = 1; !roster->topology && id <= recording_of(w)->headers.count; id++) {
        const Headers *h = headers_at(recording_of(w), id);
        if (h->kind != SEEN_BIER)
            continue;
        const uint64_t key = key_of_id(h, h->header.bift_id);
        pool_add(&w->used_ids, &key);
    }
    for (uint32_t i = 0; roster->topology && i < roster->topology->routers.count; i++) {
        const Router *router = &roster->topology->routers.at[i];
        for (const Membership *m = router->memberships.at; m < router->memberships.at + router->memberships.count; m++)
            g_hash_table_insert(totals->receivers, totals_receiver_key(m->sd, m->bfr_id),
                                (gpointer)g_intern_string(router->name));
    }
    return w;
}

void waypoints_free(Waypoints *w)
{
    for (uint32_t id = 1; id <= w->totals->recording->headers.count; id++) {
        g_free(w->by_headers[id].asked);
        g_free(w->by_headers[id].blind);
        g_clear_pointer(&w->by_headers[id].onward, g_array_unref);
    }
    g_free(w->by_headers);
    g_hash_table_unref(w->doubts);
    pool_clear(&w->used_ids);
    g_free(w);
}

/* ---- Where a frame is ---- */

static const char *mac_name(const uint8_t *mac)
{
    return g_intern_string(bier_mac_text(mac).text);
}

static bool resolve_at(const Roster *roster, const Router *router, const Headers *h, Waypoint *point)
{
    point->has_set = router &&
                     router_resolve(roster->topology, router, (BierEncap)h->encap, h->header.bift_id, &point->set) &&
                     point->set.bsl == h->bsl;
    point->router = point->has_set || !point->router ? router : point->router;
    return point->has_set;
}

static void place_by_topology(const Roster *roster, uint32_t id, Waypoint *point)
{
    const Headers *h = headers_at(roster->taps->recording, id);
    const Passage *passage = passage_of(roster->passages, id);
    const Router *next = passage->to ? passage->to->router : NULL;
    BierFrame view;
    recording_parse(roster->taps->recording, id, &view);
    if (!resolve_at(roster, domain_receiver(roster->domain, &view), h, point) &&
        !resolve_at(roster, h->tunnel ? NULL : next, h, point) && h->tunnel)
        resolve_at(roster, domain_id_holder(roster->domain, (BierEncap)h->encap, h->header.bift_id), h, point);
    point->in_tunnel = h->tunnel || (next && next != point->router);
    point->sender = passage->from ? g_intern_string(passage->from->router->name) : NULL;
    point->own_bit = point->has_set ? router_bit(point->router, point->set) : 0;
}

/* A router's BIFT-ids for one length follow each other by set (RFC 8296 2.1.1.1). The lowest is taken for set 0. */
static void guess_set(const Waypoints *w, const Headers *h, Waypoint *point)
{
    uint32_t lowest = h->header.bift_id - MIN(h->header.bift_id, BIER_MAX_SI);
    while (!pool_find(&w->used_ids, &(uint64_t){key_of_id(h, lowest)}) && lowest < h->header.bift_id)
        lowest++;
    /* Outside MPLS, the usual BIFT-id is a length, a sub-domain and a set. */
    bool laid_out = h->encap != BIER_ENCAP_MPLS && h->header.bift_id >> 16 == bier_code_of_bsl(h->bsl, false);
    point->set = laid_out ? (BierSet){h->bsl, (uint8_t)(h->header.bift_id >> 8), (uint8_t)h->header.bift_id}
                          : (BierSet){h->bsl, 0, (uint8_t)(h->header.bift_id - lowest)};
    point->has_set = true;
    point->sender = mac_name(h->source_mac);
    w->totals->guessed_sets |= !laid_out;
}

static void name_origin(const Topology *topology, const Headers *h, Waypoint *point)
{
    const Router *bfir = topology && point->has_set ? topology_bfr(topology, point->set.sd, h->header.bfir_id) : NULL;
    BierAddress source = bier_address(h->source, 16);
    point->bfir = g_intern_string(bfir ? bfir->name : text_lasting("BFR-id %u", h->header.bfir_id));
    if (h->vpn_label)
        point->vpn = g_intern_string(text_lasting("label %u", h->vpn_label));
    else if (h->encap == BIER_ENCAP_V6 && !(bfir && bier_address_equal(&bfir->prefix, &source)))
        point->vpn = g_intern_string(bier_address_text(&source).text);
}

Waypoint *waypoints_find(const Waypoints *w, uint32_t headers)
{
    Waypoint *point = &w->by_headers[headers];
    const Headers *h = headers_at(recording_of(w), headers);
    if (point->known)
        return point;
    point->known = true;
    if (w->roster->topology)
        place_by_topology(w->roster, headers, point);
    else
        guess_set(w, h, point);
    name_origin(w->roster->topology, h, point);
    point->name = point->router ? g_intern_string(point->router->name) : mac_name(h->destination_mac);
    point->spot = totals_find_spot(w->totals, SPOT_ROUTER, &point->name, 1);
    point->asked = g_malloc0(h->bsl / 8U);
    point->blind = g_malloc0(h->bsl / 8U);
    return point;
}

/* ---- Without a topology ---- */

void waypoints_note_step(const Waypoints *w, const Seen *frame, const Seen *next)
{
    Waypoint *point = waypoints_find(w, frame->headers);
    if (w->roster->topology)
        return;
    point->onward = point->onward ? point->onward : g_array_new(FALSE, TRUE, sizeof(Onward));
    const uint32_t *lane_of = w->roster->taps->lane_of;
    guint at = 0;
    while (at < point->onward->len &&
           lane_of[g_array_index(point->onward, Onward, at).headers] != lane_of[next->headers])
        at++;
    Onward *onward = &g_array_index(g_array_set_size(point->onward, MAX(point->onward->len, at + 1)), Onward, at);
    onward->headers = next->headers;
    bier_bits_or(onward->bits, onward->bits, bits_of(recording_of(w), next), point->set.bsl / 8U);
}

/* Other flows may take other ways, so only a bit that has always gone one way is missed there. */
static Loss find_loss_by_habit(const Waypoints *w, const Seen *frame, const Waypoint *point, uint32_t bit)
{
    const Onward *only = NULL;
    for (guint i = 0; point->onward && i < point->onward->len; i++) {
        const Onward *onward = &g_array_index(point->onward, Onward, i);
        if (bier_bits_test(onward->bits, point->set.bsl / 8U, bit) && only)
            return (Loss){0};
        only = bier_bits_test(onward->bits, point->set.bsl / 8U, bit) ? onward : only;
    }
    if (!only || frame->time + TRANSIT.until > lane_span(taps_lane(w->roster->taps, only->headers)).until)
        return (Loss){0};
    bool adjacent =
        hops_of(headers_at(recording_of(w), only->headers)) + 1 == hops_of(headers_at(recording_of(w), frame->headers));
    const char *const ends[] = {point->name, waypoints_find(w, only->headers)->sender};
    return (Loss){.spot = adjacent ? point->spot : totals_find_spot(w->totals, SPOT_PATH, ends, 2)};
}

/* ---- With one ---- */

bool waypoints_lack_advertisements(const Waypoints *w)
{
    const GArray *doubts = epoch_at(w->roster->setting.epochs, w->roster->setting.epoch)->report.doubts;
    return doubts && doubts->len;
}

void waypoints_take_blind(const Waypoints *w, const Seen *frame, uint8_t *bits, uint8_t *blind)
{
    Waypoint *point = waypoints_find(w, frame->headers);
    uint32_t size = headers_at(recording_of(w), frame->headers)->bsl / 8U;
    bier_bits_minus(blind, bits, point->asked, size);
    BIER_FOR_EACH_BIT (bit, blind, w->roster->topology ? size : 0) {
        const Outlook *outlook = point->has_set ? outlook_find(w->roster, point->router, point->set, bit) : NULL;
        bier_bits_set(point->asked, size, bit);
        if (!outlook || outlook->blind || !outlook->lookouts->len)
            bier_bits_set(point->blind, size, bit);
        point->lacks_way |= outlook && !outlook->blind && !outlook->lookouts->len && waypoints_lack_advertisements(w);
    }
    bier_bits_and(blind, bits, point->blind, size);
    bier_bits_minus(bits, bits, blind, size);
}

static DoubtLevel doubt_at(const Waypoints *w, const Router *router, BierSet set, uint32_t bit, Moment time)
{
    uint64_t key = (uint64_t)router->index << 32 | set_key(set);
    GArray *doubts = g_hash_table_lookup(w->doubts, &key);
    if (!doubts) {
        doubts = entries_find_doubts(w->roster->setting.epochs, w->roster->setting.epoch, router, set);
        g_hash_table_insert(w->doubts, g_memdup2(&key, sizeof key), doubts);
    }
    DoubtLevel level = DOUBT_NONE;
    for (guint i = 0; i < doubts->len; i++) {
        const Doubt *doubt = &g_array_index(doubts, Doubt, i);
        if (!interval_has(doubt->when, time) || (doubt->bits && !bier_bits_test(doubt->bits, set.bsl / 8U, bit)))
            continue;
        if (doubt->level == DOUBT_OUTDATED) /* which says more than any change that was seen */
            return DOUBT_OUTDATED;
        level = MAX(level, doubt->level);
    }
    return level;
}

/* Whether a copy would be seen, or lost, on whichever of its links it took. */
static bool is_surrounded(const Examinee *examinee, Moment time)
{
    const Observation *o = examinee ? examinee->observation : NULL;
    for (guint i = 0; o && i < o->site->peers->len; i++) {
        const Watch *port = o->ports[((const End *)o->site->peers->pdata[i])->router->index];
        Sight sight = watch_sight(port, interval_at(time));
        if (sight == SIGHT_NONE || sight_is_lossy(sight) || (sight == SIGHT_OUTSIDE && time > port->running))
            return false;
    }
    return o != NULL;
}

/* Whether it had to pass a tap, although the tables may have been other than we think. */
static bool cannot_escape(const Waypoints *w, const Waypoint *point, const Outlook *outlook, uint32_t bit, Moment time)
{
    const Lookout *first = &g_array_index(outlook->lookouts, Lookout, 0);
    bool last_link = outlook->lookouts->len == 1 && first->to->router->ends.count == 1 &&
                     router_bit(first->to->router, point->set) == bit;
    for (guint i = 0; i < outlook->routers->len; i++) {
        const Router *router = outlook->routers->pdata[i];
        const Examinee *examinee = w->roster->by_router[router->index];
        DoubtLevel level = doubt_at(w, router, point->set, bit, time);
        bool hidden_link =
            examinee && level != DOUBT_CHANGING && interval_has(examinee->observation->unknown_links, time);
        if (level == DOUBT_OUTDATED || (level != DOUBT_NONE && !last_link &&
                                        (hidden_link || (level != DOUBT_AGED && !is_surrounded(examinee, time)))))
            return false;
    }
    return true;
}

static uint32_t spot_of_link(const Waypoints *w, const Router *from, const Router *to)
{
    return totals_find_spot(w->totals, SPOT_LINK,
                            (const char *[]){g_intern_string(from->name), g_intern_string(to->name)}, 2);
}

static uint32_t spot_of_path(const Waypoints *w, const Outlook *outlook)
{
    g_autofree const char **names = g_new(const char *, outlook->routers->len);
    for (guint i = 0; i < outlook->routers->len; i++)
        names[i] = g_intern_string(((const Router *)outlook->routers->pdata[i])->name);
    return totals_find_spot(w->totals, SPOT_PATH, names, outlook->routers->len);
}

Loss waypoints_find_loss(const Waypoints *w, const Seen *frame, uint32_t bit)
{
    const Waypoint *point = waypoints_find(w, frame->headers);
    if (!w->roster->topology)
        return find_loss_by_habit(w, frame, point, bit);
    const Outlook *outlook = outlook_find(w->roster, point->router, point->set, bit);
    Loss loss = {.spot = outlook->routers->len == 1 ? point->spot : spot_of_path(w, outlook), .confirmed = true};
    for (guint i = 0; i < outlook->lookouts->len; i++) {
        const Lookout *at = &g_array_index(outlook->lookouts, Lookout, i);
        const Observation *o = at->examinee->observation;
        const Watch *watch = observation_watch(o, at->to);
        Interval due = interval_after(frame->time,
                                      outlook->routers->len == 1 ? o->delay.due : interval_hull(o->delay.due, TRANSIT));
        Sight sight = watch_sight(watch, due);
        Interval running = stretches_hull(watch->stretches);
        bool ending =
            sight == SIGHT_OUTSIDE && frame->time > running.from && frame->time <= watch->running + LANE_PAUSE;
        loss.unwatched |= sight == SIGHT_OUTSIDE && (frame->time < running.from || frame->time > watch->running ||
                                                     running.until + 2 * LANE_PAUSE <= watch->running);
        bool confirmed = sight == SIGHT_DOWN ||
                         outlook_is_clear(outlook_find(w->roster, at->to->router, point->set, bit), frame->time);
        if (sight == SIGHT_NONE || sight == SIGHT_OBSCURED || (sight == SIGHT_OUTSIDE && !ending) ||
            (sight == SIGHT_STALLED && !confirmed))
            return (Loss){.unwatched = loss.unwatched};
        bool silent = sight == SIGHT_DOWN || sight == SIGHT_SILENT || sight == SIGHT_STALLED;
        loss.while_down = silent && outlook->routers->len == 1 && examinee_is_down(at->examinee, frame->time);
        if (silent && outlook->routers->len == 1 && !loss.while_down)
            loss.spot = spot_of_link(w, point->router, at->to->peer->router);
        if (watch->lone_member || !loss.way.lone_member)
            loss.way = (TappedLink){at->examinee->name, g_intern_string(at->to->router->name), watch->lone_member};
        loss.beyond_tap = MAX(loss.beyond_tap, ending ? MAX(due.until - running.until, 1) : 0);
        loss.confirmed &= confirmed;
    }
    return cannot_escape(w, point, outlook, bit, frame->time)
               ? loss
               : (Loss){.in_doubt = !loss.beyond_tap, .unwatched = loss.unwatched};
}

Loss waypoints_find_link_loss(const Waypoints *w, const Seen *frame, bool *unknown)
{
    const Examinee *receiver = w->roster->legs[frame->headers].receiver;
    unsigned witnesses = receiver ? observation_witnesses(receiver->observation, frame) : 0;
    *unknown = witnesses == (WITNESS_SENDER | WITNESS_AWAY);
    if (witnesses != WITNESS_SENDER)
        return (Loss){0};
    return (Loss){
        .spot = spot_of_link(w, place_of(receiver->observation, frame)->from, receiver->observation->site->router)};
}
