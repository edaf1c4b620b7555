/* The cases of the control plane: the played network changes, or breaks an igp- rule, and packets show what the
 * device made of it. */
#pragma once

#include "craft/lab/stage.h"
#include "craft/live/tester.h"

typedef struct {
    const char *first, *second; /* the names of two BIER neighbours on different ports; the second may be NULL */
    const SuitePlan *plan;
    TesterPace pace;
    const char *folder;
} ChangeOptions;

/* The names of those that an IGP has. */
GPtrArray *changes_names(BierIgp igp);

/* How many spare routers they need. */
uint32_t changes_spare_count(void);

/* Hides the spares' BIER. Call it after casting them. */
void changes_prepare(Stage *stage);

/* Runs those that the plan has, each into a folder of its own, and adds them to the suite. */
bool changes_run(Stage *stage, const ChangeOptions *options, Suite *suite, GError **error);
