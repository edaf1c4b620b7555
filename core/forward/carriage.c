#include "core/forward/carriage.h"

static bool has_id(const Topology *topology, const Router *router, BierEncap encap, BierSet set, uint32_t *id)
{
    return router_has_encap(router, encap) && router_bift_id(topology, router, encap, set, id);
}

static bool choose_encap(const Topology *topology, const Router *from, const Router *to, BierSet set,
                         BierEncap incoming, Carriage *carriage)
{
    carriage->encap = incoming;
    if (has_id(topology, to, incoming, set, &carriage->bift_id))
        return true;
    for (uint8_t i = 0; i < from->policy.encaps.count; i++) {
        carriage->encap = (BierEncap)from->policy.encaps.at[i];
        if (has_id(topology, to, carriage->encap, set, &carriage->bift_id))
            return true;
    }
    /* A router with only BIERin6 advertises Ethernet, with IPv6 transportation. */
    carriage->encap = BIER_ENCAP_IN6;
    return router_has_encap(from, BIER_ENCAP_ETH) && has_id(topology, to, BIER_ENCAP_IN6, set, &carriage->bift_id);
}

bool carriage_exists(const Topology *topology, const Router *from, const Router *to, uint8_t sd, uint16_t bsl)
{
    Carriage carriage;
    return choose_encap(topology, from, to, (BierSet){bsl, sd, 0}, (BierEncap)from->policy.encaps.at[0], &carriage);
}

Carriage carriage_choose(const Topology *topology, const Router *from, const Neighbour *to, BierSet set,
                         BierEncap incoming)
{
    const Router *router = to->router;
    Carriage carriage = {0};
    carriage.possible = choose_encap(topology, from, router, set, incoming, &carriage);
    bool tunnelled = to->hops > 1;
    bool ipv6 = from->prefix.size && router->prefix.size;
    if (router->popping == POPPING_REQUEST ||
        (router->popping && carriage.encap == (router->popping == POPPING_OPTION ? BIER_ENCAP_V6 : BIER_ENCAP_MPLS))) {
        carriage.popping = router->popping;
        carriage.tunnel = router->popping == POPPING_OPTION ? TUNNEL_IPV6
                          : !tunnelled                      ? TUNNEL_NONE
                          : router->node_label              ? TUNNEL_LABEL
                                                            : TUNNEL_IPV6;
        carriage.possible &= carriage.tunnel != TUNNEL_IPV6 || ipv6;
        return carriage;
    }
    if (carriage.encap == BIER_ENCAP_ETH && (tunnelled ? ipv6 : router->policy.ipv6_transport)) {
        carriage.encap = BIER_ENCAP_IN6;
        router_bift_id(topology, router, BIER_ENCAP_IN6, set, &carriage.bift_id);
    }
    if (carriage.encap == BIER_ENCAP_UDP) {
        bool ipv4 = from->ipv4_prefix.size && router->ipv4_prefix.size;
        carriage.tunnel = ipv4 ? TUNNEL_UDP4 : TUNNEL_UDP6;
        carriage.possible &= ipv4 || ipv6;
        return carriage;
    }
    if (!tunnelled || carriage.encap == BIER_ENCAP_V6)
        return carriage;

    if (carriage.encap == BIER_ENCAP_IN6)
        carriage.possible &= ipv6;
    else if (carriage.encap == BIER_ENCAP_MPLS && router->node_label)
        carriage.tunnel = TUNNEL_LABEL;
    else
        carriage.tunnel = ipv6 ? TUNNEL_IPV6 : TUNNEL_GRE;
    if (carriage.tunnel == TUNNEL_GRE)
        carriage.possible &= from->ipv4_prefix.size && router->ipv4_prefix.size;
    return carriage;
}
