/* Over seeded networks and captures that mislead: a right device never fails, and a device with one fault fails, or
 * is inconclusive for a stated cause. $BIERCRAFT_SEEDS asks for more seeds. */
#include "tests/support/device.h"
#include "tests/support/network.h"

typedef struct {
    guint input_snap, output_snap;
    bool equal_payloads, lossy, foreign_macs;
} Flaws;

static guint below(GRand *random, guint limit)
{
    return (guint)g_rand_int_range(random, 0, (gint32)limit);
}

static void cut(Packets *packets, guint snap_length)
{
    for (guint i = 0; i < packets->len; i++) {
        Packet *packet = packet_at(packets, i);
        packet->length = packet->bytes->len;
        g_byte_array_set_size(packet->bytes, MIN(packet->length, snap_length));
    }
}

/* A few BitStrings and entropies, in every combination. */
static void write_inputs(GRand *random, const Network *network, const Flaws *flaws)
{
    const char *line = "true";
    for (guint part = 0; part < 5; part++) {
        const char *ids = text("1,%u", network->bfr_ids[1]);
        for (guint i = 2; i < network->routers; i++)
            ids = network->bfr_ids[i] && below(random, 3) ? text("%s,%u", ids, network->bfr_ids[i]) : ids;
        for (guint entropy = 1; entropy <= 3; entropy++)
            line = text(
                "%s && biercraft craft -t t.yaml --at r0 --bsl 64 --bfr-ids %s --entropy %u --size 90 --first-tag %u -w part-%u-%u.pcap",
                line, ids, entropy, flaws->equal_payloads ? 1 : 100 * part + 10 * entropy, part, entropy);
    }
    ok("%s && mergecap -a -F pcap -w whole.pcap part-*", line);
    Packets *inputs = packets_read("whole.pcap");
    cut(inputs, flaws->input_snap);
    packets_write(inputs, "in.pcap", LINK_ETHERNET);
}

static void capture_outputs(GRand *random, const Flaws *flaws)
{
    for (char **name = split_lines(ok("ls out")); *name; name++) {
        Packets *packets = packets_read(text("out/%s", *name));
        if (flaws->lossy && packets->len && !g_file_test("out/capture.json", G_FILE_TEST_EXISTS) && below(random, 2)) {
            g_ptr_array_remove_index(packets, below(random, packets->len));
            write_file("out/capture.json", text("{\"dropped\": {\"%s\": 1}}", *name));
        }
        for (guint i = 0; i < packets->len && flaws->foreign_macs; i++)
            packet_splice(packet_at(packets, i), 0, 12, "060000000001 060000000002");
        cut(packets, flaws->output_snap);
        packets_write(packets, text("out/%s", *name), LINK_ETHERNET);
    }
}

static const char *verify(const Device *device, guint32 seed, const Flaws *flaws, const char **digest)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    device_run(device, "t.yaml", "r0", "whole.pcap", "out");
    *digest = ok("cat out/* | sha1sum");
    capture_outputs(random, flaws);
    return text("seed %u, fault %d:\n%s", seed, device->fault,
                run("biercraft verify -t t.yaml --at r0 -r in.pcap --observed out").out);
}

static void test_seeds(gconstpointer part)
{
    static const DeviceFault faults[] = {
        UNMASKED,      OWN_BIT_KEPT,    HIGHEST_BIT_LOST,  COPY_TWICE,        FIRST_COPY_ONLY, SWAPPED_PORTS, HOPS_KEPT,
        STALE_BIFT_ID, ENTROPY_CLEARED, BFIR_ID_REWRITTEN, PAYLOAD_CORRUPTED, NEVER_DELIVERS,  DELIVERS_TWICE};
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NOTHING_JUDGED);
    expect_remark("^nothing in \\d+ of the copies tells");
    guint32 seeds = g_getenv("BIERCRAFT_SEEDS") ? (guint32)g_ascii_strtoull(g_getenv("BIERCRAFT_SEEDS"), NULL, 10)
                                                : seeds_to_try(104);
    guint failed = 0;
    for (guint32 seed = GPOINTER_TO_UINT(part); seed < seeds; seed += 2) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        Flaws flaws = {below(random, 4) ? G_MAXUINT : 40 + below(random, 130),
                       below(random, 4) ? G_MAXUINT : 40 + below(random, 130), !below(random, 3), !below(random, 3),
                       !below(random, 3)};
        Network network = network_write("t.yaml", seed);
        write_inputs(random, &network, &flaws);
        Device device = {NO_FAULT, g_rand_int(random), below(random, 2), false, below(random, 2), below(random, 2),
                         false,    below(random, 2)};
        const char *right;
        const char *wrong;
        assert_lacks(verify(&device, seed, &flaws, &right), "FAIL");

        device.fault = faults[seed % G_N_ELEMENTS(faults)];
        const char *report = verify(&device, seed, &flaws, &wrong);
        bool snapped = flaws.input_snap != G_MAXUINT || flaws.output_snap != G_MAXUINT;
        /* Under a snap length, a note says that these may go unseen. */
        bool unseen = snapped && (device.fault == PAYLOAD_CORRUPTED || device.fault == DELIVERS_TWICE ||
                                  device.fault == NEVER_DELIVERS);
        failed += strstr(report, "FAIL") != NULL;
        if (!g_str_equal(right, wrong) && !unseen && !strstr(report, "FAIL"))
            assert_has(report, snapped || flaws.lossy ? "inconclusive: " : "FAIL");
    }
    g_assert_cmpuint(failed, >, seeds / 4);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add_data("/even-seeds", GUINT_TO_POINTER(0), test_seeds);
    test_add_data("/odd-seeds", GUINT_TO_POINTER(1), test_seeds);
    return g_test_run();
}
