/* Frames that cannot be opened are counted, and make an absence inconclusive. */
#include "tests/support/wrapped.h"

#define UNOPENED "could not be opened, and may hold BIER: "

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
    {"ipv6-behind-a-shim",
     {.around = AROUND_NETWORK, "0000 0000", .port = 47999},
     "2 in UDP port 47999; --decode-as says what is on a port"},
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
    for (size_t i = 0; i < wrapper_count; i++) {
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

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/kinds", closed, test_closed);
    test_add("/lone-fragment", test_lone_fragment);
    test_add("/nothing-hidden", test_nothing_hidden);
    test_add("/link-type", test_unknown_link_type);
    test_add("/every-cut", test_every_cut);
    test_add("/empty-frame", test_empty_frame);
    return g_test_run();
}
