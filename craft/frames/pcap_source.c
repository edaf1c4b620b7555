#include "craft/frames/source.h"

typedef struct {
    Source source;
    bool swapped, fine;
    BierLinkType link;
    uint32_t fcs_size;
} PcapSource;

static bool next(Source *source, Frame *frame, GError **cause)
{
    const PcapSource *pcap = (PcapSource *)source;
    Stream *stream = source->stream;
    if (!stream_need(stream, PCAP_RECORD_HEADER_SIZE, cause))
        return false;
    uint32_t captured = source_load32(stream_at(stream) + 8, pcap->swapped);
    if (!source_size_is_sane(captured, cause) || !stream_need(stream, PCAP_RECORD_HEADER_SIZE + captured, cause))
        return false;

    const uint8_t *record = stream_at(stream);
    stream->start += PCAP_RECORD_HEADER_SIZE + captured;
    uint64_t fraction = (uint64_t)source_load32(record + 4, pcap->swapped) * (pcap->fine ? 1 : 1000);
    frame->time = (Time){source_load32(record, pcap->swapped), (uint32_t)fraction, pcap->fine};
    if (fraction >= NANOSECONDS) {
        frame->time.seconds += (int64_t)(fraction / NANOSECONDS);
        frame->time.nanoseconds = (uint32_t)(fraction % NANOSECONDS);
    }
    frame->data = record + PCAP_RECORD_HEADER_SIZE;
    frame->captured = captured;
    frame->length = MAX(captured, source_load32(record + 12, pcap->swapped));
    frame->link = pcap->link;
    frame->interface = NULL;
    frame->interface_number = 0;
    frame->direction = BIER_DIRECTION_UNKNOWN;
    frame_drop_fcs(frame, pcap->fcs_size);
    source->count++;
    return true;
}

static void source_free(Source *source)
{
    stream_free(source->stream);
    g_free(source);
}

Source *pcap_source_new(Stream *stream)
{
    if (!stream_have(stream, PCAP_FILE_HEADER_SIZE, NULL))
        return NULL;
    const uint8_t *header = stream_at(stream);
    bool swapped = source_load32(header, true) == PCAP_MAGIC || source_load32(header, true) == PCAP_MAGIC_NANOSECONDS;
    uint32_t magic = source_load32(header, swapped);
    uint32_t link = source_load32(header + 20, swapped);
    BierLinkType type = bier_link_type((uint16_t)link);
    if ((magic != PCAP_MAGIC && magic != PCAP_MAGIC_NANOSECONDS) || type == BIER_LINK_UNSUPPORTED)
        return NULL;
    stream->start += PCAP_FILE_HEADER_SIZE;
    /* Bit 26 says that the top four bits hold the FCS length, in 16-bit words. */
    uint32_t fcs_size = link >> 26 & 1 ? (link >> 28) * 2 : 0;
    PcapSource *pcap = g_new(PcapSource, 1);
    *pcap = (PcapSource){.source = {.next = next, .free = source_free, .stream = stream},
                         .swapped = swapped,
                         .fine = magic == PCAP_MAGIC_NANOSECONDS,
                         .link = type,
                         .fcs_size = fcs_size};
    return &pcap->source;
}
