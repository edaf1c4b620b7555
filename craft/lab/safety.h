/* Keeps made-up routers out of a network in service. */
#pragma once

#include "craft/lab/stage.h"

/* Fails, and names them, if the database has routers that are neither the device nor ours. What an earlier run has
 * left behind is withdrawn. */
bool safety_check(const Stage *stage, GError **error);
