/* What the advertisements say about a data packet. */
#include "core/bitstring.h"
#include "core/igp/lsdb_private.h"

typedef struct {
    const BierLsdb *db;
    uint64_t frame;
    BierPacket *packet;
    bool mpls;
    const BierAdvert *receiver; /* any one of its advertisements */
    bool receiver_is_origin;    /* otherwise we see only its prefix, passed on by another router */
} Query;

static bool is_usable(const Query *q, const BierAdvert *advert)
{
    return bier_lsdb_holds(advert->ls, q->frame) &&
           !bier_advert_is_ignored(advert, bier_lsdb_findings(q->db, advert, q->frame));
}

static void find_by_address(Query *q, BierIndex index, const BierAddress *address)
{
    const GPtrArray *adverts = bier_lsdb_lookup(q->db, index, bier_address_key(address));
    for (guint i = 0; i < adverts->len && !q->receiver_is_origin; i++) {
        const BierAdvert *advert = adverts->pdata[i];
        if (is_usable(q, advert)) {
            q->receiver = advert;
            q->receiver_is_origin = bier_lsdb_is_own(q->db, advert, q->frame);
        }
    }
}

static const BierAdvert *first_own_advert(const Query *q, const BierSender *sender)
{
    const GPtrArray *records = bier_lsdb_lookup(q->db, BIER_INDEX_ORIGIN, bier_origin_key(sender->igp, sender->router));
    for (guint i = 0; i < records->len; i++) {
        const BierLs *ls = records->pdata[i];
        for (guint j = 0; bier_lsdb_holds(ls, q->frame) && j < ls->adverts->len; j++) {
            const BierAdvert *advert = bier_ls_advert(ls, j);
            if (bier_lsdb_is_own(q->db, advert, q->frame) && is_usable(q, advert))
                return advert;
        }
    }
    return NULL;
}

/* Link-local and MAC addresses need be unique on their link only: two holders mean no answer. */
static void find_by_sighting(Query *q, uint64_t key)
{
    const GPtrArray *sightings = bier_lsdb_lookup(q->db, BIER_INDEX_SIGHTING, key);
    const BierSender *holders[BIER_IGP_COUNT] = {NULL};
    for (guint i = 0; i < sightings->len; i++) {
        const BierSighting *sighting = sightings->pdata[i];
        const BierSender **holder = &holders[sighting->sender.igp];
        if (sighting->frame > q->frame)
            break;
        if (*holder && (*holder)->router != sighting->sender.router)
            return;
        *holder = &sighting->sender;
    }
    for (size_t igp = 0; igp < BIER_IGP_COUNT && !q->receiver; igp++) {
        q->receiver = holders[igp] ? first_own_advert(q, holders[igp]) : NULL;
        q->receiver_is_origin = q->receiver != NULL;
    }
}

static void find_receiver(Query *q, const uint8_t *mac)
{
    if (bier_encap_is_ipv6(q->packet->encap)) {
        BierAddress destination = bier_address(q->packet->ip.header.destination, 16);
        if (!bier_ipv6_is_link_local(destination.bytes)) {
            /* The MAC address may be that of a router on the way. */
            if (q->packet->encap == BIER_ENCAP_V6)
                find_by_address(q, BIER_INDEX_END_BIER, &destination);
            if (!q->receiver)
                find_by_address(q, BIER_INDEX_ADDRESS, &destination);
            return;
        }
        find_by_sighting(q, bier_address_key(&destination));
    }
    if (!q->receiver && mac)
        find_by_sighting(q, bier_get48(mac));
}

/* What the receiver's ranges say about the packet's id. */
typedef struct {
    BierResolution resolution;
    bool has_ranges;  /* of the packet's kind */
    bool uses_layout; /* one of them follows the default layout */
    bool incomplete;
} Search;

static void search_advert(const Query *q, const BierAdvert *advert, Search *search)
{
    uint32_t id = q->packet->header.bift_id;
    for (guint i = 0; i < advert->range_count; i++) {
        const BierRange *range = bier_advert_range(advert, i);
        if (range->ignored || range->php || range->mpls != q->mpls)
            continue;
        BierSet set = {range->bsl, advert->sd, 0};
        search->has_ranges = true;
        search->uses_layout |= range->first_id == bier_default_id(set, false);
        if (id >= range->first_id && id - range->first_id <= range->max_si) {
            set.si = (uint8_t)(id - range->first_id);
            search->resolution = (BierResolution){BIER_RESOLVED_BY_RECEIVER, set, advert, advert};
        }
    }
}

static Search search_receiver(const Query *q)
{
    Search search = {.resolution.receiver = q->receiver};
    const GPtrArray *records = bier_lsdb_lookup(q->db, BIER_INDEX_ORIGIN, bier_ls_origin_key(q->receiver->ls));
    for (guint i = 0; i < records->len; i++) {
        const BierLs *ls = records->pdata[i];
        if (!bier_lsdb_holds(ls, q->frame))
            continue;
        search.incomplete |= ls->cut;
        for (guint j = 0; j < ls->adverts->len; j++) {
            const BierAdvert *advert = bier_ls_advert(ls, j);
            bool receivers = bier_address_equal(&advert->prefix.address, &q->receiver->prefix.address) ||
                             (q->receiver_is_origin && bier_lsdb_is_own(q->db, advert, q->frame));
            if (receivers && is_usable(q, advert))
                search_advert(q, advert, &search);
        }
    }
    return search;
}

static BierResolution search_everyone(const Query *q)
{
    BierResolution found = {0};
    uint32_t id = q->packet->header.bift_id;
    for (guint i = 0; i < q->db->range_uses->len; i++) {
        const BierRangeUse *use = &g_array_index(q->db->range_uses, BierRangeUse, i);
        if (use->mpls != q->mpls || id < use->first_id || id - use->first_id > use->last.si)
            continue;
        BierSet set = {use->last.bsl, use->last.sd, (uint8_t)(id - use->first_id)};
        if (found.advert && bier_set_equal(set, found.set))
            continue;
        for (guint j = 0; j < use->adverts->len; j++) {
            if (!is_usable(q, use->adverts->pdata[j]))
                continue;
            if (found.advert)
                return (BierResolution){.by = BIER_RESOLVED_AMBIGUOUS};
            found = (BierResolution){BIER_RESOLVED_BY_AGREEMENT, set, use->adverts->pdata[j], NULL};
            break;
        }
    }
    /* Another length suggests a receiver whose advertisement the capture lacks. */
    return found.advert && found.set.bsl == q->packet->bsl ? found : (BierResolution){0};
}

static void check_bits(const Query *q, const BierResolution *resolution)
{
    BierPacket *packet = q->packet;
    if (!packet->bitstring || packet->bsl != resolution->set.bsl)
        return;
    uint32_t base = bier_set_base(resolution->set);
    uint32_t own = bier_advert_bfr_id(resolution->advert, bier_lsdb_findings(q->db, resolution->advert, q->frame));
    bier_packet_check_last_hop(packet, own > base && own - base <= packet->bsl ? own - base : 0);
    if (q->db->first_cut <= q->frame)
        return;
    BIER_FOR_EACH_BIT (bit, packet->bitstring, packet->bsl / 8U) {
        if (!bier_lsdb_bfr(q->db, resolution->set.sd, base + bit, q->frame)) {
            packet->findings |= BIER_FINDING(HDR_BIT_UNREACHABLE);
            break;
        }
    }
}

BierResolution bier_lsdb_resolve(const BierLsdb *db, BierPacket *packet, const uint8_t *mac, uint64_t frame, bool vpp)
{
    if (!db->has_bier || !packet->has_header)
        return (BierResolution){0};
    Query q = {.db = db, .frame = frame, .packet = packet, .mpls = packet->encap == BIER_ENCAP_MPLS};
    find_receiver(&q, mac);
    if (!q.receiver)
        return search_everyone(&q);

    Search search = search_receiver(&q);
    if (bier_is_resolved(&search.resolution)) {
        bier_packet_bind(packet, search.resolution.set);
        check_bits(&q, &search.resolution);
    } else if (search.has_ranges && !search.incomplete) {
        /* BIERv6 has no advertisement of its own, and may use the layout beside local ranges. */
        BierSet set;
        bool by_layout =
            packet->encap == BIER_ENCAP_V6 && !search.uses_layout && bier_default_set(&packet->header, vpp, &set);
        if (!by_layout)
            packet->findings |= BIER_FINDING(HDR_BIFT_UNKNOWN);
    }
    return search.resolution;
}

const BierAdvert *bier_lsdb_bfr(const BierLsdb *db, uint8_t sd, uint32_t bfr_id, uint64_t frame)
{
    const GPtrArray *adverts = bier_lsdb_lookup(db, BIER_INDEX_BFR_ID, bier_bfr_id_key(sd, bfr_id));
    const BierAdvert *found = NULL;
    for (guint i = 0; i < adverts->len; i++) {
        const BierAdvert *advert = adverts->pdata[i];
        if (bier_lsdb_holds(advert->ls, frame) && bier_advert_bfr_id(advert, bier_lsdb_findings(db, advert, frame)) &&
            (!found || !bier_lsdb_is_own(db, found, frame)))
            found = advert;
    }
    return found;
}

uint16_t bier_lsdb_bfr_id_of(const BierLsdb *db, const BierAddress *prefix, uint8_t sd, uint16_t preferred,
                             uint64_t frame)
{
    const GPtrArray *adverts = bier_lsdb_lookup(db, BIER_INDEX_ADDRESS, bier_address_key(prefix));
    uint16_t found = 0;
    for (guint i = 0; i < adverts->len && !(found && found == preferred); i++) {
        const BierAdvert *advert = adverts->pdata[i];
        if (advert->sd == sd && advert->bfr_id && bier_lsdb_holds(advert->ls, frame))
            found = advert->bfr_id;
    }
    return found;
}

bool bier_lsdb_is_another(const BierLsdb *db, const uint8_t *mac, uint8_t sd, uint32_t bfr_id, uint64_t frame)
{
    Query q = {.db = db, .frame = frame};
    if (mac && db->has_bier)
        find_by_sighting(&q, bier_get48(mac));
    const BierAdvert *bfr = q.receiver ? bier_lsdb_bfr(db, sd, bfr_id, frame) : NULL;
    return bfr && bfr->ls->key.igp == q.receiver->ls->key.igp && bfr->ls->router != q.receiver->ls->router;
}

char *bier_lsdb_name(const BierLsdb *db, const BierAdvert *advert, uint64_t frame)
{
    const BierLsKey *key = &advert->ls->key;
    const char *hostname = bier_lsdb_hostname(db, (BierIgp)key->igp, advert->ls->router, frame);
    if (hostname && bier_lsdb_is_own(db, advert, frame))
        return g_utf8_make_valid(hostname, -1);
    return g_strdup(bier_address_text(&advert->prefix.address).text);
}
