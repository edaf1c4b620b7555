/* Advertisements, through the database, its rules, and `learn`. Checksums always pass here (see
 * tests/CMakeLists.txt), or no mutation would get past them. */
#include "craft/learn/learn.h"
#include "tests/fuzz/harness.h"

bool any_checksum_ok(const uint8_t *data, size_t size);

bool any_checksum_ok(const uint8_t *data G_GNUC_UNUSED, size_t size G_GNUC_UNUSED)
{
    return true;
}

static void receive(void *checker, const Frame *frame)
{
    checker_frame(checker, frame);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Checker checker = {.cp = bier_code_points(BIER_PROFILE_DRAFT), .report = harness_finding};
    checker_start(&checker);
    harness_frames(data, size, receive, &checker);
    g_autoptr(GPtrArray) notes = notes_new();
    g_autoptr(GError) error = NULL;
    LearnOptions options = {LEARN_ANY, LEARN_ANY, size % 2, checker.cp};
    g_autoptr(GString) text = learn(checker.scan->db, &options, notes, &error);
    if (text) {
        g_autoptr(GBytes) bytes = g_bytes_new_static(text->str, text->len);
        g_autoptr(Topology) topology = topology_parse(bytes, "learned", &error);
        g_assert_true(topology || error);
    }
    checker_clear(&checker);
    return 0;
}
