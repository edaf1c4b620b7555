/* BGP sessions, told as their UPDATEs in the notation of bgp_message(), and the frames between those. */
#pragma once

#include "tests/support/bgp.h"

#define BASIC "400101 00 400200 400504 00000064"
#define UPDATE(attributes, nlri) "0000 [" BASIC attributes "]" nlri ";"
#define PREFIX(last, attribute) UPDATE("400304 0a000001 c029{" attribute "}", "20 0a0000" last)
#define BIER(sd, id, sub) "0001[" sd id "00" sub "]"
#define MPLS(max_si, bsl, label, sub) "0002[" max_si bsl label sub "]"
#define SOUND MPLS("00", "3", "003e8", "")

/* Each is a session of its own. `shown` is of the last frame, and `rules` of all. */
typedef struct {
    const char *name, *frames, *shown, *rules;
} Story;

/* Returns the number of its last frame before the session is reset. */
guint tell(Packets *packets, const Story *story, uint32_t port);
