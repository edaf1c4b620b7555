#include "craft/learn/learned.h"

bool learned_list_has(const GArray *list, uint16_t value)
{
    for (guint i = 0; i < list->len; i++) {
        if (g_array_index(list, uint16_t, i) == value)
            return true;
    }
    return false;
}

void learned_list_add_once(GArray *list, uint16_t value)
{
    if (!learned_list_has(list, value))
        g_array_append_val(list, value);
}

LearnedRouter *learned_router(const Learned *l, uint64_t id)
{
    return g_hash_table_lookup(l->by_id, &id);
}

LearnedRouter *learned_add_router(Learned *l, char *name, uint64_t id)
{
    while (g_hash_table_contains(l->names, name)) {
        g_autofree char *taken = name;
        name = g_strdup_printf("%s-%s", taken, bier_igp_router_text(l->igp, id).text);
        remarks_add(l->remarks, "two routers are called ", "", "%s, so the second becomes %s", taken, name);
    }
    LearnedRouter *router = g_new(LearnedRouter, 1);
    *router = (LearnedRouter){.name = name,
                              .index = l->routers->len,
                              .id = id,
                              .overloaded = g_array_new(FALSE, FALSE, sizeof(uint16_t)),
                              .members = g_array_new(FALSE, FALSE, sizeof(LearnedMember)),
                              .units = g_ptr_array_new(),
                              .scopes = g_array_new(FALSE, FALSE, sizeof(int64_t)),
                              .home = g_array_new(FALSE, FALSE, sizeof(int64_t)),
                              .summaries = g_array_new(FALSE, FALSE, sizeof(LearnedOffer)),
                              .virtual_links = g_array_new(FALSE, FALSE, sizeof(LearnedOffer)),
                              .island = l->routers->len};
    g_ptr_array_add(l->routers, router);
    g_hash_table_add(l->names, name);
    return router;
}

LearnedLink *learned_add_link(Learned *l)
{
    LearnedLink *link = g_new(LearnedLink, 1);
    *link = (LearnedLink){.ends = g_array_new(FALSE, FALSE, sizeof(LearnedEnd)),
                          .topologies = g_array_new(FALSE, FALSE, sizeof(uint16_t)),
                          .scopes = g_array_new(FALSE, FALSE, sizeof(int64_t)),
                          .voices = g_ptr_array_new()};
    g_ptr_array_add(l->links, link);
    return link;
}

void learned_doubt(Learned *l, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *note = g_strdup_vprintf(format, args);
    va_end(args);
    remarks_add_made(l->remarks, "", "", format, note);
    g_array_append_vals(l->doubts, &(LearnDoubt){.why = g_intern_string(note), .everywhere = true}, 1);
}

LearnDoubt *learned_lack(Learned *l, const uint64_t *router, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *what = g_strdup_vprintf(format, args);
    va_end(args);
    remarks_add_made(l->remarks, "missing: ", "", format, what);
    LearnDoubt doubt = {
        .why = text_lasting("the captures lack %s", what), .everywhere = !router, .router = router ? *router : 0};
    g_array_append_val(l->doubts, doubt);
    return &g_array_index(l->doubts, LearnDoubt, l->doubts->len - 1);
}

char *learned_frame_of(const Learned *l, const BierLs *ls)
{
    return survey_step_name(l->survey, survey_step(l->survey, bier_lsdb_frame_of(ls)));
}
