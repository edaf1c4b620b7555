/* All that the plugin does with what Wireshark keeps to itself. Each is tried when the plugin loads, which says so if
 * it no longer holds. Try a new release here first.
 *
 * 1. The function behind the MPLS handle, in releases before 4.4. Their MPLS dissector has no table for the nibble and
 *    no heuristics: it shows what it does not know as data, and takes a MAC address of a pseudowire for the rest. A
 *    post-dissector would come too late to prevent that. Other dissectors call it by its handle, not through a table.
 * 2. The state that the IPv6 dissector shares with those of its extension headers. We draw the options header that
 *    holds BIER, as the built-in would call the option unknown and go on to the payload. Then a Fragment header behind
 *    it must be told how much of the packet is left. The state's type is public, but its accessors are not exported. */
#pragma once

#include "dissector/compat.h"

/* Call it before the table `ip.proto` is changed. */
void internals_handoff(void);

/* Makes every way to MPLS lead to `hook`. Returns Wireshark's own function, or NULL if nothing was changed. */
dissector_t internals_redirect_mpls(dissector_t hook);

/* NULL if there is none, or if it cannot be reached. */
ipv6_pinfo_t *internals_ipv6_state(packet_info *pinfo);
