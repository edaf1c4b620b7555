/* Makes sure that nobody else has an address before it is used, and while it is: by RFC 5227 for IPv4, and by
 * RFC 4862 5.4 for IPv6. */
#pragma once

#include "craft/advertise/framing.h"
#include "craft/speaker/store.h"

typedef struct {
    BierAddress address; /* of size 0 if there is none to claim */
    uint32_t probes;     /* that have been sent */
    Instant next;        /* when the next is due, or the last has gone unanswered */
} Claim;

static inline Claim claim_start(BierAddress address)
{
    return (Claim){.address = address};
}

/* Sends the probe that is due from that host, if any. Returns whether the address may be used. */
bool claim_pursue(Claim *claim, const Framer *framer, Instant now);

/* Whether the message shows that another has the address. */
bool claim_is_contested(const Claim *claim, const Discovery *message);
