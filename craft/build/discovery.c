#include "craft/build/discovery.h"

#include "core/checksum.h"
#include "core/data/writing.h"

enum {
    ETHERTYPE_ARP = 0x0806,
    ARP_SIZE = 28,
    ARP_REQUEST = 1,
    ARP_REPLY = 2,
    SOLICITATION = 135,
    ADVERTISEMENT = 136,
    MESSAGE_SIZE = 24,
    OPTION_SIZE = 8,
    SOURCE_ADDRESS_OPTION = 0x0101,
    TARGET_ADDRESS_OPTION = 0x0201,
    ROUTER_SOLICITED_OVERRIDE = 0xE0,
};

static const uint8_t arp_start[] = {0, 1, 0x08, 0, BIER_MAC_SIZE, 4, 0};

static bool parse_arp(const BierLink *link, Discovery *d)
{
    const uint8_t *p = bier_cursor_peek(&link->at, ARP_SIZE);
    if (!p || memcmp(p, arp_start, sizeof arp_start) != 0 || (p[7] != ARP_REQUEST && p[7] != ARP_REPLY))
        return false;
    d->question = p[7] == ARP_REQUEST;
    d->sender.address = bier_address(p + 14, 4);
    d->target = d->question ? bier_address(p + 24, 4) : d->sender.address;
    return true;
}

static bool parse_icmp(const BierLink *link, Discovery *d)
{
    const uint8_t *ip = bier_cursor_peek(&link->at, BIER_IPV6_SIZE + MESSAGE_SIZE);
    const uint8_t *icmp = ip ? ip + BIER_IPV6_SIZE : NULL;
    if (!ip || ip[6] != BIER_IP_ICMPV6 || ip[7] != UINT8_MAX || (icmp[0] != SOLICITATION && icmp[0] != ADVERTISEMENT) ||
        icmp[1])
        return false;
    d->question = icmp[0] == SOLICITATION;
    d->sender.address = bier_address(ip + 8, 16);
    d->target = bier_address(icmp + 8, 16);
    return true;
}

bool discovery_parse(const Frame *frame, Discovery *d)
{
    static const uint8_t unspecified[16];
    BierLink link;
    bier_link_parse(frame->link, frame_cursor(frame), &link);
    if (!link.source ||
        !(link.ethertype == ETHERTYPE_ARP ? parse_arp(&link, d)
                                          : link.ethertype == BIER_ETHERTYPE_IPV6 && parse_icmp(&link, d)))
        return false;
    memcpy(d->sender.mac.bytes, link.source, BIER_MAC_SIZE);
    d->sender.vlan = link.vlan;
    return memcmp(d->sender.address.bytes, unspecified, d->sender.address.size) != 0;
}

static uint32_t put_arp(uint8_t *out, const Host *self, const Host *other, bool question)
{
    uint8_t *p = put_tagged_ethernet(out, question ? writing_broadcast_mac.bytes : other->mac.bytes, self->mac.bytes,
                                     self->vlan, ETHERTYPE_ARP);
    memcpy(p, arp_start, sizeof arp_start);
    p[7] = question ? ARP_REQUEST : ARP_REPLY;
    memcpy(p + 8, self->mac.bytes, BIER_MAC_SIZE);
    memcpy(p + 14, self->address.bytes, 4);
    memcpy(p + 18, other->mac.bytes, BIER_MAC_SIZE);
    memcpy(p + 24, other->address.bytes, 4);
    return (uint32_t)(p - out) + ARP_SIZE;
}

static uint32_t put_icmp(uint8_t *out, const Host *self, const Host *to, const BierAddress *target, bool question)
{
    bool probing = !memcmp(self->address.bytes, (uint8_t[16]){0}, 16); /* RFC 4861 4.3: then without the option */
    const uint16_t size = MESSAGE_SIZE + (probing ? 0 : OPTION_SIZE);
    uint8_t *ip = put_tagged_ethernet(out, to->mac.bytes, self->mac.bytes, self->vlan, BIER_ETHERTYPE_IPV6);
    bier_ipv6_write(ip, &(BierIpv6Header){.source = self->address.bytes,
                                          .destination = to->address.bytes,
                                          .flow_label = 0,
                                          .payload_length = size,
                                          .traffic_class = 0,
                                          .next_header = BIER_IP_ICMPV6,
                                          .hop_limit = UINT8_MAX});
    uint8_t *icmp = ip + BIER_IPV6_SIZE;
    uint8_t *p = put_word(icmp, (uint32_t)(question ? SOLICITATION : ADVERTISEMENT) << 24);
    memcpy(put_word(p, question ? 0 : (uint32_t)ROUTER_SOLICITED_OVERRIDE << 24), target->bytes, 16);
    bier_put16(icmp + MESSAGE_SIZE, question ? SOURCE_ADDRESS_OPTION : TARGET_ADDRESS_OPTION);
    memcpy(icmp + MESSAGE_SIZE + 2, self->mac.bytes, BIER_MAC_SIZE);
    bier_upper_checksum_set(ip, BIER_IP_ICMPV6, icmp, size, 2);
    return (uint32_t)(icmp - out) + size;
}

uint32_t discovery_ask(uint8_t *out, const Host *self, const BierAddress *target)
{
    if (target->size == 4)
        return put_arp(out, self, &(Host){.address = *target}, true);
    const uint8_t solicited[16] = {0xFF, 0x02, [11] = 1, 0xFF, target->bytes[13], target->bytes[14], target->bytes[15]};
    return put_icmp(out, self, &(Host){writing_group_mac(solicited, 16), bier_address(solicited, 16), 0}, target, true);
}

uint32_t discovery_probe(uint8_t *out, const Host *self, const BierAddress *target)
{
    return discovery_ask(out, &(Host){self->mac, {.size = target->size}, self->vlan}, target);
}

uint32_t discovery_answer(uint8_t *out, const Host *self, const Host *asker)
{
    return self->address.size == 4 ? put_arp(out, self, asker, false)
                                   : put_icmp(out, self, asker, &self->address, false);
}
