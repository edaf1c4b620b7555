#include "tests/support/wrap.h"

enum { IP_START = 14, IP_END = 34 };

static void wrap_in_ip(Packet *packet, uint32_t protocol)
{
    packet_splice(packet, 0, 0,
                  text("0200000000f1 0200000000f2 0800 4500%04x 00000000 40%02x0000 c6336401 c6336402",
                       packet->bytes->len + 20, protocol));
}

void wrap_in_udp(Packet *packet, uint32_t port)
{
    packet_splice(packet, 0, 0, text("e001 %04x %04x 0000", port, packet->bytes->len + 8));
    wrap_in_ip(packet, 17);
}

bool wrap(Packets *to, const Packet *frame, const Wrapper *w)
{
    bool bare = w->around == AROUND_NETWORK || w->around == AROUND_LABELS;
    if (bare && !g_str_equal(packet_hex(frame, 12, 2), w->around == AROUND_NETWORK ? "86dd" : "8847"))
        return false;
    Packet *packet = packets_add_copy(to, frame);
    uint32_t size = packet->bytes->len - (bare ? IP_START : 0) + w->extra;
    g_autoptr(GString) header = g_string_new(w->header);
    g_string_replace(header, "LLLL", text("%04x", size), 0);
    g_string_replace(header, "llll", text("%02x%02x", size & 0xFF, size >> 8), 0);
    packet_splice(packet, w->around == AROUND_TYPE ? 12 : 0, bare ? IP_START : 0, header->str);
    if (w->port)
        wrap_in_udp(packet, w->port);
    else if (w->protocol)
        wrap_in_ip(packet, w->protocol);
    return true;
}

Packet *wrap_in_sflow(Packets *to, const Packets *frames, uint32_t header_size)
{
    Packet *packet =
        packets_add_hex(to, text("00000005 00000001 c6336401 00000000 00000001 00001000 %08x", frames->len));
    for (guint i = 0; i < frames->len; i++) {
        const Packet *frame = packet_at(frames, i);
        uint32_t size = MIN(frame->bytes->len, header_size);
        uint32_t padded = (size + 3) & ~3U;
        packet_splice(packet, packet->bytes->len, 0,
                      text("00000001 %08x %08x 00000001 00000400 00000400 00000000 00000001 00000002 00000001 "
                           "00000001 %08x 00000001 %08x 00000004 %08x %s%.*s",
                           56 + padded, i + 1, 16 + padded, frame->bytes->len + 4, size, packet_hex(frame, 0, size),
                           (int)(2 * (padded - size)), "000000"));
    }
    wrap_in_udp(packet, 6343);
    packet->seconds = packet_at(frames, 0)->seconds;
    return packet;
}

void add_fragments(Packets *to, const Packet *packet, uint32_t id)
{
    const uint32_t size = 48;
    Packet *first = packets_add_copy(to, packet);
    g_byte_array_set_size(first->bytes, IP_END + size);
    packet_splice(first, IP_START + 2, 6, text("%04x %04x 2000", 20 + size, id));
    Packet *last = packets_add_copy(to, packet);
    packet_splice(last, IP_END, size, "");
    packet_splice(last, IP_START + 2, 6, text("%04x %04x %04x", last->bytes->len - IP_START, id, size / 8));
}
