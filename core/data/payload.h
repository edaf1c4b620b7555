/* What BIER carries, and how each encapsulation names it. */
#pragma once

#include "core/codepoints.h"
#include "core/cursor.h"

/* Up to Geneve, the values are those of IANA's BIER Next Protocol Identifiers. */
typedef enum {
    BIER_PAYLOAD_UNKNOWN,
    BIER_PAYLOAD_MPLS,
    BIER_PAYLOAD_MPLS_UPSTREAM,
    BIER_PAYLOAD_ETHERNET,
    BIER_PAYLOAD_IPV4,
    BIER_PAYLOAD_OAM,
    BIER_PAYLOAD_IPV6,
    BIER_PAYLOAD_VXLAN,
    BIER_PAYLOAD_NVGRE,
    BIER_PAYLOAD_GENEVE,
    BIER_PAYLOAD_SRV6,
    BIER_PAYLOAD_NEXT_HEADER, /* BIERv6 only: something with no Proto, such as a fragment or ESP */
    BIER_PAYLOAD_COUNT,
} BierPayload;

extern const char *const bier_payload_titles[BIER_PAYLOAD_COUNT];

BierPayload bier_payload_of_proto(uint8_t proto, const BierCodePoints *cp);
BierPayload bier_payload_of_next_header(uint8_t next_header);
BierPayload bier_payload_of_ethertype(uint32_t ethertype);

/* Each is false if the payload has no such number. */
bool bier_payload_proto(BierPayload payload, const BierCodePoints *cp, uint8_t *proto);
bool bier_payload_next_header(BierPayload payload, const BierCodePoints *cp, uint8_t *next_header);
bool bier_payload_ethertype(BierPayload payload, uint16_t *ethertype);

/* IPv4 or IPv6 by the version nibble at the cursor; otherwise unknown. */
BierPayload bier_payload_sniff(const BierCursor *at);

/* Steps over a VXLAN, NVGRE, Geneve or SID header, and says what follows. Returns any other
 * payload as it is. */
BierPayload bier_payload_unwrap(BierPayload payload, BierCursor *at);

/* Steps through wrappers, Ethernet, VLAN tags and labels to an IP packet, and ends the cursor
 * where that says it ends. If there is none, returns false and leaves the cursor. */
bool bier_payload_find_ip(BierPayload payload, BierCursor *at);

/* Ends the cursor before Ethernet padding or an FCS, where they can be told from the payload.
 * `frame` is the offset of the Ethernet header. */
void bier_payload_trim(BierPayload payload, BierCursor *at, uint32_t frame);

/* Whether the bytes could be an Ethernet header, going by a well-known Ethertype. */
bool bier_looks_like_ethernet(const BierCursor *at);

/* Steps over VLAN tags, from an Ethertype just read to the one behind them. 0 if cut short. */
uint16_t bier_skip_vlans(BierCursor *at, uint16_t ethertype);

/* Takes the next label of a stack that leads somewhere: no explicit null and no entropy label. False at `end`. */
bool bier_next_tunnel_label(BierCursor *at, uint32_t end, uint32_t *label);

/* Steps to the first entry above the bottom of a stack that a BIER header could follow. False if there is none. */
bool bier_skip_to_open_label(BierCursor *at);

/* Steps to the bottom entry of a label stack. False if it is not in the capture. */
bool bier_skip_to_bottom_label(BierCursor *at);
