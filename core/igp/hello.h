/* What IS-IS and OSPF hellos say about the link that they are sent on. */
#pragma once

#include "core/igp/igp.h"

typedef struct {
    BierIgp igp;
    uint64_t router;
    bool lan;              /* in OSPF, only once there is a designated router */
    BierVertex designated; /* of a LAN. OSPFv3 does not tell its `circuit` */
    uint32_t circuit;      /* the sender's number for the link; 0 in OSPFv2 */
    uint32_t hold;         /* seconds */
    uint8_t priority;
    BierAddress ipv4, link_local; /* IS-IS only: OSPF has them in the IP header */

    /* Those whom the sender hears: router ids, a system id, or on an IS-IS LAN the first TLV's MAC addresses. */
    BierCursor neighbours;

    /* IS-IS. */
    uint8_t levels; /* 1, 2, or 3 for both */
    uint8_t pdu_type;
    BierCursor tlvs;
    bool has_state; /* RFC 5303 */
    uint8_t state;
    uint32_t far_circuit;

    /* OSPF. */
    uint32_t area, mask, options, backup;
    uint16_t interval;
    uint8_t instance;
} BierHello;

/* Each is false for any other PDU or packet. */
bool bier_isis_hello(BierCursor at, BierHello *hello);
bool bier_ospf_hello(BierCursor at, BierHello *hello);

/* The first router that the hello names as a neighbour. False if it names none, or only MAC addresses. */
bool bier_hello_neighbour(const BierHello *hello, uint64_t *router);
