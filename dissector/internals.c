#include "dissector/internals.h"

#include <epan/exceptions.h>
#include <epan/proto_data.h>
#include <wsutil/report_message.h>

#include "core/numbers.h"
#include "core/wireshark/handles.h"

enum { IPV6_STATE_KEY = 2 };

static int ipv6;
static bool ipv6_state_reachable;

dissector_t internals_redirect_mpls(dissector_t hook)
{
    dissector_t builtin = (dissector_t)bier_handle_redirect(find_dissector("mpls"), create_dissector_handle(hook, -1),
                                                            (BierFunction)hook);
    if (!builtin)
        report_failure(
            "BIER: this release of Wireshark does not let the plugin see MPLS. Use Decode As for its labels.");
    return builtin;
}

/* Has the built-in begin on an options header, and looks whether it took that off the state that we planted.
 * The header is cut short, so that the built-in throws before it goes on to dissectors that are not yet ready. */
static bool ipv6_state_is_where_we_look(void)
{
    enum { HEADER_SIZE = 8 };
    static const uint8_t start[2] = {0};
    static ipv6_pinfo_t state = {.frag_plen = HEADER_SIZE};
    static frame_data frame;
    static packet_info pinfo = {.fd = &frame};
    pinfo.pool = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE);
    pinfo.layers = wmem_list_new(pinfo.pool);
    p_add_proto_data(pinfo.pool, &pinfo, ipv6, IPV6_STATE_KEY, &state);
    tvbuff_t *tvb = tvb_new_real_data(start, sizeof start, HEADER_SIZE);
    TRY
    {
        dissector_try_uint(find_dissector_table("ip.proto"), BIER_IP_DESTINATION, tvb, &pinfo, NULL);
    }
    CATCH_ALL
    {
    }
    ENDTRY;
    tvb_free(tvb);
    g_slist_free(pinfo.proto_data);
    wmem_destroy_allocator(pinfo.pool);
    return state.frag_plen == 0;
}

void internals_handoff(void)
{
    ipv6 = proto_get_id_by_filter_name("ipv6");
    ipv6_state_reachable = ipv6_state_is_where_we_look();
    if (!ipv6_state_reachable)
        report_failure("BIER: this release of Wireshark keeps the state of IPv6 where the plugin cannot reach it. "
                       "BIERv6 packets that are sent in fragments will be decoded, but not their payloads.");
}

ipv6_pinfo_t *internals_ipv6_state(packet_info *pinfo)
{
    return ipv6_state_reachable ? p_get_proto_data(pinfo->pool, pinfo, ipv6, IPV6_STATE_KEY) : NULL;
}
