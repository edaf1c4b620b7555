/* Which of the totals may be the taps' doing rather than the network's. */
#pragma once

#include "craft/flows/totals.h"

typedef enum {
    EXCUSE_NONE,
    EXCUSE_VOID,   /* the count means nothing */
    EXCUSE_MISSED, /* the taps miss as many frames */
    EXCUSE_BUNDLE, /* the flow may take a member that is not captured */
    EXCUSE_COUNT,
} Excuse;

typedef struct Excuses Excuses;

Excuses *excuses_new(const Totals *totals);
void excuses_free(Excuses *excuses);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Excuses, excuses_free)

/* For one bit of a total that is lost or doubled. */
Excuse excuses_find(const Excuses *excuses, const TotalKey *key, const Total *total, uint32_t bit);
