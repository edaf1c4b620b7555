#include "core/bgp/explain.h"

#include "core/bgp/rib_rules.h"

enum {
    MOST_REMEMBERED = 65536, /* answers, and flows */
    MOST_TUNNELS = 64,       /* with one label or address */
    PORT_VXLAN = 4789,
    PORT_GENEVE = 6081,
};

/* These two are hashed and compared as bytes. */
typedef struct {
    uint32_t id;
    uint16_t bsl;
    uint8_t encap;
    uint8_t mac[BIER_MAC_SIZE];
    BierAddress destination;
} IdQuestion;

typedef struct {
    uint32_t label;
    uint16_t bfir_id;
    int16_t sd; /* -1 if unknown */
    bool has_label, is_vni;
    BierAddress service, source, group;
} FlowQuestion;

typedef struct {
    uint64_t generation;
    BierVpn vpn;
    bool wants_upstream, told_proto;
    BierTracker *tracker;
} Flow;

struct BierExplainer {
    const BierBgp *bgp;
    uint64_t generation; /* of the meanings */
    GHashTable *meanings, *flows;
};

static void flow_free(gpointer data)
{
    Flow *flow = data;
    g_clear_pointer(&flow->tracker, bier_tracker_free);
    g_free(flow);
}

BierExplainer *bier_explainer_new(const BierBgp *bgp)
{
    BierExplainer *e = g_new(BierExplainer, 1);
    *e = (BierExplainer){bgp, 0,
                         g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, g_free),
                         g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, flow_free)};
    return e;
}

void bier_explainer_free(BierExplainer *e)
{
    g_hash_table_unref(e->meanings);
    g_hash_table_unref(e->flows);
    g_free(e);
}

static gpointer recall(GHashTable *table, const void *question, size_t size)
{
    g_autoptr(GBytes) key = g_bytes_new_static(question, size);
    return g_hash_table_lookup(table, key);
}

static gpointer remember(GHashTable *table, const void *question, size_t size, gpointer answer)
{
    if (g_hash_table_size(table) == MOST_REMEMBERED)
        g_hash_table_remove_all(table);
    g_hash_table_insert(table, g_bytes_new(question, size), answer);
    return answer;
}

/* ---- BIFT-ids ---- */

static bool is_receiver(const BierBgp *bgp, const IdQuestion *q, const BierAddress *owner)
{
    if (q->destination.size)
        return bier_address_equal(owner, &q->destination);
    for (const GSList *item = bier_bgp_feeds_from(bgp, q->mac); item; item = item->next) {
        const BierFeed *feed = item->data;
        if (bier_address_equal(owner, &feed->sender) || bier_address_equal(owner, &feed->identifier))
            return true;
    }
    return false;
}

/* Whether a router's own route is held, with ranges of this kind that are all its own. */
static bool shows_all_ranges(const BierBgp *bgp, const BierAddress *router, bool mpls)
{
    for (const GList *item = bier_rib_lookup(&bgp->rib, BIER_BY_PREFIX, router); item; item = item->next) {
        const BierBgpRoute *route = item->data;
        const BierBgpAttribute *attribute = &route->update->bier;
        guint own = 0;
        guint all = 0;
        for (guint i = 0; i < attribute->ranges->len; i++) {
            const BierBgpRange *range = bier_bgp_range(attribute, i);
            all += range->mpls == mpls;
            own += range->mpls == mpls && bier_bgp_range_is_usable(attribute, range) &&
                   bier_address_equal(bier_route_range_owner(route, range), router);
        }
        if (own && own == all)
            return true;
    }
    return false;
}

/* The receiver's BFR-prefix, if its ranges are all known; else NULL. */
static const BierAddress *known_receiver(const BierBgp *bgp, const IdQuestion *q)
{
    bool mpls = q->encap == BIER_ENCAP_MPLS;
    if (q->encap == BIER_ENCAP_V6) /* it has no advertisement of its own */
        return NULL;
    if (q->destination.size)
        return shows_all_ranges(bgp, &q->destination, mpls) ? &q->destination : NULL;
    for (const GSList *item = bier_bgp_feeds_from(bgp, q->mac); item; item = item->next) {
        const BierFeed *feed = item->data;
        if (shows_all_ranges(bgp, &feed->sender, mpls))
            return &feed->sender;
        if (shows_all_ranges(bgp, &feed->identifier, mpls))
            return &feed->identifier;
    }
    return NULL;
}

static BierBgpMeaning find_meaning(const BierBgp *bgp, const IdQuestion *q)
{
    BierBgpMeaning found = {0};
    bool mpls = q->encap == BIER_ENCAP_MPLS;
    const uint32_t key = bier_rib_block_key(mpls, q->id);
    for (const GList *item = bier_rib_lookup(&bgp->rib, BIER_BY_ID_BLOCK, &key); item; item = item->next) {
        const BierBgpRoute *route = item->data;
        const BierBgpAttribute *attribute = &route->update->bier;
        for (guint i = 0; i < attribute->ranges->len; i++) {
            const BierBgpRange *range = bier_bgp_range(attribute, i);
            if (range->mpls != mpls || q->id - range->first_id > range->max_si ||
                !bier_bgp_range_is_usable(attribute, range))
                continue;
            BierSet set = {range->bsl, bier_bgp_tlv(attribute, range->tlv)->sd, (uint8_t)(q->id - range->first_id)};
            const BierAddress *owner = bier_route_range_owner(route, range);
            if (is_receiver(bgp, q, owner))
                return (BierBgpMeaning){.by = BIER_RESOLVED_BY_RECEIVER,
                                        .set = set,
                                        .frame = route->update->frame,
                                        .receiver = *owner,
                                        .unknown = false};
            if (found.by == BIER_RESOLVED_NOT)
                found = (BierBgpMeaning){.by = BIER_RESOLVED_BY_AGREEMENT, .set = set, .frame = route->update->frame};
            else if (!bier_set_equal(set, found.set))
                found.by = BIER_RESOLVED_AMBIGUOUS;
        }
    }
    const BierAddress *receiver = known_receiver(bgp, q);
    if (receiver)
        return (BierBgpMeaning){.receiver = *receiver, .unknown = true};
    /* Another length suggests a receiver whose advertisement the capture lacks. */
    if (found.by == BIER_RESOLVED_BY_AGREEMENT && found.set.bsl != q->bsl)
        return (BierBgpMeaning){0};
    return found;
}

BierBgpMeaning bier_bgp_resolve(BierExplainer *e, const BierPacket *packet, const uint8_t *mac)
{
    if (!packet->has_header || g_hash_table_size(e->bgp->rib.indexes[BIER_BY_ID_BLOCK]) == 0)
        return (BierBgpMeaning){0};
    IdQuestion q;
    memset(&q, 0, sizeof q);
    q.id = packet->header.bift_id;
    q.bsl = packet->bsl;
    q.encap = (uint8_t)packet->encap;
    if (bier_encap_is_ipv6(packet->encap) && !bier_ipv6_is_link_local(packet->ip.header.destination))
        q.destination = bier_address(packet->ip.header.destination, 16);
    else if (mac)
        memcpy(q.mac, mac, BIER_MAC_SIZE);
    if (e->generation != e->bgp->rib.generation)
        g_hash_table_remove_all(e->meanings);
    e->generation = e->bgp->rib.generation;
    const BierBgpMeaning *known = recall(e->meanings, &q, sizeof q);
    if (known)
        return *known;
    BierBgpMeaning meaning = find_meaning(e->bgp, &q);
    remember(e->meanings, &q, sizeof q, g_memdup2(&meaning, sizeof meaning));
    return meaning;
}

bool bier_bgp_apply(const BierBgpMeaning *meaning, BierPacket *packet, BierResolution *resolution)
{
    if (meaning->by == BIER_RESOLVED_BY_RECEIVER) {
        packet->findings &= ~BIER_FINDING(HDR_BIFT_UNKNOWN); /* by the IGP, which need not have every sub-domain */
        bier_packet_bind(packet, meaning->set);
    } else if (resolution->by != BIER_RESOLVED_NOT || resolution->receiver || (!meaning->by && !meaning->unknown)) {
        return false;
    } else if (meaning->unknown) {
        packet->findings |= BIER_FINDING(HDR_BIFT_UNKNOWN);
    }
    *resolution = (BierResolution){.by = meaning->by, .set = meaning->set};
    return true;
}

const BierAddress *bier_bgp_bfr(const BierBgp *bgp, uint8_t sd, uint32_t bfr_id)
{
    const uint32_t key = bier_rib_bfr_key(sd, bfr_id);
    const GList *routes = bier_rib_lookup(&bgp->rib, BIER_BY_BFR_ID, &key);
    return routes ? &((const BierBgpRoute *)routes->data)->nlri.prefix.address : NULL;
}

/* ---- VPNs ---- */

/* RFC 9624 2.1: an overlay may keep its IP header. Moves to the overlay's own. */
static BierPayload skip_overlay_ip(BierPayload type, BierCursor *at)
{
    BierCursor ip = *at;
    const uint8_t *p = bier_cursor_peek(&ip, type == BIER_PAYLOAD_IPV4 ? BIER_IPV4_SIZE : BIER_IPV6_SIZE);
    if (!p || (type != BIER_PAYLOAD_IPV4 && type != BIER_PAYLOAD_IPV6))
        return type;
    uint8_t protocol = p[type == BIER_PAYLOAD_IPV4 ? 9 : 6];
    bier_cursor_skip(&ip, type == BIER_PAYLOAD_IPV4 ? (p[0] & 0xFU) * 4 : BIER_IPV6_SIZE);
    const uint8_t *udp = protocol == BIER_IP_UDP ? bier_cursor_take(&ip, BIER_UDP_SIZE) : NULL;
    uint16_t port = udp ? bier_get16(udp + 2) : 0;
    if (protocol != BIER_IP_GRE && port != PORT_VXLAN && port != PORT_GENEVE)
        return type;
    *at = ip;
    return protocol == BIER_IP_GRE ? BIER_PAYLOAD_NVGRE : port == PORT_VXLAN ? BIER_PAYLOAD_VXLAN : BIER_PAYLOAD_GENEVE;
}

static void read_addresses(BierPayload type, BierCursor at, FlowQuestion *q)
{
    BierCursor frame = at; /* EVPN has Ethernet under its labels, perhaps after a control word */
    bool found = bier_payload_find_ip(type, &at);
    if (!found && q->has_label && !q->is_vni && bier_skip_to_bottom_label(&frame) &&
        bier_cursor_skip(&frame, BIER_LABEL_SIZE)) {
        at = frame;
        found = bier_payload_find_ip(BIER_PAYLOAD_ETHERNET, &at) ||
                (bier_cursor_skip(&at, 4) && bier_payload_find_ip(BIER_PAYLOAD_ETHERNET, &at));
    }
    uint8_t size = bier_payload_sniff(&at) == BIER_PAYLOAD_IPV4 ? 4 : 16;
    const uint8_t *ip = found ? bier_cursor_peek(&at, size == 4 ? BIER_IPV4_SIZE : BIER_IPV6_SIZE) : NULL;
    if (ip) {
        q->source = bier_address(ip + (size == 4 ? 12 : 8), size);
        q->group = bier_address(ip + (size == 4 ? 16 : 24), size);
    }
}

/* False if the packet has nothing that could name a VPN. */
static bool ask(const BierCopy *copy, FlowQuestion *q)
{
    const BierPacket *packet = copy->packet;
    memset(q, 0, sizeof *q);
    q->bfir_id = packet->header.bfir_id;
    q->sd = (int16_t)(copy->set ? copy->set->sd : -1);
    if (packet->encap == BIER_ENCAP_V6)
        q->service = bier_address(packet->ip.header.source, 16);
    if (!packet->has_payload)
        return q->service.size;
    BierCursor at = packet->payload;
    BierPayload type = skip_overlay_ip(packet->payload_type, &at);
    q->is_vni = type == BIER_PAYLOAD_VXLAN || type == BIER_PAYLOAD_NVGRE || type == BIER_PAYLOAD_GENEVE;
    const uint8_t *p = bier_cursor_peek(&at, q->is_vni ? 8 : BIER_LABEL_SIZE);
    q->has_label = p && (q->is_vni || type == BIER_PAYLOAD_MPLS || type == BIER_PAYLOAD_MPLS_UPSTREAM);
    if (q->has_label)
        q->label = q->is_vni ? bier_get24(p + 4) : bier_get32(p) >> 12;
    if (q->has_label || q->service.size)
        read_addresses(type, at, q);
    return q->has_label || q->service.size;
}

/* Whether a route has the same tunnel as the one by which the VPN was found. */
static bool is_same_tunnel(const BierBgpRoute *route, const void *context)
{
    const BierUpdate *known = context;
    const BierUpdate *u = route->update;
    if (u->pmsi.sd != known->pmsi.sd || u->pmsi.bfr_id != known->pmsi.bfr_id)
        return false;
    if (known->service.size)
        return u->service.size ? bier_address_equal(&u->service, &known->service) : bier_update_label(u) == 0;
    return u->pmsi.label_field == known->pmsi.label_field;
}

static BierFlowKey flow_in(const BierBgpRoute *route, const FlowQuestion *q)
{
    BierFlowKey flow = route->nlri.flow;
    flow.selective = q->group.size != 0;
    flow.source = q->source;
    flow.group = q->group;
    return flow;
}

static int rank_of(const BierBgpRoute *route, bool covers, const FlowQuestion *q)
{
    const BierFlowKey *flow = &route->nlri.flow;
    bool other_family = flow->afi == (q->group.size == 16 ? BGP_AFI_IPV4 : BGP_AFI_IPV6);
    return !covers || other_family ? 1 : 2 + flow->selective + (flow->source.size != 0) + (flow->group.size != 0);
}

/* Of the VPNs that have this label or address, the route that best matches the flow. */
static const BierBgpRoute *best_route(const BierRib *rib, const GList *tunnels, const FlowQuestion *q, int *best_rank)
{
    const BierBgpRoute *best = NULL;
    *best_rank = 0;
    for (int count = 0; tunnels && count < MOST_TUNNELS; tunnels = tunnels->next, count++) {
        const BierBgpRoute *tunnel = tunnels->data;
        if (q->sd >= 0 && q->sd != tunnel->update->pmsi.sd)
            continue;
        const BierBgpRoute *match = bier_rib_match(rib, flow_in(tunnel, q), is_same_tunnel, tunnel->update);
        int rank = rank_of(match ? match : tunnel, match != NULL, q);
        if (rank > *best_rank) {
            best = match ? match : tunnel;
            *best_rank = rank;
        }
    }
    return best;
}

static void find_flow(const BierRib *rib, const FlowQuestion *q, Flow *flow)
{
    const uint64_t label = bier_rib_label_key(q->bfir_id, q->label, q->is_vni);
    int rank = 0;
    const BierBgpRoute *route =
        q->service.size ? best_route(rib, bier_rib_lookup(rib, BIER_BY_SERVICE, &q->service), q, &rank) : NULL;
    bool by_label = !route && q->has_label;
    if (by_label)
        route = best_route(rib, bier_rib_lookup(rib, BIER_BY_LABEL, &label), q, &rank);
    const uint64_t whole = bier_rib_label_key(q->bfir_id, q->label, true);
    bool low = by_label && !route && !q->is_vni;
    if (low)
        route = best_route(rib, bier_rib_lookup(rib, BIER_BY_LABEL, &whole), q, &rank);
    flow->generation = rib->generation;
    flow->vpn = (BierVpn){.frame = route ? route->update->frame : 0, .low_label = low};
    if (!route || rank == 1)
        g_clear_pointer(&flow->tracker, bier_tracker_free);
    if (!route)
        return;
    memcpy(flow->vpn.rd, route->nlri.flow.rd, BGP_RD_SIZE);
    /* RFC 9573: with the Extension flag, the label may be from a common block. */
    flow->wants_upstream = by_label && !q->is_vni && !(route->update->pmsi.flags & PMSI_FLAG_EXTENSION);
    if (rank == 1)
        return;
    if (!flow->tracker)
        flow->tracker = bier_tracker_new();
    BierFlowKey key = flow_in(route, q);
    bier_tracker_refresh(flow->tracker, rib, route, &key);
}

BierVpn bier_bgp_find_vpn(BierExplainer *e, const BierCopy *copy, BierOnNote *on_note, void *context)
{
    const BierRib *rib = &e->bgp->rib;
    const BierPacket *packet = copy->packet;
    FlowQuestion q;
    if (!packet->has_header || g_hash_table_size(rib->indexes[BIER_BY_FLOW]) == 0 || !ask(copy, &q))
        return (BierVpn){0};
    Flow *flow = recall(e->flows, &q, sizeof q);
    if (!flow)
        flow = remember(e->flows, &q, sizeof q, g_new0(Flow, 1));
    if (flow->generation != rib->generation)
        find_flow(rib, &q, flow);
    if (!flow->vpn.frame)
        return flow->vpn;
    if (flow->wants_upstream && !flow->told_proto && packet->encap != BIER_ENCAP_V6 &&
        packet->payload_type == BIER_PAYLOAD_MPLS) {
        g_rc_box_release(bier_note_give(copy, BIER_RULE_VPN_PROTO, false, on_note, context,
                                        "label %u of VPN %s, from frame %" G_GUINT64_FORMAT, q.label,
                                        bier_rd_text(flow->vpn.rd).text, flow->vpn.frame));
        flow->told_proto = true;
    }
    if (flow->tracker)
        bier_tracker_add(flow->tracker, copy, on_note, context);
    return flow->vpn;
}
