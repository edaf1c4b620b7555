/* The frames that are in view at one time, and the journeys among them. The stream passes through it in slices. A slice
 * has a stretch of time whose inputs are settled, and enough before and after it to hold their copies. A replay is one
 * slice without bounds. */
#pragma once

#include "craft/base/array.h"
#include "craft/journeys/pair.h"
#include "craft/taps/stream.h"

/* What became of a frame. A later one overrules an earlier one. */
typedef enum {
    FATE_NONE,
    FATE_COPY_ASIDE,  /* it is a copy that was not judged */
    FATE_INPUT_ASIDE, /* it is an input that was not judged */
    FATE_COPY_JUDGED,
    FATE_JUDGED,
} Fate;

/* One frame's place in its packet's journey. */
typedef struct {
    /* Numbers of frames in this slice, from 1; 0 for none. */
    uint32_t parent, child, sibling;
    bool bridged : 1;  /* the frames between it and its parent were not captured */
    bool repeated : 1; /* its payload comes again and again, so that its children may be another frame's */

    /* These last from slice to slice. */
    bool doubled : 1;  /* it is another frame, captured again */
    bool settled : 1;  /* as an output, or as a plain input */
    bool followed : 1; /* as part of a journey */
    bool reported : 1; /* as an output, in a result that was given */
    uint8_t fate;
} Trace;

typedef void OnLeaving(void *context, const Seen *seen, const Trace *trace);

typedef struct {
    const Taps *taps;
    bool timed;
    Moment from, until; /* the inputs to settle; `until` is not among them */
    GArray *frames, *traces;

    /* Private. */
    FrameStream *stream;
    OnLeaving *on_leaving;
    void *context;
} Window;

/* `on_leaving` gets each frame once, when nothing more can become of it. It may be NULL. */
Window *window_new(const Taps *taps, bool timed, OnLeaving *on_leaving, void *context);
void window_free(Window *window);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Window, window_free)

/* Moves `from` to the first frame that is not settled. False if there is none. */
bool window_advance(Window *window);

/* Reads the slice that starts there, and ends at `limit` or before. */
void window_fill(Window *window, Moment limit);

/* Ends an observation's slice, and takes out of it what earlier slices have settled. */
void window_prepare(const Window *window, Observation *observation);

/* Takes a router's pairing into the journeys. */
void window_link(const Window *window, const Pairing *pairing);

/* After all pairings: joins the parts of journeys between which frames were not captured. */
void window_bridge(const Window *window);

/* In place of a judge: marks the outputs of this slice's inputs as settled. */
void window_settle(const Window *window);

void window_adopt(const Window *window, uint32_t parent, uint32_t child);

static inline const Seen *window_frame(const Window *window, uint32_t number)
{
    return &g_array_index(window->frames, Seen, number - 1);
}

static inline Trace *window_trace(const Window *window, uint32_t number)
{
    return &g_array_index(window->traces, Trace, number - 1);
}

static inline uint32_t window_number(const Window *window, const Seen *seen)
{
    return (uint32_t)(seen - ARRAY_ITEMS(window->frames, Seen)) + 1;
}

static inline Trace *trace_of(const Window *window, const Seen *seen)
{
    return window_trace(window, window_number(window, seen));
}

static inline bool window_settles(const Window *window, const Seen *seen)
{
    return seen->time < window->until;
}
