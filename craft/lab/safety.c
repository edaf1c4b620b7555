#include "craft/lab/safety.h"

#include "craft/live/signals.h"

#define OVERRIDE "or give --allow-other-routers"

enum { NAMED_STRANGERS = 10 };

typedef struct {
    const Stage *stage;
    const BierLsdb *db;
    const GPtrArray *all;
    GHashTable *met;
    GString *names;
    uint32_t count;
} Census;

bool safety_check_ports(const Stage *s, GError **error)
{
    for (guint i = 0; i < s->player->seats->len && !s->allows_strangers; i++) {
        uint64_t routers[2];
        if (speaker_hears_two(s->player->speaker, i, routers))
            return fail(error,
                        "%s: two routers send hellos here, %s and %s, so it is a link of a real network. "
                        "Cable the port to the device alone, " OVERRIDE,
                        player_seat_at(s->player, i)->port->interface,
                        bier_igp_router_text(s->player->igp, routers[0]).text,
                        bier_igp_router_text(s->player->igp, routers[1]).text);
    }
    return true;
}

/* Otherwise only scraps of it are left. */
static bool describes_itself(const GPtrArray *all, uint64_t router)
{
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        if (ls->key.origin == router && ls->has_vertex && !ls->vertex.lan &&
            (ls->key.igp != BIER_IGP_ISIS || ls->key.id == 0))
            return true;
    }
    return false;
}

bool safety_knows_device(const Stage *s)
{
    g_autoptr(Survey) survey = player_survey(s->player, &s->cp, NULL);
    g_autoptr(GPtrArray) all = bier_lsdb_list(survey->scan->db, BIER_LSDB_END);
    return describes_itself(all, s->device);
}

/* Whether a summary is for the address that its router takes its id from. */
static bool is_own_address(const BierLs *ls)
{
    const BierAddress *address = &g_array_index(ls->routes, BierRoute, 0).address;
    return address->size == 4 && bier_get32(address->bytes) == ls->router;
}

static bool check_border(const Census *c, GError **error)
{
    const char *evidence = NULL;
    for (guint i = 0; i < c->all->len; i++) {
        const BierLs *ls = c->all->pdata[i];
        const BierRoute *route = ls->routes->len ? &g_array_index(ls->routes, BierRoute, 0) : NULL;
        if (ls->router != c->stage->device)
            continue;
        if (route && route->summary && !is_own_address(ls))
            evidence = text_lasting("has a route to %s in another area", bier_address_text(&route->address).text);
        else if (ls->leaks)
            evidence = "leaks prefixes from the other level";
        else if (ls->border && !evidence)
            evidence = ls->key.igp == BIER_IGP_ISIS ? "is attached to level 2" : "sets the B bit";
    }
    return !evidence || fail(error,
                             "the device is a border router, and %s. Made-up routers would be offered beyond it. "
                             "Put all its interfaces into one %s, " OVERRIDE,
                             evidence, c->stage->player->igp == BIER_IGP_ISIS ? "level" : "area");
}

static bool is_new(const Census *c, const uint64_t *id)
{
    return *id != c->stage->device && !g_hash_table_contains(c->stage->player->advertised, id) &&
           g_hash_table_add(c->met, (gpointer)id);
}

static void add_stranger(Census *c, uint64_t id, const char *hostname)
{
    if (++c->count > NAMED_STRANGERS)
        return;
    g_string_append_printf(c->names, "%s%s", c->names->len ? ", " : "",
                           bier_igp_router_text(c->stage->player->igp, id).text);
    if (hostname)
        g_string_append_printf(c->names, " (%s)", hostname);
}

static bool count_origins(Census *c, GError **error)
{
    const Stage *s = c->stage;
    for (guint i = 0; i < c->all->len; i++) {
        const uint64_t *id = &((const BierLs *)c->all->pdata[i])->router;
        if (!is_new(c, id))
            continue;
        const char *hostname = bier_lsdb_hostname(c->db, s->player->igp, *id, BIER_LSDB_END);
        const char *played = g_hash_table_lookup(s->names, id);
        bool ours =
            hostname ? g_str_has_prefix(hostname, SUITE_HOSTNAME_PREFIX) : played && !describes_itself(c->all, *id);
        if (ours && !played)
            speaker_originate(s->player->speaker, *id, NULL, live_clock_now() / 1000000);
        else if (!ours && played)
            return fail(error,
                        "the device's database has a real router %s, whose id is that of \"%s\", which we would play",
                        bier_igp_router_text(s->player->igp, *id).text, played);
        else if (!ours)
            add_stranger(c, *id, hostname);
    }
    return true;
}

/* In IS-IS nothing says for sure that the last LSP has come. */
static void count_neighbours(Census *c)
{
    for (guint i = 0; i < c->all->len && c->stage->player->igp == BIER_IGP_ISIS; i++) {
        const BierLs *ls = c->all->pdata[i];
        for (guint j = 0; j < ls->adjacencies->len && ls->router == c->stage->device; j++) {
            const uint64_t *id = &g_array_index(ls->adjacencies, BierAdjacency, j).to.router;
            if (!layout_is_made_up_id(BIER_IGP_ISIS, *id) && is_new(c, id))
                add_stranger(c, *id, NULL);
        }
    }
}

bool safety_check(const Stage *s, GError **error)
{
    g_autoptr(Survey) survey = player_survey(s->player, &s->cp, NULL);
    g_autoptr(GPtrArray) all = bier_lsdb_list(survey->scan->db, BIER_LSDB_END);
    g_autoptr(GHashTable) met = g_hash_table_new(hash_uint64, g_int64_equal);
    g_autoptr(GString) names = g_string_new(NULL);
    Census census = {.stage = s, .db = survey->scan->db, .all = all, .met = met, .names = names, .count = 0};
    if (!safety_check_ports(s, error) || (!s->allows_strangers && !check_border(&census, error)) ||
        !count_origins(&census, error))
        return false;
    count_neighbours(&census);
    if (census.count == 0 || s->allows_strangers)
        return true;
    if (census.count > NAMED_STRANGERS)
        g_string_append_printf(names, " and %u more", census.count - NAMED_STRANGERS);
    return fail(
        error,
        "the device's database has other routers: %s. Made-up routers would be flooded to them, and test packets sent. "
        "Isolate the device and clear its database, " OVERRIDE,
        names->str);
}
