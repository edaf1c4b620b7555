/* The forwarders of all routers of a topology, each made when first needed. */
#pragma once

#include "core/forward/forwarder.h"

typedef struct Domain Domain;

Domain *domain_new(const Topology *topology);
void domain_free(Domain *domain);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Domain, domain_free)

Forwarder *domain_forwarder(Domain *domain, const Router *router);

/* The one router with this MAC address, or NULL. */
const Router *domain_mac_holder(Domain *domain, const uint8_t *mac);

/* The one router with this BIFT-id, or NULL. */
const Router *domain_id_holder(Domain *domain, BierEncap encap, uint32_t id);

/* The BIER router that a frame's addresses or locally assigned id point to. NULL if that is none,
 * or more than one. */
const Router *domain_receiver(Domain *domain, const BierFrame *frame);
