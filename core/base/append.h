/* Builds text where printf would be most of the work. Each returns the byte after what it wrote, and writes no
 * terminator. The caller has made room. */
#pragma once

#include <stdint.h>
#include <string.h>

enum { LONGEST_NUMBER = 20 };

static inline char *append_bytes(char *out, const char *text, size_t size)
{
    return (char *)memcpy(out, text, size) + size;
}

#define APPEND(out, literal) append_bytes(out, "" literal, sizeof(literal) - 1)

static inline char *append_text(char *out, const char *text)
{
    return append_bytes(out, text, strlen(text));
}

static inline char *append_decimal(char *out, uint64_t number)
{
    char *end = out + 1;
    for (uint64_t rest = number; rest >= 10; rest /= 10)
        end++;
    for (char *digit = end; digit > out; number /= 10)
        *--digit = (char)('0' + number % 10);
    return end;
}
