/* A conformance suite for a device in one router's place. docs/suite.md describes the folder. */
#pragma once

#include "core/forward/forwarder.h"
#include "craft/io/files.h"

enum { SUITE_VERSION = 1 };

#define SUITE_MANIFEST "manifest.json"
#define SUITE_TOPOLOGY "topology.yaml"
#define SUITE_IGP "igp.pcapng"
#define SUITE_HOSTNAME_PREFIX "biercraft-" /* of played routers */
#define SUITE_CHANGES "changes"
#define SUITE_INPUTS "inputs"
#define SUITE_EXPECTED "expected"
#define SUITE_OBSERVED "observed"

typedef struct {
    char *port; /* the neighbour that sends it, or a name of no router for the hosts' port */
    char *file; /* relative to the folder */
} SuiteInput;

typedef struct {
    char *name, *description;
    char *requirement, *source;
    uint32_t input; /* index into Suite.inputs */
    uint32_t first_frame, frames;
    bool optional;   /* the device may forward its bits or not, but not as BIER to a router without it */
    bool controlled; /* the frame before them and the frame after them are control packets */
} SuiteCase;

/* The device's address toward a neighbour, where a live run found one that the topology lacks. */
typedef struct {
    char *port;
    BierMac mac;
} SuiteMac;

/* What the payloads are sent to, and so what the device must deliver: for IPv4, then IPv6. */
typedef struct {
    BierAddress source, group;
} SuiteChannel;

/* A case of the control plane. Its tables differ, so it is a suite of its own, in a folder within this one's. */
typedef struct {
    char *name, *requirement, *source;
    char *folder;          /* NULL if it could not be run */
    char *why;             /* then */
    int64_t followed;      /* the milliseconds that the device took, or -1 */
    int64_t first_frame;   /* of the IGP exchange, since the change; 0 if unknown */
    bool obliges;          /* a text says what the device must do about it. Otherwise it need only survive */
    bool obliges_is_known; /* a release before 0.3.0 did not say */
} SuiteChange;

typedef struct {
    char *router;
    BierCodePoints cp;
    GArray *inputs;  /* SuiteInput */
    GArray *cases;   /* SuiteCase */
    GArray *changes; /* SuiteChange */
    GArray *macs;    /* SuiteMac */
    SuiteChannel channels[2];
    GStrv command; /* of the live run that made it, without a choice of cases; or NULL */
} Suite;

Suite *suite_new(const char *router, const BierCodePoints *cp);
void suite_free(Suite *suite);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Suite, suite_free)

void suite_write_manifest(const Suite *suite, Output *out);

/* `name` is for messages. */
Suite *suite_parse_manifest(GBytes *bytes, const char *name, GError **error);

/* Gives the router's ends those addresses (SuiteMac). Forwarders that exist already do not follow. */
bool suite_apply_macs(const GArray *macs, Topology *topology, const Router *router, GError **error);

/* The one case of a SuiteChange. */
typedef struct {
    const char *name, *description, *requirement, *source;
    BierSet set;
    uint8_t kept[BIER_MAX_BITSTRING];     /* bits that the change leaves alone */
    uint8_t subject[BIER_MAX_BITSTRING];  /* those that it is about */
    uint8_t optional[BIER_MAX_BITSTRING]; /* likewise, but no text says what becomes of them */
    bool subject_only;                    /* the rest need not be kept */
} Focus;

typedef struct {
    const GArray *senders;                      /* Neighbour: the ports that can be sent on */
    bool has_host;                              /* the hosts' port can be, too */
    const char *const *chosen, *const *skipped; /* patterns of names; either may be NULL */
    SuiteChannel channels[2];                   /* an address of size 0 is the default */
    const GArray *macs;                         /* SuiteMac; may be NULL */
    const Focus *focus;                         /* in place of the usual cases, or NULL */
    const GPtrArray *other_names;               /* of cases that the patterns may choose too, or NULL */
} SuitePlan;

bool suite_plan_has(const SuitePlan *plan, const char *name);

/* Fails for a pattern that fits none of the names. */
bool suite_plan_check(const SuitePlan *plan, const GPtrArray *names, GError **error);

/* Writes the whole folder. */
Suite *suite_generate(Forwarder *forwarder, const SuitePlan *plan, Files *files, const char *folder, Notes *notes,
                      GError **error);

/* An empty array of SuiteMac. */
GArray *suite_macs_new(void);

static inline const SuiteInput *suite_input_at(const Suite *suite, guint index)
{
    return &g_array_index(suite->inputs, SuiteInput, index);
}

static inline const SuiteCase *suite_case_at(const Suite *suite, guint index)
{
    return &g_array_index(suite->cases, SuiteCase, index);
}

/* Its first frame, and the one after its last, with the controls. */
static inline uint32_t suite_case_start(const SuiteCase *one)
{
    return one->first_frame - one->controlled;
}

static inline uint32_t suite_case_end(const SuiteCase *one)
{
    return one->first_frame + one->frames + one->controlled;
}
