/* Follows packets from a BFIR through the whole domain, with the one forwarder at each router. */
#pragma once

#include "core/forward/domain.h"
#include "craft/forward/bfir.h"
#include "craft/io/writer.h"
#include "craft/simulate/misdeed.h"

/* What the first packet carried over one link, in one direction. */
typedef struct {
    const End *from, *to;
    GArray *ids; /* uint16_t */
} Crossing;

typedef struct {
    const Topology *topology;
    const Router *bfir;
    Imposition imposition;
    Output *trace;
    Writer *writer;        /* may be NULL */
    const Router *culprit; /* may be NULL */
    Misdeed misdeed;

    uint32_t receivers;
    uint64_t packets, frames, faulty_packets;
    uint64_t misdeeds, loops, duplicates, unreached;
    GPtrArray *crossings; /* Crossing, of the first packet */
    IdSet first_reached;
    Time time; /* of the last packet */

    /* Private. */
    Domain *domain;
    GHashTable *crossing_index;
    bool *on_path; /* by router */
    GString *lines;
    IdSet reached;
    bool faulty;
} Simulation;

/* Fill in the members up to `misdeed`, then call this. */
void simulation_start(Simulation *simulation);
void simulation_clear(Simulation *simulation);

/* Writes the trace of the first packet, and of any later one that goes wrong. */
bool simulation_run(Simulation *simulation, const Payload *payload, Time time, GError **error);
