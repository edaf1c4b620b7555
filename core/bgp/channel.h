/* One direction of a BGP session, from its messages to the routes that hold. It may come over TCP, or in BMP. */
#pragma once

#include "core/bgp/rib.h"
#include "core/bgp/stream.h"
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
    GHashTable *connections, *channels, *neighbours;
    GHashTable *latest; /* the channel that was established last, by BierEnds without ports */
    int64_t next_expiry;
    bool has_odd_ports, overflowed;
} BierBgp;

/* `offset` is where the message starts in the segment's cursor, or -1 if other segments hold some of it. */
typedef void BierOnUpdate(void *context, BierUpdate *update, int64_t offset);

typedef struct {
    BierTcp tcp;
    const uint8_t *mac; /* of the IP packet's sender, if no router came between; else NULL */
    uint64_t frame;
    int64_t seconds;
    const BierCodePoints *cp;
    const BierLsdb *lsdb;    /* may be NULL */
    BierOnUpdate *on_update; /* for each with something of BIER's, after its findings are complete */
    void *context;
} BierBgpInput;

/* Ends the sessions whose hold time has run out. */
void bier_bgp_advance(BierBgp *bgp, int64_t seconds);

/* ---- For the transports ---- */

/* Compared as bytes. */
typedef struct {
    BierAddress source, destination;
    uint8_t ports[4];
    uint8_t instance[10]; /* in BMP: a mark, and the peer's type and distinguisher */
} BierEnds;

guint bier_ends_hash(gconstpointer ends);
gboolean bier_ends_equal(gconstpointer a, gconstpointer b);
BierEnds bier_ends_reversed(const BierEnds *ends);

typedef struct {
    BierEnds ends;
    BierFeed feed;
    bool opened, established, ended, told_dialect;
    bool expired; /* unlike an ended one, it takes routes again if it goes on */
    uint16_t hold;
    int64_t heard;                        /* seconds */
    uint16_t sends_paths, receives_paths; /* by family index */
    GHashTable *early;                    /* positions of withdrawals that overtook something, by route key */
} BierChannel;

/* A segment that completes messages. */
typedef struct {
    BierBgp *bgp;
    BierChannel *channel;
    const BierBgpInput *input;
    uint64_t position; /* of `payload` */
    BierCursor payload;
} BierArrival;

/* Makes it if it is new. NULL past the limit. */
BierChannel *bier_channel_get(BierBgp *bgp, const BierEnds *ends);

/* For a new session. */
void bier_channel_reset(BierBgp *bgp, BierChannel *channel);
/* With the opposite one. */
void bier_channel_end(BierBgp *bgp, BierChannel *channel);

/* Restarts its hold timer. */
void bier_channel_hear(BierBgp *bgp, BierChannel *channel, int64_t seconds);
void bier_channel_take(const BierArrival *arrival, const BierStreamMessage *message);
