/* The verifier's memory: a few dozen bytes for each frame. What frames have in common, which is
 * nearly everything but entropy, BitString and payload, is stored once as a Shape. */
#pragma once

#include "craft/base/pool.h"
#include "craft/forward/domain.h"
#include "craft/verify/verifier.h"

/* Zero all its bytes first: it is hashed and compared whole. */
typedef struct {
    BierRuleSet findings;
    BierHeader header; /* with entropy 0 */
    uint8_t source[16], destination[16];
    uint8_t source_mac[BIER_MAC_SIZE], destination_mac[BIER_MAC_SIZE];
    uint32_t chain; /* a hash of BIERv6's extension headers, without the option */
    uint16_t bsl;
    uint8_t encap, payload_type, hop_limit, traffic_class, next_header, option_type, trailer;
    bool has_header, has_payload, holds_ip, cut, tunnelled;
} Wire;

_Static_assert(sizeof(BierHeader) == 20, "assigning a header must copy no padding into a Wire");

/* What the texts demand for an input, whatever its bits. */
typedef enum {
    DEMAND_FORWARD = BIER_DUTY_NONE,
    DEMAND_EITHER = BIER_DUTY_MAY_DROP, /* but not half of each */
    DEMAND_SHOULD_DROP = BIER_DUTY_SHOULD_DROP,
    DEMAND_MUST_DROP = BIER_DUTY_MUST_DROP,
    DEMAND_UNKNOWN,   /* the capture hides what decides it */
    DEMAND_ELSEWHERE, /* it is for another router */
} Demand;

typedef struct {
    Wire wire;
    uint32_t capture;
    bool delivery;
    /* Of an input. */
    uint8_t demand, rule, reason;
    Bift *bift;
    /* Of an observed frame. */
    const Router *tunnel_end;
    const char *interface;
} Shape;

/* What follows from an observed shape. */
typedef struct {
    bool skip;         /* it is on its way in, or counted in another capture */
    bool may_be_input; /* only its content can tell */
    const Router *to;  /* NULL if nothing tells */
    bool has_set;
    BierSet set; /* what its BIFT-id means to the neighbour */
} Sighting;

/* One frame. Frames are numbered from 1 in their arrays; 0 ends a chain. */
typedef struct {
    uint64_t key;
    uint32_t rest;
    uint32_t frame;
    uint32_t shape, bits; /* ids in pools; `bits` is 0 if there are none to read */
    uint32_t entropy, flow_label;
    uint32_t next; /* an input's first output, or an output's next sibling */
    uint32_t twin; /* the next input with this key */
} Trace;

typedef struct {
    Trace trace;
    uint32_t excused; /* bits whose absence is no fault */
    bool shared;      /* other inputs have its key */
    bool ambiguous;   /* its copies cannot be told from theirs */
    bool overdue;     /* it lacked a copy before any was blamed on it */
    bool doubtful;    /* a failure of it may come from the pairing alone */
} Input;

typedef enum {
    CAPTURE_INPUT,
    CAPTURE_PORT,
    CAPTURE_DELIVERED,
    CAPTURE_ALL_PORTS,
} CaptureKind;

typedef struct {
    char *name;
    Reader *spooled; /* of a pipe; a file is opened when its turn comes */
    CaptureKind kind;
    const Router *port;
    bool lossy; /* frames may be missing from it, or unreadable */
} Capture;

enum {
    BSL_COUNT = 7,
    PAIR_CACHE_SIZE = 256,
    TRUSTED_KEY_SIZE = 52, /* reaches past IPv6 and UDP headers, into the data */
};

/* Two shapes between which compare.c has found nothing wrong. */
typedef struct {
    uint32_t input, output;
    const Router *to;
} CleanPair;

struct Verifier {
    Forwarder *forwarder;
    const Topology *topology;
    Domain *domain;
    Files *files;
    const char *filter;
    Notes *notes;
    GArray *captures;
    GArray *neighbours;
    const Neighbour **neighbour_of; /* by router index */

    uint32_t limit;         /* of the payload keys */
    uint32_t least_visible; /* in any cut frame */
    Pool shapes, bits[BSL_COUNT];
    GArray *sightings; /* by shape */
    GArray *inputs, *outputs;
    uint32_t *index, index_mask; /* inputs by key */
    uint32_t last_match;
    GArray *strays; /* uint32_t: outputs without an input */
    Pool input_wires, input_frames;
    bool has_results;

    /* Where the absence of a frame proves something. */
    bool *port_seen, *port_has_capture; /* by router index */
    bool all_ports_seen, delivery_seen;
    bool has_lossy_port, all_ports_lossy, delivery_lossy;
    GPtrArray *unseen_nbrs; /* Router: of those in any of the tables */
    bool inputs_incomplete; /* some input is hidden: cut early, fragmented, too deep, or past damage */
    bool inputs_snapped;    /* by the snap length */
    uint64_t unplaced;      /* copies whose neighbour nothing tells */

    CleanPair clean_pairs[PAIR_CACHE_SIZE];
};

static inline Input *ledger_input(const Verifier *v, uint32_t number)
{
    return &g_array_index(v->inputs, Input, number);
}

static inline Trace *ledger_output(const Verifier *v, uint32_t number)
{
    return &g_array_index(v->outputs, Trace, number);
}

static inline const Shape *shape_of(const Verifier *v, const Trace *trace)
{
    return pool_item(&v->shapes, trace->shape);
}

static inline const Sighting *sighting_of(const Verifier *v, const Trace *output)
{
    return &g_array_index(v->sightings, Sighting, output->shape);
}

static inline Capture *capture_at(const Verifier *v, uint32_t index)
{
    return &g_array_index(v->captures, Capture, index);
}

static inline Pool *bits_pool(Verifier *v, uint32_t bsl)
{
    return &v->bits[bier_code_of_bsl(bsl, true)];
}

/* NULL for id 0. The bytes may move when the pool grows. */
static inline const uint8_t *ledger_bits(Verifier *v, uint32_t bsl, uint32_t id)
{
    return id ? pool_item(bits_pool(v, bsl), id) : NULL;
}

/* A set as one number, which is never 0. */
static inline uint32_t set_key(BierSet set)
{
    return (uint32_t)set.bsl << 16 | (uint32_t)set.sd << 8 | set.si;
}

static inline uint8_t wire_hops(const Wire *wire)
{
    return wire->encap == BIER_ENCAP_V6 ? wire->hop_limit : wire->header.ttl;
}

static inline void ledger_attach(const Verifier *v, uint32_t input, uint32_t output)
{
    ledger_output(v, output)->next = ledger_input(v, input)->trace.next;
    ledger_input(v, input)->trace.next = output;
}

/* ---- record.c: frames into the ledger ---- */

void ledger_reset(Verifier *v);
void ledger_free(Verifier *v);
void record_input(Verifier *v, uint32_t capture, const Frame *frame);

/* Between the last input and the first observed frame. */
void ledger_index(Verifier *v);
void record_observed(Verifier *v, uint32_t capture, const Frame *frame);

/* ---- sighting.c ---- */

Sighting sight(Verifier *v, const Shape *shape, const BierFrame *view);

/* ---- expect.c: what an input calls for ---- */

typedef enum {
    DELIVER_NOT,
    DELIVER_MAY,
    DELIVER_MUST,
} Delivery;

typedef struct {
    Bift *bift; /* NULL if its bits cannot be followed */
    Delivery delivery;
    uint8_t onward[BIER_MAX_BITSTRING]; /* the bits that lead to a neighbour */
    bool expired;                       /* but the hops have run out */
} Expectation;

/* As if the router forwards the input: the demand is the caller's to apply. */
void expect(Verifier *v, const Input *input, Expectation *expectation);

/* Whether some capture is of the port to a neighbour; and whether one is that lost nothing. */
bool has_capture(const Verifier *v, const Neighbour *neighbour);
bool is_seen(const Verifier *v, const Neighbour *neighbour);

/* The neighbour that a copy went to, or that it fits if nothing tells. NULL if it is none. */
const Adjacency *adjacency_of(const Verifier *v, const Bift *bift, const Trace *copy, const uint8_t *bits);

/* ---- compare.c: everything about a copy but its bits ---- */

/* Adds to `findings`, which may be NULL, and returns the worst verdict. */
Verdict compare_copy(Verifier *v, const Input *input, const Trace *copy, const Neighbour *to, GArray *findings);

/* The way to the router that a copy went to, which need not be the adjacency's (RFC 8279 6.9). */
Neighbour way_of(const Verifier *v, const Adjacency *adjacency, const Trace *copy);

/* ---- faults.c ---- */

Finding *finding_add(const Verifier *v, GArray *findings, Fault fault, const Trace *output, const Router *to);

/* ---- pair.c ---- */

/* Shares out the outputs of inputs with equal payloads, and finds inputs for strays. */
void ledger_pair(Verifier *v);
