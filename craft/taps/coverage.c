#include "craft/taps/coverage.h"

/* Frames from one address to another, or to a group. */
typedef struct {
    Point point;
    BierVlan vlan;
    const uint8_t *source, *destination;
    bool outbound;
    Interval when;
    bool point_to_point; /* it is known to be */
} Evidence;

typedef struct {
    const End *from, *to; /* `to` is NULL for a group */
} Exchange;

/* One link at one point of capture. */
typedef struct {
    Point point;
    Interval when;
    Pool exchanges;
    const End *outbound; /* whose frames the capture flags so */
} Tap;

struct Taps {
    const Recording *recording;
    const Topology *topology;
    GHashTable *ends;    /* GPtrArray of End, by MAC address */
    GHashTable *by_link; /* GArray of Tap */
};

Interval *headers_intervals(const Recording *r)
{
    Interval *intervals = g_new0(Interval, (size_t)r->headers.count + 1);
    for (uint32_t id = 0; id <= r->headers.count; id++)
        intervals[id] = (Interval){MOMENT_MAX, -MOMENT_MAX};
    for (uint32_t i = 0; i < r->count; i++) {
        Interval *interval = &intervals[r->seen[i].headers];
        *interval = (Interval){MIN(interval->first, r->seen[i].time), MAX(interval->last, r->seen[i].time)};
    }
    return intervals;
}

const GPtrArray *taps_ends_with(const Taps *taps, const uint8_t *mac)
{
    BierAddress key = bier_address(mac, BIER_MAC_SIZE);
    return g_hash_table_lookup(taps->ends, &key);
}

static void index_ends(const Taps *taps)
{
    for (uint32_t i = 0; i < taps->topology->links.count; i++) {
        const Link *link = &taps->topology->links.at[i];
        for (End *end = link->ends.at; end < link->ends.at + link->ends.count; end++) {
            BierAddress key = bier_address(end->mac.bytes, BIER_MAC_SIZE);
            if (!taps_ends_with(taps, end->mac.bytes))
                g_hash_table_insert(taps->ends, g_memdup2(&key, sizeof key), g_ptr_array_new());
            g_ptr_array_add(g_hash_table_lookup(taps->ends, &key), end);
        }
    }
}

/* ---- From evidence to links ---- */

static const End *end_with(const Link *link, const uint8_t *mac)
{
    for (uint32_t i = 0; mac && i < link->ends.count; i++) {
        if (bier_mac_is(&link->ends.at[i].mac, mac))
            return &link->ends.at[i];
    }
    return NULL;
}

/* Whether only this link's routers, and more than the sender, are heard where the evidence is from. */
static bool has_point_to_itself(const Taps *taps, const Link *link, const Evidence *e)
{
    const Pool *contacts = &taps->recording->survey->contacts;
    uint32_t others = 0;
    for (uint32_t id = 1; id <= contacts->count; id++) {
        const Contact *contact = pool_item(contacts, id);
        if (!point_equal(contact->point, e->point) || contact->vlan != e->vlan ||
            !taps_ends_with(taps, contact->source.bytes))
            continue;
        if (!end_with(link, contact->source.bytes))
            return false;
        others += !bier_mac_is(&contact->source, e->source);
    }
    return others > 0;
}

static Tap *find_tap(const Taps *taps, const Link *link, Point point)
{
    GArray *list = g_hash_table_lookup(taps->by_link, link);
    for (guint i = 0; list && i < list->len; i++) {
        if (point_equal(g_array_index(list, Tap, i).point, point))
            return &g_array_index(list, Tap, i);
    }
    return NULL;
}

static bool has_vlan(const End *end, BierVlan vlan)
{
    return !end->vlan || !vlan || end->vlan == vlan || end->vlan == (vlan & BIER_VLAN_MASK);
}

/* A router may have one MAC address on all its links. */
static const End *sender_of(const Taps *taps, const Evidence *e)
{
    const GPtrArray *ends = taps_ends_with(taps, e->source);
    g_autoptr(GPtrArray) fitting = g_ptr_array_new();
    for (guint i = 0; ends && i < ends->len; i++) {
        if (has_vlan(ends->pdata[i], e->vlan))
            g_ptr_array_add(fitting, ends->pdata[i]);
    }
    if (fitting->len == 1)
        return fitting->pdata[0];
    const End *best = NULL;
    int best_score = 0;
    for (guint i = 0; i < fitting->len; i++) {
        const End *end = fitting->pdata[i];
        const End *to = end_with(end->link, e->destination);
        if ((e->point_to_point && end->link->ends.count > 2) ||
            (e->destination ? !to || to == end : !has_point_to_itself(taps, end->link, e)))
            continue;
        /* Of links that nothing else tells apart, each point of capture stands for another. */
        int score = find_tap(taps, end->link, e->point) ? 3 : g_hash_table_contains(taps->by_link, end->link) ? 1 : 2;
        best = score > best_score ? end : best;
        best_score = MAX(best_score, score);
    }
    return best;
}

static void tap_clear(gpointer tap)
{
    pool_clear(&((Tap *)tap)->exchanges);
}

static void weigh(const Taps *taps, const Evidence *e)
{
    const End *from = sender_of(taps, e);
    if (!from)
        return;
    if (!g_hash_table_contains(taps->by_link, from->link)) {
        GArray *list = g_array_new(FALSE, FALSE, sizeof(Tap));
        g_array_set_clear_func(list, tap_clear);
        g_hash_table_insert(taps->by_link, (gpointer)from->link, list);
    }
    if (!find_tap(taps, from->link, e->point))
        g_array_append_vals(g_hash_table_lookup(taps->by_link, from->link),
                            &(Tap){e->point, e->when, {.item_size = sizeof(Exchange)}, NULL}, 1);
    Tap *tap = find_tap(taps, from->link, e->point);
    tap->when = (Interval){MIN(tap->when.first, e->when.first), MAX(tap->when.last, e->when.last)};
    tap->outbound = e->outbound ? from : tap->outbound;
    pool_add(&tap->exchanges, &(Exchange){from, NULL});
    pool_add(&tap->exchanges, &(Exchange){from, end_with(from->link, e->destination)});
}

static Interval interval_of(const Recording *r, const GArray *spans, uint32_t id)
{
    const Span *span = &g_array_index(spans, Span, id - 1);
    return (Interval){recording_moment(r, span->first), recording_moment(r, span->last)};
}

static const uint8_t *unicast(const uint8_t *mac)
{
    return mac_is_set(mac) && !(mac[0] & 1) ? mac : NULL;
}

/* A hello goes to a group, but on a link of two it names the other. */
static void weigh_hellos(const Taps *taps)
{
    const Survey *survey = taps->recording->survey;
    g_autoptr(GHashTable) heard =
        g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, (GDestroyNotify)g_ptr_array_unref);
    for (uint32_t id = 1; id <= survey->voices.count; id++) {
        const Voice *voice = pool_item(&survey->voices, id);
        if (!g_hash_table_contains(heard, &voice->router))
            g_hash_table_insert(heard, (gpointer)&voice->router, g_ptr_array_new());
        g_ptr_array_add(g_hash_table_lookup(heard, &voice->router), (gpointer)voice);
    }
    for (uint32_t id = 1; id <= survey->voices.count; id++) {
        const Voice *voice = pool_item(&survey->voices, id);
        const GPtrArray *others =
            voice->has_neighbour && !voice->lan ? g_hash_table_lookup(heard, &voice->neighbour) : NULL;
        const GPtrArray *ends = taps_ends_with(taps, voice->mac.bytes);
        for (guint i = 0; others && ends && ends->len > 1 && i < others->len; i++) {
            const Voice *other = others->pdata[i];
            if (other->has_neighbour && other->neighbour == voice->router && !other->lan)
                weigh(taps, &(Evidence){voice->point, voice->vlan, voice->mac.bytes, other->mac.bytes, false,
                                        interval_of(taps->recording, survey->voice_spans, id), true});
        }
    }
}

/* A file with one link in it shows that link for as long as it lasts. Others may be merged from captures that did
 * not start or end together. */
static void extend_lone_taps(const Taps *taps)
{
    const Recording *r = taps->recording;
    g_autofree uint32_t *counts = g_new0(uint32_t, r->captures->list->len);
    for (int pass = 0; pass < 2; pass++) {
        GHashTableIter iter;
        GArray *list;
        for (g_hash_table_iter_init(&iter, taps->by_link); g_hash_table_iter_next(&iter, NULL, (gpointer *)&list);) {
            for (guint i = 0; i < list->len; i++) {
                Tap *tap = &g_array_index(list, Tap, i);
                uint32_t capture = tap->point.capture;
                if (pass == 0)
                    counts[capture]++;
                else if (counts[capture] == 1)
                    tap->when = (Interval){r->extents[capture].first, r->extents[capture].last};
            }
        }
    }
}

Taps *taps_find(const Recording *r, const Interval *intervals, const Topology *topology)
{
    Taps *taps = g_new(Taps, 1);
    *taps =
        (Taps){r, topology,
               g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, (GDestroyNotify)g_ptr_array_unref),
               g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref)};
    index_ends(taps);
    weigh_hellos(taps);
    for (uint32_t id = 1; id <= r->survey->contacts.count; id++) {
        const Contact *c = pool_item(&r->survey->contacts, id);
        if (!c->bier)
            weigh(taps,
                  &(Evidence){c->point, c->vlan, c->source.bytes, unicast(c->destination.bytes),
                              c->direction == BIER_DIRECTION_OUT, interval_of(r, r->survey->contact_spans, id), false});
    }
    for (uint32_t id = 1; id <= r->headers.count; id++) {
        const Headers *h = headers_at(r, id);
        if (h->kind == SEEN_BIER)
            weigh(taps, &(Evidence){h->point, h->vlan, h->source_mac, unicast(h->destination_mac),
                                    h->direction == BIER_DIRECTION_OUT, intervals[id], false});
    }
    extend_lone_taps(taps);
    return taps;
}

void taps_free(Taps *taps)
{
    g_hash_table_unref(taps->ends);
    g_hash_table_unref(taps->by_link);
    g_free(taps);
}

/* ---- What a tap shows ---- */

/* A switch shows each port only its own unicast. The tap is on this end's port if all that is the end's, with more
 * than one partner. */
static bool is_on_port_of(const Tap *tap, const End *end)
{
    const End *partner = NULL;
    bool several = false;
    for (uint32_t id = 1; id <= tap->exchanges.count; id++) {
        const Exchange *exchange = pool_item(&tap->exchanges, id);
        const End *other = exchange->from == end ? exchange->to : exchange->from;
        if (!exchange->to)
            continue;
        if (exchange->from != end && exchange->to != end)
            return false;
        several |= partner && partner != other;
        partner = other;
    }
    return several;
}

static bool shows(const Tap *tap, const End *from, const End *to)
{
    if (!pool_find(&tap->exchanges, &(Exchange){from, NULL}))
        return false;
    bool both_ways = pool_find(&tap->exchanges, &(Exchange){to, NULL});
    return from->link->ends.count == 2 || pool_find(&tap->exchanges, &(Exchange){from, to}) ||
           (both_ways && pool_find(&tap->exchanges, &(Exchange){to, from})) || tap->outbound == from ||
           tap->outbound == to || is_on_port_of(tap, from) || is_on_port_of(tap, to);
}

static gint by_start(gconstpointer a, gconstpointer b)
{
    return (((const Interval *)a)->first > ((const Interval *)b)->first) -
           (((const Interval *)a)->first < ((const Interval *)b)->first);
}

static bool is_quiet(const Recording *r, Moment after, Moment before)
{
    for (uint32_t i = 0; i < r->count && after < before; i++) {
        if (r->seen[i].time > after && r->seen[i].time < before && headers_at(r, r->seen[i].headers)->kind == SEEN_BIER)
            return false;
    }
    return true;
}

Watch taps_watch(const Taps *taps, const End *from, const End *to)
{
    const GArray *list = g_hash_table_lookup(taps->by_link, from->link);
    g_autoptr(GArray) intervals = g_array_new(FALSE, FALSE, sizeof(Interval));
    for (guint i = 0; list && i < list->len; i++) {
        if (shows(&g_array_index(list, Tap, i), from, to))
            g_array_append_val(intervals, g_array_index(list, Tap, i).when);
    }
    g_array_sort(intervals, by_start);
    Watch watch = {0};
    for (guint i = 0; i < intervals->len; i++) {
        Interval next = g_array_index(intervals, Interval, i);
        /* Between two files of one link, frames may have passed unseen. */
        watch = i == 0 ? (Watch){true, true, next.first, next.last}
                       : (Watch){true, watch.whole && is_quiet(taps->recording, watch.until, next.first), watch.from,
                                 MAX(watch.until, next.last)};
    }
    return watch;
}
