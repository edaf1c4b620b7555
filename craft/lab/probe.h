/* Finds out, by sending packets through the device, whether its tables are those of a view. It is no verdict: it
 * only tells when to ask for one. */
#pragma once

#include "craft/lab/stage.h"

typedef struct {
    const View *view;
    const Neighbour *sender;
    const Bift *bift;    /* NULL for all that have entries */
    const uint8_t *bits; /* for that one */

    /* Once this bit is forwarded, or with 0 once anything is, the rest gets only so long without a change. */
    uint32_t beacon;
    uint64_t grace;
    uint64_t patience;
    const char *doing; /* for the progress line */
} Probing;

/* Sets `took` to the nanoseconds until the first right answer, or to -1 if none came. */
bool probe_until_right(const Stage *stage, const Probing *probing, int64_t *took, GError **error);
