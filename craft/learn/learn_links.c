/* Pairs adjacencies into links and LANs. As in SPF, one counts only if both ends report it. */
#include "craft/learn/learned.h"

#include "craft/base/array.h"

/* No padding: keys are hashed and compared as bytes. */
typedef struct {
    uint64_t router;
    uint64_t circuit; /* plus 1; 0 for a router */
} Node;

typedef struct {
    Node from, to;
    uint32_t scope, mt;
} EdgeKey;

typedef struct {
    EdgeKey key;
    uint32_t metric;
    bool virtual_link;
    uint32_t counts[2]; /* of parallel links, by BierAdjacency.second_form */
} Edge;

typedef struct {
    Learned *learned;
    GHashTable *edges;  /* Edge */
    GPtrArray *ordered; /* the same, in the capture's order */
    GHashTable *nodes;  /* EdgeKey with only `from`: what the capture describes */
    GHashTable *groups; /* by EdgeKey */
    GPtrArray *group_order;
    GHashTable *reported;
} Pairing;

/* The ends of one link or LAN in one topology, and one level or area. */
typedef struct {
    EdgeKey key;
    uint32_t parallel;
    GArray *ends;
} Group;

static guint key_hash(gconstpointer key)
{
    return (guint)bier_stable_hash(key, sizeof(EdgeKey));
}

static gboolean key_equal(gconstpointer a, gconstpointer b)
{
    return memcmp(a, b, sizeof(EdgeKey)) == 0;
}

static void group_free(gpointer data)
{
    Group *group = data;
    g_array_unref(group->ends);
    g_free(group);
}

static Node node_of(const Learned *l, BierVertex vertex)
{
    const LearnedRouter *owner = vertex.lan ? NULL : learned_router(l, vertex.router);
    return (Node){owner ? owner->id : vertex.router, vertex.lan ? (uint64_t)vertex.circuit + 1 : 0};
}

static void collect_edges(Pairing *p, const BierLs *ls)
{
    EdgeKey described = {.from = node_of(p->learned, ls->vertex)};
    g_hash_table_add(p->nodes, g_memdup2(&described, sizeof described));
    for (guint i = 0; i < ls->adjacencies->len; i++) {
        const BierAdjacency *adjacency = &g_array_index(ls->adjacencies, BierAdjacency, i);
        /* A LAN is the same in every topology (RFC 5120 5). */
        Edge edge = {
            {described.from, node_of(p->learned, adjacency->to), ls->key.scope, ls->vertex.lan ? 0 : adjacency->mt},
            adjacency->metric,
            adjacency->virtual_link,
            {!adjacency->second_form, adjacency->second_form}};
        Edge *parallel = g_hash_table_lookup(p->edges, &edge.key);
        if (parallel) {
            parallel->virtual_link = edge.metric < parallel->metric ? edge.virtual_link : parallel->virtual_link;
            parallel->metric = MIN(parallel->metric, edge.metric);
            parallel->counts[adjacency->second_form] += !edge.virtual_link;
        } else if (memcmp(&edge.key.from, &edge.key.to, sizeof(Node)) != 0) {
            Edge *kept = g_memdup2(&edge, sizeof edge);
            g_hash_table_add(p->edges, kept);
            g_ptr_array_add(p->ordered, kept);
        }
    }
}

static char *describe(const Learned *l, Node node)
{
    const LearnedRouter *router = learned_router(l, node.router);
    return g_strconcat(node.circuit ? "the LAN of " : "",
                       router ? router->name : survey_router_text(l->survey, l->igp, node.router), NULL);
}

static bool is_in_doubt(const Learned *l, uint64_t router)
{
    for (guint i = 0; i < l->doubts->len; i++) {
        const LearnDoubt *doubt = &g_array_index(l->doubts, LearnDoubt, i);
        if (!doubt->everywhere && doubt->router == router)
            return true;
    }
    return false;
}

/* An LSP cannot have been flooded without any link, so a fragment of it is lacking. */
static bool lacks_all_links(const Learned *l, Node node)
{
    const LearnedRouter *router = l->igp == BIER_IGP_ISIS && !node.circuit ? learned_router(l, node.router) : NULL;
    for (guint i = 0; router && i < router->units->len; i++) {
        if (((const BierLs *)router->units->pdata[i])->adjacencies->len)
            return false;
    }
    return router != NULL;
}

static void report_one_way(const Pairing *p, const EdgeKey *key)
{
    g_autofree char *from = describe(p->learned, key->from);
    g_autofree char *to = describe(p->learned, key->to);
    EdgeKey far = {.from = key->to};
    bool described = g_hash_table_contains(p->nodes, &far);
    Learned *l = p->learned;
    if (!g_hash_table_add(p->reported, g_strconcat(from, "\n", to, NULL)))
        return;
    if (!described) {
        learned_lack(l, &key->from.router, "the %s of %s, to which %s has a link",
                     l->igp == BIER_IGP_ISIS ? "LSP" : "LSA", to, from);
        return;
    }
    remarks_add(l->remarks, "ignored: the one-way link ", "", "from %s to %s", from, to);
    if (is_in_doubt(l, key->to.router) || lacks_all_links(l, key->to)) {
        const char *why =
            text_lasting("%s advertises a link to %s, and what was captured of %s has no link back", from, to, to);
        g_array_append_vals(l->doubts, &(LearnDoubt){.why = why, .router = key->from.router}, 1);
    }
}

static void add_end(Pairing *p, const Edge *edge, const LearnedRouter *router)
{
    EdgeKey key = {.from = edge->key.to, .scope = edge->key.scope, .mt = edge->key.mt};
    if (!edge->key.to.circuit) {
        bool ascending = edge->key.from.router < edge->key.to.router;
        key.from = ascending ? edge->key.from : edge->key.to;
        key.to = ascending ? edge->key.to : edge->key.from;
    }
    Group *group = g_hash_table_lookup(p->groups, &key);
    if (!group) {
        group = g_new(Group, 1);
        *group = (Group){key, UINT32_MAX, g_array_new(FALSE, FALSE, sizeof(LearnedEnd))};
        g_hash_table_add(p->groups, group);
        g_ptr_array_add(p->group_order, group);
    }
    LearnedEnd end = {router, CLAMP(edge->metric, 1, MAX_METRIC)};
    g_array_append_val(group->ends, end);
    learned_scopes_add_once(router->scopes, edge->key.scope);
    group->parallel =
        MIN(group->parallel, edge->key.to.circuit || edge->virtual_link ? edge->key.to.circuit != 0
                                                                        : MAX(edge->counts[0], edge->counts[1]));
    if (edge->metric == 0)
        remarks_add(p->learned->remarks, "a link of ", " has metric 0, which is written as 1", "%s", router->name);
}

static bool ends_virtual_link(const LearnedRouter *router, uint32_t area)
{
    for (guint i = 0; i < router->units->len; i++) {
        const BierLs *ls = router->units->pdata[i];
        if (ls->ends_virtual_link && ls->key.scope == area && area != 0)
            return true;
    }
    return false;
}

/* False if its transit area is not captured. Then a plain link must stand for it. */
static bool add_virtual_link(Learned *l, const LearnedRouter *from, const LearnedRouter *to, uint32_t metric)
{
    for (guint i = 0; i < from->units->len; i++) {
        uint32_t area = ((const BierLs *)from->units->pdata[i])->key.scope;
        if (ends_virtual_link(from, area) && ends_virtual_link(to, area)) {
            g_array_append_vals(from->virtual_links, &(LearnedOffer){.to = to, .scope = area, .metric = MAX(metric, 1)},
                                1);
            learned_scopes_add_once(from->scopes, 0);
            return true;
        }
    }
    if (from->id < to->id)
        learned_lack(l, NULL, "the transit area of the virtual link between %s and %s, for which a plain link stands",
                     from->name, to->name);
    return false;
}

static void pair_edge(Pairing *p, const Edge *edge)
{
    const EdgeKey *key = &edge->key;
    EdgeKey back = {key->to, key->from, key->scope, key->to.circuit ? 0 : key->mt};
    if (key->from.circuit) {
        EdgeKey far = {.from = key->to};
        if (!g_hash_table_contains(p->nodes, &far))
            report_one_way(p, key);
    } else if (g_hash_table_contains(p->edges, &back)) {
        const LearnedRouter *router = learned_router(p->learned, key->from.router);
        const LearnedRouter *far = key->to.circuit ? NULL : learned_router(p->learned, key->to.router);
        if (!router->excluded && !(far && far->excluded) &&
            !(edge->virtual_link && far && add_virtual_link(p->learned, router, far, edge->metric)))
            add_end(p, edge, router);
    } else {
        report_one_way(p, key);
    }
}

static gint by_router(gconstpointer a, gconstpointer b)
{
    return (gint)((const LearnedEnd *)a)->router->index - (gint)((const LearnedEnd *)b)->router->index;
}

static bool same_ends(const GArray *a, const GArray *b)
{
    for (guint i = 0; a->len == b->len && i < a->len; i++) {
        const LearnedEnd *x = &g_array_index(a, LearnedEnd, i);
        const LearnedEnd *y = &g_array_index(b, LearnedEnd, i);
        if (x->router != y->router || x->metric != y->metric)
            return false;
    }
    return a->len == b->len;
}

/* A point-to-point link that is alike in both levels is written once. */
static void join_levels(const Learned *l)
{
    g_autoptr(GHashTable) firsts = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    GPtrArray *links = l->links;
    guint kept = 0;
    for (guint i = 0; i < links->len; i++) {
        LearnedLink *link = links->pdata[i];
        const LearnedEnd *ends = ARRAY_ITEMS(link->ends, LearnedEnd);
        uint64_t key = (uint64_t)ends[0].router->index * l->routers->len + ends[1].router->index;
        const LearnedLink *twin = link->lan.lan ? NULL : g_hash_table_lookup(firsts, &key);
        if (twin && same_ends(twin->ends, link->ends) && twin->parallel == link->parallel &&
            twin->topologies->len == link->topologies->len &&
            memcmp(twin->topologies->data, link->topologies->data, link->topologies->len * sizeof(uint16_t)) == 0) {
            learned_scopes_add_once(twin->scopes, g_array_index(link->scopes, int64_t, 0));
            continue;
        }
        if (!link->lan.lan)
            g_hash_table_insert(firsts, g_memdup2(&key, sizeof key), link);
        links->pdata[i] = links->pdata[kept];
        links->pdata[kept++] = link;
    }
    g_ptr_array_set_size(links, (gint)kept);
}

/* A link that is alike in several topologies is written once. */
static void make_links(const Pairing *p)
{
    g_autoptr(GHashTable) made = g_hash_table_new_full(key_hash, key_equal, g_free, NULL);
    for (guint i = 0; i < p->group_order->len; i++) {
        const Group *group = p->group_order->pdata[i];
        if (group->ends->len < 2)
            continue;
        g_array_sort(group->ends, by_router);
        EdgeKey key = {.from = group->key.from, .to = group->key.to, .scope = group->key.scope};
        LearnedLink *link = g_hash_table_lookup(made, &key);
        if (!link || !same_ends(link->ends, group->ends)) {
            link = learned_add_link(p->learned);
            g_array_append_vals(link->ends, group->ends->data, group->ends->len);
            link->parallel = group->parallel;
            learned_scopes_add_once(link->scopes, key.scope);
            if (key.from.circuit)
                link->lan = (BierVertex){key.from.router, (uint32_t)(key.from.circuit - 1), true};
            g_hash_table_insert(made, g_memdup2(&key, sizeof key), link);
        }
        learned_list_add_once(link->topologies, (uint16_t)group->key.mt);
    }
    if (p->learned->igp == BIER_IGP_ISIS)
        join_levels(p->learned);
}

/* OSPF names a sub-domain's topology even where the routers have only the one. */
void learn_topologies(Learned *l)
{
    g_autoptr(GArray) linked = g_array_new(FALSE, FALSE, sizeof(uint16_t));
    for (guint i = 0; i < l->links->len; i++) {
        const GArray *topologies = ((const LearnedLink *)l->links->pdata[i])->topologies;
        for (guint j = 0; j < topologies->len; j++)
            learned_list_add_once(linked, g_array_index(topologies, uint16_t, j));
    }
    for (guint i = 0; i < l->topologies->len && linked->len; i++) {
        uint16_t mt = g_array_index(l->topologies, uint16_t, i);
        if (learned_list_has(linked, mt))
            continue;
        notes_add(l->notes, "missing: links in topology %u, which a sub-domain uses%s", mt,
                  l->igp == BIER_IGP_ISIS ? "" : "; those of topology 0 stand in");
        for (guint j = 0; l->igp != BIER_IGP_ISIS && j < l->links->len; j++)
            learned_list_add_once(((LearnedLink *)l->links->pdata[j])->topologies, mt);
        for (guint j = 0; l->igp != BIER_IGP_ISIS && j < l->routers->len; j++) {
            GArray *overloaded = ((LearnedRouter *)l->routers->pdata[j])->overloaded;
            if (learned_list_has(overloaded, 0))
                learned_list_add_once(overloaded, mt);
        }
    }
    for (guint i = 0; i < linked->len; i++)
        learned_list_add_once(l->topologies, g_array_index(linked, uint16_t, i));
}

void learn_links(Learned *l)
{
    g_autoptr(GHashTable) edges = g_hash_table_new_full(key_hash, key_equal, g_free, NULL);
    g_autoptr(GHashTable) nodes = g_hash_table_new_full(key_hash, key_equal, g_free, NULL);
    g_autoptr(GHashTable) groups = g_hash_table_new_full(key_hash, key_equal, group_free, NULL);
    g_autoptr(GHashTable) reported = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GPtrArray) ordered = g_ptr_array_new();
    g_autoptr(GPtrArray) group_order = g_ptr_array_new();
    Pairing pairing = {.learned = l,
                       .edges = edges,
                       .ordered = ordered,
                       .nodes = nodes,
                       .groups = groups,
                       .group_order = group_order,
                       .reported = reported};
    for (guint i = 0; i < l->units->len; i++) {
        const BierLs *ls = l->units->pdata[i];
        if (ls->has_vertex)
            collect_edges(&pairing, ls);
    }
    for (guint i = 0; i < ordered->len; i++)
        pair_edge(&pairing, ordered->pdata[i]);
    make_links(&pairing);
}
