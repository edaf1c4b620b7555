#include "craft/suite/outcome.h"

#include "craft/base/array.h"
#include "craft/expect/expect.h"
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
    *o = (SuiteOutcome){.suite = suite,
                        .results = g_array_new(FALSE, FALSE, sizeof(CaseResult)),
                        .echoes = g_array_new(FALSE, FALSE, sizeof(Echo)),
                        .by_input = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref),
                        .scenes = g_ptr_array_new_with_free_func((GDestroyNotify)scene_unref),
                        .incomplete = g_new0(bool, cases + EXTRA_COUNT)};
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
        bool control = r->frame - one->first_frame >= one->frames;
        Echo echo = {.input = r->capture,
                     .frame = r->frame,
                     .owner = index,
                     .table = r->table,
                     .file = r->file,
                     .control = control,
                     .answered = r->answered,
                     .owed = r->owed,
                     .passed_silently = r->judged && !r->answered && r->verdict != VERDICT_FAIL,
                     .odd = !control && g_strv_contains(bier_rule_ids, one->requirement)};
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
            text_lasting("the device stopped answering after case %s. Restart it, and leave that case out with --skip",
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

/* ---- One cause for many cases ---- */

static void add_diagnosis(const SuiteOutcome *o, Fault fault, const Router *to, const char *expected,
                          const char *actual)
{
    g_autoptr(GArray) findings = g_array_new(FALSE, FALSE, sizeof(Finding));
    CaseResult *device = result_at(o, o->suite->cases->len + EXTRA_DEVICE);
    add_finding(device, finding_add(findings, fault, to, expected, actual), 0, NULL);
    device->judged = true;
}

/* Unless it fails for something else, it is inconclusive. */
static void put_down_to(const SuiteOutcome *o, guint index, const char *why)
{
    CaseResult *result = result_at(o, index);
    o->incomplete[index] = result->diagnosed = true;
    result->why = why;
}

/* What the silence of that frame explains is no finding of its own. */
static void excuse(const SuiteOutcome *o, Echo *echo, const char *why)
{
    CaseResult *result = result_at(o, echo->owner);
    result->verdict = VERDICT_PASS;
    for (guint i = result->findings->len; i > 0; i--) {
        const CaseFinding *found = &g_array_index(result->findings, CaseFinding, i - 1);
        if (found->input_frame == echo->frame && !found->finding.file)
            g_array_remove_index(result->findings, i - 1);
        else
            result->verdict = MAX(result->verdict, found->finding.verdict);
    }
    echo->owed = false;
    put_down_to(o, echo->owner, why);
}

bool outcome_ignores_port(const SuiteOutcome *o, uint32_t input)
{
    bool owed = false;
    bool others = false;
    for (const Echo *echo = ARRAY_ITEMS(o->echoes, Echo); echo && echo < ARRAY_ITEMS(o->echoes, Echo) + o->echoes->len;
         echo++) {
        if (echo->input == input && echo->answered)
            return false;
        owed |= echo->input == input && echo->owed;
        others |= echo->input != input && echo->owed && echo->answered;
    }
    return owed && others;
}

void outcome_blame_port(SuiteOutcome *o, uint32_t input, const Router *neighbour, bool adjacent)
{
    const char *why = text_lasting("it needs the port to %s, which no BIER passes", neighbour->label);
    for (guint i = 0; i < o->echoes->len; i++) {
        if (g_array_index(o->echoes, Echo, i).input == input)
            excuse(o, &g_array_index(o->echoes, Echo, i), why);
    }
    for (guint i = 0; i < o->suite->cases->len; i++) {
        if (g_ptr_array_remove(result_at(o, i)->unseen, (gpointer)neighbour->name))
            put_down_to(o, i, why);
    }
    add_diagnosis(
        o, FAULT_DEAD_PORT, neighbour,
        text_lasting("BIER to and from %s%s", neighbour->label, adjacent ? ", with which it has an adjacency" : ""),
        "none, while other ports work. Check that BIER and its encapsulation are enabled on that port, and not filtered");
}

const Echo *outcome_find_only_odd(const SuiteOutcome *o)
{
    const Echo *first = NULL;
    bool any_ordinary = false;
    for (guint i = 0; i < o->echoes->len; i++) {
        const Echo *echo = &g_array_index(o->echoes, Echo, i);
        if (echo->answered && (!echo->odd || (first && first->owner != echo->owner)))
            return NULL;
        first = echo->answered && !first ? echo : first;
        any_ordinary |= echo_is_ordinary(echo);
    }
    bool is_diagnosed = result_at(o, o->suite->cases->len + EXTRA_DEVICE)->findings->len;
    return any_ordinary && !is_diagnosed ? first : NULL;
}

void outcome_blame_taste(SuiteOutcome *o, const Echo *odd, const char *oddity)
{
    add_diagnosis(
        o, FAULT_ONLY_ODD_PACKETS, NULL, "copies of the conformant packets",
        text_lasting("copies only in case %s, first of frame %u of %s: %s. The device may demand that of every packet",
                     result_at(o, odd->owner)->name, odd->frame, suite_input_at(o->suite, odd->input)->file, oddity));
    for (guint i = 0; i < o->echoes->len; i++) {
        if (!g_array_index(o->echoes, Echo, i).answered)
            excuse(o, &g_array_index(o->echoes, Echo, i), "the device forwards no conformant packet");
    }
}

static uint32_t set_of(const Echo *echo)
{
    return echo->table & ((1U << 29) - 1);
}

/* How many of a set's frames had to be answered, and were. */
static void count_answers(const SuiteOutcome *o, BierSet set, guint *owed, guint *answered)
{
    *owed = *answered = 0;
    for (guint i = 0; i < o->echoes->len; i++) {
        const Echo *echo = &g_array_index(o->echoes, Echo, i);
        *owed += set_of(echo) == set_key(set) && echo->owed;
        *answered += set_of(echo) == set_key(set) && echo->answered;
    }
}

/* Empty unless all that were tried are dead. */
static GArray *list_dead_top_sets(const SuiteOutcome *o, const Topology *topology, const Router *router)
{
    GArray *dead = g_array_new(FALSE, FALSE, sizeof(BierSet));
    for (const Membership *m = router->memberships.at; m < router->memberships.at + router->memberships.count; m++) {
        FOR_EACH_BSL (bsl, m->bsls) {
            IdRange range = {0};
            router_range(topology, router, (BierEncap)router->policy.encaps.at[0], m->sd, bsl, &range);
            BierSet top = {bsl, m->sd, range.max_si};
            guint owed;
            guint answered;
            count_answers(o, top, &owed, &answered);
            if (answered)
                return g_array_set_size(dead, 0);
            if (!owed || !top.si)
                continue;
            count_answers(o, (BierSet){bsl, m->sd, (uint8_t)(top.si - 1)}, &owed, &answered);
            if (!answered)
                return g_array_set_size(dead, 0);
            g_array_append_val(dead, top);
        }
    }
    return dead;
}

void outcome_weigh_max_si(SuiteOutcome *o, const Topology *topology, const Router *router)
{
    g_autoptr(GArray) dead = list_dead_top_sets(o, topology, router);
    for (guint i = 0; i < dead->len; i++) {
        BierSet set = g_array_index(dead, BierSet, i);
        for (guint j = 0; j < o->echoes->len; j++) {
            if (set_of(&g_array_index(o->echoes, Echo, j)) == set_key(set))
                excuse(o, &g_array_index(o->echoes, Echo, j),
                       "it needs the set that the device advertises and does not have");
        }
        if (i == 0)
            add_diagnosis(
                o, FAULT_MAX_SI, NULL,
                text_lasting("sets 0 to %u in sub-domain %u at BSL %u, for a Max SI of %u", set.si, set.sd, set.bsl,
                             set.si),
                text_lasting("sets 0 to %u. --profile junos and --profile freertr read Max SI as the device does",
                             set.si - 1));
    }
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
