#include "craft/commands/commands.h"
#include "craft/judge/verifier.h"
#include "craft/report/report.h"
#include "craft/suite/judging.h"

/* The captures have the inputs. */
static Status judge_device(Captures *captures, const Topology *topology, const Router *router,
                           const char *const *observed, ReportOptions options, Notes *notes, GError **error)
{
    g_autoptr(Domain) domain = domain_new(topology);
    g_autoptr(Site) site = site_new(domain, topology, router);
    options.device = router->label;
    options.cp = &topology->cp;
    options.several_inputs = captures->list->len > 1;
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
    return cli_finish_judging(&options, &tally, why, captures->files, damage, error);
}

static bool keep_chosen(GArray *results, const char *const *chosen, GError **error)
{
    const SuitePlan plan = {.chosen = chosen};
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (guint i = 0; i < results->len; i++)
        g_ptr_array_add(names, (gpointer)g_array_index(results, CaseResult, i).name);
    if (!suite_plan_check(&plan, names, error))
        return false;
    for (guint i = results->len; i > 0; i--) {
        if (!suite_plan_has(&plan, names->pdata[i - 1]))
            g_array_remove_index(results, i - 1);
    }
    return true;
}

Status verify_suite(const char *folder, const char *const *observed, const char *filter, const char *const *chosen,
                    ReportOptions options, Notes *notes, GError **error)
{
    g_autoptr(Files) files = files_new();
    g_autoptr(GError) damage = NULL;
    g_autoptr(Judging) judging = judging_new(folder, observed, files, filter, notes, &damage, error);
    if (!judging || !keep_chosen(judging->results, chosen, error))
        return STATUS_ERROR;
    g_autofree char *path = g_build_filename(folder, SUITE_TOPOLOGY, NULL);
    g_autofree char *topology = text_printable(path);
    options.device = judging->router->label;
    options.topology = topology;
    options.cp = judging->cp;
    options.out = files_write(files, "-", error);
    Tally tally;
    if (!options.out || !report_cases(judging->results, &options, &tally, error))
        return STATUS_ERROR;
    return cli_finish_judging(&options, &tally, judging->why, files, damage, error);
}

static Status run(Args *args, Notes *notes, GError **error)
{
    ReportOptions options = args_report_options(args, notes);
    g_auto(GStrv) chosen = args_words(args, "case");
    const char *filter = args_text(args, "filter");
    const char *folder = args_text(args, "suite");
    const char *const *observed = args_list(args, "observed");
    if (!observed)
        args_required(args, "observed");
    args_exclude(args, "read", "suite");
    args_exclude(args, "profile", "suite");
    args_exclude(args, "frame", "suite");
    args_need(args, "case", "suite");
    if (folder && (args_has(args, "topology") || args_has(args, "at")))
        notes_add(notes, "the suite has its own topology and router, so -t and --at are not used");
    if (folder)
        return args_ok(args, error)
                   ? verify_suite(folder, observed, filter, (const char *const *)chosen, options, notes, error)
                   : STATUS_ERROR;

    const char *const *inputs = args_required_list(args, "read");
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = cli_load_topology(args, files, error);
    const Router *router = topology ? cli_find_forwarding_router(args, topology, notes, error) : NULL;
    if (!router)
        return STATUS_ERROR;
    g_autoptr(Captures) captures = captures_new(files, filter);
    for (; *inputs; inputs++) {
        if (!captures_add(captures, *inputs, CAPTURE_INPUT, NULL, error))
            return STATUS_ERROR;
    }
    return judge_device(captures, topology, router, observed, options, notes, error);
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
            OPTION_VERBOSE,
            {"case", 0, "NAMES",
             "Report only on these cases of the suite, as in mpls/last-hop or mpls; may be repeated"},
            OPTION_FRAME,
            OPTION_STRICT,
            OPTIONS_END,
        },
    .rest = "observed",
    .has_code_points = true,
    .run = run,
};
