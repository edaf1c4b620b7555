/* Puts BGP messages together, and into the TCP segments of a session. */
#pragma once

#include "core/bgp/nlri.h"
#include "craft/io/writer.h"

/* A session from its handshake on, in which one side sends all the routes. */
typedef struct {
    Writer *writer;
    Time *time;                   /* of the next frame */
    BierAddress sender, receiver; /* IPv4; also their identifiers */
    bool add_path;

    /* Private. */
    uint32_t sequence[2];
    GByteArray *unsent;
} BgpSession;

enum { BGP_WRITTEN_AS = 65000 };

/* Writes the handshake, the OPENs and the first KEEPALIVEs. */
void bgp_session_open(BgpSession *session);

/* One route. Messages share segments, and span them. */
typedef struct {
    BierFamily family;
    const GByteArray *nlri;
    BierAddress next_hop;
    const BierAddress *originator; /* IPv4, if the sender reflects the route; else NULL */
    const GByteArray *attributes;  /* those of type 16 and above, in order */
} BgpAnnouncement;

/* False if the message would be longer than any can be. */
bool bgp_session_send(BgpSession *session, const BgpAnnouncement *route);
void bgp_session_close(BgpSession *session);

void bgp_put_attribute(GByteArray *out, uint8_t flags, uint8_t type, const GByteArray *value);

/* Adds an Ethernet frame at the time, which moves on. */
void bgp_write_frame(Writer *writer, Time *time, const uint8_t *bytes, uint32_t size);

static inline void append_address(GByteArray *out, const BierAddress *address)
{
    g_byte_array_append(out, address->bytes, address->size);
}
