#include "craft/topology/paths.h"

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
    Paths *paths;
    Vertex *vertices;
    Queued *heap;
    size_t queued;
    GArray *openings; /* Neighbour, without its router */
    GHashTable *interned;
} Run;

static void push(Run *run, Queued item)
{
    size_t at = run->queued++;
    for (; at > 0 && item.key < run->heap[(at - 1) / 2].key; at = (at - 1) / 2)
        run->heap[at] = run->heap[(at - 1) / 2];
    run->heap[at] = item;
}

static Queued pop(Run *run)
{
    Queued top = run->heap[0];
    Queued last = run->heap[--run->queued];
    size_t at = 0;
    for (size_t child = 1; child < run->queued; child = 2 * at + 1) {
        child += run->heap[child + 1].key < run->heap[child].key;
        if (last.key <= run->heap[child].key)
            break;
        run->heap[at] = run->heap[child];
        at = child;
    }
    run->heap[at] = last;
    return top;
}

/* Nearest first, then by index, so that ties never depend on the order of the links. A LAN goes
 * before the routers at its distance, which it reaches at no cost. */
static uint64_t key_of(const Run *run, uint32_t vertex)
{
    const int index_bits = 21; /* YAML_MAX_NODES leaves room for no more routers */
    return run->vertices[vertex].distance << index_bits | (vertex < run->topology->routers.count ? vertex + 1 : 0);
}

static guint choices_hash(gconstpointer key)
{
    const Choices *choices = key;
    guint hash = 0;
    for (uint32_t i = 0; i < choices->count; i++)
        hash = hash * 31 + choices->at[i] + 1;
    return hash;
}

static gboolean choices_equal(gconstpointer a, gconstpointer b)
{
    const Choices *x = a;
    const Choices *y = b;
    return x->count == y->count && memcmp(x->at, y->at, x->count * sizeof *x->at) == 0;
}

static Choices *choices_new(size_t capacity)
{
    return g_malloc0(sizeof(Choices) + capacity * sizeof(uint32_t));
}

/* Takes the object. Most routers share a few of them. */
static uint32_t intern(Run *run, Choices *choices)
{
    const Choices *known = g_hash_table_lookup(run->interned, choices);
    if (known) {
        g_free(choices);
        return known->id;
    }
    choices->id = run->paths->choices->len;
    g_ptr_array_add(run->paths->choices, choices);
    g_hash_table_add(run->interned, choices);
    return choices->id;
}

static uint32_t unite(Run *run, uint32_t first, uint32_t second)
{
    if (first == second || first == 0 || second == 0)
        return MAX(first, second);
    const Choices *a = run->paths->choices->pdata[first];
    const Choices *b = run->paths->choices->pdata[second];
    Choices *both = choices_new(a->count + b->count);
    for (uint32_t i = 0, j = 0; i < a->count || j < b->count;) {
        uint32_t x = i < a->count ? a->at[i] : UINT32_MAX;
        uint32_t y = j < b->count ? b->at[j] : UINT32_MAX;
        both->at[both->count++] = MIN(x, y);
        i += x <= y;
        j += y <= x;
    }
    return intern(run, both);
}

static Neighbour *opening_of(const Run *run, const Vertex *vertex)
{
    return &g_array_index(run->openings, Neighbour, vertex->opening - 1);
}

/* Extends the path without a BFR from vertex `from` along its arc number `index`. */
static void extend_opening(Run *run, uint32_t from, uint32_t index, Vertex *to)
{
    Neighbour path = *opening_of(run, &run->vertices[from]);
    if (from == run->from->index) {
        path.local = run->from->ends.at[index];
        path.peer = path.local->link->ends.count == 2 ? end_opposite(path.local) : NULL;
    } else if (!path.peer) {
        path.peer = &path.local->link->ends.at[index];
    }
    path.hops += from < run->topology->routers.count;
    if (!to->opening || path.hops < opening_of(run, to)->hops) {
        g_array_append_val(run->openings, path);
        to->opening = run->openings->len;
    }
}

static void relax_arcs(Run *run, uint32_t from)
{
    const Graph *graph = &run->topology->graph;
    const Vertex *vertex = &run->vertices[from];
    for (uint32_t i = graph->first_arc[from]; i < graph->first_arc[from + 1]; i++) {
        const Arc *arc = &graph->arcs[i];
        Vertex *to = &run->vertices[arc->to];
        uint64_t distance = vertex->distance + arc->metric;
        if ((to->distance && distance > to->distance) || (arc->restricted && !link_is_in(arc->restricted, run->mt)))
            continue;
        if (distance != to->distance) {
            *to = (Vertex){.distance = distance};
            push(run, (Queued){key_of(run, arc->to), arc->to});
        }
        to->choices = unite(run, to->choices, vertex->choices);
        if (vertex->opening)
            extend_opening(run, from, i - graph->first_arc[from], to);
    }
}

static void become_neighbour(Run *run, const Router *router, Vertex *vertex)
{
    Neighbour neighbour = *opening_of(run, vertex);
    neighbour.router = router;
    Choices *itself = choices_new(1);
    itself->at[itself->count++] = run->paths->neighbours->len;
    g_array_append_val(run->paths->neighbours, neighbour);
    vertex->choices = unite(run, vertex->choices, intern(run, itself));
    vertex->opening = 0;
}

static Paths *dijkstra(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr, const void *context,
                       bool first_only)
{
    const Graph *graph = &topology->graph;
    Paths *paths = g_new(Paths, 1);
    *paths = (Paths){g_array_new(FALSE, FALSE, sizeof(Neighbour)), g_ptr_array_new_with_free_func(g_free),
                     g_new0(uint32_t, topology->routers.count)};
    Run run = {
        .topology = topology,
        .from = from,
        .mt = mt,
        .paths = paths,
        .vertices = g_new0(Vertex, graph->vertex_count),
        .heap = g_new(Queued, graph->first_arc[graph->vertex_count] + 2),
        .openings = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(Neighbour)), 1),
        .interned = g_hash_table_new(choices_hash, choices_equal),
    };
    intern(&run, choices_new(0));
    run.vertices[from->index] = (Vertex){.distance = 1, .opening = 1};
    relax_arcs(&run, from->index);
    while (run.queued > 0 && !(first_only && paths->neighbours->len)) {
        Queued next = pop(&run);
        if (next.key != key_of(&run, next.vertex))
            continue;
        if (next.vertex < topology->routers.count) {
            const Router *router = &topology->routers.at[next.vertex];
            Vertex *vertex = &run.vertices[next.vertex];
            if (vertex->opening && is_bfr(router, context))
                become_neighbour(&run, router, vertex);
            paths->choices_to[next.vertex] = vertex->choices;
            if (graph->has_overload && router_is_overloaded(router, mt))
                continue;
        }
        relax_arcs(&run, next.vertex);
    }
    g_free(run.vertices);
    g_free(run.heap);
    g_array_unref(run.openings);
    g_hash_table_unref(run.interned);
    return paths;
}

Paths *paths_compute(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr, const void *context)
{
    return dijkstra(topology, from, mt, is_bfr, context, false);
}

void paths_free(Paths *paths)
{
    g_array_unref(paths->neighbours);
    g_ptr_array_unref(paths->choices);
    g_free(paths->choices_to);
    g_free(paths);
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
