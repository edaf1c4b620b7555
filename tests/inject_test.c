/* Sending captures and crafted packets on an interface. */
#include "tests/support/spaces.h"

static void test_inject(void)
{
    if (!isolate())
        return;
    add_veth("near", "far");
    GPid tcpdump = start_tcpdump("far", 71);
    assert_has(run("biercraft inject -r vectors/data-plane.pcap -i near --top-speed").err, "71 frames sent, 0 failed");
    g_assert_cmpint(finish(tcpdump, 0), ==, 0);
    assert_same_frames("seen.pcap", "vectors/data-plane.pcap", 0);
}

static void test_inject_options(void)
{
    if (!isolate())
        return;
    add_veth("veth0", "far");
    ok("biercraft craft --bfr-ids 1 --count 2 -w two.pcap && editcap -F pcap -C 14 -L -T rawip two.pcap raw.pcap");
    GPid tcpdump = start_tcpdump("far", 6);
    ok("cat raw.pcap | biercraft inject -r - -i veth0 --loop 2 --bps 1M --src-mac 02:00:00:00:00:0a --dst-mac 02:00:00:00:00:0b");
    ok("biercraft craft --bfr-ids 1 --count 2 -i veth0 --pps 100");
    g_assert_cmpint(finish(tcpdump, 0), ==, 0);
    ok("mergecap -a -F pcap -w six.pcap two.pcap two.pcap two.pcap");
    assert_same_frames("seen.pcap", "six.pcap", 0);
    assert_has(run("cd samples && eval \"$(biercraft inject --help | sed -n '/^Example/,$p' | tail -n +2)\"").err,
               "24 frames sent, 0 failed");
}

static void test_inject_says_what_it_does(void)
{
    if (!isolate())
        return;
    add_veth("near", "far");
    GPid tcpdump = start("tcpdump", "listening", "timeout 60 tcpdump -Z root -Q out -U -i any -c 1 -w any.pcap");
    ok("biercraft craft --encap mpls --bfr-ids 1 -i near");
    g_assert_cmpint(finish(tcpdump, 0), ==, 0);
    assert_has(ok("tshark -r any.pcap -T fields -e frame.protocols"), ":mpls:bier:");

    tcpdump = start_tcpdump("far", 1);
    assert_has(run("biercraft inject -r data/captures/cooked-vlan/capture.pcap -i near").err, "so one is made up");
    g_assert_cmpint(finish(tcpdump, 0), ==, 0);
    assert_same_frames("seen.pcap", "data/captures/cooked-vlan/ethernet.pcap", 12);

    GPid injector = start("inject", "pps or", "biercraft inject -r data/captures/long-gap/capture.pcap -i near");
    finish(injector, SIGTERM);
    assert_has(read_file("inject.log"), "1 frame sent");
}

static void test_inject_refusals(void)
{
    expect_remark("frame 2: its 1588 bytes");
    if (!isolate())
        return;
    add_veth("near", "far");
    ok("biercraft craft --bfr-ids 1 --size 100,1500,100 -w big.pcap");
    refused("-i IFACE is required", "biercraft inject -r big.pcap");
    refused("nowhere: no such interface", "biercraft inject -r big.pcap -i nowhere");
    refused("frame 2: its 1588 bytes after the Ethernet header exceed the MTU of near, which is 1500",
            "biercraft inject -r big.pcap -i near");
    refused("2 frames sent, 1 failed", "biercraft inject -r big.pcap -i near");
    refused("setcap cap_net_raw", "setpriv --bounding-set=-net_raw biercraft inject -r big.pcap -i near");
    refused("near: no carrier", "ip link set far down && biercraft inject -r big.pcap -i near");
    refused("near: no carrier", "biercraft suite -t samples/rfc8279.yaml --at B --port A=near");
    refused("near: the interface is down", "ip link set near down && biercraft inject -r big.pcap -i near");
}

static void test_capability_is_enough(void)
{
    if (!isolate())
        return;
    add_veth("near", "far");
    ok("cp \"$BUILD_DIR/biercraft\" samples/encapsulations.pcap .");
    assert_has(
        run("ASAN_OPTIONS=detect_leaks=0 setpriv --reuid=65534 --inh-caps=+net_raw --ambient-caps=+net_raw ./biercraft inject -r encapsulations.pcap -i near")
            .err,
        "8 frames sent");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    test_add("/inject/byte-for-byte", test_inject);
    test_add("/inject/options", test_inject_options);
    test_add("/inject/says-what-it-does", test_inject_says_what_it_does);
    test_add("/inject/refusals", test_inject_refusals);
    test_add("/inject/capability-is-enough", test_capability_is_enough);
    return g_test_run();
}
