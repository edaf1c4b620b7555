/* Advertisements, through the database, its rules, and `learn`. Checksums always pass here (see
 * tests/CMakeLists.txt), or no mutation would get past them. */
#include "craft/learn/learn.h"
#include "tests/fuzz/harness.h"

typedef struct {
    Checker checker;
    Survey *survey;
} Receivers;

static void receive(void *context, const Frame *frame)
{
    Receivers *receivers = context;
    BierFrame view;
    checker_frame(&receivers->checker, frame);
    frame_parse(frame, &receivers->checker.cp, &view);
    survey_frame(receivers->survey, 0, frame, &view);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    g_autoptr(Survey) survey = survey_new(&cp);
    survey_add_capture(survey, "input");
    Receivers receivers = {{.cp = cp, .report = harness_finding}, survey};
    checker_start(&receivers.checker);
    harness_frames(data, size, receive, &receivers);
    checker_clear(&receivers.checker);
    survey_finish(survey, NULL, NULL);
    g_autoptr(GPtrArray) notes = notes_new();
    g_autoptr(GError) error = NULL;
    LearnOptions options = {.igp = LEARN_ANY, .scope = LEARN_ANY, .bierv6 = size % 2, .step = BIER_LSDB_END};
    g_autoptr(GString) text = learn_topology(survey, &options, notes, NULL, &error);
    g_autoptr(Topology) topology = text ? learn_load(text, &error) : NULL;
    g_assert_true(topology || error);
    return 0;
}
