/* Writes a suite's folder. */
#include "craft/io/documents.h"
#include "craft/suite/author.h"

static bool write_description(const Author *a, GError **error)
{
    g_autofree char *topology_path = g_build_filename(a->folder, SUITE_TOPOLOGY, NULL);
    g_autofree char *manifest_path = g_build_filename(a->folder, SUITE_MANIFEST, NULL);
    GBytes *source = a->forwarder->topology->source;
    /* A topology file that is there already is the user's, unless an earlier suite put it there. */
    g_autoptr(GBytes) existing =
        g_file_test(topology_path, G_FILE_TEST_IS_REGULAR) ? document_read(topology_path, NULL) : NULL;
    if (!existing || !g_bytes_equal(existing, source)) {
        if (existing && !g_file_test(manifest_path, G_FILE_TEST_EXISTS))
            return fail(error, "%s is another topology, and no suite's; choose another folder", topology_path);
        Output *copy = files_write(a->files, topology_path, error);
        if (!copy)
            return false;
        output_write(copy, g_bytes_get_data(source, NULL), g_bytes_get_size(source));
    }
    Output *manifest = files_write(a->files, manifest_path, error);
    if (manifest)
        suite_write_manifest(a->suite, manifest);
    return manifest != NULL;
}

static void follow_plan(Author *a)
{
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        PayloadMaker *maker = a->makers[kind] = payload_maker_new((PayloadKind)kind);
        const SuiteChannel *given = &a->plan->channels[kind == KIND_IPV6];
        maker->source = given->source.size ? given->source : maker->source;
        maker->group = given->group.size ? given->group : maker->group;
        a->suite->channels[kind == KIND_IPV6] = (SuiteChannel){maker->source, maker->group};
    }
    for (guint i = 0; a->plan->macs && i < a->plan->macs->len; i++) {
        const SuiteMac *found = &g_array_index(a->plan->macs, SuiteMac, i);
        g_array_append_vals(a->suite->macs, &(SuiteMac){g_strdup(found->port), found->mac}, 1);
    }
}

Suite *suite_generate(Forwarder *forwarder, const SuitePlan *plan, Files *files, const char *folder, Notes *notes,
                      GError **error)
{
    static const char *const no_files[] = {NULL};
    static const char *const input_files[] = {"from-*.pcap", NULL};
    g_autofree char *inputs = g_build_filename(folder, SUITE_INPUTS, NULL);
    g_autofree char *expected = g_build_filename(folder, SUITE_EXPECTED, NULL);
    if (!files_own_folder(files, folder, no_files, error) || !files_own_folder(files, inputs, input_files, error))
        return NULL;
    g_autoptr(Results) results = results_open(files, forwarder, NULL, expected, error);
    if (!results)
        return NULL;
    g_autoptr(Suite) suite = suite_new(forwarder->router->name, &forwarder->topology->cp);
    g_autoptr(Station) station = station_new(forwarder, results_sink, results, NULL);
    g_autoptr(GArray) ports = g_array_new(FALSE, FALSE, sizeof(Port));
    g_autoptr(GByteArray) scratch = g_byte_array_new();
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    Author author = {.forwarder = forwarder,
                     .plan = plan,
                     .suite = suite,
                     .notes = notes,
                     .files = files,
                     .folder = folder,
                     .ports = ports,
                     .station = station,
                     .scratch = scratch,
                     .names = names};
    follow_plan(&author);
    suite_write_cases(&author);
    author_end_case(&author);
    for (size_t kind = 0; kind < KIND_COUNT; kind++)
        g_free(author.makers[kind]);
    if (names->len == 0)
        error_set(&author.error, "router \"%s\" has no BIER neighbour that could send it a packet",
                  forwarder->router->name);
    bool others_chosen = false;
    for (guint i = 0; plan->other_names && i < plan->other_names->len; i++) {
        g_ptr_array_add(names, g_strdup(plan->other_names->pdata[i]));
        others_chosen |= suite_plan_has(plan, plan->other_names->pdata[i]);
    }
    if (suite_plan_check(plan, names, &author.error) && suite->cases->len == 0 && !others_chosen)
        error_set(&author.error, "--case and --skip leave no case");
    if (author.error) {
        g_propagate_error(error, author.error);
        return NULL;
    }
    return write_description(&author, error) ? g_steal_pointer(&suite) : NULL;
}
