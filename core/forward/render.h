/* The frames that a decision sends: copies, the delivered payload, and ICMPv6 errors. A frame that
 * the capture cut gives frames that are cut by as much. */
#pragma once

#include "core/forward/forwarder.h"

typedef enum {
    EMIT_COPY,
    EMIT_DELIVERY,
    EMIT_ICMP,
} EmissionKind;

typedef struct {
    EmissionKind kind;
    const Forwarder *forwarder;
    const BierFrame *frame;
    const Decision *decision;
    const Copy *copy; /* for EMIT_COPY */
    const End *from;  /* the link that the frame came by, or NULL */
    uint32_t captured, length;
} Emission;

/* Sets `captured` and `length` from the rest. */
void render_measure(Emission *emission);

/* Writes the `captured` bytes. */
void render_emission(const Emission *emission, uint8_t *out);

/* ---- For the forwarder ---- */

uint32_t render_copy_length(const BierPacket *packet, const Carriage *carriage);

/* LSR -00 3. BIERv6 has no number for some payloads, and needs the BFIR's address. */
bool render_can_translate(const Forwarder *forwarder, const BierPacket *packet, const Bift *bift, BierEncap encap);

/* RFC 4443 2.4 (e). Nor if the capture lacks bytes that the error must quote. */
bool render_may_send_icmp(const BierFrame *frame, Icmp icmp);
