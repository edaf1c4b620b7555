#include "craft/report/cases.h"

#include <inttypes.h>

#include "craft/report/junit.h"

enum { SHOWN_FINDINGS = 3 };

typedef struct {
    const CaseResult *first;
    Tally tally;
} Row;

static const CaseResult *result_at(const GArray *results, guint index)
{
    return &g_array_index(results, CaseResult, index);
}

/* Its first findings, and the first of its worst, whose headline goes into `worst`. Free both. */
static char *describe(const CaseResult *result, char **worst)
{
    GString *details = g_string_new(NULL);
    for (guint i = 0; i < result->findings->len; i++) {
        const CaseFinding *found = &g_array_index(result->findings, CaseFinding, i);
        bool is_worst = !*worst && found->finding.verdict == result->verdict;
        if (i >= SHOWN_FINDINGS && !is_worst)
            continue;
        g_autofree char *headline = finding_headline(&found->finding);
        g_autofree char *detail = finding_detail(&found->finding, NULL, found->input_frame);
        g_string_append_printf(details, "      %s\n        %s\n", headline, detail);
        if (is_worst)
            *worst = g_steal_pointer(&headline);
    }
    return g_string_free(details, FALSE);
}

static GArray *tabulate(const GArray *results)
{
    GArray *rows = g_array_new(FALSE, FALSE, sizeof(Row));
    for (guint i = 0; i < results->len; i++) {
        Row row = {.first = result_at(results, i)};
        guint at = 0;
        while (at < rows->len && !g_str_equal(g_array_index(rows, Row, at).first->requirement, row.first->requirement))
            at++;
        if (at == rows->len)
            g_array_append_val(rows, row);
        tally_add(&g_array_index(rows, Row, at).tally, row.first->verdict, row.first->judged);
    }
    return rows;
}

static void write_case(const CaseResult *result, Output *out)
{
    g_autofree char *worst = NULL;
    g_autofree char *details = describe(result, &worst);
    g_autofree char *why = result->judged ? NULL : text_printable(result->why);
    write_verdict(out, result->verdict, result->judged);
    output_printf(out, "  %s%s%s", result->name, why ? ": inconclusive: " : "", why ? why : "");
    if (result->followed >= 0)
        output_printf(out, " (followed in %" PRId64 " ms)", result->followed);
    output_printf(out, "\n%s", details);
    if (result->findings->len > SHOWN_FINDINGS)
        output_printf(out, "      %u findings in all\n", result->findings->len);
    for (guint i = 0; i < result->unseen->len; i++) {
        g_autofree char *name = text_printable(result->unseen->pdata[i]);
        output_printf(out, "%s%s%s", i ? ", " : "      not observed: ", name, i + 1 < result->unseen->len ? "" : "\n");
    }
}

static void write_table(const GArray *results, Output *out)
{
    output_printf(out, "\nresult  %-26s pass  warn  fail  inconclusive  source\n", "requirement");
    g_autoptr(GArray) rows = tabulate(results);
    for (guint i = 0; i < rows->len; i++) {
        const Row *row = &g_array_index(rows, Row, i);
        const uint64_t *n = row->tally.verdicts;
        write_verdict(out, tally_worst(&row->tally), tally_judged(&row->tally) > 0);
        output_printf(out, "    %-26s %4" PRIu64 "  %4" PRIu64 "  %4" PRIu64 "  %12" PRIu64 "  %s\n",
                      row->first->requirement, n[VERDICT_PASS], n[VERDICT_WARN], n[VERDICT_FAIL], row->tally.unjudged,
                      row->first->source);
    }
    output_write(out, "\n", 1);
}

static void write_text(const GArray *results, const ReportOptions *options, const Tally *tally)
{
    Output *out = options->out;
    guint diagnosed = 0;
    write_dialect(options);
    for (guint i = 0; i < results->len; i++) {
        if (!result_at(results, i)->judged && result_at(results, i)->diagnosed &&
            result_at(results, i)->why == tally->why)
            diagnosed++;
        else
            write_case(result_at(results, i), out);
    }
    if (diagnosed) {
        g_autofree char *why = text_printable(tally->why);
        write_verdict(out, VERDICT_WARN, false);
        output_printf(out, "  %u case%s: inconclusive: %s\n", diagnosed, text_plural(diagnosed), why);
    }
    if (tally_judged(tally))
        write_table(results, out);
    write_summary(out, tally, "case");
}

static void write_json(const CaseResult *r, const ReportOptions *options)
{
    json_t *findings = json_array();
    json_t *unseen = json_array();
    for (guint i = 0; i < r->findings->len; i++) {
        const CaseFinding *found = &g_array_index(r->findings, CaseFinding, i);
        json_array_append_new(findings, finding_json(&found->finding, found->input_frame));
    }
    for (guint i = 0; i < r->unseen->len; i++)
        json_array_append_new(unseen, json_string(r->unseen->pdata[i]));
    json_write_line(options->out,
                    json_pack("{s:s, s:s, s:s, s:s?, s:o, s:s, s:b, s:o*, s:o, s:o, s:s*, s:o*}", "case", r->name,
                              "requirement", r->requirement, "source", r->source, "port", r->port, "frame",
                              frame_json(r->frame), "verdict", verdict_names[r->judged ? r->verdict : VERDICT_WARN],
                              "judged", r->judged, "why", r->judged ? NULL : json_text(r->why), "findings", findings,
                              "not-observed", unseen, "dialect", options->dialect, "followed-ms",
                              r->followed < 0 ? NULL : json_integer(r->followed)));
}

static bool write_junit(const GArray *results, const ReportOptions *options, GError **error)
{
    g_autoptr(Junit) junit = junit_new(error);
    for (guint i = 0; junit && i < results->len; i++) {
        const CaseResult *r = result_at(results, i);
        g_autofree char *headline = r->judged ? NULL : text_printable(r->why);
        g_autofree char *details = describe(r, &headline);
        junit_case(junit, r->requirement, r->name, r->verdict, r->judged, headline, details);
    }
    return junit && junit_write(junit, options, error);
}

bool report_cases(const GArray *results, const ReportOptions *options, Tally *tally, GError **error)
{
    *tally = (Tally){0};
    for (guint i = 0; i < results->len; i++) {
        const CaseResult *result = result_at(results, i);
        tally_add(tally, result->verdict, result->judged);
        if (!result->judged)
            tally_explain(tally, result->why, result->diagnosed);
        if (options->format == REPORT_JSONL)
            write_json(result, options);
    }
    if (options->format == REPORT_TEXT)
        write_text(results, options, tally);
    return options->format != REPORT_JUNIT || write_junit(results, options, error);
}
