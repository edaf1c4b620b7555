#include "craft/suite/silence.h"

#include "craft/base/array.h"
#include "craft/base/pool.h"

typedef struct {
    uint32_t input, table;
} Way;

static const Echo *echo_at(const GArray *echoes, guint index)
{
    return &g_array_index(echoes, Echo, index);
}

static gint by_input(gconstpointer a, gconstpointer b)
{
    const Echo *x = a;
    const Echo *y = b;
    if (x->input != y->input)
        return x->input < y->input ? -1 : 1;
    return (x->frame > y->frame) - (x->frame < y->frame);
}

static gint by_case(gconstpointer a, gconstpointer b)
{
    const Echo *x = *(const Echo *const *)a;
    const Echo *y = *(const Echo *const *)b;
    return x->owner == y->owner ? by_input(x, y) : x->owner < y->owner ? -1 : 1;
}

void silence_prepare(GArray *echoes)
{
    g_array_sort(echoes, by_input);
    Echo *all = ARRAY_ITEMS(echoes, Echo);
    for (guint i = 1; i < echoes->len; i++) {
        if (!all[i].table && all[i - 1].input == all[i].input)
            all[i].table = all[i - 1].table;
    }
    for (guint i = echoes->len; i > 1; i--) {
        if (!all[i - 2].table && all[i - 2].input == all[i - 1].input)
            all[i - 2].table = all[i - 1].table;
    }
}

static Pool answering_ways(const GArray *echoes, bool ordinary_only)
{
    Pool ways = {.item_size = sizeof(Way)};
    for (guint i = 0; i < echoes->len; i++) {
        if (echo_at(echoes, i)->answered && (echo_is_ordinary(echo_at(echoes, i)) || !ordinary_only))
            pool_add(&ways, &(Way){echo_at(echoes, i)->input, echo_at(echoes, i)->table});
    }
    return ways;
}

void silence_doubt(const Suite *suite, const GArray *echoes, bool *unproven)
{
    Pool ways = answering_ways(echoes, false);
    g_autofree uint32_t *controls = g_new0(uint32_t, suite->cases->len);
    g_autofree bool *owing = g_new0(bool, suite->inputs->len);
    for (guint i = 0; i < echoes->len; i++) {
        controls[echo_at(echoes, i)->owner] += echo_at(echoes, i)->control && echo_at(echoes, i)->answered;
        owing[echo_at(echoes, i)->input] |= echo_at(echoes, i)->owed;
    }
    for (guint i = 0; i < echoes->len; i++) {
        const Echo *echo = echo_at(echoes, i);
        bool proven = suite_case_at(suite, echo->owner)->controlled
                          ? controls[echo->owner] == 2
                          : pool_find(&ways, &(Way){echo->input, echo->table}) != 0;
        /* A link out of the domain can have no control of its own. */
        proven |= !owing[echo->input] && !suite_case_at(suite, echo->owner)->controlled && ways.count > 0;
        unproven[echo->owner] |= !echo->control && echo->passed_silently && !proven;
    }
    pool_clear(&ways);
}

/* How many frames a stop at `end` explains, or 0 if that is no stop. One silent case is a failure like any other,
 * and so is a port or table that never answered. */
static guint weigh_stop(const GPtrArray *sent, const Pool *ways, guint *end)
{
    for (*end = sent->len; *end > 0 && !((const Echo *)sent->pdata[*end - 1])->answered;)
        --*end;
    const Echo *first = NULL;
    bool certain = false;
    guint silent = 0;
    for (guint i = *end; i < sent->len; i++) {
        const Echo *echo = sent->pdata[i];
        silent += echo->owed;
        if (!echo->owed || !pool_find(ways, &(Way){echo->input, echo->table}))
            continue;
        first = first ? first : echo;
        certain |= echo->control || echo->owner != first->owner;
    }
    return certain ? silent : 0;
}

const Echo *silence_find_stop(const GArray *echoes, bool *later, const Echo **last)
{
    /* Nothing records the order: a replay takes one file after another, and a live run one case after another. */
    g_autoptr(GPtrArray) in_files = g_ptr_array_new();
    for (guint i = 0; i < echoes->len; i++)
        g_ptr_array_add(in_files, (gpointer)echo_at(echoes, i));
    g_autoptr(GPtrArray) in_cases = g_ptr_array_copy(in_files, NULL, NULL);
    g_ptr_array_sort(in_cases, by_case);
    Pool ways = answering_ways(echoes, true);
    guint ends[2];
    guint weights[] = {weigh_stop(in_files, &ways, &ends[0]), weigh_stop(in_cases, &ways, &ends[1])};
    pool_clear(&ways);
    size_t order = weights[1] > weights[0];
    if (weights[order] == 0)
        return NULL;
    const GPtrArray *sent = order ? in_cases : in_files;
    for (guint i = ends[order]; i < sent->len; i++)
        later[((const Echo *)sent->pdata[i])->owner] = true;
    const Echo *next = sent->pdata[ends[order]];
    *last = sent->pdata[ends[order] - 1];
    return next->control ? *last : next;
}
