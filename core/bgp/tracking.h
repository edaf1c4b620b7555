/* Compares a flow's bits with its Leaf A-D routes (RFC 8556 4.1). A copy has only the bits that go its way, so a
 * receiver is missed only if the last copy with its bit went this way too, or if none had it. */
#pragma once

#include "core/bgp/rib.h"
#include "core/data/packet.h"

/* For how long a later copy can take a note back. */
#define BIER_NOTE_PATIENCE UINT64_C(1000000000)

/* A data packet, as it was captured. */
typedef struct {
    const BierPacket *packet;
    const BierSet *set;         /* NULL if its BIFT-id is not resolved */
    const uint8_t *destination; /* MAC address, or NULL */
    bool relayed;               /* its sender is known not to be the BFIR */
    uint64_t frame, time;       /* in nanoseconds */
} BierCopy;

/* Counted by reference, with g_rc_box. */
typedef struct {
    BierRule rule;
    uint64_t frame, time;
    bool provisional; /* it may be taken back, within BIER_NOTE_PATIENCE */
    bool taken_back;
    char text[400];
} BierVpnNote;

typedef void BierOnNote(void *context, BierVpnNote *note);

/* Makes a note, hands it over, and returns a reference to it. */
BierVpnNote *bier_note_give(const BierCopy *copy, BierRule rule, bool provisional, BierOnNote *on_note, void *context,
                            const char *format, ...) G_GNUC_PRINTF(6, 7);

typedef struct BierTracker BierTracker;

BierTracker *bier_tracker_new(void);
void bier_tracker_free(BierTracker *tracker);

/* Takes the flow's receivers from the leaves that hold now. */
void bier_tracker_refresh(BierTracker *tracker, const BierRib *rib, const BierBgpRoute *tunnel,
                          const BierFlowKey *flow);
void bier_tracker_add(BierTracker *tracker, const BierCopy *copy, BierOnNote *on_note, void *context);
