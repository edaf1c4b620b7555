/* Tells whether a copy's headers and payload are among those allowed. Its bits depend on
 * the other copies, and are the judge's business. */
#pragma once

#include "craft/expect/expect.h"
#include "craft/result/result.h"

/* `input` is NULL for a packet that the router imposed. Adds to `findings`, which may be NULL, and returns the worst
 * verdict. With `by_key`, payloads are compared only as far as their keys go. */
Verdict compare_copy(const Expectations *x, const Seen *input, bool by_key, const Table *table, const Seen *copy,
                     const Neighbour *to, GArray *findings);

/* finding_add(), about an output. That may be NULL. */
Finding *finding_about(const Observation *o, GArray *findings, Fault fault, const Seen *output, const Router *to,
                       const char *expected, const char *actual);

CleanPair *clean_pairs_new(void);
