#include "craft/commands/commands.h"
#include "craft/live/tester.h"

/* A live run can send only on the ports that it was given. */
static GArray *choose_senders(Forwarder *forwarder, const Ports *ports)
{
    GArray *senders = forwarder_neighbours(forwarder);
    for (guint i = senders->len; ports && i > 0; i--) {
        if (!ports->to[g_array_index(senders, Neighbour, i - 1).router->index])
            g_array_remove_index(senders, i - 1);
    }
    return senders;
}

static Status run(Args *args, Notes *notes, GError **error)
{
    bool live = args_has(args, "port");
    static const char *const live_only[] = {"host", "pps", "wait", "format"};
    for (size_t i = 0; i < G_N_ELEMENTS(live_only); i++)
        args_need(args, live_only[i], "port");
    const char *given = live ? args_text(args, "output") : args_required(args, "output");
    const char *host = args_text(args, "host");
    ReportFormat format = (ReportFormat)args_choice(args, "format", "format", report_format_names, REPORT_TEXT);
    TesterPace pace = {args_rate(args, "pps", 500), (uint64_t)args_number(args, "wait", 1, 600000, 500) * 1000000};
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = load_topology(args, files, error);
    const Router *router = topology ? find_forwarding_router(args, topology, notes, error) : NULL;
    if (!router)
        return STATUS_ERROR;
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    g_autoptr(Ports) ports = live ? ports_bind(forwarder, args_list(args, "port"), host, error) : NULL;
    if (live && !(ports && ports_open(ports, error)))
        return STATUS_ERROR;

    /* A run's captures are its evidence, so by default each run gets a folder of its own. */
    g_autofree char *safe = text_file_name(router->name);
    g_autofree char *folder = given ? g_strdup(given) : g_strconcat("suite-", safe, NULL);
    for (int number = 2; !given && g_file_test(folder, G_FILE_TEST_EXISTS); number++) {
        g_free(folder);
        folder = g_strdup_printf("suite-%s-%d", safe, number);
    }
    g_autoptr(GArray) senders = choose_senders(forwarder, ports);
    g_autoptr(Suite) suite = suite_generate(forwarder, senders, files, folder, notes, error);
    if (!suite || !files_commit(files, error))
        return STATUS_ERROR;
    notes_add(notes, "%s: %u cases for %s, on %u port%s", folder, suite->cases->len, router->name, suite->inputs->len,
              text_plural(suite->inputs->len));
    if (!live)
        return STATUS_OK;

    g_autofree char *observed = g_build_filename(folder, SUITE_OBSERVED, NULL);
    if (!tester_run(suite, topology, ports, pace, folder, notes, error))
        return STATUS_ERROR;
    notes_add(notes, "to judge these captures again: biercraft verify --suite %s --observed %s", folder, observed);
    return verify_suite(folder, (const char *const[]){observed, NULL}, NULL, format, notes, error);
}

const Command command_suite = {
    .name = "suite",
    .summary = "Write a conformance suite for a device in a router's place, or run it live",
    .usage = "-t TOPO --at ROUTER (-o DIR | --port NEIGHBOUR=IFACE...)",
    .example = "  biercraft suite -t rfc8279.yaml --at B -o /tmp/suite-B\n"
               "  biercraft verify --suite /tmp/suite-B --observed /tmp/suite-B/expected\n",
    .options =
        (const Option[]){
            OPTION_TOPOLOGY,
            OPTION_AT,
            {"output", 'o', "DIR", "The suite's folder (live: suite-ROUTER by default)"},
            OPTION_PORT,
            {"host", 0, "IFACE", "The interface on which the device delivers payloads"},
            {"pps", 0, "N", "Packets per second (default 500)"},
            {"wait", 0, "MS", "The quiet that ends a live run (default 500)"},
            OPTION_FORMAT,
            OPTIONS_END,
        },
    .rest = "port",
    .has_code_points = true,
    .run = run,
};
