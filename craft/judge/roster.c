#include "craft/judge/roster.h"

enum { NAMED_NEIGHBOURS = 8 };

static void add_once(GPtrArray *items, gconstpointer item)
{
    if (!g_ptr_array_find(items, item, NULL))
        g_ptr_array_add(items, (gpointer)item);
}

/* ---- What is captured of a router ---- */

/* Returns whether any of its links is. `lacking` gets the neighbours to which one is not, in both directions. */
static bool is_tapped(const Roster *roster, const Router *router, GPtrArray *lacking)
{
    bool any = false;
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const End *local = router->ends.at[i];
        for (const End *peer = local->link->ends.at; peer < local->link->ends.at + local->link->ends.count; peer++) {
            if (peer == local)
                continue;
            g_autoptr(Watch) out = coverage_watch(roster->coverage, local, peer);
            g_autoptr(Watch) in = coverage_watch(roster->coverage, peer, local);
            any |= in->captured || out->captured;
            if (lacking && (!in->captured || !out->captured))
                add_once(lacking, peer->router);
        }
    }
    return any;
}

char *roster_shortfall(const Roster *roster, const Router *router)
{
    g_autoptr(GPtrArray) lacking = g_ptr_array_new();
    if (!is_tapped(roster, router, lacking))
        return g_strdup("no link was captured");
    if (lacking->len == 0)
        return g_strdup("no captured packet had to be forwarded there");
    GString *text = g_string_new(lacking->len == 1 ? "capture both directions of its link to "
                                                   : "capture both directions of its links to ");
    for (guint i = 0; i < MIN(lacking->len, NAMED_NEIGHBOURS); i++)
        g_string_append_printf(text, "%s%s", i ? ", " : "", ((const Router *)lacking->pdata[i])->name);
    if (lacking->len > NAMED_NEIGHBOURS)
        g_string_append_printf(text, " and %u more", lacking->len - NAMED_NEIGHBOURS);
    return g_string_free(text, FALSE);
}

/* ---- Whose frames are whose ---- */

static void add_ends(const Roster *roster, GPtrArray *routers, const uint8_t *mac, bool whole_link)
{
    const GPtrArray *ends = passages_ends_with(roster->passages, mac);
    for (guint i = 0; ends && i < ends->len; i++) {
        const End *end = ends->pdata[i];
        add_once(routers, end->router);
        for (uint32_t j = 0; whole_link && j < end->link->ends.count; j++)
            add_once(routers, end->link->ends.at[j].router);
    }
}

/* The routers that may have sent or received it. Observing tells which did. */
static GPtrArray *routers_of(const Roster *roster, uint32_t id)
{
    const Headers *h = headers_at(roster->taps->recording, id);
    const Passage *passage = passage_of(roster->passages, id);
    GPtrArray *routers = g_ptr_array_new();
    if (passage->inferred) {
        add_once(routers, passage->from->router);
        add_once(routers, passage->to->router);
        return routers;
    }
    bool plain = h->kind == SEEN_PLAIN;
    add_ends(roster, routers, h->source_mac, !plain && !passages_ends_with(roster->passages, h->destination_mac));
    add_ends(roster, routers, h->destination_mac, !plain && !passages_ends_with(roster->passages, h->source_mac));
    const Router *host = plain ? coverage_host_of(roster->coverage, h->point) : NULL;
    if (host)
        add_once(routers, host);
    for (uint32_t i = 0; plain && !roster->setting.trust->learned && i < roster->topology->routers.count; i++) {
        if (roster->topology->routers.at[i].flows.count)
            add_once(routers, &roster->topology->routers.at[i]);
    }
    return routers;
}

/* Without MAC addresses to go by: the one router that has some of the BIFT-ids, and whose neighbours have the rest. */
static const Router *guess_router(const Roster *roster)
{
    g_autoptr(GPtrArray) holders = g_ptr_array_new();
    for (uint32_t id = 1; id <= roster->taps->recording->headers.count; id++) {
        const Headers *h = headers_at(roster->taps->recording, id);
        const Router *holder = h->kind == SEEN_BIER && h->has_header
                                   ? domain_id_holder(roster->domain, (BierEncap)h->encap, h->header.bift_id)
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

/* ---- The whole ---- */

static void leg_note(Leg *leg, Examinee *examinee, Role role)
{
    leg->examinees = leg->examinees ? leg->examinees : g_ptr_array_new();
    g_ptr_array_add(leg->examinees, examinee);
    leg->receiver = role == ROLE_INPUT ? examinee : leg->receiver;
    leg->sender = role == ROLE_COPY ? examinee : leg->sender;
}

static void enrol(const Roster *roster, Examinee *examinee)
{
    const Observation *o = examinee->observation;
    g_ptr_array_add(roster->examinees, examinee);
    roster->by_router[o->site->router->index] = examinee;
    for (const Place *place = o->places; place < o->places + o->place_count; place++) {
        if (place->role != ROLE_OTHER)
            leg_note(&roster->legs[place->headers], examinee, place->role);
    }
}

static void add_examinee(const Roster *roster, const Muster *muster, const Router *router, const GArray *ids,
                         bool named)
{
    Site *site = site_new(roster->domain, roster->topology, router);
    Observation *o = observation_new(site, (Scope){.taps = roster->taps,
                                                   .ids = ids,
                                                   .named = named,
                                                   .passages = roster->passages,
                                                   .coverage = roster->coverage,
                                                   .withdrawals = muster->withdrawals});
    observation_find_watches(o);
    Examinee *examinee = examinee_new(o, site, roster->setting);
    enrol(roster, examinee);
    g_autoptr(GPtrArray) notes = notes_new();
    g_autofree char *prefix = g_strconcat(router->name, ": ", NULL);
    observation_note(o, prefix, notes);
    for (guint i = 0; i < notes->len && !examinee->glimpsed; i++) {
        if (!g_ptr_array_find_with_equal_func(muster->notes, notes->pdata[i], g_str_equal, NULL))
            notes_add(muster->notes, "%s", (const char *)notes->pdata[i]);
    }
}

static GArray *id_list(void)
{
    return g_array_new(FALSE, FALSE, sizeof(uint32_t));
}

static void add_all_examinees(const Roster *roster, const Muster *muster, const GArray *ids)
{
    g_autofree GArray **shares = g_new0(GArray *, roster->topology->routers.count);
    for (guint i = 0; i < ids->len; i++) {
        g_autoptr(GPtrArray) routers = routers_of(roster, g_array_index(ids, uint32_t, i));
        for (guint j = 0; j < routers->len; j++) {
            GArray **share = &shares[((const Router *)routers->pdata[j])->index];
            *share = *share ? *share : id_list();
            g_array_append_val(*share, g_array_index(ids, uint32_t, i));
        }
    }
    for (uint32_t i = 0; i < roster->topology->routers.count; i++) {
        const Router *router = &roster->topology->routers.at[i];
        g_autoptr(GArray) share = shares[i] ? shares[i] : id_list();
        if (router->bier && is_tapped(roster, router, NULL))
            add_examinee(roster, muster, router, share, false);
    }
}

static Roster *roster_new(const Taps *taps, const Topology *topology, Domain *domain, Setting setting)
{
    Roster *roster = g_new(Roster, 1);
    *roster = (Roster){.taps = taps,
                       .topology = topology,
                       .domain = domain,
                       .setting = setting,
                       .until = MOMENT_MAX,
                       .examinees = g_ptr_array_new_with_free_func((GDestroyNotify)examinee_free),
                       .by_router = g_new0(Examinee *, topology ? topology->routers.count : 0),
                       .legs = g_new0(Leg, taps->recording->headers.count + 1)};
    return roster;
}

Roster *roster_find(const Muster *muster, Setting setting)
{
    const Epoch *epoch = epochs_load(setting.epochs, setting.epoch);
    setting.trust = &epoch->trust;
    Roster *roster = roster_new(muster->taps, epoch->topology, epoch->domain, setting);
    roster->until = epoch->until;
    if (!epoch->topology)
        return roster;
    roster->passages = passages_find(muster->taps, epoch->topology, epoch->domain, epoch->report.names);
    roster->coverage = coverage_find(roster->passages);
    g_autoptr(GArray) ids = id_list();
    for (uint32_t id = 1; id <= muster->taps->recording->headers.count; id++) {
        if (muster->wanted[id] &&
            intervals_overlap(taps_headers_span(muster->taps, id),
                              (Interval){epoch->from - PAIRING_WINDOW, epoch->until + PAIRING_WINDOW}))
            g_array_append_val(ids, id);
    }
    const Router *only = muster->only ? g_hash_table_lookup(epoch->topology->by_name, muster->only) : NULL;
    if (!muster->only && !coverage_has_links(roster->coverage) && (only = guess_router(roster)) &&
        setting.epoch == setting.epochs->usual && !ledger_is_closed(setting.ledger))
        notes_add(
            muster->notes,
            "no MAC address in the captures is known; by their BIFT-ids, they are of the ports of %s. If not, give --at",
            only->name);
    if (only && only->bier)
        add_examinee(roster, muster, only, ids, true);
    else if (!muster->only)
        add_all_examinees(roster, muster, ids);
    return roster;
}

Roster *roster_of(Examinee *examinee)
{
    const Observation *o = examinee->observation;
    Roster *roster = roster_new(o->taps, o->site->topology, o->site->domain, examinee->setting);
    enrol(roster, examinee);
    return roster;
}

void roster_free(Roster *roster)
{
    for (uint32_t id = 1; id <= roster->taps->recording->headers.count; id++)
        g_clear_pointer(&roster->legs[id].examinees, g_ptr_array_unref);
    g_ptr_array_unref(roster->examinees);
    g_clear_pointer(&roster->outlooks, g_hash_table_unref);
    g_clear_pointer(&roster->coverage, coverage_free);
    g_clear_pointer(&roster->passages, passages_free);
    g_free(roster->by_router);
    g_free(roster->legs);
    g_free(roster);
}
