#include "craft/learn/printed_lsp.h"

#include "core/checksum.h"
#include "core/igp/numbers.h"
#include "craft/advertise/announce.h"
#include "craft/advertise/framing.h"

static GByteArray *begin_lsp(const PrintedLsp *lsp, uint64_t system)
{
    GByteArray *out = g_byte_array_new();
    framing_isis_begin(out, lsp->level == 1 ? ISIS_L1_LSP : ISIS_L2_LSP, ISIS_LSP_HEADER_SIZE);
    tlv_append_number(out, UINT16_MAX, 4); /* the length, and the lifetime */
    tlv_append_number(out, system << 16 | (uint64_t)lsp->pseudonode << 8 | lsp->fragment, 8);
    tlv_append_number(out, (uint64_t)lsp->sequence << 24 | lsp->attributes, 7);
    if (lsp->instance)
        tlv_append_number(out, (uint64_t)(ISIS_TLV_INSTANCE << 8 | 4) << 32 | (uint64_t)lsp->instance << 16, 6);
    return out;
}

/* One that has grown past any LSP's size keeps a wrong length, and is discarded as corrupt. */
static GBytes *end_lsp(GByteArray *out)
{
    framing_isis_set_length(out);
    bier_fletcher_set(out->data + ISIS_LSP_ID_OFFSET, out->len - ISIS_LSP_ID_OFFSET,
                      ISIS_CHECKSUM_OFFSET - ISIS_LSP_ID_OFFSET);
    return g_byte_array_free_to_bytes(out);
}

static void put_link(GByteArray *out, const PrintedLink *link, uint64_t system)
{
    const uint64_t other_metrics_unused = 0x808080;
    guint start = tlv_begin(out,
                            link->narrow ? ISIS_TLV_NARROW_NEIGHBOURS
                            : link->mt   ? ISIS_TLV_MT_NEIGHBOURS
                                         : ISIS_TLV_NEIGHBOURS,
                            false);
    if (link->mt)
        tlv_append_number(out, link->mt, 2);
    if (link->narrow)
        tlv_append_number(out, (uint64_t)link->metric << 24 | other_metrics_unused, 5);
    tlv_append_number(out, system << 8 | link->pseudonode, 7);
    if (!link->narrow)
        tlv_append_number(out, (uint64_t)link->metric << 8, 4);
    tlv_end(out, start, false);
}

/* The hints TLV can say BIERv6 and End.BIER without the two unassigned types. */
static void put_bier(GByteArray *out, const PrintedBier *bier, const BierCodePoints *cp)
{
    guint start = tlv_begin(out, cp->value[BIER_CP_ISIS_BIER], false);
    tlv_append_number(
        out, (uint64_t)bier->bar << 32 | (uint64_t)bier->ipa << 24 | (uint64_t)bier->sd << 16 | bier->bfr_id, 5);
    for (const PrintedRange *range = bier->ranges; range < bier->ranges + bier->range_count; range++) {
        tlv_append_number(out, cp->value[range->mpls ? BIER_CP_ISIS_MPLS : BIER_CP_ISIS_ETH] << 8 | 4, 2);
        tlv_append_number(out, (uint32_t)range->max_si << 24 | (uint32_t)range->bsl_code << 20 | range->first, 4);
    }
    if (bier->end_bier.size) {
        BierHints hints = {.encaps = {BIER_ENCAP_V6 + 1, BIER_ENCAP_MPLS + 1}};
        memcpy(hints.end_bier, bier->end_bier.bytes, sizeof hints.end_bier);
        tlv_append_number(out, cp->value[BIER_CP_IGP_HINTS] << 8 | sizeof hints, 2);
        g_byte_array_append(out, (const guint8 *)&hints, sizeof hints);
    }
    tlv_end(out, start, false);
}

static void put_prefix(GByteArray *out, const PrintedBier *bier, const BierCodePoints *cp)
{
    static const uint8_t types[2][2] = {{ISIS_TLV_IPV4, ISIS_TLV_MT_IPV4}, {ISIS_TLV_IPV6, ISIS_TLV_MT_IPV6}};
    const BierPrefix *prefix = &bier->prefix;
    bool ipv6 = prefix->address.size == 16;
    uint32_t down = bier->down ? 0x80 : 0;
    guint start = tlv_begin(out, types[ipv6][bier->mt != 0], false);
    if (bier->mt)
        tlv_append_number(out, bier->mt, 2);
    tlv_append_number(out, bier->metric, 4);
    tlv_append_number(out, ipv6 ? (down | 0x20) << 8 | prefix->length : down | 0x40 | prefix->length, ipv6 ? 2 : 1);
    g_byte_array_append(out, prefix->address.bytes, (prefix->length + 7U) / 8);
    guint length_at = out->len;
    tlv_append_number(out, 0, 1);
    if (bier->has_flags)
        tlv_append_number(out, ISIS_SUB_TLV_PREFIX_FLAGS << 16 | 1 << 8 | bier->flags, 3);
    put_bier(out, bier, cp);
    out->data[length_at] = (uint8_t)(out->len - length_at - 1);
    tlv_end(out, start, false);
}

static void put_value(GByteArray *out, uint8_t type, const void *value, size_t size)
{
    guint start = tlv_begin(out, type, false);
    g_byte_array_append(out, value, (guint)MIN(size, UINT8_MAX));
    tlv_end(out, start, false);
}

GBytes *printed_lsp_rebuild(const PrintedLsp *lsp, SystemOf *system_of, void *context, const BierCodePoints *cp)
{
    GByteArray *out = begin_lsp(lsp, system_of(context, lsp->name));
    const char *hostname = lsp->hostname || lsp->pseudonode || lsp->fragment ? lsp->hostname : lsp->name;
    if (hostname)
        put_value(out, ISIS_TLV_HOSTNAME, hostname, strlen(hostname));
    if (lsp->router_id.size)
        put_value(out, ISIS_TLV_ROUTER_ID, lsp->router_id.bytes, lsp->router_id.size);
    for (guint i = 0; i < lsp->links->len; i++) {
        const PrintedLink *link = &g_array_index(lsp->links, PrintedLink, i);
        put_link(out, link, system_of(context, link->name));
    }
    for (guint i = 0; i < lsp->biers->len; i++)
        put_prefix(out, &g_array_index(lsp->biers, PrintedBier, i), cp);
    return end_lsp(out);
}

GBytes *printed_lsp_supplement(const PrintedBfr *bfr, uint8_t fragment, const BierCodePoints *cp)
{
    GByteArray *out = begin_lsp(
        &(PrintedLsp){.level = bfr->level, .fragment = fragment, .sequence = 1, .attributes = 3}, bfr->system);
    put_prefix(out, &bfr->bier, cp);
    return end_lsp(out);
}
