#include "core/bgp/channel.h"

#include "core/bgp/rib_rules.h"

enum {
    OPEN_FIELDS_SIZE = 10,
    EXTENDED_PARAMETERS = 255, /* RFC 9072 */
    MAX_EARLY_WITHDRAWALS = 4096,
};

guint bier_ends_hash(gconstpointer ends)
{
    return (guint)bier_stable_hash(ends, sizeof(BierEnds));
}

gboolean bier_ends_equal(gconstpointer a, gconstpointer b)
{
    return memcmp(a, b, sizeof(BierEnds)) == 0;
}

BierEnds bier_ends_reversed(const BierEnds *ends)
{
    BierEnds back = *ends;
    back.source = ends->destination;
    back.destination = ends->source;
    memcpy(back.ports, ends->ports + 2, 2);
    memcpy(back.ports + 2, ends->ports, 2);
    return back;
}

BierChannel *bier_channel_get(BierBgp *bgp, const BierEnds *ends)
{
    BierChannel *c = g_hash_table_lookup(bgp->channels, ends);
    if (c)
        return c;
    if (g_hash_table_size(bgp->channels) == BIER_BGP_MAX_CONNECTIONS) {
        bgp->overflowed = true;
        return NULL;
    }
    c = g_new(BierChannel, 1);
    *c = (BierChannel){.ends = *ends, .feed = {.sender = ends->source, .receiver = ends->destination}};
    g_hash_table_add(bgp->channels, c);
    return c;
}

void bier_channel_reset(BierBgp *bgp, BierChannel *c)
{
    bier_rib_drop_feed(&bgp->rib, &c->feed);
    g_clear_pointer(&c->early, g_hash_table_unref);
    c->opened = c->established = c->ended = c->expired = false;
}

static BierChannel *opposite(const BierBgp *bgp, const BierChannel *c)
{
    BierEnds ends = bier_ends_reversed(&c->ends);
    return g_hash_table_lookup(bgp->channels, &ends);
}

/* ---- OPEN ---- */

static void read_capabilities(BierChannel *c, BierCursor at)
{
    BierCursor value;
    for (const uint8_t *p; (p = bier_cursor_take(&at, 2)) && bier_cursor_split(&at, p[1], &value);) {
        for (const uint8_t *entry; p[0] == BGP_CAPABILITY_ADD_PATH && (entry = bier_cursor_take(&value, 4));) {
            int family = bier_family_index((BierFamily){bier_get16(entry), entry[2]});
            uint16_t bit = (uint16_t)(family < 0 ? 0 : 1 << family);
            c->sends_paths |= entry[3] & BGP_ADD_PATH_SEND ? bit : 0;
            c->receives_paths |= entry[3] & BGP_ADD_PATH_RECEIVE ? bit : 0;
        }
    }
}

static void read_open(BierChannel *c, BierCursor at)
{
    const uint8_t *fields = bier_cursor_take(&at, OPEN_FIELDS_SIZE);
    if (!fields)
        return;
    c->opened = true;
    c->sends_paths = c->receives_paths = 0;
    c->hold = bier_get16(fields + 3);
    c->feed.identifier = bier_address(fields + 5, 4);
    const uint8_t *p = bier_cursor_peek(&at, 3);
    bool wide = p && fields[9] == EXTENDED_PARAMETERS && p[0] == EXTENDED_PARAMETERS && bier_cursor_skip(&at, 3);
    BierCursor value;
    while ((p = bier_cursor_take(&at, wide ? 3 : 2)) &&
           bier_cursor_split(&at, wide ? bier_get16(p + 1) : p[1], &value)) {
        if (p[0] == BGP_PARAMETER_CAPABILITY)
            read_capabilities(c, value);
    }
}

/* ---- UPDATE ---- */

static BierPaths paths_of(const BierArrival *a, const BierNlriList *list)
{
    const BierChannel *c = a->channel;
    const BierChannel *back = opposite(a->bgp, c);
    unsigned bit = 1U << bier_family_index(list->family);
    bool back_opened = back && back->opened;
    if ((c->opened && !(c->sends_paths & bit)) || (back_opened && !(back->receives_paths & bit)))
        return BIER_PATHS_ABSENT;
    return c->opened && back_opened ? BIER_PATHS_PRESENT
                                    : bier_nlri_guess_paths(list->at, list->family, list->withdrawn);
}

/* Whether a later message about the route has overtaken this one. */
static bool is_outdated(const BierChannel *c, const BierNlri *nlri, const BierStreamMessage *message)
{
    const BierBgpRoute *held = bier_rib_find(&c->feed, nlri, message->bytes);
    if (held && held->position > message->position)
        return true;
    g_autoptr(GBytes) key = c->early ? bier_rib_route_key(nlri, message->bytes) : NULL;
    const uint64_t *withdrawn = key ? g_hash_table_lookup(c->early, key) : NULL;
    return withdrawn && *withdrawn > message->position;
}

static void withdraw(const BierArrival *a, const BierNlri *nlri, const BierStreamMessage *message)
{
    BierChannel *c = a->channel;
    if (is_outdated(c, nlri, message))
        return;
    bier_rib_remove(&a->bgp->rib, &c->feed, nlri, message->bytes);
    if (!message->early || (nlri->kind == BIER_ROUTE_PREFIX && nlri->prefix.length != nlri->prefix.address.size * 8))
        return;
    if (!c->early)
        c->early = g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, g_free);
    if (g_hash_table_size(c->early) == MAX_EARLY_WITHDRAWALS)
        g_hash_table_remove_all(c->early);
    g_hash_table_insert(c->early, bier_rib_route_key(nlri, message->bytes),
                        g_memdup2(&message->position, sizeof(uint64_t)));
}

static void announce(const BierArrival *a, BierUpdate *update, const BierNlri *nlri, const BierStreamMessage *message)
{
    BierChannel *c = a->channel;
    bool is_prefix = nlri->kind == BIER_ROUTE_PREFIX;
    if (is_prefix)
        g_hash_table_add(a->bgp->prefixes, g_memdup2(&nlri->prefix.address, sizeof(BierAddress)));
    if (update->void_routes || c->ended || (is_prefix && update->routes->len > BIER_BGP_MAX_PREFIXES)) {
        withdraw(a, nlri, message);
    } else if (!is_outdated(c, nlri, message)) {
        bool changed = bier_rib_find(&c->feed, nlri, message->bytes) != NULL;
        bier_rib_check(&a->bgp->rib, bier_rib_add(&a->bgp->rib, &c->feed, update, nlri, message->position), changed,
                       a->input->lsdb);
    }
}

static void read_update(const BierArrival *a, const BierStreamMessage *message)
{
    g_autoptr(BierUpdate) update = bier_update_parse(message->bytes, message->size, a->input->cp);
    if (!update)
        return;
    update->frame = a->input->frame;
    /* One note for a speaker is enough. */
    for (guint i = 0; i < update->findings->len && a->channel->told_dialect; i++) {
        if (g_array_index(update->findings, BierBgpFinding, i).rule == BIER_RULE_BGP_FREERTR_LAYOUT)
            g_array_remove_index(update->findings, i);
    }
    a->channel->told_dialect |= update->bier.freertr;
    for (const BierNlriList *list = update->lists; list < update->lists + BIER_UPDATE_LISTS; list++) {
        BierCursor at = list->at;
        if (bier_family_index(list->family) < 0 || bier_cursor_left(&at) == 0)
            continue;
        BierPaths paths = paths_of(a, list);
        for (BierNlri nlri; bier_nlri_next(&at, list->family, paths, list->withdrawn, &nlri);) {
            if (!list->withdrawn && bier_update_add_route(update, &nlri))
                announce(a, update, &nlri, message);
            else if (nlri.kind != BIER_ROUTE_OTHER)
                withdraw(a, &nlri, message);
        }
    }
    if (update->routes->len || bier_update_has_bier(update))
        bier_update_keep(update);
    if (!bier_update_has_bier(update))
        return;
    a->bgp->updates++;
    a->bgp->has_freertr |= update->bier.freertr;
    bool inside = message->position >= a->position &&
                  message->position + message->size <= a->position + bier_cursor_visible(&a->payload);
    a->input->on_update(a->input->context, update,
                        inside ? (int64_t)(a->payload.pos + message->position - a->position) : -1);
}

/* ---- A session's life ---- */

void bier_channel_end(BierBgp *bgp, BierChannel *c)
{
    BierChannel *both[] = {c, opposite(bgp, c)};
    for (size_t i = 0; i < G_N_ELEMENTS(both) && both[i]; i++) {
        both[i]->ended = true;
        bier_rib_drop_feed(&bgp->rib, &both[i]->feed);
    }
}

/* RFC 4271 4.2: the smaller of the two, and 0 is for ever. Without either OPEN it is not known. BMP has no keep-alives.
 */
static int64_t expiry_of(const BierBgp *bgp, const BierChannel *c)
{
    const int64_t rounding = 1;
    const BierChannel *back = opposite(bgp, c);
    int64_t hold = MIN(c->opened ? c->hold : INT32_MAX, back && back->opened ? back->hold : INT32_MAX);
    return hold && hold != INT32_MAX && c->established && !c->ends.instance[0] && !c->ended && !c->expired
               ? c->heard + hold + rounding
               : INT64_MAX;
}

void bier_channel_hear(BierBgp *bgp, BierChannel *c, int64_t seconds)
{
    /* A session that goes on was alive, and the capture paused. */
    BierChannel *back = opposite(bgp, c);
    if (back && seconds > expiry_of(bgp, c))
        back->heard = seconds;
    c->heard = seconds;
    c->expired = false;
    bgp->next_expiry = MIN(bgp->next_expiry, expiry_of(bgp, c));
}

void bier_bgp_advance(BierBgp *bgp, int64_t seconds)
{
    if (seconds <= bgp->next_expiry)
        return;
    bgp->next_expiry = INT64_MAX;
    GHashTableIter all;
    g_hash_table_iter_init(&all, bgp->channels);
    for (gpointer data; g_hash_table_iter_next(&all, &data, NULL);) {
        BierChannel *c = data;
        c->expired |= seconds > expiry_of(bgp, c);
        if (c->expired)
            bier_rib_drop_feed(&bgp->rib, &c->feed);
        bgp->next_expiry = MIN(bgp->next_expiry, expiry_of(bgp, c));
    }
}

/* Two speakers keep one session, so a new one that gets past its OPEN has replaced the old (RFC 4271 6.8). */
static void establish(BierBgp *bgp, BierChannel *c)
{
    BierEnds speakers = c->ends;
    memset(speakers.ports, 0, sizeof speakers.ports);
    BierChannel *old = g_hash_table_lookup(bgp->latest, &speakers);
    c->established = true;
    if (old && old != c && c->opened &&
        (!old->opened || bier_address_equal(&old->feed.identifier, &c->feed.identifier)))
        bier_channel_end(bgp, old);
    g_hash_table_insert(bgp->latest, g_memdup2(&speakers, sizeof speakers), c);
}

void bier_channel_take(const BierArrival *a, const BierStreamMessage *message)
{
    BierCursor body = bier_cursor(message->bytes, message->size, message->size);
    bier_cursor_skip(&body, BGP_HEADER_SIZE);
    uint8_t type = message->bytes[BGP_HEADER_SIZE - 1];
    if ((type == BGP_UPDATE || type == BGP_KEEPALIVE) && !a->channel->established)
        establish(a->bgp, a->channel);
    if (type == BGP_OPEN)
        read_open(a->channel, body);
    else if (type == BGP_UPDATE)
        read_update(a, message);
    else if (type == BGP_NOTIFICATION)
        bier_channel_end(a->bgp, a->channel);
}
