/* What became of the packets, summed by flow, BitString and place. Its size follows the number of flows, not of
 * packets. summary.h turns it into rows and findings. */
#pragma once

#include "craft/taps/recording.h"

enum {
    MOST_TOTALS = 1 << 20,
    DELAY_SAMPLES = 31,
};

/* Compared as bytes. Its texts are interned. */
typedef struct {
    const char *bfir; /* its name, or else its BFR-id */
    const char *vpn;  /* NULL if nothing tells */
    uint64_t channel; /* the recording's id; 0 unless the payload is IP to a group */
} FlowKey;

typedef enum {
    SPOT_ROUTER,
    SPOT_LINK,
    SPOT_PATH,
    SPOT_UPSTREAM,
    SPOT_LOOP,
} SpotKind;

/* A place in the network. */
typedef struct {
    SpotKind kind;
    GPtrArray *routers; /* interned names, in order */
} Spot;

/* The extremes, and an even sample for the median. Zeroed, it is empty. */
typedef struct {
    uint64_t count;
    int32_t min, max, samples[DELAY_SAMPLES];
} Delays;

void delays_add(Delays *delays, Moment delay);

typedef enum {
    FLOW_OFFERED,
    FLOW_REACHED, /* its spot is the last router that the taps show */
    FLOW_LOST,
    FLOW_DOUBLED,
} FlowOutcome;

/* Compared as bytes. */
typedef struct {
    uint32_t flow, bits, spot;
    BierSet set;
    FlowOutcome outcome;
} TotalKey;

/* The link on which a bit was next to be seen. Its texts are interned, and NULL if nothing tells. */
typedef struct {
    const char *from, *to;
    bool lone_member; /* it is a bundle, and only one member is captured */
} TappedLink;

typedef struct {
    uint64_t count, media_packets;
    uint64_t confirmed;         /* the lost that a second tap lacks too; of others, those with a payload of their own */
    uint64_t while_down;        /* the lost that came while their router sent nothing at all */
    TappedLink way;             /* of the lost */
    uint32_t smallest, largest; /* IP packets */
    uint64_t runs, run, longest_run, last_packet; /* of packets that follow each other */
    Delays *delays;                               /* if it reached */
    Stretches *when;                              /* if it was lost or doubled */
    Moment period;                                /* between its flow's packets */
    Moment slack;                                 /* by which those are joined */
} Total;

/* One or more packets of a flow in one set. */
typedef struct {
    uint32_t flow;
    BierSet set;
    uint64_t number, count; /* of the first among the flow's, and how many */
    Interval when;
    Moment period; /* between the flow's packets */
    uint32_t size;
    uint8_t media_packets;
} Parcel;

/* What a flow's first tap shows of it. */
typedef struct {
    uint64_t in_order, out_of_order; /* packets, by their own numbers */
    Interval span;
} FlowFacts;

typedef struct {
    const Recording *recording;
    Pool flows, keys;
    GArray *facts, *totals; /* by flow and by key, less 1 */
    BitStrings bits;
    GPtrArray *spots;          /* by id, less 1 */
    GHashTable *spot_ids;      /* private */
    GHashTable *receivers;     /* interned names, by totals_receiver_key() */
    GHashTable *router_delays; /* Delays, by interned name */
    GHashTable *tree;          /* the set of TreeEdge that packets took */
    uint64_t frames, missed;   /* that the taps had to show, and did not */
    Misses lapses;             /* what they miss of other frames */
    bool out_of_step;          /* the clocks were, for some packets */
    uint64_t in_doubt;         /* packets whose bits are not seen again, but may have taken an unknown way */
    uint64_t unplaced;         /* packets whose label or BIFT-id no router is known to have */
    uint64_t left_out;         /* packets beyond MOST_TOTALS */
    bool guessed_sets;         /* nothing tells some BIFT-id's set */
} Totals;

/* Its texts are interned. */
typedef struct {
    const char *from, *to;
    uint32_t flow;
    uint32_t bridged; /* other routers are between them */
} TreeEdge;

Totals *totals_new(const Recording *recording);
void totals_free(Totals *totals);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Totals, totals_free)

/* Each returns an id from 1. The flow's is 0 if there are too many. */
uint32_t totals_find_flow(Totals *totals, const FlowKey *key);
uint32_t totals_find_spot(Totals *totals, SpotKind kind, const char *const *routers, guint count);

/* NULL if there are too many. */
Total *totals_add(Totals *totals, const Parcel *parcel, FlowOutcome outcome, const uint8_t *bits, uint32_t spot);

/* NULL if none like it has been added. */
const Total *totals_find(const Totals *totals, const Parcel *parcel, FlowOutcome outcome, const uint8_t *bits,
                         uint32_t spot);

static inline gpointer totals_receiver_key(uint8_t sd, uint32_t bfr_id)
{
    return GUINT_TO_POINTER((uint32_t)sd << 21 | bfr_id);
}

static inline Spot *spot_at(const Totals *totals, uint32_t id)
{
    return totals->spots->pdata[id - 1];
}

static inline FlowFacts *facts_of(const Totals *totals, uint32_t flow)
{
    return &g_array_index(totals->facts, FlowFacts, flow - 1);
}

static inline const TotalKey *key_at(const Totals *t, uint32_t id)
{
    return pool_item(&t->keys, id);
}

static inline const Total *total_at(const Totals *t, uint32_t id)
{
    return &g_array_index(t->totals, Total, id - 1);
}

static inline const uint8_t *bits_of_key(const Totals *t, const TotalKey *key)
{
    return bitstrings_at(&t->bits, key->set.bsl, key->bits);
}

/* Other traffic may look numbered, and in a sample every packet follows a gap. */
static inline bool flow_is_numbered(const Totals *t, uint32_t flow)
{
    return facts_of(t, flow)->in_order > facts_of(t, flow)->out_of_order;
}
