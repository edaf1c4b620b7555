/* Storage: which version of each LSP and LSA holds at which frame. */
#include "core/igp/lsdb_private.h"

enum {
    ISIS_ZERO_AGE_LIFETIME = 60, /* how long a purge keeps older instances out, in seconds */
    OSPF_MIN_LS_INTERVAL = 5,
    EXPIRY_GRACE = 2, /* for the rounding of lifetimes and timestamps */
};

/* The newest instance seen of one LSP or LSA, and all its contents so far. */
typedef struct {
    BierLsKey key;
    uint32_t sequence;
    uint16_t checksum;
    bool purged, cut;
    int64_t seconds, expiry;
    GPtrArray *records;
} History;

static guint key_hash(gconstpointer key)
{
    return (guint)bier_stable_hash(key, sizeof(BierLsKey));
}

static gboolean key_equal(gconstpointer a, gconstpointer b)
{
    return memcmp(a, b, sizeof(BierLsKey)) == 0;
}

static guint index_hash(gconstpointer key)
{
    return (guint)bier_stable_hash(key, sizeof(uint64_t));
}

static void history_free(gpointer data)
{
    History *history = data;
    g_ptr_array_unref(history->records);
    g_free(history);
}

static void record_free(gpointer data)
{
    BierLsRecord *record = data;
    bier_ls_clear(&record->ls);
    g_free(record);
}

BierLsdb *bier_lsdb_new(void)
{
    BierLsdb *db = g_new0(BierLsdb, 1);
    db->records = g_ptr_array_new_with_free_func(record_free);
    db->histories = g_hash_table_new_full(key_hash, key_equal, NULL, history_free);
    for (size_t i = 0; i < BIER_INDEX_COUNT; i++)
        db->indexes[i] = g_hash_table_new_full(index_hash, g_int64_equal, g_free, (GDestroyNotify)g_ptr_array_unref);
    db->range_uses = g_array_new(FALSE, FALSE, sizeof(BierRangeUse));
    db->sightings = g_ptr_array_new_with_free_func(g_free);
    db->first_cut = UINT64_MAX;
    db->next_expiry = INT64_MAX;
    return db;
}

void bier_lsdb_free(BierLsdb *db)
{
    for (size_t i = 0; i < BIER_INDEX_COUNT; i++)
        g_hash_table_unref(db->indexes[i]);
    g_hash_table_unref(db->histories);
    g_ptr_array_unref(db->records);
    g_array_unref(db->range_uses);
    g_ptr_array_unref(db->sightings);
    g_free(db);
}

const GPtrArray *bier_lsdb_lookup(const BierLsdb *db, BierIndex index, uint64_t key)
{
    static const GPtrArray empty;
    const GPtrArray *list = g_hash_table_lookup(db->indexes[index], &key);
    return list ? list : &empty;
}

static GPtrArray *index_add(BierLsdb *db, BierIndex index, uint64_t key, gpointer value)
{
    GPtrArray *list = g_hash_table_lookup(db->indexes[index], &key);
    if (!list) {
        g_hash_table_insert(db->indexes[index], g_memdup2(&key, sizeof key), g_ptr_array_new());
        list = g_hash_table_lookup(db->indexes[index], &key);
    }
    g_ptr_array_add(list, value);
    return list;
}

static void add_sighting(BierLsdb *db, const BierSender *sender, const uint8_t *mac, uint64_t frame)
{
    if (!sender->known || (!mac && !sender->link_local.size))
        return;
    uint64_t link_local_key = bier_address_key(&sender->link_local);
    uint64_t key = mac ? bier_get48(mac) : link_local_key;
    const GPtrArray *known = bier_lsdb_lookup(db, BIER_INDEX_SIGHTING, key);
    for (guint i = 0; i < known->len; i++) {
        const BierSender *other = &((const BierSighting *)known->pdata[i])->sender;
        if (other->igp == sender->igp && other->router == sender->router &&
            bier_address_equal(&other->link_local, &sender->link_local))
            return;
    }
    BierSighting *sighting = g_new0(BierSighting, 1);
    *sighting = (BierSighting){.sender = *sender, .frame = frame};
    g_ptr_array_add(db->sightings, sighting);
    if (mac)
        index_add(db, BIER_INDEX_SIGHTING, key, sighting);
    if (sender->link_local.size)
        index_add(db, BIER_INDEX_SIGHTING, link_local_key, sighting);
}

static void index_ranges(BierLsdb *db, BierAdvert *advert)
{
    for (guint i = 0; i < advert->range_count; i++) {
        const BierRange *range = bier_advert_range(advert, i);
        if (range->ignored || range->php)
            continue;
        uint64_t key = (uint64_t)range->first_id << 32 | (uint64_t)range->max_si << 24 | (uint64_t)advert->sd << 16 |
                       (uint64_t)range->bsl_code << 8 | range->mpls;
        GPtrArray *adverts = index_add(db, BIER_INDEX_RANGE, key, advert);
        if (adverts->len == 1) {
            BierRangeUse use = {range->first_id, {range->bsl, advert->sd, range->max_si}, range->mpls, adverts};
            g_array_append_val(db->range_uses, use);
        }
    }
}

static void index_advert(BierLsdb *db, BierAdvert *advert, uint64_t frame)
{
    db->has_bier = true;
    db->has_dialect |= advert->dialect;
    if (bier_advert_is_ignored(advert, advert->findings))
        return;
    index_add(db, BIER_INDEX_ADDRESS, bier_address_key(&advert->prefix.address), advert);
    BierAddress end_bier = bier_address(advert->end_bier_tlv.size ? advert->end_bier : advert->hints.end_bier, 16);
    if (bier_ipv6_is_routable(end_bier.bytes))
        index_add(db, BIER_INDEX_END_BIER, bier_address_key(&end_bier), advert);
    if (advert->bfr_id)
        index_add(db, BIER_INDEX_BFR_ID, bier_bfr_id_key(advert->sd, advert->bfr_id), advert);
    if (index_add(db, BIER_INDEX_TOPOLOGY, bier_topology_key(advert), advert)->len == 1)
        index_add(db, BIER_INDEX_TOPOLOGIES, bier_sub_domain_key(advert), advert);
    if (index_add(db, BIER_INDEX_ALGORITHM, bier_algorithm_key(advert), advert)->len == 1)
        index_add(db, BIER_INDEX_ALGORITHMS, bier_sub_domain_key(advert), advert);
    index_ranges(db, advert);
    if (advert->has_hints) {
        BierSender sender = {true, (BierIgp)advert->ls->key.igp, advert->ls->router, {0}};
        if (bier_ipv6_is_link_local(advert->hints.link_local))
            sender.link_local = bier_address(advert->hints.link_local, 16);
        const uint8_t *mac = advert->hints.mac.bytes;
        add_sighting(db, &sender, bier_get48(mac) ? mac : NULL, frame);
    }
}

/* ISO 10589 7.3.16 and RFC 2328 13.1. */
static bool is_newer(const BierLs *ls, const History *held, int64_t seconds)
{
    bool isis = ls->key.igp == BIER_IGP_ISIS;
    /* Routers forget a purged instance, and then take any sequence number again. */
    if (held->purged && seconds - held->seconds > (isis ? ISIS_ZERO_AGE_LIFETIME : OSPF_MIN_LS_INTERVAL))
        return true;
    if (ls->sequence != held->sequence)
        return isis ? ls->sequence > held->sequence : (int32_t)ls->sequence > (int32_t)held->sequence;
    if (!isis && ls->checksum != held->checksum && !ls->purged && !held->purged)
        return ls->checksum > held->checksum;
    return !held->purged && (ls->purged || (held->cut && !ls->cut));
}

static uint64_t hash_numbers(const uint64_t *numbers, size_t count)
{
    return bier_stable_hash(numbers, count * sizeof *numbers) * 0x9E3779B97F4A7C15U >> 3;
}

/* Of what BIFTs depend on, in any order. 0 if there is nothing of that. */
static uint64_t routing_digest(const BierLs *ls)
{
    uint64_t sum = ls->cut + 2U * ls->no_ipv6;
    for (guint i = 0; i < ls->routes->len; i++) {
        const BierRoute *r = &g_array_index(ls->routes, BierRoute, i);
        sum += r->summary ? hash_numbers((uint64_t[]){bier_address_key(&r->address), r->metric}, 2) : 0;
    }
    for (guint i = 0; i < ls->overloaded->len; i++)
        sum += hash_numbers((uint64_t[]){g_array_index(ls->overloaded, uint16_t, i)}, 1);
    for (guint i = 0; i < ls->adjacencies->len; i++) {
        const BierAdjacency *a = &g_array_index(ls->adjacencies, BierAdjacency, i);
        sum += hash_numbers((uint64_t[]){a->to.router, a->to.circuit, a->metric, a->mt}, 4);
    }
    for (guint i = 0; i < ls->adverts->len; i++) {
        const BierAdvert *a = bier_ls_advert(ls, i);
        uint64_t own = hash_numbers((uint64_t[]){bier_address_key(&a->prefix.address), a->metric, a->leaked, a->mt,
                                                 a->bfr_id, a->sd, a->bar, a->ipa, a->findings, a->unusable,
                                                 a->php_tlv.size, bier_stable_hash(a->end_bier, sizeof a->end_bier)},
                                    12);
        sum += own;
        for (guint j = 0; j < a->range_count; j++) {
            const BierRange *r = bier_advert_range(a, j);
            sum += hash_numbers((uint64_t[]){own, r->first_id, r->bsl, r->max_si, r->mpls, r->ipv6_transport}, 6);
        }
    }
    return sum;
}

/* Only the first fragment of an extended set says whose it is. */
static uint64_t owner_of(const BierLsdb *db, const BierLs *ls)
{
    BierLsKey key = ls->key;
    key.id = 0;
    const History *first = key.igp == BIER_IGP_ISIS && ls->key.id && ls->key.id <= UINT8_MAX
                               ? g_hash_table_lookup(db->histories, &key)
                               : NULL;
    return first && first->records->len ? ((const BierLs *)first->records->pdata[first->records->len - 1])->router
                                        : ls->router;
}

/* Returns whether BIFTs may change for it. */
static bool age_out(BierLsdb *db, uint64_t frame, int64_t seconds)
{
    GHashTableIter iter;
    History *history;
    bool changes = false;
    db->next_expiry = INT64_MAX;
    for (g_hash_table_iter_init(&iter, db->histories); g_hash_table_iter_next(&iter, NULL, (gpointer *)&history);) {
        if (history->purged)
            continue;
        if (seconds <= history->expiry) {
            db->next_expiry = MIN(db->next_expiry, history->expiry);
            continue;
        }
        BierLsRecord *last = history->records->pdata[history->records->len - 1];
        last->until = frame;
        changes |= routing_digest(&last->ls) != 0;
        history->purged = true;
        history->seconds = INT32_MIN; /* so that any instance is newer */
    }
    return changes;
}

/* Returns whether BIFTs may change for it. */
static bool install(BierLsdb *db, History *history, const BierLs *ls, uint64_t frame)
{
    GPtrArray *records = history->records;
    BierLsRecord *last = records->len ? records->pdata[records->len - 1] : NULL;
    bool held = last && last->until == UINT64_MAX;
    bool changes = (held ? routing_digest(&last->ls) : 0) != (ls->purged ? 0 : routing_digest(ls));
    if (held) {
        bool refresh = !ls->purged && ls->cut == last->ls.cut && ls->digest == last->ls.digest;
        if (refresh)
            return false;
        last->until = frame;
    }
    if (ls->purged)
        return changes;
    BierLsRecord *record = g_new(BierLsRecord, 1);
    bier_ls_copy(&record->ls, ls);
    record->ls.router = owner_of(db, ls);
    record->since = record->frame = frame;
    record->until = UINT64_MAX;
    g_ptr_array_add(db->records, record);
    g_ptr_array_add(records, record);
    index_add(db, BIER_INDEX_ORIGIN, bier_ls_origin_key(&record->ls), record);
    if (ls->cut) {
        /* It replaces the older version, but half an advertisement must not be relied on. */
        db->first_cut = MIN(db->first_cut, frame);
        g_array_set_size(record->ls.adverts, 0);
    }
    for (guint i = 0; i < record->ls.adverts->len; i++)
        index_advert(db, bier_ls_advert(&record->ls, i), frame);
    return changes;
}

bool bier_lsdb_add(BierLsdb *db, BierIgpReader reader, const uint8_t *mac, uint64_t frame, int64_t seconds,
                   const BierCodePoints *cp, BierLs *scratch)
{
    add_sighting(db, &reader.sender, mac, frame);
    const BierLs *ls = scratch;
    bool changed = reader.remaining && seconds > db->next_expiry && age_out(db, frame, seconds);
    while (bier_igp_next(&reader, cp, scratch)) {
        if (ls->corrupt)
            continue;
        History *history = g_hash_table_lookup(db->histories, &ls->key);
        if (history && !is_newer(ls, history, seconds))
            continue;
        if (!history) {
            history = g_new0(History, 1);
            history->key = ls->key;
            history->records = g_ptr_array_new();
            g_hash_table_insert(db->histories, &history->key, history);
        }
        *history = (History){.key = ls->key,
                             .sequence = ls->sequence,
                             .checksum = ls->checksum,
                             .purged = ls->purged,
                             .cut = ls->cut,
                             .seconds = seconds,
                             .expiry = seconds + ls->lifetime + EXPIRY_GRACE,
                             .records = history->records};
        db->next_expiry = MIN(db->next_expiry, history->expiry);
        changed |= install(db, history, ls, frame);
    }
    return changed;
}

bool bier_lsdb_is_current(const BierLsdb *db, const BierLs *ls, uint64_t frame)
{
    const History *history = g_hash_table_lookup(db->histories, &ls->key);
    if (!history || ls->corrupt || ls->cut || ls->purged)
        return false;
    for (guint i = history->records->len; i > 0; i--) {
        const BierLs *held = history->records->pdata[i - 1];
        if (bier_lsdb_holds(held, frame))
            return held->digest == ls->digest;
    }
    return false;
}

void bier_lsdb_backdate(BierLsdb *db)
{
    GHashTableIter iter;
    History *history;
    for (g_hash_table_iter_init(&iter, db->histories); g_hash_table_iter_next(&iter, NULL, (gpointer *)&history);) {
        if (history->records->len)
            ((BierLsRecord *)history->records->pdata[0])->since = 0;
    }
}

bool bier_lsdb_has_bier(const BierLsdb *db)
{
    return db->has_bier;
}

bool bier_lsdb_has_dialect(const BierLsdb *db)
{
    return db->has_dialect;
}

GPtrArray *bier_lsdb_list(const BierLsdb *db, uint64_t frame)
{
    GPtrArray *list = g_ptr_array_new();
    for (guint i = 0; i < db->records->len; i++) {
        if (bier_lsdb_holds(db->records->pdata[i], frame))
            g_ptr_array_add(list, db->records->pdata[i]);
    }
    return list;
}

uint64_t bier_lsdb_frame_of(const BierLs *held)
{
    return ((const BierLsRecord *)held)->frame;
}

const char *bier_lsdb_hostname(const BierLsdb *db, BierIgp igp, uint64_t router, uint64_t frame)
{
    const GPtrArray *records = bier_lsdb_lookup(db, BIER_INDEX_ORIGIN, bier_origin_key(igp, router));
    for (guint i = records->len; i > 0; i--) {
        const BierLs *ls = records->pdata[i - 1];
        /* In a pseudonode's LSP, the name is the LAN's (RFC 5301 3). */
        if (ls->hostname[0] && !ls->vertex.lan && bier_lsdb_holds(ls, frame))
            return ls->hostname;
    }
    return NULL;
}
