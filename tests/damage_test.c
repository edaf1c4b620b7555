/* The plugin and the tool on truncated and corrupted packets. */
#include "tests/support/capture.h"

static Packets *all_vectors(void)
{
    ok("mergecap -a -F pcap -w all.pcap vectors/data-plane.pcap vectors/igp.pcap samples/{isis,ospfv2,ospfv3,malformed}.pcap");
    return packets_read("all.pcap");
}

/* Each prefix of each frame: once as a short packet, and once as a short capture. */
static void write_truncations(const char *path, guint step)
{
    const Packets *whole = all_vectors();
    Packets *cut = packets_new();
    for (guint i = 0, turn = 0; i < whole->len; i++) {
        const GByteArray *bytes = packet_at(whole, i)->bytes;
        for (guint size = 0; size < bytes->len; size++) {
            if (turn++ % step != 0)
                continue;
            packets_add(cut, bytes->data, size);
            packets_add(cut, bytes->data, size)->length = bytes->len;
        }
    }
    packets_write(cut, path, LINK_ETHERNET);
}

static void write_corruptions(const char *path, guint count)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(8279);
    const Packets *whole = all_vectors();
    Packets *corrupt = packets_new();
    for (guint i = 0; i < count; i++) {
        const GByteArray *bytes = packets_add_copy(corrupt, packet_at(whole, i % whole->len))->bytes;
        for (gint32 changes = g_rand_int_range(random, 0, 5); changes > 0; changes--)
            bytes->data[g_rand_int_range(random, 12, (gint32)MIN(bytes->len, 220))] =
                (guint8)(g_rand_boolean(random) ? g_rand_int(random) : g_rand_int(random) % 8);
    }
    packets_write(corrupt, path, LINK_ETHERNET);
}

#define PREFERENCES "-o bier.end_bier_addresses:2001:db8::b -o bier.srv6_proto:7"

static void assert_survived(const char *path)
{
    guint frames = packets_read(path)->len;
    Run result =
        run("timeout 600 tshark " PREFERENCES
            " -V -z bier,tree -r %s 2>&1 | grep -E '^Frame [0-9]+:|Dissector bug|assertion|Sanitizer|runtime error'",
            path);
    g_assert_cmpint(result.status, ==, 0);
    assert_lacks(result.out, "Dissector bug");
    g_assert_cmpuint(g_strv_length(split_lines(result.out)), ==, frames);
    assert_lacks(ok("timeout 600 tshark -r %s 2>&1", path), "Dissector bug");

    g_assert_cmpint(run("biercraft check -r %s >/dev/null", path).status, ==, 1);
    const char *router = "-t samples/rfc8279.yaml --at B";
    g_assert_cmpstr(ok("biercraft forward %s -r %s --split out --log - | wc -l", router, path), ==, text("%u", frames));
    /* Whatever the input, the reference forwarder must not fail its own verifier. */
    assert_has(ok("biercraft verify %s -r %s --observed out", router, path), " 0 fail");
}

static void test_truncations(void)
{
    expect_remark(REMARK_SNAPPED);
    expect_remark("^the capture's snap length cut ");
    write_truncations("cut.pcap", 1);
    assert_survived("cut.pcap");
}

static void test_corruptions(void)
{
    expect_remark("could not be opened, and may hold BIER|hold an echo message|" REMARK_SNAPPED);
    write_corruptions("corrupt.pcap", 20000);
    assert_survived("corrupt.pcap");
}

static void test_valgrind(void)
{
    if (is_sanitized()) {
        g_test_skip("valgrind cannot run sanitized code");
        return;
    }
    write_truncations("cut.pcap", 97);
    write_corruptions("corrupt.pcap", 600);
    ok("mergecap -a -w sample.pcap cut.pcap corrupt.pcap && WIRESHARK_DEBUG_WMEM_OVERRIDE=simple \"$SOURCE_DIR/tools/with-plugin\" \"$BUILD_DIR/bier.so\" "
       "valgrind -q --error-exitcode=9 --suppressions=data/valgrind.supp \"$(PATH=/usr/bin:/usr/local/bin command -v tshark)\" " PREFERENCES
       " -V -r sample.pcap | grep -c '^Bit Index'");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/truncations", test_truncations);
    test_add("/corruptions", test_corruptions);
    test_add("/valgrind", test_valgrind);
    return g_test_run();
}
