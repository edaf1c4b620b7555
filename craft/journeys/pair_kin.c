/* The usual case, which needs no search: each output has just one input that it can be from. */
#include "craft/journeys/pair_private.h"

bool pair_is_akin(const Expectations *x, const Seen *input, const Seen *copy)
{
    const Observation *o = x->observation;
    const Headers *in = headers_of(o, input);
    const Headers *out = headers_of(o, copy);
    const Duty *duty = duty_of(x, input);
    const Place *place = place_of(o, copy);
    if (input->entropy != copy->entropy || in->header.bfir_id != out->header.bfir_id)
        return false;
    bool stopped = !duty->table || duty->demand >= DEMAND_SHOULD_DROP || hops_of(in) <= 1;
    bool readable = input->bits && copy->bits && in->bsl == out->bsl;
    if (!stopped && (!readable || hops_of(out) + 1 != hops_of(in) || !place->has_set ||
                     !bier_set_equal(place->set, duty->table->bift->set)))
        return false;
    return !readable || input->bits == copy->bits ||
           bier_bits_within(bits_of(o->recording, copy), bits_of(o->recording, input), in->bsl / 8U);
}

static bool has_own_bit(const Expectations *x, const Seen *input)
{
    const Table *table = duty_of(x, input)->table;
    return table && table->bift->own_bit && input->bits &&
           headers_of(x->observation, input)->bsl == table->bift->set.bsl &&
           bier_bits_test(bits_of(x->observation->recording, input), table->bift->size, table->bift->own_bit);
}

static bool has_room_for(const Pairing *p, uint32_t input, const Seen *output)
{
    const Observation *o = p->expectations->observation;
    uint32_t size = headers_of(o, output)->bsl / 8U;
    for (uint32_t at = p->inputs[input].first; at; at = p->next[at]) {
        const Seen *other = output_at(o, at);
        uint8_t common[BIER_MAX_BITSTRING];
        if (is_delivery(o, other) != is_delivery(o, output))
            continue;
        if (is_delivery(o, output) || !output->bits || !other->bits)
            return false;
        bier_bits_and(common, bits_of(o->recording, output), bits_of(o->recording, other), size);
        if (bier_bits_any(common, size))
            return false;
    }
    return true;
}

/* 0 unless there is just one. `earliest` is moved past the inputs that are too old for it. */
static uint32_t find_only_kin(const Pairing *p, const uint32_t *twins, uint32_t *earliest, const Seen *output)
{
    const Expectations *x = p->expectations;
    const Observation *o = x->observation;
    while (*earliest && output->time - input_at(o, *earliest)->time > o->delay.usual.until)
        *earliest = twins[*earliest];
    uint32_t found = 0;
    uint32_t tries = 0;
    for (uint32_t number = *earliest; number; number = twins[number]) {
        const Seen *input = input_at(o, number);
        if (output->time - input->time < o->delay.usual.from)
            break;
        if (++tries > MOST_TRIES)
            return 0;
        if (!(is_delivery(o, output) ? has_own_bit(x, input) : pair_is_akin(x, input, output)))
            continue;
        if (found || duty_of(x, input)->demand != DEMAND_FORWARD ||
            (hops_of(headers_of(o, input)) <= 1 && !is_delivery(o, output)))
            return 0;
        found = number;
    }
    return found;
}

bool pair_kin(Pairing *p, uint32_t head, const uint32_t *twins, const GArray *outputs)
{
    const Observation *o = p->expectations->observation;
    uint32_t earliest = head;
    for (guint i = 0; i < outputs->len; i++) {
        uint32_t number = g_array_index(outputs, uint32_t, i);
        uint32_t input = find_only_kin(p, twins, &earliest, output_at(o, number));
        if (!input || !has_room_for(p, input, output_at(o, number))) {
            for (input = head; input; input = twins[input])
                p->inputs[input].first = 0;
            return false;
        }
        attach(p, input, number);
        p->inputs[input].mixed = o->inputs_hidden;
    }
    return true;
}
