/* The advertisement database. It keeps every version with the frames between which it held, and
 * each question names a frame: so an answer never depends on when, or how often, it is asked. */
#pragma once

#include "core/data/packet.h"
#include "core/igp/igp.h"

typedef struct BierLsdb BierLsdb;

/* After every frame of a capture. */
#define BIER_LSDB_END (UINT64_MAX - 1)

BierLsdb *bier_lsdb_new(void);
void bier_lsdb_free(BierLsdb *db);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(BierLsdb, bier_lsdb_free)

/* Takes in one packet's LSP or LSAs, where they are newer than what is held, and notes that its
 * sender has the address `mac` (may be NULL). Frames must come in order. `scratch` is overwritten.
 * Returns whether that changed a link or a BIER advertisement. */
bool bier_lsdb_add(BierLsdb *db, BierIgpReader reader, const uint8_t *mac, uint64_t frame, int64_t seconds,
                   const BierCodePoints *cp, BierLs *scratch);

/* After the last frame: takes the first version of each LSP and LSA to have held before it was captured too. */
void bier_lsdb_backdate(BierLsdb *db);

bool bier_lsdb_has_bier(const BierLsdb *db);
bool bier_lsdb_has_dialect(const BierLsdb *db);

/* The LSPs and LSAs that hold at `frame`, oldest first. Free the array only. */
GPtrArray *bier_lsdb_list(const BierLsdb *db, uint64_t frame);

/* The first frame that carried the present content of an LSP or LSA held by the database. */
uint64_t bier_lsdb_frame_of(const BierLs *held);

/* A router's hostname, or NULL. */
const char *bier_lsdb_hostname(const BierLsdb *db, BierIgp igp, uint64_t router, uint64_t frame);

/* ---- Rules that span advertisements (lsdb_rules.c) ---- */

/* The advertisement's own findings and those against everything else that holds at `frame`. It
 * may be one that the database holds, or one just parsed. */
BierRuleSet bier_lsdb_findings(const BierLsdb *db, const BierAdvert *advert, uint64_t frame);

/* Whether the prefix is its advertiser's own, not one passed on from another level or area. */
bool bier_lsdb_is_own(const BierLsdb *db, const BierAdvert *advert, uint64_t frame);

/* ---- Explaining data packets (resolve.c) ---- */

typedef enum {
    BIER_RESOLVED_NOT,
    BIER_RESOLVED_AMBIGUOUS, /* routers give the id different meanings, and the receiver is unknown */
    BIER_RESOLVED_BY_RECEIVER,
    BIER_RESOLVED_BY_AGREEMENT, /* all routers that advertise the id give it one meaning */
    BIER_RESOLVED_BY_TABLE,
    BIER_RESOLVED_BY_LAYOUT,
    BIER_RESOLVED_BY_TOPOLOGY,
} BierResolvedBy;

typedef struct {
    BierResolvedBy by;
    BierSet set;
    const BierAdvert *advert; /* that gave the meaning */
    const BierAdvert *receiver;
} BierResolution;

static inline bool bier_is_resolved(const BierResolution *resolution)
{
    return resolution->by > BIER_RESOLVED_AMBIGUOUS;
}

/* Resolves the BIFT-id by the advertisements, and adds the findings that the receiver's own
 * advertisement allows. `mac` is the frame's destination; NULL if there is none, or if a tunnel
 * header or label stands between, since it may then be a router on the way. */
BierResolution bier_lsdb_resolve(const BierLsdb *db, BierPacket *packet, const uint8_t *mac, uint64_t frame, bool vpp);

/* The usable advertisement of a BFR-id, or NULL. */
const BierAdvert *bier_lsdb_bfr(const BierLsdb *db, uint8_t sd, uint32_t bfr_id, uint64_t frame);

/* The BFR-id that a prefix has in a sub-domain, or 0. Of several, `preferred`. */
uint16_t bier_lsdb_bfr_id_of(const BierLsdb *db, const BierAddress *prefix, uint8_t sd, uint16_t preferred,
                             uint64_t frame);

/* Whether a MAC address is known to be that of a BIER router other than the one with this BFR-id. */
bool bier_lsdb_is_another(const BierLsdb *db, const uint8_t *mac, uint8_t sd, uint32_t bfr_id, uint64_t frame);

/* The hostname of the router that owns the advertisement, or its prefix. Valid UTF-8; free it. */
char *bier_lsdb_name(const BierLsdb *db, const BierAdvert *advert, uint64_t frame);
