/* Identifies a payload, so that a copy or a delivery can be traced to its input. */
#pragma once

#include "core/data/payload.h"

enum { FINGERPRINT_WHOLE = 1 << 30 };

/* Where the IP packet in a payload is going. */
typedef enum {
    REACH_NONE, /* there is none */
    REACH_UNICAST,
    REACH_LINK,    /* a group that is never routed */
    REACH_EXPIRED, /* a group, with no hop left */
    REACH_GROUP,
} Reach;

typedef struct {
    /* Of what survives delivery: the innermost IP packet without its TTL, checksum and traffic
     * class; for other payloads, all but trailing zeros, which may be padding. */
    uint64_t key;
    uint32_t wrapping; /* of a header that delivery takes off; 0 without one */
    uint32_t rest;     /* of everything else, which must not change in transit */
    uint32_t trailer;  /* bytes behind the IP packet */
    uint32_t visible;  /* how much of the key's bytes a cut frame has; else FINGERPRINT_WHOLE */
    Reach reach;
    bool is_udp;
    const uint8_t *ip; /* NULL without an IP packet */
    uint32_t ip_size;  /* as far as it was captured: 12 bytes or more */
} Fingerprint;

/* The key covers at most `limit` bytes, so that cut and whole frames can agree on it. */
Fingerprint fingerprint_take(BierPayload type, BierCursor at, uint32_t limit);
