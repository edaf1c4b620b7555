/* Which routes can depend on what some routers advertise. */
#pragma once

#include "core/topology/topology.h"

/* `doubted` is by router index. Returns, by router index, whether the way from `root` to it may differ if those have
 * other links or metrics, also to each other. Free it. */
bool *dependence_find(const Topology *topology, const Router *root, const bool *doubted);
