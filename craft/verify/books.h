/* What the steps of pair.c share: inputs as debtors of bits, and outputs as claims on them. */
#pragma once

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

/* For each bit, how many debtors are known not to owe it. Bit 0 stands for the delivery. */
typedef struct {
    uint32_t passed[BIER_MAX_BSL + 1];
} Cursors;

Debtor open_account(Verifier *v, uint32_t number);
Claim open_claim(Verifier *v, uint32_t number);
Books open_books(Verifier *v, GArray *debtors, GArray *claims, GCompareFunc order);
int claim_order(const void *a, const void *b);

/* By what a search can ask for. */
int claim_bits_order(const Claim *x, const Claim *y);

int claim_arrival(const void *a, const void *b);
Demand demand_of(const Books *b, const Debtor *debtor);
Bift *bift_of(const Books *b, const Debtor *debtor);
const uint8_t *claim_bits(const Books *b, const Claim *claim, uint32_t bsl);
bool is_delivery(const Books *b, const Claim *claim);
size_t first_claim_from(const Books *b, const Claim *wanted);

/* The end of the debtors that have the entropy and set of debtors[from]. */
size_t flow_end(const Books *b, size_t from);

/* The first in debtors[from, to) that owes the bit. `from` must never go back. */
Debtor *first_owing(const Books *b, Cursors *cursors, size_t from, size_t to, uint32_t bit);

/* Whether the router has chosen to forward it, or had no choice. */
bool is_committed(const Verifier *v, const Input *input);

/* Whether it owes bits that could have left only by ports that lost nothing. */
bool owes_visibly(const Books *b, const Debtor *debtor);

void pay(const Books *b, Debtor *debtor, const uint8_t *bits);
void settle(const Books *b, Debtor *debtor, Claim *claim);

/* A hash of all that a copy keeps, if its router changes no more than it must. Never 0. */
uint32_t likeness_of(const Verifier *v, const Trace *trace, uint8_t hops);

/* ---- pair_exact.c ---- */

void pair_exact(Books *b);

/* Whether the bits of a copy to this neighbour follow from the input's alone. */
bool is_fixed(const Bift *bift, const Adjacency *adjacency);

/* ---- pair_doubt.c ---- */

/* A cut frame fits any payload with its key, and so can take the place of a whole one. All that it
 * could be mistaken for are therefore compared by their keys alone. `head` is the first input with that key. */
void blur_payloads(const Verifier *v, uint32_t head);

/* An input that may be dropped takes any copy that fits it. If another such input, or a hidden one,
 * may have caused that copy, then it is not known to have been forwarded at all. */
void doubt_choices(const Books *b);

/* ---- pair_delivery.c ---- */

/* For deliveries with the debtors' key, and for strays. */
void share_own_deliveries(const Books *b);
void adopt_deliveries(const Books *b);

/* ---- pair_ecmp.c ---- */

void balance_ecmp(const Books *b, Cursors *cursors);

/* ---- pair_blame.c ---- */

/* Gives each copy to the first input with its entropy (or, without `by_entropy`, to the first at
 * all) that still owes one of its bits. */
void adopt_copies(const Books *b, Cursors *cursors, bool by_entropy);

/* Leaves a copy open if only a hidden input can have its entropy. */
void blame_rest(const Books *b);

/* An input without a readable payload is recognised by its entropy alone. */
void blame_unreadable(const Books *b);
