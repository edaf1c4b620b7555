#include "craft/taps/coverage.h"

#include "craft/base/array.h"

typedef struct {
    const End *from, *to; /* `to` is NULL for a group */
} Exchange;

/* One link at one point of capture. */
typedef struct {
    Point point;
    Interval span;
    GArray *lanes; /* their ids */
    Pool exchanges;
    const End *outbound; /* whose frames the capture flags so */
} Tap;

/* What one series of files holds. */
typedef struct {
    Interval span;
    bool has_more_than_igp, has_bier;
    GPtrArray *common; /* the routers that are on all its links; NULL without any link */
} Content;

struct Coverage {
    const Passages *passages;
    const Taps *taps;
    GHashTable *by_link;   /* GArray of Tap */
    GHashTable *unplaced;  /* the routers that get BIER from an unknown sender */
    Content *contents;     /* by series */
    Moment *last_heard;    /* by router index */
    GHashTable *common_at; /* by point: as in a Content */
};

static void tap_clear(gpointer data)
{
    pool_clear(&((Tap *)data)->exchanges);
    g_array_unref(((Tap *)data)->lanes);
}

static Tap *tap_at(const Coverage *c, const Link *link, Point point)
{
    GArray *list = g_hash_table_lookup(c->by_link, link);
    if (!list) {
        g_hash_table_insert(c->by_link, (gpointer)link, list = g_array_new(FALSE, FALSE, sizeof(Tap)));
        g_array_set_clear_func(list, tap_clear);
    }
    for (guint i = 0; i < list->len; i++) {
        if (point_equal(g_array_index(list, Tap, i).point, point))
            return &g_array_index(list, Tap, i);
    }
    Tap tap = {.point = point,
               .span = INTERVAL_NEVER,
               .lanes = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
               .exchanges.item_size = sizeof(Exchange)};
    return &g_array_index(g_array_append_val(list, tap), Tap, list->len - 1);
}

static void note_link(GPtrArray **common, const Link *link)
{
    if (!*common) {
        *common = g_ptr_array_new();
        for (uint32_t i = 0; i < link->ends.count; i++)
            g_ptr_array_add(*common, (gpointer)link->ends.at[i].router);
    }
    for (guint i = (*common)->len; i > 0; i--) {
        if (!link_end_of(link, (*common)->pdata[i - 1]))
            g_ptr_array_remove_index_fast(*common, i - 1);
    }
}

static gpointer point_key(Point point)
{
    return GSIZE_TO_POINTER(hash_bytes(&point, sizeof point, 0));
}

static void add_lane(const Coverage *c, uint32_t id)
{
    const Lane *lane = lane_at(&c->taps->lanes, id);
    const Passage *passage = &c->passages->by_lane[id];
    Tap *tap = tap_at(c, passage->from->link, lane->key.point);
    g_array_append_val(tap->lanes, id);
    tap->span = interval_hull(tap->span, lane_span(lane));
    Moment *heard = &c->last_heard[passage->from->router->index];
    *heard = MAX(*heard, lane_span(lane).until);
    tap->outbound = lane->key.direction == BIER_DIRECTION_OUT ? passage->from : tap->outbound;
    pool_add(&tap->exchanges, &(Exchange){passage->from, NULL});
    pool_add(&tap->exchanges, &(Exchange){passage->from, passage->to});
    note_link(&c->contents[lane->key.point.capture].common, passage->from->link);
    GPtrArray *common = g_hash_table_lookup(c->common_at, point_key(lane->key.point));
    bool is_new = !common;
    note_link(&common, passage->from->link);
    if (is_new)
        g_hash_table_insert(c->common_at, point_key(lane->key.point), common);
}

/* Returns the span of the captures with BIER. */
static Interval find_contents(const Coverage *c)
{
    guint count = c->taps->recording->captures->list->len;
    for (guint i = 0; i < count; i++)
        c->contents[i].span = INTERVAL_NEVER;
    for (uint32_t id = 1; id <= lanes_count(&c->taps->lanes); id++) {
        const Lane *lane = lane_at(&c->taps->lanes, id);
        Content *content = &c->contents[lane->key.point.capture];
        content->span = interval_hull(content->span, lane_span(lane));
        content->has_more_than_igp |= lane->key.kind != LANE_HELLO && lane->key.kind != LANE_IGP;
        content->has_bier |= lane->key.kind == LANE_BIER;
    }
    Interval traffic = INTERVAL_NEVER;
    for (guint i = 0; i < count; i++)
        traffic = c->contents[i].has_bier ? interval_hull(traffic, c->contents[i].span) : traffic;
    return traffic;
}

/* It was taken with a filter, to get the database, and would not show a copy. */
static bool is_of_database_only(const Content *content, Interval traffic)
{
    return !content->has_more_than_igp && traffic.from <= traffic.until &&
           interval_length(content->span) > 3 * interval_length(traffic) + 120 * SECOND;
}

Coverage *coverage_find(const Passages *passages)
{
    const Taps *taps = passages->taps;
    Coverage *c = g_new(Coverage, 1);
    *c = (Coverage){.passages = passages,
                    .taps = taps,
                    .by_link = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref),
                    .unplaced = g_hash_table_new(NULL, NULL),
                    .contents = g_new0(Content, taps->recording->captures->list->len + 1),
                    .last_heard = g_new0(Moment, passages->topology->routers.count),
                    .common_at = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_ptr_array_unref)};
    Interval traffic = find_contents(c);
    for (uint32_t id = 1; id <= lanes_count(&taps->lanes); id++) {
        const LaneKey *key = &lane_at(&taps->lanes, id)->key;
        const Passage *passage = &passages->by_lane[id];
        if (passage->from && !is_of_database_only(&c->contents[key->point.capture], traffic))
            add_lane(c, id);
        else if (!passage->from && passage->receiver && !domain_mac_holder(passages->domain, key->source.bytes))
            g_hash_table_add(c->unplaced, (gpointer)passage->receiver);
    }
    return c;
}

void coverage_free(Coverage *c)
{
    for (guint i = 0; i < c->taps->recording->captures->list->len; i++)
        g_clear_pointer(&c->contents[i].common, g_ptr_array_unref);
    g_free(c->contents);
    g_free(c->last_heard);
    g_hash_table_unref(c->common_at);
    g_hash_table_unref(c->by_link);
    g_hash_table_unref(c->unplaced);
    g_free(c);
}

const Router *coverage_host_of(const Coverage *c, Point point)
{
    point.capture = c->taps->series[point.capture];
    const GPtrArray *common = g_hash_table_lookup(c->common_at, point_key(point));
    common = common && common->len == 1 ? common : c->contents[point.capture].common;
    return common && common->len == 1 ? common->pdata[0] : NULL;
}

Moment coverage_last_heard(const Coverage *c, const Router *router)
{
    return c->last_heard[router->index];
}

bool coverage_has_links(const Coverage *c)
{
    return g_hash_table_size(c->by_link) > 0;
}

/* ---- What one tap shows ---- */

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

static uint32_t lane_id(const Tap *tap, guint index)
{
    return g_array_index(tap->lanes, uint32_t, index);
}

/* Files may have been merged from captures that did not start or end together. So a tap shows a link only from its
 * first frame there to its last; and one direction only until the sender is silent against its habit. */
static Interval span_of_direction(const Tap *tap, const Watch *watch)
{
    Moment last = stretches_hull(watch->activity).until;
    return (Interval){tap->span.from, MIN(tap->span.until, last + MAX(watch->rhythm, 2 * SECOND))};
}

/* `members` gets the ports that speak LACP. */
static Watch *watch_tap(const Coverage *c, const Tap *tap, const End *from, const End *to, uint32_t *members)
{
    const Recording *r = c->taps->recording;
    Watch *watch = watch_new();
    g_autoptr(GArray) unopened = stretches_new();
    Interval all_members = INTERVAL_ALWAYS;
    watch->captured = true;
    watch->activity = stretches_new();
    watch->running = c->contents[tap->point.capture].span.until;
    watch->drops = taps_drops(c->taps, tap->point);
    watch_note_lapses(watch, taps_lapses(c->taps, tap->point));
    for (guint i = 0; i < r->captures->list->len; i++)
        watch->whole &= c->taps->series[i] != tap->point.capture || !r->extents[i].sampled;
    *members = 0;
    for (guint i = 0; i < tap->lanes->len; i++) {
        const Lane *lane = lane_at(&c->taps->lanes, lane_id(tap, i));
        const Passage *passage = &c->passages->by_lane[lane_id(tap, i)];
        if (passage->from != from)
            continue;
        stretches_unite(watch->activity, lane->activity, LANE_PAUSE);
        Moment rhythm = lane_rhythm(lane);
        watch->rhythm = rhythm && (!watch->rhythm || rhythm < watch->rhythm) ? rhythm : watch->rhythm;
        if (lane->key.kind == LANE_LACP) {
            Interval span = lane_span(lane);
            all_members = (Interval){MAX(all_members.from, span.from), MIN(all_members.until, span.until)};
            ++*members;
        }
        if (passage->to && passage->to != to)
            continue;
        watch->carries_bier |= lane->key.kind == LANE_BIER;
        if (lane->key.kind == LANE_CUT || lane->key.kind == LANE_UNOPENED)
            stretches_unite(lane->key.kind == LANE_CUT ? watch->obscured : unopened, lane->activity, 0);
    }
    /* A router that sends BIER there in the clear does not hide other copies in a wrapper. */
    if (!watch->carries_bier)
        stretches_unite(watch->obscured, unopened, 0);
    Interval span = span_of_direction(tap, watch);
    span.from = MAX(span.from, r->since);
    if (*members > 1)
        span = (Interval){MAX(span.from, all_members.from), MIN(span.until, all_members.until)};
    if (span.from <= span.until)
        stretches_add(watch->stretches, span, 0);
    return watch;
}

/* ---- Several taps of one link ---- */

/* Whether they have the same frames, rather than each a share as the members of a bundle do. */
static bool mirror_each_other(const Coverage *c, const Tap *a, const Tap *b)
{
    for (guint i = 0; i < a->lanes->len; i++) {
        for (guint j = 0; j < b->lanes->len; j++) {
            const Lag *lag = taps_lag_either_way(c->taps, lane_id(a, i), lane_id(b, j));
            if (lag && lag->steps == 0)
                return true;
        }
    }
    return false;
}

static bool has_hellos_from(const Coverage *c, const Tap *tap, const End *from)
{
    for (guint i = 0; i < tap->lanes->len; i++) {
        if (lane_at(&c->taps->lanes, lane_id(tap, i))->key.kind == LANE_HELLO &&
            c->passages->by_lane[lane_id(tap, i)].from == from)
            return true;
    }
    return false;
}

/* A router's hellos take one member of a bundle. So a file of nothing but the IGP is no member, if the capture of the
 * traffic has the same hellos: it was taken there with a filter. */
static bool is_filtered_twin(const Coverage *c, const GArray *taps, const Tap *tap)
{
    const Link *link = c->passages->by_lane[lane_id(tap, 0)].from->link;
    for (guint i = 0; i < taps->len && !c->contents[tap->point.capture].has_more_than_igp; i++) {
        const Tap *other = &g_array_index(taps, Tap, i);
        for (uint32_t end = 0; end < link->ends.count && c->contents[other->point.capture].has_more_than_igp; end++) {
            if (has_hellos_from(c, tap, &link->ends.at[end]) && has_hellos_from(c, other, &link->ends.at[end]))
                return true;
        }
    }
    return false;
}

/* Taps that mirror each other. */
typedef struct {
    const Tap *first;
    Watch *watch;
    Interval span;
} Member;

static void member_clear(gpointer member)
{
    watch_free(((Member *)member)->watch);
}

static gint by_start(gconstpointer a, gconstpointer b)
{
    return moment_compare(&((const Member *)a)->span.from, &((const Member *)b)->span.from);
}

/* Captures of a link that were evidently taken at its two ends. */
static bool is_at_far_end(const Coverage *c, const Tap *tap, const Tap *other, const End *from, const End *to)
{
    const Router *here = coverage_host_of(c, tap->point);
    const Router *there = coverage_host_of(c, other->point);
    return here != there && (here == to->router || !here) && (there == from->router || !there) &&
           from->link->ends.count == 2;
}

static void find_far_end(const Coverage *c, const GArray *taps, const End *from, const End *to, Watch *watch)
{
    for (guint i = 0; i < taps->len; i++) {
        for (guint j = 0; j < taps->len && !watch->far_stretches; j++) {
            const Tap *tap = &g_array_index(taps, Tap, i);
            const Tap *other = &g_array_index(taps, Tap, j);
            uint32_t members;
            if (!is_at_far_end(c, tap, other, from, to) || !mirror_each_other(c, tap, other))
                continue;
            g_autoptr(Watch) far = watch_tap(c, tap, from, to, &members);
            stretches_subtract(far->stretches, far->lapses.stalls);
            watch->far = tap->point;
            watch->far_stretches = far->whole ? g_array_ref(far->stretches) : NULL;
        }
    }
}

Watch *coverage_watch(const Coverage *c, const End *from, const End *to)
{
    const GArray *taps = g_hash_table_lookup(c->by_link, from->link);
    g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(Member));
    g_array_set_clear_func(members, member_clear);
    uint32_t lacp_ports = 0;
    for (guint i = 0; taps && i < taps->len; i++) {
        const Tap *tap = &g_array_index(taps, Tap, i);
        if (!shows(tap, from, to) || is_filtered_twin(c, taps, tap))
            continue;
        guint at = 0;
        while (at < members->len && !mirror_each_other(c, g_array_index(members, Member, at).first, tap))
            at++;
        if (at == members->len)
            g_array_append_vals(members, &(Member){tap, watch_new(), tap->span}, 1);
        Member *member = &g_array_index(members, Member, at);
        uint32_t ports;
        g_autoptr(Watch) one = watch_tap(c, tap, from, to, &ports);
        watch_widen(member->watch, one);
        member->span = interval_hull(member->span, tap->span);
        lacp_ports = MAX(lacp_ports, ports);
    }
    g_array_sort(members, by_start);
    /* Those that ran together are a bundle, whose copy may take any of them. */
    Watch *watch = watch_new();
    const Member *all = ARRAY_ITEMS(members, Member);
    for (guint first = 0, next = 1; first < members->len; first = next++) {
        for (Moment end = all[first].span.until; next < members->len && all[next].span.from <= end; next++) {
            watch_narrow(all[first].watch, all[next].watch);
            end = MAX(end, all[next].span.until);
        }
        watch_widen(watch, all[first].watch);
    }
    watch->lone_member = lacp_ports == 1 && members->len == 1;
    watch->whole &= !g_hash_table_contains(c->unplaced, to->router) || watch->carries_bier;
    if (taps && taps->len > 1)
        find_far_end(c, taps, from, to, watch);
    return watch;
}
