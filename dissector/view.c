#include "dissector/view.h"

#include <wiretap/pcap-encap.h>

#include "dissector/nesting.h"
#include "dissector/network.h"
#include "dissector/settings.h"

BierCursor view_cursor(tvbuff_t *tvb)
{
    tvbuff_t *source = tvb_get_ds_tvb(tvb);
    uint32_t start = (uint32_t)tvb_raw_offset(tvb);
    uint32_t available = tvb_captured_length(source);
    return (BierCursor){
        .data = tvb_get_ptr(source, 0, (int)available),
        .pos = start,
        .captured = MIN(available, start + MIN(tvb_captured_length(tvb), tvb_reported_length(tvb))),
        .end = start + tvb_reported_length(tvb),
    };
}

const uint8_t *view_mac(const address *link_address)
{
    return link_address->type == AT_ETHER ? link_address->data : NULL;
}

/* Under a tunnel header or label, the frame's destination may be a router on the way. */
static bool follows_link_header(const BierPacket *packet, packet_info *pinfo)
{
    if (bier_encap_is_ipv6(packet->encap))
        return true; /* the IPv6 destination tells */
    if (packet->at.pos < BIER_ETHERNET_SIZE)
        return false;
    uint16_t before = bier_get16(packet->at.data + packet->at.pos - 2);
    if (packet->encap == BIER_ENCAP_MPLS && before != BIER_ETHERTYPE_MPLS)
        return false;
    for (wmem_list_frame_t *layer = wmem_list_tail(pinfo->layers); layer; layer = wmem_list_frame_prev(layer)) {
        const char *name = proto_get_protocol_filter_name(GPOINTER_TO_INT(wmem_list_frame_data(layer)));
        if (strcmp(name, "bier") != 0 && strcmp(name, "mpls") != 0)
            return strcmp(name, "ethertype") == 0;
    }
    return false;
}

static void check_end_bier_lists(BierPacket *packet)
{
    const BierIpv6Header *ip = &packet->ip.header;
    if (settings.end_bier->len && !bier_ipv6_is_multicast(ip->destination) &&
        !settings_list_has(settings.end_bier, ip->destination))
        packet->findings |= BIER_FINDING(V6_NOT_END_BIER);
    else if (settings.allowed_sources->len && !settings_list_has(settings.allowed_sources, ip->source))
        packet->findings |= BIER_FINDING(V6_ACCESS_DENIED);
}

bool view_parse_frame(tvbuff_t *tvb, const packet_info *pinfo, BierFrame *frame)
{
    if (pinfo->rec->rec_type != REC_TYPE_PACKET)
        return false;
    BierLinkType link =
        bier_link_type_mapped(pinfo->rec->rec_header.packet_header.pkt_encap, wtap_pcap_encap_to_wtap_encap);
    BierCursor at = view_cursor(tvb);
    bier_frame_parse(link, at, &settings.cp, frame);
    uintptr_t inner = (uintptr_t)view_mac(&pinfo->dl_dst) - (uintptr_t)at.data;
    bool found =
        frame->kind != BIER_FRAME_OTHER && frame->kind != BIER_FRAME_IPV6 && frame->kind != BIER_FRAME_CANDIDATE;
    if (!found && inner < at.captured && inner > frame->link.at.pos) {
        at.pos = (uint32_t)inner;
        bier_frame_parse(BIER_LINK_ETHERNET, at, &settings.cp, frame);
    }
    return true;
}

/* Wireshark hands on a frame that a mirror sliced, or IPFIX clipped, as if it had been sent so short. */
static void allow_for_slicing(View *view, const packet_info *pinfo)
{
    const BierRuleSet too_short = BIER_FINDING(HDR_IP_LENGTH) | BIER_FINDING(HDR_TRUNCATED);
    BierFrame frame;
    BierPacket *packet = &view->packet;
    if (packet->findings & too_short && proto_is_frame_protocol(pinfo->layers, "cflow")) {
        packet->cut |= !packet->bitstring;
        packet->findings &= ~too_short;
    }
    if (packet->findings & too_short && view_parse_frame(view->tvb, pinfo, &frame) && frame.sliced &&
        frame.kind == BIER_FRAME_DATA && frame.packet.at.pos == packet->at.pos) {
        packet->findings = frame.packet.findings;
        packet->cut = frame.packet.cut;
    }
}

/* The packet with what stands before it, as far as that can be told. */
static void frame_around(const View *view, packet_info *pinfo, BierFrame *frame)
{
    const BierPacket *packet = &view->packet;
    if (view->shift != 0 || !view_parse_frame(view->tvb, pinfo, frame) ||
        (frame->kind != BIER_FRAME_DATA && frame->kind != BIER_FRAME_CANDIDATE) ||
        frame->packet.at.pos != packet->at.pos) {
        *frame = (BierFrame){
            .link = {.at = packet->at, .source = view_mac(&pinfo->dl_src), .destination = view_mac(&pinfo->dl_dst)},
            .tunnelled = !follows_link_header(packet, pinfo)};
        if (frame->tunnelled && (pinfo->net_dst.type == AT_IPv4 || pinfo->net_dst.type == AT_IPv6))
            frame->tunnel_end = bier_address(pinfo->net_dst.data, (uint8_t)pinfo->net_dst.len);
    }
    frame->packet = *packet;
    frame->kind = bier_packet_is_plausible(packet, &settings.cp) ? BIER_FRAME_DATA : BIER_FRAME_CANDIDATE;
}

/* False if the topology has nothing to say. */
static bool resolve_by_topology(View *view, packet_info *pinfo)
{
    BierFrame frame;
    if (!network_is_loaded() || view->depth > 0 || nesting_is_quoted(pinfo))
        return false;
    frame_around(view, pinfo, &frame);
    NetworkAnswer answer = network_judge(&frame);
    view->packet = frame.packet;
    view->receiver = answer.receiver;
    view->owned = answer.owned;
    if (answer.resolved)
        view->resolution = (BierResolution){.by = BIER_RESOLVED_BY_TOPOLOGY, .set = answer.set};
    return answer.resolved || answer.receiver;
}

static void resolve_by_advertisements(View *view, packet_info *pinfo)
{
    BierPacket *packet = &view->packet;
    if (!PINFO_FD_VISITED(pinfo) && !nesting_is_quoted(pinfo))
        database_note_packet(packet);
    bool by_igp = lsdb && bier_lsdb_has_bier(lsdb);
    if (!by_igp && !signalling_has_bier(pinfo))
        return;
    const uint8_t *mac =
        !nesting_is_quoted(pinfo) && follows_link_header(packet, pinfo) ? view_mac(&pinfo->dl_dst) : NULL;
    if (by_igp)
        view->resolution = bier_lsdb_resolve(lsdb, packet, mac, pinfo->num, settings.cp.vpp);
    if (view->resolution.by == BIER_RESOLVED_BY_RECEIVER || !signalling_has_bier(pinfo))
        return;
    BierBgpMeaning meaning = signalling_resolve(pinfo, packet, mac);
    if (!bier_bgp_apply(&meaning, packet, &view->resolution))
        return;
    view->advertised_in = bier_is_resolved(&view->resolution) ? meaning.frame : 0;
    view->receiver = meaning.receiver.size ? wmem_strdup(pinfo->pool, bier_address_text(&meaning.receiver).text) : NULL;
}

static void resolve(View *view, packet_info *pinfo)
{
    BierPacket *packet = &view->packet;
    allow_for_slicing(view, pinfo);
    BierResolution *resolution = &view->resolution;
    *resolution = (BierResolution){0};
    if (packet->encap == BIER_ENCAP_V6)
        check_end_bier_lists(packet);
    view->receiver = NULL;
    view->owned = false;
    view->advertised_in = 0;
    view->vpn = NULL;
    view->depth = nesting_depth(pinfo, view->tvb, (uint32_t)view_offset(view, packet->at.pos));
    /* A label inside a payload is another network's. */
    if (resolve_by_topology(view, pinfo) || !packet->has_header ||
        (view->depth > 0 && packet->encap == BIER_ENCAP_MPLS))
        return;
    resolve_by_advertisements(view, pinfo);
    if (bier_is_resolved(resolution) || packet->findings & BIER_FINDING(HDR_BIFT_UNKNOWN))
        return;
    if (settings_resolve(packet->encap, packet->header.bift_id, &resolution->set)) {
        resolution->by = BIER_RESOLVED_BY_TABLE;
        bier_packet_bind(packet, resolution->set);
    } else if (resolution->by == BIER_RESOLVED_NOT && packet->encap != BIER_ENCAP_MPLS &&
               bier_default_set(&packet->header, settings.cp.vpp, &resolution->set)) {
        resolution->by = BIER_RESOLVED_BY_LAYOUT;
    }
}

void view_parse(View *view, tvbuff_t *tvb, BierCursor at, BierEncap encap, packet_info *pinfo)
{
    view->tvb = tvb_get_ds_tvb(tvb);
    view->shift = 0;
    bier_packet_parse(at, encap, &settings.cp, &view->packet);
    resolve(view, pinfo);
}

/* Whether an IPv6 header at `start` has a chain that leads to a header of this type at the cursor. */
static bool leads_to(const BierCursor *at, uint32_t start, uint8_t type, const ws_ip6 *ip)
{
    const uint8_t *p = at->data + start;
    if (p[0] >> 4 != 6 || p[7] != ip->ip6_hop || (bier_get32(p) & BIER_MAX_ENTROPY) != ip->ip6_flw)
        return false;
    uint8_t next = p[6];
    uint32_t offset = start + BIER_IPV6_SIZE;
    while (offset + 2 <= at->pos) {
        uint32_t size = bier_ipv6_extension_size(next, at->data + offset);
        if (size == 0)
            return false;
        next = at->data[offset];
        offset += size;
    }
    return offset == at->pos && next == type;
}

/* epan tells a dissector the IPv6 header's values, but not where it is. */
static bool find_ipv6_header(BierCursor *at, uint8_t type, const ws_ip6 *ip)
{
    for (uint32_t back = BIER_IPV6_SIZE; back <= at->pos && at->pos <= at->captured; back += 4) {
        if (leads_to(at, at->pos - back, type, ip)) {
            at->pos -= back;
            return true;
        }
    }
    return false;
}

/* Reassembled fragments have lost their IPv6 and Fragment headers. Puts equal ones in front. */
static BierCursor restore_ipv6_header(View *view, BierCursor at, uint8_t type, const ws_ip6 *ip, packet_info *pinfo)
{
    const uint32_t front = BIER_IPV6_SIZE + 8;
    uint32_t length = MIN(bier_cursor_left(&at), UINT16_MAX - 8);
    uint32_t visible = MIN(bier_cursor_visible(&at), length);
    uint8_t *bytes = wmem_alloc0(pinfo->pool, front + visible);
    BierIpv6Header header = {.source = ip->ip6_src.data,
                             .destination = ip->ip6_dst.data,
                             .flow_label = ip->ip6_flw,
                             .payload_length = (uint16_t)(length + 8),
                             .traffic_class = ip->ip6_tc,
                             .next_header = BIER_IP_FRAGMENT,
                             .hop_limit = ip->ip6_hop};
    bier_ipv6_write(bytes, &header);
    bytes[BIER_IPV6_SIZE] = type;
    if (visible)
        memcpy(bytes + front, at.data + at.pos, visible);
    view->shift = front - at.pos;
    return bier_cursor(bytes, front + visible, front + length);
}

bool view_parse_ipv6(View *view, tvbuff_t *tvb, uint8_t type, const ws_ip6 *ip, bool forced, packet_info *pinfo)
{
    if (!ip || ip->ip6_src.len != 16 || ip->ip6_dst.len != 16)
        return false;
    view->tvb = tvb_get_ds_tvb(tvb);
    view->shift = 0;
    BierCursor at = view_cursor(tvb);
    if (!find_ipv6_header(&at, type, ip))
        at = restore_ipv6_header(view, at, type, ip, pinfo);
    if (!bier_ipv6_parse(at, &settings.cp, &view->packet.ip) ||
        !bier_packet_parse_ipv6(&settings.cp, forced, &view->packet))
        return false;
    resolve(view, pinfo);
    return true;
}

bool view_is_bier(const View *view)
{
    if (view->owned || view->resolution.by == BIER_RESOLVED_BY_RECEIVER ||
        view->resolution.by == BIER_RESOLVED_BY_TABLE)
        return true;
    if (view->packet.encap == BIER_ENCAP_MPLS && !settings.recognise_mpls)
        return false;
    return bier_packet_is_plausible(&view->packet, &settings.cp);
}

void view_find_vpn(View *view, packet_info *pinfo)
{
    if (!signalling_has_bier(pinfo) || view->depth > 0 || nesting_is_quoted(pinfo))
        return;
    const BierSet *set = bier_is_resolved(&view->resolution) ? &view->resolution.set : NULL;
    bool relayed =
        set && lsdb &&
        bier_lsdb_is_another(lsdb, view_mac(&pinfo->dl_src), set->sd, view->packet.header.bfir_id, pinfo->num);
    uint64_t time = (uint64_t)pinfo->abs_ts.secs * G_USEC_PER_SEC * 1000 + (uint64_t)pinfo->abs_ts.nsecs;
    view->vpn = signalling_find_vpn(pinfo, &(BierCopy){.packet = &view->packet,
                                                       .set = set,
                                                       .destination = view_mac(&pinfo->dl_dst),
                                                       .relayed = relayed,
                                                       .frame = pinfo->num,
                                                       .time = time});
}

const char *view_bfr_name(const View *view, packet_info *pinfo, uint32_t bfr_id)
{
    if (!bier_is_resolved(&view->resolution))
        return NULL;
    uint8_t sd = view->resolution.set.sd;
    const char *name = view->resolution.by == BIER_RESOLVED_BY_TOPOLOGY ? network_bfr_name(sd, bfr_id) : NULL;
    const BierAdvert *advert = !name && lsdb ? bier_lsdb_bfr(lsdb, sd, bfr_id, pinfo->num) : NULL;
    if (!advert)
        return name ? name : signalling_bfr_name(pinfo, sd, bfr_id);
    char *advertised = bier_lsdb_name(lsdb, advert, pinfo->num);
    name = wmem_strdup(pinfo->pool, advertised);
    g_free(advertised);
    return name;
}

int view_captured_size(tvbuff_t *tvb, int offset, uint32_t size)
{
    return (int)MIN(size, tvb_captured_from(tvb, (uint32_t)offset));
}

tvbuff_t *view_subset(const View *view, const BierCursor *at)
{
    return tvb_part(view->tvb, at->pos - view->shift, bier_cursor_visible(at), bier_cursor_left(at));
}
