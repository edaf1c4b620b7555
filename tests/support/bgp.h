/* BGP messages and TCP segments from hex, by code that the product does not share. */
#pragma once

#include "tests/support/capture.h"

/* Hex in which {...} and [...] get their length before them, in one byte and in two. */
const char *counted(const char *pattern);

/* A whole message, from the pattern of what follows its type. */
const char *bgp_message(uint8_t type, const char *body);

typedef struct {
    uint32_t from, to; /* the last bytes of IPv4 and MAC addresses */
    uint32_t source_port, destination_port;
    uint32_t sequence; /* of the next segment */
} Direction;

enum { FLAGS_DATA = 0x18, FLAGS_SYN = 0x02, FLAGS_RESET = 0x04 };

Packet *add_segment(Packets *packets, Direction *direction, uint8_t flags, const char *bytes);
