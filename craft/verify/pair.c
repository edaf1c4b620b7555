/* Pairs outputs with inputs where the payload does not settle it: when several inputs have one
 * payload, or when an output's payload is no input's.
 *
 * A right device must never fail for our pairing. So copies that fit an input exactly are handed
 * out first. With ECMP, a copy may fit an input that did not cause it; then what is left over is
 * set, bit by bit, against what is still owed. Only what remains after that is blamed on anyone;
 * and where there is another explanation for it, that input is doubtful, and cannot fail. */
#include <stdlib.h>

#include "craft/verify/books.h"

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
    blur_payloads(v, head);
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
    pair_exact(&b);
    doubt_choices(&b);
    share_own_deliveries(&b);
    if (has_open_claims(&b))
        memset(cursors, 0, sizeof *cursors);
    balance_ecmp(&b, cursors);
    if (!has_open_claims(&b))
        return;
    qsort(b.claims, b.claim_count, sizeof *b.claims, claim_arrival);
    adopt_copies(&b, cursors, true);
    if (!v->inputs_incomplete)
        adopt_copies(&b, cursors, false);
    blame_rest(&b);
    keep_as_strays(&b);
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
        bool unreadable =
            !shape->wire.has_payload || shape->wire.findings & BIER_FINDING(HDR_BSL_MISMATCH) || !input->trace.bits;
        if (unreadable || (is_committed(v, input) && (debtor.owed || debtor.owes_delivery)))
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
    adopt_deliveries(&b);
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
