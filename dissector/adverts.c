#include "dissector/adverts.h"

#include "dissector/findings.h"
#include "dissector/nesting.h"
#include "dissector/settings.h"
#include "dissector/stats.h"

typedef struct {
    tvbuff_t *tvb;
    packet_info *pinfo;
    BierIgp igp;
    BierRuleSet shown;
} Drawing;

static BierLs scratch;
static dissector_handle_t handle;

static int span_size(const Drawing *d, BierSpan span)
{
    return view_captured_size(d->tvb, (int)span.offset, span.size);
}

static void draw_findings(Drawing *d, proto_tree *tree, proto_item *item, BierRuleSet findings)
{
    if (d->pinfo->flags.in_error_pkt)
        return;
    d->shown |= findings;
    BIER_FOR_EACH_RULE (rule, findings)
        findings_add(d->pinfo, tree, d->tvb, item, rule, bier_rules[rule].level, bier_rules[rule].message,
                     bier_igp_rule_source(d->igp, rule));
}

static void draw_ignored(const Drawing *d, proto_tree *tree, proto_item *item, const char *what)
{
    proto_item_append_text(item, " [%s ignored by receivers]", what);
    fields_generated(proto_tree_add_string(tree, hf.igp_ignored, d->tvb, 0, 0, what));
}

static void draw_sets(const Drawing *d, proto_tree *tree, const BierRange *range)
{
    const char *kind = range->mpls ? "label" : "BIFT-id";
    int offset = (int)range->value_offset;
    proto_item *item;
    tree = proto_tree_add_subtree_format(tree, d->tvb, offset, 4, ett.sets, &item, "Sets 0-%u", range->max_si);
    fields_generated(item);
    for (uint32_t si = 0; tree && si <= range->max_si; si++) {
        fields_generated(proto_tree_add_uint_format(tree, hf.igp_set, d->tvb, offset, 4, range->first_id + si,
                                                    "SI %u: %s %u, BFR-ids %u-%u", si, kind, range->first_id + si,
                                                    si * range->bsl + 1, (si + 1) * range->bsl));
    }
}

static void draw_range(Drawing *d, proto_tree *tree, const BierRange *range, bool ospf)
{
    BierEncap encap = range->mpls ? BIER_ENCAP_MPLS : range->bierv6 ? BIER_ENCAP_V6 : BIER_ENCAP_ETH;
    int start = (int)range->tlv.offset;
    int value = (int)range->value_offset;
    proto_item *item;
    tree = proto_tree_add_subtree_format(tree, d->tvb, start, span_size(d, range->tlv), ett.range, &item,
                                         "%s Encapsulation", bier_encap_titles[encap]);
    proto_tree_add_string(tree, hf.igp_encap, d->tvb, start, ospf ? 2 : 1, bier_encap_names[encap]);
    if (range->readable) {
        proto_item_append_text(item, ", BSL %u, %s %u-%u", range->bsl, range->mpls ? "labels" : "BIFT-ids",
                               range->first_id, range->first_id + range->max_si);
        proto_tree_add_item(tree, hf.igp_max_si, d->tvb, value, 1, ENC_NA);
        proto_tree_add_item(tree, hf.igp_bsl, d->tvb, value + (ospf ? 4 : 1), 1, ENC_NA);
        proto_tree_add_item(tree, hf.igp_first_id, d->tvb, value + 1, 3, ENC_BIG_ENDIAN);
    }
    if (range->php) {
        proto_item_append_text(item, " [Implicit Null]");
        proto_tree_add_boolean(tree, hf.igp_php, d->tvb, value + 1, 3, TRUE);
    }
    if (!range->ignored && !range->php)
        draw_sets(d, tree, range);
    if (range->ipv6_transport) {
        proto_item_append_text(item, ", over IPv6");
        proto_tree_add_boolean(tree, hf.igp_transport, d->tvb, (int)range->transport_tlv.offset,
                               span_size(d, range->transport_tlv), TRUE);
    }
    draw_findings(d, tree, item, range->findings);
    if (range->ignored && range->findings)
        draw_ignored(d, tree, item, "encapsulation");
    else if (range->findings & BIER_FINDING(IGP_TRANSPORT_LENGTH))
        draw_ignored(d, tree, item, "IPv6 transportation");
}

static void draw_advert_fields(const Drawing *d, proto_tree *tree, const BierAdvert *advert, bool ospf)
{
    int value = (int)advert->value_offset;
    proto_tree_add_item(tree, hf.igp_sd, d->tvb, value + (ospf ? 0 : 2), 1, ENC_NA);
    proto_item *mt = proto_tree_add_uint(tree, hf.igp_mt, d->tvb, (int)advert->mt_span.offset,
                                         (int)advert->mt_span.size, advert->mt);
    if (advert->mt_span.size == 0)
        fields_generated(mt);
    proto_tree_add_item(tree, hf.igp_bfr_id, d->tvb, value + (ospf ? 2 : 3), 2, ENC_BIG_ENDIAN);
    proto_tree_add_item(tree, hf.igp_bar, d->tvb, value + (ospf ? 4 : 0), 1, ENC_NA);
    proto_tree_add_item(tree, hf.igp_ipa, d->tvb, value + (ospf ? 5 : 1), 1, ENC_NA);
    if (advert->php_tlv.size)
        proto_tree_add_boolean(tree, hf.igp_php, d->tvb, (int)advert->php_tlv.offset, (int)advert->php_tlv.size, TRUE);
    if (advert->end_bier_tlv.size)
        proto_tree_add_item(tree, hf.igp_end_bier, d->tvb, (int)advert->end_bier_tlv.offset + 2,
                            sizeof advert->end_bier, ENC_NA);
}

static void draw_advert(Drawing *d, proto_tree *tree, const BierAdvert *advert)
{
    BierIgp igp = (BierIgp)advert->ls->key.igp;
    BierAddressText prefix = bier_prefix_text(&advert->prefix);
    uint32_t start = MIN(advert->prefix_span.offset, advert->mt_span.size ? advert->mt_span.offset : UINT32_MAX);
    BierSpan whole = {start, advert->tlv.offset + advert->tlv.size - start};
    proto_item *item;
    tree = proto_tree_add_subtree_format(tree, d->tvb, (int)start, span_size(d, whole), ett.advert, &item,
                                         "BFR-prefix %s", prefix.text);

    uint64_t origin = advert->ls->router;
    const char *hostname =
        advert->ls->hostname[0] ? advert->ls->hostname : bier_lsdb_hostname(lsdb, igp, origin, d->pinfo->num);
    char *router = g_utf8_make_valid(hostname ? hostname : bier_igp_router_text(igp, origin).text, -1);
    fields_generated(proto_tree_add_string(tree, hf.igp_router, d->tvb, 0, 0, router));
    g_free(router);
    proto_tree_add_string(tree, hf.igp_prefix, d->tvb, (int)advert->prefix_span.offset, (int)advert->prefix_span.size,
                          prefix.text);
    if (advert->readable) {
        proto_item_append_text(item, ", Sub-domain %u, BFR-id %u", advert->sd, advert->bfr_id);
        col_append_fstr(d->pinfo->cinfo, COL_INFO, ", BIER SD %u BFR-id %u", advert->sd, advert->bfr_id);
        draw_advert_fields(d, tree, advert, igp != BIER_IGP_ISIS);
    }
    for (guint i = 0; i < advert->range_count; i++)
        draw_range(d, tree, bier_advert_range(advert, i), igp != BIER_IGP_ISIS);

    BierRuleSet findings = bier_lsdb_findings(lsdb, advert, d->pinfo->num);
    draw_findings(d, tree, item, findings);
    if (findings && bier_advert_is_ignored(advert, findings))
        draw_ignored(d, tree, item, "advertisement");
    else if (bier_advert_bfr_id(advert, findings) != advert->bfr_id)
        draw_ignored(d, tree, item, "BFR-id");
    if (advert->dialect)
        proto_item_append_text(item, " [" BIER_OSPFV3_DIALECT "]");
    if (advert->ls->purged)
        proto_item_append_text(item, " [withdrawn]");
    if (advert->ls->corrupt)
        proto_item_append_text(item, " [discarded by receivers: wrong checksum or length]");
    if (advert->ls->cut)
        findings_add_cut(d->pinfo, item);
}

static int draw(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    BierIgpReader reader = *(const BierIgpReader *)data;
    Drawing d = {.tvb = tvb, .pinfo = pinfo, .igp = reader.igp};
    proto_item *top = proto_tree_add_item(tree, proto_bier_igp, tvb, (int)reader.at.pos,
                                          (int)bier_cursor_visible(&reader.at), ENC_NA);
    fields_mark_as_bier(tree, tvb, (int)reader.at.pos);
    proto_item_append_text(top, ", %s", bier_igp_titles[reader.igp]);
    tree = proto_item_add_subtree(top, ett.igp);
    while (bier_igp_next(&reader, &settings.cp, &scratch)) {
        for (guint i = 0; i < scratch.adverts->len; i++)
            draw_advert(&d, tree, bier_ls_advert(&scratch, i));
    }
    BIER_FOR_EACH_RULE (rule, d.shown)
        col_append_fstr(pinfo->cinfo, COL_INFO, " [%s]", bier_rules[rule].id);
    stats_count_findings(pinfo, d.shown);
    return (int)tvb_captured_length(tvb);
}

static bool has_adverts(BierIgpReader reader)
{
    while (bier_igp_next(&reader, &settings.cp, &scratch)) {
        if (scratch.adverts->len)
            return true;
    }
    return false;
}

void adverts_dissect(const BierIgpReader *reader, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    if (!lsdb || !proto_is_protocol_enabled(find_protocol_by_id(proto_bier_igp)))
        return;
    if (!PINFO_FD_VISITED(pinfo) && !nesting_is_quoted(pinfo))
        database_add(reader, view_mac(&pinfo->dl_src), pinfo);
    BierIgpReader copy = *reader;
    if (has_adverts(copy))
        AS_TRAFFIC(pinfo, call_dissector_only(handle, tvb_get_ds_tvb(tvb), pinfo, tree, &copy));
}

void adverts_register(void)
{
    bier_ls_init(&scratch);
}

void adverts_handoff(void)
{
    handle = create_dissector_handle(draw, proto_bier_igp);
}
