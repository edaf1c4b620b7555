/* Judges what came out of a device against what went in: by what the specifications allow, not by
 * equality with our forwarder. docs/verdicts.md has the rules. */
#pragma once

#include "craft/forward/forwarder.h"
#include "craft/io/files.h"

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
    FAULT_COUNT,
} Fault;

typedef struct {
    const char *name;
    const char *summary;
    const char *source;
} FaultInfo;

extern const FaultInfo fault_info[FAULT_COUNT];

typedef struct {
    Fault fault;
    Verdict verdict;
    BierRule rule;     /* or BIER_RULE_NONE */
    const char *field; /* that changed, or NULL */
    const Router *to;  /* or NULL */
    const char *file;  /* with `frame`, the observed frame; NULL for one that is missing */
    uint32_t frame;
    char expected[160], actual[160];
} Finding;

/* About one input frame, or about one observed frame that no input explains. */
typedef struct {
    uint32_t input; /* which of the input captures */
    uint32_t frame; /* 0 if unexplained */
    Verdict verdict;
    bool judged; /* otherwise the verdict is `warn`, and `why` says why */
    const char *why;
    GArray *findings;  /* Finding */
    GPtrArray *unseen; /* Router: ports that would have had to be observed */
    bool delivery_unseen;
    bool inconclusive; /* it may have failed: a capture of one of those lost frames, or its pairing is in doubt */
} Result;

typedef struct Verifier Verifier;

/* `filter` may be NULL. The captures are read by verifier_match(). */
Verifier *verifier_new(Forwarder *forwarder, Files *files, const char *filter, Notes *notes);
void verifier_free(Verifier *verifier);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Verifier, verifier_free)

bool verifier_add_input(Verifier *verifier, const char *path, GError **error);

/* A --split folder, NEIGHBOUR=FILE, delivered=FILE, or one capture of all ports. */
bool verifier_add_observed(Verifier *verifier, const char *what, GError **error);

/* Reads the captures and pairs their frames. After a damaged capture it returns false, but what
 * was read can still be judged if verifier_has_results(). */
bool verifier_match(Verifier *verifier, GError **error);
bool verifier_has_results(const Verifier *verifier);

typedef void OnResult(void *context, const Result *result);

/* Inputs in order, then unexplained outputs. Frames that are not the router's get no result. */
void verifier_judge(Verifier *verifier, OnResult *on_result, void *context);

/* In a folder of observed captures, names those whose capture lost frames. */
#define OBSERVED_DROPS_FILE "capture.json"
