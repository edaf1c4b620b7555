/* `craft`, and the walk through the rule catalogue. */
#include "core/rules.h"
#include "tests/support/capture.h"

/* Frames of the vectors, up to their payloads, whose UDP checksums are 0 where ours are not. */
typedef struct {
    const char *name, *options;
    guint frame, size;
} Twin;

#define THREE "--bfr-ids 52,94,244 "

static const Twin twins[] = {
    {"bierv6", "--bsl 64 --sub-domain 248 --bfr-ids 385,390,418,434,438,448 --entropy 636092 --oam 3 --bfir-id 23466",
     1, 104},
    {"bierin6",
     "--encap bierin6 --bsl 64 --sub-domain 163 --bfr-ids 449,459,460,467,506,512 --entropy 228710 --oam 2 --bfir-id 36128",
     6, 100},
    {"eth",
     "--encap eth --bsl 4096 --sub-domain 128 --bfr-ids 8193,10744,11118,11376,11550,12288 --entropy 26080 --oam 3 --bfir-id 48600",
     19, 564},
    {"mpls", "--encap mpls --bsl 64 --bift-id 1000 --bfr-ids 1,6,11,36,43,64 --entropy 1010464 --oam 2 --bfir-id 39986",
     20, 60},
    {"ethernet-payload", THREE "--payload ethernet", 28, 108},
    {"huawei", THREE "--profile huawei", 31, 128},
    {"tunnel-label", THREE "--encap mpls --label 77 --bift-id 1000 --ttl 9", 39, 88},
    {"tunnel", THREE "--encap bierin6 --dst 2001:db8::b --ttl 9", 40, 124},
    {"hop-by-hop", THREE "--violate v6-in-hop-by-hop", 58, 128},
    {"routing", THREE "--ext-before routing", 60, 152},
    {"padding", THREE "--violate v6-option-not-alone", 63, 136},
    {"chain", THREE "--encap bierin6 --ttl 9 --ext-before hop-by-hop,destination", 71, 140},
};

static const Packet *crafted(const char *options)
{
    ok("biercraft craft %s -w one.pcap", options);
    return packet_at(packets_read("one.pcap"), 0);
}

static void test_twin(gconstpointer data)
{
    const Twin *twin = data;
    g_assert_cmpstr(packet_hex(crafted(twin->options), 0, twin->size), ==,
                    packet_hex(packet_at(packets_read("vectors/data-plane.pcap"), twin->frame - 1), 0, twin->size));
}

static void test_payloads(void)
{
    const char *const encaps[] = {"bierv6 --ext-after destination", "bierin6", "eth --vlan 5,6", "mpls"};
    const char *const payloads[] = {"ipv4", "ipv6", "ethernet", "mpls"};
    for (size_t i = 0; i < 16; i++)
        ok("biercraft craft --bfr-ids 1 --encap %s --payload %s --size 101,150 --first-tag 65535 -w %02zu.pcap",
           encaps[i / 4], payloads[i % 4], i);
    const char *lines = ok(
        "mergecap -a -w all.pcap ??.pcap && tshark -r all.pcap -o udp.check_checksum:TRUE -o ip.check_checksum:TRUE "
        "-Y 'udp.checksum.status == 1 && !(ip.checksum.status == 0)' -T fields -e udp.payload | cut -c1-10 | sort | uniq -c | xargs");
    /* Under 97, Wireshark's own options dissector wants EtherIP. */
    g_assert_cmpstr(lines, ==, "15 0000ffff2e 15 000100002e");
    g_assert_cmpstr(ok("biercraft check -r all.pcap"), ==, "");
}

static void test_sets_and_sweeps(void)
{
    ok("biercraft craft --encap eth --bsl 64 --bfr-ids 1,64-65,200 --entropy 5-6 --count 3 --size 100,200 -w in.pcap");
    g_assert_cmpstr(
        ok("tshark -r in.pcap -T fields -e bier.si -e bier.bfr-id -e bier.entropy -e ip.len | sed 's/0x0*//' | tr '\\t' / | xargs"),
        ==,
        "0/1,64/5/100 1/65/5/100 3/200/5/100 0/1,64/6/200 1/65/6/200 3/200/6/200 0/1,64/5/100 1/65/5/100 3/200/5/100");
    ok("cmp <(biercraft craft --bfr-ids 1 --entropy random --count 9 -w -) <(biercraft craft --bfr-ids 1 --entropy random --count 9 -w -)");
    ok("biercraft craft --encap eth --bfr-ids 1-65535 -w all.pcap");
    g_assert_cmpuint(packets_read("all.pcap")->len, ==, 256);
}

static void test_encapsulates_a_capture(void)
{
    const char *native = "vectors/forward/eth/out/delivered.pcap";
    ok("biercraft craft -t samples/rfc8279.yaml --at B --encap mpls --bfr-ids 5 -r %s -w in.pcap", native);
    ok("biercraft forward -t samples/rfc8279.yaml --at B -r in.pcap --split out && cmp out/delivered.pcap %s", native);
    g_assert_cmpstr(ok("tshark -r in.pcap -T fields -e bier.bift-id -e bier.entropy | sort -u | grep -c ^2000"), ==,
                    "1");
}

static void test_lies(void)
{
    const Packet *packet = crafted(
        "--bfr-ids 1 --payload-length 7 --first-next-header 1 --last-next-header 2 --hdr-ext-len 3 --option-length 4 --poke 0=aabb --cut 59");
    g_assert_cmpstr(packet_hex(packet, 0, 2), ==, "aabb");
    g_assert_cmpstr(packet_hex(packet, 18, 3), ==, "000701");
    g_assert_cmpstr(packet_hex(packet, 54, 0), ==, "0203700430");
    g_assert_cmpuint(packet->length, ==, 0);
}

static void test_refusals(void)
{
    refused("holds at most 255 bytes", "biercraft craft --bfr-ids 1 --bsl 2048 -w x.pcap");
    refused("0 is out of range", "biercraft craft --bfr-ids 0 -w x.pcap");
    refused("beyond set 255", "biercraft craft --bfr-ids 16385 --bsl 64 -w x.pcap");
    refused("eth has no such field", "biercraft craft --bfr-ids 1 --encap eth --hop-limit 3 -w x.pcap");
    refused("cannot be broken in eth", "biercraft craft --encap eth --violate v6-hop-limit -w x.pcap");
    refused("another encapsulation", "biercraft craft --violate v6-hop-limit,mpls-nibble -w x.pcap");
    refused("in the same packet", "biercraft craft --violate hdr-truncated,hdr-bitstring-empty -w x.pcap");
    refused("advertise", "biercraft craft --violate igp-length -w x.pcap");
    g_assert_false(g_file_test("x.pcap", G_FILE_TEST_EXISTS));
}

static void test_rules_combine(void)
{
    g_assert_cmpstr(
        ok("biercraft craft --violate hdr-rsv-nonzero --violate in6-flow-label,in6-options -w - | biercraft check -r - | cut -d: -f3 | xargs"),
        ==, "hdr-rsv-nonzero in6-flow-label in6-options");
}

/* What B does with BFR-ids 1 and 5, for each data-plane rule in the catalogue's order. */
static const char *const outcomes[BIER_FIRST_IGP_RULE] = {
    "dropped", "dropped",   "dropped",   "dropped",   "dropped",   "dropped",   "dropped",   "forwarded",
    "dropped", "forwarded", "forwarded", "forwarded", "forwarded", "forwarded", "dropped",   "forwarded",
    "dropped", "forwarded", "dropped",   "forwarded", "dropped",   "dropped",   "dropped",   "dropped",
    "dropped", "dropped",   "forwarded", "forwarded", "forwarded", "dropped",   "forwarded", "forwarded",
    "dropped", "dropped",   "dropped",   "forwarded", "forwarded", "forwarded", "forwarded", "dropped",
};

static void assert_only_rule(const char *findings, BierRule rule)
{
    for (size_t other = 0; other < BIER_RULE_COUNT; other++) {
        if (other == rule || bier_rules[other].level != BIER_LEVEL_NOTE)
            assert_contains(findings, bier_rules[other].id, other == rule, bier_rules[rule].id);
    }
}

static void test_catalogue(gconstpointer data)
{
    const char *encap = data;
    expect_remark(" cannot be broken in |" REMARK_DIALECT);
    ok("(cat samples/rfc8279.yaml; echo 'multicast-addressing: true'; echo 'allowed-sources: [2001:db8::/32, fe80::/10]') >topology.yaml");
    ok("biercraft advertise -t topology.yaml --igp isis -w 00.pcap");
    g_autoptr(GArray) rules = g_array_new(FALSE, FALSE, sizeof(BierRule));
    for (BierRule rule = 0; rule < BIER_FIRST_IGP_RULE; rule++) {
        const char *file = text("%02d.pcap", rule + 1);
        Run made = run("biercraft craft -t topology.yaml --at B --bfr-ids 1,5 %s --violate %s -w %s", encap,
                       bier_rules[rule].id, file);
        if (*encap && strstr(made.err, "cannot be broken in"))
            continue;
        g_assert_cmpint(made.status, ==, 0);
        g_array_append_val(rules, rule);
        const json_t *entry =
            json_array_get(parse_lines(ok("biercraft forward -t topology.yaml --at B -r %s --log -", file)), 0);
        g_assert_cmpstr(text("%s %s", bier_rules[rule].id, member(entry, "outcome")), ==,
                        text("%s %s", bier_rules[rule].id, outcomes[rule]));
        if (g_str_equal(outcomes[rule], "dropped"))
            g_assert_cmpstr(member(entry, "rule"), ==, bier_rules[rule].id);
        assert_only_rule(member(entry, "findings"), rule);
        assert_only_rule(run("biercraft check -t topology.yaml --at B -r %s", file).out, rule);
    }
    char **shown = split_lines(
        ok("mergecap -a -w all.pcap ??.pcap && tshark -r all.pcap -Y '!isis' -o bier.end_bier_addresses:2001:db8::b "
           "-o bier.allowed_sources:2001:db8::/32,fe80::/10 -T fields -e bier.rule"));
    g_assert_cmpuint(g_strv_length(shown), ==, rules->len);
    g_assert_cmpuint(rules->len, >=, 12);
    for (guint i = 0; i < rules->len; i++)
        assert_only_rule(shown[i], g_array_index(rules, BierRule, i));
}

static void test_every_rule_without_a_topology(void)
{
    expect_remark(REMARK_DIALECT);
    for (BierRule rule = 0; rule < BIER_FIRST_IGP_RULE; rule++) {
        ok("biercraft craft --violate %s -w one.pcap", bier_rules[rule].id);
        if (bier_rules[rule].needs == BIER_NEEDS_PACKET)
            assert_only_rule(run("biercraft check -r one.pcap").out, rule);
    }
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/equals-vector", twins, test_twin);
    test_add("/payloads", test_payloads);
    test_add("/sets-and-sweeps", test_sets_and_sweeps);
    test_add("/encapsulates-a-capture", test_encapsulates_a_capture);
    test_add("/lies", test_lies);
    test_add("/refusals", test_refusals);
    test_add("/rules-combine", test_rules_combine);
    test_add_data("/catalogue/fitting", "", test_catalogue);
    test_add_data("/catalogue/bierin6", "--encap bierin6", test_catalogue);
    test_add_data("/catalogue/eth", "--encap eth", test_catalogue);
    test_add_data("/catalogue/mpls", "--encap mpls", test_catalogue);
    test_add("/catalogue/without-a-topology", test_every_rule_without_a_topology);
    return g_test_run();
}
