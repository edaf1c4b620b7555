/* Link layers: from a captured frame to its network layer. */
#pragma once

#include "core/cursor.h"

/* The LINKTYPE_ values of the pcap file format. */
typedef enum {
    BIER_LINK_NULL = 0,
    BIER_LINK_ETHERNET = 1,
    BIER_LINK_PPP = 9,
    BIER_LINK_PPP_HDLC = 50,
    BIER_LINK_RAW = 101,
    BIER_LINK_CISCO_HDLC = 104,
    BIER_LINK_LOOP = 108,
    BIER_LINK_COOKED = 113,
    BIER_LINK_IPV4 = 228,
    BIER_LINK_IPV6 = 229,
    BIER_LINK_COOKED_V2 = 276,
    BIER_LINK_UNSUPPORTED = 0xFFFF,
} BierLinkType;

/* Stands in for an Ethertype. OSI has none, and Cisco HDLC uses this value. */
enum { BIER_ETHERTYPE_OSI = 0xFEFE };

/* IEEE 802.3: what stands in the Ethertype's place is a length up to the first, and a type from the second. */
enum { BIER_MAX_802_3_LENGTH = 1500, BIER_FIRST_ETHERTYPE = 0x600, BIER_ETHERTYPE_JUMBO_LLC = 0x8870 };

/* As the capturing machine saw it. */
typedef enum {
    BIER_DIRECTION_UNKNOWN,
    BIER_DIRECTION_IN,
    BIER_DIRECTION_OUT,
} BierDirection;

/* The two innermost VLAN ids as one number, with the innermost in the low bits; 0 without tags. */
typedef uint32_t BierVlan;

enum { BIER_VLAN_BITS = 12, BIER_VLAN_MASK = 0xFFF, BIER_VLAN_TAG_SIZE = 4 };

static inline uint32_t bier_vlan_count(BierVlan vlan)
{
    return vlan > BIER_VLAN_MASK ? 2 : vlan != 0;
}

typedef struct {
    BierVlan vlan;
    uint32_t interface;                  /* its index in a cooked header, or 0 */
    uint8_t direction;                   /* BierDirection, from a cooked header */
    uint16_t ethertype;                  /* 0 if unknown */
    BierCursor at;                       /* the network layer */
    const uint8_t *source, *destination; /* MAC addresses; NULL where the link has none */
} BierLink;

/* Maps a file's link type number, including old aliases for raw IP. */
BierLinkType bier_link_type(uint16_t number);

/* The link type that `map` turns into `number`, for libraries with a numbering of their own. */
BierLinkType bier_link_type_mapped(int number, int (*map)(int link_type));

void bier_link_parse(BierLinkType type, BierCursor at, BierLink *link);

/* Whether an Ethernet frame with IP, MPLS, BIER or IS-IS stands here, by more signs than chance gives. */
bool bier_is_routers_frame(BierCursor at);
