#include "core/bgp/tracking.h"

#include "core/bitstring.h"

typedef struct {
    bool joined, told; /* `told`: what is amiss with it has been noted */
    BierAddress prefix;
    uint64_t joined_in;
    uint64_t way;      /* of the last copy with its bit, or 0 */
    BierVpnNote *note; /* that a copy with its bit would take back */
} Receiver;

/* The copies to one neighbour in one set. */
typedef struct {
    uint64_t key;
    uint64_t bits; /* a hash of the last BitString */
    uint32_t repeats;
} Way;

struct BierTracker {
    GTree *receivers; /* by BFR-id */
    GHashTable *ways;
    bool has_leaves; /* or would have, had anyone joined */
    uint32_t highest_id;
    uint8_t most_hops;
    BierRouteText tunnel;
};

enum { MOST_WAYS = 4096 };

BierVpnNote *bier_note_give(const BierCopy *copy, BierRule rule, bool provisional, BierOnNote *on_note, void *context,
                            const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *detail = g_strdup_vprintf(format, args);
    va_end(args);
    BierVpnNote *note = g_rc_box_new(BierVpnNote);
    *note = (BierVpnNote){.rule = rule, .frame = copy->frame, .time = copy->time, .provisional = provisional};
    g_snprintf(note->text, sizeof note->text, "%s: %s", bier_rules[rule].message, detail);
    on_note(context, note);
    return note;
}

static void receiver_free(gpointer data)
{
    Receiver *receiver = data;
    g_clear_pointer(&receiver->note, g_rc_box_release);
    g_free(receiver);
}

static gint by_number(gconstpointer a, gconstpointer b, gpointer unused G_GNUC_UNUSED)
{
    return (gint)GPOINTER_TO_UINT(a) - (gint)GPOINTER_TO_UINT(b);
}

BierTracker *bier_tracker_new(void)
{
    BierTracker *tracker = g_new0(BierTracker, 1);
    tracker->receivers = g_tree_new_full(by_number, NULL, NULL, receiver_free);
    tracker->ways = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    return tracker;
}

void bier_tracker_free(BierTracker *tracker)
{
    g_tree_unref(tracker->receivers);
    g_hash_table_unref(tracker->ways);
    g_free(tracker);
}

static Receiver *receiver_with(const BierTracker *tracker, uint32_t bfr_id)
{
    Receiver *receiver = g_tree_lookup(tracker->receivers, GUINT_TO_POINTER(bfr_id));
    if (!receiver)
        g_tree_insert(tracker->receivers, GUINT_TO_POINTER(bfr_id), receiver = g_new0(Receiver, 1));
    return receiver;
}

#define FOR_EACH_RECEIVER(node, tracker)                                                                               \
    for (GTreeNode *node = g_tree_node_first((tracker)->receivers); (node); (node) = g_tree_node_next(node))

static void add_leaves(BierTracker *tracker, const GList *leaves, const BierPmsi *tunnel, GHashTable *joined)
{
    for (; leaves; leaves = leaves->next) {
        const BierUpdate *u = ((const BierBgpRoute *)leaves->data)->update;
        if (!u->pmsi.readable || u->pmsi.sd != tunnel->sd || !u->pmsi.bfr_id || u->pmsi.bfr_id == tunnel->bfr_id)
            continue;
        Receiver *receiver = receiver_with(tracker, u->pmsi.bfr_id);
        if (g_hash_table_add(joined, receiver)) {
            receiver->prefix = u->pmsi.prefix;
            receiver->joined_in = u->frame;
        }
        tracker->highest_id = MAX(tracker->highest_id, u->pmsi.bfr_id);
    }
}

void bier_tracker_refresh(BierTracker *tracker, const BierRib *rib, const BierBgpRoute *tunnel, const BierFlowKey *flow)
{
    const BierPmsi *pmsi = &tunnel->update->pmsi;
    g_autoptr(GHashTable) joined = g_hash_table_new(NULL, NULL);
    tracker->tunnel = bier_nlri_text(&tunnel->nlri);
    /* With LIR-pF, the leaves are the flow's own. Nor need a flow's own route repeat the tunnel (RFC 8556 2.2.1). */
    bool per_flow = pmsi->flags & PMSI_FLAG_LIR_PER_FLOW;
    BierFlowKey key = *flow;
    bool has_own = false;
    for (int any_source = 0; any_source < 2 && flow->selective && !(has_own && !per_flow); any_source++) {
        if (any_source)
            memset(&key.source, 0, sizeof key.source);
        const GList *routes = bier_rib_lookup(rib, BIER_BY_FLOW, &key);
        bool inherits = routes && !((const BierBgpRoute *)routes->data)->update->pmsi.readable;
        if (per_flow || inherits)
            add_leaves(tracker, bier_rib_lookup(rib, BIER_BY_JOINED, &key), pmsi, joined);
        has_own |= inherits;
    }
    if (!has_own && !per_flow)
        add_leaves(tracker, bier_rib_lookup(rib, BIER_BY_JOINED, &tunnel->nlri.flow), pmsi, joined);
    bool asks = has_own || pmsi->flags & (PMSI_FLAG_LIR | PMSI_FLAG_LIR_PER_FLOW);
    /* In EVPN, a SMET route may stand for a leaf (RFC 9624 4.1.1), so that only the flow's own leaves are evidence. */
    tracker->has_leaves =
        g_hash_table_size(joined) > 0 || (asks && tunnel->nlri.family.safi == BGP_SAFI_MVPN &&
                                          g_hash_table_contains(rib->joined, &tunnel->nlri.flow.ingress));
    bool changed = false;
    FOR_EACH_RECEIVER(node, tracker)
    {
        Receiver *receiver = g_tree_node_value(node);
        if (receiver->joined == g_hash_table_contains(joined, receiver))
            continue;
        receiver->joined = !receiver->joined;
        receiver->told = false;
        receiver->way = 0;
        changed = true;
    }
    if (changed)
        g_hash_table_remove_all(tracker->ways);
}

static void note_bits(const BierTracker *tracker, const BierCopy *copy, uint32_t base, uint64_t way,
                      BierOnNote *on_note, void *context)
{
    const BierPacket *packet = copy->packet;
    uint32_t size = packet->bsl / 8U;
    uint8_t unasked[BIER_MAX_BITSTRING] = {0};
    BIER_FOR_EACH_BIT (bit, packet->bitstring, size) {
        Receiver *receiver = receiver_with(tracker, base + bit);
        if (!receiver->joined && !receiver->told)
            bier_bits_set(unasked, size, bit);
        receiver->told = !receiver->joined;
        receiver->way = way;
        if (receiver->note && copy->time - receiver->note->time <= BIER_NOTE_PATIENCE)
            receiver->note->taken_back = true;
        g_clear_pointer(&receiver->note, g_rc_box_release);
    }
    if (bier_bits_next(unasked, size, 0))
        g_rc_box_release(bier_note_give(copy, BIER_RULE_VPN_BIT_UNASKED, false, on_note, context, "BFR-id %s, in %s",
                                        bier_bits_text(unasked, size, base).text, tracker->tunnel.text));
}

static void note_missing(const BierTracker *tracker, const BierCopy *copy, uint32_t base, const Way *way,
                         BierOnNote *on_note, void *context)
{
    const BierPacket *packet = copy->packet;
    FOR_EACH_RECEIVER(node, tracker)
    {
        Receiver *receiver = g_tree_node_value(node);
        uint32_t bfr_id = GPOINTER_TO_UINT(g_tree_node_key(node));
        bool in_set = bfr_id > base && bfr_id - base <= packet->bsl;
        if (!receiver->joined || receiver->told ||
            (in_set && bier_bits_test(packet->bitstring, packet->bsl / 8U, bfr_id - base)))
            continue;
        /* Another set's copy comes after this one, but before this way is taken again. */
        if (receiver->way ? receiver->way != way->key : !in_set && way->repeats == 0)
            continue;
        receiver->told = true;
        g_clear_pointer(&receiver->note, g_rc_box_release);
        receiver->note =
            bier_note_give(copy, BIER_RULE_VPN_BIT_MISSING, true, on_note, context,
                           "BFR-id %u (%s) joined %s in frame %" G_GUINT64_FORMAT, bfr_id,
                           bier_address_text(&receiver->prefix).text, tracker->tunnel.text, receiver->joined_in);
    }
}

static Way *way_of(const BierTracker *tracker, const BierCopy *copy)
{
    const BierPacket *packet = copy->packet;
    uint64_t key =
        (copy->destination ? bier_get48(copy->destination) : 0) * 0x9E3779B97F4A7C15U + packet->header.bift_id;
    if (bier_encap_is_ipv6(packet->encap))
        key ^= bier_stable_hash(packet->ip.header.destination, 16);
    key = key << 1 | 1;
    Way *way = g_hash_table_lookup(tracker->ways, &key);
    if (way) {
        way->repeats++;
        return way;
    }
    if (g_hash_table_size(tracker->ways) == MOST_WAYS)
        g_hash_table_remove_all(tracker->ways);
    way = g_memdup2(&(Way){.key = key}, sizeof *way);
    g_hash_table_add(tracker->ways, way);
    return way;
}

void bier_tracker_add(BierTracker *tracker, const BierCopy *copy, BierOnNote *on_note, void *context)
{
    const BierPacket *packet = copy->packet;
    /* With all receivers in the first set, the BFIR has no reason to send another. */
    if (!tracker->has_leaves || !packet->bitstring ||
        (copy->set ? copy->set->bsl != packet->bsl : tracker->highest_id > packet->bsl))
        return;
    Way *way = way_of(tracker, copy);
    uint64_t bits = bier_stable_hash(packet->bitstring, packet->bsl / 8U);
    if (way->repeats > 1 && way->bits == bits)
        return;
    way->bits = bits;
    uint32_t base = copy->set ? bier_set_base(*copy->set) : 0;
    tracker->most_hops = MAX(tracker->most_hops, bier_packet_hops(packet));
    bool from_bfir = !copy->relayed && bier_packet_hops(packet) == tracker->most_hops;
    note_bits(tracker, copy, base, way->key, on_note, context);
    if (from_bfir)
        note_missing(tracker, copy, base, way, on_note, context);
}
