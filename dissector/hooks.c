#include "dissector/hooks.h"

#include "dissector/compat.h"

#include <epan/exceptions.h>
#include <wsutil/report_message.h>

#include "core/data/frame.h"
#include "core/wireshark/handles.h"
#include "core/igp/numbers.h"
#include "dissector/adverts.h"
#include "dissector/data.h"
#include "dissector/findings.h"
#include "dissector/nesting.h"
#include "dissector/network.h"
#include "dissector/options.h"
#include "dissector/payload.h"
#include "dissector/settings.h"
#include "dissector/signalling.h"
#include "dissector/stats.h"
#include "dissector/updates.h"

typedef enum {
    HOOK_DESTINATION,
    HOOK_HOP_BY_HOP,
    HOOK_FRAGMENT,
    HOOK_NEXT_HEADER,
    HOOK_UDP,
    HOOK_ISIS,
    HOOK_OSPF,
    HOOK_TCP,
    HOOK_END_BIER,
    HOOK_COUNT,
} Hook;

static dissector_handle_t hooks[HOOK_COUNT], builtins[HOOK_COUNT];
static dissector_handle_t isis_builtins[ISIS_L2_LSP + 1];

/* Handles of the `bier` protocol itself. All but the first two are offered in Decode As. */
static dissector_handle_t whole_handle, header_handle, ethertype_handle, ip_handle, label_handle, udp_handle;

/* Wireshark's own function. Its handle calls hook_mpls(), and so every way to MPLS leads there. */
static dissector_t builtin_mpls;

/* What hook_mpls() has bound and found, for the packet that the MPLS dissector is about to hand over. */
static struct {
    bool bound;
    uint32_t label;
    BierRuleSet findings;
} stack;

static bool enabled(void)
{
    static protocol_t *bier;
    if (!bier)
        bier = find_protocol_by_id(proto_bier);
    return proto_is_protocol_enabled(bier);
}

static int call_builtin(Hook hook, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return call_dissector_only(builtins[hook], tvb, pinfo, tree, data);
}

typedef struct {
    View view;
    ws_ip6 *ip;
} Found;

static int dissect_found(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found *found = data;
    proto_tree *bier = data_draw(&found->view, pinfo, tree);
    payload_dissect(&found->view, pinfo, tree, bier, found->ip);
    return MAX((int)tvb_captured_length(tvb), 1);
}

static int dissect_header_only(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    data_draw(data, pinfo, tree);
    return (int)tvb_captured_length(tvb);
}

static int dissect_ethertype(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    Found found = {.ip = NULL};
    BierPacket *packet = &found.view.packet;
    view_parse(&found.view, tvb, view_cursor(tvb), BIER_ENCAP_ETH, pinfo);
    /* Gives padding and an FCS back to the Ethernet dissector. */
    if (packet->has_payload && packet->at.pos >= BIER_ETHERNET_SIZE) {
        bier_payload_trim(packet->payload_type, &packet->payload, packet->at.pos - BIER_ETHERNET_SIZE);
        set_actual_length(tvb, packet->payload.end - packet->at.pos);
    }
    return dissect_found(tvb, pinfo, tree, &found);
}

static void release_label(void)
{
    if (stack.bound)
        dissector_reset_uint("mpls.label", stack.label);
    stack.bound = false;
    stack.findings = 0;
}

/* Decode As binds a label wherever it stands. `at` is behind the stack. */
static bool in_payload_labels(packet_info *pinfo, tvbuff_t *tvb, BierCursor at)
{
    return !stack.bound && nesting_depth(pinfo, tvb, at.pos - BIER_LABEL_SIZE) > 0;
}

/* The MPLS dissector has consumed the bottom label, which is the header's first word. */
static int dissect_label(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    Found found = {.ip = NULL};
    BierCursor at = view_cursor(tvb);
    if (at.pos < BIER_LABEL_SIZE || in_payload_labels(pinfo, tvb, at))
        return 0;
    at.pos -= BIER_LABEL_SIZE;
    view_parse(&found.view, tvb, at, BIER_ENCAP_MPLS, pinfo);
    const BierPacket *packet = &found.view.packet;
    if (packet->has_header && packet->header.nibble != BIER_MPLS_NIBBLE)
        found.view.packet.findings |= BIER_FINDING(MPLS_NIBBLE);
    found.view.packet.findings |= stack.findings;
    release_label();
    /* The MPLS dissector may call us without adding us to frame.protocols. */
    bool listed = GPOINTER_TO_INT(wmem_list_frame_data(wmem_list_tail(pinfo->layers))) == proto_bier;
    return listed ? dissect_found(tvb, pinfo, tree, &found)
                  : call_dissector_only(whole_handle, tvb, pinfo, tree, &found);
}

static int dissect_ip_protocol(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found = {.ip = WS_IP6_PTR(data)};
    if (!view_parse_ipv6(&found.view, tvb, (uint8_t)pinfo->match_uint, found.ip, true, pinfo) ||
        found.view.packet.encap != BIER_ENCAP_IN6)
        view_parse(&found.view, tvb, view_cursor(tvb), BIER_ENCAP_ETH, pinfo);
    return dissect_found(tvb, pinfo, tree, &found);
}

static int hook_next_header(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found = {.ip = WS_IP6_PTR(data)};
    uint8_t type = (uint8_t)pinfo->match_uint;
    if (enabled() && view_parse_ipv6(&found.view, tvb, type, found.ip, false, pinfo) &&
        found.view.packet.encap == BIER_ENCAP_IN6 && view_is_bier(&found.view))
        return call_dissector_only(whole_handle, tvb, pinfo, tree, &found);
    bool replaced = builtins[HOOK_NEXT_HEADER] && type == settings.cp.value[BIER_CP_NEXT_HEADER];
    return replaced ? call_builtin(HOOK_NEXT_HEADER, tvb, pinfo, tree, data) : 0;
}

static int dissect_udp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    Found found = {.ip = NULL};
    view_parse(&found.view, tvb, view_cursor(tvb), BIER_ENCAP_UDP, pinfo);
    return dissect_found(tvb, pinfo, tree, &found);
}

/* The port is not assigned, and is also the source port of other traffic. */
static int hook_udp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found = {.ip = NULL};
    bool ours = enabled() && pinfo->match_uint == pinfo->destport;
    if (ours)
        view_parse(&found.view, tvb, view_cursor(tvb), BIER_ENCAP_UDP, pinfo);
    if (ours && view_is_bier(&found.view))
        return call_dissector_only(whole_handle, tvb, pinfo, tree, &found);
    bool replaced = builtins[HOOK_UDP] && pinfo->match_uint == settings.cp.value[BIER_CP_UDP_PORT];
    return replaced ? call_builtin(HOOK_UDP, tvb, pinfo, tree, data) : 0;
}

static int hook_options(Hook hook, uint8_t type, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found;
    found.ip = WS_IP6_PTR(data);
    View *view = &found.view;
    if (!enabled() || !bier_ipv6_find_option(view_cursor(tvb), &settings.cp) ||
        !view_parse_ipv6(view, tvb, type, found.ip, false, pinfo) || view->packet.encap != BIER_ENCAP_V6 ||
        view_offset(view, view->packet.ip.holder_offset) != tvb_raw_offset(tvb))
        return call_builtin(hook, tvb, pinfo, tree, data);
    options_draw(view, tvb, pinfo, tree);
    return call_dissector_only(whole_handle, tvb, pinfo, tree, &found);
}

static int hook_destination(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return hook_options(HOOK_DESTINATION, BIER_IP_DESTINATION, tvb, pinfo, tree, data);
}

static int hook_hop_by_hop(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return hook_options(HOOK_HOP_BY_HOP, BIER_IP_HOP_BY_HOP, tvb, pinfo, tree, data);
}

/* Wireshark leaves a first fragment's content for the reassembly, which may never come. */
static int hook_fragment(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    View view;
    bool hidden = enabled() && view_parse_ipv6(&view, tvb, BIER_IP_FRAGMENT, WS_IP6_PTR(data), false, pinfo) &&
                  view.packet.ip.fragment.more && view.packet.ip.kinds_before & BIER_EXT_FRAGMENT &&
                  view_is_bier(&view);
    guint headers_before = nesting_count(pinfo);
    int length = call_builtin(HOOK_FRAGMENT, tvb, pinfo, tree, data);
    if (hidden && nesting_count(pinfo) == headers_before)
        call_dissector_only(header_handle, tvb, pinfo, tree, &view);
    return length;
}

/* A BIER label whose S bit is clear, which the MPLS dissector would read past. */
static bool find_open_label(tvbuff_t *tvb, packet_info *pinfo, View *view)
{
    BierCursor at = view_cursor(tvb);
    if (!bier_skip_to_open_label(&at))
        return false;
    view_parse(view, tvb, at, BIER_ENCAP_MPLS, pinfo);
    return view->packet.has_header && view_is_bier(view);
}

/* Binds the bottom label to us for this one packet, so that the built-in draws the label stack. */
static int hook_mpls(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    static dissector_table_t labels;
    if (!labels)
        labels = find_dissector_table("mpls.label");
    if (!enabled() || nesting_is_payload(pinfo, tvb, (uint32_t)tvb_raw_offset(tvb)))
        return builtin_mpls(tvb, pinfo, tree, data);
    Found found = {.ip = NULL};
    BierCursor at = view_cursor(tvb);
    const uint32_t top = at.pos;
    bool is_bier = bier_skip_to_bottom_label(&at);
    if (is_bier) {
        view_parse(&found.view, tvb, at, BIER_ENCAP_MPLS, pinfo);
        is_bier = view_is_bier(&found.view);
    }
    if (!is_bier && find_open_label(tvb, pinfo, &found.view))
        return call_dissector_only(whole_handle, tvb, pinfo, tree, &found);
    const uint32_t label = is_bier ? bier_get32(at.data + at.pos) >> 12 : 0;
    if (!is_bier || dissector_get_uint_handle(labels, label))
        return builtin_mpls(tvb, pinfo, tree, data);

    bool upstream = pinfo->match_uint == BIER_ETHERTYPE_MPLS_UPSTREAM || pinfo->match_uint == 0x283;
    stack.findings = upstream && at.pos == top ? BIER_FINDING(MPLS_ETHERTYPE) : 0;
    stack.bound = true;
    stack.label = label;
    volatile int length = 0;
    dissector_change_uint("mpls.label", label, label_handle);
    TRY
    {
        length = builtin_mpls(tvb, pinfo, tree, data);
    }
    FINALLY
    {
        release_label();
    }
    ENDTRY;
    return length;
}

/* The advertisements are drawn even if the built-in throws on a malformed packet. */
static int hook_igp(dissector_handle_t builtin, const BierIgpReader *reader, tvbuff_t *tvb, packet_info *pinfo,
                    proto_tree *tree, void *data)
{
    volatile int length = 0;
    TRY
    {
        length = call_dissector_only(builtin, tvb, pinfo, tree, data);
    }
    FINALLY
    {
        if (enabled())
            adverts_dissect(reader, tvb, pinfo, tree);
    }
    ENDTRY;
    return length;
}

static int hook_isis(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    BierIgpReader reader;
    bier_isis_open(&reader, view_cursor(tvb));
    return hook_igp(isis_builtins[pinfo->match_uint], &reader, tvb, pinfo, tree, data);
}

static int hook_ospf(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    BierAddress source = pinfo->net_src.type == AT_IPv6 ? bier_address(pinfo->net_src.data, 16) : (BierAddress){0};
    BierIgpReader reader;
    bier_ospf_open(&reader, view_cursor(tvb), &source);
    return hook_igp(builtins[HOOK_OSPF], &reader, tvb, pinfo, tree, data);
}

static wmem_array_t *follow_bgp(tvbuff_t *tvb, packet_info *pinfo)
{
    uint8_t addresses[32];
    BierFrame frame;
    BierTcp tcp = {addresses, (uint8_t)pinfo->net_src.len, view_cursor(tvb)};
    if (!enabled() || pinfo->flags.in_error_pkt || pinfo->net_src.type != pinfo->net_dst.type ||
        (pinfo->net_src.type != AT_IPv4 && pinfo->net_src.type != AT_IPv6))
        return NULL;
    memcpy(mempcpy(addresses, pinfo->net_src.data, tcp.address_size), pinfo->net_dst.data, tcp.address_size);
    const uint8_t *ports = bier_cursor_peek(&tcp.at, 4);
    bool parsed = ports && (bier_get16(ports) == BGP_PORT || bier_get16(ports + 2) == BGP_PORT) &&
                  view_parse_frame(tvb_get_ds_tvb(tvb), pinfo, &frame) && frame.tcp.addresses &&
                  frame.tcp.at.pos == tcp.at.pos;
    return signalling_segment(pinfo, &tcp, parsed ? bier_bgp_frame_mac(&frame) : NULL, lsdb);
}

static int hook_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    wmem_array_t *updates = follow_bgp(tvb, pinfo);
    if (!updates)
        return call_builtin(HOOK_TCP, tvb, pinfo, tree, data);
    volatile int length = 0;
    TRY
    {
        length = call_builtin(HOOK_TCP, tvb, pinfo, tree, data);
    }
    FINALLY
    {
        updates_dissect(updates, tvb, pinfo, tree);
    }
    ENDTRY;
    return length;
}

/* A postdissector, for packets that reach an End.BIER address without the option. */
static int hook_end_bier(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    BierFrame frame;
    if ((settings.end_bier->len == 0 && !network_is_loaded()) || !enabled() || !view_parse_frame(tvb, pinfo, &frame) ||
        frame.kind != BIER_FRAME_IPV6)
        return 0;
    BierEndVerdict verdict = bier_end_verdict_plain(&frame.packet.ip);
    if (!network_judge_plain(&frame, &verdict) &&
        !settings_list_has(settings.end_bier, frame.packet.ip.header.destination))
        return 0;
    proto_item *item = data_draw_end_bier(tree, tvb, verdict);
    if (verdict.rule != BIER_RULE_NONE) {
        findings_add(pinfo, proto_item_get_subtree(item), tvb, item, verdict.rule, bier_rules[verdict.rule].level,
                     verdict.why, NULL);
        stats_count_findings(pinfo, BIER_RULE_BIT(verdict.rule));
    }
    return 0;
}

static const struct {
    const char *title, *name;
    dissector_t dissect;
} hook_table[HOOK_COUNT] = {
    [HOOK_DESTINATION] = {"IPv6 Destination Options, with BIER", "bier_hook.dstopts", hook_destination},
    [HOOK_HOP_BY_HOP] = {"IPv6 Hop-by-Hop Options, with BIER", "bier_hook.hopopts", hook_hop_by_hop},
    [HOOK_FRAGMENT] = {"IPv6 Fragment, with BIER", "bier_hook.fragment", hook_fragment},
    [HOOK_NEXT_HEADER] = {"BIERin6, if it looks so", "bier_hook.next_header", hook_next_header},
    [HOOK_UDP] = {"BIER in UDP, if it looks so", "bier_hook.udp", hook_udp},
    [HOOK_ISIS] = {"IS-IS, with BIER", "bier_hook.isis", hook_isis},
    [HOOK_OSPF] = {"OSPF, with BIER", "bier_hook.ospf", hook_ospf},
    [HOOK_TCP] = {"TCP, with BIER in BGP", "bier_hook.tcp", hook_tcp},
    [HOOK_END_BIER] = {"End.BIER addresses", "bier_hook.end_bier", hook_end_bier},
};

void hooks_register(void)
{
    int parent = proto_register_protocol("BIER plugin hooks", "BIER hooks", "bier_hook");
    proto_set_cant_toggle(parent);
    for (size_t i = 0; i < HOOK_COUNT; i++) {
        int protocol = proto_register_protocol_in_name_only(hook_table[i].title, hook_table[i].title,
                                                            hook_table[i].name, parent, FT_PROTOCOL);
        hooks[i] = create_dissector_handle(hook_table[i].dissect, protocol);
    }
    register_postdissector(hooks[HOOK_END_BIER]);
}

/* Returns the handle that had the place. */
static dissector_handle_t take_over(const char *table_name, uint32_t pattern, Hook hook)
{
    dissector_handle_t builtin = dissector_get_uint_handle(find_dissector_table(table_name), pattern);
    dissector_add_uint(table_name, pattern, hooks[hook]);
    return builtin;
}

/* A table entry that a preference has taken, and what had it before. */
typedef struct {
    const char *table;
    bool held;
    uint32_t pattern;
    dissector_handle_t owner;
} Lease;

/* Gives the last entry back. The draft's code point is ours for good, and needs no lease. */
static dissector_handle_t renew(Lease *lease, BierCodePoint code_point, dissector_handle_t ours)
{
    if (lease->held && lease->owner)
        dissector_add_uint(lease->table, lease->pattern, lease->owner);
    else if (lease->held)
        dissector_delete_uint(lease->table, lease->pattern, ours);
    lease->pattern = settings.cp.value[code_point];
    lease->held = lease->pattern != bier_code_point_info[code_point].draft;
    lease->owner = lease->held ? dissector_get_uint_handle(find_dissector_table(lease->table), lease->pattern) : NULL;
    if (lease->held)
        dissector_add_uint(lease->table, lease->pattern, ours);
    return lease->owner;
}

void hooks_update(void)
{
    static Lease ethertypes[] = {{.table = "ethertype"}, {.table = "gre.proto"}, {.table = "chdlc.protocol"}};
    static Lease port = {.table = "udp.port"};
    static Lease next_header = {.table = "ip.proto"};
    for (size_t i = 0; i < G_N_ELEMENTS(ethertypes); i++)
        renew(&ethertypes[i], BIER_CP_ETHERTYPE, ethertype_handle);
    builtins[HOOK_UDP] = renew(&port, BIER_CP_UDP_PORT, hooks[HOOK_UDP]);
    builtins[HOOK_NEXT_HEADER] = renew(&next_header, BIER_CP_NEXT_HEADER, hooks[HOOK_NEXT_HEADER]);
}

static void take_over_mpls(void)
{
    builtin_mpls = (dissector_t)bier_handle_redirect(find_dissector("mpls"), create_dissector_handle(hook_mpls, -1),
                                                     (BierFunction)hook_mpls);
    if (builtin_mpls)
        compat_retire_builtin();
    else
        report_failure(
            "BIER: this release of Wireshark does not let the plugin see MPLS. Use Decode As for its labels.");
}

void hooks_handoff(void)
{
    whole_handle = create_dissector_handle(dissect_found, proto_bier);
    header_handle = create_dissector_handle(dissect_header_only, proto_bier);
    ethertype_handle = register_dissector("bier.eth", dissect_ethertype, proto_bier);
    ip_handle = register_dissector("bier.in6", dissect_ip_protocol, proto_bier);
    label_handle = register_dissector("bier.label", dissect_label, proto_bier);
    dissector_add_uint("ethertype", BIER_ETHERTYPE_BIER, ethertype_handle);
    dissector_add_uint("gre.proto", BIER_ETHERTYPE_BIER, ethertype_handle);
    dissector_add_uint("chdlc.protocol", BIER_ETHERTYPE_BIER, ethertype_handle);
    udp_handle = register_dissector("bier.udp", dissect_udp, proto_bier);
    dissector_add_for_decode_as("udp.port", udp_handle);
    take_over("udp.port", bier_code_point_info[BIER_CP_UDP_PORT].draft, HOOK_UDP);
    dissector_add_for_decode_as("ip.proto", ip_handle);
    compat_offer_for_labels(label_handle);
    payload_handoff();

    builtins[HOOK_DESTINATION] = take_over("ip.proto", BIER_IP_DESTINATION, HOOK_DESTINATION);
    builtins[HOOK_HOP_BY_HOP] = take_over("ip.proto", BIER_IP_HOP_BY_HOP, HOOK_HOP_BY_HOP);
    builtins[HOOK_FRAGMENT] = take_over("ip.proto", BIER_IP_FRAGMENT, HOOK_FRAGMENT);
    builtins[HOOK_OSPF] = take_over("ip.proto", BIER_IP_OSPF, HOOK_OSPF);
    take_over("ip.proto", bier_code_point_info[BIER_CP_NEXT_HEADER].draft, HOOK_NEXT_HEADER);
    builtins[HOOK_TCP] = take_over("ip.proto", BIER_IP_TCP, HOOK_TCP);
    take_over_mpls();
    static const uint8_t pdu_types[] = {ISIS_L1_HELLO, ISIS_L2_HELLO, ISIS_P2P_HELLO, ISIS_L1_LSP, ISIS_L2_LSP};
    for (size_t i = 0; i < G_N_ELEMENTS(pdu_types); i++)
        isis_builtins[pdu_types[i]] = take_over("isis.type", pdu_types[i], HOOK_ISIS);
    hooks_update();
}
