/* BIER in UDP. */
#include "tests/support/variants.h"

static void test_udp_packets(void)
{
    const char *fields =
        "-o udp.check_checksum:TRUE -E occurrence=f -T fields -e udp.dstport -e udp.checksum.status -e bier.encap -e bier.bit -e bier.rule | xargs";
    g_assert_cmpstr(ok("biercraft craft --encap udp --bfr-ids 7 -w - | tshark -r - %s", fields), ==, "8138 3 udp 7");
    g_assert_cmpstr(ok("biercraft craft --encap udp --bfr-ids 7 --dst 2001:db8::9 -w - | tshark -r - %s", fields), ==,
                    "8138 1 udp 7");
    ok("biercraft craft --encap udp --udp-port 5999 --bfr-ids 7 --rsv 1 -w other.pcap");
    expect_remark("could not be opened, and may hold BIER: 1 in UDP port 5999");
    g_assert_cmpstr(rules_of("", "other.pcap"), ==, "\n");
    g_assert_cmpstr(rules_of("--udp-port 5999", "other.pcap"), ==, "frame 1: hdr-rsv-nonzero\n");
    g_assert_cmpstr(ok("tshark -r other.pcap -d udp.port==5999,bier %s", fields), ==, "5999 3 udp 7 hdr-rsv-nonzero");
    g_assert_cmpstr(ok("tshark -r other.pcap -o bier.udp_port:5999 %s", fields), ==, "5999 3 udp 7 hdr-rsv-nonzero");
    refused("both be IPv4", "biercraft craft --encap udp --bfr-ids 7 --src 192.0.2.1 --dst 2001:db8::9 -w x.pcap");
}

static void test_udp_network(void)
{
    write_variant("encaps: [udp]");
    assert_has(run_suite("t.yaml"), "PASS  udp/last-hop");
    assert_has(ok("biercraft simulate -t t.yaml --from A --bfr-ids all --igp isis -w all.pcapng"), "(udp, TTL 254)");
    assert_has(ok("biercraft audit -r all.pcapng 2>&1"), "PASS  B");
    ok("sed -i /ipv4-prefix/d t.yaml && rm -r suite");
    assert_has(run_suite("t.yaml"), "PASS  udp/hdr-version");
}

static void test_udp_of_vpp(void)
{
    const char *folder = external("vpp");
    if (!folder)
        return;
    ok("sed 's/^encaps: .*/encaps: [udp]/' %s/non-mpls.yaml >t.yaml", folder);
    const char *lines =
        run("biercraft verify -t t.yaml --at V --profile vpp -r %s/udp/in.pcap --observed %s/udp/seen --format jsonl",
            folder, folder)
            .out;
    json_t *verdicts = parse_lines(lines);
    for (size_t i = 0; i < 3; i++)
        g_assert_cmpstr(member(json_array_get(verdicts, i), "verdict"), ==, i ? "fail" : "pass");
    g_assert_cmpuint(json_array_size(verdicts), ==, 15);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/udp/packets", test_udp_packets);
    test_add("/udp/network", test_udp_network);
    test_add("/udp/of-vpp", test_udp_of_vpp);
    return g_test_run();
}
