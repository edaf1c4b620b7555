/* What the absence of a copy proves. */
#include "core/inlining.h"
#include "craft/judge/judge_private.h"
#include "craft/judge/outlook.h"

#define AT_EDGE "its copies may have left before the capture began, or after it ended"

/* Every capture has a first and a last packet. The link is named only where more is lacking. */
static bool is_at_edge(const Judgement *j, const Neighbour *to)
{
    Interval near = interval_after(j->first->time,
                                   (Interval){j->o->delay.due.from - LANE_PAUSE, j->o->delay.due.until + LANE_PAUSE});
    return to && stretches_touch(observation_watch(j->o, to)->stretches, near);
}

static const char *explain_sight(const Judgement *j, const Neighbour *to, Sight sight)
{
    const char *edge = AT_EDGE;
    if (sight == SIGHT_OBSCURED)
        return "a capture that would show it lost frames, cut them short, or has some that could not be opened";
    if (sight == SIGHT_STALLED)
        return "a capture that would show it has no frames at all at that time, and lacks BFD, LACP or a hello that was due";
    if (!to)
        return edge;
    Interval span = stretches_hull(observation_watch(j->o, to)->stretches);
    if (sight == SIGHT_OUTSIDE && to->hops > 1)
        return text_lasting("%s: the tunnel to %s may start on any link", edge, to->router->name);
    if (sight == SIGHT_OUTSIDE)
        return span.from > span.until
                   ? edge
                   : text_lasting("%s: the link to %s is seen %s", edge, to->router->name, interval_text(span).text);
    return text_lasting("the link to %s had fallen silent%s", to->router->name,
                        sight == SIGHT_DOWN ? ", and was then withdrawn" : "");
}

BIER_OUT_OF_LINE static void note_blindness(Judgement *j, const Neighbour *to, Sight sight)
{
    if (sight == SIGHT_OUTSIDE && is_at_edge(j, to)) {
        j->hindrance = j->hindrance ? j->hindrance : AT_EDGE;
    } else if (sight != SIGHT_NONE) {
        const char **why = &examinee_port(j->examinee, to ? to->router : NULL)->why[sight];
        *why = *why ? *why : explain_sight(j, to, sight);
        bool down = (sight == SIGHT_SILENT || sight == SIGHT_DOWN) && examinee_is_down(j->examinee, j->first->time);
        j->hindrance = down ? "the router was down: it sent nothing on any link, not even hellos" : *why;
    }
    if (sight != SIGHT_NONE && sight != SIGHT_OBSCURED)
        return;
    if (!to)
        j->result.delivery_unseen = true;
    else if (!g_ptr_array_find(j->result.unseen, to->router, NULL))
        g_ptr_array_add(j->result.unseen, (gpointer)to->router);
}

bool judgement_shows(Judgement *j, const Neighbour *to)
{
    Sight sight = pairing_sight(j->pairing, to, j->first);
    if (sight != SIGHT_CLEAR) {
        note_blindness(j, to, sight);
        return false;
    }
    if (!to || examinee_is_sure_of_way(j->examinee, j->standing.level, to, j->first->time))
        return true;
    j->hindrance = j->standing.why;
    return false;
}

static Traits traits_of(const Judgement *j, const uint8_t *bits)
{
    const Bift *bift = j->expected.table->bift;
    return (Traits){.time = j->first->time,
                    .entropy = j->first->entropy,
                    .set = set_key(bift->set),
                    .size = j->first->size,
                    .bits = bits,
                    .bits_size = bift->size};
}

void judge_sight(Judgement *j)
{
    const Bift *bift = j->expected.table->bift;
    uint8_t demanded[BIER_MAX_BITSTRING];
    bier_bits_copy(demanded, j->expected.onward, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *way = &bift->adjacencies[i];
        uint8_t part[BIER_MAX_BITSTRING];
        bier_bits_and(part, j->expected.onward, way->fbm, bift->size);
        if (!bier_bits_any(part, bift->size))
            continue;
        Way *out = examinee_port(j->examinee, way->neighbour.router)->out;
        Traits traits = traits_of(j, part);
        bool served = g_ptr_array_find(j->served, way->neighbour.router, NULL);
        if (served)
            ledger_count_copy(out, &traits);
        /* A tap that is known to lose frames may still show that this one was right. */
        if (sight_is_lossy(pairing_sight(j->pairing, &way->neighbour, j->first)) || judgement_shows(j, &way->neighbour))
            ledger_count_due(out, served);
        else
            bier_bits_minus(demanded, demanded, part, bift->size);
    }
    bool delivery_demanded = j->expected.delivery == DELIVER_MUST && judgement_shows(j, NULL);
    if (delivery_demanded)
        ledger_count_due(examinee_port(j->examinee, NULL)->out, true);
    if (!bier_bits_any(demanded, bift->size) && !delivery_demanded &&
        (j->result.unseen->len || j->result.delivery_unseen) && !j->result.findings->len)
        j->result.judged = false;
}

/* Whether a frame further on has any of these bits. */
static bool was_passed_on(const Judgement *j, const uint8_t *bits)
{
    const Window *w = j->sitting->window;
    const Bift *bift = j->expected.table->bift;
    for (uint32_t at = trace_of(w, j->first)->child; at; at = window_trace(w, at)->sibling) {
        const Seen *later = window_frame(w, at);
        uint8_t common[BIER_MAX_BITSTRING];
        if (!window_trace(w, at)->bridged || headers_of(j->o, later)->bsl != bift->set.bsl)
            continue;
        bier_bits_and(common, bits, bits_of(j->o->recording, later), bift->size);
        if (bier_bits_any(common, bift->size))
            return true;
    }
    return false;
}

bool judgement_sees_beyond(const Judgement *j, const Router *router, const uint8_t *bits)
{
    const Bift *bift = j->expected.table->bift;
    if (trace_of(j->sitting->window, j->first)->repeated)
        return false;
    BIER_FOR_EACH_BIT (bit, bits, bift->size) {
        if (outlook_is_clear(outlook_find(j->sitting->roster, router, bift->set, bit), j->first->time))
            return true;
    }
    return false;
}

static bool may_be_lost_on_link(const Judgement *j)
{
    if (!j->input || j->result.answered || j->silent || !observation_is_by_link(j->o))
        return false;
    return !j->o->scope.named && !(observation_witnesses(j->o, j->first) & WITNESS_RECEIVER) &&
           coverage_host_of(j->o->scope.coverage, headers_of(j->o, j->first)->point) != j->o->site->router;
}

static Caveat caveat_about(const Judgement *j, Absence absence)
{
    if (j->silent || ledger_caveat(absence) != CAVEAT_NONE)
        return j->silent ? CAVEAT_NONE : ledger_caveat(absence);
    return absence.unanswered ? CAVEAT_LINK : CAVEAT_NONE;
}

bool judgement_misses(Judgement *j, const Neighbour *to, const uint8_t *bits)
{
    if (!j->o->timed)
        return true;
    Way *way = examinee_port(j->examinee, to ? to->router : NULL)->out;
    if (to && was_passed_on(j, bits)) {
        ledger_count_passed_on(way);
        j->hindrance = "the capture missed a copy, which the next router is seen to have forwarded";
        return false;
    }
    Traits traits = traits_of(j, bits);
    Absence absence = {.way = way,
                       .time = j->first->time,
                       .confirmed = to && j->input && judgement_sees_beyond(j, to->router, bits),
                       .unanswered = to && may_be_lost_on_link(j),
                       .traits = to ? &traits : NULL};
    ledger_count_absence(absence);
    j->contested = true;
    const char *excuse = ledger_excuse_absence(absence);
    j->hindrance = excuse ? excuse : j->hindrance;
    j->caveat = to && observation_is_by_link(j->o) ? caveat_about(j, absence) : CAVEAT_NONE;
    return !excuse;
}
