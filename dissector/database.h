/* The advertisements of the open capture. When BIERv6 packets show what two unknown sub-sub-TLVs of IS-IS are, the
 * settings take those types for this capture, and the advertisements are read again. */
#pragma once

#include "core/igp/lsdb.h"
#include "dissector/compat.h"

/* NULL while no capture is open. It may be replaced by either call below. */
extern BierLsdb *lsdb;

void database_register(void);

/* On the first pass. `mac` is the sender's, or NULL. */
void database_add(const BierIgpReader *reader, const uint8_t *mac, const packet_info *pinfo);
void database_note_packet(const BierPacket *packet);
