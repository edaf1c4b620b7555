#include "craft/tables/advertised.h"

/* Compared as bytes. */
typedef struct {
    uint32_t first;
    uint16_t bsl;
    uint8_t max_si;
    bool mpls;
} AdvertisedRange;

static void add_advert(Advertised *a, BierIgp igp, const BierAdvert *advert)
{
    a->adverts[igp]++;
    a->has_sub_domain[igp][advert->sd] = true;
    for (guint i = 0; i < advert->range_count; i++) {
        const BierRange *range = bier_advert_range(advert, i);
        if (range->readable && !range->ignored)
            pool_add(&a->ranges, &(AdvertisedRange){range->first_id, range->bsl, range->max_si, range->mpls});
    }
}

Advertised advertised_find(const Survey *survey)
{
    Advertised a = {.ranges.item_size = sizeof(AdvertisedRange)};
    IgpScan *scan = survey->scan;
    for (guint step = 1; step <= survey->steps->len; step++) {
        for (BierIgpReader reader = step_open(survey_step(survey, step));
             bier_igp_next(&reader, &scan->cp, &scan->scratch);) {
            for (guint i = 0; i < scan->scratch.adverts->len; i++)
                add_advert(&a, (BierIgp)scan->scratch.key.igp, bier_ls_advert(&scan->scratch, i));
        }
    }
    return a;
}

void advertised_clear(Advertised *advertised)
{
    pool_clear(&advertised->ranges);
}

Bsls advertised_lengths(void *context, BierEncap encap, uint32_t id)
{
    const Pool *ranges = &((const Advertised *)context)->ranges;
    Bsls lengths = 0;
    for (uint32_t i = 1; i <= ranges->count; i++) {
        const AdvertisedRange *range = pool_item(ranges, i);
        if (range->mpls == (encap == BIER_ENCAP_MPLS) && id - range->first <= range->max_si)
            lengths |= range->bsl;
    }
    return lengths;
}

guint advertised_igps(const Advertised *a, BierIgp igps[BIER_IGP_COUNT])
{
    bool taken[UINT8_MAX + 1] = {false};
    for (guint count = 0;; count++) {
        int best = -1;
        for (int igp = 0; igp < BIER_IGP_COUNT; igp++) {
            bool adds = false;
            for (size_t sd = 0; sd <= UINT8_MAX; sd++)
                adds |= a->has_sub_domain[igp][sd] && !taken[sd];
            best = adds && (best < 0 || a->adverts[igp] > a->adverts[best]) ? igp : best;
        }
        if (best < 0)
            return count;
        igps[count] = (BierIgp)best;
        for (size_t sd = 0; sd <= UINT8_MAX; sd++)
            taken[sd] |= a->has_sub_domain[best][sd];
    }
}
