/* Users' files as they come: variations give the clean file's result, and bad ones a clear error. */
#include <zlib.h>

#include "tests/support/capture.h"

#define IN "vectors/forward/bierin6/in.pcap"
#define FORWARD "biercraft forward -t vectors/forward/bierin6/topology.yaml --at B "

typedef struct {
    const char *name, *command;
} Variant;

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
    refused("v: a hex dump, not a capture. Make one of it with \"text2pcap",
            "od -Ax -tx1 " IN " >v; biercraft check -r v");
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

/* ---- Topologies ---- */

static const Variant spellings[] = {
    {"bom", "printf '\\xef\\xbb\\xbf'; cat in"},
    {"utf-16", "iconv -t UTF-16 in"},
    {"utf-16-be-without-bom", "iconv -t UTF-16BE in"},
    {"crlf", "sed 's/$/\\r/' in"},
    {"latin-1-comment", "printf '# caf\\xe9 \\x93x\\x94\\n'; cat in"},
    {"letter-case", "sed 's/bierin6/BIERin6/; s/db8/DB8/; s/fe80/FE80/; s/:0b/:0B/; s/routers/Routers/' in"},
    {"host-length", "sed 's|prefix: .*|&/128|; s|local: .*|&/64|' in"},
    {"mac-dashes", "sed '/mac:/s/:\\([0-9]\\)/-\\1/g' in"},
    {"mac-dots", "sed 's/\"02:00:00:00:00:\\(..\\)\"/0200.0000.00\\1/' in"},
    {"hex", "sed 's/bfr-id: /&0x/; s/256/0x100/' in"},
    {"underscores", "sed 's/bfr-id/bfr_id/; s/link-local/link_local/; s/sub-domains/sub_domains/' in"},
    {"anchors", "sed '0,/- {ends/s//- \\&l {ends/; s/- {ends: \\(.*\\), metric: 10}/- {<<: *l, ends: \\1}/' in"},
    {"document-markers", "echo ---; cat in; echo ..."},
};

static void test_spelling(gconstpointer data)
{
    ok("cp vectors/forward/bierin6/topology.yaml in && (%s) >v && ! cmp -s in v", ((const Variant *)data)->command);
    ok("biercraft forward -t v --at B -r " IN " --split out");
    assert_same_frames("out/to-C.pcap", "vectors/forward/bierin6/out/to-C.pcap", 0);
}

static void test_names_and_json(void)
{
    write_file(
        "t.yaml",
        "routers:\n  no: {prefix: 2001:db8::1, bfr-id: 1}\n  1: {prefix: 2001:db8::2, bfr-id: 2}\n  \xe6\x9d\xb1\xe4\xba\xac: {prefix: 2001:db8::3, bfr-id: 3}\n"
        "  null: {prefix: 2001:db8::4, bfr-id: 4}\nlinks: [[no, 1], [1, \xe6\x9d\xb1\xe4\xba\xac], [null, 1]]\n");
    write_file(
        "t.json",
        "{\n\t\"routers\":{\"no\":{\"prefix\":\"2001:db8::1\\/128\",\"bfr-id\":1},\"1\":{\"prefix\":\"2001:db8::2\",\"bfr-id\":2,\"mac\":null},\n"
        "\t\t\"\\u6771\\u4eac\":{\"prefix\":\"2001:db8::3\",\"bfr-id\":3},\"null\":{\"prefix\":\"2001:db8::4\",\"bfr-id\":4}},\n"
        "\t\"links\":[[\"no\",1],[\"1\",\"\\u6771\\u4eac\"],[\"null\",1]]\n}");
    const char *table = ok("LC_ALL=C biercraft bift -t t.yaml --at \xe6\x9d\xb1\xe4\xba\xac");
    assert_has(table, "1  no           1 ");
    g_assert_cmpstr(ok("biercraft bift -t t.json --at \xe6\x9d\xb1\xe4\xba\xac"), ==, table);
}

typedef struct {
    const char *name, *yaml, *message;
} Mistake;

#define A "routers:\n  A: {prefix: 2001:db8::a, bfr-id: 1}\n"
#define B(more) "  B: {prefix: 2001:db8::b" more "}\nlinks: [[A, B]]\n"

static const Mistake mistakes[] = {
    {"misspelt-key", A B(", bfr-di: 2"), "t.yaml:3:28: unknown key \"bfr-di\"; did you mean \"bfr-id\"?"},
    {"duplicate-key", A B(", bfr-id: 2, bfr_id: 3"), "t.yaml:3:39: duplicate key \"bfr_id\""},
    {"duplicate-router", A "  A: {prefix: 2001:db8::b}\nlinks: []\n", "t.yaml:3:3: duplicate router \"A\""},
    {"duplicate-bfr-id", A B(", bfr-id: 1"),
     "t.yaml:3:36: duplicate BFR-id 1 in sub-domain 0: routers \"A\" and \"B\""},
    {"duplicate-prefix", A "  B: {prefix: 2001:DB8::A}\nlinks: []\n", "duplicate address 2001:db8::a"},
    {"unknown-router", A "links: [[A, Z]]\n", "t.yaml:3:13: unknown router \"Z\""},
    {"overlap", "sub-domains: [0, 1]\n" A B(", bift-ids: [{first: 5, max-si: 3}, {sub-domain: 1, first: 8}]"),
     "overlapping bierv6 ranges: 8-8"},
    {"tab", "routers:\n\tA: {prefix: 2001:db8::a}\n", "t.yaml:2:1: a tab is used for indentation"},
    {"out-of-range", A B(", bfr-id: 65536"), "t.yaml:3:36: bfr-id: 65536 is out of range (1 to 65535)"},
    {"huge-number", A B(", bfr-id: 18446744073709551617"), "is out of range"},
    {"negative", A B(", bfr-id: -1"), "is out of range"},
    {"fraction", A B(", bfr-id: 2.5"), "\"2.5\" is not a whole number"},
    {"not-a-host", A "  B: {prefix: 2001:db8::/64}\nlinks: []\n", "is not a host address"},
    {"bare-colons", "routers:\n  A:\n    prefix: fc00::\n", "needs quotes"},
    {"no-prefix", A "  B: {}\nlinks: []\n", "router \"B\" has no \"prefix\""},
    {"latin-1-name", A "  caf\xe9: {bier: false}\n", "t.yaml:3:3: this value is not UTF-8"},
    {"too-long-for-bierv6", "sub-domains: [{bsl: 2048}]\n" A, "at most 255 bytes"},
    {"newer-version", "version: 3\nnovelty: 1\n" A, "format version 3 is newer"},
    {"no-break-space",
     "version:\xC2\xA0"
     "1\n" A,
     "t.yaml:1:9: a no-break space"},
    {"two-documents", A "---\n" A, "a second YAML document"},
    {"empty", "# nothing\n", "t.yaml: the file is empty"},
};

static void test_mistake(gconstpointer data)
{
    const Mistake *row = data;
    write_file("t.yaml", row->yaml);
    refused(row->message, "biercraft bift -t t.yaml --at A");
}

/* What each format version's first release wrote must open in every later one. */
static void test_released_formats(void)
{
    assert_has(ok("biercraft simulate -t data/formats/topology-1.yaml --from A --bfr-ids all"),
               "each got exactly one copy");
    assert_has(ok("biercraft simulate -t data/formats/topology-2.yaml --from A --bfr-ids all"),
               "each got exactly one copy");
    assert_has(ok("biercraft verify --suite data/formats/suite-1 --observed data/formats/suite-1/expected"),
               " 0 warn, 0 fail");
    const char *verify = "biercraft verify --suite s --observed s/expected";
    ok("cp -rL data/formats/suite-1 s");
    static const char *const retyped[][2] = {
        {"s|\"router\": \"[^\"]*\"|\"router\": 7|", "manifest.json: \"router\" must be a string, not a whole number"},
        {"s|\"frames\": \\([0-9]*\\)|\"frames\": \"\\1\"|", "case 1: \"frames\" must be a whole number, not a string"},
        {"s|\"file\":|\"File\":|", "input 1: \"file\" is missing"}};
    for (size_t i = 0; i < G_N_ELEMENTS(retyped); i++)
        refused(retyped[i][1], "sed '%s' data/formats/suite-1/manifest.json >s/manifest.json; %s", retyped[i][0],
                verify);
    ok("cp data/formats/suite-1/manifest.json s");
    refused("is not inside the suite's folder", "sed -i 's|inputs/from|../from|' s/manifest.json; %s", verify);
    refused("format version 9 is unknown", "sed -i 's|\"version\": 1|\"version\": 9|' s/manifest.json; %s", verify);
}

/* ---- Nothing lost ---- */

static void test_existing_output_survives(void)
{
    ok("echo precious >out.pcap && cp " IN " in.pcap && ln in.pcap hard.pcap && ln -s in.pcap soft.pcap");
    refused("unknown router", "biercraft forward -t samples/rfc8279.yaml --at Z -r in.pcap -w out.pcap");
    refused("No such file", FORWARD "-r in.pcap -w out.pcap --log nowhere/log");
    refused("File too large", "ulimit -f 1; " FORWARD "-r in.pcap -w out.pcap");
    refused("two outputs", FORWARD "-r in.pcap -w out.pcap --log ./out.pcap");
    g_assert_cmpint(run("(cat in.pcap; sleep 2) | timeout 1 " FORWARD "-r - -w out.pcap").status, ==, 124);
    g_assert_cmpstr(read_file("out.pcap"), ==, "precious\n");
    refused("hard.pcap is also an input", FORWARD "-r in.pcap -w hard.pcap");
    refused("soft.pcap is also an input", FORWARD "-r - --log soft.pcap <in.pcap");
    refused("is also an input", "cp samples/rfc8279.yaml t.yaml; biercraft advertise -t t.yaml --igp isis -w t.yaml");
    ok("cmp in.pcap " IN);
    g_assert_cmpstr(ok("ls -A | grep -c biercraft || true"), ==, "0");
}

static void test_write_errors(void)
{
    refused("/dev/full: No space left", FORWARD "-r " IN " -w /dev/full");
    refused("standard output: No space left", "biercraft rules >/dev/full");
    refused("Broken pipe", "biercraft craft --bfr-ids 1 --count 100000000000 -w - | head -c 1 >/dev/null");
}

static void test_reused_folder(void)
{
    ok(FORWARD "-r " IN " --split out && echo mine >out/notes.txt");
    refused("is also an input", "biercraft forward -t samples/rfc8279.yaml --at C -r out/to-C.pcap --split out");
    ok("biercraft forward -t samples/rfc8279.yaml --at C -r " IN " --split out");
    g_assert_cmpstr(ok("cd out && stat -c %%n:%%s * | xargs"), ==,
                    "delivered.pcap:24 icmp.pcap:24 notes.txt:5 to-B.pcap:24 to-D.pcap:24 to-F.pcap:24");
}

/* ---- Limits ---- */

/* The sanitizers reserve terabytes, so there the cap is on what is used. */
static const char *capped(void)
{
    return is_sanitized() ? "ASAN_OPTIONS=hard_rss_limit_mb=2000 timeout 120 biercraft"
                          : "ulimit -v 700000; timeout 30 biercraft";
}

static void test_limits(void)
{
    refused("/dev/zero: larger than the limit of 64 MiB", "%s bift -t /dev/zero --at A", capped());
    refused("nested deeper than the limit", "printf '[%%.0s' $(seq 200000) >t.yaml; %s bift -t t.yaml --at A",
            capped());
    refused(
        "with its aliases expanded",
        "(echo 'a0: &a0 [x, x]'; for i in $(seq 60); do echo \"a$i: &a$i [*a$((i-1)), *a$((i-1))]\"; done) >t.yaml; %s bift -t t.yaml --at A",
        capped());
    refused("no anchor that ends before it", "echo 'a: &a [*a]' >t.yaml; %s bift -t t.yaml --at A", capped());

    ok("biercraft craft --bfr-ids 1 --ext-before destination -w one.pcap");
    Packets *packets = packets_read("one.pcap");
    Packet *packet = packet_at(packets, 0);
    for (int i = 0; i < 500; i++)
        packet_splice(packet, 54, 0, "3c000104 00000000");
    packet_splice(packet, 18, 2, text("%04x", packet->bytes->len - 54));
    packets_write(packets, "chain.pcap", LINK_ETHERNET);
    refused("past the limit of 64 extension headers", "%s check -r chain.pcap", capped());
    assert_has(ok("biercraft forward -t samples/rfc8279.yaml --at B -r chain.pcap --log -"), "too-deep");
}

static void test_all_bfr_ids(void)
{
    ok("awk 'BEGIN { print \"routers:\"; for (i = 1; i <= 65535; i++) printf \"  r%%d: {prefix: 2001:db8::%%x, bfr-id: %%d}\\n\", i, i, i;"
       "print \"links:\"; for (i = 2; i <= 65535; i++) printf \"  - [r%%d, r%%d]\\n\", i / 2, i }' >t.yaml");
    ok("biercraft craft -t t.yaml --at r1 --bfr-ids 1-65535 -w in.pcap");
    const char *summary = run("%s forward -t t.yaml --at r1 -r in.pcap --split out", capped()).err;
    assert_has(summary, "256 frames: 256 forwarded");
    g_assert_cmpstr(
        ok("mergecap -w - out/to-r[23].pcap | tshark -r - -T fields -e bier.bfr-id | tr , '\\n' | sort -nu | sed -n '1p; $p; $='| xargs"),
        ==, "2 65535 65534");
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
    TEST_ADD_ROWS("/topology/spelling", spellings, test_spelling);
    TEST_ADD_ROWS("/topology/mistake", mistakes, test_mistake);
    test_add("/topology/names-and-json", test_names_and_json);
    test_add("/released-formats", test_released_formats);
    test_add("/output/existing-survives", test_existing_output_survives);
    test_add("/output/write-errors", test_write_errors);
    test_add("/output/reused-folder", test_reused_folder);
    test_add("/limits/refusals", test_limits);
    test_add("/limits/all-bfr-ids", test_all_bfr_ids);
    return g_test_run();
}
