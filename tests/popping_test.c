/* Penultimate hop popping. */
#include "tests/support/variants.h"

typedef struct {
    const char *name, *encap, *php, *links;
    const char *protocols; /* of the copy to P */
    int unpopped;          /* the status for a router that sends BIER all the same */
} Popper;

static const Popper poppers[] = {
    {"request", "mpls", "true", "[B, P]", "eth:ethertype:ip:udp:data", 0},
    {"implicit-null", "mpls", "implicit-null", "[B, P]", "eth:ethertype:ip:udp:data", 1},
    {"psp", "bierv6", "psp", "[B, P]", "eth:ethertype:ipv6:ip:udp:data", 0},
    {"label-tunnel", "mpls", "true, node-label: 999", "[B, X], [X, P]", "eth:ethertype:mpls:ip:udp:data", 0},
    {"ip-tunnel", "eth", "true", "[B, X], [X, P]", "eth:ethertype:ipv6:ip:udp:data", 0},
};

static void write_popper(const Popper *p, const char *php, const char *path)
{
    write_file(
        path,
        text(
            "encaps: [%s]\nrouters:\n  A: {prefix: 2001:db8::1, ipv4-prefix: 192.0.2.11, bfr-id: 1}\n  B: {prefix: 2001:db8::2, ipv4-prefix: 192.0.2.12}\n"
            "  P: {prefix: 2001:db8::3, ipv4-prefix: 192.0.2.13, bfr-id: 3, php: %s}\n  Q: {prefix: 2001:db8::4, ipv4-prefix: 192.0.2.14, bfr-id: 4}\n"
            "  X: {bier: false}\nlinks: [[A, B], [P, Q], %s]\n",
            p->encap, php, p->links));
}

static void test_popping(gconstpointer row)
{
    const Popper *p = row;
    const char *verify = "biercraft verify -t t.yaml --at B -r in.pcap --observed";
    write_popper(p, p->php, "t.yaml");
    write_popper(p, strchr(p->php, ',') ? "false, node-label: 999" : "false", "plain.yaml");
    assert_has(run_suite("t.yaml"), "PASS  to/P");
    ok("biercraft craft -t t.yaml --at B --from A --bfr-ids 3 --count 2 -w in.pcap && biercraft forward -t t.yaml --at B -r in.pcap --split out -w out.pcapng");
    /* Wireshark 4.6 leaves IP under labels out of the list. */
    g_assert_cmpstr(ok("tshark -r out/to-P.pcap -c 1 -T fields -e frame.protocols | sed s/mpls:udp/mpls:ip:udp/"), ==,
                    p->protocols);
    assert_has(ok("%s out", verify), "2 pass");
    assert_has(ok("%s out.pcapng", verify), "2 pass");
    ok("editcap -r out/to-P.pcap one.pcap 1 && editcap -t 5 one.pcap late.pcap && mergecap -w three.pcap out/to-P.pcap late.pcap");
    assert_has(run("%s P=one.pcap", verify).out, "missing-copy to P");
    assert_has(run("%s P=three.pcap", verify).out, "duplicate-copy to P");
    ok("biercraft forward -t plain.yaml --at B -r in.pcap --split plain");
    Run result = run("%s plain", verify);
    assert_has(result.out, "expected no BIER header, as it asks");
    g_assert_cmpint(result.status, ==, p->unpopped);
    ok("biercraft craft -t t.yaml --at B --from A --bfr-ids 3 --count 2 --ver 1 -w in.pcap");
    assert_has(run("%s out", verify).out, "not-dropped to P");

    const char *journey = ok("biercraft simulate -t t.yaml --from A --bfr-ids 3,4");
    assert_has(journey, "B -> P: BFR-ids 3 (popped)");
    assert_has(journey, "P delivers");
    assert_has(journey, "P passes it on as unicast");
}

static void test_php_advertisements(void)
{
    const char *const igps[] = {"isis", "ospfv2", "ospfv3"};
    g_assert_cmpstr(rules_of("", "data/igp/php-request/capture.pcap"), ==, "\n");
    g_assert_cmpstr(
        ok("tshark -r data/igp/php-request/capture.pcap -Y bier.igp.php -T fields -e frame.number -e bier.rule | xargs"),
        ==, "1");
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(igps); i++) {
        const Popper *p = &poppers[i % 2];
        write_popper(p, p->php, "t.yaml");
        ok("biercraft advertise -t t.yaml --igp %s -w all.pcap", igps[i / 2]);
        g_assert_cmpstr(rules_of("", "all.pcap"), ==, "\n");
        g_assert_cmpstr(ok("tshark -r all.pcap -Y bier.igp.php -T fields -e bier.igp.router"), ==, "P");
        assert_has(ok("biercraft learn -r all.pcap"), text("    php: %s\n", p->php));
    }
    assert_has(
        ok("biercraft simulate -t t.yaml --from A --bfr-ids 3 --igp isis -w all.pcapng >/dev/null && biercraft audit -r all.pcapng 2>&1"),
        "PASS  B");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/php", poppers, test_popping);
    test_add("/php/advertisements", test_php_advertisements);
    return g_test_run();
}
