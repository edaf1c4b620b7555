/* IS-IS, OSPFv2 or OSPFv3, as a state machine from frames and time to frames. It has no I/O and no clock.
 *
 * A speaker has one database, and may play a different router on each of its circuits. It runs one level or area,
 * and computes no routes. */
#pragma once

#include "craft/advertise/layout.h"
#include "craft/speaker/auth.h"
#include "craft/speaker/store.h"

typedef struct Speaker Speaker;

typedef struct {
    BierIgp igp;
    Realm realm;
    uint32_t area;
    bool follows;      /* listens first, as entry.h says, and takes its place in the network from the hellos */
    uint8_t level;     /* the only one to follow into, or 0 */
    bool shares_links; /* a follower speaks although it hears two routers on a circuit */
    uint16_t instance; /* of OSPFv3, plus 1; with 0, the first that a follower hears, or else 0 */
    uint16_t interval; /* seconds between hellos, until a neighbour's are heard; 0 for the usual */
    bool transit;      /* floods from one circuit to the others */
    Secret secret;
    Secret unit_secret; /* of IS-IS's LSPs and sequence number PDUs; if empty, `secret` */
    AuthMode auth;      /* with a secret and AUTH_NONE, that of the neighbours' hellos */
    uint32_t epoch;     /* seconds that are more at each start, for sequence numbers */
    void (*emit)(void *context, uint32_t circuit, const uint8_t *frame, uint32_t size);
    void *context;
} SpeakerOptions;

/* Timers, and an IPv4 address that is not given, are taken from the first neighbour. */
typedef struct {
    uint64_t router;
    BierMac mac, other_mac; /* unicast to the second is ours too */
    BierVlan vlan;
    BierAddress link_local;
    uint32_t ipv4, mask; /* 0 for none */
    uint32_t mtu;
    bool lan;
} CircuitOptions;

Speaker *speaker_new(const SpeakerOptions *options);
void speaker_free(Speaker *speaker);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Speaker, speaker_free)

/* Returns its number, from 0. */
uint32_t speaker_add_circuit(Speaker *speaker, const CircuitOptions *options);

/* Returns whether the frame was of any IGP, or an address resolution that it answered. */
bool speaker_receive(Speaker *speaker, uint32_t number, const Frame *frame, Instant now);

/* Sends what is due. Returns when it should next be called, unless a frame comes first. */
Instant speaker_tick(Speaker *speaker, Instant now);

/* Makes these (GBytes; NULL for none) all the LSPs or LSAs of a router, and answers for it from now on. What is
 * unchanged is not flooded again. Sequence numbers continue from any that the network has. */
void speaker_originate(Speaker *speaker, uint64_t router, const GPtrArray *units, Instant now);

/* Purges all that it originates. Tick on until it is quiet, and then shut the circuits. */
void speaker_withdraw(Speaker *speaker, Instant now);

/* Shutting a circuit tells the neighbours, so that they need not wait for their timers. */
void speaker_shut(Speaker *speaker, uint32_t number, bool shut, Instant now);

/* Whether all that was flooded has been acknowledged, or on an IS-IS LAN sent. */
bool speaker_is_quiet(const Speaker *speaker);

/* Whether the circuit has an adjacency, and all that the neighbour's database had. */
bool speaker_is_synchronised(const Speaker *speaker, uint32_t number);

/* Whether a packet was refused on it, for a difference that will not go away by itself. */
bool speaker_is_at_odds(const Speaker *speaker, uint32_t number);

bool speaker_has_heard(const Speaker *speaker, uint32_t number);

/* Whether it has heard a hello on every circuit, and only time keeps some circuit from speaking. */
bool speaker_is_listening(const Speaker *speaker);

/* Whether two other routers have sent hellos on it. `routers` gets their ids. */
bool speaker_hears_two(const Speaker *speaker, uint32_t number, uint64_t routers[2]);

/* Why it is not synchronised, in words. */
const char *speaker_trouble(const Speaker *speaker, uint32_t number);

/* Fills in how the circuit is to be advertised, but for its metric. */
void speaker_attachment(const Speaker *speaker, uint32_t number, Attachment *attachment);

typedef struct {
    uint64_t router;
    BierMac mac;
} Adjacent;

/* An array of Adjacent. */
GArray *speaker_adjacents(const Speaker *speaker, uint32_t number);

/* Hands over, as frames, the last hello of each router on each circuit, and then the database, but for what
 * the routers in `except` (uint64_t; may be NULL) originate. */
typedef void OnKnown(void *context, uint32_t circuit, const uint8_t *frame, uint32_t size);
void speaker_recount(const Speaker *speaker, const GArray *except, OnKnown *on_known, void *context);

/* Counts that grow whenever an adjacency changes, and whenever that or the database does. */
uint64_t speaker_adjacency_changes(const Speaker *speaker);
uint64_t speaker_changes(const Speaker *speaker);

const Realm *speaker_realm(const Speaker *speaker);

/* Bytes that an LSP must leave free. */
uint32_t speaker_reserve(const Speaker *speaker);
