/* JUnit XML. The file starts with its counts, so the cases wait in a nameless file until the last has come. */
#pragma once

#include "craft/report/words.h"

typedef struct Junit Junit;

Junit *junit_new(GError **error);

/* Texts must be fit to print. `details` are lines, and may be empty. */
void junit_case(Junit *junit, const char *group, const char *name, Verdict verdict, bool judged, const char *headline,
                const char *details);
bool junit_write(Junit *junit, const ReportOptions *options, GError **error);
void junit_free(Junit *junit);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Junit, junit_free)
