/* What ledger.c counts, and ledger_weigh.c weighs. */
#pragma once

#include "craft/judge/ledger.h"
#include "craft/judge/runs.h"

/* Compared as bytes. */
typedef struct {
    const char *from, *to;
    uint64_t kind;
} WayKey;

/* Of one fault: a router that often makes one is not likelier to have made another. */
typedef struct {
    uint64_t count, crowded, repeated;
    const char *excuse; /* when closed */
} Presumptions;

struct Way {
    Ledger *ledger;
    WayKey key;
    uint64_t drops;
    Misses lapses;      /* at its taps */
    uint64_t due, seen; /* of those */
    uint64_t passed_on, surplus;
    uint64_t absent[2];   /* by whether it is confirmed */
    uint64_t answered[2]; /* those of them whose input is known to have reached the router */
    Misses arrivals, distinct_arrivals, verdicts;
    Presumptions presumptions[FAULT_COUNT];
    uint64_t early, belated;
    Runs absent_runs, missed_runs;
    bool steady; /* its taps have other frames all the time, so that a pause would show */
    Bundle bundle;

    /* When closed. */
    const char *excuses[2][2]; /* by whether it is confirmed, and unanswered */
    Caveat caveat, confirmed_caveat;
};

struct Ledger {
    Pool keys;
    GPtrArray *ways;
    bool closed, alters_results;
    Misses common; /* of all links that have no trouble of their own */
    Runs common_runs;
    Misses lapses; /* of all taps */
};
