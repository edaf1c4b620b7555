#include "dissector/payload.h"

#include <epan/expert.h>
#include <epan/tap.h>

#include "core/data/frame.h"
#include "dissector/fields.h"
#include "dissector/nesting.h"
#include "dissector/settings.h"

static dissector_table_t proto_table, ip_table;
static dissector_handle_t ethernet;
static int ipv6_tap;
static expert_field too_deep = EI_INIT;

void payload_register(void)
{
    static ei_register_info entries[] = {
        {&too_deep,
         {"bier.expert.too-deep", PI_UNDECODED, PI_WARN, "Not decoded further: more than 8 BIER headers in one frame",
          EXPFILL}},
    };
    expert_register_field_array(expert_register_protocol(proto_bier), entries, G_N_ELEMENTS(entries));
    proto_table = compat_register_table("bier.proto", "BIER Next Protocol", proto_bier);
}

void payload_handoff(void)
{
    dissector_handle_t mpls = find_dissector("mpls");
    ip_table = find_dissector_table("ip.proto");
    ethernet = find_dissector("eth_withoutfcs");
    ipv6_tap = find_tap_id("ipv6");
    const dissector_handle_t handles[] = {
        [BIER_PAYLOAD_MPLS] = mpls,
        [BIER_PAYLOAD_MPLS_UPSTREAM] = mpls,
        [BIER_PAYLOAD_ETHERNET] = ethernet,
        [BIER_PAYLOAD_IPV4] = find_dissector("ip"),
        [BIER_PAYLOAD_IPV6] = find_dissector("ipv6"),
        [BIER_PAYLOAD_VXLAN] = dissector_get_uint_handle(find_dissector_table("udp.port"), 4789),
        [BIER_PAYLOAD_NVGRE] = dissector_get_uint_handle(ip_table, BIER_IP_GRE),
        [BIER_PAYLOAD_GENEVE] = dissector_get_uint_handle(find_dissector_table("udp.port"), 6081),
    };
    for (uint32_t proto = 0; proto < G_N_ELEMENTS(handles); proto++) {
        if (handles[proto])
            dissector_add_uint("bier.proto", proto, handles[proto]);
    }
}

/* Carries on the IPv6 chain, as the built-in dissector of the options header would have. */
static bool by_next_header(const BierPacket *packet, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, ws_ip6 *ip)
{
    uint8_t next = packet->ip.holder_next;
    if (next == packet->ip.upper || next == BIER_IP_AH) {
        ip->ip6_nxt = next;
        tap_queue_packet(ipv6_tap, pinfo, ip);
    }
    if (packet->payload_type == BIER_PAYLOAD_ETHERNET)
        return call_dissector_only(ethernet, tvb, pinfo, tree, NULL);
    return compat_try_uint(ip_table, next, tvb, pinfo, tree, true, ip);
}

void payload_dissect(const View *view, packet_info *pinfo, proto_tree *tree, proto_tree *bier, ws_ip6 *ip)
{
    const BierPacket *packet = &view->packet;
    BierCursor at = packet->payload;
    BierPayload type = packet->payload_type;
    guint headers = view->depth + 1;
    if (packet->has_payload)
        nesting_enter(pinfo, view->tvb, at.pos - view->shift, at.captured - view->shift,
                      type == BIER_PAYLOAD_MPLS || type == BIER_PAYLOAD_MPLS_UPSTREAM);
    else
        nesting_enter(pinfo, view->tvb, 0, 0, false);
    if (packet->cut || (packet->has_payload && at.pos > at.captured)) {
        /* Lets epan report the snap length in its usual words. */
        if (tvb_captured_length(view->tvb) < tvb_reported_length(view->tvb))
            tvb_ensure_bytes_exist(view->tvb, (int)tvb_captured_length(view->tvb), 1);
        return;
    }
    if (!packet->has_payload || bier_cursor_left(&at) == 0)
        return;
    if (type == BIER_PAYLOAD_SRV6 && bier_cursor_peek(&at, BIER_SID_SIZE)) {
        proto_tree_add_item(bier, hf.service_sid, view->tvb, view_offset(view, at.pos), BIER_SID_SIZE, ENC_NA);
        type = bier_payload_unwrap(type, &at);
    }

    tvbuff_t *tvb = view_subset(view, &at);
    bool done = false;
    /* A Proto that we do not know may be known to another plugin. */
    uint32_t proto = type == BIER_PAYLOAD_UNKNOWN && !settings.cp.vpp ? packet->header.proto : type;
    if (headers > BIER_MAX_NESTING)
        expert_add_info(pinfo, proto_tree_get_parent(bier), &too_deep);
    else if (packet->encap == BIER_ENCAP_V6)
        done = by_next_header(packet, tvb, pinfo, tree, ip);
    else if (type != BIER_PAYLOAD_SRV6)
        done = dissector_try_uint(proto_table, proto, tvb, pinfo, tree);
    if (!done)
        call_data_dissector(tvb, pinfo, tree);
}
