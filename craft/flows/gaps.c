#include "craft/flows/gaps.h"

static Gap *gap_at(const Gaps *gaps, guint index)
{
    return &g_array_index(gaps->open, Gap, index);
}

static guint count_open(const Gaps *gaps)
{
    return gaps->open ? gaps->open->len : 0;
}

static void count_gap(const Gap *gap, Totals *totals, uint32_t spot)
{
    uint8_t bits[BIER_MAX_BITSTRING];
    uint16_t bsl = gap->parcel.set.bsl;
    bier_bits_copy(bits, bitstrings_at(&totals->bits, bsl, gap->bits), bsl / 8U);
    if (gap->parcel.count)
        totals_add(totals, &gap->parcel, FLOW_LOST, bits, spot);
}

void gaps_open(Gaps *gaps, const Gap *gap, Totals *totals, uint32_t spot)
{
    gaps->open = gaps->open ? gaps->open : g_array_new(FALSE, FALSE, sizeof(Gap));
    guint old = 0;
    for (; old < gaps->open->len && gaps->open->len - old >= GAP_REACH; old++)
        count_gap(gap_at(gaps, old), totals, spot);
    for (; old < gaps->open->len && gap->noticed - gap_at(gaps, old)->noticed > PAIRING_WINDOW; old++)
        count_gap(gap_at(gaps, old), totals, spot);
    g_array_append_vals(g_array_remove_range(gaps->open, 0, old), gap, 1);
}

void gaps_fill(const Gaps *gaps, uint16_t number)
{
    for (guint i = count_open(gaps); i > 0; i--) {
        Gap *gap = gap_at(gaps, i - 1);
        if ((uint16_t)(gap->number - 1 - number) < gap->length && gap->parcel.count) {
            gap->parcel.count--;
            return;
        }
    }
}

bool gaps_undo(const Gaps *gaps, uint16_t skip, Moment time, uint64_t ordinal)
{
    const uint64_t few_frames = 3;
    uint32_t sum = skip;
    for (guint i = count_open(gaps); i > 0; i--) {
        const Gap *gap = gap_at(gaps, i - 1);
        if (time - gap->noticed > ECHO_TIME && ordinal - gap->ordinal > few_frames)
            break;
        ordinal = gap->ordinal;
        sum += gap->number;
        if (sum % 16 == 0) {
            g_array_set_size(gaps->open, i - 1);
            return true;
        }
    }
    return false;
}

void gaps_close(Gaps *gaps, Totals *totals, uint32_t spot)
{
    for (guint i = 0; i < count_open(gaps); i++)
        count_gap(gap_at(gaps, i), totals, spot);
    g_clear_pointer(&gaps->open, g_array_unref);
}
