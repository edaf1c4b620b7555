/* Level 2 LSPs. A router's system id is its place in the topology file, from 1. */
#include "core/checksum.h"
#include "core/igp/numbers.h"
#include "craft/advertise/advertise.h"
#include "craft/build/headers.h"

enum {
    MAX_LSP_SIZE = 1492,
    MAX_FRAGMENTS = 256,
    LIFETIME = 1199,
    LLC_SIZE = 3,
    LEVEL_1_AND_2 = 3,
};

typedef struct {
    const Announcer *announcer;
    FrameSink sink;
    GArray *topologies; /* uint16_t, 0 first */
    uint32_t *circuits; /* by link: a LAN's number at its first router, which is its DIS */
    const Router *router;
    uint8_t pseudonode;
    uint32_t fragment;
    GByteArray *tlvs, *entry;
    guint open_tlv; /* where the value of the last TLV starts, or 0 */
    uint32_t open_kind;
} Lsp;

static uint64_t node_id(const Router *router, uint32_t circuit)
{
    return (uint64_t)(router->index + 1) << 8 | circuit;
}

static void flush_fragment(Lsp *lsp)
{
    static const uint8_t all_level_2[] = {0x01, 0x80, 0xC2, 0x00, 0x00, 0x15};
    uint32_t size = ISIS_LSP_HEADER_SIZE + lsp->tlvs->len;
    bool overload = lsp->fragment == 0 && lsp->pseudonode == 0 && router_is_overloaded(lsp->router, 0);
    g_autoptr(GByteArray) frame = g_byte_array_set_size(g_byte_array_new(), BIER_ETHERNET_SIZE);
    put_ethernet(frame->data, all_level_2, lsp->router->mac.bytes, LLC_SIZE + size);
    append_number(frame, 0xFEFE03, LLC_SIZE);
    const uint8_t common[] = {ISIS_DISCRIMINATOR, ISIS_LSP_HEADER_SIZE, 1, 0, ISIS_L2_LSP, 1, 0, 0};
    g_byte_array_append(frame, common, sizeof common);
    append_number(frame, size << 16 | LIFETIME, 4);
    guint checked = frame->len;
    append_number(frame, node_id(lsp->router, lsp->pseudonode) << 8 | (uint8_t)lsp->fragment, 8);
    append_number(frame, 1, 4); /* sequence number */
    append_number(frame, LEVEL_1_AND_2 | (overload ? ISIS_OVERLOAD_BIT : 0), 3);
    g_byte_array_append(frame, lsp->tlvs->data, lsp->tlvs->len);
    bier_fletcher_set(frame->data + checked, frame->len - checked, 12);
    if (lsp->fragment++ < MAX_FRAGMENTS)
        lsp->sink.emit(lsp->sink.context, lsp->router, frame->data, frame->len);
    g_byte_array_set_size(lsp->tlvs, 0);
    lsp->open_tlv = 0;
}

/* Moves `entry` into a TLV of this type: the last one if it has room, else a new one. A topology
 * other than 0 leads the TLV's value. */
static void add_entry(Lsp *lsp, uint8_t type, uint16_t mt)
{
    GByteArray *tlvs = lsp->tlvs;
    uint32_t kind = (uint32_t)mt << 8 | type;
    if (ISIS_LSP_HEADER_SIZE + tlvs->len + 4 + lsp->entry->len > MAX_LSP_SIZE)
        flush_fragment(lsp);
    if (!lsp->open_tlv || lsp->open_kind != kind || tlvs->len - lsp->open_tlv + lsp->entry->len > UINT8_MAX) {
        lsp->open_tlv = tlv_begin(tlvs, type, false);
        lsp->open_kind = kind;
        append_number(tlvs, mt, mt ? 2 : 0);
    }
    g_byte_array_append(tlvs, lsp->entry->data, lsp->entry->len);
    tlv_end(tlvs, lsp->open_tlv, false);
    g_byte_array_set_size(lsp->entry, 0);
}

static void add_neighbour(Lsp *lsp, uint64_t node, uint32_t metric, uint16_t mt)
{
    append_number(lsp->entry, node, 7);
    append_number(lsp->entry, metric << 8, 4); /* no sub-TLVs */
    add_entry(lsp, mt ? ISIS_TLV_MT_NEIGHBOURS : ISIS_TLV_NEIGHBOURS, mt);
}

/* `bier` may be NULL. */
static void add_prefix(Lsp *lsp, const BierPrefix *prefix, const Announcement *bier)
{
    GByteArray *entry = lsp->entry;
    bool ipv6 = prefix->address.size == 16;
    append_number(entry, 0, 4); /* metric */
    if (ipv6)
        append_number(entry, (bier ? 0x2000U : 0) | prefix->length, 2);
    else
        append_number(entry, (bier ? 0x40U : 0) | prefix->length, 1);
    g_byte_array_append(entry, prefix->address.bytes, (prefix->length + 7U) / 8);
    if (bier) {
        append_number(entry, 0, 1);
        guint sub_tlvs = entry->len;
        append_number(entry, ISIS_SUB_TLV_PREFIX_FLAGS << 16 | 1 << 8 | (bier->not_a_node ? 0 : ISIS_PREFIX_FLAG_N), 3);
        put_bier_sub_tlv(entry, lsp->announcer, bier);
        tlv_end(entry, sub_tlvs, false);
    }
    if (bier && bier->mt)
        add_entry(lsp, ipv6 ? ISIS_TLV_MT_IPV6 : ISIS_TLV_MT_IPV4, bier->mt);
    else
        add_entry(lsp, ipv6 ? ISIS_TLV_IPV6 : ISIS_TLV_IPV4, 0);
}

static void add_identity(Lsp *lsp)
{
    append_number(lsp->entry, 0x03490001, 4);
    add_entry(lsp, ISIS_TLV_AREAS, 0);
    append_number(lsp->entry, 0xCC8E, 2); /* IPv4 and IPv6 */
    add_entry(lsp, ISIS_TLV_PROTOCOLS, 0);
    g_byte_array_append(lsp->entry, (const guint8 *)lsp->router->name, hostname_size(lsp->router));
    add_entry(lsp, ISIS_TLV_HOSTNAME, 0);
    for (guint i = 0; lsp->topologies->len > 1 && i < lsp->topologies->len; i++) {
        uint16_t mt = g_array_index(lsp->topologies, uint16_t, i);
        append_number(lsp->entry, mt | (mt && router_is_overloaded(lsp->router, mt) ? (uint32_t)ISIS_MT_OVERLOAD : 0),
                      2);
        add_entry(lsp, ISIS_TLV_TOPOLOGIES, 0);
    }
}

static void add_neighbours(Lsp *lsp, uint16_t mt)
{
    for (uint32_t i = 0; i < lsp->router->ends.count; i++) {
        const End *end = lsp->router->ends.at[i];
        const Link *link = end->link;
        if (link_is_in(link, mt))
            add_neighbour(lsp,
                          link_is_lan(link) ? node_id(link->ends.at[0].router, lsp->circuits[link->index])
                                            : node_id(end_opposite(end)->router, 0),
                          end->metric, mt);
    }
}

static bool finish(Lsp *lsp, GError **error)
{
    flush_fragment(lsp);
    uint32_t fragments = lsp->fragment;
    lsp->fragment = 0;
    return fragments <= MAX_FRAGMENTS || fail(error, "router \"%s\" needs %u LSP fragments, and IS-IS has %d",
                                              lsp->router->name, fragments, MAX_FRAGMENTS);
}

static bool write_router(Lsp *lsp, GError **error)
{
    const Router *router = lsp->router;
    g_autoptr(GArray) announcements = announcements_of(lsp->announcer, router, error);
    if (!announcements)
        return false;
    lsp->pseudonode = 0;
    add_identity(lsp);
    for (guint i = 0; i < announcements->len; i++)
        add_prefix(lsp, &g_array_index(announcements, Announcement, i).prefix,
                   &g_array_index(announcements, Announcement, i));
    if (router->prefix.size && announcements->len == 0)
        add_prefix(lsp, &(BierPrefix){router->prefix, 128}, NULL);
    if (router->ipv4_prefix.size && (router->prefix.size || announcements->len == 0))
        add_prefix(lsp, &(BierPrefix){router->ipv4_prefix, 32}, NULL);
    for (guint i = 0; i < lsp->topologies->len; i++)
        add_neighbours(lsp, g_array_index(lsp->topologies, uint16_t, i));
    return finish(lsp, error);
}

static bool write_pseudonodes(Lsp *lsp, GError **error)
{
    for (uint32_t i = 0; i < lsp->router->ends.count; i++) {
        const Link *link = lsp->router->ends.at[i]->link;
        uint32_t circuit = lsp->circuits[link->index];
        if (!circuit || link->ends.at[0].router != lsp->router)
            continue;
        if (circuit > UINT8_MAX)
            return fail(error, "router \"%s\" is first on more than 255 LANs, and so has no pseudonode id left",
                        lsp->router->name);
        lsp->pseudonode = (uint8_t)circuit;
        for (uint32_t j = 0; j < link->ends.count; j++)
            add_neighbour(lsp, node_id(link->ends.at[j].router, 0), 0, 0);
        if (!finish(lsp, error))
            return false;
    }
    return true;
}

static GArray *topologies_in_use(const Topology *topology)
{
    GArray *list = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(uint16_t)), 1);
    bool listed[ISIS_MT_MASK + 1] = {true};
    for (uint32_t i = 0; i < topology->sub_domains.count; i++) {
        uint16_t mt = topology->sub_domains.at[i].mt;
        if (!listed[mt])
            g_array_append_val(list, mt);
        listed[mt] = true;
    }
    return list;
}

bool advertise_isis(const Announcer *announcer, FrameSink sink, GError **error)
{
    const Topology *topology = announcer->topology;
    g_autoptr(GArray) topologies = topologies_in_use(topology);
    g_autoptr(GByteArray) tlvs = g_byte_array_new();
    g_autoptr(GByteArray) entry = g_byte_array_new();
    g_autofree uint32_t *circuits = g_new0(uint32_t, topology->links.count + 1);
    g_autofree uint32_t *lans_of = g_new0(uint32_t, topology->routers.count);
    for (uint32_t i = 0; i < topology->links.count; i++) {
        const Link *link = &topology->links.at[i];
        if (link_is_lan(link) && !link->external)
            circuits[i] = ++lans_of[link->ends.at[0].router->index];
    }
    Lsp lsp = {.announcer = announcer,
               .sink = sink,
               .topologies = topologies,
               .circuits = circuits,
               .tlvs = tlvs,
               .entry = entry};
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        lsp.router = &topology->routers.at[i];
        if (!write_router(&lsp, error) || !write_pseudonodes(&lsp, error))
            return false;
    }
    return true;
}
