/* Expert info, one entry for each rule of the catalogue. */
#pragma once

#include "dissector/fields.h"

void findings_register(void);

/* Hangs the expert info on `item`, and adds a `bier.rule` field to `tree`. `source` is NULL for the rule's own. */
void findings_add(packet_info *pinfo, proto_tree *tree, tvbuff_t *tvb, proto_item *item, BierRule rule, BierLevel level,
                  const char *message, const char *source);

/* For a packet without findings that makes sense only in another profile. */
void findings_add_dialect(packet_info *pinfo, proto_item *item, const char *profile);

/* Says that the capture, not the sender, ended the packet. */
void findings_add_cut(packet_info *pinfo, proto_item *item);
