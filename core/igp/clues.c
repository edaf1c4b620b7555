#include "core/igp/clues.h"

#include "core/igp/private.h"

enum { RANGE_SIZE = 4, ADVERT_FIELDS_SIZE = 5, RECENT_COUNT = 256 };

/* A sub-sub-TLV of IS-IS with the size of an address or a range. No padding: clues are compared as bytes. */
typedef struct {
    uint8_t prefix[16]; /* stands for its advertiser */
    uint8_t value[16];
    uint8_t type, size;
} Shape;

typedef struct {
    uint8_t address[16];
    uint32_t bift_id;
} Target;

/* How BIERv6 packets look at one hop. */
typedef struct {
    uint8_t source[16];
    Target target;
    uint8_t ttl, hop_limit, s, option_type;
} Hop;

typedef struct {
    uint64_t router;
    uint32_t first;
    uint8_t max_si, sd, bsl_code, kind;
} Block;

struct BierClues {
    GHashTable *shapes, *targets, *hops, *blocks; /* sets of GBytes */
    Hop recent[RECENT_COUNT];
    BierLs scratch;
};

static GHashTable *set_new(void)
{
    return g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
}

static bool set_add(GHashTable *set, const void *item, size_t size)
{
    return g_hash_table_size(set) < BIER_MAX_CLUES && g_hash_table_add(set, g_bytes_new(item, size));
}

static gint by_bytes(gconstpointer a, gconstpointer b, gpointer size)
{
    return memcmp(a, b, GPOINTER_TO_SIZE(size));
}

/* Sorted, so that the items which begin alike stand together. */
static GArray *set_list(GHashTable *set, guint size)
{
    GArray *list = g_array_new(FALSE, FALSE, size);
    GHashTableIter all;
    g_hash_table_iter_init(&all, set);
    for (gpointer item; g_hash_table_iter_next(&all, &item, NULL);)
        g_array_append_vals(list, g_bytes_get_data(item, NULL), 1);
    g_array_sort_with_data(list, by_bytes, GSIZE_TO_POINTER(size));
    return list;
}

BierClues *bier_clues_new(void)
{
    BierClues *clues = g_new(BierClues, 1);
    *clues = (BierClues){.shapes = set_new(), .targets = set_new(), .hops = set_new(), .blocks = set_new()};
    bier_ls_init(&clues->scratch);
    return clues;
}

void bier_clues_free(BierClues *clues)
{
    g_hash_table_unref(clues->shapes);
    g_hash_table_unref(clues->targets);
    g_hash_table_unref(clues->hops);
    g_hash_table_unref(clues->blocks);
    bier_ls_clear(&clues->scratch);
    g_free(clues);
}

/* ---- Gathering ---- */

static bool add_shapes(const BierClues *clues, const BierAdvert *advert, BierCursor at)
{
    bool any_new = false;
    at.pos = advert->tlv.offset;
    bier_cursor_limit(&at, advert->tlv.size);
    at.pos = advert->value_offset + ADVERT_FIELDS_SIZE;
    for (BierTlv tlv; bier_tlv_next(&at, false, &tlv);) {
        const uint8_t *value = bier_cursor_peek(&tlv.value, tlv.length);
        Shape shape = {.type = (uint8_t)tlv.type, .size = (uint8_t)tlv.length};
        if (!value || (tlv.length != sizeof shape.value && tlv.length != RANGE_SIZE))
            continue;
        memcpy(shape.prefix, advert->prefix.address.bytes, advert->prefix.address.size);
        memcpy(shape.value, value, tlv.length);
        any_new |= set_add(clues->shapes, &shape, sizeof shape);
    }
    return any_new;
}

static void add_blocks(const BierClues *clues, const BierAdvert *advert)
{
    for (guint i = 0; i < advert->range_count; i++) {
        const BierRange *r = bier_advert_range(advert, i);
        Block block = {.router = bier_stable_hash(advert->prefix.address.bytes, advert->prefix.address.size),
                       .first = r->first_id,
                       .max_si = r->max_si,
                       .sd = advert->sd,
                       .bsl_code = r->bsl_code,
                       .kind = (uint8_t)(r->mpls | r->bierv6 << 1)};
        if (!r->ignored && !r->php)
            set_add(clues->blocks, &block, sizeof block);
    }
}

bool bier_clues_add_igp(BierClues *clues, BierIgpReader reader, const BierCodePoints *cp)
{
    const BierCursor packet = reader.at;
    const BierLs *ls = &clues->scratch;
    bool any_new = false;
    while (bier_igp_next(&reader, cp, &clues->scratch)) {
        for (guint i = 0; i < ls->adverts->len && !ls->corrupt && !ls->purged; i++) {
            const BierAdvert *advert = bier_ls_advert(ls, i);
            add_blocks(clues, advert);
            if (ls->key.igp == BIER_IGP_ISIS && advert->readable)
                any_new |= add_shapes(clues, advert, packet);
        }
    }
    return any_new;
}

bool bier_clues_add_target(BierClues *clues, const uint8_t *ipv6, uint32_t bift_id)
{
    Target target = {.bift_id = bift_id};
    memcpy(target.address, ipv6, sizeof target.address);
    return set_add(clues->targets, &target, sizeof target);
}

bool bier_clues_add_packet(BierClues *clues, const BierPacket *packet)
{
    if (packet->encap != BIER_ENCAP_V6 || !packet->has_header)
        return false;
    const BierIpv6Header *ip = &packet->ip.header;
    Hop hop = {.target.bift_id = packet->header.bift_id,
               .ttl = packet->header.ttl,
               .hop_limit = ip->hop_limit,
               .s = packet->header.s,
               .option_type = packet->option_type};
    memcpy(hop.source, ip->source, sizeof hop.source);
    memcpy(hop.target.address, ip->destination, sizeof hop.target.address);
    uint32_t mixed = hop.target.bift_id + hop.hop_limit * 7U;
    for (size_t i = 4; i < sizeof hop.source; i += 4)
        mixed = (mixed ^ bier_get32(hop.source + i) ^ bier_get32(hop.target.address + i) * 31) * 0x9E3779B1U;
    Hop *recent = &clues->recent[mixed >> 24];
    if (memcmp(recent, &hop, sizeof hop) == 0)
        return false;
    *recent = hop;
    return set_add(clues->hops, &hop, sizeof hop) && bier_clues_add_target(clues, ip->destination, hop.target.bift_id);
}

/* ---- The two sub-sub-TLVs ---- */

/* The first of the sorted targets with this address, or where it would stand. */
static guint find_target(const GArray *targets, const uint8_t *address)
{
    guint low = 0;
    for (guint high = targets->len; low < high;) {
        guint middle = low + (high - low) / 2;
        if (memcmp(g_array_index(targets, Target, middle).address, address, 16) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Whether packets go to the address; with a range, also with one of its ids. */
static bool is_addressed(const GArray *targets, const uint8_t *address, const Shape *range)
{
    for (guint i = find_target(targets, address); i < targets->len; i++) {
        const Target *target = &g_array_index(targets, Target, i);
        if (memcmp(target->address, address, sizeof target->address) != 0)
            return false;
        if (!range || target->bift_id - (bier_get24(range->value + 1) & BIER_MAX_ID) <= range->value[0])
            return true;
    }
    return false;
}

/* The type that most routers bear out, or 0. */
static unsigned elect(const uint32_t *votes)
{
    unsigned best = 0;
    for (unsigned type = 1; type <= UINT8_MAX; type++)
        best = votes[type] > (best ? votes[best] : 0) ? type : best;
    return best;
}

static unsigned find_end_bier_type(const GArray *shapes, const GArray *targets)
{
    uint32_t votes[UINT8_MAX + 1] = {0};
    for (guint i = 0; i < shapes->len; i++) {
        const Shape *shape = &g_array_index(shapes, Shape, i);
        votes[shape->type] += shape->size != RANGE_SIZE && is_addressed(targets, shape->value, NULL);
    }
    return elect(votes);
}

static bool holds_ids_in_use(const GArray *shapes, guint index, const GArray *targets, unsigned end_bier_type)
{
    const guint farthest = 1024; /* of one router's shapes */
    const Shape *range = &g_array_index(shapes, Shape, index);
    if (range->size != RANGE_SIZE || !bier_bsl_of_code(range->value[1] >> 4, false))
        return false;
    for (guint i = index - MIN(index, farthest); i < MIN(shapes->len, index + farthest); i++) {
        const Shape *other = &g_array_index(shapes, Shape, i);
        if (other->type == end_bier_type && other->size != RANGE_SIZE &&
            memcmp(other->prefix, range->prefix, sizeof range->prefix) == 0 &&
            is_addressed(targets, other->value, range))
            return true;
    }
    return is_addressed(targets, range->prefix, range);
}

/* Labels may equal the BIFT-ids, and an Ethernet range may stand for BIERv6 as it is. So their types come last. */
static unsigned find_range_type(const GArray *shapes, const GArray *targets, const BierCodePoints *cp)
{
    uint32_t votes[UINT8_MAX + 1] = {0};
    uint32_t known_votes[UINT8_MAX + 1] = {0};
    bool by_ethernet = false;
    for (guint i = 0; i < shapes->len; i++) {
        uint8_t type = g_array_index(shapes, Shape, i).type;
        if (!holds_ids_in_use(shapes, i, targets, cp->value[BIER_CP_ISIS_END_BIER]))
            continue;
        if (bier_code_point_is(cp, BIER_CP_ISIS_ETH, type))
            by_ethernet = true;
        else
            (bier_code_point_is(cp, BIER_CP_ISIS_MPLS, type) ? known_votes : votes)[type]++;
    }
    return elect(votes) || by_ethernet || !cp->value[BIER_CP_ISIS_END_BIER] ? elect(votes) : elect(known_votes);
}

bool bier_clues_find_types(const BierClues *clues, BierSettled settled, BierCodePoints *cp)
{
    g_autoptr(GArray) shapes = set_list(clues->shapes, sizeof(Shape));
    g_autoptr(GArray) targets = set_list(clues->targets, sizeof(Target));
    unsigned *end_bier = &cp->value[BIER_CP_ISIS_END_BIER];
    unsigned *range = &cp->value[BIER_CP_ISIS_BIERV6];
    bool found = !settled.end_bier && !*end_bier && (*end_bier = find_end_bier_type(shapes, targets));
    return (!settled.bierv6 && !*range && (*range = find_range_type(shapes, targets, cp))) || found;
}

/* ---- Habits ---- */

typedef struct {
    uint32_t with, without;
} Poll;

static bool is_shared(Poll poll)
{
    return poll.without == 0 ? poll.with > 0 : poll.without == 1 && poll.with > 1;
}

static void poll_add(Poll *poll, bool with)
{
    ++*(with ? &poll->with : &poll->without);
}

typedef struct {
    Poll sets_ttl, clears_s; /* by BFIR */
    bool keeps_ttl;          /* some BFIR's TTL is never seen to fall on its way, though it could have been */
    bool huawei;
} Habits;

/* Of the hops of one source's packets. The one with the highest Hop Limit is the nearest to it. */
static void study_source(const Hop *hops, guint count, Habits *habits)
{
    const Hop *first = hops;
    for (const Hop *hop = hops; hop < hops + count; hop++)
        first = hop->hop_limit > first->hop_limit || (hop->hop_limit == first->hop_limit && hop->ttl > first->ttl)
                    ? hop
                    : first;
    bool falls = false;
    bool stays = false;
    for (const Hop *hop = hops; hop < hops + count && first->ttl; hop++) {
        /* A router without BIER lowers only the Hop Limit, and leaves the destination. */
        bool further = hop->hop_limit < first->hop_limit && memcmp(hop->target.address, first->target.address, 16) != 0;
        falls |= further && hop->ttl < first->ttl;
        stays |= further && hop->ttl == first->ttl;
    }
    poll_add(&habits->sets_ttl, first->ttl);
    poll_add(&habits->clears_s, !first->s);
    habits->keeps_ttl |= stays && !falls;
    habits->huawei |= first->option_type == BIER_OPTION_TYPE_HUAWEI;
}

static BierProfile find_bierv6_profile(const BierClues *clues)
{
    g_autoptr(GArray) hops = set_list(clues->hops, sizeof(Hop));
    Habits habits = {0};
    for (guint start = 0, end = 0; start < hops->len; start = end) {
        const Hop *first = &g_array_index(hops, Hop, start);
        while (end < hops->len &&
               memcmp(g_array_index(hops, Hop, end).source, first->source, sizeof first->source) == 0)
            end++;
        study_source(first, end - start, &habits);
    }
    /* Where one BFIR sets a TTL and no router lowers it, the BFIR is the odd one. */
    if (!is_shared(habits.sets_ttl) || (habits.sets_ttl.with == 1 && habits.keeps_ttl))
        return BIER_PROFILE_DRAFT;
    return is_shared(habits.clears_s) ? BIER_PROFILE_G_BIER
           : habits.huawei            ? BIER_PROFILE_HUAWEI_10
                                      : BIER_PROFILE_BIERV6_10;
}

/* Of one router's ranges. One with a single range shows nothing. */
static void study_blocks(const Block *blocks, guint count, Poll *overlap)
{
    const guint most_compared = 512;
    bool several = false;
    bool touch = false;
    for (const Block *a = blocks; a < blocks + MIN(count, most_compared); a++) {
        for (const Block *b = blocks; b < blocks + MIN(count, most_compared); b++) {
            bool comparable = a->kind == b->kind && (a->sd != b->sd || a->bsl_code != b->bsl_code);
            several |= comparable;
            touch |= comparable && a->max_si && b->first == a->first + a->max_si;
        }
    }
    if (several)
        poll_add(overlap, touch);
}

static bool routers_count_sets(const BierClues *clues)
{
    g_autoptr(GArray) blocks = set_list(clues->blocks, sizeof(Block));
    Poll overlap = {0};
    guint routers = 0;
    for (guint start = 0, end = 0; start < blocks->len; start = end, routers++) {
        const Block *first = &g_array_index(blocks, Block, start);
        while (end < blocks->len && g_array_index(blocks, Block, end).router == first->router)
            end++;
        study_blocks(first, end - start, &overlap);
    }
    return is_shared(overlap) && (overlap.with > 1 || routers == 1);
}

/* ---- Words ---- */

static const char *reason_for(BierProfile profile)
{
    switch (profile) {
    case BIER_PROFILE_JUNOS:
        return "the routers' ranges overlap by one id, so their Max SI is the number of sets, where RFC 8401 and "
               "RFC 8444 have the last set";
    case BIER_PROFILE_G_BIER:
        return "the BFIRs set the BIER TTL and clear the S bit, as in G-BIER, which also sets Nibble, DSCP and Proto. "
               "BIERv6 -04 has all of these otherwise";
    default:
        return "the BFIRs set the BIER TTL, as revision -10 of BIERv6 demands and -04 forbids";
    }
}

static void add_finding(GString *reasons, GString *flags, const char *reason, const char *flag, const char *value)
{
    g_string_append_printf(reasons, "%s%s", reasons->len ? "; " : "", reason);
    g_string_append_printf(flags, " --%s %s", flag, value);
}

char *bier_clues_infer(const BierClues *clues, BierSettled settled, BierCodePoints *cp)
{
    static const struct {
        BierCodePoint which;
        const char *meaning;
    } types[] = {{BIER_CP_ISIS_END_BIER, "the End.BIER address"}, {BIER_CP_ISIS_BIERV6, "the range of BIERv6"}};
    const BierCodePoints before = *cp;
    g_autoptr(GString) reasons = g_string_new(NULL);
    g_autoptr(GString) flags = g_string_new(NULL);
    if (!settled.profile && !bier_profile_dialect(cp)) {
        BierProfile found = find_bierv6_profile(clues);
        found = found == BIER_PROFILE_DRAFT && routers_count_sets(clues) ? BIER_PROFILE_JUNOS : found;
        if (found != BIER_PROFILE_DRAFT) {
            cp->profile = found;
            add_finding(reasons, flags, reason_for(found), "profile", bier_profile_names[found]);
        }
        if (found == BIER_PROFILE_HUAWEI_10 &&
            cp->value[BIER_CP_OPTION_TYPE] == bier_code_point_info[BIER_CP_OPTION_TYPE].draft)
            cp->value[BIER_CP_OPTION_TYPE] = BIER_OPTION_TYPE_HUAWEI;
    }
    bier_clues_find_types(clues, settled, cp);
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
        g_autofree char *number = g_strdup_printf("%u", cp->value[types[i].which]);
        g_autofree char *reason = g_strdup_printf("IS-IS's unassigned sub-sub-TLV %s is %s", number, types[i].meaning);
        if (cp->value[types[i].which] != before.value[types[i].which])
            add_finding(reasons, flags, reason, bier_code_point_info[types[i].which].name, number);
    }
    return reasons->len ? g_strdup_printf("%s. The flags for that are%s", reasons->str, flags->str) : NULL;
}
