/* Advertisements from `advertise`, through `check`, `learn` and the plugin. */
#include "tests/support/adverts.h"

typedef struct {
    const char *name;
} Igp;

static const Igp igps[] = {{"isis"}, {"ospfv2"}, {"ospfv3"}};

static void test_violations(gconstpointer data)
{
    const char *igp = ((const Igp *)data)->name;
    const BierRuleSet of_isis = BIER_FINDING(IGP_PREFIX_FLAGS) | BIER_FINDING(IGP_END_BIER);
    const BierRuleSet of_ospf =
        BIER_FINDING(IGP_RESERVED_NONZERO) | BIER_FINDING(IGP_MT_INVALID) | BIER_FINDING(IGP_SUB_DOMAIN_REPEATED);
    bool isis = g_str_equal(igp, "isis");
    for (BierRule rule = BIER_FIRST_IGP_RULE; rule < BIER_FIRST_BGP_RULE; rule++) {
        const char *id = bier_rules[rule].id;
        bool numbered = rule == BIER_RULE_IGP_END_BIER;
        const char *flags = numbered ? "--isis-end-bier 3 --isis-bierv6 6" : "";
        /* In OSPF, two BFR-ids take two sub-TLVs. */
        const char *also = rule == BIER_RULE_IGP_BFR_ID_CONFLICT && !isis ? " igp-sub-domain-repeated\n" : "";
        const char *command =
            text("biercraft advertise -t samples/rfc8279.yaml --igp %s --violate %s %s -w bad.pcap", igp, id, flags);
        if (BIER_RULE_BIT(rule) & (isis ? of_ospf : of_isis)) {
            refused(" only", "%s", command);
            continue;
        }
        ok("%s", command);
        g_assert_cmpstr(run("biercraft check -r bad.pcap %s | cut -d: -f3 | sort -u", flags).out, ==,
                        text(" %s\n%s", id, also));
        const char *tree =
            ok("tshark -r bad.pcap -V %s", numbered ? "-o bier.isis_end_bier:3 -o bier.isis_bierv6:6" : "");
        g_assert_cmpuint(count_of(tree, "[Rule: "), ==, count_of(tree, text("[Rule: %s ", id)) * (*also ? 2 : 1));
        assert_contains(tree, "RFC 8401", isis && strstr(bier_rules[rule].source, "RFC 8401"), id);
        assert_has(tree, id);
        /* That offender comes before the routers that it differs from. */
        if (rule != BIER_RULE_IGP_ALGORITHM_MISMATCH)
            assert_contains(tree, "ignored by receivers", rule != BIER_RULE_IGP_RESERVED_NONZERO, id);
        Run learned = run("biercraft learn -r bad.pcap %s -o t.yaml", flags);
        g_assert_cmpint(learned.status, ==, 0);
        assert_has(learned.err, text("ignored: %s", id));
        if (*also)
            assert_has(learned.err, "ignored: igp-sub-domain-repeated");
    }
}

/* A hub with more neighbours than one LSP or IP packet has room for. */
static void write_star(void)
{
    ok("(echo 'encaps: [mpls]'; echo routers:; for i in $(seq 0 250); do echo \"  r$i: {prefix: '2001:db8::1:$i', ipv4-prefix: 10.0.0.$i, bfr-id: $((i+1))}\"; done;"
       "echo links:; for i in $(seq 250); do echo \"  - [r0, r$i]\"; done; echo '  - [r1, r2, r3]') >star.yaml");
}

static void test_checksums_and_fragments(gconstpointer data)
{
    const char *igp = ((const Igp *)data)->name;
    write_star();
    ok("biercraft advertise -t star.yaml --igp %s -w all.pcap", igp);
    const char *tree = ok("tshark -r all.pcap -o ip.check_checksum:TRUE -V | grep -iE 'checksum: |malformed|error'");
    g_assert_cmpuint(count_of(tree, "[correct]"), >=, 251);
    assert_lacks(tree, "incorrect");
    assert_lacks(tree, "alformed");
    g_assert_cmpstr(ok("tshark -r all.pcap -Y 'frame.len > 1514'"), ==, "");
    g_assert_cmpuint(packets_read("all.pcap")->len, >, 251);
    ok("biercraft learn -r all.pcap -o learned.yaml && diff <(biercraft bift -t star.yaml --at r1) <(biercraft bift -t learned.yaml --at r1)");
}

/* tshark does not check an LSA's own checksum, so this works it out as RFC 905 annex B does. */
static void test_lsa_checksums(void)
{
    const Packet *update = packet_at(packets_read("samples/ospfv2.pcap"), 0);
    guint count = 0;
    for (guint at = 14 + 20 + 28, size; at < update->bytes->len; at += size, count++) {
        const uint8_t *lsa = update->bytes->data + at;
        size = (guint)(lsa[18] << 8 | lsa[19]);
        guint c0 = 0;
        guint c1 = 0;
        for (guint i = 2; i < size; i++) {
            c0 = (c0 + lsa[i]) % 255;
            c1 = (c1 + c0) % 255;
        }
        g_assert_cmpuint(c0 | c1, ==, 0);
    }
    g_assert_cmpuint(count, ==, 3);
}

static void test_round_trip(gconstpointer data)
{
    for (guint32 seed = 0; seed < seeds_to_try(12); seed++) {
        Network network = network_write("original.yaml", seed);
        ok("biercraft advertise -t original.yaml --igp %s -w - | biercraft learn -r - -o t.yaml",
           ((const Igp *)data)->name);
        ok("grep ^ecmp original.yaml >>t.yaml"); /* local to each router, and so not advertised */
        for (guint i = 0; i < network.routers; i++) {
            assert_has(read_file("t.yaml"), text("\n  r%u:\n", i));
            if (network.has_bier[i])
                g_assert_cmpstr(ok("biercraft bift -t t.yaml --at r%u", i), ==,
                                ok("biercraft bift -t original.yaml --at r%u", i));
        }
        const char *packet = "--from r0 --bsl 64 --bfr-ids all --entropy 77";
        ok("biercraft simulate -t original.yaml %s -w a.pcap && biercraft simulate -t t.yaml %s -w b.pcap && cmp a.pcap b.pcap",
           packet, packet);
    }
}

static void test_standard_tlvs_only(void)
{
    ok("biercraft advertise -t vectors/holo-lab.yaml --igp isis --standard -w all.pcap && biercraft learn -r all.pcap -o t.yaml");
    assert_lacks(ok("tshark -r all.pcap -V"), "250");
    g_assert_cmpstr(ok("biercraft bift -t t.yaml --at r1"), ==, ok("biercraft bift -t vectors/holo-lab.yaml --at r1"));
    assert_has(ok("biercraft learn -r all.pcap --bierv6"), "encaps: [bierv6]");
}

static void test_topologies_and_overload(void)
{
    write_file(
        "original.yaml",
        "encaps: [eth]\nsub-domains: [{id: 0}, {id: 1, mt: 2}]\nrouters:\n  A: {prefix: 10.0.0.1, bfr-id: {0: 1, 1: 9}}\n"
        "  B: {prefix: 10.0.0.2, overload: [2]}\n  C: {prefix: 10.0.0.3, bfr-id: 3}\n  D: {prefix: 10.0.0.4, sub-domains: [0]}\n"
        "links: [[A, B], [B, C], {ends: [A, D], mt: 2}, {ends: [D, C], metric: 50}]\n");
    ok("biercraft advertise -t original.yaml --igp isis -w - | biercraft learn -r - -o t.yaml");
    const char *tables = ok("biercraft bift -t t.yaml --at A");
    g_assert_cmpstr(tables, ==, ok("biercraft bift -t original.yaml --at A"));
    assert_has(tables, "tunnelled through D");
    assert_has(ok("biercraft simulate -t t.yaml --from A --sub-domain 1 --bfr-ids 3"), "D passes it on as unicast");
}

static void add_hello(Packets *packets, guint system)
{
    packets_add_hex(packets, text("09002b000005 0200000000%02x 0017 fefe03 83140100 11010000 03 %012x 001e 0014 01",
                                  system, system));
}

static void add_data(Packets *packets, guint mac, guint label)
{
    ok("biercraft craft --encap mpls --bfr-ids 2 --bfir-id 1 --bift-id %u --dst-mac 02:00:00:00:00:%02x -w one.pcap",
       label, mac);
    packets_add_copy(packets, packet_at(packets_read("one.pcap"), 0));
}

static void test_resolution(void)
{
    Packets *packets = packets_new();
    add_data(packets, 1, 100);
    add_lsp(packets, (Lsp){.system = 1, .sequence = 5}, text("8903 6f6e65 %s", bier_prefix(1, 0, 0, 1, 100)));
    add_lsp(packets, (Lsp){.system = 2, .sequence = 1}, bier_prefix(2, 0, 0, 2, 101));
    add_data(packets, 1, 100);
    add_data(packets, 1, 101); /* set 1 at one router, set 0 at the other */
    add_hello(packets, 1);
    add_hello(packets, 2);
    add_data(packets, 1, 101);
    add_data(packets, 2, 101);
    add_data(packets, 2, 100);
    add_lsp(packets, (Lsp){.system = 1, .sequence = 4}, bier_prefix(1, 0, 0, 1, 700)); /* older */
    add_data(packets, 1, 100);
    add_lsp(packets, (Lsp){.system = 1, .sequence = 6}, bier_prefix(1, 0, 0, 1, 99));
    add_data(packets, 1, 100);
    add_lsp(packets, (Lsp){.system = 1, .sequence = 6, .purge = true}, "");
    add_data(packets, 1, 100);
    packets_write(packets, "all.pcap", LINK_ETHERNET);

    const char *fields =
        "-Y bier.encap -T fields -e bier.resolved-by -e bier.bfr-id -e bier.advertised-in -e bier.bfir -e bier.bfer -e bier.rule | tr '\\t' /";
    const char *expected =
        "none/////\nagreement/2/2/one/10.0.0.2/\nambiguous/////\nreceiver/258/2/one//hdr-bit-unreachable\nreceiver/2/3/one/10.0.0.2/\n"
        "none/////hdr-bift-unknown\nreceiver/2/2/one/10.0.0.2/\nreceiver/258/13/10.0.0.1//hdr-bit-unreachable\nnone/////";
    g_assert_cmpstr(ok("tshark -r all.pcap %s", fields), ==, expected);
    g_assert_cmpstr(ok("tshark -2 -r all.pcap %s", fields), ==, expected);
    g_assert_cmpstr(run("biercraft check -r all.pcap | cut -d: -f1,3 | xargs").out, ==,
                    "frame 8: hdr-bit-unreachable frame 10: hdr-bift-unknown frame 14: hdr-bit-unreachable\n");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/violations", igps, test_violations);
    TEST_ADD_ROWS("/checksums-and-fragments", igps, test_checksums_and_fragments);
    TEST_ADD_ROWS("/round-trip", igps, test_round_trip);
    test_add("/lsa-checksums", test_lsa_checksums);
    test_add("/standard-tlvs-only", test_standard_tlvs_only);
    test_add("/topologies-and-overload", test_topologies_and_overload);
    test_add("/resolution", test_resolution);
    return g_test_run();
}
