/* Expert info, one entry for each rule of the catalogue. */
#pragma once

#include "dissector/fields.h"

void findings_register(void);

/* Hangs the expert info on `item`, and adds a `bier.rule` field to `tree`. */
void findings_add(packet_info *pinfo, proto_tree *tree, tvbuff_t *tvb, proto_item *item, BierRule rule, BierLevel level,
                  const char *message);

/* Says that the capture, not the sender, ended the packet. */
void findings_add_cut(packet_info *pinfo, proto_item *item);
