/* Which neighbour a copy was going to. The evidence, best first: the capture's port, the interface's name, the MAC
 * addresses, who else is heard on the interface, the IP address or tunnel, and the owner of the BIFT-id. */
#include "craft/taps/observe_private.h"

static const Router *tunnel_end(const Site *site, const Tunnelling *tunnel)
{
    if (tunnel->label_count)
        return topology_router_labelled(site->topology, tunnel->labels[tunnel->label_count - 1]);
    return tunnel->destination.size ? topology_router_at(site->topology, &tunnel->destination) : NULL;
}

static const Router *addressee(const Observation *o, const Headers *h)
{
    const Site *site = o->site;
    BierAddress destination = bier_address(h->destination, 16);
    const Router *router = NULL;
    if (is_in_ipv6(h) && bier_ipv6_is_link_local(h->destination))
        return site_adjacent_with(site, h->destination, 16);
    if (is_in_ipv6(h))
        router = topology_router_at(site->topology, &destination);
    else if (h->tunnel)
        router = tunnel_end(site, tunnel_of(o->recording, h));
    return router && router->bier && router != site->router ? router : NULL;
}

/* A cooked capture has no destination address, but numbers its interfaces. */
static const Router *heard_at(const Observation *o, const Headers *h)
{
    const Pool *contacts = &o->recording->survey->contacts;
    const Router *found = NULL;
    if (mac_is_set(h->destination_mac) || !h->point.interface)
        return NULL;
    for (uint32_t id = 1; id <= contacts->count; id++) {
        const Contact *contact = pool_item(contacts, id);
        const Router *peer = point_equal(contact->point, h->point) && contact->vlan == h->vlan
                                 ? site_adjacent_with(o->site, contact->source.bytes, BIER_MAC_SIZE)
                                 : NULL;
        if (peer && found && site_neighbour(o->site, peer)->local != site_neighbour(o->site, found)->local)
            return NULL;
        found = peer ? peer : found;
    }
    return found;
}

static bool shares_port(const Site *site, const Router *a, const Router *b)
{
    return site_neighbour(site, a) && site_neighbour(site, b) &&
           site_neighbour(site, a)->local == site_neighbour(site, b)->local;
}

/* RFC 8279 6.10.2: a router that lacks the copy's length, or any encapsulation of ours, only routes it. */
static bool only_routes(const Site *site, const Router *port, const Router *to, const Headers *h)
{
    BierSet set;
    return !port->bier || (router_resolve(site->topology, to, (BierEncap)h->encap, h->header.bift_id, &set) &&
                           !carriage_exists(site->topology, site->router, port, set.sd, set.bsl));
}

static bool is_on_lan(const Site *site, const Router *port)
{
    for (guint i = 0; i < site->peers->len; i++) {
        const End *peer = site->peers->pdata[i];
        if (peer->router == port && peer->link->ends.count > 2)
            return true;
    }
    return false;
}

/* A port may lead to several BIER neighbours: on a LAN, or past a router without BIER. */
static const Router *behind_port(const Site *site, const Headers *h, const Router *port, const Router *by_address,
                                 const Router *by_mac, const Router *by_id)
{
    const Neighbour *way = site_neighbour(site, port);
    if (by_address && (only_routes(site, port, by_address, h) || (way && way->hops > 1) ||
                       (shares_port(site, port, by_address) && site_neighbour(site, by_address)->hops > 1)))
        return by_address;
    if (by_id && h->tunnel && only_routes(site, port, by_id, h))
        return by_id;
    const Router *candidates[] = {by_mac, by_address, by_id};
    bool lan = way && way->local->link->ends.count > 2;
    for (size_t i = 0; i < G_N_ELEMENTS(candidates) && (lan || !port->bier); i++) {
        if (candidates[i] && candidates[i]->bier && shares_port(site, port, candidates[i]))
            return candidates[i];
    }
    return port->bier ? port : NULL;
}

static bool has_own_capture(const Observation *o, const Router *router)
{
    const Captures *captures = o->recording->captures;
    for (guint i = 0; i < captures->list->len; i++) {
        if (capture_at(captures, i)->port == router)
            return true;
    }
    return false;
}

static bool is_own(const Site *site, const Headers *h, const Place *place)
{
    if (h->encap == BIER_ENCAP_V6 && forwarder_has_address(site->forwarder, h->source))
        return true;
    if (!h->has_header)
        return false;
    for (uint32_t i = 0; i < site->router->memberships.count; i++) {
        const Membership *member = &site->router->memberships.at[i];
        if (member->bfr_id == h->header.bfir_id && (!place->has_set || place->set.sd == member->sd))
            return true;
    }
    return h->header.bfir_id == 0;
}

bool observe_copy(const Observation *o, Place *place)
{
    uint32_t id = place->headers;
    const Passage *passage = observe_inferred_passage(o, id);
    const Site *site = o->site;
    const Headers *h = headers_at(o->recording, id);
    const Router *captured = capture_of(o->recording, h)->port;
    const char *interface = specimen_at(o->recording, id)->frame.interface;
    const Router *holder = NULL;
    uint32_t holders =
        !h->has_header ? 0 : site_id_holders(site, (BierEncap)h->encap, h->header.bift_id, &holder, &place->set);
    const Router *by_id = holders == 1 ? holder : NULL;
    const Router *by_mac = passage ? passage->to->router : site_adjacent_with(site, h->destination_mac, BIER_MAC_SIZE);
    const Router *by_address = addressee(o, h);
    const Router *by_link = site_port_with(site, h->source_mac, h->vlan);
    by_link = by_link ? by_link : heard_at(o, h);
    /* On a LAN, knowing the link is not knowing the neighbour. */
    if (by_link && is_on_lan(site, by_link) && !shares_port(site, by_link, by_address) &&
        !shares_port(site, by_link, by_id))
        by_link = NULL;
    const Router *evidence[] = {captured,   interface ? topology_router(site->topology, interface, NULL) : NULL,
                                by_mac,     by_link,
                                by_address, by_id};
    const Router *port = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(evidence) && !port; i++)
        port = site_neighbour(site, evidence[i]) ? evidence[i] : NULL;

    place->port = port;
    const Router *to = place->to = port ? behind_port(site, h, port, by_address, by_mac, by_id) : by_address;
    place->has_set =
        to ? router_resolve(site->topology, to, (BierEncap)h->encap, h->header.bift_id, &place->set) : holders > 0;
    place->own = is_own(site, h, place);
    /* One port's capture may have been given once for each neighbour on it. */
    return !(captured && to && to != port && shares_port(site, port, to) && has_own_capture(o, to));
}
