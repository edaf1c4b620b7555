/* Lanes are joined into sets with a common time, by the smallest differences first, as in Kruskal's algorithm. */
#include "craft/taps/clocks.h"

#include <math.h>
#include <stdlib.h>

#define LARGEST_DRIFT 0.01 /* a crystal is a hundred times better */

/* A crossing's differences, as a line. */
typedef struct {
    Clock line;
    double lowest, highest; /* of the line, where it has packets */
    double spread;          /* of the middle four fifths around it */
    bool believable;
} Fit;

typedef struct {
    const Crossing *crossing;
    double size;
} RankedCrossing;

typedef struct {
    const Lanes *lanes;
    Clocks clocks;
    GArray *members;  /* the BIER lanes */
    uint32_t *set_of; /* by lane */
    GArray *spans;    /* Interval by series */
} Setter;

typedef struct {
    double at, difference;
} Reading;

static int double_compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Of each coordinate on its own. */
static Reading median_of(const Reading *readings, guint count)
{
    g_autofree double *differences = g_new(double, count);
    for (guint i = 0; i < count; i++)
        differences[i] = readings[i].difference;
    qsort(differences, count, sizeof *differences, double_compare);
    return (Reading){readings[count / 2].at, differences[count / 2]};
}

static Fit fit_with_rate(const Reading *readings, guint count, double rate)
{
    g_autofree double *rest = g_new(double, count);
    for (guint i = 0; i < count; i++)
        rest[i] = readings[i].difference - rate * readings[i].at;
    qsort(rest, count, sizeof *rest, double_compare);
    double offset = rest[count / 2];
    double first = offset + rate * readings[0].at;
    double last = offset + rate * readings[count - 1].at;
    Fit fit = {.line = {offset, rate},
               .lowest = MIN(first, last),
               .highest = MAX(first, last),
               .spread = rest[count - 1 - count / 10] - rest[count / 10],
               .believable = false};
    fit.believable = count >= 3 && fit.spread <= MAX(20.0 * MILLISECOND, fabs(first) / 20);
    return fit;
}

static Fit fit_crossing(const Clocks *clocks, const Crossing *crossing)
{
    const guint fewest_for_drift = 12;
    guint count = crossing->timings->len;
    g_autofree Reading *readings = g_new(Reading, count);
    for (guint i = 0; i < count; i++) {
        const Timing *timing = &g_array_index(crossing->timings, Timing, i);
        Moment there = clocks_correct(clocks, crossing->downstream, timing->downstream);
        readings[i] = (Reading){(double)(there - clocks->origin),
                                (double)(there - clocks_correct(clocks, crossing->upstream, timing->upstream))};
    }
    qsort(readings, count, sizeof *readings, double_compare);
    Fit flat = fit_with_rate(readings, count, 0);
    if (count < fewest_for_drift)
        return flat;
    Reading early = median_of(readings, count / 3);
    Reading late = median_of(readings + count - count / 3, count / 3);
    double rate = late.at > early.at ? (late.difference - early.difference) / (late.at - early.at) : 0;
    Fit sloped = fit_with_rate(readings, count, rate);
    bool drifts =
        fabs(rate) < LARGEST_DRIFT && sloped.highest - sloped.lowest > MAX(2.0 * MILLISECOND, 4 * sloped.spread);
    return drifts ? sloped : flat;
}

static bool is_in_one_capture(const Lanes *lanes, const Crossing *crossing)
{
    return lane_at(lanes, crossing->upstream)->key.point.capture ==
           lane_at(lanes, crossing->downstream)->key.point.capture;
}

static bool needs_correcting(const Lanes *lanes, const Crossing *crossing, const Fit *fit)
{
    double farthest = MAX(-fit->lowest, fit->highest);
    if (!fit->believable)
        return false;
    if (fit->line.rate != 0 && !is_in_one_capture(lanes, crossing))
        return true;
    if (crossing->steps)
        return fit->lowest < -MAX((double)MILLISECOND, fit->spread) || fit->highest > (double)LONGEST_DELAY;
    if (lanes_share_ends(lane_at(lanes, crossing->upstream), lane_at(lanes, crossing->downstream)))
        return farthest > MAX(2.0 * MILLISECOND, fit->spread);
    return farthest > (double)LONGEST_DELAY;
}

/* ---- Sets of lanes ---- */

static uint32_t member_at(const Setter *s, guint index)
{
    return g_array_index(s->members, uint32_t, index);
}

static void join(const Setter *s, uint32_t a, uint32_t b)
{
    uint32_t kept = s->set_of[a];
    uint32_t gone = s->set_of[b];
    for (guint i = 0; i < s->members->len && kept != gone; i++) {
        if (s->set_of[member_at(s, i)] == gone)
            s->set_of[member_at(s, i)] = kept;
    }
}

/* Applies `next` to the corrected times of a whole set. */
static void shift_set(const Setter *s, uint32_t set, Clock next)
{
    for (guint i = 0; i < s->members->len; i++) {
        Clock *clock = &s->clocks.by_lane[member_at(s, i)];
        if (s->set_of[member_at(s, i)] != set)
            continue;
        *clock = (Clock){clock->offset * (1 + next.rate) + next.offset, (1 + clock->rate) * (1 + next.rate) - 1};
        if (fabs(clock->offset) < (double)MILLISECOND && fabs(clock->rate) < 1e-7)
            *clock = (Clock){0, 0};
    }
}

/* The right clock is taken to be the one that most captures and lanes agree with. */
static void choose_reference(const Setter *s, uint32_t set)
{
    Clock best = {0, 0};
    uint64_t best_votes = 0;
    for (guint i = 0; i < s->members->len; i++) {
        uint32_t id = member_at(s, i);
        if (s->set_of[id] != set)
            continue;
        uint64_t votes = 0;
        for (guint j = 0; j < s->spans->len; j++)
            votes += intervals_overlap(g_array_index(s->spans, Interval, j), lane_span(lane_at(s->lanes, id)));
        votes <<= 32;
        for (guint j = 0; j < s->members->len; j++) {
            uint32_t other = member_at(s, j);
            votes += s->set_of[other] == set &&
                     fabs(s->clocks.by_lane[other].offset - s->clocks.by_lane[id].offset) < 2.0 * MILLISECOND;
        }
        if (votes >= best_votes) {
            best = s->clocks.by_lane[id];
            best_votes = votes;
        }
    }
    shift_set(s, set, (Clock){-best.offset / (1 + best.rate), 1 / (1 + best.rate) - 1});
}

static void take_crossing(const Setter *s, const Crossing *crossing)
{
    if (s->set_of[crossing->upstream] == s->set_of[crossing->downstream])
        return;
    Fit fit = fit_crossing(&s->clocks, crossing);
    bool corrected = needs_correcting(s->lanes, crossing, &fit);
    if (corrected)
        shift_set(s, s->set_of[crossing->downstream], (Clock){-fit.line.offset, -fit.line.rate});
    if (fit.believable)
        join(s, crossing->upstream, crossing->downstream);
    if (corrected)
        choose_reference(s, s->set_of[crossing->upstream]);
}

/* Whether two captures show mostly the same links, one after the other. Then equal packets are the same traffic sent
 * again, and say nothing of clocks. */
static bool is_revisit(const Setter *s, uint32_t earlier, uint32_t later)
{
    if (g_array_index(s->spans, Interval, earlier).until >= g_array_index(s->spans, Interval, later).from)
        return false;
    guint counts[2] = {0};
    guint shared = 0;
    for (guint i = 0; i < s->members->len; i++) {
        const Lane *lane = lane_at(s->lanes, member_at(s, i));
        counts[0] += lane->key.point.capture == earlier;
        counts[1] += lane->key.point.capture == later;
        bool found = false;
        for (guint j = 0; j < s->members->len && lane->key.point.capture == earlier && !found; j++) {
            const Lane *other = lane_at(s->lanes, member_at(s, j));
            found = other->key.point.capture == later && lanes_share_ends(lane, other);
        }
        shared += found;
    }
    return 2 * shared > MAX(counts[0], counts[1]);
}

typedef enum {
    KIN_LINK, /* its two directions at one point */
    KIN_CAPTURE,
} Kinship;

static void join_kin(const Setter *s, Kinship kinship)
{
    for (guint i = 0; i < s->members->len; i++) {
        const Lane *a = lane_at(s->lanes, member_at(s, i));
        for (guint j = 0; j < s->members->len; j++) {
            const Lane *b = lane_at(s->lanes, member_at(s, j));
            if (s->set_of[member_at(s, i)] == s->set_of[member_at(s, j)])
                continue;
            bool shared = lanes_share_ends(a, b);
            if (kinship == KIN_LINK ? shared && point_equal(a->key.point, b->key.point)
                                    : a->key.point.capture == b->key.point.capture ||
                                          (shared && is_revisit(s, a->key.point.capture, b->key.point.capture)))
                join(s, member_at(s, i), member_at(s, j));
        }
    }
}

/* A lane without BIER has the clock of its link there; or else of its point or capture, if that has only one. */
static Clock inherited_clock(const Setter *s, const Lane *lane)
{
    Clock found = {0, 0};
    bool any = false;
    bool several = false;
    for (guint i = 0; i < s->members->len; i++) {
        const LaneKey *key = &lane_at(s->lanes, member_at(s, i))->key;
        if (key->point.capture != lane->key.point.capture)
            continue;
        Clock clock = s->clocks.by_lane[member_at(s, i)];
        if (point_equal(key->point, lane->key.point) && (bier_mac_is(&key->source, lane->key.source.bytes) ||
                                                         bier_mac_is(&key->destination, lane->key.source.bytes)))
            return clock;
        several |= any && found.offset != clock.offset;
        found = clock;
        any = true;
    }
    return several ? (Clock){0, 0} : found;
}

/* Steady traffic fits many offsets, so packets that can be told apart come first. */
static gint by_size(gconstpointer first, gconstpointer second)
{
    const RankedCrossing *a = first;
    const RankedCrossing *b = second;
    if (a->crossing->by_rhythm != b->crossing->by_rhythm)
        return a->crossing->by_rhythm ? 1 : -1;
    return double_compare(&a->size, &b->size);
}

static void set_clocks(Setter *s, const GArray *ranked)
{
    for (uint32_t id = 1; id <= lanes_count(s->lanes); id++) {
        const Lane *lane = lane_at(s->lanes, id);
        while (s->spans->len <= lane->key.point.capture)
            g_array_append_vals(s->spans, &INTERVAL_NEVER, 1);
        Interval *span = &g_array_index(s->spans, Interval, lane->key.point.capture);
        *span = interval_hull(*span, lane_span(lane));
        s->set_of[id] = id;
        if (lane->key.kind == LANE_BIER)
            g_array_append_val(s->members, id);
    }
    for (Kinship kinship = KIN_LINK; kinship <= KIN_CAPTURE; kinship++) {
        join_kin(s, kinship);
        for (guint i = 0; i < ranked->len; i++) {
            const Crossing *crossing = g_array_index(ranked, RankedCrossing, i).crossing;
            if (is_in_one_capture(s->lanes, crossing) == (kinship == KIN_LINK))
                take_crossing(s, crossing);
        }
    }
    for (uint32_t id = 1; id <= lanes_count(s->lanes); id++) {
        if (lane_at(s->lanes, id)->key.kind != LANE_BIER)
            s->clocks.by_lane[id] = inherited_clock(s, lane_at(s->lanes, id));
    }
}

Clocks clocks_find(const Lanes *lanes, const GArray *crossings)
{
    Clocks clocks = {0};
    g_autoptr(GArray) ranked = g_array_new(FALSE, FALSE, sizeof(RankedCrossing));
    bool any = false;
    for (guint i = 0; i < crossings->len; i++) {
        const Crossing *crossing = &g_array_index(crossings, Crossing, i);
        if (!crossing->timings->len)
            continue;
        if (!ranked->len)
            clocks.origin = g_array_index(crossing->timings, Timing, 0).upstream;
        Fit fit = fit_crossing(&clocks, crossing);
        RankedCrossing rank = {crossing, MAX(-fit.lowest, fit.highest)};
        if (needs_correcting(lanes, crossing, &fit)) {
            /* Set by a farther lane, the clock would have nearer copies leave before their inputs came. */
            rank.size += (double)(MAX(crossing->steps - 1, 0) * LONGEST_DELAY);
            any = true;
        }
        g_array_append_val(ranked, rank);
    }
    if (!any)
        return clocks;
    g_array_sort(ranked, by_size);
    clocks.by_lane = g_new0(Clock, lanes_count(lanes) + 1);
    g_autofree uint32_t *set_of = g_new0(uint32_t, lanes_count(lanes) + 1);
    g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    g_autoptr(GArray) spans = g_array_new(FALSE, FALSE, sizeof(Interval));
    set_clocks(&(Setter){.lanes = lanes, .clocks = clocks, .members = members, .set_of = set_of, .spans = spans},
               ranked);
    return clocks;
}

void clocks_correct_stretches(const Clocks *clocks, uint32_t lane, Stretches *stretches)
{
    for (guint i = 0; i < stretches->len && clock_is_corrected(clocks, lane); i++) {
        Interval *stretch = &g_array_index(stretches, Interval, i);
        *stretch =
            (Interval){clocks_correct(clocks, lane, stretch->from), clocks_correct(clocks, lane, stretch->until)};
    }
}
