/* The manual and the samples say what the product does. */
#include "tests/support/manual.h"
#include "tests/support/run.h"

static void test_generated_pages(void)
{
    ok("\"$SOURCE_DIR/packaging/reference\" rules biercraft | diff - \"$SOURCE_DIR/docs/rules.md\"");
    ok("\"$SOURCE_DIR/packaging/reference\" options biercraft | diff - \"$SOURCE_DIR/docs/options.md\"");
}

static const struct Coverage {
    const char *name, *page, *list;
} coverage[] = {
    {"fields", "docs/wireshark.md",
     "tshark -G fields | awk -F'\\t' '$1 == \"F\" && $3 ~ /^bier\\./ && $4 != \"FT_NONE\" { print $3 }'"},
    {"code-points", "docs/code-points.md", "biercraft check --help-code-points | sed -n 's/^  --\\(.*\\)=N .*/\\1/p'"},
    {"faults", "docs/verdicts.md",
     "grep -A1 FAULT_ \"$SOURCE_DIR/craft/result/faults.c\" | sed -n 's/.*{\"\\([a-z-]*\\)\".*/\\1/p'"},
    {"samples", "samples/README.md", "ls samples/ | grep -v README"},
};

static void test_coverage(gconstpointer data)
{
    const struct Coverage *row = data;
    const char *page = ok("cat \"$SOURCE_DIR/%s\"", row->page);
    char **names = split_lines(ok("%s", row->list));
    g_assert_cmpuint(g_strv_length(names), >, 10);
    for (; *names; names++)
        assert_has(page, text("`%s`", *names));
}

/* Every rule, fault and test that the conformance table cites exists. */
static void test_conformance_table(void)
{
    ok("cd \"$BUILD_DIR/tests\" && for t in *_test; do ./$t -l | sed -n \"s|^[# ]*/|${t%%_test}/|p\"; done >\"$OLDPWD/known\"");
    ok("cat \"$SOURCE_DIR\"/{core/rules.def,craft/result/faults.c,craft/lab/changes.c} | grep -o '\"[a-z0-9-]*\"' | tr -d '\"' >>known");
    const char *known = text("\n%s", read_file("known"));
    char **cited = split_lines(
        ok("sed '/^## Readings/,$d' \"$SOURCE_DIR/docs/conformance.md\" | grep '^|' | grep -o '`[^`]*`' | tr -d '`'"));
    g_assert_cmpuint(g_strv_length(cited), >, 50);
    for (; *cited; cited++)
        assert_has(known, text("\n%s\n", *cited));
}

/* The one over cables is in join_test.c. */
static const struct WalkThrough {
    const char *name, *heading;
} walk_throughs[] = {
    {"flows", "Find where a channel is lost"},
    {"audit", "Audit a capture"},
    {"replay", "Test a router with another traffic generator"},
    {"craft", "Craft packets"},
    {"wireshark", "Read BIER in Wireshark"},
};

static void test_walk_through(gconstpointer row)
{
    assert_walk_through(((const struct WalkThrough *)row)->heading);
}

/* The messages that the page quotes are the program's. */
static void test_troubleshooting(void)
{
    const char *sources = ok("cd \"$SOURCE_DIR\" && cat craft/*/*.c | tr -d '\\n' | sed 's/\" *\"//g'");
    char **quoted = split_lines(ok("sed -n 's/^| `\\([^`]*\\)` |.*/\\1/p' \"$SOURCE_DIR/docs/troubleshooting.md\""));
    g_assert_cmpuint(g_strv_length(quoted), >, 5);
    for (; *quoted; quoted++)
        assert_has(strstr(sources, *quoted) ? *quoted : "the sources", *quoted);
}

/* Every link leads to a file, and to a heading in it. */
static void test_links(void)
{
    char **links = split_lines(ok(
        "cd \"$SOURCE_DIR\" && grep -oE '\\]\\([^):]+\\)' README.md docs/*.md samples/README.md | tr -d '()]' | sort -u"));
    g_assert_cmpuint(g_strv_length(links), >, 50);
    for (; *links; links++) {
        char **parts = keep(g_strsplit_set(*links, ":#", 3), (GDestroyNotify)g_strfreev);
        const char *target =
            *parts[1] ? text("%s/%s", (char *)keep(g_path_get_dirname(parts[0]), g_free), parts[1]) : parts[0];
        ok("cd \"$SOURCE_DIR\" && test -e '%s'", target);
        if (parts[2])
            ok("sed -n 's/^#* //p' \"$SOURCE_DIR/%s\" | tr 'A-Z ' a-z- | tr -cd 'a-z0-9\\n-' | grep -x '%s'", target,
               parts[2]);
    }
}

static void test_samples_are_current(void)
{
    const char *same = ok(
        "mkdir made && samples/make biercraft made && for f in made/*; do cmp $f samples/${f#*/} && echo; done | wc -l");
    g_assert_cmpstr(same, ==, ok("ls made | wc -l"));
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/generated-pages", test_generated_pages);
    TEST_ADD_ROWS("/covers", coverage, test_coverage);
    test_add("/conformance-table", test_conformance_table);
    TEST_ADD_ROWS("/walk-throughs", walk_throughs, test_walk_through);
    test_add("/troubleshooting", test_troubleshooting);
    test_add("/links", test_links);
    test_add("/samples-are-current", test_samples_are_current);
    return g_test_run();
}
