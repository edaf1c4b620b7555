#include "craft/report/html.h"

#include <inttypes.h>

#include "craft/report/html_network.h"
#include "craft/report/html_scene.h"
#include "craft/report/page.h"
#include "craft/report/phrases.h"

enum { MOST_ROWS = 200 }; /* of a list that grows with the network */

static const char *page_word(Grade grade)
{
    return grade == GRADE_NONE ? "INCONCLUSIVE" : grade_word(grade);
}

static void write_tag(Output *out, Grade grade)
{
    markup_printf(out, "<span class=\"tag %s\">%s</span>", markup_grade_class(grade), page_word(grade));
}

static void write_statement(Output *out, const Cause *cause)
{
    const char *text = cause->statement;
    bool starts_with_id = cause->kind.fault == FAULT_VIOLATION;
    markup_printf(out, "%c%s", starts_with_id ? *text : g_ascii_toupper(*text), text + 1);
}

static void write_top(const Digest *d)
{
    const ReportOptions *o = d->options;
    g_autofree char *title =
        o->device ? g_strconcat("BIER conformance of router ", o->device, NULL) : g_strdup("BIER audit of a network");
    g_autofree char *outcome = phrase_outcome(d);
    Grade grade = phrases_run_grade(d);
    page_begin(o->out, title);
    markup_printf(o->out, "<p class=\"verdict %s\"><strong>%s</strong>: %s.</p>\n", markup_grade_class(grade),
                  page_word(grade), outcome);
    if (d->causes->len)
        markup_printf(o->out, "<ol>");
    for (guint i = 0; i < d->causes->len; i++) {
        const Cause *c = cause_at(d, i);
        markup_printf(o->out, "<li>");
        write_tag(o->out, grade_of(c->kind.verdict, true));
        markup_printf(o->out, " <a href=\"#cause-%u\">", i + 1);
        write_statement(o->out, c);
        g_autofree char *places = phrase_places(c);
        markup_printf(o->out, "</a> (%" PRIu64 "&nbsp;%s%s%s%s)</li>\n", c->members.listed.count, d->unit,
                      text_plural(c->members.listed.count), *places ? ";" : "", places);
    }
    if (d->causes->len)
        markup_printf(o->out, "</ol>\n");
}

static void write_facts(const Digest *d)
{
    const ReportOptions *o = d->options;
    const char *dialect = bier_profile_dialect(o->cp);
    g_autofree char *tally = phrase_tally(&d->tally, d->unit);
    g_autofree char *followed = phrase_followed(d);
    markup_printf(o->out, "<dl><dt>Device</dt><dd>%s%s</dd>\n<dt>Topology</dt><dd>%s</dd>\n<dt>Profile</dt><dd>%s",
                  o->device ? "the one in the place of router " : "each router that the captures show",
                  o->device ? o->device : "", o->topology, bier_profile_names[o->cp->profile]);
    if (dialect)
        markup_printf(o->out, ". " READ_IN_A_DIALECT ": %s", dialect);
    markup_printf(o->out, "</dd>\n<dt>Counts</dt><dd>%s</dd>\n", tally);
    if (followed)
        markup_printf(o->out, "<dt>Changes</dt><dd>%s</dd>\n", followed);
    markup_printf(o->out, "<dt>Judged by</dt><dd>biercraft " BIERCRAFT_VERSION ", as <code>%s</code></dd></dl>\n",
                  o->command);
    markup_printf(
        o->out,
        "<p>BIER (RFC 8279) is multicast in which a packet carries one bit for each receiver. A router must pass each "
        "bit on exactly once, toward its receiver. This report compares what routers sent with everything that the "
        "specifications allow for what they received. <a href=\"#words\">Its words</a> are explained at the end.</p>\n");
}

static void write_cause(const Digest *d, guint index)
{
    Output *out = d->options->out;
    const Cause *c = cause_at(d, index);
    g_autofree char *places = phrase_places(c);
    g_autofree char *members = phrase_members(&c->members, d->unit, G_MAXUINT);
    markup_printf(out, "<section class=\"cause\" id=\"cause-%u\"><h3>%u. ", index + 1, index + 1);
    write_statement(out, c);
    markup_printf(out, " ");
    write_tag(out, grade_of(c->kind.verdict, true));
    markup_printf(out, "</h3>\n<p><code>%s</code>%s. Specification: %s.<br>One example: %s.</p>\n",
                  fault_info[c->kind.fault].name, places, c->source, c->comparison);
    if (c->scene)
        html_write_scene(out, c->scene);
    markup_printf(out, "<p>This explains %s</p>\n", members);
    g_autoptr(GPtrArray) remarks = phrase_remarks(c);
    for (guint i = 0; i < remarks->len; i++)
        markup_printf(out, "<p>%s</p>\n", (const char *)remarks->pdata[i]);
    if (!d->options->live)
        markup_printf(out, "<p>To judge the example again:</p><pre>%s</pre>\n", c->again);
    if (c->rerun)
        markup_printf(out, "<p>To run the case against the device again:</p><pre>%s</pre>\n", c->rerun);
    if (c->extract)
        markup_printf(
            out,
            "<p>To put its input into a capture of its own, and send that to the router on the interface IFACE:</p>"
            "<pre>%s\nbiercraft inject -r %s -i IFACE</pre>\n",
            c->extract, c->capture);
    markup_printf(out, "</section>\n");
}

/* ---- Tables ---- */

static void open_table(Output *out, const char *first, const char *last)
{
    markup_printf(
        out,
        "<table class=\"list\"><thead><tr><th>Result</th><th>%s</th><th class=\"n\">Pass</th><th class=\"n\">Warn</th>"
        "<th class=\"n\">Fail</th><th class=\"n\">Inconclusive</th><th>%s</th></tr></thead>\n",
        first, last);
}

static void write_row(Output *out, const char *name, const Tally *t, const char *last)
{
    markup_printf(out, "<tr><td>");
    write_tag(out, tally_grade(t));
    markup_printf(out, "</td><td class=\"any\">%s</td>", name);
    for (Verdict verdict = VERDICT_PASS; verdict <= VERDICT_FAIL; verdict++)
        markup_printf(out, "<td class=\"n\">%" PRIu64 "</td>", t->verdicts[verdict]);
    markup_printf(out, "<td class=\"n\">%" PRIu64 "</td><td>%s</td></tr>\n", t->unjudged, last);
}

static void write_network(const Digest *d)
{
    Output *out = d->options->out;
    g_autoptr(GPtrArray) routers = phrases_routers_by_verdict(d);
    markup_printf(out, "<h2>The network</h2>\n");
    html_write_network(d);
    if (!routers->len)
        return;
    open_table(out, "Router", "Faults");
    for (guint i = 0; i < MIN(routers->len, MOST_ROWS); i++) {
        const Section *section = routers->pdata[i];
        g_autofree char *faults = phrase_faults_at(d, section->router);
        write_row(out, section->router, &section->tally, faults);
    }
    markup_printf(out, "</table>\n");
    if (routers->len > MOST_ROWS)
        markup_printf(out, "<p>%u more routers, none with a worse result, are in the text report.</p>\n",
                      routers->len - MOST_ROWS);
}

static void write_requirements(const Digest *d)
{
    Output *out = d->options->out;
    markup_printf(
        out, "<h2>By requirement</h2>\n<p class=\"faint\">%s</p>\n",
        d->cases->len
            ? "Each case counts under the requirement that it tests. It fails there even if its fault is "
              "one of another requirement, so the causes say what to mend."
            : "A valid packet counts under each requirement that it was held to. One that breaks a rule counts under that rule.");
    open_table(out, "Requirement", "Specification");
    for (guint i = 0; i < d->requirements->len; i++) {
        const RequirementRow *row = &g_array_index(d->requirements, RequirementRow, i);
        write_row(out, row->requirement.name, &row->tally, row->requirement.source);
    }
    markup_printf(out, "</table>\n");
}

static void write_cases(const Digest *d)
{
    Output *out = d->options->out;
    markup_printf(out, "<h2>Every case</h2>\n<table class=\"list\">");
    for (guint i = 0; i < d->cases->len; i++) {
        const CaseLine *line = &g_array_index(d->cases, CaseLine, i);
        markup_printf(out, "<tr><td>");
        write_tag(out, line->grade);
        markup_printf(out, "</td><td class=\"any\">%s", line->name);
        if (line->followed >= 0)
            markup_printf(out, " (followed in %" PRId64 " ms)", line->followed);
        markup_printf(out, "</td></tr>\n");
    }
    markup_printf(out, "</table>\n");
}

/* ---- What was not tested ---- */

static GPtrArray *list_untested(const Digest *d)
{
    GPtrArray *items = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < d->sections->len; i++) {
        const Section *section = d->sections->pdata[i];
        for (guint j = 0; j < section->gaps->len; j++) {
            const Gap *gap = section->gaps->pdata[j];
            g_autofree char *members = phrase_members(&gap->members, d->unit, G_MAXUINT);
            g_ptr_array_add(items, g_strdup_printf("%s%s%c%s (%s)", section->router ? section->router : "",
                                                   section->router ? ": " : "",
                                                   section->router ? *gap->text : g_ascii_toupper(*gap->text),
                                                   gap->text + 1, members));
        }
    }
    char *passed_over = phrase_passed_over(d);
    if (passed_over)
        g_ptr_array_add(items, passed_over);
    if (d->deliveries_unseen)
        g_ptr_array_add(items, g_strdup(DELIVERIES_UNSEEN));
    g_ptr_array_add(
        items,
        g_strdup(
            d->cases->len
                ? "Requirements that are not in the table: the suite has no case for "
                  "them, or they do not apply in this topology"
                : "Requirements that are not in the table: no captured packet tests them. \"biercraft suite\" makes packets that do"));
    return items;
}

static void write_list(Output *out, const GPtrArray *items)
{
    markup_printf(out, "<ul>");
    for (guint i = 0; i < MIN(items->len, MOST_ROWS); i++) {
        g_autofree char *text = text_printable(items->pdata[i]);
        markup_printf(out, "<li>%s</li>\n", text);
    }
    if (items->len > MOST_ROWS)
        markup_printf(out, "<li>and %u more</li>", items->len - MOST_ROWS);
    markup_printf(out, "</ul>\n");
}

static void write_words(Output *out)
{
    static const char *const words[][2] = {
        {"Pass", "Something was compared that could have failed, and it was right."},
        {"Survived", "No specification says what the router must do in this case. It went on forwarding."},
        {"Partial", "No fault was found, but fewer than nine in ten inputs could be judged in full."},
        {"Warn", "The router departs from a SHOULD, or does something that the specifications leave in doubt."},
        {"Fail", "No reading of the specifications, and no flaw of the captures, explains what the router did."},
        {"Inconclusive", "The captures do not show enough to tell."},
        {"Input, copy", "A packet that the router received, and one that it sent on to a neighbour because of it."},
        {"Delivery", "The packet's payload, passed to the router's own hosts because its own bit was set."},
        {"BFR-id", "A receiving router's number. Each has one bit in the BitString of a packet's BIER header."},
        {"Label, BIFT-id", "The number in a packet that tells the next router which forwarding table to use."},
        {"Sub-domain, set", "A group of routers with its own BFR-ids, and the part of them that one BitString covers."},
        {"Case", "A few packets of a test suite, made to test one requirement."},
        {"RFC 8279 6.5",
         "Section 6.5 of RFC 8279. Likewise, \"BIERv6 -04 4\" is section 4 of version 04 of the draft on BIERv6."},
        {"Profile", "The code points, and the reading of the drafts, that the routers were taken to use."},
    };
    markup_printf(out, "<h2 id=\"words\">Words</h2>\n<dl>");
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        markup_printf(out, "<dt>%s</dt><dd>%s</dd>\n", words[i][0], words[i][1]);
    markup_printf(out, "</dl>\n");
}

void html_report_write(const Digest *digest)
{
    Output *out = digest->options->out;
    write_top(digest);
    if (digest->events->len)
        write_list(out, digest->events);
    write_facts(digest);
    if (digest->network)
        write_network(digest);
    if (digest->causes->len)
        markup_printf(out, "<h2>Causes</h2>\n");
    for (guint i = 0; i < digest->causes->len; i++)
        write_cause(digest, i);
    if (digest->requirements->len)
        write_requirements(digest);
    if (digest->options->verbose && digest->cases->len)
        write_cases(digest);
    g_autoptr(GPtrArray) untested = list_untested(digest);
    markup_printf(out, "<h2>What was not tested</h2>\n");
    write_list(out, untested);
    if (digest->captures->len || digest->options->notes->len)
        markup_printf(out, "<h2>Notes on the captures</h2>\n");
    if (digest->captures->len)
        write_list(out, digest->captures);
    if (digest->options->notes->len)
        write_list(out, digest->options->notes);
    write_words(out);
    markup_printf(out, "</body></html>\n");
}
