/* The one reader of captures: all that Wireshark opens, plain or compressed, from a file or a pipe. */
#pragma once

#include "core/base/error.h"
#include "craft/text/printout.h"
#include "craft/unwrap/unwrap.h"

typedef struct Reader Reader;

/* "-" is standard input. `filter` is a BPF expression, or NULL. */
Reader *reader_open(const char *path, const char *filter, GError **error);

/* For a capture that is read more than once: a pipe is first copied to a nameless file. */
Reader *reader_open_rewindable(const char *path, const char *filter, GError **error);
bool reader_rewind(Reader *reader, GError **error);

/* Of frames that come only once. It takes the source. */
Reader *reader_open_source(Source *source, const char *name, const char *filter, GError **error);
void reader_free(Reader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Reader, reader_free)

/* If the file is a database that a router printed, moves that into the array, and returns true. Otherwise reading such
 * a file is an error. */
bool reader_take_printout(Reader *reader, GPtrArray *printouts);

/* Call it before the first frame. Without it, the mode is UNWRAP_LINKS. */
void reader_unwrap(Reader *reader, UnwrapMode mode, const BierCodePoints *cp);

/* `idle` is called before a wait for more input from a pipe. */
void reader_on_idle(Reader *reader, void (*idle)(void *), void *context);

/* For a caller that has no second thread of its own. Call it before the first frame. */
void reader_read_ahead(Reader *reader);

/* The frame's bytes last until the next call. Frames that the filter rejects keep their numbers. */
bool reader_next(Reader *reader, Frame *frame);

/* After the last frame: false if the file ended early, or had no link type that can be opened. Other frames
 * that could not be opened get a note. */
bool reader_finish(Reader *reader, Notes *notes, GError **error);
bool reader_opened_all(const Reader *reader);

/* uint64_t by interface: the frames that the file says its capture lost. NULL if its format cannot. */
GArray *reader_drops(const Reader *reader);

/* As in a Source, after the last frame. */
int64_t reader_since(const Reader *reader);

/* The file's name, for messages. */
const char *reader_name(const Reader *reader);

static inline const char *input_name(const char *path)
{
    return g_str_equal(path, "-") ? "standard input" : path;
}
