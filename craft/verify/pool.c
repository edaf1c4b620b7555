#include "craft/verify/pool.h"

#include <glib.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

uint64_t hash_bytes(const void *data, size_t size, uint64_t seed)
{
    /* A seeded XXH3 of a long input first derives a secret, which takes longer than hashing. */
    return (XXH3_64bits(data, size) ^ seed) * 0x9E3779B97F4A7C15U + (seed >> 32);
}

static uint32_t first_slot(const Pool *pool, const void *item)
{
    return (uint32_t)XXH3_64bits(item, pool->item_size) & pool->mask;
}

void pool_prefetch(const Pool *pool, const void *item)
{
    if (pool->slots)
        __builtin_prefetch(&pool->slots[first_slot(pool, item)]);
}

static uint32_t *find_slot(const Pool *pool, const void *item)
{
    for (uint32_t at = first_slot(pool, item);; at++) {
        uint32_t *slot = &pool->slots[at & pool->mask];
        if (*slot == 0 || memcmp(pool_item(pool, *slot), item, pool->item_size) == 0)
            return slot;
    }
}

static void grow(Pool *pool)
{
    uint32_t slots = pool->mask ? 2 * (pool->mask + 1) : 64;
    pool->mask = slots - 1;
    g_free(pool->slots);
    pool->slots = g_new0(uint32_t, slots);
    pool->items = g_realloc_n(pool->items, slots / 2, pool->item_size);
    for (uint32_t id = 1; id <= pool->count; id++) {
        uint32_t at = first_slot(pool, pool_item(pool, id));
        while (pool->slots[at & pool->mask])
            at++;
        pool->slots[at & pool->mask] = id;
    }
}

uint32_t pool_add(Pool *pool, const void *item)
{
    if (pool->count >= pool->mask / 2)
        grow(pool);
    uint32_t *slot = find_slot(pool, item);
    if (*slot == 0) {
        memcpy(pool->items + (size_t)pool->count * pool->item_size, item, pool->item_size);
        *slot = ++pool->count;
    }
    return *slot;
}

uint32_t pool_find(const Pool *pool, const void *item)
{
    return pool->count ? *find_slot(pool, item) : 0;
}

void pool_clear(Pool *pool)
{
    g_free(pool->items);
    g_free(pool->slots);
    *pool = (Pool){.item_size = pool->item_size};
}
