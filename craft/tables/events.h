/* What the changes of the database say happened, while there was traffic. */
#pragma once

#include "craft/result/event.h"
#include "craft/tables/epochs.h"
#include "craft/taps/observe.h"

/* Appends to an array of Event and one of Withdrawal. */
void events_find(const Epochs *epochs, GArray *events, GArray *withdrawals);
