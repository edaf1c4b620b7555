/* A timer is shortened by up to a quarter (RFC 5880 6.8.7, ISO/IEC 10589 10.1). So a gap is at most 8/7 of the median,
 * and with a beat missing at least 12/7. */
#include "craft/taps/pulse.h"

#include <stdlib.h>

#define SAME_BEAT MILLISECOND /* captured twice */
#define LONGEST_GAP (86400 * SECOND)

enum { BATCH = 256, FEWEST_REGULAR = 5, MOST_DUE = 4096 };

Pulse *pulse_new(void)
{
    Pulse *pulse = g_new(Pulse, 1);
    *pulse = (Pulse){.due = stretches_new(), .span = INTERVAL_NEVER, .gaps = stretches_new()};
    return pulse;
}

void pulse_free(Pulse *pulse)
{
    g_array_unref(pulse->due);
    g_array_unref(pulse->gaps);
    g_free(pulse);
}

/* How far apart beats are. */
typedef struct {
    Moment median;
    Interval usual;
} Period;

static bool is_regular(Moment gap, Moment median)
{
    return 10 * gap > 7 * median && 20 * gap < 27 * median;
}

/* False for a sample, or a sender that is often late. */
static bool find_period(const GArray *gaps, Period *period)
{
    g_autofree Moment *lengths = g_new(Moment, gaps->len + 1);
    for (guint i = 0; i < gaps->len; i++)
        lengths[i] = MIN(interval_length(stretch_at(gaps, i)), LONGEST_GAP);
    qsort(lengths, gaps->len, sizeof *lengths, moment_compare);
    Moment median = gaps->len ? lengths[gaps->len / 2] : 0;
    guint regular = 0;
    for (guint i = 0; i < gaps->len; i++) {
        if (is_regular(lengths[i], median))
            lengths[regular++] = lengths[i];
    }
    if (regular < FEWEST_REGULAR || 4 * regular < 3 * gaps->len)
        return false;
    Moment room = median / 30;
    *period = (Period){median, {lengths[regular / 20] - room, lengths[regular - 1 - regular / 20] + room}};
    return true;
}

/* A sender that was held up, or has restarted, does not keep its timer's phase. */
static uint64_t count_missed(Moment gap, Period period)
{
    for (Moment periods = 2; periods <= 3; periods++) {
        if (interval_has((Interval){periods * period.usual.from, periods * period.usual.until}, gap))
            return (uint64_t)periods - 1;
    }
    return 0;
}

static bool is_long_gap(const GArray *gaps, guint index, Period period)
{
    return index < gaps->len && interval_length(stretch_at(gaps, index)) > period.median * 31 / 20;
}

/* Several long ones in a row are a slower timer. */
static void weigh_gap(Pulse *pulse, guint index, Period period)
{
    Interval gap = stretch_at(pulse->gaps, index);
    bool is_long = is_long_gap(pulse->gaps, index, period);
    bool is_alone =
        !is_long_gap(pulse->gaps, index + 1, period) && !(index && is_long_gap(pulse->gaps, index - 1, period));
    uint64_t missed = is_long && is_alone ? count_missed(interval_length(gap), period) : 0;
    pulse->misses = misses_sum(pulse->misses, (Misses){1 + missed, missed});
    if (is_long && pulse->due->len < MOST_DUE)
        stretches_add(pulse->due, (Interval){gap.from + period.median * 3 / 4, gap.until - period.median * 3 / 4}, 0);
}

void pulse_finish(Pulse *pulse)
{
    Period period;
    if (find_period(pulse->gaps, &period)) {
        for (guint i = 0; i < pulse->gaps->len; i++)
            weigh_gap(pulse, i, period);
    }
    g_array_set_size(pulse->gaps, 0);
}

static void add_gap(Pulse *pulse, Interval gap)
{
    if (pulse->gaps->len == BATCH)
        pulse_finish(pulse);
    g_array_append_val(pulse->gaps, gap);
}

void pulse_add(Pulse *pulse, Moment time)
{
    bool is_echo = pulse->beats && time - pulse->span.until <= SAME_BEAT;
    if (pulse->beats && !is_echo)
        add_gap(pulse, (Interval){pulse->span.until, time});
    ++*(is_echo ? &pulse->echoes : &pulse->beats);
    pulse->span = interval_hull(pulse->span, interval_at(time));
}

void pulse_append(Pulse *pulse, const Pulse *later)
{
    if (!later->beats)
        return;
    pulse_add(pulse, later->span.from);
    pulse->beats += later->beats - 1;
    pulse->echoes += later->echoes;
    for (guint i = 0; i < later->gaps->len; i++)
        add_gap(pulse, stretch_at(later->gaps, i));
    pulse->span = interval_hull(pulse->span, later->span);
    pulse->misses = misses_sum(pulse->misses, later->misses);
    stretches_unite(pulse->due, later->due, 0);
}
