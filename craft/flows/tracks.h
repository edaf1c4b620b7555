/* A track is one flow's frames in one set on one lane. Its numbering shows what was lost before its first tap, and
 * its frames without a known origin show what the taps miss. */
#pragma once

#include "craft/flows/totals.h"

typedef struct Tracks Tracks;

/* How a frame is tied to the one before it in its journey. */
typedef enum {
    TIE_NONE, /* it is the first */
    TIE_BRIDGED,
    TIE_DIRECT,
    TIE_SAME, /* it is that frame, at another tap */
} Tie;

/* Where a frame is. The names are interned; `from` may be NULL. */
typedef struct {
    uint32_t lane;
    const char *from, *to;
} Hop;

Tracks *tracks_new(Totals *totals);
void tracks_free(Tracks *tracks);

/* Each frame, in order. Fills in the parcel's number and period. False for a first frame that repeats an earlier one,
 * which is then counted as doubled upstream. */
bool tracks_take(Tracks *tracks, const Seen *frame, Hop hop, Tie tie, Parcel *parcel);

/* After the last frame. */
void tracks_finish(Tracks *tracks);
