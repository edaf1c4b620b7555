/* The totals as people ask for them: by flow and receiver, by receiver, and by place. What the taps' own loss explains
 * is left out. */
#pragma once

#include "craft/flows/excuses.h"

typedef struct {
    uint64_t offered, lost, duplicated;
} Counts;

typedef struct {
    const Spot *spot;
    uint64_t lost, duplicated;
} RowPlace;

typedef struct {
    const char *name; /* interned; NULL if no router is known to have the BFR-id */
    uint32_t bfr_id;
    Counts counts;
    uint32_t flows, harmed_flows;
    const char *seen_to; /* where the taps end, if no flow is followed to the receiver itself; otherwise NULL */
    bool reached;
    uint32_t largest; /* packet that reached it */
    Stretches *losses, *doubles;
} Receiver;

/* One flow at one receiver. */
typedef struct {
    uint32_t flow;
    Receiver *receiver;
    Counts counts;
    Interval when;           /* of its lost and doubled packets */
    const char *followed_to; /* interned */
    uint64_t followed;       /* packets to there */
    GArray *places;          /* RowPlace; or NULL */
    bool has_delay;
    int32_t least_delay, median_delay, most_delay;
} Row;

/* All loss, or all duplication, at one place. */
typedef struct {
    const Spot *spot;
    FlowOutcome outcome;
    uint64_t packets;  /* counted once for each receiver */
    GPtrArray *totals; /* its TotalKeys */
    GPtrArray *rows, *receivers;
    uint32_t flows, worst_flow;
    Interval when;
} Harm;

typedef struct {
    const Totals *totals;
    GPtrArray *rows;      /* by flow, then by BFR-id */
    GPtrArray *receivers; /* the worst first */
    GPtrArray *harms;     /* likewise */
    Counts counts;
    uint64_t packets;               /* that were followed */
    uint64_t excused[EXCUSE_COUNT]; /* packets that are not counted as harmed */
    uint32_t harmed_flows, harmed_receivers;
    bool unnumbered; /* some flow's packets do not show what was lost upstream */
    Interval span;
} Summary;

Summary *summary_new(const Totals *totals);
void summary_free(Summary *summary);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Summary, summary_free)

int32_t delays_median(const Delays *delays);

static inline const Total *total_of(const Totals *totals, const TotalKey *key)
{
    return total_at(totals, pool_find(&totals->keys, key));
}

static inline uint64_t counts_harm(Counts counts)
{
    return counts.lost + counts.duplicated;
}
