#include "core/data/packet.h"

#include "core/address.h"
#include "core/bitstring.h"

static inline void find(BierPacket *packet, BierRule rule, bool broken)
{
    packet->findings |= (BierRuleSet)broken << rule;
}

static void check_fields(BierPacket *packet, const BierCodePoints *cp)
{
    const BierHeader *h = &packet->header;
    find(packet, BIER_RULE_HDR_VERSION, h->version != 0);
    find(packet, BIER_RULE_HDR_BSL_INVALID, packet->bsl == 0);
    find(packet, BIER_RULE_HDR_RSV_NONZERO, h->rsv != 0);
    if (packet->encap == BIER_ENCAP_MPLS) {
        find(packet, BIER_RULE_MPLS_DSCP_NONZERO, h->dscp != 0);
        find(packet, BIER_RULE_MPLS_S_CLEAR, h->s == 0);
    } else {
        find(packet, BIER_RULE_HDR_TC_NONZERO, h->tc != 0);
        find(packet, BIER_RULE_HDR_S_CLEAR, h->s == 0);
        find(packet, BIER_RULE_HDR_NIBBLE_NONZERO, h->nibble != 0);
    }
    if (packet->encap == BIER_ENCAP_V6) {
        packet->two_counters = bier_is_revision_10(cp);
        find(packet, BIER_RULE_V6_TTL_NONZERO, h->ttl != 0 && !packet->two_counters);
        find(packet, BIER_RULE_HDR_TTL_EXPIRED, h->ttl == 0 && packet->two_counters);
        find(packet, BIER_RULE_V6_DSCP_NONZERO, h->dscp != 0);
        find(packet, BIER_RULE_V6_PROTO_NONZERO, h->proto != 0);
        packet->findings &= bier_is_g_bier(cp) ? ~BIER_G_BIER_WAIVERS : ~(BierRuleSet)0;
    } else {
        packet->payload_type = bier_payload_of_proto(h->proto, cp);
        find(packet, BIER_RULE_HDR_TTL_EXPIRED, h->ttl == 0);
        find(packet, BIER_RULE_HDR_PROTO_UNKNOWN, packet->payload_type == BIER_PAYLOAD_UNKNOWN);
    }
}

/* Takes bytes of the header, or notes whether the sender or the capture left them out. */
static const uint8_t *take(BierPacket *packet, BierCursor *at, uint32_t size)
{
    const uint8_t *bytes = bier_cursor_take(at, size);
    if (!bytes) {
        packet->cut = size <= bier_cursor_left(at);
        find(packet, BIER_RULE_HDR_TRUNCATED, !packet->cut);
    }
    return bytes;
}

static bool read_header(BierPacket *packet, BierCursor *at, const BierCodePoints *cp)
{
    const uint8_t *p = take(packet, at, BIER_HEADER_SIZE);
    if (!p)
        return false;
    packet->has_header = true;
    packet->header = bier_header_read(p);
    packet->bsl = bier_bsl_of_code(packet->header.bsl_code, cp->vpp);
    check_fields(packet, cp);
    return packet->bsl != 0;
}

static bool read_bitstring(BierPacket *packet, BierCursor *at)
{
    packet->bitstring = take(packet, at, packet->bsl / 8U);
    if (packet->bitstring)
        find(packet, BIER_RULE_HDR_BITSTRING_EMPTY, !bier_bits_any(packet->bitstring, packet->bsl / 8U));
    return packet->bitstring != NULL;
}

static void begin(BierPacket *packet, BierEncap encap, BierCursor at, const BierCodePoints *cp)
{
    packet->cp = cp;
    packet->encap = encap;
    packet->option_type = packet->option_length = 0;
    packet->at = bier_cursor_copy(&at);
    packet->payload = bier_cursor_copy(&at);
    packet->has_header = packet->has_payload = packet->etherip = packet->cut = packet->two_counters = false;
    packet->header = (BierHeader){0};
    packet->bsl = 0;
    packet->bitstring = NULL;
    packet->payload_type = BIER_PAYLOAD_UNKNOWN;
    packet->findings = 0;
}

void bier_packet_parse(BierCursor at, BierEncap encap, const BierCodePoints *cp, BierPacket *packet)
{
    begin(packet, encap, at, cp);
    packet->has_payload = read_header(packet, &at, cp) && read_bitstring(packet, &at);
    packet->payload.pos = at.pos;
}

static void parse_bierin6(BierPacket *packet, const BierCodePoints *cp)
{
    const BierIpv6 *ip = &packet->ip;
    bier_packet_parse(bier_cursor_copy(&ip->rest), BIER_ENCAP_IN6, cp, packet);
    if (ip->fragment.more && packet->findings & BIER_FINDING(HDR_TRUNCATED)) {
        packet->findings &= ~BIER_FINDING(HDR_TRUNCATED); /* the next fragment has the rest */
        packet->cut = true;
    }
    bool on_link = bier_ipv6_is_link_local(ip->header.destination);
    find(packet, BIER_RULE_IN6_HOP_LIMIT, on_link && ip->header.hop_limit != 1);
    find(packet, BIER_RULE_IN6_ADDRESSES, on_link != bier_ipv6_is_link_local(ip->header.source));
    find(packet, BIER_RULE_IN6_FLOW_LABEL, packet->has_header && ip->header.flow_label != packet->header.entropy);
    find(packet, BIER_RULE_IN6_OPTIONS, ip->count_before == 1 && ip->kinds_before == BIER_EXT_OPTIONS);
    find(packet, BIER_RULE_IN6_EXTENSION_CHAIN, ip->count_before > 1);
}

static void check_bierv6_chain(BierPacket *packet)
{
    const BierIpv6 *ip = &packet->ip;
    find(packet, BIER_RULE_V6_IN_HOP_BY_HOP, ip->holder_type == BIER_IP_HOP_BY_HOP);
    bool sliced = packet->cp->profile == BIER_PROFILE_HUAWEI_10 && ip->header.next_header == BIER_IP_HOP_BY_HOP;
    find(packet, BIER_RULE_V6_NOT_FIRST_HEADER, ip->count_before > (sliced ? 1 : 0));
    find(packet, BIER_RULE_V6_AFTER_FRAGMENT, ip->kinds_before & BIER_EXT_FRAGMENT);
    find(packet, BIER_RULE_V6_AFTER_IPSEC, ip->kinds_before & BIER_EXT_AH);
    find(packet, BIER_RULE_V6_BEFORE_ROUTING, ip->kinds_after & BIER_EXT_ROUTING || ip->holder_next == BIER_IP_ROUTING);
    find(packet, BIER_RULE_V6_AH_FOLLOWS, ip->kinds_after & BIER_EXT_AH || ip->holder_next == BIER_IP_AH);
    find(packet, BIER_RULE_V6_HOP_LIMIT, ip->header.hop_limit == 0);
    find(packet, BIER_RULE_V6_SOURCE_NOT_ROUTABLE, !bier_ipv6_is_routable(ip->header.source));
    find(packet, BIER_RULE_V6_MULTICAST_DESTINATION, bier_ipv6_is_bier_group(ip->header.destination));
}

/* `at` stands on the Option Length. */
static void read_option(BierPacket *packet, BierCursor at, const BierCodePoints *cp)
{
    const BierIpv6 *ip = &packet->ip;
    uint32_t holder_end = ip->holder_offset + ip->holder_size;
    if (at.pos == holder_end) {
        find(packet, BIER_RULE_V6_OPTION_LENGTH, true);
        return;
    }
    const uint8_t *length = take(packet, &at, 1);
    if (!length)
        return;
    packet->option_length = *length;
    uint32_t room = holder_end - at.pos;
    uint32_t size = MIN(room, *length);
    bier_cursor_limit(&at, size);
    packet->at = at;

    bool sized = size >= BIER_HEADER_SIZE && read_header(packet, &at, cp);
    bool wrong = size < BIER_HEADER_SIZE || *length > room || (sized && *length != BIER_HEADER_SIZE + packet->bsl / 8);
    find(packet, BIER_RULE_V6_OPTION_LENGTH, wrong);
    /* After a wrong length, nobody can say where the BitString ends or what follows it. A cut may hide one. */
    find(packet, BIER_RULE_V6_OPTION_NOT_ALONE, !wrong && !packet->cut && *length < room);
    if (sized && !wrong)
        read_bitstring(packet, &at);
}

/* BIERv6 puts a bare frame under Next Header 97, where RFC 3378 puts two more bytes first. */
static bool has_etherip_header(BierCursor at)
{
    bool bare = bier_looks_like_ethernet(&at);
    const uint8_t *p = bier_cursor_take(&at, 2);
    return p && bier_get16(p) == 0x3000 && (!bare || bier_looks_like_ethernet(&at));
}

static void parse_bierv6(BierPacket *packet, const BierCodePoints *cp)
{
    const BierIpv6 *ip = &packet->ip;
    BierCursor at = bier_cursor_copy(&ip->rest);
    at.pos = ip->option_offset + 1;
    begin(packet, BIER_ENCAP_V6, at, cp);
    packet->option_type = at.data[ip->option_offset];
    check_bierv6_chain(packet);
    find(packet, BIER_RULE_V6_OPTION_NOT_ALONE, ip->option_offset != ip->holder_offset + 2);
    read_option(packet, at, cp);

    packet->payload.pos = ip->holder_offset;
    packet->has_payload = bier_cursor_skip(&packet->payload, ip->holder_size);
    find(packet, BIER_RULE_HDR_TRUNCATED, !packet->has_payload);
    packet->payload_type = bier_payload_of_next_header(ip->holder_next);
    packet->etherip = ip->holder_next == BIER_IP_ETHERIP && has_etherip_header(packet->payload);
    if (packet->etherip)
        bier_cursor_skip(&packet->payload, 2);
}

bool bier_packet_parse_ipv6(const BierCodePoints *cp, bool forced, BierPacket *packet)
{
    const BierIpv6 *ip = &packet->ip;
    if (ip->option_offset) {
        parse_bierv6(packet, cp);
    } else if (ip->end == BIER_CHAIN_COMPLETE && (forced || bier_code_point_is(cp, BIER_CP_NEXT_HEADER, ip->upper))) {
        parse_bierin6(packet, cp);
    } else {
        begin(packet, BIER_ENCAP_V6, ip->rest, cp); /* plain IPv6 to an End.BIER address gets findings too */
        return false;
    }
    bool may_be_truncated =
        packet->findings & BIER_FINDING(HDR_TRUNCATED) || (packet->cut && bier_cursor_is_cut(&ip->rest));
    find(packet, BIER_RULE_HDR_IP_LENGTH, ip->length_overruns && !may_be_truncated);
    return true;
}

void bier_packet_reread(BierPacket *packet, uint16_t bsl)
{
    BierCursor at = bier_cursor_copy(&packet->at);
    bier_cursor_skip(&at, BIER_HEADER_SIZE);
    bool in_option = packet->encap == BIER_ENCAP_V6;
    find(packet, BIER_RULE_HDR_BSL_MISMATCH, packet->bsl != 0);
    if (in_option && bier_cursor_left(&at) != bsl / 8U)
        return;
    packet->findings &= ~(BIER_FINDING(HDR_BITSTRING_EMPTY) |
                          (in_option ? BIER_FINDING(V6_OPTION_LENGTH) : BIER_FINDING(HDR_TRUNCATED)));
    packet->bsl = bsl;
    packet->cut = false;
    bool whole = read_bitstring(packet, &at);
    if (!in_option) {
        packet->has_payload = whole;
        packet->payload.pos = at.pos;
    }
}

void bier_packet_bind(BierPacket *packet, BierSet set)
{
    if (!packet->has_header)
        return;
    if (packet->bsl != set.bsl) {
        /* The view stays as the BSL field has it, but keeps no finding that a router would not make. */
        BierPacket received = *packet;
        bier_packet_reread(&received, set.bsl);
        packet->findings &= received.findings | BIER_FINDING(V6_OPTION_LENGTH);
    }
    find(packet, BIER_RULE_MPLS_NIBBLE, packet->encap == BIER_ENCAP_MPLS && packet->header.nibble != BIER_MPLS_NIBBLE);
    find(packet, BIER_RULE_HDR_BSL_MISMATCH, packet->bsl != 0 && packet->bsl != set.bsl);
}

void bier_packet_check_last_hop(BierPacket *packet, uint32_t own_bit)
{
    if (bier_packet_hops(packet) != 1 || !packet->bitstring)
        return;
    uint32_t size = packet->bsl / 8U;
    bool own = own_bit != 0 && bier_bits_test(packet->bitstring, size, own_bit);
    find(packet, bier_expiry_rule(packet), bier_bits_count(packet->bitstring, size) > own);
}

BierLevel bier_packet_level(const BierPacket *packet, BierRule rule)
{
    /* Under this option type the draft's "TTL MUST be 0" is not the specification in force. */
    if (rule == BIER_RULE_V6_TTL_NONZERO && packet->option_type == BIER_OPTION_TYPE_HUAWEI)
        return BIER_LEVEL_NOTE;
    return bier_rules[rule].level;
}
