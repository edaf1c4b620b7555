#include "craft/taps/watch.h"

Watch *watch_new(void)
{
    Watch *watch = g_new(Watch, 1);
    *watch = (Watch){.whole = true,
                     .stretches = stretches_new(),
                     .obscured = stretches_new(),
                     .lapses.stalls = stretches_new(),
                     .down = stretches_new()};
    return watch;
}

Watch *watch_new_whole(void)
{
    Watch *watch = watch_new();
    watch->captured = true;
    stretches_add(watch->stretches, INTERVAL_ALWAYS, 0);
    return watch;
}

void watch_free(Watch *watch)
{
    if (!watch)
        return;
    g_array_unref(watch->stretches);
    g_array_unref(watch->obscured);
    g_array_unref(watch->lapses.stalls);
    g_array_unref(watch->down);
    g_clear_pointer(&watch->activity, g_array_unref);
    g_clear_pointer(&watch->far_stretches, g_array_unref);
    g_free(watch);
}

void watch_note_lapses(Watch *watch, const Lapses *lapses)
{
    if (!lapses)
        return;
    stretches_unite(watch->lapses.stalls, lapses->stalls, 0);
    watch->lapses.misses = misses_worse(watch->lapses.misses, lapses->misses);
    watch->lapses.ragged |= lapses->ragged;
}

static void take_flaws(Watch *watch, const Watch *other)
{
    watch_note_lapses(watch, &other->lapses);
    watch->whole &= other->whole;
    stretches_unite(watch->obscured, other->obscured, 0);
    watch->running = MAX(watch->running, other->running);
    watch->drops += other->drops;
    watch->carries_bier |= other->carries_bier;
    watch->lone_member |= other->lone_member;
    watch->rhythm = MAX(watch->rhythm, other->rhythm);
    if (other->activity) {
        watch->activity = watch->activity ? watch->activity : stretches_new();
        stretches_unite(watch->activity, other->activity, 0);
    }
    if (other->far_stretches && !watch->far_stretches) {
        watch->far = other->far;
        watch->far_stretches = g_array_ref(other->far_stretches);
    }
}

void watch_narrow(Watch *watch, const Watch *other)
{
    watch->captured &= other->captured;
    stretches_intersect(watch->stretches, other->stretches);
    take_flaws(watch, other);
}

void watch_widen(Watch *watch, const Watch *other)
{
    watch->captured |= other->captured;
    stretches_unite(watch->stretches, other->stretches, 0);
    take_flaws(watch, other);
}

/* The sender's pause around a time, if that is against its habit; otherwise INTERVAL_NEVER. */
static Interval silence_at(const Watch *watch, Moment time)
{
    Interval pause = watch->rhythm ? stretches_gap_at(watch->activity, time) : interval_at(time);
    bool bounded = pause.from > -MOMENT_MAX && pause.until < MOMENT_MAX;
    return bounded && interval_length(pause) > watch->rhythm ? pause : INTERVAL_NEVER;
}

/* A router that has restarted says hello just before its neighbour withdraws the link. */
void watch_note_withdrawal(Watch *watch, Moment time)
{
    const Moment longest_hold = 45 * SECOND;
    for (Moment at = time - SECOND; watch->activity && time - SECOND <= watch->running && at <= time; at += SECOND) {
        Interval pause = stretches_gap_at(watch->activity, at);
        if (interval_length(pause) > 0 && time - pause.from <= longest_hold)
            stretches_add(watch->down, (Interval){pause.from + 1, pause.until - 1}, 0);
    }
}

Sight watch_sight(const Watch *watch, Interval due)
{
    if (!watch->captured)
        return SIGHT_NONE;
    if (watch->down->len && stretches_touch(watch->down, due))
        return SIGHT_DOWN;
    if (!stretches_cover(watch->stretches, due))
        return watch->whole ? SIGHT_OUTSIDE : SIGHT_OBSCURED;
    if (watch->rhythm && !stretches_cover(watch->activity, due) &&
        (interval_has(silence_at(watch, due.until), due.until) || interval_has(silence_at(watch, due.from), due.from)))
        return SIGHT_SILENT;
    if (!watch->whole || (watch->obscured->len && stretches_touch(watch->obscured, due)))
        return SIGHT_OBSCURED;
    return watch->lapses.stalls->len && stretches_touch(watch->lapses.stalls, due) ? SIGHT_STALLED : SIGHT_CLEAR;
}
