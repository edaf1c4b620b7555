/* Stage 1 of 4. Tells what each frame is to one router, and what the captures hide. All knowledge of the ways in
 * which captures mislead stays here. */
#pragma once

#include "craft/taps/recording.h"
#include "craft/taps/site.h"

typedef enum {
    ROLE_OTHER,
    ROLE_INPUT,
    ROLE_PLAIN_INPUT, /* multicast for one of the router's flows */
    ROLE_POPPED,      /* perhaps a copy, for a neighbour that wants no BIER header */
    ROLE_COPY,
    ROLE_DELIVERY,
} Role;

/* What all frames with the same Headers are to the router. */
typedef struct {
    Role role;

    /* Of an input. */
    bool unsure; /* a tunnel or MAC address that the topology lacks may make it another router's */
    const Flow *flow;

    /* Of a copy. */
    const Router *to; /* NULL if nothing tells */
    bool has_set;
    BierSet set;                          /* what its BIFT-id means there */
    bool own;                             /* it names the router, or no router, as its BFIR */
    bool mac_comparable, vlan_comparable; /* with the topology's */

    /* Of a delivery: in a capture of nothing else, rather than among all ports' frames. */
    bool dedicated;
} Place;

/* How one direction of some ports was captured. */
typedef struct {
    bool captured;
    bool whole; /* so that the absence of a frame proves something */
    Moment from, until;
} Watch;

/* For captures of which the user has said nothing. */
typedef struct {
    const Watch *ports; /* by the index of the adjacent router */
    Watch arrivals;     /* on all links together */
} Coverage;

typedef struct {
    const uint32_t *frames; /* indexes of the Seens to consider; NULL for all */
    uint32_t count;
    const Coverage *coverage; /* NULL: as the kinds of the captures say */
    bool named;               /* the captures are known to be of this router's ports */
} Scope;

typedef struct {
    const Recording *recording;
    const Site *site;
    Place *places; /* by Headers id */

    /* Indexes of Seens, in the captures' order. Inputs and outputs are numbered from 1, so each starts with a 0. */
    GArray *inputs, *outputs, *plain_inputs, *popped;

    Watch *ports; /* by router index */
    Watch arrivals, deliveries;
    Watch tunnels;         /* if `by_link` */
    bool pops;             /* a neighbour wants no BIER header */
    bool by_link;          /* the ports are links, not neighbours, so that a tunnel may start on any */
    bool all_ports;        /* one capture has them all, and perhaps the deliveries too */
    bool timed;            /* inputs and outputs were captured together, so that one may lack the other at either end */
    bool inputs_hidden;    /* some input is not among `inputs`, or cannot be read */
    bool any_input_hidden; /* and may have any payload */

    uint64_t sent_among_inputs; /* BIER frames that the router sent, in a capture of inputs */
    uint64_t received_among_outputs;
    uint64_t undirected; /* in a capture of both directions, BIER frames that may be either */
    uint64_t doubles, unplaced, macs_unchecked, vlans_unchecked;
    bool *lossy; /* by capture */
} Observation;

Observation *observe(const Recording *recording, const Site *site, Scope scope);
void observation_free(Observation *observation);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Observation, observation_free)

/* Says what was taken for what, and what could not be checked. `prefix` starts each note. */
void observation_note(const Observation *observation, const char *prefix, Notes *notes);

/* Of the way to a neighbour. */
Watch observation_watch(const Observation *observation, const Neighbour *neighbour);

static inline const Seen *input_at(const Observation *o, uint32_t number)
{
    return &o->recording->seen[g_array_index(o->inputs, uint32_t, number)];
}

static inline const Seen *output_at(const Observation *o, uint32_t number)
{
    return &o->recording->seen[g_array_index(o->outputs, uint32_t, number)];
}

static inline const Seen *plain_input_at(const Observation *o, uint32_t number)
{
    return &o->recording->seen[g_array_index(o->plain_inputs, uint32_t, number)];
}

static inline const Seen *popped_at(const Observation *o, uint32_t number)
{
    return &o->recording->seen[g_array_index(o->popped, uint32_t, number)];
}

static inline const Headers *headers_of(const Observation *o, const Seen *seen)
{
    return headers_at(o->recording, seen->headers);
}

static inline const Place *place_of(const Observation *o, const Seen *seen)
{
    return &o->places[seen->headers];
}

static inline bool is_delivery(const Observation *o, const Seen *output)
{
    return place_of(o, output)->role == ROLE_DELIVERY;
}

/* Whether equal keys are reason enough to call two payloads the same. */
static inline bool keys_are_trusted(const Observation *o)
{
    return o->recording->key_limit >= TRUSTED_KEY_SIZE;
}
