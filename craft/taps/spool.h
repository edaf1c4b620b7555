/* A recording's frames, in blocks. All but the last block are kept in a nameless file, so that memory does not follow
 * the captures' length, and so that each later pass over them is cheap. */
#pragma once

#include "core/base/error.h"
#include "craft/taps/times.h"

enum { SPOOL_BLOCK = 4096 }; /* frames */

/* What in a payload shows that packets before it are missing. */
typedef enum {
    NUMBERING_NONE,
    NUMBERING_RTP,
    NUMBERING_TS,
    NUMBERING_TS_NULLS, /* MPEG-TS of null packets only, which are not counted */
} Numbering;

/* What is kept of one frame. The rest is in its Headers. */
typedef struct {
    uint64_t key; /* see fingerprint.h */
    Moment time;
    uint64_t entropy : 20, flow_label : 20;
    uint64_t size : 24; /* behind the link header, of the largest fragment; 0 if unknown */
    uint32_t rest;
    uint32_t frame;
    uint32_t headers, bits; /* ids; `bits` is 0 if there are none to read */
    uint32_t channel;       /* an id; 0 unless the payload is IP to a group */
    uint16_t sequence;      /* RTP's; or, if MPEG-TS's counters have skipped, 16 and by how much, modulo 16 */
    uint8_t numbering;      /* Numbering */
    uint8_t media_packets;  /* of MPEG-TS, by the payload's length; otherwise 0 */
} Seen;

typedef struct {
    Seen last[SPOOL_BLOCK];
    uint32_t used;    /* of `last` */
    uint32_t full;    /* blocks in the file */
    GArray *earliest; /* Moment: of each of those */
    int fd;           /* -1 until a block is full */
    GError *failure;
} Spool;

Spool *spool_new(void);
void spool_free(Spool *spool);

/* For spool_add(). */
void spool_flush(Spool *spool);

static inline void spool_add(Spool *spool, const Seen *seen)
{
    if (spool->used == SPOOL_BLOCK)
        spool_flush(spool);
    spool->last[spool->used++] = *seen;
}

static inline uint32_t spool_blocks(const Spool *spool)
{
    return spool->full + (spool->used > 0);
}

/* The earliest time in a block. */
Moment spool_earliest(const Spool *spool, uint32_t block);

/* The first that may have frames from a time on, if they were added nearly in order. */
uint32_t spool_first_block(const Spool *spool, Moment since);

/* Appends a block's frames to an array of Seen. */
void spool_read(Spool *spool, uint32_t block, GArray *frames);

/* Makes spool_check() fail with this cause. */
void spool_fail(Spool *spool, const char *cause);

/* False if any block could not be written or read. */
bool spool_check(const Spool *spool, GError **error);
