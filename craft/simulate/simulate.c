#include "craft/simulate/simulate.h"

#include <inttypes.h>

#include "core/checksum.h"
#include "core/data/writing.h"
#include "craft/base/terminal.h"
#include "craft/forward/results.h"

/* A copy on its way. */
typedef struct {
    uint8_t *bytes;
    uint32_t captured, length;
    const End *from, *to;
    const Router *target;
    const uint8_t *bits;
    BierSet set;
    char *comment;
} Flight;

static void crossing_free(gpointer data)
{
    Crossing *crossing = data;
    g_array_unref(crossing->ids);
    g_free(crossing);
}

static guint crossing_hash(gconstpointer key)
{
    const Crossing *crossing = key;
    return crossing->from->link->index * 31 + crossing->from->router->index * 7 + crossing->to->router->index;
}

static gboolean crossing_equal(gconstpointer a, gconstpointer b)
{
    return ((const Crossing *)a)->from == ((const Crossing *)b)->from &&
           ((const Crossing *)a)->to == ((const Crossing *)b)->to;
}

void simulation_start(Simulation *s)
{
    s->receivers = bier_bits_count(s->imposition.ids->bits, sizeof s->imposition.ids->bits);
    s->crossings = g_ptr_array_new_with_free_func(crossing_free);
    s->crossing_index = g_hash_table_new(crossing_hash, crossing_equal);
    s->domain = domain_new(s->topology);
    s->on_path = g_new0(bool, s->topology->routers.count);
    s->lines = g_string_new(NULL);
    for (uint32_t i = 0; s->writer && i < s->topology->links.count; i++) {
        const Link *link = &s->topology->links.at[i];
        g_autoptr(GString) name = g_string_new(NULL);
        for (uint32_t j = 0; j < link->ends.count; j++)
            g_string_append_printf(name, "%s%s", j ? "-" : "", link->ends.at[j].router->name);
        writer_add_interface(s->writer, name->str);
    }
}

void simulation_clear(Simulation *s)
{
    g_hash_table_unref(s->crossing_index);
    g_ptr_array_unref(s->crossings);
    domain_free(s->domain);
    g_free(s->on_path);
    g_string_free(s->lines, TRUE);
}

static G_GNUC_PRINTF(3, 4) void say(Simulation *s, int depth, const char *format, ...)
{
    const int deepest_indent = 40;
    g_string_append_printf(s->lines, "%*s", 2 * MIN(depth, deepest_indent), "");
    va_list args;
    va_start(args, format);
    g_string_append_vprintf(s->lines, format, args);
    va_end(args);
    g_string_append_c(s->lines, '\n');
}

static BierBitsText ids_of(const uint8_t *bits, BierSet set)
{
    return bier_bits_text(bits, set.bsl / 8U, bier_set_base(set));
}

static void record_crossing(Simulation *s, const Flight *flight)
{
    s->frames++;
    if (s->writer) {
        Record record = {.time = s->time,
                         .captured = flight->captured,
                         .length = flight->length,
                         .interface = flight->from->link->index,
                         .comment = flight->comment};
        memcpy(writer_add(s->writer, &record), flight->bytes, flight->captured);
    }
    if (s->packets > 1)
        return;
    Crossing key = {flight->from, flight->to, NULL};
    Crossing *crossing = g_hash_table_lookup(s->crossing_index, &key);
    if (!crossing) {
        key.ids = g_array_new(FALSE, FALSE, sizeof(uint16_t));
        crossing = g_memdup2(&key, sizeof key);
        g_ptr_array_add(s->crossings, crossing);
        g_hash_table_add(s->crossing_index, crossing);
    }
    BIER_FOR_EACH_BIT (bit, flight->bits, flight->set.bsl / 8U) {
        uint16_t id = (uint16_t)(bier_set_base(flight->set) + bit);
        g_array_append_val(crossing->ids, id);
    }
}

/* What a router without BIER does to the outer header. False if its hops run out. */
static bool count_down(uint8_t *outer)
{
    uint16_t type = bier_get16(outer - 2);
    uint8_t *hops = outer + (type == BIER_ETHERTYPE_IPV6 ? 7 : type == BIER_ETHERTYPE_IPV4 ? 8 : 3);
    if (--*hops == 0)
        return false;
    if (type == BIER_ETHERTYPE_IPV4) {
        bier_put16(outer + 10, 0);
        bier_put16(outer + 10, bier_sum_finish(bier_sum(0, outer, BIER_IPV4_SIZE)));
    }
    return true;
}

static uint32_t link_header_size(const End *end)
{
    return BIER_ETHERNET_SIZE + BIER_VLAN_TAG_SIZE * bier_vlan_count(end->vlan);
}

/* The bytes have room before them for any tags. */
static void enter_link(Flight *flight, const Neighbour *next)
{
    uint8_t *network = flight->bytes + link_header_size(flight->from);
    uint32_t growth = link_header_size(next->local) - link_header_size(flight->from);
    flight->bytes = network - link_header_size(next->local);
    flight->captured += growth;
    flight->length += growth;
    flight->from = next->local;
    flight->to = next->peer;
    put_tagged_ethernet(flight->bytes, next->peer->mac.bytes, next->local->mac.bytes, next->local->vlan,
                        bier_get16(network - 2));
}

/* Carries the copy to its target, by unicast where that is not adjacent. */
static bool travel(Simulation *s, Flight *flight, int depth)
{
    uint16_t mt = topology_sub_domain(s->topology, flight->set.sd)->mt;
    for (record_crossing(s, flight); flight->to->router != flight->target; record_crossing(s, flight)) {
        const Router *here = flight->to->router;
        Neighbour next;
        const char *fate = "has no route on";
        if (paths_route(s->topology, here, flight->target, mt, &next)) {
            uint32_t header = link_header_size(flight->from);
            uint32_t mtu = next.local->link->mtu;
            fate = mtu && flight->length - header > mtu ? "drops it: too large for the next link"
                   : count_down(flight->bytes + header) ? NULL
                                                        : "drops it: its hops have run out";
        }
        say(s, depth + 1, "%s %s", here->label, fate ? fate : "passes it on as unicast");
        if (fate)
            return false;
        enter_link(flight, &next);
    }
    return true;
}

static void follow(Simulation *s, const Forwarder *forwarder, const BierFrame *view, const Decision *d, int depth);

static void arrive(Simulation *s, const Flight *flight, int depth)
{
    if (s->on_path[flight->target->index]) {
        say(s, depth + 1, "LOOP: %s has had this packet before", flight->target->label);
        s->loops++;
        s->faulty = true;
        return;
    }
    Forwarder *forwarder = domain_forwarder(s->domain, flight->target);
    BierFrame view;
    Decision decision;
    bier_frame_parse(BIER_LINK_ETHERNET, bier_cursor(flight->bytes, flight->captured, flight->length), &s->topology->cp,
                     &view);
    forwarder_decide(forwarder, &view, flight->from, &decision);
    follow(s, forwarder, &view, &decision, depth + 1);
}

static void receive(Simulation *s, const Router *router, uint32_t id, const Vrf *vrf, int depth)
{
    bool again = idset_has(&s->reached, id);
    say(s, depth, "%s%s delivers (BFR-id %u%s%s)", again ? "DUPLICATE: " : "", router->label, id, vrf ? ", VRF " : "",
        vrf ? vrf->label : "");
    s->duplicates += again;
    s->faulty |= again;
    idset_add(&s->reached, id);
}

static void send_copy(Simulation *s, Emission *e, int depth)
{
    const Neighbour *to = &e->copy->adjacency->neighbour;
    BierSet set = e->decision->bift->set;
    const char *from = e->forwarder->router->label;
    if (e->copy->lost != REASON_NONE) {
        say(s, depth, "%s cannot send BFR-ids %s to %s: %s", from, ids_of(e->copy->bits, set).text, to->router->label,
            forwarder_reason_names[e->copy->lost]);
        return;
    }
    BierEncap encap = e->copy->carriage->encap;
    bool popped = e->copy->carriage->popping;
    if (popped)
        say(s, depth, "%s -> %s: BFR-ids %s (popped)", from, to->router->label, ids_of(e->copy->bits, set).text);
    else
        say(s, depth, "%s -> %s: BFR-ids %s (%s, %s %u)", from, to->router->label, ids_of(e->copy->bits, set).text,
            bier_encap_names[encap], encap == BIER_ENCAP_V6 ? "Hop Limit" : "TTL", e->decision->hops);
    render_measure(e);
    const uint32_t tag_room = 2 * BIER_VLAN_TAG_SIZE;
    g_autofree uint8_t *buffer = g_malloc(tag_room + e->captured);
    uint8_t *bytes = buffer + tag_room;
    render_emission(e, bytes);
    g_autofree char *packet = s->writer ? g_strdup_printf("packet %" PRIu64, s->packets) : NULL;
    g_autofree char *comment = packet ? results_copy_comment(packet, e) : NULL;
    uint32_t times = 1;
    const char *misdeed =
        e->forwarder->router == s->culprit && !popped ? misdeed_apply(s->misdeed, e, bytes, &times) : NULL;
    if (misdeed) {
        say(s, depth + 1, "FAULT: %s %s", from, misdeed);
        s->misdeeds++;
    }
    for (; times > 0; times--) {
        g_autofree uint8_t *own = times > 1 ? g_memdup2(buffer, tag_room + e->captured) : NULL;
        Flight flight = {.bytes = own ? own + tag_room : bytes,
                         .captured = e->captured,
                         .length = e->length,
                         .from = to->local,
                         .to = to->peer,
                         .target = to->router,
                         .bits = e->copy->bits,
                         .set = set,
                         .comment = comment};
        bool arrives = travel(s, &flight, depth);
        if (arrives && !popped)
            arrive(s, &flight, depth);
        else if (arrives && router_bit(to->router, set))
            receive(s, to->router, bier_set_base(set) + router_bit(to->router, set), NULL, depth + 1);
    }
}

static void follow(Simulation *s, const Forwarder *forwarder, const BierFrame *view, const Decision *d, int depth)
{
    const Router *router = forwarder->router;
    terminal_progress("frames simulated", s->frames, 0);
    if (d->deliver || d->reason == REASON_OAM)
        receive(s, router, bier_set_base(d->bift->set) + d->bift->own_bit, d->vrf, depth);
    if (d->unreachable)
        say(s, depth, "%s has no entry for BFR-ids %s", router->label, ids_of(d->unreachable, d->bift->set).text);
    else if (d->rule != BIER_RULE_NONE)
        say(s, depth, "%s drops it: %s: %s", router->label, bier_rules[d->rule].id, bier_rules[d->rule].message);
    else if (d->outcome == OUTCOME_PASSED_OVER)
        say(s, depth, "%s passes it over: %s", router->label, forwarder_reason_names[d->reason]);

    /* The decision stays valid, since no router is visited again while it is on the path. */
    s->on_path[router->index] = true;
    for (uint32_t i = 0; i < d->copy_count; i++)
        send_copy(
            s,
            &(Emission){.kind = EMIT_COPY, .forwarder = forwarder, .frame = view, .decision = d, .copy = &d->copies[i]},
            depth);
    s->on_path[router->index] = false;
}

static void on_imposed(void *context, const BierFrame *view, const Decision *d)
{
    Simulation *s = context;
    BierSet set = d->bift->set;
    say(s, 0, "packet %" PRIu64 ": %s imposes BFR-ids %s (sub-domain %u, BSL %u, SI %u)", s->packets, s->bfir->label,
        ids_of(view->packet.bitstring, set).text, set.sd, set.bsl, set.si);
    follow(s, domain_forwarder(s->domain, s->bfir), view, d, 1);
}

bool simulation_run(Simulation *s, const Payload *payload, Time time, GError **error)
{
    s->packets++;
    s->time = time;
    s->faulty = false;
    memset(&s->reached, 0, sizeof s->reached);
    g_string_truncate(s->lines, 0);
    g_autoptr(GByteArray) scratch = g_byte_array_new();
    if (!bfir_impose(domain_forwarder(s->domain, s->bfir), &s->imposition, payload, scratch, on_imposed, s, error))
        return false;

    IdSet missed;
    bier_bits_minus(missed.bits, s->imposition.ids->bits, s->reached.bits, sizeof missed.bits);
    if (bier_bits_any(missed.bits, sizeof missed.bits)) {
        g_autofree char *ids = idset_bits_text(missed.bits, sizeof missed.bits, 0);
        say(s, 0, "UNREACHED: BFR-ids %s", ids);
        s->unreached += bier_bits_count(missed.bits, sizeof missed.bits);
        s->faulty = true;
    }
    if (s->packets == 1)
        s->first_reached = s->reached;
    s->faulty_packets += s->faulty;
    if (s->packets == 1 || (s->faulty && !s->culprit))
        output_write(s->trace, s->lines->str, s->lines->len);
    return true;
}
