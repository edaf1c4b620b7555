/* The plugin's data plane, in the real tshark. */
#include "tests/support/wrap.h"

/* What tshark shows, with some options, for what `craft` makes. */
typedef struct {
    const char *name, *craft, *tshark, *expected;
} Shown;

#define LAYERS "-T fields -e frame.protocols"
#define RULES "-T fields -e bier.rule -e bier.end-bier.action"
#define AT_B "-t samples/rfc8279.yaml --at B"
#define TOPOLOGY "-o bier.topology:samples/rfc8279.yaml"
#define PAYLOAD_LABEL "-T fields -e bier.encap -e bier.rule -e mpls.label -e udp.dstport | xargs | sed 's/.*/[&]/'"
#define ID_TABLE "-o 'uat:bier_bift_ids:\"mpls\",\"1000\",\"3\",\"7\",\"256\"'"

static const Shown shown[] = {
    {"between-ipv6-and-payload", "", LAYERS, "eth:ethertype:ipv6:ipv6.dstopts:bier:ip:udp:data"},
    {"summary", "--bfr-ids 3,7-9", "", "BIERv6 BFR-ids 1, 3, 7-9 | 40000"},
    {"option-is-known", "", "-V", "Type: BIER (0x70)"},
    {"expert-cites-source", "--ver 2", "-q -z expert", "Ver is not 0: it is 2 (RFC 8296 2.1.2)"},
    {"vxlan", "--encap eth --payload vxlan", LAYERS, ":bier:vxlan:eth:ethertype:ip:udp"},
    {"nvgre", "--encap mpls --payload nvgre", LAYERS, ":mpls:bier:gre:eth:ethertype:ip:udp"},
    {"geneve", "--encap bierin6 --payload geneve", LAYERS, ":ipv6:bier:geneve:eth:ethertype:ip:udp"},
    {"icmpv6", "--payload icmpv6", "-T fields -e icmpv6.type -e icmpv6.checksum.status", "128\t1"},
    {"esp", "--payload esp", LAYERS, ":bier:esp"},
    {"srv6", "--encap eth --payload srv6 --srv6-proto 20",
     "-o bier.srv6_proto:20 -T fields -e bier.service-sid -e udp.dstport", "2001:db8:5e::1\t40001"},
    {"etherip", "--payload ethernet --size 70 --poke 102=300001005e0101010200000001010800", "-T fields -e eth.dst",
     "01:00:5e:01:01:01"},
    {"option-type", "--option-type 0x3e", "-o bier.option_type:0x3e " LAYERS, ":bier:ip"},
    {"next-header", "--encap bierin6 --next-header 200", "-o bier.next_header:200 " LAYERS, ":ipv6:bier:ip"},
    {"ethertype", "--encap eth --ethertype 0x88b5", "-o bier.ethertype:0x88b5 " LAYERS, ":bier:ip"},
    {"vpp", "--encap eth --profile vpp --bsl 64 --payload ipv6",
     "-o bier.vpp:TRUE -T fields -e bier.bsl -e bier.bfr-id -e udp.dstport", "0\t1\t40001"},
    {"vpp-is-named", "--encap eth --profile vpp --bsl 64", "-q -z expert", "clean under --profile vpp"},
    {"huawei-ttl-is-a-note", "--profile huawei --ttl 9", "-q -z expert", "Notes (1)"},
    {"decode-as-protocol", "--encap bierin6 --next-header 201",
     "-d ip.proto==201,bier -T fields -e bier.encap -e udp.dstport", "bierin6\t40001"},
    {"decode-as-label", "--encap mpls --bift-id 77 --nibble 0",
     "-d mpls.label==77,bier -T fields -e bier.rule -e udp.dstport", "mpls-nibble\t40001"},
    {"table", "--encap mpls --bift-id 1002", ID_TABLE " -T fields -e bier.sd -e bier.si -e bier.bfr-id", "7\t2\t513"},
    {"table-mismatch", "--encap mpls --bift-id 1000 --bsl 64", ID_TABLE " " RULES, "hdr-bsl-mismatch"},
    {"strict", "--ext-before hop-by-hop", RULES, "v6-not-first-header\tdrop"},
    {"lenient", "--ext-before hop-by-hop", "-o bier.lenient:TRUE " RULES, "v6-not-first-header\tforward"},
    {"punt", "--hop-limit 0 --payload icmpv6", RULES, "v6-hop-limit\tpunt"},
    {"plain-icmp-is-punted", "--violate v6-no-option --payload icmpv6", "-o bier.end_bier_addresses:2001:db8::b " RULES,
     "\tpunt"},
    {"snap-length", "--snaplen 80", "-T fields -e bier.rule -e _ws.expert.message", "\tCut short by the capture"},
    {"payload-label-is-the-service-s", "--encap mpls --bift-id 1000 --payload mpls --poke 58=003e8140",
     ID_TABLE " " PAYLOAD_LABEL, "[mpls 1000,1000 40001]"},
    {"payload-label-under-decode-as", "--encap mpls --bift-id 1000 --payload mpls --poke 58=003e8140",
     "-d mpls.label==1000,bier " PAYLOAD_LABEL, "[mpls 1000,1000 40001]"},
    {"topology-names", AT_B " --from A --bfr-ids 3 --encap mpls",
     TOPOLOGY " -T fields -e bier.resolved-by -e bier.receiver -e bier.bfr-id -e bier.bfer", "topology\tB\t1,3\tD,E"},
    {"statistics", "--count 3 --rsv 1",
     "-q -z bier,tree | sed -nE 's/^ ([^ ].*[^ ])  +3 .*/\\1/p' | cut -c1-15 | tr -s ' ' | xargs",
     "bierv6 SD 0 SD 0, BFR-id 4 SD 0, BFR-id 1 hdr-rsv-nonzero"},
    {"highlight", "--encap eth --bfr-ids 200",
     "-T pdml | grep '\"bier.bit\"' | grep -o 'size=.*pos=\"[0-9]*\"' | tail -1", "size=\"1\" pos=\"33\""},
};

static void test_shown(gconstpointer data)
{
    const Shown *row = data;
    ok("biercraft craft --bfr-ids 1 %s -w in.pcap", row->craft);
    const char *output = ok("tshark -r in.pcap %s", row->tshark);
    assert_has(output, row->expected);
    assert_lacks(output, "Unknown");
}

static void assert_as_without_plugin(const char *file, const char *options)
{
    ok("diff <(tshark-plain -V -r %s %s 2>&1) <(tshark -V -r %s %s 2>&1)", file, options, file, options);
}

#define MACS "02000000000b 02000000000a "
#define IPV6_A_TO_B "20010db8 00000000 00000000 0000000a 20010db8 00000000 00000000 0000000b "
#define UDP_PACKET "45000020 00010000 4011cfc8 c0000201 e8010101 9c409c41 000c0000 00000001 "

static void test_others_are_left_alone(void)
{
    Packets *packets = packets_new();
    packets_add_hex(packets, MACS "86dd 60000000 0020fd40" IPV6_A_TO_B
                                  "68656c6c6f2c20776f726c642c2074686973206973206e6f742042494552210a");
    packets_add_hex(packets, MACS "86dd 60000000 0020fd01" IPV6_A_TO_B
                                  "0000000000000000000000000000000000000000000000000000000000000000");
    packets_add_hex(packets, MACS "86dd 60000000 0003fd40" IPV6_A_TO_B "010203");
    packets_add_hex(packets, MACS "0800 45000020 00010000 40fdcedc c0000201 e8010101 30000140 00300000 00040004");
    packets_add_hex(packets, MACS "86dd 60000000 00283c40" IPV6_A_TO_B "04001e04 01020304" UDP_PACKET);
    packets_add_hex(packets, MACS "8847 003e8140" UDP_PACKET);
    packets_write(packets, "others.pcap", LINK_ETHERNET);
    assert_as_without_plugin("others.pcap", "");
    assert_as_without_plugin("samples/frr.pcap", "");
    assert_has(run("biercraft check -r others.pcap").err, " 0 BIER packets");
}

static void test_pseudowires_are_not_claimed(void)
{
    Packets *packets = packets_new();
    /* The first destination address reads as nibble 5, Ver 0 and BSL 64. */
    packets_add_hex(packets, MACS "8847 003e8140 501aaa010004 020000000001 0800" UDP_PACKET);
    packets_add_hex(
        packets,
        MACS "8847 003e8140 501aaa010004 020000000001 0806 0001080006040001 020000000001c0000201 000000000000c0000202");
    packets_add_hex(packets, MACS "8847 003e8140 525400123456 020000000001 0800" UDP_PACKET);
    packets_write(packets, "pw.pcap", LINK_ETHERNET);
    g_assert_cmpstr(ok("tshark -r pw.pcap -Y bier"), ==, "");
    assert_has(run("biercraft check -r pw.pcap").err, " 0 BIER packets");
}

static void test_disabled(void)
{
    ok("mergecap -a -w all.pcap vectors/data-plane.pcap vectors/igp.pcap");
    /* Wireshark 4.4 has the protocol without us; 4.0 would refuse the option. */
    const char *own = run("tshark-plain -G protocols | grep -qw bier").status == 0 ? "--disable-protocol bier" : "";
    ok("diff <(tshark-plain -V -r all.pcap %s) <(tshark -V -r all.pcap --disable-protocol bier)", own);
}

static void test_starts_silently(void)
{
    g_assert_cmpstr(run("tshark -r vectors/igp.pcap -q").err, ==, "");
    g_assert_cmpstr(ok("tshark -G fields | cut -f3 | grep '^bier' | sort | uniq -d"), ==, "");
}

static void test_filters(void)
{
    g_assert_cmpstr(ok("tshark -r samples/isis.pcap -Y bier -T fields -e frame.number | xargs"), ==, "1 2 3 4 5 6 7 8");
    g_assert_cmpstr(ok("tshark -r samples/isis.pcap -Y bier.igp -T fields -e frame.number | xargs"), ==, "1 2 3 4 5 6");
}

static void test_quoted_packet_has_no_findings(void)
{
    ok("biercraft craft --bfr-ids 1 --hop-limit 1 --ttl 7 --size 1400 -w in.pcap");
    ok("biercraft forward -t samples/rfc8279.yaml --at B -r in.pcap --split out");
    g_assert_cmpstr(
        ok("tshark -r out/icmp.pcap -T fields -e icmpv6.type -e icmpv6.checksum.status -e bier.bfr-id -e bier.rule"),
        ==, "3\t1\t1\t");
    g_assert_cmpstr(ok("biercraft check -r out/icmp.pcap"), ==, "");
}

/* Splits the packet's last 32 bytes off into a second fragment. `at` is its Fragment header. */
static void write_fragments(const char *path, guint at)
{
    Packets *packets = packets_read(path);
    Packet *first = packet_at(packets, 0);
    Packet *second = packets_add_copy(packets, first);
    guint kept = first->bytes->len - 32 - at - 8;
    g_assert_cmpuint(kept % 8, ==, 0);
    packet_splice(first, at + 8 + kept, 32, "");
    packet_splice(first, at + 2, 2, "0001");
    packet_splice(first, 18, 2, text("%04x", first->bytes->len - 54));
    packet_splice(second, at + 8, kept, "");
    packet_splice(second, at + 2, 2, text("%04x", kept));
    packet_splice(second, 18, 2, text("%04x", second->bytes->len - 54));
    packets_write(packets, path, LINK_ETHERNET);
}

static void test_fragments(void)
{
    ok("biercraft craft --bfr-ids 1 --size 64 --ext-after fragment -w after.pcap");
    write_fragments("after.pcap", 54 + 48);
    g_assert_cmpstr(ok("tshark -r after.pcap -T fields -e bier.bit -e bier.rule -e udp.length"), ==, "1\t\t\n1\t\t44");
    ok("biercraft craft --bfr-ids 1 --size 64 --ext-before fragment -w before.pcap");
    write_fragments("before.pcap", 54);
    g_assert_cmpstr(ok("tshark -r before.pcap -T fields -E occurrence=f -e bier.bit -e bier.rule -e udp.length"), ==,
                    "1\tv6-after-fragment\t\n1\tv6-after-fragment\t44");
}

static void test_every_way_to_mpls(void)
{
    ok("biercraft craft --encap mpls --bfr-ids 1 -w in.pcap");
    Packets *packets = packets_new();
    wrap(packets, packet_at(packets_read("in.pcap"), 0), &(Wrapper){.around = AROUND_LABELS, "", .port = 51234});
    packets_write(packets, "udp.pcap", LINK_ETHERNET);
    assert_lacks(ok("tshark -r udp.pcap " LAYERS), "bier");
    assert_has(ok("tshark -r udp.pcap -o mpls.udp.port:6635,51234 " LAYERS), ":udp:mpls:bier:ip");
    assert_has(ok("tshark -r udp.pcap -d udp.port==51234,mpls " LAYERS), ":udp:mpls:bier:ip");
}

static const struct Naming {
    const char *name, *decode_as, *file;
} namings[] = {
    {"destination-options", "ip.proto==60,ipv6.dstopts", "vectors/data-plane.pcap"},
    {"hop-by-hop", "ip.proto==0,ipv6.hopopts", "vectors/data-plane.pcap"},
    {"tcp", "ip.proto==6,tcp", "samples/bgp.pcap"},
    {"ospf", "ip.proto==89,ospf", "samples/ospfv2.pcap"},
};

static void test_naming_a_builtin_changes_nothing(gconstpointer data)
{
    const struct Naming *row = data;
    const char *usual = ok("tshark -r %s -V -Y bier", row->file);
    assert_has(usual, "BFR-id");
    g_assert_cmpstr(ok("tshark -r %s -V -Y bier -d %s", row->file, row->decode_as), ==, usual);
}

static void test_decode_as_is_obeyed(void)
{
    g_assert_cmpstr(ok("tshark -r samples/bgp.pcap -Y bier.bgp -d ip.proto==6,udp"), ==, "");
    ok("biercraft craft --encap mpls --bfr-ids 1 --bift-id 777 --nibble 4 -w in.pcap");
    g_assert_cmpstr(ok("tshark -r in.pcap -Y bier"), ==, "");
    g_assert_cmpstr(ok("tshark -r in.pcap -d mpls.label==777,bier -T fields -e bier.rule"), ==, "mpls-nibble");
}

static void test_payload_labels_are_never_bier(void)
{
    ok("biercraft craft --encap mpls --bfr-ids 1 --ver 1 -w inner.pcap");
    Packets *packets = packets_read("inner.pcap");
    packet_splice(packet_at(packets, 0), 12, 2, "ab37 10000140 00100000 00010004 0000000000000001");
    packets_write(packets, "in.pcap", LINK_ETHERNET);
    g_assert_cmpstr(ok("tshark -r in.pcap -T fields -e bier.encap -e bier.rule"), ==, "eth\t");
    assert_has(run("biercraft check -r in.pcap").err, "1 BIER packet, 0 advertisements: 0 must");
}

/* Only a script can make tshark apply a preference twice. */
static void test_code_points_are_given_back(void)
{
    Packets *packets = packets_new();
    packets_add_hex(packets, MACS "0800" UDP_PACKET);
    packets_write(packets, "in.pcap", LINK_ETHERNET);
    write_file("twice.lua", "for _, type in ipairs({'0x0800', '0x88b5'}) do\n"
                            "  set_preference('bier.ethertype', type); apply_preferences()\n"
                            "  print(DissectorTable.get('ethertype'):get_dissector(0x0800))\nend\n");
    char **lines = split_lines(ok("WIRESHARK_CONFIG_DIR=$PWD tshark -X lua_script:twice.lua -r in.pcap " LAYERS));
    assert_has(lines[0], "BIER");
    assert_has(lines[1], "IPv4");
    assert_has(lines[2], ":ip:udp");
}

/* The suite has a case for every rule that depends on the receiver. */
static void test_topology_gives_the_findings_of_check(void)
{
    expect_remark(REMARK_NO_CASE "|^the topology shows no receiver|snap length");
    ok("biercraft suite " AT_B " -o suite >/dev/null && mergecap -a -w all.pcap suite/inputs/*");
    static const char *const receivers[][2] = {{"", ""}, {"--at B", "-o bier.at:B"}};
    for (size_t i = 0; i < G_N_ELEMENTS(receivers); i++) {
        const char *by_tool = ok("(biercraft check -t samples/rfc8279.yaml %s -r all.pcap || true) | "
                                 "sed -E 's/^frame ([0-9]+): [a-z]+: ([^:]*):.*/\\1 \\2/' | sort",
                                 receivers[i][0]);
        assert_has(by_tool, "hdr-bift-unknown");
        assert_has(by_tool, "v6-no-option");
        g_assert_cmpstr(ok("tshark " TOPOLOGY " %s -r all.pcap -Y bier.rule -T fields -e frame.number -e bier.rule | "
                           "awk '{ n = split($2, r, \",\"); while (n) print $1, r[n--] }' | sort",
                           receivers[i][1]),
                        ==, by_tool);
    }
}

static void test_bad_topology_is_reported(void)
{
    write_file("t.yaml", "routers:\n  A: {prefix: nowhere}\n");
    Run result = run("tshark -o bier.topology:t.yaml -r samples/encapsulations.pcap -c 1 " LAYERS);
    assert_has(result.err, "BIER topology: t.yaml:2:");
    assert_has(result.out, ":bier:");
}

static void test_nesting_limit(void)
{
    Packets *packets = packets_new();
    Packet *packet = packets_add_hex(packets, MACS "0800" UDP_PACKET);
    for (int i = 0; i < 200; i++)
        packet_splice(packet, 0, 0, MACS "ab37 10000140 00100000 00030004 0000000000000001");
    packets_write(packets, "deep.pcap", LINK_ETHERNET);
    const char *tree = ok("tshark -r deep.pcap -V");
    assert_has(tree, "more than 8 BIER headers");
    assert_lacks(tree, "Dissector bug");
    refused("frame 1: not checked to its end: past the limit", "biercraft check -r deep.pcap");
}

/* On Wireshark 4.4, its own decoder is a second opinion. */
static void test_shared_fields_agree(void)
{
    if (run("tshark-plain -G protocols | grep -qw bier").status != 0) {
        g_test_skip("this Wireshark has no BIER decoder of its own");
        return;
    }
    for (int code = 1; code <= 7; code++)
        ok("biercraft craft --encap mpls --bsl %d --bfr-ids 1,%d,64 --entropy random --seed %d --count 5 --oam %d --rsv %d --dscp %d --bfir-id %d --payload %s -w %d.pcap",
           32 << code, 2 + code, code, code % 4, code / 2, code * 9, code * 9000, code % 2 ? "ipv4" : "ipv6", code);
    const char *fields =
        "-T fields -e bier.nibble -e bier.ver -e bier.bsl -e bier.entropy -e bier.oam -e bier.rsv -e bier.dscp -e bier.proto -e bier.bfir-id -e bier.bitstring";
    const char *theirs = ok("mergecap -a -w all.pcap [1-7].pcap && tshark-plain -r all.pcap %s", fields);
    g_assert_cmpuint(count_of(theirs, "0x05\t0\t"), ==, 35);
    g_assert_cmpstr(ok("tshark -r all.pcap %s", fields), ==, theirs);
}

static void test_no_field_twice(void)
{
    ok("tshark -G fields | cut -f3 | grep '^bier\\b' | sort >fields");
    assert_has(read_file("fields"), "\nbier.bsl\n");
    g_assert_cmpstr(ok("uniq -d fields"), ==, "");
    g_assert_cmpstr(ok("tshark -r samples/encapsulations.pcap -T fields -e bier.bsl | uniq"), ==, "3");
}

static void test_profile_loads(void)
{
    Run result = run(
        "mkdir -p config/profiles && cp -r \"$SOURCE_DIR/samples/wireshark-profile\" config/profiles/BIER && "
        "WIRESHARK_CONFIG_DIR=$PWD/config tshark -C BIER --color -r samples/malformed.pcap -T fields -e frame.coloring_rule.name | sort -u | xargs -d '\\n'");
    g_assert_cmpstr(result.err, ==, "");
    g_assert_cmpstr(result.out, ==, "BIER: breaks a MUST BIER: breaks a SHOULD BIER: has a note\n");
    for (char **filter = split_lines(ok("grep -v '^#' samples/wireshark-profile/dfilter_buttons | cut -d'\"' -f6"));
         *filter; filter++)
        ok("tshark -r samples/isis.pcap -q -Y '%s'", *filter);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/shows", shown, test_shown);
    test_add("/others-are-left-alone", test_others_are_left_alone);
    test_add("/pseudowires-are-not-claimed", test_pseudowires_are_not_claimed);
    test_add("/disabled", test_disabled);
    test_add("/starts-silently", test_starts_silently);
    test_add("/filters", test_filters);
    test_add("/quoted-packet-has-no-findings", test_quoted_packet_has_no_findings);
    test_add("/fragments", test_fragments);
    test_add("/every-way-to-mpls", test_every_way_to_mpls);
    TEST_ADD_ROWS("/naming-a-builtin", namings, test_naming_a_builtin_changes_nothing);
    test_add("/decode-as-is-obeyed", test_decode_as_is_obeyed);
    test_add("/payload-labels-are-never-bier", test_payload_labels_are_never_bier);
    test_add("/code-points-are-given-back", test_code_points_are_given_back);
    test_add("/topology/findings-of-check", test_topology_gives_the_findings_of_check);
    test_add("/topology/bad-file", test_bad_topology_is_reported);
    test_add("/nesting-limit", test_nesting_limit);
    test_add("/shared-fields-agree", test_shared_fields_agree);
    test_add("/no-field-twice", test_no_field_twice);
    test_add("/profile-loads", test_profile_loads);
    return g_test_run();
}
