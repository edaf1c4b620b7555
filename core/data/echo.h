/* BIER ping and trace: the echo messages of draft-ietf-bier-ping-23 3, and those of its revision -07. */
#pragma once

#include "core/data/packet.h"

enum {
    BIER_ECHO_PORT = 49100, /* not assigned; Huawei and H3C use it */
    BIER_ECHO_VERSION = 1,
    BIER_ECHO_BODY_SIZE = 28, /* from the timestamp formats to the TLVs */
    BIER_ECHO_TLV_HEADER_SIZE = 4,
    BIER_ECHO_SET_SIZE = 4, /* what stands before the BitString in a TLV */
};

enum { BIER_ECHO_REQUEST = 1, BIER_ECHO_REPLY = 2 };
enum { BIER_ECHO_NTP = 2, BIER_ECHO_PTP = 3 };
enum { BIER_ECHO_NO_REPLY = 1, BIER_ECHO_BY_UDP = 2, BIER_ECHO_BY_BIER = 3 };

/* Return Codes. */
enum {
    BIER_ECHO_MALFORMED = 1,
    BIER_ECHO_UNSUPPORTED = 2,
    BIER_ECHO_ONLY_BFER = 3,
    BIER_ECHO_ONE_OF_THE_BFERS = 4,
    BIER_ECHO_UNASSIGNED = 7,
    BIER_ECHO_LAST_CODE = 10,
};

typedef enum {
    BIER_ECHO_ORIGINAL = 1,
    BIER_ECHO_TARGET,
    BIER_ECHO_INCOMING,
    BIER_ECHO_DDMAP,
    BIER_ECHO_RESPONDER_BFER,
    BIER_ECHO_RESPONDER_BFR,
    BIER_ECHO_INGRESS,
    BIER_ECHO_ERRONEOUS,
    BIER_ECHO_TLV_COUNT,
} BierEchoTlvType;

/* Sub-TLVs of a DDMAP. */
enum { BIER_ECHO_MULTIPATH = 1, BIER_ECHO_EGRESS = 2 };

enum { BIER_ECHO_RULE_COUNT = BIER_RULE_COUNT - BIER_FIRST_ECHO_RULE };

/* Offsets are those of the cursor from which it was read. */
typedef struct {
    uint32_t start;
    bool narrow_type; /* its first word is that of the draft's figure 1, with a type of 6 bits */
    bool has_length;
    uint8_t type, proto;

    bool has_body;
    uint32_t body;
    uint8_t sent_format, received_format, reply_mode, return_code;
    uint32_t handle, sequence;
    uint64_t sent;

    BierCursor tlvs;
    BierCursor data; /* what follows the message, under `proto` */
    const char
        *findings[BIER_ECHO_RULE_COUNT]; /* for each rule from BIER_FIRST_ECHO_RULE on, how it is broken, or NULL */
} BierEcho;

/* Parses what follows Proto 5, or with `in_udp` a datagram's data. False if that is no echo message. The port has
 * other users, so there all of the fixed part must be as the draft says. */
bool bier_echo_parse(BierCursor at, bool in_udp, BierEcho *echo);

/* Parses one in UDP, from or to its port, in the IP packet that a payload of this type holds. */
bool bier_echo_parse_ip(BierPayload type, BierCursor at, BierEcho *echo);

/* Parses one that the packet carries in any way. */
bool bier_echo_find(const BierPacket *packet, BierEcho *echo);

typedef struct {
    uint16_t type;
    BierSpan span;
    BierCursor value;
    bool readable;     /* it is known and captured, and has the size that its content demands */
    const char *fault; /* what is wrong with its size, or NULL */

    BierSet set;              /* of those that hold a BitString */
    uint8_t address_sizes[2]; /* of those that hold addresses */
    BierCursor nested;        /* a DDMAP's sub-TLVs */
} BierEchoTlv;

/* Takes the next TLV, or with `nested` the next sub-TLV of a DDMAP. */
bool bier_echo_next_tlv(BierCursor *at, bool nested, BierEchoTlv *tlv);
