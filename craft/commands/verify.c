#include "craft/commands/commands.h"
#include "craft/report/report.h"
#include "craft/suite/judging.h"
#include "craft/verify/verifier.h"

/* The captures have the inputs. */
static Status judge_device(Captures *captures, const Topology *topology, const Router *router,
                           const char *const *observed, ReportFormat format, Notes *notes, GError **error)
{
    g_autoptr(Domain) domain = domain_new(topology);
    g_autoptr(Site) site = site_new(domain, topology, router);
    g_autofree char *title = g_strconcat("verify at ", router->label, NULL);
    ReportOptions options = {format, title, bier_profile_dialect(&topology->cp), captures->list->len > 1, NULL};
    for (; observed && *observed; observed++) {
        if (!captures_add_observed(captures, site->forwarder, *observed, error))
            return STATUS_ERROR;
    }
    options.out = files_write(captures->files, "-", error);
    g_autoptr(Report) report = options.out ? report_new(&options, error) : NULL;
    g_autoptr(GError) damage = NULL;
    const char *why;
    Tally tally;
    if (!report || !verify_captures(captures, site, report_result, report, &why, notes, &damage, error) ||
        !report_finish(report, &tally, error))
        return STATUS_ERROR;
    return finish_judging(&options, &tally, why, captures->files, damage, error);
}

Status verify_suite(const char *folder, const char *const *observed, const char *filter, ReportFormat format,
                    Notes *notes, GError **error)
{
    g_autoptr(Files) files = files_new();
    g_autoptr(GError) damage = NULL;
    g_autoptr(Judging) judging = judging_new(folder, observed, files, filter, notes, &damage, error);
    if (!judging)
        return STATUS_ERROR;
    g_autofree char *title = g_strconcat("verify at ", judging->router->label, NULL);
    ReportOptions options = {format, title, bier_profile_dialect(judging->cp), false, files_write(files, "-", error)};
    Tally tally;
    if (!options.out || !report_cases(judging->results, &options, &tally, error))
        return STATUS_ERROR;
    return finish_judging(&options, &tally, judging->why, files, damage, error);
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

    const char *const *inputs = args_required_list(args, "read");
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = load_topology(args, files, error);
    const Router *router = topology ? find_forwarding_router(args, topology, notes, error) : NULL;
    if (!router)
        return STATUS_ERROR;
    g_autoptr(Captures) captures = captures_new(files, filter);
    for (; *inputs; inputs++) {
        if (!captures_add(captures, *inputs, CAPTURE_INPUT, NULL, error))
            return STATUS_ERROR;
    }
    return judge_device(captures, topology, router, observed, format, notes, error);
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
            {"read", 'r', "FILE", "What the device received; - for standard input. May be repeated"},
            {"suite", 0, "DIR", "The suite that the device received, in place of -t, --at and -r"},
            {"observed", 0, "PATH",
             "What it sent: a --split folder, NEIGHBOUR=FILE, delivered=FILE, or one capture of all ports"},
            {"filter", 'f', "BPF", "Read only the frames, on both sides, that match this capture filter"},
            OPTION_FORMAT,
            OPTIONS_END,
        },
    .rest = "observed",
    .has_code_points = true,
    .run = run,
};
