/* `audit` on captures as they are taken in a network in service. The right results are model-labelled. */
#include "tests/support/audits.h"
#include "tests/support/capture.h"
#include "tests/support/model.h"

typedef struct {
    const char *name;
    const char *source; /* a scenario of the model, or files */
    guint seed;
    int status;
    const char *failing;
    const char *says; /* parts, with | between; one after ! must not be there */
} Row;

static void assert_audit(const char *arguments, const Row *row)
{
    expect_remark(REMARK_NOTHING_JUDGED);
    Run result = run("biercraft audit %s", arguments);
    for (char **part = keep(g_strsplit(row->says, "|", -1), (GDestroyNotify)g_strfreev); *part; part++) {
        if (**part == '!')
            assert_lacks(result.out, *part + 1);
        else
            assert_has(result.out, *part);
    }
    g_assert_cmpint(result.status, ==, row->status);
    g_assert_cmpstr(audit_routers_with(run("biercraft audit %s --format jsonl", arguments).out, "fail"), ==,
                    row->failing);
    if (strstr(result.out, "WARN"))
        assert_lacks(g_strrstr(result.out, " judged: "), " 0 warn");
    assert_audit_properties(arguments);
}

static const Row scenarios[] = {
    {"clean", "mpls+tiny+taps=all", 1, 0, "", "PASS  The network|PASS  P2"},
    {"rotated", "mpls+tiny+rotated+rotate=60000+outage", 1, 1, "P2", "mirror.pcap (4 files)|one outage of 3.0 s"},
    {"equal-payloads", "mpls+tiny+raw+outage", 2, 1, "P2", "34 pass, 0 warn, 36 fail"},
    {"no-payload", "v6+tiny+old-database+snap128+stale-fbm", 1, 1, "P2",
     "sliced to 128 bytes|24.3 h before the traffic"},
    {"clock-hours", "mpls+tiny+skew-hours+stale-fbm", 1, 1, "P2", "its clock is 3.0 h ahead|35 pass, 0 warn, 35 fail"},
    {"refreshes", "mpls+tiny+remote=6+old-database+churn=refresh+outage+outage_at=4+outage=1.5", 1, 1, "P2",
     "18 fail|24.3 h before"},
    {"far-metrics", "mpls+tiny+remote=6+churn=metric+stale-fbm", 1, 1, "P2",
     "36 fail|the metric from R3 to R5 changed"},
    {"later-database", "mpls+tiny+old-database+days=-0.011+stale-fbm", 1, 1, "P2", "15.2 min after the traffic"},
    {"no-hellos", "v6+tiny+old-database+hellos=0+files=mirror+stale-fbm", 1, 1, "P2", "P2 to A1 only"},
    {"no-hellos-bierin6", "in6+tiny+old-database+hellos=0+files=mirror+stale-fbm", 1, 1, "P2", "bits-lost to A1"},
    {"cut-lsps", "mpls+tiny+snap256+taps=all", 1, 2, "", "which the capture cut short"},
    {"counted-drops", "mpls+tiny+taps=P2,A1+pps=1.5+mirror_loss=0.02+report_drops=1", 26, 0, "",
     "it dropped 3 frames|the next router is seen to have forwarded"},
    {"loss-beyond-the-taps", "mpls+tiny+pps=30+mirror_loss=0.01+policer+rate=0.2", 1, 1, "P2",
     "The captures lose frames"},
    {"sampled", "mpls+sampled+channels=4+seconds=6", 1, 2, "", "seem to be sampled"},
    {"rotated-ports", "mpls+tiny+raw+files=ports+rotate=30000", 1, 0, "", "PASS  P2: 70 frames|P1-P2.pcap (3 files)"},
    {"rotated-routers", "mpls+tiny+pps=20+files=routers+taps=P1,P2+old-database+hellos=0+rotate=400000", 1, 0, "",
     "PASS  P1|PASS  P2"},
    {"reroute", "mpls+raw+frr+taps=P1+channels=4", 1, 0, "", "the link between P1 and P2 went down|PARTIAL  P1"},
    {"staggered-routers", "mpls+tiny+raw+files=routers+taps=P1,P2+channels=1+pps=2+stagger=1.5+nulls=0.6+old-database",
     73, 0, "", "captured a second time"},
    {"staggered-bundle", "mpls+tiny+lag+channels=3+pps=2+stagger=1.5", 1, 0, "",
     "PARTIAL  P2|the inconclusive ones came from"},
    {"half-a-bundle", "mpls+tiny+lag+skip_member=1+background=1+channels=4+seconds=3", 1, 0, "",
     "a bundle, of which one member is captured"},
    {"clock-milliseconds", "mpls+tiny+old-database+files=ports+skew=0.02+channels=1+pps=60+seconds=0.6+stagger=0.15", 6,
     0, "", "its clock is 19.5 ms ahead"},
    {"outdated", "mpls+tiny+drifted+taps=P1+background=1+seconds=1.5+pps=2", 1, 2, "",
     "CSNPs show that the captured LSP of P1 was out of date"},
    {"bad-fibre", "mpls+tiny+two-routers+bad-fibre+rate=0.2+pps=1.2", 1, 1, "-",
     "FAIL  lost-on-link from P2 to A1|PASS  P2"},
    {"bad-fibre-one-tap", "mpls+tiny+taps=all+bad-fibre+rate=0.2", 1, 1, "A1", "the link may have lost them"},
    {"two-taps", "mpls+tiny+two-taps+policer+rate=0.2", 1, 2, "", "E2 lost|at or between P1, P2 and A1"},
    {"one-link", "mpls+one-link+outage+channels=3", 1, 2, "", "upstream of the first tap|one outage of 3.0 s"},
    {"slow-repair", "mpls+tiny+frr+repair=3+taps=P1+pps=1+seconds=12", 1, 0, "",
     "E1, E2, E4 and 2 more lost|one outage of 3.0 s"},
    {"reroute-of-equal-frames",
     "v6+tiny+channels=3+pps=10+files=mirror+taps=all+frr+seconds=12+snap128+old-database+skew=-0.02", 5100, 0, "",
     "is 19.5 ms behind"},
    {"reroute-and-late-taps",
     "in6+tiny+channels=3+pps=10+files=ports+taps=all+frr+seconds=12+snap128+old-database+stagger=0.3", 5145, 0, "",
     "PARTIAL  A2"},
    {"reroute-without-hellos",
     "v6+tiny+channels=1+pps=20+files=routers+taps=P1,P2+frr+seconds=12+old-database+hellos=0", 1, 0, "",
     "PASS  P2|PARTIAL  P3"},
    {"reroute-and-lossy-mirror",
     "mpls+tiny+channels=3+pps=20+files=routers+taps=P2+frr+seconds=12+old-database+hellos=0+mirror_loss=0.02", 5453, 0,
     "", "The captures lose frames"},
    {"merged-clocks", "in6+tiny+channels=2+pps=3+files=mirror+taps=P2,P3,A2+raw+dual-root+snap128+old-database+skew=2",
     5846, 0, "", "is 2.0 s ahead"},
    {"equal-frames-on-a-lossy-mirror",
     "v6+tiny+channels=1+pps=20+files=pcapng+taps=all+background=1+snap128+old-database+mirror_loss=0.02+stagger=0.3",
     9846, 0, "", "The captures lose frames"},
    {"bad-fibre-on-a-lossy-mirror",
     "mpls+tiny+channels=4+pps=10+files=mirror+taps=all+mirror_loss=0.02+skew=0.02+bad-fibre+rate=0.2", 9838, 1, "A1",
     "the link may have lost them"},
    {"equal-costs-on-a-lossy-mirror",
     "v6+tiny+channels=4+pps=20+files=routers+taps=P1,P2+raw+deterministic+non-bier+same_entropy=1+old-database+mirror_loss=0.02",
     10828, 0, "", "The captures lose frames"},
    {"sent-back-without-hellos",
     "mpls+tiny+channels=5+pps=2+taps=all+raw+deterministic+remote=6+churn=prefix+old-database+hellos=0+skew=2+stagger=0.3+leak",
     10466, 1, "P2", "bits-leaked to A2"},
    {"missing-beats",
     "mpls+tiny+channels=3+pps=10+files=mirror+taps=P1,P2+deterministic+background=1+mirror_loss=0.002+stagger=0.3",
     40923, 0, "", "that a timer sends|seen to miss other frames too"},
    {"missing-beats-in-rotated-files",
     "in6+tiny+channels=1+files=mirror+taps=P2,P3,A2+deterministic+overload+background=1+old-database+hellos=0+mirror_loss=0.002+stagger=1.5+timestamps+rotate=40000",
     41757, 0, "", "that a timer sends"},
    {"loss-beyond-the-beats", "mpls+tiny+pps=10+background=1+mirror_loss=0.002+policer+rate=0.1", 1, 1, "P2",
     "The captures lose frames"},
    {"fibre-that-loses-beats", "mpls+tiny+two-routers+background=1+pps=10+bad-fibre+rate=0.1+blind_fibre=1", 1, 1, "-",
     "FAIL  lost-on-link from P2 to A1|PASS  P2"},
    {"stalled-port", "mpls+tiny+pps=50+seconds=4+background=1+files=ports+stalls=1", 2, 0, "",
     "has no frames at all at that time"},
    {"stalled-receiver", "mpls+tiny+pps=50+seconds=4+background=1+two-routers+stalls=1", 2, 0, "",
     "at a time that this router's does not cover"},
    {"merged-members", "in6+tiny+channels=3+pps=2+files=mirror+raw+lag=2+old-database+days=-0.011+stagger=1.5", 9106, 0,
     "", "some flows start late or end early"},
    {"outage-to-the-end", "mpls+tiny+channels=4+pps=10+files=mirror+lag=2+stagger=1.5+outage+outage=4", 1, 1, "P2",
     "FAIL  missing-copy to A1"},
    {"loss-on-half-a-bundle", "mpls+tiny+lag+skip_member=1+background=1+channels=4+pps=10+policer+rate=0.2", 1, 1, "P2",
     "a bundle, of which one member is captured"},
    {"bad-fibre-in-half-a-bundle", "mpls+tiny+channels=1+pps=20+taps=P2,A1+lag=2+skip_member=1+bad-fibre+rate=0.05",
     12216, 2, "", "a member of a bundle is left out"},
    {"chance-fault-beside-a-real-one",
     "mpls+tiny+channels=3+pps=10+files=mirror+taps=P1,P2+remote=6+churn=flap+lag=2+mirror_loss=0.02+rotate=40000+wrong-set+uneven=1+queueing=0.003+burst=4+lose_control=1",
     100511, 1, "P2", "for 1 cause|what was captured of E6 has no link back"},
    {"sampled-bursts",
     "mpls+tiny+channels=5+files=routers+taps=P1+raw+old-database+days=-0.011+sample=10+pps=40+uneven=1+link_delay=0.02+burst=4",
     100010, 0, "", "seem to be sampled"},
    {"cut-lsps-are-no-sample", "v6+tiny+pps=10+files=ports+snap256+outage", 40311, 2, "",
     "sliced to 256 bytes|!sampled"},
    {"reroute-is-no-loss",
     "in6+tiny+channels=1+pps=20+files=mirror+taps=P2,A1+frr=1+seconds=12+background=1+old-database+days=-0.011+jitter=0.0002+stagger=0.3",
     40424, 0, "", "PASS  A1|!capture lacks|!lose frames"},
    {"loop-on-a-lossy-mirror",
     "mpls+tiny+channels=3+pps=10+files=ports+taps=P1,P2+raw+nulls=0.8+mirror_loss=0.02+skew=-30+loop", 40372, 1, "P2",
     "The captures lose frames|!capture lacks"},
    {"doubled-and-rotated", "v6+tiny+pps=10+files=mirror+doubled=1+rotate=40000", 1, 0, "",
     "it has every frame twice|!lose frames"},
    {"doubled-hellos-across-files",
     "mpls+tiny+channels=3+pps=20+files=routers+taps=P1+remote=6+churn=metric+background=1+rotate=40000+stale-fbm+rate=0.2+link_delay=0.00001+lose_control=1+doubled=1",
     103428, 0, "", "it has every frame twice|PASS  P1"},
    {"doubled-member-without-hellos",
     "mpls+tiny+channels=4+pps=3+files=ports+taps=all+overload+background=1+lag=2+old-database+snap128+old-database+jitter=0.0002+skew=0.02+fcs+stalls=2+report_drops=1+doubled=1+at=P1+toward=P2",
     101531, 0, "", "it has every frame twice"},
    {"equal-payloads-in-a-queue",
     "in6+tiny+channels=1+pps=10+files=pcapng+taps=P1,P2+raw+deterministic+queueing=0.003+zapping=0.1", 103212, 0, "",
     "PASS  P2|!lose frames"},
    {"queue-at-a-late-tap",
     "mpls+tiny+pps=50+seconds=4+files=ports+raw+nulls=0.8+old-database+stagger=1.5+queueing=0.003", 1, 0, "",
     "PARTIAL  P2"},
    {"loss-in-bursts",
     "mpls+tiny+channels=4+pps=20+files=routers+taps=P2,P3,A2+jitter=0.0002+rotate=40000+stalls=2+report_drops=1",
     103179, 0, "", "The captures lose frames"},
    {"pause-without-a-trace", "mpls+tiny+pps=100+seconds=3+files=ports+stalls=1", 1, 1, "P2",
     "a capture which paused would look the same"},
    {"sample-of-equal-frames", "in6+tiny+old-database+snap128+sample=10+pps=400+seconds=2", 1, 0, "",
     "about as many copies of them are too many"},
    {"slow-router-on-a-lossy-mirror",
     "in6+tiny+channels=4+pps=10+files=mirror+taps=P2,A1+remote=6+churn=flap+snap128+old-database+mirror_loss=0.02+report_drops=1+fcs+slow+rate=0.05",
     42479, 0, "", "The captures lose frames"},
    {"lost-bier-advertisement",
     "in6+tiny+channels=4+pps=20+files=ports+taps=all+mirror_loss=0.02+report_drops=1+jitter=0.0002+stagger=0.3+outage+rate=0.05+lose_control=1+at=A1+toward=E2",
     101549, 0, "", "E2 lost|!E5 lost"},
    {"sample-of-bursts",
     "mpls+tiny+channels=4+pps=20+files=pcapng+taps=all+same_entropy=1+frr=1+seconds=12+sample=10+pps=40+queueing=0.003+burst=4+zapping=0.1+vlan=100",
     103334, 0, "", "seem to be sampled"},
    {"lossy-mirror-before-a-reroute",
     "mpls+tiny+channels=3+pps=20+files=mirror+overload+frr=1+seconds=12+old-database+hellos=0+mirror_loss=0.02+uneven=1+queueing=0.003",
     108353, 0, "", "The captures lose frames"},
    {"sample-with-chance-copies",
     "in6+tiny+channels=3+files=mirror+taps=P2,P3,A2+overload+lag=2+skip_member=1+snap128+old-database+sample=10+pps=40",
     45788, 0, "", "seem to be sampled"},
    {"slow-router", "mpls+tiny+slow", 1, 0, "", "P2 takes 401 ms to forward a packet"},
    {"loop", "mpls+tiny+loop", 1, 1, "P2", "in a loop of P2 and P3"},
};

static void test_scenario(gconstpointer data)
{
    const Row *row = data;
    if (strstr(row->source, "frr") && strstr(row->source, "snap128"))
        expect_remark("of the copies tells their neighbour"); /* the LSPs that would are cut */
    if (strstr(row->source, "lose_control"))
        expect_remark("^missing: ");
    assert_audit(model_run(row->source, row->seed), row);
}

static const Row mirrors[] = {
    {"sliced-mirror", NULL, 0, 0, "", "PASS  B|a mirror sliced its frames to 256 bytes"},
    {"other-source-mac", NULL, 0, 0, "", "PASS  B: 10 frames"},
    {"one-link-mirrored-twice", NULL, 0, 0, "", "PASS  B: 10 frames|the frames from B to C twice"},
    {"vendor-chatter", NULL, 0, 1, "B", "FAIL  missing-copy to C"},
};

static void test_mirror(gconstpointer data)
{
    const Row *row = data;
    expect_remark("^the capture's data packets are BIERv6|^a snap length cut some payloads");
    ok("cp data/mirrors/%s/in.pcap .", row->name);
    assert_audit("-r in.pcap", row);
}

/* The first word is the folder. */
static const Row field[] = {
    {"black-hole", "black-hole net.pcapng", 0, 1, "r2", "40 pass, 0 warn, 120 fail|as after a restart|!lose frames"},
    {"link-down", "link-down cut.pcapng", 0, 1, "r1",
     "WARN  lost-on-link from r2 to r3|explains 11 frames|FAIL  extra-copy to r2, at r1"},
    {"two-igps", "two-igps two-sub-domains.pcapng", 0, 0, "", "PASS  r2: 50 frames"},
    {"gre-links", "gre-links net.pcapng", 0, 0, "", "PASS  r2: 45 frames"},
    {"whole-bundle", "lag-one-member l12.pcapng l24.pcapng m1.pcapng m2.pcapng", 0, 0, "", "PASS  r2: 40 frames"},
    {"one-member", "lag-one-member l12.pcapng l24.pcapng m1.pcapng", 0, 0, "",
     "PARTIAL  r2|a member of a bundle is left out"},
    {"lan-only", "lan-only lan.pcapng", 0, 0, "", "PARTIAL  The network|not observed: the port to r4"},
    {"non-bier-neighbour", "non-bier-neighbour net.pcapng", 0, 1, "r2", "past r5, which has no BIER|RFC 8279 6.9"},
};

static void test_field(gconstpointer data)
{
    const Row *row = data;
    if (!external("freertr/field"))
        return;
    const char *files = strchr(row->source, ' ');
    ok("cp '%s'/%.*s/* . && chmod u+w *.pcapng", external("freertr/field"), (int)(files - row->source), row->source);
    assert_audit(text("-r%s", files), row);
}

static void assert_mixes(const char *arguments)
{
    Run result = run("python3 -B \"$SOURCE_DIR/tests/model/mixes.py\" biercraft %s", arguments);
    assert_lacks(result.out, "WRONG");
    assert_has(result.out, "fault: found at its place");
    assert_has(result.out, "right network: no failure");
    g_assert_cmpint(result.status, ==, 0);
}

static void test_mixes(void)
{
    assert_mixes(text("1 %u", seeds_to_try(120)));
}

static void test_harsh_mixes(void)
{
    assert_mixes(text("101 %u harsh", seeds_to_try(60)));
}

static void test_strict(void)
{
    const char *partial = model_run("mpls+tiny+lag+channels=3+pps=2+stagger=1.5", 1);
    assert_has(ok("biercraft audit %s", partial), "PARTIAL  The network");
    refused("--strict: the verdict is PARTIAL", "biercraft audit --strict %s", partial);
    assert_has(ok("biercraft audit --strict %s", model_run("mpls+tiny", 1)), "PASS  The network");
    g_assert_cmpint(run("biercraft audit --strict %s", model_run("mpls+tiny+stagger=1.5+stale-fbm", 1)).status, ==, 1);
    ok("biercraft craft -t samples/rfc8279.yaml --at B --from A --bfr-ids 1,3 -w in.pcap");
    ok("biercraft forward -t samples/rfc8279.yaml --at B -r in.pcap --split out");
    expect_remark(REMARK_MAC_UNCHECKED);
    refused("--strict",
            "biercraft verify -t samples/rfc8279.yaml --at B -r in.pcap --observed C=out/to-C.pcap --strict");
}

/* One port's clock gains 500 ppm, which is 15 ms over the traffic. */
static void test_drift(void)
{
    const char *arguments = model_run("mpls+tiny+raw+files=ports+pps=20+seconds=30+channels=1+stale-fbm", 1);
    Packets *packets = packets_read("model/P2-A1.pcap");
    uint32_t start = packet_at(packets, 0)->seconds;
    for (guint i = 0; i < packets->len; i++) {
        Packet *packet = packet_at(packets, i);
        uint64_t time = (uint64_t)(packet->seconds - start) * 1000000000 + packet->nanoseconds;
        time += time / 2000;
        packet->seconds = start + 5 + (uint32_t)(time / 1000000000);
        packet->nanoseconds = (uint32_t)(time % 1000000000);
    }
    packets_write(packets, "model/P2-A1.pcap", LINK_ETHERNET);
    const char *out = run("biercraft audit %s", arguments).out;
    assert_has(out, "its clock is 5.0 s ahead, and drifts by 50");
    assert_has(out, "for 1 cause");
    assert_has(out, "FAIL  bits-lost to A1, at P2");
}

static const struct Jump {
    const char *name, *file;
    int frame, seconds;
} jumps[] = {
    {"output-ahead", "P2-A1", 608, 3}, {"output-late-on", "P2-A1", 1095, 3}, {"output-far-ahead", "P2-A1", 608, 3600},
    {"input-back", "P1-P2", 608, -3},  {"input-early-on", "P1-P2", 200, 30},
};

/* One port's clock is set while it is captured. */
static void test_jump(gconstpointer data)
{
    const struct Jump *jump = data;
    const char *arguments = model_run("mpls+tiny+files=ports+pps=20+channels=3+seconds=12", 3);
    const char *file = text("model/%s.pcap", jump->file);
    ok("editcap -r %s a.pcap 1-%d && editcap -t %d %s b.pcap 1-%d && mergecap -a -F pcap -w %s a.pcap b.pcap", file,
       jump->frame, jump->seconds, file, jump->frame, file);
    const char *out = ok("biercraft audit %s", arguments);
    assert_has(out, "PARTIAL  P2");
    assert_has(out, "as if a clock was set meanwhile");
    expect_remark("the taps end before the receiver");
    assert_has(ok("biercraft flows %s", arguments), "PARTIAL  The flows");
}

/* The tap misses one of four equal inputs that come back to back. */
static void test_missed_input_of_a_burst(void)
{
    const char *arguments = model_run("mpls+tiny+pps=20+raw+nulls=1+burst=4+files=ports", 1);
    ok("editcap model/P1-P2.pcap less.pcap 100 && mv less.pcap model/P1-P2.pcap");
    assert_has(ok("biercraft audit %s", arguments), "but only of payloads that repeat");
}

/* A mirror that has lost one copy leaves the file that is left by taking that copy away. */
static void test_loss_without_a_trace(void)
{
    const char *scenario = "mpls+tiny+channels=5+files=routers+taps=P1+deterministic+old-database";
    model_run(scenario, 50872);
    ok("mv model/P1.pcap whole.pcap && rm -r model");
    const char *arguments = model_run(text("%s+mirror_loss=0.002", scenario), 50872);
    ok("editcap -F pcap whole.pcap less.pcap 141 && cmp less.pcap model/P1.pcap");
    Run result = run("biercraft audit %s", arguments);
    assert_has(result.out, "a mirror which seldom loses a frame would look the same");
    g_assert_cmpint(result.status, ==, 1);
}

static void test_many_days(void)
{
    model_run("mpls+tiny+files=mirror", 1);
    ok("editcap -t 3456000 model/mirror.pcap later.pcap && mergecap -a -w both.pcapng model/mirror.pcap later.pcap");
    const char *out = ok("biercraft audit -r both.pcapng");
    assert_has(out, "PASS  P2");
    assert_has(out, " on 2027-01-20 UTC");
}

/* P2 sends nothing at all for eight seconds, while its neighbours go on. */
static void test_router_down(void)
{
    const char *arguments = model_run("mpls+tiny+background=1+files=mirror+seconds=14", 1);
    ok("tshark-plain -r model/mirror.pcap -F pcap -w down.pcap -Y '!(eth.src[0:4] == 00:25:00:04 && frame.time_epoch > 1797000013.1 && frame.time_epoch < 1797000021.1)'");
    ok("mv down.pcap model/mirror.pcap");
    const char *out = ok("biercraft audit %s", arguments);
    assert_has(out, "the router was down");
    assert_has(out, "one outage of 8.0 s, while that router was down");
    assert_lacks(out, "FAIL");
}

/* As docs/captures.md advises. The file of the IGP ends before the traffic does, or before it begins; or it is later.
 */
static void test_igp_in_a_file_of_its_own(void)
{
    expect_remark(REMARK_SNAPPED "|^missing: ");
    model_run("mpls+taps=P2+files=mirror+channels=4+pps=10+policer+rate=0.05", 1);
    ok("tcpdump -r model/mirror.pcap -w igp.pcap 'isis or ip proto 89 or ip6 proto 89' 2>/dev/null && editcap -s 128 model/mirror.pcap sliced.pcap");
    const char *verdict = "| grep 'P2: .* judged'";
    const char *alone = run("biercraft audit -r model/mirror.pcap %s", verdict).out;
    assert_has(alone, "FAIL  P2");
    for (int second = 9; second <= 13; second += 4) {
        ok("TZ=UTC editcap -B '2026-12-11 14:40:%02d' igp.pcap early.pcap", second);
        g_assert_cmpstr(run("biercraft audit -r early.pcap sliced.pcap %s", verdict).out, ==, alone);
    }
    for (int shift = 8; shift <= 200; shift *= 5) {
        ok("editcap -t %d igp.pcap late.pcap", shift);
        g_assert_cmpstr(run("biercraft audit -r late.pcap sliced.pcap -w evidence.pcapng %s", verdict).out, ==, alone);
        assert_has(run("biercraft audit -r evidence.pcapng").out, "FAIL  missing-copy to A1, at P2");
    }
}

/* The BFER's capture has its hosts' port, on which one packet of the channel does not come out. */
static void test_deliveries(void)
{
    ok("cp samples/rfc8279.yaml t.yaml && biercraft craft -t t.yaml --at B --from A --encap mpls --bfr-ids 1,3,5 --count 40 -w in.pcap");
    ok("biercraft forward -t t.yaml --at B -r in.pcap --split out && editcap out/delivered.pcap hosts.pcap 20");
    ok("mergecap -F pcap -w all.pcap in.pcap out/to-C.pcap out/to-E.pcap hosts.pcap");
    expect_remark(REMARK_MAC_UNCHECKED);
    Run result = run("biercraft audit -t t.yaml -r all.pcap");
    assert_has(result.out, "FAIL  missing-delivery at B");
    assert_has(result.out, " 1 fail");
}

/* It sends TTL 0, and forwards it half a millisecond later. */
static void test_copy_of_expired_input(void)
{
    if (!external("bierin6/bier-rust-lab"))
        return;
    expect_remark(REMARK_MAC_UNCHECKED);
    ok("cp '%s'/* .", external("bierin6/bier-rust-lab"));
    const char *out = run("biercraft audit -t topology.yaml -r capture.pcap --at b --frame 3").out;
    assert_has(out, "FAIL  not-dropped");
}

static void test_words_are_true(void)
{
    expect_remark(REMARK_DIALECT);
    const char *out = ok("cd data/verdicts/label-stack && biercraft audit -t topology.yaml -r capture.pcap");
    g_assert_cmpuint(count_of(out, "label 16001"), ==, 2);
    assert_lacks(out, "16003");
    out = run("cd data/verdicts/g-bier && biercraft audit -t topology.yaml -r source-rewritten.pcap").out;
    assert_has(out, "FAIL  changed-source to C, at B");
    assert_lacks(out, "another input");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/model", scenarios, test_scenario);
    TEST_ADD_ROWS("/mirrors", mirrors, test_mirror);
    TEST_ADD_ROWS("/freertr", field, test_field);
    test_add("/mixes", test_mixes);
    test_add("/harsh-mixes", test_harsh_mixes);
    test_add("/strict", test_strict);
    test_add("/drift", test_drift);
    test_add("/router-down", test_router_down);
    test_add("/igp-in-a-file-of-its-own", test_igp_in_a_file_of_its_own);
    test_add("/deliveries", test_deliveries);
    test_add("/copy-of-expired-input", test_copy_of_expired_input);
    test_add("/words-are-true", test_words_are_true);
    TEST_ADD_ROWS("/clock-jumps", jumps, test_jump);
    test_add("/many-days", test_many_days);
    test_add("/loss-without-a-trace", test_loss_without_a_trace);
    test_add("/missed-input-of-a-burst", test_missed_input_of_a_burst);
    return g_test_run();
}
