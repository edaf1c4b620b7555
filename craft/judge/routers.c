#include "craft/judge/routers.h"

#include "craft/base/array.h"
#include "craft/judge/verifier.h"

enum {
    SAMPLE = 20000, /* frames that are tried of a router of which one neighbour's link is captured */
    NAMED_NEIGHBOURS = 8,
};

/* One router's share of the period. */
typedef struct {
    uint32_t neighbours; /* with a link that is captured */
    uint32_t count;      /* the most frames that it takes */
    GArray *frames;      /* NULL if it is not to be judged */
} Share;

/* ---- What is captured of a router ---- */

static Watch within(Watch a, Watch b)
{
    return (Watch){a.captured && b.captured, a.whole && b.whole, MAX(a.from, b.from), MIN(a.until, b.until)};
}

/* Calls `visit` for each other end of the router's links. */
static void visit_peers(const Router *router, void (*visit)(void *context, const End *local, const End *peer),
                        void *context)
{
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const End *local = router->ends.at[i];
        for (uint32_t j = 0; j < local->link->ends.count; j++) {
            if (&local->link->ends.at[j] != local)
                visit(context, local, &local->link->ends.at[j]);
        }
    }
}

typedef struct {
    const Taps *taps;
    Watch period;
    Watch *ports; /* may be NULL */
    Watch arrivals;
    GPtrArray *met, *shown, *lacking; /* Router */
} Sight;

static void add_once(GPtrArray *routers, const Router *router)
{
    if (!g_ptr_array_find(routers, router, NULL))
        g_ptr_array_add(routers, (gpointer)router);
}

static void look_at_peer(void *context, const End *local, const End *peer)
{
    Sight *s = context;
    Watch out = taps_watch(s->taps, local, peer);
    Watch in = taps_watch(s->taps, peer, local);
    bool first = !g_ptr_array_find(s->met, peer->router, NULL);
    add_once(s->met, peer->router);
    if (s->ports) /* a copy may take any of parallel links */
        s->ports[peer->router->index] = within(first ? s->period : s->ports[peer->router->index], out);
    if (in.captured || !local->link->external)
        s->arrivals = within(s->arrivals, in.captured ? in : (Watch){false, false, s->period.from, s->period.until});
    if (in.captured || out.captured)
        add_once(s->shown, peer->router);
    if (!in.captured || !out.captured)
        add_once(s->lacking, peer->router);
}

static Sight look_at(const Taps *taps, const Router *router, const Period *period, Watch *ports)
{
    Watch whole = {true, true, period ? MAX(period->from, -MOMENT_MAX) : -MOMENT_MAX,
                   period ? period->until : MOMENT_MAX};
    Sight sight = {taps, whole, ports, whole, g_ptr_array_new(), g_ptr_array_new(), g_ptr_array_new()};
    visit_peers(router, look_at_peer, &sight);
    return sight;
}

static void sight_clear(Sight *sight)
{
    g_ptr_array_unref(sight->met);
    g_ptr_array_unref(sight->shown);
    g_ptr_array_unref(sight->lacking);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Sight, sight_clear)

char *router_shortfall(const Taps *taps, const Router *router)
{
    g_auto(Sight) sight = look_at(taps, router, NULL, NULL);
    if (sight.shown->len == 0)
        return g_strdup("no link was captured. A router needs all its links captured, in both directions");
    if (sight.lacking->len == 0)
        return g_strdup("no captured packet had to be forwarded there");
    GString *text = g_string_new(sight.lacking->len == 1 ? "capture both directions of its link to "
                                                         : "capture both directions of its links to ");
    for (guint i = 0; i < MIN(sight.lacking->len, NAMED_NEIGHBOURS); i++)
        g_string_append_printf(text, "%s%s", i ? ", " : "", ((const Router *)sight.lacking->pdata[i])->name);
    if (sight.lacking->len > NAMED_NEIGHBOURS)
        g_string_append_printf(text, " and %u more", sight.lacking->len - NAMED_NEIGHBOURS);
    return g_string_free(text, FALSE);
}

/* ---- Whose frames are whose ---- */

static void add_ends(const Round *round, GPtrArray *routers, const uint8_t *mac, bool whole_link)
{
    const GPtrArray *ends = taps_ends_with(round->taps, mac);
    for (guint i = 0; ends && i < ends->len; i++) {
        const End *end = ends->pdata[i];
        add_once(routers, end->router);
        for (uint32_t j = 0; whole_link && j < end->link->ends.count; j++)
            add_once(routers, end->link->ends.at[j].router);
    }
}

/* The routers that may have sent or received it. Observing tells which did. */
static GPtrArray *routers_of(const Round *round, const Headers *h)
{
    GPtrArray *routers = g_ptr_array_new();
    bool plain = h->kind == SEEN_PLAIN;
    add_ends(round, routers, h->source_mac, !plain && !taps_ends_with(round->taps, h->destination_mac));
    add_ends(round, routers, h->destination_mac, !plain && !taps_ends_with(round->taps, h->source_mac));
    for (uint32_t i = 0; plain && !round->trust->learned && i < round->topology->routers.count; i++) {
        if (round->topology->routers.at[i].flows.count)
            add_once(routers, &round->topology->routers.at[i]);
    }
    return routers;
}

/* Only routers that send BIER can show anything by one link. */
static bool *find_senders(const Round *round)
{
    bool *sends = g_new0(bool, round->topology->routers.count);
    for (uint32_t id = 1; id <= round->recording->headers.count; id++) {
        const Headers *h = headers_at(round->recording, id);
        const Router *router =
            h->kind == SEEN_BIER || h->kind == SEEN_HIDDEN ? domain_mac_holder(round->domain, h->source_mac) : NULL;
        if (router)
            sends[router->index] = true;
    }
    return sends;
}

typedef struct {
    const Round *round;
    GPtrArray **routers; /* by Headers id, as they are met */
} Sorting;

/* Gives each router with a `frames` array its frames, up to its `count`. */
static void sort_frames(const Sorting *s, Share *shares)
{
    const Round *round = s->round;
    for (uint32_t i = 0; i < round->period->count; i++) {
        uint32_t index = period_frame(round->period, i);
        uint32_t id = round->recording->seen[index].headers;
        if (!s->routers[id])
            s->routers[id] = routers_of(round, headers_at(round->recording, id));
        for (guint j = 0; j < s->routers[id]->len; j++) {
            Share *share = &shares[((const Router *)s->routers[id]->pdata[j])->index];
            if (share->frames && share->frames->len < share->count)
                g_array_append_val(share->frames, index);
        }
    }
}

/* ---- Judging ---- */

typedef struct {
    bool worthwhile, diagnosed;
} Trial;

static void try_result(void *context, const Result *r)
{
    Trial *trial = context;
    trial->worthwhile |= r->judged && (r->about == ABOUT_INPUT || r->verdict == VERDICT_FAIL);
    trial->diagnosed |= r->diagnosed;
}

/* A neighbour whose BIER advertisement was not captured looks like a router without BIER. */
static const char *doubt_about_neighbours(const Round *round, const Observation *o)
{
    for (uint32_t id = 1; round->trust->learned && id <= o->recording->headers.count; id++) {
        const Headers *h = headers_at(o->recording, id);
        const Router *to =
            o->places[id].role == ROLE_COPY ? domain_mac_holder(round->domain, h->destination_mac) : NULL;
        if (to && !to->bier && !h->tunnel && !is_in_ipv6(h))
            return lasting_text("%s is sent BIER packets, but the captures have no usable BIER advertisement of it",
                                to->name);
    }
    return NULL;
}

static void add_notes(const Round *round, const Observation *o)
{
    g_autoptr(GPtrArray) notes = notes_new();
    g_autofree char *prefix = g_strconcat(o->site->router->name, ": ", NULL);
    observation_note(o, prefix, notes);
    for (guint i = 0; i < notes->len; i++) {
        if (!g_ptr_array_find_with_equal_func(round->notes, notes->pdata[i], g_str_equal, NULL))
            notes_add(round->notes, "%s", (const char *)notes->pdata[i]);
    }
}

/* With a `trial`, nothing is reported. `frames` is NULL for all of the period. */
static void judge_router(const Round *round, const Router *router, const GArray *frames, bool named, Trial *trial)
{
    g_autofree Watch *ports = g_new0(Watch, round->topology->routers.count);
    g_auto(Sight) sight = look_at(round->taps, router, round->period, ports);
    g_autoptr(Site) site = site_new(round->domain, round->topology, router);
    Scope scope = {frames ? ARRAY_ITEMS(frames, uint32_t) : round->period->frames,
                   frames ? frames->len : round->period->count, &(Coverage){ports, sight.arrivals}, named};
    g_autoptr(Observation) o = observe(round->recording, site, scope);
    Trust trust = *round->trust;
    trust.doubt = trust.doubt ? trust.doubt : doubt_about_neighbours(round, o);
    if (trial) {
        verify_observed(o, &trust, try_result, trial);
        return;
    }
    report_turn_to(round->report, router->name);
    verify_observed(o, &trust, report_result, round->report);
    add_notes(round, o);
    for (uint32_t id = 1; id <= round->recording->headers.count; id++)
        round->judged[id] |= o->places[id].role == ROLE_COPY;
}

/* Without MAC addresses to go by: the one router that has some of the BIFT-ids, and whose neighbours have the rest. */
static const Router *guess_router(const Round *round)
{
    g_autoptr(GPtrArray) holders = g_ptr_array_new();
    for (uint32_t id = 1; id <= round->recording->headers.count; id++) {
        const Headers *h = headers_at(round->recording, id);
        const Router *holder = h->kind == SEEN_BIER && h->has_header
                                   ? domain_id_holder(round->domain, (BierEncap)h->encap, h->header.bift_id)
                                   : NULL;
        if (holder)
            add_once(holders, holder);
    }
    const Router *found = NULL;
    for (guint i = 0; i < holders->len && holders->len > 2; i++) {
        guint adjacent = 0;
        for (guint j = 0; j < holders->len; j++)
            adjacent += j != i && paths_link(holders->pdata[i], holders->pdata[j], &(Neighbour){0});
        if (adjacent + 1 == holders->len && found)
            return NULL;
        found = adjacent + 1 == holders->len ? holders->pdata[i] : found;
    }
    return found;
}

/* Returns whether any link is known to be captured. */
static bool plan_shares(const Round *round, Share *shares)
{
    g_autofree bool *sends = find_senders(round);
    bool any = false;
    for (uint32_t i = 0; i < round->topology->routers.count; i++) {
        const Router *router = &round->topology->routers.at[i];
        g_auto(Sight) sight = look_at(round->taps, router, round->period, NULL);
        shares[i].neighbours = sight.shown->len;
        shares[i].count = sight.shown->len > 1 ? UINT32_MAX : SAMPLE;
        any |= sight.shown->len > 0;
        if (router->bier && (sight.shown->len > 1 || (sight.shown->len && sends[i])))
            shares[i].frames = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    }
    return any;
}

/* One link shows a packet and its copies only where a router sends it back, and else just the router's own packets.
 * Those are reported if they fail; if they pass, they say too little to call the router judged. */
static void judge_share(const Round *round, const Router *router, const Share *share)
{
    Trial trial = {.worthwhile = share->neighbours > 1};
    if (share->frames->len && !trial.worthwhile)
        judge_router(round, router, share->frames, false, &trial);
    bool whole = share->frames->len < share->count && share->frames->len < round->period->count;
    if (share->frames->len && trial.worthwhile && !trial.diagnosed)
        judge_router(round, router, whole ? share->frames : NULL, false, NULL);
}

void routers_judge(const Round *round)
{
    if (round->only) {
        judge_router(round, round->only, NULL, true, NULL);
        return;
    }
    g_autofree Share *shares = g_new0(Share, round->topology->routers.count);
    g_autofree GPtrArray **routers = g_new0(GPtrArray *, round->recording->headers.count + 1);
    const Router *guess = plan_shares(round, shares) ? NULL : guess_router(round);
    if (guess) {
        notes_add(
            round->notes,
            "no MAC address in the captures is known; by their BIFT-ids, they are of the ports of %s. If not, give --at",
            guess->name);
        judge_router(round, guess, NULL, true, NULL);
    }
    uint32_t hubs = 0;
    for (uint32_t i = 0; i < round->topology->routers.count; i++)
        hubs += shares[i].neighbours > 1;
    round->trust->witnessed = hubs > 1;
    sort_frames(&(Sorting){round, routers}, shares);
    for (uint32_t id = 1; id <= round->recording->headers.count; id++)
        g_clear_pointer(&routers[id], g_ptr_array_unref);
    for (uint32_t i = 0; i < round->topology->routers.count; i++) {
        if (shares[i].frames)
            judge_share(round, &round->topology->routers.at[i], &shares[i]);
        g_clear_pointer(&shares[i].frames, g_array_unref);
    }
}
