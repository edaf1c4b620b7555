/* Reads what numbers a stream's packets: RTP's sequence number, or else the continuity counters of MPEG-TS. */
#pragma once

#include "craft/taps/fingerprint.h"
#include "craft/taps/recording.h"

/* The last counters of each stream on each way. Zeroed, it is empty. */
typedef struct {
    Pool streams;
    GArray *states;
} Counters;

void counters_clear(Counters *counters);

/* Fills in the numbering of a frame whose payload is IP to a group. */
void numbering_read(Counters *counters, const Headers *headers, const Fingerprint *print, Seen *seen);
