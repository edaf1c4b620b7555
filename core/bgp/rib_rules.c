#include "core/bgp/rib_rules.h"

/* Routes that share a key were checked against each other as they came, so the first few speak for all. */
enum { MOST_COMPARED = 256 };

/* Walks a list of routes, but for one. */
typedef struct {
    const GList *item;
    const BierBgpRoute *skipped;
    int count;
} Others;

static const BierBgpRoute *next_other(Others *others)
{
    while (others->item && others->count++ < MOST_COMPARED) {
        const BierBgpRoute *route = others->item->data;
        others->item = others->item->next;
        if (route != others->skipped)
            return route;
    }
    return NULL;
}

/* Whether the newest word on a prefix, on any session, still gives it this BFR-id. */
static bool still_claims(const BierRib *rib, const BierBgpRoute *route, const BierBgpTlv *tlv)
{
    const GList *last = g_list_last((GList *)bier_rib_lookup(rib, BIER_BY_PREFIX, &route->nlri.prefix.address));
    const BierBgpTlv *newest = last ? bier_route_tlv(last->data, tlv->sd) : NULL;
    return newest && newest->bfr_id == tlv->bfr_id;
}

/* Deployed routers have a prefix of each family. */
static void check_bfr_id(const BierRib *rib, const BierBgpRoute *route, const BierBgpTlv *tlv)
{
    const BierAddress *prefix = &route->nlri.prefix.address;
    const BierBgpRoute *other;
    const uint32_t key = bier_rib_bfr_key(tlv->sd, tlv->bfr_id);
    Others others = {bier_rib_lookup(rib, BIER_BY_BFR_ID, &key), route, 0};
    while ((other = next_other(&others))) {
        const BierAddress *rival = &other->nlri.prefix.address;
        if (rival->size == prefix->size && !bier_address_equal(rival, prefix) && still_claims(rib, other, tlv)) {
            bier_bgp_find(route->update->findings, BIER_RULE_BGP_BFR_ID_DUPLICATE, tlv->span.offset,
                          "%s and %s have BFR-id %u in sub-domain %u", bier_address_text(rival).text,
                          bier_address_text(prefix).text, tlv->bfr_id, tlv->sd);
            return;
        }
    }
}

/* The route's range of the same router, sub-domain, type and length; or NULL. */
static const BierBgpRange *counterpart(const BierBgpRoute *other, const BierBgpRoute *route, const BierBgpRange *range)
{
    const BierBgpTlv *tlv = bier_route_tlv(other, bier_bgp_tlv(&route->update->bier, range->tlv)->sd);
    for (guint i = 0; tlv && i < tlv->range_count; i++) {
        const BierBgpRange *theirs = bier_bgp_range(&other->update->bier, tlv->first_range + i);
        if (theirs->mpls == range->mpls && theirs->bsl == range->bsl && !theirs->ignored &&
            bier_address_equal(bier_route_range_owner(other, theirs), bier_route_range_owner(route, range)))
            return theirs;
    }
    return NULL;
}

static void check_passed_on(const BierRib *rib, const BierBgpRoute *route, const BierBgpRange *range)
{
    const BierBgpRange *received = NULL;
    const BierBgpRoute *other;
    Others others = {bier_rib_lookup(rib, BIER_BY_PREFIX, &route->nlri.prefix.address), route, 0};
    while ((other = next_other(&others))) {
        const BierBgpRange *theirs = counterpart(other, route, range);
        if (theirs && theirs->first_id == range->first_id && theirs->max_si == range->max_si)
            return;
        if (theirs && bier_address_equal(&other->feed->receiver, &route->feed->sender))
            received = theirs;
    }
    bool its_own = bier_address_equal(bier_route_range_owner(route, range), &route->feed->sender) ||
                   bier_address_equal(bier_route_range_owner(route, range), &route->feed->identifier);
    if (received && !its_own)
        bier_bgp_find(route->update->findings, BIER_RULE_BGP_ENCAPSULATION_CHANGED, range->span.offset,
                      "%s received %u-%u, and sends %u-%u", bier_address_text(&route->feed->sender).text,
                      received->first_id, received->first_id + received->max_si, range->first_id,
                      range->first_id + range->max_si);
}

static void check_prefix(const BierRib *rib, const BierBgpRoute *route)
{
    const BierBgpAttribute *attribute = &route->update->bier;
    for (guint i = 0; i < attribute->tlvs->len && !attribute->ignored; i++) {
        if (bier_bgp_tlv(attribute, i)->bfr_id && !bier_bgp_tlv(attribute, i)->ignored)
            check_bfr_id(rib, route, bier_bgp_tlv(attribute, i));
    }
    for (guint i = 0; i < attribute->ranges->len; i++) {
        if (bier_bgp_range_is_usable(attribute, bier_bgp_range(attribute, i)))
            check_passed_on(rib, route, bier_bgp_range(attribute, i));
    }
}

/* No finding if any advertisement agrees: one of them may be on its way out. */
static void check_tunnel_identifier(const BierRib *rib, const BierBgpRoute *route, const BierLsdb *lsdb)
{
    const BierUpdate *u = route->update;
    uint32_t advertised = lsdb ? bier_lsdb_bfr_id_of(lsdb, &u->pmsi.prefix, u->pmsi.sd, u->pmsi.bfr_id, u->frame) : 0;
    const BierBgpRoute *other;
    Others others = {bier_rib_lookup(rib, BIER_BY_PREFIX, &u->pmsi.prefix), route, 0};
    while ((other = next_other(&others))) {
        const BierBgpTlv *tlv = bier_route_tlv(other, u->pmsi.sd);
        if (tlv && tlv->bfr_id && advertised != u->pmsi.bfr_id)
            advertised = tlv->bfr_id;
    }
    if (advertised && u->pmsi.bfr_id && advertised != u->pmsi.bfr_id)
        bier_bgp_find(u->findings, BIER_RULE_BGP_PMSI_BFR_ID, route->nlri.span.offset,
                      "it is %u, and %s advertises %u in sub-domain %u", u->pmsi.bfr_id,
                      bier_address_text(&u->pmsi.prefix).text, advertised, u->pmsi.sd);
}

static bool same_rd(const BierBgpRoute *a, const BierBgpRoute *b)
{
    return memcmp(a->nlri.flow.rd, b->nlri.flow.rd, BGP_RD_SIZE) == 0;
}

/* Only routes of one session are compared, since policy may rewrite Route Targets on the way. */
static void check_label(const BierRib *rib, const BierBgpRoute *route, bool changed)
{
    const BierUpdate *u = route->update;
    const BierBgpRoute *other;
    if (u->has_vni || u->service.size || bier_update_label(u) == 0)
        return;
    const uint64_t key = bier_rib_label_key(u->pmsi.bfr_id, bier_update_label(u), false);
    Others others = {bier_rib_lookup(rib, BIER_BY_LABEL, &key), route, 0};
    while ((other = next_other(&others))) {
        bool targets = other->update->targets != u->targets && !(changed && same_rd(other, route));
        bool families = other->nlri.family.afi != route->nlri.family.afi && other->nlri.family.safi != BGP_SAFI_EVPN &&
                        route->nlri.family.safi != BGP_SAFI_EVPN;                              /* RFC 9624 2.3 */
        bool is_twin = memcmp(&other->nlri.flow, &route->nlri.flow, sizeof(BierFlowKey)) == 0; /* another path */
        if (other->feed == route->feed && (targets || families) && !is_twin && !other->update->service.size &&
            bier_address_equal(&other->update->pmsi.prefix, &u->pmsi.prefix)) {
            bier_bgp_find(u->findings, BIER_RULE_BGP_PMSI_LABEL_SHARED, route->nlri.span.offset,
                          "label %u is also that of %s, with %s", bier_update_label(u),
                          bier_nlri_text(&other->nlri).text, families ? "another family" : "other Route Targets");
            return;
        }
    }
}

static void check_service(const BierRib *rib, const BierBgpRoute *route)
{
    const BierUpdate *u = route->update;
    const BierBgpRoute *other;
    Others others = {u->service.size ? bier_rib_lookup(rib, BIER_BY_SERVICE, &u->service) : NULL, route, 0};
    while ((other = next_other(&others))) {
        if (other->feed == route->feed && !same_rd(other, route) && other->update->targets != u->targets) {
            bier_bgp_find(u->findings, BIER_RULE_BGP_SERVICE_SHARED, route->nlri.span.offset, "%s is also that of %s",
                          bier_address_text(&u->service).text, bier_nlri_text(&other->nlri).text);
            return;
        }
    }
}

static const BierBgpRoute *match_exactly(const BierRib *rib, const BierFlowKey *flow, BierRouteFilter *accept,
                                         const void *context)
{
    const BierBgpRoute *route;
    Others others = {bier_rib_lookup(rib, BIER_BY_FLOW, flow), NULL, 0};
    while ((route = next_other(&others))) {
        if (route->update->pmsi.readable && (!accept || accept(route, context)))
            return route;
    }
    return NULL;
}

const BierBgpRoute *bier_rib_match(const BierRib *rib, BierFlowKey flow, BierRouteFilter *accept, const void *context)
{
    static const BierAddress any;
    const BierFlowKey asked = flow;
    const BierBgpRoute *route = NULL;
    for (unsigned wild = 0; wild < 4 && asked.selective && !route; wild++) {
        flow.group = wild & 1 ? any : asked.group;
        flow.source = wild & 2 ? any : asked.source;
        route = match_exactly(rib, &flow, accept, context);
    }
    flow.selective = false;
    flow.source = flow.group = any;
    return route ? route : match_exactly(rib, &flow, accept, context);
}

static bool tracks_flows(const BierBgpRoute *route, const void *context G_GNUC_UNUSED)
{
    return route->update->pmsi.flags & PMSI_FLAG_LIR_PER_FLOW;
}

static bool has_sub_domain(const BierBgpRoute *route, const void *sd)
{
    return route->update->pmsi.sd == *(const uint8_t *)sd;
}

static void check_leaf(const BierRib *rib, const BierBgpRoute *leaf)
{
    const BierUpdate *u = leaf->update;
    const BierFlowKey *flow = &leaf->nlri.flow;
    /* A route without a tunnel takes that of a less specific one (RFC 8556 2.2.1). Without any route, the leaf can be
     * for a wildcard that tracks flows; or for a tunnel of another type, which is not kept here. */
    const BierBgpRoute *joined =
        bier_rib_match(rib, *flow, bier_rib_lookup(rib, BIER_BY_FLOW, flow) ? NULL : tracks_flows, NULL);
    if (!joined)
        return;
    if (!bier_pmsi_is_bier(&u->pmsi))
        bier_bgp_find(u->findings, BIER_RULE_BGP_LEAF_NO_PMSI, leaf->nlri.span.offset,
                      "the tunnel is from frame %" G_GUINT64_FORMAT, joined->update->frame);
    else if (u->pmsi.readable && !match_exactly(rib, &joined->nlri.flow, has_sub_domain, &u->pmsi.sd))
        bier_bgp_find(u->findings, BIER_RULE_BGP_LEAF_SUB_DOMAIN, leaf->nlri.span.offset,
                      "it has %u, and the tunnel of frame %" G_GUINT64_FORMAT " has %u", u->pmsi.sd,
                      joined->update->frame, joined->update->pmsi.sd);
}

void bier_rib_check(const BierRib *rib, const BierBgpRoute *route, bool changed, const BierLsdb *lsdb)
{
    if (route->nlri.kind == BIER_ROUTE_PREFIX) {
        check_prefix(rib, route);
        return;
    }
    if (route->nlri.kind == BIER_ROUTE_LEAF)
        check_leaf(rib, route);
    if (!route->update->pmsi.readable)
        return;
    check_tunnel_identifier(rib, route, lsdb);
    if (route->nlri.kind != BIER_ROUTE_LEAF) {
        check_label(rib, route, changed);
        check_service(rib, route);
    }
}
