#include "craft/report/report.h"

#include <inttypes.h>

#include "craft/report/groups.h"
#include "craft/report/junit.h"

enum { LISTED_ROUTERS = 12 };

/* The results about one router. */
typedef struct {
    char *router; /* NULL in a report on one router, and for what is about none */
    Tally tally;
    Groups *groups;
} Section;

typedef struct {
    char *why;
    GString *names;
    uint32_t count;
} PassedOver;

struct Report {
    ReportOptions options;
    Junit *junit;
    Tally tally;
    bool by_router, deliveries_unseen;
    Section *section;
    GPtrArray *sections, *passed_over;
    GHashTable *by_name;
    uint32_t unnumbered;

    /* A JSON line that only says "pass", after the frame's number. */
    char *pass_line;
    const char *pass_file;
};

static void section_free(gpointer data)
{
    Section *section = data;
    g_free(section->router);
    groups_free(section->groups);
    g_free(section);
}

static void passed_over_free(gpointer data)
{
    PassedOver *passed = data;
    g_free(passed->why);
    g_string_free(passed->names, TRUE);
    g_free(passed);
}

static Section *add_section(Report *report, const char *router)
{
    Section *section = g_new(Section, 1);
    *section = (Section){.router = g_strdup(router), .groups = groups_new(report->options.several_inputs)};
    g_ptr_array_add(report->sections, section);
    if (router)
        g_hash_table_insert(report->by_name, section->router, section);
    return section;
}

Report *report_new(const ReportOptions *options, GError **error)
{
    Junit *junit = NULL;
    if (options->format == REPORT_JUNIT && !(junit = junit_new(error)))
        return NULL;
    Report *report = g_new(Report, 1);
    *report = (Report){.options = *options,
                       .junit = junit,
                       .sections = g_ptr_array_new_with_free_func(section_free),
                       .passed_over = g_ptr_array_new_with_free_func(passed_over_free),
                       .by_name = g_hash_table_new(g_str_hash, g_str_equal)};
    report->section = add_section(report, NULL);
    return report;
}

void report_free(Report *report)
{
    g_clear_pointer(&report->junit, junit_free);
    g_hash_table_unref(report->by_name);
    g_ptr_array_unref(report->sections);
    g_ptr_array_unref(report->passed_over);
    g_free(report->pass_line);
    g_free(report);
}

void report_turn_to(Report *report, const char *router)
{
    Section *section = router ? g_hash_table_lookup(report->by_name, router) : report->sections->pdata[0];
    report->by_router = true;
    report->section = section ? section : add_section(report, router);
    groups_forget_routers(report->section->groups);
    g_clear_pointer(&report->pass_line, g_free);
}

static bool is_empty(const Section *section)
{
    return !tally_judged(&section->tally) && !section->tally.unjudged;
}

bool report_has(const Report *report, const char *router)
{
    const Section *section = g_hash_table_lookup(report->by_name, router);
    return section && !is_empty(section);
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
    json_t *line = json_pack("{s:o, s:s, s:b, s:o*, s:o, s:o}", "frame", frame_json(frame), "verdict",
                             verdict_names[r->verdict], "judged", r->judged, "why",
                             r->judged ? NULL : json_text(r->why), "findings", findings, "not-observed", unseen);
    if (report->by_router)
        json_object_set_new(line, "router", json_text(report->section->router));
    if (report->by_router || report->options.several_inputs)
        json_object_set_new(line, "file", json_text(frame ? r->file : NULL));
    if (!frame && r->file)
        json_object_update_new(
            line, json_pack("{s:o, s:o}", "observed-file", json_text(r->file), "observed-frame", frame_json(r->frame)));
    if (report->options.dialect)
        json_object_set_new(line, "dialect", json_string(report->options.dialect));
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
    if (!report->pass_line || report->pass_file != r->file) {
        json_t *line = result_json(report, r);
        g_autofree char *text = json_dumps(line, JSON_ENSURE_ASCII);
        json_decref(line);
        g_free(report->pass_line);
        report->pass_line = g_strconcat(strchr(text, ','), "\n", NULL);
        report->pass_file = r->file;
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
                                        [ABOUT_NETWORK] = "violation"};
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
    g_autofree char *group = text_printable(report->section->router ? report->section->router
                                            : report->by_router     ? "network"
                                                                    : "verify");
    junit_case(report->junit, group, name, r->verdict, r->judged, worst, details->str);
}

void report_result(void *context, const Result *r)
{
    Report *report = context;
    if (r->about == ABOUT_NETWORK)
        report->tally.violations += r->verdict == VERDICT_FAIL;
    else
        tally_add(&report->tally, r->verdict, r->judged);
    tally_add(&report->section->tally, r->verdict, r->judged);
    if (!r->judged)
        tally_explain(&report->tally, r->why, r->diagnosed);
    if (report->options.format != REPORT_TEXT) {
        (report->junit ? write_junit : write_json)(report, r);
    } else if (report->by_router && r->delivery_unseen) { /* which is so at every router, and said once */
        Result rest = *r;
        rest.delivery_unseen = false;
        report->deliveries_unseen = true;
        groups_add(report->section->groups, &rest);
    } else {
        groups_add(report->section->groups, r);
    }
}

/* ---- For people ---- */

static void list_passed_over(Report *report, const char *label, const char *why)
{
    PassedOver *passed = NULL;
    for (guint i = 0; i < report->passed_over->len && !passed; i++)
        passed =
            g_str_equal(((PassedOver *)report->passed_over->pdata[i])->why, why) ? report->passed_over->pdata[i] : NULL;
    if (!passed) {
        passed = g_new(PassedOver, 1);
        *passed = (PassedOver){g_strdup(why), g_string_new(NULL), 0};
        g_ptr_array_add(report->passed_over, passed);
    }
    if (++passed->count <= LISTED_ROUTERS)
        g_string_append_printf(passed->names, "%s%s", passed->names->len ? ", " : "", label);
}

void report_pass_over(Report *report, const char *router, const char *why)
{
    g_autofree char *label = text_printable(router);
    g_autofree char *printable = text_printable(why);
    report_turn_to(report, router);
    if (report->options.format == REPORT_TEXT)
        list_passed_over(report, label, printable);
    else if (report->junit)
        junit_case(report->junit, label, "router", VERDICT_WARN, false, printable, "");
    else
        json_write_line(report->options.out,
                        result_json(report, &(Result){.about = ABOUT_DEVICE, .verdict = VERDICT_WARN, .why = why}));
}

static int rank_of(const Section *section)
{
    return tally_judged(&section->tally) ? (int)tally_worst(&section->tally) : -1;
}

static void write_section(const Section *section, Output *out)
{
    g_autofree char *label = section->router ? text_printable(section->router) : NULL;
    write_verdict(out, tally_worst(&section->tally), tally_judged(&section->tally) > 0);
    if (label) {
        output_printf(out, "  %s: ", label);
        write_summary(out, &section->tally, "frame");
    } else {
        output_printf(out, "  Packets and advertisements that break a rule\n");
    }
    groups_write(section->groups, "      ", out);
}

static void write_routers(const Report *report)
{
    Output *out = report->options.out;
    for (int rank = VERDICT_FAIL; rank >= -1; rank--) {
        for (guint i = 0; i < report->sections->len; i++) {
            if (!is_empty(report->sections->pdata[i]) && rank_of(report->sections->pdata[i]) == rank)
                write_section(report->sections->pdata[i], out);
        }
    }
    for (guint i = 0; i < report->passed_over->len; i++) {
        const PassedOver *passed = report->passed_over->pdata[i];
        write_verdict(out, VERDICT_WARN, false);
        output_printf(out, "  %s", passed->names->str);
        if (passed->count > LISTED_ROUTERS)
            output_printf(out, " and %u more", passed->count - LISTED_ROUTERS);
        output_printf(out, ": not judged: %s\n", passed->why);
    }
    if (report->deliveries_unseen) {
        write_verdict(out, VERDICT_WARN, false);
        output_printf(
            out, "  Deliveries to hosts are not judged. For those, give \"verify\" a capture of the hosts' port\n");
    }
}

bool report_finish(Report *report, Tally *tally, GError **error)
{
    *tally = report->tally;
    if (report->options.format != REPORT_TEXT)
        return !report->junit || junit_write(report->junit, &report->options, error);
    write_dialect(&report->options);
    if (report->by_router)
        write_routers(report);
    else
        groups_write(report->section->groups, "", report->options.out);
    write_summary(report->options.out, tally, "frame");
    return true;
}
