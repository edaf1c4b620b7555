/* Pairs the bare payloads that went to neighbours which want no BIER header. Like deliveries, they have only their
 * payload to go by. One that no input has is ordinary traffic. */
#include "craft/journeys/pair_private.h"

/* The order in which they are handed out. */
typedef enum {
    TURN_DEMANDED,
    TURN_CHOSEN, /* the input might have been dropped */
    TURN_FAULTY,
} Turn;

static void give(Pairing *p, uint32_t input, GArray *waiting, guint index, const Router *to)
{
    Popped popped = {g_array_index(waiting, uint32_t, index), to};
    GArray *list = g_hash_table_lookup(p->popped, GUINT_TO_POINTER(input));
    if (!list)
        g_hash_table_insert(p->popped, GUINT_TO_POINTER(input), list = g_array_new(FALSE, FALSE, sizeof(Popped)));
    g_array_append_val(list, popped);
    g_array_remove_index_fast(waiting, index);
}

static const Router *destination_of(const Observation *o, const GArray *waiting, guint index)
{
    return place_of(o, popped_at(o, g_array_index(waiting, uint32_t, index)))->to;
}

static bool is_in_time(const Pairing *p, uint32_t input, const GArray *waiting, guint index)
{
    const Observation *o = p->expectations->observation;
    return interval_has(pair_longest_delay(o, p->repeats ? 0 : MOMENT_MAX),
                        popped_at(o, g_array_index(waiting, uint32_t, index))->time - input_at(o, input)->time);
}

/* One whose port is not known will do for any neighbour. */
static void serve(Pairing *p, uint32_t input, GArray *waiting, const Router *to)
{
    const Observation *o = p->expectations->observation;
    for (int sure = 1; sure >= 0; sure--) {
        for (guint i = waiting->len; i > 0; i--) {
            if (destination_of(o, waiting, i - 1) == (sure ? to : NULL) && is_in_time(p, input, waiting, i - 1)) {
                give(p, input, waiting, i - 1, to);
                return;
            }
        }
    }
}

static void take_turn(Pairing *p, uint32_t number, GArray *waiting, Turn turn)
{
    const Observation *o = p->expectations->observation;
    const Seen *input = input_at(o, number);
    Demand demand = duty_of(p->expectations, input)->demand;
    for (guint i = waiting->len; turn == TURN_FAULTY && demand <= DEMAND_MUST_DROP && i > 0; i--) {
        const Router *to = destination_of(o, waiting, i - 1);
        if (to && to->popping && is_in_time(p, number, waiting, i - 1) &&
            !observation_may_hide_input(o, popped_at(o, g_array_index(waiting, uint32_t, i - 1))))
            give(p, number, waiting, i - 1, to);
    }
    Expectation e;
    expect_input(p->expectations, input, &e);
    if (turn == TURN_FAULTY || !e.table || e.expired || demand == DEMAND_MUST_DROP || demand == DEMAND_ELSEWHERE ||
        (demand == DEMAND_FORWARD) != (turn == TURN_DEMANDED))
        return;
    const Bift *bift = e.table->bift;
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Router *to = bift->adjacencies[i].neighbour.router;
        uint32_t bit = to->popping ? router_bit(to, bift->set) : 0;
        if (bit && bier_bits_test(e.onward, bift->size, bit))
            serve(p, number, waiting, to);
    }
}

void pair_popped(Pairing *p)
{
    const Observation *o = p->expectations->observation;
    if (o->popped->len <= 1)
        return;
    g_autoptr(GHashTable) by_key =
        g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, (GDestroyNotify)g_array_unref);
    p->popped = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref);
    for (uint32_t number = o->popped->len - 1; number > 0; number--) {
        uint64_t key = popped_at(o, number)->key;
        GArray *waiting = g_hash_table_lookup(by_key, &key);
        if (!waiting)
            g_hash_table_insert(by_key, g_memdup2(&key, sizeof key),
                                waiting = g_array_new(FALSE, FALSE, sizeof(uint32_t)));
        g_array_append_val(waiting, number);
    }
    /* A short key may be that of other traffic, and any key that of a hidden input or of the router's own packet. */
    bool explained = o->inputs_hidden || !keys_are_trusted(o) || o->plain_inputs->len > 1;
    for (Turn turn = TURN_DEMANDED; turn <= (explained ? TURN_CHOSEN : TURN_FAULTY); turn++) {
        for (uint32_t number = 1; number < o->inputs->len; number++) {
            uint64_t key = input_at(o, number)->key;
            GArray *waiting =
                headers_of(o, input_at(o, number))->has_payload ? g_hash_table_lookup(by_key, &key) : NULL;
            if (waiting && waiting->len)
                take_turn(p, number, waiting, turn);
        }
    }
}
