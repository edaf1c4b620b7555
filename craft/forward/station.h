/* A running router: the forwarder, plus what it must remember from frame to frame (the ICMP rate
 * and the counters), and the flows that it encapsulates as a BFIR. */
#pragma once

#include "core/base/error.h"
#include "core/forward/render.h"
#include "craft/build/payload.h"
#include "craft/frames/frame.h"
#include "craft/io/output.h"

/* The router's flow that takes the frame, or NULL. */
const Flow *station_flow_of_frame(const Router *router, const Frame *frame, Payload *payload);

typedef void Sink(void *context, const Frame *cause, const Emission *emission);

typedef struct Station Station;

/* `log` gets a JSON line per frame, and may be NULL. */
Station *station_new(Forwarder *forwarder, Sink *sink, void *context, Output *log);
void station_free(Station *station);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Station, station_free)

/* Goes on with other tables of the same router. The last forwarder must still exist. */
void station_follow(Station *station, Forwarder *forwarder);

/* What a frame may be taken for, as flags. */
typedef enum {
    TAKE_TRANSIT = 1, /* a BIER packet */
    TAKE_INGRESS = 2, /* multicast from a host */
} Take;

/* `from` is as for forwarder_decide(). */
void station_receive(Station *station, const Frame *frame, const End *from, unsigned takes);

/* Adds the counters, in words. */
void station_summarise(const Station *station, Notes *lines);
