#include "craft/suite/outcome.h"

#include "craft/suite/silence.h"

/* Results that are no case's. They follow those of the cases, if they have a finding. */
typedef enum {
    EXTRA_CONTROLS,
    EXTRA_UNEXPLAINED,
    EXTRA_DEVICE,
    EXTRA_COUNT,
} Extra;

static CaseResult extra_result(Extra extra)
{
    static const char *const names[EXTRA_COUNT] = {"controls", "unexplained", "device"};
    Requirement tested =
        requirements[extra == EXTRA_UNEXPLAINED ? REQUIREMENT_NO_EXTRA_OUTPUT : REQUIREMENT_REPLICATION];
    return (CaseResult){.name = names[extra], .requirement = tested.name, .source = tested.source};
}

struct SuiteOutcome {
    const Suite *suite;
    GArray *results;
    GArray *echoes;
    GPtrArray *by_input; /* for each, the indexes of its cases in the order of their frames */
    GPtrArray *scenes;
    bool *incomplete; /* by result */
};

static void result_clear(gpointer data)
{
    CaseResult *result = data;
    g_array_unref(result->findings);
    g_ptr_array_unref(result->unseen);
}

static CaseResult *result_at(const SuiteOutcome *o, guint index)
{
    return &g_array_index(o->results, CaseResult, index);
}

SuiteOutcome *outcome_new(const Suite *suite)
{
    guint cases = suite->cases->len;
    SuiteOutcome *o = g_new(SuiteOutcome, 1);
    *o = (SuiteOutcome){suite,
                        g_array_new(FALSE, FALSE, sizeof(CaseResult)),
                        g_array_new(FALSE, FALSE, sizeof(Echo)),
                        g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref),
                        g_ptr_array_new_with_free_func((GDestroyNotify)scene_unref),
                        g_new0(bool, cases + EXTRA_COUNT)};
    g_array_set_clear_func(o->results, result_clear);
    for (guint i = 0; i < suite->inputs->len; i++)
        g_ptr_array_add(o->by_input, g_array_new(FALSE, FALSE, sizeof(guint)));
    for (guint i = 0; i < cases + EXTRA_COUNT; i++) {
        const SuiteCase *one = i < cases ? suite_case_at(suite, i) : NULL;
        CaseResult result = one ? (CaseResult){.name = one->name,
                                               .requirement = one->requirement,
                                               .source = one->source,
                                               .port = suite_input_at(suite, one->input)->port,
                                               .frame = one->first_frame}
                                : extra_result((Extra)(i - cases));
        result.why = "none of its frames is for this router";
        result.followed = -1;
        CaseResult *kept = &g_array_index(g_array_append_val(o->results, result), CaseResult, i);
        kept->findings = g_array_new(FALSE, FALSE, sizeof(CaseFinding));
        kept->unseen = g_ptr_array_new();
        if (one)
            g_array_append_val(o->by_input->pdata[one->input], i);
    }
    return o;
}

void outcome_free(SuiteOutcome *o)
{
    g_array_unref(o->results);
    g_array_unref(o->echoes);
    g_ptr_array_unref(o->by_input);
    g_ptr_array_unref(o->scenes);
    g_free(o->incomplete);
    g_free(o);
}

/* The case that has the frame, or that it is a control of. */
static bool find_case(const SuiteOutcome *o, const Result *r, guint *index)
{
    const GArray *cases =
        r->about == ABOUT_INPUT && r->capture < o->by_input->len ? o->by_input->pdata[r->capture] : NULL;
    guint low = 0;
    for (guint high = cases ? cases->len : 0; low < high;) {
        guint middle = low + (high - low) / 2;
        *index = g_array_index(cases, guint, middle);
        const SuiteCase *one = suite_case_at(o->suite, *index);
        if (r->frame < suite_case_start(one))
            high = middle;
        else if (r->frame >= suite_case_end(one))
            low = middle + 1;
        else
            return true;
    }
    return false;
}

static void add_unseen(const CaseResult *result, const char *name)
{
    if (!g_ptr_array_find(result->unseen, name, NULL))
        g_ptr_array_add(result->unseen, (gpointer)name);
}

static void add_finding(CaseResult *result, const Finding *finding, uint32_t input_frame, Scene *scene)
{
    g_array_append_vals(result->findings, &(CaseFinding){*finding, input_frame, scene}, 1);
    result->verdict = MAX(result->verdict, finding->verdict);
}

/* Findings may yet be taken out, so each case keeps its own examples. */
static Scene *describe_if_new(const SuiteOutcome *o, const CaseResult *result, const Result *r, const Finding *finding)
{
    for (guint i = 0; i < result->findings->len; i++) {
        if (kinds_equal(kind_of(&g_array_index(result->findings, CaseFinding, i).finding), kind_of(finding)))
            return NULL;
    }
    Scene *scene = r->describe ? r->describe(r, finding) : NULL;
    if (scene)
        g_ptr_array_add(o->scenes, scene);
    return scene;
}

void outcome_add(void *context, const Result *r)
{
    SuiteOutcome *o = context;
    guint cases = o->suite->cases->len;
    guint index;
    if (find_case(o, r, &index)) {
        const SuiteCase *one = suite_case_at(o->suite, index);
        Echo echo = {r->capture,  r->frame, index,
                     r->table,    r->file,  r->frame - one->first_frame >= one->frames,
                     r->answered, r->owed,  r->judged && !r->answered && r->verdict != VERDICT_FAIL};
        g_array_append_val(o->echoes, echo);
        /* A control that is lost makes its case inconclusive, which says enough. */
        if (echo.control && !echo.answered)
            return;
        index = echo.control ? cases + EXTRA_CONTROLS : index;
    } else {
        index = cases + (r->about == ABOUT_DEVICE ? EXTRA_DEVICE : EXTRA_UNEXPLAINED);
    }
    CaseResult *result = result_at(o, index);
    result->judged |= r->judged;
    result->diagnosed |= r->diagnosed;
    o->incomplete[index] |= r->inconclusive;
    if (!r->judged || r->inconclusive)
        result->why = r->why;
    for (guint i = 0; i < r->unseen->len; i++)
        add_unseen(result, ((const Router *)r->unseen->pdata[i])->name);
    if (r->delivery_unseen)
        add_unseen(result, "delivered");
    for (guint i = 0; i < r->findings->len; i++) {
        const Finding *finding = &g_array_index(r->findings, Finding, i);
        add_finding(result, finding, result_input_frame(r), describe_if_new(o, result, r, finding));
    }
}

/* Takes out what only says that nothing came. */
static void forget_silence(CaseResult *result)
{
    result->verdict = VERDICT_PASS;
    for (guint i = result->findings->len; i > 0; i--) {
        const Finding *finding = &g_array_index(result->findings, CaseFinding, i - 1).finding;
        if (finding->file)
            result->verdict = MAX(result->verdict, finding->verdict);
        else
            g_array_remove_index(result->findings, i - 1);
    }
}

static Scene *describe_stop(const SuiteOutcome *o, const Echo *blamed)
{
    Scene *scene = scene_new();
    g_autofree char *router = text_printable(o->suite->router);
    scene->router = g_string_chunk_insert(scene->texts, router);
    scene->has_input = scene->input_is_whole = true;
    scene->input = scene_frame(scene, blamed->file, blamed->frame);
    scene->input.content = "the packet at which it fell silent";
    g_ptr_array_add(o->scenes, scene);
    return scene;
}

static void blame_stop(const SuiteOutcome *o)
{
    g_autofree bool *later = g_new0(bool, o->suite->cases->len);
    const Echo *last;
    const Echo *blamed = silence_find_stop(o->echoes, later, &last);
    if (!blamed)
        return;
    CaseResult *culprit = result_at(o, blamed->owner);
    for (guint i = 0; i < o->suite->cases->len; i++) {
        CaseResult *result = result_at(o, i);
        if (!later[i])
            continue;
        forget_silence(result);
        result->judged = result->verdict == VERDICT_FAIL;
        result->diagnosed = true;
        result->why =
            lasting_text("the device stopped answering after case %s. Restart it, and leave that case out with --skip",
                         culprit->name);
    }
    Finding finding = {.fault = FAULT_STOPPED,
                       .verdict = VERDICT_FAIL,
                       .rule = BIER_RULE_NONE,
                       .expected = "answers to the frames that follow"};
    g_snprintf(finding.actual, sizeof finding.actual, "none; the last was to frame %u of %s, of case %s", last->frame,
               suite_input_at(o->suite, last->input)->file, result_at(o, last->owner)->name);
    finding.earlier = last->input == blamed->input && last->frame < blamed->frame ? last->frame : 0;
    add_finding(culprit, &finding, blamed->frame, describe_stop(o, blamed));
    culprit->judged = true;
}

const GArray *outcome_finish(SuiteOutcome *o)
{
    guint cases = o->suite->cases->len;
    g_autofree bool *unproven = g_new0(bool, cases + EXTRA_COUNT);
    silence_prepare(o->echoes);
    silence_doubt(o->suite, o->echoes, unproven);
    for (guint i = 0; i < o->results->len; i++) {
        CaseResult *result = result_at(o, i);
        if (unproven[i] && !o->incomplete[i])
            result->why =
                "the control packets on its port and table were not forwarded, so the device's silence proves nothing";
        /* Where a capture lost frames, a case that looks right may not be. */
        result->judged &= result->verdict == VERDICT_FAIL || !(o->incomplete[i] || unproven[i]);
    }
    blame_stop(o);
    for (guint i = o->results->len; i > cases; i--) {
        if (result_at(o, i - 1)->findings->len == 0)
            g_array_remove_index(o->results, i - 1);
    }
    return o->results;
}
