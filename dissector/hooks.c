#include "dissector/hooks.h"

#include "dissector/compat.h"

#include <epan/exceptions.h>

#include "core/data/frame.h"
#include "core/igp/numbers.h"
#include "dissector/adverts.h"
#include "dissector/data.h"
#include "dissector/entries.h"
#include "dissector/findings.h"
#include "dissector/found.h"
#include "dissector/nesting.h"
#include "dissector/network.h"
#include "dissector/options.h"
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

/* Handles of the `bier` protocol itself, which Decode As offers. */
static dissector_handle_t ethertype_handle, ip_handle, udp_handle;

static int call_builtin(Hook hook, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return call_dissector_only(builtins[hook], tvb, pinfo, tree, data);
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
    return found_draw(&found, tvb, pinfo, tree);
}

static int dissect_ip_protocol(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found = {.ip = WS_IP6_PTR(data)};
    if (!view_parse_ipv6(&found.view, tvb, (uint8_t)pinfo->match_uint, found.ip, true, pinfo) ||
        found.view.packet.encap != BIER_ENCAP_IN6)
        view_parse(&found.view, tvb, view_cursor(tvb), BIER_ENCAP_ETH, pinfo);
    return found_draw(&found, tvb, pinfo, tree);
}

static int hook_next_header(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found = {.ip = WS_IP6_PTR(data)};
    uint8_t type = (uint8_t)pinfo->match_uint;
    if (found_is_wanted() && view_parse_ipv6(&found.view, tvb, type, found.ip, false, pinfo) &&
        found.view.packet.encap == BIER_ENCAP_IN6 && view_is_bier(&found.view))
        return found_dissect(&found, tvb, pinfo, tree);
    bool replaced = builtins[HOOK_NEXT_HEADER] && type == settings.cp.value[BIER_CP_NEXT_HEADER];
    return replaced ? call_builtin(HOOK_NEXT_HEADER, tvb, pinfo, tree, data) : 0;
}

static int dissect_udp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    Found found = {.ip = NULL};
    view_parse(&found.view, tvb, view_cursor(tvb), BIER_ENCAP_UDP, pinfo);
    return found_draw(&found, tvb, pinfo, tree);
}

/* The port is not assigned, and is also the source port of other traffic. */
static int hook_udp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found = {.ip = NULL};
    bool ours = found_is_wanted() && pinfo->match_uint == pinfo->destport;
    if (ours)
        view_parse(&found.view, tvb, view_cursor(tvb), BIER_ENCAP_UDP, pinfo);
    if (ours && view_is_bier(&found.view))
        return found_dissect(&found, tvb, pinfo, tree);
    bool replaced = builtins[HOOK_UDP] && pinfo->match_uint == settings.cp.value[BIER_CP_UDP_PORT];
    return replaced ? call_builtin(HOOK_UDP, tvb, pinfo, tree, data) : 0;
}

static int hook_options(Hook hook, uint8_t type, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found;
    found.ip = WS_IP6_PTR(data);
    View *view = &found.view;
    if (!found_is_wanted() || !bier_ipv6_find_option(view_cursor(tvb), &settings.cp) ||
        !view_parse_ipv6(view, tvb, type, found.ip, false, pinfo) || view->packet.encap != BIER_ENCAP_V6 ||
        view_offset(view, view->packet.ip.holder_offset) != tvb_raw_offset(tvb))
        return call_builtin(hook, tvb, pinfo, tree, data);
    options_draw(view, tvb, pinfo, tree);
    return found_dissect(&found, tvb, pinfo, tree);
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
    bool hidden = found_is_wanted() && view_parse_ipv6(&view, tvb, BIER_IP_FRAGMENT, WS_IP6_PTR(data), false, pinfo) &&
                  view.packet.ip.fragment.more && view.packet.ip.kinds_before & BIER_EXT_FRAGMENT &&
                  view_is_bier(&view);
    guint headers_before = nesting_count(pinfo);
    int length = call_builtin(HOOK_FRAGMENT, tvb, pinfo, tree, data);
    if (hidden && nesting_count(pinfo) == headers_before)
        found_dissect_header(&view, tvb, pinfo, tree);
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
        if (found_is_wanted())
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
    if (!found_is_wanted() || pinfo->flags.in_error_pkt || pinfo->net_src.type != pinfo->net_dst.type ||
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
    if ((settings.end_bier->len == 0 && !network_is_loaded()) || !found_is_wanted() ||
        !view_parse_frame(tvb, pinfo, &frame) || frame.kind != BIER_FRAME_IPV6)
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
    for (size_t i = 0; i < HOOK_COUNT; i++)
        hooks[i] = entries_new_hook(hook_table[i].title, hook_table[i].name, hook_table[i].dissect);
    register_postdissector(hooks[HOOK_END_BIER]);
}

static dissector_handle_t take_over(const char *table, uint32_t pattern, Hook hook)
{
    return entries_take(table, pattern, hooks[hook]);
}

void hooks_update(void)
{
    static Lease ethertypes[] = {{.table = "ethertype"}, {.table = "gre.proto"}, {.table = "chdlc.protocol"}};
    static Lease port = {.table = "udp.port"};
    static Lease next_header = {.table = "ip.proto"};
    for (size_t i = 0; i < G_N_ELEMENTS(ethertypes); i++)
        entries_renew(&ethertypes[i], BIER_CP_ETHERTYPE, ethertype_handle);
    builtins[HOOK_UDP] = entries_renew(&port, BIER_CP_UDP_PORT, hooks[HOOK_UDP]);
    builtins[HOOK_NEXT_HEADER] = entries_renew(&next_header, BIER_CP_NEXT_HEADER, hooks[HOOK_NEXT_HEADER]);
}

void hooks_handoff(void)
{
    ethertype_handle = register_dissector("bier.eth", dissect_ethertype, proto_bier);
    ip_handle = register_dissector("bier.in6", dissect_ip_protocol, proto_bier);
    dissector_add_uint("ethertype", BIER_ETHERTYPE_BIER, ethertype_handle);
    dissector_add_uint("gre.proto", BIER_ETHERTYPE_BIER, ethertype_handle);
    dissector_add_uint("chdlc.protocol", BIER_ETHERTYPE_BIER, ethertype_handle);
    udp_handle = register_dissector("bier.udp", dissect_udp, proto_bier);
    dissector_add_for_decode_as("udp.port", udp_handle);
    take_over("udp.port", bier_code_point_info[BIER_CP_UDP_PORT].draft, HOOK_UDP);
    dissector_add_for_decode_as("ip.proto", ip_handle);

    builtins[HOOK_DESTINATION] = take_over("ip.proto", BIER_IP_DESTINATION, HOOK_DESTINATION);
    builtins[HOOK_HOP_BY_HOP] = take_over("ip.proto", BIER_IP_HOP_BY_HOP, HOOK_HOP_BY_HOP);
    builtins[HOOK_FRAGMENT] = take_over("ip.proto", BIER_IP_FRAGMENT, HOOK_FRAGMENT);
    builtins[HOOK_OSPF] = take_over("ip.proto", BIER_IP_OSPF, HOOK_OSPF);
    take_over("ip.proto", bier_code_point_info[BIER_CP_NEXT_HEADER].draft, HOOK_NEXT_HEADER);
    builtins[HOOK_TCP] = take_over("ip.proto", BIER_IP_TCP, HOOK_TCP);
    static const uint8_t pdu_types[] = {ISIS_L1_HELLO, ISIS_L2_HELLO, ISIS_P2P_HELLO, ISIS_L1_LSP, ISIS_L2_LSP};
    for (size_t i = 0; i < G_N_ELEMENTS(pdu_types); i++)
        isis_builtins[pdu_types[i]] = take_over("isis.type", pdu_types[i], HOOK_ISIS);
    hooks_update();
}
