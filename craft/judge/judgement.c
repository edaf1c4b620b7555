/* Opens and closes the verdict on one packet, and weighs its findings by what can be trusted. */
#include "core/inlining.h"
#include "craft/judge/judge_private.h"

void judgement_begin(Judgement *j, About about, const Seen *first)
{
    Result *r = &j->result;
    const Headers *h = headers_of(j->o, first);
    r->findings->len = r->unseen->len = j->outputs->len = 0;
    *r = (Result){.about = about,
                  .capture = h->point.capture,
                  .file = capture_of(j->o->recording, h)->name,
                  .frame = first->frame,
                  .judged = true,
                  .why = "the ports that would show it were not observed",
                  .findings = r->findings,
                  .unseen = r->unseen,
                  .tested = BIER_RULE_NONE,
                  .describe = r->describe,
                  .describer = j};
    j->time = first->time;
    j->lossy = j->at_edge = j->blurred = j->complete = false;
    j->si = 0;
    j->first = first;
    j->input = NULL;
    j->popped = NULL;
}

bool judgement_has_failure(const Judgement *j)
{
    for (guint i = 0; i < j->result.findings->len; i++) {
        if (g_array_index(j->result.findings, Finding, i).verdict == VERDICT_FAIL)
            return true;
    }
    return false;
}

void judgement_withhold(Judgement *j, const char *why)
{
    j->result.findings->len = j->result.unseen->len = 0;
    j->result.judged = j->result.delivery_unseen = j->lossy = j->at_edge = false;
    j->result.inconclusive = true;
    j->result.why = why;
}

/* `to` is NULL for the hosts' port. */
bool judgement_shows(Judgement *j, const Neighbour *to)
{
    if (pairing_would_show(j->pairing, to, j->time))
        return true;
    Watch watch = to ? observation_watch(j->o, to) : j->o->deliveries;
    bool captured = to ? watch.captured : j->pairing->deliveries_seen;
    if (captured && watch.whole) {
        j->at_edge = true;
        return false;
    }
    j->lossy |= captured;
    if (!to)
        j->result.delivery_unseen = true;
    else if (!g_ptr_array_find(j->result.unseen, to->router, NULL))
        g_ptr_array_add(j->result.unseen, (gpointer)to->router);
    return false;
}

static const char *doubt_at(const Trust *trust, Moment time)
{
    return time < trust->settled || time >= trust->stirs ? trust->unsettled : trust->doubt;
}

/* Takes out the findings that rest on what is in doubt. */
BIER_OUT_OF_LINE static void weigh_findings(Judgement *j)
{
    Result *r = &j->result;
    const char *doubt = doubt_at(j->trust, j->time);
    const char *why = NULL;
    for (guint i = r->findings->len; i > 0; i--) {
        const Finding *f = &g_array_index(r->findings, Finding, i - 1);
        if (f->basis == BASIS_BYTES || !(doubt || (f->basis == BASIS_ABSENCE && j->trust->learned)))
            continue;
        if (f->verdict == VERDICT_FAIL)
            why = doubt ? doubt : "a copy has a BFR-id or an address that no captured advertisement has";
        g_array_remove_index(r->findings, i - 1);
    }
    r->inconclusive |= why != NULL;
    if (why && !judgement_has_failure(j))
        judgement_withhold(j, why);
    for (guint i = 0; i < r->findings->len; i++)
        r->verdict = MAX(r->verdict, g_array_index(r->findings, Finding, i).verdict);
}

void judgement_end(Judgement *j)
{
    Result *r = &j->result;
    if (j->trust->blind && j->time < j->trust->settled)
        judgement_withhold(j, j->trust->unsettled);
    if (r->findings->len)
        weigh_findings(j);
    r->inconclusive |= j->lossy || j->at_edge;
    if ((j->lossy || j->at_edge) && r->verdict != VERDICT_FAIL) {
        r->judged = false;
        r->why = j->lossy
                     ? "a capture that would show it lost frames, cut them short, or has some that could not be opened"
                     : "its copies may have left before the capture began, or after it ended";
    }
    if (!r->judged && !r->inconclusive && r->delivery_unseen && !r->unseen->len)
        r->why = "it was only for the router's hosts, whose port was not observed";
    if (!r->judged)
        r->verdict = VERDICT_WARN;
    j->on_result(j->context, r);
}
