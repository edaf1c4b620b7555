/* Results for people: findings of one kind, and frames that are inconclusive for one cause, are said once. */
#pragma once

#include "craft/report/words.h"

typedef struct Groups Groups;

Groups *groups_new(bool several_inputs);
void groups_free(Groups *groups);
void groups_add(Groups *groups, const Result *result);

/* Call it before the results so far lose their topology. */
void groups_forget_routers(Groups *groups);

/* The worst first, each line after `indent`. */
void groups_write(const Groups *groups, const char *indent, Output *out);
