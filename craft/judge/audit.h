/* From captures alone to a verdict on each router that they show. docs/audit.md describes it. */
#pragma once

#include "craft/judge/inquiry.h"
#include "craft/report/report.h"

/* The captures are of kind BOTH. After a damaged one, what was read is judged, and `damage` is set. If no frame gets
 * a result, `why` says why. */
bool audit(const Captures *captures, const InquiryOptions *options, Report *report, const char **why, Notes *notes,
           GError **damage, GError **error);
