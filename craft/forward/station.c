#include "craft/forward/station.h"

#include <inttypes.h>

#include "core/inlining.h"
#include "craft/forward/bfir.h"
#include "craft/forward/log.h"

enum { IMPOSED_TTL = 64 };

typedef struct {
    uint64_t frames;
    uint64_t outcomes[OUTCOME_COUNT];
    uint64_t reasons[REASON_COUNT];
    uint64_t rules[BIER_RULE_COUNT];
    uint64_t *copies; /* by router index */
    uint64_t delivered, imposed, icmp_sent, icmp_suppressed;
} Counters;

struct Station {
    Forwarder *forwarder;
    Sink *sink;
    void *context;
    Log *log;
    Counters counters;
    uint64_t icmp_credit, icmp_time; /* a token bucket, in billionths of a message */
    IdSet *flow_ids;
    GByteArray *scratch;
};

Station *station_new(Forwarder *forwarder, Sink *sink, void *context, Output *log)
{
    const Router *router = forwarder->router;
    Station *station = g_new(Station, 1);
    *station = (Station){.forwarder = forwarder,
                         .sink = sink,
                         .context = context,
                         .log = log ? log_new(log) : NULL,
                         .scratch = g_byte_array_new()};
    station->counters.copies = g_new0(uint64_t, forwarder->topology->routers.count);
    station->icmp_credit = (uint64_t)router->policy.icmp_rate * NANOSECONDS;
    station_follow(station, forwarder);
    return station;
}

void station_follow(Station *station, Forwarder *forwarder)
{
    const Topology *old = station->forwarder->topology;
    const Router *router = forwarder->router;
    uint64_t *copies = g_new0(uint64_t, forwarder->topology->routers.count);
    for (uint32_t i = 0; i < old->routers.count; i++) {
        const Router *same = station->counters.copies[i]
                                 ? g_hash_table_lookup(forwarder->topology->by_name, old->routers.at[i].name)
                                 : NULL;
        if (same)
            copies[same->index] = station->counters.copies[i];
    }
    g_free(station->counters.copies);
    g_free(station->flow_ids);
    if (station->log)
        log_forget_routers(station->log);
    station->counters.copies = copies;
    station->forwarder = forwarder;
    station->flow_ids = g_new0(IdSet, router->flows.count);
    for (uint32_t i = 0; i < router->flows.count; i++)
        idset_add_ranges(&station->flow_ids[i], router->flows.at[i].ids.at, router->flows.at[i].ids.count);
}

void station_free(Station *station)
{
    g_free(station->counters.copies);
    g_free(station->flow_ids);
    g_clear_pointer(&station->log, log_free);
    g_byte_array_unref(station->scratch);
    g_free(station);
}

/* RFC 4443 2.4 (f), by the frames' own clock, so that a capture gives the same result each time. */
static bool take_icmp_token(Station *station, Time time)
{
    uint64_t rate = station->forwarder->router->policy.icmp_rate;
    uint64_t now = time_nanoseconds(time);
    if (now > station->icmp_time) {
        station->icmp_credit =
            MIN(station->icmp_credit + MIN(now - station->icmp_time, NANOSECONDS) * rate, rate * NANOSECONDS);
        station->icmp_time = now;
    }
    if (station->icmp_credit < NANOSECONDS)
        return false;
    station->icmp_credit -= NANOSECONDS;
    return true;
}

static void emit(const Station *station, const Frame *cause, Emission *emission, EmissionKind kind)
{
    emission->kind = kind;
    render_measure(emission);
    station->sink(station->context, cause, emission);
}

/* Returns whether an ICMP error went out. */
static bool act(Station *station, const Frame *frame, const BierFrame *view, const Decision *d, const End *from)
{
    Counters *counters = &station->counters;
    Emission emission = {.forwarder = station->forwarder, .frame = view, .decision = d, .from = from};
    for (uint32_t i = 0; i < d->copy_count; i++) {
        emission.copy = &d->copies[i];
        if (emission.copy->lost == REASON_NONE) {
            counters->copies[emission.copy->adjacency->neighbour.router->index]++;
            emit(station, frame, &emission, EMIT_COPY);
        }
    }
    if (d->deliver) {
        counters->delivered++;
        emit(station, frame, &emission, EMIT_DELIVERY);
    }
    counters->reasons[d->reason]++;
    BIER_FOR_EACH_RULE (rule, d->findings)
        counters->rules[rule]++;
    if (!d->icmp.type)
        return false;
    bool allowed = take_icmp_token(station, frame->time);
    *(allowed ? &counters->icmp_sent : &counters->icmp_suppressed) += 1;
    if (allowed)
        emit(station, frame, &emission, EMIT_ICMP);
    return allowed;
}

const Flow *station_flow_of_frame(const Router *router, const Frame *frame, Payload *payload)
{
    if (!payload_of_frame(frame, payload) || (payload->type != BIER_PAYLOAD_IPV4 && payload->type != BIER_PAYLOAD_IPV6))
        return NULL;
    uint8_t size = payload->type == BIER_PAYLOAD_IPV4 ? 4 : 16;
    const uint8_t *source = payload_addresses(payload);
    for (uint32_t i = 0; source && i < router->flows.count; i++) {
        const Flow *flow = &router->flows.at[i];
        if (bier_prefix_contains(&flow->group, source + size, size) &&
            (!flow->source.address.size || bier_prefix_contains(&flow->source, source, size)))
            return flow;
    }
    return NULL;
}

/* One native frame, which may become several BIER packets. */
typedef struct {
    Station *station;
    const Frame *frame;
    Outcome outcome;
} Ingress;

static void on_imposed(void *context, const BierFrame *view, const Decision *decision)
{
    Ingress *ingress = context;
    ingress->station->counters.imposed++;
    ingress->outcome = MAX(ingress->outcome, decision->outcome);
    act(ingress->station, ingress->frame, view, decision, NULL);
    if (ingress->station->log)
        log_imposed(ingress->station->log, ingress->frame, view, decision);
}

BIER_OUT_OF_LINE static bool try_flows(Station *station, const Frame *frame)
{
    const Router *router = station->forwarder->router;
    Payload payload;
    const Flow *flow = station_flow_of_frame(router, frame, &payload);
    if (!flow)
        return false;
    Imposition imposition = {.sd = flow->sd,
                             .bsl = flow->bsl,
                             .ids = &station->flow_ids[flow - router->flows.at],
                             .entropy = payload_entropy(&payload),
                             .ttl = IMPOSED_TTL};
    Ingress ingress = {station, frame, OUTCOME_DROPPED};
    if (!bfir_impose(station->forwarder, &imposition, &payload, station->scratch, on_imposed, &ingress, NULL))
        station->counters.reasons[REASON_MTU]++;
    station->counters.outcomes[ingress.outcome]++;
    if (station->log)
        log_ingress(station->log, frame, ingress.outcome);
    return true;
}

BIER_PACKET_PATH void station_receive(Station *station, const Frame *frame, const End *from, unsigned takes)
{
    Forwarder *forwarder = station->forwarder;
    BierFrame view;
    Decision decision = {.reason = REASON_NOT_BIER, .rule = BIER_RULE_NONE};
    station->counters.frames++;
    frame_parse(frame, &forwarder->topology->cp, &view);
    if (takes & TAKE_TRANSIT)
        forwarder_decide(forwarder, &view, from, &decision);
    if (decision.reason == REASON_NOT_BIER && takes & TAKE_INGRESS && forwarder->router->flows.count &&
        try_flows(station, frame))
        return;
    station->counters.outcomes[decision.outcome]++;
    bool icmp_sent = act(station, frame, &view, &decision, from);
    if (!station->log)
        return;
    if (!forwarder->router->policy.log_icmp)
        decision.received = (Icmp){0};
    log_decision(station->log, frame, &view, &decision, icmp_sent);
}

static void add_count(Notes *lines, uint64_t count, const char *what, const char *name)
{
    if (count)
        notes_add(lines, "%10" PRIu64 "  %s%s", count, what, name);
}

void station_summarise(const Station *station, Notes *lines)
{
    const Counters *c = &station->counters;
    const Topology *topology = station->forwarder->topology;
    notes_add(lines,
              "%s: %" PRIu64 " frame%s: %" PRIu64 " forwarded, %" PRIu64 " dropped, %" PRIu64 " punted, %" PRIu64
              " passed over",
              station->forwarder->router->name, c->frames, text_plural(c->frames), c->outcomes[OUTCOME_FORWARDED],
              c->outcomes[OUTCOME_DROPPED], c->outcomes[OUTCOME_PUNTED], c->outcomes[OUTCOME_PASSED_OVER]);
    add_count(lines, c->imposed, "imposed", "");
    for (uint32_t i = 0; i < topology->routers.count; i++)
        add_count(lines, c->copies[i], "copies to ", topology->routers.at[i].name);
    add_count(lines, c->delivered, "delivered", "");
    for (size_t rule = 0; rule < BIER_RULE_COUNT; rule++)
        add_count(lines, c->rules[rule], "rule ", bier_rules[rule].id);
    for (size_t reason = REASON_NONE + 1; reason < REASON_COUNT; reason++)
        add_count(lines, c->reasons[reason], "reason ", forwarder_reason_names[reason]);
    add_count(lines, c->icmp_sent, "ICMPv6 errors sent", "");
    add_count(lines, c->icmp_suppressed, "ICMPv6 errors held back by the rate limit", "");
}
