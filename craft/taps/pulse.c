/* A timer is shortened by up to a quarter (RFC 5880 6.8.7, ISO/IEC 10589 10.1). So a gap is at most 8/7 of the median,
 * and with a beat missing at least 12/7. */
#include "craft/taps/pulse.h"

#include <stdlib.h>

#define SAME_BEAT MILLISECOND /* captured twice */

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

static Moment median_length(const GArray *gaps)
{
    g_autofree Moment *lengths = g_new(Moment, gaps->len);
    for (guint i = 0; i < gaps->len; i++)
        lengths[i] = interval_length(stretch_at(gaps, i));
    qsort(lengths, gaps->len, sizeof *lengths, moment_compare);
    return lengths[gaps->len / 2];
}

static double periods_in(Interval gap, Moment period)
{
    return (double)interval_length(gap) / (double)period;
}

/* A sample, or a sender that is often late, shows nothing. */
static bool keeps_time(const GArray *gaps, Moment period)
{
    guint regular = 0;
    for (guint i = 0; i < gaps->len; i++) {
        double periods = periods_in(stretch_at(gaps, i), period);
        regular += periods > 0.7 && periods < 1.35;
    }
    return regular >= FEWEST_REGULAR && 4 * regular >= 3 * gaps->len;
}

static void weigh_gap(Pulse *pulse, Interval gap, Moment period)
{
    double periods = periods_in(gap, period);
    uint64_t missed = periods < 1.55 || periods > 3.5 ? 0 : periods < 2.5 ? 1 : 2;
    pulse->misses = misses_sum(pulse->misses, (Misses){1 + missed, missed});
    if (periods >= 1.55 && pulse->due->len < MOST_DUE)
        stretches_add(pulse->due, (Interval){gap.from + period * 3 / 4, gap.until - period * 3 / 4}, 0);
}

void pulse_finish(Pulse *pulse)
{
    Moment period = pulse->gaps->len ? median_length(pulse->gaps) : 0;
    if (period && keeps_time(pulse->gaps, period)) {
        for (guint i = 0; i < pulse->gaps->len; i++)
            weigh_gap(pulse, stretch_at(pulse->gaps, i), period);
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
