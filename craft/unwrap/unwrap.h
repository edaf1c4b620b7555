/* Turns a capture's frames into ones that core/ can parse: it joins outer IP fragments, and takes off the link
 * headers and wrappers that only Wireshark knows. What comes out of a frame keeps its number and time. */
#pragma once

#include "craft/frames/source.h"

typedef enum {
    UNWRAP_LINKS,    /* only foreign link headers, for frames that are to be sent or carried as they are */
    UNWRAP_ALL,      /* every frame is of state FRAME_PLAIN */
    UNWRAP_EVIDENCE, /* the same, and the frames of the other states too */
} UnwrapMode;

typedef struct Unwrapper Unwrapper;

Unwrapper *unwrapper_new(UnwrapMode mode, const BierCodePoints *cp);
void unwrapper_free(Unwrapper *unwrapper);

/* Takes a frame of the file. False if the frame stands as it is; more may be waiting in either case. `link` describes
 * a link type that core/ lacks. */
bool unwrapper_take(Unwrapper *unwrapper, const Frame *frame, const ForeignLink *link);

/* A frame that is waiting. It lasts until the next call. */
bool unwrapper_next(Unwrapper *unwrapper, Frame *frame);

/* At the end of the file: gives up the packets that lack a fragment. */
void unwrapper_end(Unwrapper *unwrapper);

/* Of the frames that could not be opened. `kinds`, which is the caller's, gets "3 in IPsec ESP, 1 in ...". */
uint64_t unwrapper_failures(const Unwrapper *unwrapper, char **kinds);

/* Of the frames of a foreign link type in which nothing was found, opened or not. */
uint64_t unwrapper_strangers(const Unwrapper *unwrapper);
