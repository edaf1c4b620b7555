/* Gives the ends of links the addresses that their routers were heard from. A hello names its link; any other
 * packet belongs to the link that leads to whoever it was exchanged with. */
#include "craft/learn/learned.h"

typedef struct {
    const Learned *learned;
    const Survey *survey;
    GPtrArray **links_of;  /* LearnedLink, by router index */
    GPtrArray **voices_of; /* Voice, by router index */
    GHashTable *owners;    /* LearnedRouter by MAC address, or NULL for several */
    GHashTable *partners;  /* by MAC address: the Contacts that it is in */
} Placing;

static gpointer lookup_mac(GHashTable *table, const BierMac *mac)
{
    BierAddress key = bier_address(mac->bytes, BIER_MAC_SIZE);
    return g_hash_table_lookup(table, &key);
}

static void insert_mac(GHashTable *table, const BierMac *mac, gconstpointer value)
{
    BierAddress key = bier_address(mac->bytes, BIER_MAC_SIZE);
    g_hash_table_insert(table, g_memdup2(&key, sizeof key), (gpointer)value);
}

static void index_voices(const Placing *p)
{
    for (uint32_t id = 1; id <= p->survey->voices.count; id++) {
        const Voice *voice = pool_item(&p->survey->voices, id);
        const LearnedRouter *router = voice->igp == p->learned->igp ? learned_router(p->learned, voice->router) : NULL;
        if (!router || (!mac_is_set(voice->mac.bytes) && !voice->link_local.size))
            continue;
        g_ptr_array_add(p->voices_of[router->index], (gpointer)voice);
        BierAddress key = bier_address(voice->mac.bytes, BIER_MAC_SIZE);
        gpointer owner;
        bool taken = g_hash_table_lookup_extended(p->owners, &key, NULL, &owner);
        insert_mac(p->owners, &voice->mac, taken && owner != router ? NULL : router);
    }
}

static void index_contacts(const Placing *p)
{
    for (uint32_t id = 1; id <= p->survey->contacts.count; id++) {
        const Contact *contact = pool_item(&p->survey->contacts, id);
        const BierMac *macs[] = {&contact->source, &contact->destination};
        if (contact->bier || !mac_is_set(macs[1]->bytes) || !lookup_mac(p->owners, macs[0]) ||
            !lookup_mac(p->owners, macs[1]))
            continue;
        for (size_t i = 0; i < G_N_ELEMENTS(macs); i++) {
            if (!lookup_mac(p->partners, macs[i]))
                insert_mac(p->partners, macs[i], g_ptr_array_new());
            g_ptr_array_add(lookup_mac(p->partners, macs[i]), (gpointer)contact);
        }
    }
}

/* The address that the voice's has exchanged a frame with, in contact number `index`; NULL past the last. */
static const BierMac *partner_of(const Placing *p, const Voice *voice, guint *index)
{
    const GPtrArray *contacts = lookup_mac(p->partners, &voice->mac);
    while (contacts && *index < contacts->len) {
        const Contact *contact = contacts->pdata[(*index)++];
        if (contact->vlan == voice->vlan)
            return bier_mac_is(&contact->source, voice->mac.bytes) ? &contact->destination : &contact->source;
    }
    return NULL;
}

static int place_on(const LearnedLink *link, const LearnedRouter *router)
{
    for (guint i = 0; i < link->ends->len; i++) {
        if (g_array_index(link->ends, LearnedEnd, i).router == router)
            return (int)i;
    }
    return -1;
}

static bool same_interface(const Voice *a, const Voice *b)
{
    return bier_mac_is(&a->mac, b->mac.bytes) && a->vlan == b->vlan;
}

/* Whether two ends of parallel links are known to face each other. */
static bool face(const Placing *p, const Voice *a, const Voice *b)
{
    guint index = 0;
    for (const BierMac *partner; (partner = partner_of(p, a, &index));) {
        if (bier_mac_is(partner, b->mac.bytes))
            return a->vlan == b->vlan;
    }
    return a->far_circuit ? a->far_circuit == b->circuit : a->vlan == b->vlan && point_equal(a->point, b->point);
}

/* A `guess` takes only an end that has no address yet. */
static void settle(const Placing *p, LearnedLink *link, const LearnedRouter *router, const Voice *voice, bool guess)
{
    guint width = link->ends->len;
    guint place = (guint)place_on(link, router);
    const Voice **best = NULL;
    int best_score = -1;
    for (guint row = 0; row < link->voices->len; row += width) {
        const Voice **own = (const Voice **)&link->voices->pdata[row + place];
        const Voice *far = width == 2 ? link->voices->pdata[row + 1 - place] : NULL;
        if (*own && same_interface(*own, voice)) {
            *own = (*own)->link_local.size || !voice->link_local.size ? *own : voice;
            return;
        }
        int score = *own ? -1 : !far ? 1 : face(p, voice, far) ? 2 : 0;
        if (score > best_score) {
            best = own;
            best_score = score;
        }
    }
    if (!best && !guess && width == 2) { /* a link that is not advertised, or an address that has changed */
        g_ptr_array_set_size(link->voices, (gint)(link->voices->len + width));
        best = (const Voice **)&link->voices->pdata[link->voices->len - width + place];
    }
    if (best)
        *best = voice;
}

static bool is_named_by(const LearnedLink *link, const Voice *voice)
{
    if (link->lan.lan != voice->lan)
        return false;
    /* An OSPFv3 LAN has the interface id of its designated router, which only that one's hellos have. */
    bool knows_circuit = voice->igp != BIER_IGP_OSPFV3 || voice->router == voice->designated.router;
    uint32_t circuit = voice->igp == BIER_IGP_OSPFV3 ? voice->circuit : voice->designated.circuit;
    return !voice->lan ||
           (link->lan.router == voice->designated.router && (!knows_circuit || link->lan.circuit == circuit));
}

/* One link stands here once for each level and set of topologies in which its metrics differ. */
static bool same_link(const LearnedLink *a, const LearnedLink *b)
{
    if (a->lan.lan || b->lan.lan)
        return a->lan.lan == b->lan.lan && a->lan.router == b->lan.router && a->lan.circuit == b->lan.circuit;
    return place_on(a, g_array_index(b->ends, LearnedEnd, 0).router) >= 0 &&
           place_on(a, g_array_index(b->ends, LearnedEnd, 1).router) >= 0;
}

/* Puts the voice on the router's one link that leads to `peer`, which may be NULL, and that a hello names. */
static bool settle_toward(const Placing *p, const LearnedRouter *router, const Voice *voice, const LearnedRouter *peer,
                          bool guess)
{
    g_autoptr(GPtrArray) found = g_ptr_array_new();
    const GPtrArray *links = p->links_of[router->index];
    for (guint i = 0; i < links->len; i++) {
        const LearnedLink *link = links->pdata[i];
        bool elsewhere = voice->igp != BIER_IGP_ISIS && !learned_scopes_have(link->scopes, voice->area);
        if (elsewhere || (peer && place_on(link, peer) < 0) || (!guess && !is_named_by(link, voice)))
            continue;
        if (found->len && !same_link(found->pdata[0], link))
            return false;
        g_ptr_array_add(found, (gpointer)link);
    }
    for (guint i = 0; i < found->len; i++)
        settle(p, found->pdata[i], router, voice, guess);
    return found->len > 0;
}

static bool is_settled(const Placing *p, const LearnedRouter *router, const Voice *voice)
{
    const GPtrArray *links = p->links_of[router->index];
    for (guint i = 0; i < links->len; i++) {
        const LearnedLink *link = links->pdata[i];
        for (guint at = (guint)place_on(link, router); at < link->voices->len; at += link->ends->len) {
            if (link->voices->pdata[at] && same_interface(link->voices->pdata[at], voice))
                return true;
        }
    }
    return false;
}

/* The one other router that is heard where this voice is. */
static const LearnedRouter *only_other(const Placing *p, const Voice *voice)
{
    const LearnedRouter *found = NULL;
    for (uint32_t id = 1; id <= p->survey->voices.count; id++) {
        const Voice *other = pool_item(&p->survey->voices, id);
        if (other->igp != voice->igp || other->vlan != voice->vlan || !point_equal(other->point, voice->point) ||
            (other->router == voice->router && same_interface(other, voice)))
            continue;
        if (other->router == voice->router || (found && found->id != other->router))
            return NULL;
        found = learned_router(p->learned, other->router);
    }
    return found;
}

static void guess_link(const Placing *p, const LearnedRouter *router, const Voice *voice)
{
    guint index = 0;
    bool placed = false;
    for (const BierMac *partner; (partner = partner_of(p, voice, &index));) {
        const LearnedRouter *peer = lookup_mac(p->owners, partner);
        placed |= peer != router && settle_toward(p, router, voice, peer, true);
    }
    const LearnedRouter *other = placed ? NULL : only_other(p, voice);
    if (other)
        settle_toward(p, router, voice, other, true);
}

/* Flooding alone, from one address: as far as anyone can tell, that is the router's on every link. */
static void guess_router_address(const Placing *p, LearnedRouter *router)
{
    const GPtrArray *voices = p->voices_of[router->index];
    const Voice *best = NULL;
    for (guint i = 0; i < voices->len; i++) {
        const Voice *voice = voices->pdata[i];
        if (is_settled(p, router, voice) || (best && !same_interface(best, voice)))
            return;
        best = best && !voice->link_local.size ? best : voice;
    }
    if (best && (best->hello || best->vlan)) {
        settle_toward(p, router, best, NULL, true);
    } else if (best && !mac_is_set(router->mac.bytes)) {
        router->mac = best->mac;
        router->link_local = best->link_local;
    }
}

/* Hellos from one address on several links: then parallel links, whose hellos look alike, have it too. */
static void find_shared_address(const Placing *p, const LearnedRouter *router)
{
    const GPtrArray *voices = p->voices_of[router->index];
    const Voice *first = NULL;
    bool several = false;
    for (guint i = 0; i < voices->len; i++) {
        const Voice *voice = voices->pdata[i];
        if (!same_interface(voice, voices->pdata[0]) || voice->vlan)
            return;
        first = first || !voice->hello ? first : voice;
        several |= voice->hello && (voice->circuit != first->circuit || (voice->has_neighbour && first->has_neighbour &&
                                                                         voice->neighbour != first->neighbour));
    }
    const GPtrArray *links = p->links_of[router->index];
    for (guint i = 0; several && i < links->len; i++) {
        const LearnedLink *link = links->pdata[i];
        guint place = (guint)place_on(link, router);
        for (guint at = place; at < link->voices->len; at += link->ends->len) {
            if (!link->voices->pdata[at])
                link->voices->pdata[at] = link->voices->pdata[place];
        }
    }
}

static void place_voices(const Placing *p, LearnedRouter *router)
{
    const GPtrArray *voices = p->voices_of[router->index];
    for (guint i = 0; i < voices->len; i++) {
        const Voice *voice = voices->pdata[i];
        const LearnedRouter *peer = voice->has_neighbour ? learned_router(p->learned, voice->neighbour) : NULL;
        if (voice->lan || peer)
            settle_toward(p, router, voice, peer, false);
    }
    for (guint i = 0; i < voices->len; i++) {
        if (!is_settled(p, router, voices->pdata[i]))
            guess_link(p, router, voices->pdata[i]);
    }
    guess_router_address(p, router);
    find_shared_address(p, router);
}

void learn_ends(Learned *l)
{
    guint count = l->routers->len;
    g_autoptr(GPtrArray) lists = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    g_autoptr(GHashTable) owners = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, NULL);
    g_autoptr(GHashTable) partners =
        g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, (GDestroyNotify)g_ptr_array_unref);
    for (guint i = 0; i < 2 * count; i++)
        g_ptr_array_add(lists, g_ptr_array_new());
    Placing placing = {.learned = l,
                       .survey = l->survey,
                       .links_of = (GPtrArray **)lists->pdata,
                       .voices_of = (GPtrArray **)lists->pdata + count,
                       .owners = owners,
                       .partners = partners};
    for (guint i = 0; i < l->links->len; i++) {
        LearnedLink *link = l->links->pdata[i];
        g_ptr_array_set_size(link->voices, (gint)(link->ends->len * MAX(link->parallel, 1)));
        for (guint j = 0; j < link->ends->len && link->parallel; j++)
            g_ptr_array_add(placing.links_of[g_array_index(link->ends, LearnedEnd, j).router->index], link);
    }
    index_voices(&placing);
    index_contacts(&placing);
    for (guint i = 0; i < count; i++)
        place_voices(&placing, l->routers->pdata[i]);
}
