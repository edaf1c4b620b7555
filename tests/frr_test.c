/* Our speakers against FRR's. FRR has no BIER, so `suite` goes on playing its routers while it waits for some. */
#include "tests/support/capture.h"
#include "tests/support/testbed.h"

#define KEY "sesame-7"

typedef struct {
    const char *name, *igp;
    const char *router, *interface; /* FRR's configuration */
    bool keyed;
} Setting;

static const Setting settings[] = {
    {"isis", "isis", "", "", false},
    {"isis-level-1-topologies", "isis", "is-type level-1;topology ipv6-unicast", "", false},
    {"isis-cleartext", "isis", "domain-password clear " KEY " authenticate snp validate", "isis password clear " KEY,
     true},
    {"isis-md5", "isis", "domain-password md5 " KEY " authenticate snp validate", "isis password md5 " KEY, true},
    {"ospfv2", "ospfv2", "", "", false},
    {"ospfv2-cleartext", "ospfv2", "", "ip ospf authentication;ip ospf authentication-key " KEY, true},
    {"ospfv2-md5", "ospfv2", "", "ip ospf authentication message-digest;ip ospf message-digest-key 5 md5 " KEY, true},
    {"ospfv3", "ospfv3", "", "", false},
    {"ospfv3-md5", "ospfv3", "", "ipv6 ospf6 authentication key-id 5 hash-algo md5 key " KEY, true},
    {"ospfv3-sha-256", "ospfv3", "", "ipv6 ospf6 authentication key-id 5 hash-algo hmac-sha-256 key " KEY, true},
};

static GPid start_frr(const Setting *s)
{
    expect_progress();
    write_file("key", KEY "\n");
    write_file("t.yaml", "encaps: [mpls]\nrouters:\n"
                         "  A: {prefix: 2001:db8::1, ipv4-prefix: 203.0.113.1, bfr-id: 1}\n"
                         "  C: {prefix: 2001:db8::2, ipv4-prefix: 203.0.113.2, bfr-id: 2}\n"
                         "  D: {prefix: 2001:db8::3, ipv4-prefix: 203.0.113.3, bfr-id: 3}\n"
                         "  B: {prefix: 2001:db8::9, ipv4-prefix: 10.0.0.9, bfr-id: 9}\n"
                         "links: [[A, B], [B, C], [C, D]]\n");
    return start("frr", "^ready",
                 text("\"$SOURCE_DIR/tests/live/frr-device\" %s '%s' '%s'", s->igp, s->router, s->interface));
}

/* The last digit of each address that FRR has a route to, and its interface. */
static void wait_for_routes(const char *igp, const char *routes)
{
    wait_for(text(
        "[ \"$(ip -n frr -%d route | sed -nE 's/^(2001:db8::|203.0.113.)([0-9]) .*dev (\\w+).*/\\2 \\3/p' | xargs)\" = '%s' ]",
        g_str_equal(igp, "ospfv2") ? 4 : 6, routes));
}

static const char *play(const Setting *s, const char *flags)
{
    return text("biercraft suite -t t.yaml --at B --igp %s --port A=out1 C=out2 -o run %s", s->igp, flags);
}

static void test_routes_come_and_go(gconstpointer row)
{
    const Setting *s = row;
    if (!isolate())
        return;
    GPid frr = start_frr(s);
    /* The second time, FRR still knows our sequence numbers. */
    for (int turn = 0; turn < (s->keyed ? 1 : 2); turn++) {
        GPid tester = start("tester", NULL, play(s, s->keyed ? "--key-file key" : ""));
        wait_for_routes(s->igp, "1 p2p 2 lan 3 lan");
        g_assert_cmpint(finish(tester, turn ? SIGINT : SIGTERM), ==, 2);
        wait_for_routes(s->igp, "");
        assert_lacks(read_file("tester.log"), KEY);
    }
    g_assert_cmpstr(ok("grep -c " KEY " run/igp.pcapng || true"), ==, "0");
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

static void test_says_what_is_wrong(void)
{
    const Setting *s = &settings[6];
    if (!isolate())
        return;
    GPid frr = start_frr(s);
    write_file("wrong", "another\n");
    refused("--key-file", "%s", play(s, "--patience 3"));
    refused("key", "%s", play(s, "--patience 3 --key-file wrong"));
    refused("out1: no IS-IS adjacency: there are no hellos of IS-IS, only of OSPFv2",
            "biercraft suite --igp isis --port out1 out2 --patience 3 -o other");
    refused("10.0.0.9 advertises no usable BIER in OSPFv2",
            "biercraft suite --igp ospfv2 --port out1 --patience 8 --key-file key -o plain");
    /* No two of our packets have one cryptographic sequence number. */
    ok("tshark-plain -r plain/igp.pcapng -Y 'ospf.srcrouter != 10.0.0.9' -T fields -e ospf.auth.crypt.seq_nbr >numbers");
    ok("[ $(wc -l <numbers) -gt 2 ] && sort -c -u -n numbers");
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

static void test_border_router_is_refused(void)
{
    const Setting border = {"", "ospfv2", "", "", false};
    if (!isolate())
        return;
    GPid frr = start_frr(&border);
    ok("ip -n frr address add 10.5.5.5/32 dev lo && vtysh -N frr -c configure -c 'interface lo' -c 'ip ospf area 0'");
    refused("is a border router, and has a route to 10.5.5.5", "biercraft suite --igp ospfv2 --port out1 -o run");
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

/* The routers learn of each other through FRR, and tunnel past it. */
static void test_bier_through_frr(gconstpointer row)
{
    const Setting *s = row;
    if (!isolate())
        return;
    GPid frr = start_frr(s);

    write_file("a.yaml", "encaps: [bierv6]\nlinks: [[A, P]]\nrouters:\n  P: {bier: false}\n"
                         "  A: {prefix: 2001:db8::1, bfr-id: 1, flows: {group: 232.0.0.0/8, bfr-ids: 2}}\n");
    write_file("b.yaml", "encaps: [bierv6]\nlinks: [[B, P]]\nrouters:\n  P: {bier: false}\n"
                         "  B: {prefix: 2001:db8::2, bfr-id: 2}\n");
    add_veth("source", "hostA");
    add_veth("hostB", "sink");
    const char *flags = text("--igp %s --area %s", s->igp, g_str_equal(s->igp, "isis") ? "49.0077" : "7");
    GPid a =
        start("A", "adjacency is up", text("biercraft forward -t a.yaml --at A --port P=out1 --host hostA %s", flags));
    GPid b = start("B", "adjacency is up",
                   text("biercraft forward -t b.yaml --at B --port P=out2 --host hostB --lan %s", flags));
    wait_for_routes(s->igp, "1 p2p 2 lan");
    GPid tcpdump =
        start("tcpdump", "listening", "timeout 60 tcpdump -Z root -Q in -U --immediate-mode -i sink -c 1 -w seen.pcap");
    ok("editcap -F pcap -r vectors/forward/eth/out/delivered.pcap one.pcap 1");
    wait_for("biercraft inject -r one.pcap -i source; grep -q captured tcpdump.log");
    g_assert_cmpint(finish(tcpdump, 0), ==, 0);
    assert_same_frames("seen.pcap", "one.pcap", 12);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
    wait_for_routes(s->igp, "1 p2p");
    g_assert_cmpint(finish(a, SIGTERM), ==, 0);
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

/* The advice of LEARN_HOW_TO_CAPTURE, in a network that has long been up. */
static void test_one_refresh_interval_has_the_database(void)
{
    if (!isolate())
        return;
    ok("\"$SOURCE_DIR/tests/live/frr-ring\" ring.pcap");
    expect_remark("BIER");
    Run result = run("biercraft learn -r ring.pcap");
    assert_has(result.err, "learned 6 routers, 0 with BIER, and 6 links");
    assert_lacks(result.err, "missing");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    TEST_ADD_ROWS("/routes-come-and-go", settings, test_routes_come_and_go);
    test_add("/border-router-is-refused", test_border_router_is_refused);
    test_add("/one-refresh-interval-has-the-database", test_one_refresh_interval_has_the_database);
    test_add("/says-what-is-wrong", test_says_what_is_wrong);
    test_add_data("/bier-through-frr/isis", &settings[0], test_bier_through_frr);
    test_add_data("/bier-through-frr/ospfv3", &settings[7], test_bier_through_frr);
    return tests_run_side_by_side();
}
