#include "dissector/field_table.h"

Fields hf;

const FieldPlace header_layout[BIER_FIELD_BITSTRING] = {
    [BIER_FIELD_BIFT_ID] = {0, 4},  [BIER_FIELD_TC] = {0, 4},      [BIER_FIELD_S] = {0, 4},
    [BIER_FIELD_TTL] = {3, 1},      [BIER_FIELD_NIBBLE] = {4, 1},  [BIER_FIELD_VERSION] = {4, 1},
    [BIER_FIELD_BSL] = {5, 1},      [BIER_FIELD_ENTROPY] = {5, 3}, [BIER_FIELD_OAM] = {8, 1},
    [BIER_FIELD_RSV] = {8, 1},      [BIER_FIELD_DSCP] = {8, 2},    [BIER_FIELD_PROTO] = {9, 1},
    [BIER_FIELD_BFIR_ID] = {10, 2},
};

const value_string bsl_values[] = {
    {1, "64 bits"},   {2, "128 bits"},  {3, "256 bits"},  {4, "512 bits"},
    {5, "1024 bits"}, {6, "2048 bits"}, {7, "4096 bits"}, {0, NULL},
};

static const value_string proto_values[] = {
    {0, "Reserved"},
    {1, "MPLS, downstream-assigned label"},
    {2, "MPLS, upstream-assigned label"},
    {3, "Ethernet"},
    {4, "IPv4"},
    {5, "OAM"},
    {6, "IPv6"},
    {7, "VXLAN"},
    {8, "NVGRE"},
    {9, "Geneve"},
    {63, "Reserved"},
    {0, NULL},
};

#define FIELD(id, title, name, type, display, values, mask, blurb)                                                     \
    {                                                                                                                  \
        &hf.id,                                                                                                        \
        {                                                                                                              \
            title, name, type, display, values, mask, blurb, HFILL                                                     \
        }                                                                                                              \
    }
#define BITS(field, title, name, type, display, values, mask)                                                          \
    FIELD(header[BIER_FIELD_##field], title, name, type, display, values, mask, NULL)
#define NUMBER(id, title, name, type, blurb) FIELD(id, title, name, type, BASE_DEC, NULL, 0, blurb)
#define PLAIN(id, title, name, type, blurb) FIELD(id, title, name, type, BASE_NONE, NULL, 0, blurb)

/* From the nibble to the BitString, types and masks are those of Wireshark 4.4's own fields. */
static hf_register_info data_fields[] = {
    BITS(BIFT_ID, "BIFT-id", "bier.bift-id", FT_UINT32, BASE_DEC_HEX, NULL, 0xFFFFF000),
    BITS(TC, "Traffic Class", "bier.tc", FT_UINT32, BASE_DEC, NULL, 0x00000E00),
    BITS(S, "Bottom of Stack", "bier.s", FT_UINT32, BASE_DEC, NULL, 0x00000100),
    BITS(TTL, "TTL", "bier.ttl", FT_UINT8, BASE_DEC, NULL, 0),
    BITS(NIBBLE, "Nibble", "bier.nibble", FT_UINT8, BASE_HEX, NULL, 0xF0),
    BITS(VERSION, "Version", "bier.ver", FT_UINT8, BASE_DEC, NULL, 0x0F),
    BITS(BSL, "BitString Length", "bier.bsl", FT_UINT8, BASE_DEC, VALS(bsl_values), 0xF0),
    BITS(ENTROPY, "Entropy", "bier.entropy", FT_UINT24, BASE_HEX, NULL, 0x0FFFFF),
    BITS(OAM, "OAM", "bier.oam", FT_UINT8, BASE_HEX, NULL, 0xC0),
    BITS(RSV, "Rsv", "bier.rsv", FT_UINT8, BASE_HEX, NULL, 0x30),
    BITS(DSCP, "DSCP", "bier.dscp", FT_UINT16, BASE_HEX, NULL, 0x0FC0),
    BITS(PROTO, "Next Protocol", "bier.proto", FT_UINT8, BASE_HEX, VALS(proto_values), 0x3F),
    BITS(BFIR_ID, "BFIR-id", "bier.bfir-id", FT_UINT16, BASE_DEC, NULL, 0),
    BITS(BITSTRING, "BitString", "bier.bitstring", FT_BYTES, BASE_NONE, NULL, 0),
    PLAIN(encap, "Encapsulation", "bier.encap", FT_STRING, "bierv6, bierin6, eth, mpls or udp"),
    NUMBER(bit, "Bit", "bier.bit", FT_UINT16, "Position of a set bit, from 1"),
    NUMBER(sd, "Sub-domain", "bier.sd", FT_UINT8, NULL),
    NUMBER(si, "Set Identifier", "bier.si", FT_UINT8, NULL),
    NUMBER(bfr_id, "BFR-id", "bier.bfr-id", FT_UINT32, "SI * BSL + bit"),
    PLAIN(resolved_by, "BIFT-id resolved by", "bier.resolved-by", FT_STRING,
          "receiver, agreement, topology, table, layout, ambiguous or none"),
    PLAIN(advertised_in, "Advertised in frame", "bier.advertised-in", FT_FRAMENUM,
          "The advertisement that gives the BIFT-id its meaning"),
    PLAIN(receiver, "Receiving BFR", "bier.receiver", FT_STRING, "The next hop, by hostname or BFR-prefix"),
    PLAIN(bfir, "BFIR", "bier.bfir", FT_STRING, "The ingress router, by hostname or BFR-prefix"),
    PLAIN(bfer, "BFER", "bier.bfer", FT_STRING, "An egress router, by hostname or BFR-prefix"),
    PLAIN(end_action, "End.BIER action", "bier.end-bier.action", FT_STRING, "forward, punt or drop"),
    PLAIN(end_reason, "Reason", "bier.end-bier.reason", FT_STRING, NULL),
    PLAIN(service_sid, "SRv6 Service SID", "bier.service-sid", FT_IPv6, NULL),
    PLAIN(vpn, "VPN", "bier.vpn", FT_STRING, "The route distinguisher of the route that signalled its tunnel"),
    PLAIN(signalled_in, "Tunnel signalled in frame", "bier.signalled-in", FT_FRAMENUM, NULL),
    PLAIN(rule, "Rule", "bier.rule", FT_STRING, "The id of a finding's rule"),
};

static hf_register_info igp_fields[] = {
    PLAIN(igp_router, "Advertising router", "bier.igp.router", FT_STRING, "Hostname, system id or router id"),
    PLAIN(igp_prefix, "BFR-prefix", "bier.igp.prefix", FT_STRING, NULL),
    NUMBER(igp_sd, "Sub-domain", "bier.igp.sd", FT_UINT8, NULL),
    NUMBER(igp_mt, "Topology (MT-ID)", "bier.igp.mt", FT_UINT16, NULL),
    NUMBER(igp_bfr_id, "BFR-id", "bier.igp.bfr-id", FT_UINT16, "0 on a transit router"),
    NUMBER(igp_bar, "BIER Algorithm (BAR)", "bier.igp.bar", FT_UINT8, NULL),
    NUMBER(igp_ipa, "IGP Algorithm (IPA)", "bier.igp.ipa", FT_UINT8, NULL),
    PLAIN(igp_encap, "Encapsulation", "bier.igp.encap", FT_STRING, "mpls, eth or bierv6"),
    NUMBER(igp_max_si, "Max SI", "bier.igp.max-si", FT_UINT8, NULL),
    FIELD(igp_bsl, "BitString Length", "bier.igp.bsl", FT_UINT8, BASE_DEC, VALS(bsl_values), 0xF0, NULL),
    FIELD(igp_first_id, "First label or BIFT-id", "bier.igp.first-id", FT_UINT24, BASE_DEC, NULL, 0x0FFFFF, NULL),
    NUMBER(igp_set, "Label or BIFT-id of a set", "bier.igp.id", FT_UINT24, "One for each SI of the range"),
    PLAIN(igp_transport, "IPv6 transportation", "bier.igp.ipv6-transport", FT_BOOLEAN, "The router asks for BIERin6"),
    PLAIN(igp_php, "PHP Request", "bier.igp.php", FT_BOOLEAN, "The router asks for packets without the BIER header"),
    PLAIN(igp_end_bier, "End.BIER address", "bier.igp.end-bier", FT_IPv6, NULL),
    PLAIN(igp_ignored, "Ignored by receivers", "bier.igp.ignored", FT_STRING, "What receivers leave out"),
};

static hf_register_info bgp_fields[] = {
    PLAIN(bgp_route, "Route", "bier.bgp.route", FT_STRING, "A BFR-prefix, or an MVPN or EVPN route in words"),
    PLAIN(bgp_rd, "Route distinguisher", "bier.bgp.rd", FT_STRING, NULL),
    NUMBER(bgp_sd, "Sub-domain", "bier.bgp.sd", FT_UINT8, NULL),
    NUMBER(bgp_bfr_id, "BFR-id", "bier.bgp.bfr-id", FT_UINT16, NULL),
    PLAIN(bgp_encap, "Encapsulation", "bier.bgp.encap", FT_STRING, "mpls, or eth for non-MPLS"),
    NUMBER(bgp_max_si, "Max SI", "bier.bgp.max-si", FT_UINT8, NULL),
    FIELD(bgp_bsl, "BitString Length", "bier.bgp.bsl", FT_UINT8, BASE_DEC, VALS(bsl_values), 0xF0, NULL),
    FIELD(bgp_first_id, "First label or BIFT-id", "bier.bgp.first-id", FT_UINT24, BASE_DEC, NULL, 0x0FFFFF, NULL),
    PLAIN(bgp_nexthop, "Nexthop", "bier.bgp.nexthop", FT_STRING, "The BFR whose labels or BIFT-ids these are"),
    PLAIN(bgp_php, "PHP Request", "bier.bgp.php", FT_BOOLEAN, "The router asks for packets without the BIER header"),
    NUMBER(bgp_unknown, "Unknown TLV type", "bier.bgp.unknown", FT_UINT16, "Receivers pass it on"),
    PLAIN(bgp_ignored, "Ignored by receivers", "bier.bgp.ignored", FT_STRING, "What receivers leave out"),
    FIELD(bgp_lir, "Leaf Information Required", "bier.bgp.lir", FT_BOOLEAN, 8, NULL, 0x01, NULL),
    FIELD(bgp_lir_pf, "Leaf Information Required per Flow", "bier.bgp.lir-pf", FT_BOOLEAN, 8, NULL, 0x20, NULL),
    NUMBER(bgp_label, "Label", "bier.bgp.label", FT_UINT24, "The high 20 bits of the field, or a VNI"),
    FIELD(bgp_low_label, "Label, if read from the low bits", "bier.bgp.low-label", FT_UINT24, BASE_DEC, NULL, 0x0FFFFF,
          "Where some routers may put it"),
    PLAIN(bgp_prefix, "BFR-prefix", "bier.bgp.prefix", FT_STRING, NULL),
    PLAIN(bgp_service, "Service address", "bier.bgp.service", FT_IPv6, "The source of the VPN's BIERv6 packets"),
};

const FieldTable data_field_table = {data_fields, G_N_ELEMENTS(data_fields)};
const FieldTable igp_field_table = {igp_fields, G_N_ELEMENTS(igp_fields)};
const FieldTable bgp_field_table = {bgp_fields, G_N_ELEMENTS(bgp_fields)};
