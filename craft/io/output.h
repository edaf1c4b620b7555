/* One buffered output. A regular file is written under a temporary name, and takes its place only
 * when files.h commits it. A write error is kept, to be reported then. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "core/base/error.h"

enum {
    OUTPUT_CACHE_LINE = 64,
    OUTPUT_PREFETCH = 4096,
};

typedef struct Output Output;
struct Output {
    uint8_t *buffer;
    size_t used, capacity;

    /* Called once, with all bytes still in `buffer`; `last` if no more will come. */
    void (*before_first_write)(Output *output, bool last);
    void *owner; /* freed with g_free() along with the output */

    /* The rest is private to output.c and files.c. */
    char *name;   /* for messages */
    char *target; /* NULL for a stream, which is written in place */
    char *temporary;
    mode_t mode;
    int fd;
    int error_number;
    gint *failed;
    size_t block_size;
    uint8_t *spare; /* being written by the background thread while `busy` */
    size_t spare_used, spare_capacity;
    bool busy;
    Output *volatile next_temporary;
};

void output_make_room(Output *output, size_t size);

/* Room for `size` more bytes. Add what you use of it to `used`. */
static inline uint8_t *output_reserve(Output *output, size_t size)
{
    if (size > output->capacity - output->used)
        output_make_room(output, size);
    /* The background thread has just read this buffer, so it is in another processor's cache. */
    size_t ahead = output->used + OUTPUT_PREFETCH;
    for (size_t at = ahead; at < MIN(ahead + size, output->capacity); at += OUTPUT_CACHE_LINE)
        __builtin_prefetch(output->buffer + at, 1);
    return output->buffer + output->used;
}

void output_write(Output *output, const void *data, size_t size);
void output_printf(Output *output, const char *format, ...) G_GNUC_PRINTF(2, 3);
void output_number(Output *output, uint64_t value);
void output_flush(Output *output);

/* ---- For files.c ---- */

/* `failed` is set at the first write error. */
Output *output_new(const char *name, int fd, size_t block_size, gint *failed);

/* Creates the temporary file beside `target`, if that is still to do. */
void output_create(Output *output);
void output_close(Output *output);
void output_rename(Output *output, const char *path);

/* Removes the temporary file, if it is still there. Free in reverse order of creation. */
void output_free(Output *output);
