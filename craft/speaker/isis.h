/* IS-IS (ISO 10589, as RFC 1142; RFC 1195, 5120 and 5303). */
#pragma once

#include "craft/speaker/circuit.h"

extern const Protocol isis_protocol;

/* ---- isis_flooding.c ---- */

void isis_receive_lsp(Circuit *circuit, const uint8_t *pdu, uint32_t size, Instant now);
void isis_receive_snp(Circuit *circuit, const uint8_t *pdu, uint32_t size, Instant now);
void isis_tick(Circuit *circuit, Instant now);
UnitKey isis_key_of(const Speaker *speaker, const uint8_t *lsp);
void isis_issue(Speaker *speaker, Unit *unit, uint32_t sequence, Instant now);

static inline const BierMac *isis_group_of(const Circuit *c)
{
    return &framing_isis_groups[c->hello.lan ? c->speaker->options.realm.level : 0];
}

static inline bool isis_is_designated(const Circuit *c)
{
    return c->hello.lan && c->hello.designated.router == c->options.router;
}

/* The longest PDU. */
static inline uint32_t isis_room(const Circuit *c)
{
    const uint32_t llc = 3;
    return MIN(c->framer.mtu, BIER_MAX_802_3_LENGTH) - llc;
}
