#include "craft/taps/site.h"

Site *site_new(Domain *domain, const Topology *topology, const Router *router)
{
    Site *site = g_new(Site, 1);
    Forwarder *forwarder = domain_forwarder(domain, router);
    *site = (Site){.topology = topology,
                   .router = router,
                   .domain = domain,
                   .forwarder = forwarder,
                   .neighbours = forwarder_neighbours(forwarder),
                   .neighbour_of = g_new0(const Neighbour *, topology->routers.count),
                   .peers = g_ptr_array_new(),
                   .macs_given = true};
    for (guint i = 0; i < site->neighbours->len; i++) {
        const Neighbour *neighbour = &g_array_index(site->neighbours, Neighbour, i);
        site->neighbour_of[neighbour->router->index] = neighbour;
    }
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const Link *link = router->ends.at[i]->link;
        site->macs_given &= router->ends.at[i]->mac_given;
        for (uint32_t j = 0; j < link->ends.count; j++) {
            if (link->ends.at[j].router != router)
                g_ptr_array_add(site->peers, &link->ends.at[j]);
        }
    }
    return site;
}

void site_free(Site *site)
{
    g_array_unref(site->neighbours);
    g_free(site->neighbour_of);
    g_ptr_array_unref(site->peers);
    g_free(site);
}

const Router *site_adjacent_with(const Site *site, const uint8_t *address, size_t size)
{
    const Router *found = NULL;
    for (guint i = 0; i < site->peers->len; i++) {
        const End *peer = site->peers->pdata[i];
        if (memcmp(size == BIER_MAC_SIZE ? peer->mac.bytes : peer->link_local.bytes, address, size) != 0)
            continue;
        if (found && found != peer->router)
            return NULL;
        found = peer->router;
    }
    return found;
}

const Router *site_port_with(const Site *site, const uint8_t *mac, BierVlan vlan)
{
    const End *found = NULL;
    for (uint32_t i = 0; i < site->router->ends.count; i++) {
        const End *end = site->router->ends.at[i];
        /* An end whose address is not known may share this one. */
        bool matches = (!end->mac_given || bier_mac_is(&end->mac, mac)) && (!end->vlan || !vlan || end->vlan == vlan);
        if (matches && found)
            return NULL;
        found = matches ? end : found;
    }
    if (!found || !bier_mac_is(&found->mac, mac))
        return NULL;
    return found->link->ends.at[found == found->link->ends.at].router;
}

uint32_t site_id_holders(const Site *site, BierEncap encap, uint32_t id, const Router **holder, BierSet *set)
{
    uint32_t count = 0;
    for (guint i = site->neighbours->len; i > 0; i--) {
        const Router *router = g_array_index(site->neighbours, Neighbour, i - 1).router;
        if (router_resolve(site->topology, router, encap, id, set)) {
            *holder = router;
            count++;
        }
    }
    return count;
}

Bsls site_id_lengths(void *context, BierEncap encap, uint32_t id)
{
    const Site *site = context;
    Bsls lengths = 0;
    for (guint i = 0; i <= site->neighbours->len; i++) {
        const Router *router = i ? g_array_index(site->neighbours, Neighbour, i - 1).router : site->router;
        BierSet set;
        if (router_resolve(site->topology, router, encap, id, &set))
            lengths |= set.bsl;
    }
    return lengths;
}

bool site_pops(const Site *site)
{
    for (guint i = 0; i < site->neighbours->len; i++) {
        if (g_array_index(site->neighbours, Neighbour, i).router->popping)
            return true;
    }
    return false;
}
