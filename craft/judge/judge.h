/* Findings and verdicts for one slice of one examinee, from its pairing and what was expected. */
#pragma once

#include "craft/judge/docket.h"
#include "craft/judge/roster.h"
#include "craft/result/result.h"

/* Results that depend on the ledger are `contested`. They are given once it is closed, and all others while it is open.
 */
typedef struct {
    Roster *roster;
    const Window *window;
    OnResult *on_result;
    void *context;
    Docket *docket; /* for those that wait for the ledger; may be NULL */
    bool contested; /* set if any is */
} Sitting;

/* Inputs in order, then the router's own packets, then unexplained outputs. Frames that are not the router's get no
 * result. Where one cause leaves nothing to judge, each input gets that for its `why`. */
void judge_examinee(Sitting *sitting, Examinee *examinee);
