/* Draws the IPv6 options header that holds the BIER option. The built-in dissector has no table
 * for options and would call ours unknown, so we draw that one header with the built-in's fields. */
#pragma once

#include "dissector/view.h"

void options_handoff(void);
void options_draw(View *view, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
