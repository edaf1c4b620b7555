/* One shortest-path run, for paths.c and for paths_areas.c, which puts several together. */
#pragma once

#include "core/topology/paths.h"

typedef struct {
    uint64_t distance; /* plus 1, so that zeroed memory means unreached */
    uint32_t choices;  /* the BFR-NBRs on shortest paths that have passed one */
    uint32_t opening;  /* plus 1: a shortest path that has passed none yet */
} Vertex;

typedef struct {
    uint64_t key;
    uint32_t vertex;
} Queued;

typedef struct {
    const Topology *topology;
    const Router *from;
    uint16_t mt;
    IsBfr *is_bfr;
    const void *context;
    Paths *paths;
    int64_t scope; /* in a topology with a hierarchy */
    Vertex *vertices;
    Queued *heap;
    size_t queued;
    GArray *openings; /* Neighbour, without its router */
    GHashTable *interned;
} Run;

Run spf_begin(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr, const void *context);

/* Returns its paths. */
Paths *spf_end(Run *run);

/* Gives the run new `vertices`, which the caller frees. */
void spf_restart(Run *run, int64_t scope);

/* Offers a vertex a path, which ends with that many more hops. */
void spf_offer(Run *run, uint32_t index, const Vertex *way, uint64_t distance, uint32_t hops);

/* `first_only` stops at the first BFR. */
void spf_search(Run *run, bool first_only);

/* The choices toward a router that lies one hop or more behind this vertex. */
uint32_t spf_choices_beyond(Run *run, const Vertex *vertex, const Router *router, uint32_t hops);
uint32_t spf_unite(Run *run, uint32_t first, uint32_t second);

/* Choices of one neighbour, which is added. */
uint32_t spf_add_neighbour(Run *run, const Neighbour *neighbour);

Paths *paths_across_areas(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr,
                          const void *context);
