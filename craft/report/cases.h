/* A report with a result for each case of a suite, and a table by requirement. */
#pragma once

#include "craft/report/words.h"

typedef struct {
    Finding finding;
    uint32_t input_frame; /* or 0 */
    Scene *scene;         /* for the first of its kind in the case; else NULL */
} CaseFinding;

/* The texts are fit to print, but for `port`, `why` and `unseen`. */
typedef struct {
    const char *name, *requirement, *source;
    const char *port; /* with `frame`, where it starts; NULL if it has no frames of its own */
    uint32_t frame;
    Verdict verdict;
    bool judged;
    bool survived;  /* it passed, but no text obliges the device to anything in it */
    bool diagnosed; /* `why` is about the whole run */
    const char *why;
    const char *rerun; /* the command that repeats it, where sending its packets again would not; or NULL */
    int64_t followed;  /* the milliseconds that the device took to follow a change, or -1 */
    GArray *findings;  /* CaseFinding */
    GPtrArray *unseen; /* the names of ports */
} CaseResult;

/* `results` are CaseResult. */
bool report_cases(const GArray *results, const ReportOptions *options, Tally *tally, GError **error);
