/* One page without scripts: the findings, a timeline by receiver, and the tree of each worst flow. */
#include <inttypes.h>

#include "craft/flows/pictures.h"
#include "craft/flows/sentences.h"
#include "craft/flows/write.h"
#include "craft/report/page.h"
#include "craft/result/event.h"

enum { MOST_LISTED = 200, MOST_TREES = 3 };

static void write_findings(const FlowsReport *report)
{
    const Summary *s = report->summary;
    if (s->harms->len)
        markup_printf(report->out, "<h2>Who lost what, when and where</h2>\n<ol>\n");
    for (guint i = 0; i < MIN(s->harms->len, MOST_LISTED); i++)
        markup_printf(report->out, "<li>%s</li>\n", sentence_harm(s, s->harms->pdata[i]));
    if (s->harms->len)
        markup_printf(report->out, "</ol>\n");
}

static void write_timeline(const FlowsReport *report)
{
    Output *out = report->out;
    markup_printf(
        out,
        "<h2>Timeline</h2>\n<p>Each row is a receiver: green if its packets are followed all the way, and white if the taps end before it. A solid red bar is a time in which it lost packets, and a hollow orange one a time in which it got them twice.%s</p>\n",
        report->events->len ? " The numbered lines are the network's events." : "");
    picture_timeline(out, report->summary, report->events);
    if (report->events->len)
        markup_printf(out, "<ol>\n");
    for (guint i = 0; i < MIN(report->events->len, MOST_LISTED); i++)
        markup_printf(out, "<li>%s</li>\n", g_array_index(report->events, Event, i).text);
    if (report->events->len)
        markup_printf(out, "</ol>\n");
}

static void write_trees(const FlowsReport *report)
{
    const Summary *s = report->summary;
    for (guint i = 0; i < MIN(s->harms->len, MOST_TREES); i++) {
        const Harm *harm = s->harms->pdata[i];
        markup_printf(
            report->out,
            "<section class=\"cause\"><h2>The place of finding %u</h2>\n<p>The way of %s, as far as the taps show it. Packets go from left to right. A dashed line is a stretch without a tap.</p>\n",
            i + 1, flow_label(s->totals, harm->worst_flow));
        picture_tree(report->out, s, harm);
        markup_printf(report->out, "</section>\n");
    }
}

static void write_receivers(const Summary *s, Output *out)
{
    markup_printf(
        out,
        "<h2>Receivers</h2>\n<table class=\"list\"><tr><th>Receiver</th><th class=\"n\">BFR-id</th><th class=\"n\">Packets offered</th>"
        "<th class=\"n\">Lost</th><th class=\"n\">Doubled</th><th class=\"n\">Harmed flows</th><th>Followed to</th></tr>\n");
    for (guint i = 0; i < MIN(s->receivers->len, MOST_LISTED); i++) {
        const Receiver *r = s->receivers->pdata[i];
        markup_printf(out,
                      "<tr><td class=\"any\">%s</td><td class=\"n\">%u</td><td class=\"n\">%" PRIu64
                      "</td><td class=\"n%s\">%" PRIu64 "</td><td class=\"n%s\">%" PRIu64
                      "</td><td class=\"n\">%u of %u</td><td class=\"any\">%s</td></tr>\n",
                      sentences_receiver_label(r), r->bfr_id, r->counts.offered, r->counts.lost ? " wrong" : "",
                      r->counts.lost, r->counts.duplicated ? " wrong" : "", r->counts.duplicated, r->harmed_flows,
                      r->flows, r->seen_to ? sentences_printable_name(r->seen_to) : "the end");
    }
    markup_printf(
        out,
        "</table>\n<p class=\"faint\">The worst come first%s. <code>--format csv</code> has each flow at each receiver.</p>\n",
        s->receivers->len > MOST_LISTED ? ", and the rest are left out" : "");
}

void flows_write_html(const FlowsReport *report)
{
    const Summary *s = report->summary;
    Output *out = report->out;
    page_begin(out, "BIER flows: who lost what");
    markup_printf(out, "<p class=\"verdict %s\"><strong>%s</strong>: %s.</p>\n", markup_grade_class(summary_grade(s)),
                  summary_word(s), sentence_outcome(s));
    write_findings(report);
    if (s->packets) {
        write_timeline(report);
        write_trees(report);
        write_receivers(s, out);
    }
    g_autoptr(GPtrArray) remarks = notes_new();
    const char *delays = sentence_router_delays(s, MOST_LISTED);
    if (delays)
        markup_printf(out, "<h2>Delay</h2>\n<p>%s</p>\n", delays);
    sentences_on_limits(s, remarks);
    for (guint i = 0; i < report->captures->len; i++)
        notes_add(remarks, "%s", (const char *)report->captures->pdata[i]);
    markup_printf(out, "<h2>Notes on the captures</h2>\n<ul>\n");
    for (guint i = 0; i < remarks->len; i++)
        markup_printf(out, "<li>%s</li>\n", (const char *)remarks->pdata[i]);
    markup_printf(
        out,
        "</ul>\n<p class=\"faint\">A flow is one source's packets to one group. A receiver is the last BIER router before the viewers; its BFR-id is its "
        "bit in each packet. A tap is a place of capture. The media loss rate is RFC 4445's: MPEG-TS packets lost in a second, on the worst flow. Times are in UTC.</p>\n</body></html>\n");
}
