/* The packets that are missing before a track's first frames. A gap stays open for a while, as they may yet come. */
#pragma once

#include "craft/flows/totals.h"

enum { GAP_REACH = 64 }; /* numbers, among which one may come late or twice */

typedef struct {
    Parcel parcel;
    uint32_t bits;    /* among the totals' */
    Moment noticed;   /* the time of the frame after it, */
    uint64_t ordinal; /* and its place on the track */
    uint16_t number;  /* RTP's of that frame; or by how much MPEG-TS's counters skipped, modulo 16 */
    uint16_t length;  /* in RTP's numbers */
} Gap;

/* Zeroed, it is empty. */
typedef struct {
    GArray *open;
} Gaps;

/* Those that have been open for long enough are counted as lost at the spot. */
void gaps_open(Gaps *gaps, const Gap *gap, Totals *totals, uint32_t spot);

/* A packet with this number has come late. */
void gaps_fill(const Gaps *gaps, uint16_t number);

/* Whether counters that skip by this much are back where they were a moment or a few frames ago, as when two datagrams
 * change places. The gaps since then are forgotten. */
bool gaps_undo(const Gaps *gaps, uint16_t skip, Moment time, uint64_t ordinal);

/* Counts the rest, and frees them. */
void gaps_close(Gaps *gaps, Totals *totals, uint32_t spot);
