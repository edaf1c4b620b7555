/* One direction of a TCP connection, as messages of BGP or BMP. A message is handed over as soon as all its bytes have
 * come, whatever came before it, and only once. So a late start, a lost segment or a snap length costs only the
 * messages that it touches. */
#pragma once

#include <glib.h>

#include "core/cursor.h"

enum {
    BIER_STREAM_MAX_PIECES = 64, /* of incomplete messages; the earliest goes first */
    BIER_STREAM_MAX_GAPS = 256,
};

typedef struct {
    const uint8_t *bytes;
    uint32_t size;
    uint64_t position; /* in the stream */
    bool early;        /* something before it has not come */
} BierStreamMessage;

typedef void BierOnMessage(void *context, const BierStreamMessage *message);

typedef struct {
    /* The size of the message whose header stands here, or 0 for none. */
    uint32_t (*size_at)(const uint8_t *bytes, uint32_t size);
    /* Whether these bytes, to their end, could be the start of a header that is not yet whole. */
    bool (*may_begin)(const uint8_t *bytes, uint32_t size);
} BierFraming;

enum { BIER_STREAM_LONGEST = UINT16_MAX + 1024 }; /* a message of BGP, in one of BMP */

extern const BierFraming bier_bgp_framing;

typedef struct BierStream BierStream;

BierStream *bier_stream_new(uint32_t sequence, const BierFraming *framing);
void bier_stream_free(BierStream *stream);

/* A sequence number as a position, which does not wrap. */
uint64_t bier_stream_position(BierStream *stream, uint32_t sequence);
void bier_stream_add(BierStream *stream, uint64_t position, const uint8_t *bytes, uint32_t size,
                     BierOnMessage *on_message, void *context);

/* Whether bytes are missing between those that came, or some never became a message. */
bool bier_stream_is_incomplete(const BierStream *stream);
