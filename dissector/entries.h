/* The plugin's entries in Wireshark's dissector tables.
 *
 * There are no tables for IPv6 options, IGP sub-TLVs or BGP attributes. So a hook takes the built-in dissector's place
 * in the table above, and calls it for everything that is not ours. Each hook is a name-only protocol, which stays out
 * of frame.protocols, under a parent that cannot be disabled: a disabled hook would take the built-in with it. */
#pragma once

#include "core/codepoints.h"
#include "dissector/compat.h"

void entries_register(void);

/* Call it while protocols are being registered. */
dissector_handle_t entries_new_hook(const char *title, const char *name, dissector_t dissect);

/* Returns the built-in that had the place, or NULL. If Decode As names that built-in for it, the hook stays. */
dissector_handle_t entries_take(const char *table, uint32_t pattern, dissector_handle_t hook);

/* An entry that a preference has taken, and what had it before. */
typedef struct {
    const char *table;
    bool held;
    uint32_t pattern;
    dissector_handle_t owner;
} Lease;

/* Gives the last entry back, takes the one that the preference now names, and returns its owner.
 * The draft's code point is ours for good, and needs no lease. */
dissector_handle_t entries_renew(Lease *lease, BierCodePoint code_point, dissector_handle_t ours);
