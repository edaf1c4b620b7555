/* What the captures themselves lose, set against what routers and links seem to. A first pass over the frames only
 * counts. Once the ledger is closed, it tells which absences the captures' own loss explains. */
#pragma once

#include "craft/judge/bundle.h"
#include "craft/result/result.h"
#include "craft/taps/watch.h"

typedef struct Ledger Ledger;

/* The frames from one router to another, at the sender's tap or the only one. */
typedef struct Way Way;

typedef enum {
    WAY_SENT,     /* copies that are due on it */
    WAY_RECEIVED, /* frames that one tap saw leave, and that are due at the tap at its far end */
} WayKind;

typedef struct {
    Way *way;
    Moment time;
    bool confirmed;       /* what would have followed from the frame is absent too, from taps further on */
    bool unanswered;      /* nothing came out of the input, which its link may have lost behind the tap */
    const Traits *traits; /* of a copy; otherwise NULL */
} Absence;

/* `lapses` is what all taps are known to miss before any packet is followed. */
Ledger *ledger_new(Misses lapses);
void ledger_free(Ledger *ledger);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Ledger, ledger_free)

/* The names are interned. NULL stands for an unknown sender, or for the hosts. `watch` may be NULL. */
Way *ledger_way(Ledger *ledger, WayKind kind, const char *from, const char *to, const Watch *watch);

/* These count until the ledger is closed. */
void ledger_count_due(Way *way, bool seen);
void ledger_count_copy(Way *way, const Traits *traits);
void ledger_count_absence(Absence absence);

/* A second copy of a payload that repeats, which may be the first of an equal packet. */
void ledger_count_surplus(Way *way);

/* A copy is not at the way's taps, and the next router forwarded it. */
void ledger_count_passed_on(Way *way);

/* A packet is known to have arrived by the way, since it was forwarded. The tap has it, or missed it. One that is not
 * `distinct` from others may have been paired by chance. */
void ledger_count_arrival(Way *way, bool distinct);
void ledger_count_miss(Way *way, bool distinct, Moment time);

/* One of those arrivals has a copy so late that it may be that of an equal packet. If many do, they are misses. */
void ledger_count_belated(Way *way);

/* The tap has had a frame since the last miss, where misses are counted apart from arrivals. */
void ledger_end_misses(Way *way);

/* On the way from an unknown sender: a failure that rests on presuming whose a copy is, and that may be the copy
 * of a `repeated` payload; and a copy whose input came
 * before the captures began. */
void ledger_count_presumption(Way *way, Fault fault, bool crowded, bool repeated);
void ledger_count_early_copy(Way *way);

/* On that way too: an input of its router, which seems to have `failed` or not. */
void ledger_count_verdict(Way *way, bool failed);

void ledger_close(Ledger *ledger);
bool ledger_is_closed(const Ledger *ledger);
/* Whether it has any excuse or caveat, once closed. */
bool ledger_alters_results(const Ledger *ledger);

/* Why the captures may be to blame, in words that last; or NULL. It is NULL until the ledger is closed. */
const char *ledger_excuse_absence(Absence absence);
const char *ledger_excuse_presumption(const Way *way, Fault fault);

/* For an absence without an excuse. */
Caveat ledger_caveat(Absence absence);

/* Adds a sentence, which lasts, on each link whose capture loses frames. */
void ledger_describe(const Ledger *ledger, GPtrArray *sentences);
