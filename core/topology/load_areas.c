/* Areas and levels: which a link or a prefix is in, and what border routers offer across them. */
#include "core/topology/loader.h"

const char *const summary_kind_names[] = {"inter-area", "anycast", "external", NULL};

static int64_t load_scope(Loader *l, const Node *node, bool level)
{
    BierAddress dotted;
    if (node->text && text_same_name(node->text, SCOPE_UNKNOWN_NAME))
        return SCOPE_UNKNOWN;
    if (!level && node->text && bier_address_parse(node->text, &dotted) && dotted.size == 4)
        return bier_get32(dotted.bytes);
    return level ? load_number(l, node, "level", 1, 2, 2) : load_number(l, node, "area", 0, UINT32_MAX, 0);
}

Scopes load_scopes(Loader *l, const Node *area, const Node *level)
{
    const Node *node = area ? area : level;
    Scopes scopes = {NULL, 0};
    Hierarchy hierarchy = area ? HIERARCHY_AREAS : HIERARCHY_LEVELS;
    if (!node)
        return scopes;
    if ((area && level) || (l->topology->hierarchy && l->topology->hierarchy != hierarchy))
        load_refuse(l, node, "a topology has OSPF's areas or IS-IS's levels, but not both");
    if (load_node_count(node) == 0)
        load_refuse(l, node, "%s: the list is empty", area ? "area" : "level");
    l->topology->hierarchy = hierarchy;
    LOAD_LIST(l, scopes, load_node_count(node));
    for (uint32_t i = 0; i < load_node_count(node); i++)
        scopes.at[scopes.count++] = load_scope(l, load_node_item(node, i), !area);
    return scopes;
}

/* An entry of either list. */
static void load_offer(Loader *l, const Router *router, const Node *node, bool is_summary, Offer *offer)
{
    enum { TO, AREA, METRIC, LEVEL, KIND, KEY_COUNT };
    static const char *const summary_keys[] = {"to", "area", "metric", "level", "kind", NULL};
    static const char *const link_keys[] = {"to", "area", "metric", NULL};
    const Node *values[KEY_COUNT] = {NULL};
    load_keys(l, node, is_summary ? "a summary" : "a virtual link", is_summary ? summary_keys : link_keys, values);
    if (!load_require(l, node, values[TO], "to") || !load_require(l, node, values[METRIC], "metric") ||
        !load_require(l, node, values[AREA] ? values[AREA] : values[LEVEL], is_summary ? "area\" or \"level" : "area"))
        return;
    Scopes scopes = load_scopes(l, values[AREA], values[LEVEL]);
    *offer = (Offer){load_router_name(l, values[TO]), scopes.count ? scopes.at[0] : 0,
                     load_number(l, values[METRIC], "metric", !is_summary, is_summary ? UINT32_MAX : MAX_METRIC, 1),
                     (SummaryKind)load_choice(l, values[KIND], "kind of summary", summary_kind_names, 0)};
    if (scopes.count > 1)
        load_refuse(l, node, "give one area or level in each entry");
    if (!is_summary && (offer->to == router || offer->scope == 0))
        load_refuse(l, node, "a virtual link goes to another router, through an area other than 0");
}

Offers load_offers(Loader *l, const Router *router, const Node *node, bool summaries)
{
    Offers list = {NULL, 0};
    if (!node)
        return list;
    LOAD_LIST(l, list, load_node_count(node));
    for (uint32_t i = 0; i < load_node_count(node) && !l->error; i++)
        load_offer(l, router, load_node_item(node, i), summaries, &list.at[list.count++]);
    l->topology->graph.virtual_arcs += summaries ? 0 : list.count;
    return list;
}
