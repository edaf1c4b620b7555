/* The End.BIER function of BIERv6 -04 3.2. */
#pragma once

#include "core/data/packet.h"

typedef enum {
    BIER_END_FORWARD,
    BIER_END_PUNT,
    BIER_END_DROP,
} BierEndAction;

extern const char *const bier_end_action_names[];

typedef struct {
    BierEndAction action;
    BierRule rule; /* behind a punt or drop, if there is one */
    const char *why;
} BierEndVerdict;

/* For a BIERv6 packet. Strict follows the pseudo-code to the letter; `lenient` also accepts the
 * header combinations that section 4 leaves to the router. */
BierEndVerdict bier_end_verdict(const BierPacket *packet, bool lenient);

/* For a packet to an End.BIER address that has no BIER option. */
BierEndVerdict bier_end_verdict_plain(const BierIpv6 *ip);
