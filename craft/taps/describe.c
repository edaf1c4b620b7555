#include "craft/taps/describe.h"

#include <inttypes.h>
#include <math.h>

enum {
    NAMED_LINKS = 6,
    DESCRIBED_CAPTURES = 8, /* of each kind: those with something to remark, and the others */
};

/* One series of files. */
typedef struct {
    const Taps *taps;
    const LaneEnds *ends;
    uint32_t series;
    GString *text;
} Portrait;

static const Lane *own_lane(const Portrait *p, uint32_t id)
{
    const Lane *lane = lane_at(&p->taps->lanes, id);
    return lane->key.point.capture == p->series ? lane : NULL;
}

void taps_name_lanes(const Passages *passages, LaneEnds *by_lane)
{
    for (uint32_t id = 1; id <= lanes_count(&passages->taps->lanes); id++) {
        const End *from = passages->by_lane[id].from;
        if (from && !by_lane[id].from)
            by_lane[id] =
                (LaneEnds){g_intern_string(from->router->label),
                           from->link->ends.count == 2 ? g_intern_string(end_opposite(from)->router->label) : NULL};
    }
}

static void describe_links(const Portrait *p)
{
    Pool ways = {.item_size = sizeof(LaneEnds)};
    for (uint32_t id = 1; id <= lanes_count(&p->taps->lanes); id++) {
        if (own_lane(p, id) && p->ends[id].from)
            pool_add(&ways, &p->ends[id]);
    }
    guint count = 0;
    bool has_lan = false;
    for (uint32_t id = 1; id <= ways.count; id++) {
        const LaneEnds *way = pool_item(&ways, id);
        uint32_t back = pool_find(&ways, &(LaneEnds){way->to, way->from});
        if ((back && back < id) || (!way->to && has_lan) || ++count > NAMED_LINKS)
            continue;
        has_lan |= !way->to;
        g_string_append(p->text, count > 1 ? ", " : "");
        if (way->to)
            g_string_append_printf(p->text, back ? "%s-%s" : "%s to %s only", way->from, way->to);
        else
            g_string_append_printf(p->text, "a LAN of %s", way->from);
    }
    if (count > NAMED_LINKS)
        g_string_append_printf(p->text, " and %u more", count - NAMED_LINKS);
    g_string_append(p->text, count ? "" : "no link could be identified");
    pool_clear(&ways);
}

static void describe_clock(const Portrait *p)
{
    const double least_drift = 2e-6;
    const Clocks *clocks = &p->taps->clocks;
    if (!clocks->by_lane)
        return;
    Clock worst = {0};
    bool uneven = false;
    for (uint32_t id = 1; id <= lanes_count(&p->taps->lanes); id++) {
        if (own_lane(p, id) && fabs(clocks->by_lane[id].offset) > fabs(worst.offset))
            worst = clocks->by_lane[id];
    }
    if (fabs(worst.offset) < 1)
        return;
    for (uint32_t id = 1; id <= lanes_count(&p->taps->lanes); id++)
        uneven |= own_lane(p, id) && fabs(clocks->by_lane[id].offset - worst.offset) > fabs(worst.offset) / 2;
    g_string_append_printf(p->text, "; %s is %s %s", uneven ? "the clock of some of its links" : "its clock",
                           duration_text((Moment)worst.offset).text, worst.offset < 0 ? "ahead" : "behind");
    if (fabs(worst.rate) >= least_drift)
        g_string_append_printf(p->text, ", and drifts by %.0f ppm", fabs(worst.rate) * 1e6);
}

static void describe_files(const Portrait *p)
{
    const Recording *r = p->taps->recording;
    uint32_t snap_length = 0;
    uint32_t sliced_at = 0;
    uint64_t drops = 0;
    bool sampled = false;
    for (guint i = 0; i < r->captures->list->len; i++) {
        const Extent *extent = &r->extents[i];
        if (p->taps->series[i] != p->series)
            continue;
        snap_length = MAX(snap_length, extent->snap_length);
        sampled |= extent->sampled;
        for (guint j = 0; j < extent->sliced_at->len; j++)
            sliced_at = MAX(sliced_at, g_array_index(extent->sliced_at, uint32_t, j));
        drops += extent_drops(extent);
    }
    if (sliced_at)
        g_string_append_printf(p->text, "; a mirror sliced its frames to %u bytes, which the file does not say",
                               sliced_at);
    else if (snap_length)
        g_string_append_printf(p->text, "; its frames are sliced to %u bytes", snap_length);
    if (sampled)
        g_string_append(p->text, "; it holds only a sample of the frames");
    if (drops)
        g_string_append_printf(p->text, "; it says that it dropped %" PRIu64 " frame%s", drops, text_plural(drops));
}

static void describe_doubling(const Portrait *p)
{
    guint lanes = 0;
    guint doubled = 0;
    uint32_t example = 0;
    for (uint32_t id = 1; id <= lanes_count(&p->taps->lanes); id++) {
        const Lane *lane = own_lane(p, id);
        if (!lane || lane->key.kind != LANE_BIER)
            continue;
        lanes++;
        doubled += lane->doubled;
        example = lane->doubled ? id : example;
    }
    const LaneEnds *way = &p->ends[example];
    if (doubled && doubled == lanes)
        g_string_append(p->text, "; it has every frame twice");
    else if (doubled == 1 && way->to)
        g_string_append_printf(p->text, "; it has the frames from %s to %s twice", way->from, way->to);
    else if (doubled)
        g_string_append(p->text, "; it has the frames of some links twice");
}

/* Returns whether there is more to say than where and when it was taken. */
static bool portray(const Portrait *p)
{
    Interval span = taps_span(p->taps, p->series);
    g_autofree char *name = text_printable(taps_series_name(p->taps, p->series));
    g_string_append_printf(p->text, "%s: ", name);
    if (span.from > span.until) {
        g_string_append(p->text, "no frames");
        return true;
    }
    describe_links(p);
    g_string_append_printf(p->text, "; %s %s UTC", moment_date_text(span.from).text, interval_text(span).text);
    gsize plain = p->text->len;
    describe_clock(p);
    describe_files(p);
    describe_doubling(p);
    return p->text->len > plain;
}

void taps_describe(const Taps *taps, const LaneEnds *by_lane, GPtrArray *sentences)
{
    guint counts[2] = {0};
    guint left_out = 0;
    Interval rest = INTERVAL_NEVER;
    for (uint32_t series = 0; series < taps->recording->captures->list->len; series++) {
        if (taps->series[series] != series)
            continue;
        g_autoptr(GString) text = g_string_new(NULL);
        if (++counts[portray(&(Portrait){taps, by_lane, series, text})] <= DESCRIBED_CAPTURES) {
            g_ptr_array_add(sentences, (gpointer)text_lasting("%s.", text->str));
        } else {
            left_out++;
            rest = interval_hull(rest, taps_span(taps, series));
        }
    }
    if (taps->jump)
        g_ptr_array_add(
            sentences,
            (gpointer)text_lasting(
                "For part of the time the same packets are %s apart at two taps, as if a clock was set meanwhile. That part is not judged.",
                duration_text(taps->jump).text));
    if (left_out)
        g_ptr_array_add(sentences, (gpointer)text_lasting("And %u more capture%s%s%s.", left_out, text_plural(left_out),
                                                          rest.from <= rest.until ? ", " : "",
                                                          rest.from <= rest.until ? interval_text(rest).text : ""));
}
