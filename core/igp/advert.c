/* The BIER sub-TLV and what nests in it: RFC 8401 6, LSR -00 3 and BIERin6 -02 4. */
#include "core/igp/numbers.h"
#include "core/igp/private.h"

static bool is_ospf(const BierLs *ls)
{
    return ls->key.igp != BIER_IGP_ISIS;
}

static bool has_type(const BierAdvert *advert, const BierCodePoints *cp, BierCodePoint isis, const BierTlv *tlv)
{
    BierIgp igp = advert->dialect ? BIER_IGP_OSPFV2 : (BierIgp)advert->ls->key.igp;
    return bier_code_point_is(cp, bier_igp_code_point(igp, isis), tlv->type);
}

/* In OSPFv3 these types mean other things, so the structure must be exactly that of RFC 8444. */
static bool is_in_dialect(const BierLs *ls, const BierTlv *tlv)
{
    const uint32_t fields = 8;
    BierCursor at = tlv->value;
    if (ls->key.igp != BIER_IGP_OSPFV3 || tlv->type != bier_code_point_info[BIER_CP_OSPFV2_BIER].draft ||
        tlv->overruns || tlv->length <= fields)
        return false;
    bier_cursor_skip(&at, fields);
    for (BierTlv range; bier_tlv_next(&at, true, &range);) {
        if (range.type != bier_code_point_info[BIER_CP_OSPFV2_MPLS].draft || range.length != fields || range.overruns)
            return false;
    }
    return bier_cursor_left(&at) == 0;
}

/* Takes a TLV's fixed fields. Being short is a finding; being cut by the capture is not. */
static const uint8_t *take_fields(BierTlv *tlv, uint32_t size, BierRuleSet *findings)
{
    if (tlv->overruns || tlv->length < size)
        *findings |= BIER_FINDING(IGP_LENGTH);
    return bier_cursor_take(&tlv->value, size);
}

static void read_nested(BierRange *range, BierCursor at, bool ospf, const BierCodePoints *cp)
{
    BierTlv tlv;
    /* The draft draws an 8-bit type for OSPF too. A 16-bit one would start with 0. */
    for (const uint8_t *p; (p = bier_cursor_peek(&at, 1)) && bier_tlv_next(&at, ospf && p[0] == 0, &tlv);) {
        if (!bier_code_point_is(cp, BIER_CP_IPV6_TRANSPORT, tlv.type))
            continue;
        range->transport_tlv = tlv.span;
        if (tlv.length == 0)
            range->ipv6_transport = true;
        else
            range->findings |= BIER_FINDING(IGP_TRANSPORT_LENGTH);
    }
}

static BierRange read_range(BierTlv *tlv, BierEncap kind, bool ospf, const BierCodePoints *cp)
{
    bool mpls = kind == BIER_ENCAP_MPLS;
    BierRange range = {.tlv = tlv->span,
                       .value_offset = tlv->value.pos,
                       .mpls = mpls,
                       .bierv6 = kind == BIER_ENCAP_V6,
                       .ignored = true};
    const uint8_t *p = take_fields(tlv, ospf ? 8 : 4, &range.findings);
    if (!p)
        return range;
    range.readable = true;
    range.max_si = (uint8_t)(p[0] - (bier_counts_sets(cp) && p[0]));
    range.first_id = bier_get24(p + 1) & BIER_MAX_ID;
    range.bsl_code = p[ospf ? 4 : 1] >> 4;
    range.bsl = bier_bsl_of_code(range.bsl_code, false);
    if (!range.bsl)
        range.findings |= BIER_FINDING(IGP_BSL_INVALID);
    if (range.first_id + range.max_si > BIER_MAX_ID)
        range.findings |= BIER_FINDING(IGP_RANGE_OVERFLOW);
    range.php = mpls && range.first_id == BIER_IMPLICIT_NULL;
    if (mpls && range.first_id < BIER_FIRST_UNRESERVED_LABEL && !range.php)
        range.findings |= BIER_FINDING(IGP_LABEL_RESERVED);
    if (ospf && bier_get32(p + 4) << 4 != 0)
        range.findings |= BIER_FINDING(IGP_RESERVED_NONZERO);
    if (kind == BIER_ENCAP_ETH && !tlv->overruns)
        read_nested(&range, tlv->value, ospf, cp);
    range.ignored = bier_rules_with_action(range.findings, BIER_ACTION_DROP) != 0;
    return range;
}

static bool has_set_type(const BierLs *ls, const BierCodePoints *cp, BierCodePoint which, const BierTlv *tlv)
{
    return !is_ospf(ls) && cp->value[which] && tlv->type == cp->value[which];
}

/* BIER_ENCAP_COUNT if it is no range. */
static BierEncap kind_of_range(const BierAdvert *advert, const BierCodePoints *cp, const BierTlv *tlv)
{
    return has_set_type(advert->ls, cp, BIER_CP_ISIS_BIERV6, tlv) ? BIER_ENCAP_V6
           : has_type(advert, cp, BIER_CP_ISIS_MPLS, tlv)         ? BIER_ENCAP_MPLS
           : has_type(advert, cp, BIER_CP_ISIS_ETH, tlv)          ? BIER_ENCAP_ETH
                                                                  : BIER_ENCAP_COUNT;
}

static void read_end_bier(BierAdvert *advert, BierTlv *tlv)
{
    const uint8_t *p = take_fields(tlv, sizeof advert->end_bier, &advert->findings);
    if (advert->end_bier_tlv.size)
        advert->findings |= BIER_FINDING(IGP_END_BIER);
    if (p) {
        advert->end_bier_tlv = tlv->span;
        memcpy(advert->end_bier, p, sizeof advert->end_bier);
    }
}

static void read_other(BierAdvert *advert, const BierTlv *tlv, const BierCodePoints *cp)
{
    if (tlv->overruns) {
        advert->findings |= BIER_FINDING(IGP_LENGTH);
    } else if (tlv->type == cp->value[BIER_CP_IGP_HINTS] && tlv->length == sizeof(BierHints)) {
        const uint8_t *p = bier_cursor_peek(&tlv->value, sizeof(BierHints));
        advert->has_hints = p != NULL;
        if (p)
            memcpy(&advert->hints, p, sizeof(BierHints));
    } else if (!advert->unknown[1].type && advert->unknown[0].type != tlv->type) {
        size_t place = advert->unknown[0].type != 0;
        advert->unknown[place].type = tlv->type;
        advert->unknown[place].length = tlv->length;
    }
}

static void read_sub_tlvs(BierLs *ls, BierAdvert *advert, BierCursor at, const BierCodePoints *cp)
{
    uint32_t seen_codes[BIER_ENCAP_COUNT] = {0};
    bool whole = !bier_cursor_is_cut(&at);
    for (BierTlv tlv; bier_tlv_next(&at, is_ospf(ls), &tlv);) {
        BierEncap kind = kind_of_range(advert, cp, &tlv);
        /* In IS-IS, only its length tells it from the draft's Ethernet encapsulation. */
        if (tlv.type == bier_igp_php_type((BierIgp)ls->key.igp) && tlv.length == 0) {
            advert->php_tlv = tlv.span;
        } else if (has_set_type(ls, cp, BIER_CP_ISIS_END_BIER, &tlv)) {
            read_end_bier(advert, &tlv);
        } else if (kind != BIER_ENCAP_COUNT) {
            BierRange range = read_range(&tlv, kind, is_ospf(ls), cp);
            if (range.bsl && seen_codes[kind] >> range.bsl_code & 1)
                advert->findings |= BIER_FINDING(IGP_BSL_REPEATED);
            seen_codes[kind] |= 1U << range.bsl_code;
            g_array_append_val(ls->ranges, range);
            advert->range_count++;
        } else {
            read_other(advert, &tlv, cp);
        }
    }
    if (whole && seen_codes[BIER_ENCAP_V6] && cp->value[BIER_CP_ISIS_END_BIER] && !advert->end_bier_tlv.size)
        advert->findings |= BIER_FINDING(IGP_END_BIER);
}

static void read_fields(BierAdvert *advert, const uint8_t *p, bool ospf)
{
    advert->readable = true;
    if (ospf) {
        advert->sd = p[0];
        advert->mt = p[1];
        advert->mt_span = (BierSpan){advert->value_offset + 1, 1};
        advert->bfr_id = bier_get16(p + 2);
        advert->bar = p[4];
        advert->ipa = p[5];
        if (advert->mt > OSPF_MAX_MT)
            advert->findings |= BIER_FINDING(IGP_MT_INVALID);
        if (bier_get16(p + 6) != 0)
            advert->findings |= BIER_FINDING(IGP_RESERVED_NONZERO);
    } else {
        advert->bar = p[0];
        advert->ipa = p[1];
        advert->sd = p[2];
        advert->bfr_id = bier_get16(p + 3);
    }
}

void bier_adverts_read(BierLs *ls, BierCursor sub_tlvs, const BierAdvert *blank, const BierCodePoints *cp)
{
    for (BierTlv tlv; bier_tlv_next(&sub_tlvs, is_ospf(ls), &tlv);) {
        BierAdvert advert = *blank;
        advert.ls = ls;
        if (!has_type(&advert, cp, BIER_CP_ISIS_BIER, &tlv) && !(advert.dialect = is_in_dialect(ls, &tlv)))
            continue;
        advert.tlv = tlv.span;
        advert.value_offset = tlv.value.pos;
        advert.first_range = ls->ranges->len;
        if (advert.prefix.length != advert.prefix.address.size * 8)
            advert.findings |= BIER_FINDING(IGP_PREFIX_NOT_HOST);
        const uint8_t *p = take_fields(&tlv, is_ospf(ls) ? 8 : 5, &advert.findings);
        if (p) {
            read_fields(&advert, p, is_ospf(ls));
            read_sub_tlvs(ls, &advert, tlv.value, cp);
        }
        g_array_append_val(ls->adverts, advert);
    }
}

bool bier_advert_is_ignored(const BierAdvert *advert, BierRuleSet findings)
{
    /* The routers that keep to the default algorithm are taken to be the right ones. */
    if (!advert->bar && !advert->ipa)
        findings &= ~BIER_FINDING(IGP_ALGORITHM_MISMATCH);
    return !advert->readable || bier_rules_with_action(findings, BIER_ACTION_DROP) != 0;
}

uint16_t bier_advert_bfr_id(const BierAdvert *advert, BierRuleSet findings)
{
    bool lost = findings & (BIER_FINDING(IGP_BFR_ID_CONFLICT) | BIER_FINDING(IGP_BFR_ID_DUPLICATE));
    return lost || bier_advert_is_ignored(advert, findings) ? 0 : advert->bfr_id;
}
