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

/* Fills `headings`, which is indexed like the places. */
void observe_headings(const Observation *o, Heading *headings);

/* Fills in the Place of a copy, but for what it may be compared with. False if another capture counts it. */
bool observe_copy(const Observation *o, Place *place);

/* Gives a `likeness` to the places whose frames may have been captured twice. */
void observe_likenesses(const Observation *o);

/* Takes the frames that were captured twice out of a list. */
void observe_doubles(const Observation *o, GArray *list);

/* Takes the inputs out of the outputs, where a port's capture has both directions. */
void observe_repeats(Observation *o);

/* NULL unless what the frames hold tells their link, where their MAC addresses do not. */
static inline const Passage *observe_inferred_passage(const Observation *o, uint32_t headers)
{
    const Passage *passage = o->scope.passages ? passage_of(o->scope.passages, headers) : NULL;
    return passage && passage->inferred ? passage : NULL;
}
