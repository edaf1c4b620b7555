#include "craft/judge/outlook.h"

static void outlook_free(gpointer data)
{
    Outlook *outlook = data;
    g_array_unref(outlook->lookouts);
    g_ptr_array_unref(outlook->routers);
    g_free(outlook);
}

static void look_past(const Roster *roster, const Router *router, BierSet set, uint32_t bit, Outlook *outlook)
{
    Bift *bift = router->bier ? bifts_get(domain_forwarder(roster->domain, router)->bifts, set) : NULL;
    if (!bift || bift->own_bit == bit) {
        outlook->blind = true;
        return;
    }
    bift_fill(bift);
    const Examinee *examinee = roster->by_router[router->index];
    const uint32_t *row = bift_row(bift, bit);
    for (uint32_t i = 1; i <= row[0]; i++) {
        const Neighbour *to = &bift->adjacencies[row[i]].neighbour;
        outlook->blind |= to->router->popping != POPPING_NONE;
        if (examinee && observation_watch(examinee->observation, to)->captured)
            g_array_append_vals(outlook->lookouts, &(Lookout){examinee, to}, 1);
        else if (!g_ptr_array_find(outlook->routers, to->router, NULL))
            g_ptr_array_add(outlook->routers, (gpointer)to->router);
    }
}

const Outlook *outlook_find(Roster *roster, const Router *router, BierSet set, uint32_t bit)
{
    if (!roster->outlooks)
        roster->outlooks = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, outlook_free);
    uint64_t key = (uint64_t)router->index << 42 | (uint64_t)bit << 29 | set_key(set);
    Outlook *outlook = g_hash_table_lookup(roster->outlooks, &key);
    if (outlook)
        return outlook;
    outlook = g_new(Outlook, 1);
    *outlook = (Outlook){.lookouts = g_array_new(FALSE, FALSE, sizeof(Lookout)), .routers = g_ptr_array_new()};
    g_ptr_array_add(outlook->routers, (gpointer)router);
    for (guint i = 0; i < outlook->routers->len && !outlook->blind; i++)
        look_past(roster, outlook->routers->pdata[i], set, bit, outlook);
    g_hash_table_insert(roster->outlooks, g_memdup2(&key, sizeof key), outlook);
    return outlook;
}

bool outlook_is_clear(const Outlook *outlook, Moment time)
{
    const Interval transit = {-MILLISECOND, 100 * MILLISECOND};
    for (guint i = 0; i < outlook->lookouts->len && !outlook->blind; i++) {
        const Lookout *at = &g_array_index(outlook->lookouts, Lookout, i);
        const Observation *o = at->examinee->observation;
        if (watch_sight(observation_watch(o, at->to), interval_after(time, interval_hull(o->delay.due, transit))) !=
            SIGHT_CLEAR)
            return false;
    }
    return !outlook->blind && outlook->lookouts->len;
}
