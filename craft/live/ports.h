/* The interfaces of a live run, each bound to the neighbours or the host that it leads to. */
#pragma once

#include "core/forward/forwarder.h"
#include "craft/build/discovery.h"
#include "craft/frames/frame.h"
#include "craft/live/transmitter.h"

typedef struct {
    char *interface;
    GPtrArray *neighbours; /* Neighbour: several on a LAN, or behind a tunnel */
    bool host;
    Transmitter *transmitter;
    uint64_t received, kernel_drops; /* by the ring, or by the card */
    bool interrupted;                /* its capture had to be opened anew */

    /* Private. */
    struct pcap *capture; /* NULL while the interface is gone */
    uint64_t earlier_drops;
    uint64_t retry_time;
} Port;

/* Something that runs beside whatever polls the ports. */
typedef struct {
    bool (*take)(void *context, Port *port, const Frame *frame); /* true if nobody else is to get the frame */
    uint64_t (*tick)(void *context);                             /* returns the nanoseconds until the next */
    void *context;
} Companion;

typedef struct {
    GPtrArray *all; /* Port */
    Port **to;      /* by router index; NULL for a neighbour without a port */
    Port *host;
    GArray *neighbours;
    Companion companion; /* zero for none */
} Ports;

/* `bindings` are NEIGHBOUR=INTERFACE; "host" names the host port unless a router has that name.
 * `host` is its interface too, or NULL. Nothing is opened yet. */
Ports *ports_bind(Forwarder *forwarder, const char *const *bindings, const char *host, GError **error);

/* Ports that lead to nobody yet. */
Ports *ports_name(const char *const *interfaces, const char *host, GError **error);

/* Binds the ports to the neighbours of another forwarder. `find` returns NULL for one without a port. */
void ports_rebind(Ports *ports, Forwarder *forwarder, Port *(*find)(void *context, const Neighbour *neighbour),
                  void *context);

bool ports_open(Ports *ports, GError **error);
bool ports_check_carrier(const Ports *ports, GError **error);
void ports_free(Ports *ports);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Ports, ports_free)

typedef void OnFrame(void *context, Port *port, Frame *frame);

/* Hands over the frames that have come in, never one that this host sent, and sends what has been
 * queued. If none has come, waits for one up to the timeout. Returns how many there were. `on_frame` may be NULL. */
unsigned ports_poll(Ports *ports, uint64_t nanoseconds, OnFrame *on_frame, void *context);

/* Queues a frame. */
void port_send(const Port *port, const uint8_t *frame, uint32_t size);

/* Queues the answer to a question for one of our addresses. */
void port_answer(const Port *port, const Discovery *question, const BierMac *mac);

/* Brings `kernel_drops` up to date. */
void ports_count_drops(const Ports *ports);
