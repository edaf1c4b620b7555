/* Which entries of one router's table are in doubt, and when. */
#pragma once

#include "craft/tables/epochs.h"

/* An array of Doubt, for a router of the epoch's topology. */
GArray *entries_find_doubts(const Epochs *epochs, guint epoch, const Router *router, BierSet set);

/* Whether any router may have had other BIFT-ids at this time than the database gives it. */
bool entries_may_be_stale(const History *history, Moment time);
