/* Groups the copies of packets that the router imposed itself. */
#include "craft/journeys/pair_private.h"

#include "craft/base/array.h"

enum { ONE_PACKET = 50 }; /* milliseconds within which its copies leave */

typedef struct {
    uint64_t key;
    uint32_t set, entropy;
    Moment time;
    uint32_t number;
} Sorted;

static int sorted_order(const void *a, const void *b)
{
    const Sorted *x = a;
    const Sorted *y = b;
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
        g_array_append_vals(inputs, &(Sorted){seen->key, 0, 0, seen->time, number}, 1);
    }
    g_array_sort(inputs, sorted_order);
    return inputs;
}

static bool has_key(const GArray *inputs, uint64_t key)
{
    guint low = 0;
    for (guint high = inputs->len; low < high;) {
        guint middle = low + (high - low) / 2;
        if (g_array_index(inputs, Sorted, middle).key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low < inputs->len && g_array_index(inputs, Sorted, low).key == key;
}

static GArray *sort_copies(Pairing *p, const GArray *inputs, GArray *own)
{
    const Observation *o = p->expectations->observation;
    guint kept = 0;
    for (guint i = 0; i < p->strays->len; i++) {
        uint32_t number = g_array_index(p->strays, uint32_t, i);
        if (!is_delivery(o, output_at(o, number)) && has_key(inputs, output_at(o, number)->key))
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
        g_array_append_vals(
            copies, &(Sorted){seen->key, place->has_set ? set_key(place->set) : 0, seen->entropy, seen->time, number},
            1);
    }
    g_array_sort(copies, sorted_order);
    return copies;
}

/* Without the plain packet, nothing tells how often it came: a second copy to a neighbour starts another packet. */
static bool continues(const Observation *o, const Sorted *first, const Sorted *next)
{
    const Router *to = place_of(o, output_at(o, next->number))->to;
    if (next->key != first->key || next->set != first->set || next->entropy != first->entropy || !to ||
        !keys_are_trusted(o) || (int64_t)next->time - first->time > ONE_PACKET)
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

void pair_imposed(Pairing *p, GArray *own)
{
    const Observation *o = p->expectations->observation;
    g_autoptr(GArray) inputs = sort_plain_inputs(o);
    g_autoptr(GArray) copies = sort_copies(p, inputs, own);
    const Sorted *in = ARRAY_ITEMS(inputs, Sorted);
    const Sorted *out = ARRAY_ITEMS(copies, Sorted);
    for (guint i = 0, j = 0; i < inputs->len || j < copies->len;) {
        OwnPacket imposed = {i, 0, j, 0};
        bool with_inputs = i < inputs->len && (j == copies->len || in[i].key <= out[j].key);
        uint64_t key = with_inputs ? in[i].key : out[j].key;
        for (; i < inputs->len && in[i].key == key; i++, imposed.input_count++)
            g_array_append_val(p->imposed_inputs, in[i].number);
        for (; j < copies->len && out[j].key == key &&
               (with_inputs || j == imposed.first_copy || continues(o, &out[imposed.first_copy], &out[j]));
             j++, imposed.copy_count++)
            g_array_append_val(p->imposed_copies, out[j].number);
        g_array_append_val(p->imposed, imposed);
    }
    g_array_sort_with_data(p->imposed, by_capture_order, p);
}
