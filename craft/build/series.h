/* A series of crafted frames: for each payload, one for each set that the receivers touch. */
#pragma once

#include "craft/base/idset.h"
#include "craft/build/echo.h"

/* Goes round a list of ranges, value by value. */
typedef struct {
    GArray *ranges; /* Range; may be empty */
    guint index;
    uint32_t offset;
} Sweep;

uint64_t sweep_length(const Sweep *sweep);
uint32_t sweep_next(Sweep *sweep);

/* Bytes to write over a finished frame. */
typedef struct {
    uint32_t offset, size;
    uint8_t bytes[64];
} Poke;

/* Returns false to end the series. */
typedef bool Deliver(void *context, const Frame *frame, const Recipe *recipe);

typedef struct {
    GArray *recipes; /* one Recipe for each set */
    Sweep entropies;
    GRand *random;     /* for entropies, or NULL */
    bool hash_entropy; /* without either: by the payload's flow, as a BFIR would */
    EchoRequest echo;
    bool pings; /* its payloads are echo requests */
    GArray *pokes;
    GByteArray *scratch;
    Deliver *deliver;
    void *context;
    uint64_t frames;
    bool ended;
} Series;

Series *series_new(void);
void series_free(Series *series);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Series, series_free)

/* `time` is NULL for frames a millisecond apart. */
bool series_add(Series *series, const Payload *payload, const Time *time, GError **error);

/* The same for an echo request, which is made anew for each set. */
bool series_add_echo(Series *series, uint32_t sequence, GError **error);
