/* Reduces a frame to a Seen and its Headers. */
#include "craft/taps/record.h"

#include "core/checksum.h"
#include "core/inlining.h"
#include "craft/taps/fingerprint.h"

enum { SPECIMEN_PAYLOAD = 64 };

typedef struct {
    Headers headers;
    Seen seen;
} Entry;

static void begin(const Recorder *r, const Frame *frame, const BierLink *link, SeenKind kind, Entry *e)
{
    Headers *h = &e->headers;
    memset(h, 0, sizeof *h);
    h->kind = (uint8_t)kind;
    h->point = point_of(r->capture, frame, link);
    h->direction = (uint8_t)direction_of(frame, link);
    h->vlan = link->vlan;
    if (link->source)
        memcpy(h->source_mac, link->source, BIER_MAC_SIZE);
    if (link->destination)
        memcpy(h->destination_mac, link->destination, BIER_MAC_SIZE);
    e->seen = (Seen){.frame = (uint32_t)frame->number, .time = moment_of(frame->time)};
}

static LaneKind lane_kind_of(const Headers *h)
{
    if (h->kind == SEEN_HIDDEN)
        return h->header_cut ? LANE_CUT : LANE_UNOPENED;
    return h->kind == SEEN_BIER ? LANE_BIER : LANE_PLAIN;
}

BIER_OUT_OF_LINE static void keep_specimen(Recorder *r, const Frame *frame, const BierFrame *view, const Entry *e)
{
    bool is_bier = e->headers.kind == SEEN_BIER && view->packet.has_payload;
    uint32_t needed = (is_bier ? view->packet.payload.pos : view->link.at.pos + BIER_IPV6_SIZE) + SPECIMEN_PAYLOAD;
    Specimen specimen = {
        .frame = *frame,
        .span = INTERVAL_NEVER,
        .lane = lanes_find_frame(&r->recording->lanes, r->capture, frame, view, lane_kind_of(&e->headers))};
    specimen.frame.captured = is_bier || e->headers.kind == SEEN_PLAIN ? MIN(frame->captured, needed) : frame->captured;
    specimen.frame.data = g_memdup2(frame->data, specimen.frame.captured);
    specimen.frame.interface = g_intern_string(frame->interface);
    g_array_append_val(r->recording->specimens, specimen);
    r->has_esp_payloads |= is_bier && view->packet.encap == BIER_ENCAP_V6 && view->packet.ip.upper == BIER_IP_ESP;
    if (r->survey && view->kind == BIER_FRAME_DATA)
        survey_frame(r->survey, r->capture, frame, view);
}

static void keep(Recorder *r, const Frame *frame, const BierFrame *view, Entry *e)
{
    Recording *recording = r->recording;
    e->seen.headers = pool_add(&recording->headers, &e->headers);
    if (e->seen.headers > recording->specimens->len)
        keep_specimen(r, frame, view, e);
    const Seen *seen = &e->seen;
    Specimen *specimen = &g_array_index(recording->specimens, Specimen, seen->headers - 1);
    specimen->count++;
    specimen->span = interval_hull(specimen->span, interval_at(seen->time));
    uint64_t content = seen->key ^ ((uint64_t)seen->bits << 42) ^ ((uint64_t)seen->headers << 20) ^ seen->entropy;
    lane_add(lane_at(&recording->lanes, specimen->lane), seen->time, content);
    spool_add(recording->spool, seen);
}

static void describe_channel(const Recorder *r, const Fingerprint *print, Seen *seen)
{
    const uint8_t *ip = print->ip;
    uint8_t size = ip[0] >> 4 == 6 ? 16 : 4;
    if (print->ip_size < (size == 16 ? BIER_IPV6_SIZE : BIER_IPV4_SIZE))
        return;
    const uint8_t *addresses = ip + (size == 16 ? 8 : 12);
    Channel channel = {bier_address(addresses, size), bier_address(addresses + size, size)};
    seen->channel = pool_add(&r->recording->channels, &channel);
}

static Fingerprint describe_payload(const Recorder *r, BierPayload type, BierCursor at, Entry *e)
{
    Fingerprint print = fingerprint_take(type, at, r->recording->key_limit);
    Headers *h = &e->headers;
    h->payload_type = (uint8_t)type;
    h->has_payload = true;
    h->reach = (uint8_t)print.reach;
    h->payload_cut = print.visible != FINGERPRINT_WHOLE;
    h->trailer = (uint8_t)MIN(print.trailer, UINT8_MAX);
    h->wrapping = print.wrapping;
    e->seen.key = print.key;
    e->seen.rest = print.rest;
    if (print.ip && print.reach == REACH_GROUP && r->kind == CAPTURE_BOTH)
        describe_channel(r, &print, &e->seen);
    return print;
}

static void note_visible(Recorder *r, const Fingerprint *print)
{
    r->least_visible = MIN(r->least_visible, print->visible);
}

/* ---- BIER packets ---- */

static uint32_t hash_chain(const BierPacket *packet)
{
    const BierIpv6 *ip = &packet->ip;
    uint32_t start = ip->offset + BIER_IPV6_SIZE;
    uint32_t end = MIN(ip->holder_offset + ip->holder_size, packet->payload.captured);
    uint32_t behind = MIN(packet->at.end, end);
    uint64_t hash = hash_bytes(packet->at.data + start, ip->option_offset - start, 0);
    return (uint32_t)(behind < end ? hash_bytes(packet->at.data + behind, end - behind, hash) : hash);
}

static void add_label(Tunnelling *t, uint32_t label)
{
    t->nested |= t->label_count == MAX_OUTER_LABELS;
    if (t->label_count < MAX_OUTER_LABELS)
        t->labels[t->label_count++] = label;
}

/* A checksum of 0 was left to the network card. */
static bool is_malformed(const uint8_t *ip, const BierCursor *at, bool sliced)
{
    bool ipv4 = ip[0] >> 4 == 4;
    uint32_t length = ipv4 ? bier_get16(ip + 2) : BIER_IPV6_SIZE + (uint32_t)bier_get16(ip + 4);
    uint32_t header = (ip[0] & 0xFU) * 4;
    return (!sliced && length > bier_cursor_left(at)) || (ipv4 && bier_get16(ip + 10) && bier_cursor_peek(at, header) &&
                                                          bier_sum_finish(bier_sum(0, ip, header)) != 0);
}

BIER_OUT_OF_LINE static uint32_t describe_tunnel(const Recorder *r, const BierFrame *view)
{
    Tunnelling t;
    memset(&t, 0, sizeof t);
    BierCursor at = view->link.at;
    uint32_t end = bier_frame_has_ipv6(view) ? view->packet.ip.offset : view->packet.at.pos;
    t.upstream = view->link.ethertype == BIER_ETHERTYPE_MPLS_UPSTREAM;
    bool labelled = t.upstream || view->link.ethertype == BIER_ETHERTYPE_MPLS;
    if (labelled) {
        BierCursor bottom = at;
        bier_skip_to_bottom_label(&bottom);
        t.ttl = at.data[at.pos + 3];
        for (uint32_t label; bier_next_tunnel_label(&at, MIN(bottom.pos + BIER_LABEL_SIZE, end), &label);)
            add_label(&t, label);
    }
    BierPayload type = at.pos < end ? bier_payload_sniff(&at) : BIER_PAYLOAD_UNKNOWN;
    uint8_t size = type == BIER_PAYLOAD_IPV4 ? 4 : 16;
    const uint8_t *ip = type ? bier_cursor_peek(&at, size == 4 ? BIER_IPV4_SIZE : BIER_IPV6_SIZE) : NULL;
    if (ip) {
        const uint8_t *addresses = ip + (size == 4 ? 12 : 8);
        t.source = bier_address(addresses, size);
        t.destination = bier_address(addresses + size, size);
        t.ttl = labelled ? t.ttl : ip[size == 4 ? 8 : 7];
        t.malformed = is_malformed(ip, &at, view->sliced);
        t.nested |= !bier_address_equal(&t.destination, &view->tunnel_end);
        if (view->tunnel_label)
            add_label(&t, view->tunnel_label);
    }
    return pool_add(&r->recording->tunnels, &t);
}

static void describe_ipv6(const BierPacket *packet, Entry *e)
{
    const BierIpv6Header *ip = &packet->ip.header;
    Headers *h = &e->headers;
    memcpy(h->source, ip->source, 16);
    memcpy(h->destination, ip->destination, 16);
    h->hop_limit = ip->hop_limit;
    h->traffic_class = ip->traffic_class;
    e->seen.flow_label = ip->flow_label & BIER_MAX_ENTROPY;
    if (packet->encap == BIER_ENCAP_V6) {
        h->next_header = packet->ip.holder_next;
        h->option_type = packet->option_type;
        h->chain = hash_chain(packet);
    } else {
        h->extensions = packet->ip.kinds_before;
    }
}

static uint32_t vpn_label_of(const BierPacket *packet)
{
    const uint8_t *entry =
        packet->payload_type == BIER_PAYLOAD_MPLS || packet->payload_type == BIER_PAYLOAD_MPLS_UPSTREAM
            ? bier_cursor_peek(&packet->payload, BIER_LABEL_SIZE)
            : NULL;
    return entry ? bier_get24(entry) >> 4 : 0;
}

/* Returns the payload's fingerprint, which is empty without one. */
static Fingerprint describe_packet(Recorder *r, const BierFrame *view, Entry *e)
{
    const BierPacket *packet = &view->packet;
    Headers *h = &e->headers;
    h->findings = packet->findings;
    h->header = packet->header;
    h->header.entropy = 0;
    h->bsl = packet->bsl;
    h->encap = (uint8_t)packet->encap;
    h->payload_type = (uint8_t)packet->payload_type;
    h->has_header = packet->has_header;
    h->header_cut = packet->cut;
    h->two_counters = packet->two_counters;
    h->candidate = view->kind == BIER_FRAME_CANDIDATE;
    e->seen.entropy = packet->header.entropy & BIER_MAX_ENTROPY;
    if (view->tunnelled)
        h->tunnel = describe_tunnel(r, view);
    if (bier_encap_is_ipv6(packet->encap))
        describe_ipv6(packet, e);
    if (packet->bitstring)
        e->seen.bits = bitstrings_add(&r->recording->bits, packet->bsl, packet->bitstring);
    if (!packet->has_payload || packet->cut)
        return (Fingerprint){0};
    Fingerprint print = describe_payload(r, packet->payload_type, packet->payload, e);
    note_visible(r, &print);
    h->vpn_label = e->seen.channel ? vpn_label_of(packet) : 0;
    r->has_odd_payloads |= print.reach < REACH_EXPIRED && packet->payload_type != BIER_PAYLOAD_IPV4 &&
                           packet->payload_type != BIER_PAYLOAD_IPV6;
    return print;
}

static Bsls lengths_of(Recorder *r, const BierFrame *view)
{
    const BierPacket *packet = &view->packet;
    if (!packet->has_header)
        return 0;
    uint32_t id = packet->header.bift_id;
    bool candidate = view->kind == BIER_FRAME_CANDIDATE;
    uint32_t key = ((id << 4 | packet->header.bsl_code) << 3 | packet->encap) << 2 | (uint32_t)candidate << 1 | 1;
    size_t slot = key * 0x9E3779B1U >> 24;
    if (r->known[slot].key != key) {
        r->known[slot].key = key;
        r->known[slot].lengths = r->options.lengths ? r->options.lengths(r->options.context, packet->encap, id) : 0;
        if (!r->known[slot].lengths)
            pool_add(&r->recording->ids, &(SeenId){id, candidate ? 0 : packet->bsl, (uint8_t)packet->encap, candidate});
    }
    return r->known[slot].lengths;
}

/* A label may be BIER's at one router, and lead to an ordinary packet on another link. */
static bool labels_ip(const BierPacket *packet)
{
    BierCursor ip = packet->at;
    return packet->encap == BIER_ENCAP_MPLS && bier_payload_find_ip(BIER_PAYLOAD_MPLS, &ip) &&
           (ip.end == packet->at.end || packet->at.end <= BIER_ETHERNET_MIN_FRAME + 2 * BIER_FCS_SIZE);
}

static void record_packet(Recorder *r, const Frame *frame, BierFrame *view, Bsls lengths)
{
    BierPacket *packet = &view->packet;
    if (lengths && !(lengths & packet->bsl) && bier_bsl_is_valid(lengths))
        bier_packet_reread(packet, lengths);
    Entry e;
    begin(r, frame, &view->link, SEEN_BIER, &e);
    Fingerprint print = describe_packet(r, view, &e);
    if (e.seen.channel)
        numbering_read(&r->counters, &e.headers, &print, &e.seen);
    e.headers.snapped = packet->cut && (view->sliced || frame->captured < frame->length);
    e.headers.reassembled = frame->fragment_size != 0;
    if (!view->sliced && !frame->sampled)
        e.seen.size =
            (frame->fragment_size ? frame->fragment_size : packet->payload.end - view->link.at.pos) & 0xFFFFFF;
    keep(r, frame, view, &e);
}

/* ---- Other frames ---- */

static void record_hidden(Recorder *r, const Frame *frame, const BierFrame *view)
{
    Entry e;
    begin(r, frame, &view->link, SEEN_HIDDEN, &e);
    e.headers.header_cut = view->kind == BIER_FRAME_CUT || view->kind == BIER_FRAME_CANDIDATE;
    e.headers.routed = frame->state == FRAME_ROUTED;
    e.headers.snapped = view->sliced || frame->captured < frame->length;
    keep(r, frame, view, &e);
}

/* Without the option, only something that looks like a BIER payload is worth a verdict. */
static void record_no_option(Recorder *r, const Frame *frame, const BierFrame *view)
{
    const BierIpv6 *ip = &view->packet.ip;
    BierPayload type = bier_payload_of_next_header(ip->upper);
    if (ip->end != BIER_CHAIN_COMPLETE || type == BIER_PAYLOAD_NEXT_HEADER || type == BIER_PAYLOAD_OAM)
        return;
    Entry e;
    begin(r, frame, &view->link, SEEN_NO_OPTION, &e);
    memcpy(e.headers.source, ip->header.source, 16);
    memcpy(e.headers.destination, ip->header.destination, 16);
    Fingerprint print = describe_payload(r, type, ip->rest, &e);
    note_visible(r, &print);
    keep(r, frame, view, &e);
}

/* It is a carried Ethernet frame, or else a payload under a new Ethernet header. With IP in it, both have one key. */
BIER_OUT_OF_LINE static void record_plain(Recorder *r, const Frame *frame, bool dedicated)
{
    BierFrame view = {.kind = BIER_FRAME_OTHER};
    const BierLink *link = &view.link;
    bier_link_parse(frame->link, frame_cursor(frame), &view.link);
    bool wanted = dedicated || ((r->has_odd_payloads || r->options.with_popped) && r->kind != CAPTURE_INPUT);
    BierCursor whole = link->at;
    if (link->destination) {
        whole.pos = (uint32_t)(link->destination - whole.data);
        bier_payload_trim(BIER_PAYLOAD_ETHERNET, &whole, whole.pos);
    }
    BierCursor inner = whole;
    inner.pos = MIN(link->at.pos, whole.end);
    for (int bridged = link->destination != NULL; bridged >= 0; bridged--) {
        Entry e;
        begin(r, frame, link, SEEN_PLAIN, &e);
        Fingerprint print = bridged ? describe_payload(r, BIER_PAYLOAD_ETHERNET, whole, &e)
                                    : describe_payload(r, bier_payload_of_ethertype(link->ethertype), inner, &e);
        if (!wanted && print.reach < REACH_EXPIRED)
            return;
        if (print.is_udp || dedicated)
            note_visible(r, &print);
        bool ipv6 = print.ip && print.ip[0] >> 4 == 6;
        uint8_t size = ipv6 ? 16 : 4;
        const uint8_t *addresses = print.ip ? print.ip + (ipv6 ? 8 : 12) : NULL;
        if (r->options.with_flows && print.reach >= REACH_EXPIRED && addresses &&
            addresses + 2 * size <= whole.data + whole.captured) {
            memcpy(e.headers.source, addresses, size);
            memcpy(e.headers.destination, addresses + size, size);
        }
        e.headers.next_header = print.is_udp ? BIER_IP_UDP : 0;
        e.headers.channel = e.seen.channel;
        e.headers.second = !bridged && link->destination;
        e.seen.size = (whole.end - inner.pos - print.trailer) & 0xFFFFFF;
        keep(r, frame, &view, &e);
        if (print.ip)
            return;
    }
}

/* No router sends a copy to all stations, and no mirror its report. */
static bool may_hide_copy(const Frame *frame, const BierFrame *view)
{
    bool to_all = view->link.destination && view->link.destination[0] & 1;
    return (frame->state == FRAME_UNOPENED && !to_all) || frame->state == FRAME_ROUTED || frame->state == FRAME_LOST;
}

BIER_OUT_OF_LINE static void record_unusual(Recorder *r, const Frame *frame, BierFrame *view)
{
    const BierCodePoints *cp = r->recording->cp;
    BierFrame other;
    bool delivered_esp = r->has_esp_payloads && view->kind == BIER_FRAME_IPV6 && view->packet.ip.upper == BIER_IP_ESP;
    if (may_hide_copy(frame, view) && !(frame->state == FRAME_UNOPENED && delivered_esp)) {
        r->hides = true;
        view->kind = BIER_FRAME_OTHER;
        if (frame->state == FRAME_ROUTED)
            bier_link_parse(frame->link, frame_cursor(frame), &view->link);
        record_hidden(r, frame, view);
    }
    if (frame->state == FRAME_PIECE || frame->state == FRAME_LOST) {
        lanes_add_other(&r->recording->lanes, r->capture, frame, view);
        return;
    }
    Bsls lengths = view->kind == BIER_FRAME_DATA || view->kind == BIER_FRAME_CANDIDATE ? lengths_of(r, view) : 0;
    if (view->kind == BIER_FRAME_DATA || (lengths && !labels_ip(&view->packet))) {
        record_packet(r, frame, view, lengths);
        return;
    }
    if (bier_frame_with_open_label(view, cp, &other) && (lengths = lengths_of(r, &other))) {
        record_packet(r, frame, &other, lengths);
        return;
    }
    lanes_add_other(&r->recording->lanes, r->capture, frame, view);
    if (r->survey)
        survey_frame(r->survey, r->capture, frame, view);
    const BierPacket *packet = &view->packet;
    if (view->kind == BIER_FRAME_CUT || view->kind == BIER_FRAME_TOO_DEEP ||
        (view->kind == BIER_FRAME_CANDIDATE && packet->cut &&
         (!packet->has_header || packet->encap != BIER_ENCAP_MPLS || packet->header.nibble == BIER_MPLS_NIBBLE))) {
        record_hidden(r, frame, view);
        return;
    }
    if (view->kind == BIER_FRAME_IPV6 && ((r->options.with_end_bier && capture_has_inputs(r->kind)) ||
                                          (r->options.with_popped && r->kind != CAPTURE_INPUT)))
        record_no_option(r, frame, view);
    if (r->kind == CAPTURE_INPUT ? r->options.with_flows : r->kind != CAPTURE_PORT || r->options.with_popped)
        record_plain(r, frame, false);
}

/* ERSPAN and its kin: GRE to a single host. */
static bool is_mirrored(const Frame *frame, const BierFrame *view)
{
    BierLink outer;
    bier_link_parse(frame->link, frame_cursor(frame), &outer);
    const uint8_t *ip = bier_cursor_peek(&outer.at, BIER_IPV6_SIZE);
    if (!ip || !view->link.destination || view->link.at.pos == outer.at.pos)
        return false;
    return outer.ethertype == BIER_ETHERTYPE_IPV4
               ? ip[9] == BIER_IP_GRE && ip[16] < 224
               : outer.ethertype == BIER_ETHERTYPE_IPV6 && ip[6] == BIER_IP_GRE && !bier_ipv6_is_multicast(ip + 24);
}

/* A payload is delivered as it is, though it may look like a wrapper or a fragment. */
BIER_OUT_OF_LINE static void record_delivered(Recorder *r, const Frame *frame, const BierFrame *view)
{
    if (frame->state == FRAME_UNOPENED && frame->link == BIER_LINK_UNSUPPORTED)
        r->hides = r->recording->extents[r->capture].damaged = true;
    if (frame->state == FRAME_LOST || frame->fragment_size)
        return;
    record_plain(r, frame, true);
    if (!is_mirrored(frame, view))
        return;
    uint32_t start = (uint32_t)(view->link.destination - frame->data);
    Frame inner = *frame;
    inner.link = BIER_LINK_ETHERNET;
    inner.direction = BIER_DIRECTION_UNKNOWN;
    inner.data += start;
    inner.captured = view->link.at.captured - start;
    inner.length = view->link.at.end - start;
    record_plain(r, &inner, true);
}

static bool was_sliced(const Extent *extent, const Frame *frame)
{
    return frame->interface_number < extent->sliced_at->len && frame->length &&
           frame->length == g_array_index(extent->sliced_at, uint32_t, frame->interface_number);
}

BIER_PACKET_PATH void record_frame(Recorder *r, Frame *frame)
{
    Extent *extent = &r->recording->extents[r->capture];
    BierFrame view;
    frame_parse(frame, r->recording->cp, &view);
    if (was_sliced(extent, frame) && slicing_claimed_length(frame, &view) > frame->length) {
        frame->length = slicing_claimed_length(frame, &view);
        frame->captured -= MIN(frame->captured, BIER_FCS_SIZE); /* a slicer ends the frame with a new one */
        frame_parse(frame, r->recording->cp, &view);
    }
    if (frame->interface_number >= r->slicings->len)
        g_array_set_size(r->slicings, frame->interface_number + 1);
    slicing_weigh(&g_array_index(r->slicings, Slicing, frame->interface_number), frame, &view);
    extent->has_tags |= view.link.vlan != 0;
    if (frame->captured < frame->length || view.sliced)
        extent->snap_length = MAX(extent->snap_length, frame->captured);
    if (r->kind == CAPTURE_DELIVERED ||
        (r->kind != CAPTURE_INPUT && view.kind != BIER_FRAME_DATA && is_host_interface(frame->interface)))
        record_delivered(r, frame, &view);
    else if (view.kind == BIER_FRAME_DATA && frame->state == FRAME_PLAIN)
        record_packet(r, frame, &view, lengths_of(r, &view));
    else
        record_unusual(r, frame, &view);
}
