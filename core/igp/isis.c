/* IS-IS: LSPs (RFC 5305, 5308, 5120, 5301), and who sent the other PDUs. */
#include "core/checksum.h"
#include "core/igp/hello.h"
#include "core/igp/numbers.h"
#include "core/igp/private.h"

void bier_isis_open(BierIgpReader *reader, BierCursor at)
{
    *reader = (BierIgpReader){.igp = BIER_IGP_ISIS, .at = at};
    uint8_t type = bier_isis_pdu_type(&at);
    BierHello hello;
    const uint8_t *p;
    if (type == ISIS_L1_LSP || type == ISIS_L2_LSP) {
        reader->remaining = 1;
        reader->area = type == ISIS_L1_LSP ? 1 : 2;
    } else if (bier_isis_hello(at, &hello)) {
        reader->sender = (BierSender){true, BIER_IGP_ISIS, hello.router, hello.link_local};
    } else if (type >= ISIS_L1_CSNP && type <= ISIS_L2_PSNP && (p = bier_cursor_peek(&at, ISIS_PSNP_HEADER_SIZE))) {
        reader->sender = (BierSender){.known = true, .igp = BIER_IGP_ISIS, .router = bier_get48(p + 10)};
    }
}

BierIsisEntries bier_isis_entries(BierCursor at)
{
    uint8_t type = bier_isis_pdu_type(&at);
    const uint8_t *p = bier_cursor_peek(&at, ISIS_PSNP_HEADER_SIZE);
    if (!p || type < ISIS_L1_CSNP || type > ISIS_L2_PSNP)
        return (BierIsisEntries){0};
    bier_cursor_limit(&at, bier_get16(p + bier_isis_length_offset(type)));
    bier_cursor_skip(&at, type <= ISIS_L2_CSNP ? ISIS_CSNP_HEADER_SIZE : ISIS_PSNP_HEADER_SIZE);
    return (BierIsisEntries){.tlvs = at, .level = type == ISIS_L1_CSNP || type == ISIS_L1_PSNP ? 1 : 2};
}

bool bier_isis_next_entry(BierIsisEntries *entries, BierIsisEntry *entry)
{
    const uint32_t entry_size = 16;
    for (BierTlv tlv;;) {
        for (const uint8_t *p; (p = bier_cursor_take(&entries->entries, entry_size));) {
            *entry =
                (BierIsisEntry){.key = {.origin = bier_get48(p + 2), .scope = entries->level, .id = bier_get16(p + 8)},
                                .sequence = bier_get32(p + 10),
                                .checksum = bier_get16(p + 14),
                                .lifetime = bier_get16(p)};
            if (entry->lifetime && entry->sequence)
                return true;
        }
        if (!bier_tlv_next(&entries->tlvs, false, &tlv) || tlv.type == ISIS_TLV_INSTANCE)
            return false;
        if (tlv.type == ISIS_TLV_LSP_ENTRIES)
            entries->entries = tlv.value;
    }
}

static BierVertex vertex_at(const uint8_t *p)
{
    return (BierVertex){bier_get48(p), p[6], p[6] != 0};
}

static void read_narrow_neighbours(BierLs *ls, BierCursor at)
{
    bier_cursor_skip(&at, 1);
    for (const uint8_t *p; (p = bier_cursor_take(&at, 11));)
        bier_ls_add_adjacency(ls, vertex_at(p + 4), p[0] & 0x3F, 0)->second_form = true;
}

static void read_neighbours(BierLs *ls, BierCursor at, uint16_t mt)
{
    for (const uint8_t *p; (p = bier_cursor_take(&at, 11)) && bier_cursor_skip(&at, p[10]);) {
        if (bier_get24(p + 7) != ISIS_UNUSABLE_METRIC)
            bier_ls_add_adjacency(ls, vertex_at(p), bier_get24(p + 7), mt);
    }
}

static void check_prefix_flags(BierLs *ls, BierCursor at, BierAdvert *blank)
{
    for (BierTlv tlv; bier_tlv_next(&at, false, &tlv);) {
        const uint8_t *p = bier_cursor_peek(&tlv.value, 1);
        ls->leaks |= tlv.type == ISIS_SUB_TLV_PREFIX_FLAGS && p && p[0] & ISIS_PREFIX_FLAG_R;
        if (tlv.type == ISIS_SUB_TLV_PREFIX_FLAGS && p &&
            (p[0] & (ISIS_PREFIX_FLAG_R | ISIS_PREFIX_FLAG_N)) != ISIS_PREFIX_FLAG_N)
            blank->findings |= BIER_FINDING(IGP_PREFIX_FLAGS);
    }
}

static void read_prefixes(BierLs *ls, BierCursor at, bool ipv6, const BierAdvert *topology, const BierCodePoints *cp)
{
    for (const uint8_t *p; (p = bier_cursor_take(&at, ipv6 ? 6 : 5));) {
        BierAdvert blank = *topology;
        blank.metric = bier_get32(p);
        blank.leaked = p[4] & (ipv6 ? 0xC0 : 0x80); /* up/down, and external */
        ls->leaks |= p[4] & 0x80;
        blank.external = ipv6 && p[4] & 0x40;
        blank.unusable = blank.metric > ISIS_MAX_PREFIX_METRIC;
        bool has_sub_tlvs = p[4] & (ipv6 ? 0x20 : 0x40);
        uint8_t length = ipv6 ? p[5] : p[4] & 0x3F;
        if (!bier_prefix_read(&at, ipv6 ? 16 : 4, length, (length + 7U) / 8, &blank))
            return;
        bier_ls_add_route(ls, &blank.prefix, blank.metric, false);
        if (!has_sub_tlvs)
            continue;
        if (!(p = bier_cursor_take(&at, 1)))
            return;
        BierCursor sub_tlvs;
        bier_cursor_split(&at, p[0], &sub_tlvs);
        check_prefix_flags(ls, sub_tlvs, &blank);
        bier_adverts_read(ls, sub_tlvs, &blank, cp);
    }
}

static void read_topologies(BierLs *ls, BierCursor at)
{
    for (const uint8_t *p; (p = bier_cursor_take(&at, 2));) {
        uint16_t mt = bier_get16(p) & ISIS_MT_MASK;
        ls->border |= bier_get16(p) & ISIS_MT_ATTACHED;
        /* RFC 5120 7.1: for topology 0, the bit in the LSP header counts. */
        if (mt != 0 && bier_get16(p) & ISIS_MT_OVERLOAD)
            bier_ls_add_overload(ls, mt);
    }
}

static void read_identity(BierLs *ls, BierTlv *tlv)
{
    bool ipv6 = tlv->type == ISIS_TLV_IPV6_ADDRESS || tlv->type == ISIS_TLV_IPV6_ROUTER_ID;
    bool is_id = tlv->type == ISIS_TLV_ROUTER_ID || tlv->type == ISIS_TLV_IPV6_ROUTER_ID;
    const uint8_t *p;
    if (tlv->type == ISIS_TLV_INSTANCE) {
        ls->key.instance = (p = bier_cursor_take(&tlv->value, 2)) ? bier_get16(p) : 0;
        ls->key.type = (p = bier_cursor_take(&tlv->value, 2)) ? bier_get16(p) : 0;
    } else if (tlv->type == ISIS_TLV_ALIAS) {
        if (ls->key.id == 0 && (p = bier_cursor_peek(&tlv->value, ISIS_ID_SIZE)))
            ls->router = bier_get48(p);
    } else if ((p = bier_cursor_peek(&tlv->value, ipv6 ? 16 : 4)) && (is_id || !ls->ids[ipv6].size)) {
        ls->ids[ipv6] = bier_address(p, ipv6 ? 16 : 4);
    }
}

static void read_tlv(BierLs *ls, BierTlv *tlv, const BierCodePoints *cp)
{
    BierAdvert topology = {0};
    if (tlv->type == ISIS_TLV_MT_NEIGHBOURS || tlv->type == ISIS_TLV_MT_IPV4 || tlv->type == ISIS_TLV_MT_IPV6) {
        topology.mt_span = (BierSpan){tlv->value.pos, 2};
        const uint8_t *p = bier_cursor_take(&tlv->value, 2);
        if (!p)
            return;
        topology.mt = bier_get16(p) & ISIS_MT_MASK;
    }
    switch (tlv->type) {
    case ISIS_TLV_NARROW_NEIGHBOURS:
        read_narrow_neighbours(ls, tlv->value);
        break;
    case ISIS_TLV_NEIGHBOURS:
    case ISIS_TLV_MT_NEIGHBOURS:
        read_neighbours(ls, tlv->value, topology.mt);
        break;
    case ISIS_TLV_IPV4:
    case ISIS_TLV_MT_IPV4:
        read_prefixes(ls, tlv->value, false, &topology, cp);
        break;
    case ISIS_TLV_IPV6:
    case ISIS_TLV_MT_IPV6:
        read_prefixes(ls, tlv->value, true, &topology, cp);
        break;
    case ISIS_TLV_HOSTNAME:
        bier_ls_set_hostname(ls, tlv->value);
        break;
    case ISIS_TLV_INSTANCE:
    case ISIS_TLV_ALIAS:
    case ISIS_TLV_IPV4_ADDRESS:
    case ISIS_TLV_ROUTER_ID:
    case ISIS_TLV_IPV6_ADDRESS:
    case ISIS_TLV_IPV6_ROUTER_ID:
        read_identity(ls, tlv);
        break;
    case ISIS_TLV_TOPOLOGIES:
        if (ls->key.id == 0)
            read_topologies(ls, tlv->value);
        break;
    default:
        break;
    }
}

bool bier_isis_next(BierIgpReader *reader, const BierCodePoints *cp, BierLs *ls)
{
    BierCursor at = reader->at;
    const uint8_t *p = bier_cursor_peek(&at, ISIS_LSP_HEADER_SIZE);
    if (!p)
        return false;
    uint32_t length = bier_get16(p + 8);
    ls->corrupt = length < ISIS_LSP_HEADER_SIZE || !bier_cursor_limit(&at, length);
    ls->span = (BierSpan){at.pos, bier_cursor_left(&at)};
    ls->cut = bier_cursor_is_cut(&at);
    ls->purged = bier_get16(p + 10) == 0;
    ls->has_vertex = true;
    ls->vertex = vertex_at(p + ISIS_LSP_ID_OFFSET);
    ls->key.origin = ls->router = ls->vertex.router;
    ls->lifetime = bier_get16(p + ISIS_LIFETIME_OFFSET);
    ls->key.scope = reader->area;
    ls->key.id = bier_get16(p + 18);
    ls->sequence = bier_get32(p + 20);
    ls->checksum = bier_get16(p + 24);
    if (!ls->corrupt && !ls->cut && !ls->purged) {
        ls->corrupt = !bier_fletcher_is_valid(p + ISIS_LSP_ID_OFFSET, length - ISIS_LSP_ID_OFFSET);
        ls->digest = bier_stable_hash(p + 26, length - 26);
    }
    ls->border = ls->key.id == 0 && p[26] & ISIS_ATTACHED_BITS;
    if (ls->key.id == 0 && p[26] & ISIS_OVERLOAD_BIT)
        bier_ls_add_overload(ls, 0);

    bier_cursor_skip(&at, ISIS_LSP_HEADER_SIZE);
    for (BierTlv tlv; bier_tlv_next(&at, false, &tlv);)
        read_tlv(ls, &tlv, cp);
    return true;
}
