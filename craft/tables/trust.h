/* How far a topology may be relied on, going by the advertisements in the captures. */
#pragma once

#include "craft/taps/recording.h"

/* Each text lasts as long as the process. */
typedef struct {
    const char *stale; /* that the captures advertise other BIFT-ids than the topology has, in words; or NULL */
    bool learned;      /* so that what the topology lacks may only be missing from the captures */

    GHashTable *voided;  /* BFR-ids that are advertised, but that a finding makes routers ignore; or NULL */
    const char *voiding; /* in words */
} Trust;

/* For a topology that the user gave, or that was `learned`, against the database at a step of the survey. */
Trust trust_new(const Topology *topology, bool learned, const Survey *survey, uint64_t step);
void trust_clear(Trust *trust);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Trust, trust_clear)

bool trust_is_voided(const Trust *trust, BierSet set, const uint8_t *bits);
