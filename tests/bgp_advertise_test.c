/* The BGP session that `advertise` writes. */
#include "core/rules.h"
#include "tests/support/capture.h"
#include "tests/support/wire.h"

#define ADVERTISE "biercraft advertise --igp bgp "
#define TWO_ROUTERS(encap, a, b)                                                                                       \
    "encaps: [" encap "]\nlinks: [[A, B]]\nrouters:\n  B: {prefix: \"" b "\", bfr-id: 2}\n"                            \
    "  A: {prefix: \"" a                                                                                               \
    "\", bfr-id: 1, bift-ids: {first: 5000}, flows: {source: 192.0.2.1, group: 232.1.1.1, bfr-ids: 2}}\n"
#define OVER_MPLS TWO_ROUTERS("mpls", "10.0.0.1", "10.0.0.2")
#define OVER_BIERV6 TWO_ROUTERS("bierv6", "2001:db8::1", "2001:db8::2")

typedef struct {
    const char *name, *topology, *flags;
    const char *bytes; /* that the stream must have, worked out from the texts */
    const char *craft; /* makes a packet of the VPN */
} Written;

static const Written written[] = {
    {"attribute", OVER_MPLS, "--service none", "c029 10 0001 000c 00 0001 00 0002 0004 00 3 01388 20 0a000001", NULL},
    {"add-path", OVER_MPLS, "--add-path", "3 01388 00000001 20 0a000001", "--payload mpls-upstream"},
    {"mvpn", OVER_MPLS, "", "c016 0c 01 0b 003e80 00 0001 0a000001", "--payload mpls-upstream"},
    {"leaf", OVER_MPLS, "", "04 1c 03 16 0001 0a000001 0001 20 c0000201 20 e8010101 0a000001 0a000002", NULL},
    {"evpn", OVER_MPLS, "--service evpn", "03 11 0001 0a000001 0001 00000000 20 0a000001", "--payload mpls-upstream"},
    {"evpn-vxlan", OVER_MPLS, "--service evpn-vxlan", "030c 00000000 0008 c016 0c 00 0b 0003e8 00 0001 0a000001",
     "--payload vxlan"},
    {"bierv6", OVER_BIERV6, "", "c028 1c 05 0019 00 01 0015 00 20010db8000000000000000000000001 00 ffff 00", ""},
    {"freertr", OVER_MPLS "profile: freertr\n", "--service none", "c029 0e 01 0004 00 0001 00 02 0004 01 3 01388",
     NULL},
};

/* Wireshark does not know BIER's tunnel type, nor a leaf or S-PMSI route of EVPN. */
static const char *complaints_about(const char *file)
{
    return ok(
        "tshark-plain -r %s -o tcp.check_checksum:TRUE -o ip.check_checksum:TRUE -q -z expert,warn | grep -E '^ +[0-9]' | "
        "grep -vE 'Tunnel type 11 wrong|Invalid EVPN Route Type \\(1[01]\\)' || true",
        file);
}

static void test_written(gconstpointer data)
{
    const Written *row = data;
    expect_remark("^read in a dialect");
    write_file("t.yaml", row->topology);
    ok(ADVERTISE "-t t.yaml %s -w bgp.pcap", row->flags);
    const Packets *segments = packets_read("bgp.pcap");
    const char *stream = "";
    for (guint i = 0; i < segments->len; i++)
        stream = text("%s%s", stream,
                      packet_at(segments, i)->bytes->len > 54 ? packet_hex(packet_at(segments, i), 54, 0) : "");
    assert_has(stream, hex(row->bytes));
    g_assert_cmpstr(complaints_about("bgp.pcap"), ==, "");
    g_assert_cmpstr(ok("biercraft check -t t.yaml -r bgp.pcap"), ==, "");
    if (!row->craft)
        return;
    ok("biercraft craft -t t.yaml --at B --from A --bfir-id 1 --bfr-ids 2 %s -w data.pcap && mergecap -w all.pcap data.pcap bgp.pcap",
       row->craft);
    Run result = run("biercraft check -r all.pcap");
    g_assert_cmpstr(result.out, ==, "");
    assert_has(result.err, "packets by VPN: 1 in ");
}

static void test_violations(void)
{
    expect_remark("^packets by VPN");
    for (BierRule rule = BIER_FIRST_BGP_RULE; rule < BIER_FIRST_ECHO_RULE; rule++) {
        const char *id = bier_rules[rule].id;
        ok(ADVERTISE "-t samples/rfc8279.yaml --violate %s -w %s.pcap", id, id);
        Run result = run("biercraft check -r %s.pcap >found; status=$?; cut -d: -f3 found | uniq; exit $status", id);
        g_assert_cmpstr(result.out, ==, text(" %s\n", id));
        g_assert_cmpint(result.status, ==, bier_rules[rule].level == BIER_LEVEL_MUST);
    }
    /* The plugin draws any rule in the same way, and takes long to start. */
    for (BierRule rule = BIER_FIRST_BGP_RULE; rule < BIER_FIRST_ECHO_RULE; rule += 5) {
        const char *id = bier_rules[rule].id;
        g_assert_cmpstr(ok("tshark -r %s.pcap -Y bier.expert.%s -T fields -e bier.rule | tr , '\\n' | uniq", id, id),
                        ==, id);
    }
}

static void test_audit_reports_violations(void)
{
    ok(ADVERTISE "-t samples/rfc8279.yaml --violate bgp-bfr-id-duplicate -w bgp.pcap");
    Run result = run("biercraft audit -t samples/rfc8279.yaml -r bgp.pcap");
    assert_has(result.out, "bgp-bfr-id-duplicate");
    g_assert_cmpint(result.status, ==, 1);
}

static void test_refusals(void)
{
    refused("igp-length is no rule of BGP", ADVERTISE "-t samples/rfc8279.yaml --violate igp-length -w x.pcap");
    refused("bgp-length is broken by \"advertise --igp bgp\"", "biercraft craft --violate bgp-length -w x.pcap");
    refused("only for --igp bgp", "biercraft advertise --igp isis --add-path -t samples/rfc8279.yaml -w x.pcap");
}

/* FRR does not know the attribute, and passes it on in messages of its own. */
static void test_through_frr(void)
{
    if (!isolate())
        return;
    write_file(
        "t.yaml",
        ok("echo 'encaps: [mpls, eth]\nlinks: [[A, B]]\nrouters:\n  A: {prefix: 2001:db8::1, ipv4-prefix: 203.0.113.1, bfr-id: 1}\n"
           "  B: {prefix: 203.0.113.2, bfr-id: 2}\nsub-domains:'; seq -f '  - {id: %%g, bsl: [64, 256]}' 0 19"));
    ok(ADVERTISE "-t t.yaml --service none --add-path -w ours.pcap");
    const Packets *segments = packets_read("ours.pcap");
    GByteArray *streams[] = {keep(g_byte_array_new(), (GDestroyNotify)g_byte_array_unref),
                             keep(g_byte_array_new(), (GDestroyNotify)g_byte_array_unref)};
    for (guint i = 0; i < segments->len; i++) {
        const GByteArray *frame = packet_at(segments, i)->bytes;
        g_byte_array_append(streams[frame->data[29] == 253], frame->data + 54, frame->len - 54);
    }
    for (size_t i = 0; i < 2; i++)
        g_assert_true(
            g_file_set_contents(i ? "client" : "sender", (const char *)streams[i]->data, streams[i]->len, NULL));
    add_veth("outA", "inA");
    add_veth("outB", "inB");
    GPid tcpdump = start("tcpdump", "listening", "tcpdump -Z root -U --immediate-mode -i outB -w theirs.pcap tcp");
    GPid frr = start("frr", "^ready", "\"$SOURCE_DIR/tests/live/frr-reflector\" sender client");
    wait_for("biercraft check -r theirs.pcap 2>&1 | grep -q ' 3 advertisements'");
    g_assert_cmpint(finish(tcpdump, SIGTERM), ==, 0);
    g_assert_cmpint(finish(frr, SIGTERM), ==, 0);
    const char *values = "-Y bier.bgp -T pdml | grep -o 'name=\"bier.bgp.[^\"]*\" showname=\"[^\"]*' | sort | uniq -c";
    g_assert_cmpstr(ok("tshark -r theirs.pcap %s", values), ==, ok("tshark -r ours.pcap %s", values));
    g_assert_cmpstr(ok("biercraft check -r theirs.pcap"), ==, "");
    assert_has(ok("tshark -r theirs.pcap -T fields -e bgp.update.path_attribute.flags"),
               "0xf0"); /* partial, and long */
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    TEST_ADD_ROWS("/writes", written, test_written);
    test_add("/violations", test_violations);
    test_add("/audit-reports-violations", test_audit_reports_violations);
    test_add("/refusals", test_refusals);
    test_add("/through-frr", test_through_frr);
    return g_test_run();
}
