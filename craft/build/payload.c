#include "craft/build/payload.h"

#include "core/checksum.h"
#include "core/data/writing.h"

enum {
    TAG_SIZE = 4,
    DEFAULT_DATA_SIZE = 32,
    OVERLAY_SIZE = 8, /* VXLAN, NVGRE and Geneve alike; also ICMPv6 echo and ESP */
    ICMP_ECHO_REQUEST = 128,
};

const char *const payload_kind_names[] = {"ipv4",   "ipv6", "ethernet", "mpls", "mpls-upstream", "vxlan", "nvgre",
                                          "geneve", "srv6", "icmpv6",   "esp",  "echo",          NULL};

static const struct {
    BierPayload type;
    uint32_t wrapping; /* bytes before the IP packet, or before the data if there is none */
} kinds[KIND_COUNT] = {
    {BIER_PAYLOAD_IPV4, 0},
    {BIER_PAYLOAD_IPV6, 0},
    {BIER_PAYLOAD_ETHERNET, BIER_ETHERNET_SIZE},
    {BIER_PAYLOAD_MPLS, BIER_LABEL_SIZE},
    {BIER_PAYLOAD_MPLS_UPSTREAM, BIER_LABEL_SIZE},
    {BIER_PAYLOAD_VXLAN, OVERLAY_SIZE + BIER_ETHERNET_SIZE},
    {BIER_PAYLOAD_NVGRE, OVERLAY_SIZE + BIER_ETHERNET_SIZE},
    {BIER_PAYLOAD_GENEVE, OVERLAY_SIZE + BIER_ETHERNET_SIZE},
    {BIER_PAYLOAD_SRV6, BIER_SID_SIZE},
    {BIER_PAYLOAD_OAM, OVERLAY_SIZE},
    {BIER_PAYLOAD_NEXT_HEADER, OVERLAY_SIZE},
};

bool payload_of_frame(const Frame *frame, Payload *payload)
{
    BierLink link;
    bier_link_parse(frame->link, frame_cursor(frame), &link);
    *payload = (Payload){.type = bier_payload_of_ethertype(link.ethertype), .at = link.at};
    if (payload->type == BIER_PAYLOAD_UNKNOWN) {
        *payload = (Payload){.type = BIER_PAYLOAD_ETHERNET, .at = frame_cursor(frame)};
        return link.destination != NULL;
    }
    BierCursor ip = payload->at;
    if (bier_payload_find_ip(payload->type, &ip)) /* without the link's padding */
        bier_cursor_limit(&payload->at, ip.end - payload->at.pos);
    return true;
}

const uint8_t *payload_addresses(const Payload *payload)
{
    bool ipv4 = payload->type == BIER_PAYLOAD_IPV4;
    const uint8_t *ip = bier_cursor_peek(&payload->at, ipv4 ? BIER_IPV4_SIZE : BIER_IPV6_SIZE);
    return ip && (ipv4 || payload->type == BIER_PAYLOAD_IPV6) ? ip + (ipv4 ? 12 : 8) : NULL;
}

uint32_t payload_entropy(const Payload *payload)
{
    const uint8_t *key = payload_addresses(payload);
    uint32_t size = payload->type == BIER_PAYLOAD_IPV4 ? 8 : 32;
    if (!key) {
        /* The MAC addresses, or the top label without its TTL. */
        size = payload->type == BIER_PAYLOAD_ETHERNET ? 2 * BIER_MAC_SIZE : 3;
        key = bier_cursor_peek(&payload->at, size);
    }
    uint64_t hash = key ? bier_stable_hash(key, size) : 0;
    return (uint32_t)(hash ^ hash >> 32) & BIER_MAX_ENTROPY;
}

void payload_maker_set_family(PayloadMaker *maker, uint8_t size)
{
    bier_address_parse(size == 4 ? "192.0.2.1" : "2001:db8:100::1", &maker->source);
    bier_address_parse(size == 4 ? "232.1.1.1" : "ff3e::8000:1", &maker->group);
}

PayloadMaker *payload_maker_new(PayloadKind kind)
{
    PayloadMaker *maker = g_new0(PayloadMaker, 1);
    maker->kind = kind;
    maker->source_port = 40000;
    maker->port = 40001;
    maker->label = 1000;
    bier_address_parse("2001:db8:5e::1", &maker->sid);
    payload_maker_set_family(maker, kind == KIND_IPV6 ? 16 : 4);
    return maker;
}

static bool has_udp(const PayloadMaker *maker)
{
    return maker->kind != KIND_ICMPV6 && maker->kind != KIND_ESP;
}

uint32_t payload_min_size(const PayloadMaker *maker)
{
    uint32_t ip = maker->group.size == 4 ? BIER_IPV4_SIZE : BIER_IPV6_SIZE;
    return kinds[maker->kind].wrapping + (has_udp(maker) ? ip + BIER_UDP_SIZE : 0) + TAG_SIZE;
}

static void put_wrapping(const PayloadMaker *maker, uint8_t *out)
{
    static const BierMac host = {{0x02, 0, 0, 0, 0x01, 0x01}};
    static const uint32_t first_words[KIND_COUNT] = {
        [KIND_VXLAN] = 0x08000000,
        [KIND_NVGRE] = 0x20000000 | BIER_ETHERTYPE_BRIDGED,
        [KIND_GENEVE] = BIER_ETHERTYPE_BRIDGED,
    };
    switch (maker->kind) {
    case KIND_MPLS:
    case KIND_MPLS_UPSTREAM:
        put_word(out, bier_label_word(maker->label & BIER_MAX_ID, 0, 1, 64));
        break;
    case KIND_SRV6:
        memcpy(out, maker->sid.bytes, BIER_SID_SIZE);
        break;
    case KIND_ICMPV6:
        put_word(put_word(out, (uint32_t)ICMP_ECHO_REQUEST << 24), 1);
        break;
    case KIND_ESP:
        put_word(put_word(out, maker->label), 1);
        break;
    case KIND_VXLAN:
    case KIND_NVGRE:
    case KIND_GENEVE:
        out = put_word(put_word(out, first_words[maker->kind]), maker->label << 8);
        /* fall through */
    case KIND_ETHERNET:
        put_ethernet(out, writing_group_mac(maker->group.bytes, maker->group.size).bytes, host.bytes,
                     maker->group.size == 4 ? BIER_ETHERTYPE_IPV4 : BIER_ETHERTYPE_IPV6);
        break;
    default:
        break;
    }
}

/* Lays the payload out with a tag of 0. */
static void prepare(PayloadMaker *maker, uint32_t size)
{
    maker->size = size;
    maker->tag_offset = payload_min_size(maker) - TAG_SIZE;
    memset(maker->bytes, '.', size);
    bier_put32(maker->bytes + maker->tag_offset, 0);
    put_wrapping(maker, maker->bytes);
    if (!has_udp(maker))
        return;

    uint8_t *ip = maker->bytes + kinds[maker->kind].wrapping;
    uint8_t *udp = maker->bytes + maker->tag_offset - BIER_UDP_SIZE;
    uint32_t udp_size = size - maker->tag_offset + BIER_UDP_SIZE;
    if (maker->group.size == 4)
        put_ipv4(ip, &(Ipv4Header){.source = maker->source.bytes,
                                   .destination = maker->group.bytes,
                                   .total_length = BIER_IPV4_SIZE + udp_size,
                                   .protocol = BIER_IP_UDP,
                                   .ttl = 64,
                                   .id = 1,
                                   .fragment = 0});
    else
        bier_ipv6_write(ip, &(BierIpv6Header){.source = maker->source.bytes,
                                              .destination = maker->group.bytes,
                                              .flow_label = 0,
                                              .payload_length = (uint16_t)udp_size,
                                              .traffic_class = 0,
                                              .next_header = BIER_IP_UDP,
                                              .hop_limit = 64});
    put_word(put_word(udp, (uint32_t)maker->source_port << 16 | maker->port), udp_size << 16);
    maker->sum = bier_sum(bier_pseudo_sum(ip, BIER_IP_UDP, udp_size), udp, udp_size);
}

Payload payload_make(PayloadMaker *maker, uint32_t size, uint32_t tag)
{
    if (size == 0)
        size = payload_min_size(maker) - TAG_SIZE + DEFAULT_DATA_SIZE;
    if (size != maker->size)
        prepare(maker, size);
    bier_put32(maker->bytes + maker->tag_offset, tag);
    if (has_udp(maker)) {
        uint16_t checksum = bier_sum_finish(maker->sum + (tag >> 16) + (tag & 0xFFFF));
        bier_put16(maker->bytes + maker->tag_offset - 2, checksum ? checksum : 0xFFFF);
    }
    bool icmp = maker->kind == KIND_ICMPV6;
    return (Payload){.type = kinds[maker->kind].type,
                     .next_header = icmp ? BIER_IP_ICMPV6 : BIER_IP_ESP,
                     .checksum_offset = icmp ? 2 : 0,
                     .at = bier_cursor(maker->bytes, size, size)};
}
