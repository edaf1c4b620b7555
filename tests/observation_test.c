/* Verdicts do not depend on how a device was captured. */
#include "tests/support/centre.h"

static void test_forms_of_observation(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(encaps); i++) {
        write_run(encaps[i]);
        assert_has(ok(VERIFY "--observed all.pcap"), "not observed: local delivery");
        assert_has(ok(VERIFY "--observed all.pcapng --observed delivered=out/delivered.pcap"), "20 pass");
        assert_has(ok("gzip <all.pcapng | " VERIFY "--observed -"), "20 pass");
        /* With the inputs in it too, as a tap on every port gives. */
        g_assert_cmpstr(
            ok("mergecap -w tap.pcapng in.pcap all.pcap out/delivered.pcap && " VERIFY "--observed tap.pcapng"), ==,
            "PASS  Router R: no fault was found in 20 frames\n20 frames judged: 20 pass, 0 warn, 0 fail");
    }
}

static void test_unobserved_is_not_loss(void)
{
    write_run("eth");
    const json_t *first =
        json_array_get(parse_lines(ok("rm out/to-B.pcap && " VERIFY "--observed out --format jsonl")), 0);
    g_assert_cmpstr(member(first, "verdict"), ==, "pass");
    assert_has(member(first, "not-observed"), "\"B\"");
    refused("nothing could be judged", VERIFY "--observed M=out/to-M.pcap");
    refused("no input frame is a BIER packet for this router",
            "biercraft verify -t t.yaml --at R -r samples/frr.pcap --observed M=out/to-M.pcap");
    refused("not a neighbour", VERIFY "--observed Y=out/to-M.pcap");
}

static void test_snap_lengths(void)
{
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NOTHING_JUDGED);
    write_run("bierv6");
    ok("mv in.pcap whole.pcap");
    const int lengths[] = {20, 60, 70, 78, 84, 100, 110, 150};
    for (size_t i = 0; i < G_N_ELEMENTS(lengths); i++) {
        ok("rm -rf cut && mkdir cut && cp whole.pcap in.pcap && for f in out/*; do editcap -F pcap -s %d $f cut/${f#out/}; done",
           lengths[i]);
        Run observed_cut = run(VERIFY "--observed cut");
        Run input_cut = run("editcap -F pcap -s %d whole.pcap in.pcap && " VERIFY "--observed out", lengths[i]);
        assert_has(observed_cut.out, lengths[i] < 78 ? " 0 fail" : "20 pass");
        assert_has(input_cut.out, lengths[i] < 78 ? " 0 fail" : "20 pass");
    }
}

static void write_cut(const char *from, const char *to, guint snap_length)
{
    Packets *packets = packets_read(from);
    for (guint i = 0; i < packets->len; i++) {
        Packet *packet = packet_at(packets, i);
        packet->length = packet->bytes->len;
        g_byte_array_set_size(packet->bytes, MIN(packet->length, snap_length));
    }
    packets_write(packets, to, LINK_ETHERNET);
}

/* Judges whole.pcap against the folder `out`, with each cut to a length. */
static Run verify_cut(const char *router, guint input_length, guint output_length)
{
    write_cut("whole.pcap", "in.pcap", input_length);
    for (char **name = split_lines(ok("rm -rf cut && mkdir cut && ls out")); *name; name++)
        write_cut(text("out/%s", *name), text("cut/%s", *name), output_length);
    return run("biercraft verify -t t.yaml --at %s -r in.pcap --observed cut", router);
}

/* A suite mixes lengths and encapsulations, so one snap length hides some frames, cuts some and spares others. */
static void test_snap_length_fails_no_right_router(gconstpointer data)
{
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NOTHING_JUDGED);
    expect_remark(REMARK_NO_CASE);
    guint32 first = 4 * (guint32)((const Right *)data - right); /* other networks for each device */
    for (guint32 seed = first; seed < first + seeds_to_try(4); seed++) {
        network_write("t.yaml", seed);
        ok("biercraft suite -t t.yaml --at r0 -o suite && mergecap -a -F pcap -w whole.pcap suite/inputs/*");
        device_run(&((const Right *)data)->device, "t.yaml", "r0", "whole.pcap", "out");
        for (guint length = 60 + seed; length < 200; length += 29) {
            assert_lacks(verify_cut("r0", length, length).out, "FAIL");
            assert_lacks(verify_cut("r0", length, G_MAXUINT16).out, "FAIL");
            assert_lacks(verify_cut("r0", G_MAXUINT16, length).out, "FAIL");
        }
        assert_has(verify_cut("r0", 200, 200).out, " 0 warn, 0 fail");
    }
}

static const struct Snapped {
    const char *name;
    DeviceFault fault;
    const char *with_hidden_inputs, *without;
} snapped[] = {
    {"hops-kept", HOPS_KEPT, "FAIL  wrong-ttl", "FAIL  wrong-ttl"},
    {"unmasked", UNMASKED, "FAIL  bits-leaked", "FAIL  bits-leaked"},
    {"first-copy-only", FIRST_COPY_ONLY, "FAIL  missing-copy", "FAIL  missing-copy"},
    {"copy-twice", COPY_TWICE, "cannot be told from those of another input", "FAIL  duplicate-copy"},
    {"ignores-version", IGNORES_VERSION, "cannot be told from those of another input", "FAIL  not-dropped"},
};

static void test_snap_length_hides_no_fault(gconstpointer data)
{
    const struct Snapped *row = data;
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NO_CASE);
    write_topology("eth");
    ok("biercraft suite -t t.yaml --at R -o suite && mergecap -a -F pcap -w whole.pcap suite/inputs/*");
    device_run(&(Device){.fault = row->fault, .hash = 40503}, "t.yaml", "R", "whole.pcap", "out");
    assert_has(verify_cut("R", 64, G_MAXUINT16).out, row->with_hidden_inputs);
    assert_has(verify_cut("R", 96, 96).out, row->without);
}

/* B is adjacent, and as near to X as C is through a tunnel. Only copies in IPv6 tell where they go. */
static void test_unknown_mac_addresses(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    expect_remark("^nothing in \\d+ of the copies tells");
    write_file("t.yaml",
               "encaps: [eth, bierin6, mpls]\nrouters:\n  R: {prefix: 2001:db8::1}\n  P: {bier: false}\n"
               "  C: {prefix: 2001:db8::c}\n  B: {prefix: 2001:db8::b}\n  X: {prefix: 2001:db8::6, bfr-id: 6}\n"
               "links: [[R, P], [P, C], [C, X], {ends: [R, B], metric: 20}, [B, X]]\n");
    for (size_t i = 1; i < G_N_ELEMENTS(encaps); i++)
        ok("biercraft craft -t t.yaml --at R --encap %s --bfr-ids 6 --entropy 1-20 --first-tag %zu -w in-%zu.pcap",
           encaps[i], 100 * i, i);
    ok("mergecap -a -F pcap -w in.pcap in-*.pcap && biercraft forward -t t.yaml --at R -r in.pcap -w all.pcap");
    Packets *copies = packets_read("all.pcap");
    for (guint i = 0; i < copies->len; i++)
        packet_splice(packet_at(copies, i), 0, 12, "060000000001 060000000002");
    packets_write(copies, "all.pcap", LINK_ETHERNET);
    assert_has(ok(VERIFY "--observed all.pcap"), "60 pass");
}

static void test_lossy_capture_is_inconclusive(void)
{
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NO_CASE);
    write_topology("eth");
    ok("biercraft suite -t t.yaml --at R -o suite && editcap -F pcap suite/expected/to-A.pcap a.pcap 1-9 && mv a.pcap suite/expected/to-A.pcap");
    g_assert_cmpint(run("biercraft verify --suite suite --observed suite/expected").status, ==, 1);
    write_file("suite/expected/capture.json", "{\"dropped\": {\"to-A.pcap\": 9}}");
    assert_has(
        ok("biercraft verify --suite suite --observed suite/expected"),
        "cases: inconclusive: a capture that would show it lost frames, cut them short, or has some that could not be "
        "opened\n      25 cases: to/A, ");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/forms-of-observation", test_forms_of_observation);
    test_add("/unobserved-is-not-loss", test_unobserved_is_not_loss);
    test_add("/snap-lengths", test_snap_lengths);
    TEST_ADD_ROWS("/snap-length-fails-no-right-router", right, test_snap_length_fails_no_right_router);
    TEST_ADD_ROWS("/snap-length-hides-no-fault", snapped, test_snap_length_hides_no_fault);
    test_add("/unknown-mac-addresses", test_unknown_mac_addresses);
    test_add("/lossy-capture-is-inconclusive", test_lossy_capture_is_inconclusive);
    return g_test_run();
}
