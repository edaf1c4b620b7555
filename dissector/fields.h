/* Registers the protocols, their display fields and the subtrees. */
#pragma once

#include "dissector/field_table.h"

typedef struct {
    int bier, bitstring, bit, end_bier, options, option, option_type, igp, advert, range, sets, bgp, attribute, route;
} Subtrees;

extern int proto_bier, proto_bier_igp, proto_bier_bgp;
extern Subtrees ett;

void fields_register(void);

/* Marks an item as worked out, not read from the packet, and returns it. */
proto_item *fields_generated(proto_item *item);

/* Makes the filter `bier` match a frame with signalling. */
void fields_mark_as_bier(proto_tree *tree, tvbuff_t *tvb, int offset);
