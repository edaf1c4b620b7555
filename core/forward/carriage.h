/* In which form a copy travels to a neighbour (LSR -00 3, BIERin6 -02 1.1 and 4, RFC 8279 6.9). */
#pragma once

#include "core/topology/paths.h"

/* A header that takes Ethernet or MPLS BIER past routers without BIER. */
typedef enum {
    TUNNEL_NONE,
    TUNNEL_LABEL, /* the neighbour's node label */
    TUNNEL_IPV6,  /* MPLS in IPv6 (RFC 4023) */
    TUNNEL_GRE,   /* in IPv4, between routers without IPv6 prefixes */
    TUNNEL_UDP4,  /* the encapsulation's own headers, also on a link */
    TUNNEL_UDP6,
} Tunnel;

typedef struct {
    bool possible;
    BierEncap encap;
    Tunnel tunnel;
    Popping popping;
    uint32_t bift_id;
} Carriage;

/* Whether two routers have an encapsulation in common for this sub-domain and length. */
bool carriage_exists(const Topology *topology, const Router *from, const Router *to, uint8_t sd, uint16_t bsl);

/* The incoming encapsulation if the neighbour has it, else the sender's first that it has. */
Carriage carriage_choose(const Topology *topology, const Router *from, const Neighbour *to, BierSet set,
                         BierEncap incoming);
