/* `advertise`, `learn`, and what the advertisement database makes of a capture. */
#include "core/checksum.h"
#include "core/rules.h"
#include "tests/support/capture.h"
#include "tests/support/network.h"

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
    for (guint32 seed = 0; seed < 12; seed++) {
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

/* ---- Hand-made LSPs and LSAs ---- */

typedef struct {
    guint system, fragment, sequence;
    bool purge, level_1;
} Lsp;

static Packet *add_lsp(Packets *packets, Lsp lsp, const char *tlvs)
{
    guint size = 27 + (guint)strlen(hex(tlvs)) / 2;
    Packet *packet = packets_add_hex(
        packets, text("0180c2000015 020000000099 %04x fefe03 831b0100 %02x010000 %04x %04x %012x00%02x %08x 0000 03 %s",
                      size + 3, lsp.level_1 ? 18 : 20, size, lsp.purge ? 0 : 1199, lsp.system, lsp.fragment,
                      lsp.sequence, tlvs));
    bier_fletcher_set(packet->bytes->data + 29, size - 12, 12);
    return packet;
}

/* TLV 135 for 10.0.0.HOST, with MPLS labels from `label` for sets 0 and 1. */
static const char *bier_prefix(guint host, guint metric, guint sd, guint bfr_id, guint label)
{
    return text("8717 %08x 60 0a0000%02x 0d 200b 0000%02x%04x 0104 013%05x ", metric, host, sd, bfr_id, label);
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

static void test_leaks_are_no_conflict(void)
{
    expect_remark("^missing: the area or level through which");

    Packets *packets = packets_new();
    add_lsp(packets, (Lsp){.system = 1, .sequence = 1, .level_1 = true}, bier_prefix(1, 0, 0, 1, 100));
    const char *border =
        text("%s%s%s", bier_prefix(2, 0, 0, 2, 100), bier_prefix(1, 10, 0, 1, 100), bier_prefix(3, 20, 0, 3, 101));
    add_lsp(packets, (Lsp){.system = 2, .sequence = 1}, border);
    add_lsp(packets, (Lsp){.system = 2, .sequence = 2}, border);
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    g_assert_cmpstr(ok("biercraft check -r all.pcap"), ==, "");
    Run result = run("biercraft learn -r all.pcap -o t.yaml");
    assert_has(result.err, "missing: the router that has 10.0.0.3");
    assert_has(ok("biercraft bift -t t.yaml --at 0000.0000.0002 | tr -s ' '"), " 3 10.0.0.3 10.0.0.3 3 mpls id 101");
}

static const char *linked(guint far, const char *rest)
{
    return text("160b %012x00 00000a00 %s", far, rest);
}

static void test_unusable_advertisements(void)
{
    expect_remark("^ignored: the one-way link|^ignored: BFR-id 2 of 0000.0000.0003");
    Packets *packets = packets_new();
    add_lsp(packets, (Lsp){.system = 3, .sequence = 1}, linked(1, bier_prefix(3, 0, 0, 2, 300))); /* replaced */
    add_lsp(packets, (Lsp){.system = 1, .sequence = 1}, linked(2, bier_prefix(1, 0, 0, 1, 100)));
    add_lsp(packets, (Lsp){.system = 2, .sequence = 1},
            linked(1, text("%s%s", bier_prefix(2, 0, 0, 2, 200), bier_prefix(4, 0xFE000001, 0, 1, 400))));
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    g_assert_cmpstr(ok("biercraft check -r all.pcap"), ==, "");
    assert_has(run("biercraft learn -r all.pcap -o t.yaml").err, "a metric or flag that keeps it out of routing");
    assert_has(ok("biercraft bift -t t.yaml --at 0000.0000.0001 | tr -s ' '"),
               " 2 0000.0000.0002 0000.0000.0002 2 mpls id 200");
}

static void test_lifetimes(void)
{
    expect_remark("^missing: the LSP of 0000.0000.0002");
    for (uint32_t seconds = 1190; seconds <= 1210; seconds += 20) {
        Packets *packets = packets_new();
        add_lsp(packets, (Lsp){.system = 2, .sequence = 1}, linked(1, bier_prefix(2, 0, 0, 2, 200)))->seconds = 0;
        add_lsp(packets, (Lsp){.system = 1, .sequence = 1}, linked(2, bier_prefix(1, 0, 0, 1, 100)))->seconds = seconds;
        packets_write(packets, "all.pcap", LINK_ETHERNET);
        assert_contains(ok("biercraft learn -r all.pcap"), "bfr-id: 2", seconds < 1199, G_STRLOC);
    }
}

static void test_gaps_are_reported(void)
{
    expect_remark("^the capture holds no BIER advertisements");
    Packets *packets = packets_new();
    add_lsp(packets, (Lsp){.system = 1, .sequence = 1},
            "8901 41 1621 00000000000200 00000a00 00000000000300 00000a00 00000000000400 00000a00");
    add_lsp(packets, (Lsp){.system = 2, .sequence = 1}, "8901 42 160b 00000000000100 00001400");
    add_lsp(packets, (Lsp){.system = 3, .sequence = 1}, "8901 43");
    add_lsp(packets, (Lsp){.system = 5, .fragment = 1, .sequence = 1}, "8901 45");
    packet_splice(add_lsp(packets, (Lsp){.system = 6, .sequence = 1}, "8901 46"), 46, 1, "47");
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    Run result = run("biercraft learn -r all.pcap");
    assert_has(result.err, "ignored: the one-way link from A to C");
    assert_has(result.err, "missing: the LSP of 0000.0000.0004");
    assert_has(result.err, "missing: fragment 0 of the LSP of 0000.0000.0005");
    assert_has(result.err, "frame 5, for its wrong checksum");
    g_assert_true(
        g_str_has_suffix(result.out, "links:\n  - {ends: [{router: A, metric: 10}, {router: B, metric: 20}]}\n"));
}

static void test_max_age(void)
{
    expect_remark("^missing: the LSA of 10.0.0.4, to which C");
    Packets *packets = packets_read("samples/ospfv3.pcap");
    Packet *flush = packets_add_copy(packets, packet_at(packets, 3));
    for (guint at = 14 + 40 + 20; at < flush->bytes->len; at += flush->bytes->data[at + 19])
        packet_splice(flush, at, 2, "0e10");
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    assert_has(ok("biercraft learn -r samples/ospfv3.pcap"), "  D:");
    assert_lacks(ok("biercraft learn -r all.pcap"), "  D:");
}

static void test_ospfv3_options(void)
{
    const struct {
        uint8_t options;
        const char *shown;
    } rows[] = {{0x03, "overload: true"}, {0x12, "ignored: C, whose V6 bit is clear"}};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        Packets *packets = packets_read("samples/ospfv3.pcap");
        uint8_t *lsa = packet_at(packets, 2)->bytes->data + 14 + 40 + 20;
        lsa[23] = rows[i].options;
        bier_fletcher_set(lsa + 2, lsa[19] - 2U, 14);
        packets_write(packets, "all.pcap", LINK_ETHERNET);
        assert_has(ok("biercraft learn -r all.pcap 2>&1"), rows[i].shown);
    }
}

#define V3_BIER(id) "002a0014 0000" id " 00000000 00290008 000003e8 30000000 "
#define V3_PREFIX(type, id) type "0030 0000000a 80000000 20010db8 00000000 00000000 0000" id " " V3_BIER(id)

/* Behind AH and before a trailer: inter-area and external LSAs, with unknown TLVs between. */
static void test_ospfv3_forms(void)
{
    Packets *packets = packets_new();
    packets_add_hex(
        packets,
        "333300000005 020000000001 86dd 60000000 01043301 fe800000000000000000000000000001 ff020000000000000000000000000005"
        "59040000 00000100 00000001 000000000000000000000000 030400dc 00000001 00000000 00000000 00000002"
        "0001a023 00000001 00000001 80000001 0000 0084 00630003 61626300" V3_PREFIX("0003", "0007")
            V3_PREFIX("0003", "0008") "0001c025 00000001 00000001 80000001 0000 0048" V3_PREFIX(
                "0005", "0009") "00010010 00000001 0000000000000001");
    Packet *packet = packet_at(packets, 0);
    packet_splice(packet, 18, 2, text("%04x", packet->bytes->len - 54));
    packet_splice(packet, 80, 2, text("%04x", packet->bytes->len - 78 - 16));
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    g_assert_cmpstr(
        ok("tshark -r all.pcap -T fields -e bier.igp.prefix -e bier.igp.bfr-id -e bier.igp.encap -e bier.rule"), ==,
        "2001:db8::7/128,2001:db8::8/128,2001:db8::9/128\t7,8,9\tmpls,mpls,mpls\t");
    assert_has(run("biercraft check -r all.pcap").err, "3 advertisements: 0 must");
}

/* LSR -00 3.2: a BIFT-id has 20 bits of a 24-bit field. */
static void test_leftmost_bits_are_ignored(void)
{
    const char *offset =
        ok("tshark -r samples/ospfv2.pcap -c 1 -T pdml | sed -n '/igp.first-id/s/.* pos=.//p' | tail -1");
    Packets *packets = packets_read("samples/ospfv2.pcap");
    packet_at(packets, 0)->bytes->data[g_ascii_strtoull(offset, NULL, 10)] |= 0xF0;
    packets_write(packets, "set.pcap", LINK_ETHERNET);
    const char *fields = "-c 1 -T fields -e bier.igp.first-id -e bier.rule";
    assert_has(ok("tshark -r set.pcap -c 1 -T pdml"), "unmaskedvalue=\"f");
    g_assert_cmpstr(ok("tshark -r set.pcap %s", fields), ==, ok("tshark -r samples/ospfv2.pcap %s", fields));
}

static void test_fields_highlight_their_bytes(void)
{
    g_assert_cmpstr(
        ok("tshark -r vectors/igp.pcap -c 1 -T pdml | sed -nE 's/.*name=\"bier.igp.(prefix|sd|bfr-id|max-si|first-id)\".* size=\"([0-9]+)\" pos=\"([0-9]+)\".*/\\1@\\3+\\2/p' | xargs"),
        ==, "prefix@52+16 sd@73+1 bfr-id@74+2 max-si@78+1 first-id@79+3");
    assert_has(ok("tshark -r vectors/igp.pcap -c 1 -V"), "SI 3: BIFT-id 1217, BFR-ids 769-1024");
}

static void test_hostile_hostname(void)
{
    expect_remark(REMARK_NO_CASE);
    Packets *packets = packets_new();
    /* ../x"<&\ and then a newline, an escape and a byte that is not UTF-8 */
    add_lsp(packets, (Lsp){.system = 1, .sequence = 1},
            text("890b 2e2e2f78223c265c0a1bff 160b 00000000000200 00000a00 %s", bier_prefix(1, 0, 0, 1, 100)));
    add_lsp(packets, (Lsp){.system = 2, .sequence = 1},
            text("8902 6e6f 160b 00000000000100 00000a00 %s", bier_prefix(2, 0, 0, 2, 100)));
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    ok("biercraft learn -r all.pcap -o t.yaml && biercraft suite -t t.yaml --at no -o suite");
    g_assert_cmpstr(ok("ls suite/inputs"), ==, "from-..%2Fx%22%3C&%5C%0A%1B\xEF\xBF\xBD.pcap");
    const char *name = "../x\"<&\\\n\x1b\xEF\xBF\xBD";
    g_assert_cmpstr(
        member(json_array_get(json_object_get(parse_json(read_file("suite/manifest.json")), "inputs"), 0), "port"), ==,
        name);

    const char *shown = ok(
        "biercraft bift -t t.yaml --at no && biercraft simulate -t t.yaml --from no --bfr-ids 1 --picture tree.svg 2>&1");
    assert_has(shown, "../x\"<&\\\\x0A\\x1B");
    assert_lacks(shown, "\x1b");
    assert_has(read_file("tree.svg"), "../x&quot;&lt;&amp;\\\\x0A\\x1B");
    ok("cp suite/expected/icmp.pcap suite/expected/to-*");
    const char *xml = run("biercraft verify --suite suite --observed suite/expected --format junit").out;
    assert_has(xml, "missing-copy to ../x&quot;&lt;&amp;");
    const GMarkupParser nothing = {0};
    g_autoptr(GMarkupParseContext) parser = g_markup_parse_context_new(&nothing, 0, NULL, NULL);
    g_assert_true(g_markup_parse_context_parse(parser, xml, -1, NULL) &&
                  g_markup_parse_context_end_parse(parser, NULL));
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
    test_add("/leaks-are-no-conflict", test_leaks_are_no_conflict);
    test_add("/gaps-are-reported", test_gaps_are_reported);
    test_add("/unusable-advertisements", test_unusable_advertisements);
    test_add("/lifetimes", test_lifetimes);
    test_add("/ospfv3-options", test_ospfv3_options);
    test_add("/max-age", test_max_age);
    test_add("/leftmost-bits-are-ignored", test_leftmost_bits_are_ignored);
    test_add("/ospfv3-forms", test_ospfv3_forms);
    test_add("/fields-highlight-their-bytes", test_fields_highlight_their_bytes);
    test_add("/hostile-hostname", test_hostile_hostname);
    return g_test_run();
}
