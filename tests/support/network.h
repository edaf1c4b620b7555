/* Seeded random networks, as topology files. */
#pragma once

#include "tests/support/run.h"

typedef struct {
    guint routers;  /* named r0, r1, ... */
    guint *bfr_ids; /* by router; 0 for none */
    bool *has_bier;
} Network;

/* Connected, with few distinct metrics and so many equal-cost paths, LANs, routers without BIER,
 * several sets, local ranges and mixed encapsulations. r0 has BFR-id 1. */
Network network_write(const char *path, guint32 seed);
