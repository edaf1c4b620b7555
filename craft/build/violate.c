#include "craft/build/violate.h"

enum {
    V6 = 1 << BIER_ENCAP_V6,
    IN6 = 1 << BIER_ENCAP_IN6,
    MPLS = 1 << BIER_ENCAP_MPLS,
    ANY = (1 << BIER_ENCAP_COUNT) - 1,
};

/* Where each rule can be broken, and how, if one wrong field is all it takes. */
static const struct {
    unsigned encaps;
    bool by_field;
    Field field;
    uint32_t value;
} ways[BIER_FIRST_IGP_RULE] = {
    [BIER_RULE_HDR_TRUNCATED] = {.encaps = ANY},
    [BIER_RULE_HDR_IP_LENGTH] = {.encaps = V6 | IN6},
    [BIER_RULE_HDR_VERSION] = {ANY, true, FIELD_VERSION, 1},
    [BIER_RULE_HDR_BSL_INVALID] = {ANY, true, FIELD_BSL_CODE, 8},
    [BIER_RULE_HDR_BSL_MISMATCH] = {.encaps = ANY},
    [BIER_RULE_HDR_BIFT_UNKNOWN] = {.encaps = ANY},
    [BIER_RULE_HDR_BITSTRING_EMPTY] = {.encaps = ANY},
    [BIER_RULE_HDR_BIT_UNREACHABLE] = {.encaps = ANY},
    [BIER_RULE_HDR_TTL_EXPIRED] = {ANY & ~V6, true, FIELD_TTL, 0},
    [BIER_RULE_HDR_RSV_NONZERO] = {ANY, true, FIELD_RSV, 1},
    [BIER_RULE_HDR_TC_NONZERO] = {ANY & ~MPLS, true, FIELD_TC, 5},
    [BIER_RULE_HDR_S_CLEAR] = {ANY & ~MPLS, true, FIELD_S, 0},
    [BIER_RULE_HDR_NIBBLE_NONZERO] = {ANY & ~MPLS, true, FIELD_NIBBLE, BIER_MPLS_NIBBLE},
    [BIER_RULE_HDR_PROTO_UNKNOWN] = {.encaps = ANY & ~V6},
    [BIER_RULE_MPLS_NIBBLE] = {MPLS, true, FIELD_NIBBLE, 3},
    [BIER_RULE_MPLS_DSCP_NONZERO] = {MPLS, true, FIELD_DSCP, 46},
    [BIER_RULE_MPLS_S_CLEAR] = {MPLS, true, FIELD_S, 0},
    [BIER_RULE_MPLS_ETHERTYPE] = {.encaps = MPLS},
    [BIER_RULE_V6_IN_HOP_BY_HOP] = {.encaps = V6},
    [BIER_RULE_V6_BEFORE_ROUTING] = {.encaps = V6},
    [BIER_RULE_V6_AFTER_FRAGMENT] = {.encaps = V6},
    [BIER_RULE_V6_AFTER_IPSEC] = {.encaps = V6},
    [BIER_RULE_V6_OPTION_LENGTH] = {.encaps = V6},
    [BIER_RULE_V6_OPTION_NOT_ALONE] = {.encaps = V6},
    [BIER_RULE_V6_NOT_FIRST_HEADER] = {.encaps = V6},
    [BIER_RULE_V6_HOP_LIMIT] = {V6, true, FIELD_HOP_LIMIT, 0},
    [BIER_RULE_V6_TTL_NONZERO] = {V6, true, FIELD_TTL, 64},
    [BIER_RULE_V6_DSCP_NONZERO] = {V6, true, FIELD_DSCP, 46},
    [BIER_RULE_V6_PROTO_NONZERO] = {V6, true, FIELD_PROTO, 4},
    [BIER_RULE_V6_SOURCE_NOT_ROUTABLE] = {.encaps = V6},
    [BIER_RULE_V6_MULTICAST_DESTINATION] = {.encaps = V6},
    [BIER_RULE_V6_AH_FOLLOWS] = {.encaps = V6},
    [BIER_RULE_V6_NO_OPTION] = {.encaps = V6},
    [BIER_RULE_V6_NOT_END_BIER] = {.encaps = V6},
    [BIER_RULE_V6_ACCESS_DENIED] = {.encaps = V6},
    [BIER_RULE_IN6_HOP_LIMIT] = {IN6, true, FIELD_HOP_LIMIT, 64},
    [BIER_RULE_IN6_FLOW_LABEL] = {.encaps = IN6},
    [BIER_RULE_IN6_ADDRESSES] = {.encaps = IN6},
    [BIER_RULE_IN6_OPTIONS] = {.encaps = IN6},
    [BIER_RULE_IN6_EXTENSION_CHAIN] = {.encaps = IN6},
};

unsigned violation_encaps(BierRule rule, const BierCodePoints *cp)
{
    if (bier_is_revision_10(cp) && (rule == BIER_RULE_HDR_TTL_EXPIRED || rule == BIER_RULE_V6_TTL_NONZERO))
        return rule == BIER_RULE_HDR_TTL_EXPIRED ? ANY : 0;
    if (rule >= BIER_FIRST_IGP_RULE)
        return 0;
    return ways[rule].encaps & ~(bier_is_g_bier(cp) && BIER_G_BIER_WAIVERS & BIER_RULE_BIT(rule) ? (unsigned)V6 : 0);
}

Field violation_field(BierRule rule)
{
    if (rule == BIER_RULE_HDR_BSL_MISMATCH || rule == BIER_RULE_HDR_PROTO_UNKNOWN)
        return rule == BIER_RULE_HDR_PROTO_UNKNOWN ? FIELD_PROTO : FIELD_BSL_CODE;
    return rule < BIER_FIRST_IGP_RULE && ways[rule].by_field ? ways[rule].field : FIELD_COUNT;
}

static BierAddress address(const char *text)
{
    BierAddress parsed;
    bier_address_parse(text, &parsed);
    return parsed;
}

/* Keeps the BIFT-id, and the lowest bits, under a BitString of another length. */
static void change_length(Recipe *r)
{
    uint32_t size = r->bsl / 8U;
    if (r->bsl == BIER_MIN_BSL) {
        memmove(r->bits + size, r->bits, size);
        memset(r->bits, 0, size);
        r->bsl *= 2;
    } else {
        r->bsl /= 2;
        memmove(r->bits, r->bits + size / 2, size / 2);
    }
    if (!bier_bits_any(r->bits, r->bsl / 8U))
        bier_bits_set(r->bits, r->bsl / 8U, 1);
}

static uint32_t unknown_id(const Recipe *r, const Target *target)
{
    uint32_t id = BIER_MAX_ID - 1;
    for (BierSet set; target && router_resolve(target->topology, target->router, r->encap, id, &set);)
        id--;
    return id;
}

static bool add_unreachable_bit(Recipe *r, const Target *target, GError **error)
{
    uint32_t bit = target ? target->unreachable_bit : r->bsl;
    if (target && bit == 0)
        return fail(error, "hdr-bit-unreachable: router \"%s\" has an entry for every bit of set %u",
                    target->router->name, r->set.si);
    bier_bits_set(r->bits, r->bsl / 8U, MIN(bit, r->bsl));
    return true;
}

static BierAddress other_address(const Recipe *r, const Target *target)
{
    if (!target)
        return address("fe80::b");
    const Router *router = target->router;
    bool prefix_is_end_bier = false;
    for (uint32_t i = 0; i < router->memberships.count; i++)
        prefix_is_end_bier |= bier_address_equal(&router->memberships.at[i].end_bier, &router->prefix) != 0;
    if (!prefix_is_end_bier)
        return router->prefix;
    for (uint32_t i = 0; i < router->ends.count; i++) {
        if (bier_mac_is(&router->ends.at[i]->mac, r->destination_mac.bytes))
            return router->ends.at[i]->link_local;
    }
    return router->link_local;
}

static bool deny_access(Recipe *r, const Target *target, GError **error)
{
    const BierAddress outsider = address("3fff:bad::1");
    if (!target) {
        r->source = outsider;
        return true;
    }
    const Router *router = target->router;
    const Membership *own = router_membership(router, r->set.sd);
    if ((router->policy.allowed_sources.count || own->allowed_sources.count) &&
        !prefixes_contain(&router->policy.allowed_sources, outsider.bytes) &&
        !prefixes_contain(&own->allowed_sources, outsider.bytes)) {
        r->source = outsider;
        return true;
    }
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        if (!bier_address_equal(&router->memberships.at[i].end_bier, &own->end_bier)) {
            r->destination = router->memberships.at[i].end_bier;
            return true;
        }
    }
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const Link *link = router->ends.at[i]->link;
        if (link->external) {
            const End *outside = &link->ends.at[link->ends.at[0].router == router];
            r->sender = outside->router;
            r->source_mac = outside->mac;
            r->destination_mac = router->ends.at[i]->mac;
            r->source = outsider;
            return true;
        }
    }
    return fail(
        error,
        "v6-access-denied: router \"%s\" has no allowed-sources, external link or second End.BIER address to offend",
        router->name);
}

static bool add_extension(Stack *stack, uint8_t type, GError **error)
{
    return stack_push(stack, type) || fail(error, "more than %d extension headers on one side", MAX_STACKED);
}

static bool break_chain(Recipe *r, BierRule rule, GError **error)
{
    switch (rule) {
    case BIER_RULE_V6_BEFORE_ROUTING:
        return add_extension(&r->after, BIER_IP_ROUTING, error);
    case BIER_RULE_V6_AH_FOLLOWS:
        return add_extension(&r->after, BIER_IP_AH, error);
    case BIER_RULE_V6_AFTER_FRAGMENT:
        return add_extension(&r->before, BIER_IP_FRAGMENT, error);
    case BIER_RULE_V6_AFTER_IPSEC:
        return add_extension(&r->before, BIER_IP_AH, error);
    case BIER_RULE_V6_NOT_FIRST_HEADER:
        return r->before.count ||
               add_extension(&r->before,
                             r->cp.profile == BIER_PROFILE_HUAWEI_10 ? BIER_IP_DESTINATION : BIER_IP_HOP_BY_HOP, error);
    case BIER_RULE_IN6_OPTIONS:
        return add_extension(&r->before, BIER_IP_DESTINATION, error);
    case BIER_RULE_IN6_EXTENSION_CHAIN:
        return (r->before.count || add_extension(&r->before, BIER_IP_HOP_BY_HOP, error)) &&
               add_extension(&r->before, BIER_IP_DESTINATION, error);
    default:
        return fail(error, "%s is a rule for advertisements; use \"biercraft advertise --violate\"",
                    bier_rules[rule].id);
    }
}

static void mix_addresses(Recipe *r)
{
    if (!r->destination.size)
        r->destination = address("fe80::b");
    r->source = address(bier_ipv6_is_link_local(r->destination.bytes) ? "2001:db8::a" : "fe80::a");
}

bool violation_apply(Recipe *r, BierRule rule, const Target *target, GError **error)
{
    if (rule == BIER_RULE_V6_TTL_NONZERO && bier_is_revision_10(&r->cp))
        return fail(error, "v6-ttl-nonzero is no rule of BIERv6 -10, which wants a TTL");
    if (bier_is_g_bier(&r->cp) && r->encap == BIER_ENCAP_V6 && rule < BIER_FIRST_IGP_RULE &&
        BIER_G_BIER_WAIVERS & BIER_RULE_BIT(rule))
        return fail(error, "%s is no rule of G-BIER", bier_rules[rule].id);
    if (rule < BIER_FIRST_IGP_RULE && ways[rule].by_field) {
        r->field[ways[rule].field] = ways[rule].value;
        return true;
    }
    switch (rule) {
    case BIER_RULE_HDR_TRUNCATED:
        r->ends_in_bitstring = true;
        break;
    case BIER_RULE_HDR_IP_LENGTH:
        r->length_overruns = true;
        break;
    case BIER_RULE_HDR_BSL_MISMATCH:
        change_length(r);
        break;
    case BIER_RULE_HDR_BIFT_UNKNOWN:
        r->field[FIELD_BIFT_ID] = unknown_id(r, target);
        break;
    case BIER_RULE_HDR_BITSTRING_EMPTY:
        memset(r->bits, 0, sizeof r->bits);
        break;
    case BIER_RULE_HDR_BIT_UNREACHABLE:
        return add_unreachable_bit(r, target, error);
    case BIER_RULE_HDR_PROTO_UNKNOWN:
        r->field[FIELD_PROTO] = r->cp.value[BIER_CP_SRV6_PROTO] == 63 ? 62 : 63;
        break;
    case BIER_RULE_MPLS_ETHERTYPE:
        r->upstream_ethertype = true;
        break;
    case BIER_RULE_V6_IN_HOP_BY_HOP:
        r->option_in_hop_by_hop = true;
        break;
    case BIER_RULE_V6_OPTION_LENGTH:
        r->option_too_long = true;
        break;
    case BIER_RULE_V6_OPTION_NOT_ALONE:
        r->option_after_padding = true;
        break;
    case BIER_RULE_V6_NO_OPTION:
        r->no_option = true;
        break;
    case BIER_RULE_V6_SOURCE_NOT_ROUTABLE:
        r->source = address("fe80::a");
        break;
    case BIER_RULE_V6_MULTICAST_DESTINATION:
        r->destination = bier_realm_group;
        break;
    case BIER_RULE_V6_NOT_END_BIER:
        r->destination = other_address(r, target);
        break;
    case BIER_RULE_V6_ACCESS_DENIED:
        return deny_access(r, target, error);
    case BIER_RULE_IN6_FLOW_LABEL:
        r->flow_label_differs = true;
        break;
    case BIER_RULE_IN6_ADDRESSES:
        mix_addresses(r);
        break;
    default:
        return break_chain(r, rule, error);
    }
    return true;
}
