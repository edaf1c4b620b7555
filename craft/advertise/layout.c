#include "craft/advertise/layout.h"

#define SPARE_ROUTER_IDS 0xC6120000U /* 198.18.0.0 */
#define LAN_ADDRESSES 0x64400000U    /* 100.64.0.0 */

static uint32_t ospf_router_id(const Topology *topology, const Router *router)
{
    if (router->ipv4_prefix.size)
        return bier_get32(router->ipv4_prefix.bytes);
    BierAddress id = {.size = 4};
    uint32_t value = SPARE_ROUTER_IDS + router->index + 1;
    for (bier_put32(id.bytes, value); topology_router_at(topology, &id); bier_put32(id.bytes, value))
        value += topology->routers.count;
    return value;
}

const Realm realm_usual = {
    .level = 2, .areas = {3, 0x49, 0, 1}, .areas_size = 4, .topologies = {0}, .topology_count = 1};

void realm_add_topology(Realm *realm, uint16_t mt)
{
    for (uint16_t i = 0; i < realm->topology_count; i++) {
        if (realm->topologies[i] == mt)
            return;
    }
    if (realm->topology_count < LAYOUT_MAX_TOPOLOGIES)
        realm->topologies[realm->topology_count++] = mt;
}

/* Makes the links name the routers by their `ids`, after those have changed. */
static void layout_connect(const Layout *l)
{
    for (uint32_t i = 0; i < l->topology->links.count; i++) {
        const Link *link = &l->topology->links.at[i];
        Attachment *first = l->attachments[i];
        g_array_set_size(first->members, 0);
        for (uint32_t j = 0; j < link->ends.count; j++) {
            const End *end = &link->ends.at[j];
            uint32_t far = (link_is_lan(link) ? link->ends.at : end_opposite(end))->router->index;
            first[j].far = (BierVertex){
                l->ids[far], link_is_lan(link) || l->igp == BIER_IGP_OSPFV3 ? first->circuit : 0, link_is_lan(link)};
            if (link_is_lan(link) && l->igp == BIER_IGP_OSPFV2)
                first[j].far = (BierVertex){first->address, 0, true};
            g_array_append_val(first->members, l->ids[end->router->index]);
        }
    }
}

static void attach_links(const Layout *l)
{
    g_autofree uint32_t *lans_of = g_new0(uint32_t, l->topology->routers.count);
    uint32_t next = LAN_ADDRESSES;
    for (uint32_t i = 0; i < l->topology->links.count; i++) {
        const Link *link = &l->topology->links.at[i];
        bool lan = link_is_lan(link);
        uint32_t size = 1U << g_bit_storage(link->ends.count + 1);
        uint32_t subnet = (next + size - 1) & -size;
        uint32_t circuit =
            lan && !link->external && l->igp == BIER_IGP_ISIS ? ++lans_of[link->ends.at[0].router->index] : i + 1;
        next = lan ? subnet + size : next;
        l->attachments[i] = g_new(Attachment, link->ends.count);
        for (uint32_t j = 0; j < link->ends.count; j++)
            l->attachments[i][j] = (Attachment){.up = !link->external,
                                                .metric = link->ends.at[j].metric,
                                                .circuit = circuit,
                                                .address = lan ? subnet + 1 + j : 0,
                                                .mask = lan ? -size : 0,
                                                .designated = lan && j == 0,
                                                .members = g_array_new(FALSE, FALSE, sizeof(uint64_t))};
    }
}

Layout *layout_new(const Topology *topology, BierIgp igp)
{
    Layout *l = g_new(Layout, 1);
    *l = (Layout){.igp = igp,
                  .topology = topology,
                  .ids = g_new(uint64_t, topology->routers.count),
                  .attachments = g_new(Attachment *, topology->links.count + 1),
                  .silent = g_new0(bool, topology->routers.count),
                  .realm = realm_usual};
    for (uint32_t i = 0; i < topology->sub_domains.count; i++)
        realm_add_topology(&l->realm, topology->sub_domains.at[i].mt);
    for (uint32_t i = 0; i < topology->routers.count; i++)
        l->ids[i] = igp == BIER_IGP_ISIS ? i + 1 : ospf_router_id(topology, &topology->routers.at[i]);
    attach_links(l);
    layout_connect(l);
    return l;
}

#define ID_MARK UINT64_C(0xB1)

static unsigned unmarked_bits(BierIgp igp)
{
    return igp == BIER_IGP_ISIS ? 40 : 24;
}

bool layout_is_made_up_id(BierIgp igp, uint64_t id)
{
    return id >> unmarked_bits(igp) == ID_MARK;
}

void layout_avoid_real_ids(const Layout *l)
{
    const unsigned bits = unmarked_bits(l->igp);
    g_autoptr(GHashTable) taken = g_hash_table_new(g_int64_hash, g_int64_equal);
    for (uint32_t i = 0; i < l->topology->routers.count; i++) {
        const Router *router = &l->topology->routers.at[i];
        if (l->igp != BIER_IGP_ISIS && router->ipv4_prefix.size)
            continue;
        uint64_t hash = bier_stable_hash(router->name, strlen(router->name));
        do
            l->ids[i] = ID_MARK << bits | (hash++ * 0x9E3779B97F4A7C15U) >> (64 - bits);
        while (g_hash_table_contains(taken, &l->ids[i]));
        g_hash_table_add(taken, &l->ids[i]);
    }
    layout_connect(l);
}

void layout_free(Layout *l)
{
    for (uint32_t i = 0; i < l->topology->links.count; i++) {
        for (uint32_t j = 0; j < l->topology->links.at[i].ends.count; j++)
            g_array_unref(l->attachments[i][j].members);
        g_free(l->attachments[i]);
    }
    g_free(l->attachments);
    g_free(l->ids);
    g_free(l->silent);
    g_free(l);
}
