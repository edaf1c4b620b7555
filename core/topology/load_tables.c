/* A router's lists: BIFT-id ranges, static entries, VRFs and flows. */
#include "core/topology/loader.h"

/* The router's part in the sub-domain that an entry names. NULL after an error. */
static const Membership *load_member(Loader *l, const Router *router, const Node *entry, const Node *id)
{
    const SubDomain *sub_domain = load_sub_domain_id(l, id);
    const Membership *member = sub_domain ? router_membership(router, sub_domain->id) : NULL;
    if (sub_domain && !member)
        load_refuse(l, id ? id : entry, "router \"%s\" is not in sub-domain %u", router->name, sub_domain->id);
    return member;
}

static uint16_t load_member_bsl(Loader *l, const Membership *member, const Node *entry, const Node *node)
{
    uint16_t bsl = load_bsl(l, node, topology_sub_domain(l->topology, member->sd)->first_bsl);
    if (!(member->bsls & bsl))
        load_refuse(l, node ? node : entry, "this router has no BSL %u in sub-domain %u", bsl, member->sd);
    return bsl;
}

void load_ranges(Loader *l, Router *router, const Node *node)
{
    enum { ENCAP, SD, BSL, FIRST, MAX_SI, KEY_COUNT };
    static const char *const keys[] = {"encap", "sub-domain", "bsl", "first", "max-si", NULL};
    LOAD_LIST(l, router->ranges, load_node_count(node));
    for (uint32_t i = 0; i < load_node_count(node); i++) {
        const Node *entry = load_node_item(node, i);
        const Node *values[KEY_COUNT];
        load_keys(l, entry, "a BIFT-id range", keys, values);
        const Membership *member = load_member(l, router, entry, values[SD]);
        if (!member || !load_require(l, entry, values[FIRST], "first"))
            return;
        IdRange range = {.sd = member->sd, .bsl = load_member_bsl(l, member, entry, values[BSL])};
        range.encap =
            (BierEncap)load_choice(l, values[ENCAP], "encapsulation", bier_encap_names, router->policy.encaps.at[0]);
        range.first = load_number(l, values[FIRST], "first",
                                  range.encap == BIER_ENCAP_MPLS ? BIER_FIRST_UNRESERVED_LABEL : 0, BIER_MAX_ID, 0);
        range.max_si = (uint8_t)load_number(l, values[MAX_SI], "max-si", 0, BIER_MAX_SI, 0);
        range.max_si_given = values[MAX_SI] != NULL;
        for (uint32_t j = 0; j < i; j++) {
            const IdRange *other = &router->ranges.at[j];
            if (other->encap == range.encap && other->sd == range.sd && other->bsl == range.bsl)
                load_refuse(l, entry,
                            "duplicate %s range for sub-domain %u and BSL %u: the two would overlap in meaning",
                            bier_encap_names[range.encap], range.sd, range.bsl);
        }
        router->ranges.at[router->ranges.count++] = range;
    }
}

static void check_range(Loader *l, const Router *router, const IdRange *range, const Node *entry)
{
    uint32_t last = range->first + range->max_si;
    if (last > BIER_MAX_ID)
        load_refuse(l, entry, "the range %u-%u is out of range: an id has 20 bits, up to %d", range->first, last,
                    BIER_MAX_ID);
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        const Membership *member = &router->memberships.at[i];
        FOR_EACH_BSL (bsl, member->bsls) {
            IdRange other;
            if ((member->sd != range->sd || bsl != range->bsl) &&
                router_range(l->topology, router, range->encap, member->sd, bsl, &other) && other.first <= last &&
                range->first <= other.first + other.max_si)
                load_refuse(l, entry,
                            "overlapping %s ranges: %u-%u (sub-domain %u, BSL %u) and %u-%u (sub-domain %u, BSL %u)",
                            bier_encap_names[range->encap], range->first, last, range->sd, range->bsl, other.first,
                            other.first + other.max_si, other.sd, other.bsl);
        }
    }
}

void load_check_ranges(Loader *l, const Router *router, const Node *node)
{
    /* From the end, so that an overlap is reported at the entry that made it one. */
    for (uint32_t i = router->ranges.count; i > 0 && !l->error; i--) {
        const IdRange *given = &router->ranges.at[i - 1];
        IdRange range;
        if (router_range(l->topology, router, given->encap, given->sd, given->bsl, &range))
            check_range(l, router, &range, load_node_item(node, i - 1));
        if (given->encap == BIER_ENCAP_ETH &&
            router_range(l->topology, router, BIER_ENCAP_IN6, given->sd, given->bsl, &range))
            check_range(l, router, &range, load_node_item(node, i - 1));
    }
}

static void load_via(Loader *l, const Router *router, const Node *node, StaticEntry *entry)
{
    entry->via.at = load_memory(l, load_node_count(node), sizeof(gpointer));
    for (uint32_t i = 0; i < load_node_count(node); i++) {
        const Router *via = load_router_name(l, load_node_item(node, i));
        if (!via)
            return;
        if (via == router || !router_membership(via, entry->sd))
            load_refuse(l, load_node_item(node, i), "via: \"%s\" is not another BIER router of sub-domain %u",
                        via->name, entry->sd);
        entry->via.at[entry->via.count++] = via;
    }
}

void load_statics(Loader *l, Router *router, const Node *node)
{
    enum { VIA, IDS, SD, KEY_COUNT };
    static const char *const keys[] = {"via", "bfr-ids", "sub-domain", NULL};
    LOAD_LIST(l, router->statics, load_node_count(node));
    for (uint32_t i = 0; i < load_node_count(node); i++) {
        const Node *item = load_node_item(node, i);
        const Node *values[KEY_COUNT];
        load_keys(l, item, "a static entry", keys, values);
        const Membership *member = load_member(l, router, item, values[SD]);
        if (!member || !load_require(l, item, values[VIA], "via") || !load_require(l, item, values[IDS], "bfr-ids"))
            return;
        StaticEntry *entry = &router->statics.at[router->statics.count++];
        entry->sd = member->sd;
        entry->ids = load_bfr_ids(l, values[IDS]);
        load_via(l, router, values[VIA], entry);
        SubDomain *sub_domain = topology_sub_domain(l->topology, member->sd);
        for (uint32_t j = 0; j < entry->ids.count; j++)
            sub_domain->highest_id = MAX(sub_domain->highest_id, entry->ids.at[j].last);
    }
}

void load_vrfs(Loader *l, Router *router, const Node *node)
{
    enum { NAME, SOURCES, KEY_COUNT };
    static const char *const keys[] = {"name", "sources", NULL};
    LOAD_LIST(l, router->vrfs, load_node_count(node));
    for (uint32_t i = 0; i < load_node_count(node); i++) {
        const Node *entry = load_node_item(node, i);
        const Node *values[KEY_COUNT];
        load_keys(l, entry, "a VRF", keys, values);
        const char *name = load_text(l, values[NAME], "name");
        if (!load_require(l, entry, values[NAME], "name") || !load_require(l, entry, values[SOURCES], "sources"))
            return;
        router->vrfs.at[router->vrfs.count++] = (Vrf){load_keep(l, g_strdup(name)), load_keep(l, text_printable(name)),
                                                      load_prefixes(l, values[SOURCES], "sources", (Prefixes){0})};
    }
}

void load_flows(Loader *l, Router *router, const Node *node)
{
    enum { GROUP, SOURCE, IDS, SD, BSL, KEY_COUNT };
    static const char *const keys[] = {"group", "source", "bfr-ids", "sub-domain", "bsl", NULL};
    LOAD_LIST(l, router->flows, load_node_count(node));
    for (uint32_t i = 0; i < load_node_count(node); i++) {
        const Node *entry = load_node_item(node, i);
        const Node *values[KEY_COUNT];
        load_keys(l, entry, "a flow", keys, values);
        const Membership *member = load_member(l, router, entry, values[SD]);
        if (!member || !load_require(l, entry, values[GROUP], "group") ||
            !load_require(l, entry, values[IDS], "bfr-ids"))
            return;
        Flow *flow = &router->flows.at[router->flows.count++];
        flow->group = load_prefix(l, values[GROUP], "group", 0);
        const BierAddress *group = &flow->group.address;
        flow->source = load_prefix(l, values[SOURCE], "source", group->size);
        flow->sd = member->sd;
        flow->bsl = load_member_bsl(l, member, entry, values[BSL]);
        flow->ids = load_bfr_ids(l, values[IDS]);
        if (group->size == 4 ? group->bytes[0] >> 4 != 0xE : !bier_ipv6_is_multicast(group->bytes))
            load_refuse(l, values[GROUP], "group: %s is not a multicast address", bier_address_text(group).text);
        if (!member->bfr_id)
            load_refuse(l, entry, "router \"%s\" needs a BFR-id in sub-domain %u to be a BFIR", router->name,
                        member->sd);
    }
}
