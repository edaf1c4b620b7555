/* Gives each router the advertisements that receivers would use, and reports the rest. */
#include "craft/learn/learned.h"

typedef struct {
    Learned *learned;
    GHashTable *owners;  /* LearnedRouter by BFR-prefix */
    GHashTable *holders; /* LearnedRouter by sub-domain and BFR-id */
    uint32_t mainland;   /* the island with the routers that were heard, or else the most */
    GHashTable *unknown; /* sub-TLV types that have been named */
    bool has_ethernet_ranges;
} Claims;

static void report(const Learned *l, const BierAdvert *advert, BierRuleSet findings)
{
    for (guint i = 0; i < advert->range_count; i++)
        findings |= bier_advert_range(advert, i)->findings;
    BIER_FOR_EACH_RULE (rule, l->options->rules_told ? 0 : findings) {
        g_autofree char *frame = learned_frame_of(l, advert->ls);
        remarks_add(l->remarks, text_lasting("ignored: %s in ", bier_rules[rule].id),
                    text_lasting(": %s; receivers: %s", bier_rules[rule].message, bier_rules[rule].receiver),
                    "%s, from %s for %s", frame, learned_router(l, advert->ls->key.origin)->name,
                    bier_prefix_text(&advert->prefix).text);
    }
}

static uint32_t longest_bsl(const BierAdvert *advert)
{
    uint32_t longest = 0;
    for (guint i = 0; i < advert->range_count; i++) {
        const BierRange *range = bier_advert_range(advert, i);
        longest = MAX(longest, range->ignored ? 0U : range->bsl);
    }
    return longest;
}

static bool has_ethernet_range(const BierAdvert *advert)
{
    for (guint i = 0; i < advert->range_count; i++) {
        if (!bier_advert_range(advert, i)->mpls && !bier_advert_range(advert, i)->bierv6)
            return true;
    }
    return false;
}

/* What makes an advertisement useless though it breaks no rule, or NULL. */
static const char *why_unusable(const BierAdvert *advert)
{
    if (advert->unusable)
        return "its prefix has a metric or flag that keeps it out of routing";
    if (advert->bar || advert->ipa)
        return "its BAR or IPA is not 0, and only shortest paths are computed here";
    if (longest_bsl(advert) == 0 && !advert->php_tlv.size)
        return "it has no usable encapsulation";
    if (advert->prefix.address.size == 16 && !bier_ipv6_is_routable(advert->prefix.address.bytes))
        return "its prefix is not a routable address";
    return NULL;
}

/* For a prefix whose owner is in a level or area that the capture lacks. */
static LearnedRouter *add_stub(Learned *l, const BierAdvert *advert, const LearnedRouter *border)
{
    LearnedRouter *stub = learned_add_router(l, g_strdup(bier_address_text(&advert->prefix.address).text), border->id);
    remarks_add(l->remarks, "missing: ", "", "the router that has %s, which %s passes on from another level or area",
                stub->name, border->name);
    return stub;
}

static uint32_t island_of(const Learned *l, const LearnedRouter *router)
{
    LearnedRouter *at = l->routers->pdata[router->index];
    while (at->island != at->index) {
        at->island = ((const LearnedRouter *)l->routers->pdata[at->island])->island;
        at = l->routers->pdata[at->island];
    }
    return at->index;
}

static uint32_t find_mainland(const Learned *l)
{
    g_autofree uint64_t *weights = g_new0(uint64_t, l->routers->len);
    for (guint i = 0; i < l->links->len; i++) {
        const GArray *ends = ((const LearnedLink *)l->links->pdata[i])->ends;
        for (guint j = 1; j < ends->len; j++) {
            LearnedRouter *root = l->routers->pdata[island_of(l, g_array_index(ends, LearnedEnd, j).router)];
            root->island = island_of(l, g_array_index(ends, LearnedEnd, 0).router);
        }
    }
    for (uint32_t id = 1; id <= l->survey->voices.count; id++) {
        const LearnedRouter *heard = learned_router(l, ((const Voice *)pool_item(&l->survey->voices, id))->router);
        if (heard)
            weights[island_of(l, heard)] |= (uint64_t)1 << 32;
    }
    uint32_t best = island_of(l, l->routers->pdata[0]);
    for (guint i = 0; i < l->routers->len; i++) {
        uint32_t island = island_of(l, l->routers->pdata[i]);
        best = ++weights[island] > weights[best] ? island : best;
    }
    return best;
}

static void report_unknown(const Claims *claims, const BierAdvert *advert, const LearnedRouter *origin)
{
    BierIgp igp = claims->learned->igp;
    for (size_t i = 0; i < G_N_ELEMENTS(advert->unknown); i++) {
        uint16_t type = advert->unknown[i].type;
        uint16_t length = advert->unknown[i].length;
        if (!type || !g_hash_table_add(claims->unknown, GUINT_TO_POINTER(type)))
            continue;
        const char *name = bier_igp_names[igp];
        g_autofree char *hint =
            igp == BIER_IGP_ISIS && length == 16
                ? g_strdup_printf("; if it is an End.BIER address, give --isis-end-bier %u", type)
            : igp == BIER_IGP_ISIS && length >= 4
                ? g_strdup_printf("; if it is a range, give --isis-bierv6 %u, --isis-eth %u or --isis-mpls %u", type,
                                  type, type)
            : length >= 8
                ? g_strdup_printf("; if it is a range, give --%s-eth %u or --%s-mpls %u", name, type, name, type)
                : g_strdup("");
        notes_add(claims->learned->notes, "ignored: the unknown type %u, of %u bytes, in the BIER sub-TLV of %s%s",
                  type, length, origin->name, hint);
    }
}

static gpointer id_key(const BierAdvert *advert)
{
    return GUINT_TO_POINTER((guint)advert->bfr_id << 8 | advert->sd);
}

static bool claim(Claims *claims, LearnedRouter *router, BierAddress *slot, BierAddress address)
{
    const LearnedRouter *owner = g_hash_table_lookup(claims->owners, &address);
    if (owner && owner != router)
        return false;
    g_hash_table_insert(claims->owners, g_memdup2(&address, sizeof address), router);
    if (slot->size == 0)
        *slot = address;
    return true;
}

static void adopt(Claims *claims, LearnedRouter *router, const BierAdvert *advert, uint16_t bfr_id)
{
    Learned *l = claims->learned;
    BierAddress address = advert->prefix.address;
    claim(claims, router, address.size == 4 ? &router->ipv4_prefix : &router->prefix, address);
    if (advert->has_hints && bier_ipv6_is_routable(advert->hints.prefix))
        claim(claims, router, &router->prefix, bier_address(advert->hints.prefix, 16));
    if (advert->has_hints) {
        router->mac = advert->hints.mac;
        if (bier_ipv6_is_link_local(advert->hints.link_local))
            router->link_local = bier_address(advert->hints.link_local, 16);
    }
    if (longest_bsl(advert) && bfr_id > (BIER_MAX_SI + 1) * longest_bsl(advert)) {
        remarks_add(l->remarks, "ignored: ", "", "BFR-id %u of %s, which no set of its BSLs holds", bfr_id,
                    router->name);
        bfr_id = 0;
    }
    const LearnedRouter *holder = g_hash_table_lookup(claims->holders, id_key(advert));
    if (bfr_id && holder && holder != router) {
        remarks_add(l->remarks, "ignored: ", "", "BFR-id %u of %s, as the reachable %s has it", bfr_id, router->name,
                    holder->name);
        bfr_id = 0;
    }
    if (bfr_id)
        g_hash_table_insert(claims->holders, id_key(advert), router);
    learned_list_add_once(l->topologies, advert->mt);
    for (guint i = 0; i < router->members->len; i++) {
        LearnedMember *member = &g_array_index(router->members, LearnedMember, i);
        if (member->advert->sd == advert->sd) {
            member->bfr_id = MAX(member->bfr_id, bfr_id);
            return;
        }
    }
    LearnedMember member = {advert, bfr_id};
    g_array_append_val(router->members, member);
}

/* An OSPF border router whose loopback is in another area shows it only as a summary: for its router id, or at the
 * cost of a loopback. */
static bool is_own_summary(const Learned *l, const BierAdvert *advert)
{
    const BierAddress *address = &advert->prefix.address;
    uint32_t metric;
    if (l->igp == BIER_IGP_ISIS || !advert->leaked || advert->external)
        return false;
    const LearnedRouter *origin = learned_router(l, advert->ls->key.origin);
    for (guint i = 0; i < origin->units->len; i++) {
        const BierLs *ls = origin->units->pdata[i];
        for (guint j = 0; j < ls->adverts->len; j++) {
            if (!bier_ls_advert(ls, j)->leaked)
                return false;
        }
    }
    return (address->size == 4 && bier_get32(address->bytes) == origin->id) ||
           (learned_metric(l, advert, &metric) && metric <= 1);
}

static void consider(Claims *claims, const BierAdvert *advert, bool own_pass)
{
    Learned *l = claims->learned;
    BierRuleSet findings = bier_lsdb_findings(l->db, advert, l->options->step);
    LearnedRouter *origin = learned_router(l, advert->ls->key.origin);
    if (!origin || origin->excluded)
        return;
    const SubDomain *local = l->options->local ? topology_sub_domain(l->options->local, advert->sd) : NULL;
    if (local && local->mt == advert->mt) /* RFC 8401 5.1; RFC 8444 2.1 */
        findings &= ~BIER_FINDING(IGP_MT_MISMATCH);
    if (own_pass) {
        report(l, advert, findings);
        report_unknown(claims, advert, origin);
        claims->has_ethernet_ranges |= has_ethernet_range(advert) && !advert->has_hints;
    }
    bool from_elsewhere = is_own_summary(l, advert);
    if (bier_advert_is_ignored(advert, findings) ||
        (from_elsewhere || bier_lsdb_is_own(l->db, advert, l->options->step)) != own_pass)
        return;
    const char *why = why_unusable(advert);
    if (why) {
        remarks_add(l->remarks, "ignored: ", "", "sub-domain %u of %s: %s", advert->sd, origin->name, why);
        return;
    }
    LearnedRouter *owner = g_hash_table_lookup(claims->owners, &advert->prefix.address);
    if (owner && owner != origin && island_of(l, origin) != claims->mainland && (own_pass || owner->units->len == 0) &&
        island_of(l, origin) != island_of(l, owner)) {
        remarks_add(l->remarks, "ignored: ", "", "the advertisement of %s by %s, which is unreachable",
                    bier_prefix_text(&advert->prefix).text, origin->name);
    } else if (from_elsewhere && (!owner || owner == origin)) {
        learned_scopes_add_once(origin->home, SCOPE_UNKNOWN);
        adopt(claims, origin, advert, bier_advert_bfr_id(advert, findings));
        learned_offer(l, origin, origin, advert, SUMMARY_INTER_AREA);
    } else if (own_pass && (!owner || owner == origin)) {
        learned_metric(l, advert, &origin->metric);
        learned_scopes_add_once(origin->home, advert->ls->key.scope);
        adopt(claims, origin, advert, bier_advert_bfr_id(advert, findings));
    } else if (own_pass) {
        learned_doubt(l, "%s and %s both have the BFR-prefix %s, and the first is taken for the BFR", owner->name,
                      origin->name, bier_prefix_text(&advert->prefix).text);
        learned_offer(l, origin, owner, advert, SUMMARY_ANYCAST);
    } else {
        /* One router's prefix of the other family has its BFR-id. */
        owner = owner ? owner : g_hash_table_lookup(claims->holders, id_key(advert));
        owner = owner ? owner : add_stub(l, advert, origin);
        if (owner->units->len == 0 && origin->members->len == 0)
            learned_lack(l, NULL, "the first router with BIER behind %s, which has none", origin->name);
        if (owner->units->len == 0)
            adopt(claims, owner, advert, bier_advert_bfr_id(advert, findings));
        learned_offer(l, origin, owner, advert, advert->external ? SUMMARY_EXTERNAL : SUMMARY_INTER_AREA);
    }
}

void learn_bier(Learned *l)
{
    g_autoptr(GHashTable) owners = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, NULL);
    g_autoptr(GHashTable) unknown = g_hash_table_new(NULL, NULL);
    g_autoptr(GHashTable) holders = g_hash_table_new(NULL, NULL);
    Claims claims = {.learned = l,
                     .owners = owners,
                     .holders = holders,
                     .mainland = find_mainland(l),
                     .unknown = unknown,
                     .has_ethernet_ranges = false};
    guint adverts = 0;
    /* Own prefixes go before those that are passed on, and reachable routers before the rest. */
    for (int pass = 0; pass < 4; pass++) {
        for (guint i = 0; i < l->units->len; i++) {
            const BierLs *ls = l->units->pdata[i];
            const LearnedRouter *origin = ls->adverts->len ? learned_router(l, ls->key.origin) : NULL;
            bool in_turn = origin && (island_of(l, origin) != claims.mainland) == pass % 2;
            for (guint j = 0; in_turn && j < ls->adverts->len; j++, adverts++)
                consider(&claims, bier_ls_advert(ls, j), pass < 2);
        }
    }
    if (claims.has_ethernet_ranges && l->options->encap_inferred)
        notes_add(
            l->notes,
            "the capture's data packets are %s, so the advertised Ethernet ranges are read as ranges for that encapsulation",
            l->options->udp ? "BIER in UDP" : "BIERv6");
    if (bier_lsdb_has_dialect(l->db))
        notes_add(l->notes, "OSPFv3 was read in " BIER_OSPFV3_DIALECT);
    if (adverts == 0)
        notes_add(l->notes, "%s, so every router has \"bier: false\"",
                  survey_has_cut_steps(l->survey) ? "no BIER advertisement was captured whole"
                                                  : "the capture holds no BIER advertisements");
}
