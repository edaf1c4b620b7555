/* OSPFv2 and OSPFv3 LSAs for one area. OSPFv3 uses the sparse mode of RFC 8362 6.2: ordinary LSAs for the graph,
 * and an extended one for BIER. */
#include "core/checksum.h"
#include "core/igp/numbers.h"
#include "craft/advertise/advertise.h"

enum {
    MAX_LSA_SIZE = 65000,
    V2_OPTIONS = 0x42, /* opaque and external LSAs */
    LINKS_PER_V3_LSA = 80,
    V3_OPTIONS = 0x03, /* IPv6 and external routes */
    V3_LOCAL_NODE_PREFIX = 0x22,
    V2_NODE_FLAG = 0x40,
    V3_EXTENDED = OSPFV3_FLOOD_IF_UNKNOWN | OSPFV3_AREA_SCOPE,
};

#define INITIAL_SEQUENCE 0x80000001U

typedef struct {
    const Announcer *announcer;
    bool v3;
    uint32_t router_id;
    GByteArray *body;
    GPtrArray *units;
    bool too_large; /* an LSA would not fit in an IP packet */
} Lsas;

/* Makes an LSA of the body, which it empties. */
static void add_lsa(Lsas *l, uint16_t type, uint32_t id)
{
    uint32_t size = OSPF_LSA_HEADER_SIZE + l->body->len;
    GByteArray *lsa = g_byte_array_sized_new(size);
    tlv_append_number(lsa, 1U << 16 | (l->v3 ? 0U : V2_OPTIONS << 8) | type, 4); /* age 1 */
    tlv_append_number(lsa, (uint64_t)id << 32 | l->router_id, 8);
    tlv_append_number(lsa, (uint64_t)INITIAL_SEQUENCE << 32 | (uint16_t)size, 8);
    g_byte_array_append(lsa, l->body->data, l->body->len);
    bier_fletcher_set(lsa->data + 2, size - 2, 14);
    g_ptr_array_add(l->units, g_byte_array_free_to_bytes(lsa));
    g_byte_array_set_size(l->body, 0);
    l->too_large |= size > MAX_LSA_SIZE;
}

static void put_link(const Lsas *l, const End *end)
{
    const Attachment *at = attachment_of(l->announcer->layout, end);
    if (!at->up)
        return;
    uint32_t type = at->far.lan ? OSPF_LINK_TRANSIT : OSPF_LINK_P2P;
    /* RFC 6987: OSPFv2 has no overload bit, only the highest metric. */
    uint32_t metric = !l->v3 && router_is_overloaded(end->router, 0) ? OSPF_MAX_METRIC : at->metric;
    if (l->v3) {
        tlv_append_number(l->body, (uint64_t)(type << 24 | metric) << 32 | at->circuit, 8);
        tlv_append_number(l->body, (uint64_t)at->far.circuit << 32 | at->far.router, 8);
    } else {
        tlv_append_number(l->body, at->far.router << 32 | (at->address ? at->address : at->circuit), 8);
        tlv_append_number(l->body, type << 24 | metric, 4);
    }
}

static void write_v3_router(Lsas *l, const Router *router)
{
    uint32_t next = 0;
    for (uint32_t id = 0; id == 0 || next < router->ends.count; id++) {
        tlv_append_number(l->body, V3_OPTIONS | (router_is_overloaded(router, 0) ? 0 : OSPFV3_OPTION_R), 4);
        for (uint32_t last = MIN(next + LINKS_PER_V3_LSA, router->ends.count); next < last; next++)
            put_link(l, router->ends.at[next]);
        add_lsa(l, OSPFV3_AREA_SCOPE | OSPFV3_ROUTER_LSA, id);
    }
}

static void write_v2_router(Lsas *l, const Router *router)
{
    tlv_append_number(l->body, 0, 4);
    for (uint32_t i = 0; i < router->ends.count; i++)
        put_link(l, router->ends.at[i]);
    if (router->ipv4_prefix.size) {
        g_byte_array_append(l->body, router->ipv4_prefix.bytes, 4);
        tlv_append_number(l->body, (uint64_t)UINT32_MAX << 32 | OSPF_LINK_STUB << 24, 8);
    }
    bier_put16(l->body->data + 2, (l->body->len - 4) / 12);
    add_lsa(l, OSPFV2_ROUTER_LSA, l->router_id);
}

static void write_network(Lsas *l, const Attachment *at)
{
    tlv_append_number(l->body, l->v3 ? V3_OPTIONS | OSPFV3_OPTION_R : at->mask, 4);
    for (guint i = 0; i < at->members->len; i++)
        tlv_append_number(l->body, g_array_index(at->members, uint64_t, i), 4);
    add_lsa(l, l->v3 ? OSPFV3_AREA_SCOPE | OSPFV3_NETWORK_LSA : OSPFV2_NETWORK_LSA, l->v3 ? at->circuit : at->address);
}

static void write_information(Lsas *l, const Router *router)
{
    tlv_append_number(l->body, (uint64_t)0x00010004 << 32, 8); /* RFC 7770 2.4: capabilities come first */
    guint start = tlv_begin(l->body, OSPF_TLV_HOSTNAME, true);
    announce_put_hostname(l->body, l->announcer, router);
    tlv_end(l->body, start, true);
    if (l->v3)
        add_lsa(l, V3_EXTENDED | OSPFV3_INFORMATION_LSA, 0);
    else
        add_lsa(l, OSPFV2_AREA_OPAQUE_LSA, OSPFV2_OPAQUE_INFORMATION << 24);
}

static void put_v3_reference(const Lsas *l, uint32_t prefix_count)
{
    tlv_append_number(l->body, prefix_count << 16 | OSPFV3_AREA_SCOPE | OSPFV3_ROUTER_LSA, 4);
    tlv_append_number(l->body, l->router_id, 8);
}

static void put_v3_prefix(const Lsas *l, const BierPrefix *prefix)
{
    tlv_append_number(l->body, (uint32_t)prefix->length << 24 | V3_LOCAL_NODE_PREFIX << 16, 4);
    g_byte_array_append(l->body, prefix->address.bytes, (prefix->length + 31U) / 32 * 4);
}

static guint begin_prefix_tlv(const Lsas *l, const BierPrefix *prefix)
{
    guint start = tlv_begin(l->body, l->v3 ? OSPFV3_TLV_INTRA_AREA_PREFIX : OSPFV2_TLV_PREFIX, true);
    if (l->v3) {
        tlv_append_number(l->body, 0, 4); /* metric */
        put_v3_prefix(l, prefix);
    } else {
        tlv_append_number(l->body, OSPFV2_ROUTE_INTRA_AREA << 24 | (uint32_t)prefix->length << 16 | V2_NODE_FLAG, 4);
        g_byte_array_append(l->body, prefix->address.bytes, 4);
    }
    return start;
}

/* All sub-domains of a prefix go into one TLV, since routers use only one for each prefix. */
static void write_bier(Lsas *l, const GArray *announcements)
{
    if (l->v3)
        put_v3_reference(l, 0);
    for (guint i = 0; i < announcements->len;) {
        const BierPrefix *prefix = &g_array_index(announcements, Announcement, i).prefix;
        guint start = begin_prefix_tlv(l, prefix);
        for (; i < announcements->len && g_array_index(announcements, Announcement, i).prefix.length == prefix->length;
             i++)
            announce_put_bier(l->body, l->announcer, &g_array_index(announcements, Announcement, i));
        tlv_end(l->body, start, true);
    }
    if (l->v3)
        add_lsa(l, V3_EXTENDED | OSPFV3_E_PREFIX_LSA, 0);
    else
        add_lsa(l, OSPFV2_AREA_OPAQUE_LSA, OSPFV2_OPAQUE_PREFIX << 24 | 1);
}

static bool write_router(Lsas *l, const Router *router, GError **error)
{
    g_autoptr(GArray) announcements = announcements_of(l->announcer, router, error);
    if (!announcements)
        return false;
    (l->v3 ? write_v3_router : write_v2_router)(l, router);
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const Attachment *at = attachment_of(l->announcer->layout, router->ends.at[i]);
        if (at->up && at->designated)
            write_network(l, at);
    }
    write_information(l, router);
    if (l->v3 && router->prefix.size) {
        put_v3_reference(l, 1);
        put_v3_prefix(l, &(BierPrefix){router->prefix, 128});
        add_lsa(l, OSPFV3_AREA_SCOPE | OSPFV3_PREFIX_LSA, 0);
    }
    if (announcements->len)
        write_bier(l, announcements);
    if (!l->v3 && router_is_overloaded(router, 0))
        notes_add(l->announcer->notes, "%s: OSPFv2 has no overload bit, so its links get the highest metric",
                  router->name);
    return !l->too_large || fail(error, "router \"%s\" has more links than one LSA can hold", router->name);
}

bool advertise_ospf(const Announcer *announcer, const Router *router, GPtrArray *units, GError **error)
{
    g_autoptr(GByteArray) body = g_byte_array_new();
    Lsas lsas = {.announcer = announcer,
                 .v3 = announcer->igp == BIER_IGP_OSPFV3,
                 .router_id = (uint32_t)announcer->layout->ids[router->index],
                 .body = body,
                 .units = units,
                 .too_large = false};
    return write_router(&lsas, router, error);
}
