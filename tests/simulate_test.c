/* Whole networks of the reference forwarder. */
#include "tests/support/forwarding.h"

static void test_simulation_faults(void)
{
    write_figure("bift: [{via: A, bfr-ids: 1}]", "");
    Run result = run("biercraft simulate -t t.yaml --from A --bfr-ids 1,3,9");
    g_assert_cmpint(result.status, ==, 1);
    assert_has(result.out, "LOOP: A has had this packet before");
    assert_has(result.out, "UNREACHED: BFR-ids 1, 9");
    assert_has(run("biercraft simulate -t t.yaml --from A --bfr-ids 2 --ttl 2").out, "C drops it: v6-hop-limit");
}

static void test_simulation_outputs(void)
{
    const char *command = "biercraft simulate -t samples/mixed.yaml --from source --bfr-ids 2,70";
    ok("%s -w all.pcapng --picture tree.dot && %s --picture tree.svg && %s --picture tree.png", command, command,
       command);
    g_assert_cmpstr(
        ok("tshark -r all.pcapng -T fields -e frame.interface_name -e ipv6.hlim -e bier.bfr-id | tr '\\t' / | xargs"),
        ==, "source-hub/255/2 source-hub/255/70 hub-legacy/254/70 legacy-remote/253/70");
    assert_has(read_file("tree.dot"), "n0 -> n1 [label=\" 2, 70 \"");
    assert_has(read_file("tree.svg"), ">legacy</text>");
    assert_has(ok("file tree.png"), "PNG image");
}

/* Moves one packet through the network with `forward` alone, and counts each router's deliveries. */
static void flood(const char *file, const char *router, guint *deliveries, guint depth)
{
    g_assert_cmpuint(depth, <, 30);
    const char *folder = text("%s-at-%s", depth ? text("%.*s", (int)(strrchr(file, '/') - file), file) : file, router);
    ok("biercraft forward -t t.yaml --at %s -r %s --split %s", router, file, folder);
    deliveries[g_ascii_strtoull(router + 1, NULL, 10)] += packets_read(text("%s/delivered.pcap", folder))->len;
    for (char **next = split_lines(
             ok("find %s -maxdepth 1 -name 'to-*' -size +24c -printf '%%f\\n' | sed 's/to-//; s/.pcap$//'", folder));
         *next; next++)
        flood(text("%s/to-%s.pcap", folder, *next), *next, deliveries, depth + 1);
}

static void test_random_networks(void)
{
    for (guint32 seed = 0; seed < seeds_to_try(36); seed++) {
        Network network = network_write("t.yaml", seed);
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        guint wanted[32] = {[1] = 1};
        guint deliveries[32] = {0};
        const char *ids = text("%u", network.bfr_ids[1]);
        for (guint i = 2; i < network.routers; i++) {
            wanted[i] = network.bfr_ids[i] && g_rand_int_range(random, 0, 3);
            ids = wanted[i] ? text("%s,%u", ids, network.bfr_ids[i]) : ids;
        }
        const char *packet = text("--bfr-ids %s --bsl %u --entropy %u", ids, seed % 5 ? 64 : 256, seed * 7919);
        const char *trace = ok("biercraft simulate -t t.yaml --from r0 %s -w all.pcapng", packet);
        for (guint i = 0; i < network.routers; i++)
            g_assert_cmpuint(count_of(trace, text(" r%u delivers", i)), ==, wanted[i]);
        g_assert_cmpstr(ok("biercraft check -r all.pcapng"), ==, "");

        ok("biercraft craft -t t.yaml --at r0 %s -w in%u.pcap", packet, seed);
        flood(text("in%u.pcap", seed), "r0", deliveries, 0);
        for (guint i = 0; i < network.routers; i++)
            g_assert_cmpuint(deliveries[i], ==, wanted[i]);
    }
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/simulation/faults", test_simulation_faults);
    test_add("/simulation/outputs", test_simulation_outputs);
    test_add("/random-networks", test_random_networks);
    return g_test_run();
}
