#include "craft/judge/verifier.h"

#include <inttypes.h>

#include "craft/judge/hearing.h"

typedef struct {
    const Site *site;
    Scope scope;
    Setting setting;
    OnResult *on_result;
    void *context;
    uint64_t doubles;
} Verifier;

static Roster *make_roster(void *context, Moment time G_GNUC_UNUSED)
{
    const Verifier *v = context;
    Observation *o = observation_new(v->site, v->scope);
    observation_find_watches(o);
    return roster_of(examinee_new(o, NULL, v->setting));
}

static void pass_on(void *context, const Result *result)
{
    const Verifier *v = context;
    v->on_result(v->context, result);
}

static void start_counting(void *context)
{
    ((Verifier *)context)->doubles = 0;
}

static void count_frame(void *context, const Seen *seen G_GNUC_UNUSED, const Trace *trace)
{
    ((Verifier *)context)->doubles += trace->doubled;
}

/* Whether the router's copies were given as its input, and there is no other. */
static bool has_only_output(const Observation *o)
{
    bool in_transit = false;
    for (const Place *place = o->places; place < o->places + o->place_count; place++) {
        if (place->role == ROLE_INPUT || place->role == ROLE_PLAIN_INPUT)
            return false;
        in_transit |= place->role == ROLE_COPY && !place->own;
    }
    return (o->sent_among_inputs && o->received_among_outputs) || (o->timed && in_transit);
}

static const char *explain_no_input(const Observation *o)
{
    if (o->sent_among_inputs || has_only_output(o))
        return "no input frame is a BIER packet for this router, and some are from it: its output was taken for its input";
    return "no input frame is a BIER packet for this router; \"forward --log\" says why";
}

bool verify_captures(const Captures *captures, const Site *site, OnResult *on_result, void *context, const char **why,
                     Notes *notes, GError **damage, GError **error)
{
    RecordOptions options = {.lengths = site_id_lengths,
                             .context = (void *)site,
                             .with_flows = site->router->flows.count > 0,
                             .with_end_bier = router_has_encap(site->router, BIER_ENCAP_V6),
                             .with_popped = site_pops(site)};
    g_autoptr(Recording) recording = recording_make(captures, &site->topology->cp, options, notes, damage, error);
    if (!recording)
        return false;
    survey_finish(recording->survey, NULL, NULL);
    g_auto(Trust) trust = trust_new(site->topology, false, recording->survey, BIER_LSDB_END);
    g_autoptr(Taps) taps = taps_new(recording);
    const Scope scope = {.taps = taps, .named = true};
    g_autoptr(Observation) o = observation_new(site, scope);
    if (o->timed)
        taps_measure(taps);
    g_autoptr(Ledger) ledger = ledger_new(taps_misses(taps));
    Verifier v = {.site = site,
                  .scope = scope,
                  .setting = {.trust = &trust, .ledger = ledger},
                  .on_result = on_result,
                  .context = context};
    observation_find_watches(o);
    observation_note(o, "", notes);
    *why = explain_no_input(o);
    const Hearing hearing = {.taps = taps,
                             .timed = o->timed,
                             .ledger = ledger,
                             .context = &v,
                             .roster_at = make_roster,
                             .on_result = pass_on,
                             .on_start = start_counting,
                             .on_leaving = count_frame};
    if (!has_only_output(o) && !hearing_run(&hearing, error))
        return false;
    if (v.doubles)
        notes_add(notes,
                  "%" PRIu64
                  " frame%s captured twice, as on a bond and its member or by two taps of one link; each counts once",
                  v.doubles, v.doubles == 1 ? " was" : "s were");
    return true;
}
