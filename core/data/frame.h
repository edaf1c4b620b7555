/* Finds BIER, or an IGP, in a captured frame: past the link layer and through tunnels. */
#pragma once

#include "core/address.h"
#include "core/data/link.h"
#include "core/data/packet.h"

enum {
    BIER_MAX_TUNNELS = 16,
    BIER_MAX_NESTING = 8, /* BIER headers in one frame */
};

typedef enum {
    BIER_FRAME_OTHER,
    BIER_FRAME_DATA,      /* `packet` */
    BIER_FRAME_CANDIDATE, /* `packet`, which is BIER only if the receiver knows its BIFT-id */
    BIER_FRAME_IPV6,      /* `packet.ip`, with no BIER in it */
    BIER_FRAME_ISIS,      /* `igp` */
    BIER_FRAME_OSPF,      /* `igp`, `ip_source` and `fragment` */
    BIER_FRAME_CUT,       /* the capture ends too early to tell */
    BIER_FRAME_TOO_DEEP,  /* past BIER_MAX_TUNNELS or BIER_MAX_EXTENSION_HEADERS */
} BierFrameKind;

/* A TCP segment, which may be BGP's. */
typedef struct {
    const uint8_t *addresses; /* the source, then the destination; NULL if there is no segment */
    uint8_t address_size;
    BierCursor at;
} BierTcp;

typedef struct {
    BierFrameKind kind;
    BierLink link;          /* the innermost */
    BierAddress tunnel_end; /* of an IP tunnel that carries this with no link header between */
    uint32_t tunnel_label;  /* the nearest above the BIER label that leads somewhere, or 0 */
    bool tunnelled;         /* anything stands between the link header and this */
    bool sliced;            /* by a mirror, so that its length is not known */
    BierPacket packet;
    BierCursor igp;
    BierAddress ip_source;
    BierFragment fragment;
    BierTcp tcp; /* beside kind OTHER, IPV6 or CANDIDATE */
} BierFrame;

/* The view points into the bytes under the cursor. */
void bier_frame_parse(BierLinkType type, BierCursor at, const BierCodePoints *cp, BierFrame *frame);

/* For a labelled frame that is not of kind DATA: the CANDIDATE that it is, if a label above the bottom is a BIER
 * label whose S bit is wrong. */
bool bier_frame_with_open_label(const BierFrame *frame, const BierCodePoints *cp, BierFrame *candidate);

/* The last layer that bier_frame_parse() reads. */
typedef struct {
    BierFrameKind kind; /* by that layer alone */
    BierLink link;      /* the innermost */
    uint16_t type;      /* the layer's Ethertype, or 0 */
    BierCursor at;
    uint16_t ip_type; /* with `ip`, the innermost IP header behind `link`; 0 without one */
    BierCursor ip;
    uint8_t ip_count; /* of the IP headers behind `link` */
} BierLastLayer;

void bier_frame_last_layer(BierLinkType type, BierCursor at, const BierCodePoints *cp, BierLastLayer *last);

/* Replaces a frame of kind DATA by what its payload holds. */
void bier_frame_descend(BierFrame *frame, const BierCodePoints *cp);

/* Whether `packet.ip` is valid. */
static inline bool bier_frame_has_ipv6(const BierFrame *frame)
{
    return frame->kind == BIER_FRAME_IPV6 || ((frame->kind == BIER_FRAME_DATA || frame->kind == BIER_FRAME_CANDIDATE) &&
                                              bier_encap_is_ipv6(frame->packet.encap));
}

/* The destination MAC address, where it must be that of the BIER receiver; otherwise NULL. */
static inline const uint8_t *bier_frame_receiver_mac(const BierFrame *frame)
{
    return frame->tunnelled ? NULL : frame->link.destination;
}
