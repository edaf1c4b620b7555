#include "dissector/echo.h"

#include "core/bitstring.h"
#include "dissector/echo_fields.h"
#include "dissector/exchanges.h"
#include "dissector/findings.h"
#include "dissector/nesting.h"
#include "dissector/stats.h"
#include "dissector/view.h"

enum { WORD = 4, TIMESTAMP_SIZE = 8 };

typedef struct {
    tvbuff_t *tvb; /* the whole data source */
    packet_info *pinfo;
} Drawing;

static proto_item *add(const Drawing *d, proto_tree *tree, int field, uint32_t offset, uint32_t size)
{
    return proto_tree_add_item(tree, field, d->tvb, (int)offset, (int)size, ENC_BIG_ENDIAN);
}

static void draw_address(const Drawing *d, proto_tree *tree, const int fields[2], uint32_t offset, uint8_t size)
{
    add(d, tree, fields[size == 16], offset, size);
}

static void draw_bytes(const Drawing *d, proto_tree *tree, BierCursor at, uint32_t skipped)
{
    bier_cursor_skip(&at, skipped);
    if (bier_cursor_visible(&at))
        add(d, tree, echo_hf.value, at.pos, bier_cursor_visible(&at));
}

static void draw_bitstring(const Drawing *d, proto_tree *tree, const BierEchoTlv *tlv, int id_field)
{
    const uint32_t at = tlv->value.pos;
    const uint32_t size = tlv->set.bsl / 8U;
    const uint8_t *bits = tlv->value.data + at + BIER_ECHO_SET_SIZE;
    proto_item_append_text(proto_tree_get_parent(tree), ": Sub-domain %u, BFR-ids %s", tlv->set.sd,
                           bier_bits_text(bits, size, bier_set_base(tlv->set)).text);
    add(d, tree, echo_hf.si, at, 1);
    add(d, tree, echo_hf.sd, at + 1, 1);
    add(d, tree, echo_hf.bsl, at + 2, 1);
    proto_tree *ids =
        proto_item_add_subtree(add(d, tree, echo_hf.bitstring, at + BIER_ECHO_SET_SIZE, size), ett.bitstring);
    BIER_FOR_EACH_BIT (bit, bits, size)
        proto_tree_add_uint(ids, id_field, d->tvb, (int)(at + BIER_ECHO_SET_SIZE + size - 1 - (bit - 1) / 8), 1,
                            bier_set_base(tlv->set) + bit);
}

/* Draws the type and the length; and the value as bytes, unless it is readable. */
static proto_tree *draw_tlv_frame(const Drawing *d, proto_tree *tree, const BierEchoTlv *tlv, bool nested)
{
    const int start = (int)tlv->span.offset;
    const char *title = try_val_to_str(tlv->type, nested ? echo_sub_tlv_types : echo_tlv_types);
    tree = proto_tree_add_subtree_format(tree, d->tvb, start, view_captured_size(d->tvb, start, tlv->span.size),
                                         ett_echo_tlv, NULL, "%s%s", title ? title : "TLV of unknown type",
                                         tlv->fault ? " [wrong length]" : "");
    add(d, tree, nested ? echo_hf.sub_tlv : echo_hf.tlv, tlv->span.offset, 2);
    add(d, tree, echo_hf.tlv_length, tlv->span.offset + 2, 2);
    if (!tlv->readable)
        draw_bytes(d, tree, tlv->value, 0);
    return tree;
}

static void draw_mapping(const Drawing *d, proto_tree *tree, BierEchoTlv *tlv)
{
    const uint32_t at = tlv->value.pos;
    const uint32_t second = at + WORD + tlv->address_sizes[0];
    bool numbered = tlv->value.data[at + 2] % 2;
    add(d, tree, echo_hf.mtu, at, 2);
    add(d, tree, echo_hf.address_type, at + 2, 1);
    add(d, tree, echo_hf.wants_incoming, at + 3, 1);
    draw_address(d, tree, echo_hf.downstream, at + WORD, tlv->address_sizes[0]);
    if (numbered)
        draw_address(d, tree, echo_hf.interface, second, tlv->address_sizes[1]);
    else
        add(d, tree, echo_hf.index, second, WORD);
    for (BierEchoTlv sub; bier_echo_next_tlv(&tlv->nested, true, &sub);) {
        proto_tree *fields = draw_tlv_frame(d, tree, &sub, true);
        if (sub.readable && sub.type == BIER_ECHO_EGRESS) {
            draw_bitstring(d, fields, &sub, echo_hf.egress);
        } else if (sub.readable) {
            add(d, fields, echo_hf.multipath, sub.value.pos, 1);
            add(d, fields, echo_hf.multipath_type, sub.value.pos + 1, 1);
            draw_bytes(d, fields, sub.value, 2);
        }
    }
}

static void draw_tlv(const Drawing *d, proto_tree *tree, BierEchoTlv *tlv)
{
    const uint32_t at = tlv->value.pos;
    tree = draw_tlv_frame(d, tree, tlv, false);
    switch (tlv->readable ? tlv->type : 0) {
    case BIER_ECHO_ORIGINAL:
        draw_bitstring(d, tree, tlv, echo_hf.original);
        break;
    case BIER_ECHO_TARGET:
        draw_bitstring(d, tree, tlv, echo_hf.target);
        break;
    case BIER_ECHO_INCOMING:
        draw_bitstring(d, tree, tlv, echo_hf.incoming);
        break;
    case BIER_ECHO_DDMAP:
        draw_mapping(d, tree, tlv);
        break;
    case BIER_ECHO_RESPONDER_BFER:
        add(d, tree, echo_hf.bfer, at + 2, 2);
        proto_item_append_text(proto_tree_get_parent(tree), ": BFR-id %u", bier_get16(tlv->value.data + at + 2));
        col_append_fstr(d->pinfo->cinfo, COL_INFO, ", from BFR-id %u", bier_get16(tlv->value.data + at + 2));
        break;
    case BIER_ECHO_RESPONDER_BFR:
        add(d, tree, echo_hf.prefix_type, at + 2, 2);
        draw_address(d, tree, echo_hf.prefix, at + WORD, tlv->address_sizes[0]);
        break;
    case BIER_ECHO_INGRESS:
        add(d, tree, echo_hf.address_type, at + 2, 2);
        draw_address(d, tree, echo_hf.ingress, at + WORD, tlv->address_sizes[0]);
        break;
    case BIER_ECHO_ERRONEOUS:
        add(d, tree, echo_hf.error_offset, at, WORD);
        draw_bytes(d, tree, tlv->value, WORD);
        break;
    default:
        break;
    }
}

/* Both formats are read as 32 bits of seconds and 32 of their parts, as elsewhere. The draft's words differ. */
static void draw_timestamp(const Drawing *d, proto_tree *tree, int field, uint32_t offset, uint8_t format)
{
    if (format == BIER_ECHO_NTP || format == BIER_ECHO_PTP)
        proto_tree_add_item(tree, field, d->tvb, (int)offset, TIMESTAMP_SIZE,
                            ENC_BIG_ENDIAN | (format == BIER_ECHO_NTP ? ENC_TIME_NTP : ENC_TIME_SECS_NSECS));
}

static void draw_body(const Drawing *d, proto_tree *tree, const BierEcho *echo)
{
    add(d, tree, echo_hf.sent_format, echo->body, 1);
    add(d, tree, echo_hf.received_format, echo->body, 1);
    add(d, tree, echo_hf.reply_mode, echo->body + 1, 1);
    add(d, tree, echo_hf.return_code, echo->body + 2, 1);
    add(d, tree, echo_hf.handle, echo->body + 4, WORD);
    add(d, tree, echo_hf.sequence, echo->body + 8, WORD);
    draw_timestamp(d, tree, echo_hf.sent, echo->body + 12, echo->sent_format);
    draw_timestamp(d, tree, echo_hf.received, echo->body + 20, echo->received_format);
    const char *code = try_val_to_str(echo->return_code, echo_return_codes);
    col_append_fstr(d->pinfo->cinfo, COL_INFO, ", handle 0x%x, seq %u", echo->handle, echo->sequence);
    if (echo->type == BIER_ECHO_REPLY)
        col_append_fstr(d->pinfo->cinfo, COL_INFO, ", code %u (%s)", echo->return_code, code ? code : "unassigned");
}

static void draw_links(const Drawing *d, proto_tree *tree, const BierEcho *echo)
{
    const Exchange *exchange = nesting_is_quoted(d->pinfo) ? NULL : exchanges_find(d->pinfo, echo);
    if (exchange && echo->type == BIER_ECHO_REQUEST) {
        for (guint i = 0; i < wmem_array_get_count(exchange->replies); i++)
            fields_generated(proto_tree_add_uint(tree, echo_hf.reply_in, d->tvb, 0, 0,
                                                 *(uint32_t *)wmem_array_index(exchange->replies, i)));
    } else if (exchange) {
        nstime_t since;
        nstime_delta(&since, &d->pinfo->abs_ts, &exchange->time);
        fields_generated(proto_tree_add_uint(tree, echo_hf.request_in, d->tvb, 0, 0, exchange->request));
        fields_generated(proto_tree_add_time(tree, echo_hf.time, d->tvb, 0, 0, &since));
        col_append_fstr(d->pinfo->cinfo, COL_INFO, ", after %.3f ms", nstime_to_msec(&since));
    }
}

static void draw_findings(const Drawing *d, proto_tree *tree, proto_item *top, const BierEcho *echo)
{
    for (BierRule rule = BIER_FIRST_ECHO_RULE; rule < BIER_RULE_COUNT && !nesting_is_quoted(d->pinfo); rule++) {
        const char *how = echo->findings[rule - BIER_FIRST_ECHO_RULE];
        if (!how)
            continue;
        findings_add(d->pinfo, tree, d->tvb, top, rule, bier_rules[rule].level,
                     wmem_strdup_printf(d->pinfo->pool, "%s: %s", bier_rules[rule].message, how), NULL);
        col_append_fstr(d->pinfo->cinfo, COL_INFO, " [%s]", bier_rules[rule].id);
        stats_count_rule(d->pinfo, rule);
    }
}

static void draw(const Drawing *d, proto_tree *parent, const BierEcho *echo, uint32_t end)
{
    const char *title = echo->type == BIER_ECHO_REQUEST ? "Echo Request" : "Echo Reply";
    col_set_str(d->pinfo->cinfo, COL_PROTOCOL, "BIER Echo");
    col_add_str(d->pinfo->cinfo, COL_INFO, title);
    proto_item *top = proto_tree_add_item(parent, proto_bier_echo, d->tvb, (int)echo->start,
                                          view_captured_size(d->tvb, (int)echo->start, end - echo->start), ENC_NA);
    proto_item_append_text(top, ", %s", title);
    fields_mark_as_bier(parent, d->tvb, (int)echo->start);
    proto_tree *tree = proto_item_add_subtree(top, ett_echo);
    add(d, tree, echo_hf.version, echo->start, WORD);
    add(d, tree, echo_hf.type[echo->narrow_type], echo->start, WORD);
    add(d, tree, echo_hf.proto[echo->narrow_type], echo->start, WORD);
    if (echo->has_length)
        add(d, tree, echo_hf.length, echo->start + WORD, WORD);
    if (echo->has_body) {
        draw_body(d, tree, echo);
        BierCursor at = echo->tlvs;
        for (BierEchoTlv tlv; bier_echo_next_tlv(&at, false, &tlv);)
            draw_tlv(d, tree, &tlv);
        draw_links(d, tree, echo);
    }
    draw_findings(d, tree, top, echo);
}

static int dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, bool in_udp)
{
    const Drawing d = {tvb_get_ds_tvb(tvb), pinfo};
    const BierCursor whole = view_cursor(tvb);
    BierEcho echo;
    if (!bier_echo_parse(whole, in_udp, &echo))
        return 0;
    const uint32_t end = echo.has_body ? echo.tlvs.end : whole.end;
    AS_TRAFFIC(pinfo, draw(&d, tree, &echo, end));
    if (end > whole.captured)
        tvb_ensure_bytes_exist(tvb, (int)tvb_captured_length(tvb), 1); /* lets epan report the snap length */
    if (echo.proto != 0 && bier_cursor_left(&echo.data) > 0) {
        tvbuff_t *data = tvb_part(d.tvb, echo.data.pos, bier_cursor_visible(&echo.data), bier_cursor_left(&echo.data));
        col_append_str(pinfo->cinfo, COL_INFO, " | ");
        col_set_fence(pinfo->cinfo, COL_INFO);
        if (echo.proto == BIER_PAYLOAD_OAM ||
            !dissector_try_uint(find_dissector_table("bier.proto"), echo.proto, data, pinfo, tree))
            call_data_dissector(data, pinfo, tree);
    }
    return (int)tvb_captured_length(tvb);
}

static int dissect_oam(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    return dissect(tvb, pinfo, tree, false);
}

static int dissect_udp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    return dissect(tvb, pinfo, tree, true);
}

void echo_register(void)
{
    echo_fields_register();
    exchanges_register();
}

void echo_handoff(void)
{
    dissector_add_uint("bier.proto", BIER_PAYLOAD_OAM, create_dissector_handle(dissect_oam, proto_bier_echo));
    dissector_add_uint("udp.port", BIER_ECHO_PORT, register_dissector("bier.echo.udp", dissect_udp, proto_bier_echo));
}
