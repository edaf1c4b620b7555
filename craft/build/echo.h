/* Writes the echo request of BIER ping (draft-ietf-bier-ping-23, figure 2), which names the bits of its own packet. */
#pragma once

#include "core/data/echo.h"
#include "craft/build/recipe.h"

enum { ECHO_TTL = 255 };

typedef struct {
    uint32_t handle, sequence;
    uint8_t reply_mode;
    bool breaks[BIER_ECHO_RULE_COUNT]; /* the rules from BIER_FIRST_ECHO_RULE on */

    /* Private. */
    uint8_t bytes[BIER_UDP_SIZE + 8 + BIER_ECHO_BODY_SIZE + BIER_ECHO_TLV_HEADER_SIZE + BIER_ECHO_SET_SIZE +
                  BIER_MAX_BITSTRING];
} EchoRequest;

/* BIERv6 has no Proto, and there it goes in UDP. Valid until the next call. */
Payload echo_make(EchoRequest *request, const Recipe *recipe, Time sent);
