/* Routes where there are areas or levels: a run in each, and then the protocols' order of preference
 * (RFC 2328 16; RFC 5302 3.3). */
#include "core/topology/spf.h"

typedef enum {
    RANK_INTRA_AREA, /* or level 1 */
    RANK_INTER_AREA, /* or level 2 */
    RANK_LEAKED_DOWN,
    RANK_EXTERNAL,
} Rank;

typedef struct {
    Rank rank;
    uint64_t distance; /* 0 for no route */
    uint32_t choices;
    bool by_backbone;
} Route;

typedef struct {
    Run run;
    GArray *scopes;    /* int64_t: the router's own, with area 0 last */
    GPtrArray *graphs; /* the vertices of each */
    Route *routes;     /* by router index */
} Routing;

static void add_scope(GArray *scopes, int64_t scope)
{
    for (guint i = 0; i < scopes->len; i++) {
        if (g_array_index(scopes, int64_t, i) == scope)
            return;
    }
    g_array_insert_val(scopes, scope == 0 ? scopes->len : 0, scope);
}

static GArray *scopes_of(const Topology *topology, const Router *router)
{
    GArray *scopes = g_array_new(FALSE, FALSE, sizeof(int64_t));
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const Link *link = router->ends.at[i]->link;
        for (uint32_t j = 0; j < link->scopes.count; j++)
            add_scope(scopes, link->scopes.at[j]);
        if (link->scopes.count == 0)
            add_scope(scopes, topology_backbone(topology));
    }
    if (router->virtual_links.count)
        add_scope(scopes, 0);
    return scopes;
}

static int64_t scope_at(const Routing *r, guint index)
{
    return g_array_index(r->scopes, int64_t, index);
}

static void search(Routing *r, int64_t scope)
{
    const Offers *links = &r->run.from->virtual_links;
    spf_restart(&r->run, scope);
    /* RFC 2328 16.1.1: a virtual link is taken by the way through its transit area. */
    for (uint32_t i = 0; i < links->count && scope == 0; i++) {
        for (guint j = 0; j < r->graphs->len; j++) {
            const Vertex *way = (const Vertex *)r->graphs->pdata[j] + links->at[i].to->index;
            if (scope_at(r, j) == links->at[i].scope && way->distance)
                spf_offer(&r->run, links->at[i].to->index, way, 1 + (uint64_t)links->at[i].metric, 0);
        }
    }
    spf_search(&r->run, false);
    g_ptr_array_add(r->graphs, r->run.vertices);
}

static void consider(Routing *r, const Router *to, Route route)
{
    Route *best = &r->routes[to->index];
    if (best->distance && best->rank == route.rank && best->distance == route.distance)
        best->choices = spf_unite(&r->run, best->choices, route.choices);
    else if (!best->distance || route.rank < best->rank ||
             (route.rank == best->rank && route.distance < best->distance))
        *best = route;
}

static Rank rank_of(const Routing *r, int64_t scope, SummaryKind kind)
{
    bool levels = r->run.topology->hierarchy == HIERARCHY_LEVELS;
    return kind == SUMMARY_EXTERNAL  ? RANK_EXTERNAL
           : levels && scope == 2    ? RANK_INTER_AREA
           : kind == SUMMARY_ANYCAST ? RANK_INTRA_AREA
           : levels                  ? RANK_LEAKED_DOWN
                                     : RANK_INTER_AREA;
}

static void take_routers(Routing *r, int64_t scope, const Vertex *vertices)
{
    const Topology *topology = r->run.topology;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        const Router *to = &topology->routers.at[i];
        if (vertices[i].distance && to != r->run.from && (to->home.count == 0 || scopes_have(&to->home, scope)))
            consider(r, to,
                     (Route){rank_of(r, scope, SUMMARY_ANYCAST), vertices[i].distance,
                             spf_choices_beyond(&r->run, &vertices[i], to, 0), scope == 0});
    }
}

static bool is_transit_area(const Routing *r, int64_t scope, const Vertex *vertices)
{
    for (uint32_t i = 0; i < r->run.topology->routers.count; i++) {
        const Offers *links = &r->run.topology->routers.at[i].virtual_links;
        for (uint32_t j = 0; j < links->count && vertices[i].distance; j++) {
            if (links->at[j].scope == scope)
                return true;
        }
    }
    return false;
}

/* A border router takes only the backbone's summaries (RFC 2328 16.2). Those of a transit area may then shorten
 * its routes through the backbone (16.3). */
static void take_summaries(Routing *r, int64_t scope, const Vertex *vertices, bool shortcuts)
{
    const Topology *topology = r->run.topology;
    bool foreign = topology->hierarchy == HIERARCHY_AREAS && scope != 0 && scope_at(r, r->scopes->len - 1) == 0;
    if (shortcuts && !(foreign && is_transit_area(r, scope, vertices)))
        return;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        const Router *border = &topology->routers.at[i];
        for (uint32_t j = 0; j < border->summaries.count && vertices[i].distance && border != r->run.from; j++) {
            const Offer *summary = &border->summaries.at[j];
            const Route *best = &r->routes[summary->to->index];
            bool restricted = foreign && summary->kind == SUMMARY_INTER_AREA;
            if (summary->scope != scope || summary->to == r->run.from || restricted != shortcuts ||
                (shortcuts && !best->by_backbone))
                continue;
            consider(r, summary->to,
                     (Route){shortcuts ? best->rank : rank_of(r, scope, summary->kind),
                             vertices[i].distance + summary->metric,
                             spf_choices_beyond(&r->run, &vertices[i], summary->to, summary->to != border),
                             scope == 0 || shortcuts});
        }
    }
}

/* The runs have each found their own neighbours. This keeps those that are used, and each router once. */
static Paths *gather(const Routing *r)
{
    const Run *old = &r->run;
    Run run = spf_begin(old->topology, old->from, old->mt, old->is_bfr, old->context);
    g_autofree uint32_t *by_router = g_new0(uint32_t, old->topology->routers.count);
    for (int tunnelled = 0; tunnelled < 2; tunnelled++) {
        for (uint32_t i = 0; i < old->topology->routers.count; i++) {
            const Choices *choices = old->paths->choices->pdata[r->routes[i].choices];
            for (uint32_t j = 0; j < choices->count; j++) {
                const Neighbour *neighbour = &g_array_index(old->paths->neighbours, Neighbour, choices->at[j]);
                uint32_t *own = &by_router[neighbour->router->index];
                if (!*own && (tunnelled || neighbour->hops == 1))
                    *own = spf_add_neighbour(&run, neighbour);
                run.paths->choices_to[i] = spf_unite(&run, run.paths->choices_to[i], *own);
            }
        }
    }
    return spf_end(&run);
}

Paths *paths_across_areas(const Topology *topology, const Router *from, uint16_t mt, IsBfr *is_bfr, const void *context)
{
    g_autoptr(GArray) scopes = scopes_of(topology, from);
    g_autoptr(GPtrArray) graphs = g_ptr_array_new_with_free_func(g_free);
    g_autofree Route *routes = g_new0(Route, topology->routers.count);
    Routing r = {spf_begin(topology, from, mt, is_bfr, context), scopes, graphs, routes};
    for (guint i = 0; i < scopes->len; i++) {
        search(&r, scope_at(&r, i));
        take_routers(&r, scope_at(&r, i), graphs->pdata[i]);
    }
    for (int shortcuts = 0; shortcuts < 2; shortcuts++) {
        for (guint i = 0; i < scopes->len; i++)
            take_summaries(&r, scope_at(&r, i), graphs->pdata[i], shortcuts);
    }
    Paths *paths = gather(&r);
    paths_free(spf_end(&r.run));
    return paths;
}
