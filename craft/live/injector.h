/* Sends a series of frames at a chosen pace: the work of `inject` and `craft -i`. */
#pragma once

#include "craft/frames/frame.h"
#include "craft/live/transmitter.h"

typedef enum {
    PACE_TOP_SPEED,
    PACE_CAPTURE, /* by the frames' timestamps */
    PACE_PACKETS,
    PACE_BITS,
} Pace;

typedef struct {
    const char *interface;
    Pace pace;
    double rate;                         /* per second */
    const BierMac *source, *destination; /* to write over the frames' own, or NULL */
} InjectorOptions;

typedef struct Injector Injector;

Injector *injector_open(const InjectorOptions *options, GError **error);
void injector_free(Injector *injector);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Injector, injector_free)

/* A frame of another link type gets an Ethernet header. False when there is no point in going on:
 * the user has interrupted, or the interface is gone. */
bool injector_send(Injector *injector, const Frame *frame);

/* Sends what an Injector has queued. It fits reader_on_idle(). */
void injector_flush(void *injector);

/* Before the capture is sent again: its timestamps start over. */
void injector_rewind(Injector *injector);

/* Adds the closing count. False, with the first cause, if any frame failed. */
bool injector_finish(Injector *injector, Notes *notes, GError **error);
