/* Copies that no input explains. In a replay they are faults. Among real traffic they show that the captures miss
 * inputs. */
#include "craft/judge/judge_private.h"

typedef struct {
    Judgement *j;
    GHashTable *senders; /* Router by flow, of this slice's inputs */
    uint32_t inputs_passed;
    const Router *only_sender;
    const Seen *last; /* the stray before */
    bool distinct;    /* no input has the present one's payload */
} Strays;

/* A reroute mostly changes the hops with which a flow comes, and each round of a loop has its own. */
static gpointer flow_key(const Observation *o, const Seen *seen)
{
    const Headers *h = headers_of(o, seen);
    gsize hops_in = hops_of(h) + (gsize)(place_of(o, seen)->role != ROLE_INPUT);
    return GSIZE_TO_POINTER(hops_in << 36 ^ (gsize)h->header.bfir_id << 20 ^ seen->entropy);
}

/* Each flow starts with its first sender in the slice. */
static void list_senders(Strays *s)
{
    const Observation *o = s->j->o;
    bool several = false;
    s->senders = g_hash_table_new(NULL, NULL);
    for (uint32_t number = o->inputs->len - 1; number > 0; number--) {
        const Router *from = place_of(o, input_at(o, number))->from;
        g_hash_table_insert(s->senders, flow_key(o, input_at(o, number)), (gpointer)from);
        several |= number < o->inputs->len - 1 && from != s->only_sender;
        s->only_sender = from;
    }
    s->only_sender = several ? NULL : s->only_sender;
}

/* A reroute changes it. Strays are asked for in order of time. */
static const Router *sender_before(Strays *s, const Seen *stray)
{
    const Observation *o = s->j->o;
    if (!s->senders)
        list_senders(s);
    for (; s->inputs_passed + 1 < o->inputs->len && input_at(o, s->inputs_passed + 1)->time <= stray->time;
         s->inputs_passed++) {
        const Seen *input = input_at(o, s->inputs_passed + 1);
        g_hash_table_insert(s->senders, flow_key(o, input), (gpointer)place_of(o, input)->from);
        ledger_end_misses(examinee_port(s->j->examinee, place_of(o, input)->from)->in);
        ledger_end_misses(examinee_port(s->j->examinee, NULL)->in);
    }
    return g_hash_table_lookup(s->senders, flow_key(o, stray));
}

/* Whether the journeys have found its input, which the router's tables do not let it take for that. */
static bool has_captured_input(const Judgement *j, const Seen *stray)
{
    const Window *w = j->sitting->window;
    uint32_t parent = trace_of(w, stray)->parent;
    const Seen *input = parent ? window_frame(w, parent) : NULL;
    return input && hops_of(headers_of(j->o, input)) <= hops_of(headers_of(j->o, stray)) + 1 &&
           !lanes_share_ends(taps_lane(w->taps, input->headers), taps_lane(w->taps, stray->headers));
}

/* A packet's copies leave together. */
static bool is_sibling(const Observation *o, const Seen *a, const Seen *b)
{
    return a && a->key == b->key && a->entropy == b->entropy && b->time - a->time <= interval_length(o->delay.usual) &&
           place_of(o, a)->to != place_of(o, b)->to;
}

/* Returns whether its input had to be in the captures. */
static bool count_missed_input(Strays *s, const Seen *stray)
{
    const Observation *o = s->j->o;
    const Router *from = sender_before(s, stray);
    const Watch *way = from && o->sources[from->index] ? o->sources[from->index] : o->arrivals;
    Sight sight = watch_sight(way, observation_origin(o, stray));
    if (o->inputs_hidden || (sight != SIGHT_CLEAR && sight != SIGHT_STALLED))
        return false;
    if (!is_sibling(o, s->last, stray))
        ledger_count_miss(examinee_port(s->j->examinee, from ? from : s->only_sender)->in, s->distinct, stray->time);
    return true;
}

static const char *explain_stray(Strays *s, const Seen *stray)
{
    const Observation *o = s->j->o;
    if (!o->timed)
        return observation_may_hide_input(o, stray) ? "its input may be one that the capture does not show whole"
                                                    : NULL;
    if (has_captured_input(s->j, stray)) {
        ledger_count_arrival(examinee_port(s->j->examinee, NULL)->in, s->distinct);
        return "a copy whose input is captured, but is not known to have been for this router";
    }
    if (count_missed_input(s, stray))
        return "a copy whose input the capture missed";
    if (observation_is_early(o, stray)) {
        ledger_count_early_copy(examinee_port(s->j->examinee, NULL)->in);
        return "a copy whose input may have come before the capture began, or after it ended";
    }
    return o->inputs_hidden ? "its input may be one that the capture does not show whole"
                            : "a copy whose input may have come by a link that was not captured";
}

static void judge_stray(Strays *s, const Seen *stray, const char *diagnosis)
{
    Judgement *j = s->j;
    const Place *place = place_of(j->o, stray);
    const Headers *h = headers_of(j->o, stray);
    judgement_begin(j, ABOUT_UNEXPLAINED, stray);
    judgement_settle(j, stray);
    if (diagnosis)
        return;
    const char *why = explain_stray(s, stray);
    if (why) {
        judgement_withhold(j, why);
        j->result.for_input = j->o->timed && !is_sibling(j->o, s->last, stray) && !observation_is_early(j->o, stray);
        s->last = stray;
    } else {
        Finding *finding = report(j, FAULT_UNEXPLAINED, stray, place->to, "no copy", "a copy");
        if (stray->bits && place->has_set && place->set.bsl == h->bsl)
            judge_put_bfr_ids(finding->actual, sizeof finding->actual, bits_of(j->o->recording, stray), place->set);
        if (!place->has_set || !topology_bfr(j->o->site->topology, place->set.sd, h->header.bfir_id))
            finding->basis = BASIS_ABSENCE; /* that BFIR-id may be the router's own */
    }
    judgement_end(j);
}

void judge_strays(Judgement *j, const char *diagnosis)
{
    Strays strays = {.j = j};
    for (guint i = 0; i < j->pairing->strays->len; i++) {
        const Seen *stray = output_at(j->o, g_array_index(j->pairing->strays, uint32_t, i));
        strays.distinct = !j->pairing->familiar[g_array_index(j->pairing->strays, uint32_t, i)];
        if (window_settles(j->sitting->window, stray))
            judge_stray(&strays, stray, diagnosis);
    }
    g_clear_pointer(&strays.senders, g_hash_table_unref);
}
