/* Draws what BGP's UPDATE messages say about BIER, in a tree of its own. */
#pragma once

#include "dissector/compat.h"

void updates_handoff(void);

/* `updates` is from signalling_segment(), for the segment in `tvb`. */
void updates_dissect(wmem_array_t *updates, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
