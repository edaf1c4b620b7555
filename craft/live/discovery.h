/* Neighbour Discovery (RFC 4861), as much as a real peer needs to find us. */
#pragma once

#include "craft/live/ports.h"

/* The address that a valid Neighbor Solicitation asks for; otherwise NULL. */
const uint8_t *discovery_target(const Frame *frame);

/* Queues the advertisement that answers it. */
void discovery_answer(const Frame *solicitation, const BierMac *mac, Port *port);
