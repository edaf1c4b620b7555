/* Tells what each frame is to one router, and what the captures hide from it. The roles and the watches are found
 * once. The frames come a slice at a time. */
#pragma once

#include "craft/taps/coverage.h"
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
    uint32_t headers;

    /* Of an input. */
    bool unsure; /* a tunnel or MAC address that the topology lacks may make it another router's */
    const Flow *flow;
    const Router *from; /* NULL if nothing tells */

    /* Of a copy. */
    const Router *to;   /* NULL if nothing tells */
    const Router *port; /* the adjacent router that it left toward; likewise */
    bool has_set;
    BierSet set;                          /* what its BIFT-id means there */
    bool own;                             /* it names the router, or no router, as its BFIR */
    bool mac_comparable, vlan_comparable; /* with the topology's */

    /* Of a delivery. */
    bool dedicated; /* in a capture of nothing else, rather than among all ports' frames */
    bool guessed;   /* only the place of its capture says that the router sent it */

    /* Private. */
    bool may_repeat;   /* only its content can tell it from an input */
    uint32_t likeness; /* 0 unless it may have been captured twice */
} Place;

/* The IGP ceased to have a link. The names are interned. */
typedef struct {
    const char *ends[2];
    Moment time;
} Withdrawal;

typedef struct {
    const Taps *taps;
    const GArray *ids; /* of the Headers to consider; NULL for all */
    bool named;        /* the captures are known to be of this router's ports */

    /* For captures of which the user has said nothing; otherwise NULL. */
    const Passages *passages;
    const Coverage *coverage;
    const GArray *withdrawals;
} Scope;

/* How long after an input its copies are seen. */
typedef struct {
    Interval usual;     /* nearly always */
    Interval due;       /* so that one which is not seen by then will not come */
    const Lag *slowest; /* NULL if none was measured */
} Delay;

/* Where a frame on a link with a tap at each end was captured. */
typedef enum {
    WITNESS_SENDER = 1,
    WITNESS_RECEIVER = 2,
    WITNESS_AWAY = 4, /* the receiver's capture was not running */
} Witness;

typedef struct {
    const Recording *recording;
    const Taps *taps;
    const Site *site;
    Scope scope;
    uint32_t *ordinals; /* by Headers id: an index into `places`, whose first has no role */
    Place *places;
    uint32_t place_count;

    /* The slice. The lists have indexes into `seen`, and are numbered from 1, so each starts with a 0. */
    const Seen *seen;
    GArray *inputs, *outputs, *plain_inputs, *popped;
    GArray *doubles;       /* the indexes that were left out of them, as captured twice; from 0 */
    GHashTable *witnesses; /* Witness flags by Seen, of the inputs that were captured twice */

    Watch **ports, **sources; /* by the index of an adjacent router: the ways to it and from it; or NULL */
    Watch *every_port;
    Watch *arrivals; /* on all links together */
    Watch *feeds;    /* on those that bring BIER */
    Watch *deliveries, *nothing;
    GHashTable *channels;   /* Interval by channel id, in which it is seen to be delivered; NULL if the user tells */
    Interval unknown_links; /* in which it says hello on a link that the topology lacks; if observed by link */
    Delay delay;
    uint32_t captured_neighbours;
    bool pops;          /* a neighbour wants no BIER header */
    bool has_host_port; /* a capture is known to be of it */
    bool all_ports;     /* one capture has them all, and perhaps the deliveries too */
    bool timed;         /* inputs and outputs were captured together, so that their times are evidence */
    bool inputs_hidden; /* some input, at any time, is not among `inputs` or cannot be read */

    uint64_t sent_among_inputs; /* BIER frames that the router sent, in a capture of inputs */
    uint64_t received_among_outputs;
    uint64_t undirected; /* in a capture of both directions, BIER frames that may be either */
    uint64_t unplaced, macs_unchecked, vlans_unchecked;

    /* Private. */
    bool *lossy, *two_way; /* by capture */
    GArray *unreadable;    /* Headers ids of what may be copies */
} Observation;

/* Finds the roles, and whether it is `timed`. */
Observation *observation_new(const Site *site, Scope scope);
void observation_free(Observation *observation);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Observation, observation_free)

/* Finds the watches and the delay, once the taps are measured. */
void observation_find_watches(Observation *observation);

/* A slice is begun, given its frames in order, and ended. */
void observation_begin(Observation *observation, const Seen *seen);
void observation_add(Observation *observation, uint32_t index);
void observation_end(Observation *observation);

/* Says what was taken for what, and what could not be checked. `prefix` starts each note. */
void observation_note(const Observation *observation, const char *prefix, Notes *notes);

/* Whether the ports are links, not neighbours, so that a tunnel may start on any. */
static inline bool observation_is_by_link(const Observation *o)
{
    return o->scope.coverage != NULL;
}

/* Of the way to a neighbour. */
const Watch *observation_watch(const Observation *observation, const Neighbour *neighbour);

/* Whether the captures would show a copy for an input of this time. */
static inline Sight observation_sight(const Observation *o, const Neighbour *to, Moment input)
{
    return watch_sight(observation_watch(o, to), interval_after(input, o->delay.due));
}

/* Whether they would show it on whichever link it took. */
bool observation_shows_all_ports(const Observation *observation, Moment input);

/* When the input of a copy must have come. */
static inline Interval observation_origin(const Observation *o, const Seen *copy)
{
    return (Interval){copy->time - o->delay.due.until, copy->time - o->delay.due.from};
}

/* Whether a copy may come from an input that is not among `inputs`, for a reason that is known. */
bool observation_may_hide_input(const Observation *observation, const Seen *copy);

/* Whether that input may have come while the links that bring BIER were not captured. */
static inline bool observation_is_early(const Observation *o, const Seen *copy)
{
    return o->timed && watch_sight(o->feeds, observation_origin(o, copy)) == SIGHT_OUTSIDE;
}

/* The Witness flags of an input, or 0 unless both ends of its link are captured. */
unsigned observation_witnesses(const Observation *observation, const Seen *input);

static inline const Seen *input_at(const Observation *o, uint32_t number)
{
    return &o->seen[g_array_index(o->inputs, uint32_t, number)];
}

static inline const Seen *output_at(const Observation *o, uint32_t number)
{
    return &o->seen[g_array_index(o->outputs, uint32_t, number)];
}

static inline const Seen *plain_input_at(const Observation *o, uint32_t number)
{
    return &o->seen[g_array_index(o->plain_inputs, uint32_t, number)];
}

static inline const Seen *popped_at(const Observation *o, uint32_t number)
{
    return &o->seen[g_array_index(o->popped, uint32_t, number)];
}

static inline const Headers *headers_of(const Observation *o, const Seen *seen)
{
    return headers_at(o->recording, seen->headers);
}

static inline const Place *place_of(const Observation *o, const Seen *seen)
{
    return &o->places[o->ordinals[seen->headers]];
}

static inline bool is_delivery(const Observation *o, const Seen *output)
{
    return place_of(o, output)->role == ROLE_DELIVERY;
}

static inline bool keys_are_trusted(const Observation *o)
{
    return recording_trusts_keys(o->recording);
}
