/* `suite --igp` and `forward` on ports as they are, and one diagnosis for one cause. */
#include <signal.h>

#include "tests/support/testbed.h"

#define SHORT_RUN "--case set,igp/bfer-joins"

static void assert_passes(const char *command)
{
    const char *report = ok("%s " SHORT_RUN, command);
    assert_has(report, "PASS  Router B: no fault was found in 2 cases\n");
}

static void test_macvlan(gconstpointer igp)
{
    if (!cable(g_str_equal(igp, "isis") ? "mpls" : "bierin6"))
        return;
    ok("for p in A C E; do ip link add v$p link out$p up type macvlan mode bridge; done");
    GPid b = start_b(igp, "");
    assert_passes(text("biercraft suite --igp %s --port vA vC vE -o run", (const char *)igp));
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

static void test_key_for_lsps(void)
{
    if (!cable("mpls"))
        return;
    write_file("hello", "sesame\n");
    write_file("lsp", "barley\n");
    GPid b = start_b("isis", "--key-file hello --lsp-key-file lsp");
    refused("give their key with --lsp-key-file", "biercraft suite --igp isis " PORTS " --key-file hello --patience 3");
    assert_passes("biercraft suite --igp isis " PORTS " --key-file hello --lsp-key-file lsp");
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

static const struct Mismatch {
    const char *name, *igp, *b, *e, *says;
} mismatches[] = {
    {"instance", "ospfv3", "--instance 5", "",
     "the instance differs: the neighbour has 5, and we have 0; see --instance"},
    {"area", "isis", "--level 1 --area 39.0042", "--level 1", "the neighbour has 39.0042, and we have 49.0001"},
    {"link-type", "isis", "--lan", "", "the neighbour has a LAN, and we have point-to-point"},
    {"other-igp", "ospfv2", NULL, "", "there are no hellos of OSPFv2, only of IS-IS"},
    {"sub-tlv-types", "ospfv3", "--ospfv3-bier 9 --ospfv3-mpls 10 --standard", "",
     "give --ospfv3-bier 9 --ospfv3-mpls 10"},
};

static void test_forward_explains(gconstpointer row)
{
    const struct Mismatch *m = row;
    if (!cable("mpls"))
        return;
    GPid b = m->b ? start_b(m->igp, m->b) : start_b("isis", "");
    GPid e = start("E", m->says, text("biercraft forward -t t.yaml --at E --igp %s --port B=outE %s", m->igp, m->e));
    g_assert_cmpint(finish(e, SIGTERM), ==, 0);
    e = start(
        "E", "adjacency is up",
        text("biercraft forward -t t.yaml --at E --igp %s --port B=outE %s", m->b ? m->igp : "isis", m->b ? m->b : ""));
    g_assert_cmpint(finish(e, SIGTERM), ==, 0);
    assert_lacks(read_file("E.log"), "differ");
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

/* The other one's hellos come more often. */
static void test_two_igps(void)
{
    if (!cable("mpls"))
        return;
    GPid v3 = start("v3", "forwarding", "biercraft forward -t t.yaml --at B --igp ospfv3 --port A=inA");
    GPid tester =
        start("tester", "only of OSPFv3", "biercraft suite --igp ospfv2 --port outA --case igp/bfer-joins -o run");
    g_usleep(13 * G_USEC_PER_SEC); /* for longer than a difference in settings is waited for */
    GPid v2 = start_b("ospfv2", "");
    g_assert_cmpint(finish(tester, 0), ==, 0);
    g_assert_cmpint(finish(v2, SIGTERM), ==, 0);
    g_assert_cmpint(finish(v3, SIGTERM), ==, 0);
}

static void test_padded_hellos(gconstpointer mtu)
{
    expect_progress();
    if (!isolate())
        return;
    GPid frr = start("frr", "^ready", text("env MTU=%s \"$SOURCE_DIR/tests/live/frr-device\" isis", (const char *)mtu));
    GPid tester = start("tester", "advertises no usable BIER", "biercraft suite --igp isis --port out1 out2 -o run");
    g_assert_cmpint(finish(tester, SIGTERM), ==, 2);
    ok("ip link set out1 mtu 1500");
    if (g_str_equal(mtu, "9000"))
        refused("beyond our port's MTU of 1500", "biercraft suite --igp isis --port out1 --patience 2 -o other");
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

/* ---- The static router ---- */

static GPid start_static_b(void)
{
    return start("B", "forwarding", "biercraft forward -t t.yaml --at B --port A=inA C=inC E=inE");
}

static void test_slow_port_stalls_no_other(void)
{
    if (!cable("mpls"))
        return;
    if (run("tc qdisc add dev inC root tbf rate 100kbit burst 4k limit 50m 2>/dev/null").status != 0) {
        g_test_skip("the kernel has no tbf");
        return;
    }
    GPid b = start_static_b();
    GPid tcpdump = start("tcpdump", "listening", "timeout 20 tcpdump -Z root -Q in -i outE -c 3000 -w seen.pcap");
    ok("biercraft craft -t t.yaml --at B --from A --bfr-ids 1-3 --size 1000 --count 3000 --pps 3000 -i outA");
    g_assert_cmpint(finish(tcpdump, 0), ==, 0);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

static void test_ring_holds_a_trickle(void)
{
    if (!cable("mpls"))
        return;
    GPid b = start_static_b();
    g_assert_cmpint(kill(b, SIGSTOP), ==, 0);
    ok("biercraft craft -t t.yaml --at B --from A --bfr-ids 1 --count 1500 --pps 1000 -i outA");
    g_assert_cmpint(kill(b, SIGCONT), ==, 0);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
    assert_has(read_file("B.log"), "port inA: 1500 received, 0 kernel drops");
}

/* ---- Diagnoses ---- */

static void test_dead_port(void)
{
    if (!cable("mpls"))
        return;
    GPid b = start_b("isis", "");
    GPid filter = relay("C", "outC", (Cable){.dead_to_bier = true});
    Run result = run("biercraft suite --igp isis --port outA C outE --patience 2 --skip igp -o run");
    assert_has(result.out, "fails, for 1 cause");
    assert_has(result.out, "FAIL  dead-port to C: ");
    assert_has(result.out, "with which it has an adjacency");
    g_assert_cmpint(finish(filter, SIGTERM), ==, 0);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

static void test_max_si_counts_sets(void)
{
    if (!cable("mpls"))
        return;
    GPid b = start_b("isis", "--profile freertr");
    const char *suite = "biercraft suite --igp isis " PORTS " --patience 2 --case mpls,set,boundary,bfer-joins";
    Run result = run("%s", suite);
    assert_has(result.out, "fails, for 1 cause; 2 more could not be judged");
    assert_has(result.out, "FAIL  max-si-counts-sets: ");
    assert_has(result.out, "PASS    follows-the-igp");
    assert_lacks(ok("%s --profile freertr", suite), "could not be judged");
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    test_add_data("/macvlan/isis", "isis", test_macvlan);
    test_add_data("/macvlan/ospfv3", "ospfv3", test_macvlan);
    test_add("/key-for-lsps", test_key_for_lsps);
    TEST_ADD_ROWS("/forward-explains", mismatches, test_forward_explains);
    test_add("/two-igps", test_two_igps);
    test_add_data("/padded-hellos/1508", "1508", test_padded_hellos);
    test_add_data("/padded-hellos/9000", "9000", test_padded_hellos);
    test_add("/slow-port-stalls-no-other", test_slow_port_stalls_no_other);
    test_add("/ring-holds-a-trickle", test_ring_holds_a_trickle);
    test_add("/diagnosis/dead-port", test_dead_port);
    test_add("/diagnosis/max-si-counts-sets", test_max_si_counts_sets);
    return tests_run_side_by_side();
}
