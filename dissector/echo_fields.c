#include "dissector/echo_fields.h"

#include "dissector/fields.h"

EchoFields echo_hf;
int proto_bier_echo, ett_echo = -1, ett_echo_tlv = -1;

static const value_string types[] = {{1, "Echo Request"}, {2, "Echo Reply"}, {0, NULL}};
static const value_string time_formats[] = {{0, "None"}, {2, "NTP"}, {3, "PTP"}, {0, NULL}};
static const value_string reply_modes[] = {{1, "Do not reply"}, {2, "Reply by UDP"}, {3, "Reply by BIER"}, {0, NULL}};
static const value_string prefix_types[] = {{1, "IPv4"}, {2, "IPv6"}, {0, NULL}};
static const value_string address_types[] = {
    {1, "IPv4 numbered"}, {2, "IPv4 unnumbered"}, {3, "IPv6 global"}, {4, "IPv6 link-local only"}, {0, NULL}};

const value_string echo_return_codes[] = {
    {0, "None"},
    {1, "Malformed request"},
    {2, "A TLV is not supported"},
    {3, "The only BFER in the BitString"},
    {4, "One of the BFERs in the BitString"},
    {5, "Forwarded"},
    {6, "Invalid multipath request"},
    {8, "No forwarding entry"},
    {9, "Set Identifier mismatch"},
    {10, "Downstream mapping mismatch"},
    {0, NULL},
};

const value_string echo_tlv_types[] = {
    {1, "Original SI-BitString"},       {2, "Target SI-BitString"},    {3, "Incoming SI-BitString"},
    {4, "Downstream Detailed Mapping"}, {5, "Responder BFER"},         {6, "Responder BFR"},
    {7, "Ingress Interface"},           {8, "Erroneous Echo Request"}, {0, NULL},
};

const value_string echo_sub_tlv_types[] = {{1, "Multipath Entropy"}, {2, "Egress BitString"}, {0, NULL}};

#define ECHO(id, title, name, type, display, values, mask)                                                             \
    {                                                                                                                  \
        &echo_hf.id,                                                                                                   \
        {                                                                                                              \
            title, "bier.echo." name, type, display, values, mask, NULL, HFILL                                         \
        }                                                                                                              \
    }
#define NUMBER(id, title, name, type) ECHO(id, title, name, type, BASE_DEC, NULL, 0)
#define CODE(id, title, name, type, values, mask) ECHO(id, title, name, type, BASE_DEC, VALS(values), mask)
#define PLAIN(id, title, name, type) ECHO(id, title, name, type, BASE_NONE, NULL, 0)
#define ADDRESS(id, title, name) PLAIN(id[0], title, name, FT_IPv4), PLAIN(id[1], title, name "6", FT_IPv6)

static hf_register_info fields[] = {
    ECHO(version, "Version", "ver", FT_UINT32, BASE_DEC, NULL, 0xF0000000),
    CODE(type[0], "Type", "type", FT_UINT32, types, 0x0FF00000),
    CODE(type[1], "Type", "type", FT_UINT32, types, 0x0FC00000),
    ECHO(proto[0], "Proto of data that follows", "proto", FT_UINT32, BASE_DEC, NULL, 0x000FC000),
    ECHO(proto[1], "Proto of data that follows", "proto", FT_UINT32, BASE_DEC, NULL, 0x003F0000),
    NUMBER(length, "Length", "length", FT_UINT32),
    CODE(sent_format, "Format of Timestamp Sent", "qtf", FT_UINT8, time_formats, 0xF0),
    CODE(received_format, "Format of Timestamp Received", "rtf", FT_UINT8, time_formats, 0x0F),
    CODE(reply_mode, "Reply Mode", "reply-mode", FT_UINT8, reply_modes, 0),
    CODE(return_code, "Return Code", "return-code", FT_UINT8, echo_return_codes, 0),
    ECHO(handle, "Sender's Handle", "handle", FT_UINT32, BASE_HEX, NULL, 0),
    NUMBER(sequence, "Sequence Number", "seq", FT_UINT32),
    ECHO(sent, "Timestamp Sent", "sent", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, 0),
    ECHO(received, "Timestamp Received", "received", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, 0),
    ECHO(request_in, "Request in frame", "request-in", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), 0),
    ECHO(reply_in, "Reply in frame", "reply-in", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), 0),
    PLAIN(time, "Time since the request", "time", FT_RELATIVE_TIME),
    CODE(tlv, "Type", "tlv", FT_UINT16, echo_tlv_types, 0),
    CODE(sub_tlv, "Type", "sub-tlv", FT_UINT16, echo_sub_tlv_types, 0),
    NUMBER(tlv_length, "Length", "tlv-length", FT_UINT16),
    PLAIN(value, "Value", "value", FT_BYTES),
    NUMBER(si, "Set Identifier", "si", FT_UINT8),
    NUMBER(sd, "Sub-domain", "sd", FT_UINT8),
    CODE(bsl, "BitString Length", "bsl", FT_UINT8, bsl_values, 0xF0),
    PLAIN(bitstring, "BitString", "bitstring", FT_BYTES),
    NUMBER(original, "BFR-id", "original", FT_UINT32),
    NUMBER(target, "BFR-id", "target", FT_UINT32),
    NUMBER(incoming, "BFR-id", "incoming", FT_UINT32),
    NUMBER(egress, "BFR-id", "egress", FT_UINT32),
    NUMBER(mtu, "MTU", "mtu", FT_UINT16),
    CODE(address_type, "Address Type", "address-type", FT_UINT16, address_types, 0),
    ECHO(wants_incoming, "Asks for the Incoming SI-BitString", "wants-incoming", FT_BOOLEAN, 8, NULL, 0x01),
    ADDRESS(downstream, "Downstream Address", "downstream"),
    ADDRESS(interface, "Downstream Interface Address", "interface"),
    NUMBER(index, "Downstream Interface Index", "interface-index", FT_UINT32),
    ECHO(multipath, "Only some entropies take this interface", "multipath", FT_BOOLEAN, 8, NULL, 0x80),
    NUMBER(multipath_type, "Multipath Type", "multipath-type", FT_UINT8),
    NUMBER(bfer, "BFR-id", "responder-bfer", FT_UINT16),
    CODE(prefix_type, "Address Type", "responder-type", FT_UINT16, prefix_types, 0),
    ADDRESS(prefix, "BFR-prefix", "responder"),
    ADDRESS(ingress, "Ingress Interface Address", "ingress"),
    NUMBER(error_offset, "Offset of the error in the request", "error-offset", FT_UINT32),
};

void echo_fields_register(void)
{
    static int *const subtrees[] = {&ett_echo, &ett_echo_tlv};
    proto_bier_echo = proto_register_protocol("BIER Ping and Trace", "BIER Echo", "bier.echo");
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        *fields[i].p_id = -1;
    proto_register_field_array(proto_bier_echo, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}
