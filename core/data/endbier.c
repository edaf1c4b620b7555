#include "core/data/endbier.h"

const char *const bier_end_action_names[] = {"forward", "punt", "drop"};

static BierEndVerdict drop(BierRule rule)
{
    return (BierEndVerdict){BIER_END_DROP, rule, bier_rules[rule].message};
}

/* Line 7, which a Destination Options header reaches only with Hop Limit 0. */
static bool is_punted(const BierIpv6 *ip)
{
    return ip->header.next_header == BIER_IP_ICMPV6 ||
           (ip->header.next_header == BIER_IP_DESTINATION && ip->header.hop_limit == 0 &&
            ip->second_header == BIER_IP_ICMPV6);
}

BierEndVerdict bier_end_verdict(const BierPacket *packet, bool lenient)
{
    const BierIpv6 *ip = &packet->ip;
    if (is_punted(ip))
        return (BierEndVerdict){BIER_END_PUNT, BIER_RULE_V6_HOP_LIMIT, "The Hop Limit is 0 and ICMPv6 follows"};
    if (ip->header.hop_limit == 0)
        return drop(BIER_RULE_V6_HOP_LIMIT);

    BierRuleSet fatal = bier_rules_with_action(packet->findings, BIER_ACTION_DROP);
    /* With segments left, the option is for a later node, however lenient this one is. */
    if (!fatal && (!lenient || ip->segments_left))
        fatal = bier_rules_with_action(packet->findings, BIER_ACTION_STRICT_DROP);
    fatal = fatal ? fatal : packet->findings & (packet->header.ttl ? 0 : BIER_FINDING(HDR_TTL_EXPIRED));
    if (fatal)
        return drop(bier_rules_first(fatal));
    bool alone = !bier_rules_with_action(packet->findings, BIER_ACTION_STRICT_DROP);
    return (BierEndVerdict){BIER_END_FORWARD, BIER_RULE_NONE,
                            alone ? "The BIER option is alone in the first extension header"
                                  : "Lenient mode accepts the other headers and options"};
}

BierEndVerdict bier_end_verdict_plain(const BierIpv6 *ip)
{
    if (is_punted(ip))
        return (BierEndVerdict){BIER_END_PUNT, BIER_RULE_NONE, "ICMPv6 goes to the CPU"};
    return drop(BIER_RULE_V6_NO_OPTION);
}
