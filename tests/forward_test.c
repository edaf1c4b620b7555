/* The reference forwarder and its tables. */
#include "tests/support/forwarding.h"

/* "1:C[1,2] 2:C[1,2]|E[2,3] 4:local": each BFR-id's neighbours, with their F-BMs. */
static const char *table_of(const char *topology, const char *router)
{
    const json_t *table = json_array_get(
        json_object_get(parse_json(ok("biercraft bift -t %s --at %s --format json", topology, router)), "tables"), 0);
    const json_t *entries = json_object_get(table, "entries");
    const json_t *neighbours = json_object_get(table, "neighbours");
    GString *out = g_string_new(NULL);
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        g_string_append_printf(out, "%s%s:%s", i ? " " : "", member(entry, "bfr-id"),
                               json_is_true(json_object_get(entry, "local")) ? "local" : "");
        for (size_t j = 0; j < json_array_size(neighbours); j++) {
            const json_t *neighbour = json_array_get(neighbours, j);
            if (strstr(member(entry, "via"), text("\"%s\"", member(neighbour, "name"))))
                g_string_append_printf(out, "%s%s%s", out->str[out->len - 1] == ']' ? "|" : "",
                                       member(neighbour, "name"), member(neighbour, "f-bm"));
        }
    }
    return keep(g_string_free(out, FALSE), g_free);
}

static const char *hops_of(const char *options)
{
    return ok(
        "biercraft simulate -t t.yaml --from A %s | sed -n 's/ *\\(.*\\) -> \\(.*\\): BFR-ids \\(.*\\) (.*/\\1\\2:\\3/p' | xargs",
        options);
}

static void test_figures_3_and_5(void)
{
    write_figure("", "");
    g_assert_cmpstr(table_of("t.yaml", "A"), ==, "1:B[1,2,3] 2:B[1,2,3] 3:B[1,2,3] 4:local");
    g_assert_cmpstr(table_of("t.yaml", "B"), ==, "1:C[1,2] 2:C[1,2] 3:E[3] 4:A[4]");
    g_assert_cmpstr(table_of("t.yaml", "C"), ==, "1:D[1] 2:F[2] 3:B[3,4] 4:B[3,4]");
    g_assert_cmpstr(hops_of("--bfr-ids 1"), ==, "AB:1 BC:1 CD:1");
    g_assert_cmpstr(hops_of("--bfr-ids 1,3"), ==, "AB:1, 3 BC:1 CD:1 BE:3");
}

/* For each of 64 entropies, the neighbour of B that gets BFR-id 2. */
static const char *choices_for(const char *ids, const char *mode)
{
    ok("biercraft craft --bfr-ids %s --entropy 0-63 -w in.pcap", ids);
    const json_t *log = parse_lines(ok("biercraft forward -t t.yaml --at B -r in.pcap --ecmp %s --log -", mode));
    char *choices = keep(g_strnfill(64, '?'), g_free);
    for (size_t i = 0; i < 64; i++) {
        const json_t *copies = json_object_get(json_array_get(log, i), "copies");
        for (size_t j = 0; j < json_array_size(copies); j++) {
            if (strchr(member(json_array_get(copies, j), "bfr-ids"), '2'))
                choices[i] = member(json_array_get(copies, j), "to")[0];
        }
    }
    return choices;
}

static void test_figure_6(void)
{
    write_figure("", "  - [E, F]");
    g_assert_cmpstr(table_of("t.yaml", "B"), ==, "1:C[1,2] 2:C[1,2]|E[2,3] 3:E[2,3] 4:A[4]");
    const char *alone = choices_for("2", "non-deterministic");
    g_assert_cmpuint(count_of(alone, "C"), >, 16);
    g_assert_cmpuint(count_of(alone, "E"), >, 16);
    /* 6.7.1: a packet for both D and F always goes by C. 6.7.2: the other BFERs make no difference. */
    g_assert_cmpuint(count_of(choices_for("1,2", "non-deterministic"), "C"), ==, 64);
    alone = choices_for("2", "deterministic");
    g_assert_cmpuint(count_of(alone, "E"), >, 16);
    g_assert_cmpuint(count_of(alone, "C"), >, 16);
    g_assert_cmpstr(choices_for("1-3", "deterministic"), ==, alone);
    g_assert_cmpuint(count_of(choices_for("2", "off"), "C"), ==, 64);
}

static void test_lsr_ranges(void)
{
    write_file("t.yaml", "encaps: [eth]\nsub-domains: [{id: 0, bsl: [256, 512]}]\nrouters:\n"
                         "  A: {prefix: 2001:db8::a, bift-ids: [{bsl: 256, first: 1}, {bsl: 512, first: 5}]}\n"
                         "  Z: {prefix: 2001:db8::f, bfr-id: 1024}\nlinks: [[A, Z]]\n");
    g_assert_cmpstr(
        ok("biercraft bift -t t.yaml --at A | sed -n 's/.*BSL \\(.*\\), SI \\(.\\); eth id /\\1,\\2=/p' | xargs"), ==,
        "256,0=1 256,1=2 256,2=3 256,3=4 512,0=5 512,1=6");
}

static void test_holo_lab(void)
{
    g_assert_cmpstr(table_of("vectors/holo-lab.yaml", "r1"), ==,
                    "1:r0[1] 2:local 3:r2[3,5,6] 4:r3[4,6] 5:r2[3,5,6] 6:r2[3,5,6]|r3[4,6]");
}

static void test_table_inputs(void)
{
    write_figure("bift: [{via: E, bfr-ids: '1, 9'}]", "");
    g_assert_cmpstr(table_of("t.yaml", "B"), ==, "1:E[1,3,9] 2:C[2] 3:E[1,3,9] 4:A[4] 9:E[1,3,9]");
    write_figure("overload: true", "  - {ends: [A, F], metric: 500}");
    g_assert_cmpstr(table_of("t.yaml", "A"), ==, "1:F[1,2] 2:F[1,2] 3: 4:local");
    write_figure(
        "", "  - {ends: [{router: A, metric: 1}, {router: D, metric: 900}], mt: 2}\nsub-domains: [{id: 0, mt: 2}]");
    assert_has(table_of("t.yaml", "A"), "1:D[1,2] 2:D[1,2] 3:B[3]");
    assert_has(table_of("t.yaml", "D"), "4:C[2,3,4]");
}

/* What B logs for one crafted packet. */
typedef struct {
    const char *name, *at_b, *rest, *craft, *logged;
} Logged;

#define PARTNER "sub-domains: [0, {id: 1, end-bier: 2001:db8::b1, allowed-sources: 3fff::/20}]"
#define OUTSIDE "  - {ends: [{router: F, mac: 02:00:00:00:00:99}, B], external: true}\nsub-domains: [0, 1]"
#define FROM_OUTSIDE "--src-mac 02:00:00:00:00:99 "
#define DENIED "\"rule\": \"v6-access-denied\""
#define FORWARDED "\"outcome\": \"forwarded\""

static const Logged logged[] = {
    {"own-frame", "", "", "--src-mac 02:00:00:00:00:0b", "\"reason\": \"own-frame\""},
    {"not-addressed", "", "", "--dst 2001:db8::c", "\"reason\": \"not-addressed\""},
    {"cut", "", "", "--snaplen 90", "\"reason\": \"cut-by-capture\""},
    {"strict", "", "", "--ext-before hop-by-hop", "\"rule\": \"v6-not-first-header\""},
    {"lenient", "end-bier-mode: lenient", "", "--ext-before hop-by-hop --violate v6-option-not-alone", FORWARDED},
    {"punt", "", "", "--violate v6-no-option --payload icmpv6", "\"outcome\": \"punted\""},
    {"options-before-icmp", "", "", "--violate v6-no-option --payload icmpv6 --ext-before destination",
     "\"rule\": \"v6-no-option\""},
    {"multicast-off", "", "", "--dst ff03::ab37", "\"reason\": \"not-addressed\""},
    {"multicast-on", "multicast-addressing: true", "", "--dst ff05::ab37", FORWARDED},
    {"prefix-is-not-end-bier", "end-bier: 2001:db8::ab37", "", "", "\"rule\": \"v6-not-end-bier\""},
    {"source-allowed", "allowed-sources: [2001:db8::/64]", "", "", FORWARDED},
    {"source-denied", "allowed-sources: [2001:db8::/64]", "", "--src 2001:db8:1::a", DENIED},
    {"external-link", "", OUTSIDE, FROM_OUTSIDE, DENIED},
    {"external-to-another-end-bier", "", OUTSIDE, FROM_OUTSIDE "--dst 2001:db8::c", DENIED},
    {"partner", PARTNER, OUTSIDE, FROM_OUTSIDE "--sub-domain 1 --src 3fff::1 --dst 2001:db8::b1", FORWARDED},
    {"partner-in-another-sub-domain", PARTNER, OUTSIDE, FROM_OUTSIDE "--src 3fff::1 --dst 2001:db8::b1", DENIED},
    {"vrf", "bfr-id: 5, vrfs: [{name: red, sources: 2001:db8::/32}, {name: blue, sources: 2001:db8::a}]", "",
     "--bfr-ids 5", "\"vrf\": \"blue\""},
    {"mtu-fits", "", "mtu: 1500", "--size 1412", FORWARDED},
    {"mtu-exceeded", "", "mtu: 1500", "--size 1413", "\"icmp-sent\": {\"type\": 2, \"code\": 0, \"value\": 1500}"},
    {"parameter-problem", "encaps: [bierin6, bierv6]", "", "--violate in6-extension-chain",
     "\"icmp-sent\": {\"type\": 4, \"code\": 200, \"value\": 40}"},
    {"last-hop-delivers", "bfr-id: 5", "", "--bfr-ids 5 --hop-limit 1", "\"copies\": [], \"delivered\": true"},
    {"untranslatable", "encaps: [eth, bierv6]", "", "--encap eth --payload vxlan", "\"reason\": \"untranslatable\""},
    {"unknown-proto", "bfr-id: 5", "encaps: [eth]", "--encap eth --bfr-ids 5 --proto 40", "\"delivered\": false"},
};

static void test_logged(gconstpointer data)
{
    const Logged *row = data;
    write_figure(row->at_b, row->rest);
    assert_has(ok("biercraft craft --bfr-ids 1 %s -w - | biercraft forward -t t.yaml --at B -r - --log -", row->craft),
               row->logged);
}

/* A packet of class EF from A to B, and the copy that B sends to C: up to its BitString. */
typedef struct {
    const char *name, *in, *at_c, *between, *bytes;
} Translated;

#define ADDRESS(last) "20010db8 00000000 00000000 0000000" last " "
#define LINK_LOCAL(last) "fe800000 00000000 00000000 0000000" last " "
#define V6_IN "bierv6 --traffic-class 184 --hop-limit 9"
#define ETH_IN "eth --dscp 46 --ttl 9"

static const Translated translated[] = {
    {"bierv6-to-eth", V6_IN, "encaps: [eth]", "", "ab37 10000108 00112345 0b840004"},
    {"bierv6-to-mpls", V6_IN, "encaps: [mpls], bift-ids: {first: 500}", "", "8847 001f4108 50112345 00040004"},
    {"bierv6-to-bierin6", V6_IN, "encaps: [bierin6]", "",
     "86dd 6b812345 0050fd01" LINK_LOCAL("b") LINK_LOCAL("c") "10000108 00112345 0b840004"},
    {"eth-to-bierv6", ETH_IN, "encaps: [bierv6]", "",
     "86dd 6b800000 00543c08" ADDRESS("a") ADDRESS("c") "04027014 10000100 00112345 00000004"},
    {"mpls-to-eth", "mpls --ttl 9 --tc 3", "encaps: [eth]", "", "ab37 10000108 00112345 00040004"},
    {"bierin6-to-mpls", "bierin6 --ttl 9 --dscp 46", "encaps: [mpls]", "", "8847 10000108 50112345 00040004"},
    {"ipv6-transport", ETH_IN, "encaps: [eth], ipv6-transport: true", "",
     "86dd 6b812345 0050fd01" LINK_LOCAL("b") LINK_LOCAL("c") "10000108 00112345 0b840004"},
    {"multicast", V6_IN, "multicast-addressing: true", "",
     "86dd 6b800000 00543c08" ADDRESS("a") "ff030000 00000000 00000000 0000ab37 04027014 10000100 00112345 00000004"},
    {"bierv6-tunnel", V6_IN, "end-bier: 2001:db8::9", "P",
     "86dd 6b800000 00543c08" ADDRESS("a") ADDRESS("9") "04027014 10000100 00112345 00000004"},
    {"eth-tunnel", ETH_IN, "encaps: [eth]", "P",
     "86dd 6b812345 0050fd40" ADDRESS("b") ADDRESS("c") "10000108 00112345 0b840004"},
    {"label-tunnel", "mpls --ttl 9", "encaps: [mpls], node-label: 77", "P", "8847 0004d0ff 10000108 50112345 00040004"},
    {"mpls-in-ipv6", "mpls --ttl 9", "encaps: [mpls]", "P",
     "86dd 60012345 00508940" ADDRESS("b") ADDRESS("c") "10000108 50112345 00040004"},
};

static void test_translated(gconstpointer data)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    const Translated *row = data;
    write_file(
        "t.yaml",
        text(
            "sub-domains: [{id: 0, bsl: 64}]\nrouters:\n  A: {prefix: 2001:db8::a, bfr-id: 4}\n"
            "  B: {prefix: 2001:db8::b, link-local: fe80::b, encaps: [bierv6, bierin6, eth, mpls], multicast-addressing: true}\n"
            "  C: {prefix: 2001:db8::c, link-local: fe80::c, bfr-id: 1, %s}\n  P: {bier: false, mac: 02:00:00:00:00:77}\n"
            "links: [[A, B], %s]\n",
            row->at_c, *row->between ? "[B, P], [P, C]" : "[B, C]"));
    ok("biercraft craft --bsl 64 --bfr-ids 1 --entropy 0x12345 --encap %s -w in.pcap && biercraft forward -t t.yaml --at B -r in.pcap --split out",
       row->in);
    const Packet *copy = packet_at(packets_read("out/to-C.pcap"), 0);
    const char *expected = text("%s0000000000000001", hex(row->bytes));
    g_assert_cmpstr(packet_hex(copy, 12, (guint)strlen(expected) / 2), ==, expected);
    g_assert_cmpint(g_str_equal(packet_hex(copy, 0, 6), "020000000077"), ==, *row->between != '\0');
    assert_has(ok("biercraft verify -t t.yaml --at B -r in.pcap --observed out"), "1 pass");
    assert_has(ok("biercraft forward -t t.yaml --at C -r out/to-C.pcap --log -"), "\"delivered\": true");
}

static void test_icmp(void)
{
    write_figure("icmp-rate: 5", "");
    ok("biercraft craft --bfr-ids 1 --hop-limit 1 --count 300 --pps 100 -w in.pcap");
    /* A full bucket of 5, and 5 a second for 2.99 seconds. */
    Run result = run("biercraft forward -t t.yaml --at B -r in.pcap --split out");
    assert_has(result.err, " 19  ICMPv6 errors sent");
    assert_has(result.err, " 281  ICMPv6 errors held back");
    result = run("biercraft forward -t t.yaml --at A -r out/icmp.pcap --log -");
    assert_has(result.err, " 19  reason icmp-error");
    g_assert_cmpuint(
        count_of(result.out, "\"icmp-received\": {\"type\": 3, \"code\": 0, \"value\": 0, \"from\": \"2001:db8::b\"}"),
        ==, 19);
}

static void test_one_capture(void)
{
    const char *router = "-t samples/rfc8279.yaml --at B -r vectors/forward/bierv6/in.pcap";
    ok("biercraft forward %s -w all.pcap --log log.jsonl && biercraft forward %s -w all.pcapng", router, router);
    g_assert_cmpuint(json_array_size(parse_lines(read_file("log.jsonl"))), ==, 40);
    g_assert_cmpstr(ok("tshark -r all.pcap -c 4 -T fields -e frame.time_epoch -e bier.bit | tr '\\t' / | xargs"), ==,
                    "1700000000.000000000/1,2 1700000000.000000000/3 1700000000.000000000/4 1700000000.001000000/1");
    g_assert_cmpstr(ok("tshark -r all.pcapng -c 1 -T fields -e frame.interface_name -e frame.comment"), ==,
                    "C\tcopy of frame 1 from B for C: BFR-ids 1-2");
}

static void test_flows(void)
{
    const char *native = "vectors/forward/eth/out/delivered.pcap";
    ok("biercraft forward -t samples/rfc8279.yaml --at A -r %s --split a", native);
    g_assert_cmpstr(ok("tshark -r a/to-B.pcap -T fields -e ipv6.src -e bier.bfir-id -e bier.bfr-id | uniq -c | xargs"),
                    ==, "16 2001:db8::a 4 1,2,3");
}

static void test_useless_neighbours_are_named(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    expect_remark(REMARK_NO_CASE);
    write_file("t.yaml", "routers:\n"
                         "  A: {prefix: 2001:db8::a, bift: [{via: B, bfr-ids: 2}, {via: [C, D], bfr-ids: 3}]}\n"
                         "  B: {prefix: 2001:db8::b, bfr-id: 2, encaps: [mpls]}\n"
                         "  C: {prefix: 2001:db8::c, bfr-id: 3}\n"
                         "  D: {prefix: 2001:db8::d, bfr-id: 4}\n"
                         "  P: {bier: false}\n"
                         "links: [[A, B], [A, B], [A, P], [P, C]]\n");
    const char *said = "A sends nothing to B in sub-domain 0: they have no encapsulation and BSL in common\n"
                       "A cannot use its static entries via B in sub-domain 0: they have no encapsulation and BSL in "
                       "common\n"
                       "A cannot use its static entries via D in sub-domain 0: no path leads there\n";
    assert_has(run("biercraft bift -t t.yaml --at A").err, said);
    g_assert_cmpstr(run("biercraft bift -t t.yaml --at C").err, ==, "");
    assert_has(run("biercraft suite -t t.yaml --at A -o s").err, said);
    assert_has(run("biercraft forward -t t.yaml --at A -r s/inputs/from-C.pcap --split out").err, said);
    assert_has(run("biercraft verify -t t.yaml --at A -r s/inputs/from-C.pcap --observed out").err, said);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/rfc8279/figures-3-and-5", test_figures_3_and_5);
    test_add("/rfc8279/figure-6", test_figure_6);
    test_add("/lsr-ranges", test_lsr_ranges);
    test_add("/holo-lab", test_holo_lab);
    test_add("/table-inputs", test_table_inputs);
    test_add("/useless-neighbours-are-named", test_useless_neighbours_are_named);
    TEST_ADD_ROWS("/logs", logged, test_logged);
    TEST_ADD_ROWS("/sends", translated, test_translated);
    test_add("/icmp", test_icmp);
    test_add("/one-capture", test_one_capture);
    test_add("/flows", test_flows);
    return g_test_run();
}
