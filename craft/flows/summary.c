#include "craft/flows/summary.h"

#include <stdlib.h>

typedef struct {
    Summary *summary;
    const Totals *totals;
    GHashTable *rows, *receivers, *harms;
    const Excuses *excuses;
} Summing;

static int delay_compare(const void *a, const void *b)
{
    return (*(const int32_t *)a > *(const int32_t *)b) - (*(const int32_t *)a < *(const int32_t *)b);
}

int32_t delays_median(const Delays *delays)
{
    Delays sorted = *delays;
    size_t count = MIN(delays->count, DELAY_SAMPLES);
    qsort(sorted.samples, count, sizeof *sorted.samples, delay_compare);
    return sorted.samples[count / 2];
}

/* ---- Rows ---- */

static Receiver *receiver_for(const Summing *s, uint8_t sd, uint32_t bfr_id)
{
    Receiver *receiver = g_hash_table_lookup(s->receivers, totals_receiver_key(sd, bfr_id));
    if (receiver)
        return receiver;
    receiver = g_new(Receiver, 1);
    *receiver = (Receiver){.name = g_hash_table_lookup(s->totals->receivers, totals_receiver_key(sd, bfr_id)),
                           .bfr_id = bfr_id,
                           .losses = stretches_new(),
                           .doubles = stretches_new()};
    g_hash_table_insert(s->receivers, totals_receiver_key(sd, bfr_id), receiver);
    g_ptr_array_add(s->summary->receivers, receiver);
    return receiver;
}

static Row *row_for(const Summing *s, const TotalKey *key, uint32_t bit)
{
    uint32_t bfr_id = bier_set_base(key->set) + bit;
    uint64_t id = (uint64_t)key->flow << 32 | GPOINTER_TO_UINT(totals_receiver_key(key->set.sd, bfr_id));
    Row *row = g_hash_table_lookup(s->rows, &id);
    if (row)
        return row;
    row = g_new(Row, 1);
    *row = (Row){.flow = key->flow, .receiver = receiver_for(s, key->set.sd, bfr_id), .when = INTERVAL_NEVER};
    g_hash_table_insert(s->rows, g_memdup2(&id, sizeof id), row);
    g_ptr_array_add(s->summary->rows, row);
    return row;
}

static void add_reached(Row *row, const Spot *spot, const Total *total)
{
    const Delays *delays = total->delays;
    row->receiver->largest = MAX(row->receiver->largest, total->largest);
    if (delays) {
        row->least_delay = row->has_delay ? MIN(row->least_delay, delays->min) : delays->min;
        row->most_delay = row->has_delay ? MAX(row->most_delay, delays->max) : delays->max;
        row->median_delay = !row->has_delay || total->count > row->followed ? delays_median(delays) : row->median_delay;
        row->has_delay = true;
    }
    if (total->count > row->followed) {
        row->followed = total->count;
        row->followed_to = spot->routers->pdata[0];
    }
}

static RowPlace *place_in(Row *row, const Spot *spot)
{
    row->places = row->places ? row->places : g_array_new(FALSE, FALSE, sizeof(RowPlace));
    for (guint i = 0; i < row->places->len; i++) {
        if (g_array_index(row->places, RowPlace, i).spot == spot)
            return &g_array_index(row->places, RowPlace, i);
    }
    return &g_array_index(g_array_append_vals(row->places, &(RowPlace){.spot = spot}, 1), RowPlace,
                          row->places->len - 1);
}

static void add_harm(Row *row, Harm *harm, const Total *total)
{
    bool lost = harm->outcome == FLOW_LOST;
    RowPlace *place = place_in(row, harm->spot);
    if (!(lost ? place->lost : place->duplicated))
        g_ptr_array_add(harm->rows, row);
    *(lost ? &place->lost : &place->duplicated) += total->count;
    *(lost ? &row->counts.lost : &row->counts.duplicated) += total->count;
    row->counts.offered += lost && harm->spot->kind == SPOT_UPSTREAM ? total->count : 0;
    row->when = interval_hull(row->when, stretches_hull(total->when));
    if (!row->followed && lost && harm->spot->routers->len)
        row->followed_to = harm->spot->routers->pdata[0];
    stretches_unite(lost ? row->receiver->losses : row->receiver->doubles, total->when, 0);
    harm->packets += total->count;
}

static Harm *harm_for(const Summing *s, const TotalKey *key)
{
    gpointer id = GUINT_TO_POINTER(2 * key->spot + (key->outcome == FLOW_LOST));
    Harm *harm = g_hash_table_lookup(s->harms, id);
    if (harm)
        return harm;
    harm = g_new(Harm, 1);
    *harm = (Harm){.spot = spot_at(s->totals, key->spot),
                   .outcome = key->outcome,
                   .totals = g_ptr_array_new(),
                   .rows = g_ptr_array_new(),
                   .receivers = g_ptr_array_new(),
                   .when = INTERVAL_NEVER};
    g_hash_table_insert(s->harms, id, harm);
    g_ptr_array_add(s->summary->harms, harm);
    return harm;
}

static void add_total(const Summing *s, const TotalKey *key, const Total *total)
{
    Harm *harm = NULL;
    Excuse excuse = EXCUSE_NONE;
    s->summary->packets += key->outcome == FLOW_OFFERED ? total->count : 0;
    BIER_FOR_EACH_BIT (bit, bits_of_key(s->totals, key), key->set.bsl / 8U) {
        Row *row = row_for(s, key, bit);
        if (key->outcome == FLOW_OFFERED)
            row->counts.offered += total->count;
        else if (key->outcome == FLOW_REACHED)
            add_reached(row, spot_at(s->totals, key->spot), total);
        else if ((excuse = excuses_find(s->excuses, key, total, bit)) == EXCUSE_NONE)
            add_harm(row, harm = harm_for(s, key), total);
    }
    if (harm) {
        g_ptr_array_add(harm->totals, (gpointer)key);
        harm->when = interval_hull(harm->when, stretches_hull(total->when));
    }
    s->summary->excused[excuse] += harm ? 0 : total->count;
}

/* ---- Sums and order ---- */

static void counts_add(Counts *sum, Counts more)
{
    *sum = (Counts){sum->offered + more.offered, sum->lost + more.lost, sum->duplicated + more.duplicated};
}

static gint larger_first(uint64_t a, uint64_t b)
{
    return (a < b) - (a > b);
}

static gint row_order(gconstpointer first, gconstpointer second)
{
    const Row *a = *(const Row *const *)first;
    const Row *b = *(const Row *const *)second;
    return a->flow != b->flow ? larger_first(b->flow, a->flow) : larger_first(b->receiver->bfr_id, a->receiver->bfr_id);
}

static gint receiver_order(gconstpointer first, gconstpointer second)
{
    const Receiver *a = *(const Receiver *const *)first;
    const Receiver *b = *(const Receiver *const *)second;
    gint order = larger_first(counts_harm(a->counts), counts_harm(b->counts));
    return order ? order : larger_first(b->bfr_id, a->bfr_id);
}

static gint harm_order(gconstpointer a, gconstpointer b)
{
    return larger_first((*(const Harm *const *)a)->packets, (*(const Harm *const *)b)->packets);
}

static void sum_rows(Summary *summary)
{
    g_ptr_array_sort(summary->rows, row_order);
    uint32_t last_harmed = 0;
    for (guint i = 0; i < summary->rows->len; i++) {
        const Row *row = summary->rows->pdata[i];
        bool harmed = counts_harm(row->counts) > 0;
        summary->harmed_receivers += harmed && !row->receiver->harmed_flows;
        summary->harmed_flows += harmed && row->flow != last_harmed;
        last_harmed = harmed ? row->flow : last_harmed;
        counts_add(&summary->counts, row->counts);
        counts_add(&row->receiver->counts, row->counts);
        row->receiver->reached |= row->followed_to == row->receiver->name || !row->followed;
        row->receiver->seen_to = row->receiver->reached ? NULL : row->followed_to;
        row->receiver->flows++;
        row->receiver->harmed_flows += harmed;
        summary->unnumbered |= !flow_is_numbered(summary->totals, row->flow);
        summary->span = interval_hull(summary->span, facts_of(summary->totals, row->flow)->span);
    }
    g_ptr_array_sort(summary->receivers, receiver_order);
}

static void sum_harm(Harm *harm)
{
    g_autoptr(GHashTable) receivers = g_hash_table_new(NULL, NULL);
    g_ptr_array_sort(harm->rows, row_order);
    uint64_t worst = 0;
    for (guint i = 0; i < harm->rows->len; i++) {
        const Row *row = harm->rows->pdata[i];
        harm->flows += !i || row->flow != ((const Row *)harm->rows->pdata[i - 1])->flow;
        harm->worst_flow = counts_harm(row->counts) > worst ? row->flow : harm->worst_flow;
        worst = MAX(worst, counts_harm(row->counts));
        if (g_hash_table_add(receivers, row->receiver))
            g_ptr_array_add(harm->receivers, row->receiver);
    }
    g_ptr_array_sort(harm->receivers, receiver_order);
}

/* ---- The whole ---- */

static void row_free(gpointer row)
{
    g_clear_pointer(&((Row *)row)->places, g_array_unref);
    g_free(row);
}

static void receiver_free(gpointer data)
{
    Receiver *receiver = data;
    g_array_unref(receiver->losses);
    g_array_unref(receiver->doubles);
    g_free(receiver);
}

static void harm_free(gpointer data)
{
    Harm *harm = data;
    g_ptr_array_unref(harm->totals);
    g_ptr_array_unref(harm->rows);
    g_ptr_array_unref(harm->receivers);
    g_free(harm);
}

Summary *summary_new(const Totals *totals)
{
    Summary *summary = g_new(Summary, 1);
    *summary = (Summary){.totals = totals,
                         .rows = g_ptr_array_new_with_free_func(row_free),
                         .receivers = g_ptr_array_new_with_free_func(receiver_free),
                         .harms = g_ptr_array_new_with_free_func(harm_free),
                         .span = INTERVAL_NEVER};
    g_autoptr(GHashTable) rows = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, NULL);
    g_autoptr(GHashTable) receivers = g_hash_table_new(NULL, NULL);
    g_autoptr(GHashTable) harms = g_hash_table_new(NULL, NULL);
    g_autoptr(Excuses) excuses = excuses_new(totals);
    Summing s = {
        .summary = summary, .totals = totals, .rows = rows, .receivers = receivers, .harms = harms, .excuses = excuses};
    for (uint32_t id = 1; id <= totals->keys.count; id++)
        add_total(&s, key_at(totals, id), total_at(totals, id));
    sum_rows(summary);
    for (guint i = 0; i < summary->harms->len; i++)
        sum_harm(summary->harms->pdata[i]);
    g_ptr_array_sort(summary->harms, harm_order);
    return summary;
}

void summary_free(Summary *summary)
{
    g_ptr_array_unref(summary->rows);
    g_ptr_array_unref(summary->receivers);
    g_ptr_array_unref(summary->harms);
    g_free(summary);
}
