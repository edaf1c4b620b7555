#include "craft/base/shell.h"
#include "craft/base/terminal.h"
#include "craft/cli/igp_options.h"
#include "craft/commands/commands.h"
#include "craft/lab/lab.h"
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

static void read_channels(Args *args, SuiteChannel *channels)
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

typedef struct {
    Args *args;
    SuitePlan plan;
    TesterPace pace;
    ReportOptions report;
    const char *host;
    Files *files;
    Topology *topology;
    const Router *router;
} Job;

/* A run's captures are its evidence, so by default each run gets a folder of its own. */
static char *choose_folder(Args *args, const char *name)
{
    if (args_has(args, "output"))
        return g_strdup(args_text(args, "output"));
    g_autofree char *safe = text_file_name(name);
    char *folder = g_strconcat("suite-", safe, NULL);
    for (int number = 2; g_file_test(folder, G_FILE_TEST_EXISTS); number++) {
        g_free(folder);
        folder = g_strdup_printf("suite-%s-%d", safe, number);
    }
    return folder;
}

static Status judge_run(const Job *job, const char *folder, Notes *notes, GError **error)
{
    g_autofree char *observed = g_build_filename(folder, SUITE_OBSERVED, NULL);
    g_autofree char *folder_word = shell_word(folder);
    g_autofree char *observed_word = shell_word(observed);
    ReportOptions options = job->report;
    options.command = text_lasting("biercraft verify --suite %s --observed %s", folder_word, observed_word);
    Status status = verify_suite(folder, (const char *const[]){observed, NULL}, NULL, NULL, options, notes, error);
    notes_add(notes, "to judge these captures again: %s", options.command);
    return status;
}

static Status run_static(Job *job, Notes *notes, GError **error)
{
    bool live = args_has(job->args, "port");
    g_autoptr(Forwarder) first = forwarder_new(job->topology, job->router);
    g_autoptr(Ports) ports = live ? ports_bind(first, args_list(job->args, "port"), job->host, error) : NULL;
    if (live && !(ports && ports_open(ports, error) && ports_check_carrier(ports, error)))
        return STATUS_ERROR;
    g_autoptr(GArray) macs = live ? addresses_find(ports, job->router, notes) : suite_macs_new();
    if (!suite_apply_macs(macs, job->topology, job->router, error))
        return STATUS_ERROR;
    g_autoptr(Forwarder) forwarder = forwarder_new(job->topology, job->router);
    g_autoptr(GArray) senders = choose_senders(forwarder, ports);
    g_autofree char *folder = choose_folder(job->args, job->router->name);
    job->plan.senders = senders;
    job->plan.has_host = !live || ports->host;
    job->plan.macs = macs;
    g_autoptr(Suite) suite = suite_generate(forwarder, &job->plan, job->files, folder, notes, error);
    if (!suite || !files_commit(job->files, error))
        return STATUS_ERROR;
    notes_add(notes, "%s: %u cases for %s, on %u port%s", folder, suite->cases->len, job->router->name,
              suite->inputs->len, text_plural(suite->inputs->len));
    if (!live)
        return STATUS_OK;
    return tester_run(suite, job->topology, ports, job->pace, folder, notes, error)
               ? judge_run(job, folder, notes, error)
               : STATUS_ERROR;
}

static Status run_in_igp(const Job *job, Notes *notes, GError **error)
{
    Args *args = job->args;
    LabOptions options = {.cp = job->topology ? job->topology->cp : bier_code_points(BIER_PROFILE_DRAFT),
                          .bierv6 =
                              args_has(args, "bierv6") || (job->router && router_has_encap(job->router, BIER_ENCAP_V6)),
                          .topology = job->topology,
                          .device = job->router,
                          .plan = job->plan,
                          .pace = job->pace,
                          .patience = (uint64_t)args_number(args, "patience", 1, 86400, 60) * NANOSECONDS,
                          .allows_strangers = args_has(args, "allow-other-routers"),
                          .say = terminal_say_notes};
    if (!job->topology)
        args_code_points(args, &options.cp);
    if (!args_speaker(args, true, &options.speaker, error))
        return STATUS_ERROR;
    g_auto(GStrv) command =
        args_command_words(args, (const char *const[]){"format", "verbose", "case", "skip", "output", NULL});
    options.command = (const char *const *)command;
    options.speaker.shares_links = options.allows_strangers;
    g_autoptr(Forwarder) forwarder = job->topology ? forwarder_new(job->topology, job->router) : NULL;
    g_autoptr(Ports) ports = forwarder ? ports_bind(forwarder, args_list(args, "port"), job->host, error)
                                       : ports_name(args_list(args, "port"), job->host, error);
    g_autofree char *folder =
        choose_folder(args, job->router ? job->router->name : bier_igp_names[options.speaker.igp]);
    options.folder = folder;
    if (!ports || !ports_open(ports, error) || !ports_check_carrier(ports, error) || !lab_run(&options, ports, error))
        return STATUS_ERROR;
    return judge_run(job, folder, notes, error);
}

static Status run(Args *args, Notes *notes, GError **error)
{
    static const char *const live_only[] = {"host", "pps", "wait", "format", "verbose", "igp"};
    static const char *const igp_only[] = {"level",    "bierv6",       "patience", "allow-other-routers",
                                           "key-file", "lsp-key-file", "instance"};
    for (size_t i = 0; i < G_N_ELEMENTS(live_only); i++)
        args_need(args, live_only[i], "port");
    for (size_t i = 0; i < G_N_ELEMENTS(igp_only); i++)
        args_need(args, igp_only[i], "igp");
    if (!args_has(args, "port"))
        args_required(args, "output");
    args_text(args, "output");
    g_auto(GStrv) chosen = args_words(args, "case");
    g_auto(GStrv) skipped = args_words(args, "skip");
    g_autoptr(Files) files = files_new();
    Job job = {.args = args,
               .plan = {.chosen = (const char *const *)chosen, .skipped = (const char *const *)skipped},
               .pace = {args_rate(args, "pps", 500), (uint64_t)args_number(args, "wait", 1, 600000, 500) * 1000000},
               .report = args_report_options(args, notes),
               .host = args_text(args, "host"),
               .files = files,
               .topology = NULL,
               .router = NULL};
    read_channels(args, job.plan.channels);
    bool in_igp = args_has(args, "igp");
    if (in_igp && !args_has(args, "topology") && !args_has(args, "at"))
        return run_in_igp(&job, notes, error);
    g_autoptr(Topology) topology = job.topology = cli_load_topology(args, files, error);
    job.router = topology ? cli_find_forwarding_router(args, topology, notes, error) : NULL;
    return !job.router ? STATUS_ERROR : in_igp ? run_in_igp(&job, notes, error) : run_static(&job, notes, error);
}

const Command command_suite = {
    .name = "suite",
    .summary = "Write a conformance suite for a device in a router's place, or run it live",
    .usage = "-t TOPO --at ROUTER (-o DIR | --port NEIGHBOUR=IFACE...) | --igp IGP --port IFACE...",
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
            {"port", 0, "NEIGHBOUR=IFACE",
             "The interface that leads to a neighbour; one for each. Without -t, only IFACE"},
            {"igp", 0, "IGP", "Play the other routers in isis, ospfv2 or ospfv3 too. Without -t, make them up"},
            {"level", 0, "N", "The IS-IS level, of a device that has both (default 2)"},
            {"bierv6", 0, NULL, "The device's non-MPLS ranges stand for BIERv6"},
            {"patience", 0, "SECONDS", "How long to wait for an adjacency, and before a case fails (default 60)"},
            {"allow-other-routers", 0, NULL, "Go on although the device leads to real routers, which ours will reach"},
            OPTIONS_SPEAKER,
            {"host", 0, "IFACE", "The interface on which the device delivers payloads, and takes multicast in"},
            {"pps", 0, "N", "Packets per second (default 500)"},
            {"wait", 0, "MS", "The quiet that ends a live run (default 500)"},
            OPTION_FORMAT,
            OPTION_VERBOSE,
            OPTIONS_END,
        },
    .rest = "port",
    .has_code_points = true,
    .run = run,
};
