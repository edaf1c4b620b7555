/* Steady traffic matches itself at every multiple of its period. So the shortest delay that fits is believed, unless
 * a longer one explains more. */
#include "craft/taps/rhythm.h"

#include "craft/base/array.h"

#define JITTER (6 * MILLISECOND)

enum { MOST_CANDIDATES = 64 };

typedef struct {
    const GArray *pairs;
    Interval upstream_span, downstream_span;
} Matching;

typedef struct {
    uint32_t matched;
    uint32_t unexplained; /* packets of one lane that the other would have shown */
} Score;

static Interval shown_span(Interval span, const Beats *beats)
{
    return (Interval){span.from, beats->goes_on ? beats->times[beats->count - 1] : span.until};
}

/* `timings` may be NULL. */
static Score try_delay(const Matching *m, Moment delay, GArray *timings)
{
    Score score = {0};
    for (guint n = 0; n < m->pairs->len; n++) {
        const Beats *up = &g_array_index(m->pairs, BeatPair, n).upstream;
        const Beats *down = &g_array_index(m->pairs, BeatPair, n).downstream;
        for (uint32_t i = 0, j = 0; i < up->count || j < down->count;) {
            Moment early = i == up->count     ? MOMENT_MAX
                           : j == down->count ? -MOMENT_MAX
                                              : up->times[i] + delay - down->times[j];
            if (early < -JITTER) {
                score.unexplained += interval_has(shown_span(m->downstream_span, down), up->times[i++] + delay);
            } else if (early > JITTER) {
                score.unexplained += interval_has(shown_span(m->upstream_span, up), down->times[j++] - delay);
            } else {
                if (timings)
                    g_array_append_vals(timings, &(Timing){up->times[i], down->times[j]}, 1);
                score.matched++;
                i++;
                j++;
            }
        }
    }
    return score;
}

static GArray *list_differences(const GArray *pairs, Interval delays)
{
    GArray *differences = g_array_new(FALSE, FALSE, sizeof(Moment));
    for (guint n = 0; n < pairs->len; n++) {
        const BeatPair *pair = &g_array_index(pairs, BeatPair, n);
        for (uint32_t i = 0; i < pair->upstream.count; i++) {
            for (uint32_t j = 0; j < pair->downstream.count; j++) {
                Moment difference = pair->downstream.times[j] - pair->upstream.times[i];
                if (interval_has(delays, difference))
                    g_array_append_val(differences, difference);
            }
        }
    }
    g_array_sort(differences, moment_compare);
    return differences;
}

static gint by_size(gconstpointer a, gconstpointer b)
{
    Moment first = ABS(*(const Moment *)a);
    Moment second = ABS(*(const Moment *)b);
    return moment_compare(&first, &second);
}

/* The middle of each crowd of differences that is at least half as large as the largest; the shortest first. */
static GArray *list_candidates(const GArray *differences)
{
    const Moment *all = ARRAY_ITEMS(differences, Moment);
    g_autofree guint *ends = g_new(guint, differences->len + 1);
    guint largest = 0;
    for (guint i = 0, end = 0; i < differences->len; i++) {
        while (end < differences->len && all[end] - all[i] <= 2 * JITTER)
            end++;
        ends[i] = end;
        largest = MAX(largest, end - i);
    }
    GArray *candidates = g_array_new(FALSE, FALSE, sizeof(Moment));
    for (guint i = 0; i < differences->len;) {
        bool crowded = 2 * (ends[i] - i) >= largest;
        if (crowded)
            g_array_append_val(candidates, all[(i + ends[i]) / 2]);
        i = crowded ? ends[i] : i + 1;
    }
    g_array_sort(candidates, by_size);
    return g_array_set_size(candidates, MIN(candidates->len, MOST_CANDIDATES));
}

void rhythm_match(const GArray *pairs, Interval upstream_span, Interval downstream_span, Interval delays,
                  GArray *timings)
{
    const Matching matching = {pairs, upstream_span, downstream_span};
    g_autoptr(GArray) differences = list_differences(pairs, delays);
    g_autoptr(GArray) candidates = list_candidates(differences);
    if (!candidates->len)
        return;
    Moment best = g_array_index(candidates, Moment, 0);
    Score best_score = try_delay(&matching, best, NULL);
    for (guint i = 1; i < candidates->len; i++) {
        Score score = try_delay(&matching, g_array_index(candidates, Moment, i), NULL);
        if (score.matched >= best_score.matched && score.unexplained + pairs->len <= best_score.unexplained) {
            best = g_array_index(candidates, Moment, i);
            best_score = score;
        }
    }
    /* In a thin sample, some packets match at any delay. */
    if (2 * best_score.matched >= best_score.unexplained)
        try_delay(&matching, best, timings);
}
