/* Suite manifests, and judging a suite by those that load. */
#include "craft/io/documents.h"
#include "craft/judge/verifier.h"
#include "craft/suite/outcome.h"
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
    g_autoptr(Domain) domain = domain_new(topology);
    g_autoptr(Site) site = site_new(domain, topology, router);
    g_autoptr(Captures) captures = captures_new(files, NULL);
    g_autoptr(SuiteOutcome) outcome = outcome_new(suite);
    const char *why;
    Tally tally;
    /* File names from the fuzzer are never opened. */
    g_assert_true(captures_add(captures, FOLDER "/" SUITE_INPUTS "/from-C.pcap", CAPTURE_INPUT, NULL, NULL));
    const ReportOptions options = {.format = (ReportFormat)(size % (REPORT_HTML + 1)),
                                   .verbose = true,
                                   .device = "fuzz",
                                   .topology = "",
                                   .command = "",
                                   .cp = &topology->cp,
                                   .notes = notes,
                                   .out = files_stdout(files)};
    if (captures_add_observed(captures, site->forwarder, FOLDER "/" SUITE_EXPECTED, NULL) &&
        verify_captures(captures, site, outcome_add, outcome, &why, notes, NULL, NULL))
        report_cases(outcome_finish(outcome), &options, &tally, NULL);
    return 0;
}
