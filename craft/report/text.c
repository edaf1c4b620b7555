#include "craft/report/text.h"

#include <inttypes.h>

#include "craft/base/terminal.h"
#include "craft/report/phrases.h"

#define INDENT "      "

enum {
    LINE_WIDTH = 118,
    LISTED_MEMBERS = 40,
    LISTED_EVENTS = 12,
    WIDEST_COLUMN = 44,
};

static void write_grade(Output *out, Grade grade)
{
    Colour colour = grade == GRADE_PASS ? COLOUR_GOOD : grade == GRADE_FAIL ? COLOUR_BAD : COLOUR_WARNING;
    output_printf(out, "%s%s%s", terminal_colour(colour), grade_word(grade), terminal_colour(COLOUR_NONE));
}

/* Takes the text. */
static void write_line(Output *out, Grade grade, char *text)
{
    write_grade(out, grade);
    output_printf(out, "  %s\n", text);
    g_free(text);
}

static void write_sentences(Output *out, const GPtrArray *sentences, guint most)
{
    for (guint i = 0; i < MIN(sentences->len, most); i++)
        output_printf(out, INDENT "%s\n", (const char *)sentences->pdata[i]);
    if (sentences->len > most)
        output_printf(out, INDENT "And %u more, which --format jsonl lists.\n", sentences->len - most);
}

/* Broken after commas. */
static void write_members(const Digest *d, const char *indent, const char *lead, const Members *members)
{
    Output *out = d->options->out;
    g_autofree char *text = phrase_members(members, d->unit, d->options->verbose ? G_MAXUINT : LISTED_MEMBERS);
    g_auto(GStrv) parts = g_strsplit(text, ", ", -1);
    size_t used = strlen(indent) + strlen(lead) + strlen(parts[0]);
    output_printf(out, "%s%s%s", indent, lead, parts[0]);
    for (char **part = parts + 1; *part; part++) {
        used += strlen(*part) + 2;
        if (used > LINE_WIDTH) {
            output_printf(out, ",\n%s  %s", indent, *part);
            used = strlen(indent) + 2 + strlen(*part);
        } else {
            output_printf(out, ", %s", *part);
        }
    }
    output_write(out, "\n", 1);
}

/* ---- Causes ---- */

static void write_cell(Output *out, const char *text, glong width)
{
    output_printf(out, "%s%*s", text, (int)MAX(width - g_utf8_strlen(text, -1), 0) + 2, "");
}

static void write_port(Output *out, const ScenePort *port, const glong *widths)
{
    for (uint32_t i = 0; i < CLAMP(port->copy_count, 1, SCENE_MAX_COPIES); i++) {
        const ScenePacket *copy = &port->copies[i];
        output_printf(out, "    %s ", port->concerned ? ">" : " ");
        write_cell(out, i ? "" : port->name, widths[0]);
        write_cell(out, i ? "" : port->expected, widths[1]);
        if (port->copy_count)
            output_printf(out, "%s%s%s (%s frame %u)\n", copy->content, *copy->header ? "; " : "", copy->header,
                          copy->file, copy->frame);
        else
            output_printf(out, "%s\n", port->observed ? "nothing" : "not observed");
    }
    if (port->copy_count > SCENE_MAX_COPIES)
        output_printf(out, INDENT "%*sand %u more\n", (int)(widths[0] + widths[1] + 4), "",
                      port->copy_count - SCENE_MAX_COPIES);
}

static void write_scene(const Digest *d, const Scene *s)
{
    Output *out = d->options->out;
    if (s->has_input) {
        output_printf(out, INDENT "input%s%s%s%s: %s%s%s (%s frame %u)\n", d->of_network ? " at " : "",
                      d->of_network ? s->router : "", s->from ? " from " : "", s->from ? s->from : "", s->input.content,
                      *s->input.header ? "; " : "", s->input.header, s->input.file, s->input.frame);
    }
    glong widths[] = {strlen("port"), strlen("expected")};
    for (uint32_t i = 0; i < s->port_count; i++) {
        widths[0] = CLAMP(g_utf8_strlen(s->ports[i].name, -1), widths[0], WIDEST_COLUMN);
        widths[1] = CLAMP(g_utf8_strlen(s->ports[i].expected, -1), widths[1], WIDEST_COLUMN);
    }
    if (s->port_count)
        output_printf(out, INDENT "%-*s  %-*s  actual\n", (int)widths[0], "port", (int)widths[1], "expected");
    for (uint32_t i = 0; i < s->port_count; i++)
        write_port(out, &s->ports[i], widths);
    if (s->ports_left_out)
        output_printf(out, INDENT "and %u more port%s\n", s->ports_left_out, text_plural(s->ports_left_out));
}

static void write_cause(const Digest *d, const Cause *c)
{
    Output *out = d->options->out;
    g_autofree char *places = phrase_places(c);
    output_write(out, "\n", 1);
    write_line(out, grade_of(c->kind.verdict, true),
               g_strdup_printf("%s%s: %s (%s)", fault_info[c->kind.fault].name, places, c->statement, c->source));
    output_printf(out, INDENT "%s\n", c->comparison);
    if (c->scene)
        write_scene(d, c->scene);
    if (c->members.listed.count > 1 || c->members.last_case)
        write_members(d, INDENT, "explains ", &c->members);
    g_autoptr(GPtrArray) remarks = phrase_remarks(c);
    write_sentences(out, remarks, G_MAXUINT);
    if (!d->options->live)
        output_printf(out, INDENT "judge it again: %s\n", c->again);
    if (c->rerun)
        output_printf(out, INDENT "run it again:   %s\n", c->rerun);
    if (c->extract)
        output_printf(out, INDENT "send it again:  %s && biercraft inject -r %s -i IFACE\n", c->extract, c->capture);
}

/* ---- The rest ---- */

static void write_gaps(const Digest *d, const Section *section)
{
    Output *out = d->options->out;
    const char *indent = section->router ? INDENT : "";
    for (guint i = 0; i < section->gaps->len; i++) {
        const Gap *gap = section->gaps->pdata[i];
        output_printf(out, "%s", indent);
        const Names *listed = &gap->members.listed;
        bool one_case = gap->members.last_case && listed->count == 1;
        write_line(out, GRADE_NONE,
                   one_case                 ? g_strdup_printf("%s: %s", gap->members.last_case, gap->text)
                   : gap->members.last_case ? g_strdup_printf("%" PRIu64 " cases: %s", listed->count, gap->text)
                                            : g_strdup(gap->text));
        if (!one_case && listed->count != d->cases->len)
            write_members(d, section->router ? INDENT INDENT : INDENT, "", &gap->members);
    }
}

static void write_routers(const Digest *d)
{
    Output *out = d->options->out;
    g_autoptr(GPtrArray) routers = phrases_routers_by_verdict(d);
    for (guint i = 0; i < routers->len; i++) {
        const Section *section = routers->pdata[i];
        g_autofree char *tally = phrase_tally(&section->tally, d->unit);
        g_autofree char *faults = phrase_faults_at(d, section->router);
        g_autofree char *shortfall = phrase_shortfall(section);
        write_line(
            out, tally_grade(&section->tally),
            g_strdup_printf(*faults ? "%s: %s (%s)%s" : "%s: %s%s%s", section->router, tally, faults, shortfall));
        write_gaps(d, section);
    }
    char *passed_over = phrase_passed_over(d);
    if (passed_over)
        write_line(out, GRADE_NONE, passed_over);
    if (d->deliveries_unseen)
        write_line(out, GRADE_NONE, g_strdup(DELIVERIES_UNSEEN));
}

static void write_cases(const Digest *d)
{
    for (guint i = 0; i < d->cases->len; i++) {
        const CaseLine *line = &g_array_index(d->cases, CaseLine, i);
        write_line(d->options->out, line->grade,
                   line->followed < 0 ? g_strdup(line->name)
                                      : g_strdup_printf("%s (followed in %" PRId64 " ms)", line->name, line->followed));
    }
}

static void write_table(const Digest *d)
{
    Output *out = d->options->out;
    int width = (int)strlen(d->tally.survived ? grade_word(GRADE_SURVIVED) : "result") + 2;
    output_printf(out, "%-*s%-26s pass  warn  fail  inconclusive  source\n", width, "result", "requirement");
    for (guint i = 0; i < d->requirements->len; i++) {
        const RequirementRow *row = &g_array_index(d->requirements, RequirementRow, i);
        const uint64_t *n = row->tally.verdicts;
        write_grade(out, tally_grade(&row->tally));
        output_printf(out, "%*s%-26s %4" PRIu64 "  %4" PRIu64 "  %4" PRIu64 "  %12" PRIu64 "  %s\n",
                      MAX(width - (int)strlen(grade_word(tally_grade(&row->tally))), 1), "", row->requirement.name,
                      n[VERDICT_PASS], n[VERDICT_WARN], n[VERDICT_FAIL], row->tally.unjudged, row->requirement.source);
    }
    output_write(out, "\n", 1);
}

void text_report_write(const Digest *d)
{
    const ReportOptions *options = d->options;
    Output *out = options->out;
    g_autofree char *outcome = phrase_outcome(d);
    write_line(out, phrases_run_grade(d),
               options->device ? g_strdup_printf("Router %s: %s", options->device, outcome)
                               : g_strdup_printf("The network: %s", outcome));
    if (bier_profile_dialect(options->cp))
        output_printf(out, INDENT READ_IN_A_DIALECT ": %s\n", bier_profile_dialect(options->cp));
    g_autofree char *followed = phrase_followed(d);
    if (followed)
        output_printf(out, INDENT "%s\n", followed);
    write_sentences(out, d->events, LISTED_EVENTS);
    for (guint i = 0; i < d->causes->len; i++)
        write_cause(d, cause_at(d, i));
    const Section *first = d->sections->pdata[0];
    bool tabulated = d->cases->len && tally_judged(&d->tally);
    bool listed = first->gaps->len || (options->verbose && d->cases->len);
    if (d->causes->len || listed || tabulated || d->of_network)
        output_write(out, "\n", 1);
    write_gaps(d, first);
    write_routers(d);
    if (options->verbose)
        write_cases(d);
    if (tabulated && listed)
        output_write(out, "\n", 1);
    if (tabulated)
        write_table(d);
    if (d->captures->len) {
        output_printf(out, "\nThe captures:\n");
        write_sentences(out, d->captures, G_MAXUINT);
    }
    g_autofree char *tally = phrase_tally(&d->tally, d->unit);
    output_printf(out, "%s\n", tally);
}
