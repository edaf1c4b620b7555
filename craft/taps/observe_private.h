/* The steps of observe.c. */
#pragma once

#include "craft/taps/observe.h"

/* Of a frame, as the router sees it. */
typedef enum {
    HEADING_UNKNOWN,
    HEADING_IN,
    HEADING_OUT,
    HEADING_PAST, /* between two others */
} Heading;

/* `ids` are the Headers to consider. Fills `headings`, by Headers id. */
void observe_headings(const Recording *recording, const Site *site, const GArray *ids, bool named, Heading *headings);

/* Fills in the Place of a copy, but for what it may be compared with. False if another capture counts it. */
bool observe_copy(const Observation *o, uint32_t id, Place *place);

/* Takes frames that were captured twice out of `numbers`, which has indexes of Seens after a 0. Returns how many. */
uint64_t observe_doubles(const Observation *o, const GArray *ids, GArray *numbers);
