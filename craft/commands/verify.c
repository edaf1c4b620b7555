#include "craft/commands/commands.h"
#include "craft/io/document.h"
#include "craft/suite/suite.h"

/* The verifier has its inputs. `suite` may be NULL. */
static Status judge(Verifier *verifier, const Suite *suite, const Router *router, const char *const *observed,
                    ReportFormat format, Files *files, GError **error)
{
    for (; *observed; observed++) {
        if (!verifier_add_observed(verifier, *observed, error))
            return STATUS_ERROR;
    }
    Output *out = files_write(files, "-", error);
    g_autoptr(GError) damage = NULL;
    if (out && !verifier_match(verifier, &damage))
        error_set(error, "%s", damage->message);
    if (!verifier_has_results(verifier))
        return STATUS_ERROR;
    Tally tally =
        suite ? suite_report(suite, verifier, format, out) : report_frames(verifier, format, router->label, out);
    files_commit(files, error);
    if (tally_judged(&tally) == 0)
        error_set(error, "nothing could be judged: %s",
                  tally.unjudged ? "no port that would show it was observed whole"
                                 : "no input frame is a BIER packet for this router; \"forward --log\" says why");
    return tally.verdicts[VERDICT_FAIL] ? STATUS_FAILED : STATUS_OK;
}

Status verify_suite(const char *folder, const char *const *observed, const char *filter, ReportFormat format,
                    Notes *notes, GError **error)
{
    g_autofree char *manifest_path = g_build_filename(folder, SUITE_MANIFEST, NULL);
    g_autofree char *topology_path = g_build_filename(folder, SUITE_TOPOLOGY, NULL);
    g_autoptr(GBytes) manifest = document_read(manifest_path, error);
    g_autoptr(Suite) suite = manifest ? suite_parse_manifest(manifest, manifest_path, error) : NULL;
    g_autoptr(Topology) topology = suite ? topology_load(topology_path, error) : NULL;
    const Router *router = topology ? topology_router(topology, suite->router, error) : NULL;
    if (!router)
        return STATUS_ERROR;
    topology->cp = suite->cp;
    g_autoptr(Files) files = files_new();
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    g_autoptr(Verifier) verifier = verifier_new(forwarder, files, filter, notes);
    for (guint i = 0; i < suite->inputs->len; i++) {
        g_autofree char *path = g_build_filename(folder, g_array_index(suite->inputs, SuiteInput, i).file, NULL);
        if (!verifier_add_input(verifier, path, error))
            return STATUS_ERROR;
    }
    return judge(verifier, suite, router, observed, format, files, error);
}

static Status run(Args *args, Notes *notes, GError **error)
{
    ReportFormat format = (ReportFormat)args_choice(args, "format", "format", report_format_names, REPORT_TEXT);
    const char *filter = args_text(args, "filter");
    const char *folder = args_text(args, "suite");
    const char *const *observed = args_list(args, "observed");
    if (!observed)
        args_required(args, "observed");
    args_exclude(args, "read", "suite");
    args_exclude(args, "profile", "suite");
    if (folder && (args_has(args, "topology") || args_has(args, "at")))
        notes_add(notes, "the suite has its own topology and router, so -t and --at are not used");
    if (folder)
        return args_ok(args, error) ? verify_suite(folder, observed, filter, format, notes, error) : STATUS_ERROR;

    const char *path = args_required(args, "read");
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = load_topology(args, files, error);
    const Router *router = topology ? find_forwarding_router(args, topology, notes, error) : NULL;
    if (!router)
        return STATUS_ERROR;
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    g_autoptr(Verifier) verifier = verifier_new(forwarder, files, filter, notes);
    return verifier_add_input(verifier, path, error) ? judge(verifier, NULL, router, observed, format, files, error)
                                                     : STATUS_ERROR;
}

const Command command_verify = {
    .name = "verify",
    .summary = "Judge what a device sent against what it received",
    .usage = "(-t TOPO --at ROUTER -r FILE | --suite DIR) --observed PATH...",
    .example = "  biercraft forward -t rfc8279.yaml --at B -r encapsulations.pcap --split /tmp/at-B\n"
               "  biercraft verify -t rfc8279.yaml --at B -r encapsulations.pcap --observed /tmp/at-B\n",
    .options =
        (const Option[]){
            OPTION_TOPOLOGY,
            OPTION_AT,
            {"read", 'r', "FILE", "What the device received; - for standard input"},
            {"suite", 0, "DIR", "The suite that the device received, in place of -t, --at and -r"},
            {"observed", 0, "PATH",
             "What it sent: a --split folder, NEIGHBOUR=FILE, delivered=FILE, or one capture of all ports"},
            {"filter", 'f', "BPF", "Read only the frames, on both sides, that match this capture filter"},
            {"format", 0, "FORMAT", "text (default), jsonl or junit"},
            OPTIONS_END,
        },
    .rest = "observed",
    .has_code_points = true,
    .run = run,
};
