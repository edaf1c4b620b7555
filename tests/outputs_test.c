/* No output is lost or half written, and limits are refused in words. */
#include "tests/support/files.h"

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
    test_add("/output/existing-survives", test_existing_output_survives);
    test_add("/output/write-errors", test_write_errors);
    test_add("/output/reused-folder", test_reused_folder);
    test_add("/limits/refusals", test_limits);
    test_add("/limits/all-bfr-ids", test_all_bfr_ids);
    return g_test_run();
}
