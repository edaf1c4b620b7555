/* Stage 4 of 4. Findings and a verdict, from a pairing and what was expected. */
#pragma once

#include "craft/journeys/pair.h"
#include "craft/judge/trust.h"
#include "craft/result/result.h"

/* Inputs in order, then the router's own packets, then unexplained outputs. Frames that are not the router's get no
 * result. Where one cause leaves nothing to judge, each input gets that for its `why`. */
void judge(const Pairing *pairing, const Trust *trust, OnResult *on_result, void *context);

/* The one cause that leaves nothing to judge, or NULL. If it is the router's fault, `findings` gets that. */
const char *diagnose(const Pairing *pairing, const Trust *trust, GArray *findings);
