/* Why a router's entries may not have been those that we compute for it. */
#pragma once

#include "craft/taps/times.h"

/* Each withholds more than the one before. docs/audit.md has the table. */
typedef enum {
    DOUBT_NONE,
    DOUBT_AGED,       /* the advertisements were not watched at that time, so a bit may have another way */
    DOUBT_INCOMPLETE, /* some are known to be lacking, so that it is likely to */
    DOUBT_OUTDATED,   /* some are cut, or have changed unseen, so a bit may take an unknown link or none */
    DOUBT_CHANGING,   /* the router may be anywhere between its old entries and its new ones */
} DoubtLevel;

typedef struct {
    DoubtLevel level;
    Interval when;
    const char *why; /* lasts as long as the process */
    uint8_t *bits;   /* whose entries it concerns, in one set; NULL for all */
} Doubt;

/* The same, about one router's advertisements. */
typedef struct {
    DoubtLevel level;
    Interval when;
    const char *why;
    uint16_t igp;
    uint64_t router;
} RouterDoubt;
