#include "craft/flows/excuses.h"

#include "craft/judge/odds.h"

struct Excuses {
    const Totals *totals;
    GHashTable *stakes;
    uint64_t drops; /* that the files report */
    bool sampled;
};

/* What one receiver was offered, with 0 for the spot; or lost at one. */
typedef struct {
    uint64_t key;
    uint64_t count, confirmed;
} Stake;

static Stake *stake_of(const Excuses *s, const TotalKey *key, uint32_t spot, uint32_t bit)
{
    uint64_t id =
        (uint64_t)spot << 32 | GPOINTER_TO_UINT(totals_receiver_key(key->set.sd, bier_set_base(key->set) + bit));
    Stake *stake = g_hash_table_lookup(s->stakes, &id);
    if (!stake)
        g_hash_table_add(s->stakes, stake = g_memdup2(&(Stake){.key = id}, sizeof *stake));
    return stake;
}

static bool taps_lose_frames(const Excuses *s)
{
    return s->totals->missed || s->totals->lapses.missed || s->drops || s->sampled;
}

static void weigh_taps(Excuses *s)
{
    const Totals *t = s->totals;
    s->sampled = odds_is_heavy_loss(t->missed, t->frames);
    for (guint i = 0; i < t->recording->captures->list->len; i++) {
        s->drops += extent_drops(&t->recording->extents[i]);
        s->sampled |= t->recording->extents[i].sampled;
    }
    for (uint32_t id = 1; id <= t->keys.count && taps_lose_frames(s); id++) {
        const TotalKey *key = key_at(t, id);
        BIER_FOR_EACH_BIT (bit, bits_of_key(t, key),
                           key->outcome == FLOW_OFFERED || key->outcome == FLOW_LOST ? key->set.bsl / 8U : 0) {
            Stake *stake = stake_of(s, key, key->spot, bit);
            stake->count += total_at(t, id)->count;
            stake->confirmed += total_at(t, id)->confirmed;
        }
    }
}

bool excuses_apply(const Excuses *s, const TotalKey *key, uint32_t bit)
{
    const Totals *t = s->totals;
    if (key->outcome != FLOW_LOST || spot_at(t, key->spot)->kind == SPOT_LOOP || !taps_lose_frames(s))
        return false;
    const Stake *lost = stake_of(s, key, key->spot, bit);
    uint64_t trials = MAX(stake_of(s, key, 0, bit)->count, lost->count);
    double share = MAX(odds_highest_share(t->missed, t->frames), odds_highest_share(s->drops, trials + s->drops));
    share = MAX(share, odds_highest_share(t->lapses.missed, t->lapses.frames));
    bool by_chance = lost->count <= s->drops || odds_are_alike(lost->count, trials, t->missed, t->frames) ||
                     odds_are_alike(lost->count, trials, t->lapses.missed, t->lapses.frames);
    return s->sampled || (by_chance && (!lost->confirmed || odds_allow(lost->confirmed, trials, share * share)));
}

bool excuses_void(const Excuses *s, const TotalKey *key)
{
    if (key->outcome >= FLOW_LOST && spot_at(s->totals, key->spot)->kind == SPOT_UPSTREAM)
        return !flow_is_numbered(s->totals, key->flow);
    /* Where packets cannot be told apart, the copy of one that a tap missed looks like a duplicate. */
    return key->outcome == FLOW_DOUBLED &&
           (s->sampled || (s->totals->missed && !recording_trusts_keys(s->totals->recording)));
}

Excuses *excuses_new(const Totals *totals)
{
    Excuses *s = g_new(Excuses, 1);
    *s = (Excuses){.totals = totals, .stakes = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, NULL)};
    weigh_taps(s);
    return s;
}

void excuses_free(Excuses *s)
{
    g_hash_table_unref(s->stakes);
    g_free(s);
}
