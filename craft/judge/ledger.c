#include "craft/judge/ledger_private.h"

static void way_free(gpointer way)
{
    bundle_clear(&((Way *)way)->bundle);
    g_free(way);
}

Ledger *ledger_new(Misses lapses)
{
    Ledger *ledger = g_new(Ledger, 1);
    *ledger =
        (Ledger){.keys.item_size = sizeof(WayKey), .ways = g_ptr_array_new_with_free_func(way_free), .lapses = lapses};
    return ledger;
}

void ledger_free(Ledger *ledger)
{
    pool_clear(&ledger->keys);
    g_ptr_array_unref(ledger->ways);
    g_free(ledger);
}

Way *ledger_way(Ledger *ledger, WayKind kind, const char *from, const char *to, const Watch *watch)
{
    WayKey key = {from, to, kind};
    uint32_t id = pool_add(&ledger->keys, &key);
    if (id > ledger->ways->len)
        g_ptr_array_add(ledger->ways, g_memdup2(&(Way){.ledger = ledger, .key = key}, sizeof(Way)));
    Way *way = ledger->ways->pdata[id - 1];
    way->drops = MAX(way->drops, watch ? watch->drops : 0);
    way->lapses = watch ? misses_worse(way->lapses, watch->lapses.misses) : way->lapses;
    way->steady |= watch && watch->rhythm && watch->rhythm <= SECOND;
    way->bundle.lone_member |= watch && watch->lone_member;
    way->bundle.ragged |= watch && watch->lapses.ragged;
    return way;
}

/* ---- Counting ---- */

void ledger_count_due(Way *way, bool seen)
{
    if (way->ledger->closed)
        return;
    way->seen += seen;
    way->due++;
    if (seen)
        runs_end(&way->absent_runs);
}

void ledger_count_copy(Way *way, const Traits *traits)
{
    if (!way->ledger->closed)
        bundle_count(&way->bundle, traits, true);
}

void ledger_count_surplus(Way *way)
{
    way->surplus += !way->ledger->closed;
}

void ledger_count_passed_on(Way *way)
{
    way->passed_on += !way->ledger->closed;
}

void ledger_count_absence(Absence absence)
{
    if (absence.way->ledger->closed)
        return;
    absence.way->absent[absence.confirmed]++;
    runs_add(&absence.way->absent_runs, absence.time);
    absence.way->answered[absence.confirmed] += !absence.unanswered;
    if (absence.traits && !absence.confirmed)
        bundle_count(&absence.way->bundle, absence.traits, false);
}

static void count_evidence(const Way *way, Misses *evidence, bool missed)
{
    evidence->frames += !way->ledger->closed;
    evidence->missed += !way->ledger->closed && missed;
}

static void count_arrival(Way *way, bool missed, bool distinct)
{
    count_evidence(way, &way->arrivals, missed);
    if (distinct)
        count_evidence(way, &way->distinct_arrivals, missed);
}

void ledger_count_arrival(Way *way, bool distinct)
{
    count_arrival(way, false, distinct);
    ledger_end_misses(way);
}

void ledger_count_miss(Way *way, bool distinct, Moment time)
{
    count_arrival(way, true, distinct);
    if (!way->ledger->closed)
        runs_add(&way->missed_runs, time);
}

void ledger_count_belated(Way *way)
{
    way->belated += !way->ledger->closed;
}

void ledger_end_misses(Way *way)
{
    runs_end(&way->missed_runs);
}

void ledger_count_presumption(Way *way, Fault fault, bool crowded, bool repeated)
{
    way->presumptions[fault].count += !way->ledger->closed;
    way->presumptions[fault].crowded += !way->ledger->closed && crowded;
    way->presumptions[fault].repeated += !way->ledger->closed && repeated;
}

void ledger_count_early_copy(Way *way)
{
    way->early += !way->ledger->closed;
}

void ledger_count_verdict(Way *way, bool failed)
{
    count_evidence(way, &way->verdicts, failed);
}

/* ---- Once it is closed ---- */

bool ledger_is_closed(const Ledger *ledger)
{
    return ledger->closed;
}

bool ledger_alters_results(const Ledger *ledger)
{
    return ledger->alters_results;
}

const char *ledger_excuse_absence(Absence absence)
{
    const char *excuse =
        absence.traits && !absence.confirmed ? bundle_excuse(&absence.way->bundle, absence.traits) : NULL;
    return excuse ? excuse : absence.way->excuses[absence.confirmed][absence.unanswered];
}

const char *ledger_excuse_presumption(const Way *way, Fault fault)
{
    return way->presumptions[fault].excuse;
}

Caveat ledger_caveat(Absence absence)
{
    return absence.confirmed ? absence.way->confirmed_caveat : absence.way->caveat;
}
