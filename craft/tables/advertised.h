/* What the IGPs ever advertised, at whatever time: the BIFT-ids, and which IGP has which sub-domains. */
#pragma once

#include "craft/taps/recording.h"

typedef struct {
    Pool ranges;
    uint64_t adverts[BIER_IGP_COUNT];
    bool has_sub_domain[BIER_IGP_COUNT][UINT8_MAX + 1];
} Advertised;

/* The survey need not be finished. */
Advertised advertised_find(const Survey *survey);
void advertised_clear(Advertised *advertised);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Advertised, advertised_clear)

/* With an Advertised as its context. */
IdLengths advertised_lengths;

/* The IGP with the most BIER in it, then each that has a sub-domain of its own (RFC 8279 4.1). Returns how many. */
guint advertised_igps(const Advertised *advertised, BierIgp igps[BIER_IGP_COUNT]);
