/* What an input's bits call for. */
#include "craft/verify/ledger.h"

/* RFC 8296 2.1.2 lets a BFER discard a Proto that it does not support, so only the payloads that
 * every encapsulation can name are demanded. What is called IP, but is none, its IP layer may discard. */
static Delivery delivery_of(const Wire *wire)
{
    BierPayload type = (BierPayload)wire->payload_type;
    bool common = ((type == BIER_PAYLOAD_IPV4 || type == BIER_PAYLOAD_IPV6) && wire->holds_ip) ||
                  type == BIER_PAYLOAD_ETHERNET || type == BIER_PAYLOAD_MPLS;
    return common ? DELIVER_MUST : DELIVER_MAY;
}

void expect(Verifier *v, const Input *input, Expectation *e)
{
    const Shape *shape = shape_of(v, &input->trace);
    Bift *bift = shape->bift;
    e->bift = NULL;
    e->delivery = DELIVER_NOT;
    e->expired = wire_hops(&shape->wire) <= 1;
    if (!bift || !input->trace.bits || shape->wire.bsl != bift->set.bsl)
        return;
    e->bift = bift;
    bift_fill(bift);
    const uint8_t *bits = ledger_bits(v, bift->set.bsl, input->trace.bits);
    bier_bits_and(e->onward, bits, bift->reachable, bift->size);
    if (bift->own_bit && bier_bits_test(bits, bift->size, bift->own_bit))
        e->delivery = delivery_of(&shape->wire);
}

bool has_capture(const Verifier *v, const Neighbour *neighbour)
{
    return v->all_ports_seen || v->all_ports_lossy || v->port_has_capture[neighbour->router->index] ||
           v->port_has_capture[neighbour->peer->router->index];
}

bool is_seen(const Verifier *v, const Neighbour *neighbour)
{
    return v->all_ports_seen || v->port_seen[neighbour->router->index] ||
           (!v->port_has_capture[neighbour->router->index] && v->port_seen[neighbour->peer->router->index]);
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

const Adjacency *adjacency_of(const Verifier *v, const Bift *bift, const Trace *copy, const uint8_t *bits)
{
    const Router *to = sighting_of(v, copy)->to;
    if (to) {
        const Adjacency *adjacency = bift_adjacency(bift, to);
        return adjacency ? adjacency : tunnel_toward(bift, to, bits);
    }
    const Wire *wire = &shape_of(v, copy)->wire;
    bool far = bier_encap_is_ipv6((BierEncap)wire->encap) ? bier_ipv6_is_routable(wire->destination) : wire->tunnelled;
    const Adjacency *best = NULL;
    uint32_t best_score = 0;
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *adjacency = &bift->adjacencies[i];
        uint8_t common[BIER_MAX_BITSTRING];
        uint32_t id;
        bier_bits_and(common, bits, adjacency->fbm, bift->size);
        bool has_id =
            router_bift_id(v->topology, adjacency->neighbour.router, (BierEncap)wire->encap, bift->set, &id) &&
            id == wire->header.bift_id;
        uint32_t score = 4 * bier_bits_count(common, bift->size) + 2U * has_id;
        score += score > 0 && far == (adjacency->neighbour.hops > 1);
        if (score > best_score) {
            best = adjacency;
            best_score = score;
        }
    }
    return best;
}
