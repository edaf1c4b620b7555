#include "core/topology/spf.h"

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

uint32_t spf_unite(Run *run, uint32_t first, uint32_t second)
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

static bool is_usable(const Run *run, const Link *link)
{
    return link_is_in(link, run->mt) && (link->scopes.count ? scopes_have(&link->scopes, run->scope)
                                                            : run->scope == topology_backbone(run->topology));
}

/* Returns the vertex, unless it has a shorter path. */
static inline Vertex *reach(Run *run, uint32_t index, uint64_t distance, uint32_t choices)
{
    Vertex *to = &run->vertices[index];
    if (to->distance && distance > to->distance)
        return NULL;
    if (distance != to->distance) {
        *to = (Vertex){.distance = distance};
        push(run, (Queued){key_of(run, index), index});
    }
    to->choices = spf_unite(run, to->choices, choices);
    return to;
}

void spf_offer(Run *run, uint32_t index, const Vertex *way, uint64_t distance, uint32_t hops)
{
    Vertex *to = reach(run, index, distance, way->choices);
    if (!to || !way->opening || to->opening)
        return;
    Neighbour path = *opening_of(run, way);
    path.hops += hops;
    to->opening = g_array_append_val(run->openings, path)->len;
}

static void relax_arcs(Run *run, uint32_t from)
{
    const Graph *graph = &run->topology->graph;
    const Vertex *vertex = &run->vertices[from];
    for (uint32_t i = graph->first_arc[from]; i < graph->first_arc[from + 1]; i++) {
        const Arc *arc = &graph->arcs[i];
        if (arc->restricted && !is_usable(run, arc->restricted))
            continue;
        Vertex *to = reach(run, arc->to, vertex->distance + arc->metric, vertex->choices);
        if (to && vertex->opening)
            extend_opening(run, from, i - graph->first_arc[from], to);
    }
}

uint32_t spf_add_neighbour(Run *run, const Neighbour *neighbour)
{
    Choices *itself = choices_new(1);
    itself->at[itself->count++] = run->paths->neighbours->len;
    g_array_append_vals(run->paths->neighbours, neighbour, 1);
    return intern(run, itself);
}

uint32_t spf_choices_beyond(Run *run, const Vertex *vertex, const Router *router, uint32_t hops)
{
    if (!vertex->opening || !run->is_bfr(router, run->context))
        return vertex->choices;
    Neighbour neighbour = *opening_of(run, vertex);
    neighbour.router = router;
    neighbour.hops += hops;
    return spf_unite(run, vertex->choices, spf_add_neighbour(run, &neighbour));
}

Run spf_begin(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr, const void *context)
{
    const Graph *graph = &topology->graph;
    Run run = {
        .topology = topology,
        .from = from,
        .mt = mt,
        .is_bfr = is_bfr,
        .context = context,
        .paths = g_new(Paths, 1),
        .heap = g_new(Queued, (size_t)graph->first_arc[graph->vertex_count] + graph->virtual_arcs + 2),
        .openings = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(Neighbour)), 1),
        .interned = g_hash_table_new(choices_hash, choices_equal),
    };
    *run.paths = (Paths){g_array_new(FALSE, FALSE, sizeof(Neighbour)), g_ptr_array_new_with_free_func(g_free),
                         g_new0(uint32_t, topology->routers.count)};
    intern(&run, choices_new(0));
    return run;
}

Paths *spf_end(Run *run)
{
    g_free(run->heap);
    g_array_unref(run->openings);
    g_hash_table_unref(run->interned);
    return run->paths;
}

void spf_restart(Run *run, int64_t scope)
{
    run->scope = scope;
    run->vertices = g_new0(Vertex, run->topology->graph.vertex_count);
    run->vertices[run->from->index] = (Vertex){.distance = 1, .opening = 1};
}

/* Returns whether paths go on through it. */
static bool visit(Run *run, const Router *router)
{
    const Graph *graph = &run->topology->graph;
    Vertex *vertex = &run->vertices[router->index];
    bool becomes_neighbour = vertex->opening && run->is_bfr(router, run->context);
    uint32_t choices = becomes_neighbour ? spf_choices_beyond(run, vertex, router, 0) : vertex->choices;
    if (becomes_neighbour && !router->popping)
        *vertex = (Vertex){vertex->distance, choices, 0};
    run->paths->choices_to[router->index] = choices;
    if ((graph->has_overload && router_is_overloaded(router, run->mt)) || run->scope == SCOPE_UNKNOWN)
        return false;
    for (uint32_t i = 0; graph->virtual_arcs && run->scope == 0 && i < router->virtual_links.count; i++) {
        const Offer *link = &router->virtual_links.at[i];
        spf_offer(run, link->to->index, vertex, vertex->distance + link->metric, 1);
    }
    return true;
}

void spf_search(Run *run, bool first_only)
{
    const Topology *topology = run->topology;
    relax_arcs(run, run->from->index);
    while (run->queued > 0 && !(first_only && run->paths->neighbours->len)) {
        Queued next = pop(run);
        if (next.key == key_of(run, next.vertex) &&
            (next.vertex >= topology->routers.count || visit(run, &topology->routers.at[next.vertex])))
            relax_arcs(run, next.vertex);
    }
}

void paths_free(Paths *paths)
{
    g_array_unref(paths->neighbours);
    g_ptr_array_unref(paths->choices);
    g_free(paths->choices_to);
    g_free(paths);
}
