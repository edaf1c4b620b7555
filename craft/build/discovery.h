/* ARP (RFC 826) and Neighbour Discovery (RFC 4861), as much as a real peer needs to find us, and we it. */
#pragma once

#include "craft/frames/frame.h"

enum { DISCOVERY_MAX_SIZE = 96 };

typedef struct {
    BierMac mac;
    BierAddress address; /* IPv4 or IPv6 */
    BierVlan vlan;
} Host;

typedef struct {
    bool question;
    Host sender;
    BierAddress target; /* that it asks for, or answers for */
} Discovery;

/* False for any other frame, and for a probe for duplicates: that most likely comes from a stack that shares the
 * address with us. */
bool discovery_parse(const Frame *frame, Discovery *discovery);

/* Each writes a frame, and returns its size. */
uint32_t discovery_ask(uint8_t *out, const Host *self, const BierAddress *target);
uint32_t discovery_probe(uint8_t *out, const Host *self, const BierAddress *target); /* from no address */
uint32_t discovery_answer(uint8_t *out, const Host *self, const Host *asker);
