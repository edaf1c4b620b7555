/* What docs/igp.md promises under Safety. The device is FRR, and a second FRR behind it must see nothing of ours. */
#include <signal.h>

#include "craft/advertise/advertise.h"
#include "craft/live/signals.h"
#include "tests/support/testbed.h"

#define OURS "'biercraft|203\\.0\\.113\\.|2001:db8:b1e2'"

static GPid start_frr(const char *igp, const char *router, const char *interface, const char *behind)
{
    expect_progress();
    return start("frr", "^ready",
                 text("\"$SOURCE_DIR/tests/live/frr-device\" %s '%s' '%s' %s", igp, router, interface,
                      behind ? text("'%s'", behind) : ""));
}

static const char *show_database(const char *router, const char *igp)
{
    return text("vtysh -N %s -c 'show %s'", router,
                g_str_equal(igp, "isis")     ? "isis database detail"
                : g_str_equal(igp, "ospfv2") ? "ip ospf database"
                                             : "ipv6 ospf6 database detail");
}

static void wait_for_adjacency_behind(const char *igp)
{
    wait_for(text("vtysh -N frr -c 'show %s neighbor' | grep -E 'Up|Full' | grep -q back",
                  g_str_equal(igp, "isis")     ? "isis"
                  : g_str_equal(igp, "ospfv2") ? "ip ospf"
                                               : "ipv6 ospf6"));
}

/* The device's own advertisement names its neighbours, and so our ids. Nothing that we originate may be there. */
static void assert_far_saw_nothing(const char *igp)
{
    ok("%s >database; ip -n far route >>database; ip -n far -6 route >>database", show_database("far", igp));
    g_assert_cmpstr(ok("grep -vE 'Neighbor|Attached Router|Reachability: b1' database | grep -E " OURS " || true"), ==,
                    "");
    g_assert_cmpstr(ok("grep -c biercraft- run/igp.pcapng || true"), ==, "0");
}

typedef struct {
    const char *name, *igp;
    const char *router, *interface, *behind; /* FRR's configuration */
    const char *refusal;
} Network;

static const Network networks[] = {
    {"isis", "isis", "", "", "", "other routers: 0000.0000.0008"},
    {"ospfv2", "ospfv2", "", "", "ip ospf area 0.0.0.7", "other routers: 10.0.0.8"},
    {"ospfv3", "ospfv3", "", "", "ipv6 ospf6 area 0.0.0.7", "other routers: 10.0.0.8"},
    {"totally-stubby", "ospfv2", "area 0.0.0.7 stub no-summary", "", "ip ospf area 0",
     "border router, and sets the B bit"},
    {"area-range", "ospfv2", "area 0 range 10.0.0.0/8", "", "ip ospf area 0", "border router, and sets the B bit"},
    {"ospfv3-border", "ospfv3", "area 0.0.0.7 stub no-summary", "", "ipv6 ospf6 area 0.0.0.0",
     "border router, and sets the B bit"},
    {"attached", "isis", "", "isis circuit-type level-1", "isis circuit-type level-2-only", "is attached to level 2"},
};

static void test_refused(gconstpointer row)
{
    const Network *n = row;
    if (!isolate())
        return;
    GPid frr = start_frr(n->igp, n->router, n->interface, n->behind);
    wait_for_adjacency_behind(n->igp);
    if (*n->interface)
        wait_for("vtysh -N frr -c 'show isis database' | grep -q ' 1/0/0'");
    refused(n->refusal, "biercraft suite --igp %s --port out1 out2 -o run", n->igp);
    assert_far_saw_nothing(n->igp);
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

static void originate_with_leak(void *context, const Router *router, GPtrArray *units)
{
    const uint8_t down[] = {135, 8, 0, 0, 0, 10, 0x80 | 24, 192, 168, 7}; /* RFC 5305 4: the up/down bit */
    const Player *player = context;
    GByteArray *lsp = g_byte_array_append(g_bytes_unref_to_array(units->pdata[0]), down, sizeof down);
    bier_put16(lsp->data + 8, (uint16_t)lsp->len);
    units->pdata[0] = g_byte_array_free_to_bytes(lsp);
    speaker_originate(player->speaker, player->announcer->layout->ids[router->index], units,
                      live_clock_now() / 1000000);
}

static bool leak(void *context G_GNUC_UNUSED, Player *player)
{
    const Router *b = topology_router(player->announcer->topology, "B", NULL);
    return advertise_router(player->announcer, b, (UnitSink){originate_with_leak, player}, NULL);
}

/* FRR leaks nothing, so the device is our own router. */
static void test_leaking_device(void)
{
    if (!cable("mpls"))
        return;
    GPid b = fork_b((IgpRouterOptions){.speaker.igp = BIER_IGP_ISIS, .meddle = leak});
    refused("leaks prefixes from the other level", "biercraft suite --igp isis " PORTS);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

/* The device has priority 0 and a lower address than ours, and its frames come late. */
static void test_as_dis(void)
{
    if (!isolate())
        return;
    GPid frr = start_frr("isis", "", "isis priority 0", "");
    GPid slow = relay("late", "out2", (Cable){.delay = 300});
    wait_for_adjacency_behind("isis");
    refused("other routers: 0000.0000.0008", "biercraft suite --igp isis --port late -o run");
    assert_has(ok("tshark-plain -r run/igp.pcapng -Y isis.csnp -T fields -e isis.csnp.source_id"), "b1");
    assert_far_saw_nothing("isis");
    g_assert_cmpint(finish(slow, SIGTERM), ==, 0);
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

static GPid watch_ours(const char *port)
{
    return start("tcpdump", "listening", text("tcpdump -Z root -Q out -U --immediate-mode -i %s -w sent.pcap", port));
}

/* Bridges the device's LAN with our port "tester", and with one more whose far end is "other". */
static void share_lan(void)
{
    add_veth("tester", "to-tester");
    add_veth("other", "to-other");
    ok("ip link add lan0 up type bridge; for port in out2 to-tester to-other; do ip link set $port master lan0; done");
}

static void test_second_speaker(gconstpointer igp)
{
    if (!isolate())
        return;
    GPid frr = start_frr(igp, "", "", NULL);
    share_lan();
    GPid second = start("E", "adjacency is up",
                        text("biercraft forward -t samples/rfc8279.yaml --at E --igp %s --lan --area %s --port B=other",
                             (const char *)igp, g_str_equal(igp, "isis") ? "49.0077" : "7"));
    GPid tcpdump = watch_ours("tester");
    refused("tester: two routers send hellos here", "biercraft suite --igp %s --port tester -o run", (const char *)igp);
    g_assert_cmpint(finish(tcpdump, SIGINT), ==, 0);
    g_assert_cmpstr(ok("tshark-plain -r sent.pcap -Y 'isis || ospf'"), ==, "");
    g_assert_cmpint(finish(second, SIGTERM), ==, 0);
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

static const struct Host {
    const char *name, *taken, *free;
} hosts[] = {{"ospfv2", "10.1.2.254", "10.1.2.253"}, {"isis", "10.1.2.10", "10.1.2.11"}};

static void test_address_in_use(gconstpointer row)
{
    const struct Host *host = row;
    if (!isolate())
        return;
    GPid frr = start_frr(host->name, "", "", NULL);
    share_lan();
    ok("ip netns add host; ip link set other netns host up; ip -n host address add %s/24 dev other", host->taken);
    GPid tcpdump = watch_ours("tester");
    GPid tester =
        start("tester", "advertises no usable BIER", text("biercraft suite --igp %s --port tester -o run", host->name));
    ok("ip netns exec frr bash -c 'echo >/dev/udp/%s/9'", host->taken); /* so that it is asked for */
    wait_for(text("ip -n frr neigh show %s | grep -q lladdr", host->taken));
    g_assert_cmpint(finish(tester, SIGTERM), ==, 2);
    g_assert_cmpint(finish(tcpdump, SIGINT), ==, 0);
    const char *used =
        ok("tshark-plain -r sent.pcap -T fields -e ip.src -e arp.src.proto_ipv4 -e isis.hello.clv_ipv4_int_addr");
    assert_lacks(used, host->taken);
    assert_has(used, host->free);
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

static void test_link_local_in_use(void)
{
    if (!isolate())
        return;
    GPid frr = start_frr("ospfv3", "", "", NULL);
    write_file(
        "t.yaml",
        "routers:\n  A: {prefix: 2001:db8::1, link-local: \"fe80::77\"}\n  B: {prefix: 2001:db8::9}\nlinks: [[A, B]]\n");
    ok("ip -n frr address add fe80::77/64 dev p2p");
    refused("fe80::77 is in use by 00:00:00:00:01:09",
            "biercraft suite -t t.yaml --at B --igp ospfv3 --port A=out1 --patience 4 -o run");
    g_assert_cmpstr(ok("tshark-plain -r run/igp.pcapng -Y 'ospf && ospf.srcrouter != 10.0.0.9'"), ==, "");
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

static void wait_for_far_routes(bool any)
{
    wait_for(text("%s ip -n far -6 route | grep -q 2001:db8:b1e2", any ? "" : "!"));
}

static void test_router_that_comes_later(void)
{
    if (!isolate())
        return;
    GPid frr = start_frr("isis", "", "", "");
    ok("ip -n far link set back down");
    ok("vtysh -N frr -c configure -c 'no router isis 1' >/dev/null && vtysh -N frr -f /etc/frr/frr/lab.conf >/dev/null");
    GPid tester = start("tester", "advertises no usable BIER", "biercraft suite --igp isis --port out1 -o run");
    ok("ip -n far link set back up");
    g_assert_cmpint(finish(tester, 0), ==, 2);
    assert_has(read_file("tester.log"), "other routers: 0000.0000.0008");
    wait_for(text("! %s | grep -q b1e2", show_database("far", "isis")));
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

/* With the user's leave: what does arrive says what it is, and goes again however the run ends. */
static void test_what_others_see(void)
{
    if (!isolate())
        return;
    GPid frr = start_frr("isis", "", "", "");
    const char *suite = "biercraft suite --igp isis --allow-other-routers -o run --port";
    GPid killed = start("tester", NULL, text("%s out1", suite));
    wait_for_far_routes(true);
    assert_has(ok("%s", show_database("far", "isis")), "Hostname: biercraft-out1");
    g_assert_cmpstr(
        ok("(ip -n far route; ip -n far -6 route) | grep 'proto isis' | grep -vE '^(10\\.1\\.|203\\.0\\.113\\.|2001:db8:)' || true"),
        ==, "");
    g_assert_cmpint(finish(killed, SIGKILL), ==, 128 + SIGKILL);
    wait_for_far_routes(false);
    GPid next = start("tester", "advertises no usable BIER", text("%s out2", suite));
    wait_for(text("! %s | grep -q 'Hostname: biercraft-out1'", show_database("far", "isis")));
    wait_for_far_routes(true);
    g_assert_cmpint(finish(next, SIGINT), ==, 2);
    wait_for(text("! %s | grep -q b1e2", show_database("far", "isis")));
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    TEST_ADD_ROWS("/refused", networks, test_refused);
    test_add("/refused/leaking", test_leaking_device);
    test_add("/as-dis", test_as_dis);
    test_add_data("/second-speaker/isis", "isis", test_second_speaker);
    test_add_data("/second-speaker/ospfv2", "ospfv2", test_second_speaker);
    TEST_ADD_ROWS("/address-in-use", hosts, test_address_in_use);
    test_add("/link-local-in-use", test_link_local_in_use);
    test_add("/router-that-comes-later", test_router_that_comes_later);
    test_add("/what-others-see", test_what_others_see);
    return tests_run_side_by_side();
}
