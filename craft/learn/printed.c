#include "craft/learn/printed.h"

#include "core/base/text.h"
#include "core/igp/numbers.h"
#include "craft/learn/printed_lsp.h"

#define MADE_UP_SYSTEMS ((uint64_t)0xFFFF << 32)
#define NEVER_AGES (INT64_MAX / 4)

typedef struct {
    Survey *survey;
    GPtrArray *held;     /* the LSPs and LSAs of the captures */
    GHashTable *systems; /* uint64_t by interned name */
    GHashTable *taken;   /* those ids */
    uint32_t source;     /* the number of the present printout among the survey's names */
} Merger;

static BierLsdb *read_steps(const Survey *survey, const BierCodePoints *cp)
{
    BierLsdb *db = bier_lsdb_new();
    for (guint number = 1; number <= survey->steps->len; number++)
        bier_lsdb_add(db, step_open(survey_step(survey, number)), NULL, number, 0, cp, &survey->scan->scratch);
    return db;
}

/* A capture of the same version or an older one is the better witness. */
static bool is_superseded(const Merger *m, const Step *step)
{
    BierLs *ls = &m->survey->scan->scratch;
    BierIgpReader reader = step_open(step);
    bier_igp_next(&reader, &m->survey->scan->cp, ls);
    for (guint i = 0; i < m->held->len; i++) {
        const BierLs *captured = m->held->pdata[i];
        if (memcmp(&captured->key, &ls->key, sizeof ls->key) == 0 && !captured->cut)
            return step->origin == STEP_REBUILT || (int32_t)(captured->sequence - ls->sequence) <= 0;
    }
    return false;
}

static void add_step(const Merger *m, GBytes *packet, guint line, bool isis, StepOrigin origin)
{
    Step step = {.capture = m->source,
                 .frame = line,
                 .seconds = NEVER_AGES,
                 .packet = packet,
                 .length = (uint32_t)g_bytes_get_size(packet),
                 .isis = isis,
                 .origin = origin};
    if (origin != STEP_SUPPLEMENT && is_superseded(m, &step))
        g_bytes_unref(packet);
    else
        g_array_append_val(m->survey->steps, step);
}

/* ---- Names into system ids ---- */

static void identify(const Merger *m, const char *name, uint64_t system)
{
    if (g_hash_table_contains(m->systems, name) || g_hash_table_contains(m->taken, &system))
        return;
    uint64_t *kept = g_memdup2(&system, sizeof system);
    g_hash_table_insert(m->systems, (gpointer)name, kept);
    g_hash_table_add(m->taken, kept);
}

static uint64_t system_of(void *context, const char *name)
{
    const Merger *m = context;
    uint64_t system;
    if (printout_parse_system(name, &system)) {
        identify(m, name, system);
        return system;
    }
    for (uint32_t guess = (uint32_t)bier_stable_hash(name, strlen(name)); !g_hash_table_contains(m->systems, name);
         guess++)
        identify(m, name, MADE_UP_SYSTEMS | guess);
    system = *(const uint64_t *)g_hash_table_lookup(m->systems, name);
    if (system >= MADE_UP_SYSTEMS)
        g_hash_table_insert(m->survey->made_up, g_memdup2(&system, sizeof system), (gpointer)name);
    return system;
}

static void identify_by_hostnames(const Merger *m, const Printout *printout)
{
    GHashTableIter all;
    gpointer name;
    gpointer system;
    for (g_hash_table_iter_init(&all, printout->systems); g_hash_table_iter_next(&all, &name, &system);)
        identify(m, name, *(uint64_t *)system);
    for (guint i = 0; i < m->held->len; i++) {
        const BierLs *ls = m->held->pdata[i];
        if (ls->key.igp == BIER_IGP_ISIS && ls->hostname[0] && !ls->vertex.lan)
            identify(m, g_intern_string(ls->hostname), ls->key.origin);
    }
}

/* A hello has its sender's system id, and an address that one LSP calls its own. */
static void identify_by_hellos(const Merger *m, const Printout *printout)
{
    g_autoptr(GHashTable) owners = g_hash_table_new(bier_address_hash, bier_address_equal);
    for (guint i = 0; i < printout->lsps->len; i++) {
        const PrintedLsp *lsp = &g_array_index(printout->lsps, PrintedLsp, i);
        for (guint j = 0; j < lsp->addresses->len; j++) {
            BierAddress *address = &g_array_index(lsp->addresses, BierAddress, j);
            bool shared = g_hash_table_contains(owners, address) && g_hash_table_lookup(owners, address) != lsp->name;
            g_hash_table_insert(owners, address, shared ? NULL : (gpointer)lsp->name);
        }
    }
    for (uint32_t id = 1; id <= m->survey->voices.count; id++) {
        const Voice *voice = pool_item(&m->survey->voices, id);
        const char *name = voice->igp == BIER_IGP_ISIS ? g_hash_table_lookup(owners, &voice->ipv4) : NULL;
        if (name)
            identify(m, name, voice->router);
    }
}

/* Until the next refresh, a CSNP lists an LSP with the sequence number and checksum that were printed. */
static void identify_by_mentions(const Merger *m, const Printout *printout)
{
    for (guint i = 0; i < printout->lsps->len; i++) {
        const PrintedLsp *lsp = &g_array_index(printout->lsps, PrintedLsp, i);
        for (guint j = 0; j < m->survey->mentionings->len; j++) {
            const Mention *mention = &g_array_index(m->survey->mentionings, Mentioning, j).mention;
            if (mention->sequence == lsp->sequence && mention->checksum == lsp->checksum &&
                mention->key.id == (uint32_t)(lsp->pseudonode << 8 | lsp->fragment))
                identify(m, lsp->name, mention->key.origin);
        }
    }
}

static void add_lsps(Merger *m, const Printout *printout)
{
    for (guint i = 0; i < printout->lsps->len; i++) {
        const PrintedLsp *lsp = &g_array_index(printout->lsps, PrintedLsp, i);
        add_step(m, printed_lsp_rebuild(lsp, system_of, m, &m->survey->scan->cp), lsp->line, true, STEP_REBUILT);
    }
}

static void note_strangers(const Merger *m, Notes *notes)
{
    g_autoptr(GHashTable) told = g_hash_table_new(hash_uint64, g_int64_equal);
    const Voice *first = NULL;
    for (uint32_t id = 1; id <= m->survey->voices.count && survey_has_made_up_ids(m->survey); id++) {
        const Voice *voice = pool_item(&m->survey->voices, id);
        if (voice->igp == BIER_IGP_ISIS && !g_hash_table_contains(m->taken, &voice->router))
            first = g_hash_table_add(told, (gpointer)&voice->router) && !first ? voice : first;
    }
    if (first)
        notes_add(notes,
                  "%u of the system ids in the captured hellos, such as %s, match no name in the printed database. "
                  "Save \"show isis hostname\" into the same file",
                  g_hash_table_size(told), bier_igp_router_text(BIER_IGP_ISIS, first->router).text);
}

/* ---- BIER for the links of a capture ---- */

static void add_targets(const Merger *m, const Printout *printout)
{
    for (guint i = 0; i < printout->bfrs->len; i++) {
        const PrintedBier *bier = &g_array_index(printout->bfrs, PrintedBfr, i).bier;
        for (guint j = 0; j < bier->range_count; j++) {
            if (!bier->ranges[j].mpls)
                bier_clues_add_target(m->survey->clues, bier->end_bier.bytes, bier->ranges[j].first);
        }
    }
}

/* Finds its advertiser and metric in the database. The printing router has the prefix at the lowest metric. */
static bool place(const GPtrArray *all, PrintedBfr *bfr, bool *is_advertised)
{
    const bool local = bfr->local;
    bool found = false;
    *is_advertised = false;
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        if (ls->key.igp != BIER_IGP_ISIS || ls->key.scope != bfr->level || (!local && ls->router != bfr->system))
            continue;
        for (guint j = 0; j < ls->routes->len; j++) {
            const BierRoute *route = &g_array_index(ls->routes, BierRoute, j);
            if (bier_address_equal(&route->address, &bfr->bier.prefix.address) &&
                (!found || route->metric < bfr->bier.metric)) {
                bfr->system = ls->router;
                bfr->bier.metric = route->metric;
                found = true;
            }
        }
        for (guint j = 0; j < ls->adverts->len; j++) {
            const BierAdvert *advert = bier_ls_advert(ls, j);
            *is_advertised |= advert->sd == bfr->bier.sd && advert->range_count &&
                              bier_address_equal(&advert->prefix.address, &bfr->bier.prefix.address);
        }
    }
    return found || !local;
}

/* Each goes into a fragment of its own, from the last one down, which no real router fills. */
static void add_supplements(const Merger *m, const GPtrArray *all, const Printout *printout, GHashTable *fragments,
                            Notes *notes)
{
    for (guint i = 0; i < printout->bfrs->len; i++) {
        PrintedBfr bfr = g_array_index(printout->bfrs, PrintedBfr, i);
        bool is_advertised;
        if (!place(all, &bfr, &is_advertised)) {
            notes_add(notes, "missing: the LSP with %s, which line %u of %s lists as the local router's",
                      bier_prefix_text(&bfr.bier.prefix).text, bfr.bier.line, printout->name);
            continue;
        }
        uint64_t key = bfr.system << 8 | bfr.level;
        guint used = GPOINTER_TO_UINT(g_hash_table_lookup(fragments, &key));
        if (is_advertised || used == UINT8_MAX)
            continue;
        g_hash_table_insert(fragments, g_memdup2(&key, sizeof key), GUINT_TO_POINTER(used + 1));
        add_step(m, printed_lsp_supplement(&bfr, (uint8_t)(UINT8_MAX - used), &m->survey->scan->cp), bfr.bier.line,
                 true, STEP_SUPPLEMENT);
    }
}

static bool add_bfrs(Merger *m, const GPtrArray *printouts, uint32_t first_source, BierSettled settled, Notes *notes,
                     GError **error)
{
    BierCodePoints cp = m->survey->scan->cp;
    survey_gather_clues(m->survey);
    bier_clues_find_types(m->survey->clues, settled, &cp);
    g_autoptr(BierLsdb) db = read_steps(m->survey, &cp);
    g_autoptr(GPtrArray) all = bier_lsdb_list(db, BIER_LSDB_END);
    g_autoptr(GHashTable) fragments = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, NULL);
    for (guint i = 0; i < printouts->len; i++) {
        const Printout *printout = printouts->pdata[i];
        if (printout->bfrs->len && all->len == 0)
            return fail(error, "%s lists BFR-prefixes, but no links. Give a capture of the IGP with it",
                        printout->name);
        m->source = first_source + i;
        add_supplements(m, all, printout, fragments, notes);
    }
    return true;
}

bool printed_add(Survey *survey, const GPtrArray *printouts, BierSettled settled, Notes *notes, GError **error)
{
    if (printouts->len == 0)
        return true;
    survey_sort(survey);
    g_autoptr(BierLsdb) captured = read_steps(survey, &survey->scan->cp);
    g_autoptr(GPtrArray) held = bier_lsdb_list(captured, BIER_LSDB_END);
    g_autoptr(GHashTable) systems = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    g_autoptr(GHashTable) taken = g_hash_table_new(hash_uint64, g_int64_equal);
    Merger m = {.survey = survey, .held = held, .systems = systems, .taken = taken};
    void (*const ways[])(const Merger *, const Printout *) = {identify_by_hostnames, identify_by_hellos,
                                                              identify_by_mentions, add_targets};
    for (size_t way = 0; way < G_N_ELEMENTS(ways); way++) {
        for (guint i = 0; i < printouts->len; i++)
            ways[way](&m, printouts->pdata[i]);
    }
    const uint32_t first_source = survey->names->len;
    for (guint i = 0; i < printouts->len; i++) {
        const Printout *printout = printouts->pdata[i];
        m.source = survey_add_capture(survey, printout->name);
        for (guint j = 0; j < printout->notes->len; j++)
            notes_add(notes, "%s", (const char *)printout->notes->pdata[j]);
        add_lsps(&m, printout);
        for (guint j = 0; j < printout->units->len; j++) {
            const PrintedUnit *unit = &g_array_index(printout->units, PrintedUnit, j);
            add_step(&m, g_bytes_ref(unit->packet), unit->line, unit->isis, STEP_PRINTED);
        }
    }
    note_strangers(&m, notes);
    return add_bfrs(&m, printouts, first_source, settled, notes, error);
}
