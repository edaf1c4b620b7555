/* Something that happened in the network, and is nobody's verdict. */
#pragma once

#include "craft/taps/times.h"

typedef enum {
    EVENT_LINK_DOWN,
    EVENT_LINK_UP,
    EVENT_METRIC,
    EVENT_RESTART,
    EVENT_LOOP,
    EVENT_SLOW,
    EVENT_LOSS,
    EVENT_DUPLICATION,
    EVENT_KINDS,
} EventKind;

typedef struct {
    EventKind kind;
    Interval when;
    const char *text; /* a sentence that is fit to print, and lasts as long as the process */
} Event;

static inline const char *event_kind_name(EventKind kind)
{
    static const char *const names[EVENT_KINDS] = {"link-down", "link-up",     "metric-change", "restart",
                                                   "loop",      "slow-router", "loss",          "duplication"};
    return names[kind];
}
