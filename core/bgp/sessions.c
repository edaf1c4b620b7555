#include "core/bgp/sessions.h"

#include "core/bgp/rib_rules.h"
#include "core/bgp/stream.h"

enum {
    TCP_SIZE = 20,
    TCP_FIN = 0x01,
    TCP_SYN = 0x02,
    TCP_RST = 0x04,
    OPEN_FIELDS_SIZE = 10,
    EXTENDED_PARAMETERS = 255, /* RFC 9072 */
    MAX_EARLY_WITHDRAWALS = 4096,
};

/* Compared as bytes. */
typedef struct {
    BierAddress source, destination;
    uint8_t ports[4];
} Ends;

/* One direction. */
typedef struct {
    Ends ends;
    BierFeed feed;
    BierStream *stream;
    uint32_t first_sequence; /* if `began` */
    bool began, opened, ended, was_incomplete, has_mac, told_dialect;
    uint16_t sends_paths, receives_paths; /* by family index */
    GHashTable *early;                    /* positions of withdrawals that overtook something, by route key */
} Connection;

typedef struct {
    BierBgp *bgp;
    Connection *connection;
    const BierBgpInput *input;
    uint64_t position; /* of `payload` */
    BierCursor payload;
} Arrival;

static guint ends_hash(gconstpointer ends)
{
    return (guint)bier_stable_hash(ends, sizeof(Ends));
}

static gboolean ends_equal(gconstpointer a, gconstpointer b)
{
    return memcmp(a, b, sizeof(Ends)) == 0;
}

BierBgp *bier_bgp_new(void)
{
    BierBgp *bgp = g_new0(BierBgp, 1);
    bier_rib_init(&bgp->rib);
    bgp->prefixes = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, NULL);
    bgp->connections = g_hash_table_new(ends_hash, ends_equal);
    bgp->neighbours =
        g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, (GDestroyNotify)g_slist_free);
    return bgp;
}

void bier_bgp_free(BierBgp *bgp)
{
    GHashTableIter all;
    g_hash_table_iter_init(&all, bgp->connections);
    for (gpointer data; g_hash_table_iter_next(&all, &data, NULL);) {
        Connection *c = data;
        bier_rib_drop_feed(&bgp->rib, &c->feed);
        bier_stream_free(c->stream);
        g_clear_pointer(&c->early, g_hash_table_unref);
        g_free(c);
    }
    g_hash_table_unref(bgp->connections);
    g_hash_table_unref(bgp->neighbours);
    g_hash_table_unref(bgp->prefixes);
    bier_rib_clear(&bgp->rib);
    g_free(bgp);
}

static Connection *opposite(const BierBgp *bgp, const Connection *c)
{
    const uint8_t *ports = c->ends.ports;
    Ends ends = {c->ends.destination, c->ends.source, {ports[2], ports[3], ports[0], ports[1]}};
    return g_hash_table_lookup(bgp->connections, &ends);
}

/* ---- OPEN ---- */

static void read_capabilities(Connection *c, BierCursor at)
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

static void read_open(Connection *c, BierCursor at)
{
    const uint8_t *fields = bier_cursor_take(&at, OPEN_FIELDS_SIZE);
    if (!fields)
        return;
    c->opened = true;
    c->sends_paths = c->receives_paths = 0;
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

static BierPaths paths_of(const Arrival *a, const BierNlriList *list)
{
    const Connection *c = a->connection;
    const Connection *back = opposite(a->bgp, c);
    unsigned bit = 1U << bier_family_index(list->family);
    bool back_opened = back && back->opened;
    if ((c->opened && !(c->sends_paths & bit)) || (back_opened && !(back->receives_paths & bit)))
        return BIER_PATHS_ABSENT;
    return c->opened && back_opened ? BIER_PATHS_PRESENT
                                    : bier_nlri_guess_paths(list->at, list->family, list->withdrawn);
}

/* Whether a later message about the route has overtaken this one. */
static bool is_outdated(const Connection *c, const BierNlri *nlri, const BierStreamMessage *message)
{
    const BierBgpRoute *held = bier_rib_find(&c->feed, nlri, message->bytes);
    if (held && held->position > message->position)
        return true;
    g_autoptr(GBytes) key = c->early ? bier_rib_route_key(nlri, message->bytes) : NULL;
    const uint64_t *withdrawn = key ? g_hash_table_lookup(c->early, key) : NULL;
    return withdrawn && *withdrawn > message->position;
}

static void withdraw(const Arrival *a, const BierNlri *nlri, const BierStreamMessage *message)
{
    Connection *c = a->connection;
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

static void announce(const Arrival *a, BierUpdate *update, const BierNlri *nlri, const BierStreamMessage *message)
{
    Connection *c = a->connection;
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

static void read_update(const Arrival *a, const BierStreamMessage *message)
{
    g_autoptr(BierUpdate) update = bier_update_parse(message->bytes, message->size, a->input->cp);
    if (!update)
        return;
    update->frame = a->input->frame;
    /* One note for a speaker is enough. */
    for (guint i = 0; i < update->findings->len && a->connection->told_dialect; i++) {
        if (g_array_index(update->findings, BierBgpFinding, i).rule == BIER_RULE_BGP_FREERTR_LAYOUT)
            g_array_remove_index(update->findings, i);
    }
    a->connection->told_dialect |= update->bier.freertr;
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

/* ---- TCP ---- */

static void end_session(BierBgp *bgp, Connection *c)
{
    Connection *back = opposite(bgp, c);
    c->ended = true;
    bier_rib_drop_feed(&bgp->rib, &c->feed);
    if (back) {
        back->ended = true;
        bier_rib_drop_feed(&bgp->rib, &back->feed);
    }
}

static void on_message(void *context, const BierStreamMessage *message)
{
    const Arrival *a = context;
    BierCursor body = bier_cursor(message->bytes, message->size, message->size);
    bier_cursor_skip(&body, BGP_HEADER_SIZE);
    uint8_t type = message->bytes[BGP_HEADER_SIZE - 1];
    if (type == BGP_OPEN)
        read_open(a->connection, body);
    else if (type == BGP_UPDATE)
        read_update(a, message);
    else if (type == BGP_NOTIFICATION)
        end_session(a->bgp, a->connection);
}

static Connection *find_connection(BierBgp *bgp, const BierTcp *tcp, const uint8_t *header, const BierCursor *payload)
{
    bool usual = bier_get16(header) == BGP_PORT || bier_get16(header + 2) == BGP_PORT;
    bool marked =
        bier_cursor_visible(payload) && bier_bgp_has_header(payload->data + payload->pos, bier_cursor_visible(payload));
    if (!usual && !marked && !bgp->has_odd_ports)
        return NULL;
    Ends ends = {bier_address(tcp->addresses, tcp->address_size),
                 bier_address(tcp->addresses + tcp->address_size, tcp->address_size),
                 {header[0], header[1], header[2], header[3]}};
    Connection *c = g_hash_table_lookup(bgp->connections, &ends);
    if (c || (!usual && !marked) || bier_cursor_left(payload) == 0)
        return c;
    if ((bgp->overflowed = g_hash_table_size(bgp->connections) == BIER_BGP_MAX_CONNECTIONS))
        return NULL;
    bgp->has_odd_ports |= !usual;
    c = g_new(Connection, 1);
    *c = (Connection){
        ends, {.sender = ends.source, .receiver = ends.destination}, .stream = bier_stream_new(bier_get32(header + 4))};
    g_hash_table_add(bgp->connections, c);
    return c;
}

/* The same addresses and ports serve a new connection. */
static void restart(BierBgp *bgp, Connection *c, uint32_t sequence)
{
    bier_rib_drop_feed(&bgp->rib, &c->feed);
    c->was_incomplete |= bier_stream_is_incomplete(c->stream);
    bier_stream_free(c->stream);
    g_clear_pointer(&c->early, g_hash_table_unref);
    c->stream = bier_stream_new(sequence);
    c->first_sequence = sequence;
    c->began = true;
    c->opened = c->ended = false;
}

static void note_neighbour(const BierBgp *bgp, Connection *c, const uint8_t *mac)
{
    BierAddress key = bier_address(mac, BIER_MAC_SIZE);
    gpointer stored = NULL;
    gpointer feeds = NULL;
    if (!g_hash_table_steal_extended(bgp->neighbours, &key, &stored, &feeds))
        stored = g_memdup2(&key, sizeof key);
    g_hash_table_insert(bgp->neighbours, stored, g_slist_prepend(feeds, &c->feed));
    c->has_mac = true;
}

void bier_bgp_add(BierBgp *bgp, const BierBgpInput *input)
{
    BierCursor at = input->tcp.at;
    const uint8_t *header = bier_cursor_peek(&at, TCP_SIZE);
    if (!header || header[12] >> 4 < TCP_SIZE / 4 || !bier_cursor_skip(&at, (header[12] >> 4) * 4U))
        return;
    Connection *c = find_connection(bgp, &input->tcp, header, &at);
    if (!c)
        return;
    uint32_t sequence = bier_get32(header + 4);
    if (header[13] & TCP_SYN && !(c->began && c->first_sequence == sequence))
        restart(bgp, c, sequence);
    if (input->mac && !c->has_mac)
        note_neighbour(bgp, c, input->mac);
    c->was_incomplete |= bier_cursor_visible(&at) < bier_cursor_left(&at);
    if (bier_cursor_visible(&at) > 0 && !(header[13] & (TCP_RST | TCP_SYN))) {
        Arrival arrival = {bgp, c, input, bier_stream_position(c->stream, sequence), at};
        bier_stream_add(c->stream, arrival.position, at.data + at.pos, bier_cursor_visible(&at), on_message, &arrival);
    }
    if (header[13] & (TCP_FIN | TCP_RST))
        end_session(bgp, c);
}

const uint8_t *bier_bgp_frame_mac(const BierFrame *frame)
{
    /* The TTL stands 4 bytes before IPv4's addresses, and the Hop Limit right before IPv6's. */
    uint8_t ttl = frame->tcp.addresses[frame->tcp.address_size == 4 ? -4 : -1];
    bool plain = frame->link.source && frame->tcp.addresses - (frame->tcp.address_size == 4 ? 12 : 8) ==
                                           frame->link.at.data + frame->link.at.pos;
    return plain && (ttl == 1 || ttl == 64 || ttl == UINT8_MAX) ? frame->link.source : NULL;
}

const GSList *bier_bgp_feeds_from(const BierBgp *bgp, const uint8_t *mac)
{
    BierAddress key = bier_address(mac, BIER_MAC_SIZE);
    return g_hash_table_lookup(bgp->neighbours, &key);
}

uint32_t bier_bgp_incomplete(const BierBgp *bgp)
{
    uint32_t count = bgp->overflowed;
    GHashTableIter all;
    g_hash_table_iter_init(&all, bgp->connections);
    for (gpointer data; g_hash_table_iter_next(&all, &data, NULL);) {
        const Connection *c = data;
        count += c->was_incomplete || bier_stream_is_incomplete(c->stream);
    }
    return count;
}
