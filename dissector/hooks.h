/* Where the plugin enters the dissection of IP, UDP, Ethernet and the IGPs. entries.h says how, and labels.h has MPLS.
 */
#pragma once

void hooks_register(void);
void hooks_handoff(void);

/* Follows a change of the Ethertype or Next Header preference. */
void hooks_update(void);
