#include "tests/support/forwarding.h"

void write_figure(const char *at_b, const char *rest)
{
    write_file("t.yaml", text("routers:\n"
                              "  A: {prefix: 2001:db8::a, bfr-id: 4, mac: 02:00:00:00:00:0a}\n"
                              "  B: {prefix: 2001:db8::b, mac: 02:00:00:00:00:0b, link-local: fe80::b, %s}\n"
                              "  C: {prefix: 2001:db8::c}\n  D: {prefix: 2001:db8::d, bfr-id: 1}\n"
                              "  E: {prefix: 2001:db8::e, bfr-id: 3}\n  F: {prefix: 2001:db8::f, bfr-id: 2}\n"
                              "links:\n  - [A, B]\n  - [B, C]\n  - [C, D]\n  - [B, E]\n  - [C, F]\n%s\n",
                              at_b, rest));
}
