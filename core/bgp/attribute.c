#include "core/bgp/attribute.h"

#include "core/bgp/numbers.h"

enum { FIELDS_SIZE = 4, BSL_CODES = 16 };

typedef struct {
    BierBgpAttribute *attribute;
    GArray *findings;
    const BierCodePoints *cp;
} Parser;

typedef struct {
    uint16_t type;
    BierSpan span;
    BierCursor value;
} Tlv;

/* freeRtr's types have one byte. */
static bool next_tlv(BierCursor *at, bool narrow, Tlv *tlv)
{
    BierCursor rest = *at;
    const uint8_t *p = bier_cursor_take(&rest, narrow ? 3 : 4);
    if (!p || !bier_cursor_split(&rest, bier_get16(p + (narrow ? 1 : 2)), &tlv->value))
        return false;
    tlv->type = narrow ? p[0] : bier_get16(p);
    tlv->span = (BierSpan){at->pos, rest.pos - at->pos};
    *at = rest;
    return true;
}

static bool is_range(const Tlv *tlv)
{
    return tlv->type == BGP_TLV_MPLS || tlv->type == BGP_TLV_NON_MPLS;
}

/* RFC 9793 4. Returns the offset at which the lengths first fail, or 0. */
static uint32_t check_lengths(BierCursor at, int depth)
{
    for (Tlv tlv; next_tlv(&at, false, &tlv);) {
        if (depth == 0 ? tlv.type != BGP_TLV_BIER : depth > 1 || !is_range(&tlv))
            continue;
        uint32_t fault =
            bier_cursor_take(&tlv.value, FIELDS_SIZE) ? check_lengths(tlv.value, depth + 1) : tlv.span.offset;
        if (fault)
            return fault;
    }
    return bier_cursor_left(&at) ? at.pos : 0;
}

static bool has_freertr_layout(BierCursor at)
{
    Tlv tlv;
    if (!next_tlv(&at, true, &tlv) || tlv.type != BGP_TLV_BIER || bier_cursor_left(&tlv.value) != FIELDS_SIZE)
        return false;
    if (next_tlv(&at, true, &tlv) && (tlv.type != BGP_TLV_MPLS || bier_cursor_left(&tlv.value) != FIELDS_SIZE))
        return false;
    return bier_cursor_left(&at) == 0;
}

static void add_unknown(const Parser *p, const Tlv *tlv, uint32_t parent)
{
    g_array_append_vals(p->attribute->unknown, &(BierBgpUnknown){tlv->span, parent, tlv->type}, 1);
}

static void read_nexthop(const Parser *p, const Tlv *tlv, uint32_t parent, BierBgpNexthop *nexthop)
{
    uint32_t size = bier_cursor_left(&tlv->value);
    if (size != 4 && size != 16)
        bier_bgp_find(p->findings, BIER_RULE_BGP_NEXTHOP, parent, "it has %u bytes", size);
    else if (nexthop->address.size)
        bier_bgp_find(p->findings, BIER_RULE_BGP_NEXTHOP, parent, "a second one follows %s",
                      bier_address_text(&nexthop->address).text);
    else
        *nexthop = (BierBgpNexthop){bier_address(tlv->value.data + tlv->value.pos, (uint8_t)size), tlv->value.pos};
}

static void read_range(const Parser *p, Tlv tlv, BierBgpTlv *owner)
{
    BierBgpRange range = {tlv.span, tlv.value.pos, p->attribute->tlvs->len - 1, .mpls = tlv.type == BGP_TLV_MPLS};
    const uint8_t *fields = bier_cursor_take(&tlv.value, FIELDS_SIZE);
    bool counts_sets = p->cp->profile == BIER_PROFILE_FREERTR && fields[0] > 0;
    range.max_si = (uint8_t)(fields[0] - counts_sets);
    range.bsl_code = fields[1] >> 4;
    range.bsl = bier_bsl_of_code(range.bsl_code, false);
    range.first_id = bier_get24(fields + 1) & BIER_MAX_ID;
    range.php = range.mpls && range.first_id == BIER_IMPLICIT_NULL;
    if (!range.bsl)
        bier_bgp_find(p->findings, BIER_RULE_BGP_BSL_INVALID, tlv.span.offset, "code %u in sub-domain %u",
                      range.bsl_code, owner->sd);
    if (range.first_id + range.max_si > BIER_MAX_ID)
        bier_bgp_find(p->findings, BIER_RULE_BGP_RANGE_OVERFLOW, tlv.span.offset, "%u plus %u in sub-domain %u",
                      range.first_id, range.max_si, owner->sd);
    range.ignored = !range.bsl || range.first_id + range.max_si > BIER_MAX_ID;
    for (Tlv sub; next_tlv(&tlv.value, false, &sub);) {
        if (sub.type == BGP_TLV_NEXTHOP)
            read_nexthop(p, &sub, tlv.span.offset, &range.nexthop);
        else
            add_unknown(p, &sub, tlv.span.offset);
    }
    g_array_append_val(p->attribute->ranges, range);
    owner->range_count++;
}

static BierBgpTlv *start_tlv(const Parser *p, Tlv *tlv)
{
    BierBgpTlv one = {tlv->span, tlv->value.pos, .first_range = p->attribute->ranges->len};
    const uint8_t *fields = bier_cursor_take(&tlv->value, FIELDS_SIZE);
    one.sd = fields[0];
    one.bfr_id = bier_get16(fields + 1);
    if (fields[3] && !p->attribute->freertr)
        bier_bgp_find(p->findings, BIER_RULE_BGP_RESERVED_NONZERO, tlv->span.offset, "0x%02x in sub-domain %u",
                      fields[3], one.sd);
    g_array_append_val(p->attribute->tlvs, one);
    return bier_bgp_tlv(p->attribute, p->attribute->tlvs->len - 1);
}

static void check_repeated_lengths(const Parser *p, BierBgpTlv *tlv, bool mpls)
{
    bool seen[BSL_CODES] = {false};
    const BierBgpRange *repeat = NULL;
    for (guint i = 0; i < tlv->range_count && !repeat; i++) {
        const BierBgpRange *range = bier_bgp_range(p->attribute, tlv->first_range + i);
        if (range->mpls == mpls && range->bsl && seen[range->bsl_code])
            repeat = range;
        seen[range->bsl_code] |= range->mpls == mpls;
    }
    if (!repeat)
        return;
    bier_bgp_find(p->findings, BIER_RULE_BGP_BSL_REPEATED, repeat->span.offset, "%u bits for %s in sub-domain %u",
                  repeat->bsl, mpls ? "MPLS" : "non-MPLS", tlv->sd);
    tlv->ignored |= !mpls;
    for (guint i = 0; i < tlv->range_count; i++) {
        BierBgpRange *range = bier_bgp_range(p->attribute, tlv->first_range + i);
        range->ignored |= mpls && range->mpls;
    }
}

static void read_tlv(const Parser *p, Tlv tlv)
{
    BierBgpTlv *one = start_tlv(p, &tlv);
    for (Tlv sub; next_tlv(&tlv.value, false, &sub);) {
        if (is_range(&sub))
            read_range(p, sub, one);
        else if (sub.type == BGP_TLV_NEXTHOP)
            read_nexthop(p, &sub, tlv.span.offset, &one->nexthop);
        else if (sub.type == BGP_TLV_PHP && bier_cursor_left(&sub.value) == 0)
            one->php = sub.span;
        else
            add_unknown(p, &sub, tlv.span.offset);
    }
    if (one->range_count == 0 && !one->php.size)
        bier_bgp_find(p->findings, BIER_RULE_BGP_NO_ENCAPSULATION, tlv.span.offset, "none in sub-domain %u", one->sd);
    check_repeated_lengths(p, one, true);
    check_repeated_lengths(p, one, false);
}

static void check_sub_domains(const Parser *p)
{
    bool seen[UINT8_MAX + 1] = {false};
    for (guint i = 0; i < p->attribute->tlvs->len && !p->attribute->ignored; i++) {
        const BierBgpTlv *tlv = bier_bgp_tlv(p->attribute, i);
        if ((p->attribute->ignored = seen[tlv->sd]))
            bier_bgp_find(p->findings, BIER_RULE_BGP_SUB_DOMAIN_REPEATED, tlv->span.offset, "sub-domain %u", tlv->sd);
        seen[tlv->sd] = true;
    }
}

static bool are_siblings(const BierBgpAttribute *attribute, const BierBgpRange *a, const BierBgpRange *b)
{
    return a->mpls == b->mpls &&
           bier_address_equal(bier_bgp_range_nexthop(attribute, a), bier_bgp_range_nexthop(attribute, b));
}

/* Ranges with different Nexthops are different routers'. */
static void check_overlaps(const Parser *p)
{
    BierBgpAttribute *attribute = p->attribute;
    for (guint i = 0; i < attribute->ranges->len; i++) {
        const BierBgpRange *a = bier_bgp_range(attribute, i);
        for (guint j = 0; j < i && bier_bgp_range_is_usable(attribute, a); j++) {
            const BierBgpRange *b = bier_bgp_range(attribute, j);
            if (a->first_id > b->first_id + b->max_si || b->first_id > a->first_id + a->max_si ||
                !bier_bgp_range_is_usable(attribute, b) || !are_siblings(attribute, a, b))
                continue;
            bier_bgp_find(p->findings, BIER_RULE_BGP_RANGE_OVERLAP, a->span.offset, "%s %u-%u and %u-%u",
                          a->mpls ? "labels" : "BIFT-ids", b->first_id, b->first_id + b->max_si, a->first_id,
                          a->first_id + a->max_si);
            for (guint k = 0; k < attribute->ranges->len; k++)
                bier_bgp_range(attribute, k)->ignored |= are_siblings(attribute, a, bier_bgp_range(attribute, k));
        }
    }
}

/* Its MPLS TLV stands beside the BIER TLV. */
static void read_freertr(const Parser *p, BierCursor at)
{
    Tlv tlv;
    if (!next_tlv(&at, true, &tlv))
        return;
    BierBgpTlv *one = start_tlv(p, &tlv);
    if (next_tlv(&at, true, &tlv))
        read_range(p, tlv, one);
}

void bier_bgp_attribute_parse(BierSpan span, BierCursor value, const BierCodePoints *cp, BierBgpAttribute *attribute,
                              GArray *findings)
{
    *attribute = (BierBgpAttribute){span, .tlvs = g_array_new(FALSE, FALSE, sizeof(BierBgpTlv)),
                                    .ranges = g_array_new(FALSE, FALSE, sizeof(BierBgpRange)),
                                    .unknown = g_array_new(FALSE, FALSE, sizeof(BierBgpUnknown))};
    const Parser p = {attribute, findings, cp};
    uint32_t fault = check_lengths(value, 0);
    attribute->freertr = fault && has_freertr_layout(value);
    if (attribute->freertr && cp->profile == BIER_PROFILE_FREERTR) {
        read_freertr(&p, value);
        return;
    }
    if ((attribute->ignored = fault != 0)) {
        if (attribute->freertr)
            bier_bgp_find(findings, BIER_RULE_BGP_FREERTR_LAYOUT, span.offset, "its TLV types have 8 bits");
        else
            bier_bgp_find(findings, BIER_RULE_BGP_LENGTH, span.offset, "at byte %u of its %u", fault - value.pos,
                          bier_cursor_left(&value));
        return;
    }
    for (Tlv tlv; next_tlv(&value, false, &tlv);) {
        if (tlv.type == BGP_TLV_BIER)
            read_tlv(&p, tlv);
        else
            add_unknown(&p, &tlv, span.offset);
    }
    if (attribute->tlvs->len == 0 && attribute->unknown->len == 0)
        bier_bgp_find(findings, BIER_RULE_BGP_NO_ENCAPSULATION, span.offset, "the attribute is empty");
    check_sub_domains(&p);
    check_overlaps(&p);
}

void bier_bgp_attribute_clear(BierBgpAttribute *attribute)
{
    g_clear_pointer(&attribute->tlvs, g_array_unref);
    g_clear_pointer(&attribute->ranges, g_array_unref);
    g_clear_pointer(&attribute->unknown, g_array_unref);
}
