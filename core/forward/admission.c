#include "core/forward/admission.h"

#include "core/data/endbier.h"
#include "core/inlining.h"

static void add_own(Forwarder *f, const BierMac *mac, const BierAddress *link_local)
{
    if (!forwarder_has_mac(f, mac->bytes))
        g_array_append_vals(f->macs, mac, 1);
    if (!forwarder_has_address(f, link_local->bytes))
        g_array_append_vals(f->link_locals, link_local, 1);
}

void admission_init(Forwarder *f)
{
    const Router *router = f->router;
    f->macs = g_array_new(FALSE, FALSE, sizeof(BierMac));
    f->link_locals = g_array_new(FALSE, FALSE, sizeof(BierAddress));
    f->peers = g_hash_table_new(bier_address_hash, bier_address_equal);
    f->external_peers = g_ptr_array_new();
    f->lan_peers = g_ptr_array_new();
    f->peers_known = true;
    add_own(f, &router->mac, &router->link_local);
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const End *local = router->ends.at[i];
        add_own(f, &local->mac, &local->link_local);
        for (uint32_t j = 0; j < local->link->ends.count; j++) {
            const End *peer = &local->link->ends.at[j];
            if (peer == local)
                continue;
            g_hash_table_add(f->peers, (gpointer)&peer->link_local);
            f->peers_known &= peer->link_local_given;
            if (local->link->external)
                g_ptr_array_add(f->external_peers, (gpointer)peer);
            if (local->link->ends.count > 2)
                g_ptr_array_add(f->lan_peers, (gpointer)peer);
        }
    }
}

void admission_clear(Forwarder *f)
{
    g_array_unref(f->macs);
    g_array_unref(f->link_locals);
    g_hash_table_unref(f->peers);
    g_ptr_array_unref(f->external_peers);
    g_ptr_array_unref(f->lan_peers);
}

bool forwarder_has_mac(const Forwarder *f, const uint8_t *mac)
{
    for (guint i = 0; i < f->macs->len; i++) {
        if (bier_mac_is(&g_array_index(f->macs, BierMac, i), mac))
            return true;
    }
    return false;
}

bool forwarder_has_address(const Forwarder *f, const uint8_t *ipv6)
{
    if (!bier_ipv6_is_link_local(ipv6)) {
        if (bier_address_is(&f->router->prefix, ipv6) || bier_address_is(&f->router->end_bier, ipv6))
            return true;
        BierAddress address = bier_address(ipv6, 16);
        return topology_router_at(f->topology, &address) == f->router;
    }
    for (guint i = 0; i < f->link_locals->len; i++) {
        if (bier_address_is(&g_array_index(f->link_locals, BierAddress, i), ipv6))
            return true;
    }
    return false;
}

static bool pass_over(Decision *d, Reason reason)
{
    d->reason = reason;
    return false;
}

static bool refuse(Decision *d, BierRule rule)
{
    d->outcome = OUTCOME_DROPPED;
    d->rule = rule;
    d->findings |= BIER_RULE_BIT(rule);
    return false;
}

static bool is_end_bier(const Router *router, const uint8_t *address)
{
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        if (bier_address_is(&router->memberships.at[i].end_bier, address))
            return router_has_encap(router, BIER_ENCAP_V6);
    }
    return false;
}

static const End *end_with_mac(const GPtrArray *ends, const uint8_t *mac)
{
    for (guint i = 0; i < ends->len; i++) {
        if (bier_mac_is(&((const End *)ends->pdata[i])->mac, mac))
            return ends->pdata[i];
    }
    return NULL;
}

static bool is_external(const Forwarder *f, const BierFrame *frame, const End *from)
{
    return from ? from->link->external : end_with_mac(f->external_peers, frame->link.source) != NULL;
}

/* BIERv6 -04 5.1, step 1: nothing from outside may reach any End.BIER address of the domain. */
static bool is_in_end_bier_block(const Forwarder *f, const uint8_t *destination)
{
    BierAddress address = bier_address(destination, 16);
    const Router *owner = topology_router_at(f->topology, &address);
    return (owner && is_end_bier(owner, destination)) ||
           prefixes_contain(&f->router->policy.end_bier_blocks, destination);
}

/* For a packet to one of our End.BIER addresses: 5.1, and the exception of 5.2. */
static bool is_allowed(const Forwarder *f, const BierIpv6Header *ip, bool external, const Bift *bift)
{
    const Router *router = f->router;
    if (bift && !bier_ipv6_is_multicast(ip->destination) &&
        !bier_address_is(&bift->membership->end_bier, ip->destination))
        return false;
    bool restricted = external || router->policy.allowed_sources.count;
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        const Membership *member = &router->memberships.at[i];
        if (!member->allowed_sources.count ||
            (bift ? member != bift->membership : !bier_address_is(&member->end_bier, ip->destination)))
            continue;
        if (prefixes_contain(&member->allowed_sources, ip->source))
            return true;
        restricted = true;
    }
    return !restricted || (!external && prefixes_contain(&router->policy.allowed_sources, ip->source));
}

/* BIERv6 -04 5.3: an error that quotes a BIER packet. */
static bool read_icmp_error(const Forwarder *f, const BierIpv6 *ip, Icmp *icmp)
{
    BierCursor at = ip->rest;
    const uint8_t *p = ip->end == BIER_CHAIN_COMPLETE && ip->upper == BIER_IP_ICMPV6 ? bier_cursor_take(&at, 8) : NULL;
    BierPacket quoted;
    if (!p || p[0] >= BIER_ICMP_FIRST_INFORMATIONAL || !bier_ipv6_parse(at, &f->topology->cp, &quoted.ip) ||
        !bier_packet_parse_ipv6(&f->topology->cp, false, &quoted))
        return false;
    *icmp = (Icmp){p[0], p[1], bier_get32(p + 4)};
    return true;
}

/* An IPv6 packet to one of our addresses, with no BIER in it. */
BIER_OUT_OF_LINE static bool decide_plain(const Forwarder *f, const BierIpv6 *ip, bool external, Decision *d)
{
    bool end_bier = is_end_bier(f->router, ip->header.destination);
    if (end_bier && !is_allowed(f, &ip->header, external, NULL))
        return refuse(d, BIER_RULE_V6_ACCESS_DENIED);
    if (end_bier && bier_end_verdict_plain(ip).action == BIER_END_DROP)
        return refuse(d, BIER_RULE_V6_NO_OPTION);
    bool error = read_icmp_error(f, ip, &d->received);
    if (!error && !end_bier)
        return pass_over(d, REASON_NOT_BIER);
    d->outcome = OUTCOME_PUNTED;
    d->reason = error ? REASON_ICMP_ERROR : REASON_ICMP;
    return false;
}

BIER_OUT_OF_LINE static bool is_tunnel_neighbour(Forwarder *f, const Router *router, Bift *bift)
{
    Neighbour link;
    if (!paths_link(f->router, router, &link))
        return true;
    bift_fill(bift);
    const Adjacency *adjacency = bift_adjacency(bift, router);
    return !adjacency || adjacency->neighbour.hops > 1;
}

/* BIERin6 -02 2. */
static bool has_right_addresses(Forwarder *f, const BierIpv6Header *ip, Bift *bift)
{
    bool on_link = bier_ipv6_is_link_local(ip->destination);
    if (on_link && (!f->peers_known || bier_address_is(&f->last_good_peer, ip->source)))
        return true;
    BierAddress source = bier_address(ip->source, 16);
    if (on_link) {
        bool known = g_hash_table_contains(f->peers, &source);
        if (known)
            f->last_good_peer = source;
        return known;
    }
    const Router *sender = topology_router_at(f->topology, &source);
    return bier_address_is(&f->router->prefix, ip->destination) && sender &&
           bier_address_is(&sender->prefix, ip->source) && is_tunnel_neighbour(f, sender, bift);
}

static void check_bierv6(const Forwarder *f, BierPacket *packet, bool external, const Decision *d)
{
    const BierIpv6Header *ip = &packet->ip.header;
    if (!bier_ipv6_is_multicast(ip->destination) && !is_end_bier(f->router, ip->destination))
        packet->findings = (packet->findings & ~BIER_FINDING(HDR_BIFT_UNKNOWN)) | BIER_FINDING(V6_NOT_END_BIER);
    else if (!is_allowed(f, ip, external, d->bift))
        packet->findings |= BIER_FINDING(V6_ACCESS_DENIED);
}

const Router *forwarder_tunnel_end(const Topology *topology, const BierFrame *frame)
{
    if (frame->tunnel_label)
        return topology_router_labelled(topology, frame->tunnel_label);
    return frame->tunnel_end.size ? topology_router_at(topology, &frame->tunnel_end) : NULL;
}

static bool is_addressed(const Forwarder *f, const BierFrame *frame)
{
    const BierPacket *packet = &frame->packet;
    /* A capture on a LAN also has what is sent to the other routers. One without BIER may pass a tunnel on to us. */
    const End *peer = end_with_mac(f->lan_peers, frame->link.destination);
    if (peer && !forwarder_has_mac(f, frame->link.destination) &&
        (peer->router->bier || !(frame->tunnelled || bier_frame_has_ipv6(frame))))
        return false;
    if (!bier_frame_has_ipv6(frame)) {
        const Router *tunnel_end = frame->tunnelled ? forwarder_tunnel_end(f->topology, frame) : NULL;
        return !tunnel_end || tunnel_end == f->router;
    }
    if (bier_ipv6_is_bier_group(packet->ip.header.destination))
        return f->router->policy.multicast_addressing && frame->kind == BIER_FRAME_DATA &&
               packet->encap == BIER_ENCAP_V6;
    return forwarder_has_address(f, packet->ip.header.destination);
}

static bool admit_packet(Forwarder *f, BierFrame *frame, bool external, Decision *d)
{
    BierPacket *packet = &frame->packet;
    bool in6 = packet->encap == BIER_ENCAP_IN6;
    if (in6 && packet->ip.segments_left)
        return pass_over(d, REASON_NOT_ADDRESSED);
    if (in6 && bier_ipv6_is_fragmented(&packet->ip))
        return pass_over(d, REASON_FRAGMENTED);
    if (d->bift)
        bier_packet_bind(packet, d->bift->set);
    else if (packet->has_header)
        packet->findings |= BIER_FINDING(HDR_BIFT_UNKNOWN);
    if (packet->encap == BIER_ENCAP_V6)
        check_bierv6(f, packet, external, d);
    else if (in6 && d->bift && !has_right_addresses(f, &packet->ip.header, d->bift))
        packet->findings |= BIER_FINDING(IN6_ADDRESSES);
    return true;
}

BIER_OUT_OF_LINE static void find_open_label(Forwarder *f, BierFrame *frame)
{
    BierFrame open;
    if (bier_frame_with_open_label(frame, &f->topology->cp, &open) &&
        bifts_find(f->bifts, BIER_ENCAP_MPLS, open.packet.header.bift_id))
        *frame = open;
}

bool admission_check(Forwarder *f, BierFrame *frame, const End *from, Decision *d)
{
    if (forwarder_has_mac(f, frame->link.source))
        return pass_over(d, REASON_OWN_FRAME);
    if (frame->kind != BIER_FRAME_DATA)
        find_open_label(f, frame);
    if (frame->kind == BIER_FRAME_CUT || frame->kind == BIER_FRAME_TOO_DEEP)
        return pass_over(d, frame->kind == BIER_FRAME_CUT ? REASON_CUT : REASON_TOO_DEEP);
    const BierPacket *packet = &frame->packet;
    bool has_packet = frame->kind == BIER_FRAME_DATA || frame->kind == BIER_FRAME_CANDIDATE;
    if (!has_packet && frame->kind != BIER_FRAME_IPV6)
        return pass_over(d, REASON_NOT_BIER);

    bool external = is_external(f, frame, from);
    if (!is_addressed(f, frame)) {
        if (external && bier_frame_has_ipv6(frame) && is_in_end_bier_block(f, packet->ip.header.destination))
            return refuse(d, BIER_RULE_V6_ACCESS_DENIED);
        return pass_over(d, frame->kind == BIER_FRAME_DATA ? REASON_NOT_ADDRESSED : REASON_NOT_BIER);
    }
    if (has_packet && packet->has_header)
        d->bift = bifts_find(f->bifts, packet->encap, packet->header.bift_id);
    if (frame->kind == BIER_FRAME_DATA || d->bift) {
        frame->kind = BIER_FRAME_DATA;
        return admit_packet(f, frame, external, d);
    }
    if (has_packet && packet->cut)
        return pass_over(d, REASON_CUT);
    if (!bier_frame_has_ipv6(frame))
        return pass_over(d, REASON_NOT_BIER);
    if (packet->ip.end == BIER_CHAIN_LATER_FRAGMENT &&
        bier_code_point_is(&f->topology->cp, BIER_CP_NEXT_HEADER, packet->ip.upper))
        return pass_over(d, REASON_FRAGMENTED);
    return decide_plain(f, &packet->ip, external, d);
}
