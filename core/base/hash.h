/* A hash that is the same on every machine and in every release. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* FNV-1a. Derived addresses and file names depend on it, so it never changes. */
static inline uint64_t bier_stable_hash(const void *data, size_t size)
{
    const uint8_t *bytes = data;
    uint64_t hash = 0xCBF29CE484222325U;
    for (size_t i = 0; i < size; i++)
        /* The analyser takes the bytes of an array of wider numbers for uninitialised.
         * NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult) */
        hash = (hash ^ bytes[i]) * 0x100000001B3U;
    return hash;
}
