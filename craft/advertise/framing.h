/* Puts IS-IS PDUs and OSPF packets into frames. */
#pragma once

#include "core/igp/igp.h"
#include "craft/build/discovery.h"

typedef struct {
    void (*emit)(void *context, const uint8_t *frame, uint32_t size);
    void *context;
} FrameSink;

/* One router's interface. */
typedef struct {
    BierIgp igp;
    uint64_t router;
    Host host; /* with OSPF's source address */
    uint32_t mtu;
    uint32_t area;
    uint8_t instance;
    uint16_t packet_id;
    FrameSink sink;
} Framer;

extern const BierMac framing_isis_groups[3]; /* for point-to-point links, level 1 and level 2 */

void framing_isis(const Framer *framer, const BierMac *to, const uint8_t *pdu, uint32_t size);

/* Starts an IS-IS PDU, with the fields that all have. */
void framing_isis_begin(GByteArray *pdu, uint8_t type, uint8_t header_size);

/* After its last TLV. */
void framing_isis_set_length(GByteArray *pdu);

/* AllSPFRouters, or AllDRouters. */
Host framing_ospf_group(BierIgp igp, bool designated);

/* Starts an OSPF packet, and finishes its length and checksum. */
void framing_ospf_begin(const Framer *framer, GByteArray *packet, uint8_t type);
void framing_ospf_end(const Framer *framer, GByteArray *packet, const Host *to);

/* In fragments, if it must be. */
void framing_ospf(Framer *framer, const Host *to, const GByteArray *packet);

/* Sends LSPs one by one, or LSAs in as few updates as they fit in, to all routers. `units` are GBytes. */
void framing_units(Framer *framer, const GPtrArray *units);
