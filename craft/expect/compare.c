/* A copy's BIER and IPv6 headers, and its payload. */
#include "core/inlining.h"
#include "craft/expect/compare_private.h"

enum { PAIR_CACHE_SIZE = 256 };

/* Two Headers between which nothing was found wrong. */
struct CleanPair {
    uint32_t input, output;
    const Router *to;
};

CleanPair *clean_pairs_new(void)
{
    return g_new0(CleanPair, PAIR_CACHE_SIZE);
}

static void check_address(Comparison *c, Fault fault, const uint8_t *expected, const uint8_t *actual)
{
    if (memcmp(expected, actual, 16) == 0)
        return;
    BierAddress address = bier_address(actual, 16);
    Finding *finding =
        compare_report(c, fault, VERDICT_FAIL, bier_ipv6_text(expected).text, bier_ipv6_text(actual).text);
    bool kept = fault == FAULT_CHANGED_SOURCE && c->in && c->in->encap == BIER_ENCAP_V6;
    if (!kept && bier_ipv6_is_routable(actual) && !topology_router_at(c->o->site->topology, &address))
        finding->basis = BASIS_ABSENCE;
}

static bool is_bierv6(const Headers *h)
{
    return h && h->encap == BIER_ENCAP_V6;
}

static void check_length(Comparison *c, uint16_t expected)
{
    bool vpp = c->o->recording->cp->vpp;
    uint8_t code = c->out->header.bsl_code;
    uint16_t actual = bier_bsl_of_code(code, vpp);
    if (!actual || actual == expected || (c->in && code == c->in->header.bsl_code))
        return;
    compare_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "BSL", expected, actual);
    if (c->findings && bier_bsl_of_code(code, !vpp) == expected) {
        Finding *finding = &g_array_index(c->findings, Finding, c->findings->len - 1);
        g_strlcat(finding->actual,
                  vpp ? ", which is right without --profile vpp" : ", which is right under --profile vpp",
                  sizeof finding->actual);
    }
}

static void check_encapsulation(Comparison *c)
{
    const Topology *topology = c->o->site->topology;
    const Router *to = c->to->router;
    const Place *place = place_of(c->o, c->copy);
    BierEncap encap = (BierEncap)c->out->encap;
    BierSet set = c->set;
    uint32_t id;
    /* RFC 8279 6.10.2, option 2. Whether its bits fit the set is for the judge to see. */
    if (place->has_set && place->set.sd == set.sd &&
        !carriage_exists(topology, c->o->site->router, to, set.sd, set.bsl))
        set = place->set;
    bool poppable = c->out->payload_type == BIER_PAYLOAD_IPV4 || c->out->payload_type == BIER_PAYLOAD_IPV6 ||
                    c->out->payload_type == BIER_PAYLOAD_MPLS;
    bool no_label = to->popping == POPPING_IMPLICIT_NULL && encap == BIER_ENCAP_MPLS;
    /* No router need support popping, but Implicit Null is never a label on the wire. */
    if (no_label ||
        (poppable && (to->popping == POPPING_REQUEST || (to->popping == POPPING_OPTION && encap == BIER_ENCAP_V6))))
        compare_report(c, FAULT_WRONG_ENCAPSULATION, no_label ? VERDICT_FAIL : VERDICT_WARN,
                       "no BIER header, as it asks", bier_encap_names[encap]);
    else if (router_bift_id(topology, to, encap, set, &id))
        compare_number(c, FAULT_WRONG_BIFT_ID, VERDICT_FAIL, "BIFT-id", id, c->out->header.bift_id);
    else if (to->bier)
        compare_report(c, FAULT_WRONG_ENCAPSULATION, VERDICT_FAIL, bier_encap_names[to->policy.encaps.at[0]],
                       bier_encap_names[encap]);
    if (encap == BIER_ENCAP_ETH && to->policy.ipv6_transport && c->to->hops == 1)
        compare_report(c, FAULT_WRONG_ENCAPSULATION, VERDICT_WARN, "bierin6, which it asks for", "eth");
    check_length(c, set.bsl);
}

static void check_counters(Comparison *c)
{
    const Headers *in = c->in;
    const Headers *out = c->out;
    if (!is_bierv6(out) || out->two_counters)
        compare_number(c, FAULT_TTL, VERDICT_FAIL, "TTL",
                       (is_bierv6(in) && !in->two_counters ? in->hop_limit : in->header.ttl) - 1U, out->header.ttl);
    /* Where the TTL goes on counting, a new IPv6 header may start with any Hop Limit. */
    if (is_bierv6(out) && (is_bierv6(in) || !out->two_counters))
        compare_number(c, FAULT_HOP_LIMIT, VERDICT_FAIL, "Hop Limit",
                       (is_bierv6(in) ? in->hop_limit : in->header.ttl) - 1U, out->hop_limit);
    else if (is_bierv6(out))
        compare_tunnel_hops(c, out->hop_limit, "Hop Limit");
}

static void check_header(Comparison *c)
{
    const BierHeader *in = &c->in->header;
    const BierHeader *out = &c->out->header;
    bool v6 = is_bierv6(c->out);
    check_counters(c);
    compare_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "BFIR-id", in->bfir_id, out->bfir_id);
    compare_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "OAM", in->oam, out->oam);
    if (is_bierv6(c->in) != v6) {
        if (c->in->payload_type != c->out->payload_type)
            compare_report(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, bier_payload_titles[c->in->payload_type],
                           bier_payload_titles[c->out->payload_type])
                ->field = "payload type";
    } else if (v6) {
        compare_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "Next Header", c->in->next_header, c->out->next_header);
    } else {
        compare_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "Proto", in->proto, out->proto);
    }
    if (c->in->encap != c->out->encap)
        return;
    /* Any router may re-mark traffic (RFC 8200 7, RFC 5462), but it is worth seeing. */
    compare_number(c, FAULT_CHANGED_HEADER, VERDICT_WARN, "Traffic Class", c->in->traffic_class, c->out->traffic_class);
    if (c->out->encap == BIER_ENCAP_MPLS)
        compare_number(c, FAULT_CHANGED_HEADER, VERDICT_WARN, "TC", in->tc, out->tc);
    else if (!v6)
        compare_number(c, FAULT_CHANGED_HEADER, VERDICT_WARN, "DSCP", in->dscp, out->dscp);
}

static void check_kept_ttl(Comparison *c)
{
    compare_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "BIER TTL", c->in->header.ttl, c->out->header.ttl);
    if (c->findings && c->out->header.ttl + 1 == c->in->header.ttl) {
        Finding *finding = &g_array_index(c->findings, Finding, c->findings->len - 1);
        g_strlcat(finding->actual, ", which is right under --profile bierv6-10", sizeof finding->actual);
    }
}

/* In G-BIER. Which of a router's addresses its tunnels start from is not advertised. */
static bool may_have_own_source(const Comparison *c)
{
    BierAddress source = bier_address(c->out->source, 16);
    const Router *owner = topology_router_at(c->o->site->topology, &source);
    return bier_is_g_bier(c->o->recording->cp) && (!owner || owner == c->o->site->router);
}

static void check_bierv6(Comparison *c)
{
    const Topology *topology = c->o->site->topology;
    const Membership *member = router_membership(c->to->router, c->set.sd);
    bool to_group =
        c->to->router->policy.multicast_addressing && c->to->hops == 1 && bier_ipv6_is_bier_group(c->out->destination);
    if (member && !to_group)
        check_address(c, FAULT_WRONG_DESTINATION, member->end_bier.bytes, c->out->destination);
    if (!is_bierv6(c->in)) {
        const Router *bfir = c->in ? topology_bfr(topology, c->set.sd, c->in->header.bfir_id) : c->o->site->router;
        BierAddress source = bier_address(c->out->source, 16);
        const Router *owner = topology_router_at(topology, &source);
        /* BIERv6 -04 4: a BFIR may have a source address for each VPN. */
        if (bfir && bfir->prefix.size && owner != bfir && (c->in || owner))
            check_address(c, FAULT_CHANGED_SOURCE, bfir->prefix.bytes, c->out->source);
        return;
    }
    if (!may_have_own_source(c))
        check_address(c, FAULT_CHANGED_SOURCE, c->in->source, c->out->source);
    compare_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "Option Type", c->in->option_type, c->out->option_type);
    /* Clearing an ignored field passes. A TTL that appears from nowhere is v6-ttl-nonzero. */
    if (c->in->header.ttl && c->out->header.ttl && !c->out->two_counters &&
        c->out->option_type != BIER_OPTION_TYPE_HUAWEI)
        check_kept_ttl(c);
    /* Where the texts leave such headers to the router, it may as well tidy them away. */
    if (c->in->chain != c->out->chain && c->duty->rule == BIER_RULE_NONE && c->in->next_header == c->out->next_header)
        compare_report(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "the same extension headers", "others")->field =
            "extension headers";
}

static bool is_link_local_of(const End *end, const uint8_t *address)
{
    return end->link_local_given ? bier_address_is(&end->link_local, address) : bier_ipv6_is_link_local(address);
}

/* Of parallel links, any will do. */
static bool has_link_addresses(const Comparison *c)
{
    const Router *to = c->to->router;
    for (uint32_t i = 0; i < to->ends.count; i++) {
        const End *local = link_end_of(to->ends.at[i]->link, c->o->site->router);
        if (local && is_link_local_of(local, c->out->source) && is_link_local_of(to->ends.at[i], c->out->destination))
            return true;
    }
    return false;
}

static void describe_pair(char *text, size_t size, const uint8_t *source, const uint8_t *destination)
{
    g_snprintf(text, size, "%s > %s", bier_ipv6_text(source).text, bier_ipv6_text(destination).text);
}

/* BIERin6 -02 2. */
static void check_bierin6(Comparison *c)
{
    const Router *self = c->o->site->router;
    const Router *to = c->to->router;
    bool tunnel = c->to->hops > 1;
    BierAddress destination = bier_address(c->out->destination, 16);
    if (tunnel && topology_router_at(c->o->site->topology, &destination) != to)
        check_address(c, FAULT_WRONG_DESTINATION, to->prefix.bytes, c->out->destination);
    if (tunnel || !c->out->hop_limit)
        compare_tunnel_hops(c, c->out->hop_limit, "Hop Limit");
    if (c->out->extensions & (BIER_EXT_ROUTING | BIER_EXT_AH) & ~(c->in ? c->in->extensions : 0))
        compare_report(c, FAULT_CHANGED_HEADER, VERDICT_WARN, "none", "a Routing or Authentication Header")->field =
            "extension headers";
    if (tunnel ? bier_address_is(&self->prefix, c->out->source) && bier_address_is(&to->prefix, c->out->destination)
               : has_link_addresses(c))
        return;
    Finding *finding = compare_report(c, FAULT_BROKEN_RULE, VERDICT_WARN, "", "");
    finding->rule = BIER_RULE_IN6_ADDRESSES;
    describe_pair(finding->expected, sizeof finding->expected,
                  (tunnel ? &self->prefix : &c->to->local->link_local)->bytes,
                  (tunnel ? &to->prefix : &c->to->peer->link_local)->bytes);
    describe_pair(finding->actual, sizeof finding->actual, c->out->source, c->out->destination);
}

static void name_dialect(const Comparison *c, Finding *finding)
{
    BierFrame view;
    recording_parse(c->o->recording, c->copy->headers, &view);
    const char *dialect = view.kind == BIER_FRAME_DATA ? bier_packet_dialect(&view.packet) : NULL;
    if (dialect)
        g_snprintf(finding->actual, sizeof finding->actual, "one that is clean under --profile %s", dialect);
}

/* The rules that the copy breaks as a packet. A flaw that came with the input, and did not oblige the router to drop
 * it, is not the router's own; where the router writes the field anew at each hop, it is still worth a warning. */
static void check_rules(Comparison *c)
{
    const BierRuleSet rewritten = BIER_FINDING(IN6_HOP_LIMIT) | BIER_FINDING(IN6_FLOW_LABEL) |
                                  BIER_FINDING(IN6_OPTIONS) | BIER_FINDING(IN6_EXTENSION_CHAIN) |
                                  BIER_FINDING(MPLS_ETHERTYPE) | BIER_FINDING(MPLS_S_CLEAR);
    BierRuleSet broken = c->out->findings & ~BIER_FINDING(IN6_ADDRESSES) & ~BIER_FINDING(HDR_BSL_MISMATCH);
    if (c->out->encap == BIER_ENCAP_MPLS && c->out->has_header && c->out->header.nibble != BIER_MPLS_NIBBLE)
        broken |= BIER_FINDING(MPLS_NIBBLE);
    if (!c->in && c->out->has_header && hops_of(c->out) == 0)
        compare_report(c, FAULT_TTL, VERDICT_FAIL, "a packet with a hop left", "one that has expired");
    BIER_FOR_EACH_RULE (rule, broken) {
        const BierRuleInfo *info = &bier_rules[rule];
        bool inherited = c->duty && c->duty->findings & BIER_RULE_BIT(rule) && info->duty < BIER_DUTY_MUST_DROP;
        bool lowered = rule == BIER_RULE_V6_TTL_NONZERO && c->out->option_type == BIER_OPTION_TYPE_HUAWEI;
        if ((inherited && !(rewritten & BIER_RULE_BIT(rule))) || lowered || info->level == BIER_LEVEL_NOTE)
            continue;
        g_autofree char *actual = g_strconcat("one that breaks ", info->id, NULL);
        bool fails = info->level == BIER_LEVEL_MUST && !(inherited && rule == BIER_RULE_MPLS_S_CLEAR);
        Finding *finding =
            compare_report(c, FAULT_BROKEN_RULE, fails ? VERDICT_FAIL : VERDICT_WARN, "a conformant packet", actual);
        finding->rule = rule;
        name_dialect(c, finding);
    }
}

/* What depends on the two Headers alone. */
BIER_OUT_OF_LINE static void compare_headers(Comparison *c)
{
    check_rules(c);
    compare_outer(c);
    if (!c->out->has_header)
        return;
    check_encapsulation(c);
    if (c->in)
        check_header(c);
    if (is_bierv6(c->out))
        check_bierv6(c);
    else if (c->out->encap == BIER_ENCAP_IN6)
        check_bierin6(c);
}

static bool payload_changed(const Comparison *c, const Seen *input, bool by_key)
{
    if (!c->in->has_payload || !c->out->has_payload || c->in->payload_type != c->out->payload_type)
        return false; /* reported as what it is */
    /* Only IPv6 says exactly where a packet ends. */
    bool exact = is_in_ipv6(c->in) && is_in_ipv6(c->out);
    bool whole = !by_key && !c->in->payload_cut && !c->out->payload_cut;
    return input->key != c->copy->key ||
           (whole && (input->rest != c->copy->rest || c->in->wrapping != c->out->wrapping ||
                      (exact && c->in->trailer != c->out->trailer)));
}

Verdict compare_copy(const Expectations *x, const Seen *input, bool by_key, const Table *table, const Seen *copy,
                     const Neighbour *to, GArray *findings)
{
    const Observation *o = x->observation;
    Finding discarded;
    Comparison c = {.o = o,
                    .in = input ? headers_of(o, input) : NULL,
                    .out = headers_of(o, copy),
                    .duty = input ? duty_of(x, input) : NULL,
                    .set = table->bift->set,
                    .copy = copy,
                    .to = to,
                    .findings = findings,
                    .verdict = VERDICT_PASS,
                    .discarded = &discarded};
    CleanPair pair = {input ? input->headers : ~set_key(c.set), copy->headers, to->router};
    CleanPair *known = &x->clean_pairs[(pair.input * 31 + pair.output * 7 + to->router->index) % PAIR_CACHE_SIZE];
    if (memcmp(known, &pair, sizeof pair) != 0) {
        compare_headers(&c);
        if (c.verdict == VERDICT_PASS)
            *known = pair;
    }
    if (to->local->link->mtu && copy->size > to->local->link->mtu)
        compare_size(&c);
    if (!input)
        return c.verdict;
    if (c.out->has_header)
        compare_number(&c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "Entropy", input->entropy, copy->entropy);
    if (is_bierv6(c.in) && is_bierv6(c.out) && !bier_is_g_bier(o->recording->cp))
        compare_number(&c, FAULT_CHANGED_HEADER, VERDICT_WARN, "Flow Label", input->flow_label, copy->flow_label);
    if (payload_changed(&c, input, by_key))
        compare_report(&c, FAULT_CHANGED_PAYLOAD, VERDICT_FAIL, "the input's payload", "other bytes");
    return c.verdict;
}
