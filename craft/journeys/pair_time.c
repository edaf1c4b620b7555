/* The two ends of a capture of real traffic. There a copy's input, or an input's copy, may lie outside it. */
#include "craft/journeys/pair_private.h"

enum { USUAL_DELAY = 100 }; /* milliseconds, at most, that a router takes before it has been seen to take longer */

void pair_measure_time(Pairing *p)
{
    const Expectations *x = p->expectations;
    const Observation *o = x->observation;
    p->longest_delay = 0;
    for (uint32_t i = 0; i < o->site->topology->routers.count; i++)
        p->overlaps[i] = (Overlap){MOMENT_MAX, -MOMENT_MAX};
    for (uint32_t number = 1; o->timed && number < o->inputs->len; number++) {
        const Seen *input = input_at(o, number);
        const Table *table = duty_of(x, input)->table;
        for (uint32_t at = p->inputs[number].first; at && table && !p->inputs[number].shared; at = p->next[at]) {
            const Seen *copy = output_at(o, at);
            const Place *place = place_of(o, copy);
            if (!place->to || (place->has_set && !bier_set_equal(place->set, table->bift->set)))
                continue;
            Overlap *overlap = &p->overlaps[place->to->index];
            p->longest_delay = (Moment)MAX(p->longest_delay, MIN(llabs((int64_t)copy->time - input->time), MOMENT_MAX));
            overlap->last_input = MAX(overlap->last_input, input->time);
            if (input->time >= o->arrivals.from)
                overlap->first_copy = MIN(overlap->first_copy, copy->time);
        }
    }
}

/* By how much two packets to one neighbour may change places. */
static int64_t disorder(const Pairing *p)
{
    return 2 * (int64_t)p->longest_delay;
}

bool pairing_would_show(const Pairing *p, const Neighbour *to, Moment input)
{
    const Observation *o = p->expectations->observation;
    Watch watch = to ? observation_watch(o, to) : o->deliveries;
    if (!watch.whole || (!to && !p->deliveries_seen) || input < watch.from)
        return false;
    return watch.until == MOMENT_MAX || input + USUAL_DELAY + disorder(p) <= watch.until ||
           (to && input + disorder(p) < p->overlaps[to->router->index].last_input);
}

bool pairing_is_early(const Pairing *p, const Seen *copy)
{
    const Observation *o = p->expectations->observation;
    if (!o->timed)
        return false;
    /* One capture of inputs may also end before the others. */
    if (copy->time > o->arrivals.until)
        return true;
    const Router *to = place_of(o, copy)->to;
    return copy->time - USUAL_DELAY - disorder(p) < o->arrivals.from &&
           !(to && copy->time - disorder(p) > p->overlaps[to->index].first_copy);
}

bool is_near_start(const Pairing *p, const Seen *input)
{
    const Observation *o = p->expectations->observation;
    return o->timed && (input->time - USUAL_DELAY - disorder(p) < o->arrivals.from ||
                        input->time + USUAL_DELAY > o->arrivals.until);
}
