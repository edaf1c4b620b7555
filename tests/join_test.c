/* `suite --igp` against `forward --igp`: a right router passes, and each fault is found. */
#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "craft/io/documents.h"
#include "craft/live/igp_router.h"
#include "craft/live/signals.h"
#include "tests/support/manual.h"
#include "tests/support/wire.h"

#define PORTS "--port outA outC outE --host outH -o run"
#define BIERV6_10 "--profile bierv6-10 --isis-end-bier 3 --isis-bierv6 6"
#define REMARK_PROGRESS "^run: playing \\d+ routers around |^the tables of B were ready|^to judge these captures again"

static bool cable(const char *encap)
{
    expect_remark(REMARK_PROGRESS);
    expect_remark(REMARK_NO_CASE);
    if (!isolate())
        return false;
    for (const char *port = "ACEH"; *port; port++)
        add_veth(text("in%c", *port), text("out%c", *port));
    ok("sed -e 's/^encaps: .*/encaps: [%s]/' %s samples/rfc8279.yaml >t.yaml", encap,
       g_str_equal(encap, "mpls") ? "" : "-e /bift-ids/d");
    return true;
}

static GPid start_b(const char *igp, const char *flags)
{
    return start(
        "B", "forwarding",
        text("biercraft forward -t t.yaml --at B --igp %s --port A=inA C=inC E=inE --host inH %s", igp, flags));
}

/* ---- A right router ---- */

typedef struct {
    const char *name, *igp, *encap;
    const char *router, *tester; /* more flags */
    guint changes;
} Pairing;

static const Pairing pairings[] = {
    {"isis", "isis", "mpls", "--key-file key --auth hmac-sha-256", PORTS " --key-file key", 19},
    {"isis-lan-given-topology", "isis", "eth", "--lan --level 1 --area 39.0042",
     "-t t.yaml --at B --port A=outA C=outC E=outE --host outH -o run", 19},
    {"isis-bierv6-10", "isis", "bierv6", BIERV6_10 " --standard", PORTS " " BIERV6_10 " --case bierv6,igp-end-bier", 1},
    {"ospfv2", "ospfv2", "mpls", "--area 5 --standard", PORTS, 21},
    {"ospfv3", "ospfv3", "bierv6", "", PORTS " --bierv6", 21},
};

static void test_right_router(gconstpointer row)
{
    const Pairing *p = row;
    if (!cable(p->encap))
        return;
    write_file("key", "sesame\n");
    GPid b = start_b(p->igp, p->router);
    const char *report = ok("biercraft suite -v --igp %s %s", p->igp, p->tester);
    assert_has(report, " 0 warn, 0 fail");
    assert_lacks(report, "inconclusive:");
    g_assert_cmpuint(count_of(report, " (followed in "), ==, p->changes);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
    g_assert_cmpstr(ok("biercraft verify -v --suite run --observed run/observed"), ==, report);
    g_assert_cmpstr(ok("tshark-plain -r run/igp.pcapng -c 60 -Y '_ws.malformed || _ws.expert.group == Checksum'"), ==,
                    "");
}

static void test_walk_through(void)
{
    if (isolate())
        assert_walk_through("Test a router over cables");
}

/* ---- Safety ---- */

static void test_strangers(void)
{
    if (!cable("mpls"))
        return;
    GPid b = start_b("isis", "");
    GPid e = start("E", "adjacency is up", "biercraft forward -t t.yaml --at E --igp isis --port B=outE");
    const char *suite = "biercraft suite --igp isis --port outA outC --case igp/bfer-joins -o run";
    refused("(E). Made-up routers would be flooded to them", "%s", suite);
    g_assert_cmpstr(ok("grep -c biercraft- run/igp.pcapng || true"), ==, "0");
    assert_has(ok("%s --allow-other-routers", suite), "1 case judged: 1 pass");
    g_assert_cmpint(finish(e, SIGTERM), ==, 0);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

static void test_withdraws_on_signals(void)
{
    const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    if (!cable("mpls"))
        return;
    GPid b = start_b("isis", "");
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++) {
        GPid tester = start("tester", "were ready", text("biercraft suite --igp isis " PORTS "%zu --pps 50", i));
        g_assert_cmpint(finish(tester, signals[i]), ==, 2);
        /* The last that the router acknowledged of each of our LSPs is a purge. */
        g_assert_cmpstr(
            ok("tshark-plain -r run%zu/igp.pcapng -Y 'isis.psnp && eth.src == 02:00:00:00:00:0b' -T fields -e isis.csnp.lsp_id -e isis.csnp.lsp_remain_life |"
               "awk '{ n = split($1, id, \",\"); split($2, life, \",\"); for (i = 1; i <= n; i++) last[id[i]] = life[i] }"
               "END { for (one in last) count[last[one] > 0]++; print count[0] + 0, count[1] + 0 }'",
               i),
            ==, "11 0");
    }
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

static void test_refusals(void)
{
    if (!cable("mpls"))
        return;
    refused("outA: no OSPFv3 adjacency: no hellos were heard", "biercraft suite --igp ospfv3 --patience 1 " PORTS);
    GPid b = start_b("isis", "--level 1");
    refused("level", "biercraft suite --igp isis --level 2 --patience 3 " PORTS);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

/* ---- Faulty routers ----
 *
 * Each fault rewrites the topology that the router has learned, and only while a case's beacon is there, so that
 * every scene is set. */

#define ROUTER(name) "^  biercraft-" name ":\n(    .*\n)+"
#define BEACON "^  (biercraft-spare-[34]):\n    prefix.*\n(    .*\n)+"

static char *find(const char *pattern, const char *topology, int group)
{
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_MULTILINE, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    return g_regex_match(regex, topology, 0, &match) ? g_match_info_fetch(match, group) : NULL;
}

static void replace(GString *topology, const char *pattern, const char *replacement)
{
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_MULTILINE, 0, NULL);
    g_autofree char *result = g_regex_replace_literal(regex, topology->str, -1, 0, replacement, 0, NULL);
    g_string_assign(topology, result);
}

/* It takes in the beacon, and nothing else of the change. */
static void be_stubborn(void *scene, const Survey *survey G_GNUC_UNUSED, GString *topology)
{
    g_autofree char *beacon = find(BEACON, topology->str, 0);
    g_autofree char *name = find(BEACON, topology->str, 1);
    if (!beacon) {
        g_string_assign(scene, topology->str);
        return;
    }
    g_string_assign(topology, ((GString *)scene)->str);
    replace(topology, text("^  %s:\n(    .*\n)+", name), beacon);
}

/* It believes whatever the offender says. */
static void be_credulous(void *context G_GNUC_UNUSED, const Survey *survey, GString *topology)
{
    g_autoptr(GPtrArray) all = bier_lsdb_list(survey->scan->db, BIER_LSDB_END);
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        const char *name = bier_lsdb_hostname(survey->scan->db, ls->key.igp, ls->key.origin, BIER_LSDB_END);
        if (ls->adverts->len && g_strcmp0(name, "biercraft-spare-1") == 0) {
            replace(topology, ROUTER("spare-2"), "  biercraft-spare-2:\n    bier: false\n");
            replace(topology, ROUTER("spare-1"),
                    text("  biercraft-spare-1:\n    prefix: 2001:db8:bad::1\n    bfr-id: %u\n",
                         bier_ls_advert(ls, 0)->bfr_id));
        }
    }
}

/* It loses an innocent router over the offender. */
static void be_fragile(void *context G_GNUC_UNUSED, const Survey *survey G_GNUC_UNUSED, GString *topology)
{
    g_autofree char *beacon = find(BEACON, topology->str, 0);
    if (beacon)
        replace(topology, ROUTER("bfer-2"), "  biercraft-bfer-2:\n    bier: false\n");
}

typedef struct {
    const char *name, *encap;
    BierIgp igp;
    void (*distort)(void *context, const Survey *survey, GString *topology);
    const char *failing, *passing; /* cases, without "igp/" */
} Fault;

static const Fault faults[] = {
    {"stubborn", "mpls", BIER_IGP_ISIS, be_stubborn,
     "bfer-joins,bfer-changes-id,bfer-leaves,metric-changes,range-moves,neighbour-drops-bier,igp-range-overflow,igp-bsl-invalid,neighbour-goes-down",
     "igp-bsl-repeated"},
    {"stubborn-ospf", "eth", BIER_IGP_OSPFV3, be_stubborn, "igp-reserved-nonzero,igp-transport-length",
     "igp-range-overlap"},
    {"credulous", "mpls", BIER_IGP_ISIS, be_credulous,
     "igp-bfr-id-duplicate,igp-prefix-not-host,igp-prefix-flags,igp-bsl-repeated,igp-range-overlap,igp-mt-mismatch,igp-algorithm-mismatch",
     "bfer-joins,igp-label-reserved"},
    {"credulous-ospf", "mpls", BIER_IGP_OSPFV2, be_credulous,
     "igp-bfr-id-conflict,igp-mt-invalid,igp-sub-domain-repeated", "igp-prefix-not-host"},
    {"fragile", "mpls", BIER_IGP_ISIS, be_fragile, "igp-bfr-id-conflict,igp-label-reserved,igp-length",
     "mpls/last-hop"},
};

static void say_nothing(const Notes *lines G_GNUC_UNUSED)
{
}

static bool run_faulty_router(const Fault *fault)
{
    g_autoptr(Topology) topology = topology_load("t.yaml", NULL);
    Router *router = topology_router(topology, "B", NULL);
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    g_autoptr(Ports) ports = ports_bind(forwarder, (const char *const[]){"A=inA", "C=inC", "E=inE", NULL}, "inH", NULL);
    g_autoptr(Files) files = files_new();
    g_autoptr(GString) scene = g_string_new(NULL);
    IgpRouterOptions options = {topology,
                                router,
                                {.igp = fault->igp, .realm = usual_realm},
                                .say = say_nothing,
                                .distort = fault->distort,
                                .context = scene};
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    signals_catch();
    return ports_open(ports, NULL) && igp_router_run(&options, ports, files, NULL, NULL);
}

static void assert_results(const char *report, const char *cases, const char *result)
{
    g_auto(GStrv) names = g_strsplit(cases, ",", -1);
    for (char **name = names; *name; name++)
        assert_has(report, text("%s  %s%s", result, strchr(*name, '/') ? "" : "igp/", *name));
}

static void test_fault(gconstpointer row)
{
    const Fault *fault = row;
    if (!cable(fault->encap))
        return;
    pid_t router = fork();
    if (router == 0)
        _exit(!run_faulty_router(fault));
    Run result = run("biercraft suite --igp %s " PORTS " --patience 3 -v --case %s,%s", bier_igp_names[fault->igp],
                     fault->failing, fault->passing);
    g_assert_cmpint(finish(router, SIGTERM), ==, 0);
    assert_results(result.out, fault->failing, "FAIL");
    assert_results(result.out, fault->passing, "PASS");
    g_assert_cmpint(result.status, ==, 1);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    TEST_ADD_ROWS("/right-router", pairings, test_right_router);
    test_add("/safety/strangers", test_strangers);
    test_add("/safety/withdraws-on-signals", test_withdraws_on_signals);
    test_add("/refusals", test_refusals);
    TEST_ADD_ROWS("/fault", faults, test_fault);
    test_add("/walk-through", test_walk_through);
    return g_test_run();
}
