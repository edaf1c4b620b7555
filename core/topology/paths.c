#include "core/topology/spf.h"

static Paths *dijkstra(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr, const void *context,
                       bool first_only)
{
    if (topology->hierarchy)
        return paths_across_areas(topology, from, mt, is_bfr, context);
    Run run = spf_begin(topology, from, mt, is_bfr, context);
    spf_restart(&run, 0);
    spf_search(&run, first_only);
    g_free(run.vertices);
    return spf_end(&run);
}

Paths *paths_compute(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr, const void *context)
{
    return dijkstra(topology, from, mt, is_bfr, context, false);
}

static bool is_target(const Router *router, const void *target)
{
    return router == target;
}

bool paths_route(const Topology *topology, const Router *from, const Router *to, uint16_t mt, Neighbour *route)
{
    Paths *paths = dijkstra(topology, from, mt, is_target, to, true);
    bool found = paths->neighbours->len > 0;
    if (found)
        *route = g_array_index(paths->neighbours, Neighbour, 0);
    paths_free(paths);
    return found;
}

bool paths_link(const Router *from, const Router *to, Neighbour *route)
{
    *route = (Neighbour){.router = to, .hops = 1};
    for (uint32_t i = 0; i < to->ends.count; i++) {
        const End *peer = to->ends.at[i];
        const End *local = link_end_of(peer->link, from);
        if (local && from != to && (!route->local || local->metric < route->local->metric)) {
            route->local = local;
            route->peer = peer;
        }
    }
    return route->local != NULL;
}
