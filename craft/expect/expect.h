/* For an input, every outcome that the specifications allow. */
#pragma once

#include "craft/taps/observe.h"

/* What the texts demand for an input, whatever its bits. */
typedef enum {
    DEMAND_FORWARD = BIER_DUTY_NONE,
    DEMAND_EITHER = BIER_DUTY_MAY_DROP, /* but not half of each */
    DEMAND_SHOULD_DROP = BIER_DUTY_SHOULD_DROP,
    DEMAND_MUST_DROP = BIER_DUTY_MUST_DROP,
    DEMAND_UNKNOWN,   /* the capture hides what decides it */
    DEMAND_ELSEWHERE, /* it is for another router */
} Demand;

typedef enum {
    DELIVER_NOT,
    DELIVER_MAY,
    DELIVER_MUST,
} Delivery;

/* A BIFT, and what RFC 8279 6.10.2 allows beside it where the next router lacks the length. The BIFT has that
 * section's third option, a tunnel. */
typedef struct {
    Bift *bift;
    uint32_t other_count;
    Adjacency *others; /* such routers, which may be sent another length (option 2) */
    uint8_t *reachable;
    uint8_t *popped;    /* the bits that may leave without a BIER header; NULL if there are none */
    uint8_t *droppable; /* the bits that lead through them (option 1); NULL if there are none */
} Table;

/* For all inputs with the same Headers. */
typedef struct {
    Demand demand;
    BierRule rule; /* that makes the demand */
    BierRuleSet findings;
    const Table *table; /* if the BIFT-id is known */
    Delivery delivery;  /* if the router's bit is set */
    int32_t least_room;
    int32_t *room; /* by adjacency, the largest input whose copy can be sent; NULL if any can */
} Duty;

typedef struct CleanPair CleanPair;

typedef struct {
    const Observation *observation;
    Duty *duties; /* indexed like the places */

    /* Filled as they are needed. */
    GHashTable *tables;
    CleanPair *clean_pairs; /* compare.c's */
} Expectations;

Expectations *expectations_new(const Observation *observation);
void expectations_free(Expectations *x);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Expectations, expectations_free)

/* For one input, as if the router forwards it: the demand is the caller's to apply. */
typedef struct {
    const Table *table; /* NULL if its bits cannot be followed */
    Delivery delivery;
    bool expired; /* the hops have run out */
    bool has_optional;
    uint8_t onward[BIER_MAX_BITSTRING];   /* the bits that lead to a neighbour */
    uint8_t optional[BIER_MAX_BITSTRING]; /* those that need not be sent */
} Expectation;

void expect_input(const Expectations *x, const Seen *input, Expectation *e);

/* For the `bits` of one set that the router imposes on a payload of `size` bytes, or 0 if that is unknown. */
void expect_imposed(const Table *table, const uint8_t *bits, uint32_t size, Expectation *e);

/* NULL if the router has no such table. */
const Table *expect_table(const Expectations *x, BierSet set);

static inline const Duty *duty_of(const Expectations *x, const Seen *input)
{
    return &x->duties[x->observation->ordinals[input->headers]];
}

/* A copy's BitString as one of the table's length, which may be written to `room`. NULL if it cannot be read so. */
const uint8_t *expect_copy_bits(const Expectations *x, const Table *table, const Seen *copy, uint8_t *room);

/* The way that a copy took, or that it fits if nothing tells. NULL if the table has no such way. */
const Adjacency *expect_adjacency(const Expectations *x, const Table *table, const Seen *copy, const uint8_t *bits);

/* The way to the router that a copy went to, which need not be the adjacency's (RFC 8279 6.9). */
Neighbour expect_way(const Expectations *x, const Adjacency *adjacency, const Seen *copy);

/* A set as one number, which is never 0. */
static inline uint32_t set_key(BierSet set)
{
    return (uint32_t)set.bsl << 16 | (uint32_t)set.sd << 8 | set.si;
}
