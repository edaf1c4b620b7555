/* Frames that a timer sends, as BFD's, LACP's and hellos are. A beat that is missing shows that a tap loses frames,
 * whatever became of the BIER packets. */
#pragma once

#include "craft/taps/times.h"

/* Of frames that are known to have passed a tap. */
typedef struct {
    uint64_t frames, missed;
} Misses;

static inline Misses misses_sum(Misses a, Misses b)
{
    return (Misses){a.frames + b.frames, a.missed + b.missed};
}

static inline Misses misses_worse(Misses a, Misses b)
{
    return !a.missed || (double)b.missed * (double)a.frames > (double)a.missed * (double)b.frames ? b : a;
}

typedef struct {
    Misses misses;  /* of beats that are missing alone, or two in a row */
    Stretches *due; /* when those that are missing had to come, however many in a row */

    /* Private. */
    uint64_t beats, echoes;
    Interval span;
    GArray *gaps; /* Interval: those that are not yet weighed */
} Pulse;

Pulse *pulse_new(void);
void pulse_free(Pulse *pulse);

void pulse_add(Pulse *pulse, Moment time);

/* For the next file of a rotation. */
void pulse_append(Pulse *pulse, const Pulse *later);

/* After the last beat. */
void pulse_finish(Pulse *pulse);

/* Whether nearly every beat is there twice. */
static inline bool pulse_is_paired(const Pulse *pulse)
{
    return pulse->echoes && 4 * pulse->echoes >= 3 * pulse->beats;
}
