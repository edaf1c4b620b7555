#include "craft/flows/totals.h"

enum { MOST_STRETCHES = 64 };

void delays_add(Delays *d, Moment delay)
{
    int32_t value = (int32_t)CLAMP(delay, INT32_MIN, INT32_MAX);
    d->min = d->count ? MIN(d->min, value) : value;
    d->max = d->count ? MAX(d->max, value) : value;
    /* Reservoir sampling, with a hash for its dice, so that two runs agree. */
    uint64_t slot = d->count < DELAY_SAMPLES ? d->count : (d->count * 0x9E3779B97F4A7C15U >> 24) % (d->count + 1);
    if (slot < DELAY_SAMPLES)
        d->samples[slot] = value;
    d->count++;
}

static void total_clear(gpointer data)
{
    Total *total = data;
    g_free(total->delays);
    g_clear_pointer(&total->when, g_array_unref);
}

static void spot_free(gpointer spot)
{
    g_ptr_array_unref(((Spot *)spot)->routers);
    g_free(spot);
}

static guint edge_hash(gconstpointer edge)
{
    return (guint)hash_bytes(edge, sizeof(TreeEdge), 0);
}

static gboolean edge_equal(gconstpointer a, gconstpointer b)
{
    return memcmp(a, b, sizeof(TreeEdge)) == 0;
}

Totals *totals_new(const Recording *recording)
{
    Totals *t = g_new(Totals, 1);
    *t = (Totals){.recording = recording,
                  .flows.item_size = sizeof(FlowKey),
                  .keys.item_size = sizeof(TotalKey),
                  .facts = g_array_new(FALSE, FALSE, sizeof(FlowFacts)),
                  .totals = g_array_new(FALSE, TRUE, sizeof(Total)),
                  .spots = g_ptr_array_new_with_free_func(spot_free),
                  .spot_ids = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, NULL),
                  .receivers = g_hash_table_new(NULL, NULL),
                  .router_delays = g_hash_table_new_full(NULL, NULL, NULL, g_free),
                  .tree = g_hash_table_new_full(edge_hash, edge_equal, g_free, NULL)};
    g_array_set_clear_func(t->totals, total_clear);
    return t;
}

void totals_free(Totals *t)
{
    pool_clear(&t->flows);
    pool_clear(&t->keys);
    g_array_unref(t->facts);
    g_array_unref(t->totals);
    bitstrings_clear(&t->bits);
    g_ptr_array_unref(t->spots);
    g_hash_table_unref(t->spot_ids);
    g_hash_table_unref(t->receivers);
    g_hash_table_unref(t->router_delays);
    g_hash_table_unref(t->tree);
    g_free(t);
}

uint32_t totals_find_flow(Totals *t, const FlowKey *key)
{
    uint32_t id = t->keys.count < MOST_TOTALS ? pool_add(&t->flows, key) : pool_find(&t->flows, key);
    if (id > t->facts->len)
        g_array_append_vals(t->facts, &(FlowFacts){.span = INTERVAL_NEVER}, 1);
    return id;
}

uint32_t totals_find_spot(Totals *t, SpotKind kind, const char *const *routers, guint count)
{
    uint64_t key = count ? hash_bytes(routers, count * sizeof *routers, kind) : kind;
    uint32_t id = GPOINTER_TO_UINT(g_hash_table_lookup(t->spot_ids, &key));
    if (id)
        return id;
    Spot spot = {.kind = kind, .routers = g_ptr_array_new()};
    for (guint i = 0; i < count; i++)
        g_ptr_array_add(spot.routers, (gpointer)routers[i]);
    g_ptr_array_add(t->spots, g_memdup2(&spot, sizeof spot));
    g_hash_table_insert(t->spot_ids, g_memdup2(&key, sizeof key), GUINT_TO_POINTER(t->spots->len));
    return t->spots->len;
}

/* Packets that follow each other make one stretch. Where there are too many, the nearest are joined. */
static void note_time(Total *total, const Parcel *parcel, bool continues)
{
    total->when = total->when ? total->when : stretches_new();
    Interval when = parcel->when;
    if (continues)
        when.from = MIN(when.from, stretches_hull(total->when).until);
    stretches_add(total->when, when, total->slack);
    while (total->when->len > MOST_STRETCHES) {
        g_autoptr(GArray) none = stretches_new();
        total->slack = MAX(2 * total->slack, MILLISECOND);
        stretches_unite(total->when, none, total->slack);
    }
}

const Total *totals_find(const Totals *t, const Parcel *parcel, FlowOutcome outcome, const uint8_t *bits, uint32_t spot)
{
    uint32_t id = pool_find(&t->keys, &(TotalKey){.flow = parcel->flow,
                                                  .bits = bitstrings_find(&t->bits, parcel->set.bsl, bits),
                                                  .spot = spot,
                                                  .set = parcel->set,
                                                  .outcome = outcome});
    return id ? &g_array_index(t->totals, Total, id - 1) : NULL;
}

Total *totals_add(Totals *t, const Parcel *parcel, FlowOutcome outcome, const uint8_t *bits, uint32_t spot)
{
    bool full = t->keys.count >= MOST_TOTALS;
    uint32_t bits_id =
        full ? bitstrings_find(&t->bits, parcel->set.bsl, bits) : bitstrings_add(&t->bits, parcel->set.bsl, bits);
    TotalKey key = {.flow = parcel->flow, .bits = bits_id, .spot = spot, .set = parcel->set, .outcome = outcome};
    uint32_t id = full ? pool_find(&t->keys, &key) : pool_add(&t->keys, &key);
    if (!id) {
        t->left_out += outcome == FLOW_REACHED ? 0 : parcel->count;
        return NULL;
    }
    if (id > t->totals->len)
        g_array_set_size(t->totals, id);
    Total *total = &g_array_index(t->totals, Total, id - 1);
    bool continues = total->count && parcel->number <= total->last_packet + 1;
    total->smallest = total->count ? MIN(total->smallest, parcel->size) : parcel->size;
    total->largest = MAX(total->largest, parcel->size);
    total->period = parcel->period ? parcel->period : total->period;
    total->runs += !continues;
    total->run = (continues ? total->run : 0) + parcel->count;
    total->longest_run = MAX(total->longest_run, total->run);
    total->last_packet = parcel->number + parcel->count - 1;
    total->count += parcel->count;
    total->media_packets += parcel->count * parcel->media_packets;
    if (outcome >= FLOW_LOST)
        note_time(total, parcel, continues);
    return total;
}
