/* The update process (ISO 10589 7.3.15). A circuit's backlog is its SRM flags, and its mentions its SSN flags. */
#include "core/checksum.h"
#include "craft/advertise/announce.h"
#include "craft/speaker/isis.h"

enum {
    ENTRY_SIZE = 16,
    ENTRIES_PER_TLV = 15,
    RETRANSMIT = 4 * SECOND,
    CSNP_INTERVAL = 10 * SECOND,
    LULL = 2 * SECOND,
};

/* An LSP from its lifetime on is just like an entry of a sequence number PDU. */
static UnitKey entry_key(const uint8_t *entry)
{
    return (UnitKey){bier_get64(entry + 2), bier_get48(entry + 2), 0};
}

static Version entry_version(const uint8_t *entry)
{
    return (Version){bier_get32(entry + 10), bier_get16(entry + 14), bier_get16(entry)};
}

UnitKey isis_key_of(const Speaker *speaker G_GNUC_UNUSED, const uint8_t *lsp)
{
    return entry_key(lsp + ISIS_LIFETIME_OFFSET);
}

static void flood(const Speaker *s, Unit *unit, const Circuit *except)
{
    for (guint i = 0; i < s->circuits->len; i++) {
        Circuit *c = circuit_at(s, i);
        g_hash_table_remove(c->wanted, unit);
        g_hash_table_remove(c->mentions, unit);
        if (c == except || (except && !s->options.transit))
            backlog_remove(&c->backlog, unit);
        else if (circuit_is_up(c))
            backlog_add(&c->backlog, unit);
    }
}

void isis_issue(Speaker *s, Unit *unit, uint32_t sequence, Instant now)
{
    g_autoptr(GByteArray) pdu = g_byte_array_new();
    if (unit->content) {
        g_byte_array_append(pdu, g_bytes_get_data(unit->content, NULL), (guint)g_bytes_get_size(unit->content));
    } else {
        g_byte_array_append(pdu, unit->bytes->data, ISIS_LSP_HEADER_SIZE);
        bier_put16(pdu->data + ISIS_LIFETIME_OFFSET, 0);
    }
    bier_put32(pdu->data + ISIS_SEQUENCE_OFFSET, sequence);
    auth_sign_isis(unit_secret_of(s), s->unit_auth, pdu);
    bier_fletcher_set(pdu->data + ISIS_LSP_ID_OFFSET, pdu->len - ISIS_LSP_ID_OFFSET,
                      ISIS_CHECKSUM_OFFSET - ISIS_LSP_ID_OFFSET);
    unit_install(s, unit, pdu->data, pdu->len, entry_version(pdu->data + ISIS_LIFETIME_OFFSET), now);
    flood(s, unit, NULL);
}

/* ---- Receiving ---- */

/* 7.3.16.2: one of ours with our number and other content is from an earlier run. */
static int compare(const Unit *unit, Version theirs, Instant now)
{
    int order = unit_version_compare(BIER_IGP_ISIS, theirs, unit_version(unit, now));
    return order == 0 && unit->content && theirs.lifetime && theirs.checksum != unit->version.checksum ? 1 : order;
}

void isis_receive_lsp(Circuit *c, const uint8_t *pdu, uint32_t size, Instant now)
{
    Speaker *s = c->speaker;
    Version version = entry_version(pdu + ISIS_LIFETIME_OFFSET);
    if (version.lifetime && !bier_fletcher_is_valid(pdu + ISIS_LSP_ID_OFFSET, size - ISIS_LSP_ID_OFFSET))
        return;
    Unit *unit = store_get(&s->store, isis_key_of(s, pdu));
    if (!unit)
        return;
    int order = unit->bytes ? compare(unit, version, now) : 1;
    g_hash_table_remove(c->wanted, unit);
    c->last_lsp = order > 0 || !c->last_lsp ? now : c->last_lsp;
    if (order < 0) {
        backlog_add(&c->backlog, unit);
        return;
    }
    if (order > 0) {
        unit_install(s, unit, pdu, size, version, now);
        if (unit_reclaim(s, unit, now))
            return;
        flood(s, unit, c);
    }
    backlog_remove(&c->backlog, unit);
    if (!c->hello.lan)
        g_hash_table_add(c->mentions, unit);
}

/* The neighbour shows that it lacks it. */
static void send_again(Circuit *c, Unit *unit)
{
    if (backlog_has(&c->backlog, unit))
        return;
    backlog_add(&c->backlog, unit);
    c->repairing |= c->hello.lan;
}

static const Unit *receive_entry(Circuit *c, const uint8_t *entry, Instant now)
{
    Version version = entry_version(entry);
    Unit *unit = store_find(&c->speaker->store, entry_key(entry));
    if (!unit && (!version.lifetime || !version.sequence || !(unit = store_get(&c->speaker->store, entry_key(entry)))))
        return NULL;
    int order = unit->bytes ? compare(unit, version, now) : 1;
    if (order < 0)
        send_again(c, unit);
    if (order == 0 || (order > 0 && !c->hello.lan))
        backlog_remove(&c->backlog, unit);
    if (order > 0 && unit->content) { /* there is no need to see it */
        unit->version.sequence = version.sequence;
        unit_reclaim(c->speaker, unit, now);
    } else if (order > 0) {
        g_hash_table_add(c->mentions, unit);
        g_hash_table_add(c->wanted, unit);
    }
    return unit;
}

void isis_receive_snp(Circuit *c, const uint8_t *pdu, uint32_t size, Instant now)
{
    bool complete = (pdu[ISIS_TYPE_OFFSET] & 0x1F) <= ISIS_L2_CSNP;
    uint32_t at = complete ? ISIS_CSNP_HEADER_SIZE : ISIS_PSNP_HEADER_SIZE;
    if (size < at || (!complete && c->hello.lan && !isis_is_designated(c)))
        return;
    g_autoptr(GHashTable) listed = g_hash_table_new(NULL, NULL);
    uint64_t first = complete ? bier_get64(pdu + ISIS_PSNP_HEADER_SIZE) : 0;
    uint64_t last = complete ? bier_get64(pdu + ISIS_PSNP_HEADER_SIZE + 8) : 0;
    if (complete && first == 0)
        g_hash_table_remove_all(c->wanted);
    for (; at + 2 <= size && at + 2 + pdu[at + 1] <= size; at += 2U + pdu[at + 1]) {
        for (uint32_t i = 0; pdu[at] == ISIS_TLV_LSP_ENTRIES && i + ENTRY_SIZE <= pdu[at + 1]; i += ENTRY_SIZE)
            g_hash_table_add(listed, (gpointer)receive_entry(c, pdu + at + 2 + i, now));
    }
    c->last_lsp = c->last_lsp ? c->last_lsp : now;
    if (!complete)
        return;
    for (GTreeNode *node = g_tree_lower_bound(c->speaker->store.units, &(UnitKey){first, 0, 0}); node;
         node = g_tree_node_next(node)) {
        Unit *unit = g_tree_node_value(node);
        if (unit->key.id > last)
            break;
        if (unit->bytes && unit->version.lifetime && !g_hash_table_contains(listed, unit))
            send_again(c, unit);
    }
    /* Some routers end the range at their last LSP, and then do not fill the PDU. */
    c->summarised |= last == UINT64_MAX || size + 2 * ENTRIES_PER_TLV * ENTRY_SIZE < isis_room(c);
}

/* ---- Sending ---- */

/* Sends units[*next...], as many as fit. */
static void send_snp(Circuit *c, bool complete, const GPtrArray *units, guint *next, Instant now)
{
    const Speaker *s = c->speaker;
    bool level_1 = s->options.realm.level == 1;
    g_autoptr(GByteArray) pdu = g_byte_array_new();
    uint32_t room = isis_room(c) - auth_isis_size(unit_secret_of(s), s->unit_auth);
    framing_isis_begin(pdu, (uint8_t)((complete ? ISIS_L2_CSNP : ISIS_L2_PSNP) - level_1),
                       complete ? ISIS_CSNP_HEADER_SIZE : ISIS_PSNP_HEADER_SIZE);
    tlv_append_number(pdu, 0, 2);
    tlv_append_number(pdu, c->options.router << 8, ISIS_ID_SIZE + 1);
    if (complete) {
        tlv_append_number(pdu, *next ? ((const Unit *)units->pdata[*next - 1])->key.id + 1 : 0, 8);
        tlv_append_number(pdu, UINT64_MAX, 8);
    }
    while (*next < units->len && pdu->len + 2 + ENTRY_SIZE <= room) {
        guint start = tlv_begin(pdu, ISIS_TLV_LSP_ENTRIES, false);
        for (int i = 0; i < ENTRIES_PER_TLV && *next < units->len && pdu->len + ENTRY_SIZE <= room; i++) {
            const Unit *unit = units->pdata[(*next)++];
            Version version = unit->bytes ? unit_version(unit, now) : (Version){0};
            tlv_append_number(pdu, version.lifetime, 2);
            tlv_append_number(pdu, unit->key.id, 8);
            tlv_append_number(pdu, (uint64_t)version.sequence << 16 | version.checksum, 6);
        }
        tlv_end(pdu, start, false);
    }
    if (complete && *next < units->len) {
        uint64_t last = GUINT64_TO_BE(((const Unit *)units->pdata[*next - 1])->key.id);
        memcpy(pdu->data + ISIS_PSNP_HEADER_SIZE + 8, &last, sizeof last);
    }
    auth_sign_isis(unit_secret_of(s), s->unit_auth, pdu);
    framing_isis(&c->framer, isis_group_of(c), pdu->data, pdu->len);
}

static void send_csnps(Circuit *c, Instant now)
{
    g_autoptr(GPtrArray) units = store_list(&c->speaker->store);
    guint next = 0;
    do
        send_snp(c, true, units, &next, now);
    while (next < units->len);
    /* 7.3.17: on a new point-to-point adjacency, all LSPs are sent too. */
    for (guint i = 0; i < units->len && !c->hello.lan; i++) {
        if (((const Unit *)units->pdata[i])->content || c->speaker->options.transit)
            backlog_add(&c->backlog, units->pdata[i]);
    }
    c->last_csnp = now;
    c->next_csnp = !c->hello.lan ? UINT64_MAX : now + (c->summarised ? CSNP_INTERVAL : LULL);
}

static void send_psnps(Circuit *c, Instant now)
{
    GHashTableIter iter;
    gpointer unit;
    if (now >= c->next_request) {
        for (g_hash_table_iter_init(&iter, c->wanted); g_hash_table_iter_next(&iter, &unit, NULL);)
            g_hash_table_add(c->mentions, unit);
        c->next_request = now + RETRANSMIT;
    }
    if (g_hash_table_size(c->mentions) == 0)
        return;
    g_autoptr(GPtrArray) units = g_ptr_array_new();
    for (g_hash_table_iter_init(&iter, c->mentions); g_hash_table_iter_next(&iter, &unit, NULL);
         g_hash_table_iter_remove(&iter))
        g_ptr_array_add(units, unit);
    for (guint next = 0; next < units->len;)
        send_snp(c, false, units, &next, now);
}

void isis_tick(Circuit *c, Instant now)
{
    if (!circuit_is_up(c))
        return;
    /* The others send what a DIS's CSNP lacks. So it has all, once one has gone unanswered. */
    c->summarised |= isis_is_designated(c) && now >= c->next_csnp && c->last_csnp > c->last_lsp && c->last_csnp;
    if (now >= c->next_csnp && (!c->hello.lan || isis_is_designated(c)))
        send_csnps(c, now);
    /* Some routers send all their LSPs on a new point-to-point adjacency, and never a CSNP. */
    c->summarised |= !c->hello.lan && c->last_lsp && now >= c->last_lsp + LULL;
    send_psnps(c, now);
    if (backlog_peek(&c->backlog, now) && (c->repairing || backlog_repeats(&c->backlog)))
        circuit_slow_down(c, &c->backlog, RETRANSMIT);
    c->repairing = false;
    for (Unit *unit; (unit = backlog_peek(&c->backlog, now)) && circuit_take_token(c, now);) {
        g_autofree uint8_t *pdu = g_memdup2(unit->bytes->data, unit->bytes->len);
        bier_put16(pdu + ISIS_LIFETIME_OFFSET, unit_version(unit, now).lifetime);
        framing_isis(&c->framer, isis_group_of(c), pdu, unit->bytes->len);
        if (c->hello.lan)
            backlog_remove(&c->backlog, unit);
        else
            backlog_defer(&c->backlog, unit, now + RETRANSMIT);
    }
}
