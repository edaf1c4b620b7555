#include "core/bgp/rib.h"

/* The routes with one key. It is its own key in the index. */
typedef struct {
    GQueue routes;
    size_t key_size;
    uint8_t key[sizeof(BierFlowKey)];
} Bucket;

typedef struct {
    BierRibIndex index;
    Bucket *bucket;
    GList *link;
} Place;

static const size_t key_sizes[BIER_BY_COUNT] = {
    [BIER_BY_PREFIX] = sizeof(BierAddress),  [BIER_BY_BFR_ID] = sizeof(uint32_t),
    [BIER_BY_ID_BLOCK] = sizeof(uint32_t),   [BIER_BY_LABEL] = sizeof(uint64_t),
    [BIER_BY_SERVICE] = sizeof(BierAddress), [BIER_BY_FLOW] = sizeof(BierFlowKey),
    [BIER_BY_JOINED] = sizeof(BierFlowKey),
};

static guint bucket_hash(gconstpointer data)
{
    const Bucket *bucket = data;
    return (guint)bier_stable_hash(bucket->key, bucket->key_size);
}

static gboolean bucket_equal(gconstpointer a, gconstpointer b)
{
    return memcmp(((const Bucket *)a)->key, ((const Bucket *)b)->key, ((const Bucket *)a)->key_size) == 0;
}

void bier_rib_init(BierRib *rib)
{
    rib->generation = 1;
    rib->joined = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, NULL);
    for (size_t i = 0; i < BIER_BY_COUNT; i++)
        rib->indexes[i] = g_hash_table_new_full(bucket_hash, bucket_equal, g_free, NULL);
}

void bier_rib_clear(BierRib *rib)
{
    g_hash_table_unref(rib->joined);
    for (size_t i = 0; i < BIER_BY_COUNT; i++)
        g_hash_table_unref(rib->indexes[i]);
}

static Bucket *find_bucket(const BierRib *rib, BierRibIndex index, const void *key, Bucket *wanted)
{
    wanted->routes = (GQueue)G_QUEUE_INIT;
    wanted->key_size = key_sizes[index];
    memcpy(wanted->key, key, wanted->key_size);
    return g_hash_table_lookup(rib->indexes[index], wanted);
}

const GList *bier_rib_lookup(const BierRib *rib, BierRibIndex index, const void *key)
{
    Bucket wanted;
    const Bucket *bucket = find_bucket(rib, index, key, &wanted);
    return bucket ? bucket->routes.head : NULL;
}

static void file_under(const BierRib *rib, BierBgpRoute *route, BierRibIndex index, const void *key)
{
    Bucket wanted;
    Bucket *bucket = find_bucket(rib, index, key, &wanted);
    if (!bucket)
        g_hash_table_add(rib->indexes[index], bucket = g_memdup2(&wanted, sizeof wanted));
    if (g_queue_peek_tail(&bucket->routes) == route)
        return;
    g_queue_push_tail(&bucket->routes, route);
    g_array_append_vals(route->places, &(Place){index, bucket, bucket->routes.tail}, 1);
}

static void file_prefix(const BierRib *rib, BierBgpRoute *route)
{
    const BierBgpAttribute *attribute = &route->update->bier;
    file_under(rib, route, BIER_BY_PREFIX, &route->nlri.prefix.address);
    for (guint i = 0; i < attribute->tlvs->len && !attribute->ignored; i++) {
        const BierBgpTlv *tlv = bier_bgp_tlv(attribute, i);
        const uint32_t key = bier_rib_bfr_key(tlv->sd, tlv->bfr_id);
        if (tlv->bfr_id && !tlv->ignored)
            file_under(rib, route, BIER_BY_BFR_ID, &key);
    }
    for (guint i = 0; i < attribute->ranges->len; i++) {
        const BierBgpRange *range = bier_bgp_range(attribute, i);
        if (!bier_bgp_range_is_usable(attribute, range))
            continue;
        const uint32_t first = bier_rib_block_key(range->mpls, range->first_id);
        const uint32_t last = bier_rib_block_key(range->mpls, range->first_id + range->max_si);
        file_under(rib, route, BIER_BY_ID_BLOCK, &first);
        file_under(rib, route, BIER_BY_ID_BLOCK, &last);
    }
}

static void file_tunnel(const BierRib *rib, BierBgpRoute *route)
{
    const BierUpdate *u = route->update;
    file_under(rib, route, BIER_BY_FLOW, &route->nlri.flow);
    if (!u->pmsi.readable)
        return;
    if (u->service.size)
        file_under(rib, route, BIER_BY_SERVICE, &u->service);
    if (bier_update_label(u) == 0)
        return;
    const uint64_t key = bier_rib_label_key(u->pmsi.bfr_id, bier_update_label(u), u->has_vni);
    file_under(rib, route, BIER_BY_LABEL, &key);
    /* A VNI whose community was lost, or a label in the low 20 bits, which Nokia's options suggest. */
    const uint64_t whole_key = bier_rib_label_key(u->pmsi.bfr_id, u->pmsi.label_field, true);
    file_under(rib, route, BIER_BY_LABEL, &whole_key);
}

GBytes *bier_rib_route_key(const BierNlri *nlri, const uint8_t *bytes)
{
    uint8_t head[5] = {(uint8_t)bier_family_index(nlri->family)};
    bier_put32(head + 1, nlri->path);
    GByteArray *key = g_byte_array_append(g_byte_array_new(), head, sizeof head);
    if (nlri->kind == BIER_ROUTE_PREFIX) /* without its labels */
        g_byte_array_append(key, (const uint8_t *)&nlri->prefix, sizeof nlri->prefix);
    else
        g_byte_array_append(key, bytes + nlri->span.offset, nlri->span.size);
    return g_byte_array_free_to_bytes(key);
}

const BierBgpRoute *bier_rib_find(const BierFeed *feed, const BierNlri *nlri, const uint8_t *bytes)
{
    if (!feed->routes)
        return NULL;
    g_autoptr(GBytes) key = bier_rib_route_key(nlri, bytes);
    return g_hash_table_lookup(feed->routes, key);
}

static void route_free(BierRib *rib, BierBgpRoute *route)
{
    for (guint i = 0; i < route->places->len; i++) {
        const Place *place = &g_array_index(route->places, Place, i);
        g_queue_delete_link(&place->bucket->routes, place->link);
        if (g_queue_is_empty(&place->bucket->routes))
            g_hash_table_remove(rib->indexes[place->index], place->bucket);
    }
    rib->generation++;
    g_array_unref(route->places);
    bier_update_unref(route->update);
    g_free(route);
}

void bier_rib_remove(BierRib *rib, BierFeed *feed, const BierNlri *nlri, const uint8_t *bytes)
{
    if (!feed->routes)
        return;
    g_autoptr(GBytes) key = bier_rib_route_key(nlri, bytes);
    BierBgpRoute *route = g_hash_table_lookup(feed->routes, key);
    if (route && g_hash_table_remove(feed->routes, key))
        route_free(rib, route);
}

const BierBgpRoute *bier_rib_add(BierRib *rib, BierFeed *feed, BierUpdate *update, const BierNlri *nlri,
                                 uint64_t position)
{
    bier_rib_remove(rib, feed, nlri, update->bytes);
    if (!feed->routes)
        feed->routes = g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
    BierBgpRoute *route = g_new(BierBgpRoute, 1);
    *route = (BierBgpRoute){.update = bier_update_ref(update),
                            .nlri = *nlri,
                            .feed = feed,
                            .position = position,
                            .places = g_array_new(FALSE, FALSE, sizeof(Place))};
    g_hash_table_insert(feed->routes, bier_rib_route_key(nlri, update->bytes), route);
    rib->generation++;
    if (nlri->kind == BIER_ROUTE_LEAF)
        g_hash_table_add(rib->joined, g_memdup2(&nlri->flow.ingress, sizeof(BierAddress)));
    if (nlri->kind == BIER_ROUTE_PREFIX)
        file_prefix(rib, route);
    else if (nlri->kind == BIER_ROUTE_LEAF)
        file_under(rib, route, BIER_BY_JOINED, &nlri->flow);
    else
        file_tunnel(rib, route);
    return route;
}

void bier_rib_drop_feed(BierRib *rib, BierFeed *feed)
{
    if (!feed->routes)
        return;
    GHashTableIter all;
    g_hash_table_iter_init(&all, feed->routes);
    for (gpointer route; g_hash_table_iter_next(&all, NULL, &route);)
        route_free(rib, route);
    g_clear_pointer(&feed->routes, g_hash_table_unref);
}

const BierAddress *bier_route_range_owner(const BierBgpRoute *route, const BierBgpRange *range)
{
    const BierAddress *nexthop = bier_bgp_range_nexthop(&route->update->bier, range);
    return route->update->bier.freertr ? &route->feed->sender : nexthop->size ? nexthop : &route->nlri.prefix.address;
}

const BierBgpTlv *bier_route_tlv(const BierBgpRoute *route, uint8_t sd)
{
    const BierBgpAttribute *attribute = &route->update->bier;
    for (guint i = 0; i < attribute->tlvs->len && !attribute->ignored; i++) {
        const BierBgpTlv *tlv = bier_bgp_tlv(attribute, i);
        if (tlv->sd == sd && !tlv->ignored)
            return tlv;
    }
    return NULL;
}
