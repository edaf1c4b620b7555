/* The settings that the top of the file gives to all routers, and a router to itself. */
#include "core/topology/loader.h"

static Encaps load_encaps(Loader *l, const Node *node, Encaps fallback)
{
    Encaps encaps = {0};
    for (uint32_t i = 0; i < load_node_count(node) && !l->error; i++) {
        const Node *item = load_node_item(node, i);
        bool spelt_out = item->text && text_same_name(item->text, "ethernet");
        int encap = spelt_out ? BIER_ENCAP_ETH : load_choice(l, item, "encapsulation", bier_encap_names, 0);
        if (memchr(encaps.at, encap, encaps.count))
            load_refuse(l, item, "duplicate encapsulation %s", bier_encap_names[encap]);
        else
            encaps.at[encaps.count++] = (uint8_t)encap;
    }
    if (node && encaps.count == 0)
        load_refuse(l, node, "encaps: the list is empty; for a router without BIER, write \"bier: false\"");
    return encaps.count ? encaps : fallback;
}

static uint32_t load_payloads(Loader *l, const Node *node, uint32_t fallback)
{
    static const char *const names[] = {"mpls",  "mpls-upstream", "ethernet", "ipv4", "ipv6",
                                        "vxlan", "nvgre",         "geneve",   "srv6", NULL};
    static const BierPayload types[] = {BIER_PAYLOAD_MPLS,  BIER_PAYLOAD_MPLS_UPSTREAM, BIER_PAYLOAD_ETHERNET,
                                        BIER_PAYLOAD_IPV4,  BIER_PAYLOAD_IPV6,          BIER_PAYLOAD_VXLAN,
                                        BIER_PAYLOAD_NVGRE, BIER_PAYLOAD_GENEVE,        BIER_PAYLOAD_SRV6};
    uint32_t payloads = 0;
    for (uint32_t i = 0; i < load_node_count(node); i++)
        payloads |= 1U << types[load_choice(l, load_node_item(node, i), "payload", names, 0)];
    return node ? payloads : fallback;
}

Policy load_policy(Loader *l, const Node *const *values, Policy policy)
{
    enum { ENCAPS, ECMP, MODE, MULTICAST, TRANSPORT, ICMP_RATE, LOG_ICMP, SOURCES, BLOCKS, DELIVERS };
    static const char *const keys[POLICY_KEY_COUNT] = {POLICY_KEYS};
    policy.encaps = load_encaps(l, values[ENCAPS], policy.encaps);
    policy.ecmp = (EcmpMode)load_choice(l, values[ECMP], "ECMP mode", ecmp_mode_names, (int)policy.ecmp);
    policy.lenient = load_choice(l, values[MODE], "End.BIER mode", end_bier_mode_names, policy.lenient);
    policy.multicast_addressing = load_flag(l, values[MULTICAST], keys[MULTICAST], policy.multicast_addressing);
    policy.ipv6_transport = load_flag(l, values[TRANSPORT], keys[TRANSPORT], policy.ipv6_transport);
    policy.icmp_rate = load_number(l, values[ICMP_RATE], keys[ICMP_RATE], 0, 1000000, policy.icmp_rate);
    policy.log_icmp = load_flag(l, values[LOG_ICMP], keys[LOG_ICMP], policy.log_icmp);
    policy.allowed_sources = load_prefixes(l, values[SOURCES], keys[SOURCES], policy.allowed_sources);
    policy.end_bier_blocks = load_prefixes(l, values[BLOCKS], keys[BLOCKS], policy.end_bier_blocks);
    policy.delivers = load_payloads(l, values[DELIVERS], policy.delivers);
    return policy;
}
