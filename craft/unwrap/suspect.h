/* Tells, without Wireshark, the few frames that may hide BIER or an IGP from core/'s parser. Loading Wireshark takes
 * longer than checking a million frames, so ordinary traffic must not be taken for one. */
#pragma once

#include "craft/frames/frame.h"
#include "craft/frames/reassembly.h"

typedef enum {
    SUSPECT_NOT,
    SUSPECT_FRAGMENT,
    SUSPECT_SEALED,   /* nobody can open it */
    SUSPECT_WRAPPER,  /* it may hold frames, unless Wireshark knows better */
    SUSPECT_UNLIKELY, /* Wireshark would try; if that finds nothing, there is nothing */
    SUSPECT_IPFIX,
    SUSPECT_SHIM, /* an Ethernet frame stands in a UDP datagram */
} SuspectKind;

typedef struct {
    SuspectKind kind;
    uint16_t type; /* with `at`, the layer that Wireshark is to start from: IP, MPLS, or 0 for `link`'s Ethertype */
    BierCursor at;
    BierLink link;
    Fragment fragment;
    BierCursor datagram; /* the payload of unicast UDP, whatever the kind; otherwise without data */
    uint64_t route;      /* a hash of that datagram's addresses and destination port */
    uint16_t usual_port; /* on which Wireshark knows what it holds */
    int shim;            /* the bytes before an Ethernet frame in it; negative if none shows */
    bool mistyped;       /* it is BIER under a wrong Ethertype, and so hides nothing */

    /* Its name for the user: `what`, and then any number. */
    const char *what;
    enum { NUMBER_NONE, NUMBER_DECIMAL, NUMBER_HEX } style;
    uint32_t number;
} Suspect;

SuspectKind suspect_frame(const Frame *frame, const BierCodePoints *cp, Suspect *suspect);

/* It lasts as long as the process. */
const char *suspect_name(const Suspect *suspect);

/* Whether a packet with this fragment is a tunnel's, as far as the fragment shows. */
bool suspect_is_tunnel(const Fragment *fragment, const BierCodePoints *cp);

/* The commonest frames, by a few bytes, so that they are not parsed twice. */
static inline bool frame_is_plainly_bier(const Frame *frame)
{
    const uint8_t *p = frame->data + BIER_ETHERNET_SIZE;
    if (frame->link != BIER_LINK_ETHERNET || frame->captured < BIER_ETHERNET_SIZE + BIER_VLAN_TAG_SIZE + 8)
        return false;
    if (bier_get16(p - 2) == BIER_ETHERTYPE_VLAN)
        p += BIER_VLAN_TAG_SIZE;
    switch (bier_get16(p - 2)) {
    case BIER_ETHERTYPE_BIER:
        return true;
    case BIER_ETHERTYPE_MPLS:
        return p[2] & 1 && p[4] == BIER_MPLS_NIBBLE << 4;
    case BIER_ETHERTYPE_IPV6:
        return p[6] == bier_code_point_info[BIER_CP_NEXT_HEADER].draft ||
               (p[6] == BIER_IP_DESTINATION && p + BIER_IPV6_SIZE + 2 < frame->data + frame->captured &&
                p[BIER_IPV6_SIZE + 2] == bier_code_point_info[BIER_CP_OPTION_TYPE].draft);
    default:
        return false;
    }
}
