/* A block of the spool is read when the stream reaches its earliest frame, so no capture need be in order. */
#include "craft/taps/stream.h"

#include "craft/base/array.h"

enum { MOST_FRAMES = 1 << 23 }; /* in view at one time */

typedef struct {
    Moment earliest;
    uint32_t number;
} Block;

struct FrameStream {
    const Taps *taps;
    bool timed;
    GArray *blocks; /* by their earliest frames */
    guint next_block;
    GArray *waiting; /* Seen, in order */
    guint taken;     /* of those */
    GArray *loaded, *merged;
};

static gint seen_order(gconstpointer a, gconstpointer b)
{
    return moment_compare(&((const Seen *)a)->time, &((const Seen *)b)->time);
}

/* Returns its earliest time. */
static Moment load(const FrameStream *s, uint32_t number, bool *in_order)
{
    const Taps *taps = s->taps;
    spool_read(taps->recording->spool, number, g_array_set_size(s->loaded, 0));
    Seen *frames = ARRAY_ITEMS(s->loaded, Seen);
    Moment earliest = MOMENT_MAX;
    *in_order = true;
    for (guint i = 0; i < s->loaded->len; i++) {
        frames[i].time = clocks_correct(&taps->clocks, taps->lane_of[frames[i].headers], frames[i].time);
        *in_order &= i == 0 || frames[i - 1].time <= frames[i].time;
        earliest = MIN(earliest, frames[i].time);
    }
    return earliest;
}

FrameStream *frame_stream_new(const Taps *taps, bool timed)
{
    FrameStream *s = g_new(FrameStream, 1);
    *s = (FrameStream){.taps = taps,
                       .timed = timed,
                       .blocks = g_array_new(FALSE, FALSE, sizeof(Block)),
                       .waiting = g_array_new(FALSE, FALSE, sizeof(Seen)),
                       .loaded = g_array_new(FALSE, FALSE, sizeof(Seen)),
                       .merged = g_array_new(FALSE, FALSE, sizeof(Seen))};
    const Spool *spool = taps->recording->spool;
    for (uint32_t number = spool_first_block(spool, taps->recording->since); number < spool_blocks(spool); number++) {
        bool in_order;
        Moment earliest = !timed                 ? 0
                          : taps->clocks.by_lane ? load(s, number, &in_order)
                                                 : spool_earliest(spool, number);
        g_array_append_vals(s->blocks, &(Block){earliest, number}, 1);
    }
    g_array_sort(s->blocks, moment_compare);
    g_autoptr(GArray) earlier = g_array_new(FALSE, FALSE, sizeof(Seen));
    if (recording_is_interim(taps->recording))
        frame_stream_read(s, taps->recording->since, earlier);
    return s;
}

void frame_stream_free(FrameStream *s)
{
    g_array_unref(s->blocks);
    g_array_unref(s->waiting);
    g_array_unref(s->loaded);
    g_array_unref(s->merged);
    g_free(s);
}

static Moment next_block_time(const FrameStream *s)
{
    return s->next_block < s->blocks->len ? g_array_index(s->blocks, Block, s->next_block).earliest : MOMENT_MAX;
}

double frame_stream_share_read(const FrameStream *s)
{
    return (double)s->next_block / MAX(s->blocks->len, 1);
}

Moment frame_stream_next_time(FrameStream *s)
{
    Moment waiting = s->taken < s->waiting->len ? g_array_index(s->waiting, Seen, s->taken).time : MOMENT_MAX;
    return MIN(waiting, next_block_time(s));
}

static void merge_next_block(FrameStream *s)
{
    bool in_order;
    load(s, g_array_index(s->blocks, Block, s->next_block++).number, &in_order);
    if (!in_order)
        g_array_sort(s->loaded, seen_order);
    if (s->taken == 0 && s->waiting->len && s->loaded->len &&
        seen_order(&g_array_index(s->waiting, Seen, s->waiting->len - 1), s->loaded->data) <= 0) {
        g_array_append_vals(s->waiting, s->loaded->data, s->loaded->len);
        return;
    }
    GArray *result = s->taken == s->waiting->len ? s->loaded : s->merged;
    if (result == s->merged) {
        const Seen *old = ARRAY_ITEMS(s->waiting, Seen);
        const Seen *fresh = ARRAY_ITEMS(s->loaded, Seen);
        Seen *out = ARRAY_ITEMS(g_array_set_size(result, s->waiting->len - s->taken + s->loaded->len), Seen);
        for (guint i = s->taken, j = 0; i < s->waiting->len || j < s->loaded->len;)
            *out++ =
                j == s->loaded->len || (i < s->waiting->len && old[i].time <= fresh[j].time) ? old[i++] : fresh[j++];
    }
    *(result == s->merged ? &s->merged : &s->loaded) = s->waiting;
    s->waiting = result;
    s->taken = 0;
}

static void give_up(FrameStream *s)
{
    spool_fail(s->taps->recording->spool,
               text_lasting("more than %d frames lie within a few seconds of %s, which is more than can be paired. "
                            "Choose fewer with --filter",
                            MOST_FRAMES, moment_text(g_array_index(s->waiting, Seen, 0).time).text));
    s->next_block = s->blocks->len;
    s->taken = s->waiting->len;
}

void frame_stream_read(FrameStream *s, Moment before, GArray *frames)
{
    guint given = frames->len;
    while (!s->timed && s->next_block < s->blocks->len)
        spool_read(s->taps->recording->spool, s->next_block++, frames);
    for (;;) {
        Moment limit = MIN(before, next_block_time(s));
        guint first = s->taken;
        while (s->taken < s->waiting->len && g_array_index(s->waiting, Seen, s->taken).time < limit)
            s->taken++;
        if (s->taken > first)
            g_array_append_vals(frames, &g_array_index(s->waiting, Seen, first), s->taken - first);
        if (next_block_time(s) >= MIN(before, MOMENT_MAX))
            return;
        merge_next_block(s);
        if (frames->len + s->waiting->len > MOST_FRAMES) {
            give_up(s);
            g_array_set_size(frames, given);
        }
    }
}
