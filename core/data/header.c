#include "core/data/header.h"

#include "core/bitstring.h"

const char *const bier_encap_names[] = {"bierv6", "bierin6", "eth", "mpls", "udp", NULL};
const char *const bier_encap_titles[] = {"BIERv6", "BIERin6", "Ethernet", "MPLS", "UDP", NULL};
const char *const bier_encap_tags[] = {"BIERv6", "BIERin6", "BIER-ETH", "BIER-MPLS", "BIER-UDP", NULL};

bool bier_bsl_is_valid(uint64_t bsl)
{
    return bsl >= BIER_MIN_BSL && bsl <= BIER_MAX_BSL && (bsl & (bsl - 1)) == 0;
}

uint32_t bier_default_id(BierSet set, bool vpp)
{
    return (uint32_t)bier_code_of_bsl(set.bsl, vpp) << 16 | (uint32_t)set.sd << 8 | set.si;
}

bool bier_default_set(const BierHeader *header, bool vpp, BierSet *set)
{
    uint16_t bsl = bier_bsl_of_code(header->bsl_code, vpp);
    if (!bsl || header->bift_id >> 16 != header->bsl_code)
        return false;
    *set = (BierSet){bsl, (uint8_t)(header->bift_id >> 8), (uint8_t)header->bift_id};
    return true;
}
