/* What the captures show of one direction between a router and a neighbour, and when. */
#pragma once

#include "craft/learn/survey.h"
#include "craft/taps/lapses.h"

typedef struct {
    bool captured;
    bool whole;           /* nothing is known to be lacking at an unknown time */
    Stretches *stretches; /* in which it was captured */
    Stretches *obscured;  /* by frames that may be copies, and cannot be read */
    Stretches *activity;  /* of the sender; NULL if unknown */
    Stretches *down;      /* its pauses that ended with the link's withdrawal in the IGP */
    Moment rhythm;        /* the longest that the sender pauses while all is well; 0 if unknown */
    Moment running;       /* until when its files have frames of any link */
    uint64_t drops;       /* as the files say */
    Lapses lapses;        /* of all its taps */
    bool carries_bier;
    bool lone_member; /* the link is a bundle, and only one member is seen */

    /* Where it is captured at both ends: the receiver's capture. Otherwise `far_stretches` is NULL. */
    Point far;
    Stretches *far_stretches;
} Watch;

/* Whether the absence of a frame proves something. */
typedef enum {
    SIGHT_CLEAR,
    SIGHT_NONE,     /* it was never captured */
    SIGHT_OUTSIDE,  /* or not at that time */
    SIGHT_SILENT,   /* the sender sent nothing at all then, against its habit */
    SIGHT_DOWN,     /* or until the link was withdrawn */
    SIGHT_STALLED,  /* the capture has no frames at all then */
    SIGHT_OBSCURED, /* it lacks frames, or has some that cannot be read */
} Sight;

/* Whether the link was up and captured, though the frame may have been missed. */
static inline bool sight_is_lossy(Sight sight)
{
    return sight == SIGHT_STALLED || sight == SIGHT_OBSCURED;
}

/* One that is not captured. */
Watch *watch_new(void);

/* One that is captured for ever. */
Watch *watch_new_whole(void);
void watch_free(Watch *watch);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Watch, watch_free)

/* Makes it a watch of frames that may take either way, and so are sure to be seen only while both are. */
void watch_narrow(Watch *watch, const Watch *other);

/* Makes it a watch of frames that either capture would show. */
void watch_widen(Watch *watch, const Watch *other);

/* Takes in those of one of its taps, which may be NULL. */
void watch_note_lapses(Watch *watch, const Lapses *lapses);

/* Takes in that the IGP withdrew the link at this time. */
void watch_note_withdrawal(Watch *watch, Moment time);

/* For a frame that is due at some time within the interval. */
Sight watch_sight(const Watch *watch, Interval due);
