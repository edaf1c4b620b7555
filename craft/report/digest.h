/* A run as people want it: each cause once, with one example and with what it explains. Its size does not grow with
 * the number of frames. It owns its texts, which are all fit to print. text.h and html.h write it. */
#pragma once

#include "craft/report/network.h"
#include "craft/report/words.h"
#include "craft/taps/times.h"

/* The first few of some names, and how many there are. */
typedef struct {
    GPtrArray *names;
    uint64_t count;
} Names;

/* The frames or cases that one cause explains. */
typedef struct {
    Names listed;
    bool all_inputs;
    uint32_t last_capture, last_frame;
    const char *last_case;
} Members;

/* The findings of one kind. */
typedef struct {
    Kind kind;
    char *statement; /* "bits left in two copies" */
    const char *source;
    GHashTable *neighbours, *routers; /* sets of names */
    GHashTable *links;                /* "P2 to A1" */
    Members members;
    const char *harm;           /* a sentence on the worst that it did to receivers; or NULL */
    bool caveats[CAVEAT_COUNT]; /* that some of its findings have; the first says that some have none */

    char *comparison;  /* "expected TTL 63, got TTL 64"; after its frames, unless the scene has ports to show them */
    Scene *scene;      /* or NULL */
    char *again;       /* the command that judges the example alone, or NULL */
    const char *rerun; /* as in a CaseResult */
    char *extract;     /* the one that puts its input into `capture`, or NULL */
    char *capture;
} Cause;

/* Why some frames or cases were not judged, or not on every port. */
typedef struct {
    char *text;
    Members members;
} Gap;

/* The results about one router; or, without a name, about the only one or about none. */
typedef struct {
    char *router;
    Tally tally;
    GPtrArray *gaps;
    GHashTable *gap_by_why, *gap_by_port;
    Interval unjudged;       /* from the first input that was not judged to the last */
    bool hindered;           /* some input was not judged, for another cause than a port without a tap */
    const char *passed_over; /* why it has no result worth a line of its own, or NULL */
} Section;

typedef struct {
    Requirement requirement;
    Tally tally;
} RequirementRow;

typedef struct {
    const char *name;
    Grade grade;
    int64_t followed; /* milliseconds, or -1 */
} CaseLine;

/* What a result is about. */
typedef struct {
    const char *case_name; /* NULL for a frame */
    const char *port;      /* by which a case's frames went in, or NULL */
    const char *rerun;
    const char *file; /* with `frame`; may be NULL */
    uint32_t capture, frame;
    bool is_input;
} Subject;

typedef struct {
    const ReportOptions *options;
    const char *unit; /* "frame" or "case" */
    Tally tally;
    GPtrArray *causes;
    GPtrArray *sections; /* the first has no name */
    Section *section;    /* the one in use */
    GHashTable *by_router;
    GArray *requirements, *cases;
    bool of_network;
    bool deliveries_unseen;       /* at every router */
    GPtrArray *events, *captures; /* sentences that last */
    Network *network;             /* or NULL */
} Digest;

Digest *digest_new(const ReportOptions *options, const char *unit);
void digest_free(Digest *digest);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Digest, digest_free)

/* What follows is about this router, or with NULL about none. */
void digest_turn_to(Digest *digest, const char *router);

/* Returns the cause if this is its first finding. The caller then gives it an example. */
Cause *digest_add_finding(Digest *digest, const Finding *finding, const Subject *subject);

/* Takes the scene, which may be NULL. */
void digest_set_example(const Digest *digest, Cause *cause, const Finding *finding, const Subject *subject,
                        Scene *scene);

void digest_add_inconclusive(const Digest *digest, const char *why, const Subject *subject);

/* `port` is a neighbour's name, or NULL for the hosts' port. */
void digest_add_unseen(const Digest *digest, const char *port, const Subject *subject);

/* The names must last. Returns the row's tally. */
Tally *digest_count(const Digest *digest, Requirement requirement, Verdict verdict, bool judged);

/* Puts the causes in order: the worst first, and among those the one that explains most. Passes over the routers
 * that were hardly seen. */
void digest_finish(const Digest *digest);

static inline const Cause *cause_at(const Digest *digest, guint index)
{
    return digest->causes->pdata[index];
}

static inline bool section_is_empty(const Section *section)
{
    return !tally_judged(&section->tally) && (!section->tally.unjudged || section->passed_over);
}
