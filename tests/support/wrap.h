/* Puts frames into the wrappers of mirrors, tags and tunnels, from the formats' own descriptions. */
#pragma once

#include "tests/support/capture.h"

typedef enum {
    AROUND_FRAME,   /* the header goes before the Ethernet frame */
    AROUND_TYPE,    /* it goes between the MAC addresses and the Ethertype */
    AROUND_NETWORK, /* it takes the place of the Ethernet header, for IPv6 only */
    AROUND_LABELS,  /* the same for MPLS */
} Around;

typedef struct {
    const char *name;
    Around around;
    const char *header; /* in hex. LLLL and llll are the size of what it holds plus `extra`, big- and little-endian */
    uint32_t extra;
    uint32_t port, protocol; /* of UDP or IPv4 around it, under a new Ethernet header; or 0 */
    uint32_t link;           /* of the file; 0 for Ethernet */
} Wrapper;

/* Adds a wrapped copy of the frame. False if the wrapper cannot carry it. */
bool wrap(Packets *to, const Packet *frame, const Wrapper *wrapper);

void wrap_in_udp(Packet *packet, uint32_t port);

/* One datagram, with a sample of each frame that is cut at `header_size`. */
Packet *wrap_in_sflow(Packets *to, const Packets *frames, uint32_t header_size);

/* Adds an IPv4 packet in Ethernet as two fragments, of which the first holds 48 bytes. */
void add_fragments(Packets *to, const Packet *packet, uint32_t id);
