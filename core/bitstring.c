#include "core/bitstring.h"

#include "core/base/append.h"

uint32_t bier_bits_count(const uint8_t *bits, uint32_t size)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < size; i += 8)
        count += (uint32_t)__builtin_popcountll(bier_bits_word(bits, i));
    return count;
}

void bier_bits_format(const uint8_t *bits, uint32_t size, uint32_t base, char *text, size_t capacity)
{
    const size_t longest_range_and_ending = sizeof ", 1234567-1234567, ... (4096 more)";
    char *out = text;
    uint32_t written = 0;
    memcpy(text, "none", sizeof "none");
    for (uint32_t first = bier_bits_next(bits, size, 0); first;) {
        if (out != text) {
            out = APPEND(out, ", ");
            size_t room = capacity - (size_t)(out - text);
            if (room < longest_range_and_ending) {
                g_snprintf(out, room, "... (%u more)", bier_bits_count(bits, size) - written);
                return;
            }
        }
        uint32_t last = first;
        while (last < size * 8 && bier_bits_test(bits, size, last + 1))
            last++;
        out = append_decimal(out, base + first);
        if (last > first)
            out = append_decimal(APPEND(out, "-"), base + last);
        *out = '\0';
        written += last - first + 1;
        first = bier_bits_next(bits, size, last);
    }
}

BierBitsText bier_bits_text(const uint8_t *bits, uint32_t size, uint32_t base)
{
    BierBitsText out;
    out.text[0] = '\0';
    bier_bits_format(bits, size, base, out.text, sizeof out.text);
    return out;
}
