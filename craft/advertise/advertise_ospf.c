/* OSPFv2 and OSPFv3 LSAs for one backbone area. OSPFv3 uses the sparse mode of RFC 8362 6.2:
 * ordinary LSAs for the graph, and an extended one for BIER. A LAN's first router is its DR. */
#include "core/igp/numbers.h"
#include "craft/advertise/ospf_update.h"

enum {
    MAX_OSPF_METRIC = 0xFFFF,
    LINKS_PER_V3_LSA = 80,
    V3_OPTIONS = 0x03, /* IPv6 and external routes */
    V3_LOCAL_NODE_PREFIX = 0x22,
    V2_NODE_FLAG = 0x40,
    V3_EXTENDED = OSPFV3_FLOOD_IF_UNKNOWN | OSPFV3_AREA_SCOPE,
};

#define SPARE_ROUTER_IDS 0xC6120000U /* 198.18.0.0 */
#define LAN_ADDRESSES 0x64400000U    /* 100.64.0.0 */

typedef struct {
    const Announcer *announcer;
    OspfUpdate update;
    GByteArray *body;
    uint32_t *subnets; /* by link, for OSPFv2 LANs */
} Lsas;

static uint32_t router_id(const Topology *topology, const Router *router)
{
    if (router->ipv4_prefix.size)
        return bier_get32(router->ipv4_prefix.bytes);
    BierAddress id = {.size = 4};
    uint32_t value = SPARE_ROUTER_IDS + router->index + 1;
    for (bier_put32(id.bytes, value); topology_router_at(topology, &id); bier_put32(id.bytes, value))
        value += topology->routers.count;
    return value;
}

static uint32_t subnet_size(const Link *link)
{
    return 1U << g_bit_storage(link->ends.count + 1);
}

/* Every end of a link has the same interface id. */
static uint32_t interface_id(const Link *link)
{
    return link->index + 1;
}

static void put_link(const Lsas *l, const End *end)
{
    const Topology *topology = l->announcer->topology;
    const Link *link = end->link;
    bool lan = link_is_lan(link);
    uint32_t type = lan ? OSPF_LINK_TRANSIT : OSPF_LINK_P2P;
    uint32_t far = router_id(topology, (lan ? &link->ends.at[0] : end_opposite(end))->router);
    /* RFC 6987: OSPFv2 has no overload bit, only the highest metric. */
    uint32_t metric = !l->update.v3 && router_is_overloaded(end->router, 0) ? MAX_OSPF_METRIC : end->metric;
    if (l->update.v3) {
        append_number(l->body, (uint64_t)(type << 24 | metric) << 32 | interface_id(link), 8);
        append_number(l->body, (uint64_t)interface_id(link) << 32 | far, 8);
    } else {
        uint32_t first_host = l->subnets[link->index] + 1;
        append_number(l->body, lan ? first_host : far, 4);
        append_number(l->body, lan ? first_host + (uint32_t)(end - link->ends.at) : interface_id(link), 4);
        append_number(l->body, type << 24 | metric, 4);
    }
}

static void write_v3_router(Lsas *l, const Router *router)
{
    uint32_t next = 0;
    for (uint32_t id = 0; id == 0 || next < router->ends.count; id++) {
        append_number(l->body, V3_OPTIONS | (router_is_overloaded(router, 0) ? 0 : OSPFV3_OPTION_R), 4);
        for (uint32_t last = MIN(next + LINKS_PER_V3_LSA, router->ends.count); next < last; next++) {
            if (link_is_in(router->ends.at[next]->link, 0))
                put_link(l, router->ends.at[next]);
        }
        ospf_add_lsa(&l->update, OSPFV3_AREA_SCOPE | OSPFV3_ROUTER_LSA, id, l->body);
    }
}

static void write_v2_router(Lsas *l, const Router *router)
{
    append_number(l->body, 0, 4);
    for (uint32_t i = 0; i < router->ends.count; i++) {
        if (link_is_in(router->ends.at[i]->link, 0))
            put_link(l, router->ends.at[i]);
    }
    if (router->ipv4_prefix.size) {
        g_byte_array_append(l->body, router->ipv4_prefix.bytes, 4);
        append_number(l->body, (uint64_t)UINT32_MAX << 32 | OSPF_LINK_STUB << 24, 8);
    }
    bier_put16(l->body->data + 2, (l->body->len - 4) / 12);
    ospf_add_lsa(&l->update, OSPFV2_ROUTER_LSA, l->update.router_id, l->body);
}

static void write_network(Lsas *l, const Link *link)
{
    bool v3 = l->update.v3;
    append_number(l->body, v3 ? V3_OPTIONS | OSPFV3_OPTION_R : ~(subnet_size(link) - 1), 4);
    for (uint32_t i = 0; i < link->ends.count; i++)
        append_number(l->body, router_id(l->announcer->topology, link->ends.at[i].router), 4);
    ospf_add_lsa(&l->update, v3 ? OSPFV3_AREA_SCOPE | OSPFV3_NETWORK_LSA : OSPFV2_NETWORK_LSA,
                 v3 ? interface_id(link) : l->subnets[link->index] + 1, l->body);
}

static void write_information(Lsas *l, const Router *router)
{
    append_number(l->body, (uint64_t)0x00010004 << 32, 8); /* RFC 7770 2.4: capabilities come first */
    guint start = tlv_begin(l->body, OSPF_TLV_HOSTNAME, true);
    g_byte_array_append(l->body, (const guint8 *)router->name, hostname_size(router));
    tlv_end(l->body, start, true);
    if (l->update.v3)
        ospf_add_lsa(&l->update, V3_EXTENDED | OSPFV3_INFORMATION_LSA, 0, l->body);
    else
        ospf_add_lsa(&l->update, OSPFV2_AREA_OPAQUE_LSA, OSPFV2_OPAQUE_INFORMATION << 24, l->body);
}

static void put_v3_reference(const Lsas *l, uint32_t prefix_count)
{
    append_number(l->body, prefix_count << 16 | OSPFV3_AREA_SCOPE | OSPFV3_ROUTER_LSA, 4);
    append_number(l->body, l->update.router_id, 8);
}

static void put_v3_prefix(const Lsas *l, const BierPrefix *prefix)
{
    append_number(l->body, (uint32_t)prefix->length << 24 | V3_LOCAL_NODE_PREFIX << 16, 4);
    g_byte_array_append(l->body, prefix->address.bytes, (prefix->length + 31U) / 32 * 4);
}

static guint begin_prefix_tlv(const Lsas *l, const BierPrefix *prefix)
{
    guint start = tlv_begin(l->body, l->update.v3 ? OSPFV3_TLV_INTRA_AREA_PREFIX : OSPFV2_TLV_PREFIX, true);
    if (l->update.v3) {
        append_number(l->body, 0, 4); /* metric */
        put_v3_prefix(l, prefix);
    } else {
        append_number(l->body, OSPFV2_ROUTE_INTRA_AREA << 24 | (uint32_t)prefix->length << 16 | V2_NODE_FLAG, 4);
        g_byte_array_append(l->body, prefix->address.bytes, 4);
    }
    return start;
}

/* All sub-domains of a prefix go into one TLV, since routers use only one for each prefix. */
static void write_bier(Lsas *l, const GArray *announcements)
{
    if (l->update.v3)
        put_v3_reference(l, 0);
    for (guint i = 0; i < announcements->len;) {
        const BierPrefix *prefix = &g_array_index(announcements, Announcement, i).prefix;
        guint start = begin_prefix_tlv(l, prefix);
        for (; i < announcements->len && g_array_index(announcements, Announcement, i).prefix.length == prefix->length;
             i++)
            put_bier_sub_tlv(l->body, l->announcer, &g_array_index(announcements, Announcement, i));
        tlv_end(l->body, start, true);
    }
    if (l->update.v3)
        ospf_add_lsa(&l->update, V3_EXTENDED | OSPFV3_E_PREFIX_LSA, 0, l->body);
    else
        ospf_add_lsa(&l->update, OSPFV2_AREA_OPAQUE_LSA, OSPFV2_OPAQUE_PREFIX << 24 | 1, l->body);
}

static bool write_router(Lsas *l, const Router *router, GError **error)
{
    g_autoptr(GArray) announcements = announcements_of(l->announcer, router, error);
    if (!announcements)
        return false;
    l->update.router = router;
    l->update.router_id = router_id(l->announcer->topology, router);
    (l->update.v3 ? write_v3_router : write_v2_router)(l, router);
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const Link *link = router->ends.at[i]->link;
        if (link_is_lan(link) && link_is_in(link, 0) && link->ends.at[0].router == router)
            write_network(l, link);
    }
    write_information(l, router);
    if (l->update.v3 && router->prefix.size) {
        put_v3_reference(l, 1);
        put_v3_prefix(l, &(BierPrefix){router->prefix, 128});
        ospf_add_lsa(&l->update, OSPFV3_AREA_SCOPE | OSPFV3_PREFIX_LSA, 0, l->body);
    }
    if (announcements->len)
        write_bier(l, announcements);
    ospf_flush(&l->update);
    if (!l->update.v3 && router_is_overloaded(router, 0))
        notes_add(l->announcer->notes, "%s: OSPFv2 has no overload bit, so its links get the highest metric",
                  router->name);
    return !l->update.too_large || fail(error, "router \"%s\" has more links than one LSA can hold", router->name);
}

static bool check_expressible(const Topology *topology, GError **error)
{
    for (uint32_t i = 0; i < topology->sub_domains.count; i++) {
        if (topology->sub_domains.at[i].mt > UINT8_MAX)
            return fail(error, "sub-domain %u has mt %u, and OSPF has 8 bits for it", topology->sub_domains.at[i].id,
                        topology->sub_domains.at[i].mt);
    }
    for (uint32_t i = 0; i < topology->links.count; i++) {
        const Link *link = &topology->links.at[i];
        if (link->topologies.count)
            return fail(error, "link %u is limited by \"mt\", which only --igp isis can advertise", i + 1);
        for (uint32_t j = 0; j < link->ends.count; j++) {
            if (link->ends.at[j].metric > MAX_OSPF_METRIC)
                return fail(error, "link %u has metric %u, and OSPF's highest is %d", i + 1, link->ends.at[j].metric,
                            MAX_OSPF_METRIC);
        }
    }
    return true;
}

bool advertise_ospf(const Announcer *announcer, FrameSink sink, GError **error)
{
    const Topology *topology = announcer->topology;
    g_autoptr(GByteArray) body = g_byte_array_new();
    g_autoptr(GByteArray) waiting = g_byte_array_new();
    g_autofree uint32_t *subnets = g_new0(uint32_t, topology->links.count + 1);
    uint32_t next = LAN_ADDRESSES;
    for (uint32_t i = 0; i < topology->links.count; i++) {
        uint32_t size = subnet_size(&topology->links.at[i]);
        if (link_is_lan(&topology->links.at[i])) {
            subnets[i] = (next + size - 1) & -size;
            next = subnets[i] + size;
        }
    }
    Lsas lsas = {announcer, {.v3 = announcer->igp == BIER_IGP_OSPFV3, .sink = sink, .lsas = waiting}, body, subnets};
    bool ok = check_expressible(topology, error);
    for (uint32_t i = 0; ok && i < topology->routers.count; i++)
        ok = write_router(&lsas, &topology->routers.at[i], error);
    return ok;
}
