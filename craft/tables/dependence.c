/* Whatever the metrics, a path from the root stays in the chain of biconnected blocks between its two ends (Hopcroft
 * and Tarjan). One more vertex, joined to all doubted routers, stands for the links that they may have to each other.
 */
#include "craft/tables/dependence.h"

typedef struct {
    uint32_t order; /* in the search, from 1; 0 if it was not reached */
    uint32_t low;   /* the earliest that its subtree has a link to */
    uint32_t parent, next_arc;
    uint32_t block; /* the first vertex of that which its link to the parent is in */
    bool block_doubted;
} Vertex;

typedef struct {
    const Graph *graph;
    const bool *doubted;
    uint32_t routers;
    Vertex *vertices;
} Search;

static bool is_doubted(const Search *s, uint32_t vertex)
{
    return vertex < s->routers && s->doubted[vertex];
}

/* UINT32_MAX after the last. */
static uint32_t next_neighbour(const Search *s, uint32_t vertex)
{
    uint32_t extra = s->graph->vertex_count;
    uint32_t *next = &s->vertices[vertex].next_arc;
    if (vertex == extra) {
        while (*next < s->routers && !s->doubted[*next])
            ++*next;
        return *next < s->routers ? (*next)++ : UINT32_MAX;
    }
    uint32_t arc = s->graph->first_arc[vertex] + (*next)++;
    if (arc < s->graph->first_arc[vertex + 1])
        return s->graph->arcs[arc].to;
    return arc == s->graph->first_arc[vertex + 1] && is_doubted(s, vertex) ? extra : UINT32_MAX;
}

/* Returns the vertices in the order in which they were reached. */
static GArray *search_from(const Search *s, uint32_t root)
{
    GArray *reached = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    Vertex *v = s->vertices;
    g_array_append_val(reached, root);
    v[root] = (Vertex){.order = 1, .low = 1, .parent = UINT32_MAX};
    for (uint32_t at = root; at != UINT32_MAX;) {
        uint32_t next = next_neighbour(s, at);
        if (next == UINT32_MAX) {
            if (at != root)
                v[v[at].parent].low = MIN(v[v[at].parent].low, v[at].low);
            at = v[at].parent;
        } else if (v[next].order) {
            v[at].low = MIN(v[at].low, v[next].order);
        } else {
            g_array_append_val(reached, next);
            v[next] = (Vertex){.order = reached->len, .low = reached->len, .parent = at};
            at = next;
        }
    }
    return reached;
}

bool *dependence_find(const Topology *topology, const Router *root, const bool *doubted)
{
    uint32_t count = topology->graph.vertex_count + 1;
    g_autofree Vertex *v = g_new0(Vertex, count);
    const Search s = {.graph = &topology->graph, .doubted = doubted, .routers = topology->routers.count, .vertices = v};
    g_autoptr(GArray) reached = search_from(&s, root->index);
    for (guint i = 1; i < reached->len; i++) {
        uint32_t at = g_array_index(reached, uint32_t, i);
        v[at].block = v[at].low >= v[v[at].parent].order ? at : v[v[at].parent].block;
        v[v[at].block].block_doubted |= is_doubted(&s, at);
    }
    bool *depends = g_new(bool, count);
    for (uint32_t i = 0; i < count; i++)
        depends[i] = true; /* what cannot be reached may only seem so */
    depends[root->index] = doubted[root->index];
    for (guint i = 1; i < reached->len; i++) {
        uint32_t at = g_array_index(reached, uint32_t, i);
        depends[at] = v[v[at].block].block_doubted || depends[v[v[at].block].parent];
    }
    return depends;
}
