#include "craft/forward/gaps.h"

#include "core/forward/carriage.h"

static bool can_carry(const Topology *topology, const Router *from, const Router *to, const Membership *member)
{
    FOR_EACH_BSL (bsl, member->bsls) {
        if (carriage_exists(topology, from, to, member->sd, bsl))
            return true;
    }
    return false;
}

static void note_adjacent(const Topology *topology, const Router *router, const Membership *member, Notes *notes)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (uint32_t i = 0; i < router->ends.count; i++) {
        const Link *link = router->ends.at[i]->link;
        for (uint32_t j = 0; j < link->ends.count && !link->external; j++) {
            const Router *peer = link->ends.at[j].router;
            if (router_membership(peer, member->sd) && g_hash_table_add(seen, (gpointer)peer) && peer != router &&
                !can_carry(topology, router, peer, member))
                notes_add(notes,
                          "%s sends nothing to %s in sub-domain %u: they have no encapsulation and BSL in common",
                          router->name, peer->name, member->sd);
        }
    }
}

static void note_statics(const Topology *topology, const Router *router, const Membership *member, Notes *notes)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    uint16_t mt = topology_sub_domain(topology, member->sd)->mt;
    for (uint32_t i = 0; i < router->statics.count; i++) {
        const StaticEntry *entry = &router->statics.at[i];
        for (uint32_t j = 0; j < entry->via.count && entry->sd == member->sd; j++) {
            const Router *via = entry->via.at[j];
            Neighbour route;
            if (!g_hash_table_add(seen, (gpointer)via))
                continue;
            bool carried = can_carry(topology, router, via, member);
            if (!carried || !paths_static_route(topology, router, via, mt, &route))
                notes_add(notes, "%s cannot use its static entries via %s in sub-domain %u: %s", router->name,
                          via->name, member->sd,
                          carried ? "no path leads there" : "they have no encapsulation and BSL in common");
        }
    }
}

void gaps_note(const Topology *topology, const Router *router, Notes *notes)
{
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        note_adjacent(topology, router, &router->memberships.at[i], notes);
        note_statics(topology, router, &router->memberships.at[i], notes);
    }
}
