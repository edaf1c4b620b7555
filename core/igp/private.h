/* What the IS-IS and OSPF parsers share. */
#pragma once

#include "core/igp/igp.h"

typedef struct {
    uint16_t type, length;
    BierSpan span;
    BierCursor value;
    bool overruns;
} BierTlv;

/* Takes a TLV: 8-bit type and length, or for OSPF (`wide`) 16-bit ones and padding to 4 bytes. */
bool bier_tlv_next(BierCursor *at, bool wide, BierTlv *tlv);

/* Reads the significant bytes of a prefix of `length` bits, stored in `stored` bytes. */
bool bier_prefix_read(BierCursor *at, uint8_t size, uint8_t length, uint32_t stored, BierAdvert *advert);

/* Adds an advertisement for each BIER sub-TLV among the sub-TLVs of the prefix in `blank`. */
void bier_adverts_read(BierLs *ls, BierCursor sub_tlvs, const BierAdvert *blank, const BierCodePoints *cp);

void bier_ls_set_hostname(BierLs *ls, BierCursor value);
BierAdjacency *bier_ls_add_adjacency(BierLs *ls, BierVertex to, uint32_t metric, uint16_t mt);
void bier_ls_add_route(BierLs *ls, const BierPrefix *prefix, uint32_t metric, bool summary);
void bier_ls_add_overload(BierLs *ls, uint16_t mt);

bool bier_isis_next(BierIgpReader *reader, const BierCodePoints *cp, BierLs *ls);
bool bier_ospf_next(BierIgpReader *reader, const BierCodePoints *cp, BierLs *ls);
