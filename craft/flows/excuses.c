#include "craft/flows/excuses.h"

#include "craft/judge/odds.h"

/* Compared as bytes. The spot is 0 for what was offered. */
typedef struct {
    uint32_t receiver, spot;
    FlowOutcome outcome;
} StakeKey;

/* What became of the packets for one receiver at one spot, over all flows. */
typedef struct {
    uint64_t count, confirmed;
} Stake;

struct Excuses {
    const Totals *totals;
    Pool keys;
    GArray *stakes;          /* by key, of which the first is empty */
    GHashTable *largest_via; /* the largest packet that went on, by a hash of a link and a receiver */
    uint64_t drops;          /* that the files report */
    bool sampled;
};

static StakeKey stake_key(const TotalKey *key, FlowOutcome outcome, uint32_t bit)
{
    return (StakeKey){GPOINTER_TO_UINT(totals_receiver_key(key->set.sd, bier_set_base(key->set) + bit)),
                      outcome == FLOW_OFFERED ? 0 : key->spot, outcome};
}

static Stake stake_of(const Excuses *e, const TotalKey *key, FlowOutcome outcome, uint32_t bit)
{
    StakeKey wanted = stake_key(key, outcome, bit);
    return g_array_index(e->stakes, Stake, pool_find(&e->keys, &wanted));
}

static void add_stakes(Excuses *e, const TotalKey *key, const Total *total)
{
    BIER_FOR_EACH_BIT (bit, bits_of_key(e->totals, key), key->set.bsl / 8U) {
        StakeKey added = stake_key(key, key->outcome, bit);
        uint32_t id = pool_add(&e->keys, &added);
        Stake *stake = &g_array_index(g_array_set_size(e->stakes, e->keys.count + 1), Stake, id);
        *stake = (Stake){stake->count + total->count, stake->confirmed + total->confirmed};
    }
}

/* ---- Chance ---- */

/* Whether the taps miss as many frames themselves. */
static bool is_chance(const Excuses *e, uint64_t count, uint64_t trials)
{
    const Totals *t = e->totals;
    return count <= e->drops || odds_are_alike(count, trials, t->missed, t->frames) ||
           odds_are_alike(count, trials, t->lapses.missed, t->lapses.frames);
}

static bool may_be_missed(const Excuses *e, const TotalKey *key, uint32_t bit)
{
    const Totals *t = e->totals;
    if (spot_at(t, key->spot)->kind == SPOT_LOOP)
        return false;
    Stake lost = stake_of(e, key, FLOW_LOST, bit);
    uint64_t trials = MAX(stake_of(e, key, FLOW_OFFERED, bit).count, lost.count);
    double share = MAX(odds_highest_share(t->missed, t->frames), odds_highest_share(e->drops, trials + e->drops));
    share = MAX(share, odds_highest_share(t->lapses.missed, t->lapses.frames));
    return e->sampled ||
           (is_chance(e, lost.count, trials) && (!lost.confirmed || odds_allow(lost.confirmed, trials, share * share)));
}

/* Where packets cannot be told apart, the copy of one that is late, or that a tap missed, looks like a duplicate. A
 * router that doubles packets would do so with the others too. */
static bool may_be_mispaired(const Excuses *e, const TotalKey *key, uint32_t bit)
{
    Stake doubled = stake_of(e, key, FLOW_DOUBLED, bit);
    Stake offered = stake_of(e, key, FLOW_OFFERED, bit);
    return spot_at(e->totals, key->spot)->kind != SPOT_UPSTREAM && !doubled.confirmed &&
           4 * doubled.count < offered.count && (offered.confirmed || is_chance(e, doubled.count, offered.count));
}

/* ---- Bundles, as in craft/judge/bundle.h ---- */

static bool has_crossed(const Totals *t, uint32_t flow, TappedLink way)
{
    return g_hash_table_contains(t->tree, &(TreeEdge){way.from, way.to, flow, false});
}

/* The largest packet with this bit that went on, of the flows that the link is seen to carry; 0 without any. */
static uint32_t largest_via(const Excuses *e, TappedLink way, const TotalKey *key, uint32_t bit)
{
    const Totals *t = e->totals;
    const char *const ends[] = {way.from, way.to};
    gpointer id = GSIZE_TO_POINTER(hash_bytes(ends, sizeof ends, stake_key(key, FLOW_OFFERED, bit).receiver));
    gpointer known;
    if (g_hash_table_lookup_extended(e->largest_via, id, NULL, &known))
        return GPOINTER_TO_UINT(known);
    uint32_t largest = 0;
    for (uint32_t other = 1; other <= t->keys.count; other++) {
        const TotalKey *twin = key_at(t, other);
        if (twin->outcome == FLOW_REACHED && total_at(t, other)->largest > largest &&
            bier_set_equal(twin->set, key->set) && bier_bits_test(bits_of_key(t, twin), key->set.bsl / 8U, bit) &&
            has_crossed(t, twin->flow, way))
            largest = total_at(t, other)->largest;
    }
    g_hash_table_insert(e->largest_via, id, GUINT_TO_POINTER(largest));
    return largest;
}

static bool may_take_other_member(const Excuses *e, const TotalKey *key, const Total *total, uint32_t bit)
{
    if (!total->way.to || total->confirmed || has_crossed(e->totals, key->flow, total->way))
        return false;
    return total->way.lone_member || largest_via(e, total->way, key, bit) >= MAX(total->smallest, 1);
}

/* ---- The whole ---- */

Excuses *excuses_new(const Totals *t)
{
    Excuses *e = g_new(Excuses, 1);
    *e = (Excuses){.totals = t,
                   .keys.item_size = sizeof(StakeKey),
                   .stakes = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(Stake)), 1),
                   .largest_via = g_hash_table_new(NULL, NULL),
                   .sampled = odds_is_heavy_loss(t->missed, t->frames)};
    for (guint i = 0; i < t->recording->captures->list->len; i++) {
        e->drops += extent_drops(&t->recording->extents[i]);
        e->sampled |= t->recording->extents[i].sampled;
    }
    bool any_harm = false;
    for (uint32_t id = 1; id <= t->keys.count; id++)
        any_harm |= key_at(t, id)->outcome >= FLOW_LOST;
    for (uint32_t id = 1; id <= t->keys.count && any_harm; id++) {
        if (key_at(t, id)->outcome != FLOW_REACHED)
            add_stakes(e, key_at(t, id), total_at(t, id));
    }
    return e;
}

void excuses_free(Excuses *e)
{
    pool_clear(&e->keys);
    g_array_unref(e->stakes);
    g_hash_table_unref(e->largest_via);
    g_free(e);
}

Excuse excuses_find(const Excuses *e, const TotalKey *key, const Total *total, uint32_t bit)
{
    if (spot_at(e->totals, key->spot)->kind == SPOT_UPSTREAM && !flow_is_numbered(e->totals, key->flow))
        return EXCUSE_VOID;
    if (key->outcome == FLOW_DOUBLED)
        return e->sampled || may_be_mispaired(e, key, bit) ? EXCUSE_VOID : EXCUSE_NONE;
    if (may_take_other_member(e, key, total, bit))
        return EXCUSE_BUNDLE;
    return may_be_missed(e, key, bit) ? EXCUSE_MISSED : EXCUSE_NONE;
}
