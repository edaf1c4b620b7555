/* A verdict for each case of a suite, from the results for its frames and for the frames around them. */
#pragma once

#include "craft/report/cases.h"
#include "craft/suite/silence.h"

typedef struct SuiteOutcome SuiteOutcome;

/* The verifier's first captures must be the suite's inputs. */
SuiteOutcome *outcome_new(const Suite *suite);
void outcome_free(SuiteOutcome *outcome);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SuiteOutcome, outcome_free)

/* With the outcome as its context. */
OnResult outcome_add;

/* After the last result: whether no input on this port was answered, though some had to be, and others were. */
bool outcome_ignores_port(const SuiteOutcome *outcome, uint32_t input);

/* The next two put one finding in place of all that it explains. The port's capture must have been left out. */
void outcome_blame_port(SuiteOutcome *outcome, uint32_t input, const Router *neighbour, bool adjacent);
/* Only if the highest set of every range is dead, and the one below it is not. */
void outcome_weigh_max_si(SuiteOutcome *outcome, const Topology *topology, const Router *router);

/* After the last result. The CaseResults belong to the outcome, and need the topology. */
const GArray *outcome_finish(SuiteOutcome *outcome);

/* If the device answered only frames of one case that breaks a rule: the first of them. Otherwise NULL. */
const Echo *outcome_find_only_odd(const SuiteOutcome *outcome);
/* Makes that the one cause of its silence. `oddity` says what is wrong with the frame. */
void outcome_blame_taste(SuiteOutcome *outcome, const Echo *odd, const char *oddity);
