/* Errors travel upward as GError, each a sentence for the user. Only commands print them. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* Sets the error, unless one is set already: the first cause is the one worth reading. */
void error_set(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* error_set() as an expression that is false, for `return fail(error, ...)`. */
#define fail(...) (error_set(__VA_ARGS__), false)

/* Remarks that do not end the work, gathered for the command to print. */
typedef GPtrArray Notes;
Notes *notes_new(void);
void notes_add(Notes *notes, const char *format, ...) G_GNUC_PRINTF(2, 3);
