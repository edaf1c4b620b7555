#include "craft/judge/periods.h"

static Period *period_at(const GArray *list, Moment time)
{
    guint low = 0;
    for (guint high = list->len - 1; low < high;) {
        guint middle = high - (high - low) / 2;
        if (g_array_index(list, Period, middle).from <= time)
            low = middle;
        else
            high = middle - 1;
    }
    return &g_array_index(list, Period, low);
}

static GArray *list_periods(const Recording *r, Moment settle)
{
    GArray *list = g_array_new(FALSE, FALSE, sizeof(Period));
    g_array_append_vals(list, &(Period){.from = INT32_MIN, .until = MOMENT_MAX, .settled = INT32_MIN}, 1);
    for (uint64_t number = 1; number <= r->survey->steps->len; number++) {
        const Step *step = survey_step(r->survey, number);
        Period *last = &g_array_index(list, Period, list->len - 1);
        Moment time = recording_moment(r, step->time);
        if (step->changed && time > last->settled) {
            last->until = time;
            g_array_append_vals(list, &(Period){.from = time, .until = MOMENT_MAX}, 1);
            last = &g_array_index(list, Period, list->len - 1);
        }
        last->step = number;
        if (step->changed)
            last->settled = (Moment)MIN((int64_t)time + settle, MOMENT_MAX);
    }
    return list;
}

Periods periods_find(const Recording *r, Moment settle)
{
    GArray *list = list_periods(r, settle);
    for (uint32_t i = 0; i < r->count; i++) {
        Period *period = period_at(list, r->seen[i].time);
        period->count++;
        period->packets += headers_at(r, r->seen[i].headers)->kind == SEEN_BIER;
    }
    if (r->count == 0 || period_at(list, r->seen[0].time)->count == r->count)
        return (Periods){list, NULL};
    uint32_t *indexes = g_new(uint32_t, r->count);
    for (uint32_t i = 0, used = 0; i < list->len; i++) {
        Period *period = &g_array_index(list, Period, i);
        period->frames = indexes + used;
        used += period->count;
        period->count = 0;
    }
    for (uint32_t i = 0; i < r->count; i++) {
        Period *period = period_at(list, r->seen[i].time);
        indexes[period->frames - indexes + period->count++] = i;
    }
    return (Periods){list, indexes};
}

void periods_clear(Periods *periods)
{
    g_array_unref(periods->list);
    g_free(periods->indexes);
}
