/* draft-ietf-opsawg-pcapng. */
#include "core/inlining.h"
#include "craft/frames/source.h"

enum {
    OLD_PACKET = 2,
    SIMPLE_PACKET = 3,
    STATISTICS = 5,
    JOURNAL_ENTRY = 9,
    SYSTEM_EVENT = 0x204,
    SYSTEM_EVENT_2 = 0x216,
    SYSTEM_EVENT_LARGE = 0x221,
    CUSTOM = 0xBAD,
    CUSTOM_UNCOPIED = 0x40000BAD,

    OPTION_FLAGS = 2,
    OPTION_DROPS_BEFORE = 4, /* of a packet */
    OPTION_INTERFACE_DROPS = 5,
    OPTION_SYSTEM_DROPS = 7,
    OPTION_FCS_SIZE = 13,
    OPTION_TIME_OFFSET = 14,

    FRAMING_SIZE = 12, /* the type, and the size at both ends */
    PACKET_FIELDS_SIZE = 20,
    MAX_BLOCK = 128 * 1024 * 1024,
    MAX_PREAMBLE = 1024 * 1024,
    MAX_INTERFACES = 65536,
    MICROSECONDS = 1000000,
};

typedef struct {
    BierLinkType link;
    uint16_t link_number;
    uint32_t snap_length, fcs_size;
    uint64_t ticks; /* in a second */
    int64_t offset; /* in seconds */
    const char *name;
    uint32_t number; /* in the whole file */
    uint64_t drops_before_packets, drops_in_statistics;
} Interface;

typedef struct {
    Source source;
    bool swapped;
    GArray *interfaces;  /* of this section */
    GHashTable *numbers; /* by place and name, which joined files of one capture repeat */
} PcapngSource;

typedef struct {
    const uint8_t *at, *end;
    bool swapped;
} Block;

typedef struct {
    uint16_t code, size;
    const uint8_t *value;
} BlockOption;

static uint32_t word(const Block *block, size_t offset)
{
    return source_load32(block->at + offset, block->swapped);
}

static uint16_t half(const Block *block, size_t offset)
{
    uint16_t value;
    memcpy(&value, block->at + offset, sizeof value);
    return block->swapped ? __builtin_bswap16(value) : value;
}

static size_t left(const Block *block)
{
    return (size_t)(block->end - block->at);
}

static void skip_padded(Block *block, size_t size)
{
    block->at += MIN((size + 3) & ~(size_t)3, left(block));
}

static bool next_option(Block *block, BlockOption *option)
{
    if (left(block) < 4)
        return false;
    *option = (BlockOption){half(block, 0), half(block, 2), block->at + 4};
    bool fits = option->size <= left(block) - 4;
    skip_padded(block, 4 + (size_t)option->size);
    return fits && option->code != 0;
}

static uint64_t option_long(const BlockOption *option, bool swapped)
{
    uint64_t value = 0;
    if (option->size == sizeof value)
        memcpy(&value, option->value, sizeof value);
    return swapped ? __builtin_bswap64(value) : value;
}

static bool too_short(GError **cause)
{
    return fail(cause, "a block is too short for what it holds; the file is damaged");
}

/* 0 if they are more than can be counted. */
static uint64_t ticks_of(uint8_t resolution)
{
    uint64_t ticks = 1;
    for (int i = 0; i < (resolution & 0x7F); i++) {
        if (!g_uint64_checked_mul(&ticks, ticks, resolution & 0x80 ? 2 : 10))
            return 0;
    }
    return ticks;
}

static void read_interface_option(const BlockOption *option, bool swapped, Interface *interface)
{
    if (option->code == PCAPNG_OPTION_NAME && !interface->name) {
        g_autofree char *name =
            g_utf8_make_valid((const char *)option->value, (gssize)strnlen((const char *)option->value, option->size));
        interface->name = g_intern_string(name);
    } else if (option->code == PCAPNG_OPTION_RESOLUTION && option->size == 1) {
        interface->ticks = ticks_of(option->value[0]);
    } else if (option->code == OPTION_FCS_SIZE && option->size == 1) {
        /* The text says bits, and its example has bytes. */
        interface->fcs_size = option->value[0] < 8 ? option->value[0] : option->value[0] / 8U;
    } else if (option->code == OPTION_TIME_OFFSET) {
        interface->offset = (int64_t)option_long(option, swapped);
    }
}

static bool read_interface(PcapngSource *ng, Block block, GError **cause)
{
    if (left(&block) < 8)
        return too_short(cause);
    Interface interface = {bier_link_type(half(&block, 0)), half(&block, 0), word(&block, 4), .ticks = MICROSECONDS};
    block.at += 8;
    for (BlockOption option; next_option(&block, &option);)
        read_interface_option(&option, block.swapped, &interface);
    if (interface.ticks == 0)
        return fail(cause, "an interface's clock counts in steps that are too small; the file is damaged");
    if (g_hash_table_size(ng->numbers) == MAX_INTERFACES)
        return fail(cause, "past the limit of %d interfaces", MAX_INTERFACES);
    char *key = g_strdup_printf("%u %s", ng->interfaces->len, interface.name ? interface.name : "");
    gpointer number = GUINT_TO_POINTER(g_hash_table_size(ng->numbers));
    gpointer known;
    if (g_hash_table_lookup_extended(ng->numbers, key, NULL, &known))
        number = known;
    g_hash_table_insert(ng->numbers, key, number);
    interface.number = GPOINTER_TO_UINT(number);
    g_array_append_val(ng->interfaces, interface);
    return true;
}

static Time time_of(const Interface *interface, uint64_t ticks)
{
    Time time = {.fine = interface->ticks > MICROSECONDS};
    uint64_t seconds;
    /* Division by a constant is much quicker. */
    if (interface->ticks == NANOSECONDS) {
        seconds = ticks / NANOSECONDS;
        time.nanoseconds = (uint32_t)(ticks % NANOSECONDS);
    } else if (interface->ticks == MICROSECONDS) {
        seconds = ticks / MICROSECONDS;
        time.nanoseconds = (uint32_t)(ticks % MICROSECONDS) * 1000;
    } else {
        seconds = ticks / interface->ticks;
        long double part = (long double)(ticks % interface->ticks) * NANOSECONDS / (long double)interface->ticks;
        time.nanoseconds = MIN((uint32_t)part, NANOSECONDS - 1);
        time.fine |= time.nanoseconds % 1000 != 0;
    }
    time.seconds = (int64_t)(seconds + (uint64_t)interface->offset);
    return time;
}

/* A file may tell of the same drops in both ways. */
BIER_OUT_OF_LINE static void count_drops(PcapngSource *ng, Interface *interface, uint64_t before_packet,
                                         uint64_t in_statistics)
{
    GArray *drops = ng->source.drops;
    g_array_set_size(drops, MAX(drops->len, interface->number + 1));
    uint64_t *total = &g_array_index(drops, uint64_t, interface->number);
    *total -= MAX(interface->drops_before_packets, interface->drops_in_statistics);
    interface->drops_before_packets += MIN(before_packet, UINT32_MAX);
    interface->drops_in_statistics = MAX(interface->drops_in_statistics, MIN(in_statistics, UINT32_MAX));
    *total += MAX(interface->drops_before_packets, interface->drops_in_statistics);
}

static void read_statistics(PcapngSource *ng, Block block)
{
    const size_t fields_size = 12;
    if (left(&block) < fields_size || word(&block, 0) >= ng->interfaces->len)
        return;
    Interface *interface = &g_array_index(ng->interfaces, Interface, word(&block, 0));
    block.at += fields_size;
    uint64_t drops = 0;
    for (BlockOption option; next_option(&block, &option);) {
        uint64_t value = option_long(&option, block.swapped);
        /* Some writers mark a counter that they lack with all ones. */
        if ((option.code == OPTION_INTERFACE_DROPS || option.code == OPTION_SYSTEM_DROPS) && value != UINT64_MAX)
            drops += value;
    }
    count_drops(ng, interface, 0, drops);
}

static bool take_frame(PcapngSource *ng, Interface *interface, Block block, Frame *frame, GError **cause)
{
    if (!source_size_is_sane(frame->captured, cause))
        return false;
    if (frame->captured > left(&block))
        return too_short(cause);
    frame->data = block.at;
    frame->length = MAX(frame->length, frame->captured);
    frame->link = interface->link;
    frame->interface = interface->name;
    frame->interface_number = interface->number;
    skip_padded(&block, frame->captured);
    uint32_t flags = 0;
    for (BlockOption option; next_option(&block, &option);) {
        if (option.code == OPTION_FLAGS && option.size == sizeof flags)
            flags = source_load32(option.value, block.swapped);
        else if (option.code == OPTION_DROPS_BEFORE)
            count_drops(ng, interface, option_long(&option, block.swapped), 0);
    }
    frame->direction = (flags & 3) == 1   ? BIER_DIRECTION_IN
                       : (flags & 3) == 2 ? BIER_DIRECTION_OUT
                                          : BIER_DIRECTION_UNKNOWN;
    uint32_t fcs_size = flags >> 5 & 0xF ? flags >> 5 & 0xF : interface->fcs_size;
    if (frame->link == BIER_LINK_ETHERNET && fcs_size == BIER_FCS_SIZE)
        frame_drop_fcs(frame, BIER_FCS_SIZE);
    if (frame->link == BIER_LINK_UNSUPPORTED)
        ng->source.foreign = wiretap_foreign_link(interface->link_number);
    ng->source.count++;
    return true;
}

static bool read_packet(PcapngSource *ng, uint32_t type, Block block, Frame *frame, GError **cause)
{
    if (left(&block) < (type == SIMPLE_PACKET ? 4 : PACKET_FIELDS_SIZE))
        return too_short(cause);
    uint32_t index = type == PCAPNG_PACKET ? word(&block, 0) : type == OLD_PACKET ? half(&block, 0) : 0;
    if (index >= ng->interfaces->len)
        return fail(cause, "it is of interface %u, which the file does not describe; the file is damaged", index);
    Interface *interface = &g_array_index(ng->interfaces, Interface, index);
    if (type == SIMPLE_PACKET) {
        frame->time = (Time){0};
        frame->length = word(&block, 0);
        frame->captured = interface->snap_length ? MIN(frame->length, interface->snap_length) : frame->length;
        block.at += 4;
    } else {
        frame->time = time_of(interface, (uint64_t)word(&block, 4) << 32 | word(&block, 8));
        frame->captured = word(&block, 12);
        frame->length = word(&block, 16);
        block.at += PACKET_FIELDS_SIZE;
    }
    return take_frame(ng, interface, block, frame, cause);
}

BIER_OUT_OF_LINE static bool read_other(PcapngSource *ng, uint32_t type, Block block, GError **cause)
{
    switch (type) {
    case PCAPNG_SECTION:
        g_array_set_size(ng->interfaces, 0);
        if (left(&block) < 16)
            return too_short(cause);
        return half(&block, 4) == 1 || fail(cause, "pcapng version %u is unknown to this release", half(&block, 4));
    case PCAPNG_INTERFACE:
        return read_interface(ng, block, cause);
    case STATISTICS:
        read_statistics(ng, block);
        return true;
    case JOURNAL_ENTRY:
    case SYSTEM_EVENT:
    case SYSTEM_EVENT_2:
    case SYSTEM_EVENT_LARGE:
    case CUSTOM:
    case CUSTOM_UNCOPIED:
        ng->source.count++;
        return true;
    default:
        return true;
    }
}

static bool is_packet(uint32_t type)
{
    return type == PCAPNG_PACKET || type == OLD_PACKET || type == SIMPLE_PACKET;
}

/* Of the block whose first 12 bytes are at `p`. A section's header sets the byte order. 0 if it cannot be right. */
static uint32_t block_size(const uint8_t *p, bool *swapped)
{
    if (source_load32(p, false) == PCAPNG_SECTION) {
        *swapped = source_load32(p + 8, true) == PCAPNG_BYTE_ORDER;
        if (source_load32(p + 8, *swapped) != PCAPNG_BYTE_ORDER)
            return 0;
    }
    uint32_t size = source_load32(p + 4, *swapped);
    /* Some writers leave the padding out of the size. */
    return size >= FRAMING_SIZE && size <= MAX_BLOCK ? (size + 3) & ~3U : 0;
}

static bool next(Source *source, Frame *frame, GError **cause)
{
    PcapngSource *ng = (PcapngSource *)source;
    Stream *stream = source->stream;
    while (stream_need(stream, FRAMING_SIZE, cause)) {
        uint32_t size = block_size(stream_at(stream), &ng->swapped);
        if (size == 0)
            return fail(cause, "a block has an impossible size; the file is damaged");
        if (!stream_need(stream, size, cause))
            return false;
        const uint8_t *p = stream_at(stream);
        stream->start += size;
        if (((source_load32(p + size - 4, ng->swapped) + 3) & ~3U) != size)
            return fail(cause, "a block's sizes at its start and its end differ; the file is damaged");
        uint32_t type = source_load32(p, ng->swapped);
        Block block = {p + 8, p + size - 4, ng->swapped};
        if (is_packet(type))
            return read_packet(ng, type, block, frame, cause);
        if (!read_other(ng, type, block, cause))
            return false;
    }
    return false;
}

static void source_free(Source *source)
{
    PcapngSource *ng = (PcapngSource *)source;
    stream_free(source->stream);
    g_array_unref(ng->interfaces);
    g_array_unref(source->drops);
    g_hash_table_unref(ng->numbers);
    g_free(ng);
}

/* Other link types may have a header of their own before the frame, which libwiretap must take off. */
static bool starts_with_own_links(Stream *stream)
{
    bool swapped = false;
    for (size_t at = 0, size; at < MAX_PREAMBLE && stream_have(stream, at + FRAMING_SIZE, NULL); at += size) {
        Block block = {stream_at(stream) + at, stream_at(stream) + at + FRAMING_SIZE, swapped};
        if ((size = block_size(block.at, &swapped)) == 0)
            return at > 0;
        if (is_packet(word(&block, 0)))
            break;
        if (word(&block, 0) == PCAPNG_INTERFACE && bier_link_type(half(&block, 8)) == BIER_LINK_UNSUPPORTED)
            return false;
    }
    return true;
}

Source *pcapng_source_new(Stream *stream)
{
    if (!stream_have(stream, FRAMING_SIZE, NULL) || source_load32(stream_at(stream), false) != PCAPNG_SECTION ||
        !starts_with_own_links(stream))
        return NULL;
    PcapngSource *ng = g_new(PcapngSource, 1);
    *ng = (PcapngSource){.source = {.next = next,
                                    .free = source_free,
                                    .stream = stream,
                                    .drops = g_array_new(FALSE, TRUE, sizeof(uint64_t))},
                         .interfaces = g_array_new(FALSE, FALSE, sizeof(Interface)),
                         .numbers = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    return &ng->source;
}
