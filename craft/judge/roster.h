/* The examinees of one time, and whose frames are whose. */
#pragma once

#include "craft/judge/examinee.h"

/* What all frames with the same Headers are to the examinees. */
typedef struct {
    GPtrArray *examinees; /* that may have sent or received them; or NULL */
    Examinee *sender, *receiver;
} Leg;

typedef struct {
    const Taps *taps;
    const Topology *topology; /* NULL if none is known for this time */
    Domain *domain;
    Setting setting;
    Moment until; /* the first time that it is not for */
    GPtrArray *examinees;
    Examinee **by_router;
    Leg *legs;          /* by Headers id */
    Passages *passages; /* NULL if the user has said what the captures are of */
    Coverage *coverage;
    GHashTable *outlooks; /* outlook.c's */
} Roster;

typedef struct {
    const Taps *taps;
    const bool *wanted; /* by Headers id */
    const char *only;   /* the name of the router whose ports the captures are said to be of, or NULL */
    const GArray *withdrawals;
    Notes *notes;
} Muster;

/* Of every BIER router at a captured link, in the setting's epoch. */
Roster *roster_find(const Muster *muster, Setting setting);

/* Of one examinee, which it takes. */
Roster *roster_of(Examinee *examinee);
void roster_free(Roster *roster);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Roster, roster_free)

/* Why a router got no result, and what to capture for it. Free it. */
char *roster_shortfall(const Roster *roster, const Router *router);
