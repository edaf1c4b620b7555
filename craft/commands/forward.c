#include "craft/base/terminal.h"
#include "craft/cli/igp_options.h"
#include "craft/commands/commands.h"
#include "craft/forward/results.h"
#include "craft/live/igp_router.h"
#include "craft/live/router.h"
#include "craft/live/signals.h"

static bool open_log(Args *args, Files *files, Output **log, GError **error)
{
    const char *path = args_text(args, "log");
    *log = path ? files_write(files, path, error) : NULL;
    return !path || *log;
}

static void warn_of_gaps(const Forwarder *forwarder, const Ports *ports)
{
    for (guint i = 0; i < ports->neighbours->len; i++) {
        const Neighbour *neighbour = &g_array_index(ports->neighbours, Neighbour, i);
        if (!ports->to[neighbour->router->index] && neighbour->router->bier)
            terminal_say("%s has no --port, so its copies are only counted", neighbour->router->name);
    }
    if (forwarder->router->flows.count && !ports->host)
        terminal_say("there is no --host, so no flow is encapsulated");
}

static Status run_live(Args *args, Forwarder *forwarder, Files *files, GError **error)
{
    g_autoptr(Ports) ports = ports_bind(forwarder, args_list(args, "port"), args_text(args, "host"), error);
    Output *log;
    IgpRouterOptions igp = {.topology = forwarder->topology,
                            .router = forwarder->router,
                            .lan = args_has(args, "lan"),
                            .standard_only = args_has(args, "standard"),
                            .say = terminal_say_notes};
    if (!ports || (args_has(args, "igp") && !args_speaker(args, false, &igp.speaker, error)) ||
        !open_log(args, files, &log, error) || !args_ok(args, error))
        return STATUS_ERROR;
    signals_catch();
    if (!ports_open(ports, error) || !files_publish(files, error))
        return STATUS_ERROR;
    warn_of_gaps(forwarder, ports);
    terminal_say("%s: forwarding on %u port%s; SIGUSR1 shows the counters", forwarder->router->name, ports->all->len,
                 text_plural(ports->all->len));
    if (!args_has(args, "igp"))
        router_run(forwarder, NULL, ports, files, log, terminal_say_notes);
    else if (!igp_router_run(&igp, ports, files, log, error))
        return STATUS_ERROR;
    return status_of(files_commit(files, error));
}

static Status run_offline(Args *args, Forwarder *forwarder, Files *files, Notes *notes, GError **error)
{
    const char *path = args_required(args, "read");
    const char *filter = args_text(args, "filter");
    const char *all = args_text(args, "write");
    const char *folder = args_text(args, "split");
    g_autoptr(Reader) reader = args_ok(args, error) ? files_read(files, path, filter, error) : NULL;
    g_autoptr(Results) results = reader ? results_open(files, forwarder, all, folder, error) : NULL;
    Output *log;
    if (!results || !open_log(args, files, &log, error) || !args_ok(args, error))
        return STATUS_ERROR;
    g_autoptr(Station) station = station_new(forwarder, results_sink, results, log);
    reader_unwrap(reader, UNWRAP_ALL, &forwarder->topology->cp);
    for (Frame frame; !files_failed(files) && reader_next(reader, &frame);)
        station_receive(station, &frame, NULL, TAKE_TRANSIT | TAKE_INGRESS);
    if (!files_failed(files))
        station_summarise(station, notes);
    return status_of(cli_finish_reading(reader, files, notes, error));
}

static Status run(Args *args, Notes *notes, GError **error)
{
    static const char *const offline[] = {"read", "write", "split", "filter"};
    for (size_t i = 0; i < G_N_ELEMENTS(offline); i++) {
        args_exclude(args, offline[i], "port");
        args_exclude(args, offline[i], "host");
    }
    static const char *const of_igp[] = {"level",    "area",         "lan",      "standard",
                                         "key-file", "lsp-key-file", "instance", "hello-interval"};
    for (size_t i = 0; i < G_N_ELEMENTS(of_igp); i++)
        args_need(args, of_igp[i], "igp");
    args_need(args, "igp", "port");
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = cli_load_topology(args, files, error);
    Router *router = topology ? cli_find_forwarding_router(args, topology, notes, error) : NULL;
    if (!router)
        return STATUS_ERROR;
    router->policy.ecmp = (EcmpMode)args_choice(args, "ecmp", "ECMP mode", ecmp_mode_names, (int)router->policy.ecmp);
    router->policy.lenient =
        args_choice(args, "end-bier-mode", "End.BIER mode", end_bier_mode_names, router->policy.lenient);
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    if (args_has(args, "port") || args_has(args, "host"))
        return run_live(args, forwarder, files, error);
    return run_offline(args, forwarder, files, notes, error);
}

const Command command_forward = {
    .name = "forward",
    .summary = "Run the reference forwarder over a capture, or live between interfaces",
    .usage = "-t TOPO --at ROUTER (-r FILE | --port NEIGHBOUR=IFACE...)",
    .example = "  biercraft forward -t rfc8279.yaml --at B -r encapsulations.pcap --split /tmp/at-B\n",
    .options =
        (const Option[]){
            OPTION_TOPOLOGY,
            OPTION_AT,
            OPTION_READ,
            OPTION_FILTER,
            {"write", 'w', "FILE", "Write all copies to this capture; - for standard output"},
            {"split", 0, "DIR", "Write to-NEIGHBOUR.pcap, delivered.pcap and icmp.pcap here"},
            {"log", 0, "FILE", "Write a JSON line for each frame: what happened, and why"},
            OPTION_PORT,
            OPTION_HOST,
            {"igp", 0, "IGP", "Join isis, ospfv2 or ospfv3 on the ports, and take the tables from it"},
            {"level", 0, "N", "The IS-IS level (default 2)"},
            {"area", 0, "ID", "The area (default 49.0001, or in OSPF 0)"},
            {"lan", 0, NULL, "Links of two routers are LANs too, not point-to-point"},
            {"hello-interval", 0, "SECONDS", "Between hellos, until a neighbour's are heard (default 10)"},
            {"standard", 0, NULL, "Leave the private TLV out of the advertisement"},
            OPTIONS_SPEAKER,
            {"ecmp", 0, "MODE", "non-deterministic, deterministic or off, in place of the topology's"},
            {"end-bier-mode", 0, "MODE", "strict or lenient, in place of the topology's"},
            OPTIONS_END,
        },
    .rest = "port",
    .has_code_points = true,
    .run = run,
};
