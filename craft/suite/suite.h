/* A conformance suite for a device in one router's place. docs/suite.md describes the folder. */
#pragma once

#include "craft/forward/forwarder.h"
#include "craft/io/files.h"

enum { SUITE_VERSION = 1 };

#define SUITE_MANIFEST "manifest.json"
#define SUITE_TOPOLOGY "topology.yaml"
#define SUITE_INPUTS "inputs"
#define SUITE_EXPECTED "expected"
#define SUITE_OBSERVED "observed"

typedef struct {
    char *port; /* the neighbour that sends it */
    char *file; /* relative to the folder */
} SuiteInput;

typedef struct {
    char *name, *description;
    char *requirement, *source;
    uint32_t input; /* index into Suite.inputs */
    uint32_t first_frame, frames;
    bool controlled; /* the frame before them and the frame after them are control packets */
} SuiteCase;

typedef struct {
    char *router;
    BierCodePoints cp;
    GArray *inputs; /* SuiteInput */
    GArray *cases;  /* SuiteCase */
} Suite;

Suite *suite_new(const char *router, const BierCodePoints *cp);
void suite_free(Suite *suite);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Suite, suite_free)

void suite_write_manifest(const Suite *suite, Output *out);

/* `name` is for messages. */
Suite *suite_parse_manifest(GBytes *bytes, const char *name, GError **error);

/* Writes the whole folder. `senders` (Neighbour) are the ports that can be sent on. */
Suite *suite_generate(Forwarder *forwarder, const GArray *senders, Files *files, const char *folder, Notes *notes,
                      GError **error);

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
