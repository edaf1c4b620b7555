#include "tests/support/run.h"

#include <glib/gstdio.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    gpointer data;
    GDestroyNotify free_function;
} Kept;

typedef struct {
    GTestFunc test;
    GTestDataFunc data_test;
    gconstpointer data;
} Case;

/* A line of standard error. */
typedef struct {
    const char *text, *command;
    const char *err; /* all that its run printed there */
    bool expected;
} Remark;

static GArray *kept;
static GArray *remarks;
static GPtrArray *expected_patterns;

/* The counts with which a command ends. */
static const char *const summaries[] = {
    "^\\d+ frames?, \\d+ BIER packets?, \\d+ advertisements?: \\d+ must, \\d+ should, \\d+ note$",
    "^[^:]+: \\d+ frames?: \\d+ forwarded, \\d+ dropped, \\d+ punted, \\d+ passed over$",
    "^ *\\d+  (imposed|copies to .+|delivered|rule [a-z0-9-]+|reason [a-z-]+|ICMPv6 errors (sent|held back .*))$",
    "^the capture holds no BIER, so nothing was checked$",
    "^no BIER was found, but not every frame could be read",
    "^learned \\d+ routers?, \\d+ with BIER, and \\d+ links?$",
    "^[^:]+: \\d+ frames? sent, \\d+ failed \\(\\d+ bytes in [0-9.]+ s\\)$",
    "^[^:]+: \\d+ cases? for .+, on \\d+ ports?$",
};

gpointer keep(gpointer data, GDestroyNotify free_function)
{
    Kept item = {data, free_function};
    g_array_append_val(kept, item);
    return data;
}

const char *text(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *result = g_strdup_vprintf(format, args);
    va_end(args);
    return keep(result, g_free);
}

bool is_sanitized(void)
{
    return *SANITIZER_LIBRARY != '\0';
}

guint32 seeds_to_try(guint32 all)
{
    return is_sanitized() ? all / 4 : all;
}

static GPtrArray *paths; /* of all tests */
static bool has_arguments;

void tests_init(int *argc, char ***argv)
{
    has_arguments = *argc > 1;
    paths = g_ptr_array_new_with_free_func(g_free);
    g_test_init(argc, argv, NULL);
    kept = g_array_new(FALSE, FALSE, sizeof(Kept));
    remarks = g_array_new(FALSE, FALSE, sizeof(Remark));
    expected_patterns = g_ptr_array_new_with_free_func((GDestroyNotify)g_regex_unref);
    g_setenv("PATH", text(BUILD_DIR "/tests/bin:" BUILD_DIR ":%s:/usr/sbin:/sbin", g_getenv("PATH")), TRUE);
    g_setenv("SOURCE_DIR", SOURCE_DIR, TRUE);
    g_setenv("BUILD_DIR", BUILD_DIR, TRUE);
    g_setenv("LC_ALL", "C.UTF-8", TRUE);
    g_unsetenv("NO_COLOR");
}

void expect_remark(const char *pattern)
{
    GRegex *regex = g_regex_new(pattern, G_REGEX_RAW, 0, NULL);
    g_assert_nonnull(regex);
    g_ptr_array_add(expected_patterns, regex);
}

static void expect_lines_with(const char *err, const char *needle)
{
    for (guint i = remarks->len; i > 0; i--) {
        Remark *remark = &g_array_index(remarks, Remark, i - 1);
        remark->expected |= remark->err == err && (strstr(remark->text, needle) || strstr(needle, remark->text));
    }
}

static void check_remarks(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(summaries); i++)
        expect_remark(summaries[i]);
    for (guint i = 0; i < remarks->len; i++) {
        Remark *remark = &g_array_index(remarks, Remark, i);
        for (guint j = 0; j < expected_patterns->len && !remark->expected; j++)
            remark->expected = g_regex_match(expected_patterns->pdata[j], remark->text, 0, NULL);
        if (!remark->expected) {
            g_printerr("%s\nprinted a line that the test does not expect:\n%s\n", remark->command, remark->text);
            g_test_fail();
        }
    }
    g_array_set_size(remarks, 0);
    g_ptr_array_set_size(expected_patterns, 0);
}

static Run run_line(const char *line)
{
    const char *const argv[] = {"/bin/bash", "-o", "pipefail", "-c", line, NULL};
    char *out;
    char *err;
    int status;
    g_assert_true(g_spawn_sync(NULL, (char **)argv, NULL, G_SPAWN_DEFAULT, NULL, NULL, &out, &err, &status, NULL));
    Run result = {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), keep(out, g_free),
                  keep(err, g_free)};
    if (result.status == 128 + SIGABRT || result.status == 128 + SIGSEGV || result.status == 128 + SIGFPE ||
        strstr(err, "Sanitizer") || strstr(err, "runtime error:") || strstr(err, "CRITICAL"))
        g_error("%s\ncrashed with status %d:\n%s", line, result.status, err);
    for (char **remark = split_lines(err); *remark; remark++)
        g_array_append_vals(remarks, &(Remark){*remark, line, err, **remark == '\0'}, 1);
    return result;
}

static G_GNUC_PRINTF(1, 0) const char *line_of(const char *format, va_list args)
{
    return keep(g_strdup_vprintf(format, args), g_free);
}

Run run(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *line = line_of(format, args);
    va_end(args);
    return run_line(line);
}

const char *ok(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *line = line_of(format, args);
    va_end(args);
    Run result = run_line(line);
    if (result.status != 0)
        g_error("%s\nexited with %d:\n%.6000s\n%.6000s", line, result.status, result.out, result.err);
    size_t size = strlen(result.out);
    return keep(g_strndup(result.out, size - (size > 0 && result.out[size - 1] == '\n')), g_free);
}

void refused(const char *cause, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *line = line_of(format, args);
    va_end(args);
    Run result = run_line(line);
    if (result.status != 2 || !strstr(result.err, cause))
        g_error("%s\nshould exit with 2 and say \"%s\", but exited with %d:\n%s", line, cause, result.status,
                result.err);
    expect_lines_with(result.err, cause);
}

static void run_case(gconstpointer data)
{
    const Case *test = data;
    guint kept_before = kept->len;
    const char *folder = keep(g_dir_make_tmp("biercraft-test-XXXXXX", NULL), g_free);
    g_assert_cmpint(g_chdir(folder), ==, 0);
    ok("chmod 755 . && ln -s \"$SOURCE_DIR\"/{samples,tests/vectors,tests/data} .");
    if (test->test)
        test->test();
    else
        test->data_test(test->data);
    g_assert_cmpint(g_chdir("/"), ==, 0);
    ok("rm -rf '%s'", folder);
    check_remarks();
    for (guint i = kept->len; i > kept_before; i--)
        g_array_index(kept, Kept, i - 1).free_function(g_array_index(kept, Kept, i - 1).data);
    g_array_set_size(kept, kept_before);
}

void test_add(const char *path, GTestFunc test)
{
    g_ptr_array_add(paths, g_strdup(path));
    g_test_add_data_func_full(path, g_memdup2(&(Case){.test = test}, sizeof(Case)), run_case, g_free);
}

void test_add_data(const char *path, gconstpointer data, GTestDataFunc test)
{
    g_ptr_array_add(paths, g_strdup(path));
    g_test_add_data_func_full(path, g_memdup2(&(Case){.data_test = test, .data = data}, sizeof(Case)), run_case,
                              g_free);
}

void write_file(const char *path, const char *content)
{
    g_assert_true(g_file_set_contents_full(path, content, -1, G_FILE_SET_CONTENTS_CONSISTENT, 0644, NULL));
}

const char *read_file(const char *path)
{
    char *content = NULL;
    if (!g_file_get_contents(path, &content, NULL, NULL))
        g_error("cannot read %s", path);
    return keep(content, g_free);
}

char **split_lines(const char *content)
{
    char **lines = keep(g_strsplit(content, "\n", -1), (GDestroyNotify)g_strfreev);
    if (g_str_has_suffix(content, "\n"))
        g_free(g_steal_pointer(&lines[g_strv_length(lines) - 1]));
    return lines;
}

guint count_of(const char *haystack, const char *needle)
{
    guint count = 0;
    for (const char *at = haystack; (at = strstr(at, needle)); at += strlen(needle))
        count++;
    return count;
}

void assert_contains(const char *haystack, const char *needle, bool wanted, const char *where)
{
    if ((strstr(haystack, needle) != NULL) != wanted)
        g_error("%s: \"%s\" should %sbe in:\n%.6000s", where, needle, wanted ? "" : "not ", haystack);
    if (wanted)
        expect_lines_with(haystack, needle);
}

static void release_json(gpointer value)
{
    json_decref(value);
}

json_t *parse_json(const char *content)
{
    json_error_t cause;
    json_t *value = json_loads(content, JSON_REJECT_DUPLICATES, &cause);
    if (!value)
        g_error("not JSON (%s): %.2000s", cause.text, content);
    return keep(value, release_json);
}

json_t *parse_lines(const char *content)
{
    json_t *array = keep(json_array(), release_json);
    for (char **line = split_lines(content); *line; line++)
        json_array_append(array, parse_json(*line));
    return array;
}

const char *member(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    if (!value || json_is_string(value))
        return value ? json_string_value(value) : "";
    return keep(json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY), g_free);
}

const char *external(const char *name)
{
    const char *root = g_getenv("BIERCRAFT_EXTERNAL");
    if (root && *root)
        return text("%s/%s", root, name);
    g_test_skip("BIERCRAFT_EXTERNAL is not set");
    return NULL;
}

static void run_alone(gpointer path, gpointer failures)
{
    g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *out = NULL;
    g_autofree char *err = NULL;
    int status = -1;
    if (g_spawn_sync(NULL, (char *[]){self, (char *)"-p", path, NULL}, NULL, 0, NULL, NULL, &out, &err, &status, NULL))
        g_print("%s%s", out, err);
    g_atomic_int_add((gint *)failures, status != 0);
}

int tests_run_side_by_side(void)
{
    const gint at_once = is_sanitized() ? 3 : 6;
    gint failures = 0;
    if (has_arguments)
        return g_test_run();
    GThreadPool *pool = g_thread_pool_new(run_alone, &failures, at_once, TRUE, NULL);
    for (guint i = 0; i < paths->len; i++)
        g_thread_pool_push(pool, paths->pdata[i], NULL);
    g_thread_pool_free(pool, FALSE, TRUE);
    return failures > 0;
}
