#include "dissector/options.h"

#include "dissector/fields.h"
#include "dissector/internals.h"
#include "dissector/settings.h"

enum {
    PAD1 = 0,
    PADN = 1,
};

typedef struct {
    int protocol, next, length, octets;
    dissector_handle_t handle; /* calling through it puts the header in frame.protocols */
} Holder;

static Holder destination, hop_by_hop;
static struct {
    int option, type, action, change, length, pad1, padn;
} ipv6;

static void draw_option(proto_tree *tree, tvbuff_t *tvb, const BierCursor *option, int offset)
{
    const uint8_t *p = option->data + option->pos;
    int size = (int)bier_cursor_visible(option);
    if (p[0] == PAD1) {
        proto_tree_add_item(tree, ipv6.pad1, tvb, offset, 1, ENC_NA);
        return;
    }
    bool bier = bier_code_point_is(&settings.cp, BIER_CP_OPTION_TYPE, p[0]);
    const char *name = p[0] == PADN ? "PadN" : "Other option";
    if (bier)
        name = "BIER";
    proto_item *item =
        proto_tree_add_none_format(tree, ipv6.option, tvb, offset, size, "%s", bier ? "BIER Option" : name);
    proto_tree *fields = proto_item_add_subtree(item, ett.option);
    item = proto_tree_add_uint_format_value(fields, ipv6.type, tvb, offset, 1, p[0], "%s (0x%02x)", name, p[0]);
    proto_tree *bits = proto_item_add_subtree(item, ett.option_type);
    proto_tree_add_item(bits, ipv6.action, tvb, offset, 1, ENC_NA);
    proto_tree_add_item(bits, ipv6.change, tvb, offset, 1, ENC_NA);
    if (size >= 2)
        proto_tree_add_item(fields, ipv6.length, tvb, offset + 1, 1, ENC_NA);
    if (size > 2 && p[0] == PADN)
        proto_tree_add_item(fields, ipv6.padn, tvb, offset + 2, size - 2, ENC_NA);
}

static int draw_holder(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const BierPacket *packet = &((const View *)data)->packet;
    const BierIpv6 *ip = &packet->ip;
    ipv6_pinfo_t *state = internals_ipv6_state(pinfo);
    if (state) {
        /* A Fragment header further on needs this to find its fragment's length. */
        state->frag_plen -= (int)ip->holder_size;
        state->ipv6_item_len += (int)ip->holder_size;
        if (state->ipv6_tree)
            tree = state->ipv6_tree;
    }
    int size = view_captured_size(tvb, 0, ip->holder_size);
    if (!tree)
        return size;

    const Holder *holder = ip->holder_type == BIER_IP_HOP_BY_HOP ? &hop_by_hop : &destination;
    tree = proto_item_add_subtree(proto_tree_add_item(tree, holder->protocol, tvb, 0, size, ENC_NA), ett.options);
    proto_tree_add_item(tree, holder->next, tvb, 0, 1, ENC_NA);
    proto_tree_add_item(tree, holder->length, tvb, 1, 1, ENC_NA);
    fields_generated(proto_tree_add_uint_format_value(tree, holder->octets, tvb, 1, 1, ip->holder_size, "%u bytes",
                                                      ip->holder_size));

    BierCursor at = ip->rest;
    at.pos = ip->holder_offset;
    bier_cursor_limit(&at, ip->holder_size);
    bier_cursor_skip(&at, 2);
    for (const uint8_t *p; (p = bier_cursor_peek(&at, 1));) {
        BierCursor option;
        bier_cursor_split(&at, p[0] != PAD1 && bier_cursor_peek(&at, 2) ? 2U + p[1] : 1, &option);
        draw_option(tree, tvb, &option, (int)(option.pos - ip->holder_offset));
        if (packet->findings & BIER_FINDING(V6_OPTION_LENGTH) && option.pos == ip->option_offset)
            break;
    }
    return size;
}

static int find_field(const char *prefix, const char *name)
{
    char full[32];
    g_snprintf(full, sizeof full, "%s%s", prefix, name);
    return proto_registrar_get_id_byname(full);
}

static Holder find_holder(const char *name)
{
    int protocol = find_field(name, "");
    return (Holder){.protocol = protocol,
                    .next = find_field(name, ".nxt"),
                    .length = find_field(name, ".len"),
                    .octets = find_field(name, ".len_oct"),
                    .handle = create_dissector_handle(draw_holder, protocol)};
}

void options_handoff(void)
{
    destination = find_holder("ipv6.dstopts");
    hop_by_hop = find_holder("ipv6.hopopts");
    ipv6.option = find_field("ipv6.opt", "");
    ipv6.type = find_field("ipv6.opt", ".type");
    ipv6.action = find_field("ipv6.opt", ".type.action");
    ipv6.change = find_field("ipv6.opt", ".type.change");
    ipv6.length = find_field("ipv6.opt", ".length");
    ipv6.pad1 = find_field("ipv6.opt", ".pad1");
    ipv6.padn = find_field("ipv6.opt", ".padn");
}

void options_draw(View *view, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    const Holder *holder = view->packet.ip.holder_type == BIER_IP_HOP_BY_HOP ? &hop_by_hop : &destination;
    call_dissector_only(holder->handle, tvb, pinfo, tree, view);
}
