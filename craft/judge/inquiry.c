#include "craft/judge/inquiry.h"

#include "craft/learn/printed.h"
#include "craft/result/event.h"

static Bsls given_lengths(void *context, BierEncap encap, uint32_t id)
{
    const Topology *topology = context;
    Bsls lengths = 0;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        BierSet set;
        if (router_resolve(topology, &topology->routers.at[i], encap, id, &set))
            lengths |= set.bsl;
    }
    return lengths;
}

static RecordOptions record_options(const Topology *topology)
{
    RecordOptions options = {.lengths = topology ? given_lengths : NULL,
                             .context = (void *)topology,
                             .with_flows = false,
                             .with_end_bier = false,
                             .with_popped = false};
    for (uint32_t i = 0; topology && i < topology->routers.count; i++) {
        options.with_popped |= topology->routers.at[i].popping != POPPING_NONE;
        options.with_flows |= topology->routers.at[i].flows.count > 0;
        options.with_end_bier |= router_has_encap(&topology->routers.at[i], BIER_ENCAP_V6);
    }
    return options;
}

static void check_step(void *context, uint64_t step, BierIgpReader reader)
{
    Inquiry *q = context;
    IgpScan *scan = q->recording->survey->scan;
    while (bier_igp_next(&reader, &scan->cp, &scan->scratch)) {
        for (guint i = 0; i < scan->scratch.adverts->len; i++)
            violations_in_advert(&q->violations, bier_ls_advert(&scan->scratch, i), step);
    }
}

static bool can_start(const Inquiry *q, GError **error)
{
    const Survey *survey = q->recording->survey;
    if (q->options.topology || q->options.may_lack_topology || bier_lsdb_has_bier(survey->scan->db))
        return true;
    const char *subject = survey->names->len > 1 ? "the captures" : survey->names->pdata[0];
    if (survey->steps->len)
        return fail(error,
                    "%s: no captured LSP or LSA advertises BIER. " LEARN_HOW_TO_CAPTURE ", or give the network with -t",
                    subject);
    g_autofree char *rest = survey->voices.count ? NULL : survey_describe_rest(survey);
    if (rest)
        return fail(error,
                    "%s: no IGP to learn the network from: %s. " LEARN_HOW_TO_CAPTURE ", or give the network with -t",
                    subject, rest);
    return fail(
        error, "%s: no IGP to learn the network from: %s. " LEARN_HOW_TO_CAPTURE ", or give the network with -t",
        subject, survey->voices.count ? "there are hellos, but no LSPs or LSAs" : "there is neither IS-IS nor OSPF");
}

static bool has_chosen_router(const Inquiry *q, GError **error)
{
    const Topology *topology = plane_usual(&g_array_index(q->planes, Plane, 0))->topology;
    const Router *only = q->options.at ? topology_router(topology, q->options.at, error) : NULL;
    return !q->options.at || (only && (only->bier || fail(error, "router \"%s\" has no BIER", q->options.at)));
}

Inquiry *inquiry_new(const Captures *captures, const InquiryOptions *options, Notes *notes, GError **damage,
                     GError **error)
{
    g_autoptr(Inquiry) q = g_new(Inquiry, 1);
    *q = (Inquiry){.options = *options, .notes = notes, .events = g_array_new(FALSE, FALSE, sizeof(Event))};
    q->recording = recording_make(captures, &q->options.cp, record_options(options->topology), notes, damage, error);
    return q->recording ? g_steal_pointer(&q) : NULL;
}

bool inquiry_learn(Inquiry *q, OnResult *on_violation, void *context, GError **error)
{
    const InquiryOptions *options = &q->options;
    if (!printed_add(q->recording->survey, q->recording->captures->printouts, options->learning.settled, q->notes,
                     error))
        return false;
    survey_infer(q->recording->survey, options->learning.settled, options->topology != NULL, q->notes);
    q->options.cp = q->recording->survey->scan->cp;
    recording_follow_profile(q->recording);
    g_auto(Advertised) advertised = advertised_find(q->recording->survey);
    if (!options->topology &&
        !recording_revise(q->recording, (RecordOptions){.lengths = advertised_lengths, .context = &advertised}, error))
        return false;
    q->taps = taps_new(q->recording);
    taps_measure(q->taps);
    q->lane_ends = g_new0(LaneEnds, lanes_count(&q->taps->lanes) + 1);
    q->violations = (Violations){q->recording, on_violation, context, {0}};
    q->history = history_new(q->taps, options->settle, check_step, q);
    violations_in_bgp(&q->violations);
    if (!can_start(q, error))
        return false;
    q->planes = planes_find(q->recording, q->history, &advertised, options->topology, options->learning, q->events,
                            q->notes, error);
    return q->planes && has_chosen_router(q, error);
}

void inquiry_free(Inquiry *q)
{
    violations_clear(&q->violations);
    g_array_unref(q->events);
    g_free(q->lane_ends);
    g_clear_pointer(&q->planes, g_array_unref);
    g_clear_pointer(&q->history, history_free);
    g_clear_pointer(&q->taps, taps_free);
    g_clear_pointer(&q->recording, recording_free);
    g_free(q);
}

Roster *inquiry_roster_at(const Inquiry *q, const Plane *plane, Moment time, Ledger *ledger)
{
    guint epoch = epochs_find(plane->epochs, time);
    epochs_keep_around(plane->epochs, epoch);
    const Router *only = q->options.at ? topology_router(plane_usual(plane)->topology, q->options.at, NULL) : NULL;
    const Muster muster = {.taps = q->taps,
                           .wanted = plane->wanted,
                           .only = only ? only->name : q->options.at,
                           .withdrawals = plane->withdrawals,
                           .notes = q->notes};
    Roster *roster = roster_find(&muster, (Setting){.epochs = plane->epochs, .epoch = epoch, .ledger = ledger});
    if (roster->passages)
        taps_name_lanes(roster->passages, q->lane_ends);
    return roster;
}

void inquiry_describe(const Inquiry *q, GPtrArray *sentences)
{
    taps_describe(q->taps, q->lane_ends, sentences);
    const char *age = q->options.topology ? NULL : history_describe_age(q->history);
    if (age)
        g_ptr_array_add(sentences, (gpointer)age);
}

typedef struct {
    const Inquiry *inquiry;
    const Plane *plane;
    Ledger *ledger;
    Onlooker onlooker;
} Following;

static Roster *roster_to_follow(void *context, Moment time)
{
    const Following *f = context;
    return inquiry_roster_at(f->inquiry, f->plane, time, f->ledger);
}

static void show_slice(void *context, const Window *window, Roster *roster)
{
    const Following *f = context;
    f->onlooker.on_slice(f->onlooker.context, window, roster, f->plane);
}

bool inquiry_follow(const Inquiry *q, Onlooker onlooker, GError **error)
{
    for (guint i = 0; i < q->planes->len; i++) {
        g_autoptr(Ledger) ledger = ledger_new(taps_misses(q->taps));
        Following following = {q, &g_array_index(q->planes, Plane, i), ledger, onlooker};
        const Hearing hearing = {.taps = q->taps,
                                 .timed = true,
                                 .ledger = ledger,
                                 .context = &following,
                                 .roster_at = roster_to_follow,
                                 .on_slice = show_slice};
        if (!hearing_run(&hearing, error))
            return false;
    }
    return true;
}
