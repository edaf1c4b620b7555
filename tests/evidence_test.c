/* `audit -w`. */
#include "tests/support/capture.h"
#include "tests/support/model.h"

static const char *causes_in(const char *arguments)
{
    write_file("report.txt", run("biercraft audit %s", arguments).out);
    return ok("grep -E '^(FAIL|WARN)  [a-z]+-[a-z]' report.txt | sort");
}

static const struct Case {
    const char *name, *scenario, *comment;
} cases[] = {
    {"bits", "mpls+tiny+taps=all+stale-fbm", "fail at P2: bits-lost"},
    {"rotated", "mpls+tiny+rotated+rotate=60000+outage", "fail at P2: missing-copy"},
    {"equal-payloads", "mpls+tiny+raw+outage", "fail at P2: missing-copy"},
    {"clocks", "mpls+tiny+skew-hours+stale-fbm", "fail at P2: bits-lost"},
    {"link", "mpls+tiny+two-routers+bad-fibre+rate=0.2", "lost-on-link"},
    {"loop", "mpls+tiny+loop", "fail at P2: wrong-neighbour"},
    {"doubles", "in6+tiny+duplicates+rate=0.2", "fail at P2: "},
    {"lossy-mirror", "mpls+tiny+policer+mirror_loss=0.01+pps=30+rate=0.2", "fail at P2: missing-copy"},
};

static void test_same_causes(gconstpointer data)
{
    const struct Case *row = data;
    const char *arguments = model_run(text("%s+seconds=12", row->scenario), 1);
    const char *causes = causes_in(text("%s -w evidence.pcapng", arguments));
    assert_has(causes, "FAIL  ");
    assert_lacks(read_file("report.txt"), "-w evidence"); /* in a command that it prints */
    g_assert_cmpstr(causes_in("-r evidence.pcapng"), ==, causes);
    const char *comments = ok("tshark-plain -r evidence.pcapng -Y frame.comment -T fields -e frame.comment");
    assert_has(comments, row->comment);
    assert_has(comments, "pass at ");
    ok("test $(($(cat model/*.pcap* | wc -c) / 3)) -gt $(wc -c < evidence.pcapng)");
}

static void test_from_a_pipe(void)
{
    model_run("mpls+tiny+files=mirror+stale-fbm", 1);
    g_assert_cmpint(run("cat model/mirror.pcap | biercraft audit -r - -w evidence.pcapng").status, ==, 1);
    assert_has(causes_in("-r evidence.pcapng"), "bits-lost to A1, at P2");
}

static void test_refusals(void)
{
    ok("cp samples/network.pcapng in.pcapng && cp in.pcapng kept.pcapng");
    refused("only pcapng has comments", "biercraft audit -r in.pcapng -w evidence.pcap");
    refused("in.pcapng", "biercraft audit -r in.pcapng -w in.pcapng");
    refused("nothing.pcap", "biercraft audit -r nothing.pcap -w kept.pcapng");
    ok("cmp in.pcapng samples/network.pcapng && cmp kept.pcapng samples/network.pcapng");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/same-causes", cases, test_same_causes);
    test_add("/from-a-pipe", test_from_a_pipe);
    test_add("/refusals", test_refusals);
    return g_test_run();
}
