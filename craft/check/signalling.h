/* `check`'s part for BGP: its own findings, and what it says about data packets. */
#pragma once

#include "core/base/error.h"
#include "core/bgp/explain.h"
#include "craft/frames/frame.h"

typedef struct {
    uint64_t frame;
    BierRule rule;
    BierLevel level;
    const char *message, *source;
} CheckFinding;

typedef void OnFinding(void *context, const CheckFinding *finding);

typedef struct {
    BierBgp *bgp;
    BierExplainer *explainer;
    const BierLsdb *lsdb; /* may be NULL */
    const BierCodePoints *cp;
    OnFinding *report;
    void *context;
    uint64_t routes; /* with something of BIER's */
    GQueue waiting;  /* notes that a later copy may take back */
    GTree *vpns;     /* packets by route distinguisher */
} Signalling;

/* Fill in `lsdb`, `cp`, `report` and `context`, then call this. */
void signalling_start(Signalling *s);
void signalling_clear(Signalling *s);

/* For a frame with a TCP segment. */
void signalling_segment(Signalling *s, const Frame *frame, const BierFrame *view);

static inline bool signalling_has_bier(const Signalling *s)
{
    return s->bgp->updates > 0;
}

/* `set` is NULL if the packet's BIFT-id is not resolved. */
void signalling_packet(Signalling *s, const Frame *frame, const BierFrame *view, const BierSet *set);

/* Reports the notes that still wait, and adds remarks on the whole capture. `notes` may be NULL. */
void signalling_finish(Signalling *s, Notes *notes);
