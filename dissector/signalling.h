/* The BGP sessions of the open capture. They are followed on the first pass, whatever Wireshark's own TCP settings, and
 * each frame keeps what was found for it. */
#pragma once

#include "core/bgp/explain.h"
#include "dissector/compat.h"

typedef struct {
    BierUpdate *update;
    int64_t offset; /* in the segment's data source, or -1 */
} Signalled;

typedef struct {
    BierVpn vpn;
    wmem_array_t *notes; /* pointers to BierVpnNote; NULL for none */
} VpnAnswer;

void signalling_register(void);

/* Returns the UPDATEs that the segment completes, as Signalled, or NULL. */
wmem_array_t *signalling_segment(packet_info *pinfo, const BierTcp *tcp, const uint8_t *mac, const BierLsdb *lsdb);

/* Whether some frame so far had BIER in BGP. */
bool signalling_has_bier(const packet_info *pinfo);

BierBgpMeaning signalling_resolve(packet_info *pinfo, const BierPacket *packet, const uint8_t *mac);
const VpnAnswer *signalling_find_vpn(packet_info *pinfo, const BierCopy *copy);

/* The BFR-prefix that last had a BFR-id, or NULL. It lasts as long as the frame. */
const char *signalling_bfr_name(packet_info *pinfo, uint8_t sd, uint32_t bfr_id);
