/* Dialects that captures show, with no flags. */
#include "tests/support/variants.h"

#define INFERRED "the captures are read in the dialect that they show: "

static const struct Types {
    const char *name;
    guint end_bier, range;
} types[] = {{"usual", 3, 6}, {"high", 255, 254}, {"among-known-ones", 2, 1}, {"hints-and-holo", 42, 250}};

static void simulate_bierv6(const char *flags)
{
    ok("sed -e 's/^encaps: .*/encaps: [bierv6]/' -e 's/bift-ids:.*first: \\(.*\\)}]/bift-ids: [{encap: bierv6, first: \\1}]/' "
       "-e 's/^    prefix: 2001:db8::\\(.\\)/&\\n    sub-domains: [{id: 0, end-bier: \"2001:db8:9::\\1\"}]/' samples/rfc8279.yaml >t.yaml");
    ok("biercraft advertise -t t.yaml --igp isis --standard -w now.pcap %s && editcap -t -99 now.pcap igp.pcap", flags);
    ok("biercraft simulate -t t.yaml --from A --bfr-ids all --count 9 -w data.pcapng %s >/dev/null", flags);
}

static void test_types(gconstpointer row)
{
    const struct Types *t = row;
    const char *flags = text("--profile huawei-10 --isis-end-bier %u --isis-bierv6 %u", t->end_bier, t->range);
    expect_remark("^" INFERRED);
    simulate_bierv6(flags);
    Run learned = run("biercraft learn -r igp.pcap -r data.pcapng");
    assert_has(learned.err, text("The flags for that are %s\n", flags));
    g_assert_cmpstr(learned.out, ==, run("biercraft learn -r igp.pcap -r data.pcapng %s", flags).out);
    Run audit = run("biercraft audit -r igp.pcap data.pcapng");
    assert_has(audit.err, INFERRED);
    assert_has(audit.out, "no fault was found in 12 frames");
    g_assert_cmpint(audit.status, ==, 0);
    ok("mergecap -a -w all.pcapng igp.pcap data.pcapng");
    expect_remark("^the capture looks like a dialect");
    assert_has(run("biercraft check -r all.pcapng").err, text("The flags for that are %s\n", flags));
    g_assert_cmpstr(
        ok("tshark -r all.pcapng -Y bier.bit -T fields -e bier.receiver -e bier.resolved-by | sort -u | xargs"), ==,
        "B receiver C receiver D receiver E receiver F receiver");
    assert_has(ok("tshark -2 -r all.pcapng -T fields -e bier.igp.end-bier"), "2001:db8:9::b");
}

static void test_flag_and_topology_overrule(void)
{
    expect_remark("^" INFERRED);
    simulate_bierv6("--profile bierv6-10 --isis-end-bier 3 --isis-bierv6 6");
    Run result = run("biercraft audit -r igp.pcap data.pcapng --profile draft");
    assert_has(result.err, "The flags for that are --isis-end-bier 3 --isis-bierv6 6\n");
    assert_has(result.out, "v6-ttl-nonzero");
    result = run("biercraft audit -r data.pcapng -t t.yaml");
    assert_has(result.err, "a dialect that the topology does not name");
    assert_has(result.out, "v6-ttl-nonzero");
}

/* Each word is a source address's last digit, and its TTL. */
static const struct Senders {
    const char *name, *ttls, *profile;
} senders[] = {{"all", "1:64 2:9", "bierv6-10"},
               {"all-but-one", "1:64 2:64 3:0", "bierv6-10"},
               {"only-one", "1:64 2:0 3:0", NULL},
               {"half", "1:64 2:0", NULL}};

static void test_one_is_no_dialect(gconstpointer row)
{
    const struct Senders *s = row;
    expect_remark("^the capture looks like a dialect");
    ok("for w in %s; do biercraft craft --bfr-ids 1 --src 2001:db8:5::${w%%:*} --ttl ${w#*:} -w from-${w%%:*}.pcap; done",
       s->ttls);
    const char *said = run("mergecap -w all.pcapng from-*.pcap && biercraft check -r all.pcapng").err;
    if (s->profile)
        assert_has(said, text("The flags for that are --profile %s\n", s->profile));
    else
        assert_lacks(said, "dialect");
}

static void test_one_overlap_is_a_fault(void)
{
    write_variant("encaps: [mpls]");
    Run result =
        run("biercraft advertise -t t.yaml --igp isis --violate igp-range-overlap -w - | biercraft learn -r -");
    assert_has(result.err, "ignored: igp-range-overlap");
    assert_lacks(result.err, "dialect");
}

static void test_junos(void)
{
    if (!external("junos"))
        return;
    expect_remark("^" INFERRED);
    assert_has(run("biercraft learn -r %s/two-sub-domains.pcap -o t.yaml", external("junos")).err, "7 with BIER");
    g_assert_cmpstr(
        ok("biercraft bift -t t.yaml --at r2 | awk '/mpls id/ && $1 != \"BIFT\" { $1 = $2 = \"\"; print }' | "
           "sed 's/ mpls.*//' | xargs -d '\\n' | xargs"),
        ==, "r1 1 r3 4, 6-7 r5 5, 7 r3 4, 6-7 r3 4, 6-7 r5 5, 7 r1 1 r3 7 r5 7 r3 300 r5 600 r3 1000");
}

static void test_g_bier(void)
{
    const char *in = "cd data/verdicts/g-bier && biercraft";
    Run result = run("%s check -r source-kept.pcap", in);
    assert_has(result.err, "--profile g-bier");
    g_assert_cmpuint(count_of(text("%s%s", result.out, result.err), "g-bier"), ==, 1);
    expect_remark("^read in a dialect");
    g_assert_cmpstr(ok("%s check -r source-kept.pcap --profile g-bier", in), ==, "");
    assert_has(ok("%s verify -t topology.yaml --at B -r in.pcap --observed C=to-C.pcap --profile g-bier", in),
               "1 pass, 0 warn");
    write_variant("profile: g-bier");
    assert_lacks(run_suite("t.yaml"), "bierv6/hdr-s-clear");
    g_assert_cmpstr(
        ok("biercraft craft --profile g-bier --bfr-ids 1 -w - | tshark -r - -T fields -e bier.s -e bier.nibble -e bier.proto | xargs"),
        ==, "0 0x05 0x04");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/types", types, test_types);
    test_add("/flag-and-topology-overrule", test_flag_and_topology_overrule);
    TEST_ADD_ROWS("/one-is-no-dialect", senders, test_one_is_no_dialect);
    test_add("/one-overlap-is-a-fault", test_one_overlap_is_a_fault);
    test_add("/junos", test_junos);
    test_add("/g-bier", test_g_bier);
    return g_test_run();
}
