/* The profiles of other implementations and other revisions. */
#include "tests/support/variants.h"

static void test_revision_10_is_named(void)
{
    const char *capture = "data/igp/bierv6-10/capture.pcap";
    expect_remark("^read in a dialect: --profile bierv6-10|" REMARK_DIALECT);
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

static const struct Counters {
    const char *name;
    guint ttl, hop_limit;
    const char *copies, *rule;
} counters[] = {{"lower-ttl", 9, 64, "8 63", ""},
                {"lower-hop-limit", 64, 9, "63 8", ""},
                {"last-ttl", 1, 64, "", "hdr-ttl-expired"},
                {"last-hop", 64, 1, "", "v6-hop-limit"},
                {"ttl-0", 0, 64, "", "hdr-ttl-expired"}};

static void test_revision_10_forwarding(gconstpointer data)
{
    const struct Counters *row = data;
    write_variant("profile: bierv6-10");
    ok("biercraft craft -t t.yaml --at B --bfr-ids 1 --ttl %u --hop-limit %u -w in.pcap", row->ttl, row->hop_limit);
    ok("biercraft forward -t t.yaml --at B -r in.pcap --split out --log log");
    g_assert_cmpstr(ok("tshark -r out/to-C.pcap -T fields -e bier.ttl -e ipv6.hlim | xargs"), ==, row->copies);
    g_assert_cmpstr(member(parse_json(read_file("log")), "rule"), ==, row->rule);
    g_assert_cmpuint(packets_read("out/icmp.pcap")->len, ==, 0);
}

static void test_revision_10_crafting(void)
{
    write_variant("profile: bierv6-10");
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
        run("biercraft simulate -t t.yaml --from A --bfr-ids all --igp isis -w all.pcapng >/dev/null; biercraft audit -r all.pcapng --profile draft 2>&1")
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
    TEST_ADD_ROWS("/revision-10/forwarding", counters, test_revision_10_forwarding);
    test_add("/revision-10/crafting", test_revision_10_crafting);
    test_add("/revision-10/verdicts", test_revision_10_verdicts);
    test_add("/huawei-10", test_huawei_10);
    test_add("/bierv6-tlvs", test_bierv6_tlvs);
    test_add("/vpp-is-named", test_vpp_is_named);
    test_add("/freertr", test_freertr);
    test_add("/hostnames", test_hostnames);
    return g_test_run();
}
