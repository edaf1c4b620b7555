/* Notes of which a network may give one for each of its routers. Those of one kind become one note. */
#pragma once

#include "core/base/error.h"

typedef struct Remarks Remarks;

/* Nobody may remove a note from `notes` while this lasts. */
Remarks *remarks_new(Notes *notes);
void remarks_free(Remarks *remarks);

/* The note is `before`, its subjects and `after`. Its kind is these two and the subject's format. */
void remarks_add(Remarks *remarks, const char *before, const char *after, const char *format, ...) G_GNUC_PRINTF(4, 5);

/* The same, for a subject that is already made from its format. */
void remarks_add_made(Remarks *remarks, const char *before, const char *after, const char *format, const char *subject);
