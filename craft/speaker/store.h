/* A speaker's link-state database: the bytes of each LSP or LSA, which it need not understand. */
#pragma once

#include "core/igp/igp.h"

/* Milliseconds, on any clock that never goes back. */
typedef uint64_t Instant;

/* In the order of IS-IS's sequence number PDUs. */
typedef struct {
    uint64_t id;     /* the LSP ID; or the LS type and Link State ID */
    uint64_t origin; /* the system id or router id */
    uint64_t link;   /* for an LSA of one link, the circuit's number from 1 */
} UnitKey;

typedef struct {
    uint32_t sequence;
    uint16_t checksum;
    uint16_t lifetime; /* seconds left; 0 for a purge */
} Version;

/* An LSP or LSA. It stays in the store, even when it is gone from the network. */
typedef struct {
    UnitKey key;
    GByteArray *bytes; /* NULL if it is gone, or has not come yet */
    Version version;   /* at `since` */
    Instant since;
    GBytes *content; /* of one that we originate, as it was given to us */
    Instant next_reclaim;
    bool contested; /* it is to be reclaimed then */
} Unit;

typedef struct {
    GTree *units;
    GHashTable *by_origin; /* GPtrArray of Unit */
} Store;

enum { STORE_MAX_UNITS = 1000000 };

Store store_new(void);
void store_clear(Store *store);

/* NULL if it is not there, or gone. */
Unit *store_find(const Store *store, UnitKey key);

/* Adds it, without bytes, if it is not there. NULL if the store is full. */
Unit *store_get(Store *store, UnitKey key);

/* Those with bytes, in order. Free the array. */
GPtrArray *store_list(const Store *store);

Version unit_version(const Unit *unit, Instant now);

/* Positive if the first is the newer (ISO 10589 7.3.16; RFC 2328 13.1). */
int unit_version_compare(BierIgp igp, Version a, Version b);

/* The units that are still to be sent to one neighbour, or to be acknowledged by it. */
typedef struct {
    GHashTable *pending;
    GQueue fresh, sent;
} Backlog;

void backlog_clear(Backlog *backlog);
void backlog_add(Backlog *backlog, Unit *unit);

/* Returns whether it was there. */
bool backlog_remove(Backlog *backlog, const Unit *unit);
bool backlog_has(const Backlog *backlog, const Unit *unit);

/* The next that is due, or NULL. */
Unit *backlog_peek(const Backlog *backlog, Instant now);

/* Whether that one has been sent before. */
static inline bool backlog_repeats(const Backlog *backlog)
{
    return backlog->fresh.length == 0;
}

/* After sending it. */
void backlog_defer(Backlog *backlog, const Unit *unit, Instant until);

static inline bool backlog_is_empty(const Backlog *backlog)
{
    return backlog->fresh.length + backlog->sent.length == 0;
}
