/* Reduces each frame to a Trace, and hangs each output on the input with its payload. */
#include "craft/verify/fingerprint.h"

#include "core/inlining.h"
#include "craft/verify/ledger.h"

void ledger_free(Verifier *v)
{
    pool_clear(&v->shapes);
    pool_clear(&v->input_wires);
    pool_clear(&v->input_frames);
    for (size_t i = 0; i < BSL_COUNT; i++)
        pool_clear(&v->bits[i]);
    g_clear_pointer(&v->sightings, g_array_unref);
    g_clear_pointer(&v->inputs, g_array_unref);
    g_clear_pointer(&v->outputs, g_array_unref);
    g_clear_pointer(&v->strays, g_array_unref);
    g_clear_pointer(&v->index, g_free);
}

void ledger_reset(Verifier *v)
{
    ledger_free(v);
    v->shapes.item_size = sizeof(Shape);
    v->input_wires.item_size = sizeof(Wire);
    v->input_frames.item_size = sizeof(uint64_t);
    for (uint32_t i = 0; i < BSL_COUNT; i++)
        v->bits[i].item_size = (uint32_t)BIER_MIN_BSL / 8 << i;
    v->sightings = g_array_new(FALSE, TRUE, sizeof(Sighting));
    v->inputs = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(Input)), 1);
    v->outputs = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(Trace)), 1);
    v->strays = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    v->least_visible = FINGERPRINT_WHOLE;
    v->unplaced = 0;
}

static uint32_t hash_chain(const BierPacket *packet)
{
    const BierIpv6 *ip = &packet->ip;
    uint32_t start = ip->offset + BIER_IPV6_SIZE;
    uint32_t end = MIN(ip->holder_offset + ip->holder_size, packet->payload.captured);
    uint32_t behind = MIN(packet->at.end, end);
    uint64_t hash = hash_bytes(packet->at.data + start, ip->option_offset - start, 0);
    return (uint32_t)(behind < end ? hash_bytes(packet->at.data + behind, end - behind, hash) : hash);
}

static void describe_link(const BierFrame *view, Wire *wire)
{
    if (view->link.source)
        memcpy(wire->source_mac, view->link.source, BIER_MAC_SIZE);
    if (view->link.destination)
        memcpy(wire->destination_mac, view->link.destination, BIER_MAC_SIZE);
}

static Fingerprint describe_payload(Verifier *v, BierPayload type, BierCursor at, Wire *wire, Trace *trace)
{
    Fingerprint print = fingerprint(type, at, v->limit);
    wire->has_payload = true;
    wire->holds_ip = print.is_ip;
    wire->cut = print.visible != FINGERPRINT_WHOLE;
    wire->trailer = (uint8_t)MIN(print.trailer, UINT8_MAX);
    trace->key = print.key;
    trace->rest = print.rest;
    return print;
}

static void note_visible(Verifier *v, Fingerprint print)
{
    v->least_visible = MIN(v->least_visible, print.visible);
}

static void describe_packet(Verifier *v, const BierFrame *view, Wire *wire, Trace *trace)
{
    const BierPacket *packet = &view->packet;
    const BierHeader *h = &packet->header;
    describe_link(view, wire);
    wire->findings = packet->findings;
    wire->header = *h;
    wire->header.entropy = 0;
    wire->bsl = packet->bsl;
    wire->encap = (uint8_t)packet->encap;
    wire->payload_type = (uint8_t)packet->payload_type;
    wire->has_header = packet->has_header;
    wire->tunnelled = view->tunnelled;
    trace->entropy = h->entropy;
    if (bier_encap_is_ipv6(packet->encap)) {
        const BierIpv6Header *ip = &packet->ip.header;
        memcpy(wire->source, ip->source, 16);
        memcpy(wire->destination, ip->destination, 16);
        wire->hop_limit = ip->hop_limit;
        wire->traffic_class = ip->traffic_class;
        trace->flow_label = ip->flow_label;
    }
    if (packet->encap == BIER_ENCAP_V6) {
        wire->next_header = packet->ip.holder_next;
        wire->option_type = packet->option_type;
        wire->chain = hash_chain(packet);
    }
    if (packet->bitstring)
        trace->bits = pool_add(bits_pool(v, packet->bsl), packet->bitstring);
    if (packet->has_payload && !packet->cut)
        note_visible(v, describe_payload(v, packet->payload_type, packet->payload, wire, trace));
}

static void set_demand(Shape *shape, const BierFrame *view, const Decision *d)
{
    const BierPacket *packet = &view->packet;
    shape->bift = d->bift;
    shape->reason = (uint8_t)(d->outcome == OUTCOME_PASSED_OVER ? d->reason : REASON_NONE);
    shape->rule = BIER_RULE_NONE;
    if (d->outcome == OUTCOME_PASSED_OVER) {
        shape->demand = d->reason == REASON_NOT_ADDRESSED ? DEMAND_ELSEWHERE : DEMAND_UNKNOWN;
        return;
    }
    BierRuleSet findings = d->findings;
    if (view->kind == BIER_FRAME_DATA && bier_packet_hops(packet) == 1) /* it may still be delivered */
        findings &= ~BIER_RULE_BIT(bier_expiry_rule(packet->encap));
    BIER_FOR_EACH_RULE (rule, findings) {
        if (bier_rules[rule].duty > shape->demand) {
            shape->demand = (uint8_t)bier_rules[rule].duty;
            shape->rule = (uint8_t)rule;
        }
    }
    if (view->kind == BIER_FRAME_DATA && packet->cut) {
        shape->demand = DEMAND_UNKNOWN;
        shape->reason = REASON_CUT;
    }
}

/* Bits that some valid neighbour could not be sent: too large, or with no translation. */
static uint32_t find_excused(Verifier *v, const BierPacket *packet, Bift *bift)
{
    uint8_t excused[BIER_MAX_BITSTRING];
    bool any = false;
    bift_fill(bift);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        Copy copy = {.adjacency = &bift->adjacencies[i]};
        forwarder_plan_copy(v->forwarder, packet, bift, &copy);
        if (copy.lost == REASON_NONE)
            continue;
        bier_bits_or(excused, any ? excused : copy.adjacency->fbm, copy.adjacency->fbm, bift->size);
        any = true;
    }
    return any ? pool_add(bits_pool(v, bift->set.bsl), excused) : 0;
}

BIER_PACKET_PATH void record_input(Verifier *v, uint32_t capture, const Frame *frame)
{
    BierFrame view;
    Decision decision;
    frame_parse(frame, &v->topology->cp, &view);
    forwarder_decide(v->forwarder, &view, NULL, &decision);
    const BierPacket *packet = &view.packet;
    bool hidden =
        decision.reason == REASON_CUT || decision.reason == REASON_FRAGMENTED || decision.reason == REASON_TOO_DEEP;
    if (hidden || (view.kind == BIER_FRAME_DATA && packet->cut)) {
        v->inputs_incomplete = true;
        v->inputs_snapped |= frame->captured < frame->length;
    }

    Shape shape;
    memset(&shape, 0, sizeof shape);
    Input input = {.trace.frame = (uint32_t)frame->number};
    if (view.kind == BIER_FRAME_DATA && decision.reason != REASON_OWN_FRAME) {
        describe_packet(v, &view, &shape.wire, &input.trace);
    } else if (decision.outcome == OUTCOME_DROPPED && view.kind == BIER_FRAME_IPV6 &&
               packet->ip.end == BIER_CHAIN_COMPLETE) {
        /* Without the option, only something that looks like a BIER payload is worth a verdict. */
        BierPayload type = bier_payload_of_next_header(packet->ip.upper);
        if (type == BIER_PAYLOAD_NEXT_HEADER || type == BIER_PAYLOAD_OAM)
            return;
        note_visible(v, describe_payload(v, type, packet->ip.rest, &shape.wire, &input.trace));
    } else if (!hidden) {
        return;
    }
    shape.capture = capture;
    set_demand(&shape, &view, &decision);
    if (shape.bift && shape.demand < DEMAND_MUST_DROP && packet->bitstring && packet->bsl == shape.bift->set.bsl)
        input.excused = find_excused(v, packet, shape.bift);
    shape.wire.findings &= ~BIER_FINDING(HDR_BIT_UNREACHABLE);
    input.trace.shape = pool_add(&v->shapes, &shape);
    g_array_append_val(v->inputs, input);
}

static uint32_t *index_slot(const Verifier *v, uint64_t key)
{
    for (uint32_t at = (uint32_t)(key >> 32);; at++) {
        uint32_t *slot = &v->index[at & v->index_mask];
        if (*slot == 0 || ledger_input(v, *slot)->trace.key == key)
            return slot;
    }
}

/* Without what depends on who reads it. */
static Wire bare_wire(const Wire *wire)
{
    Wire bare;
    memcpy(&bare, wire, sizeof bare);
    bare.findings = 0;
    bare.cut = bare.holds_ip = false;
    bare.trailer = 0;
    return bare;
}

void ledger_index(Verifier *v)
{
    v->index_mask = (2U << g_bit_storage(v->inputs->len)) - 1;
    v->index = g_new0(uint32_t, (size_t)v->index_mask + 1);
    for (uint32_t number = v->inputs->len - 1; number > 0; number--) {
        if (number > PREFETCH_DISTANCE)
            __builtin_prefetch(
                &v->index[(ledger_input(v, number - PREFETCH_DISTANCE)->trace.key >> 32) & v->index_mask]);
        Input *input = ledger_input(v, number);
        if (!shape_of(v, &input->trace)->wire.has_payload)
            continue;
        /* An input that the snap length hides may have any payload, and any hidden one a short key. */
        input->shared = v->inputs_snapped || (v->inputs_incomplete && v->limit < TRUSTED_KEY_SIZE);
        uint32_t *slot = index_slot(v, input->trace.key);
        if (*slot) {
            input->trace.twin = *slot;
            input->shared = ledger_input(v, *slot)->shared = true;
        }
        *slot = number;
    }
    for (uint32_t id = 1; id <= v->shapes.count; id++) {
        Wire bare = bare_wire(&((const Shape *)pool_item(&v->shapes, id))->wire);
        pool_add(&v->input_wires, &bare);
    }
    v->last_match = 1;
}

/* The first input with this key. Outputs mostly come in the inputs' order, which spares the index. */
static uint32_t find_input(Verifier *v, uint64_t key)
{
    for (uint32_t number = v->last_match; number < MIN(v->last_match + 4, v->inputs->len); number++) {
        const Input *input = ledger_input(v, number);
        if (input->trace.key == key && !input->shared && key != 0)
            return v->last_match = number;
    }
    uint32_t number = *index_slot(v, key);
    if (number)
        v->last_match = number;
    return number;
}

static uint64_t frame_identity(const Verifier *v, const Trace *trace)
{
    Wire bare = bare_wire(&shape_of(v, trace)->wire);
    return hash_bytes(&bare, sizeof bare,
                      hash_bytes(&trace->key, sizeof trace->key, (uint64_t)trace->bits << 32 | trace->entropy));
}

/* A capture of a port has both directions, and so the inputs again. */
BIER_OUT_OF_LINE static bool repeats_an_input(Verifier *v, const Trace *trace)
{
    for (uint32_t number = v->input_frames.count ? v->inputs->len : 1; number < v->inputs->len; number++) {
        uint64_t identity = frame_identity(v, &ledger_input(v, number)->trace);
        pool_add(&v->input_frames, &identity);
    }
    uint64_t identity = frame_identity(v, trace);
    return pool_find(&v->input_frames, &identity) != 0;
}

static void keep(Verifier *v, const Trace *trace, uint32_t input)
{
    uint32_t number = g_array_append_vals(v->outputs, trace, 1)->len - 1;
    if (input)
        ledger_attach(v, input, number);
    else
        g_array_append_val(v->strays, number);
}

static const Sighting *intern_observed(Verifier *v, const Shape *shape, const BierFrame *view, Trace *trace)
{
    trace->shape = pool_add(&v->shapes, shape);
    if (trace->shape >= v->sightings->len) {
        Sighting sighting = {0};
        if (!shape->delivery)
            sighting = sight(v, shape, view);
        Wire bare = bare_wire(&shape->wire);
        sighting.may_be_input &= pool_find(&v->input_wires, &bare) != 0;
        g_array_set_size(v->sightings, trace->shape + 1);
        g_array_index(v->sightings, Sighting, trace->shape) = sighting;
    }
    return sighting_of(v, trace);
}

BIER_OUT_OF_LINE static void record_delivery(Verifier *v, Shape *shape, const Frame *frame, const BierLink *link,
                                             bool dedicated)
{
    Trace trace = {.frame = (uint32_t)frame->number};
    BierCursor whole = link->at;
    if (link->destination) {
        whole.pos = (uint32_t)(link->destination - whole.data);
        bier_payload_trim(BIER_PAYLOAD_ETHERNET, &whole, whole.pos);
    }
    BierCursor inner = whole;
    inner.pos = MIN(link->at.pos, whole.end);
    /* It is a carried Ethernet frame, or else a payload under a new Ethernet header. */
    Fingerprint print = {0};
    uint32_t input = 0;
    if (link->destination) {
        print = describe_payload(v, BIER_PAYLOAD_ETHERNET, whole, &shape->wire, &trace);
        input = find_input(v, trace.key);
    }
    if (!input && !print.is_ip) {
        print = describe_payload(v, bier_payload_of_ethertype(link->ethertype), inner, &shape->wire, &trace);
        input = find_input(v, trace.key);
    }
    if (print.is_udp || dedicated)
        note_visible(v, print);
    /* Anything else is background, unless it could be a payload that was changed on the way. */
    if (!input && !(dedicated && print.is_udp))
        return;
    /* With a short key, a match proves too little to call all ports' capture one of deliveries. */
    v->delivery_seen |=
        input && v->limit >= TRUSTED_KEY_SIZE && capture_at(v, shape->capture)->kind == CAPTURE_ALL_PORTS;
    memset(&shape->wire, 0, sizeof shape->wire);
    shape->delivery = true;
    intern_observed(v, shape, NULL, &trace);
    keep(v, &trace, input);
}

BIER_PACKET_PATH void record_observed(Verifier *v, uint32_t capture, const Frame *frame)
{
    Capture *source = capture_at(v, capture);
    Shape shape;
    memset(&shape, 0, sizeof shape);
    shape.capture = capture;
    BierFrame view;
    frame_parse(frame, &v->topology->cp, &view);
    bool dedicated =
        source->kind == CAPTURE_DELIVERED || (frame->interface && g_str_equal(frame->interface, "delivered"));
    bool is_bier = view.kind == BIER_FRAME_DATA || (view.kind == BIER_FRAME_CANDIDATE && view.packet.has_header);
    if (view.kind == BIER_FRAME_CUT || ((is_bier || view.kind == BIER_FRAME_CANDIDATE) && view.packet.cut)) {
        source->lossy = true;
        return;
    }
    Trace trace = {.frame = (uint32_t)frame->number};
    if (is_bier && !dedicated) {
        describe_packet(v, &view, &shape.wire, &trace);
        shape.tunnel_end = view.tunnelled ? tunnel_end_of(v->topology, &view) : NULL;
        shape.interface = frame->interface ? g_intern_string(frame->interface) : NULL;
        const Sighting *sighting = intern_observed(v, &shape, &view, &trace);
        if (view.kind == BIER_FRAME_DATA || sighting->has_set) {
            if (!sighting->skip && !(sighting->may_be_input && repeats_an_input(v, &trace))) {
                v->unplaced += sighting->to == NULL;
                keep(v, &trace, shape.wire.has_payload ? find_input(v, trace.key) : 0);
            }
            return;
        }
    }
    if (dedicated || source->kind == CAPTURE_ALL_PORTS) {
        BierLink link;
        bier_link_parse(frame->link, frame_cursor(frame), &link);
        memset(&shape, 0, sizeof shape);
        shape.capture = capture;
        record_delivery(v, &shape, frame, &link, dedicated);
    }
}
