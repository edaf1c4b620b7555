/* Reads the rest of a regular file on a thread of its own, a few blocks ahead of their use. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include <glib.h>

enum {
    READ_AHEAD_BLOCK = 256 * 1024,
    READ_AHEAD_ROOM = 16 * 1024, /* before each block, for the caller's use */
};

typedef struct ReadAhead ReadAhead;

/* From where the descriptor stands, which nobody else may move meanwhile. NULL if there can be no thread. */
ReadAhead *read_ahead_new(int fd);
void read_ahead_free(ReadAhead *ahead);

/* Returns the size of the next block, as read() does. It lasts until the call after the next. */
ssize_t read_ahead_next(ReadAhead *ahead, uint8_t **bytes);
