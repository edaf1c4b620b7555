/* The `routers` mapping: names, addresses, sub-domains and BFR-ids. */
#include "core/topology/loader.h"

enum {
    MAX_NAME_SIZE = 1024,
    MAX_MEMBERSHIPS = 2000000, /* routers times their sub-domains */
};

enum {
    BIER = POLICY_KEY_COUNT,
    PREFIX,
    IPV4_PREFIX,
    BFR_ID,
    END_BIER,
    MAC,
    LINK_LOCAL,
    ADDRESSES,
    NODE_LABEL,
    OVERLOAD,
    AREA,
    LEVEL,
    SUMMARIES,
    VIRTUAL_LINKS,
    SUB_DOMAINS,
    BIFT_IDS,
    BIFT,
    VRFS,
    FLOWS,
    PHP,
    KEY_COUNT,
};

static const char *const keys[] = {
    POLICY_KEYS, "bier",       "prefix",   "ipv4-prefix", "bfr-id", "end-bier",  "mac",           "link-local",
    "addresses", "node-label", "overload", "area",        "level",  "summaries", "virtual-links", "sub-domains",
    "bift-ids",  "bift",       "vrfs",     "flows",       "php",    NULL,
};

static void name_router(Loader *l, const Node *key)
{
    Topology *topology = l->topology;
    Router *router = &topology->routers.at[topology->routers.count];
    if (!*key->text || strlen(key->text) > MAX_NAME_SIZE) {
        load_refuse(l, key, "a router's name must have 1 to %d bytes", MAX_NAME_SIZE);
        return;
    }
    router->index = topology->routers.count++;
    router->name = load_keep(l, g_utf8_normalize(key->text, -1, G_NORMALIZE_NFC));
    router->label = load_keep(l, text_printable(router->name));
    if (!g_hash_table_insert(topology->by_name, (gpointer)router->name, router))
        load_refuse(l, key, "duplicate router \"%s\"", router->name);
}

static void claim_address(Loader *l, Router *router, const Node *node, BierAddress *address)
{
    if (address->size == 0)
        return;
    const Router *owner = topology_router_at(l->topology, address);
    if (owner && owner != router)
        load_refuse(l, node, "duplicate address %s: routers \"%s\" and \"%s\" both have it",
                    bier_address_text(address).text, owner->name, router->name);
    else if (address->size == 16 && !bier_ipv6_is_routable(address->bytes))
        load_refuse(l, node, "%s is not a routable unicast address", bier_address_text(address).text);
    else
        g_hash_table_insert(l->topology->by_address, address, router);
}

static void load_addresses(Loader *l, Router *router, const Node *const *values)
{
    BierAddress prefix = load_address(l, values[PREFIX], "prefix", 0);
    router->ipv4_prefix = load_address(l, values[IPV4_PREFIX], "ipv4-prefix", 4);
    if (prefix.size == 4 && router->ipv4_prefix.size)
        load_refuse(l, values[IPV4_PREFIX], "\"prefix\" is an IPv4 address already");
    *(prefix.size == 4 ? &router->ipv4_prefix : &router->prefix) = prefix;
    router->end_bier = values[END_BIER] ? load_address(l, values[END_BIER], "end-bier", 16) : router->prefix;
    claim_address(l, router, values[PREFIX], &router->prefix);
    claim_address(l, router, values[values[IPV4_PREFIX] ? IPV4_PREFIX : PREFIX], &router->ipv4_prefix);
    if (values[END_BIER])
        claim_address(l, router, values[END_BIER], &router->end_bier);

    LOAD_LIST(l, router->addresses, load_node_count(values[ADDRESSES]));
    for (uint32_t i = 0; i < load_node_count(values[ADDRESSES]); i++) {
        const Node *item = load_node_item(values[ADDRESSES], i);
        router->addresses.at[router->addresses.count++] = load_prefix(l, item, "addresses", 0).address;
        claim_address(l, router, item, &router->addresses.at[i]);
    }
    router->mac = topology_derived_mac(router->name);
    router->link_local = topology_derived_link_local(router->name);
    load_mac(l, values[MAC], &router->mac, &router->mac_given);
    load_link_local(l, values[LINK_LOCAL], &router->link_local, &router->link_local_given);
}

static void load_membership(Loader *l, Router *router, const Node *node)
{
    enum { ID, BSL, OWN_END_BIER, SOURCES, COUNT };
    static const char *const own_keys[] = {"id", "bsl", "end-bier", "allowed-sources", NULL};
    const Node *values[COUNT] = {node};
    if (node->kind != NODE_SCALAR)
        load_keys(l, node, "a router's sub-domain", own_keys, values);
    const SubDomain *sub_domain = load_sub_domain_id(l, values[ID]);
    if (!sub_domain)
        return;
    if (router_membership(router, sub_domain->id))
        load_refuse(l, node, "duplicate sub-domain %u", sub_domain->id);
    Membership *member = &router->memberships.at[router->memberships.count++];
    *member = (Membership){.sd = sub_domain->id,
                           .bsls = load_bsls(l, values[BSL], sub_domain->bsls),
                           .bfr_id = 0,
                           .end_bier = router->end_bier,
                           .allowed_sources = {NULL, 0}};
    if (member->bsls & ~sub_domain->bsls)
        load_refuse(l, values[BSL], "sub-domain %u has no BSL %u", sub_domain->id,
                    bsls_next(member->bsls & (Bsls)~sub_domain->bsls, 0));
    member->allowed_sources = load_prefixes(l, values[SOURCES], "allowed-sources", member->allowed_sources);
    if (values[OWN_END_BIER]) {
        member->end_bier = load_address(l, values[OWN_END_BIER], "end-bier", 16);
        claim_address(l, router, values[OWN_END_BIER], &member->end_bier);
    }
}

static void load_memberships(Loader *l, Router *router, const Node *key, const Node *node)
{
    uint32_t count = node ? load_node_count(node) : l->topology->sub_domains.count;
    l->memberships += count;
    if (l->memberships > MAX_MEMBERSHIPS) {
        load_refuse(l, key, "routers times sub-domains pass the limit of %d", MAX_MEMBERSHIPS);
        return;
    }
    LOAD_LIST(l, router->memberships, count);
    for (uint32_t i = 0; i < count && !l->error; i++) {
        if (node) {
            load_membership(l, router, load_node_item(node, i));
        } else {
            const SubDomain *sub_domain = &l->topology->sub_domains.at[i];
            router->memberships.at[router->memberships.count++] = (Membership){.sd = sub_domain->id,
                                                                               .bsls = sub_domain->bsls,
                                                                               .bfr_id = 0,
                                                                               .end_bier = router->end_bier,
                                                                               .allowed_sources = {NULL, 0}};
        }
    }
}

static void assign_bfr_id(Loader *l, Router *router, Membership *member, const Node *node)
{
    SubDomain *sub_domain = topology_sub_domain(l->topology, member->sd);
    uint32_t id = load_number(l, node, "bfr-id", 1, BIER_MAX_BFR_ID, 0);
    const Router *owner = topology_bfr(l->topology, member->sd, id);
    uint32_t longest = 0;
    FOR_EACH_BSL (bsl, sub_domain->bsls)
        longest = bsl;
    uint32_t last_si = sub_domain->max_si < 0 ? BIER_MAX_SI : (uint32_t)sub_domain->max_si;
    if (member->bfr_id)
        load_refuse(l, node, "duplicate key: a second BFR-id for sub-domain %u", member->sd);
    else if (owner)
        load_refuse(l, node, "duplicate BFR-id %u in sub-domain %u: routers \"%s\" and \"%s\" both have it", id,
                    member->sd, owner->name, router->name);
    else if (id > (last_si + 1) * longest)
        load_refuse(l, node, "bfr-id: %u is out of range: at BSL %u, sets 0 to %u of sub-domain %u end at %u", id,
                    longest, last_si, member->sd, (last_si + 1) * longest);
    member->bfr_id = (uint16_t)id;
    sub_domain->highest_id = MAX(sub_domain->highest_id, id);
    g_hash_table_insert(sub_domain->owners, GUINT_TO_POINTER(id), router);
}

static void load_bfr_id(Loader *l, Router *router, const Node *node)
{
    if (node->kind != NODE_MAP) {
        for (uint32_t i = 0; i < router->memberships.count && !l->error; i++)
            assign_bfr_id(l, router, &router->memberships.at[i], node);
        return;
    }
    for (uint32_t i = 0; i < node->count && !l->error; i += 2) {
        const SubDomain *sub_domain = load_sub_domain_id(l, node->items[i]);
        Membership *member = sub_domain ? router_membership(router, sub_domain->id) : NULL;
        if (member)
            assign_bfr_id(l, router, member, node->items[i + 1]);
        else
            load_refuse(l, node->items[i], "router \"%s\" is not in sub-domain %s", router->name, node->items[i]->text);
    }
}

static void check_bierv6(Loader *l, const Router *router, const Node *key)
{
    if (!router_has_encap(router, BIER_ENCAP_V6))
        return;
    if (router->prefix.size == 0)
        load_refuse(l, key, "router \"%s\" has BIERv6, which needs an IPv6 \"prefix\"", router->name);
    for (uint32_t i = 0; i < router->memberships.count && router->policy.encaps.count == 1; i++) {
        uint16_t bsl = bsls_next(router->memberships.at[i].bsls, BIER_V6_MAX_BSL);
        if (bsl)
            load_refuse(
                l, key,
                "router \"%s\" has only BIERv6, which cannot carry BSL %u: an IPv6 option holds at most 255 bytes, so 1024 is the longest",
                router->name, bsl);
    }
}

static void load_popping(Loader *l, Router *router, const Node *node)
{
    static const char *const flags[] = {"yes", "no", "on", "off", NULL};
    router->popping = node && node->text && text_find(flags, node->text) >= 0
                          ? (load_flag(l, node, "php", false) ? POPPING_REQUEST : POPPING_NONE)
                          : (Popping)load_choice(l, node, "form of PHP", popping_names, POPPING_NONE);
    BierEncap needed = router->popping == POPPING_OPTION ? BIER_ENCAP_V6 : BIER_ENCAP_MPLS;
    if (router->popping > POPPING_REQUEST && !router_has_encap(router, needed))
        load_refuse(l, node, "php: %s needs the encapsulation %s", popping_names[router->popping],
                    bier_encap_names[needed]);
}

static void load_router(Loader *l, Router *router, const Node *key, const Node *node)
{
    const Node *values[KEY_COUNT];
    load_keys(l, node, "a router", keys, values);
    router->policy = load_policy(l, values, l->defaults);
    router->bier = load_flag(l, values[BIER], "bier", true);
    load_addresses(l, router, values);
    router->node_label = load_number(l, values[NODE_LABEL], "node-label", BIER_FIRST_UNRESERVED_LABEL, BIER_MAX_ID, 0);
    if (router->node_label && !g_hash_table_insert(l->topology->by_label, GUINT_TO_POINTER(router->node_label), router))
        load_refuse(l, values[NODE_LABEL], "duplicate node-label %u", router->node_label);
    if (values[OVERLOAD] && values[OVERLOAD]->kind == NODE_LIST)
        router->overloaded_in = load_topologies(l, values[OVERLOAD]);
    else
        router->overloaded = load_flag(l, values[OVERLOAD], "overload", false);

    router->home = load_scopes(l, values[AREA], values[LEVEL]);
    router->summaries = load_offers(l, router, values[SUMMARIES], true);
    router->virtual_links = load_offers(l, router, values[VIRTUAL_LINKS], false);

    if (!router->bier) {
        for (size_t i = 0; i < KEY_COUNT; i++) {
            if (values[i] && (i == BFR_ID || i == END_BIER || i >= SUB_DOMAINS))
                load_refuse(l, values[i], "router \"%s\" has \"bier: false\", and so can have no \"%s\"", router->name,
                            keys[i]);
        }
        return;
    }
    if (!values[PREFIX] && !values[IPV4_PREFIX])
        load_refuse(l, key, "router \"%s\" has no \"prefix\"; if it has no BIER, write \"bier: false\"", router->name);
    load_memberships(l, router, key, values[SUB_DOMAINS]);
    if (values[BFR_ID])
        load_bfr_id(l, router, values[BFR_ID]);
    check_bierv6(l, router, key);
    load_popping(l, router, values[PHP]);
    load_ranges(l, router, values[BIFT_IDS]);
    load_vrfs(l, router, values[VRFS]);
    load_flows(l, router, values[FLOWS]);
}

void load_routers(Loader *l, const Node *routers)
{
    if (routers->kind != NODE_MAP || routers->count == 0) {
        load_refuse(l, routers, "routers must be a mapping of one or more names to their settings");
        return;
    }
    size_t count = routers->count / 2;
    LOAD_LIST(l, l->topology->routers, count);
    Router *all = l->topology->routers.at;
    const Node *const *items = routers->items;
    for (size_t i = 0; i < count && !l->error; i++)
        name_router(l, items[2 * i]);
    for (size_t i = 0; i < count && !l->error; i++)
        load_router(l, &all[i], items[2 * i], items[2 * i + 1]);

    /* Static entries need the other routers, and ranges the highest BFR-id of all. */
    const Node *values[KEY_COUNT];
    for (size_t i = 0; i < count && !l->error; i++) {
        load_keys(l, items[2 * i + 1], "a router", keys, values);
        load_statics(l, &all[i], values[BIFT]);
    }
    for (size_t i = 0; i < count && !l->error; i++) {
        if (all[i].ranges.count) {
            load_keys(l, items[2 * i + 1], "a router", keys, values);
            load_check_ranges(l, &all[i], values[BIFT_IDS]);
        }
    }
}
