/* The igp- rules that compare one advertisement with others. Each stage looks only at the
 * advertisements that the stages before it left standing. */
#include "core/igp/lsdb_private.h"

/* Beyond this, one router's advertisements are compared with the first so many only. A router has
 * at most 256 sub-domains, in two address families and two levels. */
enum { MAX_COMPARED = 1024 };

typedef struct {
    const BierLsdb *db;
    uint64_t frame;
} View;

bool bier_advert_is_ignored(const BierAdvert *advert, BierRuleSet findings)
{
    return !advert->readable || bier_rules_with_action(findings, BIER_ACTION_DROP) != 0;
}

uint16_t bier_advert_bfr_id(const BierAdvert *advert, BierRuleSet findings)
{
    bool lost = findings & (BIER_FINDING(IGP_BFR_ID_CONFLICT) | BIER_FINDING(IGP_BFR_ID_DUPLICATE));
    return lost || bier_advert_is_ignored(advert, findings) ? 0 : advert->bfr_id;
}

static bool same_origin(const BierAdvert *a, const BierAdvert *b)
{
    return bier_ls_origin_key(a->ls) == bier_ls_origin_key(b->ls);
}

static bool same_prefix(const BierAdvert *a, const BierAdvert *b)
{
    return bier_address_equal(&a->prefix.address, &b->prefix.address);
}

static bool is_level_2(const BierAdvert *advert)
{
    return advert->ls->key.igp == BIER_IGP_ISIS && advert->ls->key.scope == 2;
}

/* Whether this advertiser is nearer to the prefix than every other router that advertises it. */
static bool is_nearest(View view, const BierAdvert *advert)
{
    if (advert->leaked)
        return false;
    const GPtrArray *others = bier_lsdb_lookup(view.db, BIER_INDEX_ADDRESS, bier_address_key(&advert->prefix.address));
    for (guint i = 0; i < others->len; i++) {
        const BierAdvert *other = others->pdata[i];
        if (other->leaked || same_origin(advert, other) || other->ls->key.igp != advert->ls->key.igp ||
            !bier_lsdb_holds(other->ls, view.frame))
            continue;
        if (is_level_2(advert) != is_level_2(other) ? is_level_2(advert) : other->metric < advert->metric)
            return false;
    }
    return true;
}

/* The readable advertisements of one router, from its own LSP or LSA first. */
typedef struct {
    const BierAdvert *adverts[MAX_COMPARED];
    guint count;
} Siblings;

static void add_siblings(Siblings *siblings, const BierLs *ls)
{
    for (guint i = 0; i < ls->adverts->len && siblings->count < MAX_COMPARED; i++) {
        const BierAdvert *advert = bier_ls_advert(ls, i);
        if (!advert->leaked && !bier_advert_is_ignored(advert, advert->findings))
            siblings->adverts[siblings->count++] = advert;
    }
}

/* Those of the router's advertisements that are for its own prefixes. */
static void find_own(View view, const BierLs *ls, bool current, Siblings *own)
{
    own->count = 0;
    add_siblings(own, ls);
    const GPtrArray *records = bier_lsdb_lookup(view.db, BIER_INDEX_ORIGIN, bier_ls_origin_key(ls));
    for (guint i = 0; current && i < records->len; i++) {
        const BierLs *other = records->pdata[i];
        if (bier_lsdb_holds(other, view.frame) && memcmp(&other->key, &ls->key, sizeof ls->key) != 0)
            add_siblings(own, other);
    }

    /* No bit marks a prefix leaked from level 1 into level 2, but its metric includes the way to
     * it. So in level 2, only the cheapest prefixes of each family count as the router's own. */
    uint32_t cheapest[2] = {UINT32_MAX, UINT32_MAX};
    guint kept = 0;
    for (guint i = 0; i < own->count; i++) {
        const BierAdvert *advert = own->adverts[i];
        if (!is_nearest(view, advert))
            continue;
        own->adverts[kept++] = advert;
        uint32_t *least = &cheapest[advert->prefix.address.size == 16];
        *least = MIN(*least, advert->metric);
    }
    own->count = 0;
    for (guint i = 0; i < kept; i++) {
        const BierAdvert *advert = own->adverts[i];
        if (!is_level_2(advert) || advert->metric == cheapest[advert->prefix.address.size == 16])
            own->adverts[own->count++] = advert;
    }
}

static bool contains(const Siblings *siblings, const BierAdvert *advert)
{
    for (guint i = 0; i < siblings->count; i++) {
        if (siblings->adverts[i] == advert)
            return true;
    }
    return false;
}

bool bier_lsdb_is_own(const BierLsdb *db, const BierAdvert *advert, uint64_t frame)
{
    Siblings own;
    find_own((View){db, frame}, advert->ls, true, &own);
    return contains(&own, advert);
}

static bool ranges_overlap(const BierAdvert *a, const BierAdvert *b)
{
    for (guint i = 0; i < a->range_count; i++) {
        const BierRange *x = bier_advert_range(a, i);
        for (guint j = 0; !x->ignored && j < b->range_count; j++) {
            const BierRange *y = bier_advert_range(b, j);
            /* The same range again, in another level or on another prefix, is no overlap. */
            bool repeat = a->sd == b->sd && x->bsl == y->bsl && x->first_id == y->first_id;
            if (!y->ignored && x->mpls == y->mpls && !repeat && x->first_id <= y->first_id + y->max_si &&
                y->first_id <= x->first_id + x->max_si)
                return true;
        }
    }
    return false;
}

/* Stage 1: against the same router's other advertisements. */
static BierRuleSet router_findings(View view, const BierAdvert *advert, bool current, bool *is_own)
{
    *is_own = false;
    if (bier_advert_is_ignored(advert, advert->findings))
        return advert->findings;
    Siblings own;
    find_own(view, advert->ls, current, &own);
    *is_own = contains(&own, advert);
    if (!*is_own) {
        own.adverts[0] = advert;
        own.count = 1;
    }
    BierRuleSet findings = advert->findings;
    for (guint i = 0; i < own.count; i++) {
        const BierAdvert *other = own.adverts[i];
        if (other->sd == advert->sd && other->bfr_id && advert->bfr_id && other->bfr_id != advert->bfr_id)
            findings |= BIER_FINDING(IGP_BFR_ID_CONFLICT);
        if (other->sd == advert->sd && other->mt != advert->mt)
            findings |= BIER_FINDING(IGP_MT_MISMATCH);
        for (guint j = i; j < own.count && !(findings & BIER_FINDING(IGP_RANGE_OVERLAP)); j++) {
            if (ranges_overlap(other, own.adverts[j]))
                findings |= BIER_FINDING(IGP_RANGE_OVERLAP);
        }
    }
    return findings;
}

/* Stage 2: RFC 8401 5.1. */
static bool is_in_two_topologies(View view, const BierAdvert *advert)
{
    const GPtrArray *topologies = bier_lsdb_lookup(view.db, BIER_INDEX_TOPOLOGIES, bier_sub_domain_key(advert));
    for (guint i = 0; i < topologies->len; i++) {
        const BierAdvert *example = topologies->pdata[i];
        if (example->mt == advert->mt)
            continue;
        const GPtrArray *others = bier_lsdb_lookup(view.db, BIER_INDEX_TOPOLOGY, bier_topology_key(example));
        for (guint j = others->len; j > 0; j--) {
            if (bier_lsdb_holds(((const BierAdvert *)others->pdata[j - 1])->ls, view.frame))
                return true;
        }
    }
    return false;
}

/* Stage 3: RFC 8401 5.2. */
static bool is_duplicate(View view, const BierAdvert *advert, bool is_own)
{
    const GPtrArray *others = bier_lsdb_lookup(view.db, BIER_INDEX_BFR_ID, bier_bfr_id_key(advert->sd, advert->bfr_id));
    for (guint i = 0; i < others->len; i++) {
        const BierAdvert *other = others->pdata[i];
        if (same_prefix(advert, other) || other->ls->key.igp != advert->ls->key.igp || other->mt != advert->mt ||
            !bier_lsdb_holds(other->ls, view.frame))
            continue;
        bool other_is_own;
        if (!bier_advert_bfr_id(other, router_findings(view, other, true, &other_is_own)))
            continue;
        /* A router has one BFR-prefix per sub-domain and family. One of each family is one
         * router's, unless we see that two routers own them. */
        bool same_family = advert->prefix.address.size == other->prefix.address.size;
        if (same_family || (is_own && other_is_own && !same_origin(advert, other)))
            return true;
    }
    return false;
}

BierRuleSet bier_lsdb_findings(const BierLsdb *db, const BierAdvert *advert, uint64_t frame)
{
    if (advert->ls->cut)
        return advert->findings;
    View view = {db, frame};
    /* An outdated or purged instance is not what routers compare with the rest. */
    bool current = bier_lsdb_is_current(db, advert->ls, frame);
    bool is_own;
    BierRuleSet findings = router_findings(view, advert, current, &is_own);
    if (current && !bier_advert_is_ignored(advert, findings) && is_in_two_topologies(view, advert))
        findings |= BIER_FINDING(IGP_MT_MISMATCH);
    if (current && bier_advert_bfr_id(advert, findings) && is_duplicate(view, advert, is_own))
        findings |= BIER_FINDING(IGP_BFR_ID_DUPLICATE);
    return findings;
}
