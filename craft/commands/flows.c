#include "craft/commands/commands.h"
#include "craft/commands/inquire.h"
#include "craft/flows/follow.h"
#include "craft/flows/sentences.h"
#include "craft/flows/write.h"

static Status run(Args *args, Notes *notes, GError **error)
{
    FlowsFormat format = (FlowsFormat)args_choice(args, "format", "format", flows_format_names, FLOWS_TEXT);
    g_auto(Request) request = {0};
    if (!request_read(&request, args, error))
        return STATUS_ERROR;
    request.options.may_lack_topology = true;
    g_autoptr(GError) damage = NULL;
    g_autoptr(Inquiry) inquiry = inquiry_new(request.captures, &request.options, notes, &damage, error);
    Output *out = inquiry ? request_output(&request, inquiry, format == FLOWS_TEXT, error) : NULL;
    g_autoptr(Follower) follower = out ? follower_new(inquiry->recording) : NULL;
    if (!follower || !inquiry_learn(inquiry, NULL, NULL, error) ||
        !inquiry_follow(inquiry, follower_onlooker(follower), error)) {
        if (damage)
            notes_add(notes, "%s", damage->message);
        return STATUS_ERROR;
    }
    format = recording_is_interim(inquiry->recording) ? FLOWS_TEXT : format;
    g_autoptr(Summary) summary = summary_new(follower_finish(follower));
    g_autoptr(GPtrArray) captures = g_ptr_array_new();
    inquiry_describe(inquiry, captures);
    flows_write(&(FlowsReport){summary, inquiry->events, captures, out}, format);
    if (format == FLOWS_JSONL || format == FLOWS_CSV)
        sentences_on_limits(summary, notes);
    if (damage)
        error_set(error, "%s", damage->message);
    files_commit(request.files, error);
    if (!summary->packets)
        error_set(error,
                  "no packet could be followed: the captures hold no BIER packet whose BitString and set can be read");
    return summary->harms->len ? STATUS_FAILED : STATUS_OK;
}

const Command command_flows = {
    .name = "flows",
    .summary = "Say who lost which multicast packets, when and where",
    .usage = "-r FILE... | -i IFACE",
    .example = "  biercraft flows -r iptv.pcap.gz --format csv | head\n",
    .options =
        (const Option[]){
            OPTION_READ_MANY,
            OPTIONS_MIRROR,
            OPTION_FILTER,
            OPTION_TOPOLOGY_IF_NO_IGP,
            {"format", 0, "FORMAT", "text (default), html, jsonl or csv"},
            OPTION_SETTLE,
            OPTIONS_LEARN,
            OPTIONS_END,
        },
    .rest = "read",
    .has_code_points = true,
    .run = run,
};
