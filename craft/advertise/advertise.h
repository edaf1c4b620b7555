/* The LSPs or LSAs of the routers of a topology. */
#pragma once

#include "craft/advertise/announce.h"

/* Gets one router's LSPs or LSAs, as GBytes. It may keep the array. */
typedef struct {
    void (*emit)(void *context, const Router *router, GPtrArray *units);
    void *context;
} UnitSink;

/* Sets the announcer's `mixed_encaps`, and its `offender` if there are violations but none. */
bool advertise_igp(Announcer *announcer, UnitSink sink, GError **error);

/* One router again, after advertise_igp(). */
bool advertise_router(const Announcer *announcer, const Router *router, UnitSink sink, GError **error);

/* Each appends one router's. */
bool advertise_isis(const Announcer *announcer, const Router *router, GPtrArray *units, GError **error);
bool advertise_ospf(const Announcer *announcer, const Router *router, GPtrArray *units, GError **error);
