/* A verdict for each case of a suite, from the results for its frames and for the frames around them. */
#pragma once

#include "craft/report/cases.h"
#include "craft/suite/suite.h"

typedef struct SuiteOutcome SuiteOutcome;

/* The verifier's first captures must be the suite's inputs. */
SuiteOutcome *outcome_new(const Suite *suite);
void outcome_free(SuiteOutcome *outcome);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SuiteOutcome, outcome_free)

/* With the outcome as its context. */
OnResult outcome_add;

/* After the last result. The CaseResults belong to the outcome, and need the topology. */
const GArray *outcome_finish(SuiteOutcome *outcome);
