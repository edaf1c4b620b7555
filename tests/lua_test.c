/* bier.lua, held to the plugin. */
#include "tests/support/wrap.h"

#define SCRIPT "\"$SOURCE_DIR/dissector/bier.lua\""
#define WITH_SCRIPT "tshark-plain -X lua_script:" SCRIPT

/* Without advertisements to go by, the plugin knows no more than the script. */
#define WITHOUT_STATE "tshark --disable-protocol bier.igp -d ip.proto==6,udp"

#define DATA_FIELDS                                                                                                    \
    "encap bift-id tc s ttl nibble ver bsl entropy oam rsv dscp proto bfir-id bitstring bit sd si bfr-id"
#define IGP_FIELDS                                                                                                     \
    "igp.prefix igp.sd igp.mt igp.bfr-id igp.bar igp.ipa igp.encap igp.max-si igp.bsl igp.first-id igp.ipv6-transport igp.php"

/* Returns the number of frames that have the fields. */
static guint assert_same(const char *plugin, const char *file, const char *filter, const char *names, const char *more)
{
    const char *fields =
        text("-r %s -Y '%s' -T fields -e frame.number $(printf -- '-e bier.%%s ' %s) %s", file, filter, names, more);
    ok("%s %s >of-plugin && " WITH_SCRIPT
       " %s >of-script && diff of-plugin of-script | head -20; cmp of-plugin of-script",
       plugin, fields, fields);
    return count_of(read_file("of-script"), "\n");
}

static void gather(void)
{
    ok("editcap -r samples/iptv.pcap.gz iptv.pcap 1-400 && "
       "mergecap -a -w all.pcapng vectors/*.pcap samples/*.pcap samples/*.pcapng iptv.pcap");
}

static void assert_no_error(const char *file)
{
    g_assert_cmpstr(
        ok(WITH_SCRIPT " -r %s -Y _ws.lua.error -T fields -e frame.number -e _ws.expert.message | head", file), ==, "");
}

static void test_whole_frames(void)
{
    gather();
    g_assert_cmpuint(assert_same(WITHOUT_STATE, "all.pcapng", "bier.bift-id", DATA_FIELDS, ""), >, 400);
    g_assert_cmpuint(assert_same("tshark", "all.pcapng", "bier.igp", IGP_FIELDS, ""), >, 50);
    assert_no_error("all.pcapng");
}

static void test_cut_frames(void)
{
    ok("mergecap -a -w all.pcapng vectors/*.pcap samples/encapsulations.pcap samples/ospfv?.pcap && "
       "for n in $(seq 15 110) $(seq 111 7 300); do editcap -s $n all.pcapng cut-$n.pcapng; done; mergecap -a -w cut.pcapng cut-*");
    g_assert_cmpuint(assert_same(WITHOUT_STATE, "cut.pcapng", "bier.bift-id", DATA_FIELDS, ""), >, 4000);
    g_assert_cmpuint(assert_same("tshark", "cut.pcapng", "bier.igp", IGP_FIELDS, ""), >, 200);
    assert_no_error("cut.pcapng");
    ok("editcap -s 100 -r samples/iptv.pcap.gz iptv.pcap 1-400");
    g_assert_cmpstr(ok(WITH_SCRIPT " -r iptv.pcap -Y 'bier.bit && _ws.expert'"), ==, "");
}

static void test_payloads(void)
{
    ok("for e in bierin6 eth mpls udp; do for p in ipv4 ipv6 ethernet mpls mpls-upstream vxlan nvgre geneve; do "
       "biercraft craft --encap $e --payload $p --bfr-ids 1,3-5,4000 -w $e-$p.pcap; done; done; "
       "biercraft craft --bfr-ids 7 -w bierv6.pcap; mergecap -a -w all.pcapng *.pcap");
    g_assert_cmpuint(assert_same("tshark", "all.pcapng", "bier && udp.dstport == 40001", DATA_FIELDS,
                                 "-e ip.dst -e ipv6.dst -e data.data -E occurrence=l"),
                     ==, 65);
    assert_has(ok(WITH_SCRIPT " -r eth-ipv4.pcap"), "BIER-ETH BFR-ids 1, 3-5 | 40000 ");
    assert_has(ok(WITH_SCRIPT " -r bierv6.pcap"), "BIERv6 BFR-ids 7 | 40000 ");
}

static void test_damage_raises_no_error(void)
{
    gather();
    ok("for seed in 1 2 3; do editcap -E 0.03 --seed $seed all.pcapng damaged-$seed.pcapng; done; mergecap -a -w damaged.pcapng damaged-*");
    assert_no_error("damaged.pcapng");
}

#define MACS "02000000000b 02000000000a "
#define UDP_PACKET "45000020 00010000 4011cfc8 c0000201 e8010101 9c409c41 000c0000 00000001 "
#define IPV6_A_TO_B "20010db8 00000000 00000000 0000000a 20010db8 00000000 00000000 0000000b "

static void test_others_are_left_alone(void)
{
    Packets *packets = packets_new();
    packets_add_hex(packets, MACS "86dd 60000000 0010fd40" IPV6_A_TO_B "68656c6c6f2c20776f726c642c207468");
    packets_add_hex(packets, MACS "0800 45000020 00010000 40fdcedc c0000201 e8010101 30000140 00300000 00040004");
    packets_add_hex(packets, MACS "86dd 60000000 00283c40" IPV6_A_TO_B "04001e04 01020304" UDP_PACKET);
    packets_add_hex(packets, MACS "0800 45000020 00010000 4011cfc8 c0000201 e8010101 1fca1fca 000c0000 00000001");
    packets_add_hex(packets, MACS "8847 003e8140" UDP_PACKET);
    packets_add_hex(packets, MACS "8847 003e8140 501aaa010004 020000000001 0800" UDP_PACKET);
    packets_write(packets, "others.pcap", LINK_ETHERNET);
    /* Since 4.4, Wireshark's own decoder claims the last. Called from Lua, it is also listed among the protocols. */
    ok("mergecap -a -w all.pcapng others.pcap samples/frr.pcap && diff <(tshark-plain -r all.pcapng -PV) <(" WITH_SCRIPT
       " -r all.pcapng -PV | sed s/:mpls:bier:ip]/:mpls:ip]/)");
}

static void test_stands_aside(void)
{
    ok("diff <(tshark -r samples/network.pcapng -PV) <(tshark -X lua_script:" SCRIPT " -r samples/network.pcapng -PV)");
    ok("cp " SCRIPT " copy.lua && diff <(" WITH_SCRIPT " -r samples/isis.pcap -V) <(" WITH_SCRIPT
       " -X lua_script:copy.lua -r samples/isis.pcap -V)");
}

static void test_filter_matches_all(void)
{
    const char *numbers = "-r samples/network.pcapng -Y bier -T fields -e frame.number";
    g_assert_cmpstr(ok(WITH_SCRIPT " %s", numbers), ==, ok("tshark %s", numbers));
}

static void test_tables_are_current(void)
{
    ok("\"$BUILD_DIR/packaging/lua_tables\" <" SCRIPT " | diff - " SCRIPT);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/as-plugin/whole-frames", test_whole_frames);
    test_add("/as-plugin/cut-frames", test_cut_frames);
    test_add("/as-plugin/payloads", test_payloads);
    test_add("/damage-raises-no-error", test_damage_raises_no_error);
    test_add("/others-are-left-alone", test_others_are_left_alone);
    test_add("/stands-aside", test_stands_aside);
    test_add("/filter-matches-all", test_filter_matches_all);
    test_add("/tables-are-current", test_tables_are_current);
    return g_test_run();
}
