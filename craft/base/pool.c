#include "craft/base/pool.h"

#include "core/inlining.h"

#include <glib.h>

#define XXH_INLINE_ALL
/* By memcpy. Its default reads break strict aliasing, and GCC 15 then drops stores to the bytes that are hashed. */
#define XXH_FORCE_MEMORY_ACCESS 0
#include <xxhash.h>

BIER_OUT_OF_LINE uint64_t hash_bytes(const void *data, size_t size, uint64_t seed)
{
    /* A seeded XXH3 of a long input first derives a secret, which takes longer than hashing. */
    return (XXH3_64bits(data, size) ^ seed) * 0x9E3779B97F4A7C15U + (seed >> 32);
}

unsigned hash_uint64(const void *key)
{
    return (unsigned)(*(const uint64_t *)key * 0x9E3779B97F4A7C15U >> 32);
}

/* A slot has an item's number in the bits of `mask`. In the others it has those of the item's hash, so
 * that a search need not fetch the items that it passes. */
BIER_OUT_OF_LINE static uint32_t hash_item(const Pool *pool, const void *item)
{
    return (uint32_t)XXH3_64bits(item, pool->item_size);
}

void pool_prefetch(const Pool *pool, const void *item)
{
    if (pool->slots)
        __builtin_prefetch(&pool->slots[hash_item(pool, item) & pool->mask]);
}

static uint32_t *find_slot(const Pool *pool, const void *item, uint32_t hash)
{
    for (uint32_t at = hash;; at++) {
        uint32_t *slot = &pool->slots[at & pool->mask];
        if (*slot == 0 ||
            ((*slot ^ hash) <= pool->mask && memcmp(pool_item(pool, *slot & pool->mask), item, pool->item_size) == 0))
            return slot;
    }
}

BIER_OUT_OF_LINE static void grow(Pool *pool)
{
    uint32_t slots = pool->mask ? 2 * (pool->mask + 1) : 64;
    pool->mask = slots - 1;
    g_free(pool->slots);
    pool->slots = g_new0(uint32_t, slots);
    pool->items = g_realloc_n(pool->items, slots / 2, pool->item_size);
    for (uint32_t id = 1; id <= pool->count; id++) {
        pool_prefetch(pool, pool_item(pool, MIN(id + PREFETCH_DISTANCE, pool->count)));
        uint32_t hash = hash_item(pool, pool_item(pool, id));
        *find_slot(pool, pool_item(pool, id), hash) = (hash & ~pool->mask) | id;
    }
}

uint32_t pool_add(Pool *pool, const void *item)
{
    if (pool->count >= pool->mask / 2)
        grow(pool);
    uint32_t hash = hash_item(pool, item);
    uint32_t *slot = find_slot(pool, item, hash);
    if (*slot == 0) {
        memcpy(pool->items + (size_t)pool->count * pool->item_size, item, pool->item_size);
        *slot = (hash & ~pool->mask) | ++pool->count;
    }
    return *slot & pool->mask;
}

uint32_t pool_find(const Pool *pool, const void *item)
{
    return pool->count ? *find_slot(pool, item, hash_item(pool, item)) & pool->mask : 0;
}

void pool_clear(Pool *pool)
{
    g_free(pool->items);
    g_free(pool->slots);
    *pool = (Pool){.item_size = pool->item_size};
}
