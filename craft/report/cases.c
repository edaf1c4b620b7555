#include "craft/report/cases.h"

#include "craft/report/junit.h"
#include "craft/report/report.h"

enum { SHOWN_FINDINGS = 3 };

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
    if (result->rerun)
        g_string_append_printf(details, "      run it again: %s\n", result->rerun);
    if (result->survived)
        g_string_append(details, "      survived: no text obliges the device to anything here\n");
    return g_string_free(details, FALSE);
}

static void add_to_digest(Digest *digest, const CaseResult *r)
{
    Subject subject = {.case_name = r->name, .port = r->port, .rerun = r->rerun};
    for (guint i = 0; i < r->findings->len; i++) {
        const CaseFinding *found = &g_array_index(r->findings, CaseFinding, i);
        subject.frame = found->input_frame;
        subject.is_input = found->input_frame != 0;
        Cause *cause = digest_add_finding(digest, &found->finding, &subject);
        if (cause)
            digest_set_example(digest, cause, &found->finding, &subject, found->scene ? scene_ref(found->scene) : NULL);
    }
    for (guint i = 0; i < r->unseen->len; i++)
        digest_add_unseen(digest, g_str_equal(r->unseen->pdata[i], "delivered") ? NULL : r->unseen->pdata[i], &subject);
    if (!r->judged)
        digest_add_inconclusive(digest, r->why, &subject);
    digest_count(digest, (Requirement){r->requirement, r->source}, r->verdict, r->judged)->survived += r->survived;
    g_array_append_vals(
        digest->cases,
        &(CaseLine){r->name, r->survived ? GRADE_SURVIVED : grade_of(r->verdict, r->judged), r->followed}, 1);
}

static void write_for_people(const GArray *results, const ReportOptions *options, const Tally *tally)
{
    g_autoptr(Digest) digest = digest_new(options, "case");
    digest->tally = *tally;
    for (guint i = 0; i < results->len; i++)
        add_to_digest(digest, result_at(results, i));
    report_for_people(digest);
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
                    json_pack("{s:s, s:s, s:s, s:s?, s:o, s:s, s:b, s:o*, s:o, s:o, s:s*, s:o*, s:o*, s:s*}", "case",
                              r->name, "requirement", r->requirement, "source", r->source, "port", r->port, "frame",
                              words_frame_json(r->frame), "verdict",
                              verdict_names[r->judged ? r->verdict : VERDICT_WARN], "judged", r->judged, "why",
                              r->judged ? NULL : json_text(r->why), "findings", findings, "not-observed", unseen,
                              "dialect", bier_profile_dialect(options->cp), "followed-ms",
                              r->followed < 0 ? NULL : json_integer(r->followed), "survived",
                              r->survived ? json_true() : NULL, "rerun", r->rerun));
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
        tally->survived += result->survived;
        tally_add_input(tally, result->judged);
        if (!result->judged)
            tally_explain(tally, result->why, result->diagnosed);
        if (options->format == REPORT_JSONL)
            write_json(result, options);
    }
    if (options->format == REPORT_TEXT || options->format == REPORT_HTML)
        write_for_people(results, options, tally);
    return options->format != REPORT_JUNIT || write_junit(results, options, error);
}
