#include "craft/expect/expect.h"

#include "craft/expect/compare.h"
#include "craft/taps/fingerprint.h"

enum { LONGEST_OUTER_HEADERS = BIER_IPV6_SIZE + 8 };

/* ---- Tables ---- */

typedef struct {
    const Site *site;
    BierSet set;
} Search;

static bool takes_length(const Search *s, const Router *router, uint16_t bsl)
{
    return carriage_exists(s->site->topology, s->site->router, router, s->set.sd, bsl);
}

static bool takes_any_length(const Router *router, const void *search)
{
    const Membership *member = router_membership(router, ((const Search *)search)->set.sd);
    FOR_EACH_BSL (bsl, member ? member->bsls : 0) {
        if (takes_length(search, router, bsl))
            return true;
    }
    return false;
}

static bool lengths_differ(const Search *s)
{
    const Topology *topology = s->site->topology;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        const Router *router = &topology->routers.at[i];
        if (router != s->site->router && !takes_length(s, router, s->set.bsl) && takes_any_length(router, s))
            return true;
    }
    return false;
}

static void add_other_lengths(const Site *site, Table *table)
{
    const Bift *bift = table->bift;
    const Search search = {site, bift->set};
    if (!lengths_differ(&search))
        return;
    Paths *paths = paths_compute(site->topology, site->router, topology_sub_domain(site->topology, bift->set.sd)->mt,
                                 takes_any_length, &search);
    table->others = g_new0(Adjacency, paths->neighbours->len);
    table->droppable = g_malloc0_n(paths->neighbours->len + 2, bift->size);
    table->other_count = paths->neighbours->len;
    for (uint32_t i = 0; i < table->other_count; i++)
        table->others[i] = (Adjacency){.neighbour = g_array_index(paths->neighbours, Neighbour, i),
                                       .sole = table->droppable + bift->size,
                                       .fbm = table->droppable + (size_t)(i + 2) * bift->size};
    for (uint32_t bit = 1; bit <= bift->set.bsl; bit++) {
        const Router *bfer = topology_bfr(site->topology, bift->set.sd, bier_set_base(bift->set) + bit);
        const Choices *choices = bfer && bit != bift->own_bit ? paths_to(paths, bfer) : NULL;
        for (uint32_t i = 0; choices && i < choices->count; i++) {
            Adjacency *other = &table->others[choices->at[i]];
            /* Beyond a router that has the length, a BFER that lacks it may yet be reached. */
            if (takes_length(&search, other->neighbour.router, bift->set.bsl) && bift_row(bift, bit)[0])
                continue;
            bier_bits_set(other->fbm, bift->size, bit);
            bier_bits_set(table->droppable, bift->size, bit);
        }
    }
    for (uint32_t i = 0; i < table->other_count; i++) {
        const Adjacency *usual = bift_adjacency(bift, table->others[i].neighbour.router);
        if (usual)
            bier_bits_or(table->others[i].fbm, table->others[i].fbm, usual->fbm, bift->size);
    }
    bier_bits_or(table->reachable, table->reachable, table->droppable, bift->size);
    paths_free(paths);
}

static void table_free(gpointer data)
{
    Table *table = data;
    g_free(table->others);
    g_free(table->reachable);
    g_free(table->droppable);
    g_free(table->popped);
    g_free(table);
}

static const Table *table_of(const Expectations *x, Bift *bift)
{
    Table *table = bift ? g_hash_table_lookup(x->tables, bift) : NULL;
    if (table || !bift)
        return table;
    bift_fill(bift);
    table = g_new(Table, 1);
    *table = (Table){.bift = bift, .reachable = g_memdup2(bift->reachable, bift->size)};
    add_other_lengths(x->observation->site, table);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        if (!bift->adjacencies[i].neighbour.router->popping)
            continue;
        table->popped = table->popped ? table->popped : g_malloc0(bift->size);
        bier_bits_or(table->popped, table->popped, bift->adjacencies[i].fbm, bift->size);
    }
    g_hash_table_insert(x->tables, bift, table);
    return table;
}

const Table *expect_table(const Expectations *x, BierSet set)
{
    return table_of(x, bifts_get(x->observation->site->forwarder->bifts, set));
}

/* ---- Duties ---- */

/* RFC 8296 2.1.2 lets a BFER discard a payload that it does not support. An IP packet it routes, so only one to a
 * group, with hops left, is sure to reach a host. */
static Delivery delivery_of(const Router *router, const Headers *h)
{
    bool routed = h->payload_type == BIER_PAYLOAD_IPV4 || h->payload_type == BIER_PAYLOAD_IPV6;
    bool bridged = h->payload_type == BIER_PAYLOAD_ETHERNET;
    bool stays = routed ? h->reach != REACH_GROUP : !bridged && h->reach == REACH_EXPIRED;
    return router->policy.delivers >> h->payload_type & 1 && !stays ? DELIVER_MUST : DELIVER_MAY;
}

static void measure_room(const Site *site, const BierFrame *view, Duty *duty)
{
    const Bift *bift = duty->table->bift;
    const BierPacket *packet = &view->packet;
    g_autofree int32_t *room = g_new(int32_t, bift->adjacency_count);
    int32_t size = (int32_t)(packet->payload.end - view->link.at.pos);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        Copy copy = {.adjacency = &bift->adjacencies[i]};
        forwarder_plan_copy(site->forwarder, packet, bift, &copy);
        uint32_t mtu = copy.adjacency->neighbour.local->link->mtu;
        int32_t growth = (int32_t)copy.length - BIER_ETHERNET_SIZE - size;
        room[i] = copy.lost == REASON_UNTRANSLATABLE ? -1 : (int32_t)(mtu ? mtu : UINT16_MAX) - growth;
        duty->least_room = MIN(duty->least_room, room[i]);
    }
    duty->room = g_steal_pointer(&room);
}

static void apply_rules(const Headers *h, BierRuleSet findings, Duty *duty)
{
    duty->findings = findings & ~BIER_FINDING(HDR_BIT_UNREACHABLE);
    if (h->kind == SEEN_BIER && hops_of(h) == 1) /* it may still be delivered */
        findings &= ~BIER_EXPIRY_RULES;
    BIER_FOR_EACH_RULE (rule, findings) {
        if ((Demand)bier_rules[rule].duty > duty->demand) {
            duty->demand = (Demand)bier_rules[rule].duty;
            duty->rule = rule;
        }
    }
}

/* Only hellos tell a router's link-local addresses. Without them, its BIFT-id shows that a packet is for it. */
static bool is_for_unknown_link_local(const Observation *o, uint32_t id)
{
    const Headers *h = headers_at(o->recording, id);
    const Passage *passage = o->scope.passages ? passage_of(o->scope.passages, id) : NULL;
    return passage && passage->to && passage->to->router == o->site->router && !passage->to->link_local_given &&
           h->kind == SEEN_BIER && is_in_ipv6(h) && bier_ipv6_is_link_local(h->destination);
}

static Duty find_duty(const Expectations *x, const Place *place)
{
    uint32_t id = place->headers;
    const Observation *o = x->observation;
    const Headers *h = headers_at(o->recording, id);
    Duty duty = {.demand = DEMAND_UNKNOWN, .rule = BIER_RULE_NONE, .least_room = INT32_MAX};
    if (h->kind == SEEN_HIDDEN)
        return duty;
    BierFrame view;
    Decision decision;
    recording_parse(o->recording, id, &view);
    view.link.source = forwarder_has_mac(o->site->forwarder, view.link.source) ? NULL : view.link.source;
    if (is_for_unknown_link_local(o, id))
        view.packet.ip.header.destination = o->site->router->link_local.bytes;
    forwarder_decide(o->site->forwarder, &view, NULL, &decision);
    bool passed_over =
        decision.outcome == OUTCOME_PASSED_OVER || (h->kind == SEEN_NO_OPTION && decision.outcome != OUTCOME_DROPPED);
    bool hidden = decision.reason == REASON_CUT || decision.reason == REASON_FRAGMENTED;
    if ((passed_over && !hidden) || (place->unsure && !decision.bift)) {
        duty.demand = DEMAND_ELSEWHERE;
        return duty;
    }
    duty.table = table_of(x, decision.bift);
    if (h->header_cut || (passed_over && !h->has_payload))
        return duty;
    /* No router need put fragments together. */
    duty.demand = place->unsure || h->reassembled ? DEMAND_EITHER : DEMAND_FORWARD;
    apply_rules(h, decision.findings, &duty);
    duty.delivery = delivery_of(o->site->router, h);
    if (duty.table && view.packet.has_payload && h->bsl == duty.table->bift->set.bsl)
        measure_room(o->site, &view, &duty);
    return duty;
}

Expectations *expectations_new(const Observation *o)
{
    Expectations *x = g_new(Expectations, 1);
    *x = (Expectations){.observation = o,
                        .duties = g_new0(Duty, o->place_count),
                        .tables = g_hash_table_new_full(NULL, NULL, NULL, table_free),
                        .clean_pairs = clean_pairs_new()};
    for (uint32_t i = 1; i < o->place_count; i++) {
        if (o->places[i].role == ROLE_INPUT)
            x->duties[i] = find_duty(x, &o->places[i]);
    }
    return x;
}

void expectations_free(Expectations *x)
{
    for (uint32_t i = 1; i < x->observation->place_count; i++)
        g_free(x->duties[i].room);
    g_free(x->duties);
    g_hash_table_unref(x->tables);
    g_free(x->clean_pairs);
    g_free(x);
}

/* ---- One input ---- */

static void allow_absence(Expectation *e, const uint8_t *bits)
{
    bier_bits_or(e->optional, e->has_optional ? e->optional : bits, bits, e->table->bift->size);
    e->has_optional = true;
}

static void follow_bits(const Table *table, const uint8_t *bits, Expectation *e)
{
    e->table = table;
    e->has_optional = false;
    bier_bits_and(e->onward, bits, table->reachable, table->bift->size);
    if (table->droppable)
        allow_absence(e, table->droppable);
    if (table->popped) /* judge_popped.c demands them */
        allow_absence(e, table->popped);
}

void expect_input(const Expectations *x, const Seen *input, Expectation *e)
{
    const Duty *duty = duty_of(x, input);
    const Headers *h = headers_of(x->observation, input);
    e->table = NULL;
    e->delivery = DELIVER_NOT;
    e->expired = hops_of(h) <= 1;
    e->has_optional = false;
    if (!duty->table || !input->bits || h->bsl != duty->table->bift->set.bsl)
        return;
    const Bift *bift = duty->table->bift;
    const uint8_t *bits = bits_of(x->observation->recording, input);
    follow_bits(duty->table, bits, e);
    if (bift->own_bit && bier_bits_test(bits, bift->size, bift->own_bit))
        e->delivery = duty->delivery;
    /* A copy that is too large, or has no translation, need not be sent. */
    for (uint32_t i = 0; (int32_t)input->size > duty->least_room && i < bift->adjacency_count; i++) {
        if ((int32_t)input->size > duty->room[i])
            allow_absence(e, bift->adjacencies[i].fbm);
    }
}

void expect_imposed(const Table *table, const uint8_t *bits, uint32_t size, Expectation *e)
{
    const Bift *bift = table->bift;
    e->delivery = DELIVER_MAY;
    e->expired = false;
    follow_bits(table, bits, e);
    /* RFC 8296 3: a BFIR keeps to the MTU of the whole domain, which the link's is the most of. */
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        uint32_t mtu = bift->adjacencies[i].neighbour.local->link->mtu;
        if (mtu && size + LONGEST_OUTER_HEADERS + BIER_HEADER_SIZE + bift->size > mtu)
            allow_absence(e, table->reachable);
    }
}

/* ---- One copy ---- */

static const Adjacency *other_length_way(const Table *table, const Router *to)
{
    for (uint32_t i = 0; i < table->other_count; i++) {
        if (table->others[i].neighbour.router == to && bier_bits_any(table->others[i].fbm, table->bift->size))
            return &table->others[i];
    }
    return NULL;
}

const uint8_t *expect_copy_bits(const Expectations *x, const Table *table, const Seen *copy, uint8_t *room)
{
    const Observation *o = x->observation;
    const uint8_t *bits = bits_of(o->recording, copy);
    uint16_t bsl = headers_of(o, copy)->bsl;
    BierSet set = table->bift->set;
    if (!bits || bsl == set.bsl)
        return bits;
    const Place *place = place_of(o, copy);
    if (!place->has_set || place->set.bsl != bsl || place->set.sd != set.sd || !other_length_way(table, place->to) ||
        carriage_exists(o->site->topology, o->site->router, place->to, set.sd, set.bsl))
        return NULL;
    memset(room, 0, table->bift->size);
    BIER_FOR_EACH_BIT (bit, bits, bsl / 8U) {
        uint32_t moved = bier_set_base(place->set) + bit - bier_set_base(set);
        if (moved < 1 || moved > set.bsl)
            return NULL;
        bier_bits_set(room, table->bift->size, moved);
    }
    return room;
}

/* RFC 8279 6.9 also allows tunnelling past a router without BIER straight to each BFER. */
static const Adjacency *tunnel_toward(const Bift *bift, const Router *bfer, const uint8_t *bits)
{
    uint32_t bit = router_bit(bfer, bift->set);
    if (!bit || !bier_bits_test(bits, bift->size, bit) || bier_bits_count(bits, bift->size) != 1)
        return NULL;
    const uint32_t *row = bift_row(bift, bit);
    for (uint32_t i = 1; i <= row[0]; i++) {
        if (bift->adjacencies[row[i]].neighbour.hops > 1)
            return &bift->adjacencies[row[i]];
    }
    return NULL;
}

static const Adjacency *best_fit(const Expectations *x, const Bift *bift, const Headers *h, const uint8_t *bits)
{
    bool far = is_in_ipv6(h) ? bier_ipv6_is_routable(h->destination) : h->tunnel != 0;
    const Adjacency *best = NULL;
    uint32_t best_score = 0;
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *adjacency = &bift->adjacencies[i];
        uint8_t common[BIER_MAX_BITSTRING];
        uint32_t id;
        bier_bits_and(common, bits, adjacency->fbm, bift->size);
        bool has_id = router_bift_id(x->observation->site->topology, adjacency->neighbour.router, (BierEncap)h->encap,
                                     bift->set, &id) &&
                      id == h->header.bift_id;
        uint32_t score = 4 * bier_bits_count(common, bift->size) + 2U * has_id;
        score += score > 0 && far == (adjacency->neighbour.hops > 1);
        if (score > best_score) {
            best = adjacency;
            best_score = score;
        }
    }
    return best;
}

const Adjacency *expect_adjacency(const Expectations *x, const Table *table, const Seen *copy, const uint8_t *bits)
{
    const Router *to = place_of(x->observation, copy)->to;
    if (!to)
        return best_fit(x, table->bift, headers_of(x->observation, copy), bits);
    const Adjacency *adjacency = bift_adjacency(table->bift, to);
    if (table->others && !(adjacency && bier_bits_within(bits, adjacency->fbm, table->bift->size)) &&
        other_length_way(table, to))
        return other_length_way(table, to);
    return adjacency ? adjacency : tunnel_toward(table->bift, to, bits);
}

Neighbour expect_way(const Expectations *x, const Adjacency *adjacency, const Seen *copy)
{
    Neighbour way = adjacency->neighbour;
    if (place_of(x->observation, copy)->to)
        way.router = place_of(x->observation, copy)->to;
    return way;
}
