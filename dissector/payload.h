/* Hands a BIER packet's payload to its dissector. */
#pragma once

#include "dissector/view.h"

void payload_register(void);

void payload_handoff(void);

/* `bier` is the subtree from data_draw(). `ip` is the IPv6 dissector's data, for BIERv6. */
void payload_dissect(const View *view, packet_info *pinfo, proto_tree *tree, proto_tree *bier, ws_ip6 *ip);
