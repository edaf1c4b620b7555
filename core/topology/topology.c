#include "core/topology/topology.h"

const char *const ecmp_mode_names[] = {"non-deterministic", "deterministic", "off", NULL};
const char *const popping_names[] = {"false", "true", "implicit-null", "psp", NULL};
const char *const end_bier_mode_names[] = {"strict", "lenient", NULL};

void topology_free(Topology *topology)
{
    for (uint32_t i = 0; i < topology->sub_domains.count; i++)
        g_hash_table_unref(topology->sub_domains.at[i].owners);
    g_hash_table_unref(topology->by_name);
    g_hash_table_unref(topology->by_address);
    g_hash_table_unref(topology->by_label);
    g_ptr_array_unref(topology->memory);
    g_bytes_unref(topology->source);
    g_free(topology);
}

Router *topology_router(const Topology *topology, const char *name, GError **error)
{
    Router *router = g_hash_table_lookup(topology->by_name, name);
    /* One name may be typed with composed or with combining accents. */
    g_autofree char *normal = router ? NULL : g_utf8_normalize(name, -1, G_NORMALIZE_NFC);
    if (normal)
        router = g_hash_table_lookup(topology->by_name, normal);
    if (!router && error && !*error) {
        g_autofree const char **names = g_new0(const char *, topology->routers.count + 1);
        for (uint32_t i = 0; i < topology->routers.count; i++)
            names[i] = topology->routers.at[i].name;
        g_autofree char *hint = text_suggestion(names, name);
        error_set(error, "unknown router \"%s\"%s", name, hint);
    }
    return router;
}

const Router *topology_router_at(const Topology *topology, const BierAddress *address)
{
    return g_hash_table_lookup(topology->by_address, address);
}

const Router *topology_router_labelled(const Topology *topology, uint32_t node_label)
{
    return g_hash_table_lookup(topology->by_label, GUINT_TO_POINTER(node_label));
}

SubDomain *topology_sub_domain(const Topology *topology, uint32_t id)
{
    for (uint32_t i = 0; i < topology->sub_domains.count; i++) {
        if (topology->sub_domains.at[i].id == id)
            return &topology->sub_domains.at[i];
    }
    return NULL;
}

const Router *topology_bfr(const Topology *topology, uint8_t sd, uint32_t bfr_id)
{
    const SubDomain *sub_domain = topology_sub_domain(topology, sd);
    return sub_domain ? g_hash_table_lookup(sub_domain->owners, GUINT_TO_POINTER(bfr_id)) : NULL;
}

Membership *router_membership(const Router *router, uint8_t sd)
{
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        if (router->memberships.at[i].sd == sd)
            return &router->memberships.at[i];
    }
    return NULL;
}

bool router_has_encap(const Router *router, BierEncap encap)
{
    const Encaps *encaps = &router->policy.encaps;
    for (uint8_t i = 0; i < encaps->count; i++) {
        if (encaps->at[i] == encap)
            return router->bier;
    }
    return false;
}

bool router_accepts(const Router *router, BierEncap encap)
{
    return router_has_encap(router, encap) || (encap == BIER_ENCAP_IN6 && router_has_encap(router, BIER_ENCAP_ETH));
}

uint8_t sub_domain_max_si(const SubDomain *sub_domain, uint16_t bsl)
{
    if (sub_domain->max_si >= 0)
        return (uint8_t)sub_domain->max_si;
    return (uint8_t)MIN(BIER_MAX_SI, (MAX(sub_domain->highest_id, 1) - 1) / bsl);
}

static const IdRange *given_range(const Router *router, BierEncap encap, uint8_t sd, uint16_t bsl)
{
    for (uint32_t i = 0; i < router->ranges.count; i++) {
        const IdRange *range = &router->ranges.at[i];
        if (range->encap == encap && range->sd == sd && range->bsl == bsl)
            return range;
    }
    return NULL;
}

bool router_range(const Topology *topology, const Router *router, BierEncap encap, uint8_t sd, uint16_t bsl,
                  IdRange *range)
{
    const Membership *member = router_membership(router, sd);
    if (!member || !(member->bsls & bsl) || !router_accepts(router, encap) ||
        (encap == BIER_ENCAP_V6 && bsl > BIER_V6_MAX_BSL))
        return false;
    const IdRange *given = given_range(router, encap, sd, bsl);
    /* BIERin6 -02 3: it uses the ids advertised for Ethernet. */
    if (!given && encap == BIER_ENCAP_IN6)
        given = given_range(router, BIER_ENCAP_ETH, sd, bsl);
    *range =
        (IdRange){.encap = encap,
                  .sd = sd,
                  .bsl = bsl,
                  .first = given ? given->first : bier_default_id((BierSet){bsl, sd, 0}, topology->cp.vpp),
                  .max_si = given && given->max_si_given ? given->max_si
                                                         : sub_domain_max_si(topology_sub_domain(topology, sd), bsl),
                  .max_si_given = true};
    return true;
}

bool router_bift_id(const Topology *topology, const Router *router, BierEncap encap, BierSet set, uint32_t *id)
{
    IdRange range;
    if (!router_range(topology, router, encap, set.sd, set.bsl, &range) || set.si > range.max_si)
        return false;
    *id = range.first + set.si;
    return true;
}

bool router_resolve(const Topology *topology, const Router *router, BierEncap encap, uint32_t id, BierSet *set)
{
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        FOR_EACH_BSL (bsl, router->memberships.at[i].bsls) {
            IdRange range;
            if (router_range(topology, router, encap, router->memberships.at[i].sd, bsl, &range) &&
                id - range.first <= range.max_si) {
                *set = (BierSet){bsl, range.sd, (uint8_t)(id - range.first)};
                return true;
            }
        }
    }
    return false;
}

uint32_t router_bit(const Router *router, BierSet set)
{
    const Membership *member = router_membership(router, set.sd);
    uint32_t base = bier_set_base(set);
    return member && member->bfr_id > base && member->bfr_id - base <= set.bsl ? member->bfr_id - base : 0;
}

static bool lists(const Topologies *topologies, uint16_t mt)
{
    for (uint32_t i = 0; i < topologies->count; i++) {
        if (topologies->at[i] == mt)
            return true;
    }
    return false;
}

bool router_is_overloaded(const Router *router, uint16_t mt)
{
    return router->overloaded || lists(&router->overloaded_in, mt);
}

bool link_is_in(const Link *link, uint16_t mt)
{
    return !link->external && (link->topologies.count == 0 || lists(&link->topologies, mt));
}

bool scopes_have(const Scopes *scopes, int64_t scope)
{
    for (uint32_t i = 0; i < scopes->count; i++) {
        if (scopes->at[i] == scope)
            return true;
    }
    return false;
}

bool prefixes_contain(const Prefixes *prefixes, const uint8_t *ipv6)
{
    for (uint32_t i = 0; i < prefixes->count; i++) {
        if (bier_prefix_contains(&prefixes->at[i], ipv6, 16))
            return true;
    }
    return false;
}

BierMac topology_derived_mac(const char *name)
{
    /* The multiplication spreads names that differ in one letter over all the bytes kept. */
    uint64_t hash = bier_stable_hash(name, strlen(name)) * 0x9E3779B97F4A7C15U;
    BierMac mac = {{0x02, (uint8_t)(hash >> 56)}};
    bier_put32(mac.bytes + 2, (uint32_t)(hash >> 24));
    return mac;
}

BierAddress topology_derived_link_local(const char *name)
{
    /* Modified EUI-64, as a host with the derived MAC address would choose. */
    const BierMac mac = topology_derived_mac(name);
    const uint8_t *m = mac.bytes;
    return (BierAddress){16, {0xFE, 0x80, [8] = m[0] ^ 2, m[1], m[2], 0xFF, 0xFE, m[3], m[4], m[5]}};
}

const End *link_end_of(const Link *link, const Router *router)
{
    for (uint32_t i = 0; i < link->ends.count; i++) {
        if (link->ends.at[i].router == router)
            return &link->ends.at[i];
    }
    return NULL;
}
