/* BIER in BGP, from bytes worked out from the RFCs: what the plugin shows, and what it and `check` find. */
#include "tests/support/stories.h"

#define NON_MPLS(max_si, bsl, id, sub) "0003[" max_si bsl id sub "]"
#define V6 "20010db8000000000000000000000001"
#define VPN(family, nlri, attributes) UPDATE("900e[" family "04 0a000001 00" nlri "]" attributes, "")
#define MVPN(nlri, attributes) VPN("0001 05", nlri, attributes)
#define EVPN(nlri, attributes) VPN("0019 46", nlri, attributes)
#define GONE(nlri) "0000 [900f[0001 05" nlri "]];"
#define RD(n) "0000 fde8 000000" n
#define TARGET(n) "c010{0002 fde8 000000" n "}"
#define PMSI(flags, label, id, prefix) "c016{" flags "0b" label "00" id prefix "}"
#define ROOT(flags) TARGET("01") PMSI(flags, "003e80", "0001", "0a000001")
#define SERVICE(address) "c028{05[00 01[00" address "00 ffff 00]]}"
#define I_PMSI(n) "01{" RD(n) "0a000001}"
#define S_PMSI(source, group) "03{" RD("01") source group "0a000001}"
#define FLOW S_PMSI("20 c0000201", "20 e8010101")
#define LEAF_OF(route, id) "04{" route "0a0000" id "}"
#define JOIN(route, id) MVPN(LEAF_OF(route, id), PMSI("00", "000000", "00" id, "0a0000" id))
#define IMET "03{" RD("07") "00000000 20 0a000001}"

/* Frames begin with "=". The BIFT-id is that of 64 bits by the default layout. */
#define INNER "45000020 00010000 4011cfc8 c0000201 e8010101 9c409c41 000c0000 00000001"

#define PACKET(to, ttl, proto, bits, payload)                                                                          \
    "=0200000000" to "020000000001 ab37 100001" ttl "00100000 00" proto "0001 00000000000000" bits payload ";"
#define DATA(to, bits) PACKET(to, "40", "02", bits, "003e8140" INNER)
#define LABELLED(to, label, bsl, bits)                                                                                 \
    "=0200000000" to "020000000009 8847" label "140 50" bsl "00000 00040009" bits INNER ";"
#define BRIDGED "01005e010101 020000000101 0800" INNER

static const Story stories[] = {
    {"attribute",
     "0000 0028 400101 00 400200 400304 0a000001 c029 17 0001 0013 07 0102 00 0002 0004 03 3 003e8 0063 0003 aabbcc 20 0a000001;",
     "route=10.0.0.1/32 sd=7 bfr-id=258 encap=mpls max-si=3 bsl=3 first-id=1000 unknown=99", ""},
    {"nexthops-and-php",
     PREFIX("01", BIER("00", "0001", "0004[0a000002] 0005[]" NON_MPLS("00", "1", "10000", "0004[" V6 "]"))),
     "route=10.0.0.1/32 sd=0 bfr-id=1 encap=eth max-si=0 bsl=1 first-id=65536 nexthop=10.0.0.2,2001:db8::1 php=1", ""},
    {"extended-length-ipv6", UPDATE("900e[0002 01 10" V6 "00 80" V6 "] d029[" BIER("00", "0001", SOUND) "]", ""),
     "route=2001:db8::1/128 sd=0 bfr-id=1 encap=mpls max-si=0 bsl=3 first-id=1000", ""},
    {"labelled-unicast",
     UPDATE("900e[0001 04 04 0a000001 00 38 000641 0a000001] c029{" BIER("00", "0001", SOUND) "}", ""),
     "route=10.0.0.1/32 *", ""},
    {"path-identifier-unannounced",
     UPDATE("400304 0a000001 c029{" BIER("00", "0001", SOUND) "}", "00000001 20 0a000001"), "route=10.0.0.1/32 *", ""},
    {"only-the-first-attribute-counts",
     UPDATE("400304 0a000001 c029{" BIER("00", "0001", SOUND) "} c029{00}", "20 0a000001"), "* bfr-id=1 *", ""},
    {"unexpected-tlv-is-no-fault", PREFIX("01", SOUND BIER("00", "0001", SOUND BIER("01", "0002", ""))),
     "* unknown=1,2", ""},
    {"sub-tlv-overruns", PREFIX("01", "0001[00 0001 00 0002 0005 003003e8]"), "route=10.0.0.1/32 ignored=attribute",
     "bgp-length"},
    {"range-too-short", PREFIX("01", BIER("00", "0001", "0002[003003]")), "* ignored=attribute", "bgp-length"},
    {"mpls-length-repeats",
     PREFIX("01", BIER("00", "0001", SOUND MPLS("00", "3", "007d0", "") NON_MPLS("00", "3", "003e8", ""))),
     "* ignored=encapsulation,encapsulation", "bgp-bsl-repeated"},
    {"non-mpls-length-repeats",
     PREFIX("01", BIER("00", "0001", NON_MPLS("00", "3", "003e8", "") NON_MPLS("00", "3", "007d0", ""))),
     "* ignored=BIER TLV", "bgp-bsl-repeated"},
    {"last-label-fits", PREFIX("01", BIER("00", "0001", MPLS("01", "3", "ffffe", ""))), "*", ""},
    {"overlap-across-sub-domains",
     PREFIX("01", BIER("00", "0001", MPLS("01", "3", "003e7", "")) BIER("01", "0001", SOUND)), "*",
     "bgp-range-overlap"},
    {"no-overlap-across-routers", PREFIX("01", BIER("00", "0001", SOUND MPLS("00", "1", "003e8", "0004[0a000002]"))),
     "*", ""},
    {"duplicate", PREFIX("01", BIER("00", "0001", SOUND)) PREFIX("02", BIER("00", "0001", SOUND)), "*",
     "bgp-bfr-id-duplicate"},
    {"id-moves", PREFIX("01", BIER("00", "0001", SOUND)) "[20 0a000001] 0000;" PREFIX("02", BIER("00", "0001", SOUND)),
     "*", ""},
    {"id-is-replaced",
     PREFIX("01", BIER("00", "0001", SOUND)) UPDATE("400304 0a000001", "20 0a000001")
         PREFIX("02", BIER("00", "0001", SOUND)),
     "*", ""},
    {"transit-routers-share-0", PREFIX("01", BIER("00", "0000", SOUND)) PREFIX("02", BIER("00", "0000", SOUND)), "*",
     ""},
    {"freertr", PREFIX("01", "01 0004 00 0046 00 02 0004 04 154dfc") PREFIX("02", "01 0004 00 0047 00"),
     "route=10.0.0.2/32", "bgp-freertr-layout"},

    {"pmsi",
     "0000 0030 400101 00 400200 800e17 0001 05 04 0a000001 00 01 0c 0000fde800000001 0a000001 c016 0c 01 0b 003e81 05 0102 0a000001;",
     "route=MVPN I-PMSI 65000:1 of 10.0.0.1 sd=5 bfr-id=258 label=1000 low-label=16001 prefix=10.0.0.1", ""},
    {"pmsi-path-identifier", MVPN("00000007" I_PMSI("01"), ROOT("00")), "route=MVPN I-PMSI 65000:1 of 10.0.0.1 *", ""},
    {"no-leaves-captured", MVPN(FLOW, ROOT("01")) DATA("02", "06"), "*", ""},
    {"another-tunnel-type", MVPN(I_PMSI("01"), "c016{00 06 003e80 0a000001}"), "", ""},
    {"bfr-id-0", MVPN(I_PMSI("01"), PMSI("00", "003e80", "0000", "0a000001")), "*", "bgp-pmsi-bfr-id"},
    {"one-vpn-shares-its-label", MVPN(I_PMSI("01"), ROOT("00")) MVPN(FLOW, ROOT("01")), "*", ""},
    {"families-share-a-label", MVPN(I_PMSI("01"), ROOT("00")) VPN("0002 05", I_PMSI("01"), ROOT("00")), "*",
     "bgp-pmsi-label-shared"},
    {"targets-change",
     MVPN(I_PMSI("01"), ROOT("00")) MVPN(FLOW, ROOT("01"))
         MVPN(FLOW, TARGET("02") PMSI("01", "003e80", "0001", "0a000001")),
     "*", ""},
    {"bierv6-flow-inherits", MVPN(FLOW, PMSI("01", "000000", "0001", V6)), "*", ""},
    {"bierv6-without-address", MVPN(I_PMSI("01"), PMSI("00", "000000", "0001", V6)), "*", "bgp-pmsi-label-zero"},
    {"leaf-of-another-tunnel-type",
     MVPN(I_PMSI("01"), ROOT("00")) MVPN(FLOW, "c016{01 06 003e80 0a000001}") MVPN(LEAF_OF(FLOW, "02"), ""), "", ""},

    {"label-by-agreement",
     PREFIX("07", BIER("02", "0041", MPLS("01", "1", "003e8", ""))) LABELLED("77", "003e9", "1", "0000000000000001"),
     "resolved-by=agreement bfr-id=65 bfer=10.0.0.7", ""},
    {"label-of-the-receiver", PREFIX("01", BIER("00", "0001", SOUND)) LABELLED("01", "003e8", "1", "0000000000000001"),
     "resolved-by=receiver receiver=10.0.0.1", "hdr-bsl-mismatch"},
    {"label-of-the-nexthop",
     PREFIX("07", BIER("00", "0001", "0004[0a000001]" MPLS("00", "1", "003e8", "")))
         LABELLED("01", "003e8", "1", "0000000000000001"),
     "resolved-by=receiver bfr-id=1 bfer=10.0.0.7 receiver=10.0.0.1", ""},
    {"label-that-the-receiver-lacks",
     PREFIX("01", BIER("00", "0001", SOUND)) LABELLED("01", "003e9", "1", "0000000000000001"), "*", "hdr-bift-unknown"},
    {"label-withdrawn",
     PREFIX("01", BIER("00", "0001", SOUND)) "[20 0a000001] 0000;" LABELLED("01", "003e8", "1", "0000000000000001"),
     "resolved-by=none", ""},

    {"vpn-by-label", MVPN(I_PMSI("01"), ROOT("00")) DATA("02", "02"), "* vpn=65000:1", ""},
    {"vpn-of-another-bfir", MVPN(I_PMSI("01"), PMSI("00", "003e80", "0009", "0a000009")) DATA("02", "02"),
     "resolved-by=layout bfr-id=2", ""},
    {"vpn-withdrawn", MVPN(I_PMSI("01"), ROOT("00")) GONE(I_PMSI("01")) DATA("02", "02"), "resolved-by=layout bfr-id=2",
     ""},
    {"vpn-by-low-bits", MVPN(I_PMSI("01"), PMSI("00", "0003e8", "0001", "0a000001")) DATA("02", "02"), "* vpn=65000:1",
     ""},
    {"vpn-by-source-address",
     MVPN(I_PMSI("03"),
          PMSI("00", "000000", "0001", V6) SERVICE(
              V6)) "=020000000002 020000000001 86dd 60000000 00383c40" V6
                   "20010db8000000000000000000000002 0402 7014 10000100 00100000 00000001 0000000000000002" INNER ";",
     "* vpn=65000:3", ""},
    {"evpn-by-label", EVPN(IMET, ROOT("00")) PACKET("02", "40", "02", "02", "003e8140" BRIDGED), "* vpn=65000:7", ""},
    {"evpn-by-vni",
     EVPN(IMET, "c010{030c 00000000 0008}" PMSI("00", "123456", "0001", "0a000001"))
         PACKET("02", "40", "07", "02", "08000000 12345600" BRIDGED),
     "* vpn=65000:7", ""},
    {"evpn-by-vni-in-ip",
     EVPN(IMET, "c010{030c 00000000 0008}" PMSI("00", "123456", "0001", "0a000001"))
         PACKET("02", "40", "04", "02",
                "45000052 00000000 40110000 0a000001 e000007a c00012b5 003e0000 08000000 12345600" BRIDGED),
     "* vpn=65000:7", ""},
    {"common-block-label", MVPN(I_PMSI("01"), ROOT("40")) PACKET("02", "40", "01", "02", "003e8140" INNER),
     "* vpn=65000:1", ""},

    {"all-who-joined", MVPN(FLOW, ROOT("01")) JOIN(FLOW, "02") JOIN(FLOW, "03") DATA("02", "06"), "*", ""},
    {"one-is-left-out", MVPN(FLOW, ROOT("01")) JOIN(FLOW, "02") JOIN(FLOW, "03") DATA("02", "02") DATA("02", "02"), "*",
     "vpn-bit-missing"},
    {"copies-share-the-bits",
     MVPN(FLOW, ROOT("01")) JOIN(FLOW, "02") JOIN(FLOW, "03") DATA("02", "02") DATA("03", "04") DATA("02", "02"), "*",
     ""},
    {"one-is-dropped-later", MVPN(FLOW, ROOT("01")) JOIN(FLOW, "02") JOIN(FLOW, "03") DATA("02", "06") DATA("02", "02"),
     "*", "vpn-bit-missing"},
    {"further-down-the-tree",
     MVPN(FLOW, ROOT("01")) JOIN(FLOW, "02") JOIN(FLOW, "03") DATA("02", "06")
         PACKET("02", "3f", "02", "02", "003e8140" INNER),
     "*", ""},
    {"bit-outlasts-its-leaf",
     MVPN(FLOW, ROOT("01")) JOIN(FLOW, "02") DATA("02", "02") GONE(LEAF_OF(FLOW, "02")) DATA("02", "02")
         DATA("02", "02"),
     "*", "vpn-bit-unasked"},
    {"tracked-per-flow",
     MVPN(S_PMSI("00", "00"), ROOT("20")) JOIN(FLOW, "02") JOIN(S_PMSI("20 c0000201", "20 e8010102"), "03")
         DATA("02", "06"),
     "*", "vpn-bit-unasked"},
    {"nobody-joined-this-flow",
     MVPN(FLOW, ROOT("01")) JOIN(S_PMSI("20 c0000201", "20 e8010102"), "03") DATA("02", "10"), "*", "vpn-bit-unasked"},
    {"flow-without-a-tunnel",
     MVPN(I_PMSI("01"), ROOT("00")) MVPN(FLOW, "c016{01 00 000000}") JOIN(FLOW, "02") JOIN(FLOW, "03") DATA("02", "02"),
     "*", "vpn-bit-missing"},
};

static const char *const fields[] = {"bgp.route",     "bgp.sd",       "bgp.bfr-id",  "bgp.encap",   "bgp.max-si",
                                     "bgp.bsl",       "bgp.first-id", "bgp.nexthop", "bgp.php",     "bgp.label",
                                     "bgp.low-label", "bgp.prefix",   "bgp.unknown", "bgp.ignored", "resolved-by",
                                     "bfr-id",        "bfer",         "receiver",    "vpn"};

static const char *shown_in(const char *line)
{
    char **values = keep(g_strsplit(line, "\t", -1), (GDestroyNotify)g_strfreev);
    const char *shown = "";
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++) {
        const char *value = g_str_equal(values[i], "True") ? "1" : values[i];
        if (*value)
            shown = text("%s%s%s=%s", shown, *shown ? " " : "",
                         fields[i] + (g_str_has_prefix(fields[i], "bgp.") ? 4 : 0), value);
    }
    return shown;
}

static const char *rules_between(const char *file, guint first, guint last)
{
    return ok("awk '$1 >= %u && $1 <= %u { print $2 }' %s | xargs", first, last, file);
}

/* In one file, since each start of Wireshark takes a while. With one pass, a note could not be taken back. */
static void test_stories(void)
{
    Packets *packets = packets_new();
    guint ends[G_N_ELEMENTS(stories)];
    for (uint32_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        guint first = packets->len;
        ends[i] = tell(packets, &stories[i], 50000 + i);
        for (guint j = first; j < packets->len; j++)
            packet_at(packets, j)->seconds = 10 * i;
    }
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    const char *options = "";
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        options = text("%s -e bier.%s", options, fields[i]);
    char **lines = split_lines(ok("tshark -2 -r all.pcap -T fields %s -e bier.rule | tee shown", options));
    ok("awk -F'\\t' '$NF { print NR, $NF }' shown >by-plugin");
    expect_remark("^packets by VPN: ");
    run("biercraft check -r all.pcap | sed -E 's/^frame ([0-9]+): [a-z]+: ([^:]*):.*/\\1 \\2/' >by-tool");
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        const Story *story = &stories[i];
        guint first = i ? ends[i - 1] + 2 : 1;
        const char *shown = shown_in(lines[ends[i] - 1]);
        const char *by_plugin = rules_between("by-plugin", first, ends[i]);
        const char *by_tool = rules_between("by-tool", first, ends[i]);
        if (!g_pattern_match_simple(story->shown, shown) || !g_str_equal(by_plugin, story->rules) ||
            !g_str_equal(by_tool, story->rules)) {
            g_test_message("%s: shown \"%s\"; the plugin finds \"%s\", and check \"%s\"", story->name, shown, by_plugin,
                           by_tool);
            g_test_fail();
        }
    }
}

static void test_vpn_names_its_frame_and_is_counted(void)
{
    Packets *packets = packets_new();
    tell(packets,
         &(Story){.frames = MVPN(I_PMSI("01"), ROOT("00")) MVPN(FLOW, ROOT("01")) DATA("02", "02") DATA("02", "02")},
         50000);
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    const char *shown = ok("tshark -r all.pcap -Y bier.vpn -T fields -e bier.signalled-in -z bier,tree");
    g_assert_true(g_str_has_prefix(shown, "2\n2\n"));
    g_assert_true(g_regex_match_simple("Packets by VPN +2 .*\\n +65000:1 +2 ", shown, 0, 0));
    assert_has(run("biercraft check -r all.pcap").err, "packets by VPN: 2 in 65000:1");
}

/* With this identifier, the list also reads as two routes without one. */
static void test_path_identifiers_follow_the_opens(void)
{
    Packets *packets = packets_new();
    Direction out = {1, 2, 50000, 179, 1};
    Direction back = {2, 1, 179, 50000, 1};
    add_segment(packets, &out, FLAGS_DATA, bgp_message(1, "04 fde8 00b4 0a000001 {02{45{0001 01 02}}}"));
    add_segment(packets, &back, FLAGS_DATA, bgp_message(1, "04 fde8 00b4 0a000002 ff ff[02[45{0001 01 03}]]"));
    add_segment(packets, &out, FLAGS_DATA,
                bgp_message(2, "0000 [" BASIC "c029{" BIER("00", "0001", SOUND) "}] 18c00002 20 0a000001"));
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    g_assert_cmpstr(ok("tshark -r all.pcap -Y bier -T fields -e bier.bgp.route"), ==, "10.0.0.1/32");
}

static void test_wireshark_s_tree_is_unchanged(void)
{
    Packets *packets = packets_new();
    tell(packets,
         &(Story){.frames = UPDATE("400304 0a000001", "18 c00002") MVPN(I_PMSI("01"), "c016{00 06 003e80 0a000001}")
                      MVPN(LEAF_OF(FLOW, "02"), "")},
         50000);
    packets_write(packets, "plain.pcap", LINK_ETHERNET);
    ok("diff <(tshark-plain -r plain.pcap -PV) <(tshark -r plain.pcap -PV)");
    ok("biercraft advertise -t samples/rfc8279.yaml --igp bgp -w bier.pcap");
    const char *only_bgp = "-O bgp -r bier.pcap | sed -n '/^Border Gateway/,/^[^ ]/p' | grep '^ '";
    ok("diff <(tshark-plain %s) <(tshark %s)", only_bgp, only_bgp);
}

static void test_freertr(void)
{
    const char *folder = external("freertr/bgp");
    if (!folder)
        return;
    const char *file = text("%s/merged.pcap", folder);
    g_assert_cmpstr(ok("biercraft check -r %s | cut -d: -f3 | uniq", file), ==, " bgp-freertr-layout");
    expect_remark("^read in a dialect");
    g_assert_cmpstr(ok("biercraft check -r %s --profile freertr", file), ==, "");
    g_assert_cmpstr(
        ok("tshark -r %s -o bier.profile:freertr -Y bier.encap -T fields -e bier.resolved-by -e bier.bfr-id | sort -u | xargs",
           file),
        ==, "receiver 1 receiver 130 receiver 2,3 receiver 200 receiver 3 receiver 70");
    refused(
        "it holds BIER packets, and BGP with the BIER attribute, in freeRtr's layout, for 6 BFR-prefixes, but no LSP",
        "biercraft learn -r %s", file);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/stories", test_stories);
    test_add("/vpn-names-its-frame-and-is-counted", test_vpn_names_its_frame_and_is_counted);
    test_add("/path-identifiers-follow-the-opens", test_path_identifiers_follow_the_opens);
    test_add("/wiresharks-tree-is-unchanged", test_wireshark_s_tree_is_unchanged);
    test_add("/freertr", test_freertr);
    return g_test_run();
}
