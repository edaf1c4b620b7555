/* Where an observed BIER frame was going. */
#include "craft/verify/ledger.h"

#include "core/inlining.h"

static const Neighbour *as_neighbour(const Verifier *v, const Router *router)
{
    return router ? v->neighbour_of[router->index] : NULL;
}

/* The one adjacent router with this MAC address (size 6) or link-local address. */
static const Router *adjacent_with(const Verifier *v, const uint8_t *address, size_t size)
{
    const Router *self = v->forwarder->router;
    const Router *found = NULL;
    for (uint32_t i = 0; i < self->ends.count; i++) {
        const Link *link = self->ends.at[i]->link;
        for (uint32_t j = 0; j < link->ends.count; j++) {
            const End *end = &link->ends.at[j];
            if (end->router == self ||
                memcmp(size == BIER_MAC_SIZE ? end->mac.bytes : end->link_local.bytes, address, size) != 0)
                continue;
            if (found && found != end->router)
                return NULL;
            found = end->router;
        }
    }
    return found;
}

static const Router *addressee(const Verifier *v, const Shape *shape, const BierFrame *view)
{
    const Wire *wire = &shape->wire;
    if (bier_encap_is_ipv6((BierEncap)wire->encap) && bier_ipv6_is_link_local(wire->destination))
        return adjacent_with(v, wire->destination, 16);
    if (bier_encap_is_ipv6((BierEncap)wire->encap))
        return domain_receiver(v->domain, view);
    return shape->tunnel_end;
}

/* The one neighbour that has the frame's BIFT-id. */
static const Router *id_holder(const Verifier *v, const Wire *wire)
{
    const Router *found = NULL;
    for (guint i = 0; i < v->neighbours->len; i++) {
        const Router *router = g_array_index(v->neighbours, Neighbour, i).router;
        BierSet set;
        if (!router_resolve(v->topology, router, (BierEncap)wire->encap, wire->header.bift_id, &set))
            continue;
        if (found)
            return NULL;
        found = router;
    }
    return found;
}

static bool shares_port(const Verifier *v, const Router *a, const Router *b)
{
    return as_neighbour(v, a) && as_neighbour(v, b) && as_neighbour(v, a)->local == as_neighbour(v, b)->local;
}

/* RFC 8279 6.10.2: a router that lacks the copy's length, or any encapsulation of ours, only routes it. */
static bool only_routes(const Verifier *v, const Router *port, const Router *to, const Wire *wire)
{
    BierSet set;
    return !port->bier || (router_resolve(v->topology, to, (BierEncap)wire->encap, wire->header.bift_id, &set) &&
                           !carriage_exists(v->topology, v->forwarder->router, port, set.sd, set.bsl));
}

/* A port may lead to several BIER neighbours: on a LAN, or past a router without BIER. */
static const Router *behind_port(const Verifier *v, const Wire *wire, const Router *port, const Router *by_address,
                                 const Router *by_mac, const Router *by_id)
{
    const Neighbour *way = as_neighbour(v, port);
    if (by_address && (only_routes(v, port, by_address, wire) || (way && way->hops > 1) ||
                       (shares_port(v, port, by_address) && as_neighbour(v, by_address)->hops > 1)))
        return by_address;
    const Router *candidates[] = {by_mac, by_address, by_id};
    bool lan = way && way->local->link->ends.count > 2;
    for (size_t i = 0; i < G_N_ELEMENTS(candidates) && (lan || !port->bier); i++) {
        if (candidates[i] && candidates[i]->bier && shares_port(v, port, candidates[i]))
            return candidates[i];
    }
    return port->bier ? port : NULL;
}

static bool resolve_id(const Verifier *v, const Router *to, const Wire *wire, BierSet *set)
{
    if (to)
        return router_resolve(v->topology, to, (BierEncap)wire->encap, wire->header.bift_id, set);
    for (guint i = 0; i < v->neighbours->len; i++) {
        if (resolve_id(v, g_array_index(v->neighbours, Neighbour, i).router, wire, set))
            return true;
    }
    return false;
}

BIER_OUT_OF_LINE Sighting sight(Verifier *v, const Shape *shape, const BierFrame *view)
{
    const Wire *wire = &shape->wire;
    const Capture *capture = capture_at(v, shape->capture);
    bool from_router = forwarder_has_mac(v->forwarder, wire->source_mac);
    if (!from_router && bier_encap_is_ipv6((BierEncap)wire->encap) &&
        forwarder_has_address(v->forwarder, wire->destination))
        return (Sighting){.skip = true};

    const Router *by_mac = adjacent_with(v, wire->destination_mac, BIER_MAC_SIZE);
    const Router *by_address = addressee(v, shape, view);
    const Router *by_id = id_holder(v, wire);
    const Router *by_name = shape->interface ? topology_router(v->topology, shape->interface, NULL) : NULL;
    const Router *port = NULL;
    const Router *evidence[] = {capture->port, by_name, by_mac, by_address, by_id};
    for (size_t i = 0; i < G_N_ELEMENTS(evidence) && !port; i++)
        port = as_neighbour(v, evidence[i]) ? evidence[i] : NULL;

    Sighting sighting = {.may_be_input = !from_router,
                         .to = port ? behind_port(v, wire, port, by_address, by_mac, by_id) : by_address};
    /* One port's capture may have been given once for each neighbour on it. */
    sighting.skip = capture->port && sighting.to && sighting.to != port && v->port_has_capture[sighting.to->index] &&
                    shares_port(v, port, sighting.to);
    sighting.has_set = resolve_id(v, sighting.to, wire, &sighting.set);
    return sighting;
}
