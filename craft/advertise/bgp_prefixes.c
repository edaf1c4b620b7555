/* BFR-prefixes with the BIER attribute. */
#include "craft/advertise/announce.h"
#include "craft/advertise/bgp.h"

#define BREAKS(w, rule) ((w)->faulty && (w)->author->violations[BIER_RULE_BGP_##rule])

typedef struct {
    BgpAuthor *author;
    const Router *router;
    const BierAddress *prefix;
    bool faulty;
    GByteArray *out;
} Writing;

static guint begin(GByteArray *out, uint32_t type)
{
    tlv_append_number(out, (uint64_t)type << 16, 4);
    return out->len;
}

static void end(GByteArray *out, guint start)
{
    bier_put16(out->data + start - 2, (out->len - start) & UINT16_MAX);
}

static void put_range_fields(GByteArray *out, uint32_t max_si, uint32_t bsl_code, uint32_t first)
{
    tlv_append_number(out, max_si << 24 | bsl_code << 20 | first, 4);
}

static void put_range(GByteArray *out, bool mpls, uint32_t max_si, uint32_t bsl_code, uint32_t first)
{
    guint start = begin(out, mpls ? BGP_TLV_MPLS : BGP_TLV_NON_MPLS);
    put_range_fields(out, max_si, bsl_code, first);
    end(out, start);
}

/* One of each kind for each length: of several non-MPLS ranges, that of the preferred encapsulation. */
static bool find_range(const Writing *w, uint8_t sd, uint16_t bsl, bool mpls, IdRange *range)
{
    const Encaps *encaps = &w->router->policy.encaps;
    for (uint8_t i = 0; i < encaps->count; i++) {
        if ((encaps->at[i] == BIER_ENCAP_MPLS) == mpls &&
            router_range(w->author->topology, w->router, (BierEncap)encaps->at[i], sd, bsl, range))
            return true;
    }
    return false;
}

static void put_ranges(const Writing *w, const Membership *member)
{
    FOR_EACH_BSL (bsl, member->bsls) {
        for (int mpls = 1; mpls >= 0; mpls--) {
            IdRange range;
            if (!find_range(w, member->sd, bsl, mpls, &range))
                continue;
            uint32_t first = mpls && w->router->popping == POPPING_IMPLICIT_NULL ? BIER_IMPLICIT_NULL : range.first;
            if (BREAKS(w, ENCAPSULATION_CHANGED))
                first ^= 0x80000;
            put_range(w->out, mpls, range.max_si, bier_code_of_bsl(bsl, false), first);
        }
    }
    if (w->router->popping == POPPING_REQUEST)
        end(w->out, begin(w->out, BGP_TLV_PHP));
}

static guint begin_bier(const Writing *w, uint8_t sd, uint16_t bfr_id, uint8_t reserved)
{
    guint start = begin(w->out, BGP_TLV_BIER);
    tlv_append_number(w->out, (uint32_t)sd << 24 | (uint32_t)bfr_id << 8 | reserved, 4);
    return start;
}

/* Each in a sub-domain that the router does not have, with ids of a made-up next hop, so that the rest stays sound. */
static void put_bad_tlvs(const Writing *w)
{
    static const struct {
        BierRule rule;
        uint8_t count;
        struct {
            uint8_t max_si, bsl_code;
            uint32_t first;
        } ranges[2];
    } ways[] = {
        {BIER_RULE_BGP_RESERVED_NONZERO, 1, {{0, 3, 900}}},
        {BIER_RULE_BGP_NO_ENCAPSULATION, 0, {{0}}},
        {BIER_RULE_BGP_BSL_INVALID, 1, {{0, 9, 900}}},
        {BIER_RULE_BGP_BSL_REPEATED, 2, {{0, 3, 900}, {0, 3, 901}}},
        {BIER_RULE_BGP_RANGE_OVERFLOW, 1, {{1, 3, BIER_MAX_ID}}},
        {BIER_RULE_BGP_RANGE_OVERLAP, 2, {{3, 1, 900}, {0, 3, 902}}},
        {BIER_RULE_BGP_NEXTHOP, 1, {{0, 3, 900}}},
    };
    uint8_t sd = UINT8_MAX;
    for (size_t i = 0; i < G_N_ELEMENTS(ways); i++) {
        if (!w->author->violations[ways[i].rule])
            continue;
        while (sd > 0 && router_membership(w->router, sd))
            sd--;
        guint start = begin_bier(w, sd--, 0, ways[i].rule == BIER_RULE_BGP_RESERVED_NONZERO);
        for (int times = ways[i].rule == BIER_RULE_BGP_NEXTHOP ? 2 : 1; times > 0; times--) {
            guint nexthop = begin(w->out, BGP_TLV_NEXTHOP);
            append_address(w->out, &(BierAddress){4, {198, 51, 100, (uint8_t)(i + 1)}});
            end(w->out, nexthop);
        }
        for (uint8_t j = 0; j < ways[i].count; j++)
            put_range(w->out, true, ways[i].ranges[j].max_si, ways[i].ranges[j].bsl_code, ways[i].ranges[j].first);
        end(w->out, start);
    }
}

static void put_tlvs(const Writing *w)
{
    for (uint32_t i = 0; i < w->router->memberships.count + BREAKS(w, SUB_DOMAIN_REPEATED); i++) {
        const Membership *member = &w->router->memberships.at[i % w->router->memberships.count];
        guint start = begin_bier(w, member->sd, member->bfr_id, 0);
        put_ranges(w, member);
        end(w->out, start);
    }
    if (w->faulty)
        put_bad_tlvs(w);
    if (BREAKS(w, LENGTH))
        tlv_append_number(w->out, 0, 1);
}

/* One sub-domain and one range, with the number of sets for Max SI. */
static void put_freertr(const Writing *w)
{
    const Membership *member = &w->router->memberships.at[0];
    uint16_t bsl = bsls_next(member->bsls, 0);
    IdRange range;
    tlv_append_number(w->out, BGP_TLV_BIER << 16 | 4, 3);
    tlv_append_number(w->out, (uint32_t)member->sd << 24 | (uint32_t)member->bfr_id << 8, 4);
    if (!find_range(w, member->sd, bsl, true, &range))
        return;
    tlv_append_number(w->out, BGP_TLV_MPLS << 16 | 4, 3);
    put_range_fields(w->out, MIN(range.max_si + 1U, UINT8_MAX), bier_code_of_bsl(bsl, false), range.first);
}

static bool send_prefix(Writing w, BierPrefix prefix, bool reflected, GError **error)
{
    g_autoptr(GByteArray) value = w.out = g_byte_array_new();
    bool freertr = w.author->topology->cp.profile == BIER_PROFILE_FREERTR || BREAKS(&w, FREERTR_LAYOUT);
    (freertr ? put_freertr : put_tlvs)(&w);
    g_autoptr(GByteArray) attributes = g_byte_array_new();
    bgp_put_attribute(attributes, BGP_FLAG_OPTIONAL | (BREAKS(&w, ATTRIBUTE_FLAGS) ? 0 : BGP_FLAG_TRANSITIVE), BGP_BIER,
                      value);
    g_autoptr(GByteArray) nlri = g_byte_array_new();
    tlv_append_number(nlri, prefix.length, 1);
    g_byte_array_append(nlri, prefix.address.bytes, (prefix.length + 7U) / 8);
    BierAddress originator = bgp_identifier(w.router);
    /* The speaker is the next hop: FRR refuses a route whose next hop is its own prefix. */
    BierAddress next_hop = {16, {0x20, 0x01, 0x0D, 0xB8, 0xFF, 0xFF}};
    memcpy(next_hop.bytes + 12, w.author->session.sender.bytes, 4);
    if (prefix.address.size == 4)
        next_hop = w.author->session.sender;
    BgpAnnouncement route = {.family = {prefix.address.size == 4 ? BGP_AFI_IPV4 : BGP_AFI_IPV6, BGP_SAFI_UNICAST},
                             .nlri = nlri,
                             .next_hop = next_hop,
                             .originator = reflected ? &originator : NULL,
                             .attributes = attributes};
    return bgp_session_send(&w.author->session, &route) ||
           fail(error, "router \"%s\" has more sub-domains and lengths than an UPDATE message holds", w.router->name);
}

static BierPrefix host_prefix(const BierAddress *address)
{
    return (BierPrefix){*address, (uint8_t)(address->size * 8)};
}

/* Routes beside the router's own, with its attribute. */
static bool send_bad_prefixes(Writing w, GError **error)
{
    const bool *violations = w.author->violations;
    BierAddress other = w.prefix->size == 4 ? (BierAddress){4, {198, 51, 100, 0}}
                                            : (BierAddress){16, {0x20, 0x01, 0x0D, 0xB8, 0x0B, 0xAD}};
    w.faulty = false;
    if (violations[BIER_RULE_BGP_PREFIX_NOT_HOST] &&
        !send_prefix(w, (BierPrefix){other, other.size == 4 ? 24 : 48}, true, error))
        return false;
    other.bytes[other.size - 1] = 99;
    return !violations[BIER_RULE_BGP_BFR_ID_DUPLICATE] || send_prefix(w, host_prefix(&other), true, error);
}

static bool send_prefixes(BgpAuthor *a, const Router *router, bool reflected, GError **error)
{
    const BierAddress *prefixes[] = {&router->ipv4_prefix, &router->prefix};
    bool faulty = reflected && router == a->offender;
    for (size_t i = 0; i < G_N_ELEMENTS(prefixes) && router->memberships.count; i++) {
        Writing w = {.author = a, .router = router, .prefix = prefixes[i], .faulty = faulty, .out = NULL};
        if (!w.prefix->size)
            continue;
        if (!send_prefix(w, host_prefix(w.prefix), reflected, error) || (faulty && !send_bad_prefixes(w, error)))
            return false;
        faulty = false;
    }
    return true;
}

bool bgp_send_prefixes(BgpAuthor *author, const Router *router, GError **error)
{
    return send_prefixes(author, router, true, error);
}

bool bgp_send_originals(BgpAuthor *author, GError **error)
{
    return send_prefixes(author, author->offender, false, error);
}
