/* A network laid out for a picture: columns by distance from one of its edges. */
#pragma once

#include "core/topology/topology.h"

typedef struct {
    char *name, *label; /* NULL for a LAN */
    bool bier;
    uint32_t column, row;
} NetworkNode;

typedef struct {
    uint32_t from, to;
} NetworkEdge;

typedef struct {
    GArray *nodes, *edges;
    GArray *heights; /* uint32_t: the nodes in each column */
    uint32_t routers, routers_left_out;
} Network;

/* How much a router's result deserves to be seen; 0 if it has none. */
typedef uint32_t RouterInterest(const void *context, const char *name);

/* Of a large topology, only the routers of most interest and those around them. */
Network *network_new(const Topology *topology, RouterInterest *interest, const void *context);
void network_free(Network *network);
