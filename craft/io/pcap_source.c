#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "craft/io/source.h"

enum { BLOCK_SIZE = 128 * 1024 };

typedef struct {
    Source source;
    int fd;
    bool swapped, fine;
    BierLinkType link;
    uint32_t fcs_size;
    size_t start, end;
    uint8_t buffer[FRAME_MAX_SIZE + PCAP_RECORD_HEADER_SIZE + BLOCK_SIZE];
} PcapSource;

static uint32_t load(const uint8_t *p, bool swapped)
{
    uint32_t value;
    memcpy(&value, p, sizeof value);
    return swapped ? __builtin_bswap32(value) : value;
}

/* False at the end of the file. */
static bool refill(PcapSource *pcap, size_t needed, GError **cause)
{
    memmove(pcap->buffer, pcap->buffer + pcap->start, pcap->end - pcap->start);
    pcap->end -= pcap->start;
    pcap->start = 0;
    while (pcap->end < needed) {
        struct pollfd input = {.fd = pcap->fd, .events = POLLIN};
        if (pcap->source.idle && poll(&input, 1, 20) == 0)
            pcap->source.idle(pcap->source.idle_context);
        ssize_t got = read(pcap->fd, pcap->buffer + pcap->end, BLOCK_SIZE);
        if (got < 0 && errno != EINTR)
            return fail(cause, "%s", g_strerror(errno));
        if (got == 0)
            return pcap->end > 0 && fail(cause, "the file is cut short in the middle of this frame");
        pcap->end += (size_t)MAX(got, 0);
    }
    return true;
}

static inline bool have(PcapSource *pcap, size_t needed, GError **cause)
{
    return pcap->end - pcap->start >= needed || refill(pcap, needed, cause);
}

static bool next(Source *source, Frame *frame, GError **cause)
{
    PcapSource *pcap = (PcapSource *)source;
    if (!have(pcap, PCAP_RECORD_HEADER_SIZE, cause))
        return false;
    uint32_t captured = load(pcap->buffer + pcap->start + 8, pcap->swapped);
    if (captured > FRAME_MAX_SIZE)
        return fail(cause, "its record claims %u bytes, and the limit is %d; the file is damaged", captured,
                    FRAME_MAX_SIZE);
    if (!have(pcap, PCAP_RECORD_HEADER_SIZE + captured, cause))
        return false;

    const uint8_t *record = pcap->buffer + pcap->start;
    pcap->start += PCAP_RECORD_HEADER_SIZE + captured;
    uint64_t fraction = (uint64_t)load(record + 4, pcap->swapped) * (pcap->fine ? 1 : 1000);
    frame->time = (Time){load(record, pcap->swapped), (uint32_t)fraction, pcap->fine};
    if (fraction >= NANOSECONDS) {
        frame->time.seconds += (int64_t)(fraction / NANOSECONDS);
        frame->time.nanoseconds = (uint32_t)(fraction % NANOSECONDS);
    }
    frame->data = record + PCAP_RECORD_HEADER_SIZE;
    frame->captured = captured;
    frame->length = MAX(captured, load(record + 12, pcap->swapped));
    frame->link = pcap->link;
    frame->interface = NULL;
    frame->interface_number = 0;
    frame->direction = BIER_DIRECTION_UNKNOWN;
    frame_drop_fcs(frame, pcap->fcs_size);
    return true;
}

static void source_free(Source *source)
{
    g_free(source);
}

Source *pcap_source_new(int fd, const uint8_t *header)
{
    bool swapped = load(header, true) == PCAP_MAGIC || load(header, true) == PCAP_MAGIC_NANOSECONDS;
    uint32_t magic = load(header, swapped);
    if (magic != PCAP_MAGIC && magic != PCAP_MAGIC_NANOSECONDS)
        return NULL;
    uint32_t link = load(header + 20, swapped);
    PcapSource *pcap = g_new(PcapSource, 1);
    pcap->start = pcap->end = 0;
    pcap->source = (Source){.next = next, .free = source_free};
    pcap->fd = fd;
    pcap->swapped = swapped;
    pcap->fine = magic == PCAP_MAGIC_NANOSECONDS;
    pcap->link = bier_link_type((uint16_t)link);
    /* Bit 26 says that the top four bits hold the FCS length, in 16-bit words. */
    pcap->fcs_size = link >> 26 & 1 ? (link >> 28) * 2 : 0;
    g_snprintf(pcap->source.link_name, sizeof pcap->source.link_name, "%u", (uint16_t)link);
    return &pcap->source;
}
