/* The database's indexes, for the files that query them. */
#pragma once

#include "core/igp/lsdb.h"

typedef struct {
    BierLs ls;             /* first, so that a held BierLs leads to its record */
    uint64_t since, until; /* it holds from frame `since` up to, but not at, `until` */
    uint64_t frame;        /* that first carried it */
} BierLsRecord;

/* The addresses with which routers were seen on a link. */
typedef struct {
    BierSender sender;
    uint64_t frame;
} BierSighting;

/* All advertisements that give one range one meaning. */
typedef struct {
    uint32_t first_id;
    BierSet last; /* with SI = Max SI */
    bool mpls;
    GPtrArray *adverts;
} BierRangeUse;

/* Each index maps a 64-bit key to a GPtrArray, which lists outdated versions too. */
typedef enum {
    BIER_INDEX_ORIGIN,     /* BierLsRecord */
    BIER_INDEX_ADDRESS,    /* BierAdvert, by BFR-prefix */
    BIER_INDEX_END_BIER,   /* BierAdvert, by End.BIER address */
    BIER_INDEX_BFR_ID,     /* BierAdvert */
    BIER_INDEX_TOPOLOGY,   /* BierAdvert, by sub-domain and MT */
    BIER_INDEX_TOPOLOGIES, /* one BierAdvert for each MT, by sub-domain */
    BIER_INDEX_ALGORITHM,  /* BierAdvert, by sub-domain, BAR and IPA */
    BIER_INDEX_ALGORITHMS, /* one BierAdvert for each BAR and IPA, by sub-domain */
    BIER_INDEX_RANGE,      /* BierAdvert, by range and meaning */
    BIER_INDEX_SIGHTING,   /* BierSighting, by MAC or link-local address */
    BIER_INDEX_COUNT,
} BierIndex;

struct BierLsdb {
    GPtrArray *records;
    GHashTable *histories; /* by BierLsKey */
    GHashTable *indexes[BIER_INDEX_COUNT];
    GArray *range_uses;
    GPtrArray *sightings;
    uint64_t first_cut;  /* the first frame with an LSP or LSA cut by the capture, or UINT64_MAX */
    int64_t next_expiry; /* in seconds: nothing ages out before */
    bool has_bier, has_dialect;
};

/* Never NULL. */
const GPtrArray *bier_lsdb_lookup(const BierLsdb *db, BierIndex index, uint64_t key);

/* Whether a just-parsed LSP or LSA has the content that the database holds at `frame`. */
bool bier_lsdb_is_current(const BierLsdb *db, const BierLs *ls, uint64_t frame);

static inline bool bier_lsdb_holds(const BierLs *held, uint64_t frame)
{
    const BierLsRecord *record = (const BierLsRecord *)held;
    return record->since <= frame && frame < record->until;
}

static inline uint64_t bier_origin_key(uint32_t igp, uint64_t router)
{
    return (uint64_t)igp << 48 | router;
}

static inline uint64_t bier_ls_origin_key(const BierLs *ls)
{
    return bier_origin_key(ls->key.igp, ls->router);
}

static inline uint64_t bier_bfr_id_key(uint8_t sd, uint32_t bfr_id)
{
    return (uint64_t)bfr_id << 8 | sd;
}

static inline uint64_t bier_sub_domain_key(const BierAdvert *advert)
{
    return (uint64_t)advert->ls->key.instance << 16 | (uint64_t)advert->ls->key.igp << 8 | advert->sd;
}

static inline uint64_t bier_topology_key(const BierAdvert *advert)
{
    return bier_sub_domain_key(advert) << 16 | advert->mt;
}

static inline uint64_t bier_algorithm_key(const BierAdvert *advert)
{
    return bier_sub_domain_key(advert) << 16 | (uint64_t)advert->bar << 8 | advert->ipa;
}

static inline uint64_t bier_address_key(const BierAddress *address)
{
    return bier_stable_hash(address->bytes, address->size);
}
