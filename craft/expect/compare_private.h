/* What compare.c and compare_outer.c share. */
#pragma once

#include "craft/expect/compare.h"

typedef struct {
    const Observation *o;
    const Headers *in, *out; /* `in` is NULL for a packet that the router imposed */
    const Duty *duty;        /* likewise */
    BierSet set;
    const Seen *copy;
    const Neighbour *to;
    GArray *findings;
    Verdict verdict;
    Finding *discarded; /* stands in for a finding while `findings` is NULL */
} Comparison;

Finding *compare_report(Comparison *c, Fault fault, Verdict verdict, const char *expected, const char *actual);
void compare_number(Comparison *c, Fault fault, Verdict verdict, const char *field, uint32_t expected, uint32_t actual);

/* The link header and any tunnel, which depend on the Headers alone. */
void compare_outer(Comparison *c);
void compare_size(Comparison *c);

/* For a tunnel with `hops` left in its outermost header. */
void compare_tunnel_hops(Comparison *c, uint8_t hops, const char *field);
