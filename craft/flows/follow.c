#include "craft/flows/follow.h"

#include "craft/flows/tracks.h"
#include "craft/flows/waypoints.h"

/* Bits that went no further. */
typedef struct {
    Loss loss;
    uint32_t number; /* of their last frame */
    uint8_t bits[BIER_MAX_BITSTRING];
} DeadEnd;

/* The latest packet of a flow and set that lost any bit. */
typedef struct {
    uint64_t number;
    uint64_t run;  /* of the packets up to it that each lost some */
    uint32_t bits; /* among the totals' */
    uint32_t spot;
} LastLoss;

struct Follower {
    Totals *totals;
    Tracks *tracks;
    Waypoints *waypoints;
    const Epochs *epochs; /* with `epoch`: whose roster those are for */
    guint epoch;
    Pool harmed;         /* of a flow and a set */
    GArray *last_losses; /* by those, less 1 */
    Pool steps;          /* of a flow from one Headers to another, that the tree has */

    /* The present journey. */
    const Window *window;
    const Seen *first;
    Parcel parcel;
    uint32_t size; /* of its BitString */
    GArray *queue, *dead_ends;
    uint8_t reached[BIER_MAX_BITSTRING];
    bool in_doubt; /* some bit is not seen again, but may have taken an unknown way */
    bool blurred;  /* some of its frames may be another packet's */
    uint32_t fork; /* the first spot where a bit went two ways; or 0 */
};

Follower *follower_new(const Recording *recording)
{
    Follower *f = g_new0(Follower, 1);
    f->totals = totals_new(recording);
    f->tracks = tracks_new(f->totals);
    f->steps.item_size = 3 * sizeof(uint32_t);
    f->harmed.item_size = 2 * sizeof(uint32_t);
    f->last_losses = g_array_new(FALSE, TRUE, sizeof(LastLoss));
    f->queue = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    f->dead_ends = g_array_new(FALSE, FALSE, sizeof(DeadEnd));
    return f;
}

void follower_free(Follower *f)
{
    g_clear_pointer(&f->waypoints, waypoints_free);
    tracks_free(f->tracks);
    totals_free(f->totals);
    pool_clear(&f->steps);
    pool_clear(&f->harmed);
    g_array_unref(f->last_losses);
    g_array_unref(f->queue);
    g_array_unref(f->dead_ends);
    g_free(f);
}

static const Waypoint *point_of_frame(const Follower *f, uint32_t number)
{
    return waypoints_find(f->waypoints, window_frame(f->window, number)->headers);
}

/* ---- The ends of a journey ---- */

static void reach(Follower *f, const Seen *frame, const Waypoint *point, uint8_t *bits)
{
    const Taps *taps = f->window->taps;
    uint8_t again[BIER_MAX_BITSTRING];
    bier_bits_and(bits, bits, bits_of(taps->recording, f->first), f->size);
    bier_bits_take(again, bits, f->reached, f->size);
    Total *doubled = bier_bits_any(again, f->size)
                         ? totals_add(f->totals, &f->parcel, FLOW_DOUBLED, again, f->fork ? f->fork : point->spot)
                         : NULL;
    if (doubled)
        doubled->confirmed += !f->blurred;
    if (!bier_bits_any(bits, f->size))
        return;
    bier_bits_or(f->reached, f->reached, bits, f->size);
    Total *total = totals_add(f->totals, &f->parcel, FLOW_REACHED, bits, point->spot);
    if (!total || frame == f->first || clock_is_corrected(&taps->clocks, taps->lane_of[frame->headers]) ||
        clock_is_corrected(&taps->clocks, taps->lane_of[f->first->headers]))
        return;
    total->delays = total->delays ? total->delays : g_new0(Delays, 1);
    delays_add(total->delays, frame->time - f->first->time);
}

/* The routers of the loop that a frame is in; 0 if it is in none. */
static uint32_t find_loop(const Follower *f, uint32_t number)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (guint steps = 0; number && steps <= UINT8_MAX; number = window_trace(f->window, number)->parent, steps++) {
        const char *name = point_of_frame(f, number)->name;
        guint at;
        if (!g_ptr_array_find(names, name, &at)) {
            g_ptr_array_insert(names, 0, (gpointer)name);
        } else if (at > 0) {
            /* From the first in the alphabet, so that each loop is one spot. */
            g_ptr_array_set_size(names, (gint)at + 1);
            for (guint i = 0; i < names->len;) {
                bool smaller = strcmp(names->pdata[i], names->pdata[0]) < 0;
                if (smaller)
                    g_ptr_array_add(names, g_ptr_array_remove_index(names, 0));
                i = smaller ? 0 : i + 1;
            }
            return totals_find_spot(f->totals, SPOT_LOOP, (const char *const *)names->pdata, names->len);
        }
    }
    return 0;
}

/* A bit that goes round may also have taken its right way, while that tap was not running. */
static void take_unseen_exits(const Follower *f, uint32_t number, uint8_t *bits, uint8_t *open)
{
    const guint longest_loop = 8;
    for (guint steps = 0; steps < longest_loop && (number = window_trace(f->window, number)->parent); steps++) {
        const Seen *frame = window_frame(f->window, number);
        uint8_t watched[BIER_MAX_BITSTRING];
        uint8_t blind[BIER_MAX_BITSTRING];
        bier_bits_copy(watched, bits, f->size);
        waypoints_take_blind(f->waypoints, frame, watched, blind);
        BIER_FOR_EACH_BIT (bit, watched, f->size) {
            if (waypoints_find_loss(f->waypoints, frame, bit).unwatched) {
                bier_bits_clear(bits, f->size, bit);
                bier_bits_set(open, f->size, bit);
            }
        }
    }
}

static DeadEnd *dead_end_at(const Follower *f, uint32_t number, Loss loss)
{
    for (guint i = 0; i < f->dead_ends->len; i++) {
        DeadEnd *end = &g_array_index(f->dead_ends, DeadEnd, i);
        if (end->loss.spot == loss.spot && end->loss.way.to == loss.way.to &&
            !end->loss.beyond_tap == !loss.beyond_tap) {
            end->loss.confirmed |= loss.confirmed;
            return end;
        }
    }
    return &g_array_index(g_array_append_vals(f->dead_ends, &(DeadEnd){.loss = loss, .number = number}, 1), DeadEnd,
                          f->dead_ends->len - 1);
}

static void lose(const Follower *f, uint32_t number, Loss loss, const uint8_t *bits)
{
    DeadEnd *end = dead_end_at(f, number, loss);
    bier_bits_or(end->bits, end->bits, bits, f->size);
}

/* Bits that no later frame has. */
static void end_at(Follower *f, uint32_t number, uint8_t *bits)
{
    const Seen *frame = window_frame(f->window, number);
    const Waypoint *point = waypoints_find(f->waypoints, frame->headers);
    uint8_t open[BIER_MAX_BITSTRING];
    bool unknown = taps_are_out_of_step(f->window->taps, frame->time);
    f->totals->out_of_step |= unknown;
    Loss on_link = {0};
    if (!unknown && !window_trace(f->window, number)->child)
        on_link = waypoints_find_link_loss(f->waypoints, frame, &unknown);
    if (on_link.spot) {
        lose(f, number, on_link, bits);
        return;
    }
    if (unknown) {
        reach(f, frame, point, bits);
        return;
    }
    bool expired = hops_of(headers_at(f->totals->recording, frame->headers)) <= 1;
    if (expired) {
        memset(open, 0, f->size);
        if (point->own_bit && bier_bits_test(bits, f->size, point->own_bit))
            bier_bits_set(open, f->size, point->own_bit);
        bier_bits_minus(bits, bits, open, f->size);
        uint32_t loop = find_loop(f, number);
        if (loop)
            take_unseen_exits(f, number, bits, open);
        lose(f, number, (Loss){.spot = loop ? loop : point->spot, .confirmed = true}, bits);
    } else {
        waypoints_take_blind(f->waypoints, frame, bits, open);
    }
    if (!expired && bier_bits_any(bits, f->size) && find_loop(f, number))
        take_unseen_exits(f, number, bits, open);
    f->in_doubt |= point->lacks_way && !expired;
    BIER_FOR_EACH_BIT (bit, bits, expired ? 0 : f->size) {
        Loss loss = waypoints_find_loss(f->waypoints, frame, bit);
        f->in_doubt |= loss.in_doubt;
        uint32_t loop = loss.spot && !loss.beyond_tap ? 0 : find_loop(f, number); /* that a capture's end cut short */
        if (loop)
            loss = (Loss){.spot = loop};
        bier_bits_set(loss.spot ? dead_end_at(f, number, loss)->bits : open, f->size, bit);
    }
    reach(f, frame, point, open);
}

/* A tap may have stopped after its last frame. So only a loss that goes on is believed there, or at the very edge one
 * that keeps coming back. */
static bool is_believed(const Follower *f, const DeadEnd *end, const LastLoss *last)
{
    const uint64_t shortest_outage = 3;
    if (!end->loss.beyond_tap ||
        (last->bits && last->run >= MIN(shortest_outage, last->number) && last->number + 1 == f->parcel.number &&
         last->spot == end->loss.spot &&
         bier_bits_within(end->bits, bitstrings_at(&f->totals->bits, f->parcel.set.bsl, last->bits), f->size)))
        return true;
    const Total *before = totals_find(f->totals, &f->parcel, FLOW_LOST, end->bits, end->loss.spot);
    return before && before->runs > 1 && end->loss.beyond_tap <= LANE_PAUSE;
}

/* A bit is lost if no copy of it got anywhere. Of several dead ends, the farthest counts. */
static void count_losses(Follower *f)
{
    uint32_t id = pool_add(&f->harmed, (uint32_t[]){f->parcel.flow, set_key(f->parcel.set)});
    LastLoss *last = &g_array_index(g_array_set_size(f->last_losses, f->harmed.count), LastLoss, id - 1);
    uint8_t lost[BIER_MAX_BITSTRING] = {0};
    uint32_t spot = 0;
    for (guint i = f->dead_ends->len; i > 0; i--) {
        DeadEnd *end = &g_array_index(f->dead_ends, DeadEnd, i - 1);
        bier_bits_and(end->bits, end->bits, bits_of(f->totals->recording, f->first), f->size);
        bier_bits_minus(end->bits, end->bits, f->reached, f->size);
        if (!bier_bits_any(end->bits, f->size))
            continue;
        if (!is_believed(f, end, last)) {
            reach(f, window_frame(f->window, end->number), point_of_frame(f, end->number), end->bits);
            continue;
        }
        bier_bits_or(f->reached, f->reached, end->bits, f->size);
        bier_bits_or(lost, lost, end->bits, f->size);
        spot = end->loss.spot;
        Total *total = totals_add(f->totals, &f->parcel, FLOW_LOST, end->bits, end->loss.spot);
        if (total) {
            total->confirmed += end->loss.confirmed;
            total->way = end->loss.way;
            total->while_down += end->loss.while_down;
        }
    }
    if (f->totals->keys.count < MOST_TOTALS)
        *last = (LastLoss){f->parcel.number, spot ? (last->number + 1 == f->parcel.number ? last->run : 0) + 1 : 0,
                           bitstrings_add(&f->totals->bits, f->parcel.set.bsl, lost), spot};
}

/* ---- Its steps ---- */

static Hop hop_of(const Follower *f, const Seen *frame)
{
    const Waypoint *point = waypoints_find(f->waypoints, frame->headers);
    return (Hop){f->window->taps->lane_of[frame->headers], point->sender, point->name};
}

/* A copy in another set, or with a BIFT-id that its receiver lacks, brings its bits to nobody. */
static bool carries_on(const Follower *f, const Seen *copy)
{
    const Waypoint *point = copy->bits ? waypoints_find(f->waypoints, copy->headers) : NULL;
    if (!point || headers_at(f->totals->recording, copy->headers)->bsl != f->parcel.set.bsl)
        return false;
    if (point->router && !point->router->bier) /* its advertisement may be lacking */
        return point->in_tunnel || trace_of(f->window, copy)->child || waypoints_lack_advertisements(f->waypoints);
    return point->has_set && f->waypoints->roster->topology ? bier_set_equal(point->set, f->parcel.set)
                                                            : point->has_set || point->in_tunnel || !point->router;
}

static void add_edge(const Follower *f, const char *from, const char *to, bool bridged)
{
    TreeEdge edge = {from, to, f->parcel.flow, bridged};
    if (from && from != to && g_hash_table_size(f->totals->tree) < MOST_TOTALS)
        g_hash_table_add(f->totals->tree, g_memdup2(&edge, sizeof edge));
}

static void note_step(Follower *f, const Seen *frame, const Seen *next, bool bridged)
{
    const Waypoint *here = waypoints_find(f->waypoints, frame->headers);
    const Waypoint *there = waypoints_find(f->waypoints, next->headers);
    const Taps *taps = f->window->taps;
    waypoints_note_step(f->waypoints, frame, next);
    uint32_t known = f->steps.count;
    if (known < MOST_TOTALS &&
        pool_add(&f->steps, (uint32_t[]){f->parcel.flow, frame->headers, next->headers}) > known) {
        const char *sender = bridged && there->sender && f->waypoints->roster->topology ? there->sender : here->name;
        add_edge(f, here->name, sender, true);
        add_edge(f, sender, there->name, bridged && there->sender != sender);
    }
    if (bridged || here->name == there->name ||
        clock_is_corrected(&taps->clocks, taps->lane_of[frame->headers]) !=
            clock_is_corrected(&taps->clocks, taps->lane_of[next->headers]))
        return;
    Delays *delays = g_hash_table_lookup(f->totals->router_delays, here->name);
    if (!delays)
        g_hash_table_insert(f->totals->router_delays, (gpointer)here->name, delays = g_new0(Delays, 1));
    delays_add(delays, next->time - frame->time);
}

/* The frames behind a copy that has left its set are nobody's. */
static void abandon(const Follower *f, uint32_t number)
{
    g_autoptr(GArray) queue = g_array_append_val(g_array_new(FALSE, FALSE, sizeof number), number);
    for (guint i = 0; i < queue->len; i++) {
        Trace *trace = window_trace(f->window, g_array_index(queue, uint32_t, i));
        for (uint32_t at = trace->followed ? 0 : trace->child; at; at = window_trace(f->window, at)->sibling)
            g_array_append_val(queue, at);
        trace->followed = true;
    }
}

/* Where no router is examined, nothing has yet told that two taps are on one link. */
static bool is_same_frame(const Follower *f, const Seen *a, const Seen *b)
{
    const Taps *taps = f->window->taps;
    return a->bits == b->bits &&
           hops_of(headers_at(taps->recording, a->headers)) == hops_of(headers_at(taps->recording, b->headers)) &&
           lanes_share_ends(taps_lane(taps, a->headers), taps_lane(taps, b->headers));
}

/* Takes their bits out of `left`. Returns the child that is the frame itself at another tap, or 0. */
static uint32_t take_copies(Follower *f, uint32_t number, uint8_t *left)
{
    const Window *w = f->window;
    const Recording *r = f->totals->recording;
    const Seen *frame = window_frame(w, number);
    uint32_t again = 0;
    for (uint32_t at = window_trace(w, number)->child; at; at = window_trace(w, at)->sibling) {
        const Seen *copy = window_frame(w, at);
        Trace *trace = window_trace(w, at);
        if (trace->followed || !carries_on(f, copy)) {
            abandon(f, at);
            continue;
        }
        trace->followed = true;
        Parcel parcel = f->parcel;
        tracks_take(f->tracks, copy, hop_of(f, copy), trace->bridged ? TIE_BRIDGED : TIE_DIRECT, &parcel);
        note_step(f, frame, copy, trace->bridged);
        f->blurred |= trace->repeated || copy->key != frame->key;
        if (!again && trace->bridged && is_same_frame(f, frame, copy)) {
            again = at;
            continue;
        }
        if (!f->fork && !bier_bits_within(bits_of(r, copy), left, f->size))
            f->fork = point_of_frame(f, number)->spot;
        bier_bits_minus(left, left, bits_of(r, copy), f->size);
        g_array_append_val(f->queue, at);
    }
    return again;
}

static void visit(Follower *f, uint32_t number)
{
    uint8_t left[BIER_MAX_BITSTRING];
    bier_bits_copy(left, bits_of(f->totals->recording, window_frame(f->window, number)), f->size);
    for (uint32_t again; (again = take_copies(f, number, left));)
        number = again;
    if (bier_bits_any(left, f->size))
        end_at(f, number, left);
}

/* Its flow is 0 if it has none. */
static Parcel parcel_of(const Follower *f, const Seen *frame)
{
    const Waypoint *point = waypoints_find(f->waypoints, frame->headers);
    return (Parcel){
        .flow = point->has_set ? totals_find_flow(f->totals, &(FlowKey){point->bfir, point->vpn, frame->channel}) : 0,
        .set = point->set,
        .count = 1,
        .when = interval_at(frame->time),
        .size = frame->size,
        .media_packets = frame->media_packets};
}

/* Otherwise its lane would seem to have a gap, for as long as the other tap ran. */
static void pass_second_sighting(const Follower *f, const Seen *frame)
{
    Parcel parcel = parcel_of(f, frame);
    if (parcel.flow)
        tracks_take(f->tracks, frame, hop_of(f, frame), TIE_SAME, &parcel);
}

static void follow(Follower *f, uint32_t number)
{
    const Seen *first = f->first = window_frame(f->window, number);
    const Waypoint *point = waypoints_find(f->waypoints, first->headers);
    const Headers *h = headers_at(f->totals->recording, first->headers);
    f->parcel = parcel_of(f, first);
    f->totals->unplaced += !point->has_set;
    f->totals->left_out += point->has_set && !f->parcel.flow;
    if (!f->parcel.flow || !tracks_take(f->tracks, first, hop_of(f, first), TIE_NONE, &f->parcel)) {
        abandon(f, number);
        return;
    }
    window_trace(f->window, number)->followed = true;
    f->blurred = window_trace(f->window, number)->repeated || first->numbering == NUMBERING_TS_NULLS ||
                 !recording_trusts_keys(f->totals->recording);
    Total *offered = totals_add(f->totals, &f->parcel, FLOW_OFFERED, bits_of(f->totals->recording, first), 0);
    if (offered)
        offered->confirmed += !f->blurred;
    if (offered && offered->count == 1)
        add_edge(f, point->sender, point->name, false);
    f->size = h->bsl / 8U;
    f->fork = 0;
    f->in_doubt = false;
    memset(f->reached, 0, f->size);
    g_array_set_size(f->dead_ends, 0);
    g_array_append_val(g_array_set_size(f->queue, 0), number);
    for (guint i = 0; i < f->queue->len; i++)
        visit(f, g_array_index(f->queue, uint32_t, i));
    if (f->dead_ends->len)
        count_losses(f);
    f->totals->in_doubt += f->in_doubt;
}

/* A tap's jitter may put a copy before its input, and so into an earlier slice. */
static uint32_t find_first(const Window *w, uint32_t number)
{
    for (guint steps = 0; steps <= UINT8_MAX; steps++) {
        uint32_t parent = window_trace(w, number)->parent;
        if (!parent || window_trace(w, parent)->followed || !window_frame(w, parent)->bits)
            break;
        number = parent;
    }
    return number;
}

static void follow_slice(void *context, const Window *w, Roster *roster, const Plane *plane)
{
    Follower *f = context;
    if (f->epochs != roster->setting.epochs || f->epoch != roster->setting.epoch) {
        g_clear_pointer(&f->waypoints, waypoints_free);
        f->waypoints = waypoints_new(roster, f->totals);
        f->epochs = roster->setting.epochs;
        f->epoch = roster->setting.epoch;
        f->totals->lapses = taps_misses(w->taps);
    }
    f->window = w;
    for (uint32_t number = 1; number <= w->frames->len && window_settles(w, window_frame(w, number)); number++) {
        const Seen *frame = window_frame(w, number);
        const Trace *trace = window_trace(w, number);
        if (trace->followed || !frame->bits || frame->time < w->from || !plane->wanted[frame->headers])
            continue;
        if (!trace->doubled)
            follow(f, find_first(w, number));
        else if (!taps_lane(w->taps, frame->headers)->doubled)
            pass_second_sighting(f, frame);
    }
}

Onlooker follower_onlooker(Follower *follower)
{
    return (Onlooker){follow_slice, follower};
}

const Totals *follower_finish(Follower *follower)
{
    tracks_finish(follower->tracks);
    return follower->totals;
}
