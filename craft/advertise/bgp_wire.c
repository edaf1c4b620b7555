#include "craft/advertise/bgp_wire.h"

#include "core/checksum.h"
#include "core/data/writing.h"
#include "craft/advertise/announce.h"

enum {
    TCP_SIZE = 20,
    TCP_CHECKSUM = 16,
    TCP_SYN = 0x02,
    TCP_PUSH = 0x08,
    TCP_ACK = 0x10,
    SEGMENT_SIZE = 1460,
    CLIENT_PORT = 50179,
    HOLD_TIME = 180,
    FRAME_GAP = 10000, /* nanoseconds */
};
enum { SENDER, RECEIVER };

static const BierFamily families[] = {{BGP_AFI_IPV4, BGP_SAFI_UNICAST},
                                      {BGP_AFI_IPV6, BGP_SAFI_UNICAST},
                                      {BGP_AFI_IPV4, BGP_SAFI_MVPN},
                                      {BGP_AFI_IPV6, BGP_SAFI_MVPN},
                                      {BGP_AFI_L2VPN, BGP_SAFI_EVPN}};

void bgp_write_frame(Writer *writer, Time *time, const uint8_t *bytes, uint32_t size)
{
    memcpy(
        writer_add(writer, &(Record){.time = *time, .captured = size, .length = size, .interface = 0, .comment = NULL}),
        bytes, size);
    time->seconds += (time->nanoseconds + FRAME_GAP) / NANOSECONDS;
    time->nanoseconds = (time->nanoseconds + FRAME_GAP) % NANOSECONDS;
}

static void write_segment(BgpSession *s, int side, uint8_t flags, const uint8_t *data, uint32_t size)
{
    const BierAddress *ends[] = {&s->sender, &s->receiver};
    const uint16_t ports[] = {CLIENT_PORT, BGP_PORT};
    BierMac macs[2] = {{{0x02, 0}}, {{0x02, 0}}};
    for (int i = 0; i < 2; i++)
        memcpy(macs[i].bytes + 2, ends[i]->bytes, 4);
    uint8_t frame[BIER_ETHERNET_SIZE + BIER_IPV4_SIZE + TCP_SIZE + SEGMENT_SIZE];
    uint8_t *ip = put_ethernet(frame, macs[!side].bytes, macs[side].bytes, BIER_ETHERTYPE_IPV4);
    uint8_t *tcp = put_ipv4(ip, &(Ipv4Header){.source = ends[side]->bytes,
                                              .destination = ends[!side]->bytes,
                                              .total_length = BIER_IPV4_SIZE + TCP_SIZE + size,
                                              .protocol = BIER_IP_TCP,
                                              .ttl = UINT8_MAX,
                                              .id = 0,
                                              .fragment = 0x4000});
    uint8_t *out = put_word(put_word(tcp, (uint32_t)ports[side] << 16 | ports[!side]), s->sequence[side]);
    out = put_word(out, flags & TCP_ACK ? s->sequence[!side] : 0);
    out = put_word(put_word(out, (uint32_t)TCP_SIZE / 4 << 28 | (uint32_t)flags << 16 | UINT16_MAX), 0);
    if (size)
        memcpy(out, data, size);
    bier_upper_checksum_set(ip, BIER_IP_TCP, tcp, TCP_SIZE + size, TCP_CHECKSUM);
    s->sequence[side] += size + (flags & TCP_SYN ? 1 : 0);
    bgp_write_frame(s->writer, s->time, frame, (uint32_t)(out - frame) + size);
}

static GByteArray *message_new(uint8_t type)
{
    GByteArray *message = g_byte_array_new();
    tlv_append_number(message, UINT64_MAX, 8);
    tlv_append_number(message, UINT64_MAX, 8);
    tlv_append_number(message, type, 3);
    return message;
}

static void send_alone(BgpSession *s, int side, GByteArray *message)
{
    bier_put16(message->data + BGP_MARKER_SIZE, message->len);
    write_segment(s, side, TCP_PUSH | TCP_ACK, message->data, message->len);
    g_byte_array_unref(message);
}

static void put_family(GByteArray *out, BierFamily family, bool padded)
{
    tlv_append_number(out, family.afi, 2);
    tlv_append_number(out, family.safi, padded ? 2 : 1);
}

static GByteArray *open_message(const BgpSession *s, int side)
{
    GByteArray *message = message_new(BGP_OPEN);
    tlv_append_number(message, 4, 1); /* the version */
    tlv_append_number(message, (uint32_t)BGP_WRITTEN_AS << 16 | HOLD_TIME, 4);
    append_address(message, side == SENDER ? &s->sender : &s->receiver);
    tlv_append_number(message, 0, 1);
    guint parameters = message->len;
    guint capabilities = tlv_begin(message, BGP_PARAMETER_CAPABILITY, false);
    for (size_t i = 0; i < G_N_ELEMENTS(families); i++) {
        tlv_append_number(message, BGP_CAPABILITY_MULTIPROTOCOL << 8 | 4, 2);
        put_family(message, families[i], true);
    }
    tlv_append_number(message, BGP_CAPABILITY_EXTENDED_MESSAGE << 8, 2);
    tlv_append_number(message, BGP_CAPABILITY_AS4 << 8 | 4, 2);
    tlv_append_number(message, BGP_WRITTEN_AS, 4);
    if (s->add_path)
        tlv_append_number(message, BGP_CAPABILITY_ADD_PATH << 8 | 4 * G_N_ELEMENTS(families), 2);
    for (size_t i = 0; s->add_path && i < G_N_ELEMENTS(families); i++) {
        put_family(message, families[i], false);
        tlv_append_number(message, side == SENDER ? BGP_ADD_PATH_SEND : BGP_ADD_PATH_RECEIVE, 1);
    }
    tlv_end(message, capabilities, false);
    message->data[parameters - 1] = (uint8_t)(message->len - parameters);
    return message;
}

void bgp_session_open(BgpSession *s)
{
    s->sequence[SENDER] = 0x10000000;
    s->sequence[RECEIVER] = 0x20000000;
    s->unsent = g_byte_array_new();
    write_segment(s, SENDER, TCP_SYN, NULL, 0);
    write_segment(s, RECEIVER, TCP_SYN | TCP_ACK, NULL, 0);
    write_segment(s, SENDER, TCP_ACK, NULL, 0);
    for (int side = SENDER; side <= RECEIVER; side++)
        send_alone(s, side, open_message(s, side));
    for (int side = SENDER; side <= RECEIVER; side++)
        send_alone(s, side, message_new(BGP_KEEPALIVE));
}

static void flush(BgpSession *s, guint least)
{
    while (s->unsent->len >= least) {
        guint size = MIN(s->unsent->len, SEGMENT_SIZE);
        write_segment(s, SENDER, TCP_PUSH | TCP_ACK, s->unsent->data, size);
        write_segment(s, RECEIVER, TCP_ACK, NULL, 0);
        g_byte_array_remove_range(s->unsent, 0, size);
    }
}

void bgp_session_close(BgpSession *s)
{
    flush(s, 1);
    g_clear_pointer(&s->unsent, g_byte_array_unref);
}

void bgp_put_attribute(GByteArray *out, uint8_t flags, uint8_t type, const GByteArray *value)
{
    bool wide = value->len > UINT8_MAX;
    tlv_append_number(out, (uint32_t)(flags | (wide ? BGP_FLAG_EXTENDED_LENGTH : 0)) << 8 | type, 2);
    tlv_append_number(out, value->len, wide ? 2 : 1);
    g_byte_array_append(out, value->data, value->len);
}

static void put_number_attribute(GByteArray *out, uint8_t flags, uint8_t type, uint32_t value, uint8_t size)
{
    tlv_append_number(out, (uint32_t)flags << 16 | (uint32_t)type << 8 | size, 3);
    tlv_append_number(out, value, size);
}

static void put_nlri(const BgpSession *s, GByteArray *out, const GByteArray *nlri)
{
    if (s->add_path)
        tlv_append_number(out, 1, 4);
    g_byte_array_append(out, nlri->data, nlri->len);
}

bool bgp_session_send(BgpSession *s, const BgpAnnouncement *route)
{
    bool classic = route->family.afi == BGP_AFI_IPV4 && route->family.safi == BGP_SAFI_UNICAST;
    g_autoptr(GByteArray) message = message_new(BGP_UPDATE);
    tlv_append_number(message, 0, 4);
    guint start = message->len;
    if (!classic) { /* RFC 7606 5.1: it comes first */
        g_autoptr(GByteArray) reach = g_byte_array_new();
        put_family(reach, route->family, false);
        tlv_append_number(reach, route->next_hop.size, 1);
        append_address(reach, &route->next_hop);
        tlv_append_number(reach, 0, 1);
        put_nlri(s, reach, route->nlri);
        bgp_put_attribute(message, BGP_FLAG_OPTIONAL, BGP_MP_REACH, reach);
    }
    put_number_attribute(message, BGP_FLAG_TRANSITIVE, BGP_ORIGIN, 0, 1);
    put_number_attribute(message, BGP_FLAG_TRANSITIVE, BGP_AS_PATH, 0, 0);
    if (classic)
        put_number_attribute(message, BGP_FLAG_TRANSITIVE, BGP_NEXT_HOP, bier_get32(route->next_hop.bytes), 4);
    put_number_attribute(message, BGP_FLAG_TRANSITIVE, BGP_LOCAL_PREF, 100, 4);
    if (route->originator) {
        put_number_attribute(message, BGP_FLAG_OPTIONAL, BGP_ORIGINATOR_ID, bier_get32(route->originator->bytes), 4);
        put_number_attribute(message, BGP_FLAG_OPTIONAL, BGP_CLUSTER_LIST, bier_get32(s->sender.bytes), 4);
    }
    g_byte_array_append(message, route->attributes->data, route->attributes->len);
    bier_put16(message->data + start - 2, (message->len - start) & UINT16_MAX);
    if (classic)
        put_nlri(s, message, route->nlri);
    if (message->len > UINT16_MAX)
        return false;
    bier_put16(message->data + BGP_MARKER_SIZE, message->len);
    g_byte_array_append(s->unsent, message->data, message->len);
    flush(s, SEGMENT_SIZE);
    return true;
}
