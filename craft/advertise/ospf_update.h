/* Packs one router's LSAs into Link State Updates, and those into frames. */
#pragma once

#include "craft/advertise/advertise.h"

typedef struct {
    bool v3;
    FrameSink sink;
    const Router *router;
    uint32_t router_id;
    GByteArray *lsas; /* waiting to be sent */
    uint32_t lsa_count;
    uint16_t packet_id;
    bool too_large; /* an LSA did not fit in an IP packet */
} OspfUpdate;

/* Makes an LSA of `body`, which it empties. */
void ospf_add_lsa(OspfUpdate *update, uint16_t type, uint32_t id, GByteArray *body);

void ospf_flush(OspfUpdate *update);
