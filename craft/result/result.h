/* What the verifier says about a router, and what every report is made from. docs/verdicts.md has the words. */
#pragma once

#include "core/rules.h"
#include "core/topology/topology.h"
#include "craft/result/requirement.h"
#include "craft/result/scene.h"
#include "craft/taps/times.h"

typedef enum {
    VERDICT_PASS,
    VERDICT_WARN,
    VERDICT_FAIL,
} Verdict;

extern const char *const verdict_names[];

typedef enum {
    FAULT_MISSING_COPY,
    FAULT_EXTRA_COPY,
    FAULT_DUPLICATE_COPY,
    FAULT_WRONG_NEIGHBOUR,
    FAULT_BITS_LOST,
    FAULT_BITS_LEAKED,
    FAULT_TTL,
    FAULT_HOP_LIMIT,
    FAULT_CHANGED_SOURCE,
    FAULT_WRONG_DESTINATION,
    FAULT_WRONG_BIFT_ID,
    FAULT_WRONG_ENCAPSULATION,
    FAULT_CHANGED_HEADER,
    FAULT_CHANGED_PAYLOAD,
    FAULT_NOT_DROPPED,
    FAULT_BROKEN_RULE,
    FAULT_UNSTABLE_ECMP,
    FAULT_MISSING_DELIVERY,
    FAULT_EXTRA_DELIVERY,
    FAULT_DUPLICATE_DELIVERY,
    FAULT_UNEXPLAINED,
    FAULT_WRONG_MAC,
    FAULT_WRONG_VLAN,
    FAULT_WRONG_TUNNEL,
    FAULT_OVER_MTU,
    FAULT_STOPPED,
    FAULT_VIOLATION,
    FAULT_LOST_ON_LINK,
    FAULT_CHANGE_NOT_FOLLOWED,
    FAULT_ADVERTISEMENT_USED,
    FAULT_ADVERTISEMENT_HARMS,
    FAULT_DEAD_PORT,
    FAULT_MAX_SI,
    FAULT_ONLY_ODD_PACKETS,
    FAULT_COUNT,
} Fault;

/* What a finding takes on trust. */
typedef enum {
    BASIS_BYTES,   /* nothing: the frames show it */
    BASIS_ROUTES,  /* that the router's tables are the topology's */
    BASIS_ABSENCE, /* that what the topology lacks, such as an address or a BFR-id, does not exist */
} Basis;

typedef struct {
    const char *name;
    const char *summary;
    const char *source;
    Basis basis; /* unless the finding knows better */
} FaultInfo;

extern const FaultInfo fault_info[FAULT_COUNT];

/* What nothing in the captures suggests, but would look just like a missing copy. */
typedef enum {
    CAVEAT_NONE,
    CAVEAT_BUNDLE,
    CAVEAT_LINK,
    CAVEAT_MIRROR,
    CAVEAT_PAUSE,
    CAVEAT_COUNT,
} Caveat;

typedef struct {
    const char *name, *sentence;
} CaveatInfo;

extern const CaveatInfo caveat_info[CAVEAT_COUNT];

typedef struct {
    Fault fault;
    Verdict verdict;
    Basis basis;
    BierRule rule;      /* or BIER_RULE_NONE */
    const char *source; /* NULL for that of the rule or fault */
    const char *field;  /* that changed, or NULL */
    const Router *to;   /* or NULL */
    const Router *also; /* the neighbour that got the other of two copies, or NULL */
    const Router *from; /* the sender, of a finding about a link; otherwise NULL */
    const char *file;   /* with `frame`, the observed frame; NULL for one that is missing */
    uint32_t frame;
    uint32_t earlier; /* another input frame that it takes to show the fault, or 0 */
    uint8_t si;       /* of the copies, where a BFIR made them for several sets; otherwise 0 */
    Caveat caveat;
    char expected[160], actual[200];
} Finding;

/* What findings with one cause have in common: all but their router, neighbour and values. */
typedef struct {
    Fault fault;
    Verdict verdict;
    BierRule rule;
    const char *field, *source;
} Kind;

static inline Kind kind_of(const Finding *finding)
{
    return (Kind){.fault = finding->fault,
                  .verdict = finding->verdict,
                  .rule = finding->rule,
                  .field = finding->field,
                  .source = finding->rule == BIER_RULE_NONE ? finding->source : NULL};
}

static inline bool kinds_equal(Kind a, Kind b)
{
    return a.fault == b.fault && a.verdict == b.verdict && a.rule == b.rule && g_strcmp0(a.field, b.field) == 0 &&
           g_strcmp0(a.source, b.source) == 0;
}

RequirementId requirement_of(Fault fault);

/* Adds one with the verdict `fail`. It lasts until the next is added. */
Finding *finding_add(GArray *findings, Fault fault, const Router *to, const char *expected, const char *actual);

typedef enum {
    ABOUT_INPUT,
    ABOUT_OWN_PACKET,  /* one that the router imposed, from traffic that was not captured */
    ABOUT_UNEXPLAINED, /* an output that no input explains */
    ABOUT_DEVICE,      /* a diagnosis of the whole run */
    ABOUT_NETWORK,     /* a packet or advertisement that breaks a rule, and is no judged router's copy */
    ABOUT_LINK,        /* a copy that was lost between two routers */
} About;

typedef struct Result Result;

struct Result {
    About about;
    const char *router; /* its name, interned; NULL if it is about none */
    uint32_t capture;   /* with `file` and `frame`: of the input, or else of the first output */
    const char *file;
    uint32_t frame;
    Moment time; /* of that frame, if the captures have a common clock; otherwise 0 */
    Verdict verdict;
    bool judged;       /* otherwise the verdict is `warn`, and `why` says why */
    const char *why;   /* lasts as long as the process */
    GArray *findings;  /* Finding */
    GPtrArray *unseen; /* Router: ports that would have had to be observed */
    bool delivery_unseen;
    bool inconclusive; /* it may have failed: a capture of one of those lost frames, or its pairing is in doubt */
    bool diagnosed;    /* `why` is about the whole run */
    bool for_input;    /* it is the first copy of an input that the captures lack */
    bool quiet;        /* of a router that is hardly seen: it is counted, but not listed */

    /* For judging a silence by the inputs around it. */
    bool answered;  /* something came out for it */
    bool owed;      /* something had to, by a port that was observed */
    uint32_t table; /* the same for inputs of one BIFT and encapsulation; 0 without one that has entries */

    BierRule tested;                  /* that the input breaks, and that decides what is due; or BIER_RULE_NONE */
    bool imposed;                     /* the router is the BFIR */
    bool compared[REQUIREMENT_COUNT]; /* some output of the input was held to it */

    /* Makes the example for one of its findings; may be NULL. */
    Scene *(*describe)(const Result *result, const Finding *finding);
    const void *describer;
};

static inline uint32_t result_input_frame(const Result *result)
{
    return result->about == ABOUT_INPUT ? result->frame : 0;
}

typedef void OnResult(void *context, const Result *result);
