/* Writing HTML and SVG. Only a format is markup: whatever fills it stays text. */
#pragma once

#include "craft/report/words.h"

void markup_printf(Output *out, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* "pass", "warn", "fail" or "none": the class that gives a verdict its colour. */
const char *markup_grade_class(Grade grade);

/* Lines of at most `width` characters, broken after punctuation or else at spaces, where there are any. The last of
 * `most` may end in dots. */
GPtrArray *markup_wrap_text(const char *text, glong width, guint most);
