#include "craft/journeys/pair_private.h"

#include "craft/base/array.h"

#define ORDER_BY(a, b)                                                                                                 \
    if ((a) != (b))                                                                                                    \
    return (a) < (b) ? -1 : 1

static int input_order(const void *a, const void *b)
{
    const OpenInput *x = a;
    const OpenInput *y = b;
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->set, y->set);
    ORDER_BY(x->input, y->input);
    return 0;
}

int group_output_search_order(const OpenOutput *x, const OpenOutput *y)
{
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->set, y->set);
    ORDER_BY(x->lowest, y->lowest);
    ORDER_BY(x->bits, y->bits);
    ORDER_BY(x->likeness, y->likeness);
    return 0;
}

int group_output_order(const void *a, const void *b)
{
    const OpenOutput *x = a;
    const OpenOutput *y = b;
    ORDER_BY(group_output_search_order(x, y), 0);
    ORDER_BY(x->headers, y->headers);
    ORDER_BY(x->rest, y->rest);
    ORDER_BY(x->output, y->output);
    return 0;
}

int group_output_arrival(const void *a, const void *b)
{
    const OpenOutput *x = a;
    const OpenOutput *y = b;
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->output, y->output);
    return 0;
}

const uint8_t *group_lacking_bits(const Group *g, const OpenInput *input)
{
    return input->lacks ? bitstrings_at(&g->lacking, table_of(g, input)->bift->set.bsl, input->lacks) : NULL;
}

const uint8_t *group_output_bits(const Group *g, const OpenOutput *output, uint32_t bsl)
{
    const Seen *seen = seen_output(g, output);
    return headers_of(g->o, seen)->bsl == bsl ? bits_of(g->o->recording, seen) : NULL;
}

bool group_is_committed(const Group *g, uint32_t input)
{
    return duty_of(g->x, input_at(g->o, input))->demand == DEMAND_FORWARD || g->pairing->inputs[input].first;
}

Sight pairing_sight(const Pairing *p, const Neighbour *to, const Seen *input)
{
    const Observation *o = p->expectations->observation;
    if (to)
        return observation_sight(o, to, input->time);
    Interval due = interval_after(input->time, o->delay.due);
    if (!o->channels)
        return p->deliveries_seen ? watch_sight(o->deliveries, due) : SIGHT_NONE;
    /* Hosts join and leave unseen, so a channel is owed to them only between two deliveries of it. */
    const Interval *wanted = g_hash_table_lookup(o->channels, GUINT_TO_POINTER(input->channel));
    return wanted && wanted->from < due.from && due.until < wanted->until ? SIGHT_CLEAR : SIGHT_NONE;
}

bool group_lacks_visibly(const Group *g, const OpenInput *input)
{
    if (!input->lacks)
        return false;
    const Bift *bift = table_of(g, input)->bift;
    const Seen *seen = seen_input(g, input);
    Expectation e;
    expect_input(g->x, seen, &e);
    uint8_t bits[BIER_MAX_BITSTRING];
    bier_bits_copy(bits, group_lacking_bits(g, input), bift->size);
    if (e.has_optional)
        bier_bits_minus(bits, bits, e.optional, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        if (!pairing_would_show(g->pairing, &bift->adjacencies[i].neighbour, seen))
            bier_bits_minus(bits, bits, bift->adjacencies[i].fbm, bift->size);
    }
    return bier_bits_any(bits, bift->size);
}

static uint32_t keep_bits(Group *g, const Bift *bift, const uint8_t *bits)
{
    return bier_bits_any(bits, bift->size) ? bitstrings_add(&g->lacking, bift->set.bsl, bits) : 0;
}

void group_supply(Group *g, OpenInput *input, const uint8_t *bits)
{
    const Bift *bift = table_of(g, input)->bift;
    uint8_t left[BIER_MAX_BITSTRING];
    bier_bits_minus(left, group_lacking_bits(g, input), bits, bift->size);
    input->lacks = keep_bits(g, bift, left);
}

void group_assign(Group *g, OpenInput *input, OpenOutput *output)
{
    uint8_t room[BIER_MAX_BITSTRING];
    const Seen *seen = seen_output(g, output);
    const uint8_t *bits = input->lacks ? expect_copy_bits(g->x, table_of(g, input), seen, room) : NULL;
    if (is_delivery(g->o, seen))
        input->lacks_delivery = false;
    else if (bits)
        group_supply(g, input, bits);
    attach(g->pairing, input->input, output->output);
    output->taken = true;
}

/* A cut frame fits any payload with its key, and so can take the place of a whole one. All that it could be mistaken
 * for are therefore compared by their keys alone. */
static uint32_t rest_of(const Group *g, const Seen *seen)
{
    return g_hash_table_size(g->blurred) && g_hash_table_contains(g->blurred, GUINT_TO_POINTER(seen->entropy))
               ? 0
               : seen->rest;
}

void group_add_input(Group *g, uint32_t number)
{
    const Seen *seen = input_at(g->o, number);
    OpenInput input = {.input = number, .entropy = seen->entropy};
    g->pairing->inputs[number].blurred |= rest_of(g, seen) != seen->rest;
    Expectation e;
    expect_input(g->x, seen, &e);
    if (e.table && duty_of(g->x, seen)->demand < DEMAND_MUST_DROP) {
        const Bift *bift = e.table->bift;
        input.set = set_key(bift->set);
        input.lacks_delivery = e.delivery != DELIVER_NOT;
        for (uint32_t at = g->pairing->inputs[number].first; at; at = g->pairing->next[at]) {
            uint8_t room[BIER_MAX_BITSTRING];
            const uint8_t *bits = expect_copy_bits(g->x, e.table, output_at(g->o, at), room);
            input.lacks_delivery &= !is_delivery(g->o, output_at(g->o, at));
            if (bits)
                bier_bits_minus(e.onward, e.onward, bits, bift->size);
        }
        input.lacks = e.expired ? 0 : keep_bits(g, bift, e.onward);
    }
    g_array_append_val(g->input_room, input);
}

uint32_t group_likeness(const Group *g, const Seen *seen, uint8_t hops)
{
    const Headers *h = headers_of(g->o, seen);
    bool v6 = h->encap == BIER_ENCAP_V6;
    BierHeader header = h->header;
    header.bift_id = h->chain;
    header.entropy = rest_of(g, seen) ^ (v6 ? seen->flow_label : 0U);
    header.ttl = v6 ? header.ttl : 0;
    const uint8_t outer[] = {h->encap, hops, h->traffic_class, h->next_header, h->option_type, v6 ? h->trailer : 0};
    uint64_t hash =
        hash_bytes(&header, sizeof header, hash_bytes(outer, sizeof outer, v6 ? hash_bytes(h->source, 16, 0) : 0));
    return (uint32_t)(hash >> 32) | 1;
}

void group_add_output(Group *g, uint32_t number)
{
    const Seen *seen = output_at(g->o, number);
    const Headers *h = headers_of(g->o, seen);
    const Place *place = place_of(g->o, seen);
    OpenOutput output = {
        .output = number,
        .entropy = seen->entropy,
        .set = place->has_set ? set_key(place->set) : 0,
        .lowest = seen->bits ? bier_bits_next(bits_of(g->o->recording, seen), h->bsl / 8U, 0) : 0,
        .bits = seen->bits,
        .likeness = group_likeness(g, seen, hops_of(h)),
        .headers = seen->headers,
        .rest = rest_of(g, seen),
    };
    g_array_append_val(g->output_room, output);
}

void group_open(Group *g, GCompareFunc order)
{
    g_array_sort(g->input_room, input_order);
    g_array_sort(g->output_room, order);
    g->inputs = ARRAY_ITEMS(g->input_room, OpenInput);
    g->outputs = ARRAY_ITEMS(g->output_room, OpenOutput);
    g->input_count = g->input_room->len;
    g->output_count = g->output_room->len;
    g->input_room->len = g->output_room->len = 0;
}

size_t group_first_output_from(const Group *g, const OpenOutput *wanted)
{
    size_t low = 0;
    for (size_t high = g->output_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (group_output_search_order(&g->outputs[middle], wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t group_flow_end(const Group *g, size_t from)
{
    const OpenInput *first = &g->inputs[from];
    size_t to = from + 1;
    while (to < g->input_count && g->inputs[to].entropy == first->entropy && g->inputs[to].set == first->set)
        to++;
    return to;
}

static bool lacks(const Group *g, const OpenInput *input, uint32_t bit)
{
    const Bift *bift = input->lacks ? table_of(g, input)->bift : NULL;
    return bift && bit <= bift->set.bsl && bier_bits_test(group_lacking_bits(g, input), bift->size, bit);
}

OpenInput *group_first_lacking(Group *g, size_t from, size_t to, uint32_t bit)
{
    uint32_t *at = &g->cursors.passed[bit];
    for (*at = MAX(*at, (uint32_t)from); *at < to; ++*at) {
        if (lacks(g, &g->inputs[*at], bit))
            return &g->inputs[*at];
    }
    return NULL;
}
