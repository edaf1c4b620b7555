#include "craft/tables/entries.h"

#include "craft/tables/dependence.h"

typedef struct {
    const Epochs *epochs;
    const Epoch *epoch;
    const Router *router;
    BierSet set;
    GArray *doubts;
} Query;

static void doubt_clear(gpointer doubt)
{
    g_free(((Doubt *)doubt)->bits);
}

/* Takes the bits. */
static void add_doubt(const Query *q, Doubt doubt)
{
    if (doubt.bits && !bier_bits_any(doubt.bits, q->set.bsl / 8U))
        g_free(doubt.bits);
    else
        g_array_append_val(q->doubts, doubt);
}

static bool bears_on(const Epoch *epoch, Interval when)
{
    return intervals_overlap(when, (Interval){epoch->from, epoch->until + PAIRING_WINDOW});
}

/* ---- Changes ---- */

/* Of all that a copy for this router must have. */
static uint64_t hash_addressing(const Topology *topology, const Router *router, BierSet set)
{
    const Membership *member = router_membership(router, set.sd);
    uint64_t hash = hash_bytes(router->name, strlen(router->name), router->popping);
    for (BierEncap encap = 0; encap < BIER_ENCAP_COUNT; encap++) {
        uint32_t id;
        if (router_bift_id(topology, router, encap, set, &id))
            hash = hash_bytes(&id, sizeof id, hash + encap);
    }
    return member ? hash_bytes(member->end_bier.bytes, member->end_bier.size, hash) : hash;
}

/* By bit, from 1. They are all 0 if the router has no such table then. Free it. */
static uint64_t *hash_entries(const Query *q, guint index)
{
    const Epoch *epoch = epochs_load(q->epochs, index);
    const Router *router = epoch->topology ? g_hash_table_lookup(epoch->topology->by_name, q->router->name) : NULL;
    Bift *bift = router && router->bier ? bifts_get(domain_forwarder(epoch->domain, router)->bifts, q->set) : NULL;
    uint64_t *hashes = g_new0(uint64_t, q->set.bsl + 1U);
    if (!bift)
        return hashes;
    bift_fill(bift);
    uint64_t own = hash_addressing(epoch->topology, router, q->set);
    for (uint32_t bit = 1; bit <= q->set.bsl; bit++)
        hashes[bit] = own + (bit == bift->own_bit);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Neighbour *to = &bift->adjacencies[i].neighbour;
        const char *first_hop = to->peer->router->name;
        uint64_t hash =
            hash_bytes(first_hop, strlen(first_hop), hash_addressing(epoch->topology, to->router, q->set) + to->hops);
        BIER_FOR_EACH_BIT (bit, bift->adjacencies[i].fbm, bift->size)
            hashes[bit] += hash;
    }
    return hashes;
}

static void find_changes(const Query *q)
{
    const History *history = q->epochs->history;
    g_autofree uint64_t *before = NULL;
    for (guint i = 1; i < q->epochs->all->len; i++) {
        Interval when = history_unsettled(history, epoch_at(q->epochs, i)->change);
        if (!intervals_overlap(when, (Interval){q->epoch->from, q->epoch->until}))
            continue;
        before = before ? before : hash_entries(q, i - 1);
        uint64_t *after = hash_entries(q, i);
        uint8_t *bits = g_malloc0(q->set.bsl / 8U);
        for (uint32_t bit = 1; bit <= q->set.bsl; bit++) {
            if (before[bit] != after[bit])
                bier_bits_set(bits, q->set.bsl / 8U, bit);
        }
        add_doubt(q, (Doubt){DOUBT_CHANGING, when, history_unsettled_text(history), bits});
        g_free(before);
        before = after;
    }
}

/* A topology that was given has one state, and nothing tells which entries a change leaves alone. */
static void find_any_changes(const Query *q)
{
    const History *history = q->epochs->history;
    g_autoptr(GArray) stretches = stretches_new();
    for (guint i = 0; i < history->changes->len; i++)
        stretches_add(stretches,
                      history_unsettled(history, interval_at(g_array_index(history->changes, Change, i).time)), 0);
    for (guint i = 0; i < history->doubts->len; i++) {
        const RouterDoubt *doubt = &g_array_index(history->doubts, RouterDoubt, i);
        if (doubt->level == DOUBT_CHANGING)
            stretches_add(stretches, history_unsettled(history, interval_at(doubt->when.until - history->settle)), 0);
    }
    for (guint i = 0; i < stretches->len; i++)
        add_doubt(q, (Doubt){DOUBT_INCOMPLETE, stretch_at(stretches, i), history_unsettled_text(history), NULL});
}

/* ---- What is not known ---- */

/* False if the topology lacks it. */
static bool mark_router(const Query *q, uint64_t id, bool *doubted)
{
    const char *name = g_hash_table_lookup(q->epoch->report.names, &id);
    const Router *router = name ? g_hash_table_lookup(q->epoch->topology->by_name, name) : NULL;
    if (router)
        doubted[router->index] = true;
    return router != NULL;
}

static uint8_t *dependent_bits(const Query *q, const bool *doubted)
{
    const Topology *topology = q->epoch->topology;
    g_autofree bool *depends = dependence_find(topology, q->router, doubted);
    uint8_t *bits = g_malloc0(q->set.bsl / 8U);
    for (uint32_t bit = 1; bit <= q->set.bsl; bit++) {
        const Router *bfer = topology_bfr(topology, q->set.sd, bier_set_base(q->set) + bit);
        if (!bfer || depends[bfer->index])
            bier_bits_set(bits, q->set.bsl / 8U, bit);
    }
    return bits;
}

static void find_unknowns(const Query *q, DoubtLevel level)
{
    const GArray *all = q->epochs->history->doubts;
    const GArray *lacks = q->epoch->report.doubts;
    g_autofree bool *doubted = g_new0(bool, q->epoch->topology->routers.count);
    Doubt sum = {.level = level, .when = INTERVAL_NEVER};
    bool everywhere = false;
    for (guint i = 0; i < lacks->len; i++) {
        const LearnDoubt *lack = &g_array_index(lacks, LearnDoubt, i);
        if (level != (lack->cut ? DOUBT_OUTDATED : DOUBT_INCOMPLETE))
            continue;
        everywhere |= lack->everywhere;
        if (lack->everywhere || mark_router(q, lack->router, doubted)) {
            sum.when = INTERVAL_ALWAYS;
            sum.why = sum.why ? sum.why : text_lasting("the routes are in doubt: %s", lack->why);
        }
    }
    for (guint i = 0; i < all->len; i++) {
        const RouterDoubt *one = &g_array_index(all, RouterDoubt, i);
        if (one->level == level && one->igp == q->epoch->report.igp && bears_on(q->epoch, one->when) &&
            mark_router(q, one->router, doubted)) {
            sum.when = interval_hull(sum.when, one->when);
            sum.why = sum.why ? sum.why : one->why;
        }
    }
    if (!sum.why)
        return;
    sum.bits = everywhere ? NULL : dependent_bits(q, doubted);
    add_doubt(q, sum);
}

GArray *entries_find_doubts(const Epochs *epochs, guint epoch, const Router *router, BierSet set)
{
    const Query q = {.epochs = epochs,
                     .epoch = epoch_at(epochs, epoch),
                     .router = router,
                     .set = set,
                     .doubts = g_array_new(FALSE, FALSE, sizeof(Doubt))};
    g_array_set_clear_func(q.doubts, doubt_clear);
    (epochs->given ? find_any_changes : find_changes)(&q);
    for (DoubtLevel level = DOUBT_AGED; level <= DOUBT_CHANGING && !epochs->given; level++)
        find_unknowns(&q, level);
    return q.doubts;
}

bool entries_may_be_stale(const History *history, Moment time)
{
    for (guint i = 0; i < history->changes->len; i++) {
        if (interval_has(history_unsettled(history, interval_at(g_array_index(history->changes, Change, i).time)),
                         time))
            return true;
    }
    for (guint i = 0; i < history->doubts->len; i++) {
        const RouterDoubt *doubt = &g_array_index(history->doubts, RouterDoubt, i);
        if (doubt->level != DOUBT_INCOMPLETE && interval_has(doubt->when, time))
            return true;
    }
    return false;
}
