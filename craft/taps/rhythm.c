/* Steady traffic matches itself at every multiple of its period. So the shortest delay that fits is believed, unless
 * it would leave inputs without copies and a longer one does not. Copies without inputs are no reason for a longer
 * one: after a reroute they come from another lane, and any delay moves some of them out of the capture. */
#include "craft/taps/rhythm.h"

#include "craft/base/array.h"

#define JITTER (6 * MILLISECOND)

enum { MOST_CANDIDATES = 64, CHANCE_HOLES = 4 };

typedef struct {
    uint32_t matched;
    uint32_t missing, stray; /* upstream and downstream packets that the other lane would have shown */
    uint32_t holes;          /* those of them that lie between two matches */
} Score;

static uint32_t unexplained(Score score)
{
    return score.missing + score.stray;
}

static Interval shown_span(Interval span, const Beats *beats)
{
    return (Interval){beats->follows ? beats->times[0] : span.from,
                      beats->goes_on ? beats->times[beats->count - 1] : span.until};
}

/* `timings` may be NULL. */
static Score try_delay(const RhythmSearch *m, Moment delay, GArray *timings)
{
    Score score = {0};
    for (guint n = 0; n < m->pairs->len; n++) {
        const Beats *up = &g_array_index(m->pairs, BeatPair, n).upstream;
        const Beats *down = &g_array_index(m->pairs, BeatPair, n).downstream;
        uint32_t at_last_match = UINT32_MAX;
        for (uint32_t i = 0, j = 0; i < up->count || j < down->count;) {
            Moment early = i == up->count     ? MOMENT_MAX
                           : j == down->count ? -MOMENT_MAX
                                              : up->times[i] + delay - down->times[j];
            if (early < -JITTER) {
                score.missing += interval_has(shown_span(m->downstream_span, down), up->times[i++] + delay);
            } else if (early > JITTER) {
                score.stray += interval_has(shown_span(m->upstream_span, up), down->times[j++] - delay);
            } else {
                if (timings)
                    g_array_append_vals(timings, &(Timing){up->times[i], down->times[j]}, 1);
                score.holes += unexplained(score) - MIN(at_last_match, unexplained(score));
                at_last_match = unexplained(score);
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

/* The middle of each crowd of differences that is at least half as large as the largest; the shortest first. The
 * crowd that is nearest to no delay counts however small: two lanes may have been sampled at different times. */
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
    guint nearest = 0;
    for (guint i = 1; i < differences->len; i++)
        nearest = ABS(all[i]) < ABS(all[nearest]) ? i : nearest;
    if (differences->len && 2 * (ends[nearest] - nearest) < largest && ABS(all[nearest]) <= JITTER)
        g_array_append_val(candidates, all[nearest]);
    for (guint i = 0; i < differences->len;) {
        bool crowded = 2 * (ends[i] - i) >= largest;
        if (crowded)
            g_array_append_val(candidates, all[(i + ends[i]) / 2]);
        i = crowded ? ends[i] : i + 1;
    }
    g_array_sort(candidates, by_size);
    return g_array_set_size(candidates, MIN(candidates->len, MOST_CANDIDATES));
}

typedef struct {
    Moment delay;
    Score score;
} Guess;

/* A tap that loses frames leaves holes on both lanes, and among so many delays one makes a few of them meet. */
static bool is_better(const RhythmSearch *search, Score longer, Score shorter)
{
    guint least_gain = search->pairs->len + MIN(shorter.holes, CHANCE_HOLES);
    return longer.matched >= shorter.matched && unexplained(longer) + least_gain <= unexplained(shorter) &&
           (!search->ordered || 2 * longer.missing < shorter.missing);
}

/* It has matched nothing if there is no candidate. */
static Guess best_within(const RhythmSearch *search, Interval delays)
{
    g_autoptr(GArray) differences = list_differences(search->pairs, delays);
    g_autoptr(GArray) candidates = list_candidates(differences);
    Guess best = {0};
    for (guint i = 0; i < candidates->len; i++) {
        Guess guess = {g_array_index(candidates, Moment, i), {0}};
        guess.score = try_delay(search, guess.delay, NULL);
        if (i == 0 || is_better(search, guess.score, best.score))
            best = guess;
    }
    return best;
}

void rhythm_match(const RhythmSearch *search, GArray *timings)
{
    const uint32_t far_better = 4;
    Guess best = best_within(search, search->likely);
    if (far_better * unexplained(best.score) > best.score.matched) {
        Guess other = best_within(search, search->possible);
        if (other.score.matched > best.score.matched && far_better * unexplained(other.score) < unexplained(best.score))
            best = other;
    }
    /* In a thin sample, some packets match at any delay. */
    if (best.score.matched && 2 * best.score.matched >= unexplained(best.score))
        try_delay(search, best.delay, timings);
}
