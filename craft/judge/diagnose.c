/* Runs in which one cause leaves nothing to judge, and what the bytes show of that cause. */
#include "craft/judge/judge_private.h"

bool diagnose_sent_nothing(const Pairing *p)
{
    const Observation *o = p->expectations->observation;
    for (uint32_t number = 1; number < o->outputs->len; number++) {
        if (!is_delivery(o, output_at(o, number)))
            return false;
    }
    for (uint32_t number = 1; number < o->inputs->len; number++) {
        if (p->inputs[number].first)
            return false;
    }
    return !p->popped || g_hash_table_size(p->popped) == 0;
}

bool diagnose_is_owed(const Pairing *p, const Seen *input)
{
    Expectation e;
    expect_input(p->expectations, input, &e);
    if (!e.table || duty_of(p->expectations, input)->demand != DEMAND_FORWARD)
        return false;
    if (e.delivery == DELIVER_MUST && pairing_would_show(p, NULL, input))
        return true;
    const Bift *bift = e.table->bift;
    if (e.has_optional)
        bier_bits_minus(e.onward, e.onward, e.optional, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        if (!pairing_would_show(p, &bift->adjacencies[i].neighbour, input))
            bier_bits_minus(e.onward, e.onward, bift->adjacencies[i].fbm, bift->size);
    }
    return !e.expired && bier_bits_any(e.onward, bift->size);
}

static bool is_label_of(const Topology *topology, const Router *router, const Headers *h)
{
    BierSet set;
    return h->kind == SEEN_BIER && h->encap == BIER_ENCAP_ETH && router && !router_accepts(router, BIER_ENCAP_ETH) &&
           router_resolve(topology, router, BIER_ENCAP_MPLS, h->header.bift_id, &set);
}

/* RFC 8296 2.1.3. */
static void find_labels_under_wrong_ethertype(const Observation *o, GArray *findings)
{
    for (uint32_t number = 1; number < o->outputs->len && findings->len == 0; number++) {
        const Seen *copy = output_at(o, number);
        const Router *to = place_of(o, copy)->to;
        if (!is_label_of(o->site->topology, to, headers_of(o, copy)))
            continue;
        g_autofree char *actual = g_strdup_printf("%s's MPLS label %u under Ethertype 0xAB37", to->label,
                                                  headers_of(o, copy)->header.bift_id);
        finding_about(o, findings, FAULT_WRONG_ENCAPSULATION, copy, to, "Ethertype 0x8847 (RFC 8296 2.1.3)", actual);
    }
}

static const char *explain_unknown_id(const Observation *o, const Trust *trust, const Headers *h)
{
    const Site *site = o->site;
    const Router *holder;
    BierSet set;
    if (is_label_of(site->topology, site->router, h))
        return "they carry its MPLS labels under Ethertype 0xAB37, which is for BIER without MPLS";
    if (trust->stale)
        return trust->stale;
    if (site_id_holders(site, (BierEncap)h->encap, h->header.bift_id, &holder, &set))
        return text_lasting(
            "that one is %s's, so the router's output may have been taken for its input, or --at names the wrong router",
            holder->label);
    if (!router_accepts(site->router, (BierEncap)h->encap))
        return text_lasting("the topology does not give it %s", bier_encap_titles[h->encap]);
    return "labels change when a router restarts, so the topology may be stale; \"audit\" and \"learn\" take them from a capture";
}

static const char *diagnose_ids(const Pairing *p, const Trust *trust, GArray *findings)
{
    const Observation *o = p->expectations->observation;
    const Headers *unknown = NULL;
    bool voided = false;
    for (uint32_t number = 1; number < o->inputs->len; number++) {
        const Seen *input = input_at(o, number);
        const Headers *h = headers_of(o, input);
        const Duty *duty = duty_of(p->expectations, input);
        if (duty->demand == DEMAND_ELSEWHERE || !h->has_header)
            continue;
        if (!duty->table)
            unknown = unknown ? unknown : h;
        else if (input->bits && h->bsl == duty->table->bift->set.bsl &&
                 trust_is_voided(trust, duty->table->bift->set, bits_of(o->recording, input)))
            voided = true;
        else
            return NULL;
    }
    if (voided || !unknown || o->plain_inputs->len > 1)
        return voided ? trust->voiding : NULL;
    find_labels_under_wrong_ethertype(o, findings);
    return text_lasting("no input has a BIFT-id that the topology gives to %s (the first has %u): %s",
                        o->site->router->label, unknown->header.bift_id, explain_unknown_id(o, trust, unknown));
}

static const char *diagnose_silence(const Pairing *p, const Trust *trust)
{
    const Observation *o = p->expectations->observation;
    if (o->undirected)
        return "nothing in the capture tells the router's output from its input: put its MAC addresses into the topology";
    /* A link counts as captured only while the router is heard on it. So it is up, and each input fails by itself. */
    if (observation_is_by_link(o) && !trust->stale)
        return NULL;
    uint32_t owed = o->plain_inputs->len - 1;
    for (uint32_t number = 1; number < o->inputs->len && owed < 2; number++)
        owed += diagnose_is_owed(p, input_at(o, number));
    if ((owed && o->received_among_outputs) || (o->timed && !observation_is_by_link(o) && !owed && o->inputs->len > 1))
        return "the observed frames are all among the inputs: the router's output was taken for its input, or was not captured. "
               "If a capture has both directions, put the router's MAC addresses into the topology";
    /* One lost packet, or one dead port, is a finding like any other. */
    if (owed < 2 || !o->every_port->captured)
        return NULL;
    return text_lasting(
        "the device sent nothing at all. %s%sCheck that it is running, that its adjacencies are up, and that the topology has its MAC addresses "
        "and BIFT-ids%s",
        trust->stale ? trust->stale : "", trust->stale ? ". " : "",
        o->recording->cp->vpp ? "" : "; if it counts BSL codes from 0, try --profile vpp");
}

/* Every copy has one hop more than its input. */
static bool is_reversed(const Pairing *p)
{
    const Observation *o = p->expectations->observation;
    bool any = false;
    for (uint32_t number = 1; number < o->inputs->len; number++) {
        const Seen *input = input_at(o, number);
        for (uint32_t at = p->inputs[number].first; at; at = p->next[at]) {
            const Seen *copy = output_at(o, at);
            const Headers *h = headers_of(o, copy);
            if (is_delivery(o, copy))
                continue;
            if (hops_of(h) != hops_of(headers_of(o, input)) + 1 ||
                forwarder_has_mac(o->site->forwarder, h->source_mac) || !input->bits || !copy->bits ||
                h->bsl != headers_of(o, input)->bsl ||
                !bier_bits_within(bits_of(o->recording, input), bits_of(o->recording, copy), h->bsl / 8U))
                return false;
            any = true;
        }
    }
    return any;
}

/* In the other dialect, nothing behind the header would be read right. */
static const char *diagnose_dialect(const Pairing *p, GArray *findings)
{
    const Observation *o = p->expectations->observation;
    bool vpp = o->recording->cp->vpp;
    const Seen *first = NULL;
    for (uint32_t number = 1; number < o->outputs->len; number++) {
        const Seen *copy = output_at(o, number);
        if (is_delivery(o, copy) || !place_of(o, copy)->has_set)
            continue;
        if (bier_bsl_of_code(headers_of(o, copy)->header.bsl_code, !vpp) != place_of(o, copy)->set.bsl)
            return NULL;
        first = first ? first : copy;
    }
    bool same = false;
    bool other = false; /* a conformant input, which it has not passed on */
    for (uint32_t number = 1; first && number < o->inputs->len; number++) {
        const Headers *in = headers_of(o, input_at(o, number));
        same |= in->header.bsl_code == headers_of(o, first)->header.bsl_code;
        other |=
            in->header.bsl_code != headers_of(o, first)->header.bsl_code && diagnose_is_owed(p, input_at(o, number));
    }
    if (!first || (same && !other)) /* it may only have passed that code on */
        return NULL;
    uint8_t code = headers_of(o, first)->header.bsl_code;
    uint16_t bsl = place_of(o, first)->set.bsl;
    const char *cure = vpp ? "without --profile vpp" : "under --profile vpp";
    g_autofree char *expected = g_strdup_printf("BSL code %u, for %u bits", bier_code_of_bsl(bsl, vpp), bsl);
    g_autofree char *actual = g_strdup_printf("BSL code %u, which is right %s", code, cure);
    Finding *finding = finding_about(o, findings, FAULT_BROKEN_RULE, first, NULL, expected, actual);
    finding->rule = BIER_RULE_HDR_BSL_MISMATCH;
    return text_lasting("every copy has a BSL code that is right only %s", cure);
}

const char *diagnose_device(const Pairing *p, const Trust *trust, GArray *findings)
{
    const char *diagnosis = diagnose_ids(p, trust, findings);
    if (!diagnosis)
        diagnosis = diagnose_dialect(p, findings);
    if (!diagnosis && diagnose_sent_nothing(p))
        diagnosis = diagnose_silence(p, trust);
    if (!diagnosis && is_reversed(p))
        diagnosis =
            "every copy has one hop more than its input: the router's output was taken for its input; exchange -r and --observed";
    return diagnosis;
}
