/* Works out a network's dialect from what its advertisements and BIERv6 packets show together. A habit counts only if
 * the routers share it: what one of them does differently is a fault. */
#pragma once

#include "core/data/packet.h"
#include "core/igp/igp.h"

enum { BIER_MAX_CLUES = 1 << 16 }; /* of each kind; further ones are not looked at */

typedef struct BierClues BierClues;

BierClues *bier_clues_new(void);
void bier_clues_free(BierClues *clues);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(BierClues, bier_clues_free)

/* These take anything, in any order. Each returns whether the types below may now come out otherwise. */
bool bier_clues_add_igp(BierClues *clues, BierIgpReader reader, const BierCodePoints *cp);
bool bier_clues_add_packet(BierClues *clues, const BierPacket *packet);
/* That a router takes BIERv6 at this address, with this BIFT-id. */
bool bier_clues_add_target(BierClues *clues, const uint8_t *ipv6, uint32_t bift_id);

/* What the user has settled. */
typedef struct {
    bool profile, end_bier, bierv6;
} BierSettled;

/* Sets the IS-IS types of the End.BIER address and the BIERv6 range, where they are off. Returns whether it did. */
bool bier_clues_find_types(const BierClues *clues, BierSettled settled, BierCodePoints *cp);

/* That, and the profile. Returns what was found, why, and the flags for it, in words; or NULL. Free it. */
char *bier_clues_infer(const BierClues *clues, BierSettled settled, BierCodePoints *cp);
