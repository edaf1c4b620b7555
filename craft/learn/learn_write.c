/* Writes what was learned as a topology file, leaving out whatever is the default. */
#include "core/topology/yaml.h"
#include "craft/learn/learned.h"

#include "craft/base/array.h"

typedef struct {
    const Learned *learned;
    GString *out;
    SubDomain sub_domains[UINT8_MAX + 1]; /* one without BSLs does not exist */
    uint32_t sub_domain_count;
    bool all_ask_for_ipv6, has_popping;
    Encaps common;
} Draft;

static const LearnedMember *member_at(const LearnedRouter *router, guint index)
{
    return &g_array_index(router->members, LearnedMember, index);
}

/* The lengths in usable ranges: of one kind (0 or 1), or of either (-1). */
static Bsls bsls_of(const BierAdvert *advert, int mpls)
{
    Bsls bsls = 0;
    for (guint i = 0; i < advert->range_count; i++) {
        const BierRange *range = bier_advert_range(advert, i);
        if (!range->ignored && (mpls < 0 || range->mpls == mpls))
            bsls |= range->bsl;
    }
    return bsls;
}

static bool asks_for_ipv6(const LearnedRouter *router)
{
    for (guint i = 0; i < router->members->len; i++) {
        const BierAdvert *advert = member_at(router, i)->advert;
        for (guint j = 0; j < advert->range_count; j++) {
            if (bier_advert_range(advert, j)->ipv6_transport)
                return true;
        }
    }
    return false;
}

static Popping popping_of(const LearnedRouter *router)
{
    for (guint i = 0; i < router->members->len; i++) {
        const BierAdvert *advert = member_at(router, i)->advert;
        if (advert->php_tlv.size)
            return POPPING_REQUEST;
        for (guint j = 0; j < advert->range_count; j++) {
            if (bier_advert_range(advert, j)->php && !bier_advert_range(advert, j)->ignored)
                return POPPING_IMPLICIT_NULL;
        }
    }
    return POPPING_NONE;
}

static void add_encap(Encaps *encaps, BierEncap encap)
{
    if (!memchr(encaps->at, (int)encap, encaps->count))
        encaps->at[encaps->count++] = (uint8_t)encap;
}

static Encaps hinted_encaps(const LearnedRouter *router)
{
    Encaps encaps = {0};
    const BierAdvert *advert = member_at(router, 0)->advert;
    for (size_t i = 0; advert->has_hints && i < sizeof advert->hints.encaps; i++) {
        int encap = advert->hints.encaps[i] - 1;
        bool advertised = bsls_of(advert, encap == BIER_ENCAP_MPLS) != 0;
        if (encap >= 0 && encap < BIER_ENCAP_COUNT && advertised && (encap != BIER_ENCAP_V6 || router->prefix.size))
            add_encap(&encaps, (BierEncap)encap);
    }
    return encaps;
}

static Encaps encaps_of(const Draft *d, const LearnedRouter *router)
{
    Encaps encaps = hinted_encaps(router);
    if (encaps.count)
        return encaps;
    BierEncap non_mpls = d->all_ask_for_ipv6 ? BIER_ENCAP_IN6 : BIER_ENCAP_ETH;
    if (d->learned->options->udp)
        non_mpls = BIER_ENCAP_UDP;
    if (d->learned->options->bierv6 && router->prefix.size)
        non_mpls = BIER_ENCAP_V6;
    for (guint i = 0; i < router->members->len; i++) {
        const BierAdvert *advert = member_at(router, i)->advert;
        for (guint j = 0; j < advert->range_count; j++) {
            const BierRange *range = bier_advert_range(advert, j);
            if (!range->ignored)
                add_encap(&encaps, range->mpls                            ? BIER_ENCAP_MPLS
                                   : range->bierv6 && router->prefix.size ? BIER_ENCAP_V6
                                                                          : non_mpls);
        }
    }
    return encaps;
}

static void survey(Draft *d)
{
    const GPtrArray *routers = d->learned->routers;
    bool used[UINT8_MAX + 1] = {false};
    d->all_ask_for_ipv6 = true;
    for (guint i = 0; i < routers->len; i++) {
        const LearnedRouter *router = routers->pdata[i];
        for (guint j = 0; j < router->members->len; j++) {
            const LearnedMember *member = member_at(router, j);
            SubDomain *sub_domain = &d->sub_domains[member->advert->sd];
            used[member->advert->sd] = true;
            d->has_popping |= popping_of(router) != POPPING_NONE;
            *sub_domain = (SubDomain){.bsls = sub_domain->bsls | bsls_of(member->advert, -1),
                                      .mt = member->advert->mt,
                                      .max_si = -1,
                                      .highest_id = MAX(sub_domain->highest_id, member->bfr_id)};
            d->all_ask_for_ipv6 &= bsls_of(member->advert, 0) == 0 || asks_for_ipv6(router);
        }
    }
    for (size_t sd = 0; sd <= UINT8_MAX; sd++) {
        d->sub_domain_count += used[sd];
        if (used[sd] && !d->sub_domains[sd].bsls)
            d->sub_domains[sd].bsls = DEFAULT_BSL;
    }
    for (guint i = 0; i < routers->len && d->common.count == 0; i++) {
        if (((const LearnedRouter *)routers->pdata[i])->members->len)
            d->common = encaps_of(d, routers->pdata[i]);
    }
    if (d->common.count == 0)
        add_encap(&d->common, BIER_ENCAP_MPLS);
}

static void put_encaps(GString *out, const char *indent, Encaps encaps)
{
    g_string_append_printf(out, "%sencaps: [", indent);
    for (uint8_t i = 0; i < encaps.count; i++)
        g_string_append_printf(out, "%s%s", i ? ", " : "", bier_encap_names[encaps.at[i]]);
    g_string_append(out, "]\n");
}

static void put_bsls(GString *out, uint32_t sd, Bsls bsls)
{
    g_string_append_printf(out, "- {id: %u, bsl: [", sd);
    FOR_EACH_BSL (bsl, bsls)
        g_string_append_printf(out, "%u%s", bsl, bsls_next(bsls, bsl) ? ", " : "]");
}

static void put_numbers(GString *out, const GArray *numbers)
{
    for (guint i = 0; i < numbers->len; i++)
        g_string_append_printf(out, "%s%u", i ? ", " : "[", g_array_index(numbers, uint16_t, i));
    g_string_append_c(out, ']');
}

static bool covers_all_topologies(const Draft *d, const GArray *list)
{
    for (guint i = 0; i < d->learned->topologies->len; i++) {
        if (!learned_list_has(list, g_array_index(d->learned->topologies, uint16_t, i)))
            return false;
    }
    return true;
}

static void put_address(GString *out, const char *key, const BierAddress *address)
{
    if (address->size)
        g_string_append_printf(out, "    %s: \"%s\"\n", key, bier_address_text(address).text);
}

/* An address of the member's own, from a hint or from a prefix that differs by sub-domain. */
static BierAddress end_bier_of(const LearnedRouter *router, const BierAdvert *advert)
{
    if (advert->end_bier_tlv.size && bier_ipv6_is_routable(advert->end_bier))
        return bier_address(advert->end_bier, 16);
    if (advert->has_hints && bier_ipv6_is_routable(advert->hints.end_bier))
        return bier_address(advert->hints.end_bier, 16);
    return advert->prefix.address.size == 16 ? advert->prefix.address : router->prefix;
}

static void put_memberships(const Draft *d, const LearnedRouter *router)
{
    g_autoptr(GString) ids = g_string_new(NULL);
    g_autoptr(GString) list = g_string_new("    sub-domains:\n");
    bool usual = router->members->len == d->sub_domain_count;
    bool one_id = true;
    for (guint i = 0; i < router->members->len; i++) {
        const LearnedMember *member = member_at(router, i);
        const BierAdvert *advert = member->advert;
        BierAddress end_bier = end_bier_of(router, advert);
        bool own_address = !bier_address_equal(&end_bier, &router->prefix);
        /* A router that asks for PHP may have no range, and then takes any length. */
        Bsls bsls = bsls_of(advert, -1) ? bsls_of(advert, -1) : d->sub_domains[advert->sd].bsls;
        usual &= bsls == d->sub_domains[advert->sd].bsls && !own_address;
        one_id &= member->bfr_id == member_at(router, 0)->bfr_id;
        if (member->bfr_id)
            g_string_append_printf(ids, "%s%u: %u", ids->len ? ", " : "", advert->sd, member->bfr_id);
        put_bsls(g_string_append(list, "      "), advert->sd, bsls);
        if (own_address)
            g_string_append_printf(list, ", end-bier: \"%s\"", bier_address_text(&end_bier).text);
        g_string_append(list, "}\n");
        if (bsls_of(advert, 0) && bsls_of(advert, 1) && bsls_of(advert, 0) != bsls_of(advert, 1))
            remarks_add(d->learned->remarks, "",
                        " has other BSLs in MPLS than in Ethernet; the file gives both encapsulations all of them",
                        "%s", router->name);
    }
    if (ids->len && one_id)
        g_string_append_printf(d->out, "    bfr-id: %u\n", member_at(router, 0)->bfr_id);
    else if (ids->len)
        g_string_append_printf(d->out, "    bfr-id: {%s}\n", ids->str);
    if (!usual)
        g_string_append(d->out, list->str);
}

static void put_range(const Draft *d, GString *list, Encaps encaps, const BierAdvert *advert, const BierRange *range)
{
    uint8_t sd = advert->sd;
    bool apart = false; /* BIERv6 has ranges of its own */
    for (guint i = 0; i < advert->range_count; i++)
        apart |= bier_advert_range(advert, i)->bierv6;
    if (range->ignored || range->php)
        return;
    bool usual_max = range->max_si == sub_domain_max_si(&d->sub_domains[sd], range->bsl);
    if (usual_max && range->first_id == bier_default_id((BierSet){range->bsl, sd, 0}, d->learned->survey->scan->cp.vpp))
        return;
    for (uint8_t i = 0; i < encaps.count; i++) {
        if ((encaps.at[i] == BIER_ENCAP_MPLS) != range->mpls ||
            (apart && (encaps.at[i] == BIER_ENCAP_V6) != range->bierv6))
            continue;
        g_string_append_printf(list, "      - {encap: %s, sub-domain: %u, bsl: %u, first: %u",
                               bier_encap_names[encaps.at[i]], sd, range->bsl, range->first_id);
        if (!usual_max)
            g_string_append_printf(list, ", max-si: %u", range->max_si);
        g_string_append(list, "}\n");
    }
}

static void put_bier(const Draft *d, const LearnedRouter *router)
{
    put_address(d->out, "prefix", router->prefix.size ? &router->prefix : &router->ipv4_prefix);
    if (router->prefix.size)
        put_address(d->out, "ipv4-prefix", &router->ipv4_prefix);
    put_memberships(d, router);
    Encaps encaps = encaps_of(d, router);
    if (popping_of(router))
        g_string_append_printf(d->out, "    php: %s\n", popping_names[popping_of(router)]);
    if (encaps.count && memcmp(&encaps, &d->common, sizeof encaps) != 0)
        put_encaps(d->out, "    ", encaps);
    if (asks_for_ipv6(router) && memchr(encaps.at, BIER_ENCAP_ETH, encaps.count))
        g_string_append(d->out, "    ipv6-transport: true\n");

    g_autoptr(GString) list = g_string_new(NULL);
    for (guint i = 0; i < router->members->len; i++) {
        const BierAdvert *advert = member_at(router, i)->advert;
        for (guint j = 0; j < advert->range_count; j++)
            put_range(d, list, encaps, advert, bier_advert_range(advert, j));
    }
    if (list->len)
        g_string_append_printf(d->out, "    bift-ids:\n%s", list->str);
}

static const char *scope_key(const Draft *d)
{
    return d->learned->igp == BIER_IGP_ISIS ? "level" : "area";
}

static void put_scopes(const Draft *d, GString *out, const GArray *scopes)
{
    g_string_append_printf(out, "%s: %s", scope_key(d), scopes->len > 1 ? "[" : "");
    for (guint i = 0; i < scopes->len; i++)
        g_string_append_printf(out, "%s%s", i ? ", " : "",
                               learned_scope_text(d->learned, g_array_index(scopes, int64_t, i)));
    g_string_append(out, scopes->len > 1 ? "]" : "");
}

static void put_offers(const Draft *d, const char *key, const GArray *offers)
{
    for (guint i = 0; i < offers->len; i++) {
        const LearnedOffer *offer = &g_array_index(offers, LearnedOffer, i);
        if (i == 0)
            g_string_append_printf(d->out, "    %s:\n", key);
        yaml_append_scalar(g_string_append(d->out, "      - {to: "), offer->to->name);
        g_string_append_printf(d->out, ", %s: %s, metric: %u", scope_key(d),
                               learned_scope_text(d->learned, offer->scope), offer->metric);
        if (offer->kind != SUMMARY_INTER_AREA)
            g_string_append_printf(d->out, ", kind: %s", summary_kind_names[offer->kind]);
        g_string_append(d->out, "}\n");
    }
}

static void put_hierarchy(const Draft *d, const LearnedRouter *router)
{
    bool everywhere = true;
    for (guint i = 0; i < router->scopes->len; i++)
        everywhere &= learned_scopes_have(router->home, g_array_index(router->scopes, int64_t, i));
    if (d->learned->hierarchic && router->home->len && !everywhere) {
        put_scopes(d, g_string_append(d->out, "    "), router->home);
        g_string_append_c(d->out, '\n');
    }
    put_offers(d, "summaries", router->summaries);
    put_offers(d, "virtual-links", router->virtual_links);
}

static void put_router(const Draft *d, const LearnedRouter *router)
{
    GString *out = d->out;
    yaml_append_scalar(g_string_append(out, "  "), router->name);
    g_string_append(out, ":\n");
    if (router->members->len)
        put_bier(d, router);
    else
        g_string_append(out, "    bier: false\n");
    if (mac_is_set(router->mac.bytes) && !bier_mac_is(&router->mac, topology_derived_mac(router->name).bytes))
        g_string_append_printf(out, "    mac: \"%s\"\n", bier_mac_text(router->mac.bytes).text);
    if (!bier_address_is(&router->link_local, topology_derived_link_local(router->name).bytes))
        put_address(out, "link-local", &router->link_local);
    if (router->overloaded->len && covers_all_topologies(d, router->overloaded)) {
        g_string_append(out, "    overload: true\n");
    } else if (router->overloaded->len) {
        put_numbers(g_string_append(out, "    overload: "), router->overloaded);
        g_string_append_c(out, '\n');
    }
    put_hierarchy(d, router);
}

/* Appends the keys for what an end was heard with, where that is not its router's anyway. */
static void put_voice(const Draft *d, GString *out, const LearnedRouter *router, const Voice *voice)
{
    BierAddress mac = bier_address(voice->mac.bytes, BIER_MAC_SIZE);
    const BierAddress *link_local =
        voice->link_local.size ? &voice->link_local : g_hash_table_lookup(d->learned->survey->link_locals, &mac);
    /* A derived address is no evidence, so one that a hello has confirmed is written out. */
    BierMac derived = topology_derived_mac(router->name);
    bool mac_implied = bier_mac_is(&derived, mac.bytes) ? !voice->hello : bier_mac_is(&router->mac, mac.bytes);
    if (mac_is_set(mac.bytes) && !mac_implied)
        g_string_append_printf(out, ", mac: \"%s\"", bier_mac_text(mac.bytes).text);
    BierAddress usual = router->link_local.size ? router->link_local : topology_derived_link_local(router->name);
    if (link_local && !bier_address_equal(link_local, &usual))
        g_string_append_printf(out, ", link-local: \"%s\"", bier_address_text(link_local).text);
    if (bier_vlan_count(voice->vlan) == 2)
        g_string_append_printf(out, ", vlan: [%u, %u]", voice->vlan >> BIER_VLAN_BITS, voice->vlan & BIER_VLAN_MASK);
    else if (voice->vlan || d->learned->options->untagged)
        g_string_append_printf(out, ", vlan: %u", voice->vlan);
}

/* Returns whether any end has more than a name. */
static bool put_ends(const Draft *d, GString *out, const LearnedLink *link, const Voice *const *voices, bool even)
{
    g_autoptr(GString) keys = g_string_new(NULL);
    bool detailed = false;
    for (guint i = 0; i < link->ends->len; i++) {
        const LearnedEnd *end = &g_array_index(link->ends, LearnedEnd, i);
        g_string_truncate(keys, 0);
        if (!even)
            g_string_append_printf(keys, ", metric: %u", end->metric);
        if (voices[i])
            put_voice(d, keys, end->router, voices[i]);
        g_string_append_printf(out, "%s%s", i ? ", " : "", keys->len ? "{router: " : "");
        yaml_append_scalar(out, end->router->name);
        g_string_append_printf(out, "%s%s", keys->str, keys->len ? "}" : "");
        detailed |= keys->len > 0;
    }
    return detailed;
}

/* Nothing tells which of parallel links has which metric, so all get the lowest. */
static void put_links(const Draft *d, const LearnedLink *link)
{
    GString *out = d->out;
    const LearnedEnd *ends = ARRAY_ITEMS(link->ends, LearnedEnd);
    bool even = true;
    for (guint i = 1; i < link->ends->len; i++)
        even &= ends[i].metric == ends[0].metric;
    bool everywhere = covers_all_topologies(d, link->topologies);
    for (guint row = 0; row < link->voices->len; row += link->ends->len) {
        g_autoptr(GString) list = g_string_new(NULL);
        bool detailed = put_ends(d, list, link, (const Voice *const *)link->voices->pdata + row, even);
        bool brief = !d->learned->hierarchic && !detailed && everywhere && ends[0].metric == DEFAULT_METRIC;
        g_string_append_printf(out, "  - %s[%s]", brief ? "" : "{ends: ", list->str);
        if (even && ends[0].metric != DEFAULT_METRIC)
            g_string_append_printf(out, ", metric: %u", ends[0].metric);
        if (!everywhere)
            put_numbers(g_string_append(out, ", mt: "), link->topologies);
        if (d->learned->hierarchic)
            put_scopes(d, g_string_append(out, ", "), link->scopes);
        g_string_append(out, brief ? "\n" : "}\n");
    }
}

static void put_code_points(GString *out, const BierCodePoints *cp)
{
    const char *heading = "code-points:\n";
    const BierCodePoints usual = bier_code_points(bier_profile_dialect(cp) ? cp->profile : BIER_PROFILE_DRAFT);
    if (bier_profile_dialect(cp))
        g_string_append_printf(out, "profile: %s\n", bier_profile_names[cp->profile]);
    for (size_t i = 0; i < BIER_CP_COUNT; i++) {
        if (cp->value[i] != usual.value[i]) {
            g_string_append_printf(out, "%s  %s: %u\n", heading, bier_code_point_info[i].name, cp->value[i]);
            heading = "";
        }
    }
}

GString *learn_write(const Learned *l)
{
    Draft d = {.learned = l, .out = g_string_new(NULL)};
    survey(&d);
    /* The lowest that will do, so that older releases can read it. */
    g_string_append_printf(d.out, "# Learned from %s.\nversion: %d\n", bier_igp_titles[l->igp],
                           l->hierarchic || d.has_popping ? 2 : 1);
    put_code_points(d.out, &l->survey->scan->cp);
    if (d.sub_domain_count) {
        put_encaps(d.out, "", d.common);
        g_string_append(d.out, "sub-domains:\n");
    }
    for (uint32_t sd = 0; sd <= UINT8_MAX; sd++) {
        if (!d.sub_domains[sd].bsls)
            continue;
        put_bsls(g_string_append(d.out, "  "), sd, d.sub_domains[sd].bsls);
        if (d.sub_domains[sd].mt)
            g_string_append_printf(d.out, ", mt: %u", d.sub_domains[sd].mt);
        g_string_append(d.out, "}\n");
    }
    g_string_append(d.out, "routers:\n");
    for (guint i = 0; i < l->routers->len; i++)
        put_router(&d, l->routers->pdata[i]);
    g_string_append(d.out, l->links->len ? "links:\n" : "links: []\n");
    for (guint i = 0; i < l->links->len; i++)
        put_links(&d, l->links->pdata[i]);
    return d.out;
}
