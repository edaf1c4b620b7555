/* Where even an exact fit does not show which input caused a copy. */
#include "craft/verify/books.h"
#include "craft/verify/fingerprint.h"

static bool may_be_dropped(const Books *b, size_t index)
{
    Demand demand = demand_of(b, &b->debtors[index]);
    return demand == DEMAND_EITHER || demand == DEMAND_SHOULD_DROP;
}

void doubt_choices(const Books *b)
{
    for (size_t from = 0, to = 0; from < b->debtor_count; from = to) {
        to = flow_end(b, from);
        const Input *first = NULL;
        bool doubtful = b->v->inputs_incomplete;
        for (size_t i = from; i < to; i++) {
            const Input *input = ledger_input(b->v, b->debtors[i].input);
            if (!may_be_dropped(b, i))
                continue;
            first = first ? first : input;
            doubtful |= input->trace.bits != first->trace.bits;
        }
        for (size_t i = from; i < to; i++)
            ledger_input(b->v, b->debtors[i].input)->doubtful = doubtful && may_be_dropped(b, i);
    }
}

static void blur(const Verifier *v, Trace *trace, GHashTable *entropies, bool surveyed)
{
    if (!surveyed && shape_of(v, trace)->wire.cut)
        g_hash_table_add(entropies, GUINT_TO_POINTER(trace->entropy));
    else if (surveyed && g_hash_table_contains(entropies, GUINT_TO_POINTER(trace->entropy)))
        trace->rest = 0;
}

void blur_payloads(const Verifier *v, uint32_t head)
{
    if (v->limit == FINGERPRINT_WHOLE)
        return;
    g_autoptr(GHashTable) entropies = g_hash_table_new(NULL, NULL);
    for (int surveyed = 0; surveyed < 2; surveyed++) {
        for (uint32_t at = ledger_input(v, head)->trace.next; at; at = ledger_output(v, at)->next)
            blur(v, ledger_output(v, at), entropies, surveyed);
        for (uint32_t number = head; number; number = ledger_input(v, number)->trace.twin)
            blur(v, &ledger_input(v, number)->trace, entropies, surveyed);
    }
}
