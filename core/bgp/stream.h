/* One direction of a TCP connection, as BGP messages. A message is handed over as soon as all its bytes have come,
 * whatever came before it, and only once. So a late start, a lost segment or a snap length costs only the messages
 * that it touches. */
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

typedef struct BierStream BierStream;

BierStream *bier_stream_new(uint32_t sequence);
void bier_stream_free(BierStream *stream);

/* A sequence number as a position, which does not wrap. */
uint64_t bier_stream_position(BierStream *stream, uint32_t sequence);
void bier_stream_add(BierStream *stream, uint64_t position, const uint8_t *bytes, uint32_t size,
                     BierOnMessage *on_message, void *context);

/* Whether bytes are missing between those that came, or some never became a message. */
bool bier_stream_is_incomplete(const BierStream *stream);

/* Whether a message's header stands here. */
bool bier_bgp_has_header(const uint8_t *bytes, uint32_t size);
