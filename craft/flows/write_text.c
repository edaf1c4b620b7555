/* One screen, however many flows and receivers there are. */
#include <inttypes.h>

#include "craft/base/terminal.h"
#include "craft/flows/sentences.h"
#include "craft/flows/write.h"
#include "craft/result/event.h"

#define INDENT "      "

enum {
    LISTED_HARMS = 4,
    LISTED_EVENTS = 3,
    LISTED_RECEIVERS = 6,
    LISTED_DELAYS = 6,
    LISTED_CAPTURES = 4,
    WIDEST_NAME = 32,
};

static void write_more(Output *out, guint count, guint listed, const char *what)
{
    if (count > listed)
        output_printf(out, INDENT "And %u more %s%s, which --format html lists.\n", count - listed, what,
                      text_plural(count - listed));
}

static void write_receivers(const Summary *s, Output *out)
{
    guint count = MIN(s->harmed_receivers, LISTED_RECEIVERS);
    glong width = strlen("receiver");
    for (guint i = 0; i < count; i++)
        width = CLAMP(g_utf8_strlen(sentences_receiver_label(s->receivers->pdata[i]), -1), width, WIDEST_NAME);
    if (count)
        output_printf(out, "\n" INDENT "%-*s  BFR-id     offered        lost     doubled  harmed flows\n", (int)width,
                      "receiver");
    for (guint i = 0; i < count; i++) {
        const Receiver *r = s->receivers->pdata[i];
        output_printf(out, INDENT "%s%*s  %6u  %10" PRIu64 "  %10" PRIu64 "  %10" PRIu64 "  %u of %u\n",
                      sentences_receiver_label(r), (int)MAX(width - g_utf8_strlen(sentences_receiver_label(r), -1), 0),
                      "", r->bfr_id, r->counts.offered, r->counts.lost, r->counts.duplicated, r->harmed_flows,
                      r->flows);
    }
    write_more(out, s->harmed_receivers, count, "receiver");
}

void flows_write_text(const FlowsReport *report)
{
    const Summary *s = report->summary;
    Output *out = report->out;
    Grade grade = summary_grade(s);
    output_printf(out, "%s%s%s  The flows: %s\n",
                  terminal_colour(grade == GRADE_FAIL   ? COLOUR_BAD
                                  : grade == GRADE_PASS ? COLOUR_GOOD
                                                        : COLOUR_WARNING),
                  summary_word(s), terminal_colour(COLOUR_NONE), sentence_outcome(s));
    for (guint i = 0; i < MIN(s->harms->len, LISTED_HARMS); i++)
        output_printf(out, INDENT "%s\n", sentence_harm(s, s->harms->pdata[i]));
    write_more(out, s->harms->len, LISTED_HARMS, "place");
    for (guint i = 0; i < MIN(report->events->len, LISTED_EVENTS); i++)
        output_printf(out, INDENT "%s\n", g_array_index(report->events, Event, i).text);
    write_more(out, report->events->len, LISTED_EVENTS, "event");
    write_receivers(s, out);
    g_autoptr(GPtrArray) remarks = notes_new();
    const char *delays = sentence_router_delays(s, LISTED_DELAYS);
    if (delays)
        notes_add(remarks, "%s", delays);
    sentences_on_limits(s, remarks);
    for (guint i = 0; i < remarks->len; i++)
        output_printf(out, "%s" INDENT "%s\n", i ? "" : "\n", (const char *)remarks->pdata[i]);
    output_printf(out, "\nThe captures:\n");
    for (guint i = 0; i < MIN(report->captures->len, LISTED_CAPTURES); i++)
        output_printf(out, INDENT "%s\n", (const char *)report->captures->pdata[i]);
    write_more(out, report->captures->len, LISTED_CAPTURES, "line");
}
