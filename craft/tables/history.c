#include "craft/tables/history.h"

#define LONGEST_PAUSE (600 * SECOND) /* in a file that was captured at a stretch */
#define LONGEST_BREAK (20 * SECOND)  /* between two captures, after which the database is still taken for today's */
#define START_UP (60 * SECOND)

/* One capture of an LSP or LSA. */
typedef struct {
    Moment time;
    Moment confirmed_from, confirmed_until; /* CSNPs said so too; else its own time */
    uint64_t step, digest, router;
    uint32_t sequence;
    bool whole;
    bool routing; /* it has something that tables depend on */
} Version;

typedef struct {
    History *history;
    const Taps *taps;
    Survey *survey;
    Stretches *watched;   /* in which the IGP was captured, or could have been */
    Stretches *with_bier; /* in which a file with BIER was being captured */
    Pool keys;
    GPtrArray *versions; /* by key id, less 1: an array of Version */
    OnStep *on_step;
    void *context;
} Historian;

/* ---- Time ---- */

static void find_stretches(const Historian *h)
{
    const Lanes *lanes = &h->taps->lanes;
    for (uint32_t series = 0; series < h->taps->recording->captures->list->len; series++) {
        g_autoptr(GArray) running = stretches_new();
        g_autoptr(GArray) traffic = stretches_new();
        for (uint32_t id = 1; id <= lanes_count(lanes) && h->taps->series[series] == series; id++) {
            const Lane *lane = lane_at(lanes, id);
            if (lane->key.point.capture == series)
                stretches_unite(running, lane->activity, LONGEST_PAUSE);
            if (lane->key.point.capture == series && lane->key.kind == LANE_BIER)
                stretches_unite(traffic, lane->activity, SECOND);
        }
        stretches_unite(h->watched, running, LONGEST_BREAK);
        stretches_unite(h->history->traffic, traffic, SECOND);
        for (guint i = 0; i < running->len; i++) {
            if (stretches_touch(traffic, stretch_at(running, i)))
                stretches_add(h->with_bier, stretch_at(running, i), 0);
        }
    }
}

/* While nobody was capturing, LSPs and LSAs were refreshed unseen. So they age only within one stretch. */
static void correct_steps(const Historian *h)
{
    for (guint i = 0; i < h->survey->steps->len; i++) {
        Step *step = &g_array_index(h->survey->steps, Step, i);
        h->history->has_printed |= step->origin == STEP_PRINTED || step->origin == STEP_REBUILT;
        if (step->origin != STEP_CAPTURED)
            continue;
        Moment time = MAX(taps_correct(h->taps, step->point, &step->source, step->time), 0);
        Moment start = 0;
        for (guint j = 0; j < h->watched->len && stretch_at(h->watched, j).from <= time; j++)
            start = stretch_at(h->watched, j).from;
        step->time = (Time){.seconds = time / SECOND, .nanoseconds = (uint32_t)(time % SECOND * 1000)};
        step->seconds = (time - start) / SECOND;
        h->history->captured = interval_hull(h->history->captured, interval_at(time));
    }
}

/* ---- Versions ---- */

static Version *version_at(const GArray *versions, guint index)
{
    return &g_array_index(versions, Version, index);
}

static void take_step(void *context, uint64_t number, BierIgpReader reader)
{
    Historian *h = context;
    const Step *step = survey_step(h->survey, number);
    IgpScan *scan = h->survey->scan;
    const BierLs *ls = &scan->scratch;
    Moment time = moment_of(step->time);
    bool any_new = false;
    bool any_altered = false;
    for (BierIgpReader rest = reader; bier_igp_next(&rest, &scan->cp, &scan->scratch);) {
        if (ls->corrupt)
            continue;
        uint32_t id = pool_add(&h->keys, &ls->key);
        if (id > h->versions->len)
            g_ptr_array_add(h->versions, g_array_new(FALSE, FALSE, sizeof(Version)));
        GArray *versions = h->versions->pdata[id - 1];
        Version version = {.time = time,
                           .confirmed_from = time,
                           .confirmed_until = time,
                           .step = number,
                           .digest = ls->purged ? 0 : ls->digest,
                           .router = ls->router,
                           .sequence = ls->sequence,
                           .whole = !ls->cut && !ls->purged,
                           .routing = step->origin != STEP_SUPPLEMENT &&
                                      (ls->adjacencies->len || ls->adverts->len || ls->has_vertex)};
        any_new |= !versions->len;
        any_altered |= versions->len && version_at(versions, versions->len - 1)->digest != version.digest;
        g_array_append_val(versions, version);
    }
    if (step->changed && (any_altered || !any_new))
        g_array_append_vals(h->history->changes, &(Change){time, number}, 1);
    h->on_step(h->context, number, reader);
}

static bool has_content_of(const Historian *h, const Version *version, const Mention *mention)
{
    return mention->sequence == version->sequence ||
           (version->whole && survey_step_may_be(survey_step(h->survey, version->step), mention));
}

static void add_doubt(const Historian *h, DoubtLevel level, Interval when, const BierLsKey *key, uint64_t router,
                      const char *why)
{
    if (stretches_touch(h->history->traffic, when))
        g_array_append_vals(h->history->doubts,
                            &(RouterDoubt){.level = level, .when = when, .why = why, .igp = key->igp, .router = router},
                            1);
}

static const char *name_of(const Historian *h, const BierLsKey *key)
{
    const char *hostname = bier_lsdb_hostname(h->survey->scan->db, (BierIgp)key->igp, key->origin, BIER_LSDB_END);
    g_autofree char *name =
        text_printable(hostname ? hostname : bier_igp_router_text((BierIgp)key->igp, key->origin).text);
    return g_intern_string(name);
}

/* In the first round, notes what it confirms; in the second, what it contradicts. */
static void weigh_mention(const Historian *h, const Mentioning *m, bool confirming)
{
    const BierLsKey *key = &m->mention.key;
    Interval when = {taps_correct(h->taps, m->point, &m->source, m->first),
                     taps_correct(h->taps, m->point, &m->source, m->last)};
    uint32_t id = pool_find(&h->keys, key);
    if (!id && !confirming && !survey_has_made_up_ids(h->survey))
        add_doubt(
            h, DOUBT_INCOMPLETE, INTERVAL_ALWAYS, key, key->origin,
            text_lasting("the routes are in doubt: a CSNP lists an LSP of %s that the captures lack", name_of(h, key)));
    if (!id)
        return;
    const GArray *versions = h->versions->pdata[id - 1];
    guint at = 0;
    while (at + 1 < versions->len && version_at(versions, at + 1)->time <= when.from + SECOND)
        at++;
    Version *held = version_at(versions, at);
    bool later = held->time > when.from + SECOND;
    if (survey_step(h->survey, held->step)->origin == STEP_REBUILT && m->mention.sequence != held->sequence)
        return; /* nothing tells a refresh from a change */
    if (has_content_of(h, held, &m->mention)) {
        held->confirmed_from = MIN(held->confirmed_from, when.from);
        held->confirmed_until = MAX(held->confirmed_until, when.until);
    } else if (!confirming && (later || m->mention.sequence > held->sequence)) {
        const Version *next = later ? held : at + 1 < versions->len ? version_at(versions, at + 1) : NULL;
        add_doubt(h, DOUBT_OUTDATED,
                  (Interval){later ? -MOMENT_MAX : MIN(held->confirmed_until, when.from),
                             next ? next->time + h->history->settle : MOMENT_MAX},
                  key, held->router,
                  text_lasting("the routes are in doubt: CSNPs show that the captured LSP of %s was out of date",
                               name_of(h, key)));
    }
}

/* A router that has just started has low sequence numbers, in OSPF from 0x80000001. */
static bool is_young(const Version *version)
{
    const uint32_t highest = 16;
    return (version->sequence & INT32_MAX) <= highest;
}

/* For how much of a stretch nothing shows that the version in use was the routers'. */
static void weigh_age(const Historian *h, const BierLsKey *key, const GArray *versions, Interval stretch)
{
    const char *aged =
        "the routes are in doubt: the advertisements were captured at another time, and may have changed";
    guint at = 0;
    while (at < versions->len && version_at(versions, at)->confirmed_until < stretch.from)
        at++;
    const Version *first = at < versions->len ? version_at(versions, at) : NULL;
    if (!first || first->confirmed_from > stretch.until) {
        h->history->apart = true;
        add_doubt(h, DOUBT_AGED, stretch, key, version_at(versions, 0)->router, aged);
        return;
    }
    if (first->time < stretch.from || (at && version_at(versions, at - 1)->digest == first->digest))
        return;
    /* What is flooded may be a change as well as a refresh. */
    Moment known = first->confirmed_from < first->time ? first->confirmed_from : first->time + h->history->settle;
    add_doubt(h, DOUBT_AGED, (Interval){stretch.from, known - 1}, key, first->router, aged);
    h->history->apart |= first->time > stretches_hull(h->history->traffic).until;
    if (!at && is_young(first) && first->confirmed_from == first->time &&
        stretches_cover(h->with_bier, interval_at(first->time)))
        add_doubt(h, DOUBT_CHANGING, (Interval){first->time - START_UP, known - 1}, key, first->router,
                  history_unsettled_text(h->history));
}

static void find_doubts(const Historian *h)
{
    const GArray *mentionings = h->survey->mentionings;
    for (int round = 0; round < 2; round++) {
        for (guint i = 0; i < mentionings->len; i++)
            weigh_mention(h, &g_array_index(mentionings, Mentioning, i), round == 0);
    }
    for (guint i = 0; i < h->watched->len; i++) {
        for (uint32_t id = 1; id <= h->keys.count && stretches_touch(h->history->traffic, stretch_at(h->watched, i));
             id++) {
            const GArray *versions = h->versions->pdata[id - 1];
            if (version_at(versions, 0)->routing)
                weigh_age(h, pool_item(&h->keys, id), versions, stretch_at(h->watched, i));
        }
    }
}

/* ---- The whole ---- */

History *history_new(const Taps *taps, Moment settle, OnStep *on_step, void *context)
{
    History *history = g_new(History, 1);
    *history = (History){.changes = g_array_new(FALSE, FALSE, sizeof(Change)),
                         .doubts = g_array_new(FALSE, FALSE, sizeof(RouterDoubt)),
                         .traffic = stretches_new(),
                         .settle = settle,
                         .captured = INTERVAL_NEVER};
    g_autoptr(GArray) watched = stretches_new();
    g_autoptr(GArray) with_bier = stretches_new();
    g_autoptr(GPtrArray) versions = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    Historian h = {.history = history,
                   .taps = taps,
                   .survey = taps->recording->survey,
                   .watched = watched,
                   .with_bier = with_bier,
                   .keys.item_size = sizeof(BierLsKey),
                   .versions = versions,
                   .on_step = on_step,
                   .context = context};
    find_stretches(&h);
    correct_steps(&h);
    survey_finish(h.survey, take_step, &h);
    bier_lsdb_backdate(h.survey->scan->db);
    find_doubts(&h);
    pool_clear(&h.keys);
    return history;
}

void history_free(History *history)
{
    g_array_unref(history->changes);
    g_array_unref(history->doubts);
    g_array_unref(history->traffic);
    g_free(history);
}

const char *history_unsettled_text(const History *history)
{
    return text_lasting(
        "the advertisements changed within %g s of the traffic, and the router's tables may have been changing too; see --settle",
        (double)history->settle / (double)SECOND);
}

const char *history_describe_age(const History *history)
{
    Interval traffic = stretches_hull(history->traffic);
    if (!history->apart)
        return NULL;
    if (history->has_printed)
        return "The database is as a router printed it, and is taken to have been the same during the traffic.";
    bool before = traffic.from - history->captured.from > history->captured.until - traffic.until;
    return text_lasting(
        "The database was captured up to %s %s the traffic, and is taken to have been the same meanwhile.",
        duration_text(before ? traffic.from - history->captured.from : history->captured.until - traffic.until).text,
        before ? "before" : "after");
}
