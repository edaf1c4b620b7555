/* Outputs go to the input with their payload. That does not settle it when several inputs have one payload, or when
 * an output's payload is no input's.
 *
 * A right device must never fail for our pairing. So copies that fit an input exactly are handed out first. With
 * ECMP, a copy may fit an input that did not cause it; then what is left over is set, bit by bit, against what is
 * still lacking. Only what remains after that is blamed on anyone; and where there is another explanation for it,
 * that input is doubtful, and cannot fail. */
#include <stdlib.h>

#include "craft/journeys/pair_private.h"
#include "craft/taps/fingerprint.h"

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

static void index_inputs(Index *index)
{
    const Observation *o = index->o;
    Paired *inputs = index->pairing->inputs;
    for (uint32_t number = o->inputs->len - 1; number > 0; number--) {
        if (number > PREFETCH_DISTANCE)
            __builtin_prefetch(&index->slots[(input_at(o, number - PREFETCH_DISTANCE)->key >> 32) & index->mask]);
        const Seen *input = input_at(o, number);
        if (!headers_of(o, input)->has_payload)
            continue;
        uint32_t *slot = slot_of(index, input->key);
        if (*slot) {
            index->twins[number] = *slot;
            inputs[number].shared = inputs[*slot].shared = true;
        }
        *slot = number;
    }
}

/* The first input with this key. Outputs mostly come in the inputs' order, which spares the index. */
static uint32_t find_input(Index *index, uint64_t key)
{
    for (uint32_t number = index->last_match; number < MIN(index->last_match + 4, index->o->inputs->len); number++) {
        if (input_at(index->o, number)->key == key && !index->pairing->inputs[number].shared && key != 0)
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
    for (uint32_t number = first; number && tries++ < WINDOW; number = index->twins[number]) {
        const Seen *input = input_at(index->o, number);
        const Headers *in = headers_of(index->o, input);
        const Table *table = duty_of(index->pairing->expectations, input)->table;
        bool same_set = table && place->has_set && bier_set_equal(table->bift->set, place->set);
        if (in->header.bfir_id == out->header.bfir_id
                ? !in->header.bfir_id || hops_of(out) <= hops_of(in) || hops_of(in) == 0
                : same_set && hops_of(out) + 1 == hops_of(in))
            return true;
    }
    return tries > WINDOW;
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

static bool has_open_outputs(const Group *g)
{
    for (size_t i = 0; i < g->output_count; i++) {
        if (!g->outputs[i].taken)
            return true;
    }
    return false;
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

static void gather(Group *g, const Index *index, uint32_t head)
{
    Pairing *p = g->pairing;
    if (g->o->recording->key_limit != FINGERPRINT_WHOLE) {
        g_hash_table_remove_all(g->blurred);
        for (uint32_t at = p->inputs[head].first; at; at = p->next[at])
            note_cut(g, output_at(g->o, at));
        for (uint32_t number = head; number; number = index->twins[number])
            note_cut(g, input_at(g->o, number));
    }
    for (uint32_t at = p->inputs[head].first; at; at = p->next[at])
        group_add_output(g, at);
    p->inputs[head].first = 0;
    bool mixed = g->o->inputs_hidden;
    for (uint32_t number = head; number; number = index->twins[number])
        mixed |= input_at(g->o, number)->rest != input_at(g->o, head)->rest;
    for (uint32_t number = head; number; number = index->twins[number]) {
        group_add_input(g, number);
        p->inputs[number].mixed = mixed;
        p->inputs[number].shared = false;
        p->inputs[number].gathered = true;
    }
    group_open(g, output_order);
}

static void share_out(Group *g)
{
    if (g->output_count == 0)
        return;
    pair_exact(g);
    pair_other_lengths(g);
    pair_crossing(g);
    doubt_choices(g);
    share_own_deliveries(g);
    balance_ecmp(g);
    if (!has_open_outputs(g))
        return;
    qsort(g->outputs, g->output_count, sizeof *g->outputs, output_arrival);
    adopt_copies(g, true);
    if (!g->o->inputs_hidden)
        adopt_copies(g, false);
    blame_rest(g);
    keep_as_strays(g);
}

/* Bits for a port that nobody watched are no reason to call a stray a changed copy. */
static void forgive_unseen(Group *g, OpenInput *input)
{
    const Bift *bift = input->lacks ? table_of(g, input)->bift : NULL;
    for (uint32_t i = 0; input->lacks && i < bift->adjacency_count; i++) {
        const Neighbour *to = &bift->adjacencies[i].neighbour;
        Watch watch = observation_watch(g->o, to);
        if (!watch.captured || (watch.whole && !pairing_would_show(g->pairing, to, seen_input(g, input)->time)))
            supply(g, input, bift->adjacencies[i].sole);
    }
}

static void adopt_strays(Group *g)
{
    const Observation *o = g->o;
    GArray *strays = g->pairing->strays;
    g_hash_table_remove_all(g->blurred);
    for (uint32_t number = 1; number < o->inputs->len; number++) {
        const Seen *seen = input_at(o, number);
        group_add_input(g, number);
        const OpenInput *input = &g_array_index(g->input_room, OpenInput, g->input_room->len - 1);
        const Table *table = duty_of(g->x, seen)->table;
        const Headers *h = headers_of(o, seen);
        bool unreadable = !h->has_payload || !seen->bits || (table && table->bift->set.bsl != h->bsl);
        if (!unreadable && !(is_committed(g, number) && (input->lacks || input->lacks_delivery)))
            g->input_room->len--;
    }
    for (guint i = 0; i < strays->len; i++)
        group_add_output(g, g_array_index(strays, uint32_t, i));
    group_open(g, output_arrival);
    for (size_t i = 0; i < g->input_count; i++)
        forgive_unseen(g, &g->inputs[i]);
    /* A stray may be the copy of an input that the capture hides, and then proves nothing. */
    if (!o->inputs_hidden)
        adopt_copies(g, true);
    adopt_deliveries(g);
    blame_unreadable(g);
    g_array_set_size(strays, 0);
    keep_as_strays(g);
}

static void settle_doubts(Pairing *p, const Index *index)
{
    const Observation *o = index->o;
    g_autoptr(GArray) inputs = g_array_sized_new(FALSE, FALSE, sizeof(OpenInput), 1);
    g_autoptr(GArray) outputs = g_array_sized_new(FALSE, FALSE, sizeof(OpenOutput), 1);
    g_autoptr(GHashTable) blurred = g_hash_table_new(NULL, NULL);
    g_autofree Group *g = g_new0(Group, 1);
    *g = (Group){p, p->expectations, o, .input_room = inputs, .output_room = outputs, .blurred = blurred};
    /* An input that the captures hide may have any payload, and any hidden one a short key. */
    bool all_shared = o->any_input_hidden || (o->inputs_hidden && !keys_are_trusted(o));
    for (uint32_t number = 1; number < o->inputs->len; number++) {
        const Paired *input = &p->inputs[number];
        if (!input->gathered &&
            (input->shared || (input->first && (all_shared || is_near_start(p, input_at(o, number)))))) {
            gather(g, index, number);
            share_out(g);
        }
    }
    if (p->strays->len)
        adopt_strays(g);
    bitstrings_clear(&g->lacking);
}

Pairing *pair(const Expectations *x)
{
    const Observation *o = x->observation;
    Pairing *p = g_new(Pairing, 1);
    *p = (Pairing){.expectations = x,
                   .inputs = g_new0(Paired, o->inputs->len),
                   .next = g_new0(uint32_t, o->outputs->len),
                   .strays = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                   .imposed = g_array_new(FALSE, FALSE, sizeof(OwnPacket)),
                   .imposed_inputs = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                   .imposed_copies = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                   .deliveries_seen = o->deliveries.captured,
                   .overlaps = g_new(Overlap, o->site->topology->routers.count)};
    uint32_t mask = (2U << g_bit_storage(o->inputs->len)) - 1;
    g_autofree uint32_t *slots = g_new0(uint32_t, (size_t)mask + 1);
    g_autofree uint32_t *twins = g_new0(uint32_t, o->inputs->len);
    g_autoptr(GArray) own = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    Index index = {p, o, slots, mask, twins, 1};
    index_inputs(&index);
    attach_outputs(&index, own);
    pair_imposed(p, own);
    pair_measure_time(p);
    settle_doubts(p, &index);
    pair_measure_time(p);
    pair_popped(p);
    return p;
}

void pairing_free(Pairing *p)
{
    g_free(p->inputs);
    g_free(p->next);
    bitstrings_clear(&p->credits);
    g_array_unref(p->strays);
    g_array_unref(p->imposed);
    g_array_unref(p->imposed_inputs);
    g_array_unref(p->imposed_copies);
    g_free(p->overlaps);
    g_clear_pointer(&p->popped, g_hash_table_unref);
    g_free(p);
}
