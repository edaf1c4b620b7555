/* The LSPs or LSAs of every router of a topology, as each would flood its own. */
#pragma once

#include "craft/advertise/announce.h"

typedef struct {
    void (*emit)(void *context, const Router *router, const uint8_t *frame, uint32_t size);
    void *context;
} FrameSink;

/* Sets the announcer's `mixed_encaps`, and its `offender` if there are violations but none. */
bool advertise(Announcer *announcer, FrameSink sink, GError **error);

/* One for each IGP. */
bool advertise_isis(const Announcer *announcer, FrameSink sink, GError **error);
bool advertise_ospf(const Announcer *announcer, FrameSink sink, GError **error);

static inline bool link_is_lan(const Link *link)
{
    return link->ends.count > 2;
}
