/* Frames that were captured twice: on a bond and its member, or by two taps of one link. A router that sends a frame
 * twice does so at one point of capture, so each frame counts as often as the point that has it most. Likewise, a
 * payload that is delivered on several ports or VLANs counts as often as the one that has it most. */
#include "craft/taps/observe_private.h"

/* What is the same wherever on its link a frame is captured. Compared as bytes, like the two below. */
typedef struct {
    Headers headers;
    const Router *to;
    Role role;
} Likeness;

typedef struct {
    uint64_t key;
    uint32_t likeness, bits, entropy, unused;
} Identity;

typedef struct {
    uint32_t identity, lane;
} Sighting;

/* A frame that counts. Those with one identity are chained in order, by numbers from 1. */
typedef struct {
    uint32_t index, next;
} Kept;

typedef struct {
    uint32_t first, last;
} Chain;

/* Up to which of them a lane has shown its own, and how often that one. */
typedef struct {
    uint32_t kept, times;
} Progress;

typedef struct {
    const Observation *o;
    Pool identities, sightings;
    GArray *kept, *chains, *progress;
} Sieve;

static uint32_t likeness_of(const Observation *o, Pool *likenesses, const Place *place)
{
    Likeness like;
    memset(&like, 0, sizeof like);
    memcpy(&like.headers, headers_at(o->recording, place->headers), sizeof like.headers);
    like.to = place->to;
    like.role = place->role;
    Headers *h = &like.headers;
    memset(h->destination_mac, 0, sizeof h->destination_mac);
    if (place->role == ROLE_DELIVERY)
        memset(h->source_mac, 0, sizeof h->source_mac);
    h->point = (Point){0, 0};
    h->vlan = h->direction = h->trailer = 0;
    h->payload_cut = false;
    return pool_add(likenesses, &like);
}

/* Whether frames on two lanes are two frames, although they are alike. */
static bool share_point(const Observation *o, const Place *a, const Place *b)
{
    const LaneKey *x = &taps_lane(o->taps, a->headers)->key;
    const LaneKey *y = &taps_lane(o->taps, b->headers)->key;
    return a->role == ROLE_DELIVERY ? x == y : point_equal(x->point, y->point);
}

void observe_likenesses(const Observation *o)
{
    Pool likenesses = {.item_size = sizeof(Likeness)};
    g_autofree const Place **first = g_new0(const Place *, o->place_count + 1);
    g_autofree bool *suspect = g_new0(bool, o->place_count + 1);
    for (Place *place = o->places; place < o->places + o->place_count; place++) {
        if (place->role == ROLE_OTHER || headers_at(o->recording, place->headers)->kind == SEEN_HIDDEN)
            continue;
        uint32_t id = place->likeness = likeness_of(o, &likenesses, place);
        first[id] = first[id] ? first[id] : place;
        suspect[id] |= taps_lane(o->taps, place->headers)->doubled || !share_point(o, first[id], place);
    }
    for (Place *place = o->places; place < o->places + o->place_count; place++)
        place->likeness = suspect[place->likeness] ? place->likeness : 0;
    pool_clear(&likenesses);
}

static bool may_be_one(const Observation *o, const Seen *earlier, const Seen *later)
{
    const Extent *extents = o->recording->extents;
    Moment apart = ABS(later->time - earlier->time);
    if (!o->timed) /* one capture that continues another has other frames, however alike */
        return apart <= ECHO_TIME || intervals_overlap(extents[headers_of(o, earlier)->point.capture].span,
                                                       extents[headers_of(o, later)->point.capture].span);
    uint32_t a = o->taps->lane_of[earlier->headers];
    uint32_t b = o->taps->lane_of[later->headers];
    const Lag *lag = taps_lag_either_way(o->taps, a, b);
    if (!lag || lag->steps)
        return apart <= ECHO_TIME;
    Interval band = lag_band(lag);
    return apart <= MAX(-band.from, band.until) + interval_length(band) + MILLISECOND;
}

/* The lane that stands for all at its point. */
static uint32_t point_number(const Observation *o, const Seen *seen)
{
    Point point = taps_lane(o->taps, seen->headers)->key.point;
    return is_delivery(o, seen) ? o->taps->lane_of[seen->headers] : (uint32_t)hash_bytes(&point, sizeof point, 0);
}

/* Returns the frame that it is a second sighting of; or NULL, and then it counts. */
static const Seen *sift(Sieve *s, uint32_t index)
{
    const Observation *o = s->o;
    const Seen *seen = &o->seen[index];
    uint32_t identity = pool_add(&s->identities, &(Identity){.key = seen->key,
                                                             .likeness = place_of(o, seen)->likeness,
                                                             .bits = seen->bits,
                                                             .entropy = seen->entropy,
                                                             .unused = 0});
    uint32_t sighting = pool_add(&s->sightings, &(Sighting){identity, point_number(o, seen)});
    Chain *chain = &g_array_index(g_array_set_size(s->chains, s->identities.count + 1), Chain, identity);
    Progress *progress = &g_array_index(g_array_set_size(s->progress, s->sightings.count + 1), Progress, sighting);
    bool again = progress->times == 1 && taps_lane(o->taps, seen->headers)->doubled;
    uint32_t at = again            ? progress->kept
                  : progress->kept ? g_array_index(s->kept, Kept, progress->kept).next
                                   : chain->first;
    for (; at; at = g_array_index(s->kept, Kept, at).next) {
        const Seen *original = &o->seen[g_array_index(s->kept, Kept, at).index];
        if (may_be_one(o, original, seen)) {
            *progress = (Progress){at, at == progress->kept ? 2 : 1};
            return original;
        }
    }
    at = s->kept->len;
    g_array_append_vals(s->kept, &(Kept){index, 0}, 1);
    *(chain->last ? &g_array_index(s->kept, Kept, chain->last).next : &chain->first) = at;
    chain->last = at;
    *progress = (Progress){at, 1};
    return NULL;
}

static const Watch *way_with_two_taps(const Observation *o, const Seen *input)
{
    const Router *from = place_of(o, input)->from;
    const Watch *way = from ? o->sources[from->index] : NULL;
    return way && way->far_stretches ? way : NULL;
}

static unsigned witness_of(const Observation *o, const Watch *way, const Seen *seen)
{
    return point_equal(taps_lane(o->taps, seen->headers)->key.point, way->far) ? WITNESS_RECEIVER : WITNESS_SENDER;
}

unsigned observation_witnesses(const Observation *o, const Seen *input)
{
    const Watch *way = way_with_two_taps(o, input);
    if (!way)
        return 0;
    bool running = stretches_cover(way->far_stretches, interval_after(input->time, (Interval){-ECHO_TIME, ECHO_TIME}));
    return witness_of(o, way, input) | GPOINTER_TO_UINT(g_hash_table_lookup(o->witnesses, input)) |
           (running ? 0 : WITNESS_AWAY);
}

static void note_double(const Observation *o, const Seen *original, uint32_t index)
{
    const Watch *way = way_with_two_taps(o, original);
    if (!is_delivery(o, original) || taps_lane(o->taps, original->headers)->doubled)
        g_array_append_val(o->doubles, index);
    if (way)
        g_hash_table_insert(o->witnesses, (gpointer)original,
                            GUINT_TO_POINTER(GPOINTER_TO_UINT(g_hash_table_lookup(o->witnesses, original)) |
                                             witness_of(o, way, &o->seen[index])));
}

void observe_doubles(const Observation *o, GArray *list)
{
    g_autoptr(GArray) kept = g_array_set_size(g_array_new(FALSE, TRUE, sizeof(Kept)), 1);
    g_autoptr(GArray) chains = g_array_new(FALSE, TRUE, sizeof(Chain));
    g_autoptr(GArray) progress = g_array_new(FALSE, TRUE, sizeof(Progress));
    Sieve sieve = {.o = o,
                   .identities = {.item_size = sizeof(Identity)},
                   .sightings = {.item_size = sizeof(Sighting)},
                   .kept = kept,
                   .chains = chains,
                   .progress = progress};
    guint count = 1;
    for (guint i = 1; i < list->len; i++) {
        uint32_t index = g_array_index(list, uint32_t, i);
        const Seen *original = place_of(o, &o->seen[index])->likeness ? sift(&sieve, index) : NULL;
        if (original)
            note_double(o, original, index);
        else
            g_array_index(list, uint32_t, count++) = index;
    }
    g_array_set_size(list, count);
    pool_clear(&sieve.identities);
    pool_clear(&sieve.sightings);
}

/* ---- Inputs among the outputs ---- */

/* Without what depends on where and how it was captured. */
static uint64_t hash_headers(const Headers *headers)
{
    Headers h;
    memcpy(&h, headers, sizeof h);
    h.point = (Point){0, 0};
    h.direction = h.trailer = h.reach = 0;
    h.payload_cut = false;
    return hash_bytes(&h, sizeof h, 0);
}

static uint64_t hash_frame(const Observation *o, const uint64_t *hashes, const Seen *seen)
{
    const uint64_t parts[] = {seen->key, (uint64_t)seen->bits << 32 | seen->entropy};
    return hash_bytes(parts, sizeof parts, hashes[o->ordinals[seen->headers]]);
}

void observe_repeats(Observation *o)
{
    g_autofree uint64_t *hashes = g_new0(uint64_t, o->place_count);
    Pool known = {.item_size = sizeof(uint64_t)};
    bool any = false;
    for (uint32_t i = 1; i < o->place_count; i++) {
        hashes[i] = hash_headers(headers_at(o->recording, o->places[i].headers));
        if (o->places[i].role == ROLE_INPUT)
            pool_add(&known, &hashes[i]);
    }
    for (uint32_t i = 1; i < o->place_count; i++)
        any |= o->places[i].may_repeat &= pool_find(&known, &hashes[i]) != 0;
    for (uint32_t number = 1; any && number < o->inputs->len; number++)
        pool_add(&known, &(uint64_t){hash_frame(o, hashes, input_at(o, number))});
    guint kept = 1;
    for (uint32_t number = 1; any && number < o->outputs->len; number++) {
        const Seen *seen = output_at(o, number);
        if (place_of(o, seen)->may_repeat && pool_find(&known, &(uint64_t){hash_frame(o, hashes, seen)}))
            o->received_among_outputs++;
        else
            g_array_index(o->outputs, uint32_t, kept++) = g_array_index(o->outputs, uint32_t, number);
    }
    if (any)
        g_array_set_size(o->outputs, kept);
    pool_clear(&known);
}
