/* Frames that were captured twice: on a bond and its member, or by two taps of one link. A router that sends a frame
 * twice does so at one point of capture, so each frame counts as often as the point that has it most. */
#include "craft/taps/observe_private.h"

enum { SAME_TIME = 50 }; /* milliseconds */

/* What is the same wherever on its link a frame is captured. Compared as bytes, like the two below. */
typedef struct {
    Headers headers;
    const Router *to;
} Likeness;

typedef struct {
    uint64_t key;
    uint32_t likeness, bits, entropy, unused;
} Identity;

typedef struct {
    uint32_t identity;
    Point point;
} Sighting;

typedef struct {
    uint32_t kept;
    uint32_t capture;
    Moment time;
} Tally;

typedef struct {
    uint32_t likeness; /* 0 if no frame with these Headers is a double */
    bool halved;       /* each comes twice at one point */
} Suspicion;

typedef struct {
    const Observation *o;
    Suspicion *suspicions; /* by Headers id */
    Pool identities, sightings;
    GArray *tallies, *counts; /* by identity, and by sighting */
} Sieve;

static uint32_t likeness_of(const Observation *o, Pool *likenesses, uint32_t id)
{
    Likeness like;
    memset(&like, 0, sizeof like);
    memcpy(&like.headers, headers_at(o->recording, id), sizeof like.headers);
    like.to = o->places[id].to;
    Headers *h = &like.headers;
    memset(h->destination_mac, 0, sizeof h->destination_mac);
    h->point = (Point){0, 0};
    h->vlan = h->direction = h->trailer = 0;
    h->payload_cut = false;
    return pool_add(likenesses, &like);
}

/* The first version of the cooked header does not tell a bond from its member. */
static bool may_come_twice(const Observation *o, uint32_t id)
{
    const Specimen *specimen = specimen_at(o->recording, id);
    return specimen->frame.link == BIER_LINK_COOKED && specimen->count % 2 == 0;
}

static bool find_suspects(const Sieve *s, const GArray *ids)
{
    const Recording *r = s->o->recording;
    Pool likenesses = {.item_size = sizeof(Likeness)};
    g_autofree uint32_t *first = g_new0(uint32_t, ids->len + 1);
    g_autofree bool *several = g_new0(bool, ids->len + 1);
    for (guint i = 0; i < ids->len; i++) {
        uint32_t id = g_array_index(ids, uint32_t, i);
        if (s->o->places[id].role == ROLE_OTHER || headers_at(r, id)->kind == SEEN_HIDDEN)
            continue;
        uint32_t likeness = s->suspicions[id].likeness = likeness_of(s->o, &likenesses, id);
        first[likeness] = first[likeness] ? first[likeness] : id;
        several[likeness] |= !point_equal(headers_at(r, first[likeness])->point, headers_at(r, id)->point);
    }
    pool_clear(&likenesses);
    bool any = false;
    for (guint i = 0; i < ids->len; i++) {
        uint32_t id = g_array_index(ids, uint32_t, i);
        const Headers *h = headers_at(r, id);
        Suspicion *suspicion = &s->suspicions[id];
        suspicion->halved = survey_is_doubled(r->survey, h->point, h->source_mac) || may_come_twice(s->o, id);
        if (!suspicion->halved && !several[suspicion->likeness])
            suspicion->likeness = 0;
        any |= suspicion->likeness != 0;
    }
    return any;
}

/* Returns how often its point has had this frame so far. */
static uint32_t count_frame(Sieve *s, const Seen *seen, uint32_t *identity)
{
    *identity = pool_add(&s->identities,
                         &(Identity){seen->key, s->suspicions[seen->headers].likeness, seen->bits, seen->entropy, 0});
    uint32_t sighting = pool_add(&s->sightings, &(Sighting){*identity, headers_of(s->o, seen)->point});
    g_array_set_size(s->counts, s->sightings.count + 1);
    g_array_set_size(s->tallies, s->identities.count + 1);
    return ++g_array_index(s->counts, uint32_t, sighting);
}

/* Without hellos to show the doubling, it is believed only if no frame with those Headers comes alone. */
static void doubt_halving(Sieve *s, const GArray *numbers)
{
    const Recording *r = s->o->recording;
    g_autofree int64_t *odd = g_new0(int64_t, r->headers.count + 1);
    for (int pass = 0; pass < 2; pass++) {
        for (guint i = 1; i < numbers->len; i++) {
            const Seen *seen = &r->seen[g_array_index(numbers, uint32_t, i)];
            const Headers *h = headers_of(s->o, seen);
            Suspicion *suspicion = &s->suspicions[seen->headers];
            uint32_t identity;
            if (pass == 0 && suspicion->halved && suspicion->likeness)
                odd[seen->headers] += count_frame(s, seen, &identity) % 2 ? 1 : -1;
            else if (pass == 1 && odd[seen->headers] && suspicion->halved)
                suspicion->halved = survey_is_doubled(r->survey, h->point, h->source_mac);
        }
    }
    memset(s->counts->data, 0, s->counts->len * sizeof(uint32_t));
}

/* One capture that continues another has other frames, however alike. */
static bool ran_together(const Recording *r, const Tally *tally, uint32_t capture, Moment time)
{
    const Extent *a = &r->extents[tally->capture];
    const Extent *b = &r->extents[capture];
    return (a->first <= b->last && b->first <= a->last) || llabs((int64_t)time - tally->time) <= SAME_TIME;
}

static bool is_double(Sieve *s, const Seen *seen)
{
    const Suspicion *suspicion = &s->suspicions[seen->headers];
    if (!suspicion->likeness)
        return false;
    uint32_t identity;
    uint32_t count = count_frame(s, seen, &identity);
    uint32_t capture = headers_of(s->o, seen)->point.capture;
    Tally *tally = &g_array_index(s->tallies, Tally, identity);
    count = suspicion->halved ? (count + 1) / 2 : count;
    if (count <= tally->kept && ran_together(s->o->recording, tally, capture, seen->time))
        return true;
    *tally = (Tally){count, capture, seen->time};
    return false;
}

uint64_t observe_doubles(const Observation *o, const GArray *ids, GArray *numbers)
{
    g_autofree Suspicion *suspicions = g_new0(Suspicion, o->recording->headers.count + 1);
    g_autoptr(GArray) tallies = g_array_sized_new(FALSE, TRUE, sizeof(Tally), 1);
    g_autoptr(GArray) counts = g_array_sized_new(FALSE, TRUE, sizeof(uint32_t), 1);
    Sieve sieve = {o, suspicions, {.item_size = sizeof(Identity)}, {.item_size = sizeof(Sighting)}, tallies, counts};
    if (!find_suspects(&sieve, ids))
        return 0;
    doubt_halving(&sieve, numbers);
    guint kept = 1;
    for (guint i = 1; i < numbers->len; i++) {
        uint32_t index = g_array_index(numbers, uint32_t, i);
        if (!is_double(&sieve, &o->recording->seen[index]))
            g_array_index(numbers, uint32_t, kept++) = index;
    }
    uint64_t doubles = numbers->len - kept;
    g_array_set_size(numbers, kept);
    pool_clear(&sieve.identities);
    pool_clear(&sieve.sightings);
    return doubles;
}
