#include "craft/io/writer.h"

#include <unistd.h>

#include "core/inlining.h"
#include "craft/base/terminal.h"
#include "craft/frames/source.h"

struct Writer {
    Output *output;
    bool pcapng;
    uint32_t interfaces;
    bool microseconds; /* settled at the first write; until then, records hold nanoseconds */
    bool fine_source, fine_value;
    bool clamped;
};

/* Little-endian on every machine, so that equal input gives equal bytes. */
static uint8_t *put(uint8_t *p, uint32_t value)
{
    value = GUINT32_TO_LE(value);
    memcpy(p, &value, sizeof value);
    return p + sizeof value;
}

static uint32_t get(const uint8_t *p)
{
    return __builtin_bswap32(bier_get32(p));
}

static uint8_t *append(Output *output, size_t size)
{
    uint8_t *p = output_reserve(output, size);
    output->used += size;
    return p;
}

/* Microsecond pcap is what every tool reads, so it is used unless it could lose digits. */
static void settle_resolution(Output *output, bool last)
{
    Writer *writer = output->owner;
    writer->microseconds = !writer->fine_value && (last || !writer->fine_source);
    if (!writer->microseconds)
        return;
    put(output->buffer, PCAP_MAGIC);
    for (size_t at = PCAP_FILE_HEADER_SIZE; at < output->used;
         at += PCAP_RECORD_HEADER_SIZE + get(output->buffer + at + 8))
        put(output->buffer + at + 4, get(output->buffer + at + 4) / 1000);
}

static uint32_t padded(uint32_t size)
{
    return (size + 3) & ~3U;
}

/* Appends a zeroed pcapng block, and returns its body. */
static uint8_t *add_block(Writer *writer, uint32_t type, uint32_t body_size)
{
    uint32_t size = body_size + 12;
    uint8_t *p = memset(append(writer->output, size), 0, size);
    put(p + size - 4, size);
    return put(put(p, type), size);
}

static uint16_t option_length(const char *text)
{
    return (uint16_t)(text ? MIN(strlen(text), UINT16_MAX - 3) : 0);
}

static uint8_t *put_option(uint8_t *p, uint32_t code, const char *value, uint16_t length)
{
    if (length == 0)
        return p;
    memcpy(put(p, (uint32_t)length << 16 | code), value, length);
    return p + 4 + padded(length);
}

uint32_t writer_add_interface(Writer *writer, const char *name)
{
    return writer_add_interface_of(writer, name, BIER_LINK_ETHERNET);
}

uint32_t writer_add_interface_of(Writer *writer, const char *name, BierLinkType link)
{
    if (!writer->pcapng)
        return 0;
    uint16_t length = option_length(name);
    uint8_t *p = add_block(writer, PCAPNG_INTERFACE, 8 + (length ? 4 + padded(length) : 0) + 8 + 4);
    p = put(put(p, link), FRAME_MAX_SIZE);
    put_option(put_option(p, PCAPNG_OPTION_NAME, name, length), PCAPNG_OPTION_RESOLUTION, "\x09", 1);
    return writer->interfaces++;
}

/* libpcap refuses a pcapng file with no interface. */
static void ensure_interface(Output *output, bool last)
{
    Writer *writer = output->owner;
    if (last && writer->interfaces == 0)
        writer_add_interface(writer, NULL);
}

Writer *writer_open(Files *files, const char *path, GError **error)
{
    const char *dot = strrchr(path, '.');
    bool pcapng = dot && g_ascii_strcasecmp(dot, ".pcapng") == 0;
    if (g_str_equal(path, "-") && isatty(STDOUT_FILENO)) {
        error_set(error, "standard output is a terminal; pipe the capture somewhere, or name a file");
        return NULL;
    }
    Output *output = files_write(files, path, error);
    if (!output)
        return NULL;
    Writer *writer = g_new0(Writer, 1);
    writer->output = output;
    writer->pcapng = pcapng;
    output->owner = writer;
    output->before_first_write = pcapng ? ensure_interface : settle_resolution;
    if (pcapng) {
        uint8_t *p = put(put(add_block(writer, PCAPNG_SECTION, 16), PCAPNG_BYTE_ORDER), 1);
        put(put(p, UINT32_MAX), UINT32_MAX);
    } else {
        uint8_t *p = put(put(append(output, PCAP_FILE_HEADER_SIZE), PCAP_MAGIC_NANOSECONDS), 4 << 16 | 2);
        put(put(put(put(p, 0), 0), FRAME_MAX_SIZE), BIER_LINK_ETHERNET);
    }
    return writer;
}

bool writer_annotates(const Writer *writer)
{
    return writer->pcapng;
}

/* Both formats count from 1970 without a sign: pcap in 32 bits of seconds, pcapng here in 64 bits of nanoseconds. */
static int64_t last_second(const Writer *writer)
{
    return writer->pcapng ? (int64_t)(UINT64_MAX / NANOSECONDS - 1) : UINT32_MAX;
}

BIER_OUT_OF_LINE static Time clamp_time(Writer *writer, Time time)
{
    if (!writer->clamped)
        terminal_say("%s: the format cannot hold a time %s, so such frames are written with its %s time",
                     writer->output->name,
                     time.seconds < 0 ? "before 1970"
                     : writer->pcapng ? "after 2554"
                                      : "after 2106",
                     time.seconds < 0 ? "first" : "last");
    writer->clamped = true;
    return (Time){time.seconds < 0 ? 0 : last_second(writer), 0, time.fine};
}

static Time time_to_write(Writer *writer, Time time)
{
    return (uint64_t)time.seconds <= (uint64_t)last_second(writer) ? time : clamp_time(writer, time);
}

BIER_OUT_OF_LINE static uint8_t *add_packet_block(Writer *writer, const Record *record)
{
    if (writer->interfaces == 0)
        writer_add_interface(writer, NULL);
    uint16_t length = option_length(record->comment);
    uint64_t time = time_nanoseconds(time_to_write(writer, record->time));
    uint32_t size = 32 + padded(record->captured) + (length ? 8 + padded(length) : 0);
    uint8_t *start = append(writer->output, size);
    uint8_t *p = put(put(put(start, PCAPNG_PACKET), size), record->interface);
    p = put(put(p, (uint32_t)(time >> 32)), (uint32_t)time);
    /* Only the padding needs clearing. Without any, the next store covers this one. */
    put(p + 4 + padded(record->captured), 0);
    p = put(put(p, record->captured), record->length);
    if (length) {
        put(put(start + size - 12, 0), 0);
        put_option(p + padded(record->captured), PCAPNG_OPTION_COMMENT, record->comment, length);
    }
    put(start + size - 4, size);
    return p;
}

uint8_t *writer_add(Writer *writer, const Record *record)
{
    if (writer->pcapng)
        return add_packet_block(writer, record);
    Time time = time_to_write(writer, record->time);
    uint32_t fraction = time.nanoseconds;
    if (time.fine) {
        writer->fine_source = true;
        writer->fine_value |= fraction % 1000 != 0;
    }
    uint8_t *p = append(writer->output, PCAP_RECORD_HEADER_SIZE + record->captured);
    p = put(put(p, (uint32_t)time.seconds), writer->microseconds ? fraction / 1000 : fraction);
    return put(put(p, record->captured), record->length);
}
