#include "craft/taps/taps.h"

#include <stdlib.h>

#include "craft/taps/jumps.h"
#include "craft/taps/rotation.h"

static gint by_start(gconstpointer first, gconstpointer second, gpointer lanes)
{
    Moment a = lane_span(lane_at(lanes, *(const uint32_t *)first)).from;
    Moment b = lane_span(lane_at(lanes, *(const uint32_t *)second)).from;
    return moment_compare(&a, &b);
}

/* Rotated files may be given in any order. */
static void join_pulses(const Taps *taps, const uint32_t *joined)
{
    const Lanes *parts = &taps->recording->lanes;
    g_autoptr(GArray) order = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (uint32_t id = 1; id <= lanes_count(parts); id++)
        g_array_append_val(order, id);
    g_array_sort_with_data(order, by_start, (gpointer)parts);
    g_autofree bool *point_joined = g_new0(bool, parts->points.count + 1);
    for (guint i = 0; i < order->len; i++) {
        const Lane *part = lane_at(parts, g_array_index(order, uint32_t, i));
        const Lane *lane = lane_at(&taps->lanes, joined[g_array_index(order, uint32_t, i)]);
        if (part->pulse)
            pulse_append(lane->pulse, part->pulse);
        if (!point_joined[part->point_index])
            silences_append(lane->silences, part->silences);
        point_joined[part->point_index] = true;
    }
    for (uint32_t id = 1; id <= lanes_count(&taps->lanes); id++) {
        if (lane_at(&taps->lanes, id)->pulse)
            pulse_finish(lane_at(&taps->lanes, id)->pulse);
    }
}

static void join_lanes(Taps *taps)
{
    const Recording *r = taps->recording;
    g_autofree uint32_t *joined = g_new0(uint32_t, lanes_count(&r->lanes) + 1);
    for (uint32_t id = 1; id <= lanes_count(&r->lanes); id++) {
        const Lane *part = lane_at(&r->lanes, id);
        LaneKey key;
        memcpy(&key, &part->key, sizeof key);
        key.point.capture = taps->series[key.point.capture];
        joined[id] = lanes_find(&taps->lanes, &key);
        Lane *lane = lane_at(&taps->lanes, joined[id]);
        lane->rotations += lane->count > 0;
        lane->count += part->count;
        lane->echoes += part->echoes;
        lane->cooked = part->cooked;
        for (guint i = 0; i < part->activity->len; i++)
            stretches_add(lane->activity, stretch_at(part->activity, i), LANE_PAUSE);
    }
    for (uint32_t id = 1; id <= r->headers.count; id++)
        taps->lane_of[id] = joined[specimen_at(r, id)->lane];
    join_pulses(taps, joined);
}

/* ---- Doubling. A router may send a frame twice too, so pairs alone prove nothing. ---- */

typedef struct {
    bool beats_paired, beats_single;   /* of the lane's sender */
    bool others_paired, others_single; /* of the other lanes of BIER at its point */
} Company;

static Company company_of(const Taps *taps, const Lane *lane)
{
    Company company = {0};
    for (uint32_t id = 1; id <= lanes_count(&taps->lanes); id++) {
        const Lane *other = lane_at(&taps->lanes, id);
        if (other == lane || !point_equal(other->key.point, lane->key.point))
            continue;
        if (other->pulse && bier_mac_is(&other->key.source, lane->key.source.bytes))
            *(lane_is_paired(other) || pulse_is_paired(other->pulse) ? &company.beats_paired : &company.beats_single) =
                true;
        else if (other->key.kind == LANE_BIER)
            *(lane_is_paired(other) ? &company.others_paired : &company.others_single) = true;
    }
    return company;
}

static bool may_be_doubled(const Lane *lane)
{
    return (lane->key.kind == LANE_BIER || lane->key.kind == LANE_PLAIN) && lane_is_paired(lane);
}

static void find_doubling(const Taps *taps)
{
    bool any_beats_paired = false;
    for (uint32_t id = 1; id <= lanes_count(&taps->lanes); id++) {
        const Lane *lane = lane_at(&taps->lanes, id);
        any_beats_paired |= lane->pulse && pulse_is_paired(lane->pulse);
    }
    for (uint32_t id = 1; id <= lanes_count(&taps->lanes); id++) {
        Lane *lane = lane_at(&taps->lanes, id);
        if (!may_be_doubled(lane))
            continue;
        Company company = company_of(taps, lane);
        /* A short capture has hellos on some links only. */
        bool everything = (any_beats_paired || (company.others_paired && !company.others_single)) &&
                          !company.beats_single && recording_trusts_keys(taps->recording) &&
                          capture_at(taps->recording->captures, lane->key.point.capture)->kind == CAPTURE_BOTH;
        lane->doubled = company.beats_paired || everything || (lane->cooked && 2 * lane->echoes == lane->count);
    }
}

/* A router that got each packet twice would forward it twice. */
static void find_doubling_downstream(const Taps *taps, const GArray *crossings)
{
    for (guint i = 0; i < crossings->len; i++) {
        const Crossing *crossing = &g_array_index(crossings, Crossing, i);
        Lane *lane = lane_at(&taps->lanes, crossing->upstream);
        lane->doubled |= crossing->steps && lane_is_paired(lane) && crossing->twice >= 3 &&
                         4 * crossing->twice >= 3 * crossing->packets;
    }
}

Taps *taps_new(const Recording *recording)
{
    Taps *taps = g_new(Taps, 1);
    *taps = (Taps){.recording = recording,
                   .series = rotation_find_series(recording),
                   .lanes = lanes_new(),
                   .lane_of = g_new0(uint32_t, recording->headers.count + 1),
                   .out_of_step = stretches_new(),
                   .lags = g_array_new(FALSE, FALSE, sizeof(Lag)),
                   .lag_index.item_size = 2 * sizeof(uint32_t)};
    join_lanes(taps);
    find_doubling(taps);
    return taps;
}

void taps_free(Taps *taps)
{
    g_free(taps->series);
    lanes_clear(&taps->lanes);
    g_free(taps->lane_of);
    g_free(taps->clocks.by_lane);
    g_array_unref(taps->out_of_step);
    g_array_unref(taps->lags);
    g_clear_pointer(&taps->lapses, g_array_unref);
    pool_clear(&taps->lag_index);
    g_free(taps);
}

/* ---- Time ---- */

static void add_lag(Taps *taps, const Crossing *crossing)
{
    const Moment least_room = 200;
    g_autofree Moment *delays = g_new(Moment, crossing->timings->len + 1);
    guint count = 0;
    for (guint i = 0; i < crossing->timings->len; i++) {
        const Timing *timing = &g_array_index(crossing->timings, Timing, i);
        delays[count] = clocks_correct(&taps->clocks, crossing->downstream, timing->downstream) -
                        clocks_correct(&taps->clocks, crossing->upstream, timing->upstream);
        count += ABS(delays[count]) <= PAIRING_WINDOW;
    }
    if (!count)
        return;
    qsort(delays, count, sizeof *delays, moment_compare);
    /* Payloads that repeat may look distinct in a thin sample, and then match by chance. */
    bool scattered = count < 3 && ABS(delays[count / 2]) > 100 * MILLISECOND;
    if (scattered && crossing->by_rhythm)
        return;
    Interval most = {delays[count / 20], delays[count - 1 - count / 20]};
    Moment room = interval_length(most) + least_room;
    Lag lag = {.upstream = crossing->upstream,
               .downstream = crossing->downstream,
               .steps = crossing->steps,
               .packets = count,
               .usual = {most.from - room, most.until + room},
               .longest = {delays[0], delays[count - 1]},
               .median = delays[count / 2],
               .by_rhythm = crossing->by_rhythm || scattered};
    pool_add(&taps->lag_index, (uint32_t[]){lag.upstream, lag.downstream});
    g_array_append_val(taps->lags, lag);
}

void taps_measure(Taps *taps)
{
    g_autoptr(GArray) crossings = samples_find_crossings(taps->recording, &taps->lanes, taps->lane_of);
    taps->clocks = clocks_find(&taps->lanes, crossings);
    for (uint32_t id = 1; id <= lanes_count(&taps->lanes); id++)
        clocks_correct_stretches(&taps->clocks, id, lane_at(&taps->lanes, id)->activity);
    for (guint i = 0; i < crossings->len; i++) {
        const Crossing *crossing = &g_array_index(crossings, Crossing, i);
        Moment jump = jumps_find(crossing, &taps->clocks, taps->out_of_step);
        taps->jump = MAX(taps->jump, jump);
        add_lag(taps, crossing);
    }
    find_doubling_downstream(taps, crossings);
    taps->lapses = lapses_find(&taps->lanes, &taps->clocks);
}

const Lapses *taps_lapses(const Taps *taps, Point point)
{
    uint32_t id = taps->lapses ? pool_find(&taps->lanes.points, &point) : 0;
    return id ? &g_array_index(taps->lapses, Lapses, id - 1) : NULL;
}

Misses taps_misses(const Taps *taps)
{
    Misses all = {0};
    for (guint i = 0; taps->lapses && i < taps->lapses->len; i++)
        all = misses_sum(all, g_array_index(taps->lapses, Lapses, i).misses);
    return all;
}

const Lag *taps_lag(const Taps *taps, uint32_t upstream, uint32_t downstream)
{
    uint32_t id = pool_find(&taps->lag_index, (uint32_t[]){upstream, downstream});
    return id ? lag_at(taps, id - 1) : NULL;
}

Moment taps_correct(const Taps *taps, Point point, const BierMac *source, Time time)
{
    point.capture = taps->series[point.capture];
    for (uint32_t id = 1; taps->clocks.by_lane && id <= lanes_count(&taps->lanes); id++) {
        const LaneKey *key = &lane_at(&taps->lanes, id)->key;
        if (point_equal(key->point, point) && bier_mac_is(&key->source, source->bytes))
            return clocks_correct(&taps->clocks, id, moment_of(time));
    }
    return moment_of(time);
}

Interval taps_headers_span(const Taps *taps, uint32_t headers)
{
    Interval span = specimen_at(taps->recording, headers)->span;
    uint32_t lane = taps->lane_of[headers];
    return (Interval){clocks_correct(&taps->clocks, lane, span.from), clocks_correct(&taps->clocks, lane, span.until)};
}

Interval taps_span(const Taps *taps, uint32_t capture)
{
    Interval span = INTERVAL_NEVER;
    for (uint32_t id = 1; id <= lanes_count(&taps->lanes); id++) {
        if (lane_at(&taps->lanes, id)->key.point.capture == taps->series[capture])
            span = interval_hull(span, lane_span(lane_at(&taps->lanes, id)));
    }
    return (Interval){MAX(span.from, taps->recording->since), span.until};
}

uint64_t taps_drops(const Taps *taps, Point point)
{
    const Recording *r = taps->recording;
    uint32_t interface = point_interface_number(point);
    uint64_t drops = 0;
    for (guint i = 0; i < r->captures->list->len; i++) {
        const GArray *counts = r->extents[i].drops;
        if (taps->series[i] == point.capture && counts && interface < counts->len)
            drops += g_array_index(counts, uint64_t, interface);
    }
    return drops;
}

const char *taps_series_name(const Taps *taps, uint32_t series)
{
    const Captures *captures = taps->recording->captures;
    guint files = 0;
    for (guint i = 0; i < captures->list->len; i++)
        files += taps->series[i] == series;
    const char *name = capture_at(captures, series)->name;
    return files > 1 ? text_lasting("%s (%u files)", name, files) : g_intern_string(name);
}
