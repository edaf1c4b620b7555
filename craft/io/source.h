/* The two ways to read a capture file, behind reader.h. */
#pragma once

#include "craft/base/error.h"
#include "craft/io/frame.h"

enum { PCAP_FILE_HEADER_SIZE = 24, PCAP_RECORD_HEADER_SIZE = 16 };

#define PCAP_MAGIC 0xA1B2C3D4U
#define PCAP_MAGIC_NANOSECONDS 0xA1B23C4DU

typedef struct Source Source;
struct Source {
    /* Fills all but the frame's number. False at the end, with a cause if that is too early. */
    bool (*next)(Source *source, Frame *frame, GError **cause);
    void (*free)(Source *source);
    /* Called before a wait for more input from a pipe. */
    void (*idle)(void *context);
    void *idle_context;
    char link_name[48]; /* of the last frame of unsupported link type */
};

/* Plain pcap, in large blocks: libpcap's copy per frame would cost more than forwarding does.
 * NULL if `header` is not that of a plain pcap file. The descriptor stands just after it. */
Source *pcap_source_new(int fd, const uint8_t *header);

/* Everything else, through libwiretap. `size` bytes at `head` have been read from `fd`. */
Source *wiretap_source_new(int fd, const uint8_t *head, size_t size, GError **cause);

/* Takes a frame check sequence of known size off the frame. */
static inline void frame_drop_fcs(Frame *frame, uint32_t size)
{
    if (frame->length >= size)
        frame->length -= size;
    frame->captured = MIN(frame->captured, frame->length);
}
