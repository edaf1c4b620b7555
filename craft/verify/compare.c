/* Compares a copy's headers and payload with its input's. Its bits are judge.c's business. */
#include "craft/verify/ledger.h"

typedef struct {
    Verifier *v;
    const Wire *in, *out;
    const Shape *input;
    const Trace *copy;
    const Neighbour *to;
    GArray *findings;
    Verdict verdict;
    Finding discarded;
} Comparison;

static Finding *report(Comparison *c, Fault fault, Verdict verdict, const char *field)
{
    c->verdict = MAX(c->verdict, verdict);
    Finding *finding = c->findings ? finding_add(c->v, c->findings, fault, c->copy, c->to->router) : &c->discarded;
    finding->verdict = verdict;
    finding->field = field;
    return finding;
}

static void report_texts(Finding *finding, const char *expected, const char *actual)
{
    g_strlcpy(finding->expected, expected, sizeof finding->expected);
    g_strlcpy(finding->actual, actual, sizeof finding->actual);
}

static void check_number(Comparison *c, Fault fault, Verdict verdict, const char *field, uint32_t expected,
                         uint32_t actual)
{
    if (expected == actual)
        return;
    Finding *finding = report(c, fault, verdict, field);
    g_snprintf(finding->expected, sizeof finding->expected, "%s %u", field, expected);
    g_snprintf(finding->actual, sizeof finding->actual, "%s %u", field, actual);
}

static void check_address(Comparison *c, Fault fault, const uint8_t *expected, const uint8_t *actual)
{
    if (memcmp(expected, actual, 16) != 0)
        report_texts(report(c, fault, VERDICT_FAIL, NULL), bier_ipv6_text(expected).text, bier_ipv6_text(actual).text);
}

static bool is_bierv6(const Wire *wire)
{
    return wire->encap == BIER_ENCAP_V6;
}

static void check_encapsulation(Comparison *c)
{
    const Router *to = c->to->router;
    BierEncap encap = (BierEncap)c->out->encap;
    BierSet set = c->input->bift->set;
    uint32_t id;
    bool bare = !bier_encap_is_ipv6(encap) && !c->out->tunnelled;
    if (router_bift_id(c->v->topology, to, encap, set, &id))
        check_number(c, FAULT_WRONG_BIFT_ID, VERDICT_FAIL, "BIFT-id", id, c->out->header.bift_id);
    else if (to->bier)
        report_texts(report(c, FAULT_WRONG_ENCAPSULATION, VERDICT_FAIL, NULL),
                     bier_encap_names[to->policy.encaps.at[0]], bier_encap_names[encap]);
    if (bare && c->to->hops > 1)
        report_texts(report(c, FAULT_WRONG_ENCAPSULATION, VERDICT_FAIL, NULL), "a tunnel past the router without BIER",
                     bier_encap_names[encap]);
    else if (encap == BIER_ENCAP_ETH && to->policy.ipv6_transport)
        report_texts(report(c, FAULT_WRONG_ENCAPSULATION, VERDICT_WARN, NULL), "bierin6, which it asks for", "eth");
    if (c->out->bsl)
        check_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "BSL", set.bsl, c->out->bsl);
}

static void check_header(Comparison *c)
{
    const BierHeader *in = &c->in->header;
    const BierHeader *out = &c->out->header;
    bool v6 = is_bierv6(c->out);
    check_number(c, v6 ? FAULT_HOP_LIMIT : FAULT_TTL, VERDICT_FAIL, v6 ? "Hop Limit" : "TTL", wire_hops(c->in) - 1U,
                 wire_hops(c->out));
    check_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "BFIR-id", in->bfir_id, out->bfir_id);
    check_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "OAM", in->oam, out->oam);
    if (is_bierv6(c->in) != v6) {
        if (c->in->payload_type != c->out->payload_type)
            report_texts(report(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "payload type"),
                         bier_payload_titles[c->in->payload_type], bier_payload_titles[c->out->payload_type]);
    } else if (v6) {
        check_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "Next Header", c->in->next_header, c->out->next_header);
    } else {
        check_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "Proto", in->proto, out->proto);
    }
    /* Any router may re-mark traffic (RFC 8200 7), but it is worth seeing. */
    if (c->in->encap == c->out->encap)
        check_number(c, FAULT_CHANGED_HEADER, VERDICT_WARN, "Traffic Class", c->in->traffic_class,
                     c->out->traffic_class);
    if (c->in->encap == c->out->encap && !v6 && c->out->encap != BIER_ENCAP_MPLS)
        check_number(c, FAULT_CHANGED_HEADER, VERDICT_WARN, "DSCP", in->dscp, out->dscp);
}

static void check_bierv6(Comparison *c)
{
    uint8_t sd = c->input->bift->set.sd;
    const Membership *member = router_membership(c->to->router, sd);
    bool to_group =
        c->to->router->policy.multicast_addressing && c->to->hops == 1 && bier_ipv6_is_bier_group(c->out->destination);
    if (member && !to_group)
        check_address(c, FAULT_WRONG_DESTINATION, member->end_bier.bytes, c->out->destination);
    if (!is_bierv6(c->in)) {
        const Router *bfir = topology_bfr(c->v->topology, sd, c->in->header.bfir_id);
        BierAddress source = bier_address(c->out->source, 16);
        if (bfir && bfir->prefix.size && topology_router_at(c->v->topology, &source) != bfir)
            check_address(c, FAULT_CHANGED_SOURCE, bfir->prefix.bytes, c->out->source);
        return;
    }
    check_address(c, FAULT_CHANGED_SOURCE, c->in->source, c->out->source);
    /* Clearing an ignored field passes. A TTL that appears from nowhere is v6-ttl-nonzero. */
    if (c->in->header.ttl && c->out->header.ttl && c->out->option_type != BIER_OPTION_TYPE_HUAWEI)
        check_number(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "BIER TTL", c->in->header.ttl, c->out->header.ttl);
    /* Where the texts leave such headers to the router, it may as well tidy them away. */
    if (c->in->chain != c->out->chain && c->input->demand == DEMAND_FORWARD &&
        c->in->next_header == c->out->next_header)
        report_texts(report(c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "extension headers"), "the same extension headers",
                     "others");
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
        const End *local = link_end_of(to->ends.at[i]->link, c->v->forwarder->router);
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
    const Router *self = c->v->forwarder->router;
    const Router *to = c->to->router;
    bool tunnel = c->to->hops > 1;
    if (tunnel && !bier_ipv6_is_routable(c->out->destination))
        check_address(c, FAULT_WRONG_DESTINATION, to->prefix.bytes, c->out->destination);
    if (tunnel && c->out->hop_limit < 2)
        report_texts(report(c, FAULT_HOP_LIMIT, VERDICT_FAIL, NULL), "a Hop Limit that crosses the tunnel",
                     c->out->hop_limit ? "Hop Limit 1" : "Hop Limit 0");
    if (tunnel ? bier_address_is(&self->prefix, c->out->source) && bier_address_is(&to->prefix, c->out->destination)
               : has_link_addresses(c))
        return;
    Finding *finding = report(c, FAULT_BROKEN_RULE, VERDICT_WARN, NULL);
    finding->rule = BIER_RULE_IN6_ADDRESSES;
    describe_pair(finding->expected, sizeof finding->expected,
                  (tunnel ? &self->prefix : &c->to->local->link_local)->bytes,
                  (tunnel ? &to->prefix : &c->to->peer->link_local)->bytes);
    describe_pair(finding->actual, sizeof finding->actual, c->out->source, c->out->destination);
}

/* The rules that the copy breaks as a packet, less those that it only passes on. */
static void check_rules(Comparison *c)
{
    const BierRuleSet per_hop = BIER_FINDING(IN6_HOP_LIMIT) | BIER_FINDING(IN6_FLOW_LABEL) | BIER_FINDING(IN6_OPTIONS) |
                                BIER_FINDING(IN6_EXTENSION_CHAIN);
    BierRuleSet broken = c->out->findings & ~BIER_FINDING(IN6_ADDRESSES);
    if (c->out->encap == BIER_ENCAP_MPLS && c->out->header.nibble != BIER_MPLS_NIBBLE)
        broken |= BIER_FINDING(MPLS_NIBBLE);
    BIER_FOR_EACH_RULE (rule, broken) {
        const BierRuleInfo *info = &bier_rules[rule];
        bool inherited = c->in->findings & ~per_hop & BIER_RULE_BIT(rule) && info->duty <= BIER_DUTY_MAY_DROP;
        bool lowered = rule == BIER_RULE_V6_TTL_NONZERO && c->out->option_type == BIER_OPTION_TYPE_HUAWEI;
        if (inherited || lowered || info->level == BIER_LEVEL_NOTE)
            continue;
        Finding *finding =
            report(c, FAULT_BROKEN_RULE, info->level == BIER_LEVEL_MUST ? VERDICT_FAIL : VERDICT_WARN, NULL);
        finding->rule = rule;
        report_texts(finding, "a conformant packet", info->message);
    }
}

/* What depends on the two shapes alone. */
static void compare_shapes(Comparison *c)
{
    check_rules(c);
    if (!c->out->has_header)
        return;
    check_encapsulation(c);
    check_header(c);
    if (is_bierv6(c->out))
        check_bierv6(c);
    else if (c->out->encap == BIER_ENCAP_IN6)
        check_bierin6(c);
}

static bool payload_changed(const Comparison *c, const Trace *input)
{
    if (!c->in->has_payload || !c->out->has_payload || c->in->payload_type != c->out->payload_type)
        return false; /* reported as what it is */
    /* Only IPv6 says exactly where a packet ends. */
    bool exact = bier_encap_is_ipv6((BierEncap)c->in->encap) && bier_encap_is_ipv6((BierEncap)c->out->encap);
    bool whole = !c->in->cut && !c->out->cut;
    return input->key != c->copy->key ||
           (whole && (input->rest != c->copy->rest || (exact && c->in->trailer != c->out->trailer)));
}

Verdict compare_copy(Verifier *v, const Input *input, const Trace *copy, const Neighbour *to, GArray *findings)
{
    Comparison c;
    c.v = v;
    c.input = shape_of(v, &input->trace);
    c.in = &c.input->wire;
    c.out = &shape_of(v, copy)->wire;
    c.copy = copy;
    c.to = to;
    c.findings = findings;
    c.verdict = VERDICT_PASS;

    CleanPair pair = {input->trace.shape, copy->shape, to->router};
    CleanPair *known = &v->clean_pairs[(pair.input * 31 + pair.output * 7 + to->router->index) % PAIR_CACHE_SIZE];
    if (memcmp(known, &pair, sizeof pair) != 0) {
        compare_shapes(&c);
        if (c.verdict == VERDICT_PASS)
            *known = pair;
    }
    if (c.out->has_header)
        check_number(&c, FAULT_CHANGED_HEADER, VERDICT_FAIL, "Entropy", input->trace.entropy, copy->entropy);
    if (is_bierv6(c.in) && is_bierv6(c.out))
        check_number(&c, FAULT_CHANGED_HEADER, VERDICT_WARN, "Flow Label", input->trace.flow_label, copy->flow_label);
    if (payload_changed(&c, &input->trace))
        report_texts(report(&c, FAULT_CHANGED_PAYLOAD, VERDICT_FAIL, NULL), "the input's payload", "other bytes");
    return c.verdict;
}

Neighbour way_of(const Verifier *v, const Adjacency *adjacency, const Trace *copy)
{
    Neighbour way = adjacency->neighbour;
    if (sighting_of(v, copy)->to)
        way.router = sighting_of(v, copy)->to;
    return way;
}
