/* The display fields, whose names are a public interface. This is data alone, and bier.lua gets its tables from it. */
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

extern Fields hf;

typedef struct {
    hf_register_info *fields;
    size_t count;
} FieldTable;

extern const FieldTable data_field_table, igp_field_table, bgp_field_table;
extern const value_string bsl_values[];

typedef struct {
    uint8_t offset, size;
} FieldPlace;

/* The bytes of the header from which each of its fields is read. */
extern const FieldPlace header_layout[BIER_FIELD_BITSTRING];
