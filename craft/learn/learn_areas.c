/* What crosses between areas or levels: the prefixes that border routers pass on. */
#include "core/igp/numbers.h"
#include "craft/learn/learned.h"

bool learned_scopes_have(const GArray *scopes, int64_t scope)
{
    for (guint i = 0; i < scopes->len; i++) {
        if (g_array_index(scopes, int64_t, i) == scope)
            return true;
    }
    return false;
}

void learned_scopes_add_once(GArray *scopes, int64_t scope)
{
    if (!learned_scopes_have(scopes, scope))
        g_array_append_val(scopes, scope);
}

const char *learned_scope_text(const Learned *l, int64_t scope)
{
    if (scope == SCOPE_UNKNOWN)
        return SCOPE_UNKNOWN_NAME;
    return scope <= UINT16_MAX ? text_lasting("%u", (unsigned)scope)
                               : text_lasting("%s", bier_igp_router_text(l->igp, (uint64_t)scope).text);
}

/* OSPFv2 has it in another LSA than the advertisement. */
bool learned_metric(const Learned *l, const BierAdvert *advert, uint32_t *metric)
{
    const LearnedRouter *origin = learned_router(l, advert->ls->key.origin);
    *metric = advert->metric;
    for (guint i = 0; l->igp == BIER_IGP_OSPFV2 && !advert->external && i < origin->units->len; i++) {
        const BierLs *ls = origin->units->pdata[i];
        for (guint j = 0; ls->key.scope == advert->ls->key.scope && j < ls->routes->len; j++) {
            const BierRoute *route = &g_array_index(ls->routes, BierRoute, j);
            if (route->summary == advert->leaked && bier_address_equal(&route->address, &advert->prefix.address)) {
                *metric = route->metric;
                return true;
            }
        }
    }
    return l->igp != BIER_IGP_OSPFV2 || !advert->leaked || advert->external;
}

static void add_summary(LearnedRouter *border, LearnedOffer summary)
{
    for (guint i = 0; i < border->summaries->len; i++) {
        const LearnedOffer *known = &g_array_index(border->summaries, LearnedOffer, i);
        if (known->to == summary.to && known->scope == summary.scope)
            return;
    }
    g_array_append_val(border->summaries, summary);
}

void learned_offer(Learned *l, LearnedRouter *border, const LearnedRouter *to, const BierAdvert *advert,
                   SummaryKind kind)
{
    uint32_t metric;
    if (!learned_metric(l, advert, &metric) && to != border)
        learned_lack(l, NULL, "the Summary-LSA in which %s gives its cost to %s", border->name, to->name);
    if (l->igp == BIER_IGP_OSPFV2 && metric == OSPF_LS_INFINITY)
        return;
    /* A topology has no metric on a router's own prefix, so it is taken off here too. */
    LearnedOffer summary = {to, advert->ls->key.scope, metric - MIN(metric, to->metric), kind};
    if (kind == SUMMARY_EXTERNAL) {
        learned_doubt(l, "%s has the prefix of %s from another protocol, so the choice among such routers is a guess",
                      border->name, to->name);
        for (guint i = 0; l->igp != BIER_IGP_ISIS && i < border->scopes->len; i++)
            add_summary(border, (LearnedOffer){to, g_array_index(border->scopes, int64_t, i), summary.metric, kind});
    }
    if (kind != SUMMARY_EXTERNAL || l->igp == BIER_IGP_ISIS)
        add_summary(border, summary);
    l->hierarchic = true;
}

static bool is_offered_in(const Learned *l, const LearnedRouter *to, int64_t scope, const LearnedRouter *except)
{
    for (guint i = 0; i < l->routers->len; i++) {
        const LearnedRouter *border = l->routers->pdata[i];
        for (guint j = 0; border != except && j < border->summaries->len; j++) {
            const LearnedOffer *summary = &g_array_index(border->summaries, LearnedOffer, j);
            if (summary->to == to && summary->scope == scope)
                return true;
        }
    }
    return false;
}

/* Whether the capture shows how the border router itself reaches what it offers. */
static bool is_explained(const Learned *l, const LearnedRouter *border, const LearnedOffer *summary)
{
    int64_t backbone = l->igp == BIER_IGP_ISIS ? 2 : 0;
    for (guint i = 0; i < summary->to->home->len; i++) {
        int64_t home = g_array_index(summary->to->home, int64_t, i);
        if (home != summary->scope && learned_scopes_have(border->scopes, home))
            return true;
    }
    bool from_backbone = summary->scope != backbone && learned_scopes_have(border->scopes, backbone);
    for (guint i = 0; i < border->summaries->len; i++) {
        const LearnedOffer *other = &g_array_index(border->summaries, LearnedOffer, i);
        from_backbone &= other->to != summary->to || other->scope != backbone;
    }
    return border == summary->to || (from_backbone && is_offered_in(l, summary->to, backbone, border));
}

/* It stands for all of the way that the capture lacks. */
static void add_unknown_link(Learned *l, const LearnedRouter *border, const LearnedOffer *summary)
{
    LearnedLink *link = learned_add_link(l);
    uint32_t metric = CLAMP(summary->metric, 1, MAX_METRIC);
    g_array_append_vals(link->ends, (LearnedEnd[]){{border, metric}, {summary->to, metric}}, 2);
    g_array_append_vals(link->topologies, l->topologies->data, l->topologies->len);
    learned_scopes_add_once(link->scopes, SCOPE_UNKNOWN);
}

void learn_areas(Learned *l)
{
    for (guint i = 0; i < l->routers->len; i++) {
        const LearnedRouter *border = l->routers->pdata[i];
        g_autoptr(GHashTable) linked = g_hash_table_new(NULL, NULL);
        for (guint j = 0; j < border->summaries->len; j++) {
            const LearnedOffer *summary = &g_array_index(border->summaries, LearnedOffer, j);
            if (summary->kind == SUMMARY_ANYCAST || is_explained(l, border, summary) ||
                !g_hash_table_add(linked, (gpointer)summary->to))
                continue;
            if (summary->to->units->len == 0)
                add_unknown_link(l, border, summary);
            else
                learned_lack(l, NULL, "the area or level through which %s reaches %s", border->name, summary->to->name);
        }
    }
}
