/* Shortest paths, reduced to the BFR-NBRs on them (RFC 8279 6.2, 6.9). */
#pragma once

#include "core/topology/topology.h"

typedef struct {
    const Router *router;
    const End *local, *peer; /* the first link on the way */
    uint32_t hops;           /* more than 1 through a tunnel */
} Neighbour;

/* Equal-cost neighbours, as ascending indexes into Paths.neighbours. */
typedef struct {
    uint32_t id;
    uint32_t count;
    uint32_t at[];
} Choices;

typedef struct {
    GArray *neighbours;   /* Neighbour */
    GPtrArray *choices;   /* Choices by id; 0 is the empty one */
    uint32_t *choices_to; /* by router index */
} Paths;

typedef bool IsBfr(const Router *router, const void *context);

/* Routers for which `is_bfr` is false are tunnelled through. */
Paths *paths_compute(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr, const void *context);
void paths_free(Paths *paths);

static inline const Choices *paths_to(const Paths *paths, const Router *router)
{
    return paths->choices->pdata[paths->choices_to[router->index]];
}

/* The unicast shortest path to one router. False if there is none. */
bool paths_route(const Topology *topology, const Router *from, const Router *to, uint16_t mt, Neighbour *route);

/* The cheapest link between two routers, external or not. False if they are not adjacent. */
bool paths_link(const Router *from, const Router *to, Neighbour *route);

/* The way that a static entry takes: over a link if there is one, else through a tunnel. */
static inline bool paths_static_route(const Topology *topology, const Router *from, const Router *to, uint16_t mt,
                                      Neighbour *route)
{
    return paths_link(from, to, route) || paths_route(topology, from, to, mt, route);
}
