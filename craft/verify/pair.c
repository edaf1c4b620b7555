/* Pairs outputs with inputs where the payload does not settle it: when several inputs have one
 * payload, or when an output's payload is no input's.
 *
 * A right device must never fail for our pairing. So copies that fit an input exactly are handed
 * out first. With ECMP, a copy may fit an input that did not cause it; then what is left over is
 * set, bit by bit, against what is still owed. Only what remains after that is blamed on anyone. */
#include <stdlib.h>

#include "craft/verify/ledger.h"

enum { WINDOW = 256 }; /* the most candidates tried for one frame, which keeps the work linear */

typedef struct {
    uint32_t input;
    uint32_t entropy, set;
    uint32_t owed; /* bits that no copy has carried yet */
    bool owes_delivery;
} Debtor;

typedef struct {
    uint32_t output; /* 0 once it has an input */
    uint32_t entropy, set;
    uint32_t lowest, bits, likeness, shape, rest;
    uint32_t order;
    uint32_t run_end, run_next; /* of the claims that are just like it: in the first of them */
} Claim;

typedef struct {
    Verifier *v;
    Debtor *debtors;
    size_t debtor_count;
    Claim *claims;
    size_t claim_count;
} Books;

static uint32_t set_key(BierSet set)
{
    return (uint32_t)set.bsl << 16 | (uint32_t)set.sd << 8 | set.si;
}

#define ORDER_BY(a, b) if ((a) != (b)) return (a) < (b) ? -1 : 1

static int debtor_order(const void *a, const void *b)
{
    const Debtor *x = a;
    const Debtor *y = b;
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->set, y->set);
    ORDER_BY(x->input, y->input);
    return 0;
}

/* By what a search can ask for. */
static int claim_bits_order(const Claim *x, const Claim *y)
{
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->set, y->set);
    ORDER_BY(x->lowest, y->lowest);
    ORDER_BY(x->bits, y->bits);
    ORDER_BY(x->likeness, y->likeness);
    return 0;
}

static int claim_order(const void *a, const void *b)
{
    const Claim *x = a;
    const Claim *y = b;
    ORDER_BY(claim_bits_order(x, y), 0);
    ORDER_BY(x->shape, y->shape);
    ORDER_BY(x->rest, y->rest);
    ORDER_BY(x->order, y->order);
    return 0;
}

static int claim_arrival(const void *a, const void *b)
{
    const Claim *x = a;
    const Claim *y = b;
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->order, y->order);
    return 0;
}

static Demand demand_of(const Books *b, const Debtor *debtor)
{
    return (Demand)shape_of(b->v, &ledger_input(b->v, debtor->input)->trace)->demand;
}

static Bift *bift_of(const Books *b, const Debtor *debtor)
{
    return shape_of(b->v, &ledger_input(b->v, debtor->input)->trace)->bift;
}

static const uint8_t *claim_bits(const Books *b, const Claim *claim, uint32_t bsl)
{
    const Trace *output = ledger_output(b->v, claim->order);
    return shape_of(b->v, output)->wire.bsl == bsl ? ledger_bits(b->v, bsl, output->bits) : NULL;
}

static void pay(const Books *b, Debtor *debtor, const uint8_t *bits)
{
    const Bift *bift = bift_of(b, debtor);
    uint8_t owed[BIER_MAX_BITSTRING];
    bier_bits_minus(owed, ledger_bits(b->v, bift->set.bsl, debtor->owed), bits, bift->size);
    debtor->owed = bier_bits_any(owed, bift->size) ? pool_add(bits_pool(b->v, bift->set.bsl), owed) : 0;
}

static void settle(const Books *b, Debtor *debtor, Claim *claim)
{
    const uint8_t *bits = debtor->owed ? claim_bits(b, claim, bift_of(b, debtor)->set.bsl) : NULL;
    if (shape_of(b->v, ledger_output(b->v, claim->output))->delivery)
        debtor->owes_delivery = false;
    else if (bits)
        pay(b, debtor, bits);
    ledger_attach(b->v, debtor->input, claim->output);
    claim->output = 0;
}

static Debtor open_account(Verifier *v, uint32_t number)
{
    const Input *input = ledger_input(v, number);
    Debtor debtor = {.input = number, .entropy = input->trace.entropy};
    Expectation e;
    expect(v, input, &e);
    if (!e.bift || shape_of(v, &input->trace)->demand >= DEMAND_MUST_DROP)
        return debtor;
    debtor.set = set_key(e.bift->set);
    debtor.owes_delivery = e.delivery != DELIVER_NOT;
    for (uint32_t at = input->trace.next; at; at = ledger_output(v, at)->next) {
        const Trace *output = ledger_output(v, at);
        const Shape *shape = shape_of(v, output);
        debtor.owes_delivery &= !shape->delivery;
        if (output->bits && shape->wire.bsl == e.bift->set.bsl)
            bier_bits_minus(e.onward, e.onward, ledger_bits(v, shape->wire.bsl, output->bits), e.bift->size);
    }
    if (!e.expired && bier_bits_any(e.onward, e.bift->size))
        debtor.owed = pool_add(bits_pool(v, e.bift->set.bsl), e.onward);
    return debtor;
}

/* A hash of all that a copy keeps, if its router changes no more than it must. Never 0. */
static uint32_t likeness_of(const Verifier *v, const Trace *trace, uint8_t hops)
{
    const Wire *wire = &shape_of(v, trace)->wire;
    bool v6 = wire->encap == BIER_ENCAP_V6;
    BierHeader header = wire->header;
    header.bift_id = wire->chain;
    header.entropy = trace->rest ^ (v6 ? trace->flow_label : 0);
    header.ttl = v6 ? header.ttl : 0;
    const uint8_t outer[] = {wire->encap, hops, wire->traffic_class, wire->next_header, wire->option_type, wire->cut, v6 ? wire->trailer : 0};
    uint64_t hash = hash_bytes(&header, sizeof header, hash_bytes(outer, sizeof outer, v6 ? hash_bytes(wire->source, 16, 0) : 0));
    return (uint32_t)(hash >> 32) | 1;
}

static Claim open_claim(Verifier *v, uint32_t number)
{
    const Trace *output = ledger_output(v, number);
    const Sighting *sighting = sighting_of(v, output);
    uint32_t bsl = shape_of(v, output)->wire.bsl;
    return (Claim){
        .output = number, .entropy = output->entropy, .set = sighting->has_set ? set_key(sighting->set) : 0,
        .lowest = output->bits ? bier_bits_next(ledger_bits(v, bsl, output->bits), bsl / 8, 0) : 0,
        .bits = output->bits, .likeness = likeness_of(v, output, wire_hops(&shape_of(v, output)->wire)), .shape = output->shape, .rest = output->rest, .order = number,
    };
}

/* ---- Step 1: exact fits ---- */

static size_t first_claim_from(const Books *b, const Claim *wanted)
{
    size_t low = 0;
    for (size_t high = b->claim_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (claim_bits_order(&b->claims[middle], wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Whether the bits of a copy to this neighbour follow from the input's alone. */
static bool is_fixed(const Bift *bift, const Adjacency *adjacency)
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
    uint32_t likeness = closeness == FIT_VERBATIM ? likeness_of(b->v, input, (uint8_t)(wire_hops(&shape_of(b->v, input)->wire) - 1)) : 0;
    wanted.likeness = wanted.bits ? likeness : 0;
    size_t at = first_claim_from(b, &wanted);
    for (int tries = 0; at < b->claim_count && tries < WINDOW; tries++, at = b->claims[at].run_end) {
        Claim *run = &b->claims[at];
        if (run->entropy != wanted.entropy || run->set != wanted.set || run->lowest != wanted.lowest || (wanted.bits && run->bits != wanted.bits) ||
            (wanted.likeness && run->likeness != wanted.likeness))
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
        while (end < b->claim_count && claim_bits_order(first, &b->claims[end]) == 0 && b->claims[end].shape == first->shape && b->claims[end].rest == first->rest)
            end++;
        first->run_next = start;
        first->run_end = end;
    }
}

/* ---- Step 2: what ECMP has mixed up ---- */

/* For each bit, how many debtors are known not to owe it. Bit 0 stands for the delivery. */
typedef struct {
    uint32_t passed[BIER_MAX_BSL + 1];
} Cursors;

static bool owes(const Books *b, const Debtor *debtor, uint32_t bit)
{
    if (bit == 0)
        return debtor->owes_delivery;
    const Bift *bift = debtor->owed ? bift_of(b, debtor) : NULL;
    return bift && bit <= bift->set.bsl && bier_bits_test(ledger_bits(b->v, bift->set.bsl, debtor->owed), bift->size, bit);
}

/* The first in debtors[from, to) that owes the bit. `from` must never go back. */
static Debtor *first_owing(const Books *b, Cursors *cursors, size_t from, size_t to, uint32_t bit)
{
    uint32_t *at = &cursors->passed[bit];
    for (*at = MAX(*at, (uint32_t)from); *at < to; ++*at) {
        if (owes(b, &b->debtors[*at], bit))
            return &b->debtors[*at];
    }
    return NULL;
}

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
        if (bier_bits_within(bits, e.onward, e.bift->size) && bier_bits_within(forced, bits, e.bift->size) && compare_copy(b->v, input, copy, &way, NULL) != VERDICT_FAIL)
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
    for (size_t at = first_claim_from(b, &wanted); at < b->claim_count && b->claims[at].entropy == wanted.entropy && b->claims[at].set == wanted.set; at++) {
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

static void balance_ecmp(const Books *b, Cursors *cursors)
{
    for (size_t from = 0, to = 0; from < b->debtor_count; from = to) {
        const Debtor *first = &b->debtors[from];
        bool mixed = false;
        for (; to < b->debtor_count && b->debtors[to].entropy == first->entropy && b->debtors[to].set == first->set; to++)
            mixed |= ledger_input(b->v, b->debtors[to].input)->trace.bits != ledger_input(b->v, first->input)->trace.bits;
        if (!mixed || !first->set || !bift_of(b, first)->has_ecmp)
            continue;
        for (size_t i = from; i < to; i++)
            ledger_input(b->v, b->debtors[i].input)->ambiguous = true;
        balance(b, cursors, from, to);
    }
}

/* ---- Step 3: faulty copies ---- */

/* Gives each copy to the first input with its entropy (or, without `by_entropy`, to the first at
 * all) that still owes one of its bits. */
static void adopt_copies(const Books *b, Cursors *cursors, bool by_entropy)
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
        for (uint32_t bit = claim->lowest; claim->output && bit; ) {
            Debtor *debtor = first_owing(b, cursors, from, to, bit);
            bit = bier_bits_next(claim_bits(b, claim, bsl), bsl / 8, bit);
            if (debtor)
                settle(b, debtor, claim);
        }
    }
}

static bool is_delivery(const Books *b, const Claim *claim)
{
    return claim->output && shape_of(b->v, ledger_output(b->v, claim->output))->delivery;
}

/* First to those that must deliver, then to those that chose to forward, then to any that may. */
static void share_deliveries(const Books *b, int rounds)
{
    size_t next = 0;
    for (int round = 0; round < rounds; round++) {
        for (size_t i = 0; i < b->debtor_count; i++) {
            Debtor *debtor = &b->debtors[i];
            const Input *input = ledger_input(b->v, debtor->input);
            if (!debtor->owes_delivery)
                continue;
            Expectation e;
            expect(b->v, input, &e);
            bool bound = e.delivery == DELIVER_MUST && (demand_of(b, debtor) == DEMAND_FORWARD || (round == 1 && input->trace.next));
            while (next < b->claim_count && !is_delivery(b, &b->claims[next]))
                next++;
            if (next < b->claim_count && (bound || round == 2))
                settle(b, debtor, &b->claims[next]);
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

static void blame_rest(const Books *b)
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
        settle(b, best, claim);
    }
}

static Books open_books(Verifier *v, GArray *debtors, GArray *claims, GCompareFunc order)
{
    g_array_sort(debtors, debtor_order);
    g_array_sort(claims, order);
    return (Books){v, &g_array_index(debtors, Debtor, 0), debtors->len, &g_array_index(claims, Claim, 0), claims->len};
}

static bool has_open_claims(const Books *b)
{
    for (size_t i = 0; i < b->claim_count; i++) {
        if (b->claims[i].output)
            return true;
    }
    return false;
}

static void keep_as_strays(const Books *b)
{
    for (size_t i = 0; i < b->claim_count; i++) {
        if (b->claims[i].output && !is_delivery(b, &b->claims[i]))
            g_array_append_val(b->v->strays, b->claims[i].output);
    }
}

static void share_out(Verifier *v, uint32_t head, GArray *debtors, GArray *claims, Cursors *cursors)
{
    for (uint32_t at = ledger_input(v, head)->trace.next; at; at = ledger_output(v, at)->next) {
        Claim claim = open_claim(v, at);
        g_array_append_val(claims, claim);
    }
    ledger_input(v, head)->trace.next = 0;
    for (uint32_t number = head; number; number = ledger_input(v, number)->trace.twin) {
        Debtor debtor = open_account(v, number);
        g_array_append_val(debtors, debtor);
        ledger_input(v, number)->shared = false;
    }
    if (claims->len == 0)
        return;
    Books b = open_books(v, debtors, claims, claim_order);
    for (Demand demand = DEMAND_FORWARD; demand < DEMAND_MUST_DROP; demand++) {
        for (Closeness closeness = FIT_VERBATIM; closeness <= FIT_WITH_WARNINGS && b.claim_count; closeness++) {
            mark_runs(&b);
            for (size_t i = 0; i < b.debtor_count; i++) {
                if (b.debtors[i].owed && demand_of(&b, &b.debtors[i]) == demand)
                    collect_exact(&b, &b.debtors[i], closeness);
            }
        }
    }
    share_deliveries(&b, 3);
    if (has_open_claims(&b))
        memset(cursors, 0, sizeof *cursors);
    balance_ecmp(&b, cursors);
    if (!has_open_claims(&b))
        return;
    qsort(b.claims, b.claim_count, sizeof *b.claims, claim_arrival);
    adopt_copies(&b, cursors, true);
    adopt_copies(&b, cursors, false);
    /* With inputs that the capture hides, there is no telling whose the rest are. */
    if (v->inputs_incomplete)
        keep_as_strays(&b);
    else
        blame_rest(&b);
}

/* An input without a readable payload is recognised by its entropy alone. */
static void blame_unreadable(const Books *b)
{
    g_autoptr(GHashTable) by_entropy = g_hash_table_new(NULL, NULL);
    for (size_t i = b->debtor_count; i > 0; i--) {
        Debtor *debtor = &b->debtors[i - 1];
        if (!debtor->set && shape_of(b->v, &ledger_input(b->v, debtor->input)->trace)->wire.has_header)
            g_hash_table_insert(by_entropy, GUINT_TO_POINTER(debtor->entropy), debtor);
    }
    for (size_t i = 0; i < b->claim_count; i++) {
        Claim *claim = &b->claims[i];
        Debtor *debtor = claim->output && !is_delivery(b, claim) ? g_hash_table_lookup(by_entropy, GUINT_TO_POINTER(claim->entropy)) : NULL;
        if (debtor)
            settle(b, debtor, claim);
    }
}

/* Bits owed to a port that nobody watched are no reason to call a stray a changed copy. */
static void forgive_unseen(const Books *b, Debtor *debtor)
{
    const Bift *bift = bift_of(b, debtor);
    for (uint32_t i = 0; debtor->owed && i < bift->adjacency_count; i++) {
        if (!has_capture(b->v, &bift->adjacencies[i].neighbour))
            pay(b, debtor, bift->adjacencies[i].sole);
    }
}

static void adopt_strays(Verifier *v, GArray *debtors, GArray *claims, Cursors *cursors)
{
    for (uint32_t number = 1; number < v->inputs->len; number++) {
        const Input *input = ledger_input(v, number);
        const Shape *shape = shape_of(v, &input->trace);
        Debtor debtor = open_account(v, number);
        bool unreadable = !shape->wire.has_payload || shape->wire.findings & BIER_FINDING(HDR_BSL_MISMATCH) || !input->trace.bits;
        bool committed = shape->demand == DEMAND_FORWARD || input->trace.next;
        if (unreadable || (committed && (debtor.owed || debtor.owes_delivery)))
            g_array_append_val(debtors, debtor);
    }
    for (guint i = 0; i < v->strays->len; i++) {
        Claim claim = open_claim(v, g_array_index(v->strays, uint32_t, i));
        g_array_append_val(claims, claim);
    }
    Books b = open_books(v, debtors, claims, claim_arrival);
    for (size_t i = 0; i < b.debtor_count; i++)
        forgive_unseen(&b, &b.debtors[i]);
    /* A stray may be the copy of an input that the capture hides, and then proves nothing. */
    if (!v->inputs_incomplete)
        adopt_copies(&b, cursors, true);
    share_deliveries(&b, v->delivery_seen ? 1 : 0);
    blame_unreadable(&b);
    g_array_set_size(v->strays, 0);
    keep_as_strays(&b);
}

void ledger_pair(Verifier *v)
{
    g_autofree Cursors *cursors = g_new0(Cursors, 1);
    g_autoptr(GArray) debtors = g_array_sized_new(FALSE, FALSE, sizeof(Debtor), 1);
    g_autoptr(GArray) claims = g_array_sized_new(FALSE, FALSE, sizeof(Claim), 1);
    for (uint32_t number = 1; number < v->inputs->len; number++) {
        if (ledger_input(v, number)->shared)
            share_out(v, number, g_array_set_size(debtors, 0), g_array_set_size(claims, 0), cursors);
    }
    if (v->strays->len)
        adopt_strays(v, g_array_set_size(debtors, 0), g_array_set_size(claims, 0), cursors);
}
