/* Names the captures, and reads them into the ledger. */
#include <inttypes.h>

#include "craft/forward/results.h"
#include "craft/io/json.h"
#include "craft/verify/fingerprint.h"
#include "craft/verify/ledger.h"

enum { MAX_FRAMES = 80000000 }; /* of either side: a GArray counts its bytes in 32 bits */

Verifier *verifier_new(Forwarder *forwarder, Files *files, const char *filter, Notes *notes)
{
    const Topology *topology = forwarder->topology;
    Verifier *v = g_new(Verifier, 1);
    *v = (Verifier){
        .forwarder = forwarder,
        .topology = topology,
        .domain = domain_new(topology),
        .files = files,
        .filter = filter,
        .notes = notes,
        .captures = g_array_new(FALSE, FALSE, sizeof(Capture)),
        .neighbours = forwarder_neighbours(forwarder),
        .neighbour_of = g_new0(const Neighbour *, topology->routers.count),
        .unseen_nbrs = g_ptr_array_new(),
        .port_seen = g_new0(bool, topology->routers.count),
        .port_has_capture = g_new0(bool, topology->routers.count),
    };
    for (guint i = 0; i < v->neighbours->len; i++) {
        const Neighbour *neighbour = &g_array_index(v->neighbours, Neighbour, i);
        v->neighbour_of[neighbour->router->index] = neighbour;
    }
    return v;
}

void verifier_free(Verifier *v)
{
    for (guint i = 0; i < v->captures->len; i++) {
        g_free(capture_at(v, i)->name);
        g_clear_pointer(&capture_at(v, i)->spooled, reader_free);
    }
    ledger_free(v);
    domain_free(v->domain);
    g_array_unref(v->captures);
    g_array_unref(v->neighbours);
    g_free(v->neighbour_of);
    g_ptr_array_unref(v->unseen_nbrs);
    g_free(v->port_seen);
    g_free(v->port_has_capture);
    g_free(v);
}

static bool add_capture(Verifier *v, const char *path, CaptureKind kind, const Router *port, GError **error)
{
    for (guint i = 0; i < v->captures->len; i++) {
        const Capture *other = capture_at(v, i);
        if (other->kind == kind && other->port == port && g_str_equal(other->name, input_name(path)))
            return fail(error, "%s is given twice, which would double every frame in it", other->name);
    }
    files_note_input(v->files, path);
    bool is_file = !g_str_equal(path, "-") && g_file_test(path, G_FILE_TEST_IS_REGULAR);
    Reader *spooled = is_file ? NULL : reader_open_rewindable(path, v->filter, error);
    if (!is_file && !spooled)
        return false;
    Capture capture = {g_strdup(input_name(path)), spooled, kind, port, false};
    g_array_append_val(v->captures, capture);
    if (port)
        v->port_has_capture[port->index] = true;
    return true;
}

bool verifier_add_input(Verifier *v, const char *path, GError **error)
{
    return add_capture(v, path, CAPTURE_INPUT, NULL, error);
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

static bool mark_lossy(Verifier *v, const char *folder, guint first, GError **error)
{
    g_autofree char *path = g_build_filename(folder, OBSERVED_DROPS_FILE, NULL);
    if (!g_file_test(path, G_FILE_TEST_EXISTS))
        return true;
    json_error_t cause;
    json_t *root = json_load_file(path, 0, &cause);
    if (!root)
        return fail(error, "%s:%d:%d: %s", path, cause.line, cause.column, cause.text);
    for (guint i = first; i < v->captures->len; i++) {
        g_autofree char *name = g_path_get_basename(capture_at(v, i)->name);
        capture_at(v, i)->lossy = json_integer_value(json_object_get(json_object_get(root, "dropped"), name)) > 0;
    }
    json_decref(root);
    return true;
}

static gint by_name(gconstpointer a, gconstpointer b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bool add_folder(Verifier *v, const char *folder, GError **error)
{
    g_autoptr(GDir) listing = g_dir_open(folder, 0, error);
    if (!listing)
        return false;
    g_autoptr(GHashTable) ports = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < v->neighbours->len; i++) {
        const Router *router = g_array_index(v->neighbours, Neighbour, i).router;
        g_autofree char *safe = text_file_name(router->name);
        g_hash_table_insert(ports, g_strconcat(SPLIT_COPY_PREFIX, safe, NULL), (gpointer)router);
    }
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; (name = g_dir_read_name(listing));)
        g_ptr_array_add(names, g_strdup(name));
    g_ptr_array_sort(names, by_name);

    guint first = v->captures->len;
    g_autoptr(GHashTable) stems = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < names->len; i++) {
        g_autofree char *stem = capture_stem(names->pdata[i]);
        if (!stem || !(g_str_has_prefix(stem, SPLIT_COPY_PREFIX) || g_str_equal(stem, SPLIT_DELIVERED)))
            continue;
        g_autofree char *path = g_build_filename(folder, names->pdata[i], NULL);
        const Router *port = g_hash_table_lookup(ports, stem);
        if (!port && !g_str_equal(stem, SPLIT_DELIVERED))
            return fail(error, "%s: router \"%s\" has no neighbour of that name", path, v->forwarder->router->name);
        if (!g_hash_table_add(stems, g_strdup(stem)))
            return fail(error, "%s: the folder has a second capture called %s; remove one", path, stem);
        if (!add_capture(v, path, port ? CAPTURE_PORT : CAPTURE_DELIVERED, port, error))
            return false;
    }
    if (v->captures->len == first)
        return fail(error, "%s: the folder has no to-NEIGHBOUR.pcap or delivered.pcap", folder);
    return mark_lossy(v, folder, first, error);
}

bool verifier_add_observed(Verifier *v, const char *what, GError **error)
{
    if (g_file_test(what, G_FILE_TEST_IS_DIR))
        return add_folder(v, what, error);
    const char *equals = strchr(what, '=');
    if (!equals || g_file_test(what, G_FILE_TEST_EXISTS))
        return add_capture(v, what, CAPTURE_ALL_PORTS, NULL, error);
    g_autofree char *name = g_strndup(what, (gsize)(equals - what));
    if (g_str_equal(name, SPLIT_DELIVERED) && !topology_router(v->topology, name, NULL))
        return add_capture(v, equals + 1, CAPTURE_DELIVERED, NULL, error);
    const Router *port = topology_router(v->topology, name, error);
    if (port && !v->neighbour_of[port->index])
        return fail(error, "\"%s\" is not a neighbour of \"%s\"", name, v->forwarder->router->name);
    return port && add_capture(v, equals + 1, CAPTURE_PORT, port, error);
}

/* False if it cannot be opened. Damage further on goes into `damage`. */
static bool read_capture(Verifier *v, uint32_t index, Notes *notes, GError **damage, GError **error)
{
    Capture *capture = capture_at(v, index);
    g_autoptr(Reader) opened = capture->spooled ? NULL : reader_open(capture->name, v->filter, error);
    Reader *reader = opened ? opened : capture->spooled;
    if (!opened && !(reader && reader_rewind(reader, error)))
        return false;
    v->last_match = 1;
    bool is_input = capture->kind == CAPTURE_INPUT;
    for (Frame frame; reader_next(reader, &frame);) {
        (is_input ? record_input : record_observed)(v, index, &frame);
        if (v->inputs->len > MAX_FRAMES || v->outputs->len > MAX_FRAMES)
            return fail(error, "%s: frame %" PRIu64 ": past the limit of %d BIER frames on either side", capture->name,
                        frame.number, MAX_FRAMES);
    }
    if (!reader_finish(reader, notes, damage)) {
        capture->lossy = true;
        v->inputs_incomplete |= is_input;
    }
    return true;
}

static bool read_all(Verifier *v, Notes *notes, GError **damage, GError **error)
{
    ledger_reset(v);
    v->delivery_seen = false;
    for (int observed = 0; observed < 2; observed++) {
        for (uint32_t i = 0; i < v->captures->len; i++) {
            if ((capture_at(v, i)->kind != CAPTURE_INPUT) == observed && !read_capture(v, i, notes, damage, error))
                return false;
        }
        if (!observed)
            ledger_index(v);
    }
    return true;
}

/* A lossy capture can show a fault, but never that something is missing. */
static void survey_ports(Verifier *v)
{
    for (int lossy = 0; lossy < 2; lossy++) {
        for (guint i = 0; i < v->captures->len; i++) {
            const Capture *capture = capture_at(v, i);
            if (capture->lossy != lossy || capture->kind == CAPTURE_INPUT)
                continue;
            if (capture->port)
                v->port_seen[capture->port->index] = !lossy;
            if (capture->kind == CAPTURE_ALL_PORTS) {
                v->all_ports_seen = !lossy;
                v->all_ports_lossy = lossy;
            }
            if (capture->kind == CAPTURE_DELIVERED || (capture->kind == CAPTURE_ALL_PORTS && v->delivery_seen)) {
                v->delivery_seen = !lossy;
                v->delivery_lossy = lossy;
            }
            v->has_lossy_port |= lossy != 0;
            if (lossy)
                notes_add(
                    v->notes,
                    "%s lacks frames, or cuts them before their BitString ends: what is missing there is inconclusive",
                    capture->name);
        }
    }
}

static void list_unseen_nbrs(const Verifier *v)
{
    g_autoptr(GHashTable) listed = g_hash_table_new(NULL, NULL);
    const GPtrArray *bifts = bifts_all(v->forwarder->bifts);
    for (guint i = 0; i < bifts->len; i++) {
        const Bift *bift = bifts->pdata[i];
        for (uint32_t j = 0; j < bift->adjacency_count; j++) {
            const Neighbour *neighbour = &bift->adjacencies[j].neighbour;
            if (!is_seen(v, neighbour) && g_hash_table_add(listed, (gpointer)neighbour->router))
                g_ptr_array_add(v->unseen_nbrs, (gpointer)neighbour->router);
        }
    }
}

bool verifier_match(Verifier *v, GError **error)
{
    g_autoptr(GError) damage = NULL;
    g_autoptr(GPtrArray) repeated_notes = notes_new();
    v->limit = FINGERPRINT_WHOLE;
    if (!read_all(v, v->notes, &damage, error))
        return false;
    if (v->least_visible != FINGERPRINT_WHOLE) {
        v->limit = v->least_visible;
        notes_add(
            v->notes,
            "a snap length cut some payloads, so they are paired by their first %u bytes, and later changes may go unseen",
            v->limit);
        if (!read_all(v, repeated_notes, &damage, error))
            return false;
    }
    survey_ports(v);
    list_unseen_nbrs(v);
    ledger_pair(v);
    if (v->unplaced)
        notes_add(
            v->notes,
            "nothing in %" PRIu64
            " of the copies tells their neighbour, so that was not checked; give NEIGHBOUR=FILE, or the MAC addresses",
            v->unplaced);
    v->has_results = true;
    return !damage || fail(error, "%s", damage->message);
}

bool verifier_has_results(const Verifier *v)
{
    return v->has_results;
}
