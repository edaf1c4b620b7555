/* Pairs deliveries, which have no header to go by, with the inputs that are owed one. */
#include "craft/verify/books.h"

/* The order in which deliveries are handed out. */
typedef enum {
    TURN_DEMANDED,
    TURN_CHOSEN,   /* it might have been dropped, but has copies */
    TURN_HARMLESS, /* it is right with a delivery and without */
    TURN_FAULTY,   /* a delivery shows that it was not dropped, so that its copies are missing */
} Turn;

static Turn turn_of(const Books *b, const Debtor *debtor)
{
    const Input *input = ledger_input(b->v, debtor->input);
    if (!is_committed(b->v, input))
        return owes_visibly(b, debtor) ? TURN_FAULTY : TURN_HARMLESS;
    Expectation e;
    expect(b->v, input, &e);
    if (e.delivery != DELIVER_MUST)
        return TURN_HARMLESS;
    return demand_of(b, debtor) == DEMAND_FORWARD ? TURN_DEMANDED : TURN_CHOSEN;
}

static void share_deliveries(const Books *b, Turn last)
{
    size_t next = 0;
    for (Turn turn = TURN_DEMANDED; turn <= last; turn++) {
        for (size_t i = 0; i < b->debtor_count; i++) {
            Debtor *debtor = &b->debtors[i];
            while (next < b->claim_count && !is_delivery(b, &b->claims[next]))
                next++;
            if (next < b->claim_count && debtor->owes_delivery && turn_of(b, debtor) == turn)
                settle(b, debtor, &b->claims[next]);
        }
    }
}

/* A short key may be that of other traffic, and any key that of an input that the capture hides. */
void share_own_deliveries(const Books *b)
{
    bool explained = b->v->inputs_incomplete || b->v->limit < TRUSTED_KEY_SIZE;
    share_deliveries(b, explained ? TURN_HARMLESS : TURN_FAULTY);
    for (size_t i = 0; i < b->claim_count && explained; i++) {
        if (is_delivery(b, &b->claims[i]))
            b->claims[i].output = 0;
    }
}

void adopt_deliveries(const Books *b)
{
    if (b->v->delivery_seen)
        share_deliveries(b, TURN_DEMANDED);
}
