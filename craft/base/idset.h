/* A set of BFR-ids, and its BitStrings. */
#pragma once

#include "core/base/text.h"
#include "core/bitstring.h"
#include "core/data/header.h"

/* One long BitString, in which bit N is BFR-id N. */
typedef struct {
    uint8_t bits[(BIER_MAX_BFR_ID + 1) / 8];
} IdSet;

static inline void idset_add(IdSet *ids, uint32_t id)
{
    bier_bits_set(ids->bits, sizeof ids->bits, id);
}

static inline bool idset_has(const IdSet *ids, uint32_t id)
{
    return bier_bits_test(ids->bits, sizeof ids->bits, id);
}

void idset_add_ranges(IdSet *ids, const Range *ranges, uint32_t count);

/* Adds a list such as "1, 3, 7-9". */
bool idset_parse(IdSet *ids, const char *text, GError **error);

/* False, with an error that suggests a longer BSL, if an id lies beyond set 255. */
bool idset_fits(const IdSet *ids, uint16_t bsl, GError **error);

/* The set's part of the ids, or NULL if it has none of them. */
const uint8_t *idset_bitstring(const IdSet *ids, BierSet set);

/* "1, 3, 7-9", in full. Free it. */
char *idset_bits_text(const uint8_t *bits, uint32_t size, uint32_t base);
