/* Step 1 of pairing: hands out the copies that fit an input exactly. */
#include "craft/verify/books.h"

bool is_fixed(const Bift *bift, const Adjacency *adjacency)
{
    return adjacency->neighbour.hops == 1 && bier_bits_within(adjacency->fbm, adjacency->sole, bift->size);
}

/* The verdict that a copy would get as the debtor's next, with `owed` still to be carried. */
static Verdict fit(const Books *b, const Debtor *debtor, const Claim *claim, const uint8_t *owed)
{
    const Bift *bift = bift_of(b, debtor);
    const Trace *copy = ledger_output(b->v, claim->order);
    const uint8_t *bits = claim_bits(b, claim, bift->set.bsl);
    const Adjacency *adjacency = bits ? adjacency_of(b->v, bift, copy, bits) : NULL;
    if (!adjacency || !bier_bits_within(bits, owed, bift->size) || !bier_bits_within(bits, adjacency->fbm, bift->size))
        return VERDICT_FAIL;
    Neighbour way = way_of(b->v, adjacency, copy);
    uint8_t forced[BIER_MAX_BITSTRING];
    bier_bits_and(forced, owed, adjacency->sole, bift->size);
    if (way.router == adjacency->neighbour.router && !bier_bits_within(forced, bits, bift->size))
        return VERDICT_FAIL;
    const Input *input = ledger_input(b->v, debtor->input);
    for (uint32_t at = input->trace.next; at && sighting_of(b->v, copy)->to; at = ledger_output(b->v, at)->next) {
        if (sighting_of(b->v, ledger_output(b->v, at))->to == way.router)
            return VERDICT_FAIL;
    }
    return compare_copy(b->v, input, copy, &way, NULL);
}

/* An input may accept a copy that only another can have caused, as when a router may clear a field
 * but has not. So the closest fits are handed out first. */
typedef enum {
    FIT_VERBATIM,
    FIT_CLEAN,
    FIT_WITH_WARNINGS,
} Closeness;

/* The first claim of a run that fits. A `bits` of 0 in `wanted` is any with that lowest bit. */
static Claim *find_run(const Books *b, const Debtor *debtor, Claim wanted, const uint8_t *owed, Closeness closeness)
{
    const Trace *input = &ledger_input(b->v, debtor->input)->trace;
    uint32_t likeness = closeness == FIT_VERBATIM
                            ? likeness_of(b->v, input, (uint8_t)(wire_hops(&shape_of(b->v, input)->wire) - 1))
                            : 0;
    wanted.likeness = wanted.bits ? likeness : 0;
    size_t at = first_claim_from(b, &wanted);
    for (int tries = 0; at < b->claim_count && tries < WINDOW; tries++, at = b->claims[at].run_end) {
        Claim *run = &b->claims[at];
        if (run->entropy != wanted.entropy || run->set != wanted.set || run->lowest != wanted.lowest ||
            (wanted.bits && run->bits != wanted.bits) || (wanted.likeness && run->likeness != wanted.likeness))
            break;
        if (run->run_next < run->run_end && (!likeness || run->likeness == likeness) &&
            fit(b, debtor, run, owed) <= (closeness == FIT_CLEAN ? VERDICT_PASS : VERDICT_WARN))
            return run;
    }
    return NULL;
}

static void collect_exact(const Books *b, Debtor *debtor, Closeness closeness)
{
    const Bift *bift = bift_of(b, debtor);
    uint8_t owed[BIER_MAX_BITSTRING];
    uint8_t masked[BIER_MAX_BITSTRING];
    bier_bits_copy(owed, ledger_bits(b->v, bift->set.bsl, debtor->owed), bift->size);
    BIER_FOR_EACH_BIT (bit, owed, bift->size) {
        const uint32_t *row = bift_row(bift, bit);
        Claim wanted = {.entropy = debtor->entropy, .set = debtor->set, .lowest = bit};
        Claim *run = NULL;
        for (uint32_t i = 1; i <= row[0] && !run; i++) {
            bier_bits_and(masked, owed, bift->adjacencies[row[i]].fbm, bift->size);
            wanted.bits = pool_find(bits_pool(b->v, bift->set.bsl), masked);
            run = wanted.bits ? find_run(b, debtor, wanted, owed, closeness) : NULL;
        }
        wanted.bits = 0;
        const Adjacency *only = row[0] == 1 ? &bift->adjacencies[row[1]] : NULL;
        if (!run && !(only && is_fixed(bift, only)))
            run = find_run(b, debtor, wanted, owed, closeness);
        if (run) {
            bier_bits_minus(owed, owed, claim_bits(b, run, bift->set.bsl), bift->size);
            settle(b, debtor, &b->claims[run->run_next++]);
        } else if (only && is_fixed(bift, only)) {
            bier_bits_minus(owed, owed, only->fbm, bift->size); /* they left unseen, or not at all */
        } else {
            bier_bits_clear(owed, bift->size, bit);
        }
    }
}

/* Also forgets the claims that are settled. */
static void mark_runs(Books *b)
{
    size_t open = 0;
    for (size_t i = 0; i < b->claim_count; i++) {
        if (b->claims[i].output)
            b->claims[open++] = b->claims[i];
    }
    b->claim_count = open;
    for (uint32_t start = 0, end = 0; start < b->claim_count; start = end) {
        Claim *first = &b->claims[start];
        while (end < b->claim_count && claim_bits_order(first, &b->claims[end]) == 0 &&
               b->claims[end].shape == first->shape && b->claims[end].rest == first->rest)
            end++;
        first->run_next = start;
        first->run_end = end;
    }
}

void pair_exact(Books *b)
{
    for (Demand demand = DEMAND_FORWARD; demand < DEMAND_MUST_DROP; demand++) {
        for (Closeness closeness = FIT_VERBATIM; closeness <= FIT_WITH_WARNINGS && b->claim_count; closeness++) {
            mark_runs(b);
            for (size_t i = 0; i < b->debtor_count; i++) {
                if (b->debtors[i].owed && demand_of(b, &b->debtors[i]) == demand)
                    collect_exact(b, &b->debtors[i], closeness);
            }
        }
    }
}
