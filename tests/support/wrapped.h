/* The wrappers that Wireshark opens, and BIER traffic to put in them. */
#pragma once

#include "tests/support/wrap.h"

#define OUTER "0200000000f1 0200000000f2 "
#define AT_B "-t samples/rfc8279.yaml --at B"

enum { LINK_ERF = 197, LINK_PPP_WITH_DIRECTION = 204 };

extern const Wrapper wrappers[];
extern const size_t wrapper_count;

/* Each encapsulation, sound and with Rsv set. */
Packets *contents(void);

const Wrapper *wrapper_named(const char *name);

Packets *wrap_all(const char *from, const Wrapper *wrapper, const char *to);

void make_exchange(void);
