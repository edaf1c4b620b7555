/* Learns from IS-IS and OSPF packets, and draws their BIER advertisements. */
#pragma once

#include "dissector/view.h"

void adverts_register(void);
void adverts_handoff(void);

/* The reader's offsets count from the start of `tvb`'s data source. */
void adverts_dissect(const BierIgpReader *reader, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
