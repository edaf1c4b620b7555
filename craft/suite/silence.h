/* What a device's silence shows. By itself, nothing: the device may be dead, or its table empty. */
#pragma once

#include "craft/result/result.h"
#include "craft/suite/suite.h"

/* What became of one input frame. */
typedef struct {
    uint32_t input, frame;
    uint32_t owner; /* the index of its case; for a control, of the case that it guards */
    uint32_t table;
    const char *file;
    bool control, answered, owed;
    bool passed_silently;
    bool odd; /* it is of a case that breaks a rule */
} Echo;

/* Only the answer to such a frame shows that a device forwards as it should. */
static inline bool echo_is_ordinary(const Echo *echo)
{
    return echo->owed && !echo->odd;
}

/* Sorts the Echoes by input and frame, and gives those without a table that of the nearest frame. */
void silence_prepare(GArray *echoes);

/* Sets `unproven`, by case, where a frame passed for a silence that nothing shows to be the device's choice. */
void silence_doubt(const Suite *suite, const GArray *echoes, bool *unproven);

/* If the device stopped answering for good, returns the frame that it is blamed on, and sets `later` for the cases
 * that were sent after the last answer. `last` gets the last frame that was answered. */
const Echo *silence_find_stop(const GArray *echoes, bool *later, const Echo **last);
