/* The bounds check behind every read of packet bytes. It keeps apart the two ways in which bytes
 * can be missing: the capture cut them off, or the sender never sent them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/bytes.h"

typedef struct {
    uint32_t offset, size;
} BierSpan;

/* All offsets count from `data`, so that they stay valid in a narrowed cursor. */
typedef struct {
    const uint8_t *data;
    uint32_t pos;      /* never past `end` */
    uint32_t captured; /* never past `end` */
    uint32_t end;      /* of the packet as it was sent */
} BierCursor;

static inline BierCursor bier_cursor(const uint8_t *data, uint32_t captured, uint32_t length)
{
    return (BierCursor){data, 0, captured, length < captured ? captured : length};
}

/* For a cursor that has just moved. An assignment would load several fields at once, which has to wait
 * until the store to one of them is done. */
static inline BierCursor bier_cursor_copy(const BierCursor *c)
{
    return (BierCursor){c->data, c->pos, c->captured, c->end};
}

/* Bytes that were sent from here on, captured or not. */
static inline uint32_t bier_cursor_left(const BierCursor *c)
{
    return c->end - c->pos;
}

static inline uint32_t bier_cursor_visible(const BierCursor *c)
{
    return c->captured > c->pos ? c->captured - c->pos : 0;
}

static inline bool bier_cursor_is_cut(const BierCursor *c)
{
    return c->captured < c->end;
}

/* The next `size` bytes, or NULL if they are not all in the capture. */
static inline const uint8_t *bier_cursor_peek(const BierCursor *c, uint32_t size)
{
    return c->pos <= c->captured && size <= c->captured - c->pos ? c->data + c->pos : NULL;
}

static inline const uint8_t *bier_cursor_take(BierCursor *c, uint32_t size)
{
    const uint8_t *bytes = bier_cursor_peek(c, size);
    if (bytes)
        c->pos += size;
    return bytes;
}

/* Steps over bytes that need not be captured. Stops at the end, with false, if fewer were sent. */
static inline bool bier_cursor_skip(BierCursor *c, uint32_t size)
{
    bool fits = size <= bier_cursor_left(c);
    c->pos = fits ? c->pos + size : c->end;
    return fits;
}

/* Ends the cursor `size` bytes from here. Leaves it, with false, if fewer were sent. */
static inline bool bier_cursor_limit(BierCursor *c, uint32_t size)
{
    if (size > bier_cursor_left(c))
        return false;
    c->end = c->pos + size;
    if (c->captured > c->end)
        c->captured = c->end;
    return true;
}

/* Moves the next `size` bytes, or as many as were sent (false), into `part`. */
static inline bool bier_cursor_split(BierCursor *c, uint32_t size, BierCursor *part)
{
    *part = *c;
    bier_cursor_limit(part, size);
    return bier_cursor_skip(c, size);
}
