/* Finds the profile in which a packet was written, when it is not the one in which it was read. */
#include "core/data/packet.h"

static bool has_ip_payload(const BierPacket *packet)
{
    return packet->has_payload &&
           (packet->payload_type == BIER_PAYLOAD_IPV4 || packet->payload_type == BIER_PAYLOAD_IPV6);
}

/* Not if Proto promises an IP packet and none follows. Proto 5 is suspect too, as it is IPv6 to VPP. */
static bool looks_right(const BierPacket *packet)
{
    const uint8_t *first = packet->has_payload ? bier_cursor_peek(&packet->payload, 1) : NULL;
    if (!first || packet->encap == BIER_ENCAP_V6)
        return true;
    return has_ip_payload(packet) ? *first >> 4 == (packet->payload_type == BIER_PAYLOAD_IPV4 ? 4 : 6)
                                  : packet->payload_type != BIER_PAYLOAD_OAM;
}

static bool is_clean_in(const BierPacket *packet, BierProfile profile)
{
    BierCodePoints cp = *packet->cp;
    BierPacket other = *packet;
    cp.profile = profile;
    cp.vpp = profile == BIER_PROFILE_VPP;
    if (!bier_encap_is_ipv6(packet->encap))
        bier_packet_parse(packet->at, packet->encap, &cp, &other);
    else if (!bier_packet_parse_ipv6(&cp, true, &other))
        return false;
    /* Any bytes make a BitString of another length, so the payload must bear that out. */
    BierCursor payload = other.payload;
    return other.findings == 0 && other.has_payload &&
           (cp.vpp == packet->cp->vpp || other.encap == BIER_ENCAP_V6 ||
            bier_payload_find_ip(other.payload_type, &payload));
}

const char *bier_packet_dialect(const BierPacket *packet)
{
    if (!packet->has_header || (!packet->findings && looks_right(packet)))
        return NULL;
    bool huawei = packet->option_type == BIER_OPTION_TYPE_HUAWEI;
    if (is_clean_in(packet, packet->cp->profile) && looks_right(packet))
        return NULL; /* its findings come from the network, not from how it is read */
    const BierProfile candidates[] = {huawei ? BIER_PROFILE_HUAWEI : BIER_PROFILE_DRAFT, BIER_PROFILE_VPP,
                                      huawei ? BIER_PROFILE_HUAWEI_10 : BIER_PROFILE_BIERV6_10};
    for (size_t i = 0; i < sizeof candidates / sizeof *candidates; i++) {
        bool differs = (candidates[i] == BIER_PROFILE_VPP) != packet->cp->vpp ||
                       (packet->encap == BIER_ENCAP_V6 && candidates[i] != packet->cp->profile);
        if (differs && is_clean_in(packet, candidates[i]))
            return bier_profile_names[candidates[i]];
    }
    return NULL;
}
