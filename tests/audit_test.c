/* `audit`: from captures alone, a fault is found at its router and nowhere else. */
#include "core/checksum.h"
#include "tests/support/audits.h"
#include "tests/support/capture.h"
#include "tests/support/network.h"

static const char *const igps[] = {"isis", "ospfv2", "ospfv3"};

static Run audit(const char *arguments)
{
    expect_remark("^the capture's data packets are BIERv6");
    return run("biercraft audit %s", arguments);
}

static const char *verdicts(const char *arguments, const char *verdict)
{
    return audit_routers_with(audit(text("%s --format jsonl", arguments)).out, verdict);
}

static void simulate(const char *arguments)
{
    g_assert_cmpint(run("biercraft simulate -t t.yaml --bfr-ids all %s", arguments).status, <, 2);
}

/* ---- Real routers ---- */

static const struct Real {
    const char *name, *arguments;
    int status;
    const char *passing, *failing;
    const char *out, *err;
} real[] = {
    {"isis-ipv4", "", 0, "core", "", "east: not judged: capture both directions of its link to leaf", NULL},
    {"isis-ipv6", "", 0, "core", "", "28 pass", NULL},
    {"isis-two-levels", "", 0, "core", "", "27 pass", "missing: the router that has 10.1.0.5"},
    {"ospfv2", "", 0, "core", "", "18 pass", NULL},
    {"ospfv3", "", 0, "core", "", "21 pass", "read in freeRtr's dialect"},
    {"mvpn", "", 0, "core", "", "29 pass", NULL},
    {"bgp", "-t topology.yaml", 0, "core", "", "30 pass", NULL},
    {"ethertype-ab37", "", 1, "", "core", "MPLS label 199328 under Ethertype 0xAB37", NULL},
    {"isis-two-bfr-ids", "", 1, "", "-",
     "routers must ignore BFR-ids that the packets carry, because of igp-bfr-id-conflict", NULL},
    {"isis-two-sub-domains", "", 1, "", "-", "igp-range-overlap", NULL},
    {"ospfv2-two-abrs", "", 1, "", "core", "BFR-ids 130 in one copy, got two", "pass"},
};

static void test_real(gconstpointer data)
{
    const struct Real *row = data;
    if (!external("freertr"))
        return;
    ok("cp '%s'/%s/* .", external("freertr"), row->name);
    if (row->err)
        expect_remark(row->err);
    Run result = audit(text("-r merged.pcap %s", row->arguments));
    g_assert_cmpint(result.status, ==, row->status);
    assert_has(result.out, row->out);
    assert_has(result.err, row->err ? row->err : "");
    g_assert_cmpstr(verdicts(text("-r merged.pcap %s", row->arguments), "pass"), ==, row->passing);
    g_assert_cmpstr(verdicts(text("-r merged.pcap %s", row->arguments), "fail"), ==, row->failing);
    assert_audit_properties(*row->arguments ? text("-r merged.pcap %s", row->arguments) : "-r merged.pcap");
}

static const char *last_line(const char *arguments)
{
    char **lines = split_lines(audit(arguments).out);
    return lines[g_strv_length(lines) - 1];
}

static void test_real_in_other_forms(void)
{
    if (!external("freertr"))
        return;
    ok("cp '%s'/isis-ipv4/* . && cp '%s'/isis-ipv6/topology.yaml stale.yaml", external("freertr"), external("freertr"));
    const char *summary = last_line("-r merged.pcap");
    g_assert_cmpstr(last_line("-r port-src.pcap -r port-west.pcap -r port-east.pcap"), ==, summary);
    g_assert_cmpstr(last_line("-r - <merged.pcap"), ==, summary);
    expect_remark("captured twice");
    g_assert_cmpstr(last_line("-r merged.pcap port-east.pcap"), ==, summary);
    ok("mergecap -F pcap -w twice.pcap merged.pcap port-east.pcap");
    g_assert_cmpstr(last_line("-r twice.pcap"), ==, summary);
    assert_has(last_line("-r port-src.pcap port-east.pcap"), " 0 fail");
    refused("differ from those advertised in the same capture", "biercraft audit -r merged.pcap -t stale.yaml");
    refused("no IGP to learn the network from", "biercraft audit -r '%s/bgp/merged.pcap'", external("freertr"));
    assert_has(
        ok("biercraft learn -r merged.pcap -o t.yaml && biercraft verify -t t.yaml --at core -r merged.pcap --observed merged.pcap"),
        "32 pass, 0 warn, 0 fail");
    assert_has(
        ok("sed -E 's/, mac: [^,}]*//g; /^ *mac:/d' topology.yaml >bare.yaml && ! grep -c mac: bare.yaml && biercraft audit -r merged.pcap -t bare.yaml 2>&1"),
        "32 pass, 0 warn, 0 fail");
}

/* Wherever a capture starts or ends, and whichever port starts late, it fails no right router. */
static void test_real_cut_anywhere(void)
{
    if (!external("freertr"))
        return;
    expect_remark(REMARK_NOTHING_JUDGED);
    expect_remark("^missing: |^ignored: the one-way link|came before the advertisements|no IGP to learn");
    ok("cp '%s'/isis-ipv4/* .", external("freertr"));
    for (int frame = 1; frame < 200; frame += (frame < 130 ? 7 : 1) * (is_sanitized() ? 4 : 1)) {
        ok("editcap -r merged.pcap head.pcap 1-%d && editcap merged.pcap tail.pcap 1-%d", frame, frame);
        ok("editcap port-east.pcap late.pcap 1-%d && mergecap -F pcap -w uneven.pcap port-src.pcap port-west.pcap late.pcap",
           frame / 3 + 1);
        const char *const runs[] = {"head.pcap", "tail.pcap -t topology.yaml", "uneven.pcap -t topology.yaml"};
        for (size_t i = 0; i < G_N_ELEMENTS(runs); i++)
            assert_lacks(text("%s at %d: %s", runs[i], frame, audit(text("-r %s", runs[i])).out), "FAIL");
    }
}

/* ---- Our own networks ---- */

static const struct Fault {
    const char *name;
} faults[] = {{"wrong-ttl"},   {"missing-copy"},  {"duplicate-copy"}, {"bits-lost"},
              {"bits-leaked"}, {"wrong-bift-id"}, {"changed-header"}, {"changed-payload"}};

/* In mixed.yaml, hub has ECMP, two sets and a tunnel, and metro a LAN. */
static void test_fault_is_found(gconstpointer data)
{
    const char *fault = ((const struct Fault *)data)->name;
    ok("awk '/prefix: .2001/ { sub(/prefix:/, \"ipv4-prefix: 10.0.0.\" ++n (/{/ ? \",\" : \"\\n   \") \" prefix:\") } 1' samples/mixed.yaml >t.yaml");
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(igps); i++) {
        const char *router = i % 2 && !g_str_equal(fault, "bits-lost") ? "metro" : "hub";
        const char *file = i < G_N_ELEMENTS(igps) ? "all.pcap" : "all.pcapng";
        simulate(text("--from source --count 8 --igp %s --fault %s --at %s -w %s", igps[i % G_N_ELEMENTS(igps)], fault,
                      router, file));
        Run result = audit(text("-r %s", file));
        g_assert_cmpint(result.status, ==, 1);
        assert_has(result.out, g_str_equal(fault, "wrong-ttl") ? "FAIL  wrong-" : text("FAIL  %s", fault));
        g_assert_cmpstr(verdicts(text("-r %s", file), "fail"), ==, router);
    }
}

static void test_random_networks(void)
{
    expect_remark("sent no copy that|is the BFIR, whose");
    expect_remark(REMARK_NOTHING_JUDGED);
    guint found = 0;
    for (guint32 seed = 0; seed < seeds_to_try(72); seed++) {
        network_write("t.yaml", seed);
        const char *common = text("--from r0 --count 6 --bsl %d --igp %s -w all.%s", seed % 5 ? 64 : 256,
                                  igps[seed / 4 % 3], seed % 7 < 3 ? "pcap" : "pcapng");
        const char *read = text("-r all.%s", seed % 7 < 3 ? "pcap" : "pcapng");
        simulate(common);
        const char *out = audit(read).out;
        assert_lacks(text("seed %u: %s", seed, out), "FAIL");
        assert_lacks(text("seed %u: %s", seed, out), "WARN");
        char **passing = keep(g_strsplit(verdicts(read, "pass"), " ", -1), (GDestroyNotify)g_strfreev);
        const char *culprit = passing[0] ? passing[g_strv_length(passing) - 1] : "r0";
        if (g_str_equal(culprit, "r0"))
            continue;
        Run faulty = run("biercraft simulate -t t.yaml --bfr-ids all %s --fault %s --at %s", common,
                         faults[seed % G_N_ELEMENTS(faults)].name, culprit);
        bool happened = !strstr(faulty.err, "sent no copy that");
        const char *failing = verdicts(read, "fail");
        /* In one pcap file, nothing tells parallel links with the same addresses apart. */
        if (happened && !*failing && seed % 7 < 3)
            assert_has(text("seed %u: %s", seed, audit(read).out), "----  ");
        else
            g_assert_cmpstr(text("seed %u: %s", seed, failing), ==, text("seed %u: %s", seed, happened ? culprit : ""));
        found += *failing != '\0';
    }
    g_assert_cmpuint(found, >, seeds_to_try(40));
}

/* Each end has addresses of its own, and two of the links share one wire by their VLANs. */
static void write_addressed_network(void)
{
    write_file(
        "t.yaml",
        "encaps: [mpls]\nrouters:\n"
        "  A: {prefix: 2001:db8::a, ipv4-prefix: 10.0.0.1, bfr-id: 1, bift-ids: {first: 100}}\n"
        "  B: {prefix: 2001:db8::b, ipv4-prefix: 10.0.0.2, bift-ids: {first: 100}}\n"
        "  C: {prefix: 2001:db8::c, ipv4-prefix: 10.0.0.3, bfr-id: 3, bift-ids: {first: 100}}\n"
        "  D: {prefix: 2001:db8::d, ipv4-prefix: 10.0.0.4, bfr-id: 4, bift-ids: {first: 100}}\n"
        "  E: {prefix: 2001:db8::e, ipv4-prefix: 10.0.0.5, bfr-id: 5, bift-ids: {first: 100}}\n"
        "links:\n"
        "  - {vlan: 10, ends: [{router: A, mac: 0a00.0000.0a01, link-local: fe80::a1}, {router: B, mac: 0a00.0000.0b01, link-local: fe80::b1}]}\n"
        "  - {vlan: 20, ends: [{router: B, mac: 0a00.0000.0b01, link-local: fe80::b2}, {router: C, mac: 0a00.0000.0c02, link-local: fe80::c2}]}\n"
        "  - ends: [{router: B, mac: 0a00.0000.0b03, link-local: fe80::b3}, {router: D, mac: 0a00.0000.0d03, link-local: fe80::d3},\n"
        "           {router: E, mac: 0a00.0000.0e03, link-local: fe80::e3}]\n");
}

static void test_ends_are_learned(gconstpointer igp)
{
    write_addressed_network();
    const char *learned = ok(
        "biercraft advertise -t t.yaml --igp %s --hellos --standard -w igp.pcap && biercraft learn -r igp.pcap | tee learned.yaml",
        (const char *)igp);
    const char *const ends[] = {"0a:01", "0b:01", "0c:02", "0b:03", "0d:03", "0e:03"};
    for (size_t i = 0; i < G_N_ELEMENTS(ends); i++)
        assert_has(learned, text("0a:00:00:00:%s", ends[i]));
    assert_has(learned, "fe80::e3");
    g_assert_cmpuint(count_of(ok("tshark -r igp.pcap -z expert,error -q"), "\n"), ==, 0);
    simulate("--from A --count 9 -w true.pcap");
    ok("biercraft simulate -t learned.yaml --from A --bfr-ids all --count 9 -w learned.pcap");
    assert_same_frames("learned.pcap", "true.pcap", 0);
    ok("mergecap -w both.pcapng igp.pcap true.pcap");
    g_assert_cmpstr(verdicts("-r both.pcapng", "pass"), ==, "B");
}

static void test_forms_of_capture(void)
{
    write_addressed_network();
    simulate("--from A --count 5 --igp isis --fault missing-copy --at B -w all.pcapng");
    ok("for i in 0 1 2; do tshark -r all.pcapng -Y \"frame.interface_id == $i\" -F pcap -w link$i.pcap; done && mergecap -F pcap -w merged.pcap link?.pcap");
    const char *const forms[] = {"-r all.pcapng", "-r merged.pcap", "-r link0.pcap -r link1.pcap -r link2.pcap",
                                 "-r merged.pcap --at B", "-r merged.pcap -t t.yaml"};
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++)
        assert_has(last_line(forms[i]), "5 frames judged: 0 pass, 0 warn, 5 fail");
    /* The lost copies were C's. */
    const char *out = audit("-r link0.pcap link2.pcap").out;
    assert_has(out, "not observed: the port to C");
    assert_has(out, "C: not judged: no link was captured");
    assert_lacks(out, "FAIL");
    assert_audit_properties("-r merged.pcap");
    refused("show no router's inputs together with its copies", "biercraft audit -r link0.pcap");
    assert_has(audit("-r all.pcapng --format junit").out, "<testcase classname=\"B\" name=\"frame ");
}

/* D moves from behind C to behind E, and the LSPs say so 100 s after the first packets, and 3 s before the next. */
static void test_tables_change(void)
{
    ok("cp samples/rfc8279.yaml t.yaml && sed 's/- .C, D./- [E, D]/' t.yaml >moved.yaml");
    simulate("--from A --count 3 --igp isis -w before.pcap");
    ok("biercraft simulate -t moved.yaml --from A --bfr-ids all --count 3 --igp isis -w after.pcap");
    Packets *packets = packets_read("after.pcap");
    for (guint i = 0; i < packets->len; i++) {
        Packet *packet = packet_at(packets, i);
        bool lsp = g_str_equal(packet_hex(packet, 14, 8), "fefe03831b010014");
        bool isis = g_str_equal(packet_hex(packet, 14, 3), "fefe03");
        packet->seconds += isis ? 160 : 103;
        if (!lsp)
            continue;
        packet_splice(packet, 37, 4, "00000002");
        bier_fletcher_set(packet->bytes->data + 29, packet->bytes->len - 29, 12);
    }
    packets_write(packets, "after.pcap", LINK_ETHERNET);
    g_assert_cmpstr(last_line("-r before.pcap after.pcap --at B"), ==,
                    "3 frames judged: 3 pass, 0 warn, 0 fail; 3 inconclusive");
    g_assert_cmpstr(last_line("-r before.pcap after.pcap --at B --settle 2.5"), ==,
                    "6 frames judged: 6 pass, 0 warn, 0 fail");
    /* A router that does not follow fails. */
    ok("tshark -r after.pcap -Y isis -F pcap -w igp.pcap && tshark -r before.pcap -Y bier.bit -w - | editcap -t 110 - old.pcap");
    g_assert_cmpstr(verdicts("-r before.pcap igp.pcap old.pcap --at B", "fail"), ==, "B");
}

static void test_violations(void)
{
    ok("biercraft advertise -t samples/rfc8279.yaml --igp ospfv2 --hellos --violate igp-bfr-id-duplicate -w igp.pcap");
    Run result = audit("-r igp.pcap samples/malformed.pcap --at C");
    g_assert_cmpint(result.status, ==, 1);
    assert_has(result.out, "FAIL  violation: igp-bfr-id-duplicate");
    assert_has(result.out, "FAIL  violation: hdr-version");
    assert_has(result.out, "WARN  violation: hdr-rsv-nonzero");
}

static void test_refusals(void)
{
    refused("-r FILE is required", "biercraft audit");
    refused("samples/encapsulations.pcap: no IGP to learn the network from",
            "biercraft audit -r samples/encapsulations.pcap");
    refused("no captured LSP or LSA advertises BIER", "biercraft audit -r samples/frr.pcap");
    refused("is given twice", "biercraft audit -r samples/isis.pcap samples/isis.pcap");
    refused("not a number of seconds", "biercraft audit -r samples/isis.pcap --settle soon");
    expect_remark("^the capture's data packets are BIERv6");
    refused("\"Z\"", "biercraft audit -r samples/network.pcapng --at Z");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/freertr", real, test_real);
    test_add("/freertr-in-other-forms", test_real_in_other_forms);
    test_add("/freertr-cut-anywhere", test_real_cut_anywhere);
    TEST_ADD_ROWS("/fault-is-found", faults, test_fault_is_found);
    test_add("/random-networks", test_random_networks);
    for (size_t i = 0; i < G_N_ELEMENTS(igps); i++)
        test_add_data(text("/ends-are-learned/%s", igps[i]), igps[i], test_ends_are_learned);
    test_add("/forms-of-capture", test_forms_of_capture);
    test_add("/tables-change", test_tables_change);
    test_add("/violations", test_violations);
    test_add("/refusals", test_refusals);
    return g_test_run();
}
