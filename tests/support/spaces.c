#include "tests/support/spaces.h"

GPid start_tcpdump(const char *interface, guint count)
{
    return start("tcpdump", "listening",
                 text("timeout 60 tcpdump -Z root -Q in -U -i %s -c %u -w - >seen.pcap", interface, count));
}
