/* IS-IS LSPs of one level, with wide metrics. */
#include "core/checksum.h"
#include "core/igp/numbers.h"
#include "craft/advertise/advertise.h"
#include "craft/advertise/framing.h"

enum {
    MAX_LSP_SIZE = 1492,
    MAX_FRAGMENTS = 256,
    LIFETIME = 1199,
    LEVEL_1_AND_2 = 3,
};

typedef struct {
    const Announcer *announcer;
    const Layout *layout;
    GPtrArray *units;
    const Router *router;
    uint8_t pseudonode;
    uint32_t fragment;
    GByteArray *tlvs, *entry;
    guint open_tlv; /* where the value of the last TLV starts, or 0 */
    uint32_t open_kind;
} Lsp;

static void flush_fragment(Lsp *lsp)
{
    uint32_t size = ISIS_LSP_HEADER_SIZE + lsp->tlvs->len;
    bool overload = lsp->fragment == 0 && lsp->pseudonode == 0 && router_is_overloaded(lsp->router, 0);
    bool level_1 = lsp->layout->realm.level == 1;
    GByteArray *pdu = g_byte_array_sized_new(size);
    framing_isis_begin(pdu, level_1 ? ISIS_L1_LSP : ISIS_L2_LSP, ISIS_LSP_HEADER_SIZE);
    tlv_append_number(pdu, size << 16 | LIFETIME, 4);
    tlv_append_number(
        pdu, lsp->layout->ids[lsp->router->index] << 16 | (uint32_t)lsp->pseudonode << 8 | (uint8_t)lsp->fragment++, 8);
    tlv_append_number(pdu, 1, 4); /* sequence number */
    tlv_append_number(pdu, (level_1 ? 1U : LEVEL_1_AND_2) | (overload ? ISIS_OVERLOAD_BIT : 0U), 3);
    g_byte_array_append(pdu, lsp->tlvs->data, lsp->tlvs->len);
    bier_fletcher_set(pdu->data + ISIS_LSP_ID_OFFSET, size - ISIS_LSP_ID_OFFSET, 12);
    g_ptr_array_add(lsp->units, g_byte_array_free_to_bytes(pdu));
    g_byte_array_set_size(lsp->tlvs, 0);
    lsp->open_tlv = 0;
}

/* Moves `entry` into a TLV of this type: the last one if it has room, else a new one. A topology
 * other than 0 leads the TLV's value. */
static void add_entry(Lsp *lsp, uint8_t type, uint16_t mt)
{
    GByteArray *tlvs = lsp->tlvs;
    uint32_t kind = (uint32_t)mt << 8 | type;
    if (ISIS_LSP_HEADER_SIZE + tlvs->len + 4 + lsp->entry->len > MAX_LSP_SIZE - lsp->announcer->reserve)
        flush_fragment(lsp);
    if (!lsp->open_tlv || lsp->open_kind != kind || tlvs->len - lsp->open_tlv + lsp->entry->len > UINT8_MAX) {
        lsp->open_tlv = tlv_begin(tlvs, type, false);
        lsp->open_kind = kind;
        tlv_append_number(tlvs, mt, mt ? 2 : 0);
    }
    g_byte_array_append(tlvs, lsp->entry->data, lsp->entry->len);
    tlv_end(tlvs, lsp->open_tlv, false);
    g_byte_array_set_size(lsp->entry, 0);
}

static void add_neighbour(Lsp *lsp, uint64_t node, uint32_t metric, uint16_t mt)
{
    tlv_append_number(lsp->entry, node, 7);
    tlv_append_number(lsp->entry, metric << 8, 4); /* no sub-TLVs */
    add_entry(lsp, mt ? ISIS_TLV_MT_NEIGHBOURS : ISIS_TLV_NEIGHBOURS, mt);
}

/* `bier` may be NULL. */
static void add_prefix(Lsp *lsp, const BierPrefix *prefix, uint16_t mt, const Announcement *bier)
{
    GByteArray *entry = lsp->entry;
    bool ipv6 = prefix->address.size == 16;
    tlv_append_number(entry, 0, 4); /* metric */
    if (ipv6)
        tlv_append_number(entry, (bier ? 0x2000U : 0) | prefix->length, 2);
    else
        tlv_append_number(entry, (bier ? 0x40U : 0) | prefix->length, 1);
    g_byte_array_append(entry, prefix->address.bytes, (prefix->length + 7U) / 8);
    if (bier) {
        tlv_append_number(entry, 0, 1);
        guint sub_tlvs = entry->len;
        tlv_append_number(entry, ISIS_SUB_TLV_PREFIX_FLAGS << 16 | 1 << 8 | (bier->not_a_node ? 0 : ISIS_PREFIX_FLAG_N),
                          3);
        announce_put_bier(entry, lsp->announcer, bier);
        tlv_end(entry, sub_tlvs, false);
    }
    if (mt)
        add_entry(lsp, ipv6 ? ISIS_TLV_MT_IPV6 : ISIS_TLV_MT_IPV4, mt);
    else
        add_entry(lsp, ipv6 ? ISIS_TLV_IPV6 : ISIS_TLV_IPV4, 0);
}

static void add_identity(Lsp *lsp)
{
    g_byte_array_append(lsp->entry, lsp->layout->realm.areas, lsp->layout->realm.areas_size);
    add_entry(lsp, ISIS_TLV_AREAS, 0);
    tlv_append_number(lsp->entry, 0xCC8E, 2); /* IPv4 and IPv6 */
    add_entry(lsp, ISIS_TLV_PROTOCOLS, 0);
    announce_put_hostname(lsp->entry, lsp->announcer, lsp->router);
    add_entry(lsp, ISIS_TLV_HOSTNAME, 0);
    for (guint i = 0; lsp->layout->realm.topology_count > 1 && i < lsp->layout->realm.topology_count; i++) {
        uint16_t mt = lsp->layout->realm.topologies[i];
        tlv_append_number(lsp->entry,
                          mt | (mt && router_is_overloaded(lsp->router, mt) ? (uint32_t)ISIS_MT_OVERLOAD : 0), 2);
        add_entry(lsp, ISIS_TLV_TOPOLOGIES, 0);
    }
}

static void add_neighbours(Lsp *lsp, uint16_t mt)
{
    for (uint32_t i = 0; i < lsp->router->ends.count; i++) {
        const Attachment *at = attachment_of(lsp->layout, lsp->router->ends.at[i]);
        if (at->up && link_is_in(lsp->router->ends.at[i]->link, mt))
            add_neighbour(lsp, at->far.router << 8 | (uint8_t)at->far.circuit, at->metric, mt);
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

/* A prefix that carries no BIER is still advertised, so that tunnels reach it. */
static void add_prefixes(Lsp *lsp, const GArray *announcements)
{
    const Realm *realm = &lsp->layout->realm;
    const Router *router = lsp->router;
    uint16_t ipv6_mt = 0;
    bool has_ipv4 = !router->ipv4_prefix.size;
    bool has_ipv6 = !router->prefix.size;
    for (uint16_t i = 0; i < realm->topology_count; i++)
        ipv6_mt = realm->topologies[i] == ISIS_MT_IPV6 ? ISIS_MT_IPV6 : ipv6_mt;
    for (guint i = 0; i < announcements->len; i++) {
        const Announcement *one = &g_array_index(announcements, Announcement, i);
        add_prefix(lsp, &one->prefix, one->mt, one);
        has_ipv4 |= one->prefix.address.size == 4;
        has_ipv6 |= one->prefix.address.size == 16 && (!ipv6_mt || one->mt == ipv6_mt);
    }
    if (!has_ipv6)
        add_prefix(lsp, &(BierPrefix){router->prefix, 128}, ipv6_mt, NULL);
    if (!has_ipv4)
        add_prefix(lsp, &(BierPrefix){router->ipv4_prefix, 32}, 0, NULL);
}

static bool write_router(Lsp *lsp, GError **error)
{
    const Router *router = lsp->router;
    g_autoptr(GArray) announcements = announcements_of(lsp->announcer, router, error);
    if (!announcements)
        return false;
    lsp->pseudonode = 0;
    add_identity(lsp);
    add_prefixes(lsp, announcements);
    for (guint i = 0; i < lsp->layout->realm.topology_count; i++)
        add_neighbours(lsp, lsp->layout->realm.topologies[i]);
    return finish(lsp, error);
}

static bool write_pseudonodes(Lsp *lsp, GError **error)
{
    for (uint32_t i = 0; i < lsp->router->ends.count; i++) {
        const Attachment *at = attachment_of(lsp->layout, lsp->router->ends.at[i]);
        if (!at->up || !at->designated)
            continue;
        if (at->circuit > UINT8_MAX)
            return fail(error, "router \"%s\" is first on more than 255 LANs, and so has no pseudonode id left",
                        lsp->router->name);
        lsp->pseudonode = (uint8_t)at->circuit;
        for (guint j = 0; j < at->members->len; j++)
            add_neighbour(lsp, g_array_index(at->members, uint64_t, j) << 8, 0, 0);
        if (!finish(lsp, error))
            return false;
    }
    return true;
}

bool advertise_isis(const Announcer *announcer, const Router *router, GPtrArray *units, GError **error)
{
    g_autoptr(GByteArray) tlvs = g_byte_array_new();
    g_autoptr(GByteArray) entry = g_byte_array_new();
    Lsp lsp = {.announcer = announcer,
               .layout = announcer->layout,
               .units = units,
               .router = router,
               .tlvs = tlvs,
               .entry = entry};
    return write_router(&lsp, error) && write_pseudonodes(&lsp, error);
}
