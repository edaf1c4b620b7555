/* A device, and the network that is played around it. */
#pragma once

#include "craft/live/player.h"
#include "craft/suite/suite.h"

/* What a played router says that its topology does not. */
typedef struct {
    bool hidden;     /* it advertises no BIER */
    bool one_range;  /* in the stage's set, only that */
    uint16_t bfr_id; /* in that sub-domain, unless 0 */
    uint32_t shift;  /* is added to its first BIFT-ids */
} Part;

/* The network as the device must see it. */
typedef struct {
    Topology *topology;
    const Router *device;
    Forwarder *forwarder;
} View;

typedef struct {
    Ports *ports;
    Player *player;
    BierCodePoints cp;
    bool bierv6;
    const Topology *given; /* may be NULL */
    const Router *given_device;
    uint64_t patience; /* nanoseconds */
    bool allows_strangers;
    Notes *notes;

    uint64_t device;
    char *device_name;
    BierSet set; /* in which parts are played */
    BierEncap encap;

    /* Of the probes. */
    uint32_t round;
    uint64_t latency; /* nanoseconds that their answers have been seen to take */

    /* The present cast. */
    Topology *played;
    const Router *stand_in; /* for the device, in that */
    Layout *layout;
    Announcer announcer;
    Part *parts; /* by router index */
    GHashTable *names;
} Stage;

void stage_clear(Stage *stage);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Stage, stage_clear)

/* Makes this the played network, without advertising it yet. `stand_in` names the device in it. Seats go to the
 * routers of the same names. */
bool stage_cast(Stage *stage, GBytes *text, const char *stand_in, GError **error);

/* Floods whatever has changed. */
bool stage_advertise(Stage *stage, GError **error);

/* Learns the network from the database, without the routers in `except` (uint64_t; may be NULL), and binds the
 * ports to it. `notes` may be NULL. */
bool stage_view(Stage *stage, const GArray *except, View *view, Notes *notes, GError **error);
void stage_view_clear(View *view);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(View, stage_view_clear)

/* Lets the IGP run for a moment. Fails once a signal has asked us to stop. */
bool stage_pause(const Stage *stage, uint64_t nanoseconds, GError **error);
