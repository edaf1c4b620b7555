#include "craft/tables/events.h"

#define LONGEST_HOLD (45 * SECOND) /* after which a dead link is withdrawn */

typedef struct {
    const Epoch *before, *after;
    GArray *events, *withdrawals;
} Comparison;

static const Router *same_in(const Epoch *epoch, const Router *router)
{
    return g_hash_table_lookup(epoch->topology->by_name, router->name);
}

/* Links that seem to come or go there may only be cut out of the capture. */
static bool is_cut(const Epoch *epoch, const Router *router)
{
    for (guint i = 0; i < epoch->report.doubts->len; i++) {
        const LearnDoubt *doubt = &g_array_index(epoch->report.doubts, LearnDoubt, i);
        if (doubt->cut && g_strcmp0(g_hash_table_lookup(epoch->report.names, &doubt->router), router->name) == 0)
            return true;
    }
    return false;
}

static bool is_unclear(const Comparison *c, const Router *router)
{
    return is_cut(c->before, router) || is_cut(c->after, router);
}

static void add_event(const Comparison *c, EventKind kind, const char *text)
{
    Event event = {kind, interval_at(c->after->from),
                   text_lasting("At %s %s.", moment_text(c->after->from).text, text)};
    g_array_append_val(c->events, event);
}

static void compare_link(const Comparison *c, const Epoch *own, const Router *a, const Router *b)
{
    const Epoch *other = own == c->before ? c->after : c->before;
    Neighbour here;
    Neighbour there;
    bool stays = same_in(other, a) && same_in(other, b) && paths_link(same_in(other, a), same_in(other, b), &there);
    if (!paths_link(a, b, &here) || (stays && (own == c->before || here.local->metric == there.local->metric)) ||
        (!stays && a->index > b->index) || is_unclear(c, a) || is_unclear(c, b))
        return;
    if (stays) {
        add_event(c, EVENT_METRIC,
                  text_lasting("the metric from %s to %s changed from %u to %u", a->label, b->label,
                               there.local->metric, here.local->metric));
    } else if (own == c->after) {
        add_event(c, EVENT_LINK_UP, text_lasting("the link between %s and %s came up in the IGP", a->label, b->label));
    } else {
        add_event(c, EVENT_LINK_DOWN,
                  text_lasting("the link between %s and %s went down in the IGP", a->label, b->label));
        g_array_append_vals(c->withdrawals,
                            &(Withdrawal){{g_intern_string(a->name), g_intern_string(b->name)}, c->after->from}, 1);
    }
}

static void compare_links(const Comparison *c, const Epoch *own, const Router *router)
{
    g_autoptr(GHashTable) met = g_hash_table_new(NULL, NULL);
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const Link *link = router->ends.at[i]->link;
        for (const End *end = link->ends.at; end < link->ends.at + link->ends.count; end++) {
            if (end->router != router && g_hash_table_add(met, (gpointer)end->router))
                compare_link(c, own, router, end->router);
        }
    }
}

static void compare_labels(const Comparison *c, const Router *router)
{
    const Router *earlier = same_in(c->before, router);
    if (earlier && earlier->ranges.count && router->ranges.count == earlier->ranges.count &&
        earlier->ranges.at[0].first != router->ranges.at[0].first)
        add_event(c, EVENT_RESTART,
                  text_lasting("%s advertised other BIFT-ids than before, as after a restart", router->label));
}

void events_find(const Epochs *epochs, GArray *events, GArray *withdrawals)
{
    Interval traffic = stretches_hull(epochs->history->traffic);
    Interval near = {traffic.from - epochs->history->settle, traffic.until + LONGEST_HOLD};
    for (guint i = 1; i < epochs->all->len; i++) {
        if (!interval_has(near, epoch_at(epochs, i)->from))
            continue;
        epochs_keep_around(epochs, i);
        const Comparison c = {epochs_load(epochs, i - 1), epochs_load(epochs, i), events, withdrawals};
        if (!c.before->topology || !c.after->topology)
            continue;
        for (uint32_t j = 0; j < c.before->topology->routers.count; j++)
            compare_links(&c, c.before, &c.before->topology->routers.at[j]);
        for (uint32_t j = 0; j < c.after->topology->routers.count; j++) {
            compare_links(&c, c.after, &c.after->topology->routers.at[j]);
            compare_labels(&c, &c.after->topology->routers.at[j]);
        }
    }
}
