#include "craft/report/groups.h"

#include <inttypes.h>

enum { LISTED_FRAMES = 12 };

typedef struct {
    char *headline, *example;
    Verdict verdict;
    bool judged, of_inputs;
    uint64_t count;
    uint32_t last_capture, last_frame;
    GString *frames;
} Group;

/* Stands for a headline, without the cost of making it. Compared as bytes. */
typedef struct {
    Fault fault;
    Verdict verdict;
    BierRule rule;
    int is_gap;
    const void *subject, *field;
} Key;

struct Groups {
    bool several_inputs;
    GHashTable *by_key, *by_headline;
    GPtrArray *ordered;
};

static guint key_hash(gconstpointer key)
{
    return (guint)bier_stable_hash(key, sizeof(Key));
}

static gboolean key_equal(gconstpointer a, gconstpointer b)
{
    return memcmp(a, b, sizeof(Key)) == 0;
}

static void group_free(gpointer data)
{
    Group *group = data;
    g_free(group->headline);
    g_free(group->example);
    g_string_free(group->frames, TRUE);
    g_free(group);
}

Groups *groups_new(bool several_inputs)
{
    Groups *groups = g_new(Groups, 1);
    *groups = (Groups){several_inputs, g_hash_table_new_full(key_hash, key_equal, g_free, NULL),
                       g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                       g_ptr_array_new_with_free_func(group_free)};
    return groups;
}

void groups_free(Groups *groups)
{
    g_hash_table_unref(groups->by_key);
    g_hash_table_unref(groups->by_headline);
    g_ptr_array_unref(groups->ordered);
    g_free(groups);
}

void groups_forget_routers(Groups *groups)
{
    g_hash_table_remove_all(groups->by_key);
}

/* Takes the headline. */
static Group *open_group(Groups *groups, const Key *key, char *headline)
{
    char *name = g_strconcat(verdict_names[key->verdict], headline, NULL);
    Group *group = g_hash_table_lookup(groups->by_headline, name);
    if (!group) {
        group = g_new(Group, 1);
        *group = (Group){g_steal_pointer(&headline), .verdict = key->verdict, .judged = !key->is_gap, .of_inputs = true,
                         .frames = g_string_new(NULL)};
        g_ptr_array_add(groups->ordered, group);
    }
    g_hash_table_insert(groups->by_headline, name, group);
    g_hash_table_insert(groups->by_key, g_memdup2(key, sizeof *key), group);
    g_free(headline);
    return group;
}

static void join(const Groups *groups, Group *group, const Result *r)
{
    if (group->count && r->frame == group->last_frame && r->capture == group->last_capture)
        return;
    bool other_file = groups->several_inputs && (!group->count || r->capture != group->last_capture);
    group->of_inputs &= r->about == ABOUT_INPUT;
    group->last_frame = r->frame;
    group->last_capture = r->capture;
    if (++group->count > LISTED_FRAMES || !r->file)
        return;
    g_autofree char *file = other_file ? text_printable(r->file) : NULL;
    g_string_append_printf(group->frames, "%s%s%s%u", group->frames->len ? ", " : "", file ? file : "", file ? " " : "",
                           r->frame);
}

static void add_gap(Groups *groups, const Result *r, const void *subject, const char *prefix, const char *what)
{
    Key key = {.is_gap = true, .subject = subject};
    Group *group = g_hash_table_lookup(groups->by_key, &key);
    if (!group) {
        g_autofree char *headline = g_strconcat(prefix, what, NULL);
        group = open_group(groups, &key, text_printable(headline));
    }
    join(groups, group, r);
}

void groups_add(Groups *groups, const Result *r)
{
    for (guint i = 0; i < r->findings->len; i++) {
        const Finding *f = &g_array_index(r->findings, Finding, i);
        Key key = {f->fault, f->verdict, f->rule, false, f->to, f->field};
        Group *group = g_hash_table_lookup(groups->by_key, &key);
        group = group ? group : open_group(groups, &key, finding_headline(f));
        if (!group->example)
            group->example = finding_detail(f, groups->several_inputs ? r->file : NULL, result_input_frame(r));
        join(groups, group, r);
    }
    for (guint i = 0; i < r->unseen->len; i++)
        add_gap(groups, r, r->unseen->pdata[i], "not observed: the port to ",
                ((const Router *)r->unseen->pdata[i])->name);
    if (r->delivery_unseen)
        add_gap(groups, r, NULL, "not observed: ", "local delivery");
    if (!r->judged)
        add_gap(groups, r, r->why, "inconclusive: ", r->why);
}

void groups_write(const Groups *groups, const char *indent, Output *out)
{
    for (int verdict = VERDICT_FAIL; verdict >= VERDICT_PASS; verdict--) {
        for (guint i = 0; i < groups->ordered->len; i++) {
            const Group *group = groups->ordered->pdata[i];
            if ((int)group->verdict != verdict)
                continue;
            output_printf(out, "%s", indent);
            write_verdict(out, group->verdict, group->judged);
            output_printf(out, "  %s\n", group->headline);
            if (group->example)
                output_printf(out, "%s      %s\n", indent, group->example);
            if (group->count > 1 || !group->example)
                output_printf(out, "%s      %" PRIu64 " frame%s%s: %s%s\n", indent, group->count,
                              text_plural(group->count), group->of_inputs ? " of the input" : "", group->frames->str,
                              group->count > LISTED_FRAMES ? ", ..." : "");
        }
    }
}
