#include "dissector/updates.h"

#include "dissector/fields.h"
#include "dissector/findings.h"
#include "dissector/signalling.h"
#include "dissector/stats.h"

enum { LISTED_IN_COLUMN = 4 };

typedef struct {
    const BierUpdate *update;
    tvbuff_t *tvb; /* the message */
    packet_info *pinfo;
} Drawing;

static dissector_handle_t handle;

static void draw_findings(const Drawing *d, proto_tree *tree, proto_item *item, uint32_t anchor)
{
    for (guint i = 0; i < d->update->findings->len; i++) {
        const BierBgpFinding *finding = &g_array_index(d->update->findings, BierBgpFinding, i);
        if (finding->anchor != anchor)
            continue;
        char *owned = bier_update_message(d->update, finding);
        const char *message = wmem_strdup(d->pinfo->pool, owned);
        g_free(owned);
        findings_add(d->pinfo, tree, d->tvb, item, finding->rule, bier_rules[finding->rule].level, message, NULL);
        col_append_fstr(d->pinfo->cinfo, COL_INFO, " [%s]", bier_rules[finding->rule].id);
        stats_count_rule(d->pinfo, finding->rule);
    }
}

static proto_tree *add_part(const Drawing *d, proto_tree *tree, BierSpan span, int subtree, proto_item **item,
                            const char *title)
{
    return proto_tree_add_subtree(tree, d->tvb, (int)span.offset, (int)span.size, subtree, item, title);
}

static void draw_address(const Drawing *d, proto_tree *tree, int field, uint32_t offset, const BierAddress *address)
{
    if (address->size)
        proto_tree_add_string(tree, field, d->tvb, (int)offset, address->size, bier_address_text(address).text);
}

static void draw_ignored(const Drawing *d, proto_tree *tree, proto_item *item, const char *what)
{
    proto_item_append_text(item, " [%s ignored by receivers]", what);
    fields_generated(proto_tree_add_string(tree, hf.bgp_ignored, d->tvb, 0, 0, what));
}

static void draw_unknown(const Drawing *d, proto_tree *tree, uint32_t parent)
{
    const GArray *all = d->update->bier.unknown;
    for (guint i = 0; i < all->len; i++) {
        const BierBgpUnknown *tlv = &g_array_index(all, BierBgpUnknown, i);
        if (tlv->parent == parent)
            proto_tree_add_uint(tree, hf.bgp_unknown, d->tvb, (int)tlv->span.offset, (int)tlv->span.size, tlv->type);
    }
}

static void draw_range(const Drawing *d, proto_tree *tree, const BierBgpRange *range)
{
    int value = (int)range->value;
    proto_item *item;
    tree =
        add_part(d, tree, range->span, ett.range, &item, range->mpls ? "MPLS Encapsulation" : "Non-MPLS Encapsulation");
    proto_item_append_text(item, ", BSL %u, %s %u-%u", range->bsl, range->mpls ? "labels" : "BIFT-ids", range->first_id,
                           range->first_id + range->max_si);
    proto_tree_add_string(tree, hf.bgp_encap, d->tvb, (int)range->span.offset, value - 2 - (int)range->span.offset,
                          bier_encap_names[range->mpls ? BIER_ENCAP_MPLS : BIER_ENCAP_ETH]);
    proto_tree_add_item(tree, hf.bgp_max_si, d->tvb, value, 1, ENC_NA);
    proto_tree_add_item(tree, hf.bgp_bsl, d->tvb, value + 1, 1, ENC_NA);
    proto_tree_add_item(tree, hf.bgp_first_id, d->tvb, value + 1, 3, ENC_BIG_ENDIAN);
    if (range->php)
        proto_tree_add_boolean(tree, hf.bgp_php, d->tvb, value + 1, 3, TRUE);
    draw_address(d, tree, hf.bgp_nexthop, range->nexthop.offset, &range->nexthop.address);
    draw_unknown(d, tree, range->span.offset);
    draw_findings(d, tree, item, range->span.offset);
    if (range->ignored)
        draw_ignored(d, tree, item, "encapsulation");
}

static void draw_tlv(const Drawing *d, proto_tree *tree, const BierBgpTlv *tlv)
{
    proto_item *item;
    tree = add_part(d, tree, tlv->span, ett.advert, &item, "BIER TLV");
    proto_item_append_text(item, ", Sub-domain %u, BFR-id %u", tlv->sd, tlv->bfr_id);
    proto_tree_add_item(tree, hf.bgp_sd, d->tvb, (int)tlv->value, 1, ENC_NA);
    proto_tree_add_item(tree, hf.bgp_bfr_id, d->tvb, (int)tlv->value + 1, 2, ENC_BIG_ENDIAN);
    draw_address(d, tree, hf.bgp_nexthop, tlv->nexthop.offset, &tlv->nexthop.address);
    if (tlv->php.size)
        proto_tree_add_boolean(tree, hf.bgp_php, d->tvb, (int)tlv->php.offset, (int)tlv->php.size, TRUE);
    for (guint i = 0; i < tlv->range_count; i++)
        draw_range(d, tree, bier_bgp_range(&d->update->bier, tlv->first_range + i));
    draw_unknown(d, tree, tlv->span.offset);
    draw_findings(d, tree, item, tlv->span.offset);
    if (tlv->ignored)
        draw_ignored(d, tree, item, "BIER TLV");
}

static void draw_attribute(const Drawing *d, proto_tree *tree)
{
    const BierBgpAttribute *attribute = &d->update->bier;
    proto_item *item;
    tree = add_part(d, tree, attribute->span, ett.attribute, &item,
                    attribute->freertr ? "BIER Attribute, in freeRtr's layout" : "BIER Attribute");
    for (guint i = 0; i < attribute->tlvs->len; i++)
        draw_tlv(d, tree, bier_bgp_tlv(attribute, i));
    draw_unknown(d, tree, attribute->span.offset);
    draw_findings(d, tree, item, attribute->span.offset);
    if (attribute->ignored && attribute->freertr)
        proto_item_append_text(item, " [the profile freertr reads it]");
    else if (attribute->ignored)
        draw_ignored(d, tree, item, "attribute");
}

static void draw_label(const Drawing *d, proto_tree *tree)
{
    const BierUpdate *u = d->update;
    int offset = (int)u->pmsi.value + 2;
    proto_item *item = proto_tree_add_uint(tree, hf.bgp_label, d->tvb, offset, 3, bier_update_label(u));
    if (u->has_vni)
        proto_item_append_text(item, " (a VNI, of 24 bits)");
    else
        proto_tree_add_item(tree, hf.bgp_low_label, d->tvb, offset, 3, ENC_BIG_ENDIAN);
}

static void draw_pmsi(const Drawing *d, proto_tree *tree)
{
    const BierUpdate *u = d->update;
    const BierPmsi *pmsi = &u->pmsi;
    int value = (int)pmsi->value;
    proto_item *item;
    tree = add_part(d, tree, pmsi->span, ett.attribute, &item, "PMSI Tunnel Attribute, BIER");
    proto_tree_add_item(tree, hf.bgp_lir, d->tvb, value, 1, ENC_NA);
    proto_tree_add_item(tree, hf.bgp_lir_pf, d->tvb, value, 1, ENC_NA);
    if (pmsi->readable) {
        proto_item_append_text(item, ", Sub-domain %u, BFR-id %u, %s %u", pmsi->sd, pmsi->bfr_id,
                               u->has_vni ? "VNI" : "label", bier_update_label(u));
        draw_label(d, tree);
        proto_tree_add_item(tree, hf.bgp_sd, d->tvb, value + PMSI_HEADER_SIZE, 1, ENC_NA);
        proto_tree_add_item(tree, hf.bgp_bfr_id, d->tvb, value + PMSI_HEADER_SIZE + 1, 2, ENC_BIG_ENDIAN);
        draw_address(d, tree, hf.bgp_prefix, pmsi->value + PMSI_PREFIX_OFFSET, &pmsi->prefix);
    }
    if (u->service.size)
        proto_tree_add_ipv6(tree, hf.bgp_service, d->tvb, (int)u->service_offset, u->service.size,
                            (const ws_in6_addr *)u->service.bytes);
    draw_findings(d, tree, item, pmsi->span.offset);
}

static void draw_route(const Drawing *d, proto_tree *tree, const BierNlri *route)
{
    int offset = (int)route->span.offset;
    proto_item *item =
        proto_tree_add_string(tree, hf.bgp_route, d->tvb, offset, (int)route->span.size, bier_nlri_text(route).text);
    tree = proto_item_add_subtree(item, ett.route);
    if (route->kind != BIER_ROUTE_PREFIX)
        fields_generated(proto_tree_add_string(tree, hf.bgp_rd, d->tvb, offset, 0, bier_rd_text(route->flow.rd).text));
    draw_findings(d, tree, item, route->span.offset);
    if (d->update->void_routes)
        draw_ignored(d, tree, item, "route");
}

static void summarise(const Drawing *d)
{
    const BierUpdate *u = d->update;
    const BierBgpTlv *tlv = u->bier.tlvs && u->bier.tlvs->len ? bier_bgp_tlv(&u->bier, 0) : NULL;
    if (tlv || u->pmsi.readable)
        col_append_fstr(d->pinfo->cinfo, COL_INFO, ", BIER %sSD %u BFR-id %u", tlv ? "" : "PMSI ",
                        tlv ? tlv->sd : u->pmsi.sd, tlv ? tlv->bfr_id : u->pmsi.bfr_id);
}

static void draw_update(const Drawing *d, proto_tree *tree)
{
    const BierUpdate *u = d->update;
    proto_item *top = proto_tree_add_item(tree, proto_bier_bgp, d->tvb, 0, (int)u->size, ENC_NA);
    fields_mark_as_bier(tree, d->tvb, 0);
    if (u->routes->len)
        proto_item_append_text(top, ", %s%s", bier_nlri_text(bier_update_route(u, 0)).text,
                               u->routes->len > 1 ? ", ..." : "");
    tree = proto_item_add_subtree(top, ett.bgp);
    for (guint i = 0; i < u->routes->len; i++)
        draw_route(d, tree, bier_update_route(u, i));
    if (u->bier.span.size)
        draw_attribute(d, tree);
    if (bier_pmsi_is_bier(&u->pmsi))
        draw_pmsi(d, tree);
}

static tvbuff_t *message_of(const Signalled *one, tvbuff_t *source, packet_info *pinfo)
{
    const BierUpdate *u = one->update;
    if (one->offset >= 0)
        return tvb_part(source, (uint32_t)one->offset, u->size, u->size);
    tvbuff_t *tvb = tvb_new_child_real_data(source, u->bytes, u->size, (int)u->size);
    add_new_data_source(pinfo, tvb, "UPDATE with BIER");
    return tvb;
}

static int draw(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    wmem_array_t *updates = data;
    for (guint i = 0; i < wmem_array_get_count(updates); i++) {
        const Signalled *one = wmem_array_index(updates, i);
        Drawing d = {one->update, message_of(one, tvb, pinfo), pinfo};
        if (i < LISTED_IN_COLUMN)
            summarise(&d);
        draw_update(&d, tree);
    }
    return (int)tvb_captured_length(tvb);
}

void updates_dissect(wmem_array_t *updates, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    col_set_writable(pinfo->cinfo, COL_INFO, TRUE);
    call_dissector_only(handle, tvb_get_ds_tvb(tvb), pinfo, tree, updates);
}

void updates_handoff(void)
{
    handle = create_dissector_handle(draw, proto_bier_bgp);
}
