/* Stores each distinct BitString once, and numbers those of each length from 1. */
#pragma once

#include "core/bitstring.h"
#include "core/data/header.h"
#include "craft/base/pool.h"

/* Zeroed, it is empty. */
typedef struct {
    Pool by_length[7];
} BitStrings;

static inline uint32_t bitstrings_add(BitStrings *all, uint32_t bsl, const uint8_t *bits)
{
    Pool *pool = &all->by_length[bier_code_of_bsl(bsl, true)];
    pool->item_size = bsl / 8;
    return pool_add(pool, bits);
}

/* 0 if it is not there. */
static inline uint32_t bitstrings_find(const BitStrings *all, uint32_t bsl, const uint8_t *bits)
{
    return pool_find(&all->by_length[bier_code_of_bsl(bsl, true)], bits);
}

/* NULL for id 0. The bytes may move when another is added. */
static inline const uint8_t *bitstrings_at(const BitStrings *all, uint32_t bsl, uint32_t id)
{
    return id ? pool_item(&all->by_length[bier_code_of_bsl(bsl, true)], id) : NULL;
}

static inline void bitstrings_clear(BitStrings *all)
{
    for (size_t i = 0; i < G_N_ELEMENTS(all->by_length); i++)
        pool_clear(&all->by_length[i]);
}
