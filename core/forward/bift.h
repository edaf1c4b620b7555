/* A router's Bit Index Forwarding Tables (RFC 8279 6.4). Each is computed when first needed. */
#pragma once

#include "core/bitstring.h"
#include "core/forward/carriage.h"

/* One BFR-NBR in one BIFT. */
typedef struct {
    Neighbour neighbour;
    Carriage carriage[BIER_ENCAP_COUNT]; /* by incoming encapsulation */
    uint8_t *fbm;                        /* the BFERs to which it is on a shortest path */
    uint8_t *sole;                       /* those of them that no other neighbour leads to */
    uint8_t *variant_fbms;               /* RFC 8279 6.7.2: one F-BM for each of the tables */
} Adjacency;

typedef struct Bifts Bifts;

/* For one set of one sub-domain at one length. */
typedef struct {
    BierSet set;
    uint32_t size; /* of a BitString, in bytes */
    uint32_t own_bit;
    const Membership *membership;

    /* The rest is valid after bift_fill(). */
    bool filled;
    bool has_ecmp;
    uint32_t adjacency_count;
    Adjacency *adjacencies;
    uint8_t *reachable; /* all F-BMs together */
    uint32_t variants;  /* tables for deterministic ECMP; 0 for non-deterministic */
    uint32_t *row_of;   /* by bit - 1: an offset into `rows` */
    uint32_t *rows;     /* a count, then that many indexes into `adjacencies` */
    Bifts *owner;
} Bift;

Bifts *bifts_new(const Topology *topology, const Router *router);
void bifts_free(Bifts *bifts);

/* Both return NULL if the router has no such table. */
Bift *bifts_get(Bifts *bifts, BierSet set);
Bift *bifts_find(Bifts *bifts, BierEncap encap, uint32_t bift_id);

/* Every table, filled, by sub-domain, length and set. The array belongs to `bifts`. */
const GPtrArray *bifts_all(Bifts *bifts);

void bift_compute(Bift *bift);

static inline void bift_fill(Bift *bift)
{
    if (!bift->filled)
        bift_compute(bift);
}

/* The number of equal-cost neighbours for a bit, followed by their indexes. */
static inline const uint32_t *bift_row(const Bift *bift, uint32_t bit)
{
    return bift->rows + bift->row_of[bit - 1];
}

const Adjacency *bift_adjacency(const Bift *bift, const Router *neighbour);

/* The highest bit of a filled table that is neither the router's own nor has an entry, or 0. */
uint32_t bift_unreachable_bit(const Bift *bift);
