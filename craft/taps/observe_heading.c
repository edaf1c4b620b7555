/* Whether a frame was coming to the router or leaving it. The evidence, best first: the link that its lane was
 * inferred to be on, a source MAC address that the topology has, the capture's direction flags, the other addresses,
 * and the owner of the BIFT-id. */
#include "craft/taps/observe_private.h"

typedef struct {
    const Recording *recording;
    const Site *site;
    bool named;
} Asking;

/* What the other evidence says about one capture's flags. */
typedef struct {
    uint64_t agree, disagree;
    bool has[BIER_DIRECTION_OUT + 1];
} Votes;

static bool is_ours(const Site *site, const uint8_t *mac)
{
    return mac_is_set(mac) && forwarder_has_mac(site->forwarder, mac);
}

static bool are_adjacent(const Router *a, const Router *b)
{
    Neighbour link;
    return paths_link(a, b, &link);
}

static Heading by_source(const Asking *a, const Headers *h)
{
    const Site *site = a->site;
    const Router *sender = domain_mac_holder(site->domain, h->source_mac);
    const Router *receiver = domain_mac_holder(site->domain, h->destination_mac);
    CaptureKind kind = capture_of(a->recording, h)->kind;
    if (is_ours(site, h->source_mac))
        return HEADING_OUT;
    if (!sender)
        return HEADING_UNKNOWN;
    if (is_ours(site, h->destination_mac))
        return HEADING_IN;
    if (kind == CAPTURE_INPUT) /* made for this router, perhaps with anyone's addresses */
        return HEADING_UNKNOWN;
    /* A router that keeps the source address sends between two neighbours that have no link. */
    if (receiver && receiver != sender && !are_adjacent(sender, receiver) && kind != CAPTURE_BOTH)
        return HEADING_UNKNOWN;
    if (receiver || !site_adjacent_with(site, h->source_mac, BIER_MAC_SIZE))
        return HEADING_PAST;
    return kind == CAPTURE_BOTH ? HEADING_IN : HEADING_UNKNOWN;
}

/* Whether a frame to a neighbour's address, from one that nobody is known to have, must be ours. */
static bool only_we_could_send(const Asking *a, const Headers *h, const Router *to)
{
    bool from_us = false;
    for (uint32_t i = 0; i < to->ends.count; i++) {
        const End *end = to->ends.at[i];
        for (uint32_t j = 0; j < end->link->ends.count && bier_mac_is(&end->mac, h->destination_mac); j++) {
            const End *other = &end->link->ends.at[j];
            if (other == end || other->mac_given)
                continue;
            if (other->router != a->site->router && !a->named)
                return false;
            from_us |= other->router == a->site->router;
        }
    }
    return from_us || (a->named && !a->site->macs_given);
}

static Heading by_id(const Asking *a, const Headers *h)
{
    const Site *site = a->site;
    const Router *holder;
    BierSet set;
    if (h->kind != SEEN_BIER || !h->has_header)
        return HEADING_UNKNOWN;
    bool ours = router_resolve(site->topology, site->router, (BierEncap)h->encap, h->header.bift_id, &set);
    bool theirs = site_id_holders(site, (BierEncap)h->encap, h->header.bift_id, &holder, &set) > 0;
    return ours == theirs ? HEADING_UNKNOWN : ours ? HEADING_IN : HEADING_OUT;
}

static Heading by_addresses(const Asking *a, const Headers *h)
{
    const Site *site = a->site;
    CaptureKind kind = capture_of(a->recording, h)->kind;
    if (is_in_ipv6(h) && forwarder_has_address(site->forwarder, h->destination))
        return HEADING_IN;
    if (is_ours(site, h->destination_mac)) /* among outputs, a neighbour's id shows a misaddressed copy */
        return !capture_has_inputs(kind) && by_id(a, h) == HEADING_OUT ? HEADING_OUT : HEADING_IN;
    if (domain_mac_holder(site->domain, h->source_mac))
        return HEADING_UNKNOWN;
    if (is_in_ipv6(h) && bier_ipv6_is_link_local(h->source) && forwarder_has_address(site->forwarder, h->source))
        return HEADING_OUT;
    const Router *to =
        mac_is_set(h->destination_mac) ? site_adjacent_with(site, h->destination_mac, BIER_MAC_SIZE) : NULL;
    if (to)
        return !capture_has_inputs(kind) || only_we_could_send(a, h, to) ? HEADING_OUT : HEADING_PAST;
    return kind != CAPTURE_PORT && domain_mac_holder(site->domain, h->destination_mac) ? HEADING_PAST : HEADING_UNKNOWN;
}

/* In a capture of outputs, the router's own id is a fault to report. In one of anything, a neighbour's id or address
 * does not show who sent to it, unless the capture is of our ports. */
static Heading by_receiver(const Asking *a, const Headers *h)
{
    CaptureKind kind = capture_of(a->recording, h)->kind;
    Heading heading = by_id(a, h);
    if (!capture_has_inputs(kind))
        return heading == HEADING_OUT ? heading : HEADING_UNKNOWN;
    if (heading == HEADING_UNKNOWN && kind == CAPTURE_BOTH && is_in_ipv6(h)) {
        BierAddress destination = bier_address(h->destination, 16);
        if (site_neighbour(a->site, topology_router_at(a->site->topology, &destination)) ||
            site_adjacent_with(a->site, h->destination, 16))
            heading = HEADING_OUT;
    }
    if (heading == HEADING_OUT &&
        (domain_mac_holder(a->site->domain, h->source_mac) || (h->tunnel && kind == CAPTURE_INPUT)))
        return HEADING_UNKNOWN;
    return heading == HEADING_OUT && !a->named ? HEADING_PAST : heading;
}

static Heading flagged(const Headers *h, bool reversed)
{
    return (h->direction == BIER_DIRECTION_IN) != reversed ? HEADING_IN : HEADING_OUT;
}

/* Flags are the capturing machine's. That may be the router, or its peer, or a mirror to which all is inbound. */
static Heading by_flags(const Asking *a, const Headers *h, const Votes *votes)
{
    const uint64_t majority = 4;
    if (!h->direction || !votes->has[BIER_DIRECTION_IN] || !votes->has[BIER_DIRECTION_OUT])
        return HEADING_UNKNOWN;
    if (votes->agree >= majority * votes->disagree && (votes->agree || a->named))
        return flagged(h, false);
    return votes->disagree && votes->disagree >= majority * votes->agree ? flagged(h, true) : HEADING_UNKNOWN;
}

static void vote(const Asking *a, uint32_t id, Votes *votes)
{
    const Headers *h = headers_at(a->recording, id);
    Heading heading = by_source(a, h);
    if (h->kind != SEEN_BIER || !h->direction || heading == HEADING_PAST)
        return;
    votes->has[h->direction] = true;
    heading = heading ? heading : by_addresses(a, h);
    heading = heading ? heading : by_id(a, h);
    if (heading == HEADING_IN || heading == HEADING_OUT)
        *(heading == flagged(h, false) ? &votes->agree : &votes->disagree) += specimen_at(a->recording, id)->count;
}

static Heading by_passage(const Observation *o, uint32_t headers)
{
    const Passage *passage = observe_inferred_passage(o, headers);
    if (!passage)
        return HEADING_UNKNOWN;
    if (passage->from->router == o->site->router)
        return HEADING_OUT;
    return passage->to->router == o->site->router ? HEADING_IN : HEADING_PAST;
}

void observe_headings(const Observation *o, Heading *headings)
{
    const Asking asking = {o->recording, o->site, o->scope.named};
    g_autofree Votes *votes = g_new0(Votes, o->recording->captures->list->len);
    for (uint32_t i = 1; i < o->place_count; i++)
        vote(&asking, o->places[i].headers, &votes[headers_at(o->recording, o->places[i].headers)->point.capture]);
    for (uint32_t i = 1; i < o->place_count; i++) {
        const Headers *h = headers_at(o->recording, o->places[i].headers);
        Heading heading = by_passage(o, o->places[i].headers);
        heading = heading ? heading : by_source(&asking, h);
        heading = heading ? heading : by_flags(&asking, h, &votes[h->point.capture]);
        heading = heading ? heading : by_addresses(&asking, h);
        headings[i] = heading ? heading : by_receiver(&asking, h);
    }
}
