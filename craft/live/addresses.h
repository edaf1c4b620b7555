/* Finds the MAC addresses of a device's ports, where the topology gives none. */
#pragma once

#include "craft/live/ports.h"
#include "craft/suite/suite.h"

/* Asks for each address that the router is known to have, and listens for up to a second. Returns an array of
 * SuiteMac. The notes say what was found, and what has to be made up. */
GArray *addresses_find(Ports *ports, const Router *device, Notes *notes);
