/* A small capture that shows each cause of an audit to someone without biercraft. choose.c picks its frames from the
 * results, and write.c adds what an audit needs to judge those. */
#pragma once

#include "craft/io/writer.h"
#include "craft/judge/inquiry.h"

/* A frame to write. */
typedef struct {
    uint64_t id; /* its capture and its number */
    GString *comment;
    bool with_journey;
    Moment time; /* corrected */
    Frame frame; /* once it has been read */
} Exhibit;

typedef struct {
    const Captures *captures;
    GHashTable *exhibits; /* by their ids */

    /* Private. */
    GHashTable *passes;
    GArray *charges;
} Evidence;

Evidence *evidence_new(const Captures *captures);
void evidence_free(Evidence *evidence);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Evidence, evidence_free)

/* With the evidence as its context. It keeps the first few of each cause at each router, and passes beside them. */
OnResult evidence_consider;

/* The first adds it if it is new, and the second returns NULL. */
Exhibit *evidence_add(const Evidence *evidence, uint32_t capture, uint64_t frame);
Exhibit *evidence_find(const Evidence *evidence, uint32_t capture, uint64_t frame);

/* The captures are read again. */
bool evidence_write(const Evidence *evidence, const Inquiry *inquiry, Writer *writer, GError **error);
