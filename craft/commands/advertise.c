#include "craft/advertise/exchange.h"
#include "craft/commands/commands.h"

static Status run(Args *args, Notes *notes, GError **error)
{
    args_required(args, "igp");
    args_need(args, "at", "violate");
    const char *path = args_required(args, "write");
    Announcer announcer = {.igp = (BierIgp)args_choice(args, "igp", "IGP", bier_igp_names, 0),
                           .standard_only = args_has(args, "standard"),
                           .violations = args_violations(args),
                           .notes = notes};
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = load_topology(args, files, error);
    announcer.topology = topology;
    if (!topology || (args_has(args, "at") && !(announcer.offender = find_bier_router(args, "at", topology, error))))
        return STATUS_ERROR;
    if (topology->hierarchy)
        notes_add(notes, "all routers are advertised in one area or level, and without summaries");
    g_autoptr(Layout) layout = layout_new(topology, announcer.igp);
    announcer.layout = layout;
    bool hellos = args_has(args, "hellos");
    Exchange exchange = {&announcer, writer_open(files, path, error), false,
                         hellos ? exchange_start_before(time_crafted(0)) : time_crafted(0)};
    if (exchange.writer && hellos)
        exchange_hellos(&exchange);
    return status_of(exchange.writer &&
                     exchange_advertisements(&exchange, hellos ? FLOOD_FIRST_LINK : FLOOD_OWN, error) &&
                     files_commit(files, error));
}

const Command command_advertise = {
    .name = "advertise",
    .summary = "Build the IS-IS LSPs or OSPF LSAs of every router of a topology",
    .usage = "-t TOPO --igp IGP -w FILE",
    .example = "  biercraft advertise -t rfc8279.yaml --igp isis -w /tmp/lsps.pcap\n",
    .options =
        (const Option[]){
            OPTION_TOPOLOGY,
            {"igp", 0, "IGP", "isis, ospfv2 or ospfv3"},
            OPTION_WRITE,
            {"violate", 0, "RULE", "Break this igp- rule; may be repeated"},
            {"at", 0, "ROUTER", "The router that breaks it (default: the first with a BFR-id)"},
            {"hellos", 0, NULL, "Start with a hello from each end of each link, a minute before crafted packets start"},
            {"standard", 0, NULL, "Leave out the private TLV that carries what no standard one does"},
            OPTIONS_END,
        },
    .has_code_points = true,
    .run = run,
};
