/* Big-endian loads and stores. The caller has checked the bounds, usually through cursor.h. */
#pragma once

#include <stdint.h>

static inline uint16_t bier_get16(const uint8_t *p)
{
    return (uint16_t)(p[0] << 8 | p[1]);
}

static inline uint32_t bier_get24(const uint8_t *p)
{
    return (uint32_t)p[0] << 16 | bier_get16(p + 1);
}

static inline uint32_t bier_get32(const uint8_t *p)
{
    return (uint32_t)p[0] << 24 | (uint32_t)p[1] << 16 | (uint32_t)p[2] << 8 | p[3];
}

static inline uint64_t bier_get48(const uint8_t *p)
{
    return (uint64_t)bier_get16(p) << 32 | bier_get32(p + 2);
}

static inline void bier_put16(uint8_t *p, uint32_t value)
{
    p[0] = (uint8_t)(value >> 8);
    p[1] = (uint8_t)value;
}

static inline void bier_put32(uint8_t *p, uint32_t value)
{
    bier_put16(p, value >> 16);
    bier_put16(p + 2, value);
}
