/* By MAC addresses where the topology has them, and otherwise by passages_infer.c. */
#include "craft/taps/passages.h"

#include "craft/taps/passages_infer.h"

typedef struct {
    Passages *passages;
    Pool taps;          /* of a link and a point, that are found so far */
    GHashTable *tapped; /* those links */
} Placing;

/* Compared as bytes. */
typedef struct {
    const Link *link;
    Point point;
} TapKey;

const GPtrArray *passages_ends_with(const Passages *passages, const uint8_t *mac)
{
    BierAddress key = bier_address(mac, BIER_MAC_SIZE);
    return g_hash_table_lookup(passages->ends, &key);
}

static void index_ends(const Passages *p)
{
    for (uint32_t i = 0; i < p->topology->links.count; i++) {
        const Link *link = &p->topology->links.at[i];
        for (End *end = link->ends.at; end < link->ends.at + link->ends.count; end++) {
            BierAddress key = bier_address(end->mac.bytes, BIER_MAC_SIZE);
            if (!passages_ends_with(p, end->mac.bytes))
                g_hash_table_insert(p->ends, g_memdup2(&key, sizeof key), g_ptr_array_new());
            g_ptr_array_add(g_hash_table_lookup(p->ends, &key), end);
        }
    }
}

static const End *end_with(const Link *link, const uint8_t *mac)
{
    for (uint32_t i = 0; mac && i < link->ends.count; i++) {
        if (bier_mac_is(&link->ends.at[i].mac, mac))
            return &link->ends.at[i];
    }
    return NULL;
}

/* Whether only this link's routers, and more than the sender, are heard where the lane is. */
static bool has_point_to_itself(const Passages *p, const Link *link, const LaneKey *key)
{
    bool others = false;
    for (uint32_t id = 1; id <= lanes_count(&p->taps->lanes); id++) {
        const LaneKey *other = &lane_at(&p->taps->lanes, id)->key;
        if (!point_equal(other->point, key->point) || other->vlan != key->vlan ||
            !passages_ends_with(p, other->source.bytes))
            continue;
        if (!end_with(link, other->source.bytes))
            return false;
        others |= !bier_mac_is(&other->source, key->source.bytes);
    }
    return others;
}

static bool has_vlan(const End *end, BierVlan vlan)
{
    return !end->vlan || !vlan || end->vlan == vlan || end->vlan == (vlan & BIER_VLAN_MASK);
}

/* A router may have one MAC address on all its links. `destination` is NULL for a group. */
static const End *sender_of(const Placing *placing, const LaneKey *key, const uint8_t *destination)
{
    const GPtrArray *ends = passages_ends_with(placing->passages, key->source.bytes);
    g_autoptr(GPtrArray) fitting = g_ptr_array_new();
    for (guint i = 0; ends && i < ends->len; i++) {
        if (has_vlan(ends->pdata[i], key->vlan))
            g_ptr_array_add(fitting, ends->pdata[i]);
    }
    if (fitting->len == 1)
        return fitting->pdata[0];
    const End *best = NULL;
    int best_score = 0;
    for (guint i = 0; i < fitting->len; i++) {
        const End *end = fitting->pdata[i];
        const End *to = end_with(end->link, destination);
        if ((key->neighbour && destination && end->link->ends.count > 2) ||
            (destination ? !to || to == end : !has_point_to_itself(placing->passages, end->link, key)))
            continue;
        /* Of links that nothing else tells apart, each point of capture stands for another. */
        int score = pool_find(&placing->taps, &(TapKey){end->link, key->point}) ? 3
                    : g_hash_table_contains(placing->tapped, end->link)         ? 1
                                                                                : 2;
        best = score > best_score ? end : best;
        best_score = MAX(best_score, score);
    }
    return best;
}

static void place(Placing *placing, uint32_t lane, const uint8_t *destination)
{
    const LaneKey *key = &lane_at(&placing->passages->taps->lanes, lane)->key;
    Passage *passage = &placing->passages->by_lane[lane];
    const End *from = passage->from ? NULL : sender_of(placing, key, destination);
    if (!from)
        return;
    passage->from = from;
    passage->to = end_with(from->link, destination);
    pool_add(&placing->taps, &(TapKey){from->link, key->point});
    g_hash_table_add(placing->tapped, (gpointer)from->link);
}

/* A hello goes to a group, but on a link of two it names the other. */
static void place_hellos(Placing *placing)
{
    const Lanes *lanes = &placing->passages->taps->lanes;
    g_autoptr(GHashTable) heard =
        g_hash_table_new_full(hash_uint64, g_int64_equal, NULL, (GDestroyNotify)g_ptr_array_unref);
    for (uint32_t id = 1; id <= lanes_count(lanes); id++) {
        LaneKey *key = &lane_at(lanes, id)->key;
        if (key->neighbour && !g_hash_table_contains(heard, &key->router))
            g_hash_table_insert(heard, &key->router, g_ptr_array_new());
        if (key->neighbour)
            g_ptr_array_add(g_hash_table_lookup(heard, &key->router), key);
    }
    for (uint32_t id = 1; id <= lanes_count(lanes); id++) {
        const LaneKey *key = &lane_at(lanes, id)->key;
        const GPtrArray *others =
            key->neighbour && !key->tunnel_end.size ? g_hash_table_lookup(heard, &key->neighbour) : NULL;
        for (guint i = 0; others && i < others->len; i++) {
            const LaneKey *other = others->pdata[i];
            if (other->neighbour == key->router)
                place(placing, id, other->source.bytes);
        }
    }
}

/* A tunnel that has hellos in it is a link, whatever the addresses of the wire under it. */
static void place_tunnels(const Passages *p)
{
    const Lanes *lanes = &p->taps->lanes;
    for (uint32_t id = 1; id <= lanes_count(lanes); id++) {
        const LaneKey *hello = &lane_at(lanes, id)->key;
        const Router *from = hello->tunnel_end.size ? passages_router_with_id(p, hello->router) : NULL;
        const Router *to = from ? passages_router_with_id(p, hello->neighbour) : NULL;
        Neighbour way;
        if (!to || !paths_link(from, to, &way))
            continue;
        for (uint32_t other = 1; other <= lanes_count(lanes); other++) {
            const LaneKey *key = &lane_at(lanes, other)->key;
            if (bier_address_equal(&key->tunnel_end, &hello->tunnel_end) &&
                bier_mac_is(&key->source, hello->source.bytes))
                p->by_lane[other] = (Passage){.from = way.local, .to = way.peer, .inferred = true};
        }
    }
}

Passages *passages_find(const Taps *taps, const Topology *topology, Domain *domain, GHashTable *names)
{
    const Lanes *lanes = &taps->lanes;
    Passages *p = g_new(Passages, 1);
    *p = (Passages){.taps = taps,
                    .topology = topology,
                    .domain = domain,
                    .names = names,
                    .by_lane = g_new0(Passage, lanes_count(lanes) + 1),
                    .ends = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free,
                                                  (GDestroyNotify)g_ptr_array_unref)};
    g_autoptr(GHashTable) tapped = g_hash_table_new(NULL, NULL);
    Placing placing = {p, {.item_size = sizeof(TapKey)}, tapped};
    index_ends(p);
    place_tunnels(p);
    place_hellos(&placing);
    /* A BIER packet may be misaddressed, so those come last. */
    for (int bier = 0; bier <= 1; bier++) {
        for (uint32_t id = 1; id <= lanes_count(lanes); id++) {
            const LaneKey *key = &lane_at(lanes, id)->key;
            if ((key->kind == LANE_BIER) == bier)
                place(&placing, id, mac_is_set(key->destination.bytes) ? key->destination.bytes : NULL);
        }
    }
    pool_clear(&placing.taps);
    passages_infer(p);
    return p;
}

void passages_free(Passages *passages)
{
    g_hash_table_unref(passages->ends);
    g_free(passages->by_lane);
    g_free(passages);
}
