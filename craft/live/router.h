/* The forwarder as a software router. */
#pragma once

#include "craft/io/files.h"
#include "craft/live/ports.h"

/* Forwards until SIGINT or SIGTERM, or until the log (may be NULL) cannot be written. `report` gets
 * the counters, on SIGUSR1 and at the end. */
void router_run(Forwarder *forwarder, Ports *ports, Files *files, Output *log, void (*report)(const Notes *));
