/* Groups the copies of packets that the router imposed itself. */
#include "craft/journeys/pair_private.h"

#include "craft/base/array.h"

#define ONE_PACKET (50 * MILLISECOND) /* within which its copies leave */

typedef struct {
    uint64_t key;
    uint32_t set, entropy;
    Moment time;
    uint32_t number;
    uint32_t series; /* of a copy: that of its plain inputs, or 0 */
} Sorted;

static int sorted_order(const void *a, const void *b)
{
    const Sorted *x = a;
    const Sorted *y = b;
    if (x->series != y->series)
        return x->series < y->series ? -1 : 1;
    if (x->key != y->key)
        return x->key < y->key ? -1 : 1;
    if (x->set != y->set || x->entropy != y->entropy)
        return x->set < y->set || (x->set == y->set && x->entropy < y->entropy) ? -1 : 1;
    if (x->time != y->time)
        return x->time < y->time ? -1 : 1;
    return (x->number > y->number) - (x->number < y->number);
}

static GArray *sort_plain_inputs(const Observation *o)
{
    GArray *inputs = g_array_sized_new(FALSE, FALSE, sizeof(Sorted), o->plain_inputs->len);
    for (uint32_t number = 1; number < o->plain_inputs->len; number++) {
        const Seen *seen = plain_input_at(o, number);
        g_array_append_vals(inputs, &(Sorted){.key = seen->key, .time = seen->time, .number = number}, 1);
    }
    g_array_sort(inputs, sorted_order);
    return inputs;
}

static bool is_after(const Sorted *input, uint64_t key, Moment time)
{
    return input->key > key || (input->key == key && input->time > time);
}

/* Equal plain packets are one series while their copies could be taken for each other's. Returns, for each, the number
 * of its series, from 1. */
static uint32_t *find_series(const GArray *inputs, Interval delay)
{
    const Sorted *in = ARRAY_ITEMS(inputs, Sorted);
    uint32_t *series = g_new0(uint32_t, inputs->len + 1);
    for (guint i = 0; i < inputs->len; i++) {
        bool near = i && in[i].key == in[i - 1].key && in[i].time - in[i - 1].time <= interval_length(delay);
        series[i] = near ? series[i - 1] : i + 1;
    }
    return series;
}

/* 0 if no plain packet can have caused it. */
static uint32_t series_of(const GArray *inputs, const uint32_t *series, const Seen *copy, Interval delay)
{
    const Sorted *in = ARRAY_ITEMS(inputs, Sorted);
    guint low = 0;
    for (guint high = inputs->len; low < high;) {
        guint middle = low + (high - low) / 2;
        if (is_after(&in[middle], copy->key, copy->time - delay.from))
            high = middle;
        else
            low = middle + 1;
    }
    return low && in[low - 1].key == copy->key && copy->time - in[low - 1].time <= delay.until ? series[low - 1] : 0;
}

static GArray *sort_copies(Pairing *p, const GArray *inputs, const uint32_t *series, Interval delay, GArray *own)
{
    const Observation *o = p->expectations->observation;
    guint kept = 0;
    for (guint i = 0; i < p->strays->len; i++) {
        uint32_t number = g_array_index(p->strays, uint32_t, i);
        if (!is_delivery(o, output_at(o, number)) && series_of(inputs, series, output_at(o, number), delay))
            g_array_append_val(own, number);
        else
            g_array_index(p->strays, uint32_t, kept++) = number;
    }
    g_array_set_size(p->strays, kept);
    GArray *copies = g_array_sized_new(FALSE, FALSE, sizeof(Sorted), own->len + 1);
    for (guint i = 0; i < own->len; i++) {
        uint32_t number = g_array_index(own, uint32_t, i);
        const Seen *seen = output_at(o, number);
        const Place *place = place_of(o, seen);
        Sorted copy = {.series = series_of(inputs, series, seen, delay),
                       .key = seen->key,
                       .set = place->has_set ? set_key(place->set) : 0,
                       .entropy = seen->entropy,
                       .time = seen->time,
                       .number = number};
        g_array_append_val(copies, copy);
    }
    g_array_sort(copies, sorted_order);
    return copies;
}

/* Without the plain packet, nothing tells how often it came: a second copy to a neighbour starts another packet. */
static bool continues(const Observation *o, const Sorted *first, const Sorted *next)
{
    const Router *to = place_of(o, output_at(o, next->number))->to;
    if (next->key != first->key || next->set != first->set || next->entropy != first->entropy || !to ||
        !keys_are_trusted(o) || next->time - first->time > ONE_PACKET)
        return false;
    for (const Sorted *earlier = first; earlier < next; earlier++) {
        const Router *other = place_of(o, output_at(o, earlier->number))->to;
        if (!other || other == to)
            return false;
    }
    return true;
}

/* Those with plain inputs first, in the order of the inputs; then the others, in the order of their copies. */
static gint by_capture_order(gconstpointer a, gconstpointer b, gpointer pairing)
{
    const Pairing *p = pairing;
    const OwnPacket *both[] = {a, b};
    int64_t places[2];
    for (size_t i = 0; i < 2; i++)
        places[i] = both[i]->input_count
                        ? g_array_index(p->imposed_inputs, uint32_t, both[i]->first_input)
                        : (int64_t)UINT32_MAX + g_array_index(p->imposed_copies, uint32_t, both[i]->first_copy);
    return (places[0] > places[1]) - (places[0] < places[1]);
}

/* Whether two plain inputs have one payload, and are further apart than a packet's copies. */
static bool plain_inputs_repeat(const GArray *inputs)
{
    const Sorted *in = ARRAY_ITEMS(inputs, Sorted);
    for (guint i = 1; i < inputs->len; i++) {
        if (in[i].key == in[i - 1].key && in[i].time - in[i - 1].time > ONE_PACKET)
            return true;
    }
    return false;
}

void pair_imposed(Pairing *p, GArray *own)
{
    const Observation *o = p->expectations->observation;
    g_autoptr(GArray) inputs = sort_plain_inputs(o);
    Interval delay = plain_inputs_repeat(inputs)
                         ? interval_hull(o->delay.usual, (Interval){-MILLISECOND, 2 * ONE_PACKET})
                         : pair_longest_delay(o, MOMENT_MAX);
    g_autofree uint32_t *series = find_series(inputs, delay);
    g_autoptr(GArray) copies = sort_copies(p, inputs, series, delay, own);
    const Sorted *in = ARRAY_ITEMS(inputs, Sorted);
    const Sorted *out = ARRAY_ITEMS(copies, Sorted);
    for (guint i = 0, j = 0; i < inputs->len || j < copies->len;) {
        OwnPacket imposed = {.first_input = i, .first_copy = j};
        uint32_t number = j < copies->len && !out[j].series ? 0 : series[i];
        for (; number && i < inputs->len && series[i] == number; i++, imposed.input_count++)
            g_array_append_val(p->imposed_inputs, in[i].number);
        for (; j < copies->len && out[j].series == number &&
               (number || j == imposed.first_copy || continues(o, &out[imposed.first_copy], &out[j]));
             j++, imposed.copy_count++)
            g_array_append_val(p->imposed_copies, out[j].number);
        g_array_append_val(p->imposed, imposed);
    }
    g_array_sort_with_data(p->imposed, by_capture_order, p);
}
