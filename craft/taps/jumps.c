#include "craft/taps/jumps.h"

#include "craft/base/array.h"

enum { FEWEST_PACKETS = 3 }; /* that agree on a difference, which equal payloads would not by chance */

static Moment delay_of(const Timing *timing)
{
    return timing->downstream - timing->upstream;
}

static bool is_in_step(const Timing *timing)
{
    return ABS(delay_of(timing)) <= LONGEST_DELAY;
}

static gint by_delay(gconstpointer first, gconstpointer second)
{
    Moment a = delay_of(first);
    Moment b = delay_of(second);
    return moment_compare(&a, &b);
}

/* The jump came at some time between the sampled packets, so a stretch reaches to the nearest that are in step. */
static void add_stretch(Interval stretch, const GArray *timings, Stretches *out_of_step)
{
    Interval wide = {-MOMENT_MAX, MOMENT_MAX};
    for (guint i = 0; i < timings->len; i++) {
        const Timing *timing = &g_array_index(timings, Timing, i);
        if (is_in_step(timing) && timing->upstream < stretch.from)
            wide.from = MAX(wide.from, timing->upstream);
        if (is_in_step(timing) && timing->upstream > stretch.until)
            wide.until = MIN(wide.until, timing->upstream);
    }
    stretches_add(out_of_step, wide, 0);
}

Moment jumps_find(const Crossing *crossing, const Clocks *clocks, Stretches *out_of_step)
{
    const Moment agreement = 20 * MILLISECOND;
    g_autoptr(GArray) timings = g_array_copy(crossing->timings);
    Timing *all = ARRAY_ITEMS(timings, Timing);
    guint in_step = 0;
    for (guint i = 0; i < timings->len; i++) {
        all[i].upstream = clocks_correct(clocks, crossing->upstream, all[i].upstream);
        all[i].downstream = clocks_correct(clocks, crossing->downstream, all[i].downstream);
        in_step += is_in_step(&all[i]);
    }
    if (crossing->by_rhythm || in_step < FEWEST_PACKETS || in_step == timings->len)
        return 0;
    g_array_sort(timings, by_delay);
    Moment jump = 0;
    for (guint first = 0, end = 0; first < timings->len; first = end) {
        Interval upstream = INTERVAL_NEVER;
        Interval downstream = INTERVAL_NEVER;
        for (; end < timings->len && delay_of(&all[end]) - delay_of(&all[first]) <= agreement; end++) {
            upstream = interval_hull(upstream, interval_at(all[end].upstream));
            downstream = interval_hull(downstream, interval_at(all[end].downstream));
        }
        if (end - first < FEWEST_PACKETS || is_in_step(&all[first]))
            continue;
        add_stretch(upstream, timings, out_of_step);
        add_stretch(downstream, timings, out_of_step);
        jump = MAX(jump, ABS(delay_of(&all[first])));
    }
    return jump;
}
