#include "craft/taps/captures.h"

#include "craft/forward/results.h"
#include "craft/io/json.h"

static void capture_clear(gpointer data)
{
    Capture *capture = data;
    g_free(capture->name);
    g_clear_pointer(&capture->spooled, reader_free);
}

Captures *captures_new(Files *files, const char *filter)
{
    Captures *captures = g_new(Captures, 1);
    *captures = (Captures){g_array_new(FALSE, FALSE, sizeof(Capture)), files, filter,
                           g_ptr_array_new_with_free_func((GDestroyNotify)printout_free)};
    g_array_set_clear_func(captures->list, capture_clear);
    return captures;
}

void captures_free(Captures *captures)
{
    g_array_unref(captures->list);
    g_ptr_array_unref(captures->printouts);
    g_free(captures);
}

bool captures_add(Captures *captures, const char *path, CaptureKind kind, const Router *port, GError **error)
{
    for (guint i = 0; i < captures->list->len; i++) {
        Capture *other = &g_array_index(captures->list, Capture, i);
        if (!g_str_equal(other->name, input_name(path)))
            continue;
        if (other->kind == CAPTURE_INPUT && kind == CAPTURE_ALL_PORTS) {
            other->kind = CAPTURE_BOTH;
            return true;
        }
        if ((other->kind == kind && other->port == port) || (other->kind == CAPTURE_BOTH && kind == CAPTURE_ALL_PORTS))
            return fail(error, "%s is given twice, which would double every frame in it", other->name);
    }
    files_note_input(captures->files, path);
    bool is_file = !g_str_equal(path, "-") && g_file_test(path, G_FILE_TEST_IS_REGULAR);
    Reader *spooled = is_file ? NULL : reader_open_rewindable(path, captures->filter, error);
    if (!is_file && !spooled)
        return false;
    Capture capture = {.name = g_strdup(input_name(path)),
                       .spooled = spooled,
                       .kind = kind,
                       .port = port,
                       .live = false,
                       .dropped = false};
    g_array_append_val(captures->list, capture);
    return true;
}

bool captures_add_any(Captures *captures, const char *path, GError **error)
{
    if (!captures_add(captures, path, CAPTURE_BOTH, NULL, error))
        return false;
    guint last = captures->list->len - 1;
    g_autoptr(Reader) opened = NULL;
    Reader *reader = captures_start_reading(captures, last, &opened, error);
    if (reader && reader_take_printout(reader, captures->printouts))
        g_array_remove_index(captures->list, last);
    return reader != NULL;
}

void captures_add_live(Captures *captures, Reader *reader)
{
    Capture capture = {.name = g_strdup(reader_name(reader)), .spooled = reader, .kind = CAPTURE_BOTH, .live = true};
    g_array_append_val(captures->list, capture);
}

Reader *captures_start_reading(const Captures *captures, uint32_t index, Reader **opened, GError **error)
{
    const Capture *capture = capture_at(captures, index);
    if (!capture->spooled)
        return *opened = reader_open(capture->name, captures->filter, error);
    return capture->live || reader_rewind(capture->spooled, error) ? capture->spooled : NULL;
}

/* "to-B" from "to-B.pcapng.gz"; NULL if the name is not a capture's. */
static char *capture_stem(const char *name)
{
    static const char *const packed[] = {"", ".gz", ".zst", ".lz4"};
    static const char *const formats[] = {".pcap", ".pcapng", ".cap"};
    for (size_t i = 0; i < G_N_ELEMENTS(packed) * G_N_ELEMENTS(formats); i++) {
        g_autofree char *suffix =
            g_strconcat(formats[i % G_N_ELEMENTS(formats)], packed[i / G_N_ELEMENTS(formats)], NULL);
        if (g_str_has_suffix(name, suffix))
            return g_strndup(name, strlen(name) - strlen(suffix));
    }
    return NULL;
}

static bool mark_lossy(const Captures *captures, const char *folder, guint first, GError **error)
{
    g_autofree char *path = g_build_filename(folder, OBSERVED_DROPS_FILE, NULL);
    if (!g_file_test(path, G_FILE_TEST_EXISTS))
        return true;
    json_error_t cause;
    json_t *root = json_load_file(path, 0, &cause);
    if (!root)
        return fail(error, "%s:%d:%d: %s", path, cause.line, cause.column, cause.text);
    for (guint i = first; i < captures->list->len; i++) {
        g_autofree char *name = g_path_get_basename(capture_at(captures, i)->name);
        g_array_index(captures->list, Capture, i).dropped =
            json_integer_value(json_object_get(json_object_get(root, "dropped"), name)) > 0;
    }
    json_decref(root);
    return true;
}

static gint by_name(gconstpointer a, gconstpointer b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bool add_folder(Captures *captures, const Router *self, const GArray *neighbours, const char *folder,
                       GError **error)
{
    g_autoptr(GDir) listing = g_dir_open(folder, 0, error);
    if (!listing)
        return false;
    g_autoptr(GHashTable) ports = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < neighbours->len; i++) {
        const Router *router = g_array_index(neighbours, Neighbour, i).router;
        g_autofree char *safe = text_file_name(router->name);
        g_hash_table_insert(ports, g_strconcat(SPLIT_COPY_PREFIX, safe, NULL), (gpointer)router);
    }
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; (name = g_dir_read_name(listing));)
        g_ptr_array_add(names, g_strdup(name));
    g_ptr_array_sort(names, by_name);

    guint first = captures->list->len;
    g_autoptr(GHashTable) stems = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < names->len; i++) {
        g_autofree char *stem = capture_stem(names->pdata[i]);
        if (!stem || !(g_str_has_prefix(stem, SPLIT_COPY_PREFIX) || g_str_equal(stem, SPLIT_DELIVERED)))
            continue;
        g_autofree char *path = g_build_filename(folder, names->pdata[i], NULL);
        const Router *port = g_hash_table_lookup(ports, stem);
        if (!port && !g_str_equal(stem, SPLIT_DELIVERED))
            return fail(error, "%s: router \"%s\" has no neighbour of that name", path, self->name);
        if (!g_hash_table_add(stems, g_strdup(stem)))
            return fail(error, "%s: the folder has a second capture called %s; remove one", path, stem);
        if (!captures_add(captures, path, port ? CAPTURE_PORT : CAPTURE_DELIVERED, port, error))
            return false;
    }
    if (captures->list->len == first)
        return fail(error, "%s: the folder has no to-NEIGHBOUR.pcap or delivered.pcap", folder);
    return mark_lossy(captures, folder, first, error);
}

bool captures_add_observed(Captures *captures, Forwarder *forwarder, const char *what, GError **error)
{
    g_autoptr(GArray) neighbours = forwarder_neighbours(forwarder);
    if (g_file_test(what, G_FILE_TEST_IS_DIR))
        return add_folder(captures, forwarder->router, neighbours, what, error);
    const char *equals = strchr(what, '=');
    if (!equals || g_file_test(what, G_FILE_TEST_EXISTS))
        return captures_add(captures, what, CAPTURE_ALL_PORTS, NULL, error);
    g_autofree char *name = g_strndup(what, (gsize)(equals - what));
    if (g_str_equal(name, SPLIT_DELIVERED) && !topology_router(forwarder->topology, name, NULL))
        return captures_add(captures, equals + 1, CAPTURE_DELIVERED, NULL, error);
    const Router *port = topology_router(forwarder->topology, name, error);
    for (guint i = 0; port && i < neighbours->len; i++) {
        if (g_array_index(neighbours, Neighbour, i).router == port)
            return captures_add(captures, equals + 1, CAPTURE_PORT, port, error);
    }
    return fail(error, "\"%s\" is not a neighbour of \"%s\"", name, forwarder->router->name);
}
