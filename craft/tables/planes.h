/* A plane is the sub-domains that one IGP advertises, with their topologies and their frames. Most networks have one.
 */
#pragma once

#include "craft/tables/advertised.h"
#include "craft/tables/epochs.h"

typedef struct {
    Epochs *epochs;
    bool *wanted; /* by Headers id. A BIER frame is in one plane, and any other in all */
    GArray *withdrawals;
} Plane;

/* An array of Plane. Appends to an array of Event. `given` is NULL to learn the topologies. */
GArray *planes_find(const Recording *recording, const History *history, const Advertised *advertised,
                    const Topology *given, LearnOptions learning, GArray *events, Notes *notes, GError **error);

static inline const Epoch *plane_usual(const Plane *plane)
{
    return epoch_at(plane->epochs, plane->epochs->usual);
}
