#include "tests/support/centre.h"

void write_topology(const char *encap)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    write_file("t.yaml", text("encaps: [%s]\nsub-domains: [{id: 0, bsl: [64, 512]}]\nrouters:\n"
                              "  R: {prefix: 2001:db8::1, bfr-id: 2, encaps: [%s%s], bift-ids: {bsl: 64, first: 100}}\n"
                              "  A: {prefix: 2001:db8::a, bfr-id: 1, bift-ids: {bsl: 64, first: 200}}\n"
                              "  B: {prefix: 2001:db8::b, bfr-id: 5}\n  C: {prefix: 2001:db8::c, bfr-id: 70}\n"
                              "  X: {prefix: 2001:db8::6, bfr-id: 6}\n  Y: {prefix: 2001:db8::7, bfr-id: 7}\n"
                              "  M: {prefix: 2001:db8::9, bfr-id: 9, encaps: [mpls]}\n"
                              "links: [[R, A], [R, B], [R, C], [B, X], [C, X], [X, Y], [R, M]]\n",
                              encap, encap, g_str_equal(encap, "mpls") ? "" : ", mpls"));
}

void write_run(const char *encap)
{
    write_topology(encap);
    ok("biercraft craft -t t.yaml --at R --bsl 64 --bfr-ids 1,2,5,6 --entropy 1-20 --size 200 -w in.pcap");
    ok("biercraft forward -t t.yaml --at R -r in.pcap --split out -w all.pcap && biercraft forward -t t.yaml --at R -r in.pcap -w all.pcapng");
}
