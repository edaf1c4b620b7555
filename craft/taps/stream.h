/* The recorded frames of all captures as one stream, in corrected time. */
#pragma once

#include "craft/taps/taps.h"

typedef struct FrameStream FrameStream;

/* Without `timed`, the frames come capture by capture, and all at once. */
FrameStream *frame_stream_new(const Taps *taps, bool timed);
void frame_stream_free(FrameStream *stream);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FrameStream, frame_stream_free)

/* The time of the next frame; MOMENT_MAX after the last. */
Moment frame_stream_next_time(FrameStream *stream);

/* From 0 to 1. */
double frame_stream_share_read(const FrameStream *stream);

/* Appends the frames before a time to an array of Seen. Frames of one time keep their order. */
void frame_stream_read(FrameStream *stream, Moment before, GArray *frames);
