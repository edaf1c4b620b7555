/* The one parser of BIER data packets. It turns bytes into a view: values, offsets and findings.
 * The plugin draws the view, `check` prints it, and the forwarder acts on it. */
#pragma once

#include "core/data/header.h"
#include "core/data/ipv6.h"
#include "core/data/payload.h"
#include "core/rules.h"

typedef struct {
    const BierCodePoints *cp; /* by which it was read */
    BierEncap encap;
    bool two_counters; /* BIERv6 -10: both the Hop Limit and the TTL fall */
    BierIpv6 ip;       /* for BIERv6 and BIERin6 */
    uint8_t option_type, option_length;

    BierCursor at; /* from the header's first word to the end of the option or packet */
    bool has_header;
    BierHeader header;
    uint16_t bsl;             /* by the BSL field; 0 if that is invalid */
    const uint8_t *bitstring; /* bsl / 8 bytes; NULL if they cannot be read */

    bool has_payload;
    BierPayload payload_type;
    BierCursor payload;
    bool etherip; /* a 2-byte EtherIP header stands before `payload` */

    bool cut; /* the capture ends before the BitString does */
    BierRuleSet findings;
} BierPacket;

/* Parses the header at the cursor: after Ethertype 0xAB37, or from the bottom label on. */
void bier_packet_parse(BierCursor at, BierEncap encap, const BierCodePoints *cp, BierPacket *packet);

/* Parses BIERv6 or BIERin6 under `packet->ip`, which the caller has filled. False if that holds
 * neither the option nor the Next Header. `forced` takes any Next Header for BIERin6. */
bool bier_packet_parse_ipv6(const BierCodePoints *cp, bool forced, BierPacket *packet);

/* MPLS and IP protocol 253 carry other things too. Whether this is BIER by its looks alone. */
bool bier_packet_is_plausible(const BierPacket *packet, const BierCodePoints *cp);

/* Reads the BitString and the payload again as a router does (RFC 8296 2.1.2): by the length that the BIFT-id
 * stands for, which is not `packet->bsl`. A BIERv6 option of another size is left as it is. */
void bier_packet_reread(BierPacket *packet, uint16_t bsl);

/* Adds the findings that follow from knowing that the receiver has the BIFT-id, for `set`. */
void bier_packet_bind(BierPacket *packet, BierSet set);

/* Adds the finding for a last hop with bits other than `own_bit` (0: the receiver has none). */
void bier_packet_check_last_hop(BierPacket *packet, uint32_t own_bit);

/* The Hop Limit in BIERv6, otherwise the TTL; of two counters, the lower. */
static inline uint8_t bier_hops(BierEncap encap, bool two_counters, uint8_t hop_limit, uint8_t ttl)
{
    return encap != BIER_ENCAP_V6 || (two_counters && ttl < hop_limit) ? ttl : hop_limit;
}

static inline uint8_t bier_packet_hops(const BierPacket *packet)
{
    return packet->encap != BIER_ENCAP_V6
               ? packet->header.ttl
               : bier_hops(BIER_ENCAP_V6, packet->two_counters, packet->ip.header.hop_limit, packet->header.ttl);
}

/* The rule that a packet meets when its hops run out. */
static inline BierRule bier_expiry_rule(const BierPacket *packet)
{
    return packet->encap == BIER_ENCAP_V6 && bier_packet_hops(packet) == packet->ip.header.hop_limit
               ? BIER_RULE_V6_HOP_LIMIT
               : BIER_RULE_HDR_TTL_EXPIRED;
}

/* Those that G-BIER does not have in BIERv6. */
#define BIER_G_BIER_WAIVERS                                                                                            \
    (BIER_FINDING(HDR_S_CLEAR) | BIER_FINDING(HDR_NIBBLE_NONZERO) | BIER_FINDING(V6_DSCP_NONZERO) |                    \
     BIER_FINDING(V6_PROTO_NONZERO))

#define BIER_EXPIRY_RULES (BIER_FINDING(V6_HOP_LIMIT) | BIER_FINDING(HDR_TTL_EXPIRED))

/* For a packet that breaks a rule or makes no sense as read: the name of a profile in which it is clean, or NULL. */
const char *bier_packet_dialect(const BierPacket *packet);

/* The rule's level, which one rule lowers for one option type. */
BierLevel bier_packet_level(const BierPacket *packet, BierRule rule);

typedef struct {
    char text[320];
} BierMessage;

/* The rule's message, with the values that broke it, and any profile that would mend it. */
BierMessage bier_packet_message(const BierPacket *packet, BierRule rule);
