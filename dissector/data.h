/* Draws a data packet: the tree, the columns and the findings. */
#pragma once

#include "core/data/endbier.h"
#include "dissector/view.h"

/* Returns the BIER subtree. */
proto_tree *data_draw(View *view, packet_info *pinfo, proto_tree *tree);

proto_item *data_draw_end_bier(proto_tree *tree, tvbuff_t *tvb, BierEndVerdict verdict);
