#include "craft/suite/change_verdict.h"

#include <inttypes.h>

#include "craft/base/shell.h"

static CaseFinding *finding_at(const CaseResult *result, guint index)
{
    return &g_array_index(result->findings, CaseFinding, index);
}

/* Its controls and any outputs that nothing explains are the change's too. */
static void add_rest(CaseResult *result, const CaseResult *other, bool optional)
{
    for (guint i = 0; i < other->findings->len; i++) {
        const CaseFinding *found = finding_at(other, i);
        if (optional && found->finding.fault != FAULT_WRONG_ENCAPSULATION && found->finding.fault != FAULT_STOPPED)
            continue;
        g_array_append_vals(result->findings, found, 1);
        result->verdict = MAX(result->verdict, found->finding.verdict);
        result->judged |= found->finding.verdict == VERDICT_FAIL;
    }
}

static bool is_a_lack(Fault fault)
{
    return fault == FAULT_MISSING_COPY || fault == FAULT_BITS_LOST;
}

/* The others are faults of forwarding, whatever the tables. */
static bool is_of_tables(const Finding *finding)
{
    return finding->verdict == VERDICT_FAIL &&
           (is_a_lack(finding->fault) || finding->fault == FAULT_UNEXPLAINED || finding->basis == BASIS_ROUTES ||
            finding->fault == FAULT_BITS_LEAKED || finding->fault == FAULT_EXTRA_COPY);
}

static void describe_duty(const SuiteChange *change, const IgpExchange *exchange, Finding *finding)
{
    const Flaw *flaw = finding->rule == BIER_RULE_NONE ? NULL : &exchange->flaws[finding->rule];
    g_autoptr(GString) text = g_string_new(flaw ? "the advertisement" : "the change");
    if (flaw && flaw->frame)
        g_string_append_printf(text, " of %s (" SUITE_IGP " frame %" PRIu64 ")", flaw->router, flaw->frame);
    else if (change->first_frame)
        g_string_append_printf(text, " (" SUITE_IGP " from frame %" PRId64 ")", change->first_frame);
    g_string_append(text, finding->fault == FAULT_ADVERTISEMENT_USED ? " to be ignored"
                          : flaw                                     ? " to cost no valid BFER its copies"
                                                                     : " to be followed");
    g_strlcpy(finding->expected, text->str, sizeof finding->expected);
}

static void describe_symptom(const Finding *symptom, Finding *finding)
{
    g_autofree char *to = g_strconcat(symptom->to ? " to " : "", symptom->to ? symptom->to->label : "", NULL);
    g_autofree char *text = is_a_lack(symptom->fault)
                                ? g_strdup_printf("%s%s, in place of %s", symptom->actual, to, symptom->expected)
                                : g_strdup_printf("a copy%s with %s", to, symptom->actual);
    g_strlcpy(finding->actual, text, sizeof finding->actual);
}

/* Takes those about the tables out, and returns the one that shows most: a copy that is there, if any is. */
static bool take_symptoms(const CaseResult *result, CaseFinding *best)
{
    bool any = false;
    for (guint i = result->findings->len; i > 0; i--) {
        const CaseFinding *found = finding_at(result, i - 1);
        if (!is_of_tables(&found->finding))
            continue;
        if (!any || (found->scene && (!is_a_lack(found->finding.fault) || is_a_lack(best->finding.fault))))
            *best = *found;
        any = true;
        g_array_remove_index(result->findings, i - 1);
    }
    return any;
}

static void name_cause(const SuiteChange *change, const IgpExchange *exchange, CaseResult *result)
{
    CaseFinding cause;
    if (!take_symptoms(result, &cause))
        return;
    const Finding symptom = cause.finding;
    int rule = text_find(bier_rule_ids, change->requirement);
    Finding *finding = &cause.finding;
    finding->rule = rule < 0 ? BIER_RULE_NONE : (BierRule)rule;
    finding->fault = rule < 0                   ? FAULT_CHANGE_NOT_FOLLOWED
                     : is_a_lack(symptom.fault) ? FAULT_ADVERTISEMENT_HARMS
                                                : FAULT_ADVERTISEMENT_USED;
    finding->source = change->source;
    finding->field = NULL;
    finding->to = finding->also = NULL;
    describe_duty(change, exchange, finding);
    describe_symptom(&symptom, finding);
    g_array_prepend_val(result->findings, cause);
    g_autofree char *name = shell_word(change->name);
    result->rerun = exchange->command ? text_lasting("%s --case %s", exchange->command, name) : NULL;
}

/* Releases before 0.3.0 sent the bits that a case is about, in a second frame, only where a text obliges the device;
 * and none behind a neighbour without BIER. */
static bool obliges(const SuiteChange *change, const Suite *own)
{
    if (change->obliges_is_known)
        return change->obliges;
    bool only_subject = g_str_equal(change->requirement, bier_rules[BIER_RULE_IGP_MT_MISMATCH].id);
    return own->cases->len && (suite_case_at(own, 0)->frames > 1 || only_subject) &&
           !g_str_has_suffix(change->name, "/neighbour-drops-bier");
}

CaseResult change_verdict(const SuiteChange *change, const Suite *own, const GArray *results,
                          const IgpExchange *exchange)
{
    CaseResult result = g_array_index(results, CaseResult, 0);
    for (guint i = 1; i < results->len; i++)
        add_rest(&result, &g_array_index(results, CaseResult, i),
                 i < own->cases->len && suite_case_at(own, i)->optional);
    name_cause(change, exchange, &result);
    result.survived = result.judged && result.verdict == VERDICT_PASS && !obliges(change, own);
    return result;
}
