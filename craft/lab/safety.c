#include "craft/lab/safety.h"

#include "craft/live/signals.h"

enum { NAMED_STRANGERS = 10 };

/* Otherwise only scraps of it are left. */
static bool describes_itself(const GPtrArray *all, uint64_t router)
{
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        if (ls->key.origin == router && ls->has_vertex)
            return true;
    }
    return false;
}

/* Whether a summary is for the address that its router takes its id from. */
static bool is_own_address(const BierLs *ls)
{
    const BierAddress *address = &g_array_index(ls->routes, BierRoute, 0).address;
    return address->size == 4 && bier_get32(address->bytes) == ls->router;
}

bool safety_check(const Stage *s, GError **error)
{
    BierIgp igp = s->player->igp;
    g_autoptr(Survey) survey = player_survey(s->player, &s->cp, NULL);
    g_autoptr(GPtrArray) all = bier_lsdb_list(survey->scan->db, BIER_LSDB_END);
    g_autoptr(GHashTable) met = g_hash_table_new(g_int64_hash, g_int64_equal);
    g_autoptr(GString) names = g_string_new(NULL);
    uint32_t count = 0;
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        const uint64_t *id = &ls->router;
        if (!s->allows_strangers && *id == s->device && ls->routes->len &&
            g_array_index(ls->routes, BierRoute, 0).summary && !is_own_address(ls))
            return fail(
                error,
                "the device is a border router, and has a route to %s in another area. Made-up routers would be offered there. Isolate the device, or give --allow-other-routers",
                bier_address_text(&g_array_index(ls->routes, BierRoute, 0).address).text);
        if (*id == s->device || g_hash_table_contains(s->player->advertised, id) ||
            !g_hash_table_add(met, (gpointer)id))
            continue;
        const char *hostname = bier_lsdb_hostname(survey->scan->db, igp, *id, BIER_LSDB_END);
        bool to_be_played = g_hash_table_contains(s->names, id);
        if (hostname ? g_str_has_prefix(hostname, STAGE_HOSTNAME_PREFIX)
                     : to_be_played && !describes_itself(all, *id)) {
            if (!to_be_played)
                speaker_originate(s->player->speaker, *id, NULL, clock_now() / 1000000);
        } else if (to_be_played) {
            return fail(error,
                        "the device's database has a real router %s, whose id is that of \"%s\", which we would play",
                        bier_igp_router_text(igp, *id).text, (const char *)g_hash_table_lookup(s->names, id));
        } else if (++count <= NAMED_STRANGERS) {
            g_string_append_printf(names, "%s%s", names->len ? ", " : "", bier_igp_router_text(igp, *id).text);
            if (hostname)
                g_string_append_printf(names, " (%s)", hostname);
        }
    }
    if (count == 0 || s->allows_strangers)
        return true;
    if (count > NAMED_STRANGERS)
        g_string_append_printf(names, " and %u more", count - NAMED_STRANGERS);
    return fail(
        error,
        "the device's database has other routers: %s. Made-up routers would be flooded to them, and test packets sent. "
        "Isolate the device and clear its database, or give --allow-other-routers",
        names->str);
}
