/* Stores each distinct fixed-size item once, and numbers them from 1. A GHashTable would spend
 * more memory on each entry than `verify` may spend on a frame. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t item_size; /* set it in a zeroed pool */
    uint32_t count, mask;
    uint8_t *items;
    uint32_t *slots;
} Pool;

/* Adding may move the items. */
uint32_t pool_add(Pool *pool, const void *item);

enum { PREFETCH_DISTANCE = 16 }; /* searches ahead */

/* Makes a later search for this item quick, in a pool that is larger than the cache. */
void pool_prefetch(const Pool *pool, const void *item);

/* 0 if it is not there. */
uint32_t pool_find(const Pool *pool, const void *item);
void pool_clear(Pool *pool);

static inline const void *pool_item(const Pool *pool, uint32_t id)
{
    return pool->items + (size_t)(id - 1) * pool->item_size;
}

uint64_t hash_bytes(const void *data, size_t size, uint64_t seed);

/* For a GHashTable with keys of two halves. Before GLib 2.76, g_int64_hash() takes only the lower one. */
unsigned hash_uint64(const void *key);
