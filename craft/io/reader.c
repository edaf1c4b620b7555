#include "craft/io/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/text.h"
#include "core/inlining.h"
#include "craft/base/terminal.h"
#include "craft/text/text_source.h"
#include "craft/text/transcript.h"
#include "craft/unwrap/suspect.h"

struct Reader {
    char *name, *filter;
    int fd;     /* -1 for a live one */
    off_t size; /* of a file; otherwise 0 */
    Source *source;
    GHashTable *programs; /* the filter, compiled for each link type */
    Unwrapper *unwrapper;
    UnwrapMode mode;
    BierCodePoints cp;
    bool waiting, ended; /* the unwrapper may have frames; the source has no more */
    bool filter_waiting; /* libpcap may not know the link type, so the filter is for what comes out */
    uint64_t count;
    GError *cause;
};

static int open_input(const char *path, GError **error)
{
    bool is_stdin = g_str_equal(path, "-");
    if (is_stdin && isatty(STDIN_FILENO)) {
        error_set(error, "standard input is a terminal; pipe a capture in, or name a file");
        return -1;
    }
    int fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        error_set(error, "%s: %s", input_name(path), g_strerror(errno));
    return fd;
}

static void program_free(gpointer program)
{
    pcap_freecode(program);
    g_free(program);
}

static const struct bpf_program *program_for(Reader *reader, BierLinkType link, GError **cause)
{
    struct bpf_program *program = g_hash_table_lookup(reader->programs, GINT_TO_POINTER(link));
    if (program)
        return program;
    pcap_t *compiler = pcap_open_dead(link == BIER_LINK_RAW ? DLT_RAW : (int)link, FRAME_MAX_SIZE);
    program = g_new0(struct bpf_program, 1);
    if (pcap_compile(compiler, program, reader->filter, 1, PCAP_NETMASK_UNKNOWN) == 0) {
        g_hash_table_insert(reader->programs, GINT_TO_POINTER(link), program);
    } else {
        error_set(cause, "filter \"%s\": %s", reader->filter, pcap_geterr(compiler));
        g_clear_pointer(&program, g_free);
    }
    pcap_close(compiler);
    return program;
}

static Source *open_source(int fd, const char *name, GError **cause)
{
    g_autoptr(Stream) stream = stream_new(fd);
    if (!stream_have(stream, PCAP_FILE_HEADER_SIZE, cause) && (*cause || stream->end == 0)) {
        error_set(cause, "the file is empty, not a capture");
        return NULL;
    }
    Source *source = pcap_source_new(stream);
    if (source || (source = pcapng_source_new(stream))) {
        stream = NULL;
        return source;
    }
    if (transcript_is_text(stream_at(stream), stream->end))
        return text_source_new(g_steal_pointer(&stream), name, cause);
    return wiretap_source_new(g_steal_pointer(&stream), false, cause);
}

/* With a descriptor or a source, which it takes. */
static Reader *reader_new(int fd, Source *source, const char *name, const char *filter, GError **error)
{
    Reader *reader = g_new0(Reader, 1);
    reader->name = g_strdup(name);
    reader->filter = g_strdup(filter);
    reader->fd = fd;
    reader->cp = bier_code_points(BIER_PROFILE_DRAFT);
    reader->unwrapper = unwrapper_new(reader->mode, &reader->cp);
    reader->programs = g_hash_table_new_full(NULL, NULL, NULL, program_free);
    reader->source = source ? source : open_source(fd, name, &reader->cause);
    struct stat status;
    reader->size = !source && fstat(fd, &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
    if (reader->source && filter)
        program_for(reader, BIER_LINK_ETHERNET, &reader->cause);
    if (reader->cause) {
        error_set(error, "%s: %s", name, reader->cause->message);
        g_clear_pointer(&reader, reader_free);
    }
    return reader;
}

Reader *reader_open(const char *path, const char *filter, GError **error)
{
    int fd = open_input(path, error);
    return fd < 0 ? NULL : reader_new(fd, NULL, input_name(path), filter, error);
}

Reader *reader_open_source(Source *source, const char *name, const char *filter, GError **error)
{
    return reader_new(-1, source, name, filter, error);
}

void reader_free(Reader *reader)
{
    if (reader->source)
        reader->source->free(reader->source);
    if (reader->fd >= 0)
        close(reader->fd);
    unwrapper_free(reader->unwrapper);
    g_hash_table_unref(reader->programs);
    g_clear_error(&reader->cause);
    g_free(reader->name);
    g_free(reader->filter);
    g_free(reader);
}

bool reader_take_printout(Reader *reader, GPtrArray *printouts)
{
    Printout *printout = text_source_take_printout(reader->source);
    if (printout)
        g_ptr_array_add(printouts, printout);
    return printout != NULL;
}

void reader_unwrap(Reader *reader, UnwrapMode mode, const BierCodePoints *cp)
{
    unwrapper_free(reader->unwrapper);
    reader->unwrapper = unwrapper_new(mode, cp);
    reader->mode = mode;
    reader->cp = *cp;
}

void reader_on_idle(Reader *reader, void (*idle)(void *), void *context)
{
    Stream *stream = reader->source->stream;
    if (stream) {
        stream->idle = idle;
        stream->idle_context = context;
    }
}

void reader_read_ahead(Reader *reader)
{
    if (reader->source->stream)
        reader->source->stream->may_read_ahead = true;
}

static bool passes_filter(Reader *reader, const Frame *frame)
{
    if (frame->link == BIER_LINK_UNSUPPORTED)
        return false;
    const struct bpf_program *program = program_for(reader, frame->link, &reader->cause);
    struct pcap_pkthdr header = {.caplen = frame->captured, .len = frame->length};
    return program && pcap_offline_filter(program, &header, frame->data);
}

BIER_OUT_OF_LINE static bool next_waiting(Reader *reader, Frame *frame)
{
    while ((reader->waiting = unwrapper_next(reader->unwrapper, frame))) {
        if (!reader->filter_waiting || passes_filter(reader, frame))
            return true;
    }
    return false;
}

/* Whether the frame is to be returned as it is. */
BIER_OUT_OF_LINE static bool stands(Reader *reader, const Frame *frame)
{
    reader->filter_waiting = reader->filter && frame->link == BIER_LINK_UNSUPPORTED;
    if (reader->filter && !reader->filter_waiting && !passes_filter(reader, frame))
        return false;
    reader->waiting = true;
    return !unwrapper_take(reader->unwrapper, frame, &reader->source->foreign) && !reader->filter_waiting;
}

BIER_OUT_OF_LINE static void end(Reader *reader)
{
    reader->ended = reader->waiting = true;
    reader->filter_waiting = false;
    unwrapper_end(reader->unwrapper);
}

/* The source reads through a duplicate of our descriptor, which has the same offset. */
BIER_OUT_OF_LINE static void show_progress(const Reader *reader)
{
    if (reader->size)
        terminal_percentage("reading", (double)lseek(reader->fd, 0, SEEK_CUR) / (double)reader->size);
    else
        terminal_progress("frames read", reader->count, 0);
}

bool reader_next(Reader *reader, Frame *frame)
{
    while (!(reader->waiting && next_waiting(reader, frame))) {
        if (reader->ended)
            return false;
        if (reader->cause || !reader->source->next(reader->source, frame, &reader->cause)) {
            end(reader);
            continue;
        }
        frame->number = reader->source->count;
        frame->fragment_size = 0;
        frame->state = FRAME_PLAIN;
        frame->sampled = false;
        if (++reader->count % 4096 == 0)
            show_progress(reader);
        if ((!reader->filter && frame_is_plainly_bier(frame)) || stands(reader, frame))
            break;
    }
    return true;
}

bool reader_finish(Reader *reader, Notes *notes, GError **error)
{
    if (reader->cause && text_source_is_printout(reader->source))
        return fail(error, "%s: %s", reader->name, reader->cause->message);
    if (reader->cause)
        return fail(error, "%s: frame %" PRIu64 ": %s", reader->name, reader->source->count + 1,
                    reader->cause->message);
    g_autofree char *kinds = NULL;
    uint64_t unopened = unwrapper_failures(reader->unwrapper, &kinds);
    if (reader->count && unwrapper_strangers(reader->unwrapper) == reader->count)
        return unopened ? fail(error, "%s: no frame could be opened: %s", reader->name, kinds)
                        : fail(error, "%s: %s is not supported: Wireshark finds no Ethernet, IP or MPLS in it",
                               reader->name, wiretap_link_name(&reader->source->foreign));
    if (unopened)
        notes_add(notes, "%s: %" PRIu64 " frame%s could not be opened, and may hold BIER: %s", reader->name, unopened,
                  text_plural(unopened), kinds);
    return true;
}

bool reader_opened_all(const Reader *reader)
{
    g_autofree char *kinds = NULL;
    return unwrapper_failures(reader->unwrapper, &kinds) == 0;
}

GArray *reader_drops(const Reader *reader)
{
    return reader->source->drops;
}

int64_t reader_since(const Reader *reader)
{
    return reader->source->since;
}

const char *reader_name(const Reader *reader)
{
    return reader->name;
}

static int open_seekable(const char *path, GError **error)
{
    int fd = open_input(path, error);
    if (fd < 0 || lseek(fd, 0, SEEK_CUR) >= 0)
        return fd;
    g_autofree char *name = NULL;
    int copy = g_file_open_tmp("biercraft-XXXXXX", &name, error);
    if (copy >= 0) {
        unlink(name);
        uint8_t block[65536];
        ssize_t got;
        do {
            errno = ENOSPC; /* what a short write means */
            got = TEMP_FAILURE_RETRY(read(fd, block, sizeof block));
        } while (got > 0 && write(copy, block, (size_t)got) == got);
        if (got != 0) {
            error_set(error, "%s: copying it to %s: %s", input_name(path), g_get_tmp_dir(), g_strerror(errno));
            close(copy);
            copy = -1;
        }
    }
    close(fd);
    return copy;
}

Reader *reader_open_rewindable(const char *path, const char *filter, GError **error)
{
    int fd = open_seekable(path, error);
    if (fd < 0)
        return NULL;
    lseek(fd, 0, SEEK_SET);
    return reader_new(fd, NULL, input_name(path), filter, error);
}

bool reader_rewind(Reader *reader, GError **error)
{
    if (reader->source)
        reader->source->free(reader->source);
    reader->count = 0;
    reader->ended = false;
    reader_unwrap(reader, reader->mode, &reader->cp);
    g_clear_error(&reader->cause);
    lseek(reader->fd, 0, SEEK_SET);
    reader->source = open_source(reader->fd, reader->name, &reader->cause);
    return reader->source || fail(error, "%s: %s", reader->name, reader->cause->message);
}
