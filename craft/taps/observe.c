#include <inttypes.h>

#include "craft/forward/station.h"
#include "craft/taps/fingerprint.h"
#include "craft/taps/observe_private.h"

typedef struct {
    Observation *o;
    Scope scope;
    GArray *ids;       /* of the Headers in the scope */
    Heading *headings; /* by Headers id */
    bool *may_repeat;  /* by Headers id: only its content can tell an output from an input */
    bool *two_way;     /* by capture */
} Observer;

static uint32_t index_in(const Observer *b, uint32_t i)
{
    return b->scope.frames ? b->scope.frames[i] : i;
}

static void list_headers(const Observer *b)
{
    const Recording *r = b->o->recording;
    g_autofree bool *listed = g_new0(bool, r->headers.count + 1);
    for (uint32_t i = 0; i < (b->scope.frames ? b->scope.count : r->headers.count); i++) {
        uint32_t id = b->scope.frames ? r->seen[b->scope.frames[i]].headers : i + 1;
        if (!listed[id])
            g_array_append_val(b->ids, id);
        listed[id] = true;
    }
}

/* ---- Roles ---- */

static bool is_known_tunnel(const Site *site, const Tunnelling *tunnel)
{
    for (uint8_t i = 0; i < tunnel->label_count; i++) {
        if (!topology_router_labelled(site->topology, tunnel->labels[i]))
            return false;
    }
    return !tunnel->destination.size || topology_router_at(site->topology, &tunnel->destination);
}

static void place_input(const Observer *b, const Headers *h, bool macs_confirmed, Place *place)
{
    const Site *site = b->o->site;
    bool to_stranger = mac_is_set(h->destination_mac) && !(h->destination_mac[0] & 1) &&
                       !forwarder_has_mac(site->forwarder, h->destination_mac);
    place->role = ROLE_INPUT;
    place->unsure = (to_stranger && (macs_confirmed || !b->scope.named)) ||
                    (h->tunnel && !is_in_ipv6(h) &&
                     !(h->encap == BIER_ENCAP_UDP && forwarder_has_mac(site->forwarder, h->destination_mac)) &&
                     !is_known_tunnel(site, tunnel_of(b->o->recording, h)));
}

/* Among the frames of all ports, a delivery may look just the same, and is then not judged. */
static bool place_popped(const Observer *b, uint32_t id, Place *place)
{
    CaptureKind kind = capture_of(b->o->recording, headers_at(b->o->recording, id))->kind;
    if (!b->o->pops || kind == CAPTURE_INPUT || b->headings[id] == HEADING_IN || b->headings[id] == HEADING_PAST ||
        (kind == CAPTURE_BOTH && b->headings[id] != HEADING_OUT))
        return false;
    place->role = observe_copy(b->o, id, place) ? ROLE_POPPED : ROLE_OTHER;
    return true;
}

static void place_plain(const Observer *b, uint32_t id, Heading heading, Place *place)
{
    const Recording *r = b->o->recording;
    const Site *site = b->o->site;
    const Headers *h = headers_at(r, id);
    const Frame *frame = &specimen_at(r, id)->frame;
    CaptureKind kind = capture_of(r, h)->kind;
    bool from_us = forwarder_has_mac(site->forwarder, h->source_mac);
    bool among_routers = (!from_us && domain_mac_holder(site->domain, h->source_mac)) ||
                         site_adjacent_with(site, h->destination_mac, BIER_MAC_SIZE);
    place->dedicated =
        kind == CAPTURE_DELIVERED || (kind != CAPTURE_INPUT && is_host_interface(frame->interface) &&
                                      !topology_router(site->forwarder->topology, frame->interface, NULL));
    if (!place->dedicated && place_popped(b, id, place))
        return;
    if (place->dedicated || (kind == CAPTURE_ALL_PORTS && heading != HEADING_IN && !among_routers) ||
        (kind == CAPTURE_BOTH && heading == HEADING_OUT && !among_routers)) {
        place->role = ROLE_DELIVERY;
        return;
    }
    Payload payload;
    place->flow = capture_has_inputs(kind) && heading != HEADING_OUT && h->reach >= REACH_EXPIRED
                      ? flow_of_frame(site->router, frame, &payload)
                      : NULL;
    place->role = place->flow ? ROLE_PLAIN_INPUT : ROLE_OTHER;
}

static void place_headers(const Observer *b, uint32_t id, bool macs_confirmed)
{
    Observation *o = b->o;
    const Headers *h = headers_at(o->recording, id);
    CaptureKind kind = capture_of(o->recording, h)->kind;
    Place *place = &o->places[id];
    Heading heading = b->headings[id];
    if (h->kind == SEEN_PLAIN) {
        place_plain(b, id, heading, place);
        return;
    }
    if (h->kind == SEEN_NO_OPTION && place_popped(b, id, place))
        return;
    /* What a router sends to its neighbour is not a mirror's report of what it sent. */
    if (h->routed && site_adjacent_with(o->site, h->destination_mac, BIER_MAC_SIZE))
        return;
    uint32_t count = h->kind == SEEN_BIER && !h->candidate ? specimen_at(o->recording, id)->count : 0;
    bool unreadable = h->kind == SEEN_HIDDEN || h->header_cut;
    bool may_be_in = heading == HEADING_IN || (heading == HEADING_UNKNOWN && (b->scope.named || unreadable));
    bool may_be_out = heading == HEADING_OUT || (heading == HEADING_UNKNOWN && (kind != CAPTURE_BOTH || unreadable));
    if (capture_has_inputs(kind) && may_be_in)
        place_input(b, h, macs_confirmed, place);
    if (kind != CAPTURE_INPUT && may_be_out && unreadable) {
        o->lossy[h->point.capture] = true;
    } else if (kind != CAPTURE_INPUT && may_be_out && h->kind == SEEN_BIER) {
        if (observe_copy(o, id, place) && (!h->candidate || place->has_set))
            place->role = ROLE_COPY;
        b->may_repeat[id] = heading == HEADING_UNKNOWN;
    } else if (kind == CAPTURE_INPUT && heading == HEADING_OUT) {
        o->sent_among_inputs += count;
    } else if (!capture_has_inputs(kind) && heading == HEADING_IN) {
        o->received_among_outputs += count;
    }
    if (kind == CAPTURE_BOTH && heading == HEADING_UNKNOWN && count && !unreadable) {
        o->undirected += count;
        place->unsure = true;
    }
    if (place->role == ROLE_INPUT && unreadable) {
        o->inputs_hidden = true;
        o->any_input_hidden |= h->snapped;
    }
    b->two_way[h->point.capture] |=
        kind == CAPTURE_BOTH || (count && heading == (kind == CAPTURE_INPUT ? HEADING_OUT : HEADING_IN));
}

static void place_all(const Observer *b)
{
    const Observation *o = b->o;
    bool macs_confirmed = false;
    for (guint i = 0; i < b->ids->len && o->site->macs_given; i++) {
        const Headers *h = headers_at(o->recording, g_array_index(b->ids, uint32_t, i));
        macs_confirmed |= h->kind == SEEN_BIER && forwarder_has_mac(o->site->forwarder, h->destination_mac);
    }
    for (guint i = 0; i < b->ids->len; i++)
        place_headers(b, g_array_index(b->ids, uint32_t, i), macs_confirmed);
}

/* ---- Frames ---- */

/* Without what depends on where and how it was captured. */
static uint64_t hash_headers(const Headers *headers)
{
    Headers h;
    memcpy(&h, headers, sizeof h);
    h.point = (Point){0, 0};
    h.direction = h.trailer = h.reach = 0;
    h.payload_cut = false;
    return hash_bytes(&h, sizeof h, 0);
}

static uint64_t hash_frame(const Seen *seen, uint64_t headers)
{
    const uint64_t parts[] = {seen->key, (uint64_t)seen->bits << 32 | seen->entropy};
    return hash_bytes(parts, sizeof parts, headers);
}

/* A capture of a port has both directions, and so the inputs again. */
static void drop_repeated_inputs(const Observer *b)
{
    Observation *o = b->o;
    g_autofree uint64_t *hashes = g_new0(uint64_t, o->recording->headers.count + 1);
    Pool known = {.item_size = sizeof(uint64_t)};
    bool any = false;
    for (int copies = 0; copies < 2; copies++) {
        for (guint i = 0; i < b->ids->len; i++) {
            uint32_t id = g_array_index(b->ids, uint32_t, i);
            hashes[id] = hash_headers(headers_at(o->recording, id));
            if (!copies && o->places[id].role == ROLE_INPUT)
                pool_add(&known, &hashes[id]);
            else if (copies)
                any |= b->may_repeat[id] &= pool_find(&known, &hashes[id]) != 0;
        }
    }
    for (uint32_t number = 1; any && number < o->inputs->len; number++)
        pool_add(&known, &(uint64_t){hash_frame(input_at(o, number), hashes[input_at(o, number)->headers])});
    guint kept = 1;
    for (uint32_t number = 1; any && number < o->outputs->len; number++) {
        const Seen *seen = output_at(o, number);
        uint64_t hash = hash_frame(seen, hashes[seen->headers]);
        if (b->may_repeat[seen->headers] && pool_find(&known, &hash))
            o->received_among_outputs++;
        else
            g_array_index(o->outputs, uint32_t, kept++) = g_array_index(o->outputs, uint32_t, number);
    }
    if (any)
        g_array_set_size(o->outputs, kept);
    pool_clear(&known);
}

static void list_frames(const Observer *b)
{
    Observation *o = b->o;
    GArray *const lists[] = {NULL, o->inputs, o->plain_inputs, o->popped, o->outputs, o->outputs};
    uint32_t total = b->scope.frames ? b->scope.count : o->recording->count;
    guint counts[G_N_ELEMENTS(lists)] = {0};
    for (uint32_t i = 0; i < total; i++)
        counts[MIN(o->places[o->recording->seen[index_in(b, i)].headers].role, ROLE_COPY)]++;
    uint32_t *next[G_N_ELEMENTS(lists)] = {NULL};
    for (Role role = ROLE_INPUT; role <= ROLE_COPY; role++)
        next[role] = &g_array_index(g_array_set_size(lists[role], counts[role] + 1), uint32_t, 1);
    for (uint32_t i = 0; i < total; i++) {
        Role role = MIN(o->places[o->recording->seen[index_in(b, i)].headers].role, ROLE_COPY);
        if (role != ROLE_OTHER)
            *next[role]++ = index_in(b, i);
    }
    drop_repeated_inputs(b);
    for (Role role = ROLE_INPUT; role <= ROLE_COPY; role++)
        o->doubles += observe_doubles(o, b->ids, lists[role]);
}

/* ---- What the captures can show ---- */

static void add_watch(Watch *watch, const Extent *extent, bool lossy, bool timed)
{
    Watch added = {true, !lossy, timed ? extent->first : -MOMENT_MAX, timed ? extent->last : MOMENT_MAX};
    if (watch->captured)
        added = (Watch){true, watch->whole && !lossy, MIN(watch->from, added.from), MAX(watch->until, added.until)};
    *watch = added;
}

static void watch_as_told(const Observer *b)
{
    Observation *o = b->o;
    const Captures *captures = o->recording->captures;
    Watch all = {0};
    for (guint i = 0; i < captures->list->len; i++) {
        const Capture *capture = capture_at(captures, i);
        const Extent *extent = &o->recording->extents[i];
        /* Inputs that were captured beside outputs are real traffic, which neither starts nor ends with a capture. */
        bool timed = b->two_way[i] && (capture_has_inputs(capture->kind) || o->timed);
        o->timed |= timed;
        if (capture_has_inputs(capture->kind))
            add_watch(&o->arrivals, extent, extent->partial, timed);
        if (capture->kind == CAPTURE_PORT)
            add_watch(&o->ports[capture->port->index], extent, o->lossy[i], timed);
        else if (capture->kind != CAPTURE_INPUT)
            add_watch(capture->kind == CAPTURE_DELIVERED ? &o->deliveries : &all, extent, o->lossy[i] || o->undirected,
                      timed);
    }
    o->all_ports = all.captured;
    for (guint i = 0; i < o->site->neighbours->len && all.captured; i++) {
        Watch *port = &o->ports[g_array_index(o->site->neighbours, Neighbour, i).router->index];
        *port = port->whole && !all.whole ? *port : all;
    }
    if (!o->deliveries.captured)
        o->deliveries = (Watch){false, all.whole, all.from, all.until};
}

static void watch_as_found(const Observer *b)
{
    Observation *o = b->o;
    bool lossy = o->undirected;
    for (guint i = 0; i < o->recording->captures->list->len; i++)
        lossy |= o->lossy[i];
    o->timed = true;
    o->arrivals = b->scope.coverage->arrivals;
    o->any_input_hidden |= !o->arrivals.captured;
    for (uint32_t number = 1; b->scope.named && number < o->outputs->len; number++) {
        const Seen *copy = output_at(o, number);
        const Neighbour *to = site_neighbour(o->site, place_of(o, copy)->to);
        if (!to || to->hops != 1)
            continue;
        Watch *port = &o->ports[to->router->index]; /* where no address shows it to be captured, its copies do */
        *port = (Watch){true, true, port->captured ? MIN(port->from, copy->time) : copy->time,
                        port->captured ? MAX(port->until, copy->time) : copy->time};
    }
    Watch every = {true, !lossy, -MOMENT_MAX, MOMENT_MAX};
    for (guint i = 0; i < o->site->peers->len; i++) {
        uint32_t index = ((const End *)o->site->peers->pdata[i])->router->index;
        Watch port = b->scope.coverage->ports[index];
        port = port.captured ? port : o->ports[index];
        port.whole &= !lossy;
        o->ports[index] = port;
        every = (Watch){every.captured && port.captured, every.whole && port.whole, MAX(every.from, port.from),
                        MIN(every.until, port.until)};
    }
    o->tunnels = every;
    o->by_link = true;
}

Watch observation_watch(const Observation *o, const Neighbour *neighbour)
{
    if (o->by_link && neighbour->hops > 1)
        return o->tunnels;
    const Watch *own = &o->ports[neighbour->router->index];
    return own->captured ? *own : o->ports[neighbour->peer->router->index];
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

static void weigh_addresses(const Observer *b)
{
    Observation *o = b->o;
    const Site *site = o->site;
    g_autofree bool *confirmed = g_new0(bool, site->topology->routers.count);
    for (int pass = 0; pass < 2; pass++) {
        for (guint i = 0; i < b->ids->len; i++) {
            uint32_t id = g_array_index(b->ids, uint32_t, i);
            const Headers *h = headers_at(o->recording, id);
            Place *place = &o->places[id];
            const Neighbour *to = place->role == ROLE_COPY ? site_neighbour(site, place->to) : NULL;
            if (to && pass == 0)
                confirmed[to->router->index] |= confirms_macs(site, h, to);
            if (!to || pass == 0)
                continue;
            place->mac_comparable = confirmed[to->router->index] && mac_is_set(h->destination_mac);
            for (guint j = 0; j < site->peers->len; j++) {
                const End *peer = site->peers->pdata[j];
                place->mac_comparable &= peer->mac_given || !site_leads_to(peer, to);
            }
            place->vlan_comparable = o->recording->extents[h->point.capture].has_tags && mac_is_set(h->destination_mac);
        }
    }
    for (uint32_t number = 1; number < o->outputs->len; number++) {
        const Place *place = place_of(o, output_at(o, number));
        const Neighbour *to = site_neighbour(site, place->to);
        o->unplaced += place->role == ROLE_COPY && !place->to;
        o->macs_unchecked += to && !place->mac_comparable;
        o->vlans_unchecked += to && to->local->vlan && !place->vlan_comparable;
    }
}

static GArray *numbered_list(void)
{
    GArray *list = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    return g_array_append_vals(list, &(uint32_t){0}, 1);
}

Observation *observe(const Recording *recording, const Site *site, Scope scope)
{
    guint captures = recording->captures->list->len;
    Observation *o = g_new(Observation, 1);
    *o = (Observation){.recording = recording,
                       .site = site,
                       .places = g_new0(Place, recording->headers.count + 1),
                       .inputs = numbered_list(),
                       .outputs = numbered_list(),
                       .plain_inputs = numbered_list(),
                       .popped = numbered_list(),
                       .pops = site_pops(site),
                       .ports = g_new0(Watch, (size_t)site->topology->routers.count + 1),
                       .lossy = g_new(bool, captures)};
    for (guint i = 0; i < captures; i++) {
        const Capture *capture = capture_at(recording->captures, i);
        bool partial = recording->extents[i].partial;
        o->lossy[i] = capture->kind != CAPTURE_INPUT && (capture->dropped || partial);
        o->inputs_hidden |= capture_has_inputs(capture->kind) && partial;
    }
    g_autoptr(GArray) ids = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    g_autofree Heading *headings = g_new0(Heading, recording->headers.count + 1);
    g_autofree bool *may_repeat = g_new0(bool, recording->headers.count + 1);
    g_autofree bool *two_way = g_new0(bool, captures);
    const Observer observer = {o, scope, ids, headings, may_repeat, two_way};
    list_headers(&observer);
    observe_headings(recording, site, ids, scope.named, headings);
    place_all(&observer);
    list_frames(&observer);
    (scope.coverage ? watch_as_found : watch_as_told)(&observer);
    o->inputs_hidden |= o->any_input_hidden;
    weigh_addresses(&observer);
    return o;
}

void observation_free(Observation *o)
{
    g_free(o->places);
    g_array_unref(o->inputs);
    g_array_unref(o->outputs);
    g_array_unref(o->plain_inputs);
    g_array_unref(o->popped);
    g_free(o->ports);
    g_free(o->lossy);
    g_free(o);
}

void observation_note(const Observation *o, const char *prefix, Notes *notes)
{
    const Captures *captures = o->recording->captures;
    for (guint i = 0; i < captures->list->len; i++) {
        if (o->lossy[i])
            notes_add(
                notes,
                "%s%s lacks frames, or has some that cannot be read up to their BitString's end: what is missing there is inconclusive",
                prefix, capture_at(captures, i)->name);
    }
    if (o->doubles)
        notes_add(notes,
                  "%s%" PRIu64
                  " frame%s captured twice, as on a bond and its member or by two taps of one link; each counts once",
                  prefix, o->doubles, o->doubles == 1 ? " was" : "s were");
    if (o->unplaced)
        notes_add(
            notes,
            "%snothing in %" PRIu64
            " of the copies tells their neighbour, so that was not checked; give NEIGHBOUR=FILE, or the MAC addresses",
            prefix, o->unplaced);
    if (o->macs_unchecked)
        notes_add(notes,
                  "%sthe destination MAC address was not checked in %" PRIu64
                  " of the copies: the topology's is derived, or is not borne out by the capture",
                  prefix, o->macs_unchecked);
    if (o->vlans_unchecked)
        notes_add(notes, "%sthe VLAN was not checked in %" PRIu64 " of the copies: their capture has no tags", prefix,
                  o->vlans_unchecked);
}
