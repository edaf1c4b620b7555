/* Which of the totals may be the taps' doing rather than the network's. */
#pragma once

#include "craft/flows/totals.h"

typedef struct Excuses Excuses;

Excuses *excuses_new(const Totals *totals);
void excuses_free(Excuses *excuses);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Excuses, excuses_free)

/* Whether a total means nothing, for any of its bits. */
bool excuses_void(const Excuses *excuses, const TotalKey *key);

/* Whether the taps' own loss explains it, for one bit. */
bool excuses_apply(const Excuses *excuses, const TotalKey *key, uint32_t bit);
