#include <inttypes.h>

#include "craft/forward/station.h"
#include "craft/taps/fingerprint.h"
#include "craft/taps/observe_private.h"

/* ---- Roles ---- */

static bool is_known_tunnel(const Site *site, const Tunnelling *tunnel)
{
    for (uint8_t i = 0; i < tunnel->label_count; i++) {
        if (!topology_router_labelled(site->topology, tunnel->labels[i]))
            return false;
    }
    return !tunnel->destination.size || topology_router_at(site->topology, &tunnel->destination);
}

static const Router *sender_of(const Observation *o, const Place *place)
{
    const Headers *h = headers_at(o->recording, place->headers);
    const Passage *passage = o->scope.passages ? passage_of(o->scope.passages, place->headers) : NULL;
    if (passage && passage->from && link_end_of(passage->from->link, o->site->router))
        return passage->from->router;
    const Router *from = site_adjacent_with(o->site, h->source_mac, BIER_MAC_SIZE);
    return from ? from : site_port_with(o->site, h->destination_mac, h->vlan);
}

static void place_input(const Observation *o, bool macs_confirmed, Place *place)
{
    const Site *site = o->site;
    const Headers *h = headers_at(o->recording, place->headers);
    bool to_stranger = mac_is_set(h->destination_mac) && !(h->destination_mac[0] & 1) &&
                       !forwarder_has_mac(site->forwarder, h->destination_mac) &&
                       !observe_inferred_passage(o, place->headers);
    place->role = ROLE_INPUT;
    place->from = sender_of(o, place);
    place->unsure = (to_stranger && (macs_confirmed || !o->scope.named)) ||
                    (h->tunnel && !is_in_ipv6(h) &&
                     !(h->encap == BIER_ENCAP_UDP && forwarder_has_mac(site->forwarder, h->destination_mac)) &&
                     !is_known_tunnel(site, tunnel_of(o->recording, h)));
}

/* Among the frames of all ports, a delivery may look just the same, and is then not judged. */
static bool place_popped(const Observation *o, Heading heading, Place *place)
{
    CaptureKind kind = capture_of(o->recording, headers_at(o->recording, place->headers))->kind;
    if (!o->pops || kind == CAPTURE_INPUT || heading == HEADING_IN || heading == HEADING_PAST ||
        (kind == CAPTURE_BOTH && heading != HEADING_OUT))
        return false;
    place->role = observe_copy(o, place) ? ROLE_POPPED : ROLE_OTHER;
    return true;
}

/* The IGP does not tell a router's addresses toward its hosts. */
static bool is_captured_at_router(const Observation *o, const Headers *h)
{
    return o->scope.coverage && h->direction != BIER_DIRECTION_IN &&
           (o->scope.named || coverage_host_of(o->scope.coverage, h->point) == o->site->router);
}

static void place_plain(const Observation *o, Heading heading, Place *place)
{
    const Recording *r = o->recording;
    const Site *site = o->site;
    const Headers *h = headers_at(r, place->headers);
    const Frame *frame = &specimen_at(r, place->headers)->frame;
    CaptureKind kind = capture_of(r, h)->kind;
    bool from_us = forwarder_has_mac(site->forwarder, h->source_mac);
    bool among_routers = (!from_us && domain_mac_holder(site->domain, h->source_mac)) ||
                         site_adjacent_with(site, h->destination_mac, BIER_MAC_SIZE);
    place->dedicated =
        kind == CAPTURE_DELIVERED || (kind != CAPTURE_INPUT && is_host_interface(frame->interface) &&
                                      !topology_router(site->forwarder->topology, frame->interface, NULL));
    if (!place->dedicated && place_popped(o, heading, place))
        return;
    if (place->dedicated || (kind == CAPTURE_ALL_PORTS && heading != HEADING_IN && !among_routers) ||
        (kind == CAPTURE_BOTH && heading == HEADING_OUT && !among_routers)) {
        place->role = ROLE_DELIVERY;
        return;
    }
    Payload payload;
    place->flow = capture_has_inputs(kind) && heading != HEADING_OUT && h->reach >= REACH_EXPIRED
                      ? station_flow_of_frame(site->router, frame, &payload)
                      : NULL;
    place->guessed = !place->flow && h->channel && !among_routers && is_captured_at_router(o, h);
    place->role = place->flow ? ROLE_PLAIN_INPUT : place->guessed ? ROLE_DELIVERY : ROLE_OTHER;
}

/* On a link that has BIER in the clear, a frame that cannot be opened is other traffic. */
static bool is_other_traffic(const Observation *o, uint32_t id)
{
    const Headers *h = headers_at(o->recording, id);
    /* What a router sends to its neighbour is not a mirror's report of what it sent. */
    if (h->routed && site_adjacent_with(o->site, h->destination_mac, BIER_MAC_SIZE))
        return true;
    const Passage *passage = o->scope.passages ? passage_of(o->scope.passages, id) : NULL;
    if (h->kind != SEEN_HIDDEN || h->header_cut || !passage || !passage->from)
        return false;
    for (uint32_t lane = 1; lane <= lanes_count(&o->taps->lanes); lane++) {
        const End *from = o->scope.passages->by_lane[lane].from;
        if (from && from->link == passage->from->link && lane_at(&o->taps->lanes, lane)->key.kind == LANE_BIER)
            return true;
    }
    return false;
}

static void place_headers(Observation *o, Place *place, Heading heading, bool macs_confirmed)
{
    const Headers *h = headers_at(o->recording, place->headers);
    CaptureKind kind = capture_of(o->recording, h)->kind;
    if (h->kind == SEEN_PLAIN) {
        place_plain(o, heading, place);
        return;
    }
    if ((h->kind == SEEN_NO_OPTION && place_popped(o, heading, place)) || is_other_traffic(o, place->headers))
        return;
    uint64_t count = h->kind == SEEN_BIER && !h->candidate ? specimen_at(o->recording, place->headers)->count : 0;
    bool unreadable = h->kind == SEEN_HIDDEN || h->header_cut;
    bool may_be_in = heading == HEADING_IN || (heading == HEADING_UNKNOWN && (o->scope.named || unreadable));
    bool may_be_out = heading == HEADING_OUT || (heading == HEADING_UNKNOWN && (kind != CAPTURE_BOTH || unreadable));
    if (capture_has_inputs(kind) && may_be_in)
        place_input(o, macs_confirmed, place);
    if (kind != CAPTURE_INPUT && may_be_out && unreadable) {
        o->lossy[h->point.capture] = true;
        g_array_append_val(o->unreadable, place->headers);
    } else if (kind != CAPTURE_INPUT && may_be_out && h->kind == SEEN_BIER) {
        if (observe_copy(o, place) && (!h->candidate || place->has_set))
            place->role = ROLE_COPY;
        place->may_repeat = heading == HEADING_UNKNOWN;
    } else if (kind == CAPTURE_INPUT && heading == HEADING_OUT) {
        o->sent_among_inputs += count;
    } else if (!capture_has_inputs(kind) && heading == HEADING_IN) {
        o->received_among_outputs += count;
    }
    if (kind == CAPTURE_BOTH && heading == HEADING_UNKNOWN && count && !unreadable) {
        o->undirected += count;
        place->unsure = true;
    }
    o->inputs_hidden |= place->role == ROLE_INPUT && unreadable;
    o->two_way[h->point.capture] |=
        kind == CAPTURE_BOTH || (count && heading == (kind == CAPTURE_INPUT ? HEADING_OUT : HEADING_IN));
    /* Inputs that were captured beside outputs are real traffic, which neither starts nor ends with a capture. */
    o->timed |= o->two_way[h->point.capture] && capture_has_inputs(kind);
}

static void place_all(Observation *o)
{
    g_autofree Heading *headings = g_new0(Heading, o->place_count);
    observe_headings(o, headings);
    bool macs_confirmed = false;
    for (uint32_t i = 1; i < o->place_count && o->site->macs_given; i++) {
        const Headers *h = headers_at(o->recording, o->places[i].headers);
        macs_confirmed |= h->kind == SEEN_BIER && forwarder_has_mac(o->site->forwarder, h->destination_mac);
    }
    for (uint32_t i = 1; i < o->place_count; i++)
        place_headers(o, &o->places[i], headings[i], macs_confirmed);
}

/* ---- What the topology's addresses are worth ---- */

/* Whether one of the copy's addresses is the topology's, for a link that leads its way. */
static bool confirms_macs(const Site *site, const Headers *h, const Neighbour *to)
{
    for (guint i = 0; i < site->peers->len; i++) {
        const End *peer = site->peers->pdata[i];
        const End *local = site_leads_to(peer, to) ? link_end_of(peer->link, site->router) : NULL;
        if (local && (bier_mac_is(&peer->mac, h->destination_mac) ||
                      (local->mac_given && bier_mac_is(&local->mac, h->source_mac))))
            return true;
    }
    return false;
}

static void weigh_copy(Observation *o, Place *place, const Neighbour *to, bool confirmed)
{
    const Site *site = o->site;
    const Headers *h = headers_at(o->recording, place->headers);
    uint64_t count = specimen_at(o->recording, place->headers)->count;
    bool inferred = observe_inferred_passage(o, place->headers);
    place->mac_comparable = confirmed && mac_is_set(h->destination_mac) && !inferred;
    for (guint j = 0; j < site->peers->len; j++) {
        const End *peer = site->peers->pdata[j];
        place->mac_comparable &= peer->mac_given || !site_leads_to(peer, to);
    }
    place->vlan_comparable = o->recording->extents[h->point.capture].has_tags && mac_is_set(h->destination_mac);
    o->macs_unchecked += place->mac_comparable || inferred ? 0 : count;
    o->vlans_unchecked += to->local->vlan && !place->vlan_comparable ? count : 0;
}

static void weigh_addresses(Observation *o)
{
    const Site *site = o->site;
    g_autofree bool *confirmed = g_new0(bool, site->topology->routers.count);
    for (const Place *place = o->places; place < o->places + o->place_count; place++) {
        const Neighbour *to = place->role == ROLE_COPY ? site_neighbour(site, place->to) : NULL;
        if (to)
            confirmed[to->router->index] |= confirms_macs(site, headers_at(o->recording, place->headers), to);
    }
    for (Place *place = o->places; place < o->places + o->place_count; place++) {
        const Neighbour *to = place->role == ROLE_COPY ? site_neighbour(site, place->to) : NULL;
        if (to)
            weigh_copy(o, place, to, confirmed[to->router->index]);
        else if (place->role == ROLE_COPY && !place->to && !(place->port && !place->port->bier))
            o->unplaced += specimen_at(o->recording, place->headers)->count;
    }
}

/* ---- The whole ---- */

static GArray *index_list(void)
{
    return g_array_new(FALSE, TRUE, sizeof(uint32_t));
}

Observation *observation_new(const Site *site, Scope scope)
{
    const Recording *recording = scope.taps->recording;
    guint captures = recording->captures->list->len;
    uint32_t count = scope.ids ? scope.ids->len : recording->headers.count;
    Observation *o = g_new(Observation, 1);
    *o = (Observation){.recording = recording,
                       .taps = scope.taps,
                       .site = site,
                       .scope = scope,
                       .ordinals = g_new0(uint32_t, recording->headers.count + 1),
                       .places = g_new0(Place, count + 1),
                       .place_count = count + 1,
                       .inputs = index_list(),
                       .outputs = index_list(),
                       .plain_inputs = index_list(),
                       .popped = index_list(),
                       .doubles = index_list(),
                       .witnesses = g_hash_table_new(NULL, NULL),
                       .ports = g_new0(Watch *, site->topology->routers.count),
                       .sources = g_new0(Watch *, site->topology->routers.count),
                       .pops = site_pops(site),
                       .timed = scope.coverage != NULL,
                       .lossy = g_new0(bool, captures),
                       .two_way = g_new0(bool, captures),
                       .unreadable = index_list()};
    for (uint32_t i = 1; i <= count; i++) {
        o->places[i].headers = scope.ids ? g_array_index(scope.ids, uint32_t, i - 1) : i;
        o->ordinals[o->places[i].headers] = i;
    }
    o->scope.ids = NULL;
    place_all(o);
    weigh_addresses(o);
    return o;
}

void observation_free(Observation *o)
{
    for (guint i = 0; i < o->site->topology->routers.count; i++) {
        watch_free(o->ports[i]);
        watch_free(o->sources[i]);
    }
    Watch *const watches[] = {o->every_port, o->arrivals, o->feeds, o->deliveries, o->nothing};
    for (size_t i = 0; i < G_N_ELEMENTS(watches); i++)
        watch_free(watches[i]);
    GArray *const lists[] = {o->inputs, o->outputs, o->plain_inputs, o->popped, o->doubles, o->unreadable};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        g_array_unref(lists[i]);
    g_hash_table_unref(o->witnesses);
    g_clear_pointer(&o->channels, g_hash_table_unref);
    g_free(o->ordinals);
    g_free(o->places);
    g_free(o->ports);
    g_free(o->sources);
    g_free(o->lossy);
    g_free(o->two_way);
    g_free(o);
}

static GArray *list_for(const Observation *o, Role role)
{
    switch (role) {
    case ROLE_INPUT:
        return o->inputs;
    case ROLE_PLAIN_INPUT:
        return o->plain_inputs;
    case ROLE_POPPED:
        return o->popped;
    default:
        return o->outputs;
    }
}

void observation_begin(Observation *o, const Seen *seen)
{
    o->seen = seen;
    for (Role role = ROLE_INPUT; role <= ROLE_COPY; role++)
        g_array_set_size(list_for(o, role), 1);
    g_array_set_size(o->doubles, 0);
    g_hash_table_remove_all(o->witnesses);
}

void observation_add(Observation *o, uint32_t index)
{
    Role role = place_of(o, &o->seen[index])->role;
    if (role != ROLE_OTHER)
        g_array_append_val(list_for(o, role), index);
}

void observation_end(Observation *o)
{
    bool may_repeat = false;
    bool may_double = false;
    for (const Place *place = o->places; place < o->places + o->place_count; place++) {
        may_repeat |= place->may_repeat;
        may_double |= place->likeness != 0;
    }
    if (may_repeat)
        observe_repeats(o);
    for (Role role = ROLE_INPUT; may_double && role <= ROLE_COPY; role++)
        observe_doubles(o, list_for(o, role));
}

void observation_note(const Observation *o, const char *prefix, Notes *notes)
{
    const Captures *captures = o->recording->captures;
    for (guint i = 0; i < captures->list->len; i++) {
        if (o->lossy[i] && !observation_is_by_link(o))
            notes_add(
                notes,
                "%s%s lacks frames, or has some that cannot be read up to their BitString's end: what is missing there is inconclusive",
                prefix, capture_at(captures, i)->name);
    }
    if (o->unplaced)
        notes_add(notes, "%snothing in %" PRIu64 " of the copies tells their neighbour, so that was not checked%s",
                  prefix, o->unplaced, observation_is_by_link(o) ? "" : "; give NEIGHBOUR=FILE, or the MAC addresses");
    if (o->macs_unchecked)
        notes_add(notes,
                  "%sthe destination MAC address was not checked in %" PRIu64
                  " of the copies: the topology's is derived, or is not borne out by the capture",
                  prefix, o->macs_unchecked);
    if (o->vlans_unchecked)
        notes_add(notes, "%sthe VLAN was not checked in %" PRIu64 " of the copies: their capture has no tags", prefix,
                  o->vlans_unchecked);
}
