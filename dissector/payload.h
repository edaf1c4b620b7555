/* Hands a BIER packet's payload to its dissector. */
#pragma once

#include "dissector/view.h"

void payload_register(void);

/* `mpls` is the handle that looks for BIER under labels. */
void payload_handoff(dissector_handle_t mpls);

/* `bier` is the subtree from data_draw(). `ip` is the IPv6 dissector's data, for BIERv6. */
void payload_dissect(const View *view, packet_info *pinfo, proto_tree *tree, proto_tree *bier, ws_ip6 *ip);

/* How often payload_dissect() has run for this frame. */
guint payload_headers_seen(packet_info *pinfo);
