/* Profiles, BIER in UDP, and penultimate hop popping. */
#include "tests/support/capture.h"

static const char *rules_of(const char *flags, const char *capture)
{
    return run("biercraft check %s -r %s | cut -d: -f1,3 | xargs", flags, capture).out;
}

/* A suite must pass against what the forwarder makes of it, and have these cases. */
static const char *run_suite(const char *topology)
{
    expect_remark(REMARK_NO_CASE);
    expect_remark(REMARK_MAC_UNCHECKED);
    const char *report =
        ok("biercraft suite -t %s --at B -o suite && biercraft verify --suite suite --observed suite/expected -v",
           topology);
    assert_has(report, " 0 warn, 0 fail");
    return report;
}

static void write_variant(const char *first_lines)
{
    ok("(echo '%s'; grep -v '^encaps' samples/rfc8279.yaml | grep -v bift-ids) >t.yaml", first_lines);
}

/* ---- BIERv6 -10 ---- */

static void test_revision_10_is_named(void)
{
    const char *capture = "data/igp/bierv6-10/capture.pcap";
    expect_remark("^read in a dialect: --profile bierv6-10");
    g_assert_cmpstr(rules_of("--profile bierv6-10", capture), ==, "frame 3: hdr-s-clear\n");
    g_assert_cmpstr(ok("tshark -r %s -o bier.profile:bierv6-10 -T fields -e bier.rule | xargs", capture), ==,
                    "hdr-s-clear");
    const char *const reports[] = {run("biercraft check -r %s", capture).out, ok("tshark -r %s -V", capture)};
    for (size_t i = 0; i < G_N_ELEMENTS(reports); i++) {
        assert_has(reports[i], "it is 64; the packet is clean under --profile bierv6-10");
        assert_has(reports[i], "it is 64; the packet is clean under --profile huawei-10");
    }
    assert_has(ok("biercraft craft --bfr-ids 1 -w - | biercraft check -r - --profile bierv6-10"),
               "hdr-ttl-expired: The TTL has expired: it is 0; the packet is clean under --profile draft");
}

static void test_revision_10_forwarding(void)
{
    const struct {
        guint ttl, hop_limit;
        const char *copies, *rule;
    } rows[] = {{9, 64, "8 63", ""},
                {64, 9, "63 8", ""},
                {1, 64, "", "hdr-ttl-expired"},
                {64, 1, "", "v6-hop-limit"},
                {0, 64, "", "hdr-ttl-expired"}};
    write_variant("profile: bierv6-10");
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        ok("biercraft craft -t t.yaml --at B --bfr-ids 1 --ttl %u --hop-limit %u -w in.pcap", rows[i].ttl,
           rows[i].hop_limit);
        ok("biercraft forward -t t.yaml --at B -r in.pcap --split out --log log");
        g_assert_cmpstr(ok("tshark -r out/to-C.pcap -T fields -e bier.ttl -e ipv6.hlim | xargs"), ==, rows[i].copies);
        g_assert_cmpstr(member(parse_json(read_file("log")), "rule"), ==, rows[i].rule);
        g_assert_cmpuint(packets_read("out/icmp.pcap")->len, ==, 0);
    }
    g_assert_cmpstr(
        ok("biercraft craft -t t.yaml --at B --bfr-ids 1 --payload ethernet -w - | tshark -r - -T fields -e ipv6.dstopts.nxt"),
        ==, "143");
    refused("no rule of BIERv6 -10",
            "biercraft craft --profile bierv6-10 --bfr-ids 1 --violate v6-ttl-nonzero -w x.pcap");
}

static void test_revision_10_verdicts(void)
{
    write_variant("profile: bierv6-10\nencaps: [bierv6, mpls]");
    const char *report = run_suite("t.yaml");
    assert_has(report, "PASS  bierv6/last-ttl");
    assert_has(report, "Read in a dialect");
    assert_lacks(report, "v6-ttl-nonzero");
    /* A router of revision -04 keeps the TTL. */
    ok("biercraft craft -t t.yaml --at B --bfr-ids 1 -w in.pcap && biercraft forward -t t.yaml --profile draft --at B -r in.pcap -w out.pcap");
    Run result = run("biercraft verify -t t.yaml --at B -r in.pcap --observed out.pcap");
    assert_has(result.out, "expected TTL 63, got TTL 64");
    g_assert_cmpint(result.status, ==, 1);
    const char *audit =
        run("biercraft simulate -t t.yaml --from A --bfr-ids all --igp isis -w all.pcapng >/dev/null; biercraft audit -r all.pcapng 2>&1")
            .out;
    assert_has(audit, "got one that is clean under --profile bierv6-10");
    assert_has(audit, "got BIER TTL 254, which is right under --profile bierv6-10");
}

static void test_huawei_10(void)
{
    expect_remark("^read in a dialect");
    ok("biercraft craft --profile huawei-10 --bfr-ids 1 --ext-before hop-by-hop -w in.pcap");
    g_assert_cmpstr(packet_hex(packet_at(packets_read("in.pcap"), 0), 64, 1), ==, "7a");
    g_assert_cmpstr(rules_of("--profile huawei-10", "in.pcap"), ==, "\n");
    g_assert_cmpstr(rules_of("--profile bierv6-10", "in.pcap"), ==, "frame 1: v6-not-first-header\n");
    write_variant("profile: huawei-10");
    const char *report = run_suite("t.yaml");
    assert_has(report, "PASS  bierv6/hop-by-hop");
    assert_has(report, "PASS  bierv6/v6-not-first-header");
}

static void test_bierv6_tlvs(void)
{
    const char *flags = "--isis-end-bier 3 --isis-bierv6 6";
    const char *learned = ok("biercraft learn -r data/igp/bierv6-tlvs/capture.pcap %s | tee t.yaml", flags);
    assert_has(learned, "encaps: [bierv6]");
    assert_has(learned, "end-bier: \"2001:db8:200::1\"");
    g_assert_cmpstr(
        ok("biercraft advertise -t t.yaml --igp isis --standard -w own.pcap && biercraft learn -r own.pcap %s", flags),
        ==, learned);
    g_assert_cmpstr(
        ok("tshark -r own.pcap -o bier.isis_end_bier:3 -o bier.isis_bierv6:6 -T fields -e bier.igp.end-bier -e bier.igp.encap | xargs"),
        ==, "2001:db8:100::1 bierv6 2001:db8:200::1 bierv6");
}

/* ---- Other dialects ---- */

static void test_vpp_is_named(void)
{
    ok("biercraft craft --profile vpp --encap mpls --bfr-ids 1 -w low.pcap && biercraft craft --profile vpp --encap mpls --bfr-ids 256 -w high.pcap");
    assert_has(ok("biercraft check -r low.pcap"), "No bit is set; the packet is clean under --profile vpp");
    assert_has(ok("tshark -r low.pcap -V"), "No bit is set; the packet is clean under --profile vpp");
    assert_has(run("biercraft check -r high.pcap").err, "make sense only under --profile vpp");
    assert_has(ok("tshark -r high.pcap -V"), "makes sense only under --profile vpp");
    assert_lacks(
        ok("biercraft craft --encap mpls --violate hdr-bitstring-empty --bfr-ids 1 -w - | biercraft check -r -"),
        "profile");
}

static void test_freertr(void)
{
    write_variant("encaps: [mpls]");
    ok("biercraft advertise -t t.yaml --igp ospfv3 --profile freertr -w all.pcap");
    g_assert_cmpstr(ok("tshark -r all.pcap -o bier.profile:freertr -c 1 -T fields -e bier.igp.max-si"), ==, "1");
    assert_lacks(ok("biercraft learn -r all.pcap --profile freertr"), "max-si");
    const char *folder = external("freertr");
    expect_remark("^ignored: |^missing: ");
    if (folder) /* Its four sets are just those that its BFR-ids need. */
        assert_lacks(ok("biercraft learn -r %s/ospfv3/merged.pcap --profile freertr", folder), "max-si");
}

/* ---- UDP ---- */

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

/* ---- Penultimate hop popping ---- */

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

/* ---- Names from packets ---- */

static void test_hostnames(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    assert_has(ok("biercraft learn -r data/igp/hostnames/u2028.pcap"), "\\u2028");
    assert_lacks(ok("tshark -r data/igp/hostnames/uffff.pcap -T pdml"), "\xEF\xBF\xBF");
    ok("biercraft learn -r data/igp/hostnames/named-delivered.pcap -o t.yaml && biercraft craft -t t.yaml --at hub --bfr-ids 1,2 -w in.pcap");
    assert_has(
        ok("biercraft forward -t t.yaml --at hub -r in.pcap -w out.pcapng && biercraft verify -t t.yaml --at hub -r in.pcap --observed out.pcapng"),
        "1 pass");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/revision-10/is-named", test_revision_10_is_named);
    test_add("/revision-10/forwarding", test_revision_10_forwarding);
    test_add("/revision-10/verdicts", test_revision_10_verdicts);
    test_add("/huawei-10", test_huawei_10);
    test_add("/bierv6-tlvs", test_bierv6_tlvs);
    test_add("/vpp-is-named", test_vpp_is_named);
    test_add("/freertr", test_freertr);
    test_add("/udp/packets", test_udp_packets);
    test_add("/udp/network", test_udp_network);
    test_add("/udp/of-vpp", test_udp_of_vpp);
    TEST_ADD_ROWS("/php", poppers, test_popping);
    test_add("/php/advertisements", test_php_advertisements);
    test_add("/hostnames", test_hostnames);
    return g_test_run();
}
