/* The display fields of `bier.echo`. Their names are a public interface. */
#pragma once

#include "dissector/compat.h"

typedef struct {
    int version, type[2], proto[2], length, sent_format, received_format, reply_mode, return_code, handle, sequence;
    int sent, received, request_in, reply_in, time;
    int tlv, sub_tlv, tlv_length, value, si, sd, bsl, bitstring, original, target, incoming, egress;
    int mtu, address_type, wants_incoming, downstream[2], interface[2], index, multipath, multipath_type;
    int bfer, prefix_type, prefix[2], ingress[2], error_offset;
} EchoFields;

/* The pairs are for the two layouts of the first word, or for IPv4 and IPv6. */
extern EchoFields echo_hf;
extern int proto_bier_echo, ett_echo, ett_echo_tlv;
extern const value_string echo_return_codes[], echo_tlv_types[], echo_sub_tlv_types[];

void echo_fields_register(void);
