/* What must hold before a circuit sends anything of the IGP: its addresses are free; and a follower has listened on
 * all its circuits for a hello interval, and heard one router on each. */
#pragma once

#include "craft/speaker/circuit.h"

/* Takes in who sent a hello, whether or not it fits. */
void entry_note_voice(Circuit *circuit, const BierHello *hello, const Frame *frame);

/* Tries this IPv4 address, and then the others that address_beside() gives. `mask` is 0 where it is not known. */
void entry_guess_ipv4(Circuit *circuit, uint32_t neighbour, uint32_t mask, uint32_t skip);
/* Likewise, for a neighbour that hears only from its own IPv6 subnet. */
void entry_guess_ipv6(Circuit *circuit, const BierAddress *neighbour);

/* Gives up an address that the message shows to be another's. */
void entry_note_discovery(Circuit *circuit, const Discovery *message);

/* Sends the probes that are due, and sets each circuit's `mute`. */
void entry_tick(Speaker *speaker, Instant now);

/* What a mute circuit that has heard a hello is waiting for. */
const char *entry_obstacle(const Circuit *circuit);
