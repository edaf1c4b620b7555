/* The ways into the `bier` protocol, for a hook that has found a packet. */
#pragma once

#include "dissector/view.h"

typedef struct {
    View view;
    ws_ip6 *ip; /* of BIERv6 and BIERin6 */
} Found;

void found_handoff(void);

/* Whether the user has left the protocol enabled. */
bool found_is_wanted(void);

/* Dissects the header and the payload, from a dissector that is already listed as `bier`. */
int found_draw(Found *found, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);

/* The same from a hook: it also lists `bier` among the frame's protocols. */
int found_dissect(Found *found, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);

/* From a hook, for a packet whose payload is not at hand. */
void found_dissect_header(View *view, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
