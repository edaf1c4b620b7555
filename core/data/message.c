/* A finding in words, with the values that caused it. */
#include <glib.h>

#include "core/address.h"
#include "core/data/packet.h"

static void describe_value(const BierPacket *packet, BierRule rule, char *out, size_t size)
{
    const BierHeader *h = &packet->header;
    const BierIpv6Header *ip = &packet->ip.header;
    switch (rule) {
    case BIER_RULE_HDR_IP_LENGTH:
        g_snprintf(out, size, "it is %u", ip->payload_length);
        return;
    case BIER_RULE_HDR_BSL_INVALID:
        g_snprintf(out, size, "it is %u%s", h->bsl_code,
                   h->bsl_code || bier_packet_dialect(packet)
                       ? ""
                       : ", which VPP and Scapy write for 64 bits (profile vpp reads that)");
        return;
    case BIER_RULE_HDR_BSL_MISMATCH:
        g_snprintf(out, size, "it says %u bits", packet->bsl);
        return;
    case BIER_RULE_V6_OPTION_LENGTH:
        g_snprintf(out, size, "it is %u, with BSL %u, in a header of %u bytes", packet->option_length, packet->bsl,
                   packet->ip.holder_size);
        return;
    case BIER_RULE_V6_HOP_LIMIT:
    case BIER_RULE_IN6_HOP_LIMIT:
        g_snprintf(out, size, "it is %u", ip->hop_limit);
        return;
    case BIER_RULE_IN6_FLOW_LABEL:
        g_snprintf(out, size, "0x%05x against 0x%05x", ip->flow_label, h->entropy);
        return;
    case BIER_RULE_V6_SOURCE_NOT_ROUTABLE:
    case BIER_RULE_V6_NO_OPTION:
    case BIER_RULE_V6_NOT_END_BIER:
    case BIER_RULE_V6_ACCESS_DENIED:
    case BIER_RULE_IN6_ADDRESSES:
        g_snprintf(out, size, "from %s to %s", bier_ipv6_text(ip->source).text, bier_ipv6_text(ip->destination).text);
        return;
    default:
        break;
    }
    const uint32_t values[BIER_FIELD_COUNT] = {
        [BIER_FIELD_BIFT_ID] = h->bift_id, [BIER_FIELD_TC] = h->tc,           [BIER_FIELD_TTL] = h->ttl,
        [BIER_FIELD_NIBBLE] = h->nibble,   [BIER_FIELD_VERSION] = h->version, [BIER_FIELD_RSV] = h->rsv,
        [BIER_FIELD_DSCP] = h->dscp,       [BIER_FIELD_PROTO] = h->proto,
    };
    BierField field = bier_rules[rule].field;
    if (field != BIER_FIELD_WHOLE && field != BIER_FIELD_S && field != BIER_FIELD_BITSTRING)
        g_snprintf(out, size, "it is %u", values[field]);
}

BierMessage bier_packet_message(const BierPacket *packet, BierRule rule)
{
    char value[128] = "";
    describe_value(packet, rule, value, sizeof value);
    BierMessage message;
    const char *dialect = bier_packet_dialect(packet);
    g_snprintf(message.text, sizeof message.text, "%s%s%s%s%s", bier_rules[rule].message, *value ? ": " : "", value,
               dialect ? "; the packet is clean under --profile " : "", dialect ? dialect : "");
    return message;
}
