/* The `links` list. */
#include "core/topology/loader.h"

/* An id, or the outer and the inner one. */
static void load_vlan(Loader *l, const Node *node, End *end)
{
    if (!node)
        return;
    if (load_node_count(node) > 2)
        load_refuse(l, node, "vlan: give one id, or the outer and the inner one");
    end->vlan_given = true;
    end->vlan = 0;
    for (uint32_t i = 0; i < load_node_count(node); i++)
        end->vlan = end->vlan << BIER_VLAN_BITS |
                    load_number(l, load_node_item(node, i), "vlan", load_node_count(node) > 1, BIER_VLAN_MASK - 1, 0);
}

/* `common` has what the link gives to all its ends. */
static void load_end(Loader *l, Link *link, const Node *node, const End *common)
{
    enum { ROUTER, MAC, LINK_LOCAL, METRIC, VLAN, KEY_COUNT };
    static const char *const keys[] = {"router", "mac", "link-local", "metric", "vlan", NULL};
    const Node *values[KEY_COUNT] = {node};
    if (!node->text)
        load_keys(l, node, "a link's end", keys, values);
    Router *router = load_require(l, node, values[ROUTER], "router") ? load_router_name(l, values[ROUTER]) : NULL;
    if (!router)
        return;
    End *end = &link->ends.at[link->ends.count++];
    *end = (End){.router = router,
                 .link = link,
                 .mac = router->mac,
                 .link_local = router->link_local,
                 .mac_given = router->mac_given,
                 .link_local_given = router->link_local_given,
                 .vlan_given = common->vlan_given,
                 .vlan = common->vlan,
                 .metric = load_number(l, values[METRIC], "metric", 1, MAX_METRIC, common->metric)};
    load_mac(l, values[MAC], &end->mac, &end->mac_given);
    load_link_local(l, values[LINK_LOCAL], &end->link_local, &end->link_local_given);
    load_vlan(l, values[VLAN], end);
    router->ends.count++;
}

static void load_link(Loader *l, Link *link, const Node *node, uint32_t *last_link_of)
{
    enum { ENDS, METRIC, MTU, EXTERNAL, MT, VLAN, AREA, LEVEL, KEY_COUNT };
    static const char *const keys[] = {"ends", "metric", "mtu", "external", "mt", "vlan", "area", "level", NULL};
    const Node *values[KEY_COUNT] = {node};
    if (node->kind == NODE_MAP)
        load_keys(l, node, "a link", keys, values);
    uint32_t count = load_node_count(values[ENDS]);
    if (count < 2)
        load_refuse(l, node, "a link needs two ends, as in [A, B] or {ends: [A, B]}, or more for a LAN");
    End common = {.metric = load_number(l, values[METRIC], "metric", 1, MAX_METRIC, DEFAULT_METRIC)};
    load_vlan(l, values[VLAN], &common);
    link->mtu = load_number(l, values[MTU], "mtu", 68, UINT16_MAX, l->default_mtu);
    link->external = load_flag(l, values[EXTERNAL], "external", false);
    link->topologies = load_topologies(l, values[MT]);
    link->scopes = load_scopes(l, values[AREA], values[LEVEL]);
    LOAD_LIST(l, link->ends, count);
    for (uint32_t i = 0; i < count && !l->error; i++) {
        load_end(l, link, load_node_item(values[ENDS], i), &common);
        if (l->error)
            return;
        const Router *router = link->ends.at[i].router;
        if (last_link_of[router->index] == link->index + 1)
            load_refuse(l, load_node_item(values[ENDS], i),
                        "router \"%s\" is on this link twice: it would link to itself", router->name);
        last_link_of[router->index] = link->index + 1;
    }
}

static Arc arc_to(const Topology *topology, uint32_t vertex, uint32_t metric, const Link *link)
{
    return (Arc){vertex, metric, link->external || link->topologies.count || topology->hierarchy ? link : NULL};
}

static void build_graph(Loader *l)
{
    Topology *topology = l->topology;
    Graph *graph = &topology->graph;
    g_autofree uint32_t *lan_vertex = g_new0(uint32_t, topology->links.count + 1);
    size_t end_count = 0;
    graph->vertex_count = topology->routers.count;
    for (uint32_t i = 0; i < topology->links.count; i++) {
        end_count += topology->links.at[i].ends.count;
        if (topology->links.at[i].ends.count > 2)
            lan_vertex[i] = graph->vertex_count++;
    }
    graph->first_arc = load_memory(l, graph->vertex_count + 1, sizeof *graph->first_arc);
    graph->arcs = load_memory(l, 2 * end_count + 1, sizeof *graph->arcs);

    uint32_t arcs = 0;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        const Router *router = &topology->routers.at[i];
        graph->has_overload |= router->overloaded || router->overloaded_in.count;
        for (uint32_t j = 0; j < router->ends.count; j++) {
            const End *end = router->ends.at[j];
            uint32_t lan = lan_vertex[end->link->index];
            graph->arcs[arcs++] =
                arc_to(topology, lan ? lan : end_opposite(end)->router->index, end->metric, end->link);
        }
        graph->first_arc[i + 1] = arcs;
    }
    for (uint32_t i = 0; i < topology->links.count; i++) {
        const Link *link = &topology->links.at[i];
        if (!lan_vertex[i])
            continue;
        for (uint32_t j = 0; j < link->ends.count; j++)
            graph->arcs[arcs++] = arc_to(topology, link->ends.at[j].router->index, 0, link);
        graph->first_arc[lan_vertex[i] + 1] = arcs;
    }
}

void load_links(Loader *l, const Node *links)
{
    Topology *topology = l->topology;
    if (links && links->kind != NODE_LIST) {
        load_refuse(l, links, "links must be a list");
        return;
    }
    g_autofree uint32_t *last_link_of = g_new0(uint32_t, topology->routers.count);
    LOAD_LIST(l, topology->links, load_node_count(links));
    for (uint32_t i = 0; i < load_node_count(links) && !l->error; i++) {
        Link *link = &topology->links.at[topology->links.count++];
        link->index = i;
        load_link(l, link, load_node_item(links, i), last_link_of);
    }
    if (l->error)
        return;

    for (uint32_t i = 0; i < topology->routers.count; i++) {
        Router *router = &topology->routers.at[i];
        router->ends.at = load_memory(l, router->ends.count, sizeof(gpointer));
        router->ends.count = 0;
    }
    for (uint32_t i = 0; i < topology->links.count; i++) {
        const Link *link = &topology->links.at[i];
        for (uint32_t j = 0; j < link->ends.count; j++) {
            Router *router = &topology->routers.at[link->ends.at[j].router->index];
            router->ends.at[router->ends.count++] = &link->ends.at[j];
        }
    }
    build_graph(l);
}
