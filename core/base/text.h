/* Reading what users type, and keeping foreign text harmless. Returned strings are the caller's. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

/* Decimal, or hex after 0x. */
bool text_number(const char *text, uint64_t min, uint64_t max, uint64_t *value, GError **error);

/* Compares names without regard to letter case, or to - against _. */
bool text_same_name(const char *a, const char *b);

/* The index of `text` among the NULL-terminated names, or -1. */
int text_find(const char *const *names, const char *text);

/* Like text_find(). The error calls the text an unknown `what`, and suggests a name. */
int text_choice(const char *what, const char *const *names, const char *text, GError **error);

/* "; did you mean ...?", else a short list of the names, else "". */
char *text_suggestion(const char *const *names, const char *text);

typedef struct {
    uint32_t first, last;
} Range;

/* Appends the Ranges of a list such as "1, 3, 7-9". */
bool text_ranges(const char *text, uint32_t min, uint32_t max, GArray *ranges, GError **error);

/* Valid UTF-8 with control characters escaped: fit for a terminal, XML or a picture. */
char *text_printable(const char *text);

/* Fit to be part of a file name, and different for different texts. */
char *text_file_name(const char *text);

/* "s", unless the count is 1. */
const char *text_plural(uint64_t count);

/* g_strdup_printf(), for a text that lasts as long as the process. */
const char *text_lasting(const char *format, ...) G_GNUC_PRINTF(1, 2);
