/* The bytes of a file or pipe, in large blocks, with gzip taken off. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

typedef struct Inflater Inflater;

typedef struct {
    uint8_t *buffer;
    size_t start, end; /* of what has been read and not yet used */

    /* Called before a wait for more input from a pipe. */
    void (*idle)(void *context);
    void *idle_context;

    bool may_read_ahead; /* on a second thread */

    /* Private. */
    uint8_t *own; /* the buffer, unless that is a block of `ahead` */
    size_t capacity;
    uint64_t refills;
    struct ReadAhead *ahead; /* once a file has proved to be long */
    int fd;
    bool begun;
    Inflater *inflater;
} Stream;

/* Reads from where the descriptor stands, through a duplicate of it. */
Stream *stream_new(int fd);
void stream_free(Stream *stream);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Stream, stream_free)

bool stream_refill(Stream *stream, size_t needed, GError **cause);

/* Makes `needed` bytes available at stream_at(), which may move. False if the input ends before, with a cause only if
 * it could not be read. */
static inline bool stream_have(Stream *stream, size_t needed, GError **cause)
{
    return stream->end - stream->start >= needed || stream_refill(stream, needed, cause);
}

/* The same, for a part of a record: only the very end of the input is no fault. */
static inline bool stream_need(Stream *stream, size_t needed, GError **cause)
{
    return stream_have(stream, needed, cause) ||
           (stream->end > stream->start && fail(cause, "the file is cut short in the middle of this frame"));
}

static inline const uint8_t *stream_at(const Stream *stream)
{
    return stream->buffer + stream->start;
}

/* For a library that wants to read for itself: a descriptor with all of the input, or -1. Nothing may have been used
 * yet. This frees the stream. */
int stream_hand_over(Stream *stream);
