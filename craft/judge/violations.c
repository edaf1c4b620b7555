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
                     .file = v->recording->survey->names->pdata[capture],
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
    if (findings->len && v->on_result)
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
        const char *origin = survey_router_text(survey, (BierIgp)key.igp, key.origin);
        g_snprintf(finding.actual, sizeof finding.actual, "%s of %s, sub-domain %u; receivers: %s",
                   bier_prefix_text(&advert->prefix).text, origin, advert->sd, bier_rules[rule].receiver);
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
    const Router *receiver;
} Checked;

/* Returns the findings that only the receiver's tables show. */
static BierRuleSet apply_topology(BierFrame *view, const Roster *roster, Checked *checked, GHashTable *resolved)
{
    /* Advertisements do not have a router's every address, nor its policy. */
    const BierRuleSet advertised =
        BIER_FINDING(HDR_BIFT_UNKNOWN) | BIER_FINDING(HDR_BSL_MISMATCH) | BIER_FINDING(MPLS_NIBBLE);
    Domain *domain = roster->domain;
    const Trust *trust = roster->setting.trust;
    const Router *receiver = checked->receiver = domain && !trust->stale ? domain_receiver(domain, view) : NULL;
    if (!receiver)
        return 0;
    Decision decision;
    forwarder_decide(domain_forwarder(domain, receiver), view, NULL, &decision);
    if (decision.bift)
        g_hash_table_add(resolved, (gpointer)receiver);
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

static bool is_judged(const Roster *roster, uint32_t id)
{
    return roster->legs[id].sender && !roster->legs[id].sender->glimpsed;
}

/* Whether it is a judged router's copy, further on in its tunnel. */
static bool is_relayed(const Recording *r, const Headers *h, const Roster *roster)
{
    const Router *sender = roster->domain ? domain_mac_holder(roster->domain, h->source_mac) : NULL;
    for (uint32_t id = 1; sender && !sender->bier && id <= r->headers.count; id++) {
        const Headers *copy = headers_at(r, id);
        if (is_judged(roster, id) && copy->encap == h->encap &&
            memcmp(&copy->header, &h->header, sizeof h->header) == 0 &&
            memcmp(copy->destination, h->destination, sizeof h->destination) == 0)
            return true;
    }
    return false;
}

static void check_headers(const Recording *r, const Roster *roster, uint32_t id, Checked *checked, GHashTable *resolved)
{
    const Headers *h = headers_at(r, id);
    BierFrame view;
    recording_parse(r, id, &view);
    BierRuleSet own = h->candidate ? 0 : h->findings;
    BierRuleSet more = apply_topology(&view, roster, checked, resolved) & ~own;
    checked->findings = g_array_new(FALSE, FALSE, sizeof(Finding));
    if (!(own | more) || is_judged(roster, id) || is_relayed(r, h, roster))
        return;
    add_findings(checked->findings, &view.packet, own);
    checked->certain = checked->findings->len;
    add_findings(checked->findings, &view.packet, more);
}

/* Where no id at all is known, the topology is the likelier culprit. While it may be stale, so it is wherever none of
 * the receiver's is. */
static bool is_reliable(const Roster *roster, const Checked *checked, GHashTable *resolved, Moment time)
{
    const History *history = roster->setting.epochs->history;
    if (!entries_may_be_stale(history, time))
        return g_hash_table_size(resolved) > 0;
    return history->changes->len == 0 && g_hash_table_contains(resolved, checked->receiver);
}

void violations_in_packets(const Violations *v, const Window *window, const Roster *roster, const bool *wanted)
{
    const Recording *r = v->recording;
    g_autofree Checked *checked = g_new0(Checked, r->headers.count + 1);
    g_autoptr(GPtrArray) lists = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    g_autoptr(GHashTable) resolved = g_hash_table_new(NULL, NULL);
    bool any = false;
    for (uint32_t number = 1; number <= window->frames->len; number++) {
        uint32_t id = window_frame(window, number)->headers;
        if (checked[id].findings || !wanted[id] || headers_at(r, id)->kind != SEEN_BIER)
            continue;
        check_headers(r, roster, id, &checked[id], resolved);
        g_ptr_array_add(lists, checked[id].findings);
        any |= checked[id].findings->len > 0;
    }
    for (uint32_t number = 1; any && number <= window->frames->len; number++) {
        const Seen *seen = window_frame(window, number);
        const Trace *trace = window_trace(window, number);
        const Checked *c = &checked[seen->headers];
        if (!c->findings || !c->findings->len || seen->time < window->from || !window_settles(window, seen) ||
            trace->doubled || trace->reported)
            continue;
        guint all = c->findings->len;
        c->findings->len = is_reliable(roster, c, resolved, seen->time) ? all : c->certain;
        emit(v, c->findings, headers_at(r, seen->headers)->point.capture, seen->frame);
        c->findings->len = all;
    }
}
