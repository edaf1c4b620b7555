#include "craft/base/idset.h"

#include "craft/base/array.h"

void idset_add_ranges(IdSet *ids, const Range *ranges, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        for (uint32_t id = ranges[i].first; id <= ranges[i].last; id++)
            idset_add(ids, id);
    }
}

bool idset_parse(IdSet *ids, const char *text, GError **error)
{
    g_autoptr(GArray) ranges = g_array_new(FALSE, FALSE, sizeof(Range));
    if (!text_ranges(text, 1, BIER_MAX_BFR_ID, ranges, error))
        return false;
    idset_add_ranges(ids, ARRAY_ITEMS(ranges, Range), ranges->len);
    return true;
}

bool idset_fits(const IdSet *ids, uint16_t bsl, GError **error)
{
    uint32_t beyond = bier_bits_next(ids->bits, sizeof ids->bits, (BIER_MAX_SI + 1U) * bsl);
    if (beyond)
        return fail(error, "BFR-id %u lies beyond set %d at BSL %u; use a BSL of 256 or more", beyond, BIER_MAX_SI,
                    bsl);
    return true;
}

const uint8_t *idset_bitstring(const IdSet *ids, BierSet set)
{
    uint32_t size = set.bsl / 8U;
    uint32_t from_end = (set.si + 1U) * size;
    if (from_end > sizeof ids->bits)
        return NULL;
    const uint8_t *bits = ids->bits + sizeof ids->bits - from_end;
    return bier_bits_any(bits, size) ? bits : NULL;
}

char *idset_bits_text(const uint8_t *bits, uint32_t size, uint32_t base)
{
    size_t capacity = 64 + bier_bits_count(bits, size) * sizeof "1234567,";
    char *text = g_malloc(capacity);
    bier_bits_format(bits, size, base, text, capacity);
    return text;
}
