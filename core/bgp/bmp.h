/* The BGP Monitoring Protocol (RFC 7854, 8671): what a router tells a collector of its sessions. */
#pragma once

#include "core/bgp/channel.h"

enum { BMP_USUAL_PORT = 11019 }; /* none is assigned */

extern const BierFraming bier_bmp_framing;

/* Whether a segment on any port begins with what can only be BMP. */
bool bier_bmp_is_unmistakable(const uint8_t *bytes, uint32_t size);

/* With a BierArrival as its context, whose channel is not used. */
BierOnMessage bier_bmp_take;
