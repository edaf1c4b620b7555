/* Sets what ECMP has mixed up, bit by bit, against what is still lacking. */
#include "craft/journeys/pair_private.h"

static bool could_be_from_any(const Group *g, size_t from, size_t to, const OpenOutput *output)
{
    const Seen *copy = seen_output(g, output);
    for (size_t i = from; i < to; i++) {
        Expectation e;
        const Seen *input = seen_input(g, &g->inputs[i]);
        expect_input(g->x, input, &e);
        uint32_t size = e.table->bift->size;
        const uint8_t *bits = group_output_bits(g, output, e.table->bift->set.bsl);
        const Adjacency *adjacency = bits ? expect_adjacency(g->x, e.table, copy, bits) : NULL;
        if (!adjacency || pair_is_fixed(e.table, adjacency) || !bier_bits_within(bits, adjacency->fbm, size))
            return false;
        uint8_t forced[BIER_MAX_BITSTRING];
        bier_bits_and(forced, e.onward, adjacency->sole, size);
        Neighbour way = expect_way(g->x, adjacency, copy);
        if (bier_bits_within(bits, e.onward, size) && bier_bits_within(forced, bits, size) &&
            compare_copy(g->x, input, paired(g, &g->inputs[i])->blurred, e.table, copy, &way, NULL) != VERDICT_FAIL)
            return true;
        if (i - from == MOST_TRIES) /* too many to ask: its bits will still have to be lacking */
            return true;
    }
    return false;
}

static void credit(Group *g, OpenInput *input, uint32_t bit)
{
    const Bift *bift = table_of(g, input)->bift;
    uint32_t *credited = &paired(g, input)->credited;
    uint8_t bits[BIER_MAX_BITSTRING] = {0};
    bier_bits_set(bits, bift->size, bit);
    group_supply(g, input, bits);
    if (*credited)
        bier_bits_or(bits, bits, bitstrings_at(&g->pairing->credits, bift->set.bsl, *credited), bift->size);
    *credited = bitstrings_add(&g->pairing->credits, bift->set.bsl, bits);
}

/* For inputs of one entropy and set that differ in their bits. */
static void balance(Group *g, size_t from, size_t to)
{
    const Bift *bift = table_of(g, &g->inputs[from])->bift;
    OpenOutput wanted = {.entropy = g->inputs[from].entropy, .set = g->inputs[from].set, .lowest = 1};
    for (size_t at = group_first_output_from(g, &wanted);
         at < g->output_count && g->outputs[at].entropy == wanted.entropy && g->outputs[at].set == wanted.set; at++) {
        OpenOutput *output = &g->outputs[at];
        if (output->taken || !could_be_from_any(g, from, to, output))
            continue;
        const uint8_t *bits = group_output_bits(g, output, bift->set.bsl);
        bool all_lacking = true;
        BIER_FOR_EACH_BIT (bit, bits, bift->size)
            all_lacking &= group_first_lacking(g, from, to, bit) != NULL;
        if (!all_lacking)
            continue;
        BIER_FOR_EACH_BIT (bit, bits, bift->size)
            credit(g, group_first_lacking(g, from, to, bit), bit);
        output->taken = true;
    }
}

/* Whether ECMP may have mixed up the copies of these inputs, which have one entropy and set. */
static bool may_be_mixed(const Group *g, size_t from, size_t to)
{
    const OpenInput *first = &g->inputs[from];
    bool differ = false;
    for (size_t i = from; i < to; i++)
        differ |= seen_input(g, &g->inputs[i])->bits != seen_input(g, first)->bits;
    return differ && first->set && (table_of(g, first)->bift->has_ecmp || table_of(g, first)->others);
}

void pair_doubt_paths(const Group *g)
{
    for (size_t from = 0, to = 0; from < g->input_count; from = to) {
        to = group_flow_end(g, from);
        bool mixed = may_be_mixed(g, from, to);
        for (size_t i = from; i < to; i++)
            paired(g, &g->inputs[i])->ambiguous = mixed;
    }
}

void pair_balance_ecmp(Group *g)
{
    bool started = false;
    for (size_t from = 0, to = 0; from < g->input_count; from = to) {
        to = group_flow_end(g, from);
        if (!may_be_mixed(g, from, to))
            continue;
        if (!started)
            memset(&g->cursors, 0, sizeof g->cursors);
        started = true;
        balance(g, from, to);
    }
}
