/* Which of the counted absences and presumptions the captures' own loss explains. */
#include <inttypes.h>

#include "core/base/text.h"
#include "craft/judge/ledger_private.h"
#include "craft/judge/odds.h"

#define LONGEST_PAUSE (500 * MILLISECOND) /* that a capture is suspected of without evidence */
#define IN_BALANCE "equal packets cannot be told apart, and about as many copies of them are too many as are missing"

/* In both directions, which one capture has. The receiver may not know whose frames it lacks; the sender does. */
static Misses evidence_of_link(const Way *way)
{
    uint32_t id = pool_find(&way->ledger->keys, &(WayKey){way->key.to, way->key.from, way->key.kind});
    const Way *reverse = id && way->key.from && way->key.to ? way->ledger->ways->pdata[id - 1] : NULL;
    Misses arrivals = reverse ? misses_sum(way->arrivals, reverse->arrivals) : way->arrivals;
    return arrivals.missed ? arrivals : misses_worse((Misses){way->seen + way->passed_on, way->passed_on}, arrivals);
}

static bool loses_heavily(Misses evidence)
{
    return odds_is_heavy_loss(evidence.missed, evidence.frames);
}

/* Of all ways to one router. */
typedef struct {
    Misses arrivals;
    uint64_t belated, drops;
} Inflow;

static Inflow inflow_at(const Ledger *ledger, const char *router)
{
    Inflow all = {0};
    for (guint i = 0; i < ledger->ways->len; i++) {
        const Way *way = ledger->ways->pdata[i];
        if (way->key.to == router && way->key.kind == WAY_SENT)
            all = (Inflow){misses_sum(all.arrivals, way->arrivals), all.belated + way->belated, all.drops + way->drops};
    }
    return all;
}

/* Those that are missed from an unknown sender are among all that its router got. */
static Misses arrivals_by(const Way *way)
{
    return way->key.from ? way->arrivals
                         : (Misses){inflow_at(way->ledger, way->key.to).arrivals.frames, way->arrivals.missed};
}

/* A mirror that samples shows no link nearly whole, unless by chance. */
static bool may_be_sampled(const Ledger *ledger)
{
    const uint64_t enough = 8;
    guint whole = 0;
    guint thin = 0;
    for (guint i = 0; i < ledger->ways->len; i++) {
        const Way *way = ledger->ways->pdata[i];
        bool heavy = loses_heavily(arrivals_by(way));
        thin += heavy;
        uint64_t lacking =
            way->absent[0] + way->absent[1] + way->arrivals.missed + inflow_at(ledger, way->key.from).belated;
        whole += way->due >= enough && !heavy && 2 * way->seen >= way->due && 10 * lacking <= way->due;
    }
    return thin >= 3 * whole;
}

static const char *percent(Misses evidence)
{
    return text_lasting("%.2g%%", MIN(100.0 * (double)evidence.missed / (double)evidence.frames, 99));
}

static bool lapses_explain(const Way *way, uint64_t count, uint64_t trials)
{
    return odds_are_alike(count, trials, way->lapses.missed, way->lapses.frames) ||
           odds_are_alike(count, trials, way->ledger->lapses.missed, way->ledger->lapses.frames);
}

static const char *excuse_unconfirmed(const Way *way, uint64_t absent)
{
    uint64_t due = MAX(way->due, absent);
    Misses own = evidence_of_link(way);
    Misses common = way->ledger->common;
    if (absent <= way->drops)
        return "a copy is not in the capture, whose file says that it dropped frames there";
    if (odds_are_alike(absent, due, own.missed, own.frames))
        return text_lasting("a copy is not in the capture, which is seen to miss %s of that link's frames",
                            percent(own));
    if (odds_are_alike(absent, due, common.missed, common.frames))
        return text_lasting("a copy is not in the captures, which are seen to miss %s of the frames", percent(common));
    if (odds_are_alike(absent, due, way->surplus, MAX(due, way->surplus)))
        return IN_BALANCE;
    return lapses_explain(way, absent, due) ? "a copy is not in the captures, which are seen to miss other frames too"
                                            : NULL;
}

/* The most that its verdicts allow. A router whose inputs are not seen may lose any share. */
static double failing_share_at(const Ledger *ledger, const char *router)
{
    uint32_t id = pool_find(&ledger->keys, &(WayKey){NULL, router, WAY_SENT});
    Misses verdicts = id ? ((const Way *)ledger->ways->pdata[id - 1])->verdicts : (Misses){0};
    return odds_highest_share(MAX(verdicts.missed, 1), verdicts.frames + 1);
}

/* The captures would have had to miss one frame of the packet; and another, unless the next router lost that. */
static const char *excuse_confirmed(const Way *way, uint64_t absent)
{
    Misses own = evidence_of_link(way);
    Misses common = way->ledger->common;
    double anywhere =
        MAX(odds_highest_share(common.missed, common.frames), odds_highest_share(way->drops, way->due + way->drops));
    anywhere = MAX(anywhere, odds_highest_share(way->ledger->lapses.missed, way->ledger->lapses.frames));
    double here = MAX(anywhere, odds_highest_share(own.missed, own.frames));
    return odds_allow(absent, MAX(way->due, absent), here * MAX(anywhere, failing_share_at(way->ledger, way->key.to)))
               ? "a copy and the next router's copies are not in the captures, which are seen to miss frames"
               : NULL;
}

/* Where the captures lose frames in bursts, each burst is one chance, and may take the next router's copies too. */
static const char *excuse_runs(const Way *way)
{
    const uint64_t shortest_burst = 3;
    const Ledger *ledger = way->ledger;
    Runs absent = way->absent_runs;
    Runs missed = ledger->common_runs;
    bool alike = missed.most_frames >= shortest_burst && absent.longest <= MAX(LONGEST_PAUSE, 2 * missed.longest) &&
                 absent.most_frames <= 10 * missed.most_frames &&
                 odds_are_alike(absent.count, MAX(way->due, absent.count), missed.count, ledger->common.frames);
    return alike ? "a copy is not in the captures, which are seen to miss frames in such bursts" : NULL;
}

/* Captures that are seen to lose nothing may still lose about two frames in as many as they show. */
static bool are_few(const Ledger *ledger, uint64_t count, uint64_t trials)
{
    const uint64_t fewest_frames = 20;
    return odds_allow(count, MAX(trials, count), 2.0 / (double)(ledger->common.frames + 2 * count + fewest_frames));
}

/* Of a router's ports that have copies too many. */
static bool is_in_balance(const Ledger *ledger, const char *router)
{
    uint64_t surplus = 0;
    Misses absences = {0};
    for (guint i = 0; i < ledger->ways->len; i++) {
        const Way *way = ledger->ways->pdata[i];
        if (way->key.from != router || !way->surplus)
            continue;
        surplus += way->surplus;
        absences = misses_sum(absences, (Misses){MAX(way->due, way->absent[false]), way->absent[false]});
    }
    return odds_are_alike(surplus, MAX(absences.frames, surplus), absences.missed, absences.frames);
}

static const char *excuse_presumptions(const Way *way, const Presumptions *presumed)
{
    Inflow in = inflow_at(way->ledger, way->key.to);
    Misses common = way->ledger->common;
    uint64_t count = MAX(in.arrivals.frames, presumed->count);
    if (presumed->count <= in.drops || (presumed->crowded == presumed->count && presumed->count <= way->early) ||
        odds_are_alike(presumed->count, count, in.arrivals.missed, in.arrivals.frames) ||
        odds_are_alike(presumed->count, count, common.missed, common.frames) ||
        lapses_explain(way, presumed->count, count))
        return "a copy does not match this input, but may belong to another that the captures missed";
    if (presumed->repeated < presumed->count)
        return NULL;
    if (is_in_balance(way->ledger, way->key.to))
        return IN_BALANCE;
    return are_few(way->ledger, presumed->count, count)
               ? "a few copies are too many, but only of payloads that repeat, as if the captures had missed their inputs"
               : NULL;
}

static bool may_have_paused(const Way *way)
{
    const uint64_t most_pauses = 2;
    return !way->steady && way->absent_runs.count && way->absent_runs.count <= most_pauses &&
           way->absent_runs.longest <= LONGEST_PAUSE;
}

static Caveat find_caveat(const Way *way)
{
    if (are_few(way->ledger, way->absent[false], way->due))
        return CAVEAT_MIRROR;
    if (may_have_paused(way))
        return CAVEAT_PAUSE;
    return bundle_lacks_flows(&way->bundle) ? CAVEAT_BUNDLE : CAVEAT_NONE;
}

static void weigh_way(Way *way)
{
    bool *alters = &way->ledger->alters_results;
    uint64_t on_other_members = bundle_close(&way->bundle);
    *alters |= on_other_members > 0;
    way->due -= MIN(way->due, on_other_members);
    way->absent[false] -= on_other_members;
    way->answered[false] = MIN(way->answered[false], way->absent[false]);
    const char *in_bursts = excuse_runs(way);
    /* What a link may have lost is no evidence that the router lost any more. */
    for (int unanswered = 0; unanswered < 2; unanswered++) {
        const uint64_t *absent = unanswered ? way->absent : way->answered;
        for (int confirmed = 0; confirmed < 2; confirmed++) {
            if (!absent[confirmed])
                continue;
            const char *excuse = (confirmed ? excuse_confirmed : excuse_unconfirmed)(way, absent[confirmed]);
            way->excuses[confirmed][unanswered] = excuse ? excuse : in_bursts;
            *alters |= excuse || in_bursts;
        }
    }
    way->caveat = way->absent[false] ? find_caveat(way) : CAVEAT_NONE;
    /* The receiver's capture has the taps beyond it too. */
    way->confirmed_caveat = way->key.kind == WAY_RECEIVED && may_have_paused(way) ? CAVEAT_PAUSE : CAVEAT_NONE;
    *alters |= way->caveat != CAVEAT_NONE || way->confirmed_caveat != CAVEAT_NONE;
    for (Presumptions *presumed = way->presumptions; presumed < way->presumptions + FAULT_COUNT; presumed++) {
        presumed->excuse = presumed->count ? excuse_presumptions(way, presumed) : NULL;
        *alters |= presumed->excuse != NULL;
    }
}

static void excuse_as_sampled(Way *way)
{
    const char *excuse =
        "the captures have only a sample of the frames, so a missing or misfitting copy proves nothing";
    for (int confirmed = 0; confirmed < 2; confirmed++)
        way->excuses[confirmed][false] = way->excuses[confirmed][true] = excuse;
    for (Fault fault = 0; fault < FAULT_COUNT; fault++)
        way->presumptions[fault].excuse = excuse;
    way->ledger->alters_results = true;
}

void ledger_close(Ledger *ledger)
{
    for (guint i = 0; i < ledger->ways->len; i++) {
        Way *way = ledger->ways->pdata[i];
        Misses at_worst = {way->arrivals.frames, way->arrivals.missed + way->belated};
        way->arrivals = loses_heavily(at_worst) ? at_worst : way->arrivals;
        if (loses_heavily(way->distinct_arrivals))
            way->arrivals = way->distinct_arrivals;
    }
    bool sampled = may_be_sampled(ledger);
    for (guint i = 0; i < ledger->ways->len; i++) {
        const Way *way = ledger->ways->pdata[i];
        if (!sampled && loses_heavily(arrivals_by(way)))
            continue;
        ledger->common = misses_sum(ledger->common, way->arrivals);
        ledger->common_runs = runs_sum(ledger->common_runs, way->missed_runs);
    }
    for (guint i = 0; i < ledger->ways->len; i++) {
        if (loses_heavily(ledger->common))
            excuse_as_sampled(ledger->ways->pdata[i]);
        else
            weigh_way(ledger->ways->pdata[i]);
    }
    ledger->closed = true;
}

void ledger_describe(const Ledger *ledger, GPtrArray *sentences)
{
    Misses common = ledger->common;
    if (loses_heavily(common)) {
        g_ptr_array_add(
            sentences,
            (gpointer)text_lasting(
                "The captures seem to be sampled: they lack the inputs of at least %s of the packets that routers forwarded.",
                percent(common)));
        return;
    }
    if (common.missed)
        g_ptr_array_add(sentences,
                        (gpointer)text_lasting("The captures lose frames: they lack %" PRIu64 " of the %" PRIu64
                                               " inputs that routers are seen to have forwarded.",
                                               common.missed, common.frames));
    else if (ledger->lapses.missed)
        g_ptr_array_add(
            sentences, (gpointer)text_lasting("The captures lose frames: they lack %" PRIu64 " of %" PRIu64
                                              " that a timer sends (BFD, LACP, hellos) or that they should have twice.",
                                              ledger->lapses.missed, ledger->lapses.frames));
    for (guint i = 0; i < ledger->ways->len; i++) {
        const Way *way = ledger->ways->pdata[i];
        if (!loses_heavily(arrivals_by(way)))
            continue;
        g_autofree char *from = text_printable(way->key.from ? way->key.from : "some neighbour");
        g_autofree char *to = text_printable(way->key.to);
        g_ptr_array_add(
            sentences,
            (gpointer)text_lasting(
                "The capture lacks %s of the frames from %s to %s, as when a member of a bundle is left out.",
                percent(arrivals_by(way)), from, to));
    }
}
