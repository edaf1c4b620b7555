#include "craft/flows/pictures.h"
#include "craft/flows/sentences.h"
#include "craft/report/markup.h"
#include "craft/result/event.h"

enum {
    WIDTH = 880,
    LEFT = 130,
    RIGHT = WIDTH - 50,
    TOP = 24,
    ROW = 20,
    TICKS = 4,
    MOST_ROWS = 40,
    MOST_EVENTS = 30,
    NAME_LENGTH = 16,
    NARROWEST_BAR = 2,
};

static int x_of(Interval span, Moment time)
{
    return LEFT + (int)((double)(CLAMP(time, span.from, span.until) - span.from) /
                        (double)MAX(interval_length(span), 1) * (RIGHT - LEFT));
}

/* Bars that would touch are drawn as one. */
static void draw_bars(Output *out, Interval span, const Stretches *times, int y, const char *class)
{
    g_autoptr(GArray) joined = stretches_new();
    stretches_unite(joined, times, interval_length(span) * NARROWEST_BAR / (RIGHT - LEFT));
    for (guint i = 0; i < joined->len; i++) {
        Interval bar = stretch_at(joined, i);
        markup_printf(out, "<rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"><title>%s</title></rect>\n",
                      class, x_of(span, bar.from), y + 4,
                      MAX(x_of(span, bar.until) - x_of(span, bar.from), NARROWEST_BAR), ROW - 8,
                      interval_text(bar).text);
    }
}

static void draw_row(Output *out, Interval span, const Receiver *receiver, int y)
{
    g_autoptr(GPtrArray) name = markup_wrap_text(sentences_receiver_label(receiver), NAME_LENGTH, 1);
    markup_printf(out,
                  "<text x=\"4\" y=\"%d\">%s</text><rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>\n",
                  y + 14, name->len ? (const char *)name->pdata[0] : "", receiver->seen_to ? "unseen" : "lane", LEFT,
                  y + 4, RIGHT - LEFT + NARROWEST_BAR, ROW - 8);
    draw_bars(out, span, receiver->losses, y, "lost");
    draw_bars(out, span, receiver->doubles, y, "doubled");
}

void picture_timeline(Output *out, const Summary *summary, const GArray *events)
{
    Interval span = summary->span;
    guint rows = MIN(summary->receivers->len, MOST_ROWS);
    int bottom = TOP + (int)rows * ROW;
    for (guint i = 0; i < MIN(events->len, MOST_EVENTS); i++)
        span = interval_hull(span, interval_at(g_array_index(events, Event, i).when.from));
    markup_printf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"Loss by receiver and time\">\n", WIDTH,
                  bottom + TOP);
    for (guint i = 0; i < rows; i++)
        draw_row(out, span, summary->receivers->pdata[i], TOP + (int)i * ROW);
    for (int i = 0; i <= TICKS; i++) {
        Moment time = span.from + interval_length(span) / TICKS * i;
        markup_printf(out,
                      "<path class=\"wire\" d=\"M%d %dv5\"/><text class=\"faint middle\" x=\"%d\" y=\"%d\">%s</text>\n",
                      x_of(span, time), bottom, x_of(span, time), bottom + 18, moment_text(time).text);
    }
    for (guint i = 0, last_x = 0; i < MIN(events->len, MOST_EVENTS); i++) {
        const Event *event = &g_array_index(events, Event, i);
        int x = x_of(span, event->when.from);
        markup_printf(out, "<path class=\"event\" d=\"M%d %dV%d\"><title>%s</title></path>\n", x, TOP - 6, bottom,
                      event->text);
        if (ABS(x - (int)last_x) < ROW)
            continue;
        markup_printf(out, "<text class=\"name\" x=\"%d\" y=\"%d\">%u</text>\n", x, TOP - 10, i + 1);
        last_x = (guint)x;
    }
    markup_printf(out, "</svg>\n");
    if (summary->receivers->len > rows)
        markup_printf(out, "<p class=\"faint\">These are the worst %u of %u receivers.</p>\n", rows,
                      summary->receivers->len);
}
