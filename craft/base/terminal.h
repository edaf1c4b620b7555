/* Messages, colour and progress. The last two appear on a terminal only. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

/* One line on stderr, with control characters escaped. */
void terminal_say(const char *format, ...) G_GNUC_PRINTF(1, 2);
void terminal_say_notes(const Notes *notes);

typedef enum {
    COLOUR_NONE, /* ends a colour */
    COLOUR_GOOD,
    COLOUR_WARNING,
    COLOUR_BAD,
} Colour;

/* The escape sequence; "" unless stdout is a terminal and NO_COLOR is unset. */
const char *terminal_colour(Colour colour);

/* Whether standard output and standard error go to one place, so that nothing need be said on both. */
bool terminal_is_one_stream(void);

/* Shows "DOING: N" a few times a second, once a run has lasted. `total` may be 0. */
void terminal_progress(const char *doing, uint64_t done, uint64_t total);
void terminal_percentage(const char *doing, double share);
void terminal_clear_progress(void);
