/* A frame from a capture or a port. */
#pragma once

#include "core/data/frame.h"

enum {
    FRAME_MAX_SIZE = 262144,
    NANOSECONDS = 1000000000,
};

typedef struct {
    int64_t seconds;
    uint32_t nanoseconds;
    bool fine; /* its source counts in less than microseconds */
} Time;

/* All but the first come only from a reader that was asked for them. */
typedef enum {
    FRAME_PLAIN,
    FRAME_WRAPPER,  /* what it holds follows, under the same number */
    FRAME_PIECE,    /* a fragment of a tunnel's packet, which follows once it is whole */
    FRAME_UNOPENED, /* it may hold BIER, and cannot be read */
    FRAME_ROUTED,   /* the same, but in the clear, and in IP or MPLS as a mirror's traffic is */
    FRAME_ODD,      /* it cannot be opened, but is too short to hide a packet, or is one under a wrong Ethertype */
    FRAME_LOST,     /* a fragment that has come before, of a packet that never became whole */
} FrameState;

typedef struct {
    const uint8_t *data;
    uint32_t captured, length;
    BierLinkType link;
    Time time;
    uint64_t number;           /* from 1 */
    const char *interface;     /* its name in a pcapng file, or NULL */
    uint32_t interface_number; /* in a pcapng file; otherwise 0 */
    BierDirection direction;   /* by pcapng's flags */
    uint32_t fragment_size;    /* of the largest fragment, if it crossed its link as several; otherwise 0 */
    uint8_t state;             /* FrameState */
    bool sampled;              /* by sFlow or IPFIX, which leave out most frames */
} Frame;

static inline BierCursor frame_cursor(const Frame *frame)
{
    return bier_cursor(frame->data, frame->captured, frame->length);
}

static inline void frame_parse(const Frame *frame, const BierCodePoints *cp, BierFrame *view)
{
    bier_frame_parse(frame->link, frame_cursor(frame), cp, view);
}

/* Crafted captures start at one fixed time, so that equal input gives equal bytes. */
static inline Time time_crafted(uint64_t nanoseconds)
{
    return (Time){1700000000 + (int64_t)(nanoseconds / NANOSECONDS), (uint32_t)(nanoseconds % NANOSECONDS),
                  nanoseconds % 1000 != 0};
}

/* Modulo 2^64, so that differences are right for any clock. */
static inline uint64_t time_nanoseconds(Time time)
{
    return (uint64_t)time.seconds * NANOSECONDS + time.nanoseconds;
}

static inline int time_compare(Time a, Time b)
{
    if (a.seconds != b.seconds)
        return a.seconds < b.seconds ? -1 : 1;
    return (a.nanoseconds > b.nanoseconds) - (a.nanoseconds < b.nanoseconds);
}
