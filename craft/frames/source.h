/* The three ways to read a capture file, behind reader.h. */
#pragma once

#include "craft/frames/frame.h"
#include "craft/frames/stream.h"

enum { PCAP_FILE_HEADER_SIZE = 24, PCAP_RECORD_HEADER_SIZE = 16 };

#define PCAP_MAGIC 0xA1B2C3D4U
#define PCAP_MAGIC_NANOSECONDS 0xA1B23C4DU

enum {
    PCAPNG_SECTION = 0x0A0D0D0A,
    PCAPNG_INTERFACE = 1,
    PCAPNG_PACKET = 6,
    PCAPNG_BYTE_ORDER = 0x1A2B3C4D,
    PCAPNG_OPTION_COMMENT = 1,
    PCAPNG_OPTION_NAME = 2,
    PCAPNG_OPTION_RESOLUTION = 9,
};

/* A link type that only Wireshark knows. */
typedef struct {
    int encap;                 /* in libwiretap's numbering */
    int number;                /* in the file's, or -1 */
    const void *pseudo_header; /* libwiretap's, or NULL */
} ForeignLink;

typedef struct Source Source;
struct Source {
    /* Fills in a frame's bytes, link, time, interface and direction, and counts it. False at the end, with a cause if
     * that is too early. */
    bool (*next)(Source *source, Frame *frame, GError **cause);
    void (*free)(Source *source);
    Stream *stream;      /* NULL if a library reads */
    uint64_t count;      /* as Wireshark numbers, which counts some records that are no frames */
    GArray *drops;       /* uint64_t by interface: the frames that the file says its capture lost; may be NULL */
    int64_t since;       /* if not 0: frames before these microseconds since 1970 have been reported on */
    ForeignLink foreign; /* of the last frame of link type BIER_LINK_UNSUPPORTED */
};

/* pcap and pcapng are read in large blocks: a library's call and copy for each frame would cost more than forwarding
 * does. These give NULL, and use none of the stream, unless it is of their format, with link types that core/ reads.
 * Otherwise the stream becomes theirs. */
Source *pcap_source_new(Stream *stream);
Source *pcapng_source_new(Stream *stream);

/* Everything else, through libwiretap. It takes the stream in any case. Of text with hex in it, libwiretap takes
 * almost any for one of its formats, so `dumps_only` limits it to those that are hex dumps indeed. */
Source *wiretap_source_new(Stream *stream, bool dumps_only, GError **cause);
void wiretap_start(void);
ForeignLink wiretap_foreign_link(uint16_t number);

/* "link type Juniper Ethernet". It lasts as long as the process. */
const char *wiretap_link_name(const ForeignLink *link);

static inline uint32_t source_load32(const uint8_t *p, bool swapped)
{
    uint32_t value;
    memcpy(&value, p, sizeof value);
    return swapped ? __builtin_bswap32(value) : value;
}

static inline bool source_size_is_sane(uint32_t captured, GError **cause)
{
    return captured <= FRAME_MAX_SIZE ||
           fail(cause, "its record claims %u bytes, and the limit is %d; the file is damaged", captured,
                FRAME_MAX_SIZE);
}

/* Takes a frame check sequence of known size off the frame. */
static inline void frame_drop_fcs(Frame *frame, uint32_t size)
{
    if (frame->length >= size)
        frame->length -= size;
    frame->captured = MIN(frame->captured, frame->length);
}
