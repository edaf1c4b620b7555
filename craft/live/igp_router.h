/* The live router as a member of an IGP: it advertises itself, and takes its tables from what it hears. */
#pragma once

#include "craft/live/player.h"

typedef struct {
    const Topology *topology; /* for the router's own settings and links */
    const Router *router;
    SpeakerOptions speaker;
    bool lan;           /* every link is one, even of two routers */
    bool standard_only; /* no hints TLV */
    void (*say)(const Notes *lines);

    /* May rewrite each topology that is learned, before it is used. Tests give the router faults by it. */
    void (*distort)(void *context, const Survey *survey, GString *topology);
    /* May be NULL. While it returns false, the tables stay as they are. Tests make the router slow by it. */
    bool (*meddle)(void *context, Player *player);
    void *context;
} IgpRouterOptions;

/* Runs until a signal asks it to stop, and then withdraws. The ports must be open, and bound to the router's
 * neighbours in the topology. */
bool igp_router_run(const IgpRouterOptions *options, Ports *ports, Files *files, Output *log, GError **error);
