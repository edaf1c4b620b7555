#include "craft/build/series.h"

uint64_t sweep_length(const Sweep *sweep)
{
    uint64_t length = 0;
    for (guint i = 0; i < sweep->ranges->len; i++)
        length += g_array_index(sweep->ranges, Range, i).last - g_array_index(sweep->ranges, Range, i).first + 1;
    return length;
}

uint32_t sweep_next(Sweep *sweep)
{
    if (sweep->ranges->len == 0)
        return 0;
    Range range = g_array_index(sweep->ranges, Range, sweep->index);
    uint32_t value = range.first + sweep->offset++;
    if (value == range.last) {
        sweep->offset = 0;
        sweep->index = (sweep->index + 1) % sweep->ranges->len;
    }
    return value;
}

Series *series_new(void)
{
    Series *series = g_new(Series, 1);
    *series = (Series){.recipes = g_array_new(FALSE, FALSE, sizeof(Recipe)),
                       .entropies.ranges = g_array_new(FALSE, FALSE, sizeof(Range)),
                       .pokes = g_array_new(FALSE, FALSE, sizeof(Poke)),
                       .scratch = g_byte_array_new()};
    return series;
}

void series_free(Series *series)
{
    g_array_unref(series->recipes);
    g_array_unref(series->entropies.ranges);
    g_array_unref(series->pokes);
    g_byte_array_unref(series->scratch);
    g_clear_pointer(&series->random, g_rand_free);
    g_free(series);
}

static uint32_t next_entropy(Series *series, const Payload *payload)
{
    if (series->random)
        return g_rand_int(series->random) & BIER_MAX_ENTROPY;
    return payload && series->hash_entropy && series->entropies.ranges->len == 0 ? payload_entropy(payload)
                                                                                 : sweep_next(&series->entropies);
}

static Time next_time(const Series *series)
{
    return time_crafted(series->frames * 1000000);
}

static bool add_frame(Series *series, Recipe *recipe, const Payload *payload, uint32_t entropy, Time time,
                      GError **error)
{
    if (!recipe_can_carry(recipe, payload, error))
        return false;
    recipe->field[FIELD_ENTROPY] = entropy;
    Frame frame = recipe_build(recipe, payload, series->scratch);
    for (guint j = 0; j < series->pokes->len; j++) {
        const Poke *poke = &g_array_index(series->pokes, Poke, j);
        if (poke->offset + poke->size > frame.captured)
            return fail(error, "--poke at %u reaches past the frame's %u bytes", poke->offset, frame.captured);
        memcpy(series->scratch->data + poke->offset, poke->bytes, poke->size);
    }
    frame.time = time;
    frame.number = ++series->frames;
    series->ended = !series->deliver(series->context, &frame, recipe);
    return true;
}

bool series_add(Series *series, const Payload *payload, const Time *time, GError **error)
{
    uint32_t entropy = next_entropy(series, payload);
    for (guint i = 0; i < series->recipes->len && !series->ended; i++) {
        if (!add_frame(series, &g_array_index(series->recipes, Recipe, i), payload, entropy,
                       time ? *time : next_time(series), error))
            return false;
    }
    return true;
}

bool series_add_echo(Series *series, uint32_t sequence, GError **error)
{
    uint32_t entropy = next_entropy(series, NULL);
    series->echo.sequence = sequence;
    for (guint i = 0; i < series->recipes->len && !series->ended; i++) {
        Recipe *recipe = &g_array_index(series->recipes, Recipe, i);
        Payload payload = echo_make(&series->echo, recipe, next_time(series));
        if (!add_frame(series, recipe, &payload, entropy, next_time(series), error))
            return false;
    }
    return true;
}
