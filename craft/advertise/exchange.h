/* What the routers of a topology say to each other, as a capture would have it. */
#pragma once

#include "craft/advertise/advertise.h"
#include "craft/io/writer.h"

typedef struct {
    Announcer *announcer;
    Writer *writer;
    bool by_link; /* the writer has an interface for each link */
    Time time;    /* of the next frame */
} Exchange;

/* A hello from each end of each link, of adjacencies that are up. On a LAN, each router also tells each other one
 * its address. */
void exchange_hellos(Exchange *x);

typedef enum {
    FLOOD_OWN,        /* each router sends its own LSPs or LSAs, from its own address */
    FLOOD_FIRST_LINK, /* on its first link */
    FLOOD_ALL_LINKS,  /* every link has them all, unless the network is too large for that */
} Flooding;

bool exchange_advertisements(Exchange *x, Flooding flooding, GError **error);

/* When an exchange should start, for its routers to have settled by a time. */
static inline Time exchange_start_before(Time time)
{
    return (Time){time.seconds - 60, 0, false};
}
