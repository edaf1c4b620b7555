#include "core/bgp/stream.h"

#include "core/bgp/numbers.h"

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
    const BierFraming *framing;
    uint64_t boundary; /* where the last message ended */
    bool lossy;
};

static void piece_clear(gpointer piece)
{
    g_byte_array_unref(((Piece *)piece)->bytes);
}

BierStream *bier_stream_new(uint32_t sequence, const BierFraming *framing)
{
    BierStream *stream = g_new(BierStream, 1);
    *stream = (BierStream){.latest = (uint64_t)1 << 62 | sequence,
                           .seen = g_array_new(FALSE, FALSE, sizeof(Extent)),
                           .pieces = g_array_new(FALSE, FALSE, sizeof(Piece)),
                           .framing = framing};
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

static bool bgp_may_begin(const uint8_t *p, uint32_t size)
{
    for (uint32_t i = 0; i < MIN(size, BGP_MARKER_SIZE); i++) {
        if (p[i] != 0xFF)
            return false;
    }
    return size < BGP_HEADER_SIZE;
}

static uint32_t bgp_size_at(const uint8_t *p, uint32_t size)
{
    bool is_header = size >= BGP_HEADER_SIZE && bgp_may_begin(p, BGP_MARKER_SIZE) &&
                     bier_get16(p + BGP_MARKER_SIZE) >= BGP_HEADER_SIZE && p[18] >= BGP_OPEN &&
                     p[18] <= BGP_ROUTE_REFRESH;
    return is_header ? bier_get16(p + BGP_MARKER_SIZE) : 0;
}

const BierFraming bier_bgp_framing = {bgp_size_at, bgp_may_begin};

typedef enum { HEADER_NONE, HEADER_UNPROVEN, HEADER_LIKELY, HEADER_PROVEN } Evidence;

/* What follows a message bears its header out, or shows it to be chance. */
static Evidence weigh_header(const BierFraming *framing, const uint8_t *bytes, uint32_t size)
{
    uint32_t length = framing->size_at(bytes, size);
    if (!length || length > size)
        return length ? HEADER_UNPROVEN : HEADER_NONE;
    if (framing->size_at(bytes + length, size - length))
        return HEADER_PROVEN;
    return framing->may_begin(bytes + length, size - length) ? HEADER_LIKELY : HEADER_NONE;
}

/* The offset of the next message from `from` on, or the piece's size. A header is sure only where a message ended:
 * what stands before a marker may end in ones too, and a message may quote another. */
static uint32_t find_message(const BierStream *stream, const Piece *piece, uint32_t from)
{
    const uint32_t overlap = 2; /* by which a marker can be found too early */
    const uint8_t *bytes = piece->bytes->data;
    uint32_t size = piece->bytes->len;
    uint32_t unproven = size;
    for (uint32_t at = from; at < size; at++) {
        if (piece->start + at == stream->boundary && stream->framing->size_at(bytes + at, size - at))
            return at;
        Evidence evidence = weigh_header(stream->framing, bytes + at, size - at);
        if (evidence == HEADER_PROVEN || (evidence == HEADER_LIKELY && (unproven == size || at - unproven <= overlap)))
            return at;
        unproven = evidence == HEADER_UNPROVEN ? MIN(unproven, at) : unproven;
    }
    return unproven;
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
    uint32_t first = find_message(stream, piece, 0);
    uint32_t used = first;
    for (uint32_t at = first, length;
         at < size && (length = stream->framing->size_at(bytes + at, size - at)) <= size - at;
         at = find_message(stream, piece, used)) {
        bool early = piece->start + at > g_array_index(stream->seen, Extent, 0).end;
        stream->lossy |= at != used;
        on_message(context, &(BierStreamMessage){bytes + at, length, piece->start + at, early});
        used = at + length;
        stream->boundary = piece->start + used;
    }
    if (used == first && size <= 2 * BIER_STREAM_LONGEST)
        return;
    if (used == first) { /* no message can need more than the end of so much */
        stream->lossy = true;
        first = 0;
        used = size - BIER_STREAM_LONGEST;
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
