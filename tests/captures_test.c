/* Captures as they come: variations give the clean result, and bad ones a clear error. */
#include "tests/support/files.h"

/* Each writes `v` from `in`. */
static const Variant containers[] = {
    {"nanoseconds", "editcap -F nsecpcap in v"},
    {"pcapng", "editcap -F pcapng in v"},
    {"gzip", "gzip <in >v"},
    {"zstd", "editcap -F pcapng in - | zstd -q >v"},
    {"pcapng-in-joined-gzip",
     "editcap in a && (head -c 1000 a | gzip; tail -c +1001 a | gzip; head -c 9 /dev/zero) >v"},
    {"snoop", "editcap -F snoop in v"},
    {"lz4", "lz4 -q <in >v"},
    {"sections",
     "editcap -F pcapng -r in a 1-9 && editcap -F nsecpcap -C 14 -L -T rawip -r in b 10-40 && editcap -F pcapng b c && cat a c >v"},
    {"mixed-interfaces",
     "editcap -F pcap -s 9000 -r in a 1-9 && editcap -F nsecpcap -C 14 -L -T rawip -r in b 10-40 && mergecap -F pcapng -w v a b"},
};

static void test_container(gconstpointer data)
{
    ok("cp " IN " in && %s", ((const Variant *)data)->command);
    ok(FORWARD "-r in -w clean.pcap && " FORWARD "-r v -w file.pcap && cat v | " FORWARD "-r - -w - >pipe.pcap");
    ok("cmp clean.pcap file.pcap && cmp clean.pcap pipe.pcap");
}

static void test_big_endian_nanoseconds(void)
{
    Packets *packets = packets_read(IN);
    packet_at(packets, 0)->nanoseconds = 123456789;
    packets_write_swapped(packets, "v");
    ok(FORWARD "-r v --split out");
    assert_same_frames("out/to-C.pcap", "vectors/forward/bierin6/out/to-C.pcap", 0);
    g_assert_cmpuint(packet_at(packets_read("out/to-C.pcap"), 0)->nanoseconds, ==, 123456789);
}

/* Replaces the first bytes of each frame. In `head`, IIII and UUUU become the lengths of an IPv4
 * packet that starts at byte 14 and of a UDP datagram at byte 34. */
typedef struct {
    const char *name, *encap;
    uint32_t link_type, removed;
    const char *head;
} Wrapping;

#define OUTER(protocol) "020000000002 020000000001 0800 4500IIII 00000000 40" protocol "0000 0a000001 0a000009 "

static const Wrapping wrappings[] = {
    {"vlans", "eth", 1, 12, "02000000000b 02000000000a 88a8 0005 8100 0006"},
    {"cooked", "eth", 113, 12, "0004 0001 0006 02000000000a0000"},
    {"cooked-v2", "mpls", 276, 14, "8847 0000 00000002 0001 00 06 02000000000a0000"},
    {"raw", "bierv6", 101, 14, ""},
    {"raw-ipv6", "bierin6", 229, 14, ""},
    {"null", "bierv6", 0, 14, "1e000000"},
    {"loop", "bierv6", 108, 14, "00000018"},
    {"ppp", "mpls", 9, 14, "ff03 0281"},
    {"ppp-hdlc", "bierv6", 50, 14, "ff03 0057"},
    {"cisco-hdlc", "eth", 104, 12, "0f00"},
    {"gre", "eth", 1, 12, OUTER("2f") "0000"},
    {"gre-bridged", "bierv6", 1, 0, OUTER("2f") "2000 6558 00000007"},
    {"erspan-1", "mpls", 1, 0, OUTER("2f") "0000 88be"},
    {"erspan-2", "bierin6", 1, 0, OUTER("2f") "1000 88be 00000001 10010001 00000000"},
    {"erspan-3", "eth", 1, 0, OUTER("2f") "1000 22eb 00000001 20010001 00000000 00000000"},
    {"vxlan", "bierv6", 1, 0, OUTER("11") "c00012b5 UUUU0000 08000000 00000100"},
    {"mpls-over-udp", "mpls", 1, 14, OUTER("11") "c00019eb UUUU0000"},
};

static void assert_like_clean(const char *encap)
{
    const char *folder = text("vectors/forward/%s", encap);
    g_assert_cmpstr(run("biercraft check -r v").out, ==, run("biercraft check -r %s/in.pcap", folder).out);
    const char *fields = "-T fields -e bier.bit -e bier.rule";
    g_assert_cmpstr(ok("tshark -r v %s", fields), ==, ok("tshark -r %s/in.pcap %s", folder, fields));
    ok("biercraft forward -t %s/topology.yaml --at B -r v --split out", folder);
    assert_same_frames("out/to-C.pcap", text("%s/out/to-C.pcap", folder), 0);
    assert_same_frames("out/delivered.pcap", text("%s/out/delivered.pcap", folder), 0);
}

static void test_wrapping(gconstpointer data)
{
    const Wrapping *w = data;
    Packets *packets = packets_read(text("vectors/forward/%s/in.pcap", w->encap));
    for (guint i = 0; i < packets->len; i++) {
        Packet *packet = packet_at(packets, i);
        size_t size = packet->bytes->len - w->removed + strlen(hex(w->head)) / 2;
        g_autoptr(GString) head = g_string_new(w->head);
        g_string_replace(head, "IIII", text("%04zx", size - 14), 0);
        g_string_replace(head, "UUUU", text("%04zx", size - 34), 0);
        packet_splice(packet, 0, w->removed, head->str);
    }
    packets_write(packets, "v", w->link_type);
    assert_like_clean(w->encap);
}

static void test_frame_check_sequence(gconstpointer encap)
{
    Packets *packets = packets_read(text("vectors/forward/%s/in.pcap", (const char *)encap));
    for (guint i = 0; i < packets->len; i++) {
        Packet *p = packet_at(packets, i);
        packet_splice(p, p->bytes->len, 0,
                      text("%08x", GUINT32_SWAP_LE_BE((uint32_t)crc32(0, p->bytes->data, p->bytes->len))));
    }
    packets_write(packets, "v", LINK_ETHERNET);
    assert_like_clean(encap);
}

static void test_snap_length(void)
{
    ok("editcap -F pcap -s 110 " IN
       " v && editcap -F pcap -s 110 vectors/forward/bierin6/out/to-C.pcap cut.pcap && " FORWARD "-r v --split out");
    assert_same_frames("out/to-C.pcap", "cut.pcap", 0);
    assert_has(run("editcap -s 70 " IN " v && biercraft check -r v").err, "snap length cut 40");
}

static void test_filter(void)
{
    g_assert_cmpstr(run("biercraft check -r vectors/data-plane.pcap -f mpls | cut -d: -f1,3").out, ==,
                    "frame 52: mpls-dscp-nonzero\n");
    refused("filter \"nonsense\"", "biercraft check -r " IN " -f nonsense");
}

static void test_bad_captures(void)
{
    refused("nothing: No such file", "biercraft check -r nothing");
    refused("v: the file is empty", ": >v; biercraft check -r v");
    refused("rfc8279.yaml: not a capture file", "biercraft check -r samples/rfc8279.yaml");
    refused("not a capture file", "biercraft check -r data/formats/suite-1/manifest.json");
    refused("link type \"Bluetooth H4\" is not supported",
            "editcap -F pcap -T bluetooth-h4 " IN " v; biercraft check -r v");
    refused("Is a directory", "biercraft check -r samples");
    refused("its gzip compression is damaged", "(gzip <" IN "; echo rubbish) >v; biercraft check -r v");
    refused("the file is cut short", "gzip <" IN " | head -c -9 >v; biercraft check -r v");
    refused("v: frame 1: its record claims",
            "(head -c 32 " IN "; printf '\\xff\\xff\\xff\\x7f%%0400d') >v; biercraft check -r v");
}

#define SECTION "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c "
#define INTERFACE "00000001 00000014 00010000 00000000 00000014 "
#define FRAME "02000000000b 02000000000a ab37 10000140 01100000 00040004 0000000000000001 0000"
#define PACKET(time) "00000006 00000044 00000000 " time " 00000022 00000022 " FRAME " 00000044 "

/* Big-endian pcapng, block by block. */
typedef struct {
    const char *name, *bytes, *expected;
} Blocks;

static const Blocks blocks[] = {
    {"simple-packet", SECTION INTERFACE "00000003 00000034 00000022 " FRAME " 00000034", "frame 1: must: hdr-version"},
    {"old-packet",
     SECTION INTERFACE "00000002 00000044 0000 0009 0000000000000000 00000022 00000022 " FRAME " 00000044",
     "frame 1: must: hdr-version"},
    {"custom-block-is-no-frame", SECTION INTERFACE "00000bad 00000010 00007ed9 00000010" PACKET("0000000000000000"),
     "frame 2: must: hdr-version: Ver is not 0: it is 1 (RFC 8296 2.1.2)\n1 frame, "},
    {"statistics-have-no-number",
     SECTION INTERFACE "00000005 00000018 00000000 0000000000000000 00000018" PACKET("0000000000000000"),
     "frame 1: must: hdr-version"},
    {"later-foreign-link",
     SECTION INTERFACE PACKET("0000000000000000") SECTION
     "00000001 00000014 00b20000 00000000 00000014"
     "00000006 00000048 00000000 0000000000000000 00000026 00000026 4d474301" FRAME "00000048",
     "frame 2: must: hdr-version"},
    {"no-interface", SECTION PACKET("0000000000000000"),
     "v: frame 1: it is of interface 0, which the file does not describe"},
    {"sizes-differ", SECTION "00000001 00000014 00010000 00000000 00000018",
     "v: frame 1: a block's sizes at its start and"},
    {"size-too-small", SECTION "00000001 00000008 00010000", "v: frame 1: a block has an impossible size"},
    {"frame-outruns-block", SECTION INTERFACE "00000006 00000020 00000000 0000000000000000 00000022 00000022 00000020",
     "v: frame 1: a block is too short"},
};

static void write_bytes(const char *path, const char *bytes)
{
    const GByteArray *file = packets_add_hex(packets_new(), bytes)->bytes;
    g_assert_true(g_file_set_contents(path, (const char *)file->data, file->len, NULL));
}

static void test_blocks(gconstpointer data)
{
    const Blocks *row = data;
    write_bytes("v", row->bytes);
    assert_has(run("biercraft check -r v 2>err; cat err").out, row->expected);
}

/* The clock counts quarters of a second, from 100 seconds before 1970. */
static void test_times_before_1970(void)
{
    write_bytes("v", SECTION
                "00000001 00000028 00010000 00000000 0009 0001 82000000 000e 0008 ffffffffffffff9c 00000028" PACKET(
                    "0000000000000004") PACKET("00000000 00000195"));
    static const char *const outputs[] = {"out.pcap", "out.pcapng"};
    for (size_t i = 0; i < G_N_ELEMENTS(outputs); i++) {
        assert_has(run("biercraft craft --bfr-ids 1 -r v -w %s", outputs[i]).err, "cannot hold a time before 1970");
        g_assert_cmpstr(ok("tshark -r %s -T fields -e frame.time_epoch", outputs[i]), ==, "0.000000000\n1.250000000");
    }
}

static void test_file_ends_mid_packet(void)
{
    expect_remark("v: frame 3: the file is cut short");
    const char *const cuts[] = {"head -c 900 " IN " >v",
                                "editcap -F pcapng " IN
                                " a && editcap -r a b 1-2 && head -c $(($(wc -c <b) + 50)) a >v"};
    for (size_t i = 0; i < G_N_ELEMENTS(cuts); i++) {
        ok("rm -f out.pcap*; %s", cuts[i]);
        refused("v: frame 3: the file is cut short", FORWARD "-r v -w out.pcap");
        g_assert_cmpuint(packets_read("out.pcap")->len, ==, 4);
        refused(".partial", "echo precious >out.pcap; " FORWARD "-r v -w out.pcap");
        g_assert_cmpstr(read_file("out.pcap"), ==, "precious\n");
        g_assert_cmpuint(packets_read("out.pcap.partial")->len, ==, 4);
    }
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/capture/container", containers, test_container);
    TEST_ADD_ROWS("/capture/wrapping", wrappings, test_wrapping);
    TEST_ADD_ROWS("/pcapng", blocks, test_blocks);
    test_add("/times-before-1970", test_times_before_1970);
    test_add("/capture/big-endian-nanoseconds", test_big_endian_nanoseconds);
    test_add_data("/capture/fcs/eth", "eth", test_frame_check_sequence);
    test_add_data("/capture/fcs/bierv6", "bierv6", test_frame_check_sequence);
    test_add("/capture/snap-length", test_snap_length);
    test_add("/capture/filter", test_filter);
    test_add("/capture/bad", test_bad_captures);
    test_add("/capture/ends-mid-packet", test_file_ends_mid_packet);
    return g_test_run();
}
