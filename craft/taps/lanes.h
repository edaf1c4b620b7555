/* A lane is the frames of one kind that went from one address to another at one point of capture. All that is known
 * of a tap's times and habits is measured on lanes, which need no topology. */
#pragma once

#include "craft/learn/survey.h"
#include "craft/taps/pulse.h"
#include "craft/taps/silences.h"

/* A pause that is shorter does not show in a lane's activity. */
#define LANE_PAUSE (250 * MILLISECOND)

/* A frame that was captured twice at one point comes again within this. */
#define ECHO_TIME (50 * MILLISECOND)

enum { LANE_RECENT = 8 };

typedef enum {
    LANE_OTHER,
    LANE_BIER,
    LANE_PLAIN,    /* possible payloads */
    LANE_CUT,      /* what may be BIER, but ends too early to tell */
    LANE_UNOPENED, /* or is in a wrapper that nothing opens */
    LANE_HELLO,
    LANE_IGP,
    LANE_LACP,
    LANE_BFD, /* one session between neighbours, while it is up */
} LaneKind;

/* Zero all its bytes first: it is hashed and compared whole. */
typedef struct {
    uint64_t router, neighbour; /* of hellos; 0 where they name no one neighbour */
    Point point;
    BierVlan vlan;
    uint32_t port;               /* the sender's number for the link, in hellos, LACP and BFD */
    BierMac source, destination; /* zero for a group, or where the capture has none */
    BierAddress tunnel_end;      /* of BIER and hellos in an IP tunnel */
    uint8_t kind, direction;
} LaneKey;

typedef struct {
    LaneKey key;
    uint64_t count;
    uint64_t echoes;    /* frames that repeat one just before */
    uint32_t rotations; /* from one file to the next */
    Stretches *activity;
    Pulse *pulse;         /* NULL unless a timer sends its frames */
    Silences *silences;   /* of its point */
    uint32_t point_index; /* among the lanes' points, from 0 */
    bool cooked;          /* by the first version of that header, which does not tell a bond from its member */
    bool doubled;         /* the capture has each of its frames twice; see taps.h */

    /* Private. */
    uint64_t hashes[LANE_RECENT];
    Moment times[LANE_RECENT];
} Lane;

/* They are numbered from 1. */
typedef struct {
    Pool keys, points;
    GPtrArray *all, *silences;
} Lanes;

Lanes lanes_new(void);
void lanes_clear(Lanes *lanes);

/* Each adds the lane if it is new. */
uint32_t lanes_find(Lanes *lanes, const LaneKey *key);
uint32_t lanes_find_frame(Lanes *lanes, uint32_t capture, const Frame *frame, const BierFrame *view, LaneKind kind);

/* For a frame that is not recorded. */
void lanes_key_of_other(uint32_t capture, const Frame *frame, const BierFrame *view, LaneKey *key);
void lanes_add_other(Lanes *lanes, uint32_t capture, const Frame *frame, const BierFrame *view);

/* `hash` is of the frame's content, or 0 not to look for an echo. */
void lane_add(Lane *lane, Moment time, uint64_t hash);

/* Whether nearly all its frames come in pairs. */
bool lane_is_paired(const Lane *lane);

/* The longest that it pauses while all is well; 0 if it has no such habit. */
Moment lane_rhythm(const Lane *lane);

/* Whether both are between the same two addresses, in either direction and wherever captured. */
bool lanes_share_ends(const Lane *a, const Lane *b);

static inline uint32_t lanes_count(const Lanes *lanes)
{
    return lanes->all->len;
}

static inline Lane *lane_at(const Lanes *lanes, uint32_t id)
{
    return lanes->all->pdata[id - 1];
}

static inline Interval lane_span(const Lane *lane)
{
    return stretches_hull(lane->activity);
}
