/* Hex dumps, as routers and programs print them. */
#include "tests/support/capture.h"

#define IN "samples/encapsulations.pcap"

/* Each is a filter from one frame's bytes to its dump. */
static const struct Layout {
    const char *name, *filter;
} layouts[] = {
    {"od", "od -Ax -v -tx1"},
    {"od-with-stars", "od -Ax -tx1z | sed 's/>\\(.*\\)<$/|\\1|/'"},
    {"od-no-offsets", "echo Packet; od -An -v -tx1"},
    {"words", "od -Ax -v -tx1 | sed -E 's/ (..) (..)/ \\1\\2/g; s/^([0-9a-f]+) /0x\\1:  /'"},
    {"long-words", "echo '12 (in)'; od -An -v -tx1 -w32 | tr -d ' ' | sed -E 's/.{8}/& /g' | tr a-f A-F"},
    {"one-line", "od -An -v -tx1 | tr -d ' \\n'; echo"},
    {"wrapped-at-30", "od -An -v -tx1 -w30 | tr -d ' '; echo"},
    {"c-array", "echo 'frame = {'; od -An -v -tx1 -w8 | sed -E 's/ (..)/ 0x\\1,/g'; echo '};'"},
    {"colons", "od -An -v -tx1 | sed -E 's/^ //; s/ /:/g'; echo"},
    {"addresses", "echo debug; od -Ax -v -tx1 | sed -E '$d; s/^00([0-9a-f]+)/65B4\\1:/'"},
    {"crlf-and-pager", "od -Ax -v -tx1 | sed -e 's/$/\\r/' -e '3i ---- More ----'"},
};

static void assert_reads_as(const char *dump, const char *capture, guint skipped)
{
    expect_remark("^\\d+ frames? (written|copied)");
    ok("biercraft forward -t samples/rfc8279.yaml --at B -r %s -w from-text.pcap", dump);
    ok("biercraft forward -t samples/rfc8279.yaml --at B -r %s -w from-capture.pcap", capture);
    g_assert_cmpuint(packets_read("from-text.pcap")->len, >, 0);
    assert_same_frames("from-text.pcap", "from-capture.pcap", skipped);
}

static void dump_all(const char *filter)
{
    const Packets *packets = packets_read(IN);
    for (guint i = 0; i < packets->len; i++) {
        const GByteArray *bytes = packet_at(packets, i)->bytes;
        g_assert_true(g_file_set_contents("frame", (const char *)bytes->data, bytes->len, NULL));
        ok("(%s) <frame >>dump.txt", filter);
    }
}

static void test_layout(gconstpointer row)
{
    dump_all(((const struct Layout *)row)->filter);
    assert_reads_as("dump.txt", IN, 0);
}

static void test_programs(void)
{
    const char *const programs[] = {"tcpdump -nr " IN " -xx", "tcpdump -ner " IN " -XX", "tcpdump -ttnr " IN " -x",
                                    "tshark-plain -r " IN " -x"};
    for (size_t i = 0; i < G_N_ELEMENTS(programs); i++) {
        ok("%s >dump.txt 2>/dev/null", programs[i]);
        assert_reads_as("dump.txt", IN, 0);
    }
    ok("tcpdump -ttnr " IN " -xx >dump.txt 2>/dev/null");
    assert_reads_as("dump.txt", IN, 0);
    g_assert_cmpuint(packet_at(packets_read("from-text.pcap"), 0)->seconds, ==,
                     packet_at(packets_read(IN), 0)->seconds);
}

static void test_routers(void)
{
    assert_has(run("biercraft check -r data/inputs/hex-dumps/cisco.txt").err,
               "3 BIER packets, 0 advertisements: 0 must");
    assert_has(run("biercraft check -r data/inputs/hex-dumps/huawei.txt").err,
               "3 BIER packets, 0 advertisements: 0 must");
}

static void test_start_only_is_cut(void)
{
    expect_remark("snap length cut");
    dump_all("head -c 72 | od -Ax -v -tx1");
    g_assert_cmpstr(ok("biercraft check -r dump.txt"), ==, "");
}

static void test_damage_is_named(void)
{
    dump_all("od -Ax -v -tx1");
    refused("v: line 3: its offset does not follow", "sed 3d dump.txt >v; biercraft check -r v");
    refused("v: line 2: this line of the hex dump cannot be read",
            "sed '2s/ ..$/ 0g/' dump.txt >v; biercraft check -r v");
    refused("v: line 2: this line of the hex dump cannot be read",
            "sed -e '2s/ ..$/ 0g/' -e 's/^[^ ]*//' dump.txt >v; biercraft check -r v");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/layout", layouts, test_layout);
    test_add("/programs", test_programs);
    test_add("/routers", test_routers);
    test_add("/start-only-is-cut", test_start_only_is_cut);
    test_add("/damage-is-named", test_damage_is_named);
    return g_test_run();
}
