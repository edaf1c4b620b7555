#include "core/forward/bift.h"

#include "core/inlining.h"

/* Divisible by 1 to 6, so that up to six paths share the load exactly evenly. */
enum { MAX_VARIANTS = 60 };

/* The tables of one sub-domain at one length, which share a shortest-path run. */
typedef struct {
    Bifts *owner;
    const Membership *membership;
    uint16_t bsl;
    Paths *paths;
    uint32_t set_count;
    Bift **sets;
} Family;

typedef struct {
    IdRange range;
    Family *family;
} OwnRange;

struct Bifts {
    const Topology *topology;
    const Router *router;
    GPtrArray *families;
    GArray *ranges[BIER_ENCAP_COUNT]; /* OwnRange */
    GPtrArray *all;
};

static void family_free(gpointer data)
{
    Family *family = data;
    for (uint32_t si = 0; si < family->set_count; si++) {
        Bift *bift = family->sets[si];
        if (bift) {
            g_free(bift->adjacencies);
            g_free(bift->reachable);
            g_free(bift->row_of);
            g_free(bift->rows);
            g_free(bift);
        }
    }
    if (family->paths)
        paths_free(family->paths);
    g_free(family->sets);
    g_free(family);
}

static void add_family(Bifts *bifts, const Membership *membership, uint16_t bsl)
{
    Family *family = g_new(Family, 1);
    *family = (Family){.owner = bifts, .membership = membership, .bsl = bsl};
    for (int encap = 0; encap < BIER_ENCAP_COUNT; encap++) {
        OwnRange own = {.family = family};
        if (router_range(bifts->topology, bifts->router, (BierEncap)encap, membership->sd, bsl, &own.range)) {
            g_array_append_val(bifts->ranges[encap], own);
            family->set_count = MAX(family->set_count, (uint32_t)own.range.max_si + 1);
        }
    }
    family->sets = g_new0(Bift *, family->set_count);
    g_ptr_array_add(bifts->families, family);
}

Bifts *bifts_new(const Topology *topology, const Router *router)
{
    Bifts *bifts = g_new(Bifts, 1);
    *bifts = (Bifts){.topology = topology, .router = router, .families = g_ptr_array_new_with_free_func(family_free)};
    for (size_t encap = 0; encap < BIER_ENCAP_COUNT; encap++)
        bifts->ranges[encap] = g_array_new(FALSE, FALSE, sizeof(OwnRange));
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        FOR_EACH_BSL (bsl, router->memberships.at[i].bsls)
            add_family(bifts, &router->memberships.at[i], bsl);
    }
    return bifts;
}

void bifts_free(Bifts *bifts)
{
    for (size_t encap = 0; encap < BIER_ENCAP_COUNT; encap++)
        g_array_unref(bifts->ranges[encap]);
    g_ptr_array_unref(bifts->families);
    if (bifts->all)
        g_ptr_array_unref(bifts->all);
    g_free(bifts);
}

static Bift *family_get(Family *family, uint32_t si)
{
    if (!family->sets[si]) {
        BierSet set = {family->bsl, family->membership->sd, (uint8_t)si};
        family->sets[si] = g_new(Bift, 1);
        *family->sets[si] = (Bift){.set = set,
                                   .size = set.bsl / 8U,
                                   .own_bit = router_bit(family->owner->router, set),
                                   .membership = family->membership,
                                   .owner = family->owner};
    }
    return family->sets[si];
}

static Family *family_of(const Bifts *bifts, BierSet set)
{
    for (guint i = 0; i < bifts->families->len; i++) {
        Family *family = bifts->families->pdata[i];
        if (family->membership->sd == set.sd && family->bsl == set.bsl)
            return family;
    }
    return NULL;
}

Bift *bifts_get(Bifts *bifts, BierSet set)
{
    Family *family = family_of(bifts, set);
    return family && set.si < family->set_count ? family_get(family, set.si) : NULL;
}

Bift *bifts_find(Bifts *bifts, BierEncap encap, uint32_t bift_id)
{
    const GArray *ranges = bifts->ranges[encap];
    for (guint i = 0; i < ranges->len; i++) {
        const OwnRange *own = &g_array_index(ranges, OwnRange, i);
        if (bift_id - own->range.first <= own->range.max_si)
            return family_get(own->family, bift_id - own->range.first);
    }
    return NULL;
}

const GPtrArray *bifts_all(Bifts *bifts)
{
    if (bifts->all)
        return bifts->all;
    bifts->all = g_ptr_array_new();
    for (guint i = 0; i < bifts->families->len; i++) {
        Family *family = bifts->families->pdata[i];
        for (uint32_t si = 0; si < family->set_count; si++) {
            bift_fill(family_get(family, si));
            g_ptr_array_add(bifts->all, family->sets[si]);
        }
    }
    return bifts->all;
}

/* ---- Computing one table ---- */

typedef struct {
    Bift *bift;
    const Topology *topology;
    const Router *router;
    uint16_t mt;
    GArray *adjacencies, *rows;
    GHashTable *index_of; /* by Router: its adjacency's index + 1 */
} Builder;

/* RFC 8279 6.10.2: a router that lacks the length counts as one without BIER. */
static bool is_bfr(const Router *router, const void *context)
{
    const Family *family = context;
    return carriage_exists(family->owner->topology, family->owner->router, router, family->membership->sd, family->bsl);
}

static uint32_t begin_row(Builder *b)
{
    g_array_set_size(b->rows, b->rows->len + 1);
    return b->rows->len - 1;
}

/* Adds the neighbour to the last row, unless this set cannot be sent to it. */
static void add_to_row(Builder *b, uint32_t row, const Neighbour *neighbour)
{
    uint32_t number = GPOINTER_TO_UINT(g_hash_table_lookup(b->index_of, neighbour->router));
    if (number == 0) {
        Adjacency adjacency = {.neighbour = *neighbour};
        for (int encap = 0; encap < BIER_ENCAP_COUNT; encap++)
            adjacency.carriage[encap] =
                carriage_choose(b->topology, b->router, neighbour, b->bift->set, (BierEncap)encap);
        if (!adjacency.carriage[b->router->policy.encaps.at[0]].possible)
            return;
        number = g_array_append_val(b->adjacencies, adjacency)->len;
        g_hash_table_insert(b->index_of, (gpointer)neighbour->router, GUINT_TO_POINTER(number));
    }
    uint32_t index = number - 1;
    g_array_append_val(b->rows, index);
    g_array_index(b->rows, uint32_t, row)++;
}

/* A later entry overrides an earlier one. */
static void add_static_rows(Builder *b)
{
    Bift *bift = b->bift;
    uint32_t base = bier_set_base(bift->set);
    for (uint32_t i = 0; i < b->router->statics.count; i++) {
        const StaticEntry *entry = &b->router->statics.at[i];
        uint32_t row = 0;
        for (uint32_t r = 0; entry->sd == bift->set.sd && r < entry->ids.count; r++) {
            uint32_t last = MIN(entry->ids.at[r].last, base + bift->set.bsl);
            for (uint32_t id = MAX(entry->ids.at[r].first, base + 1); id <= last; id++) {
                if (row == 0) {
                    row = begin_row(b);
                    Neighbour route;
                    for (uint32_t v = 0; v < entry->via.count; v++) {
                        if (paths_static_route(b->topology, b->router, entry->via.at[v], b->mt, &route))
                            add_to_row(b, row, &route);
                    }
                }
                bift->row_of[id - base - 1] = row;
            }
        }
    }
}

static void add_computed_rows(Builder *b, Family *family)
{
    Bift *bift = b->bift;
    if (!family->paths)
        family->paths = paths_compute(b->topology, b->router, b->mt, is_bfr, family);
    GHashTable *owners = topology_sub_domain(b->topology, bift->set.sd)->owners;
    g_autofree uint32_t *row_of_choices = g_new0(uint32_t, family->paths->choices->len);
    for (uint32_t bit = 1; bit <= bift->set.bsl; bit++) {
        const Router *bfer = g_hash_table_lookup(owners, GUINT_TO_POINTER(bier_set_base(bift->set) + bit));
        if (bift->row_of[bit - 1] || !bfer || !(router_membership(bfer, bift->set.sd)->bsls & bift->set.bsl))
            continue;
        const Choices *choices = paths_to(family->paths, bfer);
        uint32_t *row = &row_of_choices[choices->id];
        if (*row == 0) {
            *row = begin_row(b);
            for (uint32_t i = 0; i < choices->count; i++)
                add_to_row(b, *row, &g_array_index(family->paths->neighbours, Neighbour, choices->at[i]));
        }
        bift->row_of[bit - 1] = *row;
    }
}

/* Enough tables for every path to be used, and evenly where that takes few. */
static uint32_t count_variants(const Bift *bift)
{
    uint32_t variants = 1;
    uint32_t widest = 1;
    for (uint32_t bit = 1; bit <= bift->set.bsl; bit++) {
        uint32_t count = MAX(bift_row(bift, bit)[0], 1);
        widest = MAX(widest, count);
        for (uint32_t step = variants; variants % count != 0 && variants < MAX_VARIANTS;)
            variants += step;
    }
    return MAX(widest, MIN(variants, MAX_VARIANTS));
}

static void compute_masks(Bift *bift, EcmpMode mode)
{
    if (mode != ECMP_NON_DETERMINISTIC)
        bift->variants = mode == ECMP_OFF ? 1 : count_variants(bift);
    size_t size = bift->size;
    size_t stride = (2 + bift->variants) * size;
    bift->reachable = g_malloc0(size + bift->adjacency_count * stride);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        Adjacency *adjacency = &bift->adjacencies[i];
        adjacency->fbm = bift->reachable + size + i * stride;
        adjacency->sole = adjacency->fbm + size;
        adjacency->variant_fbms = adjacency->sole + size;
    }
    for (uint32_t bit = 1; bit <= bift->set.bsl; bit++) {
        const uint32_t *row = bift_row(bift, bit);
        if (row[0] == 0)
            continue;
        bier_bits_set(bift->reachable, bift->size, bit);
        for (uint32_t i = 1; i <= row[0]; i++)
            bier_bits_set(bift->adjacencies[row[i]].fbm, bift->size, bit);
        if (row[0] == 1)
            bier_bits_set(bift->adjacencies[row[1]].sole, bift->size, bit);
        bift->has_ecmp |= row[0] > 1;
        for (uint32_t v = 0; v < bift->variants; v++)
            bier_bits_set(bift->adjacencies[row[1 + v % row[0]]].variant_fbms + v * size, bift->size, bit);
    }
}

BIER_OUT_OF_LINE void bift_compute(Bift *bift)
{
    const Bifts *bifts = bift->owner;
    Builder b = {
        .bift = bift,
        .topology = bifts->topology,
        .router = bifts->router,
        .mt = topology_sub_domain(bifts->topology, bift->set.sd)->mt,
        .adjacencies = g_array_new(FALSE, FALSE, sizeof(Adjacency)),
        .rows = g_array_new(FALSE, TRUE, sizeof(uint32_t)),
        .index_of = g_hash_table_new(NULL, NULL),
    };
    bift->row_of = g_new0(uint32_t, bift->set.bsl);
    begin_row(&b); /* row 0, which is empty */
    add_static_rows(&b);
    add_computed_rows(&b, family_of(bifts, bift->set));
    if (bift->own_bit)
        bift->row_of[bift->own_bit - 1] = 0;
    bift->adjacency_count = b.adjacencies->len;
    bift->adjacencies = (Adjacency *)(void *)g_array_free(b.adjacencies, FALSE);
    bift->rows = (uint32_t *)(void *)g_array_free(b.rows, FALSE);
    g_hash_table_unref(b.index_of);
    compute_masks(bift, bifts->router->policy.ecmp);
    bift->filled = true;
}

const Adjacency *bift_adjacency(const Bift *bift, const Router *neighbour)
{
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        if (bift->adjacencies[i].neighbour.router == neighbour)
            return &bift->adjacencies[i];
    }
    return NULL;
}

uint32_t bift_unreachable_bit(const Bift *bift)
{
    uint32_t bit = bift->set.bsl;
    while (bit > 0 && (bit == bift->own_bit || bift_row(bift, bit)[0] > 0))
        bit--;
    return bit;
}
