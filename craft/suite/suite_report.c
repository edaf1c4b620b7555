/* Gathers the verifier's results by case and by requirement. */
#include <inttypes.h>

#include "craft/suite/suite.h"

enum { SHOWN_FINDINGS = 3 };

typedef struct {
    const SuiteCase *about;
    Verdict verdict;
    bool judged, incomplete;
    const char *why;
    char *headline; /* of its worst finding */
    GString *details;
    json_t *findings;
    json_t *unseen; /* as a set */
} CaseResult;

typedef struct {
    const Suite *suite;
    CaseResult *results; /* one more than there are cases, for outputs that none explains */
    GArray **by_input;   /* indexes of the cases, in the order of their frames */
} Gathering;

static const SuiteCase unexplained = {
    "unexplained", "Outputs that no case explains", "no-extra-output", "RFC 8279 6.5", 0, 0, 0};

static CaseResult *find_case(const Gathering *g, const Result *r)
{
    const GArray *cases = g->by_input[r->input];
    guint low = 0;
    for (guint high = cases->len; r->frame && low < high;) {
        guint middle = low + (high - low) / 2;
        CaseResult *result = &g->results[g_array_index(cases, guint, middle)];
        if (r->frame < result->about->first_frame)
            high = middle;
        else if (r->frame - result->about->first_frame >= result->about->frames)
            low = middle + 1;
        else
            return result;
    }
    return &g->results[g->suite->cases->len];
}

static void gather(void *context, const Result *r)
{
    CaseResult *result = find_case(context, r);
    result->judged |= r->judged;
    result->incomplete |= r->inconclusive;
    if (!r->judged || r->inconclusive)
        result->why = r->why;
    for (guint i = 0; i < r->unseen->len; i++)
        json_object_set_new(result->unseen, ((const Router *)r->unseen->pdata[i])->name, json_null());
    if (r->delivery_unseen)
        json_object_set_new(result->unseen, "delivered", json_null());
    for (guint i = 0; i < r->findings->len; i++) {
        const Finding *f = &g_array_index(r->findings, Finding, i);
        g_autofree char *headline = finding_headline(f);
        g_autofree char *detail = finding_detail(f, r->frame);
        json_array_append_new(result->findings, finding_json(f, r->frame));
        if (json_array_size(result->findings) <= SHOWN_FINDINGS || f->verdict > result->verdict)
            g_string_append_printf(result->details, "      %s\n        %s\n", headline, detail);
        if (f->verdict > result->verdict) {
            result->verdict = f->verdict;
            g_free(result->headline);
            result->headline = g_steal_pointer(&headline);
        }
    }
}

typedef struct {
    const SuiteCase *first;
    Tally tally;
} Row;

static GArray *tabulate(const CaseResult *results, guint count)
{
    GArray *rows = g_array_new(FALSE, FALSE, sizeof(Row));
    for (guint i = 0; i < count; i++) {
        guint at = 0;
        while (at < rows->len &&
               !g_str_equal(g_array_index(rows, Row, at).first->requirement, results[i].about->requirement))
            at++;
        Row row = {.first = results[i].about};
        if (at == rows->len)
            g_array_append_val(rows, row);
        tally_add(&g_array_index(rows, Row, at).tally, results[i].verdict, results[i].judged);
    }
    return rows;
}

static json_t *unseen_names(const CaseResult *result)
{
    json_t *names = json_array();
    for (void *at = json_object_iter(result->unseen); at; at = json_object_iter_next(result->unseen, at))
        json_array_append_new(names, json_string(json_object_iter_key(at)));
    return names;
}

static void write_unseen(const CaseResult *result, Output *out)
{
    const char *before = "      not observed: ";
    for (void *at = json_object_iter(result->unseen); at;
         at = json_object_iter_next(result->unseen, at), before = ", ") {
        g_autofree char *name = text_printable(json_object_iter_key(at));
        output_printf(out, "%s%s%s", before, name, json_object_iter_next(result->unseen, at) ? "" : "\n");
    }
}

static void write_text(const CaseResult *results, guint count, const Tally *tally, Output *out)
{
    for (guint i = 0; i < count; i++) {
        const CaseResult *result = &results[i];
        report_verdict(out, result->verdict, result->judged);
        output_printf(out, "  %s%s%s\n%s", result->about->name,
                      result->judged ? "" : ": inconclusive: ", result->judged ? "" : result->why,
                      result->details->str);
        if (json_array_size(result->findings) > SHOWN_FINDINGS)
            output_printf(out, "      %zu findings in all\n", json_array_size(result->findings));
        write_unseen(result, out);
    }
    output_printf(out, "\nresult  %-26s pass  warn  fail  inconclusive  source\n", "requirement");
    g_autoptr(GArray) rows = tabulate(results, count);
    for (guint i = 0; i < rows->len; i++) {
        const Row *row = &g_array_index(rows, Row, i);
        const uint64_t *n = row->tally.verdicts;
        report_verdict(out,
                       n[VERDICT_FAIL]   ? VERDICT_FAIL
                       : n[VERDICT_WARN] ? VERDICT_WARN
                                         : VERDICT_PASS,
                       tally_judged(&row->tally) > 0);
        output_printf(out, "    %-26s %4" PRIu64 "  %4" PRIu64 "  %4" PRIu64 "  %12" PRIu64 "  %s\n",
                      row->first->requirement, n[VERDICT_PASS], n[VERDICT_WARN], n[VERDICT_FAIL], row->tally.unjudged,
                      row->first->source);
    }
    output_write(out, "\n", 1);
    report_summary(out, tally, "case");
}

static void write_json(const Suite *suite, const CaseResult *result, Output *out)
{
    const SuiteCase *about = result->about;
    json_write_line(out, json_pack("{s:s, s:s, s:s, s:s?, s:o, s:s, s:b, s:s*, s:O, s:o}", "case", about->name,
                                   "requirement", about->requirement, "source", about->source, "port",
                                   about->frames ? g_array_index(suite->inputs, SuiteInput, about->input).port : NULL,
                                   "frame", about->frames ? json_count(about->first_frame) : json_null(), "verdict",
                                   verdict_names[result->judged ? result->verdict : VERDICT_WARN], "judged",
                                   result->judged, "why", result->judged ? NULL : result->why, "findings",
                                   result->findings, "not-observed", unseen_names(result)));
}

static void write_results(const Suite *suite, const CaseResult *results, guint count, const Tally *tally,
                          ReportFormat format, Output *out)
{
    if (format == REPORT_TEXT) {
        write_text(results, count, tally, out);
    } else if (format == REPORT_JSONL) {
        for (guint i = 0; i < count; i++)
            write_json(suite, &results[i], out);
    } else {
        g_autofree char *router = text_printable(suite->router);
        junit_begin(out, router, tally);
        for (const CaseResult *r = results; r < results + count; r++)
            junit_case(out, r->about->requirement, r->about->name, r->verdict, r->judged,
                       r->judged ? r->headline : r->why, r->details->str);
        junit_end(out);
    }
}

Tally suite_report(const Suite *suite, Verifier *verifier, ReportFormat format, Output *out)
{
    guint cases = suite->cases->len;
    Gathering g = {suite, g_new0(CaseResult, cases + 1), g_new0(GArray *, suite->inputs->len)};
    for (guint i = 0; i < suite->inputs->len; i++)
        g.by_input[i] = g_array_new(FALSE, FALSE, sizeof(guint));
    for (guint i = 0; i <= cases; i++) {
        const SuiteCase *about = i < cases ? &g_array_index(suite->cases, SuiteCase, i) : &unexplained;
        g.results[i] = (CaseResult){.about = about,
                                    .why = "none of its frames is for this router",
                                    .details = g_string_new(NULL),
                                    .findings = json_array(),
                                    .unseen = json_object()};
        if (i < cases)
            g_array_append_val(g.by_input[about->input], i);
    }
    verifier_judge(verifier, gather, &g);

    guint count = cases + (json_array_size(g.results[cases].findings) > 0);
    Tally tally = {0};
    for (guint i = 0; i < count; i++) {
        /* Where a capture lost frames, a case that looks right may not be. */
        CaseResult *result = &g.results[i];
        result->judged &= result->verdict == VERDICT_FAIL || !result->incomplete;
        tally_add(&tally, result->verdict, result->judged);
    }
    write_results(suite, g.results, count, &tally, format, out);

    for (guint i = 0; i <= cases; i++) {
        g_free(g.results[i].headline);
        g_string_free(g.results[i].details, TRUE);
        json_decref(g.results[i].findings);
        json_decref(g.results[i].unseen);
    }
    for (guint i = 0; i < suite->inputs->len; i++)
        g_array_unref(g.by_input[i]);
    g_free(g.by_input);
    g_free(g.results);
    return tally;
}
