#include "craft/flows/tracks.h"

#include "craft/flows/gaps.h"

enum { SHORT_GAP = 16 }; /* that is believed whatever the time says */

/* Compared as bytes. */
typedef struct {
    uint32_t flow, lane;
    BierSet set;
} TrackKey;

typedef struct {
    uint64_t number;        /* of its latest packet, counting those that are missing */
    Moment first, last;     /* times */
    uint32_t bits, headers; /* of the latest frame, among the recording's */
    bool was_first;         /* the latest frame was the first of its journey */
    uint64_t direct, bridged, orphans, new_orphans, firsts;
    Hop hop;

    uint16_t sequence;
    uint64_t recent; /* bit n: the number n before `sequence` has come */
    uint64_t key;
    uint64_t counted;       /* frames with counters */
    Interval longest_pause; /* since the latest of those */
    Moment period;          /* before that pause */
    Gaps gaps;
} Track;

struct Tracks {
    Totals *totals;
    Pool keys;
    GArray *all;
    uint32_t upstream; /* the spot */
};

Tracks *tracks_new(Totals *totals)
{
    Tracks *t = g_new(Tracks, 1);
    *t = (Tracks){.totals = totals,
                  .keys.item_size = sizeof(TrackKey),
                  .all = g_array_new(FALSE, TRUE, sizeof(Track)),
                  .upstream = totals_find_spot(totals, SPOT_UPSTREAM, NULL, 0)};
    return t;
}

void tracks_free(Tracks *t)
{
    for (guint i = 0; i < t->all->len; i++)
        g_clear_pointer(&g_array_index(t->all, Track, i).gaps.open, g_array_unref);
    pool_clear(&t->keys);
    g_array_unref(t->all);
    g_free(t);
}

/* A bit that the BFIR has only just set, or no longer sets, has lost nothing. */
static void open_gap(const Tracks *t, Track *track, const Seen *frame, const Parcel *parcel, uint64_t count,
                     Interval pause)
{
    const Recording *r = t->totals->recording;
    uint8_t bits[BIER_MAX_BITSTRING];
    bier_bits_and(bits, bits_of(r, frame), bitstrings_at(&r->bits, parcel->set.bsl, track->bits), parcel->set.bsl / 8U);
    if (!bier_bits_any(bits, parcel->set.bsl / 8U))
        return;
    Moment step = interval_length(pause) / (Moment)(count + 1);
    Gap gap = {.parcel = *parcel,
               .bits = bitstrings_add(&t->totals->bits, parcel->set.bsl, bits),
               .noticed = frame->time,
               .ordinal = track->counted,
               .number = frame->sequence,
               .length = (uint16_t)count};
    gap.parcel.number = track->number + 1;
    gap.parcel.count = count;
    gap.parcel.when = (Interval){pause.from + step, pause.until - step};
    gaps_open(&track->gaps, &gap, t->totals, t->upstream);
}

/* Returns how many packets are missing before it, or -1 if it has come before. */
static int64_t read_rtp(Track *track, const Seen *frame, const Parcel *parcel, FlowFacts *facts)
{
    int32_t step = (int16_t)(frame->sequence - track->sequence);
    facts->in_order += step == 1;
    facts->out_of_order += step != 1 && step != 0;
    if (step <= 0 && step > -GAP_REACH) {
        bool again = track->recent >> -step & 1;
        track->recent |= (uint64_t)1 << -step;
        if (!again)
            gaps_fill(&track->gaps, frame->sequence);
        return again ? -1 : 0;
    }
    track->sequence = frame->sequence;
    track->recent = step > 0 && step < GAP_REACH ? track->recent << step | 1 : 1;
    /* A source that starts anew jumps by any number, at once. */
    bool took_time = 4 * (frame->time - track->last) >= step * parcel->period;
    return step > 0 && (step <= SHORT_GAP || took_time) ? step - 1 : 0;
}

/* The counters go round at 16, so it is the pause that tells how many are missing. Null packets may hide it a while. */
static int64_t read_counters(Track *track, const Seen *frame, Parcel *parcel, FlowFacts *facts, Interval *pause)
{
    if (interval_length(*pause) >= interval_length(track->longest_pause)) {
        track->longest_pause = *pause;
        track->period = parcel->period;
    }
    if (frame->numbering == NUMBERING_TS_NULLS)
        return 0;
    if (frame->key == track->key)
        return -1;
    track->counted++;
    *pause = track->longest_pause;
    track->longest_pause = interval_at(frame->time);
    facts->in_order += !frame->sequence;
    facts->out_of_order += frame->sequence != 0;
    parcel->period = track->period;
    Moment periods = parcel->period ? (interval_length(*pause) + parcel->period / 2) / parcel->period : 0;
    return frame->sequence && !gaps_undo(&track->gaps, frame->sequence, frame->time, track->counted)
               ? MAX(periods - 1, 1)
               : 0;
}

static void count_tie(Track *track, Tie tie)
{
    if (tie == TIE_SAME)
        return;
    track->firsts += tie == TIE_NONE;
    track->direct += tie == TIE_DIRECT;
    track->bridged += tie == TIE_BRIDGED;
    /* Before the first frame with an origin and after the last, a tap upstream may not have been running. */
    track->orphans += tie == TIE_NONE ? 0 : track->new_orphans;
    track->new_orphans = tie == TIE_NONE && track->direct + track->bridged ? track->new_orphans + 1 : 0;
}

bool tracks_take(Tracks *t, const Seen *frame, Hop hop, Tie tie, Parcel *parcel)
{
    uint32_t id = pool_add(&t->keys, &(TrackKey){parcel->flow, hop.lane, parcel->set});
    bool is_new = id > t->all->len;
    if (is_new)
        g_array_append_vals(
            t->all,
            &(Track){
                .hop = hop, .first = frame->time, .last = frame->time, .sequence = (uint16_t)(frame->sequence - 1)},
            1);
    Track *track = &g_array_index(t->all, Track, id - 1);
    FlowFacts *facts = facts_of(t->totals, parcel->flow);
    Interval pause = {track->last, frame->time};
    parcel->period = track->number > 1 ? (track->last - track->first) / (Moment)(track->number - 1) : 0;
    int64_t missing = frame->numbering == NUMBERING_RTP ? read_rtp(track, frame, parcel, facts)
                      : frame->numbering                ? read_counters(track, frame, parcel, facts, &pause)
                                                        : 0;
    bool first = tie == TIE_NONE;
    if (missing > 0 && first && track->was_first)
        open_gap(t, track, frame, parcel, (uint64_t)missing, pause);
    /* A packet may cross a link twice with other bits, as in a repair tunnel and beside it; or with other hops. */
    bool repeats =
        missing < 0 && first && track->was_first && frame->bits == track->bits && frame->headers == track->headers;
    parcel->number = track->number += (uint64_t)(missing + 1);
    if (repeats)
        totals_add(t->totals, parcel, FLOW_DOUBLED, bits_of(t->totals->recording, frame), t->upstream);
    count_tie(track, tie);
    facts->span = interval_hull(facts->span, interval_at(frame->time));
    track->last = MAX(track->last, frame->time);
    track->bits = frame->bits;
    track->headers = frame->headers;
    track->key = frame->key;
    track->was_first = first;
    return !repeats;
}

/* Compared as bytes. */
typedef struct {
    const char *router;
    uint32_t flow;
    BierSet set;
} Arrival;

/* In a thin sample, no frame of a track may have its input. They are orphans all the same, if the flow is seen to reach
 * their sender meanwhile. */
static void find_tracks_without_origin(Tracks *t)
{
    Pool arrivals = {.item_size = sizeof(Arrival)};
    g_autoptr(GArray) spans = g_array_new(FALSE, FALSE, sizeof(Interval));
    for (guint i = 0; i < t->all->len; i++) {
        const Track *track = &g_array_index(t->all, Track, i);
        const TrackKey *key = pool_item(&t->keys, i + 1);
        Interval span = {track->first, track->last};
        uint32_t id = pool_add(&arrivals, &(Arrival){track->hop.to, key->flow, key->set});
        if (id > spans->len)
            g_array_append_val(spans, span);
        g_array_index(spans, Interval, id - 1) = interval_hull(g_array_index(spans, Interval, id - 1), span);
    }
    for (guint i = 0; i < t->all->len; i++) {
        Track *track = &g_array_index(t->all, Track, i);
        const TrackKey *key = pool_item(&t->keys, i + 1);
        uint32_t id =
            track->direct + track->bridged ? 0 : pool_find(&arrivals, &(Arrival){track->hop.from, key->flow, key->set});
        if (id && intervals_overlap(g_array_index(spans, Interval, id - 1), (Interval){track->first, track->last}))
            track->orphans = track->firsts;
    }
    pool_clear(&arrivals);
}

void tracks_finish(Tracks *t)
{
    find_tracks_without_origin(t);
    for (guint i = 0; i < t->all->len; i++) {
        Track *track = &g_array_index(t->all, Track, i);
        gaps_close(&track->gaps, t->totals, t->upstream);
        t->totals->frames += track->direct + track->bridged + track->orphans;
        t->totals->missed += track->orphans + (track->bridged < track->direct ? track->bridged : 0);
    }
}
