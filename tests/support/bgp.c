#include "tests/support/bgp.h"

const char *counted(const char *pattern)
{
    g_autoptr(GString) out = g_string_new(NULL);
    gsize starts[16];
    size_t depth = 0;
    for (const char *p = pattern; *p; p++) {
        if (*p == '{' || *p == '[') {
            g_assert_cmpuint(depth, <, G_N_ELEMENTS(starts));
            starts[depth++] = out->len;
        } else if (*p == '}' || *p == ']') {
            g_assert_cmpuint(depth, >, 0);
            gsize start = depth ? starts[--depth] : 0;
            g_string_insert(out, (gssize)start, text("%0*zx", *p == '}' ? 2 : 4, (out->len - start) / 2));
        } else if (*p != ' ') {
            g_string_append_c(out, *p);
        }
    }
    return text("%s", out->str);
}

const char *bgp_message(uint8_t type, const char *body)
{
    const char *bytes = counted(body);
    return text("ffffffffffffffffffffffffffffffff%04zx%02x%s", 19 + strlen(bytes) / 2, type, bytes);
}

Packet *add_segment(Packets *packets, Direction *d, uint8_t flags, const char *bytes)
{
    uint32_t size = (uint32_t)strlen(hex(bytes)) / 2;
    Packet *packet = packets_add_hex(
        packets,
        text(
            "0200000000%02x 0200000000%02x 0800 4500%04x 00004000 ff060000 0a0000%02x 0a0000%02x %04x%04x %08x 00000001 50%02xffff 00000000 %s",
            d->to, d->from, 40 + size, d->from, d->to, d->source_port, d->destination_port, d->sequence, flags, bytes));
    d->sequence += size + (flags & FLAGS_SYN ? 1 : 0);
    return packet;
}
