#include "craft/learn/remarks.h"

enum { LISTED_SUBJECTS = 8 };

typedef struct {
    guint index; /* among the notes */
    GString *listed;
    GHashTable *subjects;
} Remark;

struct Remarks {
    Notes *notes;
    GHashTable *by_kind;
};

static void remark_free(gpointer data)
{
    Remark *remark = data;
    g_string_free(remark->listed, TRUE);
    g_hash_table_unref(remark->subjects);
    g_free(remark);
}

Remarks *remarks_new(Notes *notes)
{
    Remarks *remarks = g_new(Remarks, 1);
    *remarks = (Remarks){notes, g_hash_table_new_full(g_str_hash, g_str_equal, g_free, remark_free)};
    return remarks;
}

void remarks_free(Remarks *remarks)
{
    g_hash_table_unref(remarks->by_kind);
    g_free(remarks);
}

void remarks_add_made(Remarks *remarks, const char *before, const char *after, const char *format, const char *subject)
{
    if (!remarks->notes)
        return;
    g_autofree char *kind = g_strconcat(before, format, after, NULL);
    Remark *remark = g_hash_table_lookup(remarks->by_kind, kind);
    if (!remark) {
        remark = g_new(Remark, 1);
        *remark = (Remark){remarks->notes->len, g_string_new(NULL),
                           g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
        g_hash_table_insert(remarks->by_kind, g_steal_pointer(&kind), remark);
        g_ptr_array_add(remarks->notes, NULL);
    }
    if (!g_hash_table_add(remark->subjects, g_strdup(subject)))
        return;
    guint count = g_hash_table_size(remark->subjects);
    if (count <= LISTED_SUBJECTS)
        g_string_append_printf(remark->listed, "%s%s", count > 1 ? "; " : "", subject);
    g_autofree char *more = count > LISTED_SUBJECTS ? g_strdup_printf("; and %u more", count - LISTED_SUBJECTS) : NULL;
    g_free(remarks->notes->pdata[remark->index]);
    remarks->notes->pdata[remark->index] = g_strconcat(before, remark->listed->str, more ? more : "", after, NULL);
}

void remarks_add(Remarks *remarks, const char *before, const char *after, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *subject = g_strdup_vprintf(format, args);
    va_end(args);
    remarks_add_made(remarks, before, after, format, subject);
}
