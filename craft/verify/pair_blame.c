/* Step 3 of pairing: gives each faulty copy to the input that most likely caused it. */
#include "craft/verify/books.h"

/* The copy may be that of an input that the capture hides. Then blaming it may explain a failure,
 * but must not make one. */
static void blame(const Books *b, Debtor *debtor, Claim *claim)
{
    Input *input = ledger_input(b->v, debtor->input);
    if (b->v->inputs_incomplete && !input->overdue) {
        input->overdue = is_committed(b->v, input) && owes_visibly(b, debtor);
        input->doubtful |= !input->overdue;
    }
    settle(b, debtor, claim);
}

void adopt_copies(const Books *b, Cursors *cursors, bool by_entropy)
{
    size_t from = 0;
    size_t to = by_entropy ? 0 : b->debtor_count;
    memset(cursors, 0, sizeof *cursors);
    for (size_t i = 0; i < b->claim_count; i++) {
        Claim *claim = &b->claims[i];
        while (by_entropy && from < b->debtor_count && b->debtors[from].entropy < claim->entropy)
            from++;
        for (to = MAX(to, from); by_entropy && to < b->debtor_count && b->debtors[to].entropy == claim->entropy;)
            to++;
        uint32_t bsl = claim->output ? shape_of(b->v, ledger_output(b->v, claim->output))->wire.bsl : 0;
        for (uint32_t bit = claim->lowest; claim->output && bit;) {
            Debtor *debtor = first_owing(b, cursors, from, to, bit);
            bit = bier_bits_next(claim_bits(b, claim, bsl), bsl / 8, bit);
            if (debtor)
                blame(b, debtor, claim);
        }
    }
}

/* How likely it is that an input caused an output that nobody owed. */
static int suspicion(const Books *b, const Debtor *debtor, const Claim *claim)
{
    const Trace *input = &ledger_input(b->v, debtor->input)->trace;
    const Wire *in = &shape_of(b->v, input)->wire;
    const Shape *out = shape_of(b->v, ledger_output(b->v, claim->output));
    Demand demand = demand_of(b, debtor);
    const uint8_t *bits = input->bits ? claim_bits(b, claim, in->bsl) : NULL;
    bool has_bits = bits && bier_bits_within(bits, ledger_bits(b->v, in->bsl, input->bits), in->bsl / 8U);
    bool has_hops = (uint8_t)(wire_hops(in) - 1) == wire_hops(&out->wire);
    bool stopped = demand >= DEMAND_SHOULD_DROP || wire_hops(in) == 1;
    return 16 * (debtor->entropy == claim->entropy) + 8 * has_bits + 4 * has_hops + 2 * stopped + (input->next == 0);
}

void blame_rest(const Books *b)
{
    for (size_t i = 0, from = 0; i < b->claim_count; i++) {
        Claim *claim = &b->claims[i];
        if (!claim->output)
            continue;
        while (from + 1 < b->debtor_count && b->debtors[from].entropy < claim->entropy)
            from++;
        size_t start = b->debtor_count <= WINDOW ? 0 : from;
        Debtor *best = &b->debtors[start];
        for (size_t j = start + 1; j < MIN(b->debtor_count, start + WINDOW); j++) {
            if (suspicion(b, &b->debtors[j], claim) > suspicion(b, best, claim))
                best = &b->debtors[j];
        }
        if (!b->v->inputs_incomplete || best->entropy == claim->entropy)
            blame(b, best, claim);
    }
}

void blame_unreadable(const Books *b)
{
    g_autoptr(GHashTable) by_entropy = g_hash_table_new(NULL, NULL);
    for (size_t i = b->debtor_count; i > 0; i--) {
        Debtor *debtor = &b->debtors[i - 1];
        if (!debtor->set && shape_of(b->v, &ledger_input(b->v, debtor->input)->trace)->wire.has_header)
            g_hash_table_insert(by_entropy, GUINT_TO_POINTER(debtor->entropy), debtor);
    }
    for (size_t i = 0; i < b->claim_count; i++) {
        Claim *claim = &b->claims[i];
        Debtor *debtor = claim->output && !is_delivery(b, claim)
                             ? g_hash_table_lookup(by_entropy, GUINT_TO_POINTER(claim->entropy))
                             : NULL;
        if (debtor)
            blame(b, debtor, claim);
    }
}
