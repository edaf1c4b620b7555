/* The one reader of captures: pcap and pcapng, plain or compressed, from a file or a pipe. */
#pragma once

#include "craft/base/error.h"
#include "craft/io/frame.h"

typedef struct Reader Reader;

/* "-" is standard input. `filter` is a BPF expression, or NULL. */
Reader *reader_open(const char *path, const char *filter, GError **error);

/* For a capture that is read more than once: a pipe is first copied to a nameless file. */
Reader *reader_open_rewindable(const char *path, const char *filter, GError **error);
bool reader_rewind(Reader *reader, GError **error);
void reader_free(Reader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Reader, reader_free)

/* `idle` is called before a wait for more input from a pipe. */
void reader_on_idle(Reader *reader, void (*idle)(void *), void *context);

/* The frame's bytes last until the next call. Frames that the filter rejects keep their numbers. */
bool reader_next(Reader *reader, Frame *frame);

/* After the last frame: false if the file ended early, or had no link type that we read. A file
 * with some such frames among others gets a note. */
bool reader_finish(Reader *reader, Notes *notes, GError **error);

/* The file's name, for messages. */
const char *reader_name(const Reader *reader);

static inline const char *input_name(const char *path)
{
    return g_str_equal(path, "-") ? "standard input" : path;
}
