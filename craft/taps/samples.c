#include "craft/taps/samples.h"

#include "craft/base/array.h"

enum {
    MOST_SAMPLES = 32768,
    MOST_IN_TRAIL = 48,
    MOST_TRAILS = 256, /* of one payload, that are set against each other */
    MOST_RHYTHMS = 16, /* of one crossing */
    MOST_TIMINGS = 2048,
};

/* The frames of one lane that are just alike. Compared as bytes. */
typedef struct {
    uint64_t packet; /* a hash of what no router changes */
    uint32_t lane, bits, bift_id;
    uint16_t bsl, hops;
} TrailKey;

typedef struct {
    TrailKey key;
    Moment time;
} Sample;

typedef struct {
    const TrailKey *key;
    Beats beats; /* without echoes */
    uint32_t echoes;
    Interval span; /* of all its frames, also those beyond the sample */
} Trail;

typedef struct {
    uint32_t length;
    Moment last;
} Tally;

typedef struct {
    const Recording *recording;
    const Lanes *lanes;
    GArray *samples;
    uint64_t mask; /* a packet is taken if these bits of its hash are clear, so that all lanes take the same */
    Pool trails;
    GArray *tallies; /* by trail */
    Pool pairs;      /* of lanes, with the steps between them */
    GArray *crossings;
    GPtrArray *rhythms; /* by crossing: an array of BeatPair */
} Sampler;

static void add_sample(Sampler *s, const Sample *sample)
{
    uint32_t trail = pool_add(&s->trails, &sample->key);
    Tally *tally = &g_array_index(g_array_set_size(s->tallies, s->trails.count + 1), Tally, trail);
    tally->last = MAX(tally->last, sample->time);
    if (tally->length++ < MOST_IN_TRAIL)
        g_array_append_vals(s->samples, sample, 1);
}

static void thin_out(Sampler *s)
{
    g_autoptr(GArray) all = s->samples;
    s->samples = g_array_new(FALSE, FALSE, sizeof(Sample));
    s->mask = s->mask << 1 | 1;
    pool_clear(&s->trails);
    g_array_set_size(s->tallies, 0);
    for (guint i = 0; i < all->len; i++) {
        if (!(g_array_index(all, Sample, i).key.packet >> 20 & s->mask))
            add_sample(s, &g_array_index(all, Sample, i));
    }
}

static void take_samples(Sampler *s, const uint32_t *lane_of)
{
    const Recording *r = s->recording;
    g_autoptr(GArray) block = g_array_new(FALSE, FALSE, sizeof(Seen));
    for (uint32_t number = spool_first_block(r->spool, r->since); number < spool_blocks(r->spool); number++) {
        spool_read(r->spool, number, g_array_set_size(block, 0));
        for (guint i = 0; i < block->len; i++) {
            const Seen *seen = &g_array_index(block, Seen, i);
            const Headers *h = headers_at(r, seen->headers);
            uint64_t packet = (seen->key + ((uint64_t)seen->entropy << 16 | h->header.bfir_id)) * 0x9E3779B97F4A7C15U;
            packet ^= packet >> 32;
            if (!seen->bits || packet >> 20 & s->mask)
                continue;
            TrailKey key = {.packet = packet,
                            .lane = lane_of[seen->headers],
                            .bits = seen->bits,
                            .bift_id = h->header.bift_id,
                            .bsl = h->bsl,
                            .hops = hops_of(h)};
            add_sample(s, &(Sample){key, seen->time});
            if (s->samples->len > MOST_SAMPLES && s->mask < UINT32_MAX)
                thin_out(s);
        }
    }
}

/* By packet, and then from upstream to downstream. */
static gint sample_order(gconstpointer first, gconstpointer second)
{
    const Sample *a = first;
    const Sample *b = second;
    if (a->key.packet != b->key.packet)
        return a->key.packet < b->key.packet ? -1 : 1;
    if (a->key.hops != b->key.hops)
        return b->key.hops - a->key.hops;
    int order = memcmp(&a->key, &b->key, sizeof a->key);
    return order ? order : moment_compare(&a->time, &b->time);
}

static bool leads_to(const Recording *r, const TrailKey *up, const TrailKey *down)
{
    if (up->lane == down->lane || up->bsl != down->bsl)
        return false;
    if (up->hops == down->hops)
        return up->bits == down->bits;
    return bier_bits_within(bitstrings_at(&r->bits, down->bsl, down->bits), bitstrings_at(&r->bits, up->bsl, up->bits),
                            up->bsl / 8U);
}

/* As the old and the new way of a reroute do. The end of the one would match the start of the other. */
static bool succeed_each_other(const Trail *a, const Trail *b)
{
    return a->beats.count > 1 && b->beats.count > 1 && !intervals_overlap(a->span, b->span);
}

/* A packet that `repeats` on any lane is not told apart by coming only once on these two. */
static void add_pair(Sampler *s, const Trail *up, const Trail *down, bool repeats)
{
    uint8_t steps = (uint8_t)(up->key->hops - down->key->hops);
    uint32_t id = pool_add(&s->pairs, (uint32_t[]){up->key->lane, down->key->lane, steps});
    if (id > s->crossings->len) {
        Crossing crossing = {.upstream = up->key->lane,
                             .downstream = down->key->lane,
                             .steps = steps,
                             .timings = g_array_new(FALSE, FALSE, sizeof(Timing))};
        g_array_append_val(s->crossings, crossing);
        g_ptr_array_add(s->rhythms, g_array_new(FALSE, FALSE, sizeof(BeatPair)));
    }
    Crossing *crossing = &g_array_index(s->crossings, Crossing, id - 1);
    GArray *rhythms = s->rhythms->pdata[id - 1];
    crossing->packets++;
    crossing->twice += up->echoes == up->beats.count && !down->echoes;
    if (!repeats && crossing->timings->len < MOST_TIMINGS)
        g_array_append_vals(crossing->timings, &(Timing){up->beats.times[0], down->beats.times[0]}, 1);
    else if (repeats && rhythms->len < MOST_RHYTHMS)
        g_array_append_vals(rhythms, &(BeatPair){up->beats, down->beats}, 1);
}

/* After a reroute a lane has the same packets with other bits. Neither trail lacks those of the other. */
static void note_succession(Trail *trails, guint count)
{
    for (Trail *earlier = trails; earlier < trails + count; earlier++) {
        for (Trail *later = trails; later < trails + count; later++) {
            if (earlier->key->lane == later->key->lane && later->beats.times[0] - earlier->beats.times[0] > ECHO_TIME) {
                later->beats.follows = true;
                earlier->beats.goes_on |=
                    later->beats.times[later->beats.count - 1] > earlier->beats.times[earlier->beats.count - 1];
            }
        }
    }
}

/* `times` has room for those of all samples. */
static void cross_trails(Sampler *s, Moment *times)
{
    const Moment echo = 200; /* a router's duplicate, or a second mirror's frame */
    const Sample *samples = ARRAY_ITEMS(s->samples, Sample);
    g_autoptr(GArray) trails = g_array_new(FALSE, FALSE, sizeof(Trail));
    for (guint at = 0; at < s->samples->len;) {
        bool repeats = false;
        g_array_set_size(trails, 0);
        for (uint64_t packet = samples[at].key.packet; at < s->samples->len && samples[at].key.packet == packet;) {
            const Tally *tally = &g_array_index(s->tallies, Tally, pool_find(&s->trails, &samples[at].key));
            Trail trail = {.key = &samples[at].key, .beats.times = times + at, .span = {samples[at].time, tally->last}};
            guint first = at;
            for (; at < s->samples->len && memcmp(&samples[at].key, trail.key, sizeof *trail.key) == 0; at++) {
                if (at > first && samples[at].time - samples[at - 1].time <= echo)
                    trail.echoes++;
                else
                    times[first + trail.beats.count++] = samples[at].time;
            }
            trail.beats.goes_on = at - first == MOST_IN_TRAIL;
            repeats |= trail.beats.count > 1;
            if (trails->len < MOST_TRAILS)
                g_array_append_val(trails, trail);
        }
        Trail *all = ARRAY_ITEMS(trails, Trail);
        if (repeats)
            note_succession(all, trails->len);
        for (guint i = 0; i < trails->len; i++) {
            for (guint j = i + 1; j < trails->len; j++) {
                if (leads_to(s->recording, all[i].key, all[j].key) && !succeed_each_other(&all[i], &all[j]))
                    add_pair(s, &all[i], &all[j], repeats);
            }
        }
    }
}

/* For how long its link was captured there, as far as its addresses tell. */
static Interval watched_span(const Lanes *lanes, const Lane *lane)
{
    Interval span = lane_span(lane);
    for (uint32_t id = 1; id <= lanes_count(lanes); id++) {
        const Lane *other = lane_at(lanes, id);
        if (point_equal(other->key.point, lane->key.point) &&
            (bier_mac_is(&other->key.source, lane->key.source.bytes) ||
             bier_mac_is(&other->key.source, lane->key.destination.bytes)))
            span = interval_hull(span, lane_span(other));
    }
    return span;
}

static void match_by_rhythm(const Sampler *s, Crossing *crossing, const GArray *rhythms)
{
    const Lane *up = lane_at(s->lanes, crossing->upstream);
    const Lane *down = lane_at(s->lanes, crossing->downstream);
    const Interval with_two_clocks = {-5 * SECOND, 5 * SECOND};
    const Interval with_one_clock = {-100 * MILLISECOND, PAIRING_WINDOW};
    /* Frames of one capture have one clock, unless it was merged from several. */
    const RhythmSearch search = {.pairs = rhythms,
                                 .upstream_span = watched_span(s->lanes, up),
                                 .downstream_span = watched_span(s->lanes, down),
                                 .likely = up->key.point.capture == down->key.point.capture ? with_one_clock
                                                                                            : with_two_clocks,
                                 .possible = with_two_clocks,
                                 .ordered = crossing->steps > 0};
    crossing->by_rhythm = true;
    g_array_set_size(crossing->timings, 0);
    if (intervals_overlap(search.upstream_span, search.downstream_span))
        rhythm_match(&search, crossing->timings);
}

static void crossing_clear(gpointer crossing)
{
    g_array_unref(((Crossing *)crossing)->timings);
}

static bool needs_rhythm(const Sampler *s, guint index)
{
    const guint fewest_distinct = 3;
    return g_array_index(s->crossings, Crossing, index).timings->len < fewest_distinct &&
           ((const GArray *)s->rhythms->pdata[index])->len;
}

static uint32_t rank_of(const Sampler *s, guint index)
{
    const Crossing *crossing = &g_array_index(s->crossings, Crossing, index);
    uint32_t steps = crossing->steps > 1 ? crossing->steps : 1U - crossing->steps;
    return (needs_rhythm(s, index) ? 1U << 9 : 0) + (crossing->timings->len ? 0 : 1U << 8) + steps;
}

/* Two lanes may be several steps apart as well as one: in a loop, after a reroute, or where equal packets only seem
 * to be one. The fewest steps count, of packets that can be told apart if there are such. But one step goes before
 * none, which is then only a tunnel through the router between them. */
static void keep_best_crossings(Sampler *s)
{
    Pool pairs = {.item_size = 2 * sizeof(uint32_t)};
    g_autoptr(GArray) best = g_array_new(FALSE, FALSE, sizeof(guint));
    for (guint i = 0; i < s->crossings->len; i++) {
        uint32_t id = pool_add(&pairs, pool_item(&s->pairs, i + 1));
        if (id > best->len)
            g_array_append_val(best, i);
        else if (rank_of(s, i) < rank_of(s, g_array_index(best, guint, id - 1)))
            g_array_index(best, guint, id - 1) = i;
    }
    GArray *kept = g_array_new(FALSE, FALSE, sizeof(Crossing));
    g_array_set_clear_func(kept, crossing_clear);
    for (guint i = 0; i < best->len; i++) {
        guint index = g_array_index(best, guint, i);
        Crossing *crossing = &g_array_index(s->crossings, Crossing, index);
        if (needs_rhythm(s, index))
            match_by_rhythm(s, crossing, s->rhythms->pdata[index]);
        g_array_ref(crossing->timings);
        g_array_append_vals(kept, crossing, 1);
    }
    g_array_unref(s->crossings);
    s->crossings = kept;
    pool_clear(&pairs);
}

GArray *samples_find_crossings(const Recording *recording, const Lanes *lanes, const uint32_t *lane_of)
{
    Sampler s = {.recording = recording,
                 .lanes = lanes,
                 .samples = g_array_new(FALSE, FALSE, sizeof(Sample)),
                 .trails.item_size = sizeof(TrailKey),
                 .tallies = g_array_new(FALSE, TRUE, sizeof(Tally)),
                 .pairs.item_size = 3 * sizeof(uint32_t),
                 .crossings = g_array_new(FALSE, FALSE, sizeof(Crossing)),
                 .rhythms = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref)};
    g_array_set_clear_func(s.crossings, crossing_clear);
    take_samples(&s, lane_of);
    g_array_sort(s.samples, sample_order);
    g_autofree Moment *times = g_new(Moment, s.samples->len + 1);
    cross_trails(&s, times);
    keep_best_crossings(&s);
    g_array_unref(s.samples);
    g_array_unref(s.tallies);
    g_ptr_array_unref(s.rhythms);
    pool_clear(&s.trails);
    pool_clear(&s.pairs);
    return s.crossings;
}
