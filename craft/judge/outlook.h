/* Where a bit that has reached a router must next be seen, however many routers further on that is. */
#pragma once

#include "craft/judge/roster.h"

typedef struct {
    const Examinee *examinee;
    const Neighbour *to;
} Lookout;

typedef struct {
    bool blind;         /* it may reach its receiver without passing a tap */
    GArray *lookouts;   /* it must pass one of them; none if it has no way */
    GPtrArray *routers; /* from this one to those, the nearest first */
} Outlook;

const Outlook *outlook_find(Roster *roster, const Router *router, BierSet set, uint32_t bit);

/* Whether the captures would show it, for a packet that reached the router at this time. */
bool outlook_is_clear(const Outlook *outlook, Moment time);
