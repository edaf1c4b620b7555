#include "craft/suite/judging.h"

#include "craft/io/documents.h"
#include "craft/judge/verifier.h"
#include "craft/suite/change_verdict.h"
#include "craft/suite/outcome.h"

/* One folder, with all that its results point into. */
typedef struct {
    Suite *suite;
    Topology *topology;
    const Router *router;
    Captures *captures;
    SuiteOutcome *outcome;
    const GArray *results;
} Sitting;

typedef struct {
    Judging *judging;
    Files *files;
    const char *filter;
    Notes *notes;
    GError **damage;
    const IgpExchange *exchange; /* NULL until the whole suite is loaded */
} Court;

static void sitting_free(gpointer data)
{
    Sitting *s = data;
    g_clear_pointer(&s->outcome, outcome_free);
    g_clear_pointer(&s->captures, captures_free);
    g_clear_pointer(&s->topology, topology_free);
    g_clear_pointer(&s->suite, suite_free);
    g_free(s);
}

static bool load(Sitting *s, const char *folder, GError **error)
{
    g_autofree char *manifest_path = g_build_filename(folder, SUITE_MANIFEST, NULL);
    g_autofree char *topology_path = g_build_filename(folder, SUITE_TOPOLOGY, NULL);
    g_autoptr(GBytes) manifest = document_read(manifest_path, error);
    s->suite = manifest ? suite_parse_manifest(manifest, manifest_path, error) : NULL;
    s->topology = s->suite ? topology_load(topology_path, error) : NULL;
    s->router = s->topology ? topology_router(s->topology, s->suite->router, error) : NULL;
    if (!s->router)
        return false;
    s->topology->cp = s->suite->cp;
    if (suite_apply_macs(s->suite->macs, s->topology, s->router, error))
        return true;
    g_prefix_error(error, "%s: \"macs\": ", manifest_path);
    return false;
}

static void drop_capture(const Sitting *s, guint index)
{
    g_array_remove_index(s->captures->list, index);
}

/* A live run writes a port's frames once for each BIER router behind it. They are one capture of that port. */
static void merge_by_port(const Sitting *s, const Site *site)
{
    g_autoptr(GHashTable) ports = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < s->captures->list->len; i++) {
        Capture *capture = &g_array_index(s->captures->list, Capture, i);
        const Neighbour *way = site_neighbour(site, capture->port);
        if (!way || way->peer->router->bier || way->local->link->ends.count > 2)
            continue;
        capture->port = way->peer->router;
        if (!g_hash_table_add(ports, (gpointer)capture->port))
            drop_capture(s, i--);
    }
}

static bool has_bier(const Sitting *s, const Capture *capture)
{
    g_autoptr(Reader) reader = capture->spooled || capture->dropped ? NULL : reader_open(capture->name, NULL, NULL);
    for (Frame frame; reader && reader_next(reader, &frame);) {
        BierFrame view;
        frame_parse(&frame, &s->topology->cp, &view);
        if (view.kind == BIER_FRAME_DATA || view.kind == BIER_FRAME_CANDIDATE)
            return true;
    }
    return !reader;
}

/* Takes their captures out, and returns the indexes of their inputs. */
static GArray *take_dead_ports(const Sitting *s)
{
    GArray *dead = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (uint32_t input = 0; input < s->suite->inputs->len; input++) {
        const Router *neighbour = topology_router(s->topology, suite_input_at(s->suite, input)->port, NULL);
        for (guint i = 0; neighbour && i < s->captures->list->len; i++) {
            const Capture *capture = capture_at(s->captures, i);
            if (capture->port != neighbour || !outcome_ignores_port(s->outcome, input) || has_bier(s, capture))
                continue;
            g_array_append_val(dead, input);
            drop_capture(s, i);
            break;
        }
    }
    return dead;
}

static bool hear(const Court *court, Sitting *s, const Site *site, Notes *notes, GError **error)
{
    g_clear_pointer(&s->outcome, outcome_free);
    s->outcome = outcome_new(s->suite);
    return verify_captures(s->captures, site, outcome_add, s->outcome, &court->judging->why, notes, court->damage,
                           error);
}

static const char *describe_oddity(const Sitting *s, const Echo *odd)
{
    g_autoptr(Reader) reader = reader_open(capture_at(s->captures, odd->input)->name, NULL, NULL);
    for (Frame frame; reader && reader_next(reader, &frame);) {
        BierFrame view;
        frame_parse(&frame, &s->topology->cp, &view);
        if (frame.number == odd->frame && view.kind == BIER_FRAME_DATA && view.packet.findings)
            return text_lasting("%s", bier_packet_message(&view.packet, bier_rules_first(view.packet.findings)).text);
    }
    return text_lasting("it breaks %s", suite_case_at(s->suite, odd->owner)->requirement);
}

/* One cause that fails many cases. A bit with several ways may have taken a dead port, so the rest is judged anew. */
static bool diagnose_run(const Court *court, Sitting *s, const Site *site, GError **error)
{
    g_autoptr(GArray) dead = take_dead_ports(s);
    g_autoptr(GPtrArray) told = notes_new();
    if (dead->len && !hear(court, s, site, told, error))
        return false;
    for (guint i = 0; i < dead->len; i++) {
        uint32_t input = g_array_index(dead, uint32_t, i);
        outcome_blame_port(s->outcome, input, topology_router(s->topology, suite_input_at(s->suite, input)->port, NULL),
                           court->exchange->exists);
    }
    const Echo *odd = outcome_find_only_odd(s->outcome);
    if (odd)
        outcome_blame_taste(s->outcome, odd, describe_oddity(s, odd));
    if (court->exchange->exists && !bier_counts_sets(&s->topology->cp))
        outcome_weigh_max_si(s->outcome, s->topology, s->router);
    return true;
}

static Sitting *open_sitting(const Court *court, const char *folder, GError **error)
{
    Sitting *s = g_new0(Sitting, 1);
    g_ptr_array_add(court->judging->sittings, s);
    return load(s, folder, error) ? s : NULL;
}

static bool sit(const Court *court, Sitting *s, const char *folder, const char *const *observed, GError **error)
{
    g_autoptr(Domain) domain = domain_new(s->topology);
    g_autoptr(Site) site = site_new(domain, s->topology, s->router);
    g_autofree char *name = g_path_get_basename(*observed);
    s->captures = captures_new(court->files, court->filter);
    bool ok = true;
    for (guint i = 0; ok && i < s->suite->inputs->len; i++) {
        g_autofree char *path = g_build_filename(folder, suite_input_at(s->suite, i)->file, NULL);
        ok = captures_add(s->captures, path, CAPTURE_INPUT, NULL, error);
    }
    for (; ok && *observed; observed++)
        ok = captures_add_observed(s->captures, site->forwarder, *observed, error);
    if (ok && court->exchange->exists && g_str_equal(name, SUITE_OBSERVED))
        merge_by_port(s, site);
    if (!ok || !hear(court, s, site, court->notes, error) || !diagnose_run(court, s, site, error))
        return false;
    s->results = outcome_finish(s->outcome);
    return true;
}

static void add_result(const Judging *judging, CaseResult result)
{
    result.findings = result.findings ? g_array_ref(result.findings) : g_array_new(FALSE, FALSE, sizeof(CaseFinding));
    result.unseen = result.unseen ? g_ptr_array_ref(result.unseen) : g_ptr_array_new();
    g_array_append_val(judging->results, result);
}

static bool judge_change(const Court *court, const char *folder, const char *captured, const SuiteChange *change,
                         GError **error)
{
    CaseResult result = {.why = change->why, .verdict = VERDICT_WARN};
    if (change->folder) {
        g_autofree char *own = g_build_filename(folder, change->folder, NULL);
        g_autofree char *observed = g_build_filename(own, captured, NULL);
        Sitting *s = open_sitting(court, own, error);
        if (!s || !sit(court, s, own, (const char *const[]){observed, NULL}, error) || s->results->len == 0)
            return fail(error, "%s: the suite has no case", own);
        result = change_verdict(change, s->suite, s->results, court->exchange);
    }
    result.name = change->name;
    result.requirement = change->requirement;
    result.source = change->source;
    result.followed = change->followed;
    result.diagnosed = false;
    add_result(court->judging, result);
    return true;
}

static void result_clear(gpointer data)
{
    g_array_unref(((CaseResult *)data)->findings);
    g_ptr_array_unref(((CaseResult *)data)->unseen);
}

Judging *judging_new(const char *folder, const char *const *observed, Files *files, const char *filter, Notes *notes,
                     GError **damage, GError **error)
{
    g_autoptr(Judging) judging = g_new(Judging, 1);
    *judging = (Judging){.results = g_array_new(FALSE, FALSE, sizeof(CaseResult)),
                         .sittings = g_ptr_array_new_with_free_func(sitting_free)};
    g_array_set_clear_func(judging->results, result_clear);
    Court court = {
        .judging = judging, .files = files, .filter = filter, .notes = notes, .damage = damage, .exchange = NULL};
    Sitting *whole = open_sitting(&court, folder, error);
    g_autoptr(IgpExchange) exchange = whole ? exchange_read(whole->suite, folder) : NULL;
    court.exchange = exchange;
    if (!whole || !sit(&court, whole, folder, observed, error))
        return NULL;
    judging->router = whole->router;
    judging->cp = &whole->topology->cp;
    for (guint i = 0; i < whole->results->len; i++)
        add_result(judging, g_array_index(whole->results, CaseResult, i));
    g_autofree char *name = g_path_get_basename(observed[0]);
    for (guint i = 0; i < whole->suite->changes->len; i++) {
        if (!judge_change(&court, folder, g_str_equal(name, SUITE_EXPECTED) ? SUITE_EXPECTED : SUITE_OBSERVED,
                          &g_array_index(whole->suite->changes, SuiteChange, i), error))
            return NULL;
    }
    return g_steal_pointer(&judging);
}

void judging_free(Judging *judging)
{
    g_array_unref(judging->results);
    g_ptr_array_unref(judging->sittings);
    g_free(judging);
}
