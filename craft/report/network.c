#include "craft/report/network.h"

enum {
    MOST_NODES = 48,
    MOST_SEEDS = 16,
    TALLEST_COLUMN = 12,
    UNPLACED = -1,
};

typedef struct {
    uint32_t vertex, interest;
} Seed;

static gint compare_seeds(gconstpointer a, gconstpointer b)
{
    return (gint)((const Seed *)b)->interest - (gint)((const Seed *)a)->interest;
}

/* Adds the vertices around those in `order` from `at` on, breadth first, that are `allowed` and have no `depth` yet. */
static void spread(const Graph *graph, const bool *allowed, int32_t *depth, GArray *order, guint at)
{
    for (; at < order->len; at++) {
        uint32_t from = g_array_index(order, uint32_t, at);
        for (uint32_t arc = graph->first_arc[from]; arc < graph->first_arc[from + 1] && order->len < MOST_NODES;
             arc++) {
            uint32_t to = graph->arcs[arc].to;
            if (depth[to] == UNPLACED && (!allowed || allowed[to])) {
                depth[to] = depth[from] + 1;
                g_array_append_val(order, to);
            }
        }
    }
}

static int32_t *no_depths(const Graph *graph)
{
    int32_t *depth = g_new(int32_t, graph->vertex_count + 1);
    for (uint32_t i = 0; i < graph->vertex_count; i++)
        depth[i] = UNPLACED;
    return depth;
}

static bool *choose_vertices(const Topology *topology, RouterInterest *interest, const void *context)
{
    const Graph *graph = &topology->graph;
    g_autoptr(GArray) seeds = g_array_new(FALSE, FALSE, sizeof(Seed));
    for (uint32_t i = 0; i < topology->routers.count; i++)
        g_array_append_vals(seeds, &(Seed){i, interest(context, topology->routers.at[i].name)}, 1);
    g_array_sort(seeds, compare_seeds);
    g_autofree int32_t *depth = no_depths(graph);
    g_autoptr(GArray) order = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (guint i = 0; i < MIN(seeds->len, MOST_SEEDS) && (!i || g_array_index(seeds, Seed, i).interest); i++) {
        depth[g_array_index(seeds, Seed, i).vertex] = 0;
        g_array_append_val(order, g_array_index(seeds, Seed, i).vertex);
    }
    spread(graph, NULL, depth, order, 0);
    bool *chosen = g_new0(bool, graph->vertex_count + 1);
    for (uint32_t i = 0; i < graph->vertex_count; i++)
        chosen[i] = depth[i] != UNPLACED || graph->vertex_count <= MOST_NODES;
    return chosen;
}

/* The vertex that is farthest from this one. */
static uint32_t far_end(const Graph *graph, const bool *chosen, uint32_t start)
{
    g_autofree int32_t *depth = no_depths(graph);
    g_autoptr(GArray) order = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    depth[start] = 0;
    g_array_append_val(order, start);
    spread(graph, chosen, depth, order, 0);
    return g_array_index(order, uint32_t, order->len - 1);
}

static void node_clear(gpointer data)
{
    g_free(((NetworkNode *)data)->name);
    g_free(((NetworkNode *)data)->label);
}

static void place(Network *network, const Topology *topology, uint32_t vertex, uint32_t column)
{
    const Router *router = vertex < topology->routers.count ? &topology->routers.at[vertex] : NULL;
    while (column < network->heights->len && g_array_index(network->heights, uint32_t, column) == TALLEST_COLUMN)
        column++;
    g_array_set_size(network->heights, MAX(network->heights->len, column + 1));
    NetworkNode node = {.name = router ? g_strdup(router->name) : NULL,
                        .label = router ? g_strdup(router->label) : NULL,
                        .bier = router && router->bier,
                        .column = column,
                        .row = g_array_index(network->heights, uint32_t, column)++};
    g_array_append_val(network->nodes, node);
    network->routers_left_out -= router != NULL;
}

static bool are_joined(const Graph *graph, uint32_t from, uint32_t to)
{
    for (uint32_t arc = graph->first_arc[from]; arc < graph->first_arc[from + 1]; arc++) {
        if (graph->arcs[arc].to == to)
            return true;
    }
    return false;
}

Network *network_new(const Topology *topology, RouterInterest *interest, const void *context)
{
    const Graph *graph = &topology->graph;
    Network *network = g_new(Network, 1);
    *network = (Network){.nodes = g_array_new(FALSE, FALSE, sizeof(NetworkNode)),
                         .edges = g_array_new(FALSE, FALSE, sizeof(NetworkEdge)),
                         .heights = g_array_new(FALSE, TRUE, sizeof(uint32_t)),
                         .routers = topology->routers.count,
                         .routers_left_out = topology->routers.count};
    g_array_set_clear_func(network->nodes, node_clear);
    g_autofree bool *chosen = choose_vertices(topology, interest, context);
    g_autofree int32_t *depth = no_depths(graph);
    g_autoptr(GArray) order = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (uint32_t i = 0; i < graph->vertex_count; i++) {
        if (!chosen[i] || depth[i] != UNPLACED)
            continue;
        uint32_t start = far_end(graph, chosen, far_end(graph, chosen, i));
        start = depth[start] == UNPLACED ? start : i;
        depth[start] = 0;
        g_array_append_val(order, start);
        spread(graph, chosen, depth, order, order->len - 1);
    }
    for (guint i = 0; i < order->len; i++) {
        uint32_t vertex = g_array_index(order, uint32_t, i);
        place(network, topology, vertex, (uint32_t)depth[vertex]);
        for (guint j = 0; j < i; j++) {
            uint32_t other = g_array_index(order, uint32_t, j);
            if (are_joined(graph, vertex, other) || are_joined(graph, other, vertex))
                g_array_append_vals(network->edges, &(NetworkEdge){j, i}, 1);
        }
    }
    return network;
}

void network_free(Network *network)
{
    g_array_unref(network->nodes);
    g_array_unref(network->edges);
    g_array_unref(network->heights);
    g_free(network);
}
