#include "craft/taps/lapses.h"

static void lapses_clear(gpointer lapses)
{
    g_array_unref(((Lapses *)lapses)->stalls);
}

/* Where a link is captured at both ends, a beat that one of them lacks may have been lost between them. */
static bool *find_twins(const Lanes *lanes)
{
    bool *twins = g_new0(bool, lanes_count(lanes) + 1);
    Pool keys = {.item_size = sizeof(LaneKey)};
    g_autoptr(GArray) firsts = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (uint32_t id = 1; id <= lanes_count(lanes); id++) {
        LaneKey key;
        memcpy(&key, &lane_at(lanes, id)->key, sizeof key);
        key.point = (Point){0, 0};
        key.direction = 0;
        uint32_t known = pool_add(&keys, &key);
        if (known > firsts->len)
            g_array_append_val(firsts, id);
        uint32_t first = g_array_index(firsts, uint32_t, known - 1);
        if (first != id && intervals_overlap(lane_span(lane_at(lanes, first)), lane_span(lane_at(lanes, id))))
            twins[first] = twins[id] = true;
    }
    pool_clear(&keys);
    return twins;
}

static void add_stalls(const Lanes *lanes, const Clocks *clocks, uint32_t id, Stretches *stalls)
{
    const Lane *lane = lane_at(lanes, id);
    g_autoptr(GArray) found = stretches_new();
    for (guint i = 0; i < lane->pulse->due->len; i++)
        silences_find(lane->silences, stretch_at(lane->pulse->due, i), found);
    clocks_correct_stretches(clocks, id, found);
    stretches_unite(stalls, found, 0);
}

/* Of a doubled lane. A rotation may come between a frame and its twin. */
static Misses count_singles(const Lane *lane)
{
    uint64_t singles = lane->count - 2 * lane->echoes;
    return (Misses){lane->count + singles, singles - MIN(singles, 2 * (uint64_t)lane->rotations)};
}

static void find_ragged(const Lanes *lanes, GArray *all)
{
    g_autofree const Lane **firsts = g_new0(const Lane *, all->len + 1);
    for (uint32_t id = 1; id <= lanes_count(lanes); id++) {
        const Lane *lane = lane_at(lanes, id);
        if (lane->key.kind != LANE_BIER)
            continue;
        const Lane **first = &firsts[lane->point_index];
        *first = *first ? *first : lane;
        g_array_index(all, Lapses, lane->point_index).ragged |=
            ABS(lane_span(lane).from - lane_span(*first).from) > LANE_PAUSE ||
            ABS(lane_span(lane).until - lane_span(*first).until) > LANE_PAUSE;
    }
}

GArray *lapses_find(const Lanes *lanes, const Clocks *clocks)
{
    GArray *all = g_array_new(FALSE, FALSE, sizeof(Lapses));
    g_array_set_clear_func(all, lapses_clear);
    while (all->len < lanes->points.count)
        g_array_append_vals(all, &(Lapses){.stalls = stretches_new()}, 1);
    g_autofree bool *twins = find_twins(lanes);
    g_autofree Misses *singles = g_new0(Misses, all->len + 1);
    for (uint32_t id = 1; id <= lanes_count(lanes); id++) {
        const Lane *lane = lane_at(lanes, id);
        Lapses *lapses = &g_array_index(all, Lapses, lane->point_index);
        if (lane->doubled)
            singles[lane->point_index] = misses_sum(singles[lane->point_index], count_singles(lane));
        if (!lane->pulse || twins[id])
            continue;
        lapses->misses = misses_sum(lapses->misses, lane->pulse->misses);
        add_stalls(lanes, clocks, id, lapses->stalls);
    }
    for (guint i = 0; i < all->len; i++)
        g_array_index(all, Lapses, i).misses = misses_worse(singles[i], g_array_index(all, Lapses, i).misses);
    find_ragged(lanes, all);
    return all;
}
