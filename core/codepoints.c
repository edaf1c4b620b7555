#include "core/codepoints.h"

#include <stddef.h>

#include "core/numbers.h"

enum { HOLO_ISIS_NON_MPLS = 42 };

const BierCodePointInfo bier_code_point_info[BIER_CP_COUNT] = {
    [BIER_CP_OPTION_TYPE] = {"option-type", "BIERv6 option type", 0x70, BIER_OPTION_TYPE_HUAWEI, 2, 255, true},
    [BIER_CP_NEXT_HEADER] = {"next-header", "BIERin6 Next Header", 253, 253, 1, 255, false},
    [BIER_CP_ICMP_CODE] = {"icmp-code", "BIERin6 Parameter Problem code", 200, 200, 0, 255, false},
    [BIER_CP_SRV6_PROTO] = {"srv6-proto", "BIER Proto for SRv6 Service (0: off)", 0, 0, 0, 63, false},
    [BIER_CP_ETHERTYPE] = {"ethertype", "Ethertype", BIER_ETHERTYPE_BIER, BIER_ETHERTYPE_BIER, 0x600, 0xFFFF, true},
    [BIER_CP_ISIS_BIER] = {"isis-bier", "IS-IS BIER Info sub-TLV", 32, 32, 1, 255, false},
    [BIER_CP_ISIS_MPLS] = {"isis-mpls", "IS-IS MPLS encapsulation", 1, 1, 1, 255, false},
    [BIER_CP_ISIS_ETH] = {"isis-eth", "IS-IS Ethernet encapsulation", 2, HOLO_ISIS_NON_MPLS, 1, 255, false},
    [BIER_CP_OSPFV2_BIER] = {"ospfv2-bier", "OSPFv2 BIER sub-TLV", 9, 9, 1, 0xFFFF, false},
    [BIER_CP_OSPFV2_MPLS] = {"ospfv2-mpls", "OSPFv2 MPLS encapsulation", 10, 10, 1, 0xFFFF, false},
    [BIER_CP_OSPFV2_ETH] = {"ospfv2-eth", "OSPFv2 Ethernet encapsulation", 11, 11, 1, 0xFFFF, false},
    [BIER_CP_OSPFV3_BIER] = {"ospfv3-bier", "OSPFv3 BIER sub-TLV", 42, 42, 1, 0xFFFF, false},
    [BIER_CP_OSPFV3_MPLS] = {"ospfv3-mpls", "OSPFv3 MPLS encapsulation", 41, 41, 1, 0xFFFF, false},
    [BIER_CP_OSPFV3_ETH] = {"ospfv3-eth", "OSPFv3 non-MPLS encapsulation", 42, 42, 1, 0xFFFF, false},
    [BIER_CP_IPV6_TRANSPORT] = {"ipv6-transport", "IPv6 transportation TLV", 1, 1, 1, 255, false},
    [BIER_CP_IGP_HINTS] = {"igp-hints", "biercraft hints TLV", 250, 250, 1, 255, false},
    [BIER_CP_ISIS_END_BIER] = {"isis-end-bier", "IS-IS End.BIER address (0: off)", 0, 0, 0, 255, false},
    [BIER_CP_ISIS_BIERV6] = {"isis-bierv6", "IS-IS BIERv6 encapsulation (0: off)", 0, 0, 0, 255, false},
    [BIER_CP_UDP_PORT] = {"udp-port", "UDP port", 8138, 8138, 1, 0xFFFF, false},
};

const char *const bier_profile_names[] = {"draft",     "huawei",    "holo",  "vpp",    "freertr",
                                          "bierv6-10", "huawei-10", "junos", "g-bier", NULL};

BierCodePoints bier_code_points(BierProfile profile)
{
    BierCodePoints cp = {.profile = profile, .vpp = profile == BIER_PROFILE_VPP};
    for (size_t i = 0; i < BIER_CP_COUNT; i++)
        cp.value[i] = bier_code_point_info[i].draft;
    if (profile == BIER_PROFILE_HUAWEI || profile == BIER_PROFILE_HUAWEI_10)
        cp.value[BIER_CP_OPTION_TYPE] = BIER_OPTION_TYPE_HUAWEI;
    if (profile == BIER_PROFILE_HOLO)
        cp.value[BIER_CP_ISIS_ETH] = HOLO_ISIS_NON_MPLS;
    if (profile == BIER_PROFILE_FREERTR) {
        cp.value[BIER_CP_OSPFV3_BIER] = cp.value[BIER_CP_OSPFV2_BIER];
        cp.value[BIER_CP_OSPFV3_MPLS] = cp.value[BIER_CP_OSPFV2_MPLS];
    }
    return cp;
}

const char *bier_profile_dialect(const BierCodePoints *cp)
{
    if (cp->vpp)
        return "--profile vpp, in which BSL codes count from 0";
    switch (cp->profile) {
    case BIER_PROFILE_FREERTR:
        return "--profile freertr, in which Max SI is the number of sets, and BGP's attribute has its own layout";
    case BIER_PROFILE_BIERV6_10:
        return "--profile bierv6-10, in which the BIER TTL falls at each hop of BIERv6";
    case BIER_PROFILE_HUAWEI_10:
        return "--profile huawei-10, in which the BIER TTL falls at each hop of BIERv6";
    case BIER_PROFILE_JUNOS:
        return "--profile junos, in which Max SI is the number of sets";
    case BIER_PROFILE_G_BIER:
        return "--profile g-bier, in which the BIER TTL falls at each hop of BIERv6, S, Nibble, DSCP and Proto are "
               "free, and a router may put in its own source address";
    default:
        return NULL;
    }
}
