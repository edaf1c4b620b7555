/* Whether an input in its sender's capture reached the router. */
#include "craft/judge/judge_private.h"

bool judge_arrival(Judgement *j)
{
    unsigned witnesses = observation_witnesses(j->o, j->input);
    if (taps_are_out_of_step(j->o->taps, j->input->time)) {
        judgement_end(j);
        return false;
    }
    if (!(witnesses & WITNESS_SENDER) || place_of(j->o, j->input)->unsure)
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
    ledger_count_due(way, witnesses & WITNESS_RECEIVER);
    if (trace->child && witnesses & WITNESS_RECEIVER)
        ledger_count_arrival(way, false);
    else if (trace->child)
        ledger_count_miss(way, false, j->input->time);
    if (trace->child || witnesses & WITNESS_RECEIVER)
        return true;
    Absence absence = {.way = way,
                       .time = j->input->time,
                       .confirmed =
                           j->expected.table && judgement_sees_beyond(j, j->o->site->router, j->expected.onward)};
    ledger_count_absence(absence);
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
    judgement_blame_link(j, from, j->o->site->router, VERDICT_FAIL,
                         "none: it is in the sender's capture, and not in the receiver's");
    return false;
}
