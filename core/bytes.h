/* Big-endian loads and stores. The caller has checked the bounds, usually through cursor.h. */
#pragma once

#include <endian.h>
#include <stdint.h>
#include <string.h>

static inline uint16_t bier_get16(const uint8_t *p)
{
    uint16_t wire;
    memcpy(&wire, p, sizeof wire);
    return be16toh(wire);
}

static inline uint32_t bier_get24(const uint8_t *p)
{
    return (uint32_t)p[0] << 16 | bier_get16(p + 1);
}

static inline uint32_t bier_get32(const uint8_t *p)
{
    uint32_t wire;
    memcpy(&wire, p, sizeof wire);
    return be32toh(wire);
}

static inline uint64_t bier_get48(const uint8_t *p)
{
    return (uint64_t)bier_get16(p) << 32 | bier_get32(p + 2);
}

static inline uint64_t bier_get64(const uint8_t *p)
{
    return (uint64_t)bier_get32(p) << 32 | bier_get32(p + 4);
}

static inline void bier_put16(uint8_t *p, uint32_t value)
{
    uint16_t wire = htobe16((uint16_t)value);
    memcpy(p, &wire, sizeof wire);
}

static inline void bier_put32(uint8_t *p, uint32_t value)
{
    uint32_t wire = htobe32(value);
    memcpy(p, &wire, sizeof wire);
}
