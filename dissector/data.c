#include "dissector/data.h"

#include "core/bitstring.h"
#include "dissector/findings.h"
#include "dissector/nesting.h"
#include "dissector/settings.h"
#include "dissector/stats.h"

typedef struct {
    View *view;
    packet_info *pinfo;
    proto_tree *tree;
    int start;
    proto_item *items[BIER_FIELD_COUNT];
} Drawing;

/* BFR-ids follow from the bits only if the packet has the length that its BIFT-id stands for. */
static bool has_bfr_ids(const View *view)
{
    return bier_is_resolved(&view->resolution) && view->resolution.set.bsl == view->packet.bsl;
}

/* "BFR-ids 1, 3, 7-9" */
static void describe_receivers(const View *view, char *text, size_t capacity)
{
    const BierPacket *packet = &view->packet;
    if (!packet->bitstring) {
        g_strlcpy(text, packet->cut ? "BitString not captured" : "no readable BitString", capacity);
        return;
    }
    bool ids = has_bfr_ids(view);
    size_t used = g_strlcpy(text, ids ? "BFR-ids " : "Bits ", capacity);
    bier_bits_format(packet->bitstring, packet->bsl / 8U, ids ? bier_set_base(view->resolution.set) : 0, text + used,
                     capacity - used);
}

static void draw_name(const Drawing *d, proto_tree *tree, int field, proto_item *beside, const char *name)
{
    if (!name)
        return;
    proto_item_append_text(beside, " (%s)", compat_printable(d->pinfo->pool, name));
    fields_generated(proto_tree_add_string(tree, field, d->view->tvb, d->start, 0, name));
}

static void draw_resolution(const Drawing *d)
{
    static const char *const ways[][2] = {
        [BIER_RESOLVED_NOT] = {"none", "nothing: no advertisement or table entry has this id"},
        [BIER_RESOLVED_AMBIGUOUS] = {"ambiguous",
                                     "nothing: it is ambiguous, as routers differ on it and the receiver is unknown"},
        [BIER_RESOLVED_BY_RECEIVER] = {"receiver", "the receiver's advertisement"},
        [BIER_RESOLVED_BY_AGREEMENT] = {"agreement", "the only meaning that any router advertises"},
        [BIER_RESOLVED_BY_TABLE] = {"table", "the table in the preferences"},
        [BIER_RESOLVED_BY_LAYOUT] = {"layout", "the default layout"},
        [BIER_RESOLVED_BY_TOPOLOGY] = {"topology", "the topology file in the preferences"},
    };
    const BierResolution *r = &d->view->resolution;
    tvbuff_t *tvb = d->view->tvb;
    fields_generated(proto_tree_add_string_format_value(d->tree, hf.resolved_by, tvb, d->start, 3, ways[r->by][0], "%s",
                                                        ways[r->by][1]));
    if (bier_is_resolved(r)) {
        fields_generated(proto_tree_add_uint(d->tree, hf.sd, tvb, d->start, 3, r->set.sd));
        fields_generated(proto_tree_add_uint(d->tree, hf.si, tvb, d->start, 3, r->set.si));
    }
    uint64_t frame = r->advert ? bier_lsdb_frame_of(r->advert->ls) : d->view->advertised_in;
    if (frame)
        fields_generated(proto_tree_add_uint(d->tree, hf.advertised_in, tvb, d->start, 3, (uint32_t)frame));
    char *advertised = r->receiver ? bier_lsdb_name(lsdb, r->receiver, d->pinfo->num) : NULL;
    draw_name(d, d->tree, hf.receiver, NULL, advertised ? advertised : d->view->receiver);
    g_free(advertised);
}

static void draw_bitstring(Drawing *d)
{
    const BierPacket *packet = &d->view->packet;
    tvbuff_t *tvb = d->view->tvb;
    uint32_t size = packet->bsl / 8U;
    int offset = d->start + BIER_HEADER_SIZE;
    d->items[BIER_FIELD_BITSTRING] =
        proto_tree_add_item(d->tree, hf.header[BIER_FIELD_BITSTRING], tvb, offset, (int)size, ENC_NA);
    proto_tree *bits = proto_item_add_subtree(d->items[BIER_FIELD_BITSTRING], ett.bitstring);
    BIER_FOR_EACH_BIT (bit, packet->bitstring, size) {
        int byte = offset + (int)(size - 1 - (bit - 1) / 8);
        proto_item *item = proto_tree_add_uint(bits, hf.bit, tvb, byte, 1, bit);
        if (!has_bfr_ids(d->view))
            continue;
        uint32_t bfr_id = bier_set_base(d->view->resolution.set) + bit;
        proto_item_append_text(item, ", BFR-id %u", bfr_id);
        proto_tree *details = proto_item_add_subtree(item, ett.bit);
        fields_generated(proto_tree_add_uint(details, hf.bfr_id, tvb, byte, 1, bfr_id));
        draw_name(d, details, hf.bfer, item, view_bfr_name(d->view, d->pinfo, bfr_id));
    }
}

/* Where the field's value table would mislead. */
static void annotate_fields(const Drawing *d)
{
    const BierPacket *packet = &d->view->packet;
    if (settings.cp.vpp && packet->bsl)
        proto_item_append_text(d->items[BIER_FIELD_BSL], ", which is %u bits in the VPP dialect", packet->bsl);
    if (packet->encap == BIER_ENCAP_V6) {
        proto_item_append_text(d->items[BIER_FIELD_TTL], " (unused: the Hop Limit counts)");
        proto_item_append_text(d->items[BIER_FIELD_PROTO], " (unused: the Next Header counts)");
    } else if (packet->payload_type != BIER_PAYLOAD_UNKNOWN && (uint8_t)packet->payload_type != packet->header.proto) {
        proto_item_append_text(d->items[BIER_FIELD_PROTO], ", read as %s", bier_payload_titles[packet->payload_type]);
    }
}

static void draw_fields(Drawing *d)
{
    const BierPacket *packet = &d->view->packet;
    for (size_t field = BIER_FIELD_BIFT_ID; field < BIER_FIELD_BITSTRING; field++) {
        if (!bier_cursor_peek(&packet->at, header_layout[field].offset + header_layout[field].size))
            return;
        d->items[field] =
            proto_tree_add_item(d->tree, hf.header[field], d->view->tvb, d->start + header_layout[field].offset,
                                header_layout[field].size, ENC_BIG_ENDIAN);
    }
    if (!packet->has_header)
        return;
    annotate_fields(d);
    draw_name(d, d->tree, hf.bfir, d->items[BIER_FIELD_BFIR_ID],
              view_bfr_name(d->view, d->pinfo, packet->header.bfir_id));
    if (packet->bitstring)
        draw_bitstring(d);
    draw_resolution(d);
}

proto_item *data_draw_end_bier(proto_tree *tree, tvbuff_t *tvb, BierEndVerdict verdict)
{
    const char *action = bier_end_action_names[verdict.action];
    proto_item *item = fields_generated(proto_tree_add_string(tree, hf.end_action, tvb, 0, 0, action));
    proto_item_append_text(item, " (%s)", verdict.why);
    fields_generated(
        proto_tree_add_string(proto_item_add_subtree(item, ett.end_bier), hf.end_reason, tvb, 0, 0, verdict.why));
    return item;
}

static void draw_tree(Drawing *d, proto_tree *parent, const char *receivers)
{
    const View *view = d->view;
    const BierPacket *packet = &view->packet;
    uint32_t size = MIN(BIER_HEADER_SIZE + packet->bsl / 8U, bier_cursor_visible(&packet->at));
    proto_item *top = proto_tree_add_item(parent, proto_bier, view->tvb, d->start, (int)size, ENC_NA);
    proto_item_append_text(top, ", %s", bier_encap_titles[packet->encap]);
    if (bier_is_resolved(&view->resolution))
        proto_item_append_text(top, ", Sub-domain %u, SI %u", view->resolution.set.sd, view->resolution.set.si);
    if (packet->has_header)
        proto_item_append_text(top, ", BFIR-id %u", packet->header.bfir_id);
    proto_item_append_text(top, ", %s", receivers);
    d->items[BIER_FIELD_WHOLE] = top;
    d->tree = proto_item_add_subtree(top, ett.bier);

    fields_generated(proto_tree_add_string(d->tree, hf.encap, view->tvb, d->start, 0, bier_encap_names[packet->encap]));
    draw_fields(d);
    if (packet->encap == BIER_ENCAP_V6 && !packet->cut && !d->pinfo->flags.in_error_pkt)
        data_draw_end_bier(d->tree, view->tvb, bier_end_verdict(packet, settings.lenient));
}

static void draw_vpn(const Drawing *d)
{
    const VpnAnswer *answer = d->view->vpn;
    tvbuff_t *tvb = d->view->tvb;
    BierAddressText rd = bier_rd_text(answer->vpn.rd);
    proto_item_append_text(d->items[BIER_FIELD_WHOLE], ", VPN %s", rd.text);
    proto_item *item = fields_generated(proto_tree_add_string(d->tree, hf.vpn, tvb, d->start, 0, rd.text));
    if (answer->vpn.low_label)
        proto_item_append_text(item, " (if the signalled label is read from the low bits of its field)");
    fields_generated(proto_tree_add_uint(d->tree, hf.signalled_in, tvb, d->start, 0, (uint32_t)answer->vpn.frame));
    for (guint i = 0; answer->notes && i < wmem_array_get_count(answer->notes); i++) {
        const BierVpnNote *note = *(BierVpnNote **)wmem_array_index(answer->notes, i);
        if (note->taken_back)
            continue;
        findings_add(d->pinfo, d->tree, tvb, item, note->rule, BIER_LEVEL_NOTE, note->text, NULL);
        stats_count_rule(d->pinfo, note->rule);
    }
}

/* The payload's dissector writes the rest of the line, behind a fence. */
static void write_columns(const BierPacket *packet, packet_info *pinfo, const char *receivers)
{
    col_set_str(pinfo->cinfo, COL_PROTOCOL, bier_encap_tags[packet->encap]);
    col_clear(pinfo->cinfo, COL_INFO);
    col_append_lstr(pinfo->cinfo, COL_INFO, bier_encap_tags[packet->encap], " ", receivers, COL_ADD_LSTR_TERMINATOR);
    BIER_FOR_EACH_RULE (rule, packet->findings)
        col_append_lstr(pinfo->cinfo, COL_INFO, " [", bier_rules[rule].id, "]", COL_ADD_LSTR_TERMINATOR);
    if (packet->has_payload && bier_cursor_left(&packet->payload) > 0 && packet->payload_type != BIER_PAYLOAD_UNKNOWN)
        col_append_str(pinfo->cinfo, COL_INFO, " | ");
    col_set_fence(pinfo->cinfo, COL_INFO);
}

static proto_tree *draw(View *view, packet_info *pinfo, proto_tree *tree)
{
    BierPacket *packet = &view->packet;
    bool quoted = pinfo->flags.in_error_pkt;
    if (quoted)
        packet->findings = 0;
    view_find_vpn(view, pinfo);
    char receivers[120];
    describe_receivers(view, receivers, sizeof receivers);
    write_columns(packet, pinfo, receivers);

    Drawing d = {.view = view, .pinfo = pinfo, .start = view_offset(view, MIN(packet->at.pos, packet->at.captured))};
    if (tree)
        draw_tree(&d, tree, receivers);
    BIER_FOR_EACH_RULE (rule, packet->findings) {
        proto_item *item = d.items[bier_rules[rule].field];
        findings_add(pinfo, d.tree, view->tvb, item ? item : d.items[BIER_FIELD_WHOLE], rule,
                     bier_packet_level(packet, rule), bier_packet_message(packet, rule).text, NULL);
    }
    if (view->vpn)
        draw_vpn(&d);
    const char *dialect = packet->findings || quoted ? NULL : bier_packet_dialect(packet);
    if (dialect)
        findings_add_dialect(pinfo, d.items[BIER_FIELD_WHOLE], dialect);
    if (packet->cut)
        findings_add_cut(pinfo, d.items[BIER_FIELD_WHOLE]);
    if (!quoted)
        stats_count_packet(pinfo, view);
    return d.tree;
}

proto_tree *data_draw(View *view, packet_info *pinfo, proto_tree *tree)
{
    AS_TRAFFIC(pinfo, tree = draw(view, pinfo, tree));
    return tree;
}
