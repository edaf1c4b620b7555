#include "craft/judge/audit.h"
#include "craft/commands/commands.h"
#include "craft/commands/inquire.h"
#include "craft/evidence/evidence.h"
#include "craft/flows/follow.h"
#include "craft/flows/harms.h"

static bool judge_and_follow(Inquiry *inquiry, Report *report, const char **why, GError **error)
{
    g_autoptr(Follower) follower = follower_new(inquiry->recording);
    if (!inquiry_learn(inquiry, report_result, report, error) ||
        !audit_run(inquiry, follower_onlooker(follower), report, why, error))
        return false;
    g_autoptr(Summary) summary = summary_new(follower_finish(follower));
    harms_report(summary, report);
    return true;
}

/* `writer` may be NULL. */
static Status report_on(const Request *request, Inquiry *inquiry, ReportOptions reporting, Writer *writer,
                        const GError *damage, GError **error)
{
    reporting.cp = &inquiry->options.cp;
    reporting.several_inputs = request->captures->list->len + request->captures->printouts->len > 1;
    reporting.live = inquiry->recording->live;
    reporting.out = request_output(request, inquiry, reporting.format == REPORT_TEXT, error);
    reporting.format = recording_is_interim(inquiry->recording) ? REPORT_TEXT : reporting.format;
    g_autoptr(Report) report = reporting.out ? report_new(&reporting, error) : NULL;
    g_autoptr(Evidence) evidence = evidence_new(request->captures);
    if (report && writer)
        report_add_listener(report, evidence_consider, evidence);
    const char *why;
    Tally tally;
    if (report && judge_and_follow(inquiry, report, &why, error) && report_finish(report, &tally, error) &&
        (!writer || evidence_write(evidence, inquiry, writer, error)))
        return cli_finish_judging(&reporting, &tally, why, request->files, damage, error);
    if (damage)
        notes_add(inquiry->notes, "%s", damage->message);
    return STATUS_ERROR;
}

static Status run(Args *args, Notes *notes, GError **error)
{
    ReportOptions reporting = args_report_options(args, notes);
    const char *path = args_text(args, "write");
    args_exclude(args, "write", "interface");
    if (path && !g_str_has_suffix(path, ".pcapng"))
        args_refuse(args, "write", "only pcapng has comments, so the name must end in .pcapng");
    g_auto(Request) request = {0};
    if (!request_read(&request, args, error))
        return STATUS_ERROR;
    request.options.at = args_text(args, "at");
    if (request.options.at && request.topology && !cli_find_bier_router(args, "at", request.topology, error))
        return STATUS_ERROR;
    Writer *writer = path ? writer_open(request.files, path, error) : NULL;
    g_autoptr(GError) damage = NULL;
    g_autoptr(Inquiry) inquiry =
        !path || writer ? inquiry_new(request.captures, &request.options, notes, &damage, error) : NULL;
    return inquiry ? report_on(&request, inquiry, reporting, writer, damage, error) : STATUS_ERROR;
}

const Command command_audit = {
    .name = "audit",
    .summary = "Learn the network from captures, and judge every router that they show",
    .usage = "-r FILE... | -i IFACE",
    .example = "  biercraft audit -r network.pcapng --at B\n",
    .options =
        (const Option[]){
            OPTION_READ_MANY,
            OPTIONS_MIRROR,
            OPTION_FILTER,
            OPTION_TOPOLOGY_IF_NO_IGP,
            {"at", 0, "ROUTER", "Judge only this router, whose ports the captures are of"},
            OPTION_SETTLE,
            OPTION_FORMAT,
            {"write", 'w', "FILE", "Write the evidence for each cause into a small pcapng file, with comments"},
            OPTION_FRAME,
            OPTION_STRICT,
            OPTIONS_LEARN,
            OPTIONS_END,
        },
    .rest = "read",
    .has_code_points = true,
    .run = run,
};
