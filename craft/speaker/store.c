#include "craft/speaker/store.h"

enum { OSPF_MAX_AGE_DIFFERENCE = 900 };

static gint by_key(gconstpointer a, gconstpointer b, gpointer unused G_GNUC_UNUSED)
{
    const UnitKey *x = a;
    const UnitKey *y = b;
    if (x->id != y->id)
        return x->id < y->id ? -1 : 1;
    if (x->origin != y->origin)
        return x->origin < y->origin ? -1 : 1;
    return (x->link > y->link) - (x->link < y->link);
}

static void unit_free(gpointer data)
{
    Unit *unit = data;
    g_clear_pointer(&unit->bytes, g_byte_array_unref);
    g_clear_pointer(&unit->content, g_bytes_unref);
    g_free(unit);
}

Store store_new(void)
{
    return (Store){g_tree_new_full(by_key, NULL, NULL, unit_free),
                   g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, (GDestroyNotify)g_ptr_array_unref)};
}

void store_clear(Store *store)
{
    g_hash_table_unref(store->by_origin);
    g_tree_unref(store->units);
}

Unit *store_find(const Store *store, UnitKey key)
{
    Unit *unit = g_tree_lookup(store->units, &key);
    return unit && unit->bytes ? unit : NULL;
}

Unit *store_get(Store *store, UnitKey key)
{
    Unit *unit = g_tree_lookup(store->units, &key);
    if (unit || g_tree_nnodes(store->units) >= STORE_MAX_UNITS)
        return unit;
    unit = g_new(Unit, 1);
    *unit = (Unit){.key = key};
    g_tree_insert(store->units, &unit->key, unit);
    if (!g_hash_table_contains(store->by_origin, &key.origin))
        g_hash_table_insert(store->by_origin, &unit->key.origin, g_ptr_array_new());
    g_ptr_array_add(g_hash_table_lookup(store->by_origin, &key.origin), unit);
    return unit;
}

GPtrArray *store_list(const Store *store)
{
    GPtrArray *list = g_ptr_array_new();
    for (GTreeNode *node = g_tree_node_first(store->units); node; node = g_tree_node_next(node)) {
        if (((const Unit *)g_tree_node_value(node))->bytes)
            g_ptr_array_add(list, g_tree_node_value(node));
    }
    return list;
}

Version unit_version(const Unit *unit, Instant now)
{
    Version version = unit->version;
    /* It reaches 0 only by being purged. */
    if (version.lifetime)
        version.lifetime = (uint16_t)(version.lifetime - MIN((now - unit->since) / 1000, version.lifetime - 1U));
    return version;
}

int unit_version_compare(BierIgp igp, Version a, Version b)
{
    bool isis = igp == BIER_IGP_ISIS;
    if (a.sequence != b.sequence)
        return (isis ? a.sequence > b.sequence : (int32_t)a.sequence > (int32_t)b.sequence) ? 1 : -1;
    if (!isis && a.checksum != b.checksum)
        return a.checksum > b.checksum ? 1 : -1;
    if (!a.lifetime || !b.lifetime)
        return !a.lifetime - !b.lifetime;
    int difference = a.lifetime - b.lifetime;
    return isis || ABS(difference) <= OSPF_MAX_AGE_DIFFERENCE ? 0 : difference;
}

/* ---- Backlogs ---- */

typedef struct {
    GList link;
    Unit *unit;
    Instant due; /* 0 while it is fresh */
} Pending;

static Pending *find_pending(const Backlog *b, const Unit *unit)
{
    return b->pending ? g_hash_table_lookup(b->pending, unit) : NULL;
}

void backlog_clear(Backlog *b)
{
    g_clear_pointer(&b->pending, g_hash_table_unref);
    *b = (Backlog){0};
}

bool backlog_remove(Backlog *b, const Unit *unit)
{
    Pending *pending = find_pending(b, unit);
    if (!pending)
        return false;
    g_queue_unlink(pending->due ? &b->sent : &b->fresh, &pending->link);
    return g_hash_table_remove(b->pending, unit);
}

void backlog_add(Backlog *b, Unit *unit)
{
    if (!b->pending)
        b->pending = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    backlog_remove(b, unit);
    Pending *pending = g_new(Pending, 1);
    *pending = (Pending){.link.data = pending, .unit = unit};
    g_hash_table_insert(b->pending, unit, pending);
    g_queue_push_tail_link(&b->fresh, &pending->link);
}

bool backlog_has(const Backlog *b, const Unit *unit)
{
    return find_pending(b, unit) != NULL;
}

Unit *backlog_peek(const Backlog *b, Instant now)
{
    const GList *head = b->fresh.head ? b->fresh.head : b->sent.head;
    const Pending *pending = head ? head->data : NULL;
    return pending && pending->due <= now ? pending->unit : NULL;
}

void backlog_defer(Backlog *b, const Unit *unit, Instant until)
{
    Pending *pending = find_pending(b, unit);
    g_queue_unlink(pending->due ? &b->sent : &b->fresh, &pending->link);
    pending->due = until;
    g_queue_push_tail_link(&b->sent, &pending->link);
}
