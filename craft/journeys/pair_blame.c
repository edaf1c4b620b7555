/* Gives each faulty copy to the input that most likely caused it, and marks where that is a guess. */
#include "craft/journeys/pair_private.h"

static bool may_be_dropped(const Group *g, size_t index)
{
    Demand demand = demand_of(g, &g->inputs[index]);
    return demand == DEMAND_EITHER || demand == DEMAND_SHOULD_DROP;
}

void pair_doubt_choices(const Group *g)
{
    for (size_t from = 0, to = 0; from < g->input_count; from = to) {
        to = group_flow_end(g, from);
        const Seen *first = NULL;
        bool doubtful = g->hidden;
        for (size_t i = from; i < to; i++) {
            const Seen *input = seen_input(g, &g->inputs[i]);
            if (!may_be_dropped(g, i))
                continue;
            first = first ? first : input;
            doubtful |= input->bits != first->bits;
        }
        for (size_t i = from; i < to; i++)
            paired(g, &g->inputs[i])->doubtful = doubtful && may_be_dropped(g, i);
    }
}

static bool is_same_packet(const Group *g, const Seen *input, const Seen *copy)
{
    return input->key == copy->key && headers_of(g->o, input)->header.bfir_id == headers_of(g->o, copy)->header.bfir_id;
}

/* A packet in a loop passes the router many times, each with other hops left. */
static bool is_of_another_round(const Group *g, const Seen *input, const Seen *copy)
{
    return g->circling && hops_of(headers_of(g->o, copy)) + 1 != hops_of(headers_of(g->o, input));
}

/* Whether it is the very packet, with bits that the input still lacks. A hidden input would have to be its twin. */
static bool takes_place_of_copy(const Group *g, const OpenInput *input, const OpenOutput *output)
{
    const Seen *seen = seen_input(g, input);
    const Seen *copy = seen_output(g, output);
    uint32_t bsl = headers_of(g->o, seen)->bsl;
    const uint8_t *bits = input->lacks ? group_output_bits(g, output, bsl) : NULL;
    return g->o->timed && !g->repeats && bits && is_same_packet(g, seen, copy) && seen->entropy == copy->entropy &&
           (!output->set || output->set == input->set) &&
           bier_bits_within(bits, group_lacking_bits(g, input), bsl / 8U);
}

/* Likewise, of a packet that was to go no further. */
static bool escapes_drop(const Group *g, const OpenInput *input, const OpenOutput *output)
{
    const Seen *seen = seen_input(g, input);
    const Seen *copy = seen_output(g, output);
    return g->o->timed && !g->repeats && !is_delivery(g->o, copy) && is_same_packet(g, seen, copy) &&
           pair_is_akin(g->x, seen, copy) &&
           (demand_of(g, input) == DEMAND_MUST_DROP || hops_of(headers_of(g->o, seen)) <= 1) &&
           hops_of(headers_of(g->o, copy)) <= hops_of(headers_of(g->o, seen));
}

/* The copy may be that of an input that the capture hides. Then blaming it may explain a failure,
 * but must not make one. */
static void blame(Group *g, OpenInput *input, OpenOutput *output)
{
    Paired *state = paired(g, input);
    state->presumed = g->o->timed;
    if (observation_may_hide_input(g->o, seen_output(g, output)) && !state->overdue) {
        state->overdue = escapes_drop(g, input, output) ||
                         (group_is_committed(g, input->input) &&
                          (group_lacks_visibly(g, input) || takes_place_of_copy(g, input, output)));
        state->doubtful |= !state->overdue;
    }
    group_assign(g, input, output);
}

/* Two BFIRs may send the same payloads. */
static bool is_of_another_bfir(const Group *g, const Seen *input, const Seen *copy)
{
    for (size_t i = 0; i < MIN(g->input_count, MOST_TRIES) && g->o->timed && !is_same_packet(g, input, copy); i++) {
        if (is_same_packet(g, seen_input(g, &g->inputs[i]), copy))
            return true;
    }
    return false;
}

/* Where inputs may be hidden, it takes more than one bit in common. */
static bool may_have_caused(const Group *g, const OpenInput *input, const OpenOutput *output)
{
    const Seen *seen = seen_input(g, input);
    const Seen *copy = seen_output(g, output);
    if (is_of_another_round(g, seen, copy) || is_of_another_bfir(g, seen, copy))
        return false;
    if (!g->o->timed || !observation_may_hide_input(g->o, copy))
        return true;
    const Bift *bift = table_of(g, input)->bift;
    const uint8_t *bits = group_output_bits(g, output, bift->set.bsl);
    return is_same_packet(g, seen, copy) &&
           (!output->set || output->set == input->set ||
            (bits && bier_bits_within(bits, group_lacking_bits(g, input), bift->size)));
}

void pair_adopt_kin(Group *g)
{
    for (size_t i = 0, from = 0; i < g->output_count && g->o->timed; i++) {
        OpenOutput *output = &g->outputs[i];
        const Seen *copy = seen_output(g, output);
        while (from < g->input_count && g->inputs[from].entropy < output->entropy)
            from++;
        for (size_t j = from; j < MIN(g->input_count, from + MOST_TRIES) && is_open_copy(g, output); j++) {
            OpenInput *input = &g->inputs[j];
            const Seen *seen = seen_input(g, input);
            if (input->lacks && interval_has(g->o->delay.usual, copy->time - seen->time) &&
                pair_is_akin(g->x, seen, copy) && group_output_bits(g, output, table_of(g, input)->bift->set.bsl) &&
                bier_bits_within(bits_of(g->o->recording, copy), group_lacking_bits(g, input),
                                 table_of(g, input)->bift->size))
                blame(g, input, output);
        }
    }
}

void pair_adopt_copies(Group *g, bool by_entropy)
{
    size_t from = 0;
    size_t same = 0;
    size_t to = by_entropy ? 0 : g->input_count;
    memset(&g->cursors, 0, sizeof g->cursors);
    for (size_t i = 0; i < g->output_count; i++) {
        OpenOutput *output = &g->outputs[i];
        while (by_entropy && from < g->input_count && g->inputs[from].entropy < output->entropy)
            from++;
        for (to = MAX(to, from); by_entropy && to < g->input_count && g->inputs[to].entropy == output->entropy;)
            to++;
        while (same < g->input_count && g->inputs[same].entropy < output->entropy)
            same++;
        if (!by_entropy && same < g->input_count && g->inputs[same].entropy == output->entropy &&
            demand_of(g, &g->inputs[same]) >= DEMAND_SHOULD_DROP)
            continue; /* more likely it is that input's, which was not dropped */
        const Seen *copy = seen_output(g, output);
        for (uint32_t bit = output->lowest; !output->taken && bit;) {
            OpenInput *input = group_first_lacking(g, from, to, bit);
            bit = bier_bits_next(bits_of(g->o->recording, copy), headers_of(g->o, copy)->bsl / 8U, bit);
            if (input && may_have_caused(g, input, output))
                blame(g, input, output);
        }
    }
}

/* How likely it is that an input caused an output that nobody lacked. */
static int suspicion(const Group *g, const OpenInput *input, const OpenOutput *output)
{
    const Seen *seen = seen_input(g, input);
    const Headers *in = headers_of(g->o, seen);
    const uint8_t *bits = seen->bits ? group_output_bits(g, output, in->bsl) : NULL;
    const Table *table = table_of(g, input);
    bool has_set = table && set_key(table->bift->set) == output->set;
    bool has_bits = bits && bier_bits_within(bits, bits_of(g->o->recording, seen), in->bsl / 8U);
    bool has_hops = (uint8_t)(hops_of(in) - 1) == hops_of(headers_of(g->o, seen_output(g, output)));
    bool stopped = demand_of(g, input) >= DEMAND_SHOULD_DROP || hops_of(in) == 1;
    return 32 * (input->entropy == output->entropy) + 16 * has_bits + 8 * has_hops + 4 * has_set + 2 * stopped +
           !paired(g, input)->first;
}

/* Captures of real traffic lose frames, so there a surplus copy is blamed only on an input that it is akin to. */
static void blame_surplus(Group *g, size_t start, OpenOutput *output)
{
    OpenInput *best = NULL;
    uint32_t kin = 0;
    for (size_t j = start; j < MIN(g->input_count, start + MOST_TRIES); j++) {
        OpenInput *input = &g->inputs[j];
        const Seen *seen = seen_output(g, output);
        if (g->o->timed && !is_delivery(g->o, seen) &&
            (!pair_is_akin(g->x, seen_input(g, input), seen) || is_of_another_round(g, seen_input(g, input), seen)))
            continue;
        kin++;
        if (!best || suspicion(g, input, output) > suspicion(g, best, output))
            best = input;
    }
    if (!best || (g->hidden && best->entropy != output->entropy))
        return;
    paired(g, best)->crowded = g->o->timed && g->repeats && kin > 1;
    blame(g, best, output);
}

void blame_rest(Group *g)
{
    for (size_t i = 0, from = 0; i < g->output_count; i++) {
        OpenOutput *output = &g->outputs[i];
        if (output->taken || (g->repeats && observation_is_early(g->o, seen_output(g, output))))
            continue;
        while (from + 1 < g->input_count && g->inputs[from].entropy < output->entropy)
            from++;
        blame_surplus(g, g->input_count <= MOST_TRIES ? 0 : from, output);
    }
}

void blame_unreadable(Group *g)
{
    g_autoptr(GHashTable) by_entropy = g_hash_table_new(NULL, NULL);
    for (size_t i = g->input_count; i > 0; i--) {
        OpenInput *input = &g->inputs[i - 1];
        if (!input->set && headers_of(g->o, seen_input(g, input))->has_header)
            g_hash_table_insert(by_entropy, GUINT_TO_POINTER(input->entropy), input);
    }
    for (size_t i = 0; i < g->output_count; i++) {
        OpenOutput *output = &g->outputs[i];
        OpenInput *input =
            is_open_copy(g, output) ? g_hash_table_lookup(by_entropy, GUINT_TO_POINTER(output->entropy)) : NULL;
        if (input)
            blame(g, input, output);
    }
}
