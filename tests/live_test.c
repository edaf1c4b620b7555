/* Live routers and live suites, in network namespaces. */
#include "tests/support/spaces.h"

/* A UDP socket in a host of the lab, which has joined both groups if it is to receive. */
static int host_socket(const char *lab, char router, bool receives)
{
    int home = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
    int there = open(text("/run/netns/%s-host%c", lab, router), O_RDONLY | O_CLOEXEC);
    g_assert_cmpint(setns(there, CLONE_NEWNET), ==, 0);
    int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const struct sockaddr_in6 any = {.sin6_family = AF_INET6, .sin6_port = htons(5000)};
    const struct ip_mreqn group4 = {.imr_multiaddr.s_addr = inet_addr("232.1.1.1"),
                                    .imr_ifindex = (int)if_nametoindex("eth0")};
    struct ipv6_mreq group6 = {.ipv6mr_interface = if_nametoindex("eth0")};
    inet_pton(AF_INET6, "ff3e::8000:1", &group6.ipv6mr_multiaddr);
    if (receives) {
        g_assert_cmpint(bind(fd, (const struct sockaddr *)&any, sizeof any), ==, 0);
        g_assert_cmpint(setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group4, sizeof group4), ==, 0);
        g_assert_cmpint(setsockopt(fd, IPPROTO_IPV6, IPV6_JOIN_GROUP, &group6, sizeof group6), ==, 0);
    }
    g_assert_cmpint(setns(home, CLONE_NEWNET), ==, 0);
    close(home);
    close(there);
    return fd;
}

static void send_to(int fd, const char *group, char letter)
{
    struct sockaddr_in6 to = {.sin6_family = AF_INET6, .sin6_port = htons(5000)};
    inet_pton(AF_INET6, group, &to.sin6_addr);
    g_assert_cmpint(sendto(fd, &letter, 1, 0, (const struct sockaddr *)&to, sizeof to), ==, 1);
}

/* Waits long for what is due, and then briefly for what is not. */
static const char *received(int fd, size_t due)
{
    const char *letters = "";
    struct pollfd input = {fd, POLLIN, 0};
    for (char letter; poll(&input, 1, strlen(letters) < due ? 20000 : 150) > 0 && recv(fd, &letter, 1, 0) == 1;)
        letters = text("%s%c", letters, letter);
    close(fd);
    return letters;
}

static void test_lab(gconstpointer encap)
{
    if (!isolate())
        return;
    GPid lab = start("lab", "^ready", text("samples/lab --wait %s", (const char *)encap));
    const char *name = text("bier%d", lab);
    const char *const expected[] = {"", "", "abcxy", "abcxy", "abc"}; /* at B to F */
    int receivers[5];
    for (int i = 0; i < 5; i++)
        receivers[i] = host_socket(name, (char)('B' + i), true);
    int sender = host_socket(name, 'A', false);
    for (const char *letter = "abcxy"; *letter; letter++)
        send_to(sender, *letter < 'x' ? "::ffff:232.1.1.1" : "ff3e::8000:1", *letter);
    close(sender);
    for (int i = 4; i >= 0; i--)
        g_assert_cmpstr(received(receivers[i], strlen(expected[i])), ==, expected[i]);
    g_assert_cmpint(finish(lab, SIGTERM), ==, 0);
    g_assert_cmpstr(ok("ip netns list"), ==, "");
}

static void test_lab_in_one_command(void)
{
    if (isolate())
        g_assert_cmpstr(ok("samples/lab | grep delivered | xargs; ip netns list"), ==,
                        "D: 1 delivered E: 1 delivered F: 1 delivered");
}

/* Linux has no neighbour entries for us, so this also shows that we answer its solicitations. */
static void test_through_linux(gconstpointer encap)
{
    if (!isolate())
        return;
    write_file(
        "t.yaml",
        text(
            "encaps: [%s]\nrouters:\n  A: {prefix: 2001:db8::a, bfr-id: 1, flows: {group: 232.0.0.0/8, bfr-ids: 2}}\n"
            "  P: {bier: false, mac: 02:00:00:00:00:01}\n  B: {prefix: 2001:db8::b, bfr-id: 2, link-local: fe80::b}\nlinks: [[A, P], [P, B]]\n",
            (const char *)encap));
    ok("ip netns add P && ip netns exec P sh -c 'echo 1 >/proc/sys/net/ipv6/conf/all/forwarding; echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad'");
    for (const char *side = "ab"; *side; side++)
        ok("ip link add name %c up type veth peer name %c address 02:00:00:00:00:01 netns P && ip -n P link set dev %c up",
           *side, *side, *side);
    ok("ip -n P route add 2001:db8::b via fe80::b dev b");
    wait_for("ip -n P address show dev b | grep -q fe80");
    add_veth("source", "hostA");
    add_veth("hostB", "sink");
    GPid a = start("A", "forwarding", "biercraft forward -t t.yaml --at A --port P=a --host hostA");
    GPid b = start("B", "forwarding", "biercraft forward -t t.yaml --at B --port A=b host=hostB");
    GPid tcpdump = start_tcpdump("sink", 16);
    ok("biercraft inject -r vectors/forward/eth/out/delivered.pcap -i source --pps 200");
    g_assert_cmpint(finish(tcpdump, 0), ==, 0);
    assert_same_frames("seen.pcap", "vectors/forward/eth/out/delivered.pcap", 12);
    g_assert_cmpint(finish(a, SIGINT), ==, 0);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
    assert_has(read_file("B.log"), "neighbour solicitations answered");
}

static GPid start_b(const char *topology)
{
    for (const char *port = "ACEH"; *port; port++)
        ok("ip link show in%c >/dev/null 2>&1 || (ip link add in%c up type veth peer name out%c && ip link set out%c up)",
           *port, *port, *port, *port);
    return start("B", "forwarding",
                 text("biercraft forward -t %s --at B --port A=inA C=inC E=inE --host inH --log log.jsonl", topology));
}

static void test_router_outlives_its_ports(void)
{
    if (!isolate())
        return;
    GPid b = start_b("samples/rfc8279.yaml");
    const char *const upsets[] = {
        "true", "ip link set inA down; sleep 0.3; ip link set inA up; sleep 0.5",
        "ip link delete inA; sleep 0.3; ip link add inA up type veth peer name outA; ip link set outA up; sleep 1.5"};
    for (guint i = 0; i < G_N_ELEMENTS(upsets); i++) {
        ok("%s", upsets[i]);
        GPid tcpdump = start_tcpdump("outA", 1);
        ok("biercraft craft --bfr-ids 1,4 --rsv 1 -i outA");
        g_assert_cmpint(finish(tcpdump, 0), ==, 0);
        wait_for(text("[ $(wc -l <log.jsonl) = %u ]", i + 1));
    }
    kill(b, SIGUSR1);
    wait_for("grep -q 'port inH' B.log");
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
    const char *counters = read_file("B.log");
    g_assert_cmpuint(count_of(counters, "B: 3 frames: 3 forwarded"), ==, 2);
    g_assert_cmpuint(count_of(counters, " 3  rule hdr-rsv-nonzero"), ==, 2);
    assert_has(counters, "port inA: 3 received, 0 kernel drops, 3 sent");
}

#define SUITE "biercraft suite -t samples/rfc8279.yaml --at B --port A=outA --port C=outC --port E=outE --host outH "

static void test_suite(void)
{
    expect_remark(REMARK_NO_CASE);
    expect_remark("^to judge these captures again");
    if (!isolate())
        return;
    GPid b = start_b("samples/rfc8279.yaml");
    const char *report = ok(SUITE);
    assert_has(report, " 0 warn, 0 fail");
    assert_lacks(report, "inconclusive:");
    g_assert_cmpstr(ok("biercraft verify --suite suite-B --observed suite-B/observed"), ==, report);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);

    ok("sed 's/    bfr-id: 5/&\\n    bift: {via: E, bfr-ids: 1}/' samples/rfc8279.yaml >wrong.yaml");
    b = start_b("wrong.yaml");
    Run result = run(SUITE "-o wrong");
    g_assert_cmpint(result.status, ==, 1);
    assert_has(result.out, "wrong-neighbour to E");
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

static void test_suite_finds_macs(void)
{
    expect_remark("^to judge these captures again|^out[CE]: B has the MAC address");
    if (!isolate())
        return;
    GPid b = start_b("samples/rfc8279.yaml");
    const char *suite = "biercraft suite -t t.yaml --at B --port A=outA C=outC E=outE --case to,hdr-version -o run";
    Run result = run("grep -v '02:00:00:00:00:0b' samples/rfc8279.yaml >t.yaml && %s", suite);
    assert_has(result.err, "outA: B has the MAC address 02:00:00:00:00:0b");
    assert_has(result.out, "7 cases judged: 7 pass");
    g_assert_cmpstr(packet_hex(packet_at(packets_read("run/inputs/from-A.pcap"), 0), 0, 6), ==, "02000000000b");
    g_assert_cmpstr(run("biercraft verify --suite run --observed run/observed").out, ==, result.out);
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
    result = run("%s", suite);
    assert_has(result.err, "so its MAC address is made up");
    assert_has(result.err, "the device sent nothing at all");
}

/* A flood on a port, while the tester is stopped, overflows its capture buffer. */
static void test_suite_with_capture_drops(void)
{
    expect_remark(REMARK_SNAPPED "|could not be opened, and may hold BIER: \\d+ in Ethertype 0x88b5");
    if (!isolate())
        return;
    GPid b = start_b("samples/rfc8279.yaml");
    GPid tester = start("tester", NULL, SUITE "-o run --pps 200");
    wait_for("[ -s log.jsonl ]");
    kill(tester, SIGSTOP);
    ok("biercraft craft --encap eth --ethertype 0x88b5 --bfr-ids 1 --size 1400 --count 30000 -i inC --top-speed");
    g_assert_cmpint(finish(tester, SIGCONT), ==, 0);
    assert_has(read_file("tester.log"), "outC: our capture dropped frames");
    assert_has(ok("biercraft verify --suite run --observed run/observed"), ": inconclusive: ");
    g_assert_cmpint(finish(b, SIGTERM), ==, 0);
}

/* The lines of tests/live/frr-lab, from what we learn. FRR has no BIER, so every router is given it. */
static const char *learned_routes(const char *capture, const char *igp)
{
    ok("biercraft learn -r %s --igp %s | sed -E '/^  (\"10.0.0.|r)[1-5]\"?:$/ { N; s/([1-5])(\"?:)\\n.*/\\1\\2\\n    prefix: 2001:db8::\\1\\n    bfr-id: \\1/ }' >t.yaml",
       capture, igp);
    return ok(
        "for n in 1 2 3 4 5; do biercraft bift -t t.yaml --at %s$n | awk -v n=$n '$1 + 0 && $1 != n { print \"%s\", n, $1, substr($3, length($3)) }'; done | sort",
        g_str_equal(igp, "isis") ? "r" : "10.0.0.", igp);
}

static void assert_routes(const char *capture, const char *routes)
{
    expect_remark("^the capture holds no BIER advertisements");
    const char *const igps[] = {"isis", "ospfv2", "ospfv3"};
    for (size_t i = 0; i < G_N_ELEMENTS(igps); i++)
        g_assert_cmpstr(learned_routes(capture, igps[i]), ==, ok("grep ^%s %s | sort", igps[i], routes));
}

static void test_frr(void)
{
    if (!isolate())
        return;
    ok("unshare --mount --net \"$SOURCE_DIR/tests/live/frr-lab\" .");
    assert_routes("frr.pcap", "frr-routes.txt");
}

static void test_frr_sample(void)
{
    assert_routes("samples/frr.pcap", "data/frr-routes.txt");
}

int main(int argc, char **argv)
{
    static const char *const encaps[] = {"bierv6", "bierin6", "eth", "mpls"};
    tests_init(&argc, &argv);
    wire_init();
    for (size_t i = 0; i < G_N_ELEMENTS(encaps); i++)
        test_add_data(text("/lab/%s", encaps[i]), encaps[i], test_lab);
    test_add("/lab/in-one-command", test_lab_in_one_command);
    test_add_data("/through-linux/bierv6", "bierv6", test_through_linux);
    test_add_data("/through-linux/bierin6", "bierin6", test_through_linux);
    test_add("/router-outlives-its-ports", test_router_outlives_its_ports);
    test_add("/suite/right-and-wrong", test_suite);
    test_add("/suite/finds-mac-addresses", test_suite_finds_macs);
    test_add("/suite/capture-drops", test_suite_with_capture_drops);
    test_add("/frr/live", test_frr);
    test_add("/frr/sample", test_frr_sample);
    return g_test_run();
}
