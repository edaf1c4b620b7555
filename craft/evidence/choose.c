#include "craft/evidence/evidence.h"
#include "craft/report/words.h"

enum { EXAMPLES = 2 }; /* of a cause at a router. Three of one flow could look like a bundle's missing member */

typedef struct {
    Kind kind;
    const char *router;
    guint count;
} Charge;

/* A router's latest pass. */
typedef struct {
    uint32_t capture, frame;
    bool next_wanted;
} LastPass;

static void exhibit_free(gpointer data)
{
    Exhibit *exhibit = data;
    g_string_free(exhibit->comment, TRUE);
    g_free((gpointer)exhibit->frame.data);
    g_free(exhibit);
}

Evidence *evidence_new(const Captures *captures)
{
    Evidence *e = g_new(Evidence, 1);
    *e = (Evidence){captures, g_hash_table_new_full(hash_uint64, g_int64_equal, NULL, exhibit_free),
                    g_hash_table_new_full(NULL, NULL, NULL, g_free), g_array_new(FALSE, FALSE, sizeof(Charge))};
    return e;
}

void evidence_free(Evidence *e)
{
    g_hash_table_unref(e->exhibits);
    g_hash_table_unref(e->passes);
    g_array_unref(e->charges);
    g_free(e);
}

Exhibit *evidence_find(const Evidence *e, uint32_t capture, uint64_t frame)
{
    uint64_t id = (uint64_t)capture << 32 | (uint32_t)frame;
    return g_hash_table_lookup(e->exhibits, &id);
}

Exhibit *evidence_add(const Evidence *e, uint32_t capture, uint64_t frame)
{
    Exhibit *exhibit = evidence_find(e, capture, frame);
    if (exhibit)
        return exhibit;
    exhibit = g_new0(Exhibit, 1);
    exhibit->id = (uint64_t)capture << 32 | (uint32_t)frame;
    exhibit->comment = g_string_new(NULL);
    g_hash_table_add(e->exhibits, exhibit);
    return exhibit;
}

static void add_journey(const Evidence *e, uint32_t capture, uint32_t frame, const char *comment)
{
    Exhibit *exhibit = evidence_add(e, capture, frame);
    exhibit->with_journey = true;
    if (!strstr(exhibit->comment->str, comment))
        g_string_append_printf(exhibit->comment, "%s%s", exhibit->comment->len ? "\n" : "", comment);
}

static void add_pass(const Evidence *e, const char *router, const LastPass *pass)
{
    g_autofree char *name = text_printable(router);
    g_autofree char *comment = g_strdup_printf("pass at %s: this input and its copies are right, for comparison", name);
    if (pass->frame)
        add_journey(e, pass->capture, pass->frame, comment);
}

static bool is_example(const Evidence *e, const char *router, const Finding *finding)
{
    for (guint i = 0; i < e->charges->len; i++) {
        Charge *charge = &g_array_index(e->charges, Charge, i);
        if (charge->router == router && kinds_equal(charge->kind, kind_of(finding)))
            return charge->count < EXAMPLES && ++charge->count;
    }
    g_array_append_vals(e->charges, &(Charge){kind_of(finding), router, 1}, 1);
    return true;
}

static void add_finding(const Evidence *e, const Result *r, const Finding *finding)
{
    g_autofree char *router = text_printable(r->router ? r->router : "");
    g_autofree char *headline = finding_headline(finding);
    g_autofree char *comparison = finding_comparison(finding);
    g_autofree char *comment = g_strdup_printf("%s%s%s: %s: %s", verdict_names[finding->verdict],
                                               r->router ? " at " : "", router, headline, comparison);
    if (r->frame)
        add_journey(e, r->capture, r->frame, comment);
    if (finding->earlier)
        add_journey(e, r->capture, finding->earlier, "an earlier packet of the same flow, which took another path");
    for (guint i = 0; finding->file && i < e->captures->list->len; i++) {
        if (capture_at(e->captures, i)->name == finding->file)
            add_journey(e, i, finding->frame, comment);
    }
}

void evidence_consider(void *context, const Result *r)
{
    const Evidence *e = context;
    const Router *beyond_link = r->about == ABOUT_LINK ? g_array_index(r->findings, Finding, 0).to : NULL;
    const char *router = beyond_link ? g_intern_string(beyond_link->name) : r->router;
    LastPass *pass = g_hash_table_lookup(e->passes, router);
    if (!pass)
        g_hash_table_insert(e->passes, (gpointer)router, pass = g_new0(LastPass, 1));
    if (r->about == ABOUT_INPUT && r->judged && r->verdict == VERDICT_PASS) {
        *pass = (LastPass){r->capture, r->frame, pass->next_wanted};
        if (pass->next_wanted)
            add_pass(e, r->router, pass);
        pass->next_wanted = false;
    }
    bool example = false;
    for (guint i = 0; i < r->findings->len; i++)
        example |= is_example(e, r->router, &g_array_index(r->findings, Finding, i));
    for (guint i = 0; example && i < r->findings->len; i++)
        add_finding(e, r, &g_array_index(r->findings, Finding, i));
    if (example && router) {
        add_pass(e, router, pass);
        pass->next_wanted = true;
    }
}
