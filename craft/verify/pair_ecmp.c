/* Step 2 of pairing: sets what ECMP has mixed up, bit by bit, against what is still owed. */
#include "craft/verify/books.h"

static bool could_be_from_any(const Books *b, size_t from, size_t to, const Claim *claim)
{
    const Trace *copy = ledger_output(b->v, claim->output);
    for (size_t i = from; i < to; i++) {
        Expectation e;
        const Input *input = ledger_input(b->v, b->debtors[i].input);
        expect(b->v, input, &e);
        const uint8_t *bits = claim_bits(b, claim, e.bift->set.bsl);
        const Adjacency *adjacency = bits ? adjacency_of(b->v, e.bift, copy, bits) : NULL;
        if (!adjacency || is_fixed(e.bift, adjacency) || !bier_bits_within(bits, adjacency->fbm, e.bift->size))
            return false;
        uint8_t forced[BIER_MAX_BITSTRING];
        bier_bits_and(forced, e.onward, adjacency->sole, e.bift->size);
        Neighbour way = way_of(b->v, adjacency, copy);
        if (bier_bits_within(bits, e.onward, e.bift->size) && bier_bits_within(forced, bits, e.bift->size) &&
            compare_copy(b->v, input, copy, &way, NULL) != VERDICT_FAIL)
            return true;
        if (i - from == WINDOW) /* too many to ask: its bits will still have to be owed */
            return true;
    }
    return false;
}

static void excuse(const Books *b, Debtor *debtor, uint32_t bit)
{
    const Bift *bift = bift_of(b, debtor);
    Input *input = ledger_input(b->v, debtor->input);
    uint8_t bits[BIER_MAX_BITSTRING] = {0};
    bier_bits_set(bits, bift->size, bit);
    pay(b, debtor, bits);
    if (input->excused)
        bier_bits_or(bits, bits, ledger_bits(b->v, bift->set.bsl, input->excused), bift->size);
    input->excused = pool_add(bits_pool(b->v, bift->set.bsl), bits);
}

/* For debtors of one entropy and set that differ in their bits. */
static void balance(const Books *b, Cursors *cursors, size_t from, size_t to)
{
    const Bift *bift = bift_of(b, &b->debtors[from]);
    Claim wanted = {.entropy = b->debtors[from].entropy, .set = b->debtors[from].set, .lowest = 1};
    for (size_t at = first_claim_from(b, &wanted);
         at < b->claim_count && b->claims[at].entropy == wanted.entropy && b->claims[at].set == wanted.set; at++) {
        Claim *claim = &b->claims[at];
        if (!claim->output || !could_be_from_any(b, from, to, claim))
            continue;
        uint8_t bits[BIER_MAX_BITSTRING];
        bier_bits_copy(bits, claim_bits(b, claim, bift->set.bsl), bift->size);
        bool all_owed = true;
        BIER_FOR_EACH_BIT (bit, bits, bift->size)
            all_owed &= first_owing(b, cursors, from, to, bit) != NULL;
        if (!all_owed)
            continue;
        BIER_FOR_EACH_BIT (bit, bits, bift->size)
            excuse(b, first_owing(b, cursors, from, to, bit), bit);
        claim->output = 0;
    }
}

void balance_ecmp(const Books *b, Cursors *cursors)
{
    for (size_t from = 0, to = 0; from < b->debtor_count; from = to) {
        const Debtor *first = &b->debtors[from];
        bool mixed = false;
        to = flow_end(b, from);
        for (size_t i = from; i < to; i++)
            mixed |=
                ledger_input(b->v, b->debtors[i].input)->trace.bits != ledger_input(b->v, first->input)->trace.bits;
        if (!mixed || !first->set || !bift_of(b, first)->has_ecmp)
            continue;
        for (size_t i = from; i < to; i++)
            ledger_input(b->v, b->debtors[i].input)->ambiguous = true;
        balance(b, cursors, from, to);
    }
}
