/* The reference forwarder between live interfaces. */
#pragma once

#include "craft/io/files.h"
#include "craft/live/ports.h"

/* Where tables come from that change. */
typedef struct {
    /* Returns new tables, to which it has bound the ports, or NULL. The last ones must outlast the call. */
    Forwarder *(*update)(void *context);
    void *context;
} TableSource;

/* Runs until a signal asks it to stop. `report` gets the counters then, and at each SIGUSR1. `source` and `log` may
 * be NULL. */
void router_run(Forwarder *forwarder, const TableSource *source, Ports *ports, Files *files, Output *log,
                void (*report)(const Notes *));
