/* A router's surroundings, indexed for the questions that frames raise. */
#pragma once

#include "core/forward/domain.h"

typedef struct {
    const Topology *topology;
    const Router *router;
    Domain *domain;
    Forwarder *forwarder;
    GArray *neighbours;             /* Neighbour */
    const Neighbour **neighbour_of; /* by router index */
    GPtrArray *peers;               /* the other Ends of its links */
    bool macs_given;                /* for all its own ends */
} Site;

/* The domain must outlive the site. */
Site *site_new(Domain *domain, const Topology *topology, const Router *router);
void site_free(Site *site);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Site, site_free)

/* NULL for NULL, or for a router that is no neighbour. */
static inline const Neighbour *site_neighbour(const Site *site, const Router *router)
{
    return router ? site->neighbour_of[router->index] : NULL;
}

/* The one adjacent router with this MAC address (size 6) or link-local address. */
const Router *site_adjacent_with(const Site *site, const uint8_t *address, size_t size);

/* The router at the far end of the one link on which ours has this MAC address or, unless that is NULL, this VLAN. */
const Router *site_port_with(const Site *site, const uint8_t *mac, BierVlan vlan);

/* How many neighbours have the BIFT-id. `holder` gets one of them, and `set` its meaning there. */
uint32_t site_id_holders(const Site *site, BierEncap encap, uint32_t id, const Router **holder, BierSet *set);

/* The lengths that the router and its neighbours give to a BIFT-id. `site` is a Site. */
Bsls site_id_lengths(void *context, BierEncap encap, uint32_t id);

/* Whether a frame on the way to the neighbour is expected on the link to this peer. */
static inline bool site_leads_to(const End *peer, const Neighbour *to)
{
    return peer->router == to->peer->router || (to->hops > 1 && !peer->router->bier);
}

/* Whether any neighbour wants no BIER header. */
bool site_pops(const Site *site);
