/* From captures alone to a verdict on each router that they show. docs/audit.md describes it. */
#pragma once

#include "craft/judge/hearing.h"
#include "craft/judge/inquiry.h"
#include "craft/report/report.h"

/* `onlooker` sees each slice once. If no frame gets a result, `why` says why. */
bool audit_run(const Inquiry *inquiry, Onlooker onlooker, Report *report, const char **why, GError **error);
