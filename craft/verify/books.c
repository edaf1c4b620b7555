#include "craft/verify/books.h"

#define ORDER_BY(a, b)                                                                                                 \
    if ((a) != (b))                                                                                                    \
    return (a) < (b) ? -1 : 1

static int debtor_order(const void *a, const void *b)
{
    const Debtor *x = a;
    const Debtor *y = b;
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->set, y->set);
    ORDER_BY(x->input, y->input);
    return 0;
}

int claim_bits_order(const Claim *x, const Claim *y)
{
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->set, y->set);
    ORDER_BY(x->lowest, y->lowest);
    ORDER_BY(x->bits, y->bits);
    ORDER_BY(x->likeness, y->likeness);
    return 0;
}

int claim_order(const void *a, const void *b)
{
    const Claim *x = a;
    const Claim *y = b;
    ORDER_BY(claim_bits_order(x, y), 0);
    ORDER_BY(x->shape, y->shape);
    ORDER_BY(x->rest, y->rest);
    ORDER_BY(x->order, y->order);
    return 0;
}

int claim_arrival(const void *a, const void *b)
{
    const Claim *x = a;
    const Claim *y = b;
    ORDER_BY(x->entropy, y->entropy);
    ORDER_BY(x->order, y->order);
    return 0;
}

Demand demand_of(const Books *b, const Debtor *debtor)
{
    return (Demand)shape_of(b->v, &ledger_input(b->v, debtor->input)->trace)->demand;
}

Bift *bift_of(const Books *b, const Debtor *debtor)
{
    return shape_of(b->v, &ledger_input(b->v, debtor->input)->trace)->bift;
}

const uint8_t *claim_bits(const Books *b, const Claim *claim, uint32_t bsl)
{
    const Trace *output = ledger_output(b->v, claim->order);
    return shape_of(b->v, output)->wire.bsl == bsl ? ledger_bits(b->v, bsl, output->bits) : NULL;
}

bool is_committed(const Verifier *v, const Input *input)
{
    return shape_of(v, &input->trace)->demand == DEMAND_FORWARD || input->trace.next;
}

bool owes_visibly(const Books *b, const Debtor *debtor)
{
    if (!debtor->owed)
        return false;
    const Bift *bift = bift_of(b, debtor);
    uint32_t excused = ledger_input(b->v, debtor->input)->excused;
    uint8_t owed[BIER_MAX_BITSTRING];
    bier_bits_copy(owed, ledger_bits(b->v, bift->set.bsl, debtor->owed), bift->size);
    if (excused)
        bier_bits_minus(owed, owed, ledger_bits(b->v, bift->set.bsl, excused), bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        if (!is_seen(b->v, &bift->adjacencies[i].neighbour))
            bier_bits_minus(owed, owed, bift->adjacencies[i].fbm, bift->size);
    }
    return bier_bits_any(owed, bift->size);
}

void pay(const Books *b, Debtor *debtor, const uint8_t *bits)
{
    const Bift *bift = bift_of(b, debtor);
    uint8_t owed[BIER_MAX_BITSTRING];
    bier_bits_minus(owed, ledger_bits(b->v, bift->set.bsl, debtor->owed), bits, bift->size);
    debtor->owed = bier_bits_any(owed, bift->size) ? pool_add(bits_pool(b->v, bift->set.bsl), owed) : 0;
}

void settle(const Books *b, Debtor *debtor, Claim *claim)
{
    const uint8_t *bits = debtor->owed ? claim_bits(b, claim, bift_of(b, debtor)->set.bsl) : NULL;
    if (shape_of(b->v, ledger_output(b->v, claim->output))->delivery)
        debtor->owes_delivery = false;
    else if (bits)
        pay(b, debtor, bits);
    ledger_attach(b->v, debtor->input, claim->output);
    claim->output = 0;
}

Debtor open_account(Verifier *v, uint32_t number)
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

uint32_t likeness_of(const Verifier *v, const Trace *trace, uint8_t hops)
{
    const Wire *wire = &shape_of(v, trace)->wire;
    bool v6 = wire->encap == BIER_ENCAP_V6;
    BierHeader header = wire->header;
    header.bift_id = wire->chain;
    header.entropy = trace->rest ^ (v6 ? trace->flow_label : 0);
    header.ttl = v6 ? header.ttl : 0;
    const uint8_t outer[] = {wire->encap,           hops, wire->traffic_class, wire->next_header, wire->option_type,
                             v6 ? wire->trailer : 0};
    uint64_t hash =
        hash_bytes(&header, sizeof header, hash_bytes(outer, sizeof outer, v6 ? hash_bytes(wire->source, 16, 0) : 0));
    return (uint32_t)(hash >> 32) | 1;
}

Claim open_claim(Verifier *v, uint32_t number)
{
    const Trace *output = ledger_output(v, number);
    const Sighting *sighting = sighting_of(v, output);
    uint32_t bsl = shape_of(v, output)->wire.bsl;
    return (Claim){
        .output = number,
        .entropy = output->entropy,
        .set = sighting->has_set ? set_key(sighting->set) : 0,
        .lowest = output->bits ? bier_bits_next(ledger_bits(v, bsl, output->bits), bsl / 8, 0) : 0,
        .bits = output->bits,
        .likeness = likeness_of(v, output, wire_hops(&shape_of(v, output)->wire)),
        .shape = output->shape,
        .rest = output->rest,
        .order = number,
    };
}

size_t first_claim_from(const Books *b, const Claim *wanted)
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

size_t flow_end(const Books *b, size_t from)
{
    const Debtor *first = &b->debtors[from];
    size_t to = from + 1;
    while (to < b->debtor_count && b->debtors[to].entropy == first->entropy && b->debtors[to].set == first->set)
        to++;
    return to;
}

static bool owes(const Books *b, const Debtor *debtor, uint32_t bit)
{
    if (bit == 0)
        return debtor->owes_delivery;
    const Bift *bift = debtor->owed ? bift_of(b, debtor) : NULL;
    return bift && bit <= bift->set.bsl &&
           bier_bits_test(ledger_bits(b->v, bift->set.bsl, debtor->owed), bift->size, bit);
}

Debtor *first_owing(const Books *b, Cursors *cursors, size_t from, size_t to, uint32_t bit)
{
    uint32_t *at = &cursors->passed[bit];
    for (*at = MAX(*at, (uint32_t)from); *at < to; ++*at) {
        if (owes(b, &b->debtors[*at], bit))
            return &b->debtors[*at];
    }
    return NULL;
}

bool is_delivery(const Books *b, const Claim *claim)
{
    return claim->output && shape_of(b->v, ledger_output(b->v, claim->output))->delivery;
}

Books open_books(Verifier *v, GArray *debtors, GArray *claims, GCompareFunc order)
{
    g_array_sort(debtors, debtor_order);
    g_array_sort(claims, order);
    return (Books){v, &g_array_index(debtors, Debtor, 0), debtors->len, &g_array_index(claims, Claim, 0), claims->len};
}
