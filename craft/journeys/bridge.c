/* A frame whose input was not captured may still be known further upstream: as the same packet with more hops left, and
 * with all its bits, at the delay that is usual between the two lanes. */
#include "craft/journeys/window.h"

enum { MOST_CANDIDATES = 256, MOST_HOPS_IN_LOOP = 8 /* that may be missed in a row */ };

typedef struct {
    const Window *window;
    const Recording *recording;
    Interval *reach;   /* by lane: the delays from the lanes upstream of it; INTERVAL_NEVER without any */
    Moment *round_hop; /* by lane: the longest that a hop takes, if packets come round to it again; otherwise 0 */
    uint32_t *slots, mask;
    uint32_t *next, *previous; /* by frame, in its slot */
} Bridge;

static uint32_t *slot_of(const Bridge *b, const Seen *seen)
{
    return &b->slots[(uint32_t)((seen->key + seen->entropy) * 0x9E3779B97F4A7C15U >> 32) & b->mask];
}

static void index_frames(Bridge *b)
{
    const Window *w = b->window;
    b->mask = (1U << g_bit_storage(w->frames->len)) - 1;
    b->slots = g_new0(uint32_t, (size_t)b->mask + 1);
    b->next = g_new0(uint32_t, (size_t)w->frames->len + 1);
    b->previous = g_new0(uint32_t, (size_t)w->frames->len + 1);
    for (uint32_t number = w->frames->len; number > 0; number--) {
        if (!window_frame(w, number)->bits || window_trace(w, number)->doubled)
            continue;
        uint32_t *slot = slot_of(b, window_frame(w, number));
        b->next[number] = *slot;
        b->previous[*slot] = number;
        *slot = number;
    }
}

/* 0 outside a tunnel, as after its label was popped. */
static uint32_t hops_in_tunnel(const Recording *r, const Headers *h)
{
    return h->tunnel ? tunnel_of(r, h)->ttl : h->hop_limit;
}

/* Of two frames with equal hops. The taps' times may be too coarse to tell. */
static bool precedes(const Recording *r, const Seen *a, const Seen *b)
{
    uint32_t first = hops_in_tunnel(r, headers_at(r, a->headers));
    uint32_t second = hops_in_tunnel(r, headers_at(r, b->headers));
    return first != second ? first > second : a < b;
}

/* Of frames with equal hops, the later one is the earlier one further on its link or in its tunnel. */
static bool may_descend(const Bridge *b, const Seen *ancestor, const Seen *frame)
{
    const Taps *taps = b->window->taps;
    const Headers *up = headers_at(b->recording, ancestor->headers);
    const Headers *down = headers_at(b->recording, frame->headers);
    if (ancestor->key != frame->key || ancestor->entropy != frame->entropy || up->bsl != down->bsl ||
        up->header.bfir_id != down->header.bfir_id || hops_of(up) < hops_of(down) ||
        !bier_bits_within(bits_of(b->recording, frame), bits_of(b->recording, ancestor), up->bsl / 8U))
        return false;
    uint32_t from = taps->lane_of[ancestor->headers];
    uint32_t to = taps->lane_of[frame->headers];
    const Lag *lag = taps_lag(taps, from, to);
    uint32_t steps = hops_of(up) - hops_of(down);
    if (steps && b->round_hop[to] && (!lag || lag->steps != steps))
        return steps <= MOST_HOPS_IN_LOOP &&
               interval_has((Interval){0, steps * b->round_hop[to]}, frame->time - ancestor->time);
    if (steps)
        return lag && interval_has(lag_band(lag), frame->time - ancestor->time);
    const Lag *reverse = lag ? NULL : taps_lag(taps, to, from);
    return precedes(b->recording, ancestor, frame) && ancestor->bits == frame->bits &&
           up->header.bift_id == down->header.bift_id &&
           ((lag && interval_has(lag_band(lag), frame->time - ancestor->time)) ||
            (reverse && interval_has(lag_band(reverse), ancestor->time - frame->time)));
}

/* The child that has its bits already; or NULL. */
static const Seen *find_rival(const Bridge *b, uint32_t ancestor, const Seen *frame)
{
    const Window *w = b->window;
    uint32_t size = headers_at(b->recording, frame->headers)->bsl / 8U;
    for (uint32_t at = window_trace(w, ancestor)->child; at; at = window_trace(w, at)->sibling) {
        const Seen *child = window_frame(w, at);
        if (child->bits && headers_at(b->recording, child->headers)->bsl == 8 * size &&
            bier_bits_within(bits_of(b->recording, frame), bits_of(b->recording, child), size))
            return child;
    }
    return NULL;
}

/* A duplicate comes with its twin, or after the delay that is usual beyond that. Otherwise it is an equal packet. */
static bool leaves_with(const Bridge *b, const Seen *rival, const Seen *frame)
{
    const Taps *taps = b->window->taps;
    const Lag *lag = taps_lag(taps, taps->lane_of[rival->headers], taps->lane_of[frame->headers]);
    Moment apart = frame->time - rival->time;
    return ABS(apart) <= ECHO_TIME || (lag && !lag->by_rhythm && interval_has(lag->usual, apart));
}

/* The nearest in hops; of those, the first that still lacks the bits. */
static uint32_t find_ancestor(const Bridge *b, uint32_t number)
{
    const Window *w = b->window;
    const Seen *frame = window_frame(w, number);
    Interval reach = b->reach[w->taps->lane_of[frame->headers]];
    uint32_t first = number;
    for (uint32_t tries = 0; tries < MOST_CANDIDATES / 2 && b->previous[first] &&
                             window_frame(w, b->previous[first])->time >= frame->time - reach.until;
         tries++)
        first = b->previous[first];
    uint32_t best = 0;
    uint32_t best_rank = UINT32_MAX;
    uint32_t tries = 0;
    for (uint32_t at = first; at && tries++ < MOST_CANDIDATES && window_frame(w, at)->time <= frame->time - reach.from;
         at = b->next[at]) {
        if (at == number || window_trace(w, at)->parent == number || !may_descend(b, window_frame(w, at), frame))
            continue;
        const Seen *rival = find_rival(b, at, frame);
        if (rival && !leaves_with(b, rival, frame))
            continue;
        const Headers *h = headers_at(b->recording, window_frame(w, at)->headers);
        uint32_t rank = (uint32_t)hops_of(h) << 9 | (uint32_t)(rival != NULL) << 8 | hops_in_tunnel(b->recording, h);
        best = rank < best_rank ? at : best;
        best_rank = MIN(best_rank, rank);
    }
    return best;
}

static void find_reaches(Bridge *b)
{
    const Taps *taps = b->window->taps;
    Interval *reach = b->reach = g_new0(Interval, lanes_count(&taps->lanes) + 1);
    b->round_hop = g_new0(Moment, lanes_count(&taps->lanes) + 1);
    for (uint32_t lane = 0; lane <= lanes_count(&taps->lanes); lane++)
        reach[lane] = INTERVAL_NEVER;
    for (guint i = 0; i < taps->lags->len; i++) {
        const Lag *lag = lag_at(taps, i);
        Interval band = lag_band(lag);
        reach[lag->downstream] = interval_hull(reach[lag->downstream], band);
        const Lag *back = taps_lag(taps, lag->downstream, lag->upstream);
        if (lag->steps && back && back->steps) {
            Moment hop = MAX(band.until / lag->steps, lag_band(back).until / back->steps);
            b->round_hop[lag->downstream] = MAX(b->round_hop[lag->downstream], hop);
            reach[lag->downstream] = interval_hull(reach[lag->downstream], (Interval){0, MOST_HOPS_IN_LOOP * hop});
        }
        if (!lag->steps)
            reach[lag->upstream] = interval_hull(reach[lag->upstream], (Interval){-band.until, -band.from});
    }
}

void window_bridge(const Window *w)
{
    Bridge b = {.window = w, .recording = w->taps->recording};
    find_reaches(&b);
    for (uint32_t number = 1; number <= w->frames->len; number++) {
        const Seen *frame = window_frame(w, number);
        Trace *trace = window_trace(w, number);
        Interval reach = b.reach[w->taps->lane_of[frame->headers]];
        if (trace->parent || trace->doubled || !frame->bits || reach.from > reach.until ||
            (trace->settled && trace->followed && frame->time < w->from))
            continue;
        if (!b.slots)
            index_frames(&b);
        uint32_t ancestor = find_ancestor(&b, number);
        if (ancestor)
            window_adopt(w, ancestor, number);
        trace->bridged = ancestor != 0;
    }
    g_free(b.reach);
    g_free(b.round_hop);
    g_free(b.slots);
    g_free(b.next);
    g_free(b.previous);
}
