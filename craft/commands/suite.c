#include "craft/commands/commands.h"
#include "craft/live/addresses.h"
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

static void read_channels(Args *args, Channel *channels)
{
    static const char *const flags[] = {"source", "group"};
    for (size_t is_group = 0; is_group < G_N_ELEMENTS(flags); is_group++) {
        g_auto(GStrv) words = args_words(args, flags[is_group]);
        for (char **word = words; *word; word++) {
            BierAddress address = {0};
            bool valid = bier_address_parse(*word, &address);
            bool multicast = address.size == 4 ? address.bytes[0] >> 4 == 0xE : address.bytes[0] == 0xFF;
            BierAddress *place = is_group ? &channels[address.size == 16].group : &channels[address.size == 16].source;
            if (!valid || multicast != is_group)
                args_refuse(args, flags[is_group], "\"%s\" is not a %s address", *word,
                            is_group ? "multicast" : "unicast");
            else if (place->size)
                args_refuse(args, flags[is_group], "give at most one IPv4 and one IPv6 address");
            *place = address;
        }
    }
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
    g_auto(GStrv) chosen = args_words(args, "case");
    g_auto(GStrv) skipped = args_words(args, "skip");
    SuitePlan plan = {.chosen = (const char *const *)chosen, .skipped = (const char *const *)skipped};
    read_channels(args, plan.channels);
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = load_topology(args, files, error);
    const Router *router = topology ? find_forwarding_router(args, topology, notes, error) : NULL;
    if (!router)
        return STATUS_ERROR;
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    g_autoptr(Ports) ports = live ? ports_bind(forwarder, args_list(args, "port"), host, error) : NULL;
    if (live && !(ports && ports_open(ports, error) && ports_check_carrier(ports, error)))
        return STATUS_ERROR;
    g_autoptr(GArray) macs = live ? addresses_find(ports, router, notes) : suite_macs_new();
    if (!suite_apply_macs(macs, topology, router, error))
        return STATUS_ERROR;
    forwarder_free(forwarder);
    forwarder = forwarder_new(topology, router);

    /* A run's captures are its evidence, so by default each run gets a folder of its own. */
    g_autofree char *safe = text_file_name(router->name);
    g_autofree char *folder = given ? g_strdup(given) : g_strconcat("suite-", safe, NULL);
    for (int number = 2; !given && g_file_test(folder, G_FILE_TEST_EXISTS); number++) {
        g_free(folder);
        folder = g_strdup_printf("suite-%s-%d", safe, number);
    }
    g_autoptr(GArray) senders = choose_senders(forwarder, ports);
    plan.senders = senders;
    plan.has_host = !live || ports->host;
    plan.macs = macs;
    g_autoptr(Suite) suite = suite_generate(forwarder, &plan, files, folder, notes, error);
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
            {"case", 0, "NAMES",
             "Only these cases, as in mpls/last-hop, mpls, last-hop or \"*/hdr-*\"; may be repeated"},
            {"skip", 0, "NAMES", "Leave these cases out"},
            {"group", 0, "ADDRESS", "The payloads' group, for IPv4 or IPv6 (default 232.1.1.1 and ff3e::8000:1)"},
            {"source", 0, "ADDRESS", "Their source (default 192.0.2.1 and 2001:db8:100::1)"},
            OPTION_PORT,
            {"host", 0, "IFACE", "The interface on which the device delivers payloads, and takes multicast in"},
            {"pps", 0, "N", "Packets per second (default 500)"},
            {"wait", 0, "MS", "The quiet that ends a live run (default 500)"},
            OPTION_FORMAT,
            OPTIONS_END,
        },
    .rest = "port",
    .has_code_points = true,
    .run = run,
};
