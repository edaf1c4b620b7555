/* Follows the BGP sessions of a capture: from TCP segments to the routes that hold. Frames must come in order. */
#pragma once

#include "core/bgp/rib.h"
#include "core/data/frame.h"
#include "core/igp/lsdb.h"

enum {
    BIER_BGP_MAX_CONNECTIONS = 65536, /* directions of them */
    BIER_BGP_MAX_PREFIXES = 16,       /* that one attribute is used for */
};

typedef struct {
    BierRib rib;
    uint64_t updates;     /* with something of BIER's */
    bool has_freertr;     /* some attribute had its layout */
    GHashTable *prefixes; /* BierAddress: every one that had the attribute */

    /* Private. */
    GHashTable *connections, *neighbours;
    bool has_odd_ports, overflowed;
} BierBgp;

BierBgp *bier_bgp_new(void);
void bier_bgp_free(BierBgp *bgp);

/* `offset` is where the message starts in the segment's cursor, or -1 if other segments hold some of it. */
typedef void BierOnUpdate(void *context, BierUpdate *update, int64_t offset);

typedef struct {
    BierTcp tcp;
    const uint8_t *mac; /* of the IP packet's sender, if no router came between; else NULL */
    uint64_t frame;
    const BierCodePoints *cp;
    const BierLsdb *lsdb;    /* may be NULL */
    BierOnUpdate *on_update; /* for each with something of BIER's, after its findings are complete */
    void *context;
} BierBgpInput;

/* BGP is what has port 179, or begins with its marker. */
void bier_bgp_add(BierBgp *bgp, const BierBgpInput *input);

/* The MAC address for a frame's segment: only a packet with a usual first TTL can be taken for a neighbour's. */
const uint8_t *bier_bgp_frame_mac(const BierFrame *frame);

/* The sessions that come from a MAC address, as a list of BierFeed. */
const GSList *bier_bgp_feeds_from(const BierBgp *bgp, const uint8_t *mac);

/* Of the directions in which some message could not be read: the capture lacks or cuts segments. */
uint32_t bier_bgp_incomplete(const BierBgp *bgp);
