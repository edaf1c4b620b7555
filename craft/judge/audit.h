/* From captures alone to a verdict on each router that they show. docs/audit.md describes it. */
#pragma once

#include "craft/learn/learn.h"
#include "craft/report/report.h"
#include "craft/taps/captures.h"

typedef struct {
    const Topology *topology; /* NULL to learn it */
    const char *at;           /* the one router to judge, or NULL */
    BierCodePoints cp;
    LearnOptions learning;
    int32_t settle; /* milliseconds after a change in which routers may still follow it */
} AuditOptions;

/* The captures are of kind BOTH. After a damaged one, what was read is judged, and `damage` is set. If no frame gets
 * a result, `why` says why. */
bool audit(const Captures *captures, const AuditOptions *options, Report *report, const char **why, Notes *notes,
           GError **damage, GError **error);
