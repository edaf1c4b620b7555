#include "craft/taps/times.h"

#include <time.h>

Stretches *stretches_new(void)
{
    return g_array_new(FALSE, FALSE, sizeof(Interval));
}

guint stretches_first_reaching(const Stretches *stretches, Moment time)
{
    guint low = 0;
    for (guint high = stretches->len; low < high;) {
        guint middle = low + (high - low) / 2;
        if (stretch_at(stretches, middle).until < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void stretches_add(Stretches *stretches, Interval interval, Moment slack)
{
    if (stretches->len) {
        Interval *last = &g_array_index(stretches, Interval, stretches->len - 1);
        if (interval.from >= last->from && interval.from - slack <= last->until) {
            last->until = MAX(last->until, interval.until);
            return;
        }
    }
    guint first = stretches_first_reaching(stretches, interval.from - slack);
    guint end = first;
    for (; end < stretches->len && stretch_at(stretches, end).from - slack <= interval.until; end++)
        interval = interval_hull(interval, stretch_at(stretches, end));
    if (end == first) {
        g_array_insert_val(stretches, first, interval);
        return;
    }
    g_array_index(stretches, Interval, first) = interval;
    g_array_remove_range(stretches, first + 1, end - first - 1);
}

void stretches_unite(Stretches *stretches, const Stretches *other, Moment slack)
{
    g_autoptr(GArray) own = g_array_copy(stretches);
    g_array_set_size(stretches, 0);
    for (guint i = 0, j = 0; i < own->len || j < other->len;) {
        bool own_first = j == other->len || (i < own->len && stretch_at(own, i).from < stretch_at(other, j).from);
        stretches_add(stretches, own_first ? stretch_at(own, i++) : stretch_at(other, j++), slack);
    }
}

void stretches_intersect(Stretches *stretches, const Stretches *other)
{
    g_autoptr(GArray) own = g_array_copy(stretches);
    g_array_set_size(stretches, 0);
    for (guint i = 0, j = 0; i < own->len && j < other->len;) {
        Interval a = stretch_at(own, i);
        Interval b = stretch_at(other, j);
        if (intervals_overlap(a, b))
            g_array_append_vals(stretches, &(Interval){MAX(a.from, b.from), MIN(a.until, b.until)}, 1);
        if (a.until < b.until)
            i++;
        else
            j++;
    }
}

void stretches_subtract(Stretches *stretches, const Stretches *other)
{
    g_autoptr(GArray) rest = stretches_new();
    for (guint i = 0; i <= other->len; i++) {
        Interval between = {i ? stretch_at(other, i - 1).until + 1 : -MOMENT_MAX,
                            i < other->len ? stretch_at(other, i).from - 1 : MOMENT_MAX};
        if (between.from <= between.until)
            g_array_append_val(rest, between);
    }
    stretches_intersect(stretches, rest);
}

bool stretches_cover(const Stretches *stretches, Interval interval)
{
    guint at = stretches_first_reaching(stretches, interval.until);
    return at < stretches->len && stretch_at(stretches, at).from <= interval.from;
}

bool stretches_touch(const Stretches *stretches, Interval interval)
{
    guint at = stretches_first_reaching(stretches, interval.from);
    return at < stretches->len && stretch_at(stretches, at).from <= interval.until;
}

Interval stretches_gap_at(const Stretches *stretches, Moment time)
{
    guint at = stretches_first_reaching(stretches, time);
    Moment until = at < stretches->len ? stretch_at(stretches, at).from : MOMENT_MAX;
    if (until <= time)
        return interval_at(time);
    return (Interval){at ? stretch_at(stretches, at - 1).until : -MOMENT_MAX, until};
}

Interval stretches_hull(const Stretches *stretches)
{
    return stretches->len ? (Interval){stretch_at(stretches, 0).from, stretch_at(stretches, stretches->len - 1).until}
                          : INTERVAL_NEVER;
}

/* Returns the microseconds into its second. */
static Moment split_moment(Moment time, struct tm *parts)
{
    Moment rest = (time % SECOND + SECOND) % SECOND;
    time_t seconds = (time_t)((time - rest) / SECOND);
    if (!gmtime_r(&seconds, parts))
        *parts = (struct tm){0};
    return rest;
}

TimeText moment_text(Moment time)
{
    TimeText words;
    struct tm parts;
    int milliseconds = (int)(split_moment(time, &parts) / MILLISECOND);
    g_snprintf(words.text, sizeof words.text, "%02d:%02d:%02d.%03d", parts.tm_hour, parts.tm_min, parts.tm_sec,
               milliseconds);
    return words;
}

TimeText moment_date_text(Moment time)
{
    TimeText words;
    struct tm parts;
    split_moment(time, &parts);
    g_snprintf(words.text, sizeof words.text, "%04d-%02d-%02d", parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday);
    return words;
}

TimeText interval_text(Interval interval)
{
    TimeText words;
    if (interval_length(interval) < MILLISECOND)
        g_snprintf(words.text, sizeof words.text, "at %s", moment_text(interval.from).text);
    else if (interval.until == MOMENT_MAX)
        g_snprintf(words.text, sizeof words.text, "from %s on", moment_text(interval.from).text);
    else if (interval_length(interval) >= 86400 * SECOND)
        g_snprintf(words.text, sizeof words.text, "from %s to %s on %s", moment_text(interval.from).text,
                   moment_text(interval.until).text, moment_date_text(interval.until).text);
    else
        g_snprintf(words.text, sizeof words.text, "from %s to %s", moment_text(interval.from).text,
                   moment_text(interval.until).text);
    return words;
}

TimeText duration_text(Moment length)
{
    static const struct {
        Moment from, unit;
        const char *name;
    } units[] = {{48 * 3600 * SECOND, 86400 * SECOND, "days"},
                 {2 * 3600 * SECOND, 3600 * SECOND, "h"},
                 {120 * SECOND, 60 * SECOND, "min"},
                 {SECOND, SECOND, "s"},
                 {MILLISECOND, MILLISECOND, "ms"},
                 {0, 1, "us"}};
    size_t i = 0;
    length = ABS(length);
    while (length < units[i].from)
        i++;
    double count = (double)length / (double)units[i].unit;
    TimeText words;
    g_snprintf(words.text, sizeof words.text, "%.*f %s", count < 100 && units[i].unit > 1, count, units[i].name);
    return words;
}

int moment_compare(const void *a, const void *b)
{
    return (*(const Moment *)a > *(const Moment *)b) - (*(const Moment *)a < *(const Moment *)b);
}
