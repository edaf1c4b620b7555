/* The verdict on each input, from the outputs that were paired with it. */
#include "craft/judge/judge_private.h"

/* What must always take one path (RFC 8296 2.1.2), and the path that it took first. */
typedef struct {
    uint32_t set, entropy, bits;
} EcmpFlow;

typedef struct {
    uint32_t hash, frame;
} Path;

typedef struct {
    Judgement j;
    const Paired *paired;
    const Duty *duty;
} Judge;

static void report_not_dropped(Judgement *j, const Seen *output, BierRule rule, Verdict verdict)
{
    Finding *finding = report(j, FAULT_NOT_DROPPED, output, place_of(j->o, output)->to, "nothing",
                              is_delivery(j->o, output) ? "a delivery" : "a copy");
    finding->rule = rule;
    finding->verdict = verdict;
    if (rule == BIER_RULE_NONE || bier_rules[rule].needs == BIER_NEEDS_TOPOLOGY)
        finding->basis =
            rule == BIER_RULE_HDR_BIFT_UNKNOWN || rule == BIER_RULE_V6_NOT_END_BIER ? BASIS_ABSENCE : BASIS_ROUTES;
}

static void report_popped(Judgement *j, BierRule rule, Verdict verdict)
{
    for (guint i = 0; j->popped && i < j->popped->len; i++)
        report_not_dropped(j, popped_at(j->o, g_array_index(j->popped, Popped, i).number), rule, verdict);
}

static void judge_delivery(Judgement *j, const Seen *delivery, bool first, bool mixed)
{
    const Headers *in = headers_of(j->o, j->input);
    const Headers *out = headers_of(j->o, delivery);
    /* A carried Ethernet frame is bridged, and so keeps its header. */
    bool whole = in->payload_type == BIER_PAYLOAD_ETHERNET && out->payload_type == BIER_PAYLOAD_ETHERNET &&
                 !j->blurred && !mixed && keys_are_trusted(j->o) && !in->payload_cut && !out->payload_cut;
    if (j->expected.delivery != DELIVER_NOT && first) {
        j->result.compared[REQUIREMENT_LOCAL_DELIVERY] = true;
        if (delivery->key != j->input->key)
            report(j, FAULT_CHANGED_PAYLOAD, delivery, NULL, "the input's payload", "other bytes");
        else if (whole && delivery->rest != j->input->rest)
            report(j, FAULT_CHANGED_PAYLOAD, delivery, NULL, "the input's Ethernet frame", "one with other headers");
    } else if (keys_are_trusted(j->o)) {
        bool extra = j->expected.delivery == DELIVER_NOT;
        report(j, extra ? FAULT_EXTRA_DELIVERY : FAULT_DUPLICATE_DELIVERY, delivery, NULL,
               extra ? "no delivery" : "one delivery", extra ? "a delivery" : "another");
    }
}

static EcmpFlow flow_of(const Bift *bift, const Seen *input)
{
    return (EcmpFlow){set_key(bift->set), input->entropy, input->bits};
}

static void prefetch_flow(const Judge *judge, uint32_t number)
{
    const Seen *input = input_at(judge->j.o, MIN(number, judge->j.o->inputs->len - 1));
    const Table *table = duty_of(judge->j.x, input)->table;
    if (table && table->bift->has_ecmp) {
        EcmpFlow flow = flow_of(table->bift, input);
        pool_prefetch(&judge->j.examinee->ecmp_flows, &flow);
    }
}

/* A hash of who got what; or, where some copy does not tell its neighbour, only of how the bits were split. */
static uint32_t hash_path(const Judgement *j, bool *placed)
{
    uint64_t path = 0;
    uint64_t split = 0;
    *placed = true;
    for (guint i = 0; i < j->outputs->len; i++) {
        const Seen *copy = j->outputs->pdata[i];
        if (is_delivery(j->o, copy))
            continue;
        const Router *to = place_of(j->o, copy)->to;
        uint64_t bits = hash_bytes(&(uint32_t){copy->bits}, sizeof(uint32_t), 0);
        split += bits;
        path += to ? hash_bytes(&to->index, sizeof to->index, bits) : 0;
        *placed &= to != NULL;
    }
    return (uint32_t)((*placed ? path : split) >> 32);
}

static void judge_stability(Judge *judge)
{
    Judgement *j = &judge->j;
    const Bift *bift = j->expected.table->bift;
    if (!bift->has_ecmp || judge->paired->ambiguous || judge->paired->doubtful || j->expected.has_optional ||
        j->hindrance || j->standing.why_changing || j->standing.level > DOUBT_AGED || judgement_has_failure(j))
        return;
    EcmpFlow flow = flow_of(bift, j->input);
    bool placed;
    Path path = {hash_path(j, &placed), j->input->frame};
    flow.entropy |= placed ? 0 : BIER_MAX_ENTROPY + 1; /* the two kinds of hash are kept apart */
    GArray *paths = j->examinee->ecmp_paths;
    uint32_t id = pool_add(&j->examinee->ecmp_flows, &flow);
    j->result.compared[REQUIREMENT_ECMP] = id <= paths->len;
    if (id > paths->len)
        g_array_append_val(paths, path);
    const Path *first = &g_array_index(paths, Path, id - 1);
    if (first->hash == path.hash)
        return;
    Finding *finding =
        report(j, FAULT_UNSTABLE_ECMP, j->outputs->len ? j->outputs->pdata[0] : NULL, NULL, "", "another path");
    finding->earlier = first->frame;
    g_snprintf(finding->expected, sizeof finding->expected, "the path of input frame %u, with entropy %u", first->frame,
               (uint32_t)j->input->entropy);
}

static const GPtrArray *all_ways(Examinee *examinee)
{
    if (examinee->ways)
        return examinee->ways;
    examinee->ways = g_ptr_array_new();
    g_autoptr(GHashTable) listed = g_hash_table_new(NULL, NULL);
    const GPtrArray *bifts = bifts_all(examinee->observation->site->forwarder->bifts);
    for (guint i = 0; i < bifts->len; i++) {
        const Bift *bift = bifts->pdata[i];
        for (uint32_t j = 0; j < bift->adjacency_count; j++) {
            if (g_hash_table_add(listed, (gpointer)bift->adjacencies[j].neighbour.router))
                g_ptr_array_add(examinee->ways, &bift->adjacencies[j].neighbour);
        }
    }
    return examinee->ways;
}

/* Whether seeing nothing shows that the router sent nothing. */
static bool silence_counts(Judge *judge)
{
    Judgement *j = &judge->j;
    const Table *table = j->expected.table;
    bool any_way = j->expected.delivery != DELIVER_NOT;
    bool any_seen = any_way && judgement_shows(j, NULL);
    for (uint32_t i = 0; table && i < table->bift->adjacency_count + table->other_count; i++) {
        const Adjacency *way =
            i < table->other_count ? &table->others[i] : &table->bift->adjacencies[i - table->other_count];
        uint8_t part[BIER_MAX_BITSTRING];
        bier_bits_and(part, j->expected.onward, way->fbm, table->bift->size);
        if (bier_bits_any(part, table->bift->size)) {
            any_way = true;
            any_seen |= judgement_shows(j, &way->neighbour);
        }
    }
    bool all_seen = true;
    for (guint i = 0; !any_way && i < all_ways(j->examinee)->len; i++)
        all_seen &= judgement_shows(j, j->examinee->ways->pdata[i]);
    return any_way ? any_seen : all_seen;
}

static void judge_forwarding(Judge *judge)
{
    Judgement *j = &judge->j;
    const Expectation *e = &j->expected;
    bool delivered = false;
    judge_copies_begin(j);
    for (guint i = 0; i < j->outputs->len; i++) {
        const Seen *output = j->outputs->pdata[i];
        if (is_delivery(j->o, output)) {
            judge_delivery(j, output, !delivered, judge->paired->mixed);
            delivered = true;
        } else if (e->expired) {
            report_not_dropped(j, output, expiry_rule_of(headers_of(j->o, j->input)), VERDICT_FAIL);
        } else {
            judge_copy(j, output);
        }
    }
    if (judge->paired->credited) {
        const Bift *bift = e->table->bift;
        bier_bits_or(j->left, j->left, bitstrings_at(&j->pairing->credits, bift->set.bsl, judge->paired->credited),
                     bift->size);
    }
    if (e->expired)
        report_popped(j, expiry_rule_of(headers_of(j->o, j->input)), VERDICT_FAIL);
    if (!e->expired && e->table->popped)
        judge_popped(j);
    if (!e->expired) {
        judge_absence(j);
        if (j->o->timed)
            judge_sight(j);
        judge_stability(judge);
    }
    if (e->delivery == DELIVER_MUST && !delivered && !j->standing.why_changing && judgement_shows(j, NULL) &&
        judgement_misses(j, NULL, NULL))
        report(j, FAULT_MISSING_DELIVERY, NULL, NULL, "a delivery", "none");
    if (!j->result.answered && j->result.findings->len == 0 && j->result.judged)
        j->result.judged =
            (e->expired || (j->result.unseen->len == 0 && !j->result.delivery_unseen)) && silence_counts(judge);
}

static void judge_dropping(Judge *judge)
{
    Judgement *j = &judge->j;
    Verdict verdict = judge->duty->demand == DEMAND_SHOULD_DROP ? VERDICT_WARN : VERDICT_FAIL;
    for (guint i = 0; i < j->outputs->len && judge->duty->demand >= DEMAND_SHOULD_DROP; i++) {
        if (!is_delivery(j->o, j->outputs->pdata[i]) || keys_are_trusted(j->o))
            report_not_dropped(j, j->outputs->pdata[i], judge->duty->rule, verdict);
    }
    if (judge->duty->demand >= DEMAND_SHOULD_DROP)
        report_popped(j, judge->duty->rule, verdict);
    if (j->result.findings->len == 0)
        j->result.judged = silence_counts(judge);
}

/* Routing it on as it is would be right. Replicating it is not. */
static void judge_elsewhere(Judgement *j)
{
    const Headers *in = headers_of(j->o, j->input);
    BierAddress destination = bier_address(in->destination, 16);
    const Router *addressee =
        in->kind == SEEN_BIER && is_in_ipv6(in) ? topology_router_at(j->o->site->topology, &destination) : NULL;
    for (guint i = 0; i < j->outputs->len && addressee && addressee != j->o->site->router; i++) {
        const Seen *output = j->outputs->pdata[i];
        if (!is_delivery(j->o, output) && memcmp(in->destination, headers_of(j->o, output)->destination, 16) != 0)
            report(j, FAULT_EXTRA_COPY, output, place_of(j->o, output)->to,
                   "no copy: the packet is addressed to another router", "a copy");
    }
}

static void collect_outputs(Judge *judge)
{
    GPtrArray *outputs = judge->j.outputs;
    for (uint32_t at = judge->paired->first; at; at = judge->j.pairing->next[at])
        g_ptr_array_add(outputs, (gpointer)output_at(judge->j.o, at));
    for (guint i = 0; i < outputs->len / 2; i++) {
        gpointer first = outputs->pdata[i];
        outputs->pdata[i] = outputs->pdata[outputs->len - 1 - i];
        outputs->pdata[outputs->len - 1 - i] = first;
    }
    for (guint i = 0; i < outputs->len; i++)
        judgement_settle(&judge->j, outputs->pdata[i]);
}

/* The BIER label may be the same at the tunnel's end as here. */
static bool only_crossed(const Judgement *j)
{
    const Headers *in = headers_of(j->o, j->input);
    const Seen *copy = j->outputs->len == 1 ? j->outputs->pdata[0] : NULL;
    return copy && in->tunnel && copy->bits == j->input->bits &&
           headers_of(j->o, copy)->header.bift_id == in->header.bift_id &&
           (headers_of(j->o, copy)->tunnel || hops_of(headers_of(j->o, copy)) == hops_of(in));
}

static void judge_by_demand(Judge *judge)
{
    Judgement *j = &judge->j;
    Demand demand = judge->duty->demand;
    if (demand == DEMAND_UNKNOWN) {
        j->result.judged = false;
        j->result.why = headers_of(j->o, j->input)->header_cut ? "the capture cut it before the end of its BitString"
                                                               : "it is fragmented, or nested too deep to read";
    } else if (j->expected.table && trust_is_voided(j->trust, j->expected.table->bift->set, j->carried)) {
        judgement_withhold(j, j->trust->voiding);
    } else if (place_of(j->o, j->input)->unsure && !j->result.answered) {
        judgement_withhold(j, "its tunnel or MAC address is not in the topology, so it may be for another router");
    } else if (demand == DEMAND_MUST_DROP || !j->expected.table || (demand != DEMAND_FORWARD && !j->result.answered)) {
        judge_dropping(judge);
    } else {
        if (demand == DEMAND_SHOULD_DROP && j->outputs->len)
            report_not_dropped(j, j->outputs->pdata[0], judge->duty->rule, VERDICT_WARN);
        else if (demand == DEMAND_SHOULD_DROP)
            report_popped(j, judge->duty->rule, VERDICT_WARN);
        judge_forwarding(judge);
    }
}

/* A failure must not come from the pairing alone. */
static void weigh_pairing(Judge *judge)
{
    Judgement *j = &judge->j;
    if (!judgement_has_failure(j))
        return;
    if (judge->paired->doubtful) {
        judgement_withhold(
            j, j->o->inputs->len > 2 && !j->o->timed
                   ? "its copies cannot be told from those of another input"
                   : "a copy does not match this input, but may belong to another that the captures do not show");
    } else if (judge->paired->presumed) {
        j->presumed = judge->paired;
    }
}

static void judge_input(Judge *judge, uint32_t number, const char *diagnosis)
{
    Judgement *j = &judge->j;
    const Seen *input = input_at(j->o, number);
    judgement_begin(j, ABOUT_INPUT, input);
    j->input = input;
    j->carried = bits_of(j->o->recording, input);
    judge->paired = &j->pairing->inputs[number];
    judge->duty = duty_of(j->x, input);
    j->blurred = judge->paired->blurred;
    expect_input(j->x, input, &j->expected);
    collect_outputs(judge);
    j->complete = true;
    j->result.tested = judge->duty->rule != BIER_RULE_NONE        ? judge->duty->rule
                       : j->expected.table && j->expected.expired ? expiry_rule_of(headers_of(j->o, input))
                                                                  : BIER_RULE_NONE;
    j->popped = j->pairing->popped ? g_hash_table_lookup(j->pairing->popped, GUINT_TO_POINTER(number)) : NULL;
    for (guint i = 0; j->popped && i < j->popped->len; i++)
        judgement_settle(j, popped_at(j->o, g_array_index(j->popped, Popped, i).number));
    j->result.answered = j->outputs->len || judge->paired->credited || j->popped;
    const Bift *bift = judge->duty->table ? judge->duty->table->bift : NULL;
    if (bift && (bift->adjacency_count || bift->own_bit))
        j->result.table = set_key(bift->set) | (uint32_t)headers_of(j->o, input)->encap << 29;
    if ((j->o->timed && !diagnosis && !judge_arrival(j)) || j->examinee->glimpsed)
        return;
    j->result.owed = j->result.answered ? judge->duty->demand == DEMAND_FORWARD : diagnose_is_owed(j->pairing, input);
    if (j->o->timed && j->result.answered)
        ledger_count_arrival(examinee_port(j->examinee, place_of(j->o, input)->from)->in, !judge->paired->repeated);
    if (judge->paired->belated)
        ledger_count_belated(examinee_port(j->examinee, place_of(j->o, input)->from)->in);
    if (j->expected.table)
        examinee_weigh(j->examinee, j->expected.table, j->carried, input->time, &j->standing);
    if (judge->duty->demand == DEMAND_ELSEWHERE || (place_of(j->o, input)->unsure && only_crossed(j))) {
        judge_elsewhere(j);
        if (j->result.findings->len == 0 || judge->paired->doubtful || diagnosis)
            return;
    } else if (!diagnosis) {
        judge_by_demand(judge);
    }
    weigh_pairing(judge);
    if (j->silent && j->result.judged && !judgement_has_failure(j) &&
        (judge->duty->demand >= DEMAND_SHOULD_DROP || j->expected.expired))
        judgement_withhold(j, "the device sent nothing at all, so its silence proves nothing");
    if (diagnosis) {
        judgement_withhold(j, diagnosis);
        j->result.diagnosed = true;
    }
    judgement_end(j);
}

/* Inputs that differ in entropy may be endless, so between slices they are forgotten when there are many. */
static void prepare_paths(Examinee *examinee)
{
    const guint most = 1 << 16;
    if (examinee->ecmp_paths && examinee->ecmp_paths->len <= most)
        return;
    g_clear_pointer(&examinee->ecmp_paths, g_array_unref);
    pool_clear(&examinee->ecmp_flows);
    examinee->ecmp_flows.item_size = sizeof(EcmpFlow);
    examinee->ecmp_paths = g_array_new(FALSE, FALSE, sizeof(Path));
}

static void report_diagnosis(const Judgement *j, GArray *findings)
{
    if (findings->len && !j->examinee->diagnosed && !j->examinee->glimpsed)
        judgement_give(j, &(Result){.about = ABOUT_DEVICE,
                                    .router = j->examinee->name,
                                    .verdict = VERDICT_FAIL,
                                    .judged = true,
                                    .diagnosed = true,
                                    .tested = BIER_RULE_NONE,
                                    .findings = findings,
                                    .unseen = j->result.unseen});
    j->examinee->diagnosed |= findings->len > 0;
}

void judge_examinee(Sitting *sitting, Examinee *examinee)
{
    const Pairing *pairing = examinee->pairing;
    const Observation *o = examinee->observation;
    g_autoptr(GArray) findings = g_array_new(FALSE, FALSE, sizeof(Finding));
    g_autoptr(GPtrArray) unseen = g_ptr_array_new();
    g_autoptr(GPtrArray) outputs = g_ptr_array_new();
    g_autoptr(GPtrArray) settled = g_ptr_array_new();
    g_autoptr(GPtrArray) served = g_ptr_array_new();
    Judge judge = {.j = {.sitting = sitting,
                         .examinee = examinee,
                         .pairing = pairing,
                         .x = examinee->expectations,
                         .o = o,
                         .trust = examinee->setting.trust,
                         .silent = diagnose_sent_nothing(pairing),
                         .result = {.findings = findings, .unseen = unseen, .describe = judgement_describe},
                         .outputs = outputs,
                         .settled = settled,
                         .served = served}};
    prepare_paths(examinee);
    const char *diagnosis = diagnose_device(pairing, examinee->setting.trust, findings);
    report_diagnosis(&judge.j, findings);
    for (uint32_t number = 1; number < o->inputs->len && window_settles(sitting->window, input_at(o, number));
         number++) {
        prefetch_flow(&judge, number + PREFETCH_DISTANCE);
        judge_input(&judge, number, diagnosis);
    }
    for (guint i = 0; i < pairing->imposed->len; i++)
        judge_imposed(&judge.j, &g_array_index(pairing->imposed, OwnPacket, i), diagnosis);
    judge_strays(&judge.j, diagnosis);
}
