#include "craft/taps/silences.h"

enum { MOST_SILENCES = 1024 };

Silences *silences_new(void)
{
    Silences *silences = g_new(Silences, 1);
    *silences = (Silences){INTERVAL_NEVER, stretches_new(), 2 * MILLISECOND};
    return silences;
}

void silences_free(Silences *silences)
{
    g_array_unref(silences->longest);
    g_free(silences);
}

static void keep(Silences *s, Interval silence)
{
    if (interval_length(silence) >= s->shortest)
        stretches_add(s->longest, silence, 0);
    while (s->longest->len >= MOST_SILENCES) {
        s->shortest += s->shortest / 2;
        guint kept = 0;
        for (guint i = 0; i < s->longest->len; i++) {
            if (interval_length(stretch_at(s->longest, i)) >= s->shortest)
                g_array_index(s->longest, Interval, kept++) = stretch_at(s->longest, i);
        }
        g_array_set_size(s->longest, kept);
    }
}

void silences_end_at(Silences *silences, Moment time)
{
    if (silences->span.from <= silences->span.until)
        keep(silences, (Interval){silences->span.until + 1, time - 1});
    silences->span.from = MIN(silences->span.from, time);
}

void silences_append(Silences *silences, const Silences *later)
{
    if (later->span.from > later->span.until)
        return;
    silences_add_frame(silences, later->span.from);
    for (guint i = 0; i < later->longest->len; i++)
        keep(silences, stretch_at(later->longest, i));
    silences->span = interval_hull(silences->span, later->span);
}

void silences_find(const Silences *silences, Interval interval, Stretches *found)
{
    const Stretches *all = silences->longest;
    guint first = stretches_first_reaching(all, interval.from);
    guint end = first;
    Moment longest = 0;
    for (; end < all->len && stretch_at(all, end).from <= interval.until; end++)
        longest = MAX(longest, interval_length(stretch_at(all, end)));
    for (guint i = first; i < end; i++) {
        if (4 * interval_length(stretch_at(all, i)) >= longest)
            stretches_add(found, stretch_at(all, i), 0);
    }
}
