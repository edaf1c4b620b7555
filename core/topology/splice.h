/* Makes one topology file's text out of parts of others. */
#pragma once

#include "core/topology/topology.h"

/* The file with more routers, as lines of a block mapping, and more links, as lines of a block list. Both are
 * indented by two spaces. */
GString *splice_extend(const Topology *topology, const char *routers, const char *links);

/* Adds to what `learn` wrote the settings of one router that no IGP carries: its policy, flows and VRFs. It has the
 * same name in both. */
void splice_local_settings(GString *learned, const Router *router, const Topology *topology);
