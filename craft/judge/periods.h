/* Divides a recording's time at the changes of the advertisement database. */
#pragma once

#include "craft/taps/recording.h"

/* From the first of some changes in quick succession, to the first of the next such. */
typedef struct {
    Moment from, until;
    Moment settled;          /* by when the routers are taken to have followed the last of them */
    uint64_t step;           /* of the survey: whose database then holds; 0 before any */
    const uint32_t *frames;  /* indexes of Seens; NULL for all */
    uint32_t count, packets; /* of the frames; of the BIER packets among them */
} Period;

typedef struct {
    GArray *list; /* Period, at least one */
    uint32_t *indexes;
} Periods;

/* The survey must be finished. `settle` is in milliseconds. */
Periods periods_find(const Recording *recording, Moment settle);
void periods_clear(Periods *periods);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Periods, periods_clear)

static inline uint32_t period_frame(const Period *period, uint32_t index)
{
    return period->frames ? period->frames[index] : index;
}
