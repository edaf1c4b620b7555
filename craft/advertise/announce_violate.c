/* Makes a router's first announcement break an igp- rule, and as little else as it can. */
#include "craft/advertise/announce.h"

/* Far from the default layout and from the ids that people pick. */
enum { SPARE_IDS = 0xF0000, SPARE_STEP = 0x100 };

static AnnouncedRange *add_range(Announcement *one, bool mpls, uint8_t bsl_code)
{
    AnnouncedRange *range = &one->ranges[one->range_count];
    *range = (AnnouncedRange){.mpls = mpls,
                              .bierv6 = !mpls && one->ranges[0].bierv6,
                              .bsl_code = bsl_code,
                              .first = SPARE_IDS + one->range_count * SPARE_STEP};
    one->range_count++;
    return range;
}

/* A range of this kind that is not the first of all, added if there is a free length for one. */
static AnnouncedRange *spare_range(Announcement *one, bool mpls)
{
    unsigned used = 0;
    uint32_t last = 0;
    for (uint32_t i = 0; i < one->range_count; i++) {
        if (one->ranges[i].mpls == mpls) {
            used |= 1U << one->ranges[i].bsl_code;
            last = i;
        }
    }
    for (uint8_t code = 1; code <= 7; code++) {
        if (!(used >> code & 1))
            return add_range(one, mpls, code);
    }
    return &one->ranges[last];
}

/* The range to spoil: the router's own first of this kind, unless another violation has it. */
static AnnouncedRange *victim(const Announcer *a, Announcement *one, bool mpls)
{
    bool alone = (a->violations & (a->violations - 1)) == 0;
    for (uint32_t i = 0; alone && i < one->range_count; i++) {
        if (one->ranges[i].mpls == mpls)
            return &one->ranges[i];
    }
    return spare_range(one, mpls);
}

static const Membership *other_member(const Announcer *a, uint8_t sd, bool with_bfr_id)
{
    for (uint32_t i = 0; i < a->topology->routers.count; i++) {
        const Router *router = &a->topology->routers.at[i];
        const Membership *member = router == a->offender ? NULL : router_membership(router, sd);
        if (member && (member->bfr_id || !with_bfr_id))
            return member;
    }
    return NULL;
}

static uint16_t free_bfr_id(const Announcer *a, uint8_t sd, uint16_t except)
{
    uint16_t id = 1;
    while (id < BIER_MAX_BFR_ID && (id == except || topology_bfr(a->topology, sd, id)))
        id++;
    return id;
}

static bool violate_across(const Announcer *a, GArray *all, BierRule rule, GError **error)
{
    Announcement *one = &g_array_index(all, Announcement, 0);
    if (rule == BIER_RULE_IGP_BFR_ID_CONFLICT) {
        if (!one->bfr_id)
            one->bfr_id = free_bfr_id(a, one->sd, 0);
        Announcement second = *one;
        second.bfr_id = a->second_id ? a->second_id : free_bfr_id(a, one->sd, one->bfr_id);
        g_array_append_val(all, second);
        return true;
    }
    const Membership *other = other_member(a, one->sd, rule == BIER_RULE_IGP_BFR_ID_DUPLICATE);
    if (!other)
        return fail(error, "%s needs a second router, with a BFR-id, in sub-domain %u", bier_rules[rule].id, one->sd);
    if (rule == BIER_RULE_IGP_BFR_ID_DUPLICATE)
        one->bfr_id = other->bfr_id;
    else if (rule == BIER_RULE_IGP_ALGORITHM_MISMATCH)
        one->ipa = 1;
    else
        one->mt = one->mt == 2 ? 3 : 2;
    return true;
}

static bool is_ospf(const Announcer *a, BierRule rule, GError **error)
{
    return a->igp != BIER_IGP_ISIS ||
           fail(error, "%s is a rule of OSPF only; use --igp ospfv2 or ospfv3", bier_rules[rule].id);
}

bool announcements_violate(const Announcer *a, GArray *all, BierRule rule, GError **error)
{
    Announcement *one = &g_array_index(all, Announcement, 0);
    AnnouncedRange first = one->ranges[0];
    AnnouncedRange *range;
    switch (rule) {
    case BIER_RULE_IGP_LENGTH:
        victim(a, one, first.mpls)->too_short = true;
        return true;
    case BIER_RULE_IGP_PREFIX_NOT_HOST:
        one->prefix.length = one->prefix.address.size == 4 ? 24 : 64;
        memset(one->prefix.address.bytes + one->prefix.length / 8, 0, 16 - one->prefix.length / 8U);
        return true;
    case BIER_RULE_IGP_PREFIX_FLAGS:
        one->not_a_node = true;
        return a->igp == BIER_IGP_ISIS || fail(error, "igp-prefix-flags is a rule of IS-IS only; use --igp isis");
    case BIER_RULE_IGP_RESERVED_NONZERO:
        one->reserved_set = true;
        return is_ospf(a, rule, error);
    case BIER_RULE_IGP_BSL_INVALID:
        victim(a, one, first.mpls)->bsl_code = 8;
        return true;
    case BIER_RULE_IGP_BSL_REPEATED:
        add_range(one, first.mpls, first.bsl_code);
        return true;
    case BIER_RULE_IGP_RANGE_OVERFLOW:
        range = victim(a, one, first.mpls);
        range->first = BIER_MAX_ID;
        range->max_si = MAX(range->max_si, 1);
        return true;
    case BIER_RULE_IGP_RANGE_OVERLAP:
        spare_range(one, first.mpls)->first = first.first;
        return true;
    case BIER_RULE_IGP_LABEL_RESERVED:
        victim(a, one, true)->first = 5;
        return true;
    case BIER_RULE_IGP_TRANSPORT_LENGTH:
        range = victim(a, one, false);
        range->ipv6_transport = range->transport_with_value = true;
        return true;
    case BIER_RULE_IGP_MT_INVALID:
        one->mt = 200;
        return is_ospf(a, rule, error);
    case BIER_RULE_IGP_SUB_DOMAIN_REPEATED:
        g_array_append_vals(all, &(Announcement[]){*one}, 1);
        return is_ospf(a, rule, error);
    case BIER_RULE_IGP_END_BIER:
        one->end_bier_twice = true;
        return one->end_bier.size ||
               fail(
                   error,
                   "igp-end-bier is a rule of BIERv6 in IS-IS only; use --igp isis, --isis-end-bier and --isis-bierv6");
    case BIER_RULE_IGP_ALGORITHM_MISMATCH:
    case BIER_RULE_IGP_BFR_ID_CONFLICT:
    case BIER_RULE_IGP_BFR_ID_DUPLICATE:
    case BIER_RULE_IGP_MT_MISMATCH:
        return violate_across(a, all, rule, error);
    default:
        return fail(error, "%s is a rule for data packets; use \"biercraft craft --violate\"", bier_rules[rule].id);
    }
}
