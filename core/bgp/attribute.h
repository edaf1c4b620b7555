/* The BIER path attribute (RFC 9793 3), with the rules that it can break by itself. Offsets are in the message. */
#pragma once

#include "core/address.h"
#include "core/bgp/finding.h"
#include "core/cursor.h"
#include "core/data/header.h"

typedef struct {
    BierAddress address; /* of size 0 without one */
    uint32_t offset;
} BierBgpNexthop;

/* An MPLS or non-MPLS Encapsulation sub-TLV. */
typedef struct {
    BierSpan span;
    uint32_t value; /* the offset of its fields */
    uint32_t tlv;   /* the index of its BIER TLV */
    bool mpls, ignored;
    bool php; /* by Implicit Null, so it has no ids */
    uint8_t max_si, bsl_code;
    uint16_t bsl;
    uint32_t first_id;
    BierBgpNexthop nexthop;
} BierBgpRange;

typedef struct {
    BierSpan span;
    uint32_t value;
    uint8_t sd;
    uint16_t bfr_id;
    bool ignored;
    BierBgpNexthop nexthop;
    BierSpan php;
    uint32_t first_range, range_count;
} BierBgpTlv;

/* A TLV of a type that has no meaning where it stands. */
typedef struct {
    BierSpan span;
    uint32_t parent; /* the offset of what holds it */
    uint16_t type;
} BierBgpUnknown;

typedef struct {
    BierSpan span; /* of size 0 if the message has none */
    bool freertr;  /* its layout */
    bool ignored;
    GArray *tlvs, *ranges, *unknown;
} BierBgpAttribute;

/* `span` is the whole attribute, and `value` what it holds. */
void bier_bgp_attribute_parse(BierSpan span, BierCursor value, const BierCodePoints *cp, BierBgpAttribute *attribute,
                              GArray *findings);
void bier_bgp_attribute_clear(BierBgpAttribute *attribute);

static inline BierBgpTlv *bier_bgp_tlv(const BierBgpAttribute *attribute, guint index)
{
    return &g_array_index(attribute->tlvs, BierBgpTlv, index);
}

static inline BierBgpRange *bier_bgp_range(const BierBgpAttribute *attribute, guint index)
{
    return &g_array_index(attribute->ranges, BierBgpRange, index);
}

/* Whose ids a range holds (RFC 9793 5). Of size 0 for those of the BFR-prefix itself. */
static inline const BierAddress *bier_bgp_range_nexthop(const BierBgpAttribute *attribute, const BierBgpRange *range)
{
    return range->nexthop.address.size ? &range->nexthop.address
                                       : &bier_bgp_tlv(attribute, range->tlv)->nexthop.address;
}

static inline bool bier_bgp_range_is_usable(const BierBgpAttribute *attribute, const BierBgpRange *range)
{
    return !attribute->ignored && !range->ignored && !range->php && !bier_bgp_tlv(attribute, range->tlv)->ignored;
}
