/* Opens and closes the verdict on one packet, and weighs its findings by what can be trusted. */
#include "core/inlining.h"
#include "craft/judge/judge_private.h"

void judgement_begin(Judgement *j, About about, const Seen *first)
{
    Result *r = &j->result;
    const Headers *h = headers_of(j->o, first);
    r->findings->len = r->unseen->len = j->outputs->len = j->settled->len = 0;
    *r = (Result){.about = about,
                  .router = j->examinee->name,
                  .capture = h->point.capture,
                  .file = capture_of(j->o->recording, h)->name,
                  .frame = first->frame,
                  .time = j->o->timed ? first->time : 0,
                  .judged = true,
                  .why = "the ports that would show it were not observed",
                  .findings = r->findings,
                  .unseen = r->unseen,
                  .tested = BIER_RULE_NONE,
                  .describe = r->describe,
                  .describer = j};
    j->hindrance = NULL;
    j->dead_link = NULL;
    j->presumed = NULL;
    j->caveat = CAVEAT_NONE;
    j->contested = j->blurred = j->complete = false;
    j->si = 0;
    j->first = first;
    j->input = NULL;
    j->popped = NULL;
    examinee_weigh(j->examinee, NULL, NULL, first->time, &j->standing);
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
    j->result.judged = j->result.delivery_unseen = false;
    j->result.inconclusive = true;
    j->result.why = why;
    j->hindrance = NULL;
}

/* BIFT-ids are chosen anew as a whole. So an old database that has those of other copies to a neighbour has them all.
 */
static bool has_proven_ids(const Judgement *j, const Router *to)
{
    const Observation *o = j->o;
    /* Another router's may be that of a repair tunnel, around a link that went down unseen. */
    for (guint i = 0; i < j->outputs->len; i++) {
        const Headers *h = headers_of(o, j->outputs->pdata[i]);
        const Router *holder = domain_id_holder(o->site->domain, (BierEncap)h->encap, h->header.bift_id);
        if (holder && place_of(o, j->outputs->pdata[i])->to == to && holder != to)
            return false;
    }
    for (const Place *place = o->places; place < o->places + o->place_count; place++) {
        if (place->role == ROLE_COPY && place->to == to && place->has_set)
            return true;
    }
    return false;
}

static const char *doubt_about(const Judgement *j, const Finding *f)
{
    if (f->basis == BASIS_BYTES)
        return NULL;
    if (j->standing.level == DOUBT_AGED && f->fault == FAULT_WRONG_BIFT_ID && has_proven_ids(j, f->to))
        return NULL;
    if (j->standing.level != DOUBT_NONE)
        return j->standing.why;
    return f->basis == BASIS_ABSENCE && j->trust->learned
               ? "a copy has a BFR-id or an address that no captured advertisement has"
               : NULL;
}

/* `counted` has the faults that the input has been counted for. */
static const char *weigh_presumption(Judgement *j, const Finding *f, bool *counted)
{
    if (!j->presumed || f->verdict != VERDICT_FAIL)
        return NULL;
    Way *way = examinee_port(j->examinee, NULL)->in;
    if (!counted[f->fault])
        ledger_count_presumption(way, f->fault, j->presumed->crowded,
                                 f->fault == FAULT_DUPLICATE_COPY && j->presumed->repeated);
    counted[f->fault] = j->contested = true;
    return ledger_excuse_presumption(way, f->fault);
}

/* Takes out the findings that rest on what is in doubt. */
BIER_OUT_OF_LINE static void weigh_findings(Judgement *j)
{
    Result *r = &j->result;
    const char *why = NULL;
    bool counted[FAULT_COUNT] = {0};
    for (guint i = r->findings->len; i > 0; i--) {
        const Finding *f = &g_array_index(r->findings, Finding, i - 1);
        const char *doubt = doubt_about(j, f);
        doubt = doubt ? doubt : weigh_presumption(j, f, counted);
        if (!doubt)
            continue;
        why = f->verdict == VERDICT_FAIL ? doubt : why;
        g_array_remove_index(r->findings, i - 1);
    }
    r->inconclusive |= why != NULL;
    if (why && !judgement_has_failure(j))
        judgement_withhold(j, why);
    for (guint i = 0; i < r->findings->len; i++)
        r->verdict = MAX(r->verdict, g_array_index(r->findings, Finding, i).verdict);
}

void judgement_settle(Judgement *j, const Seen *output)
{
    trace_of(j->sitting->window, output)->settled = true;
    g_ptr_array_add(j->settled, (gpointer)output);
}

void judgement_give(const Judgement *j, const Result *result)
{
    j->sitting->contested |= j->contested;
    if (j->contested == ledger_is_closed(j->examinee->setting.ledger))
        j->sitting->on_result(j->sitting->context, result);
    else if (j->sitting->docket)
        docket_add(j->sitting->docket, result);
}

void judgement_blame_link(const Judgement *j, const Router *from, const Router *to, Verdict verdict, const char *actual)
{
    g_autoptr(GArray) findings = g_array_new(FALSE, FALSE, sizeof(Finding));
    g_autoptr(GPtrArray) unseen = g_ptr_array_new();
    g_autofree char *expected = g_strdup_printf("the copy from %s at %s", from->label, to->label);
    Finding *finding = finding_about(j->o, findings, FAULT_LOST_ON_LINK, j->first, to, expected, actual);
    finding->from = from;
    finding->verdict = verdict;
    finding->caveat = verdict == VERDICT_FAIL ? j->caveat : CAVEAT_NONE;
    judgement_give(j, &(Result){.about = ABOUT_LINK,
                                .capture = j->result.capture,
                                .file = j->result.file,
                                .frame = j->result.frame,
                                .verdict = verdict,
                                .judged = true,
                                .tested = BIER_RULE_NONE,
                                .findings = findings,
                                .unseen = unseen});
}

static void seal_fates(const Judgement *j)
{
    const Result *r = &j->result;
    if (r->quiet)
        return;
    Trace *input = trace_of(j->sitting->window, j->first);
    if (r->about == ABOUT_INPUT)
        input->fate = (uint8_t)MAX(input->fate, r->judged ? FATE_JUDGED : FATE_INPUT_ASIDE);
    for (guint i = 0; i < j->settled->len; i++) {
        Trace *trace = trace_of(j->sitting->window, j->settled->pdata[i]);
        trace->reported = true;
        trace->fate = (uint8_t)MAX(trace->fate, r->judged ? FATE_COPY_JUDGED : FATE_COPY_ASIDE);
    }
}

void judgement_end(Judgement *j)
{
    Result *r = &j->result;
    if (taps_are_out_of_step(j->o->taps, j->first->time)) {
        judgement_withhold(j, "the captures' clocks are out of step at this time");
        j->dead_link = NULL;
    }
    if (r->findings->len)
        weigh_findings(j);
    j->hindrance = j->standing.why_changing && !r->diagnosed ? j->standing.why_changing : j->hindrance;
    r->inconclusive |= j->hindrance != NULL;
    if (j->hindrance && !r->findings->len) {
        r->judged = false;
        r->why = j->hindrance;
    }
    if (!r->judged && !r->inconclusive && r->delivery_unseen && !r->unseen->len)
        r->why = "it was only for the router's hosts, whose port was not observed";
    if (!r->judged) {
        r->verdict = VERDICT_WARN;
        r->findings->len = 0;
    }
    if (r->about == ABOUT_INPUT && j->o->timed && r->judged)
        ledger_count_verdict(examinee_port(j->examinee, NULL)->in, r->verdict == VERDICT_FAIL);
    /* One link shows only whether the router's own packets are wrong in themselves. */
    r->quiet = j->examinee->glimpsed && !(r->about == ABOUT_OWN_PACKET && r->verdict == VERDICT_FAIL);
    seal_fates(j);
    judgement_give(j, r);
    if (j->dead_link && !examinee_is_down(j->examinee, j->first->time))
        judgement_blame_link(j, j->o->site->router, j->dead_link->peer->router, VERDICT_WARN,
                             "none: the link had fallen silent, and was not yet withdrawn");
}
