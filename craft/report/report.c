#include "craft/report/report.h"

#include "craft/report/html.h"
#include "craft/report/junit.h"
#include "craft/report/text.h"

struct Report {
    ReportOptions options;
    Digest *digest; /* for programs, it has only the counts */
    Junit *junit;
    const char *router; /* the interned name of the one that the results are about, or NULL */
    uint32_t unnumbered;
    OnResult *listener; /* or NULL */
    void *listener_context;

    /* A JSON line that only says "pass", after the frame's number. */
    char *pass_line;
    const char *pass_file, *pass_router;
};

Report *report_new(const ReportOptions *options, GError **error)
{
    Junit *junit = NULL;
    if (options->format == REPORT_JUNIT && !(junit = junit_new(error)))
        return NULL;
    Report *report = g_new(Report, 1);
    *report = (Report){.options = *options, .junit = junit};
    report->digest = digest_new(&report->options, "frame");
    return report;
}

void report_free(Report *report)
{
    g_clear_pointer(&report->junit, junit_free);
    digest_free(report->digest);
    g_free(report->pass_line);
    g_free(report);
}

static void turn_to(Report *report, const char *router)
{
    if (!report->digest->of_network || router == report->router)
        return;
    digest_turn_to(report->digest, router);
    report->router = router;
}

void report_add_listener(Report *report, OnResult *listener, void *context)
{
    report->listener = listener;
    report->listener_context = context;
}

bool report_is_of_one_frame(const Report *report)
{
    return report->options.only_frame != 0;
}

bool report_has(const Report *report, const char *router)
{
    const Section *section = g_hash_table_lookup(report->digest->by_router, router);
    return section && (!section_is_empty(section) || section->passed_over);
}

/* ---- For programs ---- */

static json_t *result_json(const Report *report, const Result *r)
{
    json_t *findings = json_array();
    json_t *unseen = json_array();
    uint32_t frame = result_input_frame(r);
    for (guint i = 0; r->findings && i < r->findings->len; i++)
        json_array_append_new(findings, finding_json(&g_array_index(r->findings, Finding, i), frame));
    for (guint i = 0; r->unseen && i < r->unseen->len; i++)
        json_array_append_new(unseen, json_string(((const Router *)r->unseen->pdata[i])->name));
    if (r->delivery_unseen)
        json_array_append_new(unseen, json_string("delivered"));
    json_t *line = json_pack("{s:o, s:s, s:b, s:o*, s:o, s:o}", "frame", words_frame_json(frame), "verdict",
                             verdict_names[r->verdict], "judged", r->judged, "why",
                             r->judged ? NULL : json_text(r->why), "findings", findings, "not-observed", unseen);
    if (report->digest->of_network)
        json_object_set_new(line, "router", json_text(report->router));
    if (report->digest->of_network || report->options.several_inputs)
        json_object_set_new(line, "file", json_text(frame ? r->file : NULL));
    if (!frame && r->file)
        json_object_update_new(line, json_pack("{s:o, s:o}", "observed-file", json_text(r->file), "observed-frame",
                                               words_frame_json(r->frame)));
    if (bier_profile_dialect(report->options.cp))
        json_object_set_new(line, "dialect", json_string(bier_profile_dialect(report->options.cp)));
    return line;
}

static void write_json(Report *report, const Result *r)
{
    static const char start[] = "{\"frame\": ";
    Output *out = report->options.out;
    if (r->about != ABOUT_INPUT || !r->judged || r->findings->len || r->unseen->len || r->delivery_unseen) {
        json_write_line(out, result_json(report, r));
        return;
    }
    if (!report->pass_line || report->pass_file != r->file || report->pass_router != report->router) {
        json_t *line = result_json(report, r);
        g_autofree char *text = json_dumps(line, JSON_ENSURE_ASCII);
        json_decref(line);
        g_free(report->pass_line);
        report->pass_line = g_strconcat(strchr(text, ','), "\n", NULL);
        report->pass_file = r->file;
        report->pass_router = report->router;
    }
    output_write(out, start, sizeof start - 1);
    output_number(out, r->frame);
    output_write(out, report->pass_line, strlen(report->pass_line));
}

static void write_junit(Report *report, const Result *r)
{
    static const char *const kinds[] = {[ABOUT_OWN_PACKET] = "own packet",
                                        [ABOUT_UNEXPLAINED] = "unexplained output",
                                        [ABOUT_DEVICE] = "diagnosis",
                                        [ABOUT_NETWORK] = "violation",
                                        [ABOUT_LINK] = "link"};
    const char *input = report->options.several_inputs ? r->file : NULL;
    g_autoptr(GString) details = g_string_new(NULL);
    g_autofree char *worst = r->judged ? NULL : text_printable(r->why);
    for (guint i = 0; i < r->findings->len; i++) {
        const Finding *f = &g_array_index(r->findings, Finding, i);
        g_autofree char *headline = finding_headline(f);
        g_autofree char *detail = finding_detail(f, input, result_input_frame(r));
        g_string_append_printf(details, "%s: %s\n  %s\n", verdict_names[f->verdict], headline, detail);
        if (!worst && f->verdict == r->verdict)
            worst = g_steal_pointer(&headline);
    }
    g_autofree char *raw = r->about == ABOUT_INPUT
                               ? g_strdup_printf("frame %u%s%s", r->frame, input ? " of " : "", input ? input : "")
                               : g_strdup_printf("%s %u", kinds[r->about], ++report->unnumbered);
    g_autofree char *name = text_printable(raw);
    g_autofree char *group = text_printable(report->router               ? report->router
                                            : report->digest->of_network ? "network"
                                                                         : "verify");
    junit_case(report->junit, group, name, r->verdict, r->judged, worst, details->str);
}

/* ---- For people ---- */

/* A valid packet tests several requirements at once, and a fault fails only its own. */
static void count_valid_packet(const Digest *digest, const Result *r)
{
    Verdict verdicts[REQUIREMENT_COUNT] = {VERDICT_PASS};
    for (guint i = 0; i < r->findings->len; i++) {
        const Finding *f = &g_array_index(r->findings, Finding, i);
        verdicts[requirement_of(f->fault)] = MAX(verdicts[requirement_of(f->fault)], f->verdict);
    }
    for (RequirementId id = 0; id < REQUIREMENT_COUNT; id++) {
        if (verdicts[id] == VERDICT_PASS && !r->compared[id] && id != REQUIREMENT_REPLICATION)
            continue;
        /* A frame may fail for one requirement while the captures hide what would show another. */
        bool judged = r->judged && (verdicts[id] == VERDICT_FAIL || !r->inconclusive);
        digest_count(digest, requirements[id], judged ? verdicts[id] : VERDICT_WARN, judged);
    }
}

static void count_requirement(const Digest *digest, const Result *r)
{
    if (r->about == ABOUT_NETWORK) {
        for (guint i = 0; i < r->findings->len; i++) {
            const Finding *f = &g_array_index(r->findings, Finding, i);
            digest_count(digest, (Requirement){bier_rules[f->rule].id, finding_source(f)}, f->verdict, true);
        }
    } else if (r->about == ABOUT_LINK) {
        return;
    } else if (r->about == ABOUT_UNEXPLAINED) {
        digest_count(digest, requirements[REQUIREMENT_NO_EXTRA_OUTPUT], r->verdict, r->judged);
    } else if (r->imposed) {
        digest_count(digest, requirements[REQUIREMENT_IMPOSITION], r->verdict, r->judged);
    } else if (r->tested != BIER_RULE_NONE) {
        digest_count(digest, (Requirement){bier_rules[r->tested].id, bier_rules[r->tested].source}, r->verdict,
                     r->judged);
    } else {
        count_valid_packet(digest, r);
    }
}

static void add_to_digest(Digest *digest, const Result *r)
{
    const Subject subject = {
        .file = r->file, .capture = r->capture, .frame = r->frame, .is_input = r->about == ABOUT_INPUT};
    for (guint i = 0; i < r->findings->len; i++) {
        const Finding *f = &g_array_index(r->findings, Finding, i);
        Cause *cause = digest_add_finding(digest, f, &subject);
        if (cause)
            digest_set_example(digest, cause, f, &subject, r->describe ? r->describe(r, f) : NULL);
    }
    for (guint i = 0; i < r->unseen->len; i++)
        digest_add_unseen(digest, ((const Router *)r->unseen->pdata[i])->name, &subject);
    if (r->delivery_unseen && digest->of_network) /* which is so at every router, and said once */
        digest->deliveries_unseen = true;
    else if (r->delivery_unseen)
        digest_add_unseen(digest, NULL, &subject);
    if (!r->judged)
        digest_add_inconclusive(digest, r->why, &subject);
    if (digest->options->format == REPORT_HTML)
        count_requirement(digest, r);
}

/* ---- For both ---- */

/* A network's captures seldom have its hosts' ports, so there an input that is only for them is not asked for. */
static void count_input(Digest *digest, const Result *r)
{
    bool for_hosts = !r->judged && !r->inconclusive && r->delivery_unseen && !r->unseen->len;
    if ((r->about != ABOUT_INPUT && !r->for_input) || (for_hosts && digest->of_network))
        return;
    bool whole = r->judged && (!(r->unseen->len || r->inconclusive) || r->verdict == VERDICT_FAIL);
    tally_add_input(&digest->tally, whole);
    tally_add_input(&digest->section->tally, whole);
    digest->section->hindered |= r->inconclusive;
    if (!r->judged && r->time)
        digest->section->unjudged = interval_hull(digest->section->unjudged, interval_at(r->time));
}

void report_result(void *context, const Result *r)
{
    Report *report = context;
    Digest *digest = report->digest;
    if (r->quiet || (report->options.only_frame && r->frame != report->options.only_frame))
        return;
    if (report->listener)
        report->listener(report->listener_context, r);
    turn_to(report, r->router);
    if (r->about == ABOUT_NETWORK && r->verdict == VERDICT_FAIL)
        digest->tally.violations++;
    else if (r->about == ABOUT_NETWORK)
        digest->tally.lapses++;
    else
        tally_add(&digest->tally, r->verdict, r->judged);
    tally_add(&digest->section->tally, r->verdict, r->judged);
    count_input(digest, r);
    if (!r->judged)
        tally_explain(&digest->tally, r->why, r->diagnosed);
    if (report->options.format == REPORT_JSONL)
        write_json(report, r);
    else if (report->junit)
        write_junit(report, r);
    else
        add_to_digest(digest, r);
}

void report_pass_over(Report *report, const char *router, const char *why)
{
    if (report->options.only_frame)
        return;
    g_autofree char *printable = text_printable(why);
    turn_to(report, g_intern_string(router));
    report->digest->section->passed_over = text_lasting("%s", printable);
    if (report->junit)
        junit_case(report->junit, report->digest->section->router, "router", VERDICT_WARN, false, printable, "");
    else if (report->options.format == REPORT_JSONL)
        json_write_line(report->options.out,
                        result_json(report, &(Result){.about = ABOUT_DEVICE, .verdict = VERDICT_WARN, .why = why}));
}

void report_event(Report *report, const Event *event)
{
    if (report->options.only_frame)
        return;
    turn_to(report, NULL);
    g_ptr_array_add(report->digest->events, (gpointer)event->text);
    if (report->options.format != REPORT_JSONL)
        return;
    json_t *line = result_json(report, &(Result){.about = ABOUT_DEVICE, .verdict = VERDICT_WARN, .why = event->text});
    json_object_set_new(line, "event", json_string(event_kind_name(event->kind)));
    json_write_line(report->options.out, line);
}

static bool explains(const Cause *cause, const Event *event, const char *place)
{
    Fault fault = cause->kind.fault;
    bool doubles = fault == FAULT_DUPLICATE_COPY || fault == FAULT_BITS_LEAKED || fault == FAULT_EXTRA_COPY;
    bool loses = fault == FAULT_MISSING_COPY || fault == FAULT_BITS_LOST || fault == FAULT_WRONG_NEIGHBOUR ||
                 fault == FAULT_WRONG_BIFT_ID;
    return g_hash_table_contains(cause->links, place) ||
           ((event->kind == EVENT_DUPLICATION ? doubles : loses) && g_hash_table_contains(cause->routers, place));
}

void report_harm(Report *report, const Event *event, const GPtrArray *places)
{
    bool explained = false;
    for (guint i = 0; i < report->digest->causes->len && !report->options.only_frame; i++) {
        Cause *cause = report->digest->causes->pdata[i];
        for (guint j = 0; j < places->len && !cause->harm; j++)
            cause->harm = explains(cause, event, places->pdata[j]) ? event->text : NULL;
        explained |= cause->harm == event->text;
    }
    if (!explained)
        report_event(report, event);
}

void report_describe_captures(Report *report, const GPtrArray *sentences)
{
    if (!report->options.only_frame)
        g_ptr_array_extend(report->digest->captures, (GPtrArray *)sentences, NULL, NULL);
}

static uint32_t interest_in(const void *context, const char *name)
{
    const Section *section = g_hash_table_lookup(((const Digest *)context)->by_router, name);
    return !section || section_is_empty(section) ? 0 : 1U + tally_worst(&section->tally);
}

void report_show_network(Report *report, const Topology *topology)
{
    if (report->options.format == REPORT_HTML)
        report->digest->network = network_new(topology, interest_in, report->digest);
}

void report_for_people(const Digest *digest)
{
    digest_finish(digest);
    if (digest->options->format == REPORT_TEXT)
        text_report_write(digest);
    else if (digest->options->format == REPORT_HTML)
        html_report_write(digest);
}

bool report_finish(Report *report, Tally *tally, GError **error)
{
    const GPtrArray *sections = report->digest->sections;
    for (guint i = 1; i < sections->len; i++) {
        const Tally *own = &((const Section *)sections->pdata[i])->tally;
        report->digest->tally.has_partial_router |= tally_judged(own) && tally_is_partial(own);
    }
    *tally = report->digest->tally;
    report_for_people(report->digest);
    return !report->junit || junit_write(report->junit, &report->options, error);
}
