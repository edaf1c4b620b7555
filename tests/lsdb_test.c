/* The database, on LSPs and LSAs that are written out byte by byte. */
#include "tests/support/adverts.h"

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

/* At any length, also between two LSAs. A later file of whole frames makes up for it. */
static void test_cut_updates(gconstpointer sample)
{
    expect_remark("^missing: |^ignored: the one-way link|^no BIER advertisement was captured whole");
    const char *topology = "| grep -v '^#'";
    const char *whole = ok("biercraft learn -r samples/%s.pcap %s", (const char *)sample, topology);
    ok("editcap -t 40 samples/%s.pcap late.pcap", (const char *)sample);
    for (int length = 110; length <= 270; length += 40) {
        ok("editcap -s %d samples/%s.pcap cut.pcap", length, (const char *)sample);
        const char *notes = run("biercraft learn -r cut.pcap").err;
        assert_has(notes, "the capture cut short");
        assert_lacks(notes, "holds no BIER");
        Run both = run("biercraft learn -r cut.pcap late.pcap %s", topology);
        g_assert_cmpstr(g_strchomp((char *)both.out), ==, whole);
        assert_lacks(both.err, "missing");
    }
    refused("too short to be read", "editcap -s 78 samples/%s.pcap cut.pcap && biercraft learn -r cut.pcap",
            (const char *)sample);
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

static const struct Age {
    const char *name;
    uint32_t seconds;
    bool alive;
} ages[] = {{"alive", 1190, true}, {"expired", 1210, false}};

static void test_lifetimes(gconstpointer data)
{
    const struct Age *row = data;
    expect_remark("^missing: the LSP of 0000.0000.0002");
    Packets *packets = packets_new();
    add_lsp(packets, (Lsp){.system = 2, .sequence = 1}, linked(1, bier_prefix(2, 0, 0, 2, 200)))->seconds = 0;
    add_lsp(packets, (Lsp){.system = 1, .sequence = 1}, linked(2, bier_prefix(1, 0, 0, 1, 100)))->seconds =
        row->seconds;
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    assert_contains(ok("biercraft learn -r all.pcap"), "bfr-id: 2", row->alive, G_STRLOC);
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

static const struct Options {
    const char *name;
    uint8_t bits;
    const char *shown;
} options[] = {{"r-clear", 0x03, "overload: true"}, {"v6-clear", 0x12, "ignored: C, whose V6 bit is clear"}};

static void test_ospfv3_options(gconstpointer data)
{
    const struct Options *row = data;
    Packets *packets = packets_read("samples/ospfv3.pcap");
    uint8_t *lsa = packet_at(packets, 2)->bytes->data + 14 + 40 + 20;
    lsa[23] = row->bits;
    bier_fletcher_set(lsa + 2, lsa[19] - 2U, 14);
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    assert_has(ok("biercraft learn -r all.pcap 2>&1"), row->shown);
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
    test_add("/leaks-are-no-conflict", test_leaks_are_no_conflict);
    test_add("/gaps-are-reported", test_gaps_are_reported);
    test_add("/unusable-advertisements", test_unusable_advertisements);
    TEST_ADD_ROWS("/lifetimes", ages, test_lifetimes);
    TEST_ADD_ROWS("/ospfv3-options", options, test_ospfv3_options);
    test_add_data("/cut-updates/ospfv2", "ospfv2", test_cut_updates);
    test_add_data("/cut-updates/ospfv3", "ospfv3", test_cut_updates);
    test_add("/max-age", test_max_age);
    test_add("/leftmost-bits-are-ignored", test_leftmost_bits_are_ignored);
    test_add("/ospfv3-forms", test_ospfv3_forms);
    test_add("/fields-highlight-their-bytes", test_fields_highlight_their_bytes);
    test_add("/hostile-hostname", test_hostile_hostname);
    return g_test_run();
}
