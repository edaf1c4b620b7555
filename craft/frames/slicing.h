/* Some mirrors cut frames to one length, and the file then gives that as their length on the wire. */
#pragma once

#include "craft/frames/frame.h"

/* What one capture's longest frames show. Zero it. */
typedef struct {
    uint32_t longest;
    uint64_t short_of_claim, whole; /* of the frames of that length, by what their headers claim */
} Slicing;

void slicing_weigh(Slicing *slicing, const Frame *frame, const BierFrame *view);

/* The length to which a mirror cut the frames, or 0. A router may shorten its copies too, so in a capture of nothing
 * else, `round_only` asks for a length that someone would configure. */
uint32_t slicing_length(const Slicing *slicing, bool round_only);

/* How long the frame's own headers say that it was. */
uint32_t slicing_claimed_length(const Frame *frame, const BierFrame *view);

/* For a frame whose source does not say how long it was: takes one that ends too early to be cut, not malformed. */
void slicing_presume_cut(Frame *frame, const BierCodePoints *cp);
