/* Chooses the LSPs or LSAs, and finds the routers. */
#include "craft/learn/learned.h"

#include "core/base/document.h"

static void router_free(gpointer data)
{
    LearnedRouter *router = data;
    g_free(router->name);
    g_array_unref(router->overloaded);
    g_array_unref(router->members);
    g_ptr_array_unref(router->units);
    g_array_unref(router->scopes);
    g_array_unref(router->home);
    g_array_unref(router->summaries);
    g_array_unref(router->virtual_links);
    g_free(router);
}

static void link_free(gpointer data)
{
    LearnedLink *link = data;
    g_array_unref(link->ends);
    g_array_unref(link->topologies);
    g_array_unref(link->scopes);
    g_ptr_array_unref(link->voices);
    g_free(link);
}

static BierIgp choose_igp(const Learned *l, const GPtrArray *all)
{
    if (l->options->igp != LEARN_ANY)
        return (BierIgp)l->options->igp;
    uint64_t weights[BIER_IGP_COUNT] = {0};
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        weights[ls->key.igp] += ((uint64_t)ls->adverts->len << 32) + 1;
    }
    size_t best = 0;
    for (size_t igp = 1; igp < BIER_IGP_COUNT; igp++)
        best = weights[igp] > weights[best] ? igp : best;
    for (size_t igp = 0; igp < BIER_IGP_COUNT; igp++) {
        if (igp != best && weights[igp])
            remarks_add(l->remarks,
                        "ignored: ", text_lasting(", in favour of %s; choose with --igp", bier_igp_titles[best]), "%s",
                        bier_igp_titles[igp]);
    }
    return (BierIgp)best;
}

static uint16_t choose_instance(const Learned *l, const GPtrArray *all)
{
    if (l->options->instance)
        return (uint16_t)(l->options->instance - 1);
    g_autoptr(GHashTable) weights = g_hash_table_new(NULL, NULL);
    g_autoptr(GArray) instances = g_array_new(FALSE, FALSE, sizeof(uint16_t));
    uint16_t best = 0;
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        guint weight = GPOINTER_TO_UINT(g_hash_table_lookup(weights, GUINT_TO_POINTER(ls->key.instance)));
        if (ls->key.igp != l->igp)
            continue;
        if (!weight)
            g_array_append_val(instances, ls->key.instance);
        weight = MAX(weight, 1) + ls->adverts->len;
        g_hash_table_insert(weights, GUINT_TO_POINTER(ls->key.instance), GUINT_TO_POINTER(weight));
        best =
            weight > GPOINTER_TO_UINT(g_hash_table_lookup(weights, GUINT_TO_POINTER(best))) ? ls->key.instance : best;
    }
    for (guint i = 0; i < instances->len; i++) {
        if (g_array_index(instances, uint16_t, i) != best)
            notes_add(l->notes, "ignored: instance %u, in favour of %u; choose with --instance",
                      g_array_index(instances, uint16_t, i), best);
    }
    return best;
}

static void note_esp(const Learned *l)
{
    if (l->survey->ospf_in_esp)
        notes_add(l->notes, "ignored: %u OSPFv3 packet%s inside ESP", l->survey->ospf_in_esp,
                  text_plural(l->survey->ospf_in_esp));
}

static uint64_t lsp_set_key(const BierLs *ls)
{
    return ls->key.origin << 16 | (ls->key.id & 0xFF00) | ls->key.scope;
}

static void choose_units(Learned *l, const GPtrArray *all)
{
    g_autoptr(GHashTable) with_first = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        uint64_t key = lsp_set_key(ls);
        if (ls->key.igp == BIER_IGP_ISIS && ls->key.instance == l->instance && (ls->key.id & 0xFF) == 0)
            g_hash_table_add(with_first, g_memdup2(&key, sizeof key));
    }
    int64_t scope = LEARN_ANY;
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        uint64_t key = lsp_set_key(ls);
        if (ls->key.igp != l->igp || ls->key.instance != l->instance ||
            (l->options->scope != LEARN_ANY && ls->key.scope != l->options->scope))
            continue;
        const char *origin = survey_router_text(l->survey, l->igp, ls->key.origin);
        if (l->igp == BIER_IGP_ISIS && !g_hash_table_contains(with_first, &key)) {
            learned_lack(l, &ls->router, "fragment 0 of the LSP of %s, without which its fragment %u does not count",
                         origin, ls->key.id & 0xFF);
            continue;
        }
        if (ls->cut) {
            g_autofree char *frame = learned_frame_of(l, ls);
            learned_lack(l, &ls->router, "the rest of %s, from %s, which the capture cut short", frame, origin)->cut =
                true;
        }
        if (ls->has_vertex) {
            l->hierarchic |= scope != LEARN_ANY && scope != ls->key.scope;
            scope = ls->key.scope;
        }
        g_ptr_array_add(l->units, (gpointer)ls);
    }
}

static char *name_of(const Learned *l, uint64_t id)
{
    const char *given = l->options->names ? g_hash_table_lookup(l->options->names, &id) : NULL;
    const char *hostname = given ? given : bier_lsdb_hostname(l->db, l->igp, id, l->options->step);
    g_autofree char *valid = g_utf8_make_valid(hostname ? hostname : bier_igp_router_text(l->igp, id).text, -1);
    GString *name = g_string_new(NULL);
    g_autofree char *normal = g_utf8_normalize(valid, -1, G_NORMALIZE_NFC);
    g_string_replace(g_string_assign(name, normal), DOCUMENT_BAD_BYTE, "?", 0);
    if (g_str_equal(name->str, "<<")) /* YAML's merge key */
        g_string_append_c(name, '_');
    return g_string_free(name, FALSE);
}

static void find_routers(Learned *l)
{
    for (guint i = 0; i < l->units->len; i++) {
        const BierLs *ls = l->units->pdata[i];
        if ((ls->has_vertex ? ls->vertex.lan : ls->adverts->len == 0) || (ls->key.id && l->igp == BIER_IGP_ISIS))
            continue;
        LearnedRouter *router = learned_router(l, ls->router);
        if (!router) {
            router = learned_add_router(l, name_of(l, ls->router), ls->router);
            g_hash_table_insert(l->by_id, &router->id, router);
        }
        if (ls->router != ls->key.origin) { /* an extended LSP set */
            g_hash_table_insert(l->by_id, (gpointer)&ls->key.origin, router);
            continue;
        }
        for (guint j = 0; j < ls->overloaded->len; j++)
            learned_list_add_once(router->overloaded, g_array_index(ls->overloaded, uint16_t, j));
        if (ls->no_ipv6 && !router->excluded)
            remarks_add(l->remarks, "ignored: ", ", whose V6 bit is clear (RFC 5340 A.2)", "%s", router->name);
        router->excluded |= ls->no_ipv6;
    }
    for (guint i = 0; i < l->units->len; i++) {
        const BierLs *ls = l->units->pdata[i];
        const LearnedRouter *router = learned_router(l, ls->key.origin);
        if (router)
            g_ptr_array_add(router->units, (gpointer)ls);
    }
}

static LearnReport make_report(const Learned *l)
{
    LearnReport report = {l->igp, g_array_ref(l->doubts),
                          g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL)};
    GHashTableIter iter;
    const uint64_t *id;
    const LearnedRouter *router;
    for (g_hash_table_iter_init(&iter, l->by_id); g_hash_table_iter_next(&iter, (gpointer *)&id, (gpointer *)&router);)
        g_hash_table_insert(report.names, g_memdup2(id, sizeof *id), (gpointer)g_intern_string(router->name));
    return report;
}

void learn_report_clear(LearnReport *report)
{
    g_clear_pointer(&report->doubts, g_array_unref);
    g_clear_pointer(&report->names, g_hash_table_unref);
}

GString *learn_topology(const Survey *survey, const LearnOptions *options, Notes *notes, LearnReport *report,
                        GError **error)
{
    g_autoptr(GPtrArray) all = bier_lsdb_list(survey->scan->db, options->step);
    Learned l = {
        .survey = survey,
        .db = survey->scan->db,
        .options = options,
        .notes = notes,
        .remarks = remarks_new(notes),
        .doubts = g_array_new(FALSE, FALSE, sizeof(LearnDoubt)),
        .units = g_ptr_array_new(),
        .routers = g_ptr_array_new_with_free_func(router_free),
        .by_id = g_hash_table_new(g_int64_hash, g_int64_equal),
        .names = g_hash_table_new(g_str_hash, g_str_equal),
        .links = g_ptr_array_new_with_free_func(link_free),
        .topologies = g_array_new(FALSE, FALSE, sizeof(uint16_t)),
    };
    l.igp = choose_igp(&l, all);
    l.instance = choose_instance(&l, all);
    note_esp(&l);
    if (survey->hiding[l.igp])
        learned_lack(&l, NULL, "the last LSAs of updates that the capture cut short, such as %s",
                     survey->hiding[l.igp]);
    choose_units(&l, all);
    find_routers(&l);
    GString *text = NULL;
    g_autofree char *rest = survey->steps->len ? NULL : survey_describe_rest(survey);
    if (l.routers->len == 0 && survey->ospf_in_esp) {
        error_set(
            error,
            "the capture's OSPFv3 packets are inside ESP (RFC 4552), which cannot be read here; capture with that turned off, or write the topology");
    } else if (l.routers->len == 0 && rest) {
        error_set(error, "%s. " LEARN_HOW_TO_CAPTURE ", or write the topology", rest);
    } else if (l.routers->len == 0 && survey_has_cut_steps(survey)) {
        error_set(error, "a snap length cut the LSPs or LSAs too short to be read. Capture the IGP in whole frames");
    } else if (l.routers->len == 0) {
        error_set(error, "the capture holds no BIER, and no router's LSP or LSA to learn from. " LEARN_HOW_TO_CAPTURE);
    } else {
        learn_links(&l);
        learn_bier(&l);
        learn_topologies(&l);
        learn_areas(&l);
        learn_ends(&l);
        text = learn_write(&l);
    }
    if (report)
        *report = make_report(&l);
    remarks_free(l.remarks);
    g_array_unref(l.doubts);
    g_ptr_array_unref(l.units);
    g_hash_table_unref(l.by_id);
    g_hash_table_unref(l.names);
    g_ptr_array_unref(l.routers);
    g_ptr_array_unref(l.links);
    g_array_unref(l.topologies);
    return text;
}

void learn_note_encaps(LearnOptions *options, unsigned encaps)
{
    if (options->bierv6)
        return;
    options->bierv6 = encaps == 1U << BIER_ENCAP_V6;
    options->udp = encaps == 1U << BIER_ENCAP_UDP;
    options->encap_inferred = options->bierv6 || options->udp;
}

Topology *learn_load(const GString *text, GError **error)
{
    g_autoptr(GBytes) bytes = g_bytes_new(text->str, text->len);
    return topology_parse(bytes, "the learned topology", error);
}

void learn_summarise(const Topology *topology, Notes *notes)
{
    uint32_t with_bier = 0;
    for (uint32_t i = 0; i < topology->routers.count; i++)
        with_bier += topology->routers.at[i].bier;
    notes_add(notes, "learned %u router%s, %u with BIER, and %u link%s", topology->routers.count,
              text_plural(topology->routers.count), with_bier, topology->links.count,
              text_plural(topology->links.count));
}
