/* Plain pcap files, read and written by code that the product does not share. Everything lasts
 * until the test ends. */
#pragma once

#include "tests/support/run.h"

typedef struct {
    GByteArray *bytes;
    uint32_t length; /* on the wire; 0: as captured */
    uint32_t seconds, nanoseconds;
    bool bridged; /* its Ethernet header is part of a payload */
} Packet;

/* Of Packet. */
typedef GPtrArray Packets;

enum { LINK_ETHERNET = 1, LINK_RAW = 101 };

Packets *packets_new(void);
Packets *packets_read(const char *path);
void packets_write(const Packets *packets, const char *path, uint32_t link_type);

/* In big-endian order, with nanoseconds. */
void packets_write_swapped(const Packets *packets, const char *path);

Packet *packets_add(Packets *packets, const uint8_t *bytes, size_t size);
Packet *packets_add_copy(Packets *packets, const Packet *packet);

/* Spaces in the text are passed over. */
Packet *packets_add_hex(Packets *packets, const char *hex);

static inline Packet *packet_at(const Packets *packets, guint index)
{
    g_assert_cmpuint(index, <, packets->len);
    return packets->pdata[index];
}

/* Replaces `removed` bytes at the offset by those of the text. */
void packet_splice(Packet *packet, guint offset, guint removed, const char *inserted);

/* `size` bytes from the offset; 0 for all the rest. */
const char *packet_hex(const Packet *packet, guint offset, guint size);

/* Text for comparing with packet_hex(): without its spaces. */
const char *hex(const char *spaced);

/* The files have the same frames, but for the first `skipped` bytes of each. */
void assert_same_frames(const char *actual, const char *expected, guint skipped);
