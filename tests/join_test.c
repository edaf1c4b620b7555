/* `suite --igp` against `forward --igp`: a right router passes, and each fault is found. */
#include <signal.h>

#include "tests/support/manual.h"
#include "tests/support/testbed.h"

#define BIERV6_10 "--profile bierv6-10 --isis-end-bier 3 --isis-bierv6 6"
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
    GPid e =
        start("E", "adjacency is up", "biercraft forward -t t.yaml --at E --igp isis --hello-interval 1 --port B=outE");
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
        /* The last that the router acknowledged of each of our LSPs is a purge. It may acknowledge its own too, if an
         * older one was still on its way on another port. */
        g_assert_cmpstr(
            ok("tshark-plain -r run%zu/igp.pcapng -Y 'isis.psnp && eth.src == 02:00:00:00:00:0b' -T fields -e isis.csnp.lsp_id -e isis.csnp.lsp_remain_life -e isis.psnp.source_id |"
               "awk '{ n = split($1, id, \",\"); split($2, life, \",\"); for (i = 1; i <= n; i++) if (!index(id[i], $3)) last[id[i]] = life[i] }"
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

/* It believes whatever the offender says, in its first sub-TLV or its last. */
static void believe(const Survey *survey, GString *topology, bool last)
{
    g_autoptr(GPtrArray) all = bier_lsdb_list(survey->scan->db, BIER_LSDB_END);
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        const char *name = bier_lsdb_hostname(survey->scan->db, ls->key.igp, ls->key.origin, BIER_LSDB_END);
        if (ls->adverts->len && g_strcmp0(name, "biercraft-spare-1") == 0) {
            replace(topology, ROUTER("spare-2"), "  biercraft-spare-2:\n    bier: false\n");
            replace(topology, ROUTER("spare-1"),
                    text("  biercraft-spare-1:\n    prefix: 2001:db8:bad::1\n    bfr-id: %u\n",
                         bier_ls_advert(ls, last ? ls->adverts->len - 1 : 0)->bfr_id));
        }
    }
}

static void be_credulous(void *context G_GNUC_UNUSED, const Survey *survey, GString *topology)
{
    believe(survey, topology, false);
}

static void take_last_id(void *context G_GNUC_UNUSED, const Survey *survey, GString *topology)
{
    believe(survey, topology, true);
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
    const char *failing, *passing, *surviving; /* cases, without "igp/" */
    const char *cause;
} Fault;

static const Fault faults[] = {
    {"stubborn", "mpls", BIER_IGP_ISIS, be_stubborn,
     "bfer-joins,bfer-changes-id,bfer-leaves,metric-changes,range-moves,neighbour-drops-bier,igp-range-overflow,igp-bsl-invalid,neighbour-goes-down",
     "igp-bsl-repeated", "igp-length", "change-not-followed: "},
    {"stubborn-ospf", "eth", BIER_IGP_OSPFV3, be_stubborn, "igp-reserved-nonzero", "igp-bsl-repeated",
     "igp-transport-length", "advertisement-harms: "},
    {"credulous", "mpls", BIER_IGP_ISIS, be_credulous,
     "igp-bfr-id-duplicate,igp-prefix-not-host,igp-prefix-flags,igp-bsl-repeated,igp-range-overlap,igp-mt-mismatch,igp-algorithm-mismatch",
     "bfer-joins", "igp-label-reserved", "expected the advertisement of spare-1 (igp.pcapng frame "},
    {"credulous-ospf", "mpls", BIER_IGP_OSPFV2, be_credulous,
     "igp-bfr-id-conflict,igp-mt-invalid,igp-sub-domain-repeated", "bfer-leaves",
     "igp-prefix-not-host,igp-bfr-id-duplicate", "advertisement-used: "},
    {"credulous-without-mpls", "eth", BIER_IGP_ISIS, be_credulous, "igp-bsl-repeated", "bfer-leaves",
     "igp-range-overlap", "advertisement-used: "},
    {"takes-the-second-id", "mpls", BIER_IGP_OSPFV2, take_last_id, "igp-bfr-id-conflict", "bfer-joins", "igp-length",
     "advertisement-used: "},
    {"fragile", "mpls", BIER_IGP_ISIS, be_fragile, "igp-bfr-id-conflict,igp-label-reserved,igp-length", "mpls/last-hop",
     "", "advertisement-harms: "},
};

static void free_string(gpointer string)
{
    g_string_free(string, TRUE);
}

static void assert_results(const char *report, const char *cases, const char *result)
{
    g_auto(GStrv) names = g_strsplit(cases, ",", -1);
    for (char **name = names; *name && **name; name++)
        assert_has(report, text("%s  %s%s", result, strchr(*name, '/') ? "" : "igp/", *name));
}

static void test_fault(gconstpointer row)
{
    const Fault *fault = row;
    if (!cable(fault->encap))
        return;
    GString *scene = keep(g_string_new(NULL), free_string);
    GPid router = fork_b((IgpRouterOptions){.speaker.igp = fault->igp, .distort = fault->distort, .context = scene});
    Run result = run("biercraft suite --igp %s " PORTS " --patience 2 -v --case %s,%s%s%s", bier_igp_names[fault->igp],
                     fault->failing, fault->passing, *fault->surviving ? "," : "", fault->surviving);
    g_assert_cmpint(finish(router, SIGTERM), ==, 0);
    g_assert_cmpstr(result.status == 2 ? result.err : "", ==, "");
    assert_results(result.out, fault->failing, "FAIL");
    assert_results(result.out, fault->passing, "PASS");
    assert_results(result.out, fault->surviving, "survived");
    assert_has(result.out, fault->cause);
    assert_has(result.out, "run it again:   biercraft suite --port outA --port outC --port outE --igp ");
    assert_lacks(result.out, "send it again");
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
    return tests_run_side_by_side();
}
