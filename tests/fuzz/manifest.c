/* Suite manifests, and judging a suite by those that load. */
#include "craft/suite/suite.h"
#include "tests/fuzz/harness.h"

#define FOLDER SOURCE_DIR "/tests/data/formats/suite-1"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static Topology *topology;
    if (!topology)
        topology = topology_load(FOLDER "/" SUITE_TOPOLOGY, NULL);
    g_autoptr(GBytes) bytes = g_bytes_new(data, size);
    g_autoptr(GError) error = NULL;
    g_autoptr(Suite) suite = suite_parse_manifest(bytes, SUITE_MANIFEST, &error);
    if (!suite) {
        g_assert_true(g_str_has_prefix(error->message, SUITE_MANIFEST));
        return 0;
    }
    const Router *router = topology_router(topology, suite->router, NULL);
    if (!router)
        return 0;
    topology->cp = suite->cp;
    g_autoptr(GPtrArray) notes = notes_new();
    g_autoptr(Files) files = files_new();
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    g_autoptr(Verifier) verifier = verifier_new(forwarder, files, NULL, notes);
    /* File names from the fuzzer are never opened. */
    for (guint i = 0; i < suite->inputs->len; i++)
        g_assert_true(verifier_add_input(verifier, FOLDER "/" SUITE_INPUTS "/from-C.pcap", NULL));
    if (verifier_add_observed(verifier, FOLDER "/" SUITE_EXPECTED, NULL) && verifier_match(verifier, NULL))
        suite_report(suite, verifier, (ReportFormat)(size % 3), files_stdout(files));
    return 0;
}
