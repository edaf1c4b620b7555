/* Code points. Most were never assigned, so each is a setting. Writers use the set value; readers
 * also accept the values that known implementations use. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    BIER_CP_OPTION_TYPE,
    BIER_CP_NEXT_HEADER,
    BIER_CP_ICMP_CODE,
    BIER_CP_SRV6_PROTO,
    BIER_CP_ETHERTYPE,
    /* Three per IGP, in the order of BierIgp. */
    BIER_CP_ISIS_BIER,
    BIER_CP_ISIS_MPLS,
    BIER_CP_ISIS_ETH,
    BIER_CP_OSPFV2_BIER,
    BIER_CP_OSPFV2_MPLS,
    BIER_CP_OSPFV2_ETH,
    BIER_CP_OSPFV3_BIER,
    BIER_CP_OSPFV3_MPLS,
    BIER_CP_OSPFV3_ETH,
    BIER_CP_IPV6_TRANSPORT,
    BIER_CP_IGP_HINTS,
    BIER_CP_ISIS_END_BIER, /* these two have no default, and 0 is off */
    BIER_CP_ISIS_BIERV6,
    BIER_CP_UDP_PORT,
    BIER_CP_COUNT,
} BierCodePoint;

typedef struct {
    const char *name; /* of the flag, the topology key and (with _ for -) the preference */
    const char *title;
    unsigned draft; /* the default */
    unsigned other; /* also read; the default again if there is no other */
    unsigned min, max;
    bool hex;
} BierCodePointInfo;

extern const BierCodePointInfo bier_code_point_info[BIER_CP_COUNT];

typedef enum {
    BIER_PROFILE_DRAFT,
    BIER_PROFILE_HUAWEI,
    BIER_PROFILE_HOLO,
    BIER_PROFILE_VPP,
    BIER_PROFILE_FREERTR,
    BIER_PROFILE_BIERV6_10,
    BIER_PROFILE_HUAWEI_10,
    BIER_PROFILE_JUNOS,
    BIER_PROFILE_G_BIER,
    BIER_PROFILE_COUNT,
} BierProfile;

/* What the user says is on a port. */
typedef struct {
    bool tcp;
    uint16_t port;
    uint16_t usual; /* the port on which that is expected, or one of the two below */
    int16_t shim;   /* bytes before an Ethernet frame; negative where they are to be found */
} BierPortUse;

enum { BIER_PORT_OF_ETHERNET = 7, BIER_PORT_OF_NOTHING = 9 }; /* echo and discard */

typedef struct {
    unsigned value[BIER_CP_COUNT];
    BierProfile profile;      /* for what is not a number */
    bool vpp;                 /* BSL codes count from 0, and Proto 5 is IPv6 */
    const BierPortUse *ports; /* ends with port 0, and lasts as long as the process; may be NULL */
} BierCodePoints;

static inline const BierPortUse *bier_port_use(const BierCodePoints *cp, bool tcp, uint16_t port)
{
    for (const BierPortUse *use = cp->ports; use && use->port; use++) {
        if (use->port == port && use->tcp == tcp)
            return use;
    }
    return NULL;
}

/* The port whose usual protocol is on this one. */
static inline uint16_t bier_usual_port(const BierCodePoints *cp, bool tcp, uint16_t port)
{
    const BierPortUse *use = bier_port_use(cp, tcp, port);
    return use ? use->usual : port;
}

/* In BIERv6 the BIER TTL counts, Ethernet is Next Header 143, and BFRs send no ICMPv6. */
static inline bool bier_is_revision_10(const BierCodePoints *cp)
{
    return cp->profile == BIER_PROFILE_BIERV6_10 || cp->profile == BIER_PROFILE_HUAWEI_10 ||
           cp->profile == BIER_PROFILE_G_BIER;
}

/* In BIERv6, S, Nibble, DSCP and Proto may have any value, and each hop may write its own IPv6 header. */
static inline bool bier_is_g_bier(const BierCodePoints *cp)
{
    return cp->profile == BIER_PROFILE_G_BIER;
}

/* An IGP's Max SI is the number of sets. */
static inline bool bier_counts_sets(const BierCodePoints *cp)
{
    return cp->profile == BIER_PROFILE_FREERTR || cp->profile == BIER_PROFILE_JUNOS;
}

/* How the profile departs from the default texts, in words; NULL if only in its numbers. */
const char *bier_profile_dialect(const BierCodePoints *cp);

enum { BIER_OPTION_TYPE_HUAWEI = 0x7A };

/* NULL-terminated, indexed by BierProfile. */
extern const char *const bier_profile_names[];

BierCodePoints bier_code_points(BierProfile profile);

static inline bool bier_code_point_is(const BierCodePoints *cp, BierCodePoint which, unsigned seen)
{
    const BierCodePointInfo *info = &bier_code_point_info[which];
    return seen == cp->value[which] || seen == info->draft || seen == info->other;
}
