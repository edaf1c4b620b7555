#include "craft/tables/trust.h"

static gpointer id_key(uint8_t sd, uint32_t bfr_id)
{
    return GUINT_TO_POINTER((uint32_t)sd << 17 | bfr_id);
}

static void note_voided(Trust *trust, const Topology *topology, const BierAdvert *advert, BierRuleSet findings)
{
    bool lost_id =
        advert->bfr_id && !bier_advert_bfr_id(advert, findings) && !topology_bfr(topology, advert->sd, advert->bfr_id);
    if (!lost_id)
        return;
    BierRule rule = bier_rules_first(bier_rules_with_action(findings, BIER_ACTION_PARTIAL));
    if (!trust->voided) {
        trust->voided = g_hash_table_new(NULL, NULL);
        trust->voiding = text_lasting(
            "routers must ignore BFR-ids that the packets carry, because of %s: %s (%s), as with BFR-id %u of %s",
            bier_rules[rule].id, bier_rules[rule].message, bier_rules[rule].source, advert->bfr_id,
            bier_prefix_text(&advert->prefix).text);
    }
    g_hash_table_add(trust->voided, id_key(advert->sd, advert->bfr_id));
}

static void compare_ranges(Trust *trust, const Topology *topology, const BierAdvert *advert, const char *hostname)
{
    const Router *router = topology_router_at(topology, &advert->prefix.address);
    if (!router && hostname)
        router = g_hash_table_lookup(topology->by_name, hostname);
    for (guint i = 0; router && i < advert->range_count && !trust->stale; i++) {
        const BierRange *range = bier_advert_range(advert, i);
        IdRange given = {0};
        bool agrees = false;
        for (BierEncap encap = 0; encap < BIER_ENCAP_COUNT && !range->ignored; encap++) {
            if ((encap == BIER_ENCAP_MPLS) == range->mpls &&
                router_range(topology, router, encap, advert->sd, range->bsl, &given))
                agrees |= given.first == range->first_id;
        }
        if (given.bsl && !agrees)
            trust->stale = text_lasting(
                "the topology's %ss differ from those advertised in the same capture: %s has them from %u there, "
                "and from %u in the topology, which may be from an earlier boot",
                range->mpls ? "label" : "BIFT-id", router->label, range->first_id, given.first);
    }
}

Trust trust_new(const Topology *topology, bool learned, const Survey *survey, uint64_t step)
{
    Trust trust = {.learned = learned};
    const BierLsdb *db = survey->scan->db;
    g_autoptr(GPtrArray) all = bier_lsdb_list(db, step);
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        for (guint j = 0; j < ls->adverts->len; j++) {
            const BierAdvert *advert = bier_ls_advert(ls, j);
            BierRuleSet findings = bier_lsdb_findings(db, advert, step);
            if (advert->readable)
                note_voided(&trust, topology, advert, findings);
            if (!learned && !bier_advert_is_ignored(advert, findings) && bier_lsdb_is_own(db, advert, step))
                compare_ranges(&trust, topology, advert,
                               bier_lsdb_hostname(db, (BierIgp)ls->key.igp, ls->key.origin, step));
        }
    }
    return trust;
}

void trust_clear(Trust *trust)
{
    g_clear_pointer(&trust->voided, g_hash_table_unref);
}

bool trust_is_voided(const Trust *trust, BierSet set, const uint8_t *bits)
{
    if (!trust->voided)
        return false;
    BIER_FOR_EACH_BIT (bit, bits, set.bsl / 8U) {
        if (g_hash_table_contains(trust->voided, id_key(set.sd, bier_set_base(set) + bit)))
            return true;
    }
    return false;
}
