/* Judges a suite's folder against captures. */
#pragma once

#include "craft/report/cases.h"
#include "craft/suite/suite.h"

typedef struct {
    GArray *results; /* CaseResult: the cases, and then the changes */
    const Router *router;
    const BierCodePoints *cp;
    const char *why;     /* if there is no result at all */
    GPtrArray *sittings; /* private */
} Judging;

/* `observed` is as for captures_add_observed(). After a damaged capture, what was read is judged, and `damage` is set.
 */
Judging *judging_new(const char *folder, const char *const *observed, Files *files, const char *filter, Notes *notes,
                     GError **damage, GError **error);
void judging_free(Judging *judging);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Judging, judging_free)
