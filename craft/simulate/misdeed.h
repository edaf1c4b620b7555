/* Faults that a simulated router can be given. Each has the name of the finding that `audit` gives for it. */
#pragma once

#include "core/forward/render.h"

typedef enum {
    MISDEED_TTL,
    MISDEED_MISSING_COPY,
    MISDEED_DUPLICATE_COPY,
    MISDEED_BITS_LOST,
    MISDEED_BITS_LEAKED,
    MISDEED_BIFT_ID,
    MISDEED_HEADER,
    MISDEED_PAYLOAD,
} Misdeed;

/* NULL-terminated, indexed by Misdeed. */
extern const char *const misdeed_names[];

/* Applies it to the rendered bytes of a copy. Returns what it did, in words, or NULL if this copy gave it no
 * chance. `times` gets how often the copy is sent. */
const char *misdeed_apply(Misdeed misdeed, const Emission *e, uint8_t *bytes, uint32_t *times);
