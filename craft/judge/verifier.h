/* Judges what came out of one device against what went in, in captures of which the user has said what they are. */
#pragma once

#include "craft/result/result.h"
#include "craft/taps/captures.h"
#include "craft/taps/site.h"

/* Fails if a capture cannot be opened. After a damaged one, what was read is judged, and `damage` is set. If no frame
 * gets a result, `why` says why. */
bool verify_captures(const Captures *captures, const Site *site, OnResult *on_result, void *context, const char **why,
                     Notes *notes, GError **damage, GError **error);
