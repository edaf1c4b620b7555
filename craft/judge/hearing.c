#include "craft/judge/hearing.h"

static void pair_slice(const Window *window, const Roster *roster)
{
    Examinee *const *examinees = (Examinee *const *)roster->examinees->pdata;
    const Seen *frames = ARRAY_ITEMS(window->frames, Seen);
    for (guint i = 0; i < roster->examinees->len; i++)
        observation_begin(examinees[i]->observation, frames);
    for (uint32_t index = 0; index < window->frames->len; index++) {
        const GPtrArray *concerned = roster->legs[frames[index].headers].examinees;
        for (guint i = 0; concerned && i < concerned->len; i++)
            observation_add(((const Examinee *)concerned->pdata[i])->observation, index);
    }
    for (guint i = 0; i < roster->examinees->len; i++) {
        window_prepare(window, examinees[i]->observation);
        g_clear_pointer(&examinees[i]->pairing, pairing_free);
        examinees[i]->pairing = pairing_new(examinees[i]->expectations);
        window_link(window, examinees[i]->pairing);
    }
    window_bridge(window);
}

/* Returns whether any result was contested. */
static bool run_pass(const Hearing *h, Docket *docket)
{
    g_autoptr(Window) window = window_new(h->taps, h->timed, h->on_leaving, h->context);
    Sitting sitting = {.window = window, .on_result = h->on_result, .context = h->context, .docket = docket};
    if (h->on_start)
        h->on_start(h->context);
    while (window_advance(window)) {
        if (!sitting.roster || window->from >= sitting.roster->until) {
            g_clear_pointer(&sitting.roster, roster_free);
            sitting.roster = h->roster_at(h->context, window->from);
        }
        window_fill(window, sitting.roster->until);
        pair_slice(window, sitting.roster);
        if (!h->on_result)
            window_settle(window);
        for (guint i = 0; h->on_result && i < sitting.roster->examinees->len; i++)
            judge_examinee(&sitting, sitting.roster->examinees->pdata[i]);
        if (h->on_slice)
            h->on_slice(h->context, window, sitting.roster);
    }
    g_clear_pointer(&sitting.roster, roster_free);
    return sitting.contested;
}

bool hearing_run(const Hearing *hearing, GError **error)
{
    g_autoptr(Docket) docket = hearing->may_defer ? docket_new() : NULL;
    bool contested = run_pass(hearing, docket);
    ledger_close(hearing->ledger);
    bool stands = docket && !ledger_alters_results(hearing->ledger);
    if (contested && !(stands && docket_replay(docket, hearing->on_result, hearing->context)))
        run_pass(hearing, NULL);
    return spool_check(hearing->taps->recording->spool, error);
}
