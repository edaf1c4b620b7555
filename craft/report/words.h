/* What all reports share: the formats, the counts, and a finding in words. */
#pragma once

#include "craft/io/json.h"
#include "craft/result/result.h"

typedef enum {
    REPORT_TEXT,
    REPORT_JSONL,
    REPORT_JUNIT,
    REPORT_HTML,
} ReportFormat;

/* NULL-terminated, indexed by ReportFormat. */
extern const char *const report_format_names[];

/* The texts are fit to print. */
typedef struct {
    ReportFormat format;
    bool verbose;         /* list every case */
    bool strict;          /* a partial verdict is an error */
    const char *device;   /* NULL for a network */
    const char *topology; /* where it is from */
    const char *command;  /* that makes this report again, as text and without a selection */
    const BierCodePoints *cp;
    const Notes *notes;  /* what was inferred, and what could not be checked */
    uint32_t only_frame; /* or 0 */
    bool live;           /* so that no frame can be judged again */
    bool several_inputs; /* so that a frame's number needs its file's name */
    Output *out;
} ReportOptions;

typedef struct {
    uint64_t verdicts[VERDICT_FAIL + 1]; /* of what was judged */
    uint64_t survived;                   /* of the passes */
    uint64_t unjudged;
    uint64_t inputs, whole_inputs; /* that could have been judged, and that were, on every neighbour's port */
    bool has_partial_router;
    uint64_t violations; /* of a MUST, by packets and advertisements that are no judged router's */
    uint64_t lapses;     /* likewise, of a SHOULD */
    const char *why;     /* something was not: the run's diagnosis if it has one, else the first cause */
    bool diagnosed;
} Tally;

static inline void tally_add(Tally *tally, Verdict verdict, bool judged)
{
    *(judged ? &tally->verdicts[verdict] : &tally->unjudged) += 1;
}

static inline void tally_add_input(Tally *tally, bool whole)
{
    tally->inputs++;
    tally->whole_inputs += whole;
}

static inline void tally_explain(Tally *tally, const char *why, bool diagnosed)
{
    if (!tally->why || diagnosed > tally->diagnosed) {
        tally->why = why;
        tally->diagnosed = diagnosed;
    }
}

static inline uint64_t tally_judged(const Tally *tally)
{
    return tally->verdicts[VERDICT_PASS] + tally->verdicts[VERDICT_WARN] + tally->verdicts[VERDICT_FAIL];
}

static inline Verdict tally_worst(const Tally *tally)
{
    return tally->verdicts[VERDICT_FAIL] ? VERDICT_FAIL : tally->verdicts[VERDICT_WARN] ? VERDICT_WARN : VERDICT_PASS;
}

static inline bool tally_is_partial(const Tally *tally)
{
    return tally->has_partial_router || 10 * tally->whole_inputs < 9 * tally->inputs;
}

/* What a report calls a result, a router or a whole run. */
typedef enum {
    GRADE_NONE,     /* nothing was judged */
    GRADE_SURVIVED, /* nothing was demanded but to go on working */
    GRADE_PASS,
    GRADE_PARTIAL,
    GRADE_WARN,
    GRADE_FAIL,
} Grade;

static inline Grade grade_of(Verdict verdict, bool judged)
{
    return !judged                   ? GRADE_NONE
           : verdict == VERDICT_FAIL ? GRADE_FAIL
           : verdict == VERDICT_WARN ? GRADE_WARN
                                     : GRADE_PASS;
}

static inline Grade tally_grade(const Tally *tally)
{
    Grade grade = grade_of(tally_worst(tally), tally_judged(tally) > 0);
    if (grade != GRADE_PASS)
        return grade;
    return tally_is_partial(tally) ? GRADE_PARTIAL : tally->survived == tally_judged(tally) ? GRADE_SURVIVED : grade;
}

/* "wrong-ttl to C: the TTL is not ... (RFC 8296 2.1.1.2)". Free it. */
char *finding_headline(const Finding *finding);

/* "input frame 3, to-C.pcap frame 2: expected TTL 63, got TTL 64". The input's frame may be 0, and its file NULL.
 * Free it. */
char *finding_detail(const Finding *finding, const char *input_file, uint32_t input_frame);
json_t *finding_json(const Finding *finding, uint32_t input_frame);
json_t *words_frame_json(uint32_t frame);

/* The parts of a headline and of a detail. Free the texts. */
char *finding_statement(const Finding *finding);
char *finding_comparison(const Finding *finding);
const char *finding_source(const Finding *finding);

/* "PASS" and so on, or dashes for what was not judged. */
const char *grade_word(Grade grade);
