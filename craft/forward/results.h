/* Where a router's frames go when it is offline: one capture of its copies, a --split folder, or both. */
#pragma once

#include "craft/forward/station.h"
#include "craft/io/writer.h"

/* The names in a --split folder. */
#define SPLIT_DELIVERED "delivered"
#define SPLIT_ICMP "icmp"
#define SPLIT_COPY_PREFIX "to-"

typedef struct Results Results;

/* `path` and `folder` may each be NULL. A folder gets a file for every BIER neighbour, even an
 * empty one: to `verify`, a missing file is a port that was not captured. */
Results *results_open(Files *files, Forwarder *forwarder, const char *path, const char *folder, GError **error);
void results_free(Results *results);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Results, results_free)

Sink results_sink;

/* Opens FOLDER/PREFIXNAME.pcap, with the name made safe. */
Writer *results_split_open(Files *files, const char *folder, const char *prefix, const char *name, GError **error);

/* Takes over a folder, so that earlier results do not survive in it. */
bool results_split_own(Files *files, const char *folder, GError **error);

/* "copy of frame 3 for C: BFR-ids 1-2". Free it. */
char *results_copy_comment(const char *cause, const Emission *emission);
