/* Which of a router's outputs belong to which input, and how sure that is. Inputs and outputs have the numbers that
 * the observation gave them; 0 ends a chain. */
#pragma once

#include "craft/expect/expect.h"

/* Of one input. */
typedef struct {
    uint32_t first;     /* its latest output */
    uint32_t credited;  /* bits that left in copies which cannot be told from those of other inputs */
    bool ambiguous : 1; /* so that its path is not known */
    bool doubtful : 1;  /* a failure of it may come from the pairing alone */
    bool blurred : 1;   /* its copies may have changed places with those of an input with the same key */
    bool mixed : 1;     /* its delivery may be that of an input with other headers around the same IP packet */
    bool presumed : 1;  /* it was given a copy that could be another input's, if the capture has lost that */
    bool crowded : 1;   /* and equal inputs come so fast that one surplus copy displaces all that follow */
    bool repeated : 1;  /* its payload comes again and again, so that it may take a copy by chance */
    bool belated : 1;   /* it has taken one that came later than any copy is known to */
    bool follower : 1, overdue : 1; /* private */
} Paired;

/* Copies of packets that the router imposed itself, all with one payload. */
typedef struct {
    uint32_t first_input, input_count; /* in `imposed_inputs`; none if the plain packet was not captured */
    uint32_t first_copy, copy_count;   /* in `imposed_copies` */
} OwnPacket;

/* A bare payload that stands for a copy. */
typedef struct {
    uint32_t number;
    const Router *to;
} Popped;

typedef struct {
    const Expectations *expectations;
    Paired *inputs;
    uint32_t *next; /* by output: the one before it of the same input */
    bool *familiar; /* by output: some input has its payload */
    BitStrings credits;
    GArray *strays; /* copies that no input explains */
    GArray *imposed, *imposed_inputs, *imposed_copies;
    GHashTable *popped;   /* an array of Popped by input; may be NULL */
    bool deliveries_seen; /* some capture is known to have the hosts' port */
    bool repeats;         /* a payload is not enough to tell a packet by */
} Pairing;

/* Of the observation's present slice. */
Pairing *pairing_new(const Expectations *x);
void pairing_free(Pairing *pairing);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Pairing, pairing_free)

/* Whether the captures would show a copy of an input, or with NULL for `to` its delivery. */
Sight pairing_sight(const Pairing *pairing, const Neighbour *to, const Seen *input);

static inline bool pairing_would_show(const Pairing *pairing, const Neighbour *to, const Seen *input)
{
    return pairing_sight(pairing, to, input) == SIGHT_CLEAR;
}
