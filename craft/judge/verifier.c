#include "craft/judge/verifier.h"

void verify_observed(const Observation *observation, const Trust *trust, OnResult *on_result, void *context)
{
    g_autoptr(Expectations) expectations = expect(observation);
    g_autoptr(Pairing) pairing = pair(expectations);
    judge(pairing, trust, on_result, context);
}

/* Whether the router's copies were given as its input, and there is no other. */
static bool has_only_output(const Observation *o)
{
    if (o->inputs->len > 1 || o->plain_inputs->len > 1)
        return false;
    bool in_transit = false;
    for (uint32_t number = 1; number < o->outputs->len; number++)
        in_transit |= !is_delivery(o, output_at(o, number)) && !place_of(o, output_at(o, number))->own;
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
    RecordOptions options = {site_id_lengths, (void *)site, site->router->flows.count > 0,
                             router_has_encap(site->router, BIER_ENCAP_V6), site_pops(site)};
    g_autoptr(Recording) recording = recording_make(captures, &site->topology->cp, options, notes, damage, error);
    if (!recording)
        return false;
    survey_finish(recording->survey, NULL, NULL);
    g_auto(Trust) trust = trust_new(site->topology, false, recording->survey, BIER_LSDB_END);
    g_autoptr(Observation) observation = observe(recording, site, (Scope){.named = true});
    observation_note(observation, "", notes);
    *why = explain_no_input(observation);
    if (!has_only_output(observation))
        verify_observed(observation, &trust, on_result, context);
    return true;
}
