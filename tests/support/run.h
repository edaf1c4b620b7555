/* Runs the real programs. Each test has an empty folder of its own, with `samples`, `vectors` and
 * `data` linked into it, and `biercraft` and `tshark` (with the plugin) on the PATH. `tshark-plain`
 * has no plugin. What these functions return lasts until the test ends. */
#pragma once

#include <glib.h>
#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int status;
    const char *out, *err;
} Run;

void tests_init(int *argc, char ***argv);
void test_add(const char *path, GTestFunc test);
void test_add_data(const char *path, gconstpointer data, GTestDataFunc test);

/* In place of g_test_run(), for tests that mostly wait: each gets a process of its own, in the order of adding. */
int tests_run_side_by_side(void);

/* Adds one test for each row of an array whose rows have a `name`. */
#define TEST_ADD_ROWS(prefix, rows, test)                                                                              \
    for (size_t row = 0; row < G_N_ELEMENTS(rows); row++)                                                              \
    test_add_data(text("%s/%s", prefix, (rows)[row].name), &(rows)[row], test)

/* A shell command line. A crash or a sanitizer's report fails the test. So does any line on standard error
 * but a command's closing counts, unless the test expects it: by assert_has() on `err`, by refused(), or by
 * expect_remark(). */
Run run(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* The same, for one that must exit with 0. Returns its output without the last newline. */
const char *ok(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* One that must exit with 2, and name `cause` on stderr. */
void refused(const char *cause, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Lets any run of this test print lines on standard error that match the regular expression. */
void expect_remark(const char *pattern);

#define REMARK_DIALECT "^the capture looks like a dialect|^the captures are in a dialect"
#define REMARK_NO_CASE "^no case for "
#define REMARK_SNAPPED "^a snap length cut some payloads| lacks frames, or has some that cannot be read"
#define REMARK_MAC_UNCHECKED "the destination MAC address was not checked in \\d+ of the copies"
#define REMARK_NOTHING_JUDGED "^biercraft: nothing could be judged"

const char *text(const char *format, ...) G_GNUC_PRINTF(1, 2);
gpointer keep(gpointer data, GDestroyNotify free_function);
void write_file(const char *path, const char *content);
const char *read_file(const char *path);
char **split_lines(const char *content);
guint count_of(const char *haystack, const char *needle);

#define assert_has(haystack, needle) assert_contains(haystack, needle, true, G_STRLOC)
#define assert_lacks(haystack, needle) assert_contains(haystack, needle, false, G_STRLOC)
void assert_contains(const char *haystack, const char *needle, bool wanted, const char *where);

json_t *parse_json(const char *content);

/* JSON Lines, as an array. */
json_t *parse_lines(const char *content);

/* A member as text: a string as it is, anything else as compact JSON, "" if it is absent. */
const char *member(const json_t *object, const char *key);

/* A folder of other projects' captures. Without it, skips the test and returns NULL. */
const char *external(const char *name);

bool is_sanitized(void);

/* All of them, or a quarter under the sanitizers, where each command takes five times as long to start. */
guint32 seeds_to_try(guint32 all);
