/* The verdict on one input, from the outputs that hang on it. */
#include "craft/verify/ledger.h"

typedef struct {
    Verifier *v;
    const Input *input;
    const Shape *shape;
    Expectation expected;
    Result result;
    GPtrArray *outputs;                    /* Trace, in the captures' order */
    GPtrArray *served;                     /* the Router of each copy so far */
    uint8_t left[BIER_MAX_BITSTRING];      /* bits that went to a right neighbour */
    uint8_t accounted[BIER_MAX_BITSTRING]; /* and those that a finding has named */
    Pool flows;                            /* of packets that had a choice */
    GArray *paths;                         /* by flow: the first one's Path */
} Trial;

typedef struct {
    uint32_t hash, frame;
} Path;

static void put_bits(char *text, size_t size, const uint8_t *bits, BierSet set)
{
    size_t used = g_strlcpy(text, "BFR-ids ", size);
    bier_bits_format(bits, set.bsl / 8U, bier_set_base(set), text + used, size - used);
}

static Finding *report(Trial *t, Fault fault, const Trace *output, const Router *to, const char *expected,
                       const char *actual)
{
    Finding *finding = finding_add(t->v, t->result.findings, fault, output, to);
    g_strlcpy(finding->expected, expected, sizeof finding->expected);
    g_strlcpy(finding->actual, actual, sizeof finding->actual);
    return finding;
}

/* Either BitString may be NULL, for no copy. */
static void report_bits(Trial *t, Fault fault, const Trace *output, const Router *to, const uint8_t *expected,
                        const uint8_t *actual)
{
    Finding *finding = report(t, fault, output, to, "no copy", "no copy");
    if (expected && bier_bits_any(expected, t->expected.bift->size))
        put_bits(finding->expected, sizeof finding->expected, expected, t->expected.bift->set);
    if (actual)
        put_bits(finding->actual, sizeof finding->actual, actual, t->expected.bift->set);
}

static void report_not_dropped(Trial *t, const Trace *output, BierRule rule, Verdict verdict)
{
    bool delivery = shape_of(t->v, output)->delivery;
    Finding *finding = report(t, FAULT_NOT_DROPPED, output, sighting_of(t->v, output)->to, "nothing",
                              delivery ? "a delivery" : "a copy");
    finding->rule = rule;
    finding->verdict = verdict;
}

static bool has_failure(const Trial *t)
{
    for (guint i = 0; i < t->result.findings->len; i++) {
        if (g_array_index(t->result.findings, Finding, i).verdict == VERDICT_FAIL)
            return true;
    }
    return false;
}

static void note_unseen(Trial *t, const Router *router)
{
    if (!g_ptr_array_find(t->result.unseen, router, NULL))
        g_ptr_array_add(t->result.unseen, (gpointer)router);
}

static void judge_bits(Trial *t, const Trace *copy, const uint8_t *bits, const Adjacency *adjacency, const Router *to)
{
    static const uint8_t none[BIER_MAX_BITSTRING];
    uint32_t size = t->expected.bift->size;
    uint8_t allowed[BIER_MAX_BITSTRING];
    uint8_t right[BIER_MAX_BITSTRING];
    uint8_t common[BIER_MAX_BITSTRING];
    bier_bits_and(allowed, t->expected.onward, adjacency ? adjacency->fbm : none, size);
    bier_bits_and(right, bits, allowed, size);
    if (!bier_bits_any(right, size)) {
        bier_bits_and(common, bits, t->expected.onward, size);
        report_bits(t, bier_bits_any(common, size) ? FAULT_WRONG_NEIGHBOUR : FAULT_EXTRA_COPY, copy, to, allowed, bits);
        bier_bits_or(t->accounted, t->accounted, common, size);
        return;
    }
    bier_bits_and(common, right, t->left, size);
    if (!bier_bits_within(bits, allowed, size))
        report_bits(t, FAULT_BITS_LEAKED, copy, to, allowed, bits);
    else if (bier_bits_any(common, size))
        report_bits(t, FAULT_DUPLICATE_COPY, copy, to, NULL, common);
    else if (sighting_of(t->v, copy)->to && g_ptr_array_find(t->served, to, NULL))
        report_bits(t, FAULT_EXTRA_COPY, copy, to, NULL, bits); /* 6.5: to a BFR-NBR only once */
    bier_bits_or(t->left, t->left, right, size);
}

static void judge_copy(Trial *t, const Trace *copy)
{
    Verifier *v = t->v;
    const Bift *bift = t->shape->bift;
    const Wire *wire = &shape_of(v, copy)->wire;
    const Router *to = sighting_of(v, copy)->to;
    const uint8_t *bits = t->expected.bift && wire->bsl == bift->set.bsl ? ledger_bits(v, wire->bsl, copy->bits) : NULL;
    const Adjacency *adjacency = bits ? adjacency_of(v, bift, copy, bits) : bift_adjacency(bift, to);
    Neighbour way = adjacency ? way_of(v, adjacency, copy) : (Neighbour){0};
    if (!adjacency && to && v->neighbour_of[to->index])
        way = *v->neighbour_of[to->index];
    if (bits)
        judge_bits(t, copy, bits, adjacency, way.router ? way.router : to);
    else if (adjacency && t->expected.bift) /* its header is wrong, which is finding enough */
        bier_bits_or(t->accounted, t->accounted, adjacency->fbm, bift->size);
    if (way.router)
        compare_copy(v, t->input, copy, &way, t->result.findings);
    else if (!bits)
        report(t, FAULT_EXTRA_COPY, copy, to, "no copy", "a malformed one");
    g_ptr_array_add(t->served, (gpointer)way.router);
}

static const Trace *copy_to(const Trial *t, const Router *router)
{
    for (guint i = 0, copies = 0; i < t->outputs->len; i++) {
        if (!shape_of(t->v, t->outputs->pdata[i])->delivery && t->served->pdata[copies++] == router)
            return t->outputs->pdata[i];
    }
    return NULL;
}

/* A bit is lost only if every port by which it could have left was watched. */
static void judge_absence(Trial *t)
{
    const Bift *bift = t->expected.bift;
    uint32_t size = bift->size;
    uint8_t missing[BIER_MAX_BITSTRING];
    uint8_t part[BIER_MAX_BITSTRING];
    bier_bits_or(missing, t->left, t->accounted, size);
    bier_bits_minus(missing, t->expected.onward, missing, size);
    if (t->input->excused)
        bier_bits_minus(missing, missing, ledger_bits(t->v, bift->set.bsl, t->input->excused), size);
    if (!bier_bits_any(missing, size))
        return;
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *adjacency = &bift->adjacencies[i];
        bier_bits_and(part, missing, adjacency->fbm, size);
        if (bier_bits_any(part, size) && !is_seen(t->v, &adjacency->neighbour)) {
            note_unseen(t, adjacency->neighbour.router);
            bier_bits_minus(missing, missing, part, size);
        }
    }
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *adjacency = &bift->adjacencies[i];
        const Router *to = adjacency->neighbour.router;
        bier_bits_and(part, missing, adjacency->fbm, size);
        if (!bier_bits_any(part, size))
            continue;
        bier_bits_minus(missing, missing, part, size);
        const Trace *copy = copy_to(t, to);
        const uint8_t *actual = copy && shape_of(t->v, copy)->wire.bsl == bift->set.bsl
                                    ? ledger_bits(t->v, bift->set.bsl, copy->bits)
                                    : NULL;
        if (actual) {
            bier_bits_or(part, part, actual, size);
            bier_bits_and(part, part, adjacency->fbm, size);
            bier_bits_and(part, part, t->expected.onward, size);
        }
        report_bits(t, actual ? FAULT_BITS_LOST : FAULT_MISSING_COPY, actual ? copy : NULL, to, part, actual);
    }
}

static void judge_delivery(Trial *t, const Trace *delivery, bool first)
{
    bool trusted = t->v->limit >= TRUSTED_KEY_SIZE;
    if (t->expected.delivery != DELIVER_NOT && first) {
        if (delivery->key != t->input->trace.key)
            report(t, FAULT_CHANGED_PAYLOAD, delivery, NULL, "the input's payload", "other bytes");
    } else if (trusted && t->expected.bift) {
        report(t, first ? FAULT_EXTRA_DELIVERY : FAULT_DUPLICATE_DELIVERY, delivery, NULL,
               first ? "no delivery" : "one delivery", first ? "a delivery" : "another");
    }
}

/* What must always take one path: RFC 8296 2.1.2. */
typedef struct {
    uint32_t set, entropy, bits;
} EcmpFlow;

static EcmpFlow flow_of(const Bift *bift, const Trace *input)
{
    return (EcmpFlow){set_key(bift->set), input->entropy, input->bits};
}

static void prefetch_flow(const Trial *t, uint32_t number)
{
    const Trace *trace = &ledger_input(t->v, MIN(number, t->v->inputs->len - 1))->trace;
    const Bift *bift = shape_of(t->v, trace)->bift;
    if (bift && bift->has_ecmp) {
        EcmpFlow flow = flow_of(bift, trace);
        pool_prefetch(&t->flows, &flow);
    }
}

/* A hash of who got what; or, where some copy does not tell its neighbour, only of how the bits were split. */
static uint32_t hash_path(const Trial *t, bool *placed)
{
    uint64_t path = 0;
    uint64_t split = 0;
    *placed = true;
    for (guint i = 0; i < t->outputs->len; i++) {
        const Trace *copy = t->outputs->pdata[i];
        if (shape_of(t->v, copy)->delivery)
            continue;
        const Router *to = sighting_of(t->v, copy)->to;
        uint64_t bits = hash_bytes(&copy->bits, sizeof copy->bits, 0);
        split += bits;
        path += to ? hash_bytes(&to->index, sizeof to->index, bits) : 0;
        *placed &= to != NULL;
    }
    return (uint32_t)((*placed ? path : split) >> 32);
}

static void judge_stability(Trial *t)
{
    const Trace *trace = &t->input->trace;
    if (!t->expected.bift->has_ecmp || t->input->ambiguous || t->input->doubtful || t->input->excused ||
        t->v->has_lossy_port || has_failure(t))
        return;
    EcmpFlow flow = flow_of(t->expected.bift, trace);
    bool placed;
    Path path = {hash_path(t, &placed), trace->frame};
    flow.entropy |= placed ? 0 : BIER_MAX_ENTROPY + 1; /* the two kinds of hash are kept apart */
    uint32_t id = pool_add(&t->flows, &flow);
    if (id > t->paths->len)
        g_array_append_val(t->paths, path);
    const Path *first = &g_array_index(t->paths, Path, id - 1);
    if (first->hash == path.hash)
        return;
    Finding *finding =
        report(t, FAULT_UNSTABLE_ECMP, t->outputs->len ? t->outputs->pdata[0] : NULL, NULL, "", "another path");
    g_snprintf(finding->expected, sizeof finding->expected, "the path of input frame %u, with entropy %u", first->frame,
               trace->entropy);
}

/* Whether seeing nothing shows that the router sent nothing. */
static bool silence_counts(Trial *t)
{
    const Bift *bift = t->expected.bift;
    bool any_way = t->expected.delivery != DELIVER_NOT;
    bool any_seen = any_way && t->v->delivery_seen;
    t->result.delivery_unseen = any_way && !any_seen;
    for (uint32_t i = 0; bift && i < bift->adjacency_count; i++) {
        uint8_t part[BIER_MAX_BITSTRING];
        bier_bits_and(part, t->expected.onward, bift->adjacencies[i].fbm, bift->size);
        if (!bier_bits_any(part, bift->size))
            continue;
        any_way = true;
        if (is_seen(t->v, &bift->adjacencies[i].neighbour))
            any_seen = true;
        else
            note_unseen(t, bift->adjacencies[i].neighbour.router);
    }
    if (any_way)
        return any_seen;
    for (guint i = 0; i < t->v->unseen_nbrs->len; i++)
        g_ptr_array_add(t->result.unseen, t->v->unseen_nbrs->pdata[i]);
    return t->result.unseen->len == 0;
}

static void judge_forwarding(Trial *t)
{
    const Expectation *e = &t->expected;
    bool delivered = false;
    if (e->bift) {
        memset(t->left, 0, e->bift->size);
        memset(t->accounted, 0, e->bift->size);
    }
    t->served->len = 0;
    for (guint i = 0; i < t->outputs->len; i++) {
        const Trace *output = t->outputs->pdata[i];
        if (shape_of(t->v, output)->delivery) {
            judge_delivery(t, output, !delivered);
            delivered = true;
        } else if (e->expired) {
            report_not_dropped(t, output, bier_expiry_rule((BierEncap)t->shape->wire.encap), VERDICT_FAIL);
        } else {
            judge_copy(t, output);
        }
    }
    if (e->bift && !e->expired) {
        judge_absence(t);
        judge_stability(t);
    }
    if (e->delivery == DELIVER_MUST && !delivered) {
        t->result.delivery_unseen = !t->v->delivery_seen;
        if (t->v->delivery_seen)
            report(t, FAULT_MISSING_DELIVERY, NULL, NULL, "a delivery", "none");
    }
    if (t->outputs->len == 0 && t->result.findings->len == 0)
        t->result.judged =
            (e->expired || (t->result.unseen->len == 0 && !t->result.delivery_unseen)) && silence_counts(t);
}

static void judge_dropping(Trial *t)
{
    for (guint i = 0; i < t->outputs->len; i++) {
        if (!shape_of(t->v, t->outputs->pdata[i])->delivery || t->v->limit >= TRUSTED_KEY_SIZE)
            report_not_dropped(t, t->outputs->pdata[i], (BierRule)t->shape->rule, VERDICT_FAIL);
    }
    if (t->result.findings->len == 0)
        t->result.judged = silence_counts(t);
}

/* Routing it on as it is would be right. Replicating it is not. */
static void judge_elsewhere(Trial *t)
{
    const Wire *in = &t->shape->wire;
    for (guint i = 0;
         i < t->outputs->len && bier_encap_is_ipv6((BierEncap)in->encap) && bier_ipv6_is_routable(in->destination);
         i++) {
        const Trace *output = t->outputs->pdata[i];
        const Shape *out = shape_of(t->v, output);
        BierAddress destination = bier_address(in->destination, 16);
        if (!out->delivery && memcmp(in->destination, out->wire.destination, 16) != 0 &&
            topology_router_at(t->v->topology, &destination))
            report(t, FAULT_EXTRA_COPY, output, sighting_of(t->v, output)->to,
                   "no copy: the packet is addressed to another router", "a copy");
    }
}

static void begin(Trial *t, uint32_t capture, uint32_t frame)
{
    Result *r = &t->result;
    r->findings->len = 0;
    r->unseen->len = 0;
    *r = (Result){.input = capture,
                  .frame = frame,
                  .judged = true,
                  .why = "the ports that would show it were not observed",
                  .findings = r->findings,
                  .unseen = r->unseen};
}

static void conclude(Trial *t, OnResult *on_result, void *context)
{
    Result *r = &t->result;
    for (guint i = 0; i < r->findings->len; i++)
        r->verdict = MAX(r->verdict, g_array_index(r->findings, Finding, i).verdict);
    bool lossy = r->delivery_unseen && t->v->delivery_lossy;
    for (guint i = 0; i < r->unseen->len; i++)
        lossy |= has_capture(t->v, t->v->neighbour_of[((const Router *)r->unseen->pdata[i])->index]);
    r->inconclusive |= lossy;
    if (lossy && r->verdict != VERDICT_FAIL) {
        r->judged = false;
        r->why = "a capture that would show it lost frames, or cut them short";
    }
    if (!r->judged)
        r->verdict = VERDICT_WARN;
    on_result(context, r);
}

static void collect_outputs(Trial *t)
{
    GPtrArray *outputs = t->outputs;
    outputs->len = 0;
    for (uint32_t at = t->input->trace.next; at; at = ledger_output(t->v, at)->next)
        g_ptr_array_add(outputs, ledger_output(t->v, at));
    for (guint i = 0; i < outputs->len / 2; i++) {
        gpointer first = outputs->pdata[i];
        outputs->pdata[i] = outputs->pdata[outputs->len - 1 - i];
        outputs->pdata[outputs->len - 1 - i] = first;
    }
}

static void withdraw_findings(Trial *t)
{
    t->result.findings->len = 0;
    t->result.judged = false;
    t->result.inconclusive = true;
    t->result.why = "its copies cannot be told from those of another input";
}

/* False if there is nothing to say about it. */
static bool judge_input(Trial *t)
{
    Demand demand = (Demand)t->shape->demand;
    expect(t->v, t->input, &t->expected);
    collect_outputs(t);
    if (demand == DEMAND_ELSEWHERE) {
        judge_elsewhere(t);
        return t->result.findings->len > 0 && !t->input->doubtful;
    }
    if (demand == DEMAND_UNKNOWN) {
        t->result.judged = false;
        t->result.why = t->shape->reason == REASON_CUT ? "the capture cut it before the end of its BitString"
                                                       : "it is fragmented, or nested too deep to read";
    } else if (demand == DEMAND_MUST_DROP || !t->shape->bift || (demand != DEMAND_FORWARD && t->outputs->len == 0)) {
        judge_dropping(t);
    } else {
        if (demand == DEMAND_SHOULD_DROP)
            report_not_dropped(t, t->outputs->pdata[0], (BierRule)t->shape->rule, VERDICT_WARN);
        judge_forwarding(t);
    }
    if (t->input->doubtful && has_failure(t))
        withdraw_findings(t);
    return true;
}

/* False if it is no fault: the router's own traffic as a BFIR, or another neighbour's to it. */
static bool judge_stray(Trial *t, const Trace *stray)
{
    const Verifier *v = t->v;
    const Wire *wire = &shape_of(v, stray)->wire;
    const Sighting *sighting = sighting_of(v, stray);
    const Router *self = v->forwarder->router;
    if ((self->flows.count && sighting->has_set &&
         topology_bfr(v->topology, sighting->set.sd, wire->header.bfir_id) == self) ||
        (forwarder_has_mac(v->forwarder, wire->destination_mac) && !forwarder_has_mac(v->forwarder, wire->source_mac)))
        return false;
    Finding *finding = report(t, FAULT_UNEXPLAINED, stray, sighting->to, "no copy", "a copy");
    if (stray->bits && sighting->has_set && sighting->set.bsl == wire->bsl)
        put_bits(finding->actual, sizeof finding->actual, ledger_bits(t->v, wire->bsl, stray->bits), sighting->set);
    if (v->inputs_incomplete) {
        finding->verdict = VERDICT_WARN;
        t->result.judged = false;
        t->result.why = "its input may be one that the capture does not show whole";
    }
    return true;
}

void verifier_judge(Verifier *v, OnResult *on_result, void *context)
{
    g_autoptr(GArray) findings = g_array_new(FALSE, FALSE, sizeof(Finding));
    g_autoptr(GArray) paths = g_array_new(FALSE, FALSE, sizeof(Path));
    g_autoptr(GPtrArray) unseen = g_ptr_array_new();
    g_autoptr(GPtrArray) outputs = g_ptr_array_new();
    g_autoptr(GPtrArray) served = g_ptr_array_new();
    Trial t = {.v = v,
               .result = {.findings = findings, .unseen = unseen},
               .outputs = outputs,
               .served = served,
               .flows.item_size = sizeof(EcmpFlow),
               .paths = paths};
    for (uint32_t number = 1; number < v->inputs->len; number++) {
        prefetch_flow(&t, number + PREFETCH_DISTANCE);
        t.input = ledger_input(v, number);
        t.shape = shape_of(v, &t.input->trace);
        begin(&t, t.shape->capture, t.input->trace.frame);
        if (judge_input(&t))
            conclude(&t, on_result, context);
    }
    for (guint i = 0; i < v->strays->len; i++) {
        begin(&t, 0, 0);
        if (judge_stray(&t, ledger_output(v, g_array_index(v->strays, uint32_t, i))))
            conclude(&t, on_result, context);
    }
    pool_clear(&t.flows);
}
