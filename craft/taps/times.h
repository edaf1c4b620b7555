/* Points and stretches of time. */
#pragma once

#include "craft/frames/frame.h"

#include <glib.h>

/* Microseconds since 1970. A few of them can be added without overflow. */
typedef int64_t Moment;

#define MOMENT_MAX ((Moment)1 << 60)
#define MILLISECOND ((Moment)1000)
#define SECOND ((Moment)1000000)

/* The farthest that a copy may be from where the router's usual delay puts it. */
#define PAIRING_WINDOW (2 * SECOND)

/* Both ends belong to it. */
typedef struct {
    Moment from, until;
} Interval;

#define INTERVAL_ALWAYS ((Interval){-MOMENT_MAX, MOMENT_MAX})
#define INTERVAL_NEVER ((Interval){MOMENT_MAX, -MOMENT_MAX})

static inline Moment moment_of(Time time)
{
    const int64_t limit = MOMENT_MAX / SECOND / 4;
    return CLAMP(time.seconds, -limit, limit) * SECOND + time.nanoseconds / 1000;
}

static inline Interval interval_hull(Interval a, Interval b)
{
    return (Interval){MIN(a.from, b.from), MAX(a.until, b.until)};
}

static inline Interval interval_at(Moment time)
{
    return (Interval){time, time};
}

static inline Interval interval_after(Moment time, Interval delay)
{
    return (Interval){time + delay.from, time + delay.until};
}

static inline bool interval_has(Interval interval, Moment time)
{
    return interval.from <= time && time <= interval.until;
}

static inline bool intervals_overlap(Interval a, Interval b)
{
    return a.from <= b.until && b.from <= a.until;
}

static inline Moment interval_length(Interval interval)
{
    return interval.until - interval.from;
}

/* Intervals in order, none of which touches another. */
typedef GArray Stretches;

Stretches *stretches_new(void);

/* Joins it with any that is within `slack`. */
void stretches_add(Stretches *stretches, Interval interval, Moment slack);
void stretches_unite(Stretches *stretches, const Stretches *other, Moment slack);
void stretches_intersect(Stretches *stretches, const Stretches *other);
void stretches_subtract(Stretches *stretches, const Stretches *other);

/* The index of the first that does not end before the time. */
guint stretches_first_reaching(const Stretches *stretches, Moment time);

bool stretches_cover(const Stretches *stretches, Interval interval);
bool stretches_touch(const Stretches *stretches, Interval interval);

/* The pause that the time falls into, which may be endless; of no length inside a stretch. */
Interval stretches_gap_at(const Stretches *stretches, Moment time);

/* INTERVAL_NEVER without any. */
Interval stretches_hull(const Stretches *stretches);

static inline Interval stretch_at(const Stretches *stretches, guint index)
{
    return g_array_index(stretches, Interval, index);
}

typedef struct {
    char text[64];
} TimeText;

/* "14:05:09.250", in UTC. */
TimeText moment_text(Moment time);

/* "2026-12-21". */
TimeText moment_date_text(Moment time);

/* "from 14:05:09.250 to 14:05:12.000", or "at 14:05:09.250". */
TimeText interval_text(Interval interval);

/* "40 us", "20.5 ms", "3.0 s", "15 min", "3.0 h", "2 days". The sign is dropped. */
TimeText duration_text(Moment length);

/* For qsort(). */
int moment_compare(const void *a, const void *b);
