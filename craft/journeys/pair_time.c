/* Time as evidence. In a replay every delay is possible, and all frames are in one group. */
#include "craft/journeys/pair_private.h"

Interval pair_usual_delay(const Observation *o, const Seen *input, const Seen *output)
{
    const Lag *lag =
        o->timed ? taps_lag(o->taps, o->taps->lane_of[input->headers], o->taps->lane_of[output->headers]) : NULL;
    return lag && lag->steps == 1 ? lag->usual : o->delay.usual;
}

Interval pair_longest_delay(const Observation *o, Moment spacing)
{
    Interval usual = o->delay.usual;
    if (!o->timed || spacing == MOMENT_MAX)
        return interval_hull(usual, (Interval){-PAIRING_WINDOW, PAIRING_WINDOW});
    Moment slack = MIN(interval_length(usual) + MILLISECOND, MAX(o->delay.due.until - usual.until, 0));
    return (Interval){usual.from, MAX(usual.until + slack, MIN(usual.from + spacing / 2, PAIRING_WINDOW))};
}

Interval pair_latest_delay(const Observation *o, Moment spacing, Lateness lateness)
{
    const Moment full_queue = 100 * MILLISECOND;
    Interval usual = o->delay.usual;
    if (lateness == LATENESS_NONE)
        return usual;
    if (lateness == LATENESS_LIKELY)
        return (Interval){usual.from, MIN(usual.until + 3 * interval_length(usual), PAIRING_WINDOW)};
    Moment tail = MIN(usual.until + MAX(8 * interval_length(usual), full_queue), PAIRING_WINDOW);
    return interval_hull(pair_longest_delay(o, spacing), interval_at(tail));
}

void pair_by_time(Group *g, const GArray *inputs, const GArray *outputs, Interval delay, void (*share)(Group *g))
{
    const Observation *o = g->o;
    for (guint next_input = 0, next_output = 0; next_output < outputs->len;) {
        Interval origin = INTERVAL_NEVER;
        g->hidden = false;
        for (guint first = next_output; next_output < outputs->len; next_output++) {
            uint32_t number = g_array_index(outputs, uint32_t, next_output);
            const Seen *output = output_at(o, number);
            if (next_output > first && output->time - delay.until > origin.until)
                break;
            origin = interval_hull(origin, (Interval){output->time - delay.until, output->time - delay.from});
            g->hidden |= observation_may_hide_input(o, output);
            group_add_output(g, number);
        }
        for (; next_input < inputs->len; next_input++) {
            uint32_t number = g_array_index(inputs, uint32_t, next_input);
            if (input_at(o, number)->time > origin.until)
                break;
            if (input_at(o, number)->time >= origin.from)
                group_add_input(g, number);
        }
        group_open(g, group_output_order);
        share(g);
    }
}
