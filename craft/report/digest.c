#include "craft/report/digest.h"

#include "craft/base/shell.h"

enum {
    LISTED_FRAMES = 12,
    LISTED_CASES = 200,
};

static Members members_new(void)
{
    return (Members){.listed.names = g_ptr_array_new_with_free_func(g_free), .all_inputs = true};
}

static void members_join(const Digest *d, Members *m, const Subject *s)
{
    bool again =
        s->case_name ? s->case_name == m->last_case : s->frame == m->last_frame && s->capture == m->last_capture;
    if (m->listed.count && again)
        return;
    bool other_file = d->options->several_inputs && (!m->listed.count || s->capture != m->last_capture);
    m->all_inputs &= s->is_input;
    m->last_frame = s->frame;
    m->last_capture = s->capture;
    m->last_case = s->case_name;
    m->listed.count++;
    if (s->case_name && m->listed.count <= LISTED_CASES) {
        g_ptr_array_add(m->listed.names, g_strdup(s->case_name));
    } else if (!s->case_name && s->file && m->listed.count <= LISTED_FRAMES) {
        g_autofree char *file = other_file ? text_printable(s->file) : NULL;
        g_ptr_array_add(m->listed.names, g_strdup_printf("%s%s%u", file ? file : "", file ? " " : "", s->frame));
    }
}

static void cause_free(gpointer data)
{
    Cause *c = data;
    g_hash_table_unref(c->neighbours);
    g_hash_table_unref(c->routers);
    g_hash_table_unref(c->links);
    g_ptr_array_unref(c->members.listed.names);
    g_clear_pointer(&c->scene, scene_unref);
    g_free(c->statement);
    g_free(c->comparison);
    g_free(c->again);
    g_free(c->extract);
    g_free(c->capture);
    g_free(c);
}

static void gap_free(gpointer data)
{
    Gap *gap = data;
    g_ptr_array_unref(gap->members.listed.names);
    g_free(gap->text);
    g_free(gap);
}

static void section_free(gpointer data)
{
    Section *section = data;
    g_hash_table_unref(section->gap_by_why);
    g_hash_table_unref(section->gap_by_port);
    g_ptr_array_unref(section->gaps);
    g_free(section->router);
    g_free(section);
}

static GHashTable *table_by_text(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
}

static Section *add_section(const Digest *d, const char *router)
{
    Section *section = g_new(Section, 1);
    *section = (Section){.router = router ? text_printable(router) : NULL,
                         .unjudged = INTERVAL_NEVER,
                         .gaps = g_ptr_array_new_with_free_func(gap_free),
                         .gap_by_why = table_by_text(),
                         .gap_by_port = table_by_text()};
    g_ptr_array_add(d->sections, section);
    if (router)
        g_hash_table_insert(d->by_router, g_strdup(router), section);
    return section;
}

Digest *digest_new(const ReportOptions *options, const char *unit)
{
    Digest *d = g_new(Digest, 1);
    *d = (Digest){.options = options,
                  .unit = unit,
                  .of_network = !options->device,
                  .causes = g_ptr_array_new_with_free_func(cause_free),
                  .sections = g_ptr_array_new_with_free_func(section_free),
                  .by_router = table_by_text(),
                  .events = g_ptr_array_new(),
                  .captures = g_ptr_array_new(),
                  .requirements = g_array_new(FALSE, FALSE, sizeof(RequirementRow)),
                  .cases = g_array_new(FALSE, FALSE, sizeof(CaseLine))};
    d->section = add_section(d, NULL);
    return d;
}

void digest_free(Digest *digest)
{
    g_ptr_array_unref(digest->causes);
    g_ptr_array_unref(digest->sections);
    g_hash_table_unref(digest->by_router);
    g_array_unref(digest->requirements);
    g_array_unref(digest->cases);
    g_ptr_array_unref(digest->events);
    g_ptr_array_unref(digest->captures);
    g_clear_pointer(&digest->network, network_free);
    g_free(digest);
}

void digest_turn_to(Digest *digest, const char *router)
{
    Section *section = router ? g_hash_table_lookup(digest->by_router, router) : digest->sections->pdata[0];
    digest->section = section ? section : add_section(digest, router);
}

/* ---- Causes ---- */

static void add_once(GHashTable *set, const char *name)
{
    if (name && !g_hash_table_contains(set, name))
        g_hash_table_add(set, g_strdup(name));
}

static Cause *find_cause(const Digest *d, const Finding *f)
{
    for (guint i = 0; i < d->causes->len; i++) {
        Cause *c = d->causes->pdata[i];
        if (kinds_equal(c->kind, kind_of(f)))
            return c;
    }
    return NULL;
}

Cause *digest_add_finding(Digest *digest, const Finding *finding, const Subject *subject)
{
    Cause *known = find_cause(digest, finding);
    Cause *cause = known ? known : g_new(Cause, 1);
    if (!known) {
        *cause = (Cause){.kind = kind_of(finding),
                         .statement = finding_statement(finding),
                         .source = finding_source(finding),
                         .neighbours = table_by_text(),
                         .routers = table_by_text(),
                         .links = table_by_text(),
                         .members = members_new()};
        g_ptr_array_add(digest->causes, cause);
    }
    add_once(cause->neighbours, finding->to ? finding->to->label : NULL);
    add_once(cause->neighbours, finding->also ? finding->also->label : NULL);
    g_autofree char *link =
        finding->from && finding->to ? g_strdup_printf("%s to %s", finding->from->label, finding->to->label) : NULL;
    add_once(cause->links, link);
    add_once(cause->routers, digest->section->router);
    cause->caveats[finding->caveat] = true;
    members_join(digest, &cause->members, subject);
    return known ? NULL : cause;
}

static char *command_to_extract(const Scene *scene, const Finding *f, const char *capture)
{
    g_autofree char *path = shell_word(scene->input.path);
    g_autofree char *earlier = f->earlier ? g_strdup_printf(" %u", f->earlier) : g_strdup("");
    return g_strdup_printf("editcap -r %s %s%s %u", path, capture, earlier, scene->input.frame);
}

void digest_set_example(const Digest *digest, Cause *cause, const Finding *finding, const Subject *subject,
                        Scene *scene)
{
    const ReportOptions *options = digest->options;
    cause->scene = scene;
    cause->comparison = scene && scene->port_count
                            ? finding_comparison(finding)
                            : finding_detail(finding, options->several_inputs ? subject->file : NULL,
                                             subject->is_input ? subject->frame : 0);
    if (scene && scene->has_input && subject->port && !scene->from_hosts) {
        g_autofree char *port = text_printable(subject->port);
        scene->from = g_string_chunk_insert(scene->texts, port);
    }
    g_autofree char *name = subject->case_name ? shell_word(subject->case_name) : NULL;
    cause->again = name             ? g_strdup_printf("%s --case %s", options->command, name)
                   : subject->frame ? g_strdup_printf("%s --frame %u", options->command, subject->frame)
                                    : g_strdup(options->command);
    cause->rerun = subject->rerun;
    if (!cause->rerun && scene && scene->has_input && scene->input_is_whole && !options->live &&
        g_file_test(scene->input.path, G_FILE_TEST_IS_REGULAR)) {
        /* editcap would overwrite a file without asking. */
        cause->capture = g_strdup_printf("%s-%u.pcapng", fault_info[cause->kind.fault].name, scene->input.frame);
        while (g_file_test(cause->capture, G_FILE_TEST_EXISTS)) {
            g_autofree char *taken = cause->capture;
            cause->capture = g_strconcat("new-", taken, NULL);
        }
        cause->extract = command_to_extract(scene, finding, cause->capture);
    }
}

static gint compare_causes(gconstpointer first, gconstpointer second)
{
    const Cause *a = *(const Cause *const *)first;
    const Cause *b = *(const Cause *const *)second;
    if (a->kind.verdict != b->kind.verdict)
        return (gint)b->kind.verdict - (gint)a->kind.verdict;
    return (a->members.listed.count < b->members.listed.count) - (a->members.listed.count > b->members.listed.count);
}

void digest_finish(const Digest *digest)
{
    g_ptr_array_sort(digest->causes, compare_causes);
    for (guint i = 1; i < digest->sections->len && tally_judged(&digest->tally); i++) {
        Section *section = digest->sections->pdata[i];
        if (!tally_judged(&section->tally) && section->tally.unjudged && !section->hindered)
            section->passed_over = "too few of its links were captured";
    }
}

/* ---- What was not judged ---- */

static void add_gap(const Digest *d, GHashTable *table, const char *prefix, const char *key, const Subject *subject)
{
    Gap *gap = g_hash_table_lookup(table, key);
    if (!gap) {
        g_autofree char *text = g_strconcat(prefix, key, NULL);
        gap = g_new(Gap, 1);
        *gap = (Gap){text_printable(text), members_new()};
        g_hash_table_insert(table, g_strdup(key), gap);
        g_ptr_array_add(d->section->gaps, gap);
    }
    members_join(d, &gap->members, subject);
}

void digest_add_inconclusive(const Digest *digest, const char *why, const Subject *subject)
{
    add_gap(digest, digest->section->gap_by_why, "inconclusive: ", why, subject);
}

void digest_add_unseen(const Digest *digest, const char *port, const Subject *subject)
{
    add_gap(digest, digest->section->gap_by_port, port ? "not observed: the port to " : "not observed: local delivery",
            port ? port : "", subject);
}

Tally *digest_count(const Digest *digest, Requirement requirement, Verdict verdict, bool judged)
{
    GArray *rows = digest->requirements;
    guint at = 0;
    while (at < rows->len && !g_str_equal(g_array_index(rows, RequirementRow, at).requirement.name, requirement.name))
        at++;
    if (at == rows->len)
        g_array_append_vals(rows, &(RequirementRow){.requirement = requirement}, 1);
    Tally *tally = &g_array_index(rows, RequirementRow, at).tally;
    tally_add(tally, verdict, judged);
    return tally;
}
