#include "core/forward/domain.h"

struct Domain {
    const Topology *topology;
    Forwarder **forwarders;
    GHashTable *holders; /* Router, or NULL for several, by MAC or link-local address */
    GHashTable *owners;  /* likewise by encapsulation and BIFT-id, as they are met */
};

static void add_holder(Domain *domain, const uint8_t *bytes, uint8_t size, const Router *router)
{
    BierAddress key = bier_address(bytes, size);
    gpointer holder;
    bool taken = g_hash_table_lookup_extended(domain->holders, &key, NULL, &holder);
    g_hash_table_insert(domain->holders, g_memdup2(&key, sizeof key),
                        taken && holder != router ? NULL : (gpointer)router);
}

static const Router *find_holder(Domain *domain, const uint8_t *bytes, uint8_t size)
{
    if (!domain->holders) {
        domain->holders = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, NULL);
        for (uint32_t i = 0; i < domain->topology->routers.count; i++) {
            const Router *router = &domain->topology->routers.at[i];
            add_holder(domain, router->mac.bytes, BIER_MAC_SIZE, router);
            add_holder(domain, router->link_local.bytes, 16, router);
            for (uint32_t j = 0; j < router->ends.count; j++) {
                add_holder(domain, router->ends.at[j]->mac.bytes, BIER_MAC_SIZE, router);
                add_holder(domain, router->ends.at[j]->link_local.bytes, 16, router);
            }
        }
    }
    BierAddress key = bier_address(bytes, size);
    return g_hash_table_lookup(domain->holders, &key);
}

const Router *domain_mac_holder(Domain *domain, const uint8_t *mac)
{
    return find_holder(domain, mac, BIER_MAC_SIZE);
}

const Router *domain_id_holder(Domain *domain, BierEncap encap, uint32_t id)
{
    gpointer key = GUINT_TO_POINTER(id << 2 | encap);
    gpointer owner = NULL;
    if (g_hash_table_lookup_extended(domain->owners, key, NULL, &owner))
        return owner;
    uint32_t count = 0;
    for (uint32_t i = 0; i < domain->topology->routers.count && count < 2; i++) {
        Router *router = &domain->topology->routers.at[i];
        BierSet set;
        if (router_resolve(domain->topology, router, encap, id, &set))
            owner = count++ ? NULL : router;
    }
    g_hash_table_insert(domain->owners, key, owner);
    return owner;
}

Domain *domain_new(const Topology *topology)
{
    Domain *domain = g_new(Domain, 1);
    *domain = (Domain){topology, g_new0(Forwarder *, topology->routers.count), NULL, g_hash_table_new(NULL, NULL)};
    return domain;
}

void domain_free(Domain *domain)
{
    for (uint32_t i = 0; i < domain->topology->routers.count; i++)
        g_clear_pointer(&domain->forwarders[i], forwarder_free);
    g_clear_pointer(&domain->holders, g_hash_table_unref);
    g_hash_table_unref(domain->owners);
    g_free(domain->forwarders);
    g_free(domain);
}

Forwarder *domain_forwarder(Domain *domain, const Router *router)
{
    Forwarder **forwarder = &domain->forwarders[router->index];
    if (!*forwarder)
        *forwarder = forwarder_new(domain->topology, router);
    return *forwarder;
}

static const Router *find_receiver(Domain *domain, const BierFrame *frame)
{
    const BierPacket *packet = &frame->packet;
    const Router *router = NULL;
    if (bier_frame_has_ipv6(frame)) {
        BierAddress destination = bier_address(packet->ip.header.destination, 16);
        if (!bier_ipv6_is_link_local(destination.bytes))
            return topology_router_at(domain->topology, &destination);
        router = find_holder(domain, destination.bytes, 16);
    } else if (frame->kind != BIER_FRAME_DATA && frame->kind != BIER_FRAME_CANDIDATE) {
        return NULL;
    } else if (frame->tunnelled) {
        router = forwarder_tunnel_end(domain->topology, frame);
    }
    if (!router && bier_frame_receiver_mac(frame))
        router = find_holder(domain, frame->link.destination, BIER_MAC_SIZE);
    if (!router && frame->kind == BIER_FRAME_DATA && packet->has_header)
        router = domain_id_holder(domain, packet->encap, packet->header.bift_id);
    return router;
}

const Router *domain_receiver(Domain *domain, const BierFrame *frame)
{
    const Router *router = find_receiver(domain, frame);
    return router && router->bier ? router : NULL;
}
