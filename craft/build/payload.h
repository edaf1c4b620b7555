/* What crafted packets carry: made up, or taken from a capture. */
#pragma once

#include "core/base/error.h"
#include "craft/frames/frame.h"

typedef struct {
    BierPayload type;
    uint8_t next_header;     /* for BIER_PAYLOAD_NEXT_HEADER, and for the checksum */
    uint8_t checksum_offset; /* of a checksum that covers the BIERv6 addresses; 0 for none */
    BierCursor at;
} Payload;

/* As a BFIR would take it: the IP packet or label stack, or else the whole Ethernet frame. */
bool payload_of_frame(const Frame *frame, Payload *payload);

/* The source and then the destination address of an IP payload, or NULL. */
const uint8_t *payload_addresses(const Payload *payload);

/* The same for all packets of a flow. */
uint32_t payload_entropy(const Payload *payload);

typedef enum {
    KIND_IPV4,
    KIND_IPV6,
    KIND_ETHERNET,
    KIND_MPLS,
    KIND_MPLS_UPSTREAM,
    KIND_VXLAN,
    KIND_NVGRE,
    KIND_GENEVE,
    KIND_SRV6,
    KIND_ICMPV6,
    KIND_ESP,
    KIND_ECHO, /* made by echo.h */
    KIND_COUNT,
} PayloadKind;

/* NULL-terminated, indexed by PayloadKind. */
extern const char *const payload_kind_names[];

enum { PAYLOAD_MAX_SIZE = 65000 };

/* Makes UDP datagrams to a group, in the kind's wrapping. The data starts with a 32-bit tag. */
typedef struct {
    PayloadKind kind;
    BierAddress source, group; /* both IPv4 or both IPv6 */
    uint16_t source_port, port;
    uint32_t label; /* or VNI, or SPI */
    BierAddress sid;

    /* Private: the last payload, in which only the tag need change. */
    uint32_t size, tag_offset, sum;
    uint8_t bytes[PAYLOAD_MAX_SIZE];
} PayloadMaker;

/* With default addresses. Free it with g_free(). */
PayloadMaker *payload_maker_new(PayloadKind kind);

/* The default addresses of one family: 4 or 16. */
void payload_maker_set_family(PayloadMaker *maker, uint8_t size);

/* The size of the headers and the tag. */
uint32_t payload_min_size(const PayloadMaker *maker);

/* `size` counts the whole payload; 0 gives 32 bytes of data. Valid until the next call. */
Payload payload_make(PayloadMaker *maker, uint32_t size, uint32_t tag);
