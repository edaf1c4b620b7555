/* The tool and the plugin see the same, whatever stands around the BIER packet. */
#include "tests/support/wrapped.h"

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
    for (size_t i = 0; i < wrapper_count; i++) {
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

static const struct Input {
    const char *name, *summary;
    bool auditable;
} inputs[] = {
    {"ipfix-clipped", "5 BIER packets, 0 advertisements: 0 must", false},
    {"ipfix-other-port", "5 BIER packets, 0 advertisements: 0 must", false},
    {"pw-no-control-word", "50 BIER packets, 30 advertisements: 0 must", true},
    {"nokia-shim", "50 BIER packets, 30 advertisements: 0 must", true},
};

static void test_input(gconstpointer row)
{
    const struct Input *in = row;
    assert_has(run("biercraft check -r data/inputs/%s/in.pcap", in->name).err, in->summary);
    g_assert_cmpstr(ok("tshark -r data/inputs/%s/in.pcap -Y bier.rule", in->name), ==, "");
    if (in->auditable)
        assert_has(ok("biercraft audit -r data/inputs/%s/in.pcap", in->name), "20 pass, 0 warn, 0 fail");
}

static void test_ipfix_without_its_template(void)
{
    Run result = run("editcap data/inputs/ipfix-other-port/in.pcap late.pcap 1 && biercraft check -r late.pcap");
    assert_has(result.err, "5 in IPFIX records without a template");
    assert_has(result.err, "not every frame could be read");
}

static void test_decode_as(void)
{
    make_exchange();
    const char *expected = run("biercraft check -r out.pcap").err;
    wrap_all("out.pcap", &(Wrapper){.header = text("%0200d", 0), .port = 30000}, "long-shim.pcap");
    g_assert_cmpstr(run("biercraft check -r long-shim.pcap -d udp.port==30000,eth+100").err, ==, expected);
    Wrapper tzsp = *wrapper_named("tzsp");
    tzsp.port = 30000;
    wrap_all("out.pcap", &tzsp, "tzsp.pcap");
    g_assert_cmpstr(run("biercraft check -r tzsp.pcap -d udp.port==30000,tzsp").err, ==, expected);
    assert_has(run("biercraft check -r tzsp.pcap -d udp.port==30000,data").err, "holds no BIER");
    assert_has(
        run("biercraft craft --encap udp --udp-port 30000 --bfr-ids 1 -w - | biercraft check -r - -d udp.port==30000,bier")
            .err,
        "1 BIER packet");
    refused("did you mean \"vxlan\"", "biercraft check -r tzsp.pcap -d udp.port==1,vxlam");
    refused("is not of the form", "biercraft check -r tzsp.pcap -d 30000");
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
    TEST_ADD_ROWS("/input", inputs, test_input);
    test_add("/ipfix-without-its-template", test_ipfix_without_its_template);
    test_add("/decode-as", test_decode_as);
    test_add("/samples-prove-no-absence", test_samples_prove_no_absence);
    test_add("/ordinary-traffic-needs-no-wireshark", test_ordinary_traffic_needs_no_wireshark);
    test_add("/filter-on-foreign-link", test_filter_on_foreign_link);
    return g_test_run();
}
