#include "craft/judge/audit.h"

#include "craft/judge/account.h"

#define SLOW (50 * MILLISECOND) /* for a router to hold a packet */

typedef struct {
    const Inquiry *inquiry;
    Onlooker onlooker;
    Report *report;
    GHashTable *slow;         /* the names of the routers that have been called so */
    Account account, earlier; /* the second is of the planes before this one */

    const Plane *plane;
    Ledger *ledger;
} Audit;

static void note_slow_router(const Audit *a, const Examinee *examinee)
{
    const Taps *taps = a->inquiry->taps;
    const Lag *lag = examinee->observation->delay.slowest;
    if (!lag || lag->median < SLOW || lag->by_rhythm || examinee->glimpsed ||
        !g_hash_table_add(a->slow, (gpointer)examinee->name))
        return;
    const Lane *in = lane_at(&taps->lanes, lag->upstream);
    bool two_clocks = in->key.point.capture != lane_at(&taps->lanes, lag->downstream)->key.point.capture;
    Event event = {EVENT_SLOW, lane_span(in),
                   text_lasting("%s takes %s to forward a packet%s.", examinee->observation->site->router->label,
                                duration_text(lag->median).text,
                                two_clocks ? ", unless the clocks of its captures differ by that much" : "")};
    g_array_append_val(a->inquiry->events, event);
}

static Roster *roster_at(void *context, Moment time)
{
    const Audit *a = context;
    Roster *roster = inquiry_roster_at(a->inquiry, a->plane, time, a->ledger);
    for (guint i = 0; i < roster->examinees->len; i++)
        note_slow_router(a, roster->examinees->pdata[i]);
    return roster;
}

static void pass_on(void *context, const Result *result)
{
    report_result(((const Audit *)context)->report, result);
}

static void start_pass(void *context)
{
    Audit *a = context;
    a->account = a->earlier;
}

static void check_slice(void *context, const Window *window, Roster *roster)
{
    const Audit *a = context;
    if (ledger_is_closed(a->ledger))
        return;
    violations_in_packets(&a->inquiry->violations, window, roster, a->plane->wanted);
    a->onlooker.on_slice(a->onlooker.context, window, roster, a->plane);
}

static void count_frame(void *context, const Seen *seen, const Trace *trace)
{
    Audit *a = context;
    const Epochs *epochs = a->plane->epochs;
    if (headers_at(a->inquiry->recording, seen->headers)->kind != SEEN_BIER || !a->plane->wanted[seen->headers])
        return;
    const Epoch *epoch = trace->fate ? NULL : epoch_at(epochs, epochs_find(epochs, seen->time));
    account_count(&a->account, trace, !epoch || !epoch->barren);
}

static void list_unjudged(const Audit *a, const Roster *roster)
{
    const char *at = a->inquiry->options.at;
    for (uint32_t i = 0; i < roster->topology->routers.count; i++) {
        const Router *router = &roster->topology->routers.at[i];
        if (!router->bier || report_has(a->report, router->name) ||
            (at && router != topology_router(roster->topology, at, NULL)))
            continue;
        g_autofree char *why = roster_shortfall(roster, router);
        report_pass_over(a->report, router->name, why);
    }
}

static bool hear_plane(Audit *a, guint index, GError **error)
{
    a->plane = &g_array_index(a->inquiry->planes, Plane, index);
    a->earlier = a->account;
    g_clear_pointer(&a->ledger, ledger_free);
    a->ledger = ledger_new(taps_misses(a->inquiry->taps));
    return hearing_run(
        &(Hearing){.taps = a->inquiry->taps,
                   .timed = true,
                   .may_defer = epochs_stay_loaded(a->plane->epochs) && !report_is_of_one_frame(a->report),
                   .ledger = a->ledger,
                   .context = a,
                   .roster_at = roster_at,
                   .on_result = pass_on,
                   .on_start = start_pass,
                   .on_slice = check_slice,
                   .on_leaving = count_frame},
        error);
}

static void sum_up(const Audit *a)
{
    const Inquiry *q = a->inquiry;
    g_autoptr(Roster) roster = inquiry_roster_at(q, a->plane, plane_usual(a->plane)->from, a->ledger);
    g_autoptr(GPtrArray) sentences = g_ptr_array_new();
    list_unjudged(a, roster);
    report_show_network(a->report, roster->topology);
    for (guint i = 0; i < q->events->len; i++)
        report_event(a->report, &g_array_index(q->events, Event, i));
    inquiry_describe(q, sentences);
    ledger_describe(a->ledger, sentences);
    g_ptr_array_add(sentences, (gpointer)account_describe(&a->account));
    report_describe_captures(a->report, sentences);
    if (a->account.unexplained)
        notes_add(q->notes,
                  "%" G_GUINT64_FORMAT
                  " BIER packet%s came before the advertisements that explain them, and went unjudged. "
                  "If nothing changed meanwhile, give the topology from \"learn\" with -t",
                  a->account.unexplained, text_plural(a->account.unexplained));
}

bool audit_run(const Inquiry *inquiry, Onlooker onlooker, Report *report, const char **why, GError **error)
{
    g_autoptr(GHashTable) slow = g_hash_table_new(NULL, NULL);
    Audit a = {.inquiry = inquiry, .onlooker = onlooker, .report = report, .slow = slow};
    bool ok = true;
    /* The first plane is the main one. It comes last, to be summed up. */
    for (guint i = inquiry->planes->len; ok && i > 0; i--)
        ok = hear_plane(&a, i - 1, error);
    if (ok && a.plane)
        sum_up(&a);
    g_clear_pointer(&a.ledger, ledger_free);
    *why = account_total(&a.account) ? "the captures show no router's inputs together with its copies"
                                     : "the captures hold no BIER packet";
    return ok;
}
