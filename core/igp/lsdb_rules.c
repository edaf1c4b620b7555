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

static bool same_origin(const BierAdvert *a, const BierAdvert *b)
{
    return bier_ls_origin_key(a->ls) == bier_ls_origin_key(b->ls);
}

static bool same_prefix(const BierAdvert *a, const BierAdvert *b)
{
    return bier_address_equal(&a->prefix.address, &b->prefix.address);
}

static bool is_vertex(const BierLs *ls, BierVertex vertex)
{
    return ls->has_vertex && ls->vertex.lan == vertex.lan && ls->vertex.circuit == vertex.circuit &&
           ls->vertex.router == vertex.router;
}

/* Whether the far end of an adjacency is known, and has none back. */
static bool is_denied(View view, const BierLs *ls, BierVertex far)
{
    const GPtrArray *records = bier_lsdb_lookup(view.db, BIER_INDEX_ORIGIN, bier_origin_key(ls->key.igp, far.router));
    bool known = false;
    for (guint i = records->len; i > 0; i--) {
        const BierLs *other = records->pdata[i - 1];
        if (!is_vertex(other, far) || !bier_same_instance(ls, other) || !bier_lsdb_holds(other, view.frame))
            continue;
        known = true;
        for (guint j = 0; j < other->adjacencies->len; j++) {
            if (other->cut || is_vertex(ls, g_array_index(other->adjacencies, BierAdjacency, j).to))
                return false;
        }
    }
    return known;
}

/* What a router that has gone leaves behind: it has adjacencies, and every one is denied. Nobody uses that. */
static bool is_cut_off(View view, const BierLs *ls)
{
    const GPtrArray *records = bier_lsdb_lookup(view.db, BIER_INDEX_ORIGIN, bier_ls_origin_key(ls));
    bool any = false;
    for (guint i = records->len; i > 0; i--) {
        const BierLs *own = records->pdata[i - 1];
        bool counted = !own->vertex.lan && bier_same_instance(ls, own) && bier_lsdb_holds(own, view.frame);
        for (guint j = 0; counted && j < own->adjacencies->len; j++, any = true) {
            if (!is_denied(view, own, g_array_index(own->adjacencies, BierAdjacency, j).to))
                return false;
        }
    }
    return any;
}

/* Whether routers take a held advertisement into account. */
static bool counts(View view, const BierAdvert *advert)
{
    return bier_lsdb_holds(advert->ls, view.frame) && !advert->unusable && !is_cut_off(view, advert->ls);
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
        if (other->leaked || same_origin(advert, other) || !bier_same_instance(other->ls, advert->ls) ||
            !counts(view, other))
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

/* Whether the router has the prefix in level 1 too, or calls it its address. */
static bool is_surely_own(View view, const BierAdvert *advert)
{
    const GPtrArray *records = bier_lsdb_lookup(view.db, BIER_INDEX_ORIGIN, bier_ls_origin_key(advert->ls));
    const BierAddress *address = &advert->prefix.address;
    for (guint i = records->len; i > 0; i--) {
        const BierLs *ls = records->pdata[i - 1];
        if (!bier_lsdb_holds(ls, view.frame) || !bier_same_instance(ls, advert->ls))
            continue;
        if (bier_address_equal(&ls->ids[address->size == 16], address))
            return true;
        for (guint j = 0; ls->key.scope == 1 && j < ls->adverts->len; j++) {
            if (!bier_ls_advert(ls, j)->leaked && same_prefix(bier_ls_advert(ls, j), advert))
                return true;
        }
    }
    return false;
}

static bool is_before(const BierAdvert *a, const BierAdvert *b)
{
    return a->ls->key.id != b->ls->key.id ? a->ls->key.id < b->ls->key.id : a->tlv.offset < b->tlv.offset;
}

/* No bit marks a prefix that level 1 has leaked into level 2 (RFC 5302 3.1), but a router has one BFR-prefix in a
 * sub-domain and family (RFC 8279 2). That is the one for which there is evidence; or else the cheapest, as a leak's
 * metric includes the way to it; or else the first. */
static bool may_be_leaked(View view, const BierAdvert *const *adverts, guint count, const BierAdvert *advert)
{
    bool asked = false;
    for (guint i = 0; i < count && is_level_2(advert); i++) {
        const BierAdvert *other = adverts[i];
        if (same_prefix(other, advert) || other->prefix.address.size != advert->prefix.address.size)
            continue;
        if (!asked && is_surely_own(view, advert))
            return false;
        asked = true;
        if (other->metric < advert->metric ||
            (other->sd == advert->sd &&
             (is_surely_own(view, other) || (other->metric == advert->metric && is_before(other, advert)))))
            return true;
    }
    return false;
}

/* Those of the router's advertisements that are for its own prefixes. */
static void find_own(View view, const BierLs *ls, bool current, Siblings *own)
{
    own->count = 0;
    add_siblings(own, ls);
    const GPtrArray *records = bier_lsdb_lookup(view.db, BIER_INDEX_ORIGIN, bier_ls_origin_key(ls));
    for (guint i = 0; current && i < records->len; i++) {
        const BierLs *other = records->pdata[i];
        if (bier_lsdb_holds(other, view.frame) && bier_same_instance(other, ls) &&
            memcmp(&other->key, &ls->key, sizeof ls->key) != 0)
            add_siblings(own, other);
    }

    guint kept = 0;
    for (guint i = 0; i < own->count; i++) {
        if (is_nearest(view, own->adverts[i]))
            own->adverts[kept++] = own->adverts[i];
    }
    bool leaked[MAX_COMPARED];
    for (guint i = 0; i < kept; i++)
        leaked[i] = may_be_leaked(view, own->adverts, kept, own->adverts[i]);
    own->count = 0;
    for (guint i = 0; i < kept; i++) {
        if (!leaked[i])
            own->adverts[own->count++] = own->adverts[i];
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
            if (!y->ignored && x->mpls == y->mpls && x->bierv6 == y->bierv6 && !x->php && !y->php && !repeat &&
                x->first_id <= y->first_id + y->max_si && y->first_id <= x->first_id + x->max_si)
                return true;
        }
    }
    return false;
}

/* RFC 8444 2.1. A prefix may be in two LSAs while it moves from one to the other (RFC 7684 2.1). */
static bool repeats(const BierAdvert *a, const BierAdvert *b)
{
    return a->ls->key.igp != BIER_IGP_ISIS && a != b && a->sd == b->sd && a->ls->key.scope == b->ls->key.scope &&
           (a->ls == b->ls || !same_prefix(a, b));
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
        if (repeats(advert, other))
            findings |= BIER_FINDING(IGP_SUB_DOMAIN_REPEATED);
        if (other->sd == advert->sd && other->mt != advert->mt)
            findings |= BIER_FINDING(IGP_MT_MISMATCH);
        for (guint j = i; j < own.count && !(findings & BIER_FINDING(IGP_RANGE_OVERLAP)); j++) {
            if (ranges_overlap(other, own.adverts[j]))
                findings |= BIER_FINDING(IGP_RANGE_OVERLAP);
        }
    }
    return findings;
}

/* Stage 2: whether the sub-domain is advertised with another topology (RFC 8401 5.1) or algorithm (RFC 9272 3). */
static bool has_rival(View view, const BierAdvert *advert, BierIndex kinds, BierIndex of_kind,
                      uint64_t (*key)(const BierAdvert *))
{
    const GPtrArray *examples = bier_lsdb_lookup(view.db, kinds, bier_sub_domain_key(advert));
    for (guint i = 0; i < examples->len; i++) {
        const GPtrArray *others = bier_lsdb_lookup(view.db, of_kind, key(examples->pdata[i]));
        for (guint j = key(examples->pdata[i]) == key(advert) ? 0 : others->len; j > 0; j--) {
            if (counts(view, others->pdata[j - 1]))
                return !is_cut_off(view, advert->ls);
        }
    }
    return false;
}

/* If the odd router came first, the first with the default algorithm is where the conflict shows. */
static bool is_first_of_algorithm(View view, const BierAdvert *advert)
{
    const GPtrArray *others = bier_lsdb_lookup(view.db, BIER_INDEX_ALGORITHM, bier_algorithm_key(advert));
    for (guint i = others->len; i > 0; i--) {
        const BierAdvert *other = others->pdata[i - 1];
        if (!same_origin(advert, other) && bier_lsdb_holds(other->ls, view.frame))
            return false;
    }
    return true;
}

/* Stage 3: RFC 8401 5.2. */
static bool is_duplicate(View view, const BierAdvert *advert, bool is_own)
{
    const GPtrArray *others = bier_lsdb_lookup(view.db, BIER_INDEX_BFR_ID, bier_bfr_id_key(advert->sd, advert->bfr_id));
    for (guint i = 0; i < others->len; i++) {
        const BierAdvert *other = others->pdata[i];
        if (same_prefix(advert, other) || !bier_same_instance(other->ls, advert->ls) || other->mt != advert->mt ||
            !counts(view, other))
            continue;
        bool other_is_own;
        if (!bier_advert_bfr_id(other, router_findings(view, other, true, &other_is_own)))
            continue;
        /* A router has one BFR-prefix per sub-domain and family. One of each family is one
         * router's, unless we see that two routers own them. */
        bool same_family = advert->prefix.address.size == other->prefix.address.size;
        if (same_family || (is_own && other_is_own && !same_origin(advert, other)))
            return !is_cut_off(view, advert->ls);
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
    current &= !advert->unusable;
    if (current && !bier_advert_is_ignored(advert, findings) &&
        has_rival(view, advert, BIER_INDEX_TOPOLOGIES, BIER_INDEX_TOPOLOGY, bier_topology_key))
        findings |= BIER_FINDING(IGP_MT_MISMATCH);
    if (current && (advert->bar || advert->ipa || is_first_of_algorithm(view, advert)) &&
        !bier_advert_is_ignored(advert, findings) &&
        has_rival(view, advert, BIER_INDEX_ALGORITHMS, BIER_INDEX_ALGORITHM, bier_algorithm_key))
        findings |= BIER_FINDING(IGP_ALGORITHM_MISMATCH);
    if (current && bier_advert_bfr_id(advert, findings) && is_duplicate(view, advert, is_own))
        findings |= BIER_FINDING(IGP_BFR_ID_DUPLICATE);
    return findings;
}
