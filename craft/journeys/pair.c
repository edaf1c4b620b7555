/* An output goes to an input with its payload that came shortly before it. That does not settle it when there are
 * several such inputs, or none.
 *
 * A right device must never fail for our pairing. So copies that fit an input exactly are handed out first, in order.
 * With ECMP, a copy may fit an input that did not cause it; then what is left over is set, bit by bit, against what is
 * still lacking. Only what remains after that is blamed on anyone; and where there is another explanation for it,
 * that input is doubtful, and cannot fail. */
#include <stdlib.h>

#include "craft/journeys/pair_private.h"
#include "craft/taps/fingerprint.h"

#define ONE_ARRIVAL (2 * MILLISECOND) /* of a packet in its several sets */

/* The inputs by payload. */
typedef struct {
    Pairing *pairing;
    const Observation *o;
    uint32_t *slots, mask; /* the first input with each key */
    uint32_t *twins;       /* by input: the next with its key */
    uint32_t last_match;
} Index;

static uint32_t *slot_of(const Index *index, uint64_t key)
{
    for (uint32_t at = (uint32_t)(key >> 32);; at++) {
        uint32_t *slot = &index->slots[at & index->mask];
        if (*slot == 0 || input_at(index->o, *slot)->key == key)
            return slot;
    }
}

/* Rather than the same packet in another set, or round a loop. `last` is the slice's last input with the payload. */
static bool comes_again(const Observation *o, const Seen *input, const Seen *next, const Seen *last)
{
    return next->time - input->time > ECHO_TIME ||
           (last->time - input->time > ECHO_TIME && hops_of(headers_of(o, last)) == hops_of(headers_of(o, input)));
}

static void index_inputs(Index *index)
{
    const Observation *o = index->o;
    Paired *inputs = index->pairing->inputs;
    g_autofree uint32_t *lasts = g_new(uint32_t, o->inputs->len);
    for (uint32_t number = o->inputs->len - 1; number > 0; number--) {
        if (number > PREFETCH_DISTANCE)
            __builtin_prefetch(&index->slots[(input_at(o, number - PREFETCH_DISTANCE)->key >> 32) & index->mask]);
        const Seen *input = input_at(o, number);
        if (!headers_of(o, input)->has_payload)
            continue;
        uint32_t *slot = slot_of(index, input->key);
        lasts[number] = *slot ? lasts[*slot] : number;
        if (*slot) {
            index->twins[number] = *slot;
            inputs[*slot].follower = true;
            inputs[number].repeated =
                inputs[*slot].repeated || comes_again(o, input, input_at(o, *slot), input_at(o, lasts[number]));
            index->pairing->repeats |= inputs[number].repeated;
        }
        *slot = number;
    }
    for (uint32_t number = 1; index->pairing->repeats && number < o->inputs->len; number++)
        inputs[index->twins[number]].repeated |= inputs[number].repeated;
}

/* The first input with this key. Outputs mostly come in the inputs' order, which spares the index. */
static uint32_t find_input(Index *index, uint64_t key)
{
    for (uint32_t number = index->last_match; number < MIN(index->last_match + 4, index->o->inputs->len); number++) {
        if (input_at(index->o, number)->key == key && !index->pairing->inputs[number].follower && key != 0)
            return index->last_match = number;
    }
    uint32_t number = *slot_of(index, key);
    if (number)
        index->last_match = number;
    return number;
}

/* A copy that names the router as its BFIR may yet be an input's: one of its own packets that has come back, or one
 * whose BFIR-id it overwrote. */
static bool may_be_copy(const Index *index, uint32_t first, const Seen *copy)
{
    const Headers *out = headers_of(index->o, copy);
    const Place *place = place_of(index->o, copy);
    uint32_t tries = 0;
    for (uint32_t number = first; number && tries++ < MOST_TRIES; number = index->twins[number]) {
        const Seen *input = input_at(index->o, number);
        const Headers *in = headers_of(index->o, input);
        const Table *table = duty_of(index->pairing->expectations, input)->table;
        bool same_set = table && place->has_set && bier_set_equal(table->bift->set, place->set);
        if (in->header.bfir_id == out->header.bfir_id
                ? !in->header.bfir_id || hops_of(out) <= hops_of(in) || hops_of(in) == 0
                : same_set && hops_of(out) + 1 == hops_of(in))
            return true;
    }
    return tries > MOST_TRIES;
}

/* Among the frames of all ports, unicast may have been routed there, by this router or another. */
static bool may_be_delivery(const Index *index, uint32_t first, const Seen *frame)
{
    const Seen *input = input_at(index->o, first);
    const Headers *in = headers_of(index->o, input);
    return place_of(index->o, frame)->dedicated || in->reach >= REACH_EXPIRED ||
           (in->payload_type != BIER_PAYLOAD_IPV4 && in->payload_type != BIER_PAYLOAD_IPV6 &&
            input->rest == frame->rest);
}

static void attach_outputs(Index *index, GArray *own)
{
    const Observation *o = index->o;
    Pairing *p = index->pairing;
    bool matched = false;
    for (uint32_t number = 1; number < o->outputs->len; number++) {
        const Seen *output = output_at(o, number);
        const Headers *h = headers_of(o, output);
        const Place *place = place_of(o, output);
        if (h->second && matched)
            continue;
        uint32_t input = h->has_payload ? find_input(index, output->key) : 0;
        p->familiar[number] = input != 0;
        bool delivery = place->role == ROLE_DELIVERY;
        matched = input &&
                  (delivery ? may_be_delivery(index, input, output) : !place->own || may_be_copy(index, input, output));
        /* With a short key, a match proves too little to call all ports' capture one of deliveries. */
        p->deliveries_seen |= matched && delivery && o->all_ports && keys_are_trusted(o);
        if (matched)
            attach(p, input, number);
        else if (place->own)
            g_array_append_val(own, number);
        else if (!delivery || (place->dedicated && h->next_header == BIER_IP_UDP)) /* it may be a changed payload */
            g_array_append_val(p->strays, number);
    }
}

static void keep_as_strays(const Group *g)
{
    for (size_t i = 0; i < g->output_count; i++) {
        if (is_open_copy(g, &g->outputs[i]))
            g_array_append_val(g->pairing->strays, g->outputs[i].output);
    }
}

static void note_cut(const Group *g, const Seen *seen)
{
    if (headers_of(g->o, seen)->payload_cut)
        g_hash_table_add(g->blurred, GUINT_TO_POINTER(seen->entropy));
}

static gint by_number(gconstpointer a, gconstpointer b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) - (*(const uint32_t *)a < *(const uint32_t *)b);
}

/* Opens a group with the inputs that have one payload, which are listed in `inputs`, and their outputs. */
static void gather(Group *g, const Index *index, uint32_t head, GArray *inputs, const GArray *outputs)
{
    const Observation *o = g->o;
    bool mixed = o->inputs_hidden;
    g_array_set_size(inputs, 0);
    g_hash_table_remove_all(g->blurred);
    g->hidden = g->circling = false;
    g->spacing = keys_are_trusted(o) ? MOMENT_MAX : 0;
    g->repeats = !keys_are_trusted(o) || g->pairing->inputs[head].repeated;
    for (uint32_t number = head; number; number = index->twins[number]) {
        Moment gap = index->twins[number] ? input_at(o, index->twins[number])->time - input_at(o, number)->time : 0;
        g->spacing = g->repeats && gap > ONE_ARRIVAL ? MIN(g->spacing, gap) : g->spacing;
        g->circling |=
            o->timed && hops_of(headers_of(o, input_at(o, number))) != hops_of(headers_of(o, input_at(o, head)));
        g_array_append_val(inputs, number);
        note_cut(g, input_at(o, number));
        mixed |= input_at(o, number)->rest != input_at(o, head)->rest;
    }
    for (guint i = 0; i < outputs->len; i++) {
        note_cut(g, output_at(o, g_array_index(outputs, uint32_t, i)));
        g->hidden |= observation_may_hide_input(o, output_at(o, g_array_index(outputs, uint32_t, i)));
    }
    for (guint i = 0; i < outputs->len; i++)
        group_add_output(g, g_array_index(outputs, uint32_t, i));
    for (uint32_t number = head; number; number = index->twins[number]) {
        group_add_input(g, number);
        g->pairing->inputs[number].mixed = mixed || g->hidden;
    }
    group_open(g, group_output_order);
}

/* For the outputs that fit no input exactly. */
static void share_rest(Group *g)
{
    pair_other_lengths(g);
    pair_crossing(g);
    pair_share_own_deliveries(g);
    pair_balance_ecmp(g);
    qsort(g->outputs, g->output_count, sizeof *g->outputs, group_output_arrival);
    pair_adopt_kin(g);
    pair_adopt_copies(g, true);
    if (!g->hidden)
        pair_adopt_copies(g, false);
    blame_rest(g);
    keep_as_strays(g);
}

/* `outputs` is used up. */
static void share_out(Group *g, const GArray *inputs, GArray *outputs)
{
    pair_exact(g);
    pair_doubt_choices(g);
    pair_doubt_paths(g);
    g_array_set_size(outputs, 0);
    for (size_t i = 0; i < g->output_count; i++) {
        if (!g->outputs[i].taken)
            g_array_append_val(outputs, g->outputs[i].output);
    }
    g_array_sort(outputs, by_number);
    pair_by_time(g, inputs, outputs, pair_longest_delay(g->o, g->repeats ? 0 : MOMENT_MAX), share_rest);
}

/* Bits for a port that nobody watched are no reason to call a stray a changed copy. */
static void forgive_unseen(Group *g, OpenInput *input)
{
    const Bift *bift = input->lacks ? table_of(g, input)->bift : NULL;
    for (uint32_t i = 0; input->lacks && i < bift->adjacency_count; i++) {
        Sight sight = pairing_sight(g->pairing, &bift->adjacencies[i].neighbour, seen_input(g, input));
        if (sight != SIGHT_CLEAR && !sight_is_lossy(sight))
            group_supply(g, input, bift->adjacencies[i].sole);
    }
}

static void share_strays(Group *g)
{
    qsort(g->outputs, g->output_count, sizeof *g->outputs, group_output_arrival);
    for (size_t i = 0; i < g->input_count; i++)
        forgive_unseen(g, &g->inputs[i]);
    /* A stray may be the copy of an input that the capture hides, and then proves nothing. */
    if (!g->hidden)
        pair_adopt_copies(g, true);
    pair_adopt_deliveries(g);
    blame_unreadable(g);
    keep_as_strays(g);
}

static bool may_adopt(Group *g, uint32_t number)
{
    const Seen *seen = input_at(g->o, number);
    const Table *table = duty_of(g->x, seen)->table;
    const Headers *h = headers_of(g->o, seen);
    if (!h->has_payload || !seen->bits || (table && table->bift->set.bsl != h->bsl))
        return true;
    group_add_input(g, number);
    const OpenInput *input = &g_array_index(g->input_room, OpenInput, --g->input_room->len);
    return group_is_committed(g, number) && (input->lacks || input->lacks_delivery);
}

/* Outputs whose payload is no input's may be changed copies. Only their time speaks for that. */
static void adopt_strays(Group *g, GArray *inputs)
{
    g->repeats = g->pairing->repeats;
    g->circling = g->o->timed; /* a copy with another payload must at least have the right hops */
    g_array_set_size(inputs, 0);
    g_hash_table_remove_all(g->blurred);
    for (uint32_t number = 1; number < g->o->inputs->len; number++) {
        if (may_adopt(g, number))
            g_array_append_val(inputs, number);
    }
    if (inputs->len == 0 && !g->o->deliveries->captured) { /* as at a router of which only one link is seen */
        g_array_sort(g->pairing->strays, by_number);
        return;
    }
    g_autoptr(GArray) strays = g_array_copy(g->pairing->strays);
    g_array_set_size(g->pairing->strays, 0);
    g_array_sort(strays, by_number);
    pair_by_time(g, inputs, strays, g->o->delay.usual, share_strays);
    g_array_sort(g->pairing->strays, by_number);
}

/* Until now, the first input with each payload has had all its outputs. */
static void take_outputs(Pairing *p, uint32_t head, GArray *outputs)
{
    guint count = 0;
    for (uint32_t at = p->inputs[head].first; at; at = p->next[at])
        count++;
    g_array_set_size(outputs, count);
    for (uint32_t at = p->inputs[head].first; at; at = p->next[at])
        g_array_index(outputs, uint32_t, --count) = at;
    p->inputs[head].first = 0;
}

static void hand_out(Pairing *p, const Index *index)
{
    const Observation *o = index->o;
    g_autoptr(GArray) input_room = g_array_sized_new(FALSE, FALSE, sizeof(OpenInput), 1);
    g_autoptr(GArray) output_room = g_array_sized_new(FALSE, FALSE, sizeof(OpenOutput), 1);
    g_autoptr(GArray) inputs = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    g_autoptr(GArray) outputs = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    g_autoptr(GHashTable) blurred = g_hash_table_new(NULL, NULL);
    g_autofree Group *g = g_new0(Group, 1);
    *g = (Group){.pairing = p,
                 .x = p->expectations,
                 .o = o,
                 .input_room = input_room,
                 .output_room = output_room,
                 .blurred = blurred};
    for (uint32_t head = 1; head < o->inputs->len; head++) {
        if (p->inputs[head].follower || !p->inputs[head].first)
            continue;
        take_outputs(p, head, outputs);
        if (pair_kin(p, head, index->twins, outputs))
            continue;
        gather(g, index, head, inputs, outputs);
        share_out(g, inputs, outputs);
    }
    if (p->strays->len)
        adopt_strays(g, inputs);
    bitstrings_clear(&g->lacking);
}

Pairing *pairing_new(const Expectations *x)
{
    const Observation *o = x->observation;
    Pairing *p = g_new(Pairing, 1);
    *p = (Pairing){.expectations = x,
                   .inputs = g_new0(Paired, o->inputs->len),
                   .next = g_new0(uint32_t, o->outputs->len),
                   .familiar = g_new0(bool, o->outputs->len),
                   .strays = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                   .imposed = g_array_new(FALSE, FALSE, sizeof(OwnPacket)),
                   .imposed_inputs = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                   .imposed_copies = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                   .deliveries_seen = o->has_host_port,
                   .repeats = !keys_are_trusted(o)};
    uint32_t mask = (2U << g_bit_storage(o->inputs->len)) - 1;
    g_autofree uint32_t *slots = g_new0(uint32_t, (size_t)mask + 1);
    g_autofree uint32_t *twins = g_new0(uint32_t, o->inputs->len);
    g_autoptr(GArray) own = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    Index index = {.pairing = p, .o = o, .slots = slots, .mask = mask, .twins = twins, .last_match = 1};
    index_inputs(&index);
    attach_outputs(&index, own);
    pair_imposed(p, own);
    hand_out(p, &index);
    pair_popped(p);
    return p;
}

void pairing_free(Pairing *p)
{
    g_free(p->inputs);
    g_free(p->next);
    g_free(p->familiar);
    bitstrings_clear(&p->credits);
    g_array_unref(p->strays);
    g_array_unref(p->imposed);
    g_array_unref(p->imposed_inputs);
    g_array_unref(p->imposed_copies);
    g_clear_pointer(&p->popped, g_hash_table_unref);
    g_free(p);
}
