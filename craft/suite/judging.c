#include "craft/suite/judging.h"

#include "craft/io/documents.h"
#include "craft/judge/verifier.h"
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

static Sitting *sit(const Court *court, const char *folder, const char *const *observed, GError **error)
{
    Sitting *s = g_new0(Sitting, 1);
    g_ptr_array_add(court->judging->sittings, s);
    if (!load(s, folder, error))
        return NULL;
    g_autoptr(Domain) domain = domain_new(s->topology);
    g_autoptr(Site) site = site_new(domain, s->topology, s->router);
    s->captures = captures_new(court->files, court->filter);
    s->outcome = outcome_new(s->suite);
    bool ok = true;
    for (guint i = 0; ok && i < s->suite->inputs->len; i++) {
        g_autofree char *path = g_build_filename(folder, suite_input_at(s->suite, i)->file, NULL);
        ok = captures_add(s->captures, path, CAPTURE_INPUT, NULL, error);
    }
    for (; ok && *observed; observed++)
        ok = captures_add_observed(s->captures, site->forwarder, *observed, error);
    if (!ok || !verify_captures(s->captures, site, outcome_add, s->outcome, &court->judging->why, court->notes,
                                court->damage, error))
        return NULL;
    s->results = outcome_finish(s->outcome);
    return s;
}

static void add_result(const Judging *judging, CaseResult result)
{
    result.findings = result.findings ? g_array_ref(result.findings) : g_array_new(FALSE, FALSE, sizeof(CaseFinding));
    result.unseen = result.unseen ? g_ptr_array_ref(result.unseen) : g_ptr_array_new();
    g_array_append_val(judging->results, result);
}

/* Its controls and any outputs that nothing explains are the change's too. */
static bool judge_change(const Court *court, const char *folder, const char *captured, const SuiteChange *change,
                         GError **error)
{
    CaseResult result = {.why = change->why, .verdict = VERDICT_WARN};
    if (change->folder) {
        g_autofree char *own = g_build_filename(folder, change->folder, NULL);
        g_autofree char *observed = g_build_filename(own, captured, NULL);
        const Sitting *s = sit(court, own, (const char *const[]){observed, NULL}, error);
        if (!s || s->results->len == 0)
            return fail(error, "%s: the suite has no case", own);
        result = g_array_index(s->results, CaseResult, 0);
        for (guint i = 1; i < s->results->len; i++) {
            const CaseResult *extra = &g_array_index(s->results, CaseResult, i);
            g_array_append_vals(result.findings, extra->findings->data, extra->findings->len);
            result.verdict = MAX(result.verdict, extra->verdict);
            result.judged |= extra->verdict == VERDICT_FAIL;
        }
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
    const Court court = {judging, files, filter, notes, damage};
    const Sitting *whole = sit(&court, folder, observed, error);
    if (!whole)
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
