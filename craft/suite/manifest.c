#include "core/base/document.h"
#include "craft/io/json.h"
#include "craft/suite/suite.h"

static void input_clear(gpointer data)
{
    SuiteInput *input = data;
    g_free(input->port);
    g_free(input->file);
}

static void case_clear(gpointer data)
{
    SuiteCase *one = data;
    g_free(one->name);
    g_free(one->description);
    g_free(one->requirement);
    g_free(one->source);
}

static void change_clear(gpointer data)
{
    SuiteChange *change = data;
    g_free(change->name);
    g_free(change->requirement);
    g_free(change->source);
    g_free(change->folder);
    g_free(change->why);
}

static void mac_clear(gpointer mac)
{
    g_free(((SuiteMac *)mac)->port);
}

GArray *suite_macs_new(void)
{
    GArray *macs = g_array_new(FALSE, FALSE, sizeof(SuiteMac));
    g_array_set_clear_func(macs, mac_clear);
    return macs;
}

bool suite_apply_macs(const GArray *macs, Topology *topology, const Router *router, GError **error)
{
    for (guint i = 0; i < macs->len; i++) {
        const SuiteMac *found = &g_array_index(macs, SuiteMac, i);
        const Router *neighbour = topology_router(topology, found->port, error);
        Neighbour way;
        if (!neighbour || !paths_link(router, neighbour, &way))
            return fail(error, "\"%s\" has no link to \"%s\"", router->name, found->port);
        End *end = &topology->links.at[way.local->link->index].ends.at[way.local - way.local->link->ends.at];
        end->mac = found->mac;
        end->mac_given = true;
    }
    return true;
}

Suite *suite_new(const char *router, const BierCodePoints *cp)
{
    Suite *suite = g_new(Suite, 1);
    *suite = (Suite){.router = g_strdup(router),
                     .cp = *cp,
                     .inputs = g_array_new(FALSE, FALSE, sizeof(SuiteInput)),
                     .cases = g_array_new(FALSE, FALSE, sizeof(SuiteCase)),
                     .changes = g_array_new(FALSE, FALSE, sizeof(SuiteChange)),
                     .macs = suite_macs_new()};
    g_array_set_clear_func(suite->changes, change_clear);
    g_array_set_clear_func(suite->inputs, input_clear);
    g_array_set_clear_func(suite->cases, case_clear);
    return suite;
}

void suite_free(Suite *suite)
{
    g_free(suite->router);
    g_array_unref(suite->inputs);
    g_array_unref(suite->cases);
    g_array_unref(suite->macs);
    g_array_unref(suite->changes);
    g_strfreev(suite->command);
    g_free(suite);
}

static json_t *case_json(const Suite *suite, const SuiteCase *one)
{
    return json_pack(
        "{s:s, s:s, s:s, s:s, s:s, s:i, s:i, s:o*, s:o*}", "name", one->name, "description", one->description,
        "requirement", one->requirement, "source", one->source, "port", suite_input_at(suite, one->input)->port,
        "first-frame", (int)one->first_frame, "frames", (int)one->frames, "controls",
        one->controlled ? json_pack("[i, i]", (int)suite_case_start(one), (int)suite_case_end(one) - 1) : NULL,
        "optional", one->optional ? json_true() : NULL);
}

static json_t *changes_json(const Suite *suite)
{
    json_t *changes = suite->changes->len ? json_array() : NULL;
    for (guint i = 0; i < suite->changes->len; i++) {
        const SuiteChange *one = &g_array_index(suite->changes, SuiteChange, i);
        json_array_append_new(
            changes, json_pack("{s:s, s:s, s:s, s:s*, s:s*, s:o*, s:o*, s:b}", "name", one->name, "requirement",
                               one->requirement, "source", one->source, "folder", one->folder, "why", one->why,
                               "followed-ms", one->followed < 0 ? NULL : json_integer(one->followed), "igp-frame",
                               one->first_frame ? json_integer(one->first_frame) : NULL, "obliges", one->obliges));
    }
    return changes;
}

void suite_write_manifest(const Suite *suite, Output *out)
{
    json_t *code_points = json_object();
    json_t *channels = json_array();
    json_t *macs = suite->macs->len ? json_object() : NULL;
    json_t *inputs = json_array();
    json_t *cases = json_array();
    json_t *command = suite->command ? json_array() : NULL;
    for (char **word = suite->command; word && *word; word++)
        json_array_append_new(command, json_text(*word));
    for (size_t i = 0; i < BIER_CP_COUNT; i++)
        json_object_set_new(code_points, bier_code_point_info[i].name, json_integer(suite->cp.value[i]));
    for (size_t i = 0; i < G_N_ELEMENTS(suite->channels); i++)
        json_array_append_new(channels,
                              json_pack("{s:s, s:s}", "source", bier_address_text(&suite->channels[i].source).text,
                                        "group", bier_address_text(&suite->channels[i].group).text));
    for (guint i = 0; i < suite->macs->len; i++) {
        const SuiteMac *found = &g_array_index(suite->macs, SuiteMac, i);
        json_object_set_new(macs, found->port, json_string(bier_mac_text(found->mac.bytes).text));
    }
    for (guint i = 0; i < suite->inputs->len; i++)
        json_array_append_new(inputs, json_pack("{s:s, s:s}", "port", suite_input_at(suite, i)->port, "file",
                                                suite_input_at(suite, i)->file));
    for (guint i = 0; i < suite->cases->len; i++)
        json_array_append_new(cases, case_json(suite, suite_case_at(suite, i)));
    json_write_document(
        out,
        json_pack(
            "{s:i, s:s, s:s, s:s, s:s, s:o, s:b, s:s, s:o, s:o*, s:o, s:o, s:o*, s:o*}", "version", SUITE_VERSION,
            "usage",
            "Have a host behind the device join the groups under \"multicast\". "
            "Send each input file to the device on its port, and capture what leaves as to-NEIGHBOUR.pcap and delivered.pcap in a folder. "
            "Then run: biercraft verify --suite THIS-FOLDER --observed THAT-FOLDER",
            "router", suite->router, "topology", SUITE_TOPOLOGY, "expected", SUITE_EXPECTED, "code-points", code_points,
            "vpp-dialect", suite->cp.vpp, "profile", bier_profile_names[suite->cp.profile], "multicast", channels,
            "macs", macs, "inputs", inputs, "cases", cases, "changes", changes_json(suite), "command", command));
}

/* A suite may come from anyone, and must not name files outside its folder. */
static bool stays_inside(const char *file)
{
    g_autofree char *padded = g_strconcat("/", file, "/", NULL);
    return *file && !g_path_is_absolute(file) && !strstr(padded, "/../");
}

static const char *const type_names[] = {[JSON_OBJECT] = "an object",
                                         [JSON_ARRAY] = "a list",
                                         [JSON_STRING] = "a string",
                                         [JSON_INTEGER] = "a whole number",
                                         [JSON_REAL] = "a number with a fraction",
                                         [JSON_TRUE] = "true or false",
                                         [JSON_FALSE] = "true or false",
                                         [JSON_NULL] = "null"};

/* Reads one key into a `const char *`, json_int_t, int or json_t *, as its type asks. An optional one may be absent. */
static bool read_key(json_t *object, const char *key, json_type type, bool optional, void *target, GError **error)
{
    if (!json_is_object(object))
        return fail(error, "it must be an object, not %s", type_names[json_typeof(object)]);
    json_t *value = json_object_get(object, key);
    if (!value)
        return optional || fail(error, "\"%s\" is missing", key);
    if (json_is_boolean(value) ? type != JSON_TRUE : json_typeof(value) != type)
        return fail(error, "\"%s\" must be %s, not %s", key, type_names[type], type_names[json_typeof(value)]);
    if (type == JSON_STRING)
        *(const char **)target = json_string_value(value);
    else if (type == JSON_INTEGER)
        *(json_int_t *)target = json_integer_value(value);
    else if (type == JSON_TRUE)
        *(int *)target = json_is_true(value);
    else
        *(json_t **)target = value;
    return true;
}

static bool read_text(json_t *object, const char *key, const char **text, GError **error)
{
    return read_key(object, key, JSON_STRING, false, text, error);
}

static bool read_number(json_t *object, const char *key, json_int_t *number, GError **error)
{
    return read_key(object, key, JSON_INTEGER, false, number, error);
}

static bool fail_in(const char *what, size_t index, GError **error)
{
    g_prefix_error(error, "%s %zu: ", what, index + 1);
    return false;
}

static bool read_inputs(Suite *suite, const json_t *inputs, GHashTable *ports, GError **error)
{
    size_t i;
    json_t *item;
    json_array_foreach (inputs, i, item) {
        const char *port;
        const char *file;
        if (!read_text(item, "port", &port, error) || !read_text(item, "file", &file, error))
            return fail_in("input", i, error);
        if (!stays_inside(file))
            return fail(error, "input %zu: \"%s\" is not inside the suite's folder", i + 1, file);
        if (!g_hash_table_insert(ports, (gpointer)port, GSIZE_TO_POINTER(i + 1)))
            return fail(error, "input %zu: duplicate port \"%s\"", i + 1, port);
        SuiteInput input = {g_strdup(port), g_strdup(file)};
        g_array_append_val(suite->inputs, input);
    }
    return true;
}

static bool read_cases(Suite *suite, const json_t *cases, GHashTable *ports, GError **error)
{
    g_autofree json_int_t *next_frame = g_new0(json_int_t, suite->inputs->len + 1);
    size_t i;
    json_t *item;
    json_array_foreach (cases, i, item) {
        const char *texts[5];
        json_int_t first;
        json_int_t frames;
        if (!read_text(item, "name", &texts[0], error) || !read_text(item, "description", &texts[1], error) ||
            !read_text(item, "requirement", &texts[2], error) || !read_text(item, "source", &texts[3], error) ||
            !read_text(item, "port", &texts[4], error) || !read_number(item, "first-frame", &first, error) ||
            !read_number(item, "frames", &frames, error))
            return fail_in("case", i, error);
        size_t number = GPOINTER_TO_SIZE(g_hash_table_lookup(ports, texts[4]));
        if (number == 0)
            return fail(error, "case %zu: no input has port \"%s\"", i + 1, texts[4]);
        const json_t *controls = json_object_get(item, "controls");
        bool controlled = controls != NULL;
        if (first <= controlled || first - controlled < next_frame[number] || first > INT32_MAX || frames < 1 ||
            frames > INT32_MAX)
            return fail(error,
                        "case %zu: its frames are out of range, or do not come after those of the case before it",
                        i + 1);
        if (controlled &&
            (json_array_size(controls) != 2 || json_integer_value(json_array_get(controls, 0)) != first - 1 ||
             json_integer_value(json_array_get(controls, 1)) != first + frames))
            return fail(error, "case %zu: \"controls\" must list the frame before its frames, and the frame after them",
                        i + 1);
        next_frame[number] = first + frames + controlled;
        SuiteCase one = {.name = text_printable(texts[0]),
                         .description = text_printable(texts[1]),
                         .requirement = text_printable(texts[2]),
                         .source = text_printable(texts[3]),
                         .input = (uint32_t)number - 1,
                         .first_frame = (uint32_t)first,
                         .frames = (uint32_t)frames,
                         .optional = json_is_true(json_object_get(item, "optional")),
                         .controlled = controlled};
        g_array_append_val(suite->cases, one);
    }
    return true;
}

static bool read_code_points(BierCodePoints *cp, const json_t *values, GError **error)
{
    for (size_t i = 0; i < BIER_CP_COUNT; i++) {
        const BierCodePointInfo *info = &bier_code_point_info[i];
        const json_t *value = json_object_get(values, info->name);
        if (value &&
            (!json_is_integer(value) || json_integer_value(value) < info->min || json_integer_value(value) > info->max))
            return fail(error, "code point %s is not a number from %u to %u", info->name, info->min, info->max);
        if (value)
            cp->value[i] = (unsigned)json_integer_value(value);
    }
    return true;
}

static bool read_changes(const Suite *suite, const json_t *changes, GError **error)
{
    size_t i;
    json_t *item;
    if (changes && !json_is_array(changes))
        return fail(error, "\"changes\" must be a list");
    json_array_foreach (changes, i, item) {
        const char *texts[5] = {NULL};
        json_int_t followed = -1;
        json_int_t frame = 0;
        int obliges = -1;
        if (!read_text(item, "name", &texts[0], error) || !read_text(item, "requirement", &texts[1], error) ||
            !read_text(item, "source", &texts[2], error) ||
            !read_key(item, "folder", JSON_STRING, true, &texts[3], error) ||
            !read_key(item, "why", JSON_STRING, true, &texts[4], error) ||
            !read_key(item, "followed-ms", JSON_INTEGER, true, &followed, error) ||
            !read_key(item, "igp-frame", JSON_INTEGER, true, &frame, error) ||
            !read_key(item, "obliges", JSON_TRUE, true, &obliges, error))
            return fail_in("change", i, error);
        if (texts[3] ? !stays_inside(texts[3]) : !texts[4])
            return fail(error, "change %zu: it needs a \"folder\" inside the suite's, or else \"why\"", i + 1);
        SuiteChange one = {.name = text_printable(texts[0]),
                           .requirement = text_printable(texts[1]),
                           .source = text_printable(texts[2]),
                           .folder = g_strdup(texts[3]),
                           .why = g_strdup(texts[4]),
                           .followed = followed,
                           .first_frame = frame,
                           .obliges = obliges != 0,
                           .obliges_is_known = obliges >= 0};
        g_array_append_val(suite->changes, one);
    }
    return true;
}

static bool read_macs(const Suite *suite, json_t *macs, GError **error)
{
    const char *port;
    const json_t *value;
    if (macs && !json_is_object(macs))
        return fail(error, "\"macs\" must be an object");
    json_object_foreach (macs, port, value) {
        BierMac mac;
        if (!json_is_string(value) || !bier_mac_parse(json_string_value(value), &mac))
            return fail(error, "\"macs\": \"%s\" is not given a MAC address", port);
        g_array_append_vals(suite->macs, &(SuiteMac){g_strdup(port), mac}, 1);
    }
    return true;
}

static bool read_command(Suite *suite, const json_t *words, GError **error)
{
    if (!words)
        return true;
    suite->command = g_new0(char *, json_array_size(words) + 1);
    for (size_t i = 0; i < json_array_size(words); i++)
        suite->command[i] =
            g_strdup(json_is_string(json_array_get(words, i)) ? json_string_value(json_array_get(words, i)) : "");
    /* It is printed as advice, and a suite may come from anyone. */
    return (json_array_size(words) > 2 && g_strcmp0(suite->command[0], "biercraft") == 0 &&
            g_strcmp0(suite->command[1], "suite") == 0) ||
           fail(error, "\"command\" must list the words of a \"biercraft suite\" command");
}

static Suite *read_manifest(json_t *root, GError **error)
{
    json_int_t version = 0;
    const char *router;
    json_t *code_points;
    json_t *inputs;
    json_t *cases;
    int vpp;
    bool ok = read_number(root, "version", &version, error);
    if (ok && version != SUITE_VERSION) {
        error_set(error, "format version %" JSON_INTEGER_FORMAT " is unknown to this release, which reads version %d",
                  version, SUITE_VERSION);
        return NULL;
    }
    if (!ok || !read_text(root, "router", &router, error) ||
        !read_key(root, "code-points", JSON_OBJECT, false, &code_points, error) ||
        !read_key(root, "vpp-dialect", JSON_TRUE, false, &vpp, error) ||
        !read_key(root, "inputs", JSON_ARRAY, false, &inputs, error) ||
        !read_key(root, "cases", JSON_ARRAY, false, &cases, error))
        return NULL;
    if ((!json_array_size(inputs) || !json_array_size(cases)) && !json_array_size(json_object_get(root, "changes"))) {
        error_set(error, "\"inputs\" and \"cases\" must be lists that are not empty");
        return NULL;
    }
    const json_t *named = json_object_get(root, "profile");
    int profile = json_is_string(named) ? text_find(bier_profile_names, json_string_value(named))
                  : named               ? -1
                                        : BIER_PROFILE_DRAFT;
    if (profile < 0) {
        error_set(error, "\"profile\" is not the name of one that this release has");
        return NULL;
    }
    BierCodePoints cp = bier_code_points(vpp ? BIER_PROFILE_VPP : (BierProfile)profile);
    g_autoptr(Suite) suite = suite_new(router, &cp);
    g_autoptr(GHashTable) ports = g_hash_table_new(g_str_hash, g_str_equal);
    ok = read_code_points(&suite->cp, code_points, error) && read_inputs(suite, inputs, ports, error) &&
         read_cases(suite, cases, ports, error) && read_changes(suite, json_object_get(root, "changes"), error) &&
         read_macs(suite, json_object_get(root, "macs"), error) &&
         read_command(suite, json_object_get(root, "command"), error);
    return ok ? g_steal_pointer(&suite) : NULL;
}

Suite *suite_parse_manifest(GBytes *bytes, const char *name, GError **error)
{
    g_autoptr(GString) text = document_decode(bytes, name, error);
    if (!text)
        return NULL;
    json_error_t cause;
    json_t *root = json_loadb(text->str, text->len, JSON_REJECT_DUPLICATES, &cause);
    if (!root) {
        error_set(error, "%s:%d:%d: not valid JSON: %s", name, cause.line, cause.column, cause.text);
        return NULL;
    }
    Suite *suite = read_manifest(root, error);
    json_decref(root);
    if (!suite)
        g_prefix_error(error, "%s: ", name);
    return suite;
}
