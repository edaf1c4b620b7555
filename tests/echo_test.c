/* BIER ping and trace. The messages are written out here from draft-ietf-bier-ping-23, and model-labelled. */
#include "tests/support/wrap.h"

#define REMARK_ECHOES "of the frames hold an echo message"
#define MACS "02000000000b 02000000000a "
#define BIER MACS "ab37 100001ff 00100000 00050004 0000000000000005 "
#define SENT "e8fe6f80 80000000 " /* half a second after 2023-11-14 22:13:20 */
#define REQUEST "20020000 0000abcd 00000007 " SENT "00000000 00000000 "
#define REPLY(code) "2303" code "00 0000abcd 00000007 " SENT "6553f101 1dcd6500 "
#define ORIGINAL "0001000c 01021000 0000000000000005 "
#define TARGET "0002000c 01021000 0000000000000004 "
#define INCOMING "0003000c 01021000 0000000000000001 "
#define INGRESS "00070008 00000001 c0000209 "
#define BFER(id) "00050004 0000" id " "
#define V6(last) "20010db8 00000000 00000000 000000" last " "

static const struct Message {
    const char *name, *hex, *fields, *values, *rules;
} messages[] = {
    {"figure-2", BIER "10100000 00000034" REQUEST ORIGINAL, "type length handle seq reply-mode sd si original",
     "1 52 0x0000abcd 7 2 2 1 65,67", ""},
    {"figure-1", BIER "10400000 00000034" REQUEST ORIGINAL, "type length seq original", "1 52 7 65,67", ""},
    {"without-length", BIER "10100000" REQUEST ORIGINAL, "type length seq original", "1 7 65,67", ""},
    {"figure-1-reply-without-length", BIER "10800000" REPLY("03") INCOMING INGRESS BFER("0041"),
     "type return-code incoming ingress responder-bfer", "2 3 65 192.0.2.9 65", ""},
    {"padded", BIER "10100000" REQUEST ORIGINAL "000000", "tlv", "1", ""},
    {"timestamps", BIER "10200000" REPLY("05") INCOMING INGRESS, "sent received",
     "2023-11-14 22:13:20.5 2023-11-14 22:13:21.5", ""},
    {"mapping",
     BIER "10100000" REQUEST ORIGINAL TARGET
          "00040026 05dc0201 e0000002 00000009 0018 00010004 80080102 0002000c 01021000 0000000000000002",
     "target mtu address-type wants-incoming downstream interface-index sub-tlv multipath-type value egress",
     "67 1500 2 1 224.0.0.2 9 1,2 8 0102 66", ""},
    {"ipv6-mappings",
     BIER "10200000" REPLY("05") INCOMING "00070014 00000003" V6("01") "00060014 00000002" V6(
         "02") "00040026 05dc0300" V6("03") V6("04") "0000 0004001a 05dc0400" V6("05") "00000006 0000",
     "ingress6 responder6 downstream6 interface6 interface-index",
     "2001:db8::1 2001:db8::2 2001:db8::3,2001:db8::5 2001:db8::4 6", ""},
    {"ipv4-mapping",
     BIER "10200000" REPLY("05") INCOMING INGRESS "00060008 00000001 c0000202 0004000e 05dc0100 c0000203 c0000204 0000",
     "responder downstream interface", "192.0.2.2 192.0.2.3 192.0.2.4", ""},
    {"erroneous", BIER "10200000" REPLY("02") INCOMING INGRESS "00080008 00000024 10100000", "error-offset value",
     "36 10100000", ""},
    {"unknown-tlv", BIER "10100000" REQUEST ORIGINAL "80010002 beef", "tlv value", "1,32769 beef", ""},
    {"reply-by-udp",
     MACS "0800 45000060 00010000 40110000 c0000202 c0000201 bfccbfcc 004c0000 10200000" REPLY("04")
         INCOMING INGRESS BFER("0041"),
     "return-code responder-bfer", "4 65", ""},
    {"other-user-of-the-port",
     MACS "0800 45000040 00010000 40110000 c0000202 c0000201 bfccbfcc 002c0000 10200000 ffffffff" REQUEST, "type", "",
     ""},
    {"other-oam", BIER "10c00000 00000024" REQUEST, "type", "", ""},
    {"short", BIER "10100000 00000034 20020000 0000abcd", "type seq", "1", "echo-length"},
    {"length-too-long", BIER "10100000 00000035" REQUEST ORIGINAL, "original", "65,67", "echo-length"},
    {"length-too-short", BIER "10100000 00000008" REQUEST ORIGINAL, "original", "65,67", "echo-length"},
    {"bitstring-of-another-size", BIER "10100000" REQUEST "0001000c 01022000 0000000000000005", "original value",
     "010220000000000000000005", "echo-length"},
    {"sub-tlvs-overrun", BIER "10100000" REQUEST ORIGINAL TARGET "0004000e 05dc0200 e0000002 00000000 0004", "mtu", "",
     "echo-length"},
    {"version", BIER "20100000" REQUEST ORIGINAL, "ver", "2", "echo-field"},
    {"unassigned-code", BIER "10200000" REPLY("07") INCOMING INGRESS, "return-code", "7", "echo-field"},
    {"mapping-without-target", BIER "10100000" REQUEST ORIGINAL "0004000e 00000200 e0000002 00000000 0000", "mtu", "0",
     "echo-tlvs"},
    {"bfer-unnamed", BIER "10200000" REPLY("03") INCOMING INGRESS, "return-code", "3", "echo-tlvs"},
};

static void write_frames(const char *path, const char *const *hex, size_t count)
{
    Packets *packets = packets_new();
    for (size_t i = 0; i < count; i++)
        packets_add_hex(packets, hex[i]);
    packets_write(packets, path, LINK_ETHERNET);
}

/* In one form for all releases of Wireshark. */
static const char *shown(const char *options, const char *fields)
{
    return ok(
        "tshark %s -T fields $(printf -- '-e bier.echo.%%s ' %s) | "
        "sed -E 's/True/1/g; s/Nov 14, 2023 /2023-11-14 /g; s/14T22/14 22/g; s/0+( UTC|Z|\\+0000)//g; s/\\s+/ /g; s/^ | $//g'",
        options, fields);
}

static void test_message(gconstpointer data)
{
    const struct Message *row = data;
    expect_remark(REMARK_ECHOES "|^the capture holds no BIER");
    write_frames("in.pcap", &row->hex, 1);
    g_assert_cmpstr(shown("-r in.pcap", row->fields), ==, row->values);
    g_assert_cmpstr(ok("tshark -r in.pcap -T fields -e bier.rule -e _ws.malformed | xargs"), ==, row->rules);
    g_assert_cmpstr(ok("biercraft check -r in.pcap >found && cut -d: -f3 found | xargs"), ==, row->rules);
}

static void test_cut_is_no_finding(void)
{
    expect_remark(REMARK_ECHOES "|snap length cut");
    Packets *packets = packets_new();
    for (size_t i = 0; i < G_N_ELEMENTS(messages); i++) {
        if (!*messages[i].rules)
            packets_add_hex(packets, messages[i].hex);
    }
    packets_write(packets, "whole.pcap", LINK_ETHERNET);
    ok("for n in $(seq 34 3 200); do editcap -s $n whole.pcap cut-$n.pcap; done; mergecap -a -w all.pcap cut-*.pcap");
    g_assert_cmpstr(ok("tshark -r all.pcap -Y 'bier.rule || _ws.malformed'"), ==, "");
    g_assert_cmpstr(ok("biercraft check -r all.pcap"), ==, "");
}

static void test_data_follows(void)
{
    const char *hex = BIER "10110000 00000034" REQUEST ORIGINAL
                           "45000020 00010000 4011cfc8 c0000201 e8010101 9c409c41 000c0000 00000001";
    write_frames("in.pcap", &hex, 1);
    assert_has(ok("tshark -r in.pcap -T fields -e frame.protocols"), ":bier:bier.echo:ip:udp");
}

static void test_replies_are_linked(void)
{
    const char *const frames[] = {
        BIER "10200000" REPLY("03"), /* before any request */
        BIER "10100000" REQUEST ORIGINAL,
        BIER "10200000" REPLY("04"),
        BIER "10100000" REQUEST ORIGINAL, /* a copy, on the next link */
        BIER
        "10100000 20020000 0000abcd 00000007 e8fe6f99 00000000 00000000 00000000" ORIGINAL, /* of another initiator */
        BIER "10800000" REPLY("03"),
        BIER "10200000 23030300 0000abcd 00000008" SENT SENT,
        BIER "10200000 23030300 0000abcd 00000007 00000000 00000000" SENT,
    };
    write_frames("made.pcap", frames, G_N_ELEMENTS(frames));
    ok("editcap -S -0.001 made.pcap in.pcap");
    g_assert_cmpstr(shown("-2 -r in.pcap -e frame.number -Y bier.echo.request-in", "request-in time"), ==,
                    "3 2 0.001000000\n6 2 0.004000000\n8 5 0.003000000");
    g_assert_cmpstr(shown("-2 -r in.pcap -e frame.number -Y bier.echo.reply-in", "reply-in"), ==, "2 3,6\n4 3,6\n5 8");
    assert_has(ok("tshark -r in.pcap"),
               "Echo Reply, handle 0xabcd, seq 7, code 4 (One of the BFERs in the BitString), after 1.000 ms");
}

static void test_crafted_bytes(void)
{
    ok("biercraft craft --payload echo --encap eth --bsl 64 --sub-domain 2 --bfr-ids 65,67 --bift-id 0x10000 --bfir-id 4 --handle 0xabcd --first-tag 7 -w made.pcap");
    const char *hex = BIER "10100000 00000034 20020000 0000abcd 00000007 e8fe6f80 00000000 00000000 00000000" ORIGINAL;
    write_frames("written.pcap", &hex, 1);
    g_assert_cmpstr(ok("tshark-plain -r made.pcap -x"), ==, ok("tshark-plain -r written.pcap -x"));
}

static void test_crafted_in_every_encapsulation(void)
{
    expect_remark(REMARK_ECHOES);
    ok("for e in bierv6 bierin6 eth mpls udp; do biercraft craft --payload echo --encap $e --bfr-ids 3,300 --reply-mode bier -w $e.pcap; done; "
       "mergecap -a -w all.pcapng *.pcap");
    g_assert_cmpstr(shown("-r all.pcapng -c 2 -o udp.check_checksum:TRUE", "original reply-mode"), ==, "3 3\n300 3");
    g_assert_cmpstr(
        ok("tshark -r all.pcapng -o udp.check_checksum:TRUE -Y 'bier.echo.original && !_ws.expert' | wc -l"), ==, "10");
    g_assert_cmpstr(ok("biercraft check -r all.pcapng"), ==, "");
    g_assert_cmpstr(ok("tshark -r bierv6.pcap -c 1 -T fields -e udp.dstport -e ipv6.hlim"), ==, "49100\t255");
}

static void test_violations(void)
{
    expect_remark(REMARK_ECHOES);
    const char *const rules[] = {"echo-length", "echo-field", "echo-tlvs"};
    for (size_t i = 0; i < G_N_ELEMENTS(rules); i++)
        g_assert_cmpstr(ok("biercraft craft --violate %s -w - | biercraft check -r - | cut -d: -f2,3", rules[i]), ==,
                        text(" note: %s", rules[i]));
    refused("need --payload echo", "biercraft craft --violate echo-tlvs --payload ipv4 -w x.pcap");
    refused("only for --payload echo", "biercraft craft --bfr-ids 1 --handle 3 -w x.pcap");
    refused("does not go with an echo request", "biercraft craft --bfr-ids 1 --payload echo --size 100 -w x.pcap");
    refused("has no BIER Proto", "biercraft craft --bfr-ids 1 --payload echo --encap mpls --profile vpp -w x.pcap");
    refused("is broken by \"craft\"",
            "biercraft advertise -t samples/rfc8279.yaml --igp isis --violate echo-tlvs -w x.pcap");
}

/* B answers a ping amid traffic: by BIER with BFIR-id 0, and with nothing for its hosts. */
static void test_audit_blames_nobody(gconstpointer encap)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    const char *craft = text("biercraft craft -t samples/rfc8279.yaml --encap %s", (const char *)encap);
    ok("%s --at B --from A --bfr-ids 1,3,5 --count 400 --pps 100 -w data.pcap", craft);
    ok("%s --at B --from A --bfr-ids 1,3,5 --payload echo --count 3 -w - | editcap -F pcap -t 2.002 - ping.pcap",
       craft);
    ok("%s --at A --from B --bfr-ids 4 --payload echo --first-tag 9 --bfir-id 0 --count 3 -w - | editcap -F pcap -t 2.006 - answer.pcap",
       craft);
    ok("for f in data ping; do biercraft forward -t samples/rfc8279.yaml --at B -r $f.pcap --split $f; done");
    ok("mergecap -F pcap -w all.pcap data.pcap ping.pcap answer.pcap data/to-?.pcap ping/to-?.pcap data/delivered.pcap");
    const char *report = ok("biercraft audit -t samples/rfc8279.yaml -r all.pcap --at B");
    assert_has(report, " 0 warn, 0 fail");
    assert_has(ok("biercraft flows -t samples/rfc8279.yaml -r all.pcap"), "no packet is seen to be lost");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/message", messages, test_message);
    test_add("/cut-is-no-finding", test_cut_is_no_finding);
    test_add("/data-follows", test_data_follows);
    test_add("/replies-are-linked", test_replies_are_linked);
    test_add_data("/audit/mpls", "mpls", test_audit_blames_nobody);
    test_add_data("/audit/bierv6", "bierv6", test_audit_blames_nobody);
    test_add("/craft/bytes", test_crafted_bytes);
    test_add("/craft/every-encapsulation", test_crafted_in_every_encapsulation);
    test_add("/craft/violations", test_violations);
    return g_test_run();
}
