#include "craft/frames/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "core/inlining.h"
#include "craft/frames/read_ahead.h"

enum {
    BLOCK_SIZE = 128 * 1024,
    REFILLS_BEFORE_AHEAD = 16,
    GZIP_WINDOW = 16 + MAX_WBITS,
};

struct Inflater {
    z_stream z;
    bool in_member;
    uint8_t packed[2 * BLOCK_SIZE];
};

Stream *stream_new(int fd)
{
    Stream *stream = g_new0(Stream, 1);
    stream->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    return stream;
}

void stream_free(Stream *stream)
{
    if (stream->inflater)
        inflateEnd(&stream->inflater->z);
    g_clear_pointer(&stream->ahead, read_ahead_free);
    close(stream->fd);
    g_free(stream->inflater);
    g_free(stream->own);
    g_free(stream);
}

/* These two return 0 at the end, and after an error. */
static size_t read_block(const Stream *stream, uint8_t *block, GError **cause)
{
    struct pollfd input = {.fd = stream->fd, .events = POLLIN};
    if (stream->idle && poll(&input, 1, 20) == 0)
        stream->idle(stream->idle_context);
    ssize_t got = TEMP_FAILURE_RETRY(read(stream->fd, block, BLOCK_SIZE));
    if (got < 0)
        error_set(cause, "%s", g_strerror(errno));
    return (size_t)MAX(got, 0);
}

static size_t inflate_block(const Stream *stream, uint8_t *block, GError **cause)
{
    Inflater *in = stream->inflater;
    z_stream *z = &in->z;
    z->next_out = block;
    z->avail_out = BLOCK_SIZE;
    for (;;) {
        /* Files may be joined, and padded with zeros. */
        for (; !in->in_member && z->avail_in > 0 && *z->next_in == 0; z->avail_in--)
            z->next_in++;
        if (!in->in_member && z->avail_in > 0)
            in->in_member = inflateReset(z) == Z_OK;
        int status = in->in_member ? inflate(z, Z_NO_FLUSH) : Z_OK;
        in->in_member &= status != Z_STREAM_END;
        if (z->avail_out < BLOCK_SIZE)
            return BLOCK_SIZE - z->avail_out; /* an error comes again at the next call */
        if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
            return fail(cause, "its gzip compression is damaged: %s", z->msg ? z->msg : zError(status));
        if (z->avail_in > 0)
            continue;
        z->next_in = in->packed;
        if ((z->avail_in = (uInt)read_block(stream, in->packed, cause)) == 0)
            return in->in_member && fail(cause, "the file is cut short in the middle of this frame");
    }
}

/* Moves what has been read so far to an inflater, if it is gzip. */
static void look_for_gzip(Stream *stream)
{
    stream->begun = true;
    if (stream->buffer[0] != 0x1F || stream->buffer[1] != 0x8B)
        return;
    Inflater *in = stream->inflater = g_new0(Inflater, 1);
    if (inflateInit2(&in->z, GZIP_WINDOW) != Z_OK)
        g_error("zlib is out of memory");
    in->z.next_in = memcpy(in->packed, stream->buffer, stream->end);
    in->z.avail_in = (uInt)stream->end;
    stream->end = 0;
}

/* Moves what is left to the start of the stream's own buffer, with room for `needed` bytes and a block more. */
static void make_room(Stream *stream, size_t needed)
{
    uint8_t *smaller = NULL;
    if (stream->capacity < needed + READ_AHEAD_BLOCK) {
        smaller = stream->own;
        stream->capacity = 2 * needed + READ_AHEAD_BLOCK;
        stream->own = g_malloc(stream->capacity);
    }
    if (stream->end > stream->start)
        memmove(stream->own, stream_at(stream), stream->end - stream->start);
    g_free(smaller);
    stream->buffer = stream->own;
    stream->end -= stream->start;
    stream->start = 0;
}

/* What is left goes before the next block, unless it is too long. */
static bool refill_from_ahead(Stream *stream, size_t needed, GError **cause)
{
    for (size_t left; (left = stream->end - stream->start) < needed;) {
        uint8_t *block;
        ssize_t got = read_ahead_next(stream->ahead, &block);
        if (got <= 0)
            return got < 0 && fail(cause, "%s", g_strerror(errno));
        if (left <= READ_AHEAD_ROOM) {
            stream->buffer = memcpy(block - left, stream_at(stream), left);
            stream->start = 0;
        } else {
            make_room(stream, needed);
            memcpy(stream->buffer + left, block, (size_t)got);
        }
        stream->end = left + (size_t)got;
    }
    return true;
}

static bool is_plain_file(const Stream *stream)
{
    struct stat status;
    return !stream->inflater && fstat(stream->fd, &status) == 0 && S_ISREG(status.st_mode);
}

BIER_OUT_OF_LINE bool stream_refill(Stream *stream, size_t needed, GError **cause)
{
    if (++stream->refills == REFILLS_BEFORE_AHEAD && stream->may_read_ahead && is_plain_file(stream) &&
        g_get_num_processors() > 1)
        stream->ahead = read_ahead_new(stream->fd);
    if (stream->ahead)
        return refill_from_ahead(stream, needed, cause);
    make_room(stream, needed);
    while (stream->end < needed) {
        size_t got = (stream->inflater ? inflate_block : read_block)(stream, stream->buffer + stream->end, cause);
        if (got == 0)
            return false;
        stream->end += got;
        if (!stream->begun && stream->end >= 2)
            look_for_gzip(stream);
    }
    return true;
}

typedef struct {
    Stream *from;
    int to;
} Relay;

static gpointer run_relay(gpointer data)
{
    Relay *relay = data;
    Stream *stream = relay->from;
    for (ssize_t done = 0; done >= 0 && stream_have(stream, 1, NULL); stream->start += (size_t)MAX(done, 0))
        done = TEMP_FAILURE_RETRY(write(relay->to, stream_at(stream), stream->end - stream->start));
    close(relay->to);
    stream_free(stream);
    g_free(relay);
    return NULL;
}

int stream_hand_over(Stream *stream)
{
    int ends[2] = {-1, -1};
    if (lseek(stream->fd, 0, SEEK_SET) == 0) {
        ends[0] = fcntl(stream->fd, F_DUPFD_CLOEXEC, 0);
    } else if (pipe2(ends, O_CLOEXEC) == 0) {
        g_thread_unref(g_thread_new("relay", run_relay, g_memdup2(&(Relay){stream, ends[1]}, sizeof(Relay))));
        return ends[0];
    }
    stream_free(stream);
    return ends[0];
}
