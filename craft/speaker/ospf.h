/* OSPFv2 (RFC 2328, 5250) and OSPFv3 (RFC 5340). */
#pragma once

#include "craft/speaker/circuit.h"

extern const Protocol ospf_protocol;

enum {
    OSPF_RETRANSMIT = 2 * SECOND,
    OSPF_OVERHEAD = 128, /* the IP header, and authentication */
};

static inline bool is_v3(const Speaker *s)
{
    return s->options.igp == BIER_IGP_OSPFV3;
}

/* As hellos name a designated router: by its address, or in OSPFv3 by its id. */
static inline uint32_t ospf_own_name(const Circuit *c)
{
    return is_v3(c->speaker) || !c->options.ipv4 ? (uint32_t)c->options.router : c->options.ipv4;
}

static inline uint32_t ospf_name_of(const Circuit *c, const Peer *peer)
{
    return is_v3(c->speaker) ? (uint32_t)peer->hello.router : bier_get32(peer->host.address.bytes);
}

static inline bool ospf_is_designated(const Circuit *c)
{
    return c->hello.lan && c->hello.designated.router == ospf_own_name(c);
}

/* ---- ospf_flooding.c ---- */

/* To the neighbour alone; or with NULL, to those who must hear an update or acknowledgment. */
void ospf_send(Circuit *circuit, const Peer *peer, GByteArray *packet, Instant now);
void ospf_send_to(Circuit *circuit, const Host *to, GByteArray *packet, Instant now);

UnitKey ospf_header_key(const Circuit *circuit, const uint8_t *p);
Version ospf_header_version(const uint8_t *p);
void ospf_append_header(GByteArray *packet, const Unit *unit, Instant now);
bool ospf_concerns(const Circuit *circuit, const Peer *peer, const Unit *unit);

UnitKey ospf_key_of(const Speaker *speaker, const uint8_t *p);
void ospf_issue(Speaker *speaker, Unit *unit, uint32_t sequence, Instant now);

/* False if the exchange must start again. */
bool ospf_receive_request(Circuit *circuit, const Peer *peer, BierCursor body, Instant now);
void ospf_receive_update(Circuit *circuit, Peer *peer, BierCursor body, Instant now);
void ospf_receive_acknowledgment(const Circuit *circuit, Peer *peer, BierCursor body, Instant now);
void ospf_send_backlog(Circuit *circuit, Peer *peer, Instant now);

/* ---- ospf_exchange.c ---- */

void ospf_start_exchange(Circuit *circuit, Peer *peer, Instant now);
void ospf_receive_description(Circuit *circuit, Peer *peer, BierCursor body, Instant now);
void ospf_tick_exchange(Circuit *circuit, Peer *peer, Instant now);

static inline uint32_t ospf_options(const Circuit *c)
{
    return c->hello.options | (is_v3(c->speaker) && c->auth.kind != AUTH_NONE ? (uint32_t)OSPFV3_OPTION_AT : 0);
}
