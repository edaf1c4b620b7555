/* `verify` on captures that our forwarder did not write: legal oddities, and real routers. */
#include "tests/support/capture.h"

typedef struct {
    const char *name;
    const char *arguments;
    int status;
    const char *out, *err; /* the first may list several parts, with | between */
} Row;

#define AT_B "-t ../samples/rfc8279.yaml --at B "
#define SILENT(port) port "=empty.pcap "

static const Row cases[] = {
    {"cooked-direction", AT_B "-r direction/in.pcap --observed direction/capture.pcap", 0, "1 pass", NULL},
    {"pcapng-direction", AT_B "-r direction/in.pcap --observed direction/capture.pcapng", 0, "1 pass", NULL},
    {"sliced-mirror", AT_B "-r erspan-truncated/in.pcap --observed erspan-truncated/capture.pcap", 0, "1 pass",
     "a snap length cut"},
    {"bond", AT_B "-r bond-duplicates/in.pcap --observed bond-duplicates/capture.pcap", 0, "1 pass",
     "2 frames were captured twice"},
    {"lan", "-t lan-other-mac/t.yaml --at B -r lan-other-mac/in.pcap --observed " SILENT("A") SILENT("C") SILENT("D"),
     2, "0 fail", "no input frame is a BIER packet for this router"},
    {"crossing-lsp",
     "-t entropy-label/t.yaml --at B -r entropy-label/el-in.pcap --observed C=entropy-label/el-out.pcap", 2, "0 fail",
     "no input frame is a BIER packet for this router"},
    {"bsl-dropped", "-t bsl-options/t.yaml --at B -r bsl-options/in.pcap --observed " SILENT("C"), 0, "1 pass", NULL},
    {"bsl-reencapsulated",
     "-t bsl-options/t.yaml --at B -r bsl-options/in.pcap --observed C=bsl-options/reencapsulated.pcap", 0, "1 pass",
     NULL},
    {"fragments",
     "-t fragmented-tunnel/mtu.yaml --at B -r fragmented-tunnel/in.pcap --observed X=fragmented-tunnel/fragments.pcap",
     0, "1 pass", NULL},
    {"oversize",
     "-t fragmented-tunnel/mtu.yaml --at B -r fragmented-tunnel/in.pcap --observed X=fragmented-tunnel/oversize.pcap",
     1, "FAIL  over-mtu", NULL},
    {"mpls-payload", AT_B "-r optional-delivery/mpls-payload.pcap --observed " SILENT("delivered"), 0, "0 fail", NULL},
    {"expired-payload", AT_B "-r optional-delivery/inner-ttl1.pcap --observed " SILENT("delivered"), 0, "0 fail", NULL},
    {"two-vlans",
     "-t two-host-ports/topology.yaml --at B -r two-host-ports/in.pcap --observed C=two-host-ports/to-C.pcap --observed delivered=two-host-ports/delivered.pcap",
     0, "1 pass", NULL},
    {"two-host-ports",
     "-t two-host-ports/topology.yaml --at B -r two-host-ports/in.pcap --observed C=two-host-ports/to-C.pcap --observed delivered=two-host-ports/host-1.pcap --observed delivered=two-host-ports/host-2.pcap",
     0, "1 pass", NULL},
    {"altered-ethernet", AT_B "-r delivered-ethernet/in.pcap --observed delivered=delivered-ethernet/altered.pcap", 1,
     "FAIL  changed-payload", NULL},
};

#define SUITE(name) "--suite " name " --observed " name "/seen"
#define AT_V(name) "-t no-ecmp.yaml --at V -r " name "/in.pcap --observed " name "/seen"

static const Row vpp[] = {
    {"baseline", SUITE("baseline"), 1,
     "dialect|FAIL  mpls/last-hop|FAIL  mpls/payload-ipv6|WARN  mpls/mpls-nibble|29 pass, 1 warn, 2 fail\n", NULL},
    {"default-profile", SUITE("default-profile"), 2, "36 cases: inconclusive: the device sent nothing|0 pass",
     "--profile vpp"},
    {"ecmp", SUITE("ecmp"), 1, "FAIL  duplicate-copy to C and E|11 pass, 0 warn, 23 fail\n", NULL},
    {"two-sets", SUITE("two-sets"), 1,
     "FAIL  to/C|----  mpls/hdr-version\n|cases: inconclusive: the control packets|0 pass, 0 warn", NULL},
    {"bsl512", SUITE("bsl512"), 1, "FAIL  mpls/hdr-truncated|1 warn, 3 fail\n", NULL},
    {"died-mid-suite", SUITE("died-mid-suite"), 1,
     "input frame 47|6 cases: inconclusive: the device stopped answering after case mpls/hdr-proto-unknown", NULL},
    {"tc", AT_V("tc") " --profile vpp", 0, "expected TC 5, got TC 0|0 pass, 3 warn, 0 fail", NULL},
    {"bfir", AT_V("bfir") " --profile vpp", 0, "12 frames judged: 12 pass", NULL},
    {"bfir-without-profile", AT_V("bfir"), 1, "right under --profile vpp|0 pass, 0 warn, 1 fail", NULL},
};

#define AT_CORE(name) "-t " name "/topology.yaml --at core -r " name "/merged.pcap --observed " name "/merged.pcap"
#define RUN(name) "--suite field/" name " --observed field/" name "/observed"

static const Row freertr[] = {
    {"with-host", "--suite suite/with-host --observed suite/with-host/observed", 1,
     "FAIL  mpls/last-hop|40 pass, 0 warn, 1 fail\n", NULL},
    {"unplugged", "--suite suite/unplugged --observed suite/unplugged/observed", 2, "41 cases: inconclusive|0 pass",
     "the device sent nothing at all"},
    {"probe", "-t suite/with-host/topology.yaml --at core -r suite/probe-in.pcap --observed east=suite/probe-east.pcap",
     0, "WARN  not-dropped to east|hdr-bsl-invalid|2 pass, 1 warn", NULL},
    {"merged", AT_CORE("isis-ipv4"), 0, "32 pass, 0 warn, 0 fail", NULL},
    {"routed-unicast", AT_CORE("bgp"), 0, "30 pass, 0 warn, 0 fail", NULL},
    {"stale", "-t isis-ipv6/topology.yaml --at core -r isis-ipv4/merged.pcap --observed isis-ipv4/merged.pcap", 2,
     "0 pass", "differ from those advertised in the same capture"},
    {"dead-port", RUN("dead-port/run"), 1, "fails, for 1 cause|FAIL  dead-port to p2: |1 fail; 9 inconclusive", NULL},
    {"overflow-used", RUN("ignored-adverts/overflow"), 1,
     "for 1 cause|FAIL  advertisement-used: |of p2 (igp.pcapng frame 262)|> to p2  nothing|--case igp/igp-range-overflow",
     NULL},
    {"repeated-bsl-used", RUN("ignored-adverts/bsl-repeated"), 1,
     "for 1 cause|FAIL  advertisement-used: |of spare-1 (igp.pcapng frame 269)|run it again: ", NULL},
    {"undemanding", RUN("undemanding/run"), 0, "survived  follows-the-igp|survived  igp-bfr-id-duplicate", NULL},
};

static void check_row(const char *folder, const Row *row)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    Run result = run("cd '%s' && biercraft verify -v %s", folder, row->arguments);
    for (char **part = keep(g_strsplit(row->out, "|", -1), (GDestroyNotify)g_strfreev); *part; part++)
        assert_has(result.out, *part);
    if (row->err)
        assert_has(result.err, row->err);
    g_assert_cmpint(result.status, ==, row->status);
}

static void test_case(gconstpointer row)
{
    expect_remark("^B sends nothing to C");
    ok("cp -r data/verdicts cases");
    check_row("cases", row);
}

static void test_vpp(gconstpointer row)
{
    if (external("vpp"))
        check_row(external("vpp"), row);
}

static void test_freertr(gconstpointer row)
{
    if (external("freertr"))
        check_row(external("freertr"), row);
}

static void test_only_nibble_5(void)
{
    const Row row = {.arguments = "--suite . --observed observed",
                     .status = 1,
                     .out = "for 2 causes|FAIL  only-odd-packets: |it is 5|the device forwards no conformant packet"};
    if (external("bierin6/nibble-5-router"))
        check_row(external("bierin6/nibble-5-router"), &row);
}

#define AT_A "-t samples/rfc8279.yaml --at A "
#define AT_B_HERE "-t samples/rfc8279.yaml --at B "

static void test_imposition(void)
{
    ok("biercraft forward " AT_A "-r vectors/forward/eth/out/delivered.pcap --split out");
    assert_has(ok("biercraft verify " AT_A "-r vectors/forward/eth/out/delivered.pcap --observed out"),
               "16 frames judged: 16 pass");
    /* Without the plain packets, the copies are the router's own. */
    assert_has(ok("biercraft verify " AT_A "-r data/verdicts/empty.pcap --observed out"), "16 frames judged: 16 pass");
    Run result = run("sed 's/232.1.1.1, bfr-ids: 1-3/232.1.1.1, bfr-ids: [1, 2, 5]/' samples/rfc8279.yaml >t.yaml && "
                     "biercraft verify -t t.yaml --at A -r vectors/forward/eth/out/delivered.pcap --observed out");
    assert_has(result.out, "FAIL  bits-leaked to B");
    assert_has(result.out, "FAIL  bits-lost to B");
}

static void test_output_taken_for_input(void)
{
    ok("biercraft forward " AT_B_HERE "-r samples/encapsulations.pcap -w out.pcap");
    const char *const mistakes[] = {"-r out.pcap --observed samples/encapsulations.pcap",
                                    "-r samples/encapsulations.pcap --observed samples/encapsulations.pcap",
                                    "-r out.pcap --observed out.pcap"};
    for (size_t i = 0; i < G_N_ELEMENTS(mistakes); i++) {
        Run result = run("biercraft verify " AT_B_HERE "%s", mistakes[i]);
        assert_has(result.out, "0 pass, 0 warn, 0 fail");
        assert_has(result.err, "taken for its input");
        g_assert_cmpint(result.status, ==, 2);
    }
}

/* The header says 128 bits, and the label 256, by which a router reads it (RFC 8296 2.1.2). */
static void test_findings_on_a_wrong_bsl_are_true(void)
{
    ok("biercraft craft " AT_B_HERE "--encap mpls --bfr-ids 1,3 -w in.pcap && biercraft forward " AT_B_HERE
       "-r in.pcap --split out");
    for (char **file = split_lines("in.pcap\nout/to-C.pcap\nout/to-E.pcap"); *file; file++) {
        Packets *packets = packets_read(*file);
        packet_splice(packet_at(packets, 0), 19, 1, "20");
        packets_write(packets, *file, LINK_ETHERNET);
    }
    const json_t *line = parse_json(ok("biercraft verify " AT_B_HERE "-r in.pcap --observed out --format jsonl"));
    g_assert_cmpstr(member(line, "verdict"), ==, "warn");
    g_assert_cmpuint(json_array_size(json_object_get(line, "findings")), ==, 1);
    assert_has(member(line, "findings"), "hdr-bsl-mismatch");
}

static void test_delivers_key(void)
{
    const char *verify = "biercraft verify -t t.yaml --at B -r in.pcap --observed delivered=data/verdicts/empty.pcap";
    ok("biercraft craft " AT_B_HERE "--bfr-ids 5 --payload ethernet -w in.pcap");
    assert_has(ok("cp samples/rfc8279.yaml t.yaml && %s", verify), "0 fail");
    assert_has(run("echo 'delivers: [ethernet]' >>t.yaml && %s", verify).out, "FAIL  missing-delivery");
    assert_has(ok("biercraft craft " AT_B_HERE "--bfr-ids 5 -w in.pcap && %s", verify), "0 fail");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/cases", cases, test_case);
    TEST_ADD_ROWS("/vpp", vpp, test_vpp);
    TEST_ADD_ROWS("/freertr", freertr, test_freertr);
    test_add("/only-nibble-5", test_only_nibble_5);
    test_add("/imposition", test_imposition);
    test_add("/output-taken-for-input", test_output_taken_for_input);
    test_add("/findings-on-a-wrong-bsl-are-true", test_findings_on_a_wrong_bsl_are_true);
    test_add("/delivers-key", test_delivers_key);
    return g_test_run();
}
