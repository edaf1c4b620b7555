/* Where a topology gives a router a neighbour that it can send nothing to. That is legal, but more
 * often a slip, and the tables and verdicts would not show the cause. */
#pragma once

#include "core/topology/topology.h"

void gaps_note(const Topology *topology, const Router *router, Notes *notes);
