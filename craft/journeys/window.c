#include "craft/journeys/window.h"

#include "craft/base/terminal.h"

#define SHORTEST_SLICE (5 * PAIRING_WINDOW / 4) /* a longer one takes more memory, and a shorter one more time */

enum { FEWEST_FRAMES = 1 << 15 }; /* in a slice, so that thin traffic does not take many */

Window *window_new(const Taps *taps, bool timed, OnLeaving *on_leaving, void *context)
{
    Window *w = g_new(Window, 1);
    *w = (Window){.taps = taps,
                  .timed = timed,
                  .from = -MOMENT_MAX,
                  .until = -MOMENT_MAX,
                  .frames = g_array_new(FALSE, FALSE, sizeof(Seen)),
                  .traces = g_array_new(FALSE, TRUE, sizeof(Trace)),
                  .stream = frame_stream_new(taps, timed),
                  .on_leaving = on_leaving,
                  .context = context};
    return w;
}

void window_free(Window *w)
{
    frame_stream_free(w->stream);
    g_array_unref(w->frames);
    g_array_unref(w->traces);
    g_free(w);
}

static guint count_before(const Window *w, Moment time)
{
    guint low = 0;
    for (guint high = w->frames->len; low < high;) {
        guint middle = low + (high - low) / 2;
        if (window_frame(w, middle + 1)->time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool window_advance(Window *w)
{
    guint settled = w->timed ? count_before(w, w->until) : w->frames->len;
    Moment next = settled < w->frames->len ? window_frame(w, settled + 1)->time : frame_stream_next_time(w->stream);
    guint gone = w->timed ? count_before(w, next - PAIRING_WINDOW) : settled;
    for (guint number = 1; number <= gone && w->on_leaving; number++)
        w->on_leaving(w->context, window_frame(w, number), window_trace(w, number));
    if (gone) {
        g_array_remove_range(w->frames, 0, gone);
        g_array_remove_range(w->traces, 0, gone);
    }
    w->from = w->timed ? next : -MOMENT_MAX;
    return next < MOMENT_MAX;
}

void window_fill(Window *w, Moment limit)
{
    guint kept = w->frames->len;
    w->until = w->timed ? MIN(limit, w->from + SHORTEST_SLICE) : MOMENT_MAX;
    frame_stream_read(w->stream, w->until + PAIRING_WINDOW, w->frames);
    while (w->until < limit && w->frames->len < FEWEST_FRAMES) {
        w->until = MIN(limit, frame_stream_next_time(w->stream) + 1);
        frame_stream_read(w->stream, w->until + PAIRING_WINDOW, w->frames);
    }
    if (frame_stream_next_time(w->stream) == MOMENT_MAX)
        w->until = limit;
    terminal_percentage("following packets", frame_stream_share_read(w->stream));
    g_array_set_size(w->traces, w->frames->len);
    for (guint number = 1; number <= kept; number++) {
        Trace *trace = window_trace(w, number);
        trace->parent = trace->child = trace->sibling = 0;
        trace->bridged = false;
        trace->doubled &= window_frame(w, number)->time < w->from;
    }
}

static void keep_open(const Window *w, GArray *list, bool inputs)
{
    guint kept = 1;
    for (guint i = 1; i < list->len; i++) {
        uint32_t index = g_array_index(list, uint32_t, i);
        const Trace *trace = window_trace(w, index + 1);
        if (!trace->doubled && (inputs ? window_frame(w, index + 1)->time >= w->from : !trace->settled))
            g_array_index(list, uint32_t, kept++) = index;
    }
    g_array_set_size(list, kept);
}

void window_prepare(const Window *w, Observation *o)
{
    observation_end(o);
    /* At the window's start, a frame's first sighting may have left already. */
    for (guint i = 0; i < o->doubles->len; i++) {
        uint32_t number = g_array_index(o->doubles, uint32_t, i) + 1;
        window_trace(w, number)->doubled |= window_frame(w, number)->time >= w->from;
    }
    keep_open(w, o->inputs, true);
    keep_open(w, o->plain_inputs, false);
    keep_open(w, o->outputs, false);
    keep_open(w, o->popped, false);
}

void window_adopt(const Window *w, uint32_t parent, uint32_t child)
{
    Trace *trace = window_trace(w, child);
    if (trace->parent || parent == child)
        return;
    trace->parent = parent;
    trace->sibling = window_trace(w, parent)->child;
    window_trace(w, parent)->child = child;
}

void window_settle(const Window *w)
{
    for (uint32_t number = 1; number <= w->frames->len; number++) {
        Trace *trace = window_trace(w, number);
        trace->settled |= window_settles(w, window_frame(w, trace->parent ? trace->parent : number));
    }
}

void window_link(const Window *w, const Pairing *p)
{
    const Observation *o = p->expectations->observation;
    for (uint32_t number = 1; number < o->inputs->len; number++) {
        uint32_t parent = g_array_index(o->inputs, uint32_t, number) + 1;
        window_trace(w, parent)->repeated = p->inputs[number].repeated || !keys_are_trusted(o);
        for (uint32_t at = p->inputs[number].first; at; at = p->next[at])
            window_adopt(w, parent, g_array_index(o->outputs, uint32_t, at) + 1);
    }
}
