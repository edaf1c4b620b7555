/* The BIER header of RFC 8296 2, and what its BIFT-id and BSL fields stand for. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/bytes.h"
#include "core/codepoints.h"

enum {
    BIER_HEADER_SIZE = 12, /* without the BitString */
    BIER_MAX_ID = 0xFFFFF,
    BIER_MAX_ENTROPY = 0xFFFFF,
    BIER_MAX_BFR_ID = 65535,
    BIER_MAX_SI = 255,
    BIER_MPLS_NIBBLE = 5,
    BIER_V6_MAX_BSL = 1024, /* an IPv6 option holds at most 255 bytes */
};

typedef enum {
    BIER_ENCAP_V6,
    BIER_ENCAP_IN6,
    BIER_ENCAP_ETH,
    BIER_ENCAP_MPLS,
    BIER_ENCAP_UDP,
    BIER_ENCAP_COUNT,
} BierEncap;

/* NULL-terminated, indexed by BierEncap: "eth", "Ethernet" for prose, and "BIER-ETH" for a column. */
extern const char *const bier_encap_tags[];
extern const char *const bier_encap_names[];
extern const char *const bier_encap_titles[];

static inline bool bier_encap_is_ipv6(BierEncap encap)
{
    return encap == BIER_ENCAP_V6 || encap == BIER_ENCAP_IN6;
}

typedef struct {
    uint32_t bift_id;
    uint32_t entropy;
    uint16_t bfir_id;
    uint8_t tc, s, ttl, nibble, version, bsl_code, oam, rsv, dscp, proto;
} BierHeader;

static inline BierHeader bier_header_read(const uint8_t *p)
{
    uint32_t first = bier_get32(p);
    uint32_t second = bier_get32(p + 4);
    return (BierHeader){
        .bift_id = first >> 12,
        .tc = first >> 9 & 7,
        .s = first >> 8 & 1,
        .ttl = p[3],
        .nibble = p[4] >> 4,
        .version = p[4] & 0xF,
        .bsl_code = p[5] >> 4,
        .entropy = second & BIER_MAX_ENTROPY,
        .oam = p[8] >> 6,
        .rsv = p[8] >> 4 & 3,
        .dscp = bier_get16(p + 8) >> 6 & 0x3F,
        .proto = p[9] & 0x3F,
        .bfir_id = bier_get16(p + 10),
    };
}

/* An MPLS label stack entry, which is also the header's first word. */
static inline uint32_t bier_label_word(uint32_t label, uint32_t tc, uint32_t s, uint32_t ttl)
{
    return label << 12 | tc << 9 | s << 8 | ttl;
}

static inline void bier_header_write(uint8_t *p, const BierHeader *h)
{
    bier_put32(p, bier_label_word(h->bift_id, h->tc, h->s, h->ttl));
    bier_put32(p + 4,
               (uint32_t)h->nibble << 28 | (uint32_t)h->version << 24 | (uint32_t)h->bsl_code << 20 | h->entropy);
    bier_put32(p + 8, (uint32_t)h->oam << 30 | (uint32_t)h->rsv << 28 | (uint32_t)h->dscp << 22 |
                          (uint32_t)h->proto << 16 | h->bfir_id);
}

/* The length in bits that a BSL code stands for, or 0. `vpp` counts codes from 0. */
static inline uint16_t bier_bsl_of_code(uint32_t code, bool vpp)
{
    code += vpp;
    return (uint16_t)(code >= 1 && code <= 7 ? 32U << code : 0);
}

static inline uint8_t bier_code_of_bsl(uint32_t bsl, bool vpp)
{
    return (uint8_t)(__builtin_ctz(bsl) - 5 - vpp);
}

bool bier_bsl_is_valid(uint64_t bsl);

/* What a BIFT-id stands for: one set of one sub-domain at one BitString length. */
typedef struct {
    uint16_t bsl;
    uint8_t sd;
    uint8_t si;
} BierSet;

/* BFR-id = this + bit. */
static inline uint32_t bier_set_base(BierSet set)
{
    return (uint32_t)set.si * set.bsl;
}

static inline bool bier_set_equal(BierSet a, BierSet b)
{
    return a.bsl == b.bsl && a.sd == b.sd && a.si == b.si;
}

/* The default BIFT-id layout: BSL code (4 bits), sub-domain (8), SI (8). */
uint32_t bier_default_id(BierSet set, bool vpp);

/* Reads the header's BIFT-id by the default layout, if its top four bits equal the BSL code. */
bool bier_default_set(const BierHeader *header, bool vpp, BierSet *set);
