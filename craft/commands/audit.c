#include "craft/judge/audit.h"
#include "craft/commands/commands.h"
#include "craft/commands/inquire.h"
#include "craft/flows/follow.h"
#include "craft/flows/harms.h"

static bool judge_and_follow(const Inquiry *inquiry, Report *report, const char **why, GError **error)
{
    g_autoptr(Follower) follower = follower_new(inquiry->recording);
    if (!audit(inquiry, follower_onlooker(follower), report, why, error))
        return false;
    g_autoptr(Summary) summary = summary_new(follower_finish(follower));
    harms_report(summary, report);
    return true;
}

static Status run(Args *args, Notes *notes, GError **error)
{
    ReportOptions reporting = args_report_options(args, notes);
    g_auto(Request) request = {0};
    if (!request_read(&request, args, error))
        return STATUS_ERROR;
    request.options.at = args_text(args, "at");
    if (request.options.at && request.topology && !find_bier_router(args, "at", request.topology, error))
        return STATUS_ERROR;
    reporting.cp = &request.options.cp;
    reporting.several_inputs = request.captures->list->len > 1;
    reporting.out = files_write(request.files, "-", error);
    g_autoptr(Report) report = reporting.out ? report_new(&reporting, error) : NULL;
    g_autoptr(GError) damage = NULL;
    g_autoptr(Inquiry) inquiry =
        report ? inquiry_new(request.captures, &request.options, report_result, report, notes, &damage, error) : NULL;
    const char *why;
    Tally tally;
    if (inquiry && judge_and_follow(inquiry, report, &why, error) && report_finish(report, &tally, error))
        return finish_judging(&reporting, &tally, why, request.files, damage, error);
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
            OPTION_TOPOLOGY_IF_NO_IGP,
            {"at", 0, "ROUTER", "Judge only this router, whose ports the captures are of"},
            OPTION_SETTLE,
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
