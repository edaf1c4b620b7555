/* The protocols, display fields and subtrees. The fields' names are a public interface. */
#pragma once

#include "core/rules.h"
#include "dissector/compat.h"

typedef struct {
    int header[BIER_FIELD_COUNT];
    int encap, bit, sd, si, bfr_id, resolved_by, advertised_in, receiver, bfir, bfer;
    int end_action, end_reason, service_sid, rule;
    int igp_router, igp_prefix, igp_sd, igp_mt, igp_bfr_id, igp_bar, igp_ipa;
    int igp_encap, igp_max_si, igp_bsl, igp_first_id, igp_set, igp_transport, igp_ignored, igp_php, igp_end_bier;
    int vpn, signalled_in;
    int bgp_route, bgp_rd, bgp_sd, bgp_bfr_id, bgp_encap, bgp_max_si, bgp_bsl, bgp_first_id, bgp_nexthop, bgp_php;
    int bgp_unknown, bgp_ignored, bgp_lir, bgp_lir_pf, bgp_label, bgp_low_label, bgp_prefix, bgp_service;
} Fields;

typedef struct {
    int bier, bitstring, bit, end_bier, options, option, option_type, igp, advert, range, sets, bgp, attribute, route;
} Subtrees;

extern int proto_bier, proto_bier_igp, proto_bier_bgp;
extern const value_string bsl_values[];
extern Fields hf;
extern Subtrees ett;

void fields_register(void);

/* Marks an item as worked out, not read from the packet, and returns it. */
proto_item *generated(proto_item *item);

/* Makes the filter `bier` match a frame with signalling. */
void fields_mark_as_bier(proto_tree *tree, tvbuff_t *tvb, int offset);
