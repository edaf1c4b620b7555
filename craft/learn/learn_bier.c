/* Gives each router the advertisements that receivers would use, and reports the rest. */
#include "craft/learn/learned.h"

typedef struct {
    Learned *learned;
    GHashTable *owners; /* LearnedRouter by BFR-prefix */
    GHashTable *stubs;  /* routers that are known only by a leaked prefix */
} Claims;

static void report(const Learned *l, const BierAdvert *advert, BierRuleSet findings)
{
    for (guint i = 0; i < advert->range_count; i++)
        findings |= bier_advert_range(advert, i)->findings;
    BIER_FOR_EACH_RULE (rule, l->options->rules_told ? 0 : findings) {
        g_autofree char *frame = learned_frame_of(l, advert->ls);
        notes_add(l->notes, "ignored: %s in %s, from %s for %s: %s; receivers: %s", bier_rules[rule].id, frame,
                  learned_router(l, advert->ls->key.origin)->name, bier_prefix_text(&advert->prefix).text,
                  bier_rules[rule].message, bier_rules[rule].receiver);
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

/* What makes an advertisement useless though it breaks no rule, or NULL. */
static const char *why_unusable(const BierAdvert *advert)
{
    if (advert->bar || advert->ipa)
        return "its BAR or IPA is not 0 (RFC 8401 6.1)";
    if (longest_bsl(advert) == 0)
        return "it has no usable encapsulation";
    if (advert->prefix.address.size == 16 && !bier_ipv6_is_routable(advert->prefix.address.bytes))
        return "its prefix is not a routable address";
    return NULL;
}

/* Its owner is in another level or area, so it hangs off the router that passed it on. */
static LearnedRouter *stub_for(Claims *claims, const BierAdvert *advert, const LearnedRouter *border)
{
    Learned *l = claims->learned;
    LearnedRouter *stub = g_hash_table_lookup(claims->owners, &advert->prefix.address);
    if (stub && !g_hash_table_contains(claims->stubs, stub))
        return NULL;
    if (!stub) {
        stub = learned_add_router(l, g_strdup(bier_address_text(&advert->prefix.address).text), border->id);
        g_hash_table_add(claims->stubs, stub);
        g_array_append_val(stub->overloaded, advert->mt); /* no way through it from border to border */
        notes_add(l->notes, "missing: the router that has %s, which %s passes on from another level or area",
                  stub->name, border->name);
    } else {
        learned_doubt(l, "several border routers pass on %s, and the choice among them is a guess", stub->name);
    }
    LearnedLink *link = learned_add_link(l);
    uint32_t metric = CLAMP(advert->metric, 1, MAX_METRIC);
    const LearnedEnd ends[] = {{border, metric}, {stub, metric}};
    g_array_append_vals(link->ends, ends, 2);
    g_array_append_val(link->topologies, advert->mt);
    return stub;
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
    if (!claim(claims, router, address.size == 4 ? &router->ipv4_prefix : &router->prefix, address))
        return; /* a second router floods the same prefix */
    if (advert->has_hints && bier_ipv6_is_routable(advert->hints.prefix))
        claim(claims, router, &router->prefix, bier_address(advert->hints.prefix, 16));
    if (advert->has_hints) {
        router->mac = advert->hints.mac;
        if (bier_ipv6_is_link_local(advert->hints.link_local))
            router->link_local = bier_address(advert->hints.link_local, 16);
    }
    if (bfr_id > (BIER_MAX_SI + 1) * longest_bsl(advert)) {
        notes_add(l->notes, "ignored: BFR-id %u of %s, which no set of its BSLs holds", bfr_id, router->name);
        bfr_id = 0;
    }
    list_add_once(l->topologies, advert->mt);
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

static void consider(Claims *claims, const BierAdvert *advert, bool own_pass)
{
    const Learned *l = claims->learned;
    BierRuleSet findings = bier_lsdb_findings(l->db, advert, l->options->step);
    LearnedRouter *origin = learned_router(l, advert->ls->key.origin);
    if (!origin)
        return;
    const SubDomain *local = l->options->local ? topology_sub_domain(l->options->local, advert->sd) : NULL;
    if (local && local->mt == advert->mt) /* RFC 8401 5.1; RFC 8444 2.1 */
        findings &= ~BIER_FINDING(IGP_MT_MISMATCH);
    if (own_pass)
        report(l, advert, findings);
    if (bier_advert_is_ignored(advert, findings) || bier_lsdb_is_own(l->db, advert, l->options->step) != own_pass)
        return;
    const char *why = why_unusable(advert);
    if (why) {
        notes_add(l->notes, "ignored: sub-domain %u of %s: %s", advert->sd, origin->name, why);
        return;
    }
    LearnedRouter *router = own_pass ? origin : stub_for(claims, advert, origin);
    if (router)
        adopt(claims, router, advert, bier_advert_bfr_id(advert, findings));
}

void learn_bier(Learned *l)
{
    g_autoptr(GHashTable) owners = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, NULL);
    g_autoptr(GHashTable) stubs = g_hash_table_new(NULL, NULL);
    Claims claims = {l, owners, stubs};
    guint adverts = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (guint i = 0; i < l->units->len; i++) {
            const BierLs *ls = l->units->pdata[i];
            for (guint j = 0; j < ls->adverts->len; j++, adverts++)
                consider(&claims, bier_ls_advert(ls, j), pass == 0);
        }
    }
    if (bier_lsdb_has_dialect(l->db))
        notes_add(l->notes, "read " BIER_OSPFV3_DIALECT);
    if (adverts == 0)
        notes_add(l->notes, "the capture holds no BIER advertisements, so every router has \"bier: false\"");
}
