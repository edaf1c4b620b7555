#include "craft/build/echo.h"

#include "core/data/writing.h"

#define NTP_SECONDS_IN_1970 2208988800U

static bool breaks(const EchoRequest *request, BierRule rule)
{
    return request->breaks[rule - BIER_FIRST_ECHO_RULE];
}

static uint8_t *put_original(const EchoRequest *request, const Recipe *recipe, uint8_t *out)
{
    const uint32_t size = recipe->bsl / 8U;
    const uint32_t type = breaks(request, BIER_RULE_ECHO_TLVS) ? BIER_ECHO_TARGET : BIER_ECHO_ORIGINAL;
    out = put_word(out, type << 16 | (BIER_ECHO_SET_SIZE + size + breaks(request, BIER_RULE_ECHO_LENGTH)));
    out = put_word(out, (uint32_t)recipe->set.si << 24 | (uint32_t)recipe->set.sd << 16 |
                            (uint32_t)bier_code_of_bsl(recipe->bsl, false) << 12);
    return mempcpy(out, recipe->bits, size);
}

Payload echo_make(EchoRequest *request, const Recipe *recipe, Time sent)
{
    const bool in_udp = recipe->encap == BIER_ENCAP_V6;
    const uint32_t return_code = breaks(request, BIER_RULE_ECHO_FIELD) ? BIER_ECHO_ONLY_BFER : 0;
    uint8_t *message = request->bytes + (in_udp ? BIER_UDP_SIZE : 0);
    uint8_t *length = put_word(message, (uint32_t)BIER_ECHO_VERSION << 28 | BIER_ECHO_REQUEST << 20);
    uint8_t *out =
        put_word(length + 4, (uint32_t)BIER_ECHO_NTP << 28 | (uint32_t)request->reply_mode << 16 | return_code << 8);
    out = put_word(put_word(out, request->handle), request->sequence);
    out = put_word(put_word(out, (uint32_t)sent.seconds + NTP_SECONDS_IN_1970),
                   (uint32_t)(((uint64_t)sent.nanoseconds << 32) / NANOSECONDS));
    out = put_original(request, recipe, put_word(put_word(out, 0), 0));
    put_word(length, (uint32_t)(out - message));
    const uint32_t size = (uint32_t)(out - request->bytes);
    if (in_udp)
        put_word(put_word(request->bytes, (uint32_t)BIER_ECHO_PORT << 16 | BIER_ECHO_PORT), size << 16);
    return (Payload){.type = in_udp ? BIER_PAYLOAD_NEXT_HEADER : BIER_PAYLOAD_OAM,
                     .next_header = BIER_IP_UDP,
                     .checksum_offset = in_udp ? 6 : 0,
                     .at = bier_cursor(request->bytes, size, size)};
}
