/* The verifier's results, for people and for CI. */
#pragma once

#include "craft/io/json.h"
#include "craft/verify/verifier.h"

typedef enum {
    REPORT_TEXT,
    REPORT_JSONL,
    REPORT_JUNIT,
} ReportFormat;

/* NULL-terminated, indexed by ReportFormat. */
extern const char *const report_format_names[];

typedef struct {
    uint64_t verdicts[VERDICT_FAIL + 1]; /* of what was judged */
    uint64_t unjudged;
} Tally;

void tally_add(Tally *tally, Verdict verdict, bool judged);

static inline uint64_t tally_judged(const Tally *tally)
{
    return tally->verdicts[VERDICT_PASS] + tally->verdicts[VERDICT_WARN] + tally->verdicts[VERDICT_FAIL];
}

/* One result for each input frame. Text groups the findings that repeat. */
Tally report_frames(Verifier *verifier, ReportFormat format, const char *router, Output *out);

/* ---- Parts, which a suite's report uses too ---- */

/* "wrong-ttl to C: the TTL is not ... (RFC 8296 2.1.1.2)". Free it. */
char *finding_headline(const Finding *finding);

/* "input frame 3, to-C.pcap frame 2: expected TTL 63, got TTL 64". Free it. */
char *finding_detail(const Finding *finding, uint32_t input_frame);
json_t *finding_json(const Finding *finding, uint32_t input_frame);

/* The verdict in capitals, in its colour. */
void report_verdict(Output *out, Verdict verdict, bool judged);
void report_summary(Output *out, const Tally *tally, const char *unit);

void junit_begin(Output *out, const char *router, const Tally *tally);

/* `details` are lines of text, and may be empty. */
void junit_case(Output *out, const char *group, const char *name, Verdict verdict, bool judged, const char *headline,
                const char *details);
void junit_end(Output *out);
