#include "craft/advertise/bgp.h"
#include "craft/advertise/exchange.h"
#include "craft/commands/commands.h"

static Status run_bgp(Args *args, const char *path, Notes *notes, GError **error)
{
    BgpAuthor author = {.service = (BgpService)args_choice(args, "service", "service", bgp_service_names, SERVICE_MVPN),
                        .add_path = args_has(args, "add-path"),
                        .notes = notes};
    args_rules(args, author.violations);
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = cli_load_topology(args, files, error);
    author.topology = topology;
    if (!topology || (args_has(args, "at") && !(author.offender = cli_find_bier_router(args, "at", topology, error))))
        return STATUS_ERROR;
    Writer *writer = writer_open(files, path, error);
    return status_of(writer && advertise_bgp(&author, writer, error) && files_commit(files, error));
}

static Status run(Args *args, Notes *notes, GError **error)
{
    const char *const protocols[] = {bier_igp_names[BIER_IGP_ISIS], bier_igp_names[BIER_IGP_OSPFV2],
                                     bier_igp_names[BIER_IGP_OSPFV3], "bgp", NULL};
    static const char *const own_options[2][2] = {{"hellos", "standard"}, {"service", "add-path"}};
    args_required(args, "igp");
    args_need(args, "at", "violate");
    const char *path = args_required(args, "write");
    int protocol = args_choice(args, "igp", "protocol", protocols, 0);
    bool is_bgp = protocol == BIER_IGP_COUNT;
    for (size_t i = 0; i < 2; i++) {
        GError *cause = NULL;
        if (args_has(args, own_options[!is_bgp][i]))
            error_set(&cause, "it is %s for --igp bgp", is_bgp ? "not" : "only");
        args_take_error(args, own_options[!is_bgp][i], cause);
    }
    if (is_bgp)
        return run_bgp(args, path, notes, error);
    Announcer announcer = {.igp = (BierIgp)protocol,
                           .standard_only = args_has(args, "standard"),
                           .violations = args_violations(args, NULL),
                           .notes = notes};
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = cli_load_topology(args, files, error);
    announcer.topology = topology;
    if (!topology ||
        (args_has(args, "at") && !(announcer.offender = cli_find_bier_router(args, "at", topology, error))))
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
    .summary = "Build the IS-IS LSPs, OSPF LSAs or BGP routes of every router of a topology",
    .usage = "-t TOPO --igp IGP -w FILE",
    .example = "  biercraft advertise -t rfc8279.yaml --igp isis -w /tmp/lsps.pcap\n"
               "  biercraft advertise -t rfc8279.yaml --igp bgp -w /tmp/session.pcap\n",
    .options =
        (const Option[]){
            OPTION_TOPOLOGY,
            {"igp", 0, "IGP", "isis, ospfv2, ospfv3 or bgp"},
            OPTION_WRITE,
            {"violate", 0, "RULE", "Break this igp-, bgp- or vpn- rule; may be repeated"},
            {"at", 0, "ROUTER", "The router that breaks it (default: the first with a BFR-id)"},
            {"hellos", 0, NULL, "Start with a hello from each end of each link, a minute before crafted packets start"},
            {"standard", 0, NULL, "Leave out the private TLV that carries what no standard one does"},
            {"service", 0, "NAME", "In BGP: mvpn (default), evpn, evpn-vxlan or none"},
            {"add-path", 0, NULL, "In BGP: give each route a path identifier"},
            OPTIONS_END,
        },
    .has_code_points = true,
    .run = run,
};
