/* Where the plugin enters Wireshark's dissection.
 *
 * There are no dissector tables for IPv6 options or IGP sub-TLVs, and 4.0 has none for the MPLS
 * nibble. So a hook takes the built-in's place in the table above, and calls it for everything that
 * is not ours. Each hook is a name-only protocol, which stays out of frame.protocols, under a parent
 * that cannot be disabled: a disabled hook would take the built-in with it. */
#pragma once

void hooks_register(void);
void hooks_handoff(void);

/* Follows a change of the Ethertype or Next Header preference. */
void hooks_update(void);
