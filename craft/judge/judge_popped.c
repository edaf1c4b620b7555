/* What went, or should have gone, to neighbours that want no BIER header. */
#include "craft/judge/judge_private.h"
#include "craft/taps/fingerprint.h"

static void judge_one(Judgement *j, const Popped *popped)
{
    const Seen *frame = popped_at(j->o, popped->number);
    const Headers *h = headers_of(j->o, frame);
    const Bift *bift = j->expected.table->bift;
    const Adjacency *adjacency = bift_adjacency(bift, popped->to);
    uint32_t bit = router_bit(popped->to, bift->set);
    if (!bit || !adjacency || !bier_bits_test(j->expected.onward, bift->size, bit)) {
        report(j, FAULT_EXTRA_COPY, frame, popped->to, "no copy", "the bare payload");
        return;
    }
    if (bier_bits_test(j->left, bift->size, bit))
        report(j, FAULT_DUPLICATE_COPY, frame, popped->to, "one copy", "the bare payload once more");
    bier_bits_set(j->left, bift->size, bit);
    const Carriage *carriage = &adjacency->carriage[headers_of(j->o, j->input)->encap];
    const BierAddress *end_bier = &router_membership(popped->to, bift->set.sd)->end_bier;
    bool in_ipv6 = h->kind == SEEN_NO_OPTION;
    if (carriage->popping == POPPING_OPTION && !in_ipv6)
        report(j, FAULT_WRONG_ENCAPSULATION, frame, popped->to, "IPv6 without the option", "the bare payload");
    else if (carriage->popping == POPPING_OPTION && !bier_address_is(end_bier, h->destination))
        report(j, FAULT_WRONG_DESTINATION, frame, popped->to, bier_address_text(end_bier).text,
               bier_ipv6_text(h->destination).text);
    else if (adjacency->neighbour.hops > 1 && !in_ipv6 && h->destination_mac[0] & 1)
        report(j, FAULT_WRONG_ENCAPSULATION, frame, popped->to, "a tunnel past the router without BIER",
               "the bare payload");
}

/* Whether the captures would show the bit leaving, by any of its ways. */
static bool would_show(Judgement *j, const Bift *bift, uint32_t bit)
{
    const uint32_t *row = bift_row(bift, bit);
    bool shown = true;
    for (uint32_t i = 1; i <= row[0]; i++)
        shown &= judgement_shows(j, &bift->adjacencies[row[i]].neighbour);
    return shown;
}

void judge_popped(Judgement *j)
{
    const GArray *popped = j->popped;
    const Bift *bift = j->expected.table->bift;
    const Headers *in = headers_of(j->o, j->input);
    const Duty *duty = duty_of(j->x, j->input);
    for (guint i = 0; popped && i < popped->len; i++)
        judge_one(j, &g_array_index(popped, Popped, i));
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *way = &bift->adjacencies[i];
        const Carriage *carriage = &way->carriage[in->encap];
        uint32_t bit = carriage->popping ? router_bit(way->neighbour.router, bift->set) : 0;
        /* In a tunnel, only IP multicast can be told from the rest. */
        bool multicast = in->reach == REACH_GROUP &&
                         (in->payload_type == BIER_PAYLOAD_IPV4 || in->payload_type == BIER_PAYLOAD_IPV6);
        bool recorded = carriage->tunnel == TUNNEL_NONE ? multicast || j->o->recording->has_popped
                                                        : multicast && j->o->recording->has_popped;
        if (!bit || !bier_bits_test(j->expected.onward, bift->size, bit) || bier_bits_test(j->left, bift->size, bit) ||
            bier_bits_test(j->accounted, bift->size, bit) || (duty->room && (int32_t)j->input->size > duty->room[i]) ||
            in->reach == REACH_EXPIRED)
            continue;
        if (!recorded && !g_ptr_array_find(j->result.unseen, way->neighbour.router, NULL))
            g_ptr_array_add(j->result.unseen, (gpointer)way->neighbour.router);
        else if (recorded && !j->standing.why_changing && would_show(j, bift, bit) &&
                 judgement_misses(j, &way->neighbour, way->fbm))
            report(j, FAULT_MISSING_COPY, NULL, way->neighbour.router, "the payload, without its BIER header",
                   "no copy");
    }
}
