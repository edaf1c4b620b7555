#include "core/data/echo.h"

#include <glib.h>

#include "core/numbers.h"

enum { WORD = 4 };

static void find(BierEcho *echo, BierRule rule, bool broken, const char *how)
{
    const char **finding = &echo->findings[rule - BIER_FIRST_ECHO_RULE];
    if (broken && !*finding)
        *finding = how;
}

/* 3.4.4.1: the sizes of the downstream address and of the interface's address or index. */
static const uint8_t ddmap_addresses[][2] = {[1] = {4, 4}, [2] = {4, 4}, [3] = {16, 16}, [4] = {16, 4}};

/* These two read a TLV's first word, and return the size that it must have; or 0 if that cannot be told. */
static uint32_t size_with_bitstring(BierEchoTlv *tlv, const uint8_t *p)
{
    tlv->set = (BierSet){.bsl = bier_bsl_of_code(p[2] >> 4, false), .sd = p[1], .si = p[0]};
    return tlv->set.bsl ? BIER_ECHO_SET_SIZE + tlv->set.bsl / 8U : 0;
}

static uint32_t size_of_ddmap(BierEchoTlv *tlv, const uint8_t *p)
{
    if (p[2] == 0 || p[2] >= G_N_ELEMENTS(ddmap_addresses))
        return 0;
    memcpy(tlv->address_sizes, ddmap_addresses[p[2]], sizeof tlv->address_sizes);
    uint32_t fixed = WORD + (uint32_t)tlv->address_sizes[0] + tlv->address_sizes[1] + 2;
    const uint8_t *all = bier_cursor_peek(&tlv->value, fixed);
    tlv->nested = tlv->value;
    bier_cursor_skip(&tlv->nested, fixed);
    return all ? fixed + bier_get16(all + fixed - 2) : fixed;
}

static uint32_t demanded_size(BierEchoTlv *tlv, bool nested, const uint8_t *p)
{
    uint16_t address_type = bier_get16(p + 2);
    if (nested)
        return size_with_bitstring(tlv, p);
    switch (tlv->type) {
    case BIER_ECHO_DDMAP:
        return size_of_ddmap(tlv, p);
    case BIER_ECHO_RESPONDER_BFER:
        return WORD;
    case BIER_ECHO_RESPONDER_BFR:
        tlv->address_sizes[0] = address_type == 1 ? 4 : address_type == 2 ? 16 : 0;
        return tlv->address_sizes[0] ? WORD + (uint32_t)tlv->address_sizes[0] : 0;
    case BIER_ECHO_INGRESS:
        tlv->address_sizes[0] = address_type < G_N_ELEMENTS(ddmap_addresses) ? ddmap_addresses[address_type][0] : 0;
        return tlv->address_sizes[0] ? WORD + (uint32_t)tlv->address_sizes[0] : 0;
    case BIER_ECHO_ERRONEOUS:
        return bier_cursor_left(&tlv->value);
    default:
        return size_with_bitstring(tlv, p);
    }
}

bool bier_echo_next_tlv(BierCursor *at, bool nested, BierEchoTlv *tlv)
{
    const uint32_t start = at->pos;
    const uint8_t *p = bier_cursor_take(at, BIER_ECHO_TLV_HEADER_SIZE);
    if (!p)
        return false;
    *tlv = (BierEchoTlv){.type = bier_get16(p)};
    bool fits = bier_cursor_split(at, bier_get16(p + 2), &tlv->value);
    tlv->span = (BierSpan){start, at->pos - start};
    if (!fits)
        tlv->fault = "a TLV reaches past the end of what holds it";
    if (!fits || bier_cursor_is_cut(&tlv->value) || tlv->type == 0 ||
        tlv->type > (nested ? BIER_ECHO_EGRESS : BIER_ECHO_ERRONEOUS))
        return true;
    if (nested && tlv->type == BIER_ECHO_MULTIPATH)
        tlv->readable = bier_cursor_left(&tlv->value) >= 2;
    else if ((p = bier_cursor_peek(&tlv->value, WORD)))
        tlv->readable = demanded_size(tlv, nested, p) == bier_cursor_left(&tlv->value);
    if (!tlv->readable)
        tlv->fault = "a TLV does not have the size that its type, BSL or address type demands";
    return true;
}

static bool has_stray_bytes(const BierCursor *at)
{
    return !bier_cursor_is_cut(at) && bier_cursor_left(at) > 0 && bier_cursor_left(at) < BIER_ECHO_TLV_HEADER_SIZE;
}

static void check_sizes(BierEcho *echo, uint32_t counts[BIER_ECHO_TLV_COUNT])
{
    BierCursor at = echo->tlvs;
    for (BierEchoTlv tlv; bier_echo_next_tlv(&at, false, &tlv);) {
        counts[tlv.type < BIER_ECHO_TLV_COUNT ? tlv.type : 0]++;
        find(echo, BIER_RULE_ECHO_LENGTH, tlv.fault, tlv.fault);
        if (!tlv.readable)
            continue;
        for (BierEchoTlv sub; bier_echo_next_tlv(&tlv.nested, true, &sub);) {
            find(echo, BIER_RULE_ECHO_LENGTH, sub.fault, sub.fault);
            find(echo, BIER_RULE_ECHO_TLVS, sub.type != BIER_ECHO_MULTIPATH && sub.type != BIER_ECHO_EGRESS,
                 "a Downstream Detailed Mapping has a sub-TLV of unknown type");
        }
        find(echo, BIER_RULE_ECHO_LENGTH, has_stray_bytes(&tlv.nested), "bytes are left over behind the last sub-TLV");
    }
    find(echo, BIER_RULE_ECHO_LENGTH, has_stray_bytes(&at), "bytes are left over behind the last TLV");
}

/* 3.4 and 4.5. The draft contradicts itself on how many DDMAPs there may be, so those are not counted. */
static void check_choice(BierEcho *echo, const uint32_t counts[BIER_ECHO_TLV_COUNT])
{
    const BierRule rule = BIER_RULE_ECHO_TLVS;
    const uint8_t code = echo->return_code;
    if (echo->type == BIER_ECHO_REQUEST) {
        find(echo, rule, counts[BIER_ECHO_ORIGINAL] != 1, "a request needs exactly one Original SI-BitString");
        find(echo, rule, counts[BIER_ECHO_DDMAP] && counts[BIER_ECHO_TARGET] != 1,
             "a request with a Downstream Detailed Mapping needs exactly one Target SI-BitString");
        find(echo, rule,
             counts[BIER_ECHO_INCOMING] || counts[BIER_ECHO_RESPONDER_BFER] || counts[BIER_ECHO_RESPONDER_BFR],
             "a request has an Incoming SI-BitString or a Responder TLV, which belong in replies");
        return;
    }
    find(echo, rule, counts[BIER_ECHO_ORIGINAL], "a reply has an Original SI-BitString, which belongs in requests");
    find(echo, rule,
         (code == BIER_ECHO_ONLY_BFER || code == BIER_ECHO_ONE_OF_THE_BFERS) && !counts[BIER_ECHO_RESPONDER_BFER],
         "a reply with Return Code 3 or 4 needs a Responder BFER");
    find(echo, rule, (code == BIER_ECHO_MALFORMED || code == BIER_ECHO_UNSUPPORTED) && !counts[BIER_ECHO_ERRONEOUS],
         "a reply with Return Code 1 or 2 needs an Erroneous Echo Request");
    find(echo, rule, !counts[BIER_ECHO_INCOMING], "a reply needs an Incoming SI-BitString");
    find(echo, rule, !counts[BIER_ECHO_INGRESS], "a reply needs an Ingress Interface");
}

static bool is_time_format(uint8_t format)
{
    return format == BIER_ECHO_NTP || format == BIER_ECHO_PTP;
}

static bool is_reply_mode(uint8_t mode)
{
    return mode >= BIER_ECHO_NO_REPLY && mode <= BIER_ECHO_BY_BIER;
}

static void read_body(BierEcho *echo, const uint8_t *p)
{
    echo->has_body = true;
    echo->sent_format = p[0] >> 4;
    echo->received_format = p[0] & 0xF;
    echo->reply_mode = p[1];
    echo->return_code = p[2];
    echo->handle = bier_get32(p + 4);
    echo->sequence = bier_get32(p + 8);
    echo->sent = bier_get64(p + 12);

    const BierRule rule = BIER_RULE_ECHO_FIELD;
    const uint8_t code = echo->return_code;
    bool request = echo->type == BIER_ECHO_REQUEST;
    find(echo, rule, !is_time_format(echo->sent_format), "the format of Timestamp Sent is neither NTP nor PTP");
    find(echo, rule, !is_reply_mode(echo->reply_mode), "the Reply Mode is not 1, 2 or 3");
    find(echo, rule, request && code != 0, "a request has a Return Code");
    find(echo, rule, request && echo->received_format != 0, "a request has a format for Timestamp Received");
    find(echo, rule, !request && (code == 0 || code == BIER_ECHO_UNASSIGNED || code > BIER_ECHO_LAST_CODE),
         "a reply has no Return Code, or one that is not assigned");
}

static bool is_echo_type(uint32_t type)
{
    return type == BIER_ECHO_REQUEST || type == BIER_ECHO_REPLY;
}

/* The draft draws it in two ways. No word is an echo in both. */
static bool read_first_word(BierEcho *echo, uint32_t word)
{
    echo->narrow_type = is_echo_type(word >> 22 & 0x3F);
    echo->type = (uint8_t)(echo->narrow_type ? word >> 22 & 0x3F : word >> 20 & 0xFF);
    echo->proto = (uint8_t)(word >> (echo->narrow_type ? 16 : 14) & 0x3F);
    find(echo, BIER_RULE_ECHO_FIELD, word >> 28 != BIER_ECHO_VERSION, "the version is not 1");
    return is_echo_type(echo->type) && word >> 28 != 6; /* to VPP, Proto 5 is IPv6 */
}

/* Without a length, the TLVs reach to the end. A short frame's padding is not theirs. */
static void end_at_padding(BierCursor *tlvs)
{
    BierCursor at = *tlvs;
    for (BierEchoTlv tlv;;) {
        const uint32_t left = bier_cursor_left(&at);
        const uint8_t *rest = bier_cursor_peek(&at, left);
        if (rest && left && left < BIER_ETHERNET_MIN_FRAME && rest[0] == 0 && memcmp(rest, rest + 1, left - 1) == 0)
            bier_cursor_limit(tlvs, at.pos - tlvs->pos);
        if (at.pos == tlvs->end || !bier_echo_next_tlv(&at, false, &tlv))
            return;
    }
}

bool bier_echo_parse(BierCursor at, bool in_udp, BierEcho *echo)
{
    *echo = (BierEcho){.start = at.pos};
    const uint8_t *first = bier_cursor_take(&at, WORD);
    if (!first || !read_first_word(echo, bier_get32(first)))
        return false;
    /* No length reaches 65,536, and a body begins with a format and a mode that are not 0. */
    const uint8_t *length = bier_cursor_peek(&at, WORD);
    echo->has_length = length && bier_get16(length) == 0 && bier_cursor_skip(&at, WORD);
    echo->body = at.pos;
    const uint8_t *body = bier_cursor_take(&at, BIER_ECHO_BODY_SIZE);
    if (!body) {
        find(echo, BIER_RULE_ECHO_LENGTH, bier_cursor_left(&at) < BIER_ECHO_BODY_SIZE,
             "it ends inside its fixed fields");
        return !in_udp;
    }
    read_body(echo, body);
    bool known_version = first[0] >> 4 == BIER_ECHO_VERSION;
    bool known_body = is_time_format(echo->sent_format) && is_reply_mode(echo->reply_mode);
    if (in_udp ? !(known_version && known_body) : !(known_version || known_body))
        return false;

    echo->tlvs = at;
    const uint32_t fixed = at.pos - echo->start;
    if (echo->has_length) {
        bool fits = bier_get32(length) >= fixed && bier_cursor_split(&at, bier_get32(length) - fixed, &echo->tlvs);
        find(echo, BIER_RULE_ECHO_LENGTH, !fits, "its Length is less than its fixed fields, or more than was sent");
        echo->data = fits ? at : echo->data;
    } else {
        end_at_padding(&echo->tlvs);
    }
    uint32_t counts[BIER_ECHO_TLV_COUNT] = {0};
    check_sizes(echo, counts);
    if (!bier_cursor_is_cut(&echo->tlvs) && !echo->findings[BIER_RULE_ECHO_LENGTH - BIER_FIRST_ECHO_RULE])
        check_choice(echo, counts);
    return true;
}

static bool parse_udp(BierCursor at, BierEcho *echo)
{
    const uint8_t *udp = bier_cursor_take(&at, BIER_UDP_SIZE);
    if (!udp || (bier_get16(udp) != BIER_ECHO_PORT && bier_get16(udp + 2) != BIER_ECHO_PORT) ||
        bier_get16(udp + 4) < BIER_UDP_SIZE)
        return false;
    bier_cursor_limit(&at, (uint32_t)bier_get16(udp + 4) - BIER_UDP_SIZE);
    return bier_echo_parse(at, true, echo);
}

bool bier_echo_parse_ip(BierPayload type, BierCursor at, BierEcho *echo)
{
    const uint8_t *ip = bier_payload_find_ip(type, &at) ? bier_cursor_peek(&at, BIER_IPV4_SIZE) : NULL;
    if (!ip)
        return false;
    bool ipv4 = ip[0] >> 4 == 4;
    bool fragment = ipv4 && bier_get16(ip + 6) & 0x3FFF;
    return !fragment && ip[ipv4 ? 9 : 6] == BIER_IP_UDP &&
           bier_cursor_skip(&at, ipv4 ? (ip[0] & 0xFU) * WORD : BIER_IPV6_SIZE) && parse_udp(at, echo);
}

bool bier_echo_find(const BierPacket *packet, BierEcho *echo)
{
    if (!packet->has_payload)
        return false;
    if (packet->encap == BIER_ENCAP_V6 && packet->ip.holder_next == BIER_IP_UDP)
        return parse_udp(packet->payload, echo);
    if (packet->encap != BIER_ENCAP_V6 && packet->payload_type == BIER_PAYLOAD_OAM)
        return bier_echo_parse(packet->payload, false, echo);
    return bier_echo_parse_ip(packet->payload_type, packet->payload, echo);
}
