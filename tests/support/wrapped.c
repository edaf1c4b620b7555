#include "tests/support/wrapped.h"

const Wrapper wrappers[] = {
    {"none", AROUND_FRAME, .header = ""},
    {"vlan", AROUND_TYPE, .header = "88a8 0005 8100 0007"},
    {"arista-timestamp", AROUND_TYPE, .header = "d28b 0001 0010 0000000100000002"},
    {"cisco-metadata", AROUND_TYPE, .header = "8909 0101 0001 0005"},
    {"e-tag", AROUND_TYPE, .header = "893f 0000 0001 0000"},
    {"vn-tag", AROUND_TYPE, .header = "8926 8001 0002"},
    {"vn-tag-between-vlans", AROUND_TYPE, .header = "88a8 0005 8926 8001 0002 8100 0007"},
    {"macsec", AROUND_TYPE, .header = "88e5 0000 00000001"},
    {"pppoe", AROUND_NETWORK, OUTER "8864 1100 0001 LLLL 0057", .extra = 2},
    {"pppoe-mpls", AROUND_LABELS, OUTER "8864 1100 0001 LLLL 0281", .extra = 2},
    {"pbb", AROUND_FRAME, .header = OUTER "88a8 0005 88e7 00000064"},
    {"trill", AROUND_FRAME, .header = OUTER "22f3 0020 0001 0002"},
    {"nsh", AROUND_FRAME, .header = OUTER "894f 0fc2 0203 000001ff"},
    {"pseudowire", AROUND_FRAME, .header = OUTER "8847 00064140 0f7f0001"},
    {"gre", AROUND_FRAME, "0000 6558", .protocol = 47},
    {"gre-ppp", AROUND_NETWORK, "0000 880b ff03 0057", .protocol = 47},
    {"erspan-2", AROUND_FRAME, "1000 88be 00000001 10000001 00000000", .protocol = 47},
    {"erspan-3", AROUND_FRAME, "1000 22eb 00000001 20000001 00000000 00000000", .protocol = 47},
    {"etherip", AROUND_FRAME, "3000", .protocol = 97},
    {"vxlan", AROUND_FRAME, "08000000 00000100", .port = 4789},
    {"geneve", AROUND_FRAME, "00006558 00000100", .port = 6081},
    {"mpls-in-udp", AROUND_LABELS, "", .port = 6635},
    {"tzsp", AROUND_FRAME, "01 00 0001 01", .port = 37008},
    {"gre-in-udp", AROUND_FRAME, "0000 6558", .port = 4754},
    {"vxlan-gpe", AROUND_FRAME, "0c000003 00000100", .port = 4790},
    {"vxlan-gpe-mpls", AROUND_LABELS, "0c000005 00000100", .port = 4790},
    {"juniper-mirror", AROUND_NETWORK, "00000001 00000002", .port = 30030},
    {"gtp-u", AROUND_NETWORK, "30ff LLLL 00000001", .port = 2152},
    {"lisp", AROUND_NETWORK, "00000000 00000000", .port = 4341},
    {"capwap", AROUND_FRAME, "00100200 00000000", .port = 5247},
    {"tzsp-around-e-tag", AROUND_NETWORK, "01 00 0001 01" OUTER "893f 0000 0001 0000 86dd", .port = 37008},
    {"juniper-ethernet", AROUND_FRAME, "4d474301", .link = 178},
    {"juniper-ppp", AROUND_NETWORK, "4d474301 ff03 0057", .link = 179},
    {"juniper-without-link-header", AROUND_LABELS, "4d474303 05000000", .link = 178},
    {"ppi", AROUND_FRAME, "0000 0800 01000000", .link = 192},
    {"nflog", AROUND_NETWORK, "0a000000 llll 0900", 4, .link = 239},
    {"erf", AROUND_FRAME, "0000000000000000 0204 LLLL 0000 LLLL 0000", 18, .link = LINK_ERF},
    {"ppp-with-direction", AROUND_NETWORK, "00 ff03 0057", .link = LINK_PPP_WITH_DIRECTION},
};
const size_t wrapper_count = G_N_ELEMENTS(wrappers);

Packets *contents(void)
{
    static const char *const encaps[] = {"bierv6", "bierin6", "eth", "mpls", "udp"};
    Packets *all = packets_new();
    for (size_t i = 0; i < G_N_ELEMENTS(encaps); i++) {
        ok("biercraft craft --encap %s --bfr-ids 1 --count 2 -w one.pcap", encaps[i]);
        Packets *made = packets_read("one.pcap");
        packets_add_copy(all, packet_at(made, 0));
        Packet *broken = packets_add_copy(all, packet_at(made, 1));
        const char *bytes = packet_hex(broken, 0, 0);
        broken->bytes->data[(strstr(bytes, "300001") - bytes) / 2 + 8] |= 0x10;
    }
    return all;
}

const Wrapper *wrapper_named(const char *name)
{
    for (size_t i = 0; i < wrapper_count; i++) {
        if (g_str_equal(wrappers[i].name, name))
            return &wrappers[i];
    }
    g_assert_not_reached();
}

Packets *wrap_all(const char *from, const Wrapper *wrapper, const char *to)
{
    const Packets *frames = packets_read(from);
    Packets *wrapped = packets_new();
    for (guint i = 0; i < frames->len; i++)
        g_assert_true(wrap(wrapped, packet_at(frames, i), wrapper));
    packets_write(wrapped, to, wrapper->link ? wrapper->link : LINK_ETHERNET);
    return wrapped;
}

void make_exchange(void)
{
    ok("biercraft craft " AT_B " --from A --bfr-ids 1,3 -w in.pcap");
    ok("biercraft forward " AT_B " -r in.pcap -w out.pcap");
}
