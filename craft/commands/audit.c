#include "craft/judge/audit.h"
#include "craft/commands/commands.h"

static Moment read_settle(Args *args)
{
    const double usual = 5;
    const double longest = 86400;
    const char *text = args_text(args, "settle");
    char *end = NULL;
    double seconds = text ? g_ascii_strtod(text, &end) : usual;
    if (!text || (end != text && (!*end || g_str_equal(end, "s")) && seconds >= 0 && seconds <= longest))
        return (Moment)(seconds * SECOND);
    args_refuse(args, "settle", "\"%s\" is not a number of seconds from 0 to %g", text, longest);
    return 0;
}

static Status run(Args *args, Notes *notes, GError **error)
{
    static const char *const learn_only[] = {"igp", "level", "area", "bierv6"};
    for (size_t i = 0; i < G_N_ELEMENTS(learn_only); i++)
        args_exclude(args, learn_only[i], "topology");
    const char *const *inputs = args_required_list(args, "read");
    ReportOptions reporting = args_report_options(args, notes);
    InquiryOptions options = {NULL, args_text(args, "at"), bier_code_points(BIER_PROFILE_DRAFT),
                              args_learn_options(args), read_settle(args)};
    args_code_points(args, &options.cp);
    g_autoptr(Files) files = files_new();
    g_autoptr(Captures) captures = captures_new(files, args_text(args, "filter"));
    g_autoptr(Topology) topology = NULL;
    if (!args_ok(args, error))
        return STATUS_ERROR;
    if (args_has(args, "topology")) {
        if (!(options.topology = topology = load_topology(args, files, error)) ||
            (options.at && !find_bier_router(args, "at", topology, error)))
            return STATUS_ERROR;
        options.cp = topology->cp;
    }
    for (; *inputs; inputs++) {
        if (!captures_add(captures, *inputs, CAPTURE_BOTH, NULL, error))
            return STATUS_ERROR;
    }
    reporting.cp = &options.cp;
    reporting.several_inputs = captures->list->len > 1;
    reporting.out = files_write(files, "-", error);
    g_autoptr(Report) report = reporting.out ? report_new(&reporting, error) : NULL;
    g_autoptr(GError) damage = NULL;
    const char *why;
    Tally tally;
    if (report && audit(captures, &options, report, &why, notes, &damage, error) &&
        report_finish(report, &tally, error))
        return finish_judging(&reporting, &tally, why, files, damage, error);
    if (damage)
        notes_add(notes, "%s", damage->message);
    return STATUS_ERROR;
}

const Command command_audit = {
    .name = "audit",
    .summary = "Learn the network from captures, and judge every router that they show",
    .usage = "-r FILE...",
    .example = "  biercraft audit -r network.pcapng --at B\n",
    .options =
        (const Option[]){
            OPTION_READ_MANY,
            OPTION_FILTER,
            {"topology", 't', "TOPO", "The network, if the captures have no IGP to learn it from"},
            {"at", 0, "ROUTER", "Judge only this router, whose ports the captures are of"},
            {"settle", 0, "SECONDS",
             "How long after a change of the advertisements frames are inconclusive (default 5)"},
            OPTION_FORMAT,
            OPTION_FRAME,
            OPTION_STRICT,
            OPTIONS_LEARN,
            OPTIONS_END,
        },
    .rest = "read",
    .has_code_points = true,
    .run = run,
};
