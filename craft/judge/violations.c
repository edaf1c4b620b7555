#include "craft/judge/violations.h"

/* Compared as bytes. */
typedef struct {
    uint64_t origin;
    BierPrefix prefix;
    uint8_t igp, sd, rule;
} AdvertKey;

static Finding violation(BierRule rule, BierLevel level)
{
    return (Finding){.fault = FAULT_VIOLATION,
                     .verdict = level == BIER_LEVEL_MUST ? VERDICT_FAIL : VERDICT_WARN,
                     .rule = rule,
                     .expected = "no violation"};
}

static void emit(const Violations *v, GArray *findings, uint32_t capture, uint32_t frame)
{
    g_autoptr(GPtrArray) unseen = g_ptr_array_new();
    Result result = {.about = ABOUT_NETWORK,
                     .capture = capture,
                     .file = capture_at(v->recording->captures, capture)->name,
                     .frame = frame,
                     .judged = true,
                     .tested = BIER_RULE_NONE,
                     .findings = findings,
                     .unseen = unseen};
    for (guint i = 0; i < findings->len; i++) {
        Finding *finding = &g_array_index(findings, Finding, i);
        finding->file = result.file;
        finding->frame = frame;
        result.verdict = MAX(result.verdict, finding->verdict);
    }
    if (findings->len)
        v->on_result(v->context, &result);
}

void violations_clear(Violations *v)
{
    pool_clear(&v->reported);
}

void violations_in_advert(Violations *v, const BierAdvert *advert, uint64_t step)
{
    const Survey *survey = v->recording->survey;
    BierRuleSet rules = bier_lsdb_findings(survey->scan->db, advert, step);
    for (guint i = 0; i < advert->range_count; i++)
        rules |= bier_advert_range(advert, i)->findings;
    g_autoptr(GArray) findings = g_array_new(FALSE, FALSE, sizeof(Finding));
    v->reported.item_size = sizeof(AdvertKey);
    BIER_FOR_EACH_RULE (rule, rules) {
        AdvertKey key;
        memset(&key, 0, sizeof key);
        key.origin = advert->ls->key.origin;
        key.prefix = advert->prefix;
        key.igp = (uint8_t)advert->ls->key.igp;
        key.sd = advert->sd;
        key.rule = (uint8_t)rule;
        if (bier_rules[rule].level == BIER_LEVEL_NOTE || pool_find(&v->reported, &key))
            continue;
        pool_add(&v->reported, &key);
        Finding finding = violation(rule, bier_rules[rule].level);
        finding.source = bier_igp_rule_source((BierIgp)key.igp, rule);
        g_snprintf(finding.actual, sizeof finding.actual, "%s of %s, sub-domain %u; receivers: %s",
                   bier_prefix_text(&advert->prefix).text, bier_igp_router_text((BierIgp)key.igp, key.origin).text,
                   advert->sd, bier_rules[rule].receiver);
        g_array_append_val(findings, finding);
    }
    emit(v, findings, survey_step(survey, step)->capture, (uint32_t)survey_step(survey, step)->frame);
}

void violations_in_bgp(const Violations *v)
{
    const GArray *all = v->recording->survey->bgp_violations;
    g_autoptr(GHashTable) reported = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GArray) findings = g_array_new(FALSE, FALSE, sizeof(Finding));
    for (guint i = 0; i < all->len; i++) {
        const BgpViolation *one = &g_array_index(all, BgpViolation, i);
        if (!g_hash_table_add(reported, g_strconcat(bier_rules[one->rule].id, one->text, NULL)))
            continue;
        Finding finding = violation(one->rule, bier_rules[one->rule].level);
        g_strlcpy(finding.actual, one->text, sizeof finding.actual);
        g_array_set_size(findings, 0);
        g_array_append_val(findings, finding);
        emit(v, findings, one->capture, (uint32_t)one->frame);
    }
}

/* Of all frames with one Headers. */
typedef struct {
    GArray *findings; /* those that need the topology come last */
    guint certain;
} Checked;

/* Returns the findings that only the receiver's tables show. */
static BierRuleSet apply_topology(BierFrame *view, Domain *domain, const Trust *trust, bool *resolved)
{
    /* Advertisements do not have a router's every address, nor its policy. */
    const BierRuleSet advertised =
        BIER_FINDING(HDR_BIFT_UNKNOWN) | BIER_FINDING(HDR_BSL_MISMATCH) | BIER_FINDING(MPLS_NIBBLE);
    const Router *receiver = domain && !trust->stale ? domain_receiver(domain, view) : NULL;
    if (!receiver)
        return 0;
    Decision decision;
    forwarder_decide(domain_forwarder(domain, receiver), view, NULL, &decision);
    *resolved |= decision.bift != NULL;
    return trust->learned ? decision.findings & advertised : decision.findings;
}

static void add_findings(GArray *findings, const BierPacket *packet, BierRuleSet rules)
{
    BIER_FOR_EACH_RULE (rule, rules) {
        Finding finding = violation(rule, bier_packet_level(packet, rule));
        g_strlcpy(finding.actual, bier_packet_message(packet, rule).text, sizeof finding.actual);
        if (bier_packet_level(packet, rule) != BIER_LEVEL_NOTE)
            g_array_append_val(findings, finding);
    }
}

/* Whether it is a judged router's copy, further on in its tunnel. */
static bool is_relayed(const Recording *r, const Headers *h, Domain *domain, const bool *judged)
{
    const Router *sender = domain ? domain_mac_holder(domain, h->source_mac) : NULL;
    for (uint32_t id = 1; sender && !sender->bier && id <= r->headers.count; id++) {
        const Headers *copy = headers_at(r, id);
        if (judged[id] && copy->encap == h->encap && memcmp(&copy->header, &h->header, sizeof h->header) == 0 &&
            memcmp(copy->destination, h->destination, sizeof h->destination) == 0)
            return true;
    }
    return false;
}

void violations_in_packets(const Violations *v, const Period *period, Domain *domain, const Trust *trust,
                           const bool *judged)
{
    const Recording *r = v->recording;
    g_autofree Checked *checked = g_new0(Checked, r->headers.count + 1);
    g_autoptr(GPtrArray) lists = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    bool resolved = false;
    bool any = false;
    for (uint32_t i = 0; i < period->count; i++) {
        uint32_t id = r->seen[period_frame(period, i)].headers;
        const Headers *h = headers_at(r, id);
        if (checked[id].findings || h->kind != SEEN_BIER)
            continue;
        BierFrame view;
        recording_parse(r, id, &view);
        BierRuleSet own = h->candidate ? 0 : h->findings;
        BierRuleSet more = apply_topology(&view, domain, trust, &resolved) & ~own;
        GArray *findings = checked[id].findings = g_array_new(FALSE, FALSE, sizeof(Finding));
        g_ptr_array_add(lists, findings);
        bool told = (own | more) && (judged[id] || is_relayed(r, h, domain, judged));
        add_findings(findings, &view.packet, told ? 0 : own);
        checked[id].certain = findings->len;
        add_findings(findings, &view.packet, told ? 0 : more);
        any |= findings->len > 0;
    }
    for (uint32_t i = 0; any && i < period->count; i++) {
        const Seen *seen = &r->seen[period_frame(period, i)];
        const Checked *c = &checked[seen->headers];
        if (!c->findings || !c->findings->len)
            continue;
        /* Where no id at all is known, the topology is the likelier culprit. */
        bool reliable = resolved && seen->time >= trust->settled && seen->time < trust->stirs;
        guint all = c->findings->len;
        c->findings->len = reliable ? all : c->certain;
        emit(v, c->findings, headers_at(r, seen->headers)->point.capture, seen->frame);
        c->findings->len = all;
    }
}
