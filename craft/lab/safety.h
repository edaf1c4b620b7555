/* Keeps made-up routers out of a network in service. */
#pragma once

#include "craft/lab/stage.h"

/* Fails if a port has two routers on it. */
bool safety_check_ports(const Stage *stage, GError **error);

/* Fails, and names them, if the database has or names routers that are neither the device nor ours, or shows the device
 * to lead to another area or level. What an earlier run has left behind is withdrawn. */
bool safety_check(const Stage *stage, GError **error);

/* Whether the device's own LSP or router LSA has come, which names all its neighbours. */
bool safety_knows_device(const Stage *stage);
