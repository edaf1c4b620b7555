/* The tool and the plugin see the same, whatever stands around the BIER packet. */
#include "tests/support/wrap.h"

#define OUTER "0200000000f1 0200000000f2 "
#define AT_B "-t samples/rfc8279.yaml --at B"
#define UNOPENED "could not be opened, and may hold BIER: "

enum { LINK_ERF = 197, LINK_PPP_WITH_DIRECTION = 204 };

static const Wrapper wrappers[] = {
    {"none", AROUND_FRAME, .header = ""},
    {"vlan", AROUND_TYPE, .header = "88a8 0005 8100 0007"},
    {"arista-timestamp", AROUND_TYPE, .header = "d28b 0001 0010 0000000100000002"},
    {"cisco-metadata", AROUND_TYPE, .header = "8909 0101 0001 0005"},
    {"e-tag", AROUND_TYPE, .header = "893f 0000 0001 0000"},
    {"vn-tag", AROUND_TYPE, .header = "8926 8001 0002"},
    {"vn-tag-between-vlans", AROUND_TYPE, .header = "88a8 0005 8926 8001 0002 8100 0007"},
    {"macsec", AROUND_TYPE, .header = "88e5 0000 00000001"},
    {"pppoe", AROUND_NETWORK, OUTER "8864 1100 0001 LLLL 0057", .extra = 2},
    {"pppoe-mpls", AROUND_LABELS, OUTER "8864 1100 0001 LLLL 0281", .extra = 2},
    {"pbb", AROUND_FRAME, .header = OUTER "88a8 0005 88e7 00000064"},
    {"trill", AROUND_FRAME, .header = OUTER "22f3 0020 0001 0002"},
    {"nsh", AROUND_FRAME, .header = OUTER "894f 0fc2 0203 000001ff"},
    {"pseudowire", AROUND_FRAME, .header = OUTER "8847 00064140 0f7f0001"},
    {"gre", AROUND_FRAME, "0000 6558", .protocol = 47},
    {"gre-ppp", AROUND_NETWORK, "0000 880b ff03 0057", .protocol = 47},
    {"erspan-2", AROUND_FRAME, "1000 88be 00000001 10000001 00000000", .protocol = 47},
    {"erspan-3", AROUND_FRAME, "1000 22eb 00000001 20000001 00000000 00000000", .protocol = 47},
    {"etherip", AROUND_FRAME, "3000", .protocol = 97},
    {"vxlan", AROUND_FRAME, "08000000 00000100", .port = 4789},
    {"geneve", AROUND_FRAME, "00006558 00000100", .port = 6081},
    {"mpls-in-udp", AROUND_LABELS, "", .port = 6635},
    {"tzsp", AROUND_FRAME, "01 00 0001 01", .port = 37008},
    {"gre-in-udp", AROUND_FRAME, "0000 6558", .port = 4754},
    {"vxlan-gpe", AROUND_FRAME, "0c000003 00000100", .port = 4790},
    {"vxlan-gpe-mpls", AROUND_LABELS, "0c000005 00000100", .port = 4790},
    {"juniper-mirror", AROUND_NETWORK, "00000001 00000002", .port = 30030},
    {"gtp-u", AROUND_NETWORK, "30ff LLLL 00000001", .port = 2152},
    {"lisp", AROUND_NETWORK, "00000000 00000000", .port = 4341},
    {"capwap", AROUND_FRAME, "00100200 00000000", .port = 5247},
    {"tzsp-around-e-tag", AROUND_NETWORK, "01 00 0001 01" OUTER "893f 0000 0001 0000 86dd", .port = 37008},
    {"juniper-ethernet", AROUND_FRAME, "4d474301", .link = 178},
    {"juniper-ppp", AROUND_NETWORK, "4d474301 ff03 0057", .link = 179},
    {"juniper-without-link-header", AROUND_LABELS, "4d474303 05000000", .link = 178},
    {"ppi", AROUND_FRAME, "0000 0800 01000000", .link = 192},
    {"nflog", AROUND_NETWORK, "0a000000 llll 0900", 4, .link = 239},
    {"erf", AROUND_FRAME, "0000000000000000 0204 LLLL 0000 LLLL 0000", 18, .link = LINK_ERF},
    {"ppp-with-direction", AROUND_NETWORK, "00 ff03 0057", .link = LINK_PPP_WITH_DIRECTION},
};

/* Each encapsulation, sound and with Rsv set. */
static Packets *contents(void)
{
    static const char *const encaps[] = {"bierv6", "bierin6", "eth", "mpls", "udp"};
    Packets *all = packets_new();
    for (size_t i = 0; i < G_N_ELEMENTS(encaps); i++) {
        ok("biercraft craft --encap %s --bfr-ids 1 --count 2 -w one.pcap", encaps[i]);
        Packets *made = packets_read("one.pcap");
        packets_add_copy(all, packet_at(made, 0));
        Packet *broken = packets_add_copy(all, packet_at(made, 1));
        const char *bytes = packet_hex(broken, 0, 0);
        broken->bytes->data[(strstr(bytes, "300001") - bytes) / 2 + 8] |= 0x10;
    }
    return all;
}

/* "FRAME RULE" lines. */
static const char *by_tool(const char *file, guint packets)
{
    Run result = run("biercraft check -r %s | sed -E 's/^frame ([0-9]+): [a-z]+: ([^:]*):.*/\\1 \\2/'", file);
    assert_has(result.err, text(" %u BIER packets", packets));
    return result.out;
}

static const char *by_plugin(const char *file, guint packets)
{
    ok("tshark -r %s -T fields -E separator=/s -e frame.number -e bier.encap -e bier.rule -Y bier.encap >shown", file);
    g_assert_cmpuint(g_strv_length(split_lines(read_file("shown"))), ==, packets);
    return run("awk 'NF == 3 { print $1, $3 }' shown").out;
}

/* In one file, since each start of Wireshark takes a while. The frames' numbers tell the rows. */
static void test_same_findings(void)
{
    const Packets *frames = contents();
    g_autoptr(GString) expected = g_string_new(NULL);
    guint count = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(wrappers); i++) {
        Packets *wrapped = packets_new();
        g_test_message("%s starts at frame %u", wrappers[i].name, count + 1);
        for (guint j = 0; j < frames->len; j++) {
            if (wrap(wrapped, packet_at(frames, j), &wrappers[i]) && ++count && j % 2)
                g_string_append_printf(expected, "%u hdr-rsv-nonzero\n", count);
        }
        for (guint j = 0; j < wrapped->len && g_str_equal(wrappers[i].name, "macsec"); j++)
            packet_splice(packet_at(wrapped, j), packet_at(wrapped, j)->bytes->len, 0, text("%032x", 0));
        g_assert_cmpuint(wrapped->len, >=, 2);
        packets_write(wrapped, text("w%02zu.pcap", i), wrappers[i].link ? wrappers[i].link : LINK_ETHERNET);
    }
    ok("mergecap -a -w all.pcapng w*.pcap");
    g_assert_cmpstr(by_tool("all.pcapng", count), ==, expected->str);
    g_assert_cmpstr(by_plugin("all.pcapng", count), ==, expected->str);
}

static const Wrapper *wrapper_named(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(wrappers); i++) {
        if (g_str_equal(wrappers[i].name, name))
            return &wrappers[i];
    }
    g_assert_not_reached();
}

static Packets *wrap_all(const char *from, const Wrapper *wrapper, const char *to)
{
    const Packets *frames = packets_read(from);
    Packets *wrapped = packets_new();
    for (guint i = 0; i < frames->len; i++)
        g_assert_true(wrap(wrapped, packet_at(frames, i), wrapper));
    packets_write(wrapped, to, wrapper->link ? wrapper->link : LINK_ETHERNET);
    return wrapped;
}

static void make_exchange(void)
{
    ok("biercraft craft " AT_B " --from A --bfr-ids 1,3 -w in.pcap");
    ok("biercraft forward " AT_B " -r in.pcap -w out.pcap");
}

static const struct {
    const char *name;
} judged_through[] = {{"tzsp"}, {"e-tag"}, {"pbb"}, {"juniper-mirror"}, {"juniper-ethernet"}};

static void test_verdicts(gconstpointer data)
{
    const Wrapper *wrapper = wrapper_named(*(const char *const *)data);
    if (wrapper->around == AROUND_NETWORK)
        expect_remark(REMARK_MAC_UNCHECKED);
    make_exchange();
    wrap_all("in.pcap", wrapper, "in-wrapped.pcap");
    Packets *copies = wrap_all("out.pcap", wrapper, "seen.pcap");
    const char *verify = "biercraft verify " AT_B " -r in-wrapped.pcap --observed seen.pcap";
    assert_has(ok("%s", verify), "1 pass, 0 warn, 0 fail");
    g_ptr_array_set_size(copies, 1);
    packets_write(copies, "seen.pcap", wrapper->link ? wrapper->link : LINK_ETHERNET);
    assert_has(run("%s", verify).out, "missing-copy");
    ok("biercraft forward " AT_B " -r in-wrapped.pcap -w again.pcap");
    assert_same_frames("again.pcap", "out.pcap", 0);
}

static void test_advertisements(void)
{
    static const char *const igps[] = {"isis", "ospfv2"};
    for (size_t i = 0; i < G_N_ELEMENTS(igps); i++) {
        ok("biercraft advertise -t samples/rfc8279.yaml --igp %s -w igp.pcap", igps[i]);
        expect_remark("routers|^learned|^no ");
        wrap_all("igp.pcap", wrapper_named(i ? "vn-tag" : "tzsp"), "wrapped.pcap");
        g_assert_cmpstr(ok("biercraft learn -r wrapped.pcap"), ==, ok("biercraft learn -r igp.pcap"));
    }
}

static void test_mirrored_deliveries(void)
{
    ok("biercraft craft -t samples/rfc8279.yaml --at E --from B --bfr-ids 3 -w in.pcap");
    ok("biercraft forward -t samples/rfc8279.yaml --at E -r in.pcap --split out");
    static const char *const mirrors[] = {"tzsp", "erspan-2"};
    for (size_t i = 0; i < G_N_ELEMENTS(mirrors); i++) {
        wrap_all("out/delivered.pcap", wrapper_named(mirrors[i]), "seen.pcap");
        assert_has(ok("biercraft verify -t samples/rfc8279.yaml --at E -r in.pcap --observed B=out/to-B.pcap "
                      "--observed delivered=seen.pcap"),
                   "1 pass, 0 warn, 0 fail");
    }
}

static void test_fragments(void)
{
    static const char *const mirrors[] = {"erspan-2", "vxlan", "tzsp", "etherip"};
    const Packets *frames = contents();
    Packets *fragments = packets_new();
    g_autoptr(GString) expected = g_string_new(NULL);
    for (guint i = 0; i < G_N_ELEMENTS(mirrors) * frames->len; i++) {
        Packets *whole = packets_new();
        wrap(whole, packet_at(frames, i % frames->len), wrapper_named(mirrors[i / frames->len]));
        add_fragments(fragments, packet_at(whole, 0), i);
        if (i % 3 == 0) /* the last one first */
            g_ptr_array_add(fragments, g_ptr_array_steal_index(fragments, 2 * i));
        if (i % 2)
            g_string_append_printf(expected, "%u hdr-rsv-nonzero\n", fragments->len);
    }
    packets_write(fragments, "all.pcap", LINK_ETHERNET);
    g_assert_cmpstr(by_tool("all.pcap", fragments->len / 2), ==, expected->str);
    g_assert_cmpstr(by_plugin("all.pcap", fragments->len / 2), ==, expected->str);
}

/* More samples in one datagram than BIER headers may be nested, and cut as agents cut them. */
static void test_samples(void)
{
    Packets *datagrams = packets_new();
    wrap_in_sflow(datagrams, contents(), 128);
    packets_write(datagrams, "sflow.pcap", LINK_ETHERNET);
    expect_remark("snap length cut");
    Run result = run("biercraft check -r sflow.pcap");
    assert_has(result.err, "1 frame, 10 BIER packets");
    g_assert_cmpuint(count_of(result.out, "\n"), ==, 5);
    g_assert_cmpuint(count_of(result.out, "hdr-rsv-nonzero"), ==, 5);
    const char *shown = ok("tshark -r sflow.pcap -T fields -e bier.rule -e _ws.expert.message -z bier,tree -z expert");
    g_assert_cmpuint(count_of(split_lines(shown)[0], "hdr-rsv-nonzero"), ==, 5);
    assert_lacks(shown, "more than 8");
    g_assert_true(g_regex_match_simple("Packets by encapsulation +10 ", shown, 0, 0));
    g_assert_true(g_regex_match_simple("hdr-rsv-nonzero +5 ", shown, 0, 0));
    g_assert_true(g_regex_match_simple(" 5 +Protocol +BIER", shown, 0, 0));
}

static void test_samples_prove_no_absence(void)
{
    make_exchange();
    Packets *copies = packets_read("out.pcap");
    g_ptr_array_set_size(copies, 1);
    Packets *datagrams = packets_new();
    wrap_in_sflow(datagrams, copies, 1024);
    packets_write(datagrams, "seen.pcap", LINK_ETHERNET);
    expect_remark(REMARK_SNAPPED "|" REMARK_NOTHING_JUDGED);
    Run result = run("biercraft verify " AT_B " -r in.pcap --observed seen.pcap");
    g_assert_cmpint(result.status, ==, 2);
    assert_lacks(result.out, "missing-copy");
}

typedef struct {
    const char *name;
    Wrapper wrapper;
    const char *kind;
} Closed;

static const Closed closed[] = {
    {"macsec", {.around = AROUND_TYPE, "88e5 0c00 00000001"}, "2 in encrypted MACsec"},
    {"esp", {.header = "00000100 00000001", .protocol = 50}, "2 in IPsec ESP"},
    {"ethertype", {.header = OUTER "7777 0000"}, "2 in Ethertype 0x7777"},
    {"gre", {.header = "0000 7777", .protocol = 47}, "2 in GRE protocol 0x7777"},
    {"protocol", {.header = "", .protocol = 200}, "2 in IP protocol 200"},
    {"vxlan-on-another-port", {.header = "08000000 00000100", .port = 47999}, "2 in UDP port 47999"},
};

static void assert_inconclusive(const char *kind)
{
    expect_remark(REMARK_SNAPPED "|" REMARK_NOTHING_JUDGED "|" UNOPENED);
    Run result = run("biercraft verify " AT_B " -r in.pcap --observed seen.pcap");
    g_assert_cmpint(result.status, ==, 2);
    assert_has(result.err, text(UNOPENED "%s\n", kind));
    result = run("biercraft check -r seen.pcap");
    assert_has(result.err, "no BIER was found, but not every frame could be read");
}

static void test_closed(gconstpointer data)
{
    const Closed *row = data;
    make_exchange();
    wrap_all("out.pcap", &row->wrapper, "seen.pcap");
    assert_inconclusive(row->kind);
}

/* Neither a wrong number before a copy nor a short frame of some other protocol excuses what is missing. */
static void test_nothing_hidden(void)
{
    make_exchange();
    Packets *copies = packets_read("out.pcap");
    packet_splice(packet_at(copies, 0), 12, 2, "7777");
    packets_add_hex(copies, text(OUTER "7778 %092d", 0));
    packets_write(copies, "seen.pcap", LINK_ETHERNET);
    Run result = run("biercraft verify " AT_B " -r in.pcap --observed seen.pcap");
    assert_has(result.err, UNOPENED "1 in Ethertype 0x7777, 1 in Ethertype 0x7778");
    assert_has(result.out, "missing-copy");
}

static void test_lone_fragment(void)
{
    make_exchange();
    Packets *fragments = packets_new();
    add_fragments(fragments, packet_at(wrap_all("out.pcap", wrapper_named("tzsp"), "seen.pcap"), 0), 1);
    g_ptr_array_set_size(fragments, 1);
    packets_write(fragments, "seen.pcap", LINK_ETHERNET);
    assert_inconclusive("1 in IP packets that lack a fragment");
}

static void test_unknown_link_type(void)
{
    make_exchange();
    wrap_all("out.pcap", &(Wrapper){.header = "", .link = 147}, "seen.pcap");
    refused("seen.pcap: no frame could be opened: 2 in link type \"USER 0\"", "biercraft check -r seen.pcap");
    ok("mergecap -w both.pcapng seen.pcap in.pcap");
    assert_has(run("biercraft check -r both.pcapng").err, "2 frames " UNOPENED "2 in link type \"USER 0\"");
}

/* Each is cut by a snap length, and by its sender. */
static void test_every_cut(void)
{
    const Packets *frames = contents();
    guint count = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(wrappers); i++) {
        Packets *whole = packets_new();
        for (guint j = 0; whole->len == 0; j += 2)
            wrap(whole, packet_at(frames, j), &wrappers[i]);
        const GByteArray *bytes = packet_at(whole, 0)->bytes;
        Packets *cut = packets_new();
        for (guint size = 0; size < bytes->len; size++) {
            packets_add(cut, bytes->data, size)->length = bytes->len;
            packets_add(cut, bytes->data, size);
        }
        /* libwiretap refuses a file in which a pseudo-header is cut. */
        if (wrappers[i].link == LINK_ERF || wrappers[i].link == LINK_PPP_WITH_DIRECTION)
            continue;
        count += cut->len;
        packets_write(cut, text("w%02zu.pcap", i), wrappers[i].link ? wrappers[i].link : LINK_ETHERNET);
    }
    ok("mergecap -a -w all.pcapng w*.pcap");
    expect_remark("snap length cut|" UNOPENED);
    assert_has(run("biercraft check -r all.pcapng").err, text("%u frames, ", count));
}

/* A frame of no length hides nothing. One of which nothing was kept may be the copy that is due. */
static void test_empty_frame(void)
{
    make_exchange();
    const Wrapper *junos = wrapper_named("juniper-ethernet");
    Packets *copies = wrap_all("out.pcap", junos, "seen.pcap");
    Packet *emptied = packet_at(copies, 0);
    uint32_t length = emptied->bytes->len;
    g_byte_array_set_size(emptied->bytes, 0);
    packets_write(copies, "seen.pcap", junos->link);
    assert_has(run("biercraft verify " AT_B " -r in.pcap --observed seen.pcap").out, "missing-copy");

    emptied->length = length;
    packets_write(copies, "seen.pcap", junos->link);
    expect_remark(REMARK_SNAPPED "|" REMARK_NOTHING_JUDGED);
    Run result = run("biercraft verify " AT_B " -r in.pcap --observed seen.pcap");
    assert_has(result.err, "1 frame " UNOPENED "1 in link type \"Juniper Ethernet\"");
    assert_lacks(result.out, "missing-copy");
}

static const char *libraries_of(const char *file)
{
    return ok("LD_DEBUG=files LD_DEBUG_OUTPUT=loaded biercraft check -r %s >/dev/null; cat loaded.*; rm loaded.*",
              file);
}

static void test_ordinary_traffic_needs_no_wireshark(void)
{
    Packets *packets = packets_new();
    packets_add_hex(packets, OUTER "0806 0001 0800 0604 0001 0200000000f2 c6336401 000000000000 c6336402");
    packets_add_hex(packets, OUTER "88cc 0207 04 0200000000f2 0000");
    packets_add_hex(packets, "0180c2000000 0200000000f2 0007 424203 00000080");
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int i = 0; i < 20000; i++) {
        guint32 words[40];
        for (size_t j = 0; j < G_N_ELEMENTS(words); j++)
            words[j] = g_rand_int(random);
        wrap_in_udp(packets_add(packets, (const uint8_t *)words, sizeof words), 5004);
    }
    packets_write(packets, "plain.pcap", LINK_ETHERNET);
    assert_has(run("biercraft check -r plain.pcap").err, "the capture holds no BIER");
    assert_lacks(libraries_of("plain.pcap"), "libwireshark");
    wrap_all("samples/encapsulations.pcap", wrapper_named("tzsp"), "wrapped.pcap");
    assert_has(libraries_of("wrapped.pcap"), "libwireshark");
}

static void test_filter_on_foreign_link(void)
{
    packets_write(contents(), "plain.pcap", LINK_ETHERNET);
    wrap_all("plain.pcap", wrapper_named("juniper-ethernet"), "junos.pcap");
    assert_has(run("biercraft check -r junos.pcap -f mpls").err, "2 frames, 2 BIER packets");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/same-findings", test_same_findings);
    TEST_ADD_ROWS("/verdicts", judged_through, test_verdicts);
    test_add("/advertisements", test_advertisements);
    test_add("/mirrored-deliveries", test_mirrored_deliveries);
    test_add("/fragments", test_fragments);
    test_add("/samples", test_samples);
    test_add("/samples-prove-no-absence", test_samples_prove_no_absence);
    TEST_ADD_ROWS("/closed", closed, test_closed);
    test_add("/closed/lone-fragment", test_lone_fragment);
    test_add("/closed/nothing-hidden", test_nothing_hidden);
    test_add("/closed/link-type", test_unknown_link_type);
    test_add("/closed/every-cut", test_every_cut);
    test_add("/closed/empty-frame", test_empty_frame);
    test_add("/ordinary-traffic-needs-no-wireshark", test_ordinary_traffic_needs_no_wireshark);
    test_add("/filter-on-foreign-link", test_filter_on_foreign_link);
    return g_test_run();
}
