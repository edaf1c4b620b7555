/* Judges what came out of a device against what went in: by what the specifications allow, not by equality with our
 * forwarder. docs/verdicts.md has the rules. The work is a line of four stages, each of which takes the result of
 * the one before as constant: observe.h, expect.h, pair.h and judge.h. */
#pragma once

#include "craft/judge/judge.h"

/* Runs the last three stages. */
void verify_observed(const Observation *observation, const Trust *trust, OnResult *on_result, void *context);

/* Reads captures of the router's ports, and runs all four. Fails if a capture cannot be opened. After a damaged one,
 * what was read is judged, and `damage` is set. If no frame gets a result, `why` says why. */
bool verify_captures(const Captures *captures, const Site *site, OnResult *on_result, void *context, const char **why,
                     Notes *notes, GError **damage, GError **error);
