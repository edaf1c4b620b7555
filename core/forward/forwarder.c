#include "core/forward/forwarder.h"

#include "core/data/endbier.h"
#include "core/forward/admission.h"
#include "core/forward/popping.h"

const char *const forwarder_outcome_names[OUTCOME_COUNT] = {"passed-over", "dropped", "punted", "forwarded"};
const char *const forwarder_reason_names[REASON_COUNT] = {
    NULL,       "not-bier", "own-frame",  "not-addressed", "cut-by-capture", "fragmented",
    "too-deep", "icmp",     "icmp-error", "oam",           "mtu-exceeded",   "untranslatable",
};

Forwarder *forwarder_new(const Topology *topology, const Router *router)
{
    Forwarder *f = g_new0(Forwarder, 1);
    f->topology = topology;
    f->router = router;
    f->bifts = bifts_new(topology, router);
    f->salt = (uint32_t)bier_stable_hash(router->name, strlen(router->name));
    admission_init(f);
    return f;
}

void forwarder_free(Forwarder *f)
{
    admission_clear(f);
    bifts_free(f->bifts);
    g_free(f->copies);
    g_free(f->copy_bits);
    g_free(f);
}

void forwarder_plan_copy(const Forwarder *f, const BierPacket *packet, const Bift *bift, Copy *copy)
{
    copy->carriage = &copy->adjacency->carriage[packet->encap];
    copy->length = render_copy_length(packet, copy->carriage);
    uint32_t mtu = copy->adjacency->neighbour.local->link->mtu;
    copy->lost = REASON_NONE;
    if (!copy->carriage->possible ||
        !(copy->carriage->popping ? popping_can_carry(f, packet, bift, copy->carriage)
                                  : render_can_translate(f, packet, bift, copy->carriage->encap)))
        copy->lost = REASON_UNTRANSLATABLE;
    else if (copy->length - BIER_ETHERNET_SIZE > (mtu ? mtu : UINT16_MAX))
        copy->lost = REASON_MTU;
}

/* Salted, or all routers on a path would make the same choice and leave some links idle. */
static uint32_t hash_entropy(const Forwarder *f, uint32_t entropy)
{
    uint32_t hash = (entropy ^ f->salt) * 0x9E3779B1U;
    return (hash ^ hash >> 15) * 0x85EBCA6BU >> 8;
}

static void reserve_copies(Forwarder *f, const Bift *bift)
{
    if (bift->adjacency_count <= f->capacity)
        return;
    f->capacity = bift->adjacency_count;
    f->copies = g_renew(Copy, f->copies, f->capacity);
    f->copy_bits = g_realloc_n(f->copy_bits, f->capacity, BIER_MAX_BITSTRING);
}

/* RFC 8279 6.5, steps 3 and 5 to 8, with the choices of 6.7. Every bit has an entry. */
static void replicate(Forwarder *f, const BierPacket *packet, uint8_t *bits, Decision *d)
{
    const Bift *bift = d->bift;
    uint32_t size = bift->size;
    uint32_t hash = hash_entropy(f, packet->header.entropy);
    uint32_t variant = bift->variants ? hash % bift->variants : 0;
    reserve_copies(f, bift);
    d->copies = f->copies;
    BIER_FOR_EACH_BIT (k, bits, size) {
        const uint32_t *row = bift_row(bift, k);
        uint32_t choice = row[0] == 1 ? 0 : (bift->variants ? variant : hash) % row[0];
        const Adjacency *nbr = &bift->adjacencies[row[1 + choice]];
        const uint8_t *fbm = bift->variants ? nbr->variant_fbms + (size_t)variant * size : nbr->fbm;

        uint8_t *masked = f->copy_bits + (size_t)d->copy_count * size;
        bier_bits_take(masked, bits, fbm, size);
        Copy *copy = &d->copies[d->copy_count++];
        copy->adjacency = nbr;
        copy->bits = masked;
        forwarder_plan_copy(f, packet, bift, copy);
    }
}

/* BIERv6 -04 4: the source address stands in for an upstream-assigned label. */
static const Vrf *find_vrf(const Router *router, const uint8_t *source)
{
    const Vrf *best = NULL;
    int longest = -1;
    for (uint32_t i = 0; i < router->vrfs.count; i++) {
        const Prefixes *sources = &router->vrfs.at[i].sources;
        for (uint32_t j = 0; j < sources->count; j++) {
            if (sources->at[j].length > longest && bier_prefix_contains(&sources->at[j], source, 16)) {
                longest = sources->at[j].length;
                best = &router->vrfs.at[i];
            }
        }
    }
    return best;
}

static void deliver(const Forwarder *f, const BierPacket *packet, Decision *d)
{
    if (packet->payload_type == BIER_PAYLOAD_UNKNOWN) {
        d->rule = BIER_RULE_HDR_PROTO_UNKNOWN;
    } else if (packet->payload_type == BIER_PAYLOAD_OAM && packet->encap != BIER_ENCAP_V6) {
        d->reason = REASON_OAM;
    } else {
        d->deliver = true;
        if (packet->encap == BIER_ENCAP_V6)
            d->vrf = find_vrf(f->router, packet->ip.header.source);
    }
}

static void conclude(const BierPacket *packet, Decision *d)
{
    bool sent = d->deliver;
    for (uint32_t i = 0; i < d->copy_count; i++) {
        const Copy *copy = &d->copies[i];
        sent |= copy->lost == REASON_NONE;
        if (copy->lost != REASON_NONE)
            d->reason = copy->lost;
        if (copy->lost == REASON_MTU && packet->encap == BIER_ENCAP_V6 && copy->adjacency->neighbour.local->link->mtu) {
            /* The size to which the sender must shrink its packet, whatever we turn it into. */
            uint32_t excess = copy->length - BIER_ETHERNET_SIZE - copy->adjacency->neighbour.local->link->mtu;
            uint32_t size = BIER_IPV6_SIZE + (uint32_t)packet->ip.header.payload_length;
            uint32_t mtu = size > excess ? size - excess : 0;
            d->icmp = (Icmp){BIER_ICMP_TOO_BIG, 0, d->icmp.type ? MIN(mtu, d->icmp.value) : mtu};
        }
    }
    d->outcome = sent ? OUTCOME_FORWARDED : d->reason == REASON_OAM ? OUTCOME_PUNTED : OUTCOME_DROPPED;
    if (!sent && d->rule == BIER_RULE_NONE && d->reason == REASON_NONE)
        d->rule = BIER_RULE_HDR_BIT_UNREACHABLE;
}

/* RFC 8279 6.5, from step 3. */
static void forward_bits(Forwarder *f, BierPacket *packet, Decision *d)
{
    Bift *bift = d->bift;
    uint32_t size = bift->size;
    uint8_t bits[BIER_MAX_BITSTRING];
    bier_bits_copy(bits, packet->bitstring, size);
    if (bift->own_bit && bier_bits_test(bits, size, bift->own_bit)) {
        bier_bits_clear(bits, size, bift->own_bit);
        deliver(f, packet, d); /* RFC 8296 2.1.1.2: TTL 1 still delivers. */
    }
    if (!bier_bits_any(bits, size))
        return;
    if (d->hops == 0) {
        d->rule = bier_expiry_rule(packet);
        packet->findings |= BIER_RULE_BIT(d->rule);
        if (packet->encap == BIER_ENCAP_V6)
            d->icmp.type = BIER_ICMP_TIME_EXCEEDED;
        return;
    }
    bift_fill(bift);
    if (!bier_bits_within(bits, bift->reachable, size)) {
        packet->findings |= BIER_FINDING(HDR_BIT_UNREACHABLE);
        bier_bits_minus(f->unreachable, bits, bift->reachable, size);
        bier_bits_and(bits, bits, bift->reachable, size);
        d->unreachable = f->unreachable;
    }
    replicate(f, packet, bits, d);
}

/* Whether a rule ends the packet as a whole. */
static bool is_stopped(const Forwarder *f, const BierPacket *packet, Decision *d)
{
    d->outcome = OUTCOME_DROPPED;
    if (packet->findings == 0)
        return false;
    if (packet->findings & BIER_FINDING(V6_NOT_END_BIER)) {
        d->rule = BIER_RULE_V6_NOT_END_BIER;
    } else if (packet->findings & BIER_FINDING(V6_ACCESS_DENIED)) {
        d->rule = BIER_RULE_V6_ACCESS_DENIED;
    } else if (packet->encap == BIER_ENCAP_V6) {
        BierEndVerdict verdict = bier_end_verdict(packet, f->router->policy.lenient);
        d->rule = verdict.rule;
        if (verdict.action == BIER_END_PUNT)
            d->outcome = OUTCOME_PUNTED;
    } else {
        d->rule = bier_rules_first(bier_rules_with_action(packet->findings, BIER_ACTION_DROP) |
                                   (packet->findings & BIER_FINDING(HDR_TTL_EXPIRED)));
        if (packet->findings & BIER_FINDING(IN6_EXTENSION_CHAIN)) {
            /* It points at the first extension header's Next Header, which names the second. */
            d->icmp =
                (Icmp){BIER_ICMP_PARAMETER_PROBLEM, (uint8_t)f->topology->cp.value[BIER_CP_ICMP_CODE], BIER_IPV6_SIZE};
        }
    }
    return d->rule != BIER_RULE_NONE;
}

void forwarder_decide(Forwarder *f, BierFrame *frame, const End *from, Decision *d)
{
    *d = (Decision){.rule = BIER_RULE_NONE};
    BierPacket *packet = &frame->packet;
    if (!admission_check(f, frame, from, d))
        return;
    if (is_stopped(f, packet, d)) {
        /* decided */
    } else if (!packet->bitstring || !d->bift) {
        d->outcome = OUTCOME_PASSED_OVER;
        d->reason = REASON_CUT;
    } else {
        d->hops = (uint8_t)(bier_packet_hops(packet) - 1);
        forward_bits(f, packet, d);
        conclude(packet, d);
    }
    d->findings = packet->findings;
    if (d->icmp.type && (packet->two_counters || !render_may_send_icmp(frame, d->icmp))) /* BIERv6 -10 5.2 */
        d->icmp = (Icmp){0};
}

void forwarder_originate(Forwarder *f, BierPacket *packet, Bift *bift, Decision *d)
{
    *d = (Decision){.rule = BIER_RULE_NONE, .bift = bift, .hops = bier_packet_hops(packet)};
    forward_bits(f, packet, d);
    conclude(packet, d);
    d->findings = packet->findings;
    d->icmp = (Icmp){0};
}

static gint by_router(gconstpointer a, gconstpointer b)
{
    return (gint)((const Neighbour *)a)->router->index - (gint)((const Neighbour *)b)->router->index;
}

GArray *forwarder_neighbours(Forwarder *f)
{
    GArray *neighbours = g_array_new(FALSE, FALSE, sizeof(Neighbour));
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    const GPtrArray *bifts = bifts_all(f->bifts);
    for (guint i = 0; i < bifts->len; i++) {
        const Bift *bift = bifts->pdata[i];
        for (uint32_t j = 0; j < bift->adjacency_count; j++) {
            if (g_hash_table_add(seen, (gpointer)bift->adjacencies[j].neighbour.router))
                g_array_append_val(neighbours, bift->adjacencies[j].neighbour);
        }
    }
    for (uint32_t i = 0; i < f->router->ends.count; i++) {
        const End *local = f->router->ends.at[i];
        for (uint32_t j = 0; j < local->link->ends.count; j++) {
            const End *peer = &local->link->ends.at[j];
            Neighbour neighbour = {peer->router, local, peer, 1};
            if (peer != local && g_hash_table_add(seen, (gpointer)peer->router))
                g_array_append_val(neighbours, neighbour);
        }
    }
    g_array_sort(neighbours, by_router);
    return neighbours;
}
