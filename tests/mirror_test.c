/* `audit -i` and `flows -i`, on the model's captures replayed in a network namespace. */
#include "tests/support/model.h"
#include "tests/support/wire.h"

static bool prepare(const char *scenario)
{
    if (!isolate())
        return false;
    add_veth("near", "far");
    ok("ip link set near mtu 9000 && ip link set far mtu 9000");
    model_run(text("mpls+tiny+files=mirror+%s", scenario), 1);
    return true;
}

static GPid listen_with(const char *name, const char *arguments)
{
    return start(name, "listening on far", text("biercraft %s -i far >%s.out", arguments, name));
}

static void test_replay(void)
{
    if (!prepare("outage"))
        return;
    GPid audit = listen_with("audit", "audit --interval 4");
    GPid flows = listen_with("flows", "flows --interval 4 --format jsonl");
    run("biercraft inject -r model/mirror.pcap -i near");
    g_assert_cmpint(finish(audit, SIGINT), ==, 1);
    g_assert_cmpint(finish(flows, SIGTERM), ==, 1);
    const char *reports = read_file("audit.out");
    g_assert_cmpuint(count_of(reports, "==== The last interval"), >=, 2);
    assert_has(strstr(reports, "==== The whole time"), "FAIL  P2: 70 frames judged: 34 pass, 0 warn, 36 fail");
    assert_has(read_file("flows.log"), "==== The last interval");
    g_assert_cmpuint(count_of(read_file("flows.out"), "\"lost\": 9, \"duplicated\": 0, \"first"), ==, 6);
    assert_lacks(read_file("flows.out"), "====");
    assert_has(ok("ip -s -json link show far"), "\"tx\":{\"bytes\":0,");
}

static void test_part_of_the_database(void)
{
    if (!prepare("seconds=1"))
        return;
    ok("tshark-plain -r model/mirror.pcap -Y isis.lsp -w lsps.pcapng && editcap -r lsps.pcapng some.pcapng 1-3");
    GPid audit = listen_with("audit", "audit");
    run("biercraft inject -r some.pcapng -i near --top-speed");
    g_assert_cmpint(finish(audit, SIGINT), ==, 2);
    assert_has(read_file("audit.log"), "learned 1 router,");
    assert_has(read_file("audit.log"), "missing: the LSP of 0100.0000.0002");
}

/* The process is held up until its ring has overflowed. */
static void test_own_drops(void)
{
    if (!prepare("channels=8+pps=1500+seconds=3"))
        return;
    GPid audit = listen_with("audit", "audit");
    kill(audit, SIGSTOP);
    run("biercraft inject -r model/mirror.pcap -i near --pps 20000");
    kill(audit, SIGCONT);
    g_assert_cmpint(finish(audit, SIGINT), ==, 0);
    assert_has(read_file("audit.out"), "dropped");
    assert_lacks(read_file("audit.out"), "FAIL");
}

static void test_refusals(void)
{
    if (!isolate())
        return;
    add_veth("near", "far");
    refused("nowhere", "biercraft flows -i nowhere");
    refused("given twice", "biercraft flows -i far -i far");
    refused("--read", "biercraft flows -i far -r samples/network.pcapng");
    refused("--write", "biercraft audit -i far -w evidence.pcapng");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    test_add("/mirror/replay", test_replay);
    test_add("/mirror/part-of-the-database", test_part_of_the_database);
    test_add("/mirror/own-drops", test_own_drops);
    test_add("/mirror/refusals", test_refusals);
    return g_test_run();
}
