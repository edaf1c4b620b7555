#include "craft/report/report.h"

#include <inttypes.h>

#include "craft/base/terminal.h"

const char *const report_format_names[] = {"text", "jsonl", "junit", NULL};

enum { LISTED_FRAMES = 12 };

void tally_add(Tally *tally, Verdict verdict, bool judged)
{
    *(judged ? &tally->verdicts[verdict] : &tally->unjudged) += 1;
}

static const char *source_of(const Finding *f)
{
    return f->rule == BIER_RULE_NONE ? fault_info[f->fault].source : bier_rules[f->rule].source;
}

char *finding_headline(const Finding *f)
{
    GString *text = g_string_new(fault_info[f->fault].name);
    if (f->to)
        g_string_append_printf(text, " to %s", f->to->label);
    bool should = f->fault == FAULT_NOT_DROPPED && f->verdict == VERDICT_WARN;
    g_string_append_printf(text, ": %s",
                           should ? "forwarded or delivered what should be dropped" : fault_info[f->fault].summary);
    if (f->fault == FAULT_CHANGED_HEADER)
        g_string_append_printf(text, ": %s", f->field);
    if (f->rule != BIER_RULE_NONE)
        g_string_append_printf(text, ": %s: %s", bier_rules[f->rule].id, bier_rules[f->rule].message);
    g_string_append_printf(text, " (%s)", source_of(f));
    return g_string_free(text, FALSE);
}

char *finding_detail(const Finding *f, uint32_t input_frame)
{
    GString *text = g_string_new(NULL);
    if (input_frame)
        g_string_append_printf(text, "input frame %u%s", input_frame, f->file ? ", " : "");
    if (f->file) {
        g_autofree char *file = text_printable(f->file);
        g_string_append_printf(text, "%s frame %u", file, f->frame);
    }
    g_string_append_printf(text, ": expected %s, got %s", f->expected, f->actual);
    return g_string_free(text, FALSE);
}

static json_t *frame_json(uint32_t frame)
{
    return frame ? json_count(frame) : json_null();
}

json_t *finding_json(const Finding *f, uint32_t input_frame)
{
    g_autofree char *headline = finding_headline(f);
    return json_pack("{s:s, s:s, s:s*, s:s*, s:s?, s:o, s:o, s:o, s:s, s:s, s:s, s:s}", "fault",
                     fault_info[f->fault].name, "verdict", verdict_names[f->verdict], "rule", bier_rule_ids[f->rule],
                     "field", f->field, "neighbour", f->to ? f->to->name : NULL, "frame", frame_json(input_frame),
                     "observed-file", json_text(f->file), "observed-frame", frame_json(f->frame), "expected",
                     f->expected, "actual", f->actual, "source", source_of(f), "message", headline);
}

void report_verdict(Output *out, Verdict verdict, bool judged)
{
    static const char *const words[] = {"PASS", "WARN", "FAIL"};
    static const Colour colours[] = {COLOUR_GOOD, COLOUR_WARNING, COLOUR_BAD};
    output_printf(out, "%s%s%s", terminal_colour(judged ? colours[verdict] : COLOUR_WARNING),
                  judged ? words[verdict] : "----", terminal_colour(COLOUR_NONE));
}

void report_summary(Output *out, const Tally *t, const char *unit)
{
    output_printf(out, "%" PRIu64 " %s%s judged: %" PRIu64 " pass, %" PRIu64 " warn, %" PRIu64 " fail", tally_judged(t),
                  unit, text_plural(tally_judged(t)), t->verdicts[VERDICT_PASS], t->verdicts[VERDICT_WARN],
                  t->verdicts[VERDICT_FAIL]);
    if (t->unjudged)
        output_printf(out, "; %" PRIu64 " inconclusive", t->unjudged);
    output_write(out, "\n", 1);
}

/* Texts are printable already; what is left to escape is XML's own. */
static void write_xml(Output *out, const char *before, const char *text, const char *after)
{
    g_autofree char *escaped = g_markup_escape_text(text, -1);
    output_printf(out, "%s%s%s", before, escaped, after);
}

void junit_begin(Output *out, const char *router, const Tally *t)
{
    g_autofree char *counts =
        g_strdup_printf(" tests=\"%" PRIu64 "\" failures=\"%" PRIu64 "\" errors=\"0\" skipped=\"%" PRIu64 "\">\n",
                        tally_judged(t) + t->unjudged, t->verdicts[VERDICT_FAIL], t->unjudged);
    output_printf(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites%s", counts);
    write_xml(out, "  <testsuite name=\"biercraft verify at ", router, "\"");
    output_printf(out, "%s", counts);
}

void junit_case(Output *out, const char *group, const char *name, Verdict verdict, bool judged, const char *headline,
                const char *details)
{
    write_xml(out, "    <testcase classname=\"", group, "\"");
    write_xml(out, " name=\"", name, "\">");
    if (!judged) {
        write_xml(out, "<skipped message=\"", headline, "\"/>");
    } else if (verdict == VERDICT_FAIL) {
        write_xml(out, "<failure message=\"", headline, "\">");
        write_xml(out, "", details, "</failure>");
    } else if (*details) {
        write_xml(out, "<system-out>", details, "</system-out>");
    }
    output_printf(out, "</testcase>\n");
}

void junit_end(Output *out)
{
    output_printf(out, "  </testsuite>\n</testsuites>\n");
}

/* Findings of one kind, or frames that were unseen or unjudged for one reason. */
typedef struct {
    char *headline, *example;
    Verdict verdict;
    bool judged;
    uint64_t count;
    uint32_t last_frame;
    GString *frames;
} Group;

typedef struct {
    Fault fault;
    Verdict verdict;
    BierRule rule;
    int kind; /* 0 for a finding */
    const void *subject, *field;
} GroupKey;

typedef struct {
    Output *out;
    Tally tally;
    uint32_t strays;
    GHashTable *groups;
    GPtrArray *ordered;
} Report;

static guint key_hash(gconstpointer key)
{
    return (guint)bier_stable_hash(key, sizeof(GroupKey));
}

static gboolean key_equal(gconstpointer a, gconstpointer b)
{
    return memcmp(a, b, sizeof(GroupKey)) == 0;
}

static void group_free(gpointer data)
{
    Group *group = data;
    g_free(group->headline);
    g_free(group->example);
    g_string_free(group->frames, TRUE);
    g_free(group);
}

/* A new group has no headline yet. */
static Group *join(Report *report, GroupKey key, uint32_t frame)
{
    Group *group = g_hash_table_lookup(report->groups, &key);
    if (!group) {
        group = g_new(Group, 1);
        *group = (Group){.verdict = key.verdict, .judged = key.kind == 0, .frames = g_string_new(NULL)};
        g_hash_table_insert(report->groups, g_memdup2(&key, sizeof key), group);
        g_ptr_array_add(report->ordered, group);
    }
    if (frame && frame == group->last_frame)
        return group;
    group->last_frame = frame;
    if (++group->count <= LISTED_FRAMES && frame)
        g_string_append_printf(group->frames, "%s%u", group->frames->len ? ", " : "", frame);
    return group;
}

static void note_gap(Report *report, const void *subject, const char *prefix, const char *what, uint32_t frame)
{
    Group *group = join(report, (GroupKey){.kind = 1, .subject = subject}, frame);
    if (!group->headline)
        group->headline = g_strconcat(prefix, what, NULL);
}

static void count_result(void *context, const Result *r)
{
    tally_add(&((Report *)context)->tally, r->verdict, r->judged);
}

static void group_result(void *context, const Result *r)
{
    Report *report = context;
    count_result(report, r);
    for (guint i = 0; i < r->findings->len; i++) {
        const Finding *f = &g_array_index(r->findings, Finding, i);
        Group *group = join(report, (GroupKey){f->fault, f->verdict, f->rule, 0, f->to, f->field}, r->frame);
        if (!group->headline) {
            group->headline = finding_headline(f);
            group->example = finding_detail(f, r->frame);
        }
    }
    for (guint i = 0; i < r->unseen->len; i++)
        note_gap(report, r->unseen->pdata[i], "not observed: the port to ",
                 ((const Router *)r->unseen->pdata[i])->label, r->frame);
    if (r->delivery_unseen)
        note_gap(report, NULL, "not observed: ", "local delivery", r->frame);
    if (!r->judged)
        note_gap(report, r->why, "inconclusive: ", r->why, r->frame);
}

static void write_groups(const Report *report)
{
    for (int verdict = VERDICT_FAIL; verdict >= VERDICT_PASS; verdict--) {
        for (guint i = 0; i < report->ordered->len; i++) {
            const Group *group = report->ordered->pdata[i];
            if ((int)group->verdict != verdict)
                continue;
            report_verdict(report->out, group->verdict, group->judged);
            output_printf(report->out, "  %s\n", group->headline);
            if (group->example)
                output_printf(report->out, "      %s\n", group->example);
            if (group->count > 1 || !group->example)
                output_printf(report->out, "      %" PRIu64 " frame%s%s%s%s\n", group->count, text_plural(group->count),
                              group->frames->len ? " of the input: " : "", group->frames->str,
                              group->count > LISTED_FRAMES && group->frames->len ? ", ..." : "");
        }
    }
}

static void write_json(void *context, const Result *r)
{
    Report *report = context;
    count_result(report, r);
    json_t *findings = json_array();
    json_t *unseen = json_array();
    for (guint i = 0; i < r->findings->len; i++)
        json_array_append_new(findings, finding_json(&g_array_index(r->findings, Finding, i), r->frame));
    for (guint i = 0; i < r->unseen->len; i++)
        json_array_append_new(unseen, json_string(((const Router *)r->unseen->pdata[i])->name));
    if (r->delivery_unseen)
        json_array_append_new(unseen, json_string("delivered"));
    json_write_line(report->out, json_pack("{s:o, s:s, s:b, s:s*, s:o, s:o}", "frame", frame_json(r->frame), "verdict",
                                           verdict_names[r->verdict], "judged", r->judged, "why",
                                           r->judged ? NULL : r->why, "findings", findings, "not-observed", unseen));
}

static void write_junit(void *context, const Result *r)
{
    Report *report = context;
    g_autoptr(GString) details = g_string_new(NULL);
    g_autofree char *worst = NULL;
    for (guint i = 0; i < r->findings->len; i++) {
        const Finding *f = &g_array_index(r->findings, Finding, i);
        g_autofree char *headline = finding_headline(f);
        g_autofree char *detail = finding_detail(f, r->frame);
        g_string_append_printf(details, "%s: %s\n  %s\n", verdict_names[f->verdict], headline, detail);
        if (!worst && f->verdict == r->verdict)
            worst = g_steal_pointer(&headline);
    }
    char name[40];
    g_snprintf(name, sizeof name, r->frame ? "frame %u" : "unexplained output %u",
               r->frame ? r->frame : ++report->strays);
    junit_case(report->out, "verify", name, r->verdict, r->judged, r->judged ? worst : r->why, details->str);
}

Tally report_frames(Verifier *verifier, ReportFormat format, const char *router, Output *out)
{
    g_autoptr(GHashTable) groups = g_hash_table_new_full(key_hash, key_equal, g_free, group_free);
    g_autoptr(GPtrArray) ordered = g_ptr_array_new();
    Report report = {.out = out, .groups = groups, .ordered = ordered};
    if (format == REPORT_JSONL) {
        verifier_judge(verifier, write_json, &report);
    } else if (format == REPORT_JUNIT) {
        verifier_judge(verifier, count_result, &report); /* the counts come first in the file */
        junit_begin(out, router, &report.tally);
        verifier_judge(verifier, write_junit, &report);
        junit_end(out);
    } else {
        verifier_judge(verifier, group_result, &report);
        write_groups(&report);
        report_summary(out, &report.tally, "frame");
    }
    return report.tally;
}
