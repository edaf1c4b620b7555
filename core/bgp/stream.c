#include "core/bgp/stream.h"

#include "core/bgp/numbers.h"

enum { LONGEST_MESSAGE = UINT16_MAX };

typedef struct {
    uint64_t start, end;
} Extent;

/* Bytes that are not yet part of a whole message. */
typedef struct {
    uint64_t start;
    GByteArray *bytes;
} Piece;

struct BierStream {
    uint64_t latest; /* a position whose low 32 bits are a sequence number */
    GArray *seen;    /* Extent, in order and apart */
    GArray *pieces;  /* Piece, in order and apart */
    bool lossy;
};

static void piece_clear(gpointer piece)
{
    g_byte_array_unref(((Piece *)piece)->bytes);
}

BierStream *bier_stream_new(uint32_t sequence)
{
    BierStream *stream = g_new(BierStream, 1);
    *stream = (BierStream){(uint64_t)1 << 62 | sequence, g_array_new(FALSE, FALSE, sizeof(Extent)),
                           g_array_new(FALSE, FALSE, sizeof(Piece)), false};
    g_array_set_clear_func(stream->pieces, piece_clear);
    return stream;
}

void bier_stream_free(BierStream *stream)
{
    g_array_unref(stream->seen);
    g_array_unref(stream->pieces);
    g_free(stream);
}

uint64_t bier_stream_position(BierStream *stream, uint32_t sequence)
{
    return stream->latest += (uint64_t)(int64_t)(int32_t)(sequence - (uint32_t)stream->latest);
}

bool bier_stream_is_incomplete(const BierStream *stream)
{
    return stream->lossy || stream->seen->len > 1 || stream->pieces->len > 0;
}

bool bier_bgp_has_header(const uint8_t *p, uint32_t size)
{
    static const uint8_t marker[BGP_MARKER_SIZE] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF,
                                                    0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF};
    return size >= BGP_HEADER_SIZE && memcmp(p, marker, sizeof marker) == 0 &&
           bier_get16(p + BGP_MARKER_SIZE) >= BGP_HEADER_SIZE && p[18] >= BGP_OPEN && p[18] <= BGP_ROUTE_REFRESH;
}

/* The offset of the first header from `from` on, or `size`. What stands before a marker may end in ones too. */
static uint32_t find_header(const uint8_t *bytes, uint32_t size, uint32_t from)
{
    while (from < size && !bier_bgp_has_header(bytes + from, size - from))
        from++;
    if (from < size && bier_bgp_has_header(bytes + from + 1, size - from - 1))
        from++;
    return from;
}

static Piece *piece_at(const BierStream *stream, guint index)
{
    return &g_array_index(stream->pieces, Piece, index);
}

static uint64_t piece_end(const Piece *piece)
{
    return piece->start + piece->bytes->len;
}

static void insert_piece(BierStream *stream, guint index, uint64_t start, const uint8_t *bytes, uint32_t size)
{
    Piece piece = {start, g_byte_array_append(g_byte_array_new(), bytes, size)};
    g_array_insert_val(stream->pieces, index, piece);
}

/* Returns the index of the piece that has them, joined with its neighbours. */
static guint add_bytes(BierStream *stream, uint64_t start, const uint8_t *bytes, uint32_t size)
{
    guint index = 0;
    while (index < stream->pieces->len && piece_end(piece_at(stream, index)) < start)
        index++;
    if (index < stream->pieces->len && piece_end(piece_at(stream, index)) == start)
        g_byte_array_append(piece_at(stream, index)->bytes, bytes, size);
    else
        insert_piece(stream, index, start, bytes, size);
    if (index + 1 < stream->pieces->len && piece_at(stream, index + 1)->start == start + size) {
        const GByteArray *next = piece_at(stream, index + 1)->bytes;
        g_byte_array_append(piece_at(stream, index)->bytes, next->data, next->len);
        g_array_remove_index(stream->pieces, index + 1);
    }
    return index;
}

/* What stands before the first message may be the end of one whose start is still to come. */
static void take_messages(BierStream *stream, guint index, BierOnMessage *on_message, void *context)
{
    Piece *piece = piece_at(stream, index);
    const uint8_t *bytes = piece->bytes->data;
    uint32_t size = piece->bytes->len;
    uint32_t first = find_header(bytes, size, 0);
    uint32_t used = first;
    for (uint32_t at = first, length; at < size && (length = bier_get16(bytes + at + BGP_MARKER_SIZE)) <= size - at;
         at = find_header(bytes, size, used)) {
        bool early = piece->start + at > g_array_index(stream->seen, Extent, 0).end;
        stream->lossy |= at != used;
        on_message(context, &(BierStreamMessage){bytes + at, length, piece->start + at, early});
        used = at + length;
    }
    if (used == first && size <= 2 * LONGEST_MESSAGE)
        return;
    if (used == first) { /* no message can need more than the end of so much */
        stream->lossy = true;
        first = 0;
        used = size - LONGEST_MESSAGE;
    }
    Piece old = {piece->start, g_byte_array_ref(piece->bytes)};
    g_array_remove_index(stream->pieces, index);
    if (used < size)
        insert_piece(stream, index, old.start + used, bytes + used, size - used);
    if (first > 0)
        insert_piece(stream, index, old.start, bytes, first);
    g_byte_array_unref(old.bytes);
}

/* Marks the first unseen part of an extent as seen, and narrows the extent to it. False if there is none. */
static bool claim(BierStream *stream, Extent *part)
{
    GArray *seen = stream->seen;
    guint index = 0;
    while (index < seen->len && g_array_index(seen, Extent, index).start <= part->start) {
        part->start = MAX(part->start, g_array_index(seen, Extent, index).end);
        index++;
    }
    if (index < seen->len)
        part->end = MIN(part->end, g_array_index(seen, Extent, index).start);
    if (part->start >= part->end)
        return false;
    Extent joined = *part;
    if (index < seen->len && g_array_index(seen, Extent, index).start == joined.end) {
        joined.end = g_array_index(seen, Extent, index).end;
        g_array_remove_index(seen, index);
    }
    if (index > 0 && g_array_index(seen, Extent, index - 1).end == joined.start)
        g_array_index(seen, Extent, index - 1).end = joined.end;
    else
        g_array_insert_val(seen, index, joined);
    return true;
}

static void keep_to_limits(BierStream *stream)
{
    while (stream->pieces->len > BIER_STREAM_MAX_PIECES) {
        g_array_remove_index(stream->pieces, 0);
        stream->lossy = true;
    }
    while (stream->seen->len > BIER_STREAM_MAX_GAPS) {
        g_array_index(stream->seen, Extent, 1).start = g_array_index(stream->seen, Extent, 0).start;
        g_array_remove_index(stream->seen, 0);
        stream->lossy = true;
    }
}

void bier_stream_add(BierStream *stream, uint64_t position, const uint8_t *bytes, uint32_t size,
                     BierOnMessage *on_message, void *context)
{
    for (Extent part = {position, position + size}; claim(stream, &part); part = (Extent){part.end, position + size}) {
        guint index = add_bytes(stream, part.start, bytes + (part.start - position), (uint32_t)(part.end - part.start));
        take_messages(stream, index, on_message, context);
        keep_to_limits(stream);
    }
}
