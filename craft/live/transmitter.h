/* Sends frames on an interface exactly as they are given. */
#pragma once

#include "core/address.h"
#include "core/base/error.h"

typedef struct Transmitter Transmitter;

typedef struct {
    uint64_t sent, bytes, failed;
    char first_failure[200]; /* "frame 3: ..." */
    bool interface_lost;     /* the last failure was that it is down or gone */
} TransmitCounters;

/* The error says what is wrong: no such interface, not up, not Ethernet, or no privilege. A
 * `patient` one waits for a full queue to drain, which a router with other ports cannot. */
Transmitter *transmitter_open(const char *interface, bool patient, GError **error);
void transmitter_free(Transmitter *transmitter);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Transmitter, transmitter_free)

/* Without carrier, frames vanish with no error. */
bool transmitter_check_carrier(const Transmitter *transmitter, GError **error);

/* Queues a frame, and returns the place for its bytes. `number` names it in a failure. */
uint8_t *transmitter_add(Transmitter *transmitter, uint32_t size, uint64_t number);
void transmitter_flush(Transmitter *transmitter);

/* Finds the interface again by its name, after it was deleted and made anew. */
void transmitter_rebind(Transmitter *transmitter);

const TransmitCounters *transmitter_counters(const Transmitter *transmitter);
const BierMac *transmitter_mac(const Transmitter *transmitter);
/* A macvlan, or a virtual function of a card, gets no unicast for other addresses even if it is promiscuous. */
bool transmitter_hears_only_own_mac(const Transmitter *transmitter);
uint32_t transmitter_mtu(const Transmitter *transmitter);

/* The interface's own IPv4 address and mask; 0 without one. */
uint32_t transmitter_ipv4(const Transmitter *transmitter, uint32_t *mask);
