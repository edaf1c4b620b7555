/* BitStrings, kept as on the wire: bit 1 is the least significant bit of the last byte
 * (RFC 8279 3). `size` is in bytes and a multiple of 8, so operations go a word at a time. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    BIER_MIN_BSL = 64,
    BIER_MAX_BSL = 4096,
    BIER_MAX_BITSTRING = BIER_MAX_BSL / 8,
};

static inline uint64_t bier_bits_word(const uint8_t *bits, size_t offset)
{
    uint64_t word;
    memcpy(&word, bits + offset, sizeof word);
    return word;
}

static inline void bier_bits_store(uint8_t *bits, size_t offset, uint64_t word)
{
    memcpy(bits + offset, &word, sizeof word);
}

static inline bool bier_bits_test(const uint8_t *bits, uint32_t size, uint32_t bit)
{
    return bits[size - 1 - (bit - 1) / 8] >> (bit - 1) % 8 & 1;
}

static inline void bier_bits_set(uint8_t *bits, uint32_t size, uint32_t bit)
{
    bits[size - 1 - (bit - 1) / 8] |= (uint8_t)(1U << (bit - 1) % 8);
}

static inline void bier_bits_clear(uint8_t *bits, uint32_t size, uint32_t bit)
{
    bits[size - 1 - (bit - 1) / 8] &= (uint8_t) ~(1U << (bit - 1) % 8);
}

/* The lowest set bit above `after`, or 0. */
static inline uint32_t bier_bits_next(const uint8_t *bits, uint32_t size, uint32_t after)
{
    uint64_t mask = UINT64_MAX << after % 64;
    for (uint32_t index = after / 64; index < size / 8; index++) {
        uint64_t word = bier_bits_word(bits, size - 8 - index * 8);
        word = GUINT64_FROM_BE(word) & mask;
        if (word)
            return index * 64 + (uint32_t)__builtin_ctzll(word) + 1;
        mask = UINT64_MAX;
    }
    return 0;
}

#define BIER_FOR_EACH_BIT(bit, bits, size)                                                                             \
    for (uint32_t bit = bier_bits_next(bits, size, 0); (bit) != 0; (bit) = bier_bits_next(bits, size, bit))

static inline bool bier_bits_any(const uint8_t *bits, uint32_t size)
{
    for (uint32_t i = size; i > 0; i -= 8) {
        if (bier_bits_word(bits, i - 8))
            return true;
    }
    return false;
}

static inline void bier_bits_copy(uint8_t *out, const uint8_t *bits, uint32_t size)
{
    memcpy(out, bits, size);
}

static inline void bier_bits_and(uint8_t *out, const uint8_t *a, const uint8_t *b, uint32_t size)
{
    for (size_t i = 0; i < size; i += 8)
        bier_bits_store(out, i, bier_bits_word(a, i) & bier_bits_word(b, i));
}

static inline void bier_bits_or(uint8_t *out, const uint8_t *a, const uint8_t *b, uint32_t size)
{
    for (size_t i = 0; i < size; i += 8)
        bier_bits_store(out, i, bier_bits_word(a, i) | bier_bits_word(b, i));
}

/* out = a & ~b */
static inline void bier_bits_minus(uint8_t *out, const uint8_t *a, const uint8_t *b, uint32_t size)
{
    for (size_t i = 0; i < size; i += 8)
        bier_bits_store(out, i, bier_bits_word(a, i) & ~bier_bits_word(b, i));
}

/* Moves those of `bits` that are in `mask` to `taken`. */
static inline void bier_bits_take(uint8_t *restrict taken, uint8_t *restrict bits, const uint8_t *restrict mask,
                                  uint32_t size)
{
    for (size_t i = 0; i < size; i += 8) {
        uint64_t word = bier_bits_word(bits, i);
        bier_bits_store(taken, i, word & bier_bits_word(mask, i));
        bier_bits_store(bits, i, word & ~bier_bits_word(mask, i));
    }
}

/* Whether every bit of `a` is in `b`. */
static inline bool bier_bits_within(const uint8_t *a, const uint8_t *b, uint32_t size)
{
    uint64_t outside = 0;
    for (size_t i = 0; i < size; i += 8)
        outside |= bier_bits_word(a, i) & ~bier_bits_word(b, i);
    return outside == 0;
}

uint32_t bier_bits_count(const uint8_t *bits, uint32_t size);

/* Writes the set bits, each plus `base`, as "1, 3, 7-9" or "none". A list that does not fit in
 * `capacity` (at least 32) ends with "... (N more)". */
void bier_bits_format(const uint8_t *bits, uint32_t size, uint32_t base, char *text, size_t capacity);

/* bier_bits_format() by value, for a summary line. */
typedef struct {
    char text[120];
} BierBitsText;

BierBitsText bier_bits_text(const uint8_t *bits, uint32_t size, uint32_t base);
