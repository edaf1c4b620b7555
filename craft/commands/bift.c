#include "craft/commands/commands.h"
#include "craft/forward/bift_report.h"

static Status run(Args *args, Notes *notes, GError **error)
{
    static const char *const formats[] = {"text", "json", NULL};
    bool json = args_choice(args, "format", "format", formats, 0);
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = cli_load_topology(args, files, error);
    const Router *router = topology ? cli_find_forwarding_router(args, topology, notes, error) : NULL;
    Output *out = router ? files_write(files, "-", error) : NULL;
    if (!out)
        return STATUS_ERROR;
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    (json ? bift_write_json : bift_write_text)(forwarder, out);
    return status_of(files_commit(files, error));
}

const Command command_bift = {
    .name = "bift",
    .summary = "Show a router's Bit Index Forwarding Tables",
    .usage = "-t TOPO --at ROUTER",
    .example = "  biercraft bift -t rfc8279.yaml --at B\n",
    .options =
        (const Option[]){OPTION_TOPOLOGY, OPTION_AT, {"format", 0, "FORMAT", "text (default) or json"}, OPTIONS_END},
    .has_code_points = true,
    .run = run,
};
