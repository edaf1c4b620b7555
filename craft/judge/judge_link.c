/* Loss between two routers, which is the fault of neither. */
#include "craft/judge/judge_private.h"

static void report_link(const Judgement *j, const Router *from, const Router *to, Verdict verdict, const char *actual)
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

bool judge_arrival(Judgement *j)
{
    unsigned witnesses = observation_witnesses(j->o, j->input);
    if (!(witnesses & WITNESS_SENDER))
        return true;
    if (witnesses & WITNESS_AWAY) {
        if (witnesses & WITNESS_RECEIVER)
            return true;
        judgement_withhold(j, "it is only in its sender's capture, at a time that this router's does not cover");
        judgement_end(j);
        return false;
    }
    const Router *from = place_of(j->o, j->input)->from;
    Way *way = examinee_port(j->examinee, from)->far;
    Trace *trace = trace_of(j->sitting->window, j->input);
    ledger_count_due(way);
    if (trace->child)
        ledger_count_arrival(way, !(witnesses & WITNESS_RECEIVER), false);
    if (trace->child || witnesses & WITNESS_RECEIVER)
        return true;
    Absence absence = {way, j->expected.table && judgement_sees_beyond(j, j->o->site->router, j->expected.onward)};
    ledger_count_absence(absence, NULL);
    j->contested = true;
    j->caveat = ledger_caveat(absence);
    if (ledger_excuse_absence(absence) || !keys_are_trusted(j->o)) {
        judgement_withhold(
            j, keys_are_trusted(j->o)
                   ? "it is in its sender's capture and not in this router's, which misses frames"
                   : "it is only in its sender's capture, but the frames are cut too short to be told apart");
        judgement_end(j);
        return false;
    }
    trace->fate = FATE_JUDGED;
    report_link(j, from, j->o->site->router, VERDICT_FAIL,
                "none: it is in the sender's capture, and not in the receiver's");
    return false;
}

void judge_dead_link(const Judgement *j)
{
    if (!examinee_is_down(j->examinee, j->first->time))
        report_link(j, j->o->site->router, j->dead_link->peer->router, VERDICT_WARN,
                    "none: the link had fallen silent, and was not yet withdrawn");
}
