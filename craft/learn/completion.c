#include "craft/learn/completion.h"

#include "craft/base/pool.h"

/* Compared as bytes. */
typedef struct {
    BierLsKey key;
    uint32_t sequence, checksum, size;
} Instance;

typedef struct {
    guint step; /* from 0 */
    uint32_t offset;
    Instance instance;
} Occurrence;

static Occurrence occurrence_of(const BierLs *ls, guint step)
{
    Occurrence occurrence;
    memset(&occurrence, 0, sizeof occurrence);
    occurrence.step = step;
    occurrence.offset = ls->span.offset;
    occurrence.instance.key = ls->key;
    occurrence.instance.sequence = ls->sequence;
    occurrence.instance.checksum = ls->checksum;
    occurrence.instance.size = ls->span.size;
    return occurrence;
}

static GArray *list_occurrences(const GArray *steps, IgpScan *scan, bool cut)
{
    GArray *occurrences = g_array_new(FALSE, FALSE, sizeof(Occurrence));
    BierLs *ls = &scan->scratch;
    for (guint i = 0; i < steps->len; i++) {
        const Step *step = &g_array_index(steps, Step, i);
        if (step->origin > STEP_PRINTED || (cut && !step_is_cut(step)))
            continue;
        for (BierIgpReader reader = step_open(step); bier_igp_next(&reader, &scan->cp, ls);) {
            Occurrence occurrence = occurrence_of(ls, i);
            if (ls->cut == cut && !ls->corrupt && !ls->purged)
                g_array_append_val(occurrences, occurrence);
        }
    }
    return occurrences;
}

static void complete(GArray *steps, const Occurrence *cut, const Occurrence *whole)
{
    const Step twin = g_array_index(steps, Step, whole->step);
    g_array_append_val(steps, twin);
    Step *completed = &g_array_index(steps, Step, steps->len - 1);
    Step *original = &g_array_index(steps, Step, cut->step);
    g_autoptr(GBytes) packet = original->packet;
    const uint8_t *source = (const uint8_t *)g_bytes_get_data(twin.packet, NULL) + whole->offset;
    uint32_t seen = (uint32_t)g_bytes_get_size(packet) - cut->offset;
    GByteArray *bytes = g_bytes_unref_to_array(g_bytes_ref(packet));
    g_byte_array_append(bytes, source + seen, cut->instance.size - seen);
    completed->packet = g_byte_array_free_to_bytes(bytes);
    completed->length = original->length;
    completed->time = original->time;
    completed->seconds = original->seconds;
    original->packet = g_bytes_new_from_bytes(packet, 0, cut->offset);
}

void completion_apply(GArray *steps, IgpScan *scan)
{
    g_autoptr(GArray) cuts = list_occurrences(steps, scan, true);
    if (cuts->len == 0)
        return;
    g_autoptr(GArray) wholes = list_occurrences(steps, scan, false);
    g_autoptr(GPtrArray) firsts = g_ptr_array_new();
    Pool instances = {.item_size = sizeof(Instance)};
    for (guint i = 0; i < wholes->len; i++) {
        Occurrence *whole = &g_array_index(wholes, Occurrence, i);
        if (pool_add(&instances, &whole->instance) > firsts->len)
            g_ptr_array_add(firsts, whole);
    }
    for (guint i = 0; i < cuts->len; i++) {
        const Occurrence *cut = &g_array_index(cuts, Occurrence, i);
        uint32_t id = pool_find(&instances, &cut->instance);
        if (id)
            complete(steps, cut, firsts->pdata[id - 1]);
    }
    pool_clear(&instances);
}

static bool hides_units(BierIgpReader reader, IgpScan *scan)
{
    uint32_t count = reader.remaining;
    while (bier_igp_next(&reader, &scan->cp, &scan->scratch))
        count--;
    return count > 0;
}

const Step *completion_find_hidden(const GArray *steps, IgpScan *scan, BierIgp igp)
{
    uint32_t longest_whole = 0;
    for (guint i = 0; i < steps->len; i++) {
        const Step *step = &g_array_index(steps, Step, i);
        if (!step->isis && !step_is_cut(step) && step_open(step).igp == igp)
            longest_whole = MAX(longest_whole, step->length);
    }
    for (guint i = 0; i < steps->len; i++) {
        const Step *step = &g_array_index(steps, Step, i);
        if (!step->isis && step->length > longest_whole && step_open(step).igp == igp &&
            hides_units(step_open(step), scan))
            return step;
    }
    return NULL;
}
